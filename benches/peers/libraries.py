"""Computes the gradient with libraries for quantum control, used as their manuals show."""

from typing import Any

import dynamiqs
import jax.numpy as jnp
import numpy as np
import qutip
from cases import Case
from qutip_qtrl import pulseoptim

from peers import Gradient
from peers.in_jax import differentiated


def with_dynamiqs(case: Case) -> Gradient:
    """Uses the method `Expm`, which is the one for piecewise-constant Hamiltonians."""
    edges = np.arange(case.guess.shape[1] + 1) * case.dt
    method = dynamiqs.method.Expm()

    def performance(pulse: Any) -> Any:
        strengths = case.factors * jnp.concatenate([jnp.ones((case.drifts, pulse.shape[1])), pulse])[:, None]
        parts = [dynamiqs.pwc(edges, values, term) for values, term in zip(strengths, case.operators, strict=True)]
        hamiltonian = sum(parts[1:], parts[0])
        span = edges[[0, -1]]
        if len(case.jumps):
            jumps = [np.sqrt(rate[:, :1, None]) * jump for rate, jump in zip(case.rates, case.jumps, strict=True)]
            solved = dynamiqs.mesolve(hamiltonian, jumps, case.inputs, span, cartesian_batching=False, method=method)
            return case.performance(solved.final_state.to_jax(), jnp)
        solved = dynamiqs.sepropagator(hamiltonian, span, method=method, save_propagators=False)
        return case.performance(solved.final_propagator.to_jax() @ case.inputs, jnp)

    return differentiated(performance)


def with_qtrl(case: Case) -> Gradient | None:
    """Sets up one GRAPE system for each sample.

    Returns None for what qutip-qtrl lacks: observables, subspaces, fixed phases, and a linear fidelity with decay.
    """
    target = case.problem["target"]
    if len(case.jumps) or target["kind"] == "observable" or "subspace" in target or "phase" in target:
        return None
    slices = case.guess.shape[1]
    systems = []
    for factors in case.factors.swapaxes(0, 1):
        drift = [
            qutip.Qobj(np.tensordot(factors[: case.drifts, q], case.operators[: case.drifts], 1)) for q in range(slices)
        ]
        controls = [qutip.Qobj(operator) for operator in case.operators[case.drifts :]]
        ends = (qutip.Qobj(case.inputs), qutip.Qobj(case.wanted))
        optimiser = pulseoptim.create_pulse_optimizer(
            drift,
            controls,
            *ends,
            slices,
            tau=np.full(slices, case.dt),
            dyn_type="UNIT",
            fid_params={"phase_option": "PSU"},
        )
        optimiser.dynamics.initialize_controls((factors[case.drifts :] * case.guess).T)
        systems.append((optimiser.dynamics, factors[case.drifts :]))

    def gradient(pulse: np.ndarray) -> tuple[float, np.ndarray]:
        performance = 0.0
        slope = np.zeros_like(pulse)
        for weight, (dynamics, factors) in zip(case.weights, systems, strict=True):
            dynamics.ctrl_amps = (factors * pulse).T
            dynamics.flag_system_changed()
            by_amplitudes = dynamics.fid_computer.get_fid_err_gradient().T
            fidelity = dynamics.fid_computer.get_fidelity()
            performance += weight * fidelity**2
            slope -= 2 * weight * fidelity * factors * by_amplitudes
        return performance, slope

    return gradient
