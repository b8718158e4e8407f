"""Each of QuTiP's names against QuTiP's own matrix. The exported script holds the matrix that SLC read."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
import qutip
from conftest import run, slc
from qutip import gates
from scipy import special

AS_IN_PYTHON = """
sigmax() | qt.sigmay() | qutip.sigmaz() | sigmap() | sigmam() | create(4) | destroy(4) | num(4)
tensor(sigmax(), qeye(3), sigmam()) | tensor([destroy(2), create(3)]) | identity(3) | qeye([2, 3])
basis(3) | basis(3, 2) | fock(4, 1) | basis([2, 3], [1, 1]) | tensor(basis(2, 1), fock(3, 1)) | coherent(6, 0.7 - 0.4j)
jmat(0.5, "x") | jmat(1, 'y') | jmat(3/2, "z") | jmat(2, "+") | jmat(1.5, "-") | spin_Jx(1)
projection(3, 0, 2) | projection([2, 3], [1, 0], [0, 2]) | ket2dm(coherent(3, 0.5j)) | (2*basis(3, 1)).proj()
coherent(3, 1j).dag().proj() | (basis(3, 0) + 2j*basis(3, 2)).unit() | (destroy(4) + num(4) + 1).unit()
(-0.3j*jmat(1, "x")).expm() | (num(3) + 0.2*jmat(1, "y") + 1).sqrtm() | gates.iswap().sqrtm() | gates.swap().sqrtm()
(destroy(3) + 1j*num(3)).dag() | (destroy(3) + 1j*num(3)).conj() | (destroy(3) + 1j*num(3)).trans()
destroy(4).dag()*destroy(4)*(num(4) - 1)/2 + 0.5 | 1 - sigmaz() | (destroy(3) + create(3))**2 | sigmax() @ sigmay()
2*np.pi*np.sqrt(2)*sigmax() | Qobj(np.array([[0, 1j], [2, 0]], dtype=complex), dims=[[2], [2]])
gates.rx(0.3) | qt.gates.ry(-1.2) | gates.rz(4) | gates.cnot() | gates.cz_gate() | gates.toffoli() | gates.snot()
thermal_dm(6, 0.4) | thermal_dm(3, 0) | fock_dm(4, 2) | fock_dm([2, 3], [1, 0]) | displace(6, 0.7 - 0.4j)
qzero(3) | qzero([2, 2]) + 1 | gates.cphase(0.3) | gates.sqrtswap() | gates.s_gate() | gates.t_gate()
gates.sqrtiswap() | gates.hadamard_transform() | tensor(create(9), jmat(4, "y")).dag()*tensor(num(9) + 1, qeye(9))
"""

OURS = {
    "CNOT": gates.cnot(),
    "CZ": gates.cz_gate(),
    "SWAP": gates.swap(),
    "ISWAP": gates.iswap(),
    "SQRTISWAP": gates.sqrtiswap(),
    "HADAMARD": gates.snot(),
    "TOFFOLI": gates.toffoli(),
    "rx(90 deg)*ry(1)*rz(2pi)": gates.rx(np.pi / 2) * gates.ry(1) * gates.rz(2 * np.pi),
    "I ⊗ destroy(3)†destroy(3) + 2π*Y⊗eye(3)": qutip.tensor(qutip.qeye(2), qutip.num(3))
    + 2 * np.pi * qutip.tensor(qutip.sigmay(), qutip.qeye(3)),
    "expm(X) + sqrtm(Z)": qutip.sigmax().expm() + qutip.Qobj(np.diag([1, 1j])),
    "conj(Y) + 2*real(X + Y) + 3*imag(X + Y)": qutip.Qobj([[0, -1 + 1j], [5 - 1j, 0]]),
}

PRINTED = [qutip.rand_herm(7, density=1, seed=1), qutip.sigmay(), qutip.destroy(5) * 1e-7, qutip.rand_ket(4, seed=2)]

NAMES = {**vars(qutip), "qt": qutip, "qutip": qutip, "np": np, "gates": gates}
TEXTS = [text.strip() for line in AS_IN_PYTHON.strip().splitlines() for text in line.split("|")]


def as_read(text, expected):
    """A jump operator may be any square matrix. A ket is read as |ket⟩⟨0|."""
    size = expected.shape[0]
    operator = {"operator": f"M*dag(ket({size}, 0))" if expected.isket else "M", "lost": True}
    problem = {
        "version": 1,
        "dims": [size],
        "duration": 1e-3,
        "slices": 1,
        "constants": {"M": text},
        "controls": [{"name": "u", "operator": f"num({size})"}],
        "collapse": [operator],
        "target": {"kind": "state", "initial": f"ket({size}, 0)", "final": f"ket({size}, 1)"},
        "training": {"iterations": 0},
        "testing": {"samples": 1},
    }
    script = {"__name__": "script"}
    exec(slc("export", "-", "-f", "qutip-script", given=run(problem)).stdout, script)
    return script["LOST"][0][0].full()[:, : expected.shape[1]]


@pytest.mark.parametrize("text", TEXTS + list(OURS))
def test_an_operator_from_a_notebook_means_what_it_does_there(text):
    expected = OURS[text] if text in OURS else eval(text, NAMES)
    assert as_read(text, expected) == pytest.approx(expected.full(), abs=1e-12)


@pytest.mark.parametrize("printed", PRINTED, ids=range(len(PRINTED)))
def test_a_printout_is_read_to_its_digits(printed):
    assert as_read(str(printed), printed) == pytest.approx(printed.full(), abs=1e-8 * abs(printed.full()).max() * 10)


ARRAYS = """
np.diag([1.0, 2], 1) | np.diag(np.sqrt(np.array([1, 2, 3])), -1) | np.diag(np.diag(np.array([[1, 2], [3, 4]])))
np.exp(1j*np.array([[1, 2], [3, 4]])) | np.array([[1, 2], [3, 4]])*np.array([[0, 1], [1, 2]]) | 2**np.eye(3) - 1
np.array([[1, 2], [3, 4]])**2 + 1 | np.array([[1, 2], [3, 4]]) @ np.eye(2)/np.array([[1, 5], [2, 7]])
np.kron(np.eye(2), np.diag([1], 1))*np.identity(4) + 0.5 | sigmay().full().conj()**2 | np.abs(sigmay().full())
"""


@pytest.mark.parametrize("text", [text.strip() for line in ARRAYS.strip().splitlines() for text in line.split("|")])
def test_an_array_has_numpy_s_arithmetic(text: str) -> None:
    expected = qutip.Qobj(eval(text, NAMES))
    assert as_read(text, expected) == pytest.approx(expected.full(), abs=1e-12)


@pytest.mark.parametrize("size", [4, 7, 9, 12, 20])
@pytest.mark.parametrize("scale", [1, 1e-7, 0.6 + 0.8j, 1e-7 + 1e-7j])
@pytest.mark.parametrize("write", [str, repr])
def test_a_vector_s_printout_is_read_however_it_wraps(size: int, scale: complex, write: Callable[[Any], str]) -> None:
    vector = scale * np.sin(np.arange(1, size + 1))
    assert as_read(write(vector), qutip.Qobj(vector))[:, 0] == pytest.approx(vector, abs=1e-8 * abs(scale))


def test_the_functions_of_numbers_are_numpy_s_and_scipy_s():
    functions = {"sinh": np.sinh, "cosh": np.cosh, "sech": lambda x: 1 / np.cosh(x), "log": np.log, "conj": np.conj}
    functions |= {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "real": np.real, "imag": np.imag}
    cases = {f"{name}({z})": function(z) for name, function in functions.items() for z in (0.3, 1.4 - 0.6j)}
    cases |= {f"erf({x})": special.erf(x) for x in (-2.5, 0.01, 0.7)}
    expected = qutip.Qobj(np.array(list(cases.values())))
    assert as_read(f"[{', '.join(cases)}]", expected) == pytest.approx(expected.full(), abs=1e-14)
