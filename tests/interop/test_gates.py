"""Gates that are traced out or that end with Z rotations, against QuTiP's own partial trace."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import qutip
from conftest import ROOT, run, slc
from scipy import optimize

FAULTS = ROOT / "tests/fixtures/faults"

# A qutrit, a mode and a qubit. The gate's first qubit is the last subsystem.
OPERATORS = {
    "a": "tensor(destroy(3), qeye(3), qeye(2))",
    "m": "tensor(qeye(3), destroy(3), qeye(2))",
    "b": "tensor(qeye(3), qeye(3), destroy(2))",
    "H0": "0.9*a.dag()*a - 0.4*b.dag()*b + m.dag()*m + 0.1*(a + a.dag() + b + b.dag())*(m + m.dag())",
    "H1": "a.dag()*a*b.dag()*b + 0.05j*(a.dag()*b - b.dag()*a)",
}
OTHERS = "0.8*thermal_dm(3, 0.5) + 0.2*coherent(3, 0.4j).proj()"
GATE = "gates.cphase(2)*tensor(gates.rx(0.2), gates.t_gate())"


def problem(free_z: str | None, rate: float) -> dict[str, Any]:
    target = {"kind": "gate", "gate": GATE, "on": [2, 0], "others": OTHERS}
    return {
        "version": 1,
        "dims": [3, 3, 2],
        "duration": 2,
        "slices": 2,
        "constants": OPERATORS,
        "drift": [{"operator": "H0"}],
        "controls": [{"name": "u", "operator": "H1", "guess": -1}],
        "collapse": [{"operator": "m.dag() + b", "rate": rate}] if rate else [],
        "target": {**target, "free_z": free_z} if free_z else target,
        "training": {"iterations": 0},
        "testing": {"samples": 1},
    }


def reduced_channel(rate: float) -> qutip.Qobj:
    """The map on the two qubits, in the order of `on`."""
    names = dict(vars(qutip))
    for name, text in OPERATORS.items():
        names[name] = eval(text, names)
    jumps = [np.sqrt(rate) * (names["m"].dag() + names["b"])]
    evolve = (2 * qutip.liouvillian(names["H0"] - names["H1"], jumps)).expm()
    lowest_two = qutip.tensor(qutip.qeye(2), qutip.Qobj(np.eye(3, 2)))
    columns = []
    for column, row in np.ndindex(4, 4):
        start = qutip.Qobj(np.outer(np.eye(4)[row], np.eye(4)[column]), dims=[[2, 2], [2, 2]])
        whole = qutip.tensor(lowest_two * start * lowest_two.dag(), eval(OTHERS, names)).permute([1, 2, 0])
        end = lowest_two.dag() * evolve(whole).ptrace([0, 2]).permute([1, 0]) * lowest_two
        columns.append(end.full().ravel(order="F"))
    return qutip.Qobj(np.transpose(columns), dims=[[[2, 2], [2, 2]]] * 2, superrep="super")


@pytest.mark.parametrize("rate", [0, 0.03])
@pytest.mark.parametrize("free_z", [None, "shared", "each"])
def test_a_traced_out_gate_has_the_process_fidelity_that_qutip_gives(free_z: str | None, rate: float) -> None:
    channel = reduced_channel(rate)

    def fidelity(angles: np.ndarray) -> float:
        rotations = qutip.tensor(*(qutip.gates.phasegate(angle) for angle in angles))
        return float(qutip.process_fidelity(channel, rotations * eval(GATE, dict(vars(qutip)))))

    result = run(problem(free_z, rate))
    testing = result["testing"]
    assert testing["mean_performance"] == pytest.approx(fidelity(testing.get("z_phases", [0, 0])), abs=1e-9)
    if free_z:
        _, least, *_ = optimize.brute(lambda angles: -fidelity(angles), [(-np.pi, np.pi)] * 2, Ns=7, full_output=True)
        assert -least - 1e-9 <= testing["mean_performance"] <= -least + 1e-4

    Path("script.py").write_text(slc("export", "-", "-f", "qutip-script", given=result).stdout)
    printed = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=True).stdout.split()
    assert float(printed[printed.index("QuTiP") + 1]) == pytest.approx(testing["mean_fidelity"], abs=1e-9)


def test_an_imported_flux_pulse_gets_its_z_phases() -> None:
    flux = json.loads((FAULTS / "flux-cz.json").read_text())
    del flux["parameters"]
    flux["target"] |= {"gate": "CZ", "free_z": "shared"}
    result = json.loads(slc("test", "-", "--pulse", FAULTS / "net-zero.csv", given=flux).stdout)
    assert result["testing"]["average_gate_fidelity"] == pytest.approx(0.9970, abs=5e-5)
    assert not any("parameters" in notice for notice in result["notices"])
