"""Computes J_N and its adjoint gradient in Numba, with kernels that are compiled for one problem's operators."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numba
import numpy as np
from cases import Case

from peers import Gradient
from peers.lanes import WIDTH, loader, packed, store, unrolled, zeros
from peers.structure import INVERSE_FACTORIALS, REACH, Bloch, bloch, cross, linear, turn

jit = partial(numba.njit, fastmath=True, error_model="numpy")

# Entries of an operator that are smaller than this are rounding errors.
TINY = 1e-15

THREADS = {"one thread": 1, "prange": numba.get_num_threads()}


def tuned_numba(case: Case) -> dict[str, Gradient]:
    """Returns every form by its name. The fastest counts."""
    qubit = bloch(case)
    return rotation_forms(case, qubit) if qubit else series_forms(case)


def combine(weights: Any, values: Sequence[Any]) -> Any:
    """Computes Σ weight · value, and leaves out the zeros. The compiler drops the factors ±1."""
    return sum(value * float(weight) for weight, value in zip(weights, values, strict=True) if abs(weight) > TINY)


def strengths(factors: list[Any], controls: list[Any]) -> list[Any]:
    drifts = len(factors) - len(controls)
    return factors[:drifts] + [factor * control for factor, control in zip(factors[drifts:], controls, strict=True)]


def by_controls(matrix: np.ndarray) -> Any:
    """Adds the derivatives by the controls to their sums, given those by the entries `matrix @ strengths`."""

    def add(sums: list[Any], factors: list[Any], by_entries: list[Any]) -> list[Any]:
        return [sums[k] + factors[k] * combine(matrix[:, k], by_entries) for k in range(-len(sums), 0)]

    return unrolled(add)


def factor_table(factors: np.ndarray) -> tuple[np.ndarray, int]:
    """Returns the factors as [pack, slice, term, lane], and the step between slices.

    Factors that are constant in time take one row, and their step is 0.
    """
    varying = bool(np.ptp(factors, axis=2).any())
    return packed(factors.transpose(1, 2, 0)[:, : None if varying else 1]), int(varying)


def order_finder(terms: np.ndarray, factors: np.ndarray, frobenius_share: float) -> Callable[[np.ndarray], np.ndarray]:
    """Returns a function that finds the shortest sufficient series for each slice of a pulse [slice, control].

    It takes the better of two bounds on the norm. One sums the terms' norms, with the two quadratures of a drive added
    in squares. The other is a share of the Frobenius norm.
    """
    norms = np.linalg.norm(terms, 2, (1, 2))
    largest = np.abs(factors).max(axis=1).T.copy()
    gram = frobenius_share**2 * np.abs(np.einsum("aij,bij->ab", terms.conj(), terms).real)
    pairs = np.zeros(len(terms), bool)
    angles = np.linspace(0, np.pi, 13)[:, None, None]
    for k in range(1, len(terms)):
        mixed = np.linalg.norm(np.cos(angles) * terms[k - 1] + np.sin(angles) * terms[k], 2, (1, 2))
        pairs[k] = not pairs[k - 1] and np.allclose(mixed, norms[k], rtol=1e-12, atol=0)
    count = len(terms)

    @jit
    def find(pulse: np.ndarray) -> np.ndarray:
        orders = np.empty(len(pulse), np.intp)
        sizes = np.empty(count)
        order = 1
        drifts = count - pulse.shape[1]
        for q in range(len(pulse)):
            total = 0.0
            square = 0.0
            for k in range(count):
                sizes[k] = largest[q, k] * (abs(pulse[q, k - drifts]) if k >= drifts else 1.0)
                total += norms[k] * (
                    np.sqrt(sizes[k - 1] ** 2 + sizes[k] ** 2) - sizes[k - 1] if pairs[k] else sizes[k]
                )
            for j in range(count):
                for k in range(count):
                    square += sizes[j] * gram[j, k] * sizes[k]
            norm = min(total, np.sqrt(square))
            while order > 1 and REACH[order - 1] >= norm:
                order -= 1
            while order < len(REACH) - 1 and REACH[order] < norm:
                order += 1
            orders[q] = order
        return orders

    return find


def over_packs(kernel: Any, packs: int, threads: int) -> Any:
    """Calls `kernel(pack, thread, arguments)` for every pack."""

    @jit(parallel=threads > 1)
    def run(*arguments: Any) -> None:
        for thread in numba.prange(threads):
            for pack in range(thread * packs // threads, (thread + 1) * packs // threads):
                kernel(np.intp(pack), np.intp(thread), *arguments)

    return run


@jit
def collect(sums: np.ndarray) -> np.ndarray:
    """Empties the sums [thread, slice, control, lane] into a gradient [control, slice]."""
    gradient = np.zeros((sums.shape[2], sums.shape[1]))
    for thread in range(len(sums)):
        for q in range(sums.shape[1]):
            for k in range(sums.shape[2]):
                total = 0.0
                for lane in range(WIDTH):
                    total += sums[thread, q, k, lane]
                    sums[thread, q, k, lane] = 0.0
                gradient[k, q] += total
    return gradient


def rotation_forms(case: Case, qubit: Bloch) -> dict[str, Gradient]:
    """The Bloch vector r turns forwards. Then r × wanted turns back, and its mean on a slice is ∂J/∂axis."""
    controls, slices = case.guess.shape
    factors, step = factor_table(case.factors)
    weights = packed(case.weights)
    rows = factors.shape[1]
    load_factors = loader(len(qubit.axes))
    load_pulse = loader(controls, numbers=True)
    load_sums = loader(controls)
    load_weight = loader(1)
    add = by_controls(qubit.axes.T)
    find_orders = order_finder(qubit.axes[:, :, None], case.factors, 1.0)
    start = unrolled(lambda _: qubit.start.tolist())
    score = unrolled(lambda weight, r: [weight[0] * (qubit.offset + combine(qubit.wanted, r))])
    torque = unrolled(lambda weight, r: [weight[0] * each for each in cross(r, qubit.wanted.tolist())])

    @cache
    def compiled(order: int) -> Any:
        def turner(axes: np.ndarray) -> Any:
            return unrolled(lambda f, u, r: turn([combine(row, strengths(f, u)) for row in axes.T], r, order))

        forwards = turner(qubit.axes)
        backwards = turner(-qubit.axes)

        @jit
        def kernel(pack: int, thread: int, pulse: Any, factors: Any, weights: Any, scores: Any, sums: Any) -> None:
            weight = load_weight(weights, pack)
            r = start(weight)
            for q in range(slices):
                r, _ = forwards(load_factors(factors, pack * rows + q * step), load_pulse(pulse, q), r)
            store(scores, pack, score(weight, r))
            m = torque(weight, r)
            for q in range(slices - 1, -1, -1):
                f = load_factors(factors, pack * rows + q * step)
                row = thread * slices + q
                m, mean = backwards(f, load_pulse(pulse, q), m)
                store(sums, row, add(load_sums(sums, row), f, mean))

        return kernel

    def form(threads: int) -> Gradient:
        scores = zeros(len(weights))
        sums = zeros(threads, slices, controls)
        runner = cache(lambda order: over_packs(compiled(order), len(weights), threads))

        def gradient(pulse: np.ndarray) -> tuple[float, np.ndarray]:
            pulse = pulse.T.copy()
            runner(int(find_orders(pulse).max()))(pulse, factors, weights, scores, sums)
            return float(scores.sum()), collect(sums)

        return gradient

    return {name: form(threads) for name, threads in THREADS.items()}


def real_form(case: Case) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Returns real terms, their factors, the first columns [column, coordinate], and the rows that give the overlap.

    A ket has its real and imaginary parts, and a density matrix its coordinates in a Hermitian basis.
    """
    assert case.problem["target"]["kind"] != "observable", "Observables are written for a qubit only"
    system = linear(case)
    one = np.eye(len(case.inputs))
    if len(case.jumps):
        units = {(j, k): np.outer(one[j], one[k]) for j, k in itertools.product(range(len(one)), repeat=2)}
        halves = [unit * (1 if j <= k else 1j) for (j, k), unit in units.items()]
        basis = np.array([(half + half.conj().T).ravel() for half in halves]).T
        basis = basis / np.linalg.norm(basis, axis=0)
        wanted = (case.wanted @ case.wanted.conj().T).reshape(-1, 1)
    else:
        basis = np.hstack([one, 1j * one])
        wanted = case.wanted / case.wanted.shape[1]
    terms = (basis.conj().T @ system.terms @ basis).real
    start = (basis.conj().T @ system.start).real.T
    return terms, system.factors, start, system.phases[:, None, None] * (wanted.conj().T @ basis)


def distinct_entries(terms: np.ndarray) -> tuple[np.ndarray, list[tuple[int, int, int, float]]]:
    """Finds the entries of G that differ by more than a sign.

    Returns each as weights of the terms, and (row, column, entry, sign) for each place where G is not zero.
    """
    entries: list[np.ndarray] = []
    places = []
    for row, column in np.argwhere(np.abs(terms).max(axis=0) > TINY):
        weights = terms[:, row, column]
        sign = float(np.sign(weights[np.abs(weights) > TINY][0]))
        same = (k for k, entry in enumerate(entries) if np.abs(entry - sign * weights).max() <= TINY)
        index = next(same, len(entries))
        if index == len(entries):
            entries.append(sign * weights)
        places.append((int(row), int(column), index, sign))
    return np.array(entries), places


def series_steps(places: list[tuple[int, int, int, float]]) -> tuple[Any, Any]:
    """Returns one step of Horner's rule, and its adjoint. Coordinates that meet the same entry are summed first."""

    def grouped(vector: list[Any], transposed: bool) -> dict[tuple[int, int], Any]:
        sums: dict[tuple[int, int], Any] = defaultdict(float)
        for row, column, entry, sign in places:
            to, source = (column, row) if transposed else (row, column)
            sums[to, entry] += vector[source] * sign
        return sums

    def horner(g: list[Any], x: list[Any], scale: Any, y: list[Any]) -> list[Any]:
        """Computes x · scale + G y."""
        result = [each * scale for each in x]
        for (row, entry), total in grouped(y, False).items():
            result[row] += g[entry] * total
        return result

    def adjoint(g: list[Any], y: list[Any], scale: Any, term: list[Any], costate: list[Any], by_g: list[Any]) -> Any:
        """Returns Gᵀ term, the costate plus that times the scale, and ∂J/∂g plus the share of term yᵀ."""
        result: list[Any] = [0.0] * len(y)
        shares: list[Any] = [0.0] * len(g)
        for (column, entry), total in grouped(term, True).items():
            result[column] += g[entry] * total
            shares[entry] += y[column] * total
        costate = [old + new * scale for old, new in zip(costate, result, strict=True)]
        return result, costate, [old + new for old, new in zip(by_g, shares, strict=True)]

    return unrolled(horner), unrolled(adjoint)


@jit
def read_out(states: np.ndarray, overlaps: np.ndarray, weights: np.ndarray, squared: bool) -> float:
    """Returns J_N, and overwrites the final states [pack, coordinate, lane] with the costates."""
    samples, columns, size = overlaps.shape
    performance = 0.0
    for n in range(samples):
        overlap = 0j
        for c in range(columns):
            pack, lane = divmod(n * columns + c, WIDTH)
            for j in range(size):
                overlap += overlaps[n, c, j] * states[pack, j, lane]
        performance += weights[n] * (overlap.real**2 + overlap.imag**2 if squared else overlap.real)
        slope = weights[n] * (2 * overlap.conjugate() if squared else 1 + 0j)
        for c in range(columns):
            pack, lane = divmod(n * columns + c, WIDTH)
            for j in range(size):
                states[pack, j, lane] = (slope * overlaps[n, c, j]).real
    return performance


def series_forms(case: Case) -> dict[str, Gradient]:
    """Applies a Taylor series to the state, with a lane for each column of each sample.

    The backward pass needs the partial sums of Horner's rule. They are either taped, or made again from each slice's
    state.
    """
    terms, each_factors, start, overlaps = real_form(case)
    controls, slices = case.guess.shape
    columns, size = start.shape
    levels = len(case.inputs)
    factors, step = factor_table(each_factors.repeat(columns, axis=1))
    starts = packed(np.tile(start, (len(case.weights), 1)))
    packs, rows = factors.shape[:2]
    squared = not len(case.jumps) and case.problem["target"].get("phase") != "fixed"
    # A real generator has each singular value twice. Without a trace, the largest has at most (d − 1)/d of the squares.
    traceless = not len(case.jumps) and np.abs(np.trace(terms[:, levels:, :levels], 0, 1, 2)).max() < TINY
    find_orders = order_finder(terms, each_factors, np.sqrt((1 - 1 / levels if traceless else 1) / 2))

    entries, places = distinct_entries(terms)
    horner, adjoint = series_steps(places)
    add = by_controls(entries)
    assemble = unrolled(lambda f, u: [combine(entry, strengths(f, u)) for entry in entries])
    scaled = unrolled(lambda x, scale: [each * scale for each in x])
    nothing = unrolled(lambda g: [0.0] * len(g))
    load_factors = loader(len(terms))
    load_pulse = loader(controls, numbers=True)
    load_state = loader(size)
    load_sums = loader(controls)

    @jit(inline="always")
    def advance(g: Any, x: Any, order: int, tape: Any, row: int) -> Any:
        y = scaled(x, INVERSE_FACTORIALS[order])
        for k in range(order - 1, -1, -1):
            store(tape, row + k, y)
            y = horner(g, x, INVERSE_FACTORIALS[k], y)
        return y

    # Each pack has `length` rows of the tape. To replay, it keeps a state for each slice, and then one slice's sums.
    @jit
    def forwards(
        pack: int, _: int, pulse: Any, orders: Any, factors: Any, states: Any, tape: Any, length: int, replay: bool
    ) -> None:
        x = load_state(states, pack)
        row = pack * length + replay * slices
        for q in range(slices):
            if replay:
                store(tape, pack * length + q, x)
            g = assemble(load_factors(factors, pack * rows + q * step), load_pulse(pulse, q))
            x = advance(g, x, orders[q], tape, row)
            row += 0 if replay else orders[q]
        store(states, pack, x)

    @jit
    def backwards(
        pack: int,
        thread: int,
        pulse: Any,
        orders: Any,
        factors: Any,
        states: Any,
        tape: Any,
        length: int,
        replay: bool,
        sums: Any,
    ) -> None:
        costate = load_state(states, pack)
        row = pack * length + (slices if replay else length)
        for q in range(slices - 1, -1, -1):
            f = load_factors(factors, pack * rows + q * step)
            g = assemble(f, load_pulse(pulse, q))
            if replay:
                advance(g, load_state(tape, pack * length + q), orders[q], tape, row)
            else:
                row -= orders[q]
            term = costate
            by_g = nothing(g)
            for k in range(orders[q]):
                y = load_state(tape, row + k)
                term, costate, by_g = adjoint(g, y, INVERSE_FACTORIALS[k + 1], term, costate, by_g)
            store(sums, thread * slices + q, add(load_sums(sums, thread * slices + q), f, by_g))

    @cache
    def runners(threads: int) -> tuple[Any, Any]:
        return over_packs(forwards, packs, threads), over_packs(backwards, packs, threads)

    def form(threads: int, replay: bool) -> Gradient:
        go, come_back = runners(threads)
        tape = zeros(0, size)
        states = zeros(packs, size)
        sums = zeros(threads, slices, controls)

        def gradient(pulse: np.ndarray) -> tuple[float, np.ndarray]:
            nonlocal tape
            pulse = pulse.T.copy()
            states[:] = starts
            orders = find_orders(pulse)
            length = slices + len(REACH) if replay else int(orders.sum())
            if len(tape) < packs * length:
                tape = zeros(2 * packs * length, size)
            go(pulse, orders, factors, states, tape, length, replay)
            performance = read_out(states, overlaps, case.weights, squared)
            come_back(pulse, orders, factors, states, tape, length, replay, sums)
            return performance, collect(sums)

        return gradient

    return {
        f"{name}, {'replayed' if replay else 'taped'}": form(threads, replay)
        for name, threads in THREADS.items()
        for replay in (False, True)
        if threads == 1 or packs > 1
    }
