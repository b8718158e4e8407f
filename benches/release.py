"""Compares this build with a release: J_N, the gradient flow, the errors that `auto` reaches, and the times.

It exits with status 1 if any result differs. Times depend on the machine's load, so they are only reported.
"""

import statistics
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from arrivals import Arrival, in_turns
from tables import Setup, heading, read_arguments, row
from timers import AGREEMENT, CASES, ROOT, WAYS, Build, read_json, read_problem

Problem = dict[str, Any]

# J_N at the guess may differ by rounding alone. The flow may differ by more, since each step carries rounding onward.
GUESS_TOLERANCE = 1e-12
FLOW_TOLERANCE = 1e-9

# A quasi-Newton method can turn rounding into another path to the optimum, so its errors agree only to this share.
ERROR_TOLERANCE = 0.05

# The flow is stable at this rate on every problem. An unstable one would magnify rounding without bound.
FLOW = {"method": "gradient-flow", "rate": 0.02, "iterations": 20}

# Each time is the median of this many rounds. In each, the gradients are repeated for about this long.
ROUNDS = 15
SECONDS_PER_ROUND = 0.15

# A whole run is not repeated once it has taken this many seconds in all.
SECONDS_PER_RUN = 3

# A ratio of times above this is marked in the table.
SLOWER = 1.1


def all_problems() -> dict[str, Problem]:
    """Returns the cases that are timed, the other examples, and the published problems."""
    paths = sorted([*(ROOT / "www/examples").glob("*.json"), *(ROOT / "benches/published").glob("*.json")])
    problems = {name: read_problem(name) for name in CASES}
    problems |= {path.stem: read_json(path) for path in paths if path.stem not in [*CASES, "gallery"]}

    # One gradient of this whole gate takes seconds, so only its first slices are compared.
    gate = problems["sqrt-iswap"]
    problems["sqrt-iswap"] = {**gate, "duration": gate["duration"] / 50, "slices": gate["slices"] // 50}
    return problems


PROBLEMS = all_problems()


def histories(setup: Setup, way: str, problem: Problem, training: dict[str, Any]) -> list[list[float]]:
    """Returns J_N at the guess and after each iteration, first in this build and then in the release."""
    changed = {**problem, "training": training, "testing": {"samples": 1}}
    return [build.outcome(way, changed).training["performance"] for build in (setup.now, setup.release)]


def marked(text: str, is_bad: bool) -> str:
    return f"**{text}**" if is_bad else text


def compare_flow(setup: Setup) -> list[str]:
    heading(
        f"Differences from {setup.release.folder.name}: in J_N at the guess (at most {GUESS_TOLERANCE}), "
        f"and the largest along the gradient flow (at most {FLOW_TOLERANCE}).",
        "Problem",
        *setup.columns("guess", "flow"),
    )
    failures = []
    for name in setup.chosen(PROBLEMS):
        problem = PROBLEMS[name]
        # The paper's examples ask for gradient flow themselves, and are compared over their whole history.
        training = problem["training"] if problem["training"].get("method") == "gradient-flow" else FLOW
        cells = []
        for way in setup.ways:
            now, then = histories(setup, way, problem, training)
            differences = [abs(own - other) for own, other in zip(now, then, strict=True)]
            for part, difference, tolerance in [
                ("J_N at the guess", differences[0], GUESS_TOLERANCE),
                ("the gradient flow", max(differences), FLOW_TOLERANCE),
            ]:
                cells.append(marked(f"{difference:.2g}", difference > tolerance))
                if difference > tolerance:
                    failures.append(f"{name} ({way}): {part} differs by {difference:.2g}")
        row(name, *cells)
    return failures


def with_auto(problem: Problem) -> dict[str, Any]:
    return {"method": "auto", "iterations": problem["training"]["iterations"]}


def compare_auto(setup: Setup) -> list[str]:
    heading(
        f"The error 1 − J_N that `auto` reaches (and its iterations). Both must agree to {ERROR_TOLERANCE:.0%}.",
        "Case",
        *setup.columns("now", setup.release.folder.name),
    )
    failures = []
    for name in setup.chosen(CASES):
        problem = PROBLEMS[name]
        cells = []
        for way in setup.ways:
            now, then = histories(setup, way, problem, with_auto(problem))
            error = 1 - now[-1]
            expected = 1 - then[-1]
            # Errors that are as small as the rounding of J_N cannot be told apart.
            differs = abs(error - expected) > max(ERROR_TOLERANCE * expected, GUESS_TOLERANCE)
            cells.append(marked(f"{error:.4e} ({len(now) - 1})", differs))
            cells.append(f"{expected:.4e} ({len(then) - 1})")
            if differs:
                failures.append(f"{name} ({way}): `auto` reaches the error {error:.4e}, not {expected:.4e}")
        row(name, *cells)
    return failures


def gradient_ratio(setup: Setup, way: str, problem: Problem) -> float:
    """Returns this build's time for one gradient over the release's, as the median of several rounds."""
    # Both run equally many gradients, since the page's workers share more of a long run than of a short one.
    count = max(build.iterations(way, problem, SECONDS_PER_ROUND) for build in (setup.now, setup.release))
    time_now = setup.now.timer(way, problem, count)
    time_release = setup.release.timer(way, problem, count)
    ratios = []
    for turn in range(ROUNDS):
        # The builds take turns to go first, so that a drift in the machine's load cancels.
        order = [time_now, time_release] if turn % 2 else [time_release, time_now]
        measured = {timer: timer() for timer in order}
        own, performance = measured[time_now]
        other, expected = measured[time_release]
        assert abs(performance - expected) < AGREEMENT, f"{way}: J_N is {performance}, not {expected}"
        ratios.append(own / other)
    return statistics.median(ratios)


def run_ratio(setup: Setup, way: str, problem: Problem) -> float:
    """Returns this build's time for a whole run of `auto`, with its test and its checks, over the release's."""

    def run(build: Build) -> Arrival:
        outcome = build.outcome(way, {**problem, "training": with_auto(problem)})
        return Arrival(outcome.seconds, True, len(outcome.training["performance"]) - 1)

    now, then = in_turns(partial(run, setup.now), partial(run, setup.release), rounds=ROUNDS, enough=SECONDS_PER_RUN)
    return now.seconds / then.seconds


def print_ratios(setup: Setup, subject: str, ways: list[str], measure: Callable[[Setup, str, Problem], float]) -> None:
    heading(
        f"The time of {subject} as a multiple of that in {setup.release.folder.name}. Bold is above {SLOWER}.",
        "Case",
        *ways,
    )
    rows = []
    for name in setup.chosen(CASES):
        ratios = [measure(setup, way, PROBLEMS[name]) for way in ways]
        rows.append(ratios)
        row(name, *(marked(f"{ratio:.2f}", ratio > SLOWER) for ratio in ratios))
    row("Geometric mean", *(f"{statistics.geometric_mean(column):.2f}" for column in zip(*rows, strict=True)))


def compare_gradient_times(setup: Setup) -> list[str]:
    ways = [way for way in WAYS if way.startswith("Native") or "Chromium, all" in setup.ways]
    print_ratios(setup, "one gradient", ways, gradient_ratio)
    return []


def compare_run_times(setup: Setup) -> list[str]:
    print_ratios(setup, "a whole run of `auto`", setup.ways, run_ratio)
    return []


# Each section prints its table, and returns a sentence for each result that differs.
SECTIONS: dict[str, Callable[[Setup], list[str]]] = {
    "flow": compare_flow,
    "auto": compare_auto,
    "gradients": compare_gradient_times,
    "runs": compare_run_times,
}


def main() -> None:
    setup = read_arguments(__doc__, SECTIONS, PROBLEMS)
    failures = []
    for section in setup.sections:
        failures += SECTIONS[section](setup)
    setup.close()
    if failures:
        sys.exit("\n".join(["\nThe results differ from the release's:", *failures]))


if __name__ == "__main__":
    main()
