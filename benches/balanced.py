"""Compares balanced and random noise paths by the test's error of the pulses that they train."""

import json
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

SEEDS = range(5)
NOISES: dict[str, dict[str, Any]] = {
    "Ornstein–Uhlenbeck, τ = T/8": {"correlation_time": 1.25},
    "1/f from 0.001 to 3": {"spectrum": "1/f", "band": [0.001, 3]},
}
SETS = [("random", 32), ("random", 128), ("balanced", 32)]


def problem(noise: dict[str, Any], sampling: str, count: int, seed: int) -> dict[str, Any]:
    """Returns an X gate on a qubit whose frequency is noisy."""
    return {
        "version": 1,
        "dims": [2],
        "duration": 10,
        "slices": 64,
        "uncertainties": [{"name": "d", "distribution": "normal", "mean": 0, "sd": 0.05, **noise}],
        "drift": [{"operator": "Z/2", "factor": "d"}],
        "controls": [{"name": name, "operator": f"{name.upper()}/2", "bounds": [-1.5, 1.5]} for name in "xy"],
        "target": {"kind": "gate", "gate": "X"},
        "training": {"method": "lbfgs", "iterations": 300, "sampling": sampling, "count": count, "seed": seed},
        "testing": {"samples": 4000},
    }


def tested_error(slc: str, problem: dict[str, Any]) -> float:
    printed = subprocess.check_output([slc, "run", "-", "-q"], input=json.dumps(problem), text=True)
    return 1 - float(json.loads(printed)["testing"]["mean_fidelity"])


def main(slc: str = str(Path(__file__).resolve().parents[1] / "target/release/slc")) -> None:
    print("| Noise |", " | ".join(f"{count} {sampling}" for sampling, count in SETS), "|\n" + "|---" * 4 + "|")
    for name, noise in NOISES.items():
        errors = [statistics.median(tested_error(slc, problem(noise, *own, seed)) for seed in SEEDS) for own in SETS]
        print(f"| {name} |", " | ".join(f"{error:.2e}" for error in errors), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
