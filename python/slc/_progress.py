"""The progress bar. A carriage return redraws its line, in a terminal and in a notebook alike."""

import sys
from typing import NamedTuple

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


def is_watched() -> bool:
    """Returns whether the program runs in a notebook or a terminal, where somebody can see a bar."""
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


class Bar:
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
