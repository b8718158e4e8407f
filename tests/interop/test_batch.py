"""A table of qubits on the command line, and what a result gives to a paper."""

import csv
import json
import signal
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, example, read_until, run, running, slc
from scipy.interpolate import BSpline
from zhinst.seqc_compiler import compile_seqc

CHIP = ROOT / "tests/fixtures/chip.csv"


def summary(folder="out"):
    return list(csv.DictReader(Path(folder, "summary.csv").read_text().splitlines()))


def test_twenty_transmons_become_twenty_files_that_labone_compiles():
    done = slc("batch", "transmon", "length=25", "--table", CHIP, "--instrument", "hdawg", "-o", "out")
    assert "[20/20]" in done.stderr
    rows = summary()
    assert [row["status"] for row in rows] == ["accepted"] * 20
    for row in rows:
        result = json.loads(Path("out", row["name"] + ".json").read_text())
        assert result["problem"]["constants"]["anharmonicity"] == row["anharmonicity (MHz)"] + " MHz"
        assert float(row["mean_as_written"]) == pytest.approx(result["testing"]["statistics"]["mean"], abs=1e-12)
        path = Path("out", row["file"]).resolve()
        samples = np.loadtxt(path, delimiter=",") * float(row["peak (MHz)"])
        assert samples == pytest.approx(np.transpose([result["pulse"]["x"], result["pulse"]["y"]]))
        program = f'wave w = "{path.stem}"; playWave(w);'
        _, report = compile_seqc(program, "HDAWG8", samplerate=2.4e9, wavepath=str(path.parent), waveforms=path.name)
        assert report["messages"] == ""


def test_a_row_is_the_run_of_its_own_problem_and_a_bad_row_stops_no_other():
    Path("t.csv").write_text("name,length\na,20\nb,soon\nc,24\n")
    done = slc("batch", "transmon", "--table", "t.csv", "-o", "out", "-q", "--threads", 2, status=2)
    assert "b failed: length" in done.stderr
    assert [(row["status"], row["file"]) for row in summary()][1:] == [("failed", ""), ("accepted", "pulses/c.csv")]
    alone = run(json.loads(slc("template", "transmon", "length=24").stdout))
    assert json.loads(Path("out/c.json").read_text())["pulse"] == alone["pulse"]


def test_a_fault_in_the_header_or_the_options_shows_before_any_training():
    Path("t.csv").write_text("name,lenght\na,20\n")
    assert "`length`" in slc("batch", "transmon", "--table", "t.csv", "-o", "out", status=2).stderr
    assert "--sample-rate" in slc("batch", "transmon", "--table", CHIP, "-o", "out", "-f", "iq", status=2).stderr
    assert not Path("out").exists()
    Path("summary.csv").write_text(CHIP.read_text())
    slc("batch", "transmon", "--table", "summary.csv", "-o", ".", "-f", "qua", status=2)
    assert Path("summary.csv").read_text() == CHIP.read_text()


def test_a_stopped_batch_goes_on_and_keeps_what_it_has():
    problem = example("v-one", training={"method": "gradient-flow", "rate": 0.001, "iterations": 3000})
    Path("p.json").write_text(json.dumps(problem))
    Path("t.csv").write_text("duration\n" + "".join(f"{4 + k / 10}\n" for k in range(9)))
    command = ["batch", "p.json", "--table", "t.csv", "-o", "out", "--threads", "1", "--resume"]
    with running(*command) as process:
        read_until(process, r"\[1/9\]")
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    assert summary()[-1]["status"] == "unfinished"
    first = Path("out/row-1.json").stat().st_mtime_ns

    slc(*command)
    assert [row["status"] for row in summary()] == ["tested"] * 9
    assert Path("out/row-1.json").stat().st_mtime_ns == first
    whole = run({**problem, "duration": 4.1})
    assert json.loads(Path("out/row-2.json").read_text())["pulse"] == whole["pulse"]

    Path("t.csv").write_text("duration\n7\n")
    slc(*command)
    assert [json.loads(Path(f"out/row-1.json{end}").read_text())["duration"] for end in ["", ".1"]] == [7, 4]


def test_a_result_has_its_generator_its_power_and_its_coefficients():
    problem = json.loads(slc("template", "transmon", "--defaults").stdout)
    problem["controls"][1]["shape"] = {"spline": 7}
    result = run(problem, "--set", "training.iterations=3")
    assert "{name} {version}\n".format(**result["generator"]) == slc("--version").stdout
    x, y = (np.array(result["pulse"][name]) for name in "xy")
    assert result["power"]["x"] == pytest.approx({"peak": abs(x).max(), "energy": np.mean(x**2) * 40})
    times = (np.arange(len(x)) + 0.5) / len(x)
    assert np.sin(np.pi * np.outer(times, np.arange(1, 9))) @ result["coefficients"]["x"] == pytest.approx(x, abs=1e-9)
    spline = BSpline([0, 0, 0, *np.linspace(0, 1, 5), 1, 1, 1], result["coefficients"]["y"], 3)
    assert spline(times) == pytest.approx(y, abs=1e-9)


def test_the_methods_name_the_model_the_sampling_and_the_convention():
    result = run(json.loads(slc("template", "transmon", "--defaults").stdout))
    paragraph = slc("summary", "-", "--methods", given=result).stdout
    for words in ["4 levels", "anharmonicity = -250 MHz", "gain in % (uniform: from -2 to 2)", "on 9 samples"]:
        assert words in paragraph
    assert "average gate fidelity, F_avg =" in paragraph and paragraph.count("\n") == 1
