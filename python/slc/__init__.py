"""Designs quantum control pulses that still work when the Hamiltonian is not known exactly."""

from . import _core
from ._batch import Batch, batch
from ._documents import Error, import_pulse
from ._progress import Progress
from ._result import Result, load, run
from ._templates import template

__all__ = ["Batch", "Error", "Progress", "Result", "batch", "import_pulse", "load", "run", "template"]
__version__: str = _core.version()
