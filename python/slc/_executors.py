"""Runs work on any `concurrent.futures` executor. The executor does all the scheduling."""

import os
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any

from . import _core
from ._documents import Error


def cores() -> int:
    """Returns how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def as_executor(executor: Any) -> Executor:
    """Takes a Dask client for its executor, since the client's own futures are of another kind."""
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor()
    if not hasattr(executor, "submit"):
        raise Error(f"executor must be a concurrent.futures.Executor, found a {type(executor).__name__}", "executor")
    found: Executor = executor
    return found


def failure_of(future: Future[Any]) -> Error | None:
    """Returns why a future that is done has no result, if it has none."""
    if future.cancelled():
        return Error("the executor cancelled it")
    error = future.exception()
    if error is None or isinstance(error, Error):
        return error
    failure = Error(f"the executor failed with {type(error).__name__}: {error}")
    failure.__cause__ = error
    return failure


def train_point(problem: str) -> str:
    return _core.train(problem)


class SweepFutures:
    """The points of a sweep that an executor is training. The core calls `submit` and `collect`."""

    def __init__(self, executor: Any) -> None:
        self.executor = as_executor(executor)
        self.pending: dict[Future[str], int] = {}
        self.submitted = 0

    def submit(self, problem: str) -> int:
        """Starts a point, and returns its number."""
        self.submitted += 1
        self.pending[self.executor.submit(train_point, problem)] = self.submitted
        return self.submitted

    def collect(self, seconds: float, most: int) -> list[tuple[int, str | None, str]]:
        """Returns the number of up to `most` points that have ended, each with its pulse or the reason for none."""
        ended: list[tuple[int, str | None, str]] = []
        for future in list(wait(self.pending, seconds, FIRST_COMPLETED).done)[:most]:
            failure = failure_of(future)
            ended.append((self.pending.pop(future), None if failure else future.result(), str(failure)))
        return ended

    def cancel(self) -> None:
        for future in self.pending:
            future.cancel()
