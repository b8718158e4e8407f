"""Trains a pulse with a peer's gradient and SciPy's L-BFGS-B."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from arrivals import Arrival
from cases import Case
from scipy.optimize import Bounds, minimize
from threadpoolctl import threadpool_limits

from peers import Gradient

MOST_ITERATIONS = 30_000
MOST_SECONDS = 25


@dataclass
class Search:
    start: np.ndarray
    # This takes the variables, and returns the error and its gradient.
    cost: Callable[[np.ndarray], tuple[float, np.ndarray]]
    bounds: Bounds | None = None

    def until(self, error: float) -> Arrival:
        """Searches until the error is reached, with 20 corrections as in SLC and with no tolerance.

        The search can stall at the bounds, and is then started afresh.
        """

        def finished(cost: float) -> bool:
            return cost <= error or time.perf_counter() - began > MOST_SECONDS

        def watch(intermediate_result: Any) -> None:
            if finished(intermediate_result.fun):
                raise StopIteration

        search = partial(minimize, self.cost, jac=True, method="L-BFGS-B", bounds=self.bounds, callback=watch)
        options = {"maxcor": 20, "ftol": 0, "gtol": 0, "maxfun": 100 * MOST_ITERATIONS}
        x = self.start
        best = np.inf
        iterations = 0
        # Its matrices are small, and more BLAS threads only slow it down.
        with threadpool_limits(1, "blas"):
            began = time.perf_counter()
            while iterations < MOST_ITERATIONS and not finished(best):
                found = search(x, options={**options, "maxiter": MOST_ITERATIONS - iterations})
                if found.fun >= best:
                    break
                x = found.x
                best = found.fun
                iterations = iterations + found.nit
            seconds = time.perf_counter() - began
        return Arrival(seconds, self.cost(x)[0] <= error, iterations)


def searches(case: Case, gradient: Gradient) -> list[Search]:
    """Returns the ways to pose a case. The fastest counts."""
    if moduli := case.problem.get("constraints", {}).get("modulus"):
        assert len(case.guess) == 2, "A modulus is written for two controls only"
        return [form(case.guess, gradient, moduli[0]["max"]) for form in (amplitude_and_phase, sine_of_modulus)]

    def cost(x: np.ndarray) -> tuple[float, np.ndarray]:
        performance, slope = gradient(x.reshape(case.guess.shape))
        return 1 - performance, -slope.ravel()

    limits = np.array([control.get("bounds", [-np.inf, np.inf]) for control in case.problem["controls"]], float)
    bounds = Bounds(*limits.repeat(case.guess.shape[1], axis=0).T) if np.isfinite(limits).any() else None
    return [Search(case.guess.ravel(), cost, bounds)]


def amplitude_and_phase(guess: np.ndarray, gradient: Gradient, most: float) -> Search:
    def cost(x: np.ndarray) -> tuple[float, np.ndarray]:
        amplitude, phase = x.reshape(2, -1)
        cos = np.cos(phase)
        sin = np.sin(phase)
        performance, (by_x, by_y) = gradient(amplitude * np.array([cos, sin]))
        return 1 - performance, -np.concatenate([by_x * cos + by_y * sin, amplitude * (by_y * cos - by_x * sin)])

    bounds = Bounds(*np.repeat([[0, most], [-np.inf, np.inf]], guess.shape[1], axis=0).T)
    return Search(np.concatenate([np.hypot(*guess), np.arctan2(guess[1], guess[0])]), cost, bounds)


def sine_of_modulus(guess: np.ndarray, gradient: Gradient, most: float) -> Search:
    """Uses SLC's map, u = R sin|v| · v/|v|, which needs no bounds."""

    def cost(x: np.ndarray) -> tuple[float, np.ndarray]:
        v = x.reshape(2, -1)
        size = np.maximum(np.hypot(*v), 1e-100)
        direction = v / size
        gain = most * np.sin(size) / size
        performance, slope = gradient(gain * v)
        radial = (most * np.cos(size) - gain) * (slope * direction).sum(axis=0)
        return 1 - performance, -(gain * slope + radial * direction).ravel()

    size = np.maximum(np.hypot(*guess), 1e-100)
    return Search((guess * np.arcsin(size / most) / size).ravel(), cost)
