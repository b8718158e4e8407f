"""Whatever ends a command, and wherever it cannot write, a trained pulse is kept and can be taken up again."""

import json
import os
import re
import resource
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import pytest
from conftest import ROOT, SLC, example, read_until, run, running, slc

FAULTS = ROOT / "tests/fixtures/faults/work"


def flow(iterations, **changes):
    """Gradient flow has no memory, so a resumed run of it must equal one that was never stopped."""
    return example("v-two", training={"method": "gradient-flow", "iterations": iterations}, **changes)


def written(name, document):
    Path(name).write_text(json.dumps(document))
    return name


def opened(name):
    return json.loads(Path(name).read_text())


def names():
    return sorted(path.name for path in Path().iterdir())


def wait_for(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@contextmanager
def start(*arguments, hangup=signal.SIG_DFL):
    """Starts a command, and goes on when it has said that it is at work."""
    with running(*arguments, preexec_fn=lambda: signal.signal(signal.SIGHUP, hangup)) as process:
        read_until(process, "training: ")
        yield process


@pytest.mark.parametrize("sent", [signal.SIGHUP, signal.SIGXCPU, signal.SIGUSR1, signal.SIGTERM, signal.SIGINT])
def test_a_signal_that_comes_again_and_again_leaves_one_whole_result(sent):
    with start("run", written("p.json", flow(10**8)), "-o", "r.json") as process:
        while process.poll() is None:
            process.send_signal(sent)
    assert process.returncode == 130 and names() == ["p.json", "r.json"]
    assert opened("r.json")["training"]["stop_reason"] == "cancelled"


def test_under_nohup_a_hangup_leaves_a_checkpoint_and_the_run_goes_on():
    with start("run", written("p.json", flow(10**8)), "-o", "r.json", hangup=signal.SIG_IGN) as process:
        process.send_signal(signal.SIGHUP)
        wait_for(Path("r.json").exists)
        first = len(opened("r.json")["training"]["performance"])
        wait_for(lambda: len(opened("r.json")["training"]["performance"]) > first)
    assert process.returncode == -signal.SIGKILL


def test_a_killed_run_goes_on_from_its_checkpoint_with_the_same_command():
    command = ["run", written("p.json", flow(10**8)), "-o", "r.json", "--resume"]
    with start(*command):
        wait_for(Path("r.json").exists)
    checkpoint = opened("r.json")
    done = len(checkpoint["training"]["performance"]) - 1
    assert done > 0 and "unfinished" in checkpoint["training"]

    slc(*command, "--set", f"training.iterations={done + 5}")
    resumed = opened("r.json")
    assert resumed["training"]["performance"][: done + 1] == checkpoint["training"]["performance"]
    assert resumed["pulse"] == run(flow(5), "--pulse", written("start.json", checkpoint))["pulse"]
    assert "unfinished" not in resumed["training"]


def test_a_result_is_resumed_or_else_the_run_says_that_it_starts_afresh_and_keeps_the_old_pulse():
    slc("run", "-", "-o", "r.json", given=flow(4))
    slc("run", "r.json", "-o", "r.json", "--resume")
    longer = opened("r.json")
    assert longer["pulse"] == run(flow(8))["pulse"] and names() == ["r.json"]

    done = slc("run", "r.json", "-o", "r.json", "--quiet")
    assert "starts afresh" in done.stderr and "--resume" in done.stderr and "kept in" in done.stderr
    assert opened("r.json.1") == longer and "starts afresh" in opened("r.json")["notices"][0]


def test_resuming_a_changed_problem_carries_the_pulse_alone():
    first = run(flow(4))
    changed = run(first, "--resume", "--set", "training.rate=1e-9")
    assert changed["training"]["performance"][0] == pytest.approx(first["training"]["performance"][-1], abs=1e-12)
    assert len(changed["training"]["performance"]) == 5 and "was changed" in changed["notices"][-1]


def test_what_cannot_be_resumed_is_refused():
    written("p.json", flow(2))
    assert "needs a result or a checkpoint" in slc("run", "p.json", "--resume", status=2).stderr
    other = written("other.json", run(flow(2, duration=3)))
    assert "another problem" in slc("run", "p.json", "--resume", "-o", other, status=2).stderr
    assert "--results or -o" in slc("sweep", "p.json", "--resume", status=2).stderr


@pytest.mark.parametrize("place", ["new/", ".", "p.json/r.json", "x" * 300, "/proc/r.json"])
def test_a_place_that_cannot_be_written_is_refused_before_training(place):
    done = slc("run", written("p.json", flow(10**8)), "-o", place, status=2)
    assert "cannot be written" in done.stderr and names() == ["p.json"]


def test_a_result_that_its_place_does_not_take_goes_somewhere_else():
    expected = run(flow(3))
    done = slc("run", "-", "-o", "/dev/full", given=flow(3), status=2)
    assert opened(re.search(r"The result is in (\S+) instead", done.stderr)[1]) == expected


def test_a_result_that_no_folder_takes_is_printed():
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

    command = [SLC, "run", written("p.json", flow(3)), "-o", "r.json"]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit_files)
    assert done.returncode == 2 and "went to standard output" in done.stderr
    assert json.loads(done.stdout) == run(flow(3)) and names() == ["p.json"]


@pytest.mark.parametrize("command", [["export", "-f", "csv"], ["summary"], ["sweep", "--values", "4"]])
def test_no_command_replaces_its_input_by_a_table(command):
    result = run(flow(1))
    os.symlink(written("r.json", result), "alias.json")
    for output in ("r.json", "./alias.json"):
        assert "is an input" in slc(*command, "r.json", "-o", output, status=2).stderr
    with open("r.json") as given:
        assert subprocess.run([SLC, *command, "-", "-o", "r.json"], stdin=given).returncode == 2
    assert opened("r.json") == result


def test_a_sweep_does_not_replace_the_point_that_it_starts_from():
    slc("sweep", "-", "--values", "4", "--results", "points", given=flow(1))
    assert "is the input" in slc("sweep", "points/at-4.json", "--values", "4,5", "--results", "points", status=2).stderr


@pytest.mark.parametrize("output, folder", [("--results", "out"), ("-o", "out.unfinished")])
def test_a_killed_sweep_has_its_finished_points_and_goes_on(output, folder):
    # The points are long enough to train one after the other.
    problem = flow(600, slices=2000, uncertainties=[{**each, "samples": 2} for each in flow(0)["uncertainties"]])
    command = ["sweep", written("p.json", problem), "--values", "5,5.01,5.02", "--threads", "1"]
    first = Path(folder, "at-5.json")
    with start(*command, output, "out"):
        wait_for(first.exists if output == "--results" else Path("out").is_file)
    assert not Path(folder, "at-5.02.json").exists()
    assert opened(Path(folder, "start.checkpoint"))["training"]["stop_reason"] == "iteration_limit"

    # No training gives this history, so it can come back only from the file.
    point = opened(first)
    point["training"]["performance"][0] = 0.125
    written(first, point)
    done = slc(*command, output, "out", "--resume")
    if output == "--results":
        assert sorted(os.listdir("out")) == ["at-5.01.json", "at-5.02.json", "at-5.json"]
        assert opened(first) == point and len(done.stdout.splitlines()) == 4
        assert "another problem" in slc(*command, output, "out", "--resume", "--set", "slices=9", status=2).stderr
    else:
        assert names() == ["out", "p.json"] and len(Path("out").read_text().splitlines()) == 4


def test_a_result_that_is_large_by_its_sweep_opens():
    slc("run", FAULTS / "large-result.json", "-o", "r.json")
    assert Path("r.json").stat().st_size > 32 << 20
    assert len(slc("export", "r.json", "-f", "csv").stdout.splitlines()) == 5001
    assert "untrained" in slc("summary", "r.json").stdout
    slc("test", "r.json", "-o", "again.json")
    assert Path("again.json").read_bytes() == Path("r.json").read_bytes()


def test_a_summary_gives_the_fidelity_that_the_verdict_quotes():
    result = run(example("v-one", testing={"samples": 4, "convention": "squared"}))
    done = slc("summary", written("r.json", result))
    cells = dict(zip(*(line.split(",") for line in done.stdout.splitlines()), strict=True))
    squares = [fidelity**2 for fidelity in result["testing"]["fidelities"]]
    assert cells["convention"] == "squared" and "root F" in done.stderr
    assert float(cells["mean_in_convention"]) == pytest.approx(sum(squares) / 4, abs=1e-15)


def test_a_name_cannot_begin_a_line_drive_the_terminal_or_break_a_figure():
    done = slc("run", FAULTS / "newline.json")
    assert "Accepted" in done.stderr and not re.search(r"^\s*Accepted", done.stderr, re.MULTILINE)

    slc("plot", "-", given=slc("run", FAULTS / "noncharacter.json").stdout)
    assert "x\ufffd" in "".join(ElementTree.parse("figures/control-1.svg").getroot().itertext())

    title = "a\x9b31m\u202eb"
    result = slc("run", "-", given=example("v-one", title=title)).stdout
    unpacked = slc("link", slc("link", "-", given=result).stdout).stdout
    for text in (result, unpacked):
        assert json.loads(text)["problem"]["title"] == title and not re.search("[\x9b\u202e]", text)
