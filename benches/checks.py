"""Times whole runs beside the last release, on problems whose tests and checks take a good part of the time.

Usage: checks.py FOLDER
"""

import statistics
import sys
from pathlib import Path
from typing import Any

from timers import ROOT, Build, read_problem

ROUNDS = 7
WAYS = ["Chromium, all", "Native, all"]


def changed(name: str, iterations: int, **testing: Any) -> dict[str, Any]:
    problem = read_problem(name)
    training = {**problem["training"], "iterations": iterations}
    # `auto` would reach the least error early and stop, whereas L-BFGS-B goes on for many iterations.
    training["method"] = training["method"].replace("auto", "lbfgs")
    return {**problem, "training": training, "testing": {**problem["testing"], **testing}}


def two_transmons() -> dict[str, Any]:
    """Returns a problem whose check for too few levels is costly, since it simulates 25 levels in place of 9."""
    constants = {"a": "kron(destroy(3), eye(3))", "b": "kron(eye(3), destroy(3))"}
    return {
        **changed("transmon-x", 300),
        "dims": [3, 3],
        "constants": constants,
        "drift": [
            {"operator": "-(dag(a)^2*a^2 + dag(b)^2*b^2) + 0.5*dag(b)*b + 0.03*(dag(a)*b + dag(b)*a)"},
            {"operator": "dag(a)*a", "factor": "detuning"},
        ],
        "controls": [
            {"name": name, "operator": operator, "factor": "1 + gain", "bounds": [-0.4, 0.4]}
            for name, operator in [("x", "(a + dag(a))/2"), ("y", "i*(dag(a) - a)/2")]
        ],
        "target": {"kind": "gate", "gate": "kron(X, I)", "subspace": [0, 1, 3, 4]},
    }


RUNS = {
    "v-two-matched, 3,000 iterations": changed("v-two-matched", 3000),
    "v-two, 100,000 test samples": changed("v-two", 300, samples=100_000),
    "transmon-x on three levels, 6,000 iterations": changed("transmon-x", 6000),
    "Two transmons": two_transmons(),
    "lambda-decay, rejected, with its trials of cures": changed("lambda-decay", 4000, accept=0.9999),
}


def main(folder: str) -> None:
    builds = [Build(ROOT), Build(Path(folder).resolve())]
    print(f"\nA whole run's time as a multiple of that of {Path(folder).name}, and that one's seconds.\n")
    print("| Run |", " | ".join(WAYS), "|\n" + "|---" * (1 + len(WAYS)) + "|")
    for name, problem in RUNS.items():
        cells = []
        for way in WAYS:
            orders = [1 if turn % 2 else -1 for turn in range(ROUNDS)]
            times = [[build.run(way, problem)[0] for build in builds[::order]][::order] for order in orders]
            ratio = statistics.median(own / other for own, other in times)
            cells.append(f"{ratio:.2f} of {statistics.median(other for _, other in times):.1f} s")
        print(f"| {name} |", " | ".join(cells), "|", flush=True)
    for build in builds:
        build.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
