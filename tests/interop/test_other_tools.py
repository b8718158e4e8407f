"""SLC's files in the real tools, and theirs in SLC."""

import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np
import openpulse.printer
import pytest
import qctrlopencontrols
import qutip
from conftest import ROOT, example, run, slc
from qutip_qtrl import pulseoptim
from scipy import interpolate, optimize

AWKWARD = 'a"""\'\n*/ }\nraise SystemExit(9) # \\'
NOISE = {"name": "detuning", "distribution": "normal", "mean": 0, "sd": 0.01, "samples": 2, "correlation_time": 9}
DECAY = [{"operator": "destroy(4)", "rate": "0.001*(1 + gain)*abs(-2)^2*step(t - 1)*ln(2 + t/T)"}]
TRANSMON = example("transmon-x")

# A qutrit with all that can be trained: a duration, a phase, a formula, splines, filters, and controls in factors.
SHAPED = {
    "version": 1,
    "dims": [3],
    "parameters": [
        {"name": "length", "guess": 4, "bounds": [2, 6]},
        {"name": "peak", "guess": 1},
        {"name": "phi", "guess": 0.4},
    ],
    "duration": "length",
    "slices": 12,
    "substeps": 2,
    "constants": {"a": "destroy(3)", "n": "num(3)", "H0": "diag(0, 0.2, -1) + 0.1*(a + dag(a))"},
    "uncertainties": [
        {"name": "gain", "distribution": "uniform", "min": 0.9, "max": 1.1, "samples": 2},
        {"name": "drift", "distribution": "normal", "mean": 0, "sd": 0.1, "samples": 2}
        | {"spectrum": "1/f", "band": [0.01, 1]},
    ],
    "drift": [{"operator": "H0"}, {"operator": "n", "factor": "drift + cos(flux)*t/T + 0.1*x^2"}],
    "controls": [
        {"name": "x", "operator": "(a + dag(a))/2", "factor": "gain", "shape": "peak*sin(pi*t/T)"}
        | {"filter": {"impulse": "exp(-t/0.3)"}},
        {"name": "y", "operator": "i*(dag(a) - a)/2", "shape": {"spline": 5}, "filter": {"taps": [0.6, 0.4]}},
        {"name": "flux", "bounds": [0, "1 + t"]},
    ],
    "target": {
        "kind": "gate",
        "subspace": ["dressed(H0, ket(3, 0))", "eigenket(H0, 2)"],
        "gate": "diag(1, exp(i*phi))*X",
        "phase": "fixed",
    },
    "constraints": {"avoid": [{"operator": "ketbra(3, 2, 2)", "weight": 0.5}]},
    "training": {"iterations": 5},
    "testing": {"samples": 3},
}
LOST = {"operator": "a", "rate": "0.05*flux", "lost": True}
TARGETS = [
    {"kind": "state", "initial": "diag(3, 1, 0)", "final": "[cos(gain), sin(gain), 0]", "weight": 2},
    {"kind": "observable", "initial": "diag(1, -1, 0)", "operator": "n"},
    {"kind": "gate", "subspace": [0, 1], "gate": "exp(-i*gain*phi*Y)"},
]

SIMULATED = {
    "shapes, filters and a dressed gate of fixed phase": SHAPED,
    "loss": {**SHAPED, "collapse": [LOST]},
    "a list of targets that depend on the sample": {**SHAPED, "target": TARGETS},
    "that list with loss and jumps": {**SHAPED, "target": TARGETS, "collapse": [LOST, {"operator": "n", "rate": 0.1}]},
    "parameters alone": {**SHAPED, "controls": [], "drift": [{"operator": "a + dag(a)", "factor": "peak*gain"}]},
    "a long edge whose exponential overflows, and the newer functions": {
        **SHAPED,
        "drift": [
            {"operator": "n", "factor": "1/(1 + exp(400*(t - 1))) + sech(500*t) + max(erf(gain), flux)*(1 < t <= 3)"},
            {"operator": "H0", "factor": "imag(conj(asin(i*gain))) + atan(t)*acos(t/T) + min(sinh(x), cosh(y))"},
        ],
    },
    "state": example("v-two", title=AWKWARD),
    "fixed phase": example("lambda-ensemble"),
    "gate": example("two-qubit-qft"),
    "gate on a subspace, with noise": {**TRANSMON, "uncertainties": [NOISE, TRANSMON["uncertainties"][1]]},
    "substeps, with noise": {
        **TRANSMON,
        "substeps": 3,
        "slices": 20,
        "uncertainties": [NOISE, TRANSMON["uncertainties"][1]],
        "drift": [{"operator": "num(4)", "factor": "detuning + 0.1*cos(t)"}],
    },
    "observable": example("broadband-excitation", 1),
    "open state": example("lambda-decay"),
    "open gate": {**TRANSMON, "collapse": DECAY},
    "open observable": example(
        "lambda-decay", target={"kind": "observable", "initial": [1, "i", 0], "operator": "num(3)"}
    ),
}


def exported(result, name, *options):
    return slc("export", "-", "--format", name, *options, given=result).stdout


@pytest.mark.parametrize("problem", SIMULATED.values(), ids=SIMULATED)
def test_qutip_runs_the_script_and_agrees(problem):
    result = run(problem)
    Path("script.py").write_text(exported(result, "qutip-script"))
    printed = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=True).stdout
    found = [float(line.split()[3]) for line in printed.splitlines()]
    assert found == pytest.approx(result["testing"]["fidelities"], abs=1e-6)
    if "avoided" in result["testing"]:
        means = [float(line.split("[")[1].rstrip("]")) for line in printed.splitlines()]
        assert [np.mean(means)] == pytest.approx(result["testing"]["avoided"], abs=1e-6)


def test_splines_are_scipy_s():
    guess, times = np.cos(np.arange(12.0) ** 2), (np.arange(12) + 0.5) / 12
    control = {"name": "y", "operator": "n", "shape": {"spline": 7}, "guess": list(guess)}
    result = run({**SHAPED, "drift": [], "controls": [control], "training": {"iterations": 0}})
    knots = [0, 0, 0, *np.linspace(0, 1, 5), 1, 1, 1]
    assert result["pulse"]["y"] == pytest.approx(interpolate.make_lsq_spline(times, guess, knots)(times), abs=1e-12)


def test_openpulse_parses_and_holds_the_samples():
    problem = example("v-one", title=AWKWARD)
    problem["controls"][0]["name"] = AWKWARD
    result = run(problem)
    options = ["--quadratures", f"{AWKWARD},u2,u3,u4", "--time-unit", "us", "--sample-rate", "80e6", "--peak", "4"]
    _, calibration, definition, _ = openpulse.parse(exported(result, "openpulse", *options)).statements
    assert len(definition.body) == 2
    samples = calibration.body[-1].init_expression.values
    expected = np.repeat(np.array(result["pulse"]["u3"]) + 1j * np.array(result["pulse"]["u4"]), 2) / 4
    assert [eval(openpulse.printer.dumps(sample).replace("im", "j")) for sample in samples] == pytest.approx(expected)


def test_our_csv_opens_in_numpy_and_python():
    result = run(example("v-one"))
    text = exported(result, "csv")
    assert np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1)[:, 2:].T.tolist() == list(result["pulse"].values())
    assert next(csv.reader(io.StringIO(text))) == ["start", "duration", "u1", "u2", "u3", "u4"]


@pytest.mark.parametrize("times", [None, "exclude"])
def test_a_pulse_from_qutip_qtrl_has_the_fidelity_that_it_reported(times):
    drift, controls, gate = qutip.sigmaz() / 2, [qutip.sigmax(), qutip.sigmay()], qutip.gates.hadamard_transform(1)
    found = pulseoptim.optimize_pulse_unitary(
        drift, controls, qutip.qeye(2), gate, 30, 2.0, max_iter=1, init_pulse_type="SINE", phase_option="PSU"
    )
    found.optimizer.dynamics.save_amps("amps.txt", times=times, amps=found.final_amps)
    problem = example(
        "not-gate",
        duration=2,
        slices=30,
        drift=[{"operator": "Z/2"}],
        controls=[{"name": "x", "operator": "X"}, {"name": "y", "operator": "Y"}],
        target={"kind": "gate", "gate": "(X + Z)/sqrt(2)"},
    )
    assert found.fid_err > 1e-4
    assert run(problem, "--pulse", "amps.txt", command="test")["testing"]["min_fidelity"] == pytest.approx(
        1 - found.fid_err, abs=1e-5
    )


def composite(maker, coordinates, slices, kind="CSV", **changes):
    """1 − F of a π pulse that Q-CTRL wrote in seconds, for an error of 2%."""
    control = maker(rabi_rotation=np.pi, maximum_rabi_rate=2e6 * np.pi, name="pulse")
    control.export_to_file("pulse", file_type=kind, coordinates=coordinates)
    error = [{"name": "error", "distribution": "values", "values": [-0.02, 0.02]}]
    problem = example("not-gate", duration=1e6 * control.duration, slices=slices, uncertainties=error, **changes)
    result = run({**problem, "units": {"time": "us"}, "constraints": {}}, "--pulse", "pulse", command="test")
    assert not any("scaled" in notice for notice in result["notices"])
    return 1 - result["testing"]["min_fidelity"]


@pytest.mark.parametrize("kind", ["CSV", "JSON"])
@pytest.mark.parametrize("coordinates", ["cartesian", "cylindrical"])
def test_bb1_cancels_an_amplitude_error_to_sixth_order(coordinates, kind):
    assert composite(qctrlopencontrols.new_bb1_control, coordinates, 10, kind) == pytest.approx(
        5 * np.pi**6 / 1024 * 0.02**6, rel=0.01
    )


def test_corpse_cancels_a_detuning_to_fourth_order():
    controls = [{"name": "x", "operator": "X/2"}, {"name": "y", "operator": "Y/2"}]
    found = composite(
        qctrlopencontrols.new_corpse_control,
        "cartesian",
        13,
        controls=controls,
        drift=[{"operator": "pi*Z", "factor": "error"}],
    )
    steps = [
        (-0.5j * angle * np.pi / 3 * (sign * qutip.sigmax() + 0.02 * qutip.sigmaz())).expm()
        for angle, sign in [(1, 1), (5, -1), (7, 1)]
    ]
    assert found == pytest.approx(1 - abs((qutip.sigmax() * steps[0] * steps[1] * steps[2]).tr()) / 2, rel=1e-4)
    assert found < 0.02**4


def test_the_published_schema_is_current_and_tells_good_from_bad():
    schema = json.loads(slc("schema").stdout)
    assert schema == json.loads((ROOT / "www/problem.schema.json").read_text())
    for name in slc("examples").stdout.splitlines():
        jsonschema.validate(json.loads(slc("examples", name.split()[0]).stdout), schema)
    for problem in [*SIMULATED.values(), *(json.loads(path.read_text()) for path in ROOT.glob("benches/published/*"))]:
        jsonschema.validate(problem, schema)
    for mistake in [{"slice": 3}, {"slices": -1}, {"training": {"iterations": 1, "method": "newton"}}]:
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(example("v-one", **mistake), schema)


def test_scipy_still_finds_the_minima_that_our_optimiser_is_held_to():
    for case in json.loads((ROOT / "tests/fixtures/scipy-lbfgsb.json").read_text()):
        options = {"maxcor": 20, "ftol": 0, "gtol": 0}
        found = optimize.minimize(
            optimize.rosen, case["start"], jac=optimize.rosen_der, bounds=case["bounds"], options=options
        )
        assert found.x == pytest.approx(case["minimum"], abs=1e-6)
