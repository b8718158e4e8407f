"""A run, and its result."""

import base64
import json
import os
from collections.abc import Callable, Iterator
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._documents import Document, Error, Instrument, instrument_json, plain, say, text_of
from ._executors import SweepFutures
from ._progress import Reporter, Watch


class _Handle:
    """Holds the core's side of a result. Copies share it, since it never changes, and a pickle leaves it out."""

    def __init__(self, outcome: _core.Outcome | None = None) -> None:
        self.outcome = outcome

    def __deepcopy__(self, _memo: dict[int, Any]) -> "_Handle":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _Handle, ()


class Result(dict[str, Any]):
    """The result document, with its pulse as arrays and ways to show it and to hand it on."""

    def __init__(self, outcome: _core.Outcome) -> None:
        self._text = outcome.json()
        super().__init__(json.loads(self._text))
        self._summary = outcome.summary()
        self._handle = _Handle(outcome)
        self.pulse: dict[str, NDArray[np.float64]] = {name: np.array(u, float) for name, u in self["pulse"].items()}
        """Each control's value on each slice."""
        self.times: NDArray[np.float64] = np.linspace(0.0, self["duration"], self["problem"]["slices"] + 1)
        """The edges of the slices."""

    def _tested(self) -> _core.Outcome:
        """Returns the core's pulse with its test. A result that was unpickled is tested again when this is needed."""
        if self._handle.outcome is None:
            self._handle.outcome = _core.load(self._text, lambda *_: True, None)
        return self._handle.outcome

    def _untested(self) -> _core.Outcome:
        """Returns the core's pulse, for uses that need no test."""
        return self._handle.outcome or _core.read(self._text)

    @property
    def verdict(self) -> str:
        return self._summary[0][0]

    def __repr__(self) -> str:
        lines, facts, notes = self._summary
        return "\n".join([*lines, *(f"  {label}: {value}" for label, value in facts), *notes])

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        (verdict, *lines), facts, notes = self._summary
        rows = "".join(f"<tr><th>{escape(label)}</th><td>{escape(value)}</td></tr>" for label, value in facts)
        images = "".join(
            f'<img width="440" alt="{escape(summary)}" '
            f'src="data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}">'
            for _, summary, svg in self._tested().figures()
        )
        paragraphs = "".join(f"<p>{escape(line)}</p>" for line in lines + notes)
        return f"<p><strong>{escape(verdict)}</strong></p>{paragraphs}<table>{rows}</table><div>{images}</div>"

    def figures(self) -> dict[str, str]:
        """Returns each figure as SVG text, by its name."""
        return {name: svg for name, _, svg in self._tested().figures()}

    def link(self, base: str = "http://127.0.0.1:8080/") -> str:
        """Returns a link that opens the problem and the pulse in the page at `base`."""
        return base + self._untested().fragment()

    def export(self, format: str | None = None, **options: Any) -> str:
        """Returns a pulse file's text. The options are those of `slc export`, and notes go to standard error.

        The format is by default that of the instrument, or else CSV.
        """
        text, notes = self._tested().export(json.dumps(format), json.dumps(plain(options)))
        say(notes)
        return text

    def methods(self) -> str:
        """Returns a paragraph for a paper's methods, with the model, the sampling and the fidelity's convention."""
        return self._tested().methods()

    def cures(self) -> dict[str, dict[str, Any]]:
        """Returns the changed problem for each doubt and each piece of advice, by its label. `slc.run` takes it."""
        return {label: json.loads(problem) for label, problem in self._tested().cures()}

    def _terms(self, kind: str, values: dict[str, ArrayLike]) -> Iterator[tuple[Any, NDArray[np.float64]]]:
        import qutip
        from scipy.sparse import csr_matrix

        dims = self["problem"]["dims"]
        point = [(name, np.asarray(value, float).ravel().tolist()) for name, value in values.items()]
        for own, entries, coefficients in self._untested().terms(point):
            if own == kind:
                rows, columns, re, im = np.array(entries).reshape(-1, 4).T
                matrix = csr_matrix((re + 1j * im, (rows.astype(int), columns.astype(int))), [np.prod(dims)] * 2)
                yield qutip.Qobj(matrix, dims=[dims, dims]), np.array(coefficients)

    def _evolving(self, operator: Any, values: NDArray[np.float64]) -> Any:
        import qutip

        problem = self["problem"]
        steps = problem["slices"] * problem.get("substeps", 1)
        # With `settle`, the values go on after T: first the ring-down, and then the idle evolution backwards.
        edges = np.linspace(0.0, self["duration"] * (len(values) / steps), len(values) + 1)
        is_steady = (values == values[0]).all()
        # QuTiP wants a value at every edge, so the last step's value is repeated.
        term = values[0] * operator if is_steady else [operator, np.append(values, values[-1])]
        return qutip.QobjEvo(term, tlist=edges, order=0)

    def hamiltonian(self, /, **uncertainties: ArrayLike) -> Any:
        """H(t) as a `qutip.QobjEvo`, constant on each time step. An uncertainty that is not given has its mean."""
        import qutip

        terms = (self._evolving(*term) for term in self._terms("hamiltonian", uncertainties))
        return sum(terms, qutip.QobjEvo(qutip.qzero(self["problem"]["dims"])))

    def collapse_operators(self, /, **uncertainties: ArrayLike) -> list[Any]:
        """The `c_ops` of `qutip.mesolve`. A term whose population is lost is a superoperator."""
        import qutip

        jumps = [self._evolving(jump, np.sqrt(rates)) for jump, rates in self._terms("collapse", uncertainties)]
        losses = [(jump.dag() * jump, rates) for jump, rates in self._terms("lost", uncertainties)]
        return jumps + [self._evolving(qutip.spre(loss) + qutip.spost(loss), -rates / 2) for loss, rates in losses]


def _drive(start: Callable[[Reporter], _core.Outcome], progress: Watch, threads: int | None) -> Result:
    if threads is not None and threads < 1:
        raise Error(f"threads must be 1 or more, found {threads}", "threads")
    reporter = Reporter(progress)
    try:
        outcome = start(reporter)
    finally:
        reporter.bar.clear()
    result = Result(outcome)
    try:
        outcome.raise_error()
    except BaseException as error:
        # The exception may be the progress function's own. It carries the pulse all the same.
        vars(error).setdefault("result", result)
        raise
    return result


def run(
    problem: Document,
    progress: Watch = None,
    threads: int | None = None,
    *,
    resume: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    instrument: Instrument = None,
    executor: Any = None,
) -> Result:
    """Trains and tests a pulse.

    `problem` is a dict, JSON text or a path. An array or a `qutip.Qobj` may stand for a ket, an operator or a list.
    `progress` is True or False for a bar or none; by default a terminal or a notebook gets one. It may also be a
    function, which can return False to stop the run. That, or Ctrl-C, gives a result with the pulse so far.

    With `resume`, `problem` is a result or a checkpoint, and its run goes on. `checkpoint` is a file that holds the
    pulse so far while the run lasts, and the result after it.

    `instrument`, such as "hdawg", puts the duration and the slices on that instrument's grid first. `executor` is any
    `concurrent.futures.Executor`, or a Dask client, and trains the points of the problem's `testing.sweep`.
    """
    text = text_of(problem)
    if instrument is not None:
        if resume:
            raise Error("instrument must not be given beside resume, since a result has its grid already", "instrument")
        text, notes = _core.choose_instrument(text, instrument_json(instrument))
        say(notes)
    futures = None if executor is None else SweepFutures(executor)
    try:
        return _drive(
            lambda watch: _core.run(text, bool(resume), watch, threads, checkpoint, futures), progress, threads
        )
    finally:
        if futures:
            futures.cancel()


def load(result: Document, progress: Watch = None, threads: int | None = None) -> Result:
    """Opens a stored result, and tests its pulse again."""
    return _drive(lambda watch: _core.load(text_of(result), watch, threads), progress, threads)
