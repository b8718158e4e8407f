"""Holds and compares the times that runs take to reach a goal.

The time of a run that does not arrive is only a lower bound.
"""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tables import figure

ROUNDS = 5

# A run is not repeated once it has taken this many seconds in all.
ENOUGH = 1.5


@dataclass
class Arrival:
    seconds: float
    arrived: bool
    iterations: int

    def __str__(self) -> str:
        return f"{'' if self.arrived else '> '}{figure(self.seconds)}"


@dataclass
class Ratio:
    value: float
    # The true ratio may be larger or smaller than the value if one of the two runs did not arrive.
    larger: bool
    smaller: bool

    def __str__(self) -> str:
        if self.larger and self.smaller:
            return "unknown"
        return f"{'> ' if self.larger else '< ' if self.smaller else ''}{figure(self.value)}"


def ratio(top: Arrival, bottom: Arrival) -> Ratio:
    return Ratio(top.seconds / bottom.seconds, not top.arrived, not bottom.arrived)


def mean(ratios: Sequence[Ratio]) -> Ratio:
    value = statistics.geometric_mean(each.value for each in ratios)
    return Ratio(value, any(each.larger for each in ratios), any(each.smaller for each in ratios))


def in_turns(*runs: Callable[[], Arrival], rounds: int = ROUNDS, enough: float = ENOUGH) -> list[Arrival]:
    """Repeats the runs in turns, and returns each one's median.

    Of two times the shorter counts, since a first run may wait for Chromium's compiler.
    """
    results: list[list[Arrival]] = [[] for _ in runs]
    for turn in range(rounds):
        for run, own in list(zip(runs, results, strict=True))[:: -1 if turn % 2 else 1]:
            if sum(each.seconds for each in own) < enough:
                own.append(run())
    return [sorted(own, key=lambda each: each.seconds)[(len(own) - 1) // 2] for own in results]
