"""Computes J_N and its gradient in other tools."""

from collections.abc import Callable

import numpy as np

# A gradient takes a pulse [control, slice], and returns J_N and its derivative by that pulse.
Gradient = Callable[[np.ndarray], tuple[float, np.ndarray]]
