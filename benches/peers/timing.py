"""Times the peers' gradients."""

import time

import numpy as np
from timers import Timer

from peers import Gradient


def peer_timer(gradient: Gradient, pulse: np.ndarray, seconds: float) -> Timer:
    """Returns a timer that calls the gradient for about this long. The gradient must be compiled already."""

    def timer() -> tuple[float, float]:
        began = time.perf_counter()
        calls = 0
        while not calls or time.perf_counter() - began < seconds:
            performance = gradient(pulse)[0]
            calls = calls + 1
        return (time.perf_counter() - began) / calls, performance

    return timer


def fastest(forms: dict[str, Gradient], pulse: np.ndarray) -> str:
    """Names the form with the best time in five turns. A form drops out once it is three times slower than another."""
    best = dict.fromkeys(forms, np.inf)
    for gradient in forms.values():
        gradient(pulse)
    for turn in range(5):
        for name, gradient in forms.items():
            if turn < 2 or best[name] < 3 * min(best.values()):
                best[name] = min(best[name], peer_timer(gradient, pulse, 0.03)()[0])
    return min(best, key=best.__getitem__)
