"""Computes J_N in JAX, which also differentiates it.

The code is jitted and in double precision. It scans over the slices, and is batched over the samples.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from cases import Case

from peers import Gradient
from peers.structure import REACH, Bloch, Linear, bloch, linear, turn

jax.config.update("jax_enable_x64", True)

# This takes a slice's strengths [term, sample], and returns the function that applies its generator to a state.
Product = Callable[[Any], Callable[[Any], Any]]


def tuned_jax(case: Case) -> dict[str, Gradient]:
    """Returns every form by its name. XLA's speed depends on how a product is written, so the fastest counts.

    A series has the lowest order that is exact at the guess.
    """
    system = linear(case)
    qubit = bloch(case)
    distinct = np.unique(
        strengths(system.factors, case.guess, np).swapaxes(1, 2).reshape(-1, len(system.terms)), axis=0
    )
    chunks = np.array_split(distinct, 1 + len(distinct) * system.terms[0].size // 2**20)
    norm = max(largest_norm(np.tensordot(chunk, system.terms, 1), not len(case.jumps)) for chunk in chunks)
    order = int(np.searchsorted(REACH, norm))

    def dense(multiply: Callable[[Any, Any], Any]) -> Product:
        return lambda each: jax.tree_util.Partial(multiply, jnp.einsum("kn,kij->nij", each, system.terms))

    forms = {
        "matmul": series(case, system, order, dense(jnp.matmul)),
        "broadcast": series(case, system, order, dense(lambda g, state: (g[..., None] * state[:, None]).sum(2))),
    }
    if qubit:
        forms["closed form"] = rotation(case, qubit, int(np.searchsorted(REACH, 2 * norm)))
    if len(system.start) > 16 and len(system.start).bit_count() == 1:
        forms["sparse"] = series(case, system, order, sparse(system.terms))
        if split := kronecker(system.terms):
            forms["Kronecker"] = series(case, system, order, split)
    return forms


def largest_norm(generators: np.ndarray, unitary: bool) -> float:
    return float(np.abs(np.linalg.eigvalsh(1j * generators) if unitary else np.linalg.svdvals(generators)).max())


def differentiated(performance: Callable[[Any], Any]) -> Gradient:
    compiled = jax.jit(jax.value_and_grad(performance))

    def gradient(pulse: np.ndarray) -> tuple[float, np.ndarray]:
        value, slope = compiled(pulse)
        return float(value), np.asarray(slope)

    return gradient


def strengths(factors: np.ndarray, pulse: Any, xp: Any = jnp) -> Any:
    """Returns the strength of each term, as an array [slice, term, sample]."""
    steady = np.ones((len(factors) - len(pulse), pulse.shape[1]))
    return (factors * xp.concatenate([steady, pulse])[:, None]).transpose(2, 0, 1)


def series(case: Case, system: Linear, order: int, product: Product) -> Gradient:
    def step(state: Any, each: Any) -> tuple[Any, None]:
        apply = product(each)
        term = state
        for k in range(1, order + 1):
            term = apply(term) * (1 / k)
            state = state + term
        return state, None

    def performance(pulse: Any) -> Any:
        start = jnp.asarray(system.phases[:, None, None] * system.start)
        final, _ = jax.lax.scan(step, start, strengths(system.factors, pulse))
        return case.performance(final.reshape(len(final), len(case.inputs), -1), jnp)

    return differentiated(performance)


def sparse(terms: np.ndarray) -> Product:
    """A register's operators couple level j to j XOR a few masks. Each mask is a permutation and a diagonal."""
    levels = np.arange(terms.shape[1])
    masks = np.unique(np.bitwise_xor(*np.nonzero(np.abs(terms).max(axis=0))))
    partners = levels ^ masks[:, None]
    entries = terms[:, levels, partners]

    @jax.custom_vjp
    def multiply(generator: Any, state: Any) -> Any:
        return (generator * state[partners]).sum(0)

    # JAX would transpose the gather into a scatter, which is slow. Each permutation is its own inverse.
    def backwards(kept: Any, costate: Any) -> tuple[Any, Any]:
        generator, state = kept
        transposed = generator[np.arange(len(masks))[:, None], partners]
        return (costate * state[partners]).sum(-1, keepdims=True), multiply(transposed, costate)

    multiply.defvjp(lambda generator, state: (multiply(generator, state), (generator, state)), backwards)

    def product(each: Any) -> Callable[[Any], Any]:
        generator = jnp.einsum("kn,kwi->win", each, entries)[..., None]
        return lambda state: multiply(generator, state.swapaxes(0, 1)).swapaxes(0, 1)

    return product


def kronecker(terms: np.ndarray) -> Product | None:
    """Uses two small products if each term is a diagonal plus A ⊗ 1 + 1 ⊗ B, as in a register under a field."""
    side = int(np.sqrt(terms.shape[1]))
    if side**2 != terms.shape[1]:
        return None
    one = np.eye(side)
    diagonals = np.diagonal(terms, 0, 1, 2)
    rest = terms * (1 - np.eye(side**2))
    lefts = rest[:, ::side, ::side]
    rights = rest[:, :side, :side]
    if not np.allclose(rest, np.kron(lefts, one) + np.kron(one, rights), rtol=0, atol=1e-15):
        return None

    def product(each: Any) -> Callable[[Any], Any]:
        parts = (diagonals.reshape(-1, side, side), lefts, rights.swapaxes(1, 2))
        diagonal, left, right = (jnp.einsum("kn,kij->nij", each, part)[:, None] for part in parts)

        def apply(state: Any) -> Any:
            square = state.swapaxes(1, 2).reshape(len(state), -1, side, side)
            result = diagonal * square + left @ square + square @ right
            return result.reshape(len(state), -1, side**2).swapaxes(1, 2)

        return apply

    return product


def rotation(case: Case, qubit: Bloch, order: int) -> Gradient:
    """Turns the Bloch vector by Rodrigues' formula. The backward pass computes each slice's turn again."""

    @jax.checkpoint
    def step(vector: Any, axis: Any) -> tuple[Any, None]:
        return turn(axis, vector, order)[0], None

    def performance(pulse: Any) -> Any:
        each = strengths(case.factors, pulse)
        axes = [sum(weight * each[:, k] for k, weight in enumerate(row) if weight) for row in qubit.axes.T]
        final, _ = jax.lax.scan(step, [jnp.full(len(case.weights), value) for value in qubit.start], axes)
        return (qubit.offset + qubit.wanted @ jnp.stack(final)) @ case.weights

    return differentiated(performance)
