"""Runs the published problems from SLC's own random guesses, and prints the table of docs/performance.md.

Usage: published.py [SEEDS [PROBLEM…]]
"""

import json
import math
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from timers import ROOT

Result = dict[str, Any]


def error(result: Result) -> float:
    return float(1 - result["training"]["performance"][-1])


def performance(result: Result) -> float:
    return float(result["training"]["performance"][-1])


def tested(result: Result) -> float:
    return float(result["testing"]["mean_fidelity"])


def gate_fidelity(result: Result) -> float:
    return float(result["testing"]["average_gate_fidelity"])


def least_duration(result: Result) -> float:
    return float(result["duration"]) if result["training"]["stop_reason"] == "goal" else math.inf


@dataclass
class Case:
    path: str
    figure: str
    read: Callable[[Result], float]
    published: str
    # The figure meets its target if it lies between these two.
    low: float = -math.inf
    high: float = math.inf
    # A case that starts from the published guess is the same for all seeds, so it runs once.
    has_guess: bool = False

    def target(self) -> str:
        return f"≥ {self.low:g}" if self.high == math.inf else f"≤ {self.high:g}"


CASES = [
    Case("www/examples/rydberg-cz", "Least ΩT", least_duration, "7.6114", high=7.612),
    Case("benches/published/rydberg-cz-robust", "1 − J_N at ΩT = 14.32", error, "0 to first order", high=3e-6),
    Case("benches/published/rydberg-cz-loss", "1 − J", error, "2.9375e-4; at best 2.9354e-4", high=2.9375e-4),
    Case("benches/published/universal-rotation", "Mean test Re Tr/2", tested, "0.998986", low=0.9995),
    Case("benches/published/sqrt-iswap", "Average gate fidelity", gate_fidelity, "0.977", low=0.977, has_guess=True),
    Case("www/examples/rope", "Transfer", performance, "0.41421, in unlimited time", low=0.41421),
    Case("benches/published/spin-saturation", "Least ωT", least_duration, "42.714", high=42.714),
    Case("www/examples/robust-inversion", "Least ΩT", least_duration, "1.86π = 5.843", high=5.843),
    Case("www/examples/quandary-cnot", "1 − J", error, "8.9e-5", high=8.9e-5),
    Case("benches/published/quandary-swap02", "1 − J", error, "7.7e-5", high=7.7e-5),
]


def run(case: Case, seed: int) -> tuple[Result, float]:
    problem = ROOT / f"{case.path}.json"
    began = time.perf_counter()
    command = [str(ROOT / "target/release/slc"), "run", str(problem), "--quiet", "--set", f"training.seed={seed}"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return json.loads(done.stdout), time.perf_counter() - began


def main(seeds: str = "5", *names: str) -> None:
    print("| Problem | Figure | Published | SLC, median | Threshold | Seeds that reach it | Seconds |")
    print("|---" * 7 + "|")
    for case in (case for case in CASES if not names or Path(case.path).name in names):
        runs = 1 if case.has_guess else int(seeds)
        results, seconds = zip(*(run(case, seed) for seed in range(runs)), strict=True)
        figures = [case.read(result) for result in results]
        met = sum(case.low <= figure <= case.high for figure in figures)
        doubts = {doubt["kind"] for result in results for doubt in result["testing"]["doubts"]}
        cells = [
            f"[{Path(case.path).name}](../{case.path}.json)",
            case.figure,
            case.published,
            f"{statistics.median(figures):.5g}" + "".join(f", in doubt (`{kind}`)" for kind in sorted(doubts)),
            case.target(),
            f"{met} of {runs}",
            f"{statistics.median(seconds):.2g}",
        ]
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
