"""The `slc` command as a shell sees it."""

import csv
import io
import json
import math
import os
import pty
import re
import signal
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from conftest import ROOT, SLC, example, read_until, run, running, slc

ENDLESS = example("v-two", training={"method": "gradient-flow", "iterations": 10**8})


def test_every_command_has_help():
    for command in "run test sweep check export plot examples template link summary schema".split():
        assert command in slc("--help").stdout
        assert "Usage: slc " + command in slc(command, "--help").stdout


def test_the_result_goes_to_standard_output_and_words_to_standard_error():
    done = slc("run", "-", given=example("v-one"))
    assert len(json.loads(done.stdout)["training"]["performance"]) == 6
    assert "training: 0 of 5" in done.stderr and "Tested: mean fidelity" in done.stderr
    assert "training samples: 7" in slc("check", "-", given=example("v-one")).stdout


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["run", "missing.json"], "missing.json"),
        (["run", "/dev/zero"], "at most 32 MB"),
        (["run", "-", "--set", "slices=0"], "slices must be from 1"),
        (["run", "-", "--set", "trainng.seed=1"], "did you mean `training`?"),
        (["run", "-", "--set", "controls[9].guess=1"], "the list has 4 entries"),
        (["run", "-", "--pulse", "old.json"], "old.json"),
        (["check", "-", "--set", "drift[0].operator=destroy(3)"], "drift[0].operator must be Hermitian"),
        (["export", "-", "--format", "csv"], "expected a result"),
        (["examples", "v-tow"], "did you mean `v-two`?"),
        (["template", "transmom"], "did you mean `transmon`?"),
        (["template", "transmon", "lenght=30"], "did you mean `length`?"),
        (["template", "transmon", "gate=x"], "did you mean `X`?"),
        (["template", "transmon", "length=30", "ns"], "expected KEY=VALUE, found `ns`"),
        (["template", "transmon", "detuning=wide"], "error: detuning: Frequency error must be a number, in kHz."),
        (["link", "#z1=abc"], "cut short"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_files_alone(arguments, message):
    Path("old.json").write_text("old")
    output = ["-o", "old.json"] if arguments[0] in ("run", "export") else []
    done = slc(*arguments, *output, given=example("v-one"), status=2)
    assert message in done.stderr and not done.stdout
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


def test_the_listed_answers_of_each_template_are_its_defaults():
    names = re.findall(r"^([a-z-]+)  ", slc("template").stdout, re.MULTILINE)
    assert {"transmon", "two-transmons", "spin-qubit", "nmr", "rydberg", "lambda"} <= set(names)
    for name in names:
        listing = slc("template", name).stdout
        assert f"slc template {name} --defaults" in listing
        problem = slc("template", name, "--defaults").stdout
        assert slc("template", name, *re.findall(r"^  (\w+=\S+)", listing, re.MULTILINE)).stdout == problem
        assert "The problem is valid" in slc("check", "-", given=problem).stdout


def test_a_template_writes_the_recorded_problem_or_refusal():
    """The page and Python are held to the same records, so all three agree."""
    for record in json.loads((ROOT / "tests/fixtures/templates/answers.json").read_text()):
        answers = [f"{key}={answer}" for key, answer in record["answers"].items()]
        command = ["template", record["template"], "--defaults", *answers]
        if "refusal" in record:
            assert slc(*command, status=2).stderr == "error: {key}: {message}\n".format(**record["refusal"])
        else:
            problem = json.loads(slc(*command).stdout)
            problem.pop("line_sign", None)  # The release did not know this key.
            assert problem == record["problem"]
            assert list(problem["constants"]) == list(record["problem"]["constants"])


def test_a_result_past_the_size_limit_opens_without_its_test_points():
    problem = example("v-two", slices=3, testing={"samples": 500_000, "worst_case": True})
    slc("run", "-", "-o", "large.json", given=problem)
    assert Path("large.json").stat().st_size > 32 << 20
    slc("test", "large.json", "-o", "again.json")
    first, again = (json.loads(Path(name).read_text()) for name in ("large.json", "again.json"))
    assert again["pulse"] == first["pulse"] and again["testing"] == first["testing"]
    assert repr(first["testing"]["worst_case"]["fidelity"]) in slc("summary", "large.json").stdout


def test_an_unwritable_output_fails_before_the_run():
    assert "cannot be written" in slc("run", "-", "-o", "no/such/folder.json", given=ENDLESS, status=2).stderr


def test_set_overrides_adds_and_removes_keys():
    settings = ["duration=2*pi", "controls.u2.bounds=[-1,1]", "constraints.zero_ends=true", "title=null"]
    problem = run(example("v-one"), *(f"--set={setting}" for setting in settings))["problem"]
    assert (problem["duration"], problem["controls"][1]["bounds"]) == ("2*pi", [-1, 1])
    assert problem["constraints"] == {"zero_ends": True} and "title" not in problem


def test_a_pulse_tested_in_a_changed_problem_leaves_its_training_record_behind():
    result = run(example("v-one"))
    assert run(result, "--set", "testing.samples=9", command="test")["training"] == result["training"]
    changed = run(result, "--set", "duration=4", command="test")
    assert changed["pulse"] == result["pulse"]
    assert changed["training"]["performance"] == [changed["training"]["objective"]]


def test_the_number_of_threads_changes_no_bit():
    problem = example("transmon-x", training={"iterations": 10, "restarts": 2})
    assert len({slc("run", "-", "--all", "--threads", threads, given=problem).stdout for threads in (1, 2, 5)}) == 1


@pytest.mark.parametrize("interrupt", [signal.SIGINT, signal.SIGTERM])
def test_a_terminal_gets_a_bar_and_an_interrupt_writes_the_pulse_so_far(interrupt):
    Path("endless.json").write_text(json.dumps(ENDLESS))
    terminal, child_side = pty.openpty()
    process = subprocess.Popen([SLC, "run", "endless.json", "-o", "out.json"], stderr=child_side, env={"TERM": "xterm"})
    os.close(child_side)
    shown = b""
    while not re.search(rb"[1-9]\d*/100,000,000", shown):
        shown += os.read(terminal, 4096)
    process.send_signal(interrupt)
    assert process.wait(60) == 130
    result = json.loads(Path("out.json").read_text())
    assert result["training"]["stop_reason"] == "cancelled"
    again = run(ENDLESS, "--pulse", "out.json", command="test")["training"]["performance"]
    assert again == pytest.approx(result["training"]["performance"][-1:], abs=1e-12)


def test_an_interrupt_is_heard_within_a_gradient_that_would_take_hours():
    gate = ROOT / "benches/published/sqrt-iswap.json"
    longer = ["--set", "duration=4e6", "--set", "slices=20000", "--set", "training.method=lbfgs"]
    with running("run", gate, *longer, "-o", "out.json") as process:
        read_until(process, r"training: 0 of 300, about .* left")
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert json.loads(Path("out.json").read_text())["training"]["stop_reason"] == "cancelled"


def test_links_carry_problems_and_pulses_both_ways():
    result = run(example("v-one"))
    assert json.loads(slc("link", slc("link", "-", given=example("v-one")).stdout).stdout) == example("v-one")
    assert run(slc("link", slc("link", "-", given=result).stdout).stdout, command="test") == result


def test_plot_writes_well_formed_figures():
    slc("plot", "-", "--all", "--log", given=run(example("transmon-x", units={"time": "<&>"})))
    figures = {path.stem: "".join(ElementTree.parse(path).getroot().itertext()) for path in Path("figures").iterdir()}
    assert {"training", "testing", "map", "adversary-1", "leakage", "frequency", "compare-testing"} <= figures.keys()
    assert "Time (<&>)" in figures["control-1"]


def test_the_documented_sweep_runs_under_gnu_parallel():
    recipe = re.search(r"```sh\n(parallel .*?)```", (ROOT / "docs/command-line.md").read_text(), re.DOTALL)[1]
    Path("problem.json").write_text(json.dumps(example("v-one")))
    environment = {"PATH": f"{SLC.parent}{os.pathsep}{os.environ['PATH']}", "HOME": os.getcwd()}
    subprocess.run(["bash", "-e", "-c", recipe], env=environment, check=True, stdin=subprocess.DEVNULL)
    rows = list(csv.DictReader(io.StringIO(Path("sweep.csv").read_text())))
    assert sorted((row["duration"], row["training.seed"]) for row in rows) == [
        (T, seed) for T in "468" for seed in "12"
    ]
    assert len({row["mean_fidelity"] for row in rows}) == 6
    for row in rows:
        assert float(row["mean_fidelity"]) == json.loads(Path(row["file"]).read_text())["testing"]["mean_fidelity"]


def test_the_verdict_gives_doubts_and_proofs():
    carrier = slc("run", ROOT / "tests/fixtures/faults/carrier.json", "-o", "carrier.json").stderr
    assert "In doubt: fidelity 0.881" in carrier and "Accepted" not in carrier and "Set `substeps` to" in carrier
    assert "In doubt" in slc("export", "carrier.json", "-f", "csv").stderr
    proved = slc("run", "-", "--set", "testing.proof=true", "-o", "proved.json", given=example("v-two-matched", 100))
    assert "Proved: at least 0.99" in proved.stderr
    rows = list(csv.DictReader(slc("summary", "carrier.json", "proved.json").stdout.splitlines()))
    assert [row["doubts"] for row in rows] == ["slices", ""] and float(rows[1]["proved_steady"]) > 0.99
    assert "at a = -0.1, b = 0.1" in slc("check", ROOT / "tests/fixtures/faults/negative-rate.json", status=2).stderr


def test_a_stored_pulse_is_not_called_unseen_on_samples_that_it_was_trained_on():
    stored = ROOT / "tests/fixtures/v1/result.json"
    assert "unseen" in slc("test", stored).stderr
    for arguments in (["--set", "duration=6.1"], ["--pulse", stored]):
        done = slc("test", stored, *arguments)
        assert "unseen" not in done.stderr
        assert "seen" in [doubt["kind"] for doubt in json.loads(done.stdout)["testing"]["doubts"]]


def test_a_sweep_gives_a_table_and_a_pulse_for_each_point():
    flip = {
        "version": 1,
        "units": {"time": "ns"},
        "dims": [2],
        "duration": 4,
        "slices": 10,
        "constants": {"limit": "100 MHz"},
        "controls": [{"name": "x", "operator": "X/2", "bounds": [0, "2*pi*limit"]}],
        "target": {"kind": "gate", "gate": "X"},
        "training": {"iterations": 50},
        "testing": {"samples": 1, "accept": 0.999},
    }
    flags = ["sweep", "-", "--from", "3", "--to", "6", "--points", "4"]
    done = slc(*flags, "--results", "points", given=flip)
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    expected = [math.sin(min(math.pi * length / 10, math.pi / 2)) for length in (3, 4, 5, 6)]
    assert [float(row["mean F"]) for row in rows] == pytest.approx(expected, abs=1e-9)
    assert [(row["Duration (ns)"], row["accepted"]) for row in rows[1:3]] == [("4.0", "false"), ("5.0", "true")]
    assert "lasts 5 ns" in done.stderr and slc(*flags, "--threads", "1", given=flip).stdout == done.stdout
    assert slc("export", "points/at-5.json", "-f", "csv").stdout.splitlines()[-1].startswith("4.5,0.5,0.628")
    by_limit = slc("sweep", "points/at-5.json", "--over", "limit", "--values", "50").stdout.splitlines()
    assert by_limit[0].startswith("limit (MHz),") and by_limit[1].startswith("50.0,0.70710678")
    assert "did you mean `limit`?" in slc("sweep", "-", "--over", "limt", given=flip, status=2).stderr
    assert "at -1: duration must be above 0" in slc("sweep", "-", "--from", "-1", given=flip, status=2).stderr
    asked = {**flip["testing"], "sweep": {"over": "duration", "values": [3, 5]}, "baselines": ["gaussian"]}
    slc("run", "-", "-o", "result.json", given={**flip, "testing": asked})
    slc("plot", "result.json")
    assert "Duration (ns)" in Path("figures/sweep.svg").read_text()
    assert "Gaussian" in Path("figures/compare-testing.svg").read_text()
