"""Designs quantum control pulses that still work when the Hamiltonian is not known exactly."""

from ._documents import Error
from ._progress import Progress
from ._result import Result, load, run

__all__ = ["Error", "Progress", "Result", "load", "run"]
