"""Lines against SciPy and QuTiP, and the filter function against the package of that name."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import filter_functions
import numpy as np
import pytest
import qutip
from conftest import ROOT, run, slc
from scipy import signal

PULSE = {"x": [0.9, -0.4, 1.3, 0.2, 0.7], "y": [0.1, 0.8, -0.6, 0.5, -0.3]}


def qubit(**changes: Any) -> dict[str, Any]:
    controls = [{"name": name, "operator": f"{name.upper()}/2", "guess": values} for name, values in PULSE.items()]
    return {
        "version": 1,
        "dims": [2],
        "duration": 5,
        "slices": 5,
        "controls": controls,
        "target": {"kind": "gate", "gate": "X"},
        "training": {"iterations": 0},
        "testing": {"samples": 3},
        **changes,
    }


def test_a_digital_filter_is_scipys() -> None:
    b, a = signal.butter(3, 0.3)
    problem = qubit(substeps=8, settle=2)
    problem["controls"][0].update(rest=0.2, filter={"b": list(b), "a": list(a), "rate": 4})
    ticks = np.append(np.repeat(PULSE["x"], 4) - 0.2, np.zeros(8))
    assert run(problem)["filtered"]["x"] == pytest.approx(0.2 + np.repeat(signal.lfilter(b, a, ticks), 2), abs=1e-13)


@pytest.mark.parametrize(
    "line",
    [
        {"step": "1 - exp(-t/tau)"},
        {"step": {"times": [0, 0.4, 2], "values": [0, 1.1, 1]}},
        {"b": [0.4], "a": [1, -0.6], "rate": 2.7},
        {"impulse": "exp(-t/0.5)"},
    ],
)
def test_qutip_agrees_on_a_line_that_settles(line: dict[str, Any], tmp_path: Path) -> None:
    normal = {"distribution": "normal", "mean": 0, "samples": 2}
    problem = qubit(
        substeps=3,
        settle=1.4,
        uncertainties=[
            {"name": "tau", "distribution": "uniform", "min": 0.3, "max": 0.6, "samples": 2},
            {"name": "d", **normal, "psd": "1e-3/f", "band": [0.01, 2], "per": "step"},
        ],
        drift=[{"operator": "Z/2", "factor": "0.7 + d + 0.3*x^2*cos(t)"}],
        collapse=[{"operator": "sigmam()", "rate": 0.02}],
    )
    problem["controls"][0].update(rest=0.2, filter=line)
    result = tmp_path / "result.json"
    result.write_text(json.dumps(run(problem)))
    script = tmp_path / "script.py"
    slc("export", str(result), "-f", "qutip-script", "-o", str(script))
    printed = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True).stdout
    rows = [row.split() for row in printed.splitlines()]
    assert len(rows) == 3
    assert [float(row[3]) for row in rows] == pytest.approx([float(row[5]) for row in rows], abs=1e-9)


def test_the_filter_function_is_that_of_filter_functions() -> None:
    paulis = [qutip.sigmax() / 2, qutip.sigmay() / 2]
    sequence = filter_functions.PulseSequence(
        [[pauli.full(), values] for pauli, values in zip(paulis, PULSE.values(), strict=True)],
        [[qutip.sigmaz().full() / 2, np.ones(5)]],
        np.ones(5),
    )
    gate = [[f"{z.real} + {z.imag}*i" for z in row] for row in sequence.total_propagator]
    noise = {"name": "d", "distribution": "normal", "mean": 0, "samples": 2, "psd": "1e-5/f", "band": [0.003, 0.9]}
    problem = qubit(
        substeps=32,
        uncertainties=[{**noise, "per": "step"}],
        drift=[{"operator": "Z/2", "factor": "d"}],
        target={"kind": "gate", "gate": gate},
        testing={"samples": 3, "convention": "squared", "views": ["frequency"]},
    )
    found = run(problem)["testing"]["frequency"]["filter_functions"]["d"]
    frequencies = np.array(found["frequencies"])
    # The package's infidelity is ∫ S F dω/2π over the number of levels.
    expected = sequence.get_filter_function(2 * np.pi * frequencies)[0, 0].real / 2
    # The sinusoid's fourth order is about a thousandth, and holding it on steps of length h adds the order (πfh)².
    allowed = 2e-3 + (np.pi * frequencies / 32) ** 2
    assert (abs(found["values"] / expected - 1) < allowed)[frequencies < 1].all()
    band = np.geomspace(0.003, 0.9, 2000)
    infidelity = filter_functions.infidelity(sequence, 1e-5 / band, 2 * np.pi * band)[0]
    assert found["added_infidelity"] == pytest.approx(infidelity, rel=5e-3)


def test_one_flag_runs_the_cure_of_a_doubt(tmp_path: Path) -> None:
    problem = ROOT / "tests/fixtures/faults/verdict/ring-down.json"
    doubted = tmp_path / "doubted.json"
    slc("run", str(problem), "-o", str(doubted))
    assert [doubt["kind"] for doubt in json.loads(doubted.read_text())["testing"]["doubts"]] == ["line"]
    for source in [problem, doubted]:
        cured = tmp_path / "cured.json"
        slc("run", str(source), "--cure", "-o", str(cured))
        result = json.loads(cured.read_text())
        assert (result["problem"]["settle"], result["testing"]["doubts"]) == (1.5, [])
        assert result["testing"]["accepted"]
        assert "Run with the real lines" in result["notices"][-1]
