"""Reads an example problem with NumPy alone, so that the other tools owe nothing to SLC."""

import itertools
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from timers import read_problem

NAMES: dict[str, Any] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "tanh", "exp", "sqrt", "abs", "pi")},
    "i": 1j,
    "step": lambda x: (x >= 0) * 1.0,
    # np.matrix makes `*` the matrix product, as it is in a problem.
    "I": np.asmatrix([[1, 0], [0, 1]]),
    "X": np.asmatrix([[0, 1], [1, 0]]),
    "Y": np.asmatrix([[0, -1j], [1j, 0]]),
    "Z": np.asmatrix([[1, 0], [0, -1]]),
    "eye": lambda n: np.asmatrix(np.eye(n)),
    "num": lambda n: np.asmatrix(np.diag(range(n))),
    "destroy": lambda n: np.asmatrix(np.diag(np.sqrt(range(1, n)), 1)),
    "diag": lambda *entries: np.asmatrix(np.diag(entries)),
    "ket": lambda n, k: np.eye(n)[k],
    "ketbra": lambda n, j, k: np.asmatrix(np.outer(np.eye(n)[j], np.eye(n)[k])),
    "dag": lambda matrix: matrix.H,
    "kron": lambda *factors: reduce(np.kron, factors),
}


@dataclass
class Case:
    """H on sample n and slice q is Σ factors[k, n, q] · (1 or u) · operators[k], with the drift terms first."""

    problem: dict[str, Any]
    dt: float
    operators: np.ndarray
    factors: np.ndarray
    jumps: np.ndarray
    rates: np.ndarray
    weights: np.ndarray
    guess: np.ndarray
    inputs: np.ndarray
    # This holds the kets that the inputs should become, or else the observable.
    wanted: np.ndarray

    @property
    def drifts(self) -> int:
        return len(self.operators) - len(self.guess)

    def performance(self, final: Any, xp: Any) -> Any:
        """Computes J_N from the final kets [sample, level, column], or from the final density matrices."""
        target = self.problem["target"]
        if len(self.jumps):
            each = xp.einsum("j,njk,k->n", self.wanted[:, 0].conj(), final, self.wanted[:, 0]).real
        elif target["kind"] == "observable":
            each = xp.einsum("njc,jk,nkc->n", final.conj(), self.wanted, final).real
        else:
            overlap = xp.einsum("jc,njc->n", self.wanted.conj(), final) / self.wanted.shape[1]
            each = overlap.real if target.get("phase") == "fixed" else overlap.real**2 + overlap.imag**2
        return each @ self.weights


def evaluate(expression: Any, names: dict[str, Any]) -> Any:
    if isinstance(expression, list):
        return np.array([evaluate(entry, names) for entry in expression])
    # `eval` is safe here, because it only ever sees the project's own examples.
    return eval(str(expression).replace("^", "**"), {"__builtins__": {}}, names)


def nodes(uncertainty: dict[str, Any], names: dict[str, Any]) -> list[tuple[float, float]]:
    """Returns the value and the weight of each of an uncertainty's training samples."""
    numeric_keys = uncertainty.keys() - {"name", "distribution", "unit"}
    value = {key: evaluate(uncertainty[key], names) for key in numeric_keys}
    if "values" in value:
        return [(x, 1 / len(value["values"])) for x in value["values"]]
    n = value["samples"]
    if "min" in value:
        return [(value["min"] + (k + 0.5) * (value["max"] - value["min"]) / n, 1 / n) for k in range(n)]
    roots, weights = np.polynomial.hermite_e.hermegauss(n)
    return list(zip(value["mean"] + value["sd"] * roots, weights / weights.sum(), strict=True))


def load(name: str) -> Case:
    problem = read_problem(name)
    slices = problem["slices"]
    dt = problem["duration"] / problem["slices"]
    size = int(np.prod(problem["dims"]))
    names = {**NAMES, "T": problem["duration"], "t": (np.arange(slices) + 0.5) * dt}
    for constant, expression in problem.get("constants", {}).items():
        names[constant] = evaluate(expression, names)
    grid = np.array(list(itertools.product(*(nodes(each, names) for each in problem["uncertainties"]))))
    names |= {each["name"]: grid[:, k, :1] for k, each in enumerate(problem["uncertainties"])}

    def matrices(terms: list[dict[str, Any]]) -> np.ndarray:
        return np.array([evaluate(term["operator"], names) for term in terms], complex)

    def tables(expressions: list[Any], rows: int) -> np.ndarray:
        return np.array([evaluate(expression, names) * np.ones((rows, slices)) for expression in expressions])

    def ket(expression: Any) -> np.ndarray:
        column = np.array(evaluate(expression, names), complex)[:, None]
        return column / np.linalg.norm(column)

    terms = problem.get("drift", []) + problem["controls"]
    decay = problem.get("collapse", [])
    target = problem["target"]
    if target["kind"] == "gate":
        inputs = np.eye(size, dtype=complex)[:, target.get("subspace", range(size))]
        wanted = inputs @ np.asarray(evaluate(target["gate"], names))
    else:
        inputs = ket(target["initial"])
        wanted = ket(target["final"]) if "final" in target else matrices([target])[0]
    return Case(
        problem=problem,
        dt=dt,
        operators=matrices(terms),
        factors=tables([term.get("training_factor", term.get("factor", 1)) for term in terms], len(grid)),
        jumps=matrices(decay),
        rates=tables([term["rate"] for term in decay], len(grid)),
        weights=grid[:, :, 1].prod(axis=1),
        guess=tables([control["guess"] for control in problem["controls"]], 1)[:, 0],
        inputs=inputs,
        wanted=wanted,
    )
