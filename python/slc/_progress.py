"""Reports a run's progress to the user's function, or as a bar."""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

WIDTH = 24


class Progress(NamedTuple):
    """What a run is doing, and how far it has come with that."""

    stage: str
    done: int
    total: int
    fraction: float
    """The share of the stage that is done, from 0 to 1. It also moves within a long step."""
    seconds_left: float | None
    """The time that the stage still needs at its present pace, once that is known."""


Watch = Callable[[Progress], object] | bool | None


def is_false(answer: object) -> bool:
    """Returns whether this is Python's or NumPy's False. None and 0 are not, since a function may give them idly."""
    if isinstance(answer, np.bool_ | np.ndarray):
        return answer.dtype == np.bool_ and answer.size == 1 and not answer
    return answer is False


def is_watched() -> bool:
    """Returns whether the program runs in a notebook or a terminal, where somebody can see a bar."""
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


class Bar:
    """A carriage return redraws the bar's line, in a terminal and in a notebook alike."""

    def __init__(self) -> None:
        self.length = 0

    def draw(self, line: str) -> None:
        print(f"\r{line.ljust(self.length)}", end="" if line else "\r", file=sys.stderr, flush=True)
        self.length = len(line)

    def __call__(self, progress: Progress) -> None:
        bar = ("#" * int(WIDTH * progress.fraction)).ljust(WIDTH, "-")
        left = "" if progress.seconds_left is None else f", about {progress.seconds_left:,.0f} s left"
        self.draw(f"[{bar}] {progress.stage} {progress.done:,}/{progress.total:,}{left}")

    def clear(self) -> None:
        if self.length:
            self.draw("")


class Reporter:
    """Takes the core's calls, and answers whether the run goes on."""

    def __init__(self, progress: Watch) -> None:
        self.bar = Bar()
        self.callback: Callable[[Progress], object] | None = None
        if callable(progress):
            self.callback = progress
        elif is_watched() if progress is None else progress:
            self.callback = self.bar

    def __call__(self, *fields: Any) -> bool:
        return self.callback is None or not is_false(self.callback(Progress(*fields)))
