"""One run for each row of a table."""

import json
import os
import sys
import threading
import time
from collections.abc import Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from . import _core
from ._documents import Document, Error, Instrument, instrument_json, plain, read_file, text_of
from ._executors import as_executor, cores, failure_of
from ._progress import Reporter, Watch
from ._result import Result, load, run

Rows = Iterable[Mapping[str, Any]] | str | os.PathLike[str]
Folder = str | os.PathLike[str]

# The seconds between two reports of the progress.
INTERVAL = 0.1


class NotRun(Error):
    """Stands for a row that had not ended when its batch was stopped."""


class Batch(list[Result | Error]):
    """The result of each row, in the table's order. A row that has none has the `slc.Error` that says why."""

    def __init__(self, plan: str) -> None:
        rows = json.loads(plan)["rows"]
        super().__init__(Error(row["error"]) if row["error"] else NotRun("the batch was stopped") for row in rows)
        self._plan = plan
        self.names: list[str] = [row["name"] for row in rows]
        """The name of each row, and of its files."""

    def __repr__(self) -> str:
        lines = (entry.verdict if isinstance(entry, Result) else f"No pulse: {entry}" for entry in self)
        return "\n".join(f"{name}: {line}" for name, line in zip(self.names, lines, strict=False))

    def export(self, folder: Folder, format: str | None = None, **options: Any) -> Path:
        """Writes the files of `slc batch`: each result, each pulse file and the summary. Returns the summary's path.

        The format is by default that of the instrument, or else CSV. The options are those of `slc export`.
        """
        delivery = _core.Delivery(self._plan, json.dumps(format), json.dumps(plain(options)))
        for row, (name, entry) in enumerate(zip(self.names, self, strict=True)):
            path = Path(folder, delivery.path(row))
            path.parent.mkdir(parents=True, exist_ok=True)
            # A file of an earlier batch must not pass for this row's, if this row gets none.
            path.unlink(missing_ok=True)
            if isinstance(entry, Result):
                _core.write(result_path(folder, name), entry._text)
                text, failure = delivery.conclude(row, entry._tested())
                if text is not None:
                    _core.write(path, text)
                if failure:
                    print(f"{name}: {failure}", file=sys.stderr)
            elif not isinstance(entry, NotRun):
                delivery.fail(row, str(entry))
        summary = Path(folder, "summary.csv")
        _core.write(summary, delivery.summary())
        return summary


def result_path(folder: Folder, name: str) -> Path:
    return Path(folder, f"{name}.json")


def split_table(rows: Any) -> str:
    """Returns the JSON of a header and rows of cells. A key that a row lacks keeps its value, and NaN is empty."""
    records = rows.to_dict("records") if hasattr(rows, "to_dict") else list(rows)
    if not all(isinstance(record, Mapping) for record in records):
        raise Error("rows must be a list of dicts, a DataFrame, or a table's text or path", "rows")
    header = list(dict.fromkeys(key for record in records for key in record))

    def cell(value: Any) -> str:
        return "none" if value is None else "" if str(value) in ("nan", "<NA>") else str(value)

    cells = [[cell(record[key]) if key in record else None for key in header] for record in records]
    return json.dumps({"header": [str(key) for key in header], "rows": cells})


def plan_of(problem: Document, rows: Rows, instrument: Instrument) -> str:
    is_name = isinstance(problem, str) and not any(mark in problem for mark in "{./") and not os.path.isfile(problem)
    subject = str(problem) if is_name else text_of(problem)
    if isinstance(rows, str | os.PathLike):
        table = rows if isinstance(rows, str) and "\n" in rows else read_file(rows)
        return _core.plan_batch(subject, table, False, instrument_json(instrument))
    return _core.plan_batch(subject, split_table(rows), True, instrument_json(instrument))


def text_to_resume(path: Path, problem: str) -> str:
    """Returns the result in a file if that is one of this problem, and otherwise the problem.

    Any other file there gets a number added to its name, so that the new result does not replace it.
    """
    if not path.exists():
        return problem
    with suppress(ValueError, KeyError, TypeError):
        text = read_file(path)
        if json.loads(text)["problem"] == json.loads(problem):
            return text
    numbered = (path.with_name(f"{path.name}.{k}") for k in count(1))
    path.rename(next(copy for copy in numbered if not copy.exists()))
    return problem


def run_row(text: str, progress: Watch = False, threads: int = 1, checkpoint: Path | None = None) -> Result:
    """Trains a problem, goes on with an unfinished result, or tests a finished one. An executor's workers run this."""
    training = json.loads(text)["training"]
    is_result = "stop_reason" in training
    if is_result and "unfinished" not in training and training["stop_reason"] != "cancelled":
        return load(text, progress, threads)
    return run(text, progress, threads, resume=is_result, checkpoint=checkpoint)


class Running:
    """The rows of a batch that have been submitted."""

    def __init__(self, results: Batch, folder: Folder | None) -> None:
        self.results = results
        self.folder = folder
        self.pending: dict[Future[Result], int] = {}

    def collect(self, seconds: float) -> None:
        """Takes in the rows that end within this time."""
        for future in wait(self.pending, seconds, FIRST_COMPLETED).done:
            row = self.pending.pop(future)
            name = self.results.names[row]
            entry = failure_of(future) or future.result()
            self.results[row] = entry
            if isinstance(entry, Error):
                print(f"{name}: {entry}", file=sys.stderr)
            elif self.folder is not None:
                _core.write(result_path(self.folder, name), entry._text)

    def watch(self, reporter: Reporter) -> None:
        """Waits for all rows, unless the progress function or Ctrl-C says to stop."""
        total = len(self.results)
        to_run = len(self.pending)
        began = time.monotonic()
        try:
            while self.pending:
                self.collect(INTERVAL)
                left = len(self.pending)
                seconds_left = (time.monotonic() - began) * left / (to_run - left) if left < to_run else None
                if not reporter("Rows", total - left, total, 1 - left / total, seconds_left):
                    return
        except KeyboardInterrupt:
            return
        finally:
            reporter.bar.clear()

    def cancel(self) -> None:
        """Withdraws the rows that have not begun."""
        self.pending = {future: row for future, row in self.pending.items() if not future.cancel()}


def batch(
    problem: Document,
    rows: Rows,
    executor: Any = None,
    *,
    instrument: Instrument = None,
    folder: Folder | None = None,
    resume: bool = False,
    progress: Watch = None,
) -> Batch:
    """Trains and tests a pulse for each row of a table, and returns the list of their results.

    `problem` is a problem or a template's name. `rows` is a list of dicts, a DataFrame, or a CSV table's text or path.
    Its columns are the problem's constants or the template's questions, and perhaps `name` and `peak`.

    `executor` is any `concurrent.futures.Executor`, or a Dask client. By default the rows share this machine's cores.
    Each result is written to `folder` as it ends, and with `resume` the rows that are there are not trained again.
    `progress` and Ctrl-C work as in `run`.
    """
    if resume and folder is None:
        raise Error("resume needs the folder of the earlier batch", "resume")
    remote = None if executor is None else as_executor(executor)
    results = Batch(plan_of(problem, rows, instrument))
    if folder is not None:
        Path(folder).mkdir(parents=True, exist_ok=True)
    running = Running(results, folder)
    stop = threading.Event()
    threads = max(1, cores() // len(results))
    with ThreadPoolExecutor(cores()) as local:
        try:
            for index, row in enumerate(json.loads(results._plan)["rows"]):
                if row["error"]:
                    print(f"{row['name']}: {row['error']}", file=sys.stderr)
                    continue
                path = None if folder is None else result_path(folder, row["name"])
                text = text_to_resume(path, row["problem"]) if path and resume else row["problem"]
                if remote:
                    future = remote.submit(run_row, text)
                else:
                    future = local.submit(run_row, text, lambda _: not stop.is_set(), threads, path)
                running.pending[future] = index
            running.watch(Reporter(progress))
        finally:
            running.cancel()
            stop.set()
    # This machine's rows have now stopped, each with its pulse so far.
    running.collect(0)
    return results
