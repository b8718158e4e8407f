"""The templates, each of which writes a problem from the numbers that a lab knows."""

import json
from typing import Any

from . import _core


def template(name: str, **answers: float | str | None) -> dict[str, Any]:
    """Returns a template's problem, which is the one that the page and `slc template` write for the same answers.

    A number is in the unit of its question, and text may bring another, as `length="0.5 us"`. None leaves a question
    empty, as `T1=None` for no decay. A question that is left out takes its default. The error for an unknown key lists
    the template's keys, and `slc template NAME` lists their units and defaults too.
    """
    typed = [(key, "" if answer is None else str(answer)) for key, answer in answers.items()]
    problem: dict[str, Any] = json.loads(_core.template(name, typed))
    return problem
