"""Turns Python's values into the JSON text that the core reads."""

import json
import math
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core

if TYPE_CHECKING:
    from ._result import Result

Document = Mapping[str, Any] | str | os.PathLike[str]

# An instrument is its name, or the problem's key of that name, as {"name": "m8190a", "sample_rate": 8e9}.
Instrument = Mapping[str, Any] | str | None


class Error(ValueError):
    """Input that cannot be used. `place` names the key, and `result` holds any pulse trained before the error."""

    result: "Result | None" = None

    def __init__(self, message: str, place: str = "") -> None:
        super().__init__(message)
        self.place = place


def subsystems(dims: Any) -> list[int] | None:
    """Returns the sizes above 1 in a list of sizes, or None if it is something else."""
    if not isinstance(dims, list) or not all(isinstance(size, int | float) for size in dims):
        return None
    return [int(size) for size in dims if size != 1]


def check_dims(qobj: Any, place: str, dims: list[int] | None) -> None:
    """Refuses a Qobj that is no ket or operator, or that divides the problem's levels into other subsystems.

    One with a single subsystem says nothing about their order. One of another size, as a gate on a subspace, is not
    about all the problem's levels.
    """
    if not (qobj.isket or qobj.isoper) and qobj.shape != (1, 1):
        raise Error(f"{place} must be a ket or an operator, found a Qobj of type {qobj.type}", place)
    if dims is None or len(dims) < 2 or qobj.shape[0] != math.prod(dims):
        return
    for side in qobj.dims:
        own = subsystems(side) or []
        if len(own) > 1 and own != dims:
            message = f"{place} must have the subsystems of `dims`, which are {dims}, found a Qobj with {own}"
            raise Error(message, place)


def plain(value: Any, place: str = "", dims: list[int] | None = None) -> Any:
    """Returns the value with lists for arrays and for QuTiP's objects, and expressions for complex numbers.

    `dims` holds the subsystems of the problem that the value is a part of.
    """
    if hasattr(value, "full") and hasattr(value, "dims"):
        check_dims(value, place, dims)
        value = value.full().ravel() if value.isket else value.full()
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind in "biuf" and np.isfinite(value).all():
            return value.tolist()
        value = value.tolist()
    if isinstance(value, Mapping):
        if "version" in value and "dims" in value and dims is None:
            dims = subsystems(plain(value["dims"], f"{place}.dims".lstrip(".")))
        return {str(key): plain(entry, f"{place}.{key}".lstrip("."), dims) for key, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(entry, f"{place}[{k}]", dims) for k, entry in enumerate(value)]
    if isinstance(value, float | complex):
        if not np.isfinite(value):
            raise Error(f"{place} must be finite, found {value}", place)
        return f"{value.real!r} + {value.imag!r}j" if value.imag else value.real
    if value is None or isinstance(value, str | int):
        return value
    raise Error(f"{place} must be a number, text, a list, an array or a Qobj, found a {type(value).__name__}", place)


def text_of(document: Document) -> str:
    """Returns the JSON of a document that is given as text, as a mapping or as the path of a file."""
    if isinstance(document, str) and "{" in document:
        return document
    if not isinstance(document, str | os.PathLike):
        return json.dumps(plain(document), separators=(",", ":"))
    return read_file(document)


def read_file(path: str | os.PathLike[str]) -> str:
    try:
        return _core.decode(Path(path).read_bytes())
    except OSError as error:
        raise Error(f"{path}: {error.strerror}") from error


def instrument_json(instrument: Instrument) -> str:
    return json.dumps({"name": instrument} if isinstance(instrument, str) else plain(instrument, "instrument"))


def say(notes: list[str]) -> None:
    for note in notes:
        print(note, file=sys.stderr)


def import_pulse(problem: Document, file: str | os.PathLike[str], **options: Any) -> dict[str, Any]:
    """Returns the problem with the pulse in a file for its guess. `file` is a path, or the text of several lines.

    The options are those of `slc test --pulse`, and notes go to standard error.
    """
    pulse = file if isinstance(file, str) and "\n" in file else read_file(file)
    text, notes = _core.import_pulse(text_of(problem), pulse, json.dumps(plain(options)))
    say(notes)
    changed: dict[str, Any] = json.loads(text)
    return changed
