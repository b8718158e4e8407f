"""Times one gradient of each example here and in another build of SLC, in turns. Usage: release.py FOLDER [CASE…]"""

import statistics
import sys
from pathlib import Path
from typing import Any

from timers import AGREEMENT, LBFGS_CASES, ROOT, WAYS, Build, read_problem

ROUNDS = 21


def time_ratio(builds: list[Build], way: str, problem: dict[str, Any]) -> float:
    """The first build's time over the second's. They take turns to go first, so that a drift in load cancels."""
    # Both run equally many gradients, since the pool shares more of a long run than of a short one.
    count = max(build.iterations(way, problem, 0.15) for build in builds)
    timers, ratios = [build.timer(way, problem, count) for build in builds], []
    for turn in range(ROUNDS):
        order = 1 if turn % 2 else -1
        (own, performance), (other, expected) = [timer() for timer in timers[::order]][::order]
        assert abs(performance - expected) < AGREEMENT, f"{way}: J_N is {performance}, not {expected}"
        ratios.append(own / other)
    return statistics.median(ratios)


def main(folder: str, *cases: str) -> None:
    builds, rows = [Build(ROOT), Build(Path(folder).resolve())], []
    print(f"\nTime as a multiple of that of {Path(folder).name}. Both agree on J_N to {AGREEMENT}.\n")
    print("| Case |", " | ".join(WAYS), "|\n" + "|---" * (1 + len(WAYS)) + "|")
    for name in cases or ["v-two", *LBFGS_CASES]:
        problem = read_problem(name)
        rows.append([time_ratio(builds, way, problem) for way in WAYS])
        print(f"| {name} |", " | ".join(f"{ratio:.2f}" for ratio in rows[-1]), "|", flush=True)
    means = (statistics.geometric_mean(column) for column in zip(*rows, strict=True))
    print("| Geometric mean |", " | ".join(f"{mean:.2f}" for mean in means), "|")
    for build in builds:
        build.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
