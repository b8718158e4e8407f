"""Designs quantum control pulses that still work when the Hamiltonian is not known exactly."""

from . import _core
from ._documents import Error
from ._progress import Progress
from ._result import Result, load, run
from ._templates import template

__all__ = ["Error", "Progress", "Result", "load", "run", "template"]
__version__: str = _core.version()
