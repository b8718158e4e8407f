"""One gradient of J_N in other tools. Each function returns a call that computes it and gives J_N."""

import math
from collections.abc import Callable
from typing import Any

import dynamiqs
import jax
import jax.numpy as jnp
import numpy as np
import qutip
from cases import Case
from qutip_qtrl import pulseoptim

jax.config.update("jax_enable_x64", True)

Gradient = Callable[[], float]

# The remainder allowed on each slice.
EXACTNESS = 1e-13


def generators(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """Each term's generator times Δt, and its factors [term, sample, slice]. Density matrices are flattened by rows."""
    one = np.eye(len(case.inputs))
    if not len(case.jumps):
        return -1j * case.dt * case.operators, case.factors
    coherent = [-1j * (np.kron(h, one) - np.kron(one, h.T)) for h in case.operators]
    decay = [
        np.kron(j, j.conj()) - (np.kron(j.conj().T @ j, one) + np.kron(one, j.T @ j.conj())) / 2 for j in case.jumps
    ]
    return case.dt * np.array(decay + coherent), np.concatenate([case.rates, case.factors])


def timed_form(performance: Callable[[Any], Any], guess: np.ndarray) -> Gradient:
    compiled, pulse = jax.jit(jax.value_and_grad(performance)), jnp.asarray(guess)
    return lambda: float(jax.block_until_ready(compiled(pulse))[0])


def tuned_jax(case: Case) -> list[Gradient]:
    """Jitted, complex128, `lax.scan` over slices, batched over samples, with the shortest exact Taylor series.

    XLA's speed depends on how the product is written, so there are several forms, and the fastest counts.
    """
    terms, factors = generators(case)
    steady = np.ones((len(terms) - len(case.guess), case.guess.shape[1]))
    strengths = factors * np.concatenate([steady, case.guess])[:, None]
    norm = max(np.linalg.norm(np.tensordot(each, terms, (0, 0)), 2, (1, 2)).max() for each in strengths.swapaxes(0, 1))
    order = next(m for m in range(1, 60) if norm ** (m + 1) / math.factorial(m + 1) < EXACTNESS)
    start = (case.inputs @ case.inputs.conj().T).reshape(-1, 1) if len(case.jumps) else case.inputs

    def form(product: Callable[[Any, Any], Any]) -> Gradient:
        def step(state: Any, coefficients: Any) -> tuple[Any, None]:
            generator, term = jnp.einsum("kn,kij->nij", coefficients, terms), state
            for k in range(1, order + 1):
                term = product(generator, term) / k
                state = state + term
            return state, None

        def performance(pulse: Any) -> Any:
            coefficients = (factors * jnp.concatenate([steady, pulse])[:, None]).transpose(2, 0, 1)
            final, _ = jax.lax.scan(step, jnp.broadcast_to(start, (len(case.weights), *start.shape)), coefficients)
            return case.performance(final.reshape(len(final), len(case.inputs), -1), jnp)

        return timed_form(performance, case.guess)

    return [form(jnp.matmul), form(lambda generator, state: (generator[..., None] * state[:, None]).sum(2))]


def with_dynamiqs(case: Case) -> Gradient:
    """Its `Expm` method, the one for piecewise-constant Hamiltonians."""
    edges = np.arange(case.guess.shape[1] + 1) * case.dt
    method = dynamiqs.method.Expm()

    def performance(pulse: Any) -> Any:
        strengths = case.factors * jnp.concatenate([jnp.ones((case.drifts, pulse.shape[1])), pulse])[:, None]
        parts = [dynamiqs.pwc(edges, values, term) for values, term in zip(strengths, case.operators, strict=True)]
        hamiltonian, span = sum(parts[1:], parts[0]), edges[[0, -1]]
        if len(case.jumps):
            jumps = [np.sqrt(rate[:, :1, None]) * jump for rate, jump in zip(case.rates, case.jumps, strict=True)]
            solved = dynamiqs.mesolve(hamiltonian, jumps, case.inputs, span, cartesian_batching=False, method=method)
            return case.performance(solved.final_state.to_jax(), jnp)
        solved = dynamiqs.sepropagator(hamiltonian, span, method=method, save_propagators=False)
        return case.performance(solved.final_propagator.to_jax() @ case.inputs, jnp)

    return timed_form(performance, case.guess)


def with_qtrl(case: Case) -> Gradient | None:
    """One GRAPE system for each sample. It has no observables, subspaces, phases or linear fidelity with decay."""
    target = case.problem["target"]
    if len(case.jumps) or target["kind"] == "observable" or "subspace" in target or "phase" in target:
        return None
    slices, systems = case.guess.shape[1], []
    for factors in case.factors.swapaxes(0, 1):
        drift = [
            qutip.Qobj(np.tensordot(factors[: case.drifts, q], case.operators[: case.drifts], 1)) for q in range(slices)
        ]
        controls = [qutip.Qobj(operator) for operator in case.operators[case.drifts :]]
        ends = qutip.Qobj(case.inputs), qutip.Qobj(case.wanted)
        optimiser = pulseoptim.create_pulse_optimizer(
            drift,
            controls,
            *ends,
            slices,
            tau=np.full(slices, case.dt),
            dyn_type="UNIT",
            fid_params={"phase_option": "PSU"},
        )
        amplitudes = (factors[case.drifts :] * case.guess).T
        optimiser.dynamics.initialize_controls(amplitudes)
        systems.append((optimiser.dynamics, amplitudes))

    def gradient() -> float:
        performances = []
        for dynamics, _ in systems:
            dynamics.flag_system_changed()
            dynamics.fid_computer.get_fid_err_gradient()
            performances.append(dynamics.fid_computer.get_fidelity() ** 2)
        return float(np.dot(performances, case.weights))

    return gradient
