"""The installed package. tests/packages.sh runs these outside the checkout."""

import base64
import copy
import json
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import zlib
from importlib import metadata
from pathlib import Path
from urllib.parse import urlsplit
from xml.etree import ElementTree

import numpy as np
import pytest
import qutip
import slc

ROOT = Path(__file__).resolve().parents[2]
QUBIT = {
    "version": 1,
    "title": "<script>alert(1)</script>",
    "units": {"time": "ns"},
    "dims": [2],
    "duration": 5,
    "slices": 10,
    "uncertainties": [{"name": "gain", "distribution": "uniform", "min": 0.9, "max": 1.1, "samples": 3}],
    "drift": [{"operator": "0.2*Z"}],
    "controls": [
        {"name": "<x>", "operator": "X/2", "factor": "gain", "guess": "t/4"},
        {"name": "y", "operator": "Y/2", "factor": "gain", "guess": 0.25},
    ],
    "target": {"kind": "state", "initial": [1, 0], "final": [1, "i"]},
    "training": {"iterations": 5},
    "testing": {"samples": 4},
}
ENDLESS = {**QUBIT, "training": {"method": "gradient-flow", "rate": 1e-3, "iterations": 10**9}}


def test_it_is_installed_with_its_types_and_needs_only_numpy():
    folder = Path(slc.__file__).parent
    assert ROOT not in folder.parents and (folder / "py.typed").exists() and (folder / "_core.pyi").exists()
    assert [need for need in metadata.requires("slc") if "extra" not in need] == ["numpy>=1.23"]
    alone = "import sys; sys.modules['qutip'] = sys.modules['scipy'] = None; "
    alone += "import slc; slc.run(sys.argv[1])._repr_html_()"
    subprocess.run([sys.executable, "-c", alone, json.dumps(QUBIT)], check=True)


def test_the_version_is_the_crate_s():
    crate = re.search(r'^version = "(.*)"', (ROOT / "Cargo.toml").read_text(), re.MULTILINE)[1]
    assert slc.__version__ == crate == metadata.version("slc")


def test_a_template_writes_the_recorded_problem_or_refusal():
    """The page and the command are held to the same records, so all three agree."""
    for record in json.loads((ROOT / "tests/fixtures/templates/answers.json").read_text()):
        try:
            problem = slc.template(record["template"], **record["answers"])
        except slc.Error as error:
            refusal = record["refusal"]
            assert (error.place, str(error)) == (refusal["key"], f"{refusal['key']}: {refusal['message']}")
        else:
            problem.pop("line_sign", None)  # The release did not know this key.
            assert problem == record["problem"]
            assert list(problem["constants"]) == list(record["problem"]["constants"])


def test_a_template_takes_numbers_and_none_and_its_problem_runs():
    problem = slc.template("spin-qubit", length=np.float64(250), gain=2, T1=None, T2=np.inf)
    assert problem == slc.template("spin-qubit", length="0.25 us", gain="2 %", T1="", T2="none")
    assert problem["duration"] == 250 and "collapse" not in problem
    assert len(slc.run({**problem, "training": {"iterations": 2}}).pulse["x"]) == problem["slices"]
    with pytest.raises(slc.Error, match="did you mean `length`"):
        slc.template("spin-qubit", lenght=250)
    with pytest.raises(slc.Error, match="did you mean `nmr`"):
        slc.template("NMR")


def test_the_stubs_match_the_extension():
    Path("allowed").write_text("slc._core.__all__\nslc._core.Outcome\n")
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "slc._core", "--allowlist", "allowed"], check=True)


def test_the_documented_example_has_ten_lines_and_qutip_agrees(capsys):
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)[1]
    assert len(example.splitlines()) <= 10
    exec(example, {})
    verdict, fidelity = capsys.readouterr().out.splitlines()
    assert re.match(r"Tested: mean fidelity (0\.9999|1\.0000)", verdict) and float(fidelity) > 0.9999


def test_a_dict_text_a_path_arrays_and_qobjs_give_the_same_result():
    expected = slc.run(QUBIT)
    Path("problem.json").write_text(json.dumps(QUBIT), encoding="utf-16")
    for same in (json.dumps(QUBIT), "problem.json", Path("problem.json")):
        assert slc.run(same, threads=1) == expected
    arrays = {
        **QUBIT,
        "dims": np.array([2]),
        "slices": np.int64(10),
        "drift": [{"operator": np.diag([0.2, -0.2])}],
        "controls": (
            {**QUBIT["controls"][0], "operator": qutip.sigmax() / 2, "guess": (np.arange(10) + 0.5) / 8},
            {**QUBIT["controls"][1], "operator": np.array([[0, -0.5j], [0.5j, 0]]), "guess": np.float32(0.25)},
        ),
        "target": {"kind": "state", "initial": qutip.basis(2, 0), "final": np.array([1, 1j])},
    }
    found = slc.run(arrays)
    assert found["testing"]["mean_fidelity"] == expected["testing"]["mean_fidelity"] and found["notices"] == []
    assert isinstance(found.pulse["y"], np.ndarray) and found.pulse["y"].tolist() == expected["pulse"]["y"]
    assert slc.load(json.dumps(expected)) == expected == pickle.loads(pickle.dumps(expected))


@pytest.mark.parametrize(
    "problem, place, message",
    [
        ({**QUBIT, "drift": [{"operator": qutip.destroy(2)}]}, "drift[0].operator", "must be Hermitian"),
        ({**QUBIT, "drift": [{"operator": np.diag([1, np.nan])}]}, "drift[0].operator[1][1]", "must be finite"),
        ({**QUBIT, "duration": len}, "duration", "found a builtin_function_or_method"),
        ({**QUBIT, "slice": 3}, "slice", "did you mean `slices`"),
        ("missing.json", "", "No such file"),
    ],
)
def test_bad_input_raises_the_usual_message(problem, place, message):
    with pytest.raises(ValueError, match=message) as caught:
        slc.run(problem)
    assert isinstance(caught.value, slc.Error) and caught.value.place == place


def test_an_error_after_training_keeps_the_pulse():
    rate = {"name": "gain", "distribution": "normal", "mean": 1, "sd": 0.33, "samples": 2}
    decay = [{"operator": "Z", "rate": "gain*(1 + y^2)/1000"}]
    with pytest.raises(slc.Error, match="must not be negative") as caught:
        slc.run({**QUBIT, "uncertainties": [rate], "collapse": decay, "testing": {"samples": 20_000}})
    assert len(caught.value.result["training"]["performance"]) == 6


def test_another_thread_runs_meanwhile_and_ctrl_c_keeps_the_pulse_so_far():
    """No Python code runs on the main thread here, so the other gets its turns only if the GIL is released."""
    # A shell starts its background jobs with SIGINT ignored, and Python then sets no handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    began = threading.Event()

    def interrupt():
        began.wait()
        sum(range(10**6))
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    result = slc.run(ENDLESS, progress=lambda progress: began.set() if progress.done else None)
    history = result["training"]["performance"]
    assert result["training"]["stop_reason"] == "cancelled" and history[-1] > history[0]


def test_progress_draws_a_bar_stops_the_run_or_raises(capsys):
    slc.run(QUBIT)
    assert capsys.readouterr().err == ""
    slc.run(QUBIT, progress=True)
    assert re.fullmatch(r"\r\[-+\] training 0/5.*\r +\r", capsys.readouterr().err, re.DOTALL)
    assert slc.run(ENDLESS, progress=lambda progress: progress.done < 3)["training"]["stop_reason"] == "cancelled"
    with pytest.raises(ZeroDivisionError):
        slc.run(ENDLESS, progress=lambda _: 1 / 0)


def test_numpy_s_false_stops_the_run_and_an_idle_zero_does_not():
    stopped = slc.run(ENDLESS, progress=lambda progress: np.float64(progress.done) < 3)
    assert stopped["training"]["stop_reason"] == "cancelled"
    assert slc.run(QUBIT, progress=lambda _: np.int64(0))["training"]["stop_reason"] == "iteration_limit"


def test_an_exception_of_the_progress_function_carries_the_pulse():
    with pytest.raises(ZeroDivisionError) as caught:
        slc.run(ENDLESS, progress=lambda progress: 1 / (progress.done == 0))
    assert len(caught.value.result["training"]["performance"]) > 1


def test_a_run_goes_on_from_a_result_or_says_that_it_does_not():
    def flow(iterations):
        return {**QUBIT, "training": {"method": "gradient-flow", "iterations": iterations}}

    first = slc.run(flow(3), checkpoint=Path("r.json"))
    assert json.loads(Path("r.json").read_text()) == first
    for same in (first, "r.json"):
        assert slc.run(same, resume=True)["pulse"] == slc.run(flow(6))["pulse"]
    assert "starts afresh" in repr(slc.run(first))
    with pytest.raises(slc.Error, match="expected a result"):
        slc.run(QUBIT, resume=True)
    with pytest.raises(slc.Error, match="cannot be written"):
        slc.run(ENDLESS, checkpoint="no/such/folder.json")


def test_a_checkpoint_is_written_while_the_run_lasts():
    seen = []

    def until_saved(_progress):
        if Path("checkpoint.json").exists():
            seen.append(json.loads(Path("checkpoint.json").read_text()))
        return not seen

    history = slc.run(ENDLESS, until_saved, checkpoint="checkpoint.json")["training"]["performance"]
    earlier = seen[0]["training"]["performance"]
    assert len(earlier) > 1 and history[: len(earlier)] == earlier


def test_copying_or_pickling_a_result_computes_nothing(monkeypatch):
    result = slc.run({**QUBIT, "testing": {"samples": 4, "sweep": {"over": "duration", "values": [4, 6]}}})
    result["label"] = "mine"
    with monkeypatch.context() as patch:
        for name in ("run", "load", "read"):
            patch.delattr(slc._core, name)
        copies = [copy.copy(result), copy.deepcopy(result), pickle.loads(pickle.dumps(result))]
        for each in copies:
            assert each == result and repr(each) == repr(result) and (each.pulse["y"] == result.pulse["y"]).all()
        assert copies[1]["pulse"] is not result["pulse"] and copies[1].figures() == result.figures()
    assert copies[2].link() == result.link() and copies[2].figures() == result.figures()


def test_a_qobj_must_divide_the_levels_as_dims_does():
    def with_drift(operator):
        control = {"name": "x", "operator": "kron(X, eye(3))", "guess": 1}
        target = {"kind": "state", "initial": "ket(6, 0)", "final": qutip.basis([2, 3], [1, 0])}
        changes = {"dims": [2, 3], "drift": [{"operator": operator}], "controls": [control], "target": target}
        return {**QUBIT, **changes}

    right = qutip.tensor(qutip.sigmax(), qutip.qeye(3))
    assert slc.run(with_drift(right)) == slc.run(with_drift(qutip.Qobj(right.full())))
    with pytest.raises(slc.Error, match=r"\[2, 3\], found a Qobj with \[3, 2\]") as caught:
        slc.run(with_drift(qutip.tensor(qutip.qeye(3), qutip.sigmax())))
    assert caught.value.place == "drift[0].operator"
    with pytest.raises(slc.Error, match="of type super"):
        slc.run({**QUBIT, "dims": [4], "drift": [{"operator": qutip.spre(qutip.sigmax())}]})


def test_a_label_cannot_begin_a_line_of_the_verdict():
    shown = repr(slc.run(ROOT / "tests/fixtures/faults/work/newline.json"))
    assert "Accepted" in shown and not re.search(r"^\s*Accepted", shown, re.MULTILINE)


def test_a_notebook_gets_the_verdict_and_figures_with_names_as_text():
    result = slc.run(QUBIT)
    html = result._repr_html_()
    assert result.verdict in html and result.verdict in repr(result) and "<x>" not in html and "<script" not in html
    assert html.count("<img") == len(result.figures()) >= 3
    assert "<x>" in "".join(ElementTree.fromstring(result.figures()["control-1"]).itertext())


def test_a_link_and_a_file_hold_the_pulse(capsys):
    result = slc.run(QUBIT)
    link = urlsplit(result.link("http://localhost/slc/"))
    held = zlib.decompress(base64.urlsafe_b64decode(link.fragment.removeprefix("z1=") + "==")).decode()
    assert link.path == "/slc/" and slc.load(held) == result
    table = np.loadtxt(result.export("csv", unit="MHz").splitlines(), delimiter=",", skiprows=1)
    assert table[:, 3] == pytest.approx(1000 * result.pulse["y"] / (2 * np.pi))
    assert "As written" in capsys.readouterr().err


@pytest.mark.parametrize("lost", [False, True])
def test_qutip_s_solver_gives_the_tested_fidelities(lost):
    noise = {"name": "drift", "distribution": "normal", "mean": 0, "sd": 0.1, "samples": 1, "correlation_time": 1}
    result = slc.run(
        {
            **QUBIT,
            "substeps": 2,
            "uncertainties": [*QUBIT["uncertainties"], noise],
            "drift": [{"operator": "Z", "factor": "drift*cos(t) + 0.1*y^2"}],
            "controls": [{**QUBIT["controls"][0], "filter": {"taps": [0.7, 0.3]}}, QUBIT["controls"][1]],
            "collapse": [{"operator": "sigmam()", "rate": "0.02*gain*t", "lost": lost}, {"operator": "Z/10"}],
        }
    )
    start = qutip.basis(2, 0).proj()
    wanted = (qutip.basis(2, 0) + 1j * qutip.basis(2, 1)).unit()
    options = {"method": "dop853", "atol": 1e-14, "rtol": 1e-13, "nsteps": 10**6, "normalize_output": False}
    for point, fidelity in zip(result["testing"]["points"], result["testing"]["fidelities"], strict=True):
        hamiltonian = result.hamiltonian(**point)
        jumps = result.collapse_operators(**point)
        final = qutip.mesolve(hamiltonian, start, result.times, jumps, options=options).final_state
        assert qutip.expect(final, wanted) == pytest.approx(fidelity**2, abs=1e-7)
    with pytest.raises(slc.Error, match="did you mean `gain`"):
        result.hamiltonian(gian=1)


def test_a_doubt_has_a_cure_that_runs() -> None:
    faults = Path(__file__).parents[1] / "fixtures/faults/verdict"
    cures = slc.run(faults / "ring-down.json", progress=False).cures()
    assert slc.run(cures["Run with the real lines"], progress=False).verdict.startswith("Accepted")
    assert "Not checked: whether two levels" in slc.run(faults / "two-level-cavity.json", progress=False).verdict
