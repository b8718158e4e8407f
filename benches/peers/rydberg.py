"""Poses the Rydberg CZ gate in RydOpt, and the nearest problem in SLC.

Both have perfect blockade, the same fixed duration, the same first phase of the laser, and the process fidelity.
RydOpt trains three numbers, a detuning and one sine's frequency and amplitude. It integrates two 2 × 2 blocks with an
adaptive solver, and reads the single-qubit phase off the gate. SLC trains 100 free phases and the single-qubit phase,
on seven levels and exact slices.
"""

import contextlib
import io
import time
from typing import Any

import jax
import numpy as np
import rydopt
from arrivals import Arrival
from timers import read_problem

from peers.optimiser import Search

# RydOpt asks for this too, but in vain once JAX is imported.
jax.config.update("jax_enable_x64", True)

# This lies a little above the least duration, which is 7.6114.
DURATION = 7.62
ERROR = 1e-6
FIRST_AMPLITUDE = -0.5

GATE = rydopt.gates.TwoQubitGate(phi=None, theta=np.pi, Vnn=float("inf"), decay=0.0)
ANSATZ = rydopt.pulses.SinglePhotonPulseAnsatz(
    detuning_ansatz=rydopt.pulses.Const(), phase_ansatz=rydopt.pulses.SinCrab(2)
)


def slc_problem() -> dict[str, Any]:
    problem = read_problem("rydberg-cz")
    return {
        **problem,
        "duration": DURATION,
        "parameters": [each for each in problem["parameters"] if each["name"] != "length"],
        "controls": [{"name": "xi", "guess": f"{FIRST_AMPLITUDE}*sin(2*pi*(t/T - 1/2))"}],
    }


def as_shipped() -> Arrival:
    """Runs RydOpt's own optimiser, Adam, which is compiled anew in each call.

    The learning rate is raised, because the default takes three times as many steps.
    """
    guess = rydopt.pulses.PulseParams(DURATION, [0.0], [0.0, FIRST_AMPLITUDE], [])
    fixed = rydopt.pulses.PulseParams(True, [False], [False, False], [])
    began = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        found = rydopt.optimization.optimize(
            GATE, ANSATZ, guess, fixed, num_steps=2000, learning_rate=0.2, tol=ERROR, return_history=True
        )
    steps = int(np.argmax(found.infidelity_history <= ERROR)) or found.num_steps
    return Arrival(time.perf_counter() - began, found.infidelity <= ERROR, steps)


def compiled_search() -> Search:
    """Compiles RydOpt's cost and gradient beforehand, with the tolerance that its own optimiser gives the solver."""
    compiled = jax.jit(jax.value_and_grad(lambda x: GATE.cost(ANSATZ, jax.numpy.append(DURATION, x), ERROR)))

    def cost(x: np.ndarray) -> tuple[float, np.ndarray]:
        error, slope = compiled(x)
        return float(error), np.asarray(slope)

    start = np.array([0.0, 0.0, FIRST_AMPLITUDE])
    cost(start)
    return Search(start, cost)
