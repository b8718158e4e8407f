"""Compares what `slc check` estimates with what a run takes, and shows how that grows with a problem's size."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sizes import chain
from tables import figure, heading, row
from timers import ROOT, read_json, read_problem

Problem = dict[str, Any]

COMMAND = str(ROOT / "target/release/slc")
FAULTS = ROOT / "tests/fixtures/faults/size"


@dataclass
class Usage:
    # This is the processor's time, which a busy machine does not stretch.
    seconds: float
    megabytes: float
    status: int
    # This is the end of all that the command printed.
    words: str


def usage(problem: Problem, *arguments: str) -> Usage:
    """Runs a command on the problem, and reads what it took from the system."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as printed:
        with open(f"{folder}/problem.json", "w") as file:
            json.dump(problem, file)
        process = subprocess.Popen([COMMAND, *arguments, "problem.json"], cwd=folder, stdout=printed, stderr=printed)
        peak = 0.0
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            peak = max(peak, peak_megabytes(process.pid))
            time.sleep(0.005)
        process.returncode = os.waitstatus_to_exitcode(ended[1])
        printed.seek(0)
        return Usage(ended[2].ru_utime + ended[2].ru_stime, peak, process.returncode, printed.read())


def peak_megabytes(pid: int) -> float:
    """Reads a process's peak memory on Linux. The figure from `wait4` would include that of this script."""
    with open(f"/proc/{pid}/status") as status:
        peak = re.search(r"VmHWM:\s*(\d+) kB", status.read())
    return int(peak[1]) * 1024 / 1e6 if peak else 0.0


def run(problem: Problem) -> Usage:
    used = usage(problem, "run", "--quiet", "--threads", "1", "-o", "result.json")
    assert used.status == 0, used.words
    return used


def fault(name: str) -> Problem:
    return read_json(FAULTS / f"{name}.json")


def full_length(problem: Problem, iterations: int, **changes: Any) -> Problem:
    """Asks for few enough iterations that all are used, since an estimate is for a run that does not end early."""
    return {
        **problem,
        "training": {"method": "lbfgs", "iterations": iterations},
        "testing": {"samples": 200},
        **changes,
    }


def with_parameters(count: int) -> Problem:
    """Returns a transmon whose detuning is a series with this many trained coefficients."""
    problem = fault("parameters-300")
    series = "+".join(f"p{k}*sin({k + 1}*pi*t/T)" for k in range(count))
    return {
        **problem,
        "drift": [*problem["drift"][:2], {"operator": "num(4)", "factor": series}],
        "parameters": [{"name": f"p{k}", "guess": 1e-4} for k in range(count)],
    }


def with_points(count: int) -> Problem:
    """Returns a sweep over this many durations of a pulse with 50,000 slices."""
    problem = fault("sweep-memory")
    sweep = {"over": "duration", "values": problem["testing"]["sweep"]["values"][:count]}
    return {**problem, "testing": {**problem["testing"], "sweep": sweep}}


def cases() -> Iterator[tuple[str, Problem]]:
    """Gives usual problems with one size ten times as large, and problems on which an estimate is hard."""
    transmon = read_problem("transmon-x")
    yield "Transmon, 10× the slices", full_length(transmon, 50, slices=10 * transmon["slices"])
    more = [{**transmon["uncertainties"][0], "samples": 50}, *transmon["uncertainties"][1:]]
    yield "Transmon, 10× the training samples", full_length(transmon, 50, uncertainties=more)
    yield "Transmon, 100,000 test samples", full_length(transmon, 5, testing={"samples": 100_000})
    decay = read_problem("lambda-decay")
    yield "Decay, 10× the slices", full_length(decay, 20, slices=10 * decay["slices"])
    yield "A chain of 8 spins", full_length(chain(8, 3, 3, 240), 5, testing={"samples": 20})
    yield "300 parameters", with_parameters(300)
    yield "1,000 frozen slices in a bandwidth", fault("frozen-bandwidth-slow")
    yield "Noise with 1,600 bins", fault("noise-estimate")
    yield "A sweep of 100 long pulses", with_points(100)
    dense = fault("dense-drift-check")
    yield "3 dense terms of 1,024 levels", {**dense, "drift": dense["drift"][:3], "slices": 4, "duration": 0.8}
    yield "20 dense terms of 1,024 levels", dense


def estimates() -> None:
    heading(
        "What `slc check` estimates, and what one thread takes. Each ratio should lie between 1/3 and 3.",
        *["Problem", "Estimate, s", "Taken, s", "Ratio", "Estimate, MB", "Taken, MB", "Ratio"],
    )
    for name, problem in cases():
        checked = usage(problem, "check")
        found = re.search(r"up to (\S+) s .* and (\S+) MB", checked.words)
        if not found:
            row(name, "refused", figure(checked.seconds), "–", "–", figure(checked.megabytes), "–")
            continue
        used = run(problem)
        pairs = [(float(found[1]), used.seconds), (float(found[2]), used.megabytes)]
        row(name, *(figure(value) for told, taken in pairs for value in (told, taken, told / taken)))


def growth() -> None:
    heading("Ten times the size, as ratios to the usual one.", "Size", "Time", "Peak memory")
    sizes = [
        ("30 to 300 parameters", with_parameters(30), with_parameters(300)),
        ("100 to 1,000 parameters", with_parameters(100), with_parameters(1000)),
        ("10 to 100 points of a sweep", with_points(10), with_points(100)),
    ]
    for name, usual, large in sizes:
        small = run(usual)
        tenfold = run(large)
        row(name, figure(tenfold.seconds / small.seconds), figure(tenfold.megabytes / small.megabytes))


if __name__ == "__main__":
    for section in (estimates, growth):
        if section.__name__ in sys.argv or len(sys.argv) == 1:
            section()
