"""Finds the same structure in a problem that SLC does, so that the JAX and Numba peers can use it too."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from cases import Case

# A series may leave this remainder on each slice. SLC allows 2e-11 over all slices, which is about the same.
EXACTNESS = 1e-13

# A Taylor series of order k is exact enough up to the norm REACH[k].
REACH = np.array([(EXACTNESS * math.factorial(order + 1)) ** (1 / (order + 1)) for order in range(60)])
INVERSE_FACTORIALS = np.array([1 / math.factorial(k) for k in range(len(REACH) + 3)])

PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


@dataclass
class Linear:
    """A slice takes x to exp(Σ factors[k, sample, slice] · (1 or u) · terms[k]) x. The controls' terms come last."""

    terms: np.ndarray
    factors: np.ndarray
    # These are the columns x at the start.
    start: np.ndarray
    # Each sample has a phase factor that was taken out of H.
    phases: np.ndarray


def linear(case: Case) -> Linear:
    """Writes the case as a linear equation for kets, or with decay for density matrices flattened by rows.

    For kets, each drift term is shifted to the middle of its spectrum, which shortens the series.
    """
    one = np.eye(len(case.inputs))
    if len(case.jumps):
        coherent = [-1j * (np.kron(h, one) - np.kron(one, h.T)) for h in case.operators]
        decay = [
            np.kron(j, j.conj()) - (np.kron(j.conj().T @ j, one) + np.kron(one, j.T @ j.conj())) / 2 for j in case.jumps
        ]
        factors = np.concatenate([case.rates, case.factors])
        start = case.inputs @ case.inputs.conj().T
        return Linear(case.dt * np.array(decay + coherent), factors, start.reshape(-1, 1), np.ones(len(case.weights)))
    shifts = np.linalg.eigvalsh(case.operators)[:, [0, -1]].mean(axis=1)
    shifts[case.drifts :] = 0
    phases = np.exp(-1j * case.dt * shifts @ case.factors.sum(axis=2))
    return Linear(-1j * case.dt * (case.operators - shifts[:, None, None] * one), case.factors, case.inputs, phases)


@dataclass
class Bloch:
    """A slice turns the Bloch vector by Σ factors[k, sample, slice] · (1 or u) · axes[k]. J is offset + wanted · r."""

    axes: np.ndarray
    start: np.ndarray
    offset: float
    wanted: np.ndarray


def bloch(case: Case) -> Bloch | None:
    """Writes the case for the Bloch vector. Returns None unless it is an observable of a qubit without decay."""
    if len(case.inputs) != 2 or len(case.jumps) or case.problem["target"]["kind"] != "observable":
        return None

    def traces(matrices: np.ndarray) -> np.ndarray:
        return np.einsum("...jk,akj->...a", matrices, PAULIS).real

    start = traces(case.inputs @ case.inputs.conj().T)
    offset = np.trace(case.wanted).real / 2
    return Bloch(case.dt * traces(case.operators), start, offset, traces(case.wanted) / 2)


# What follows works on any numbers that add and multiply: arrays in JAX, and SIMD vectors in Numba.


def cross(a: Any, b: Any) -> list[Any]:
    return [a[j] * b[k] - a[k] * b[j] for j, k in [(1, 2), (2, 0), (0, 1)]]


def turn(axis: Any, vector: Any, order: int) -> tuple[list[Any], list[Any]]:
    """Returns the vector after a turn by φ = |axis|, from Rodrigues' formula, and its mean during that turn.

    (1 − cos φ)/φ² and (φ − sin φ)/φ³ are series in φ², which need no root and no sine. They are exact to φ^order.
    """
    square = axis[0] * axis[0] + axis[1] * axis[1] + axis[2] * axis[2]

    def series(first: int) -> Any:
        *rest, total = INVERSE_FACTORIALS[first : max(order, first) + 1 : 2].tolist()
        for coefficient in reversed(rest):
            total = coefficient - square * total
        return total

    second = series(2)
    third = series(3)
    first = 1.0 - square * third
    once = cross(axis, vector)
    parts = list(zip(vector, once, cross(axis, once), strict=True))
    return [v + first * a + second * b for v, a, b in parts], [v + second * a + third * b for v, a, b in parts]
