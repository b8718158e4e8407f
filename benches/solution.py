"""Times whole runs of `auto` to a fixed error, beside the fastest peer, the last release and L-BFGS-B."""

from collections.abc import Callable
from functools import partial
from typing import Any

from arrivals import Arrival, Ratio, in_turns, mean, ratio
from cases import load
from peers.in_numba import tuned_numba
from peers.optimiser import MOST_ITERATIONS, searches
from peers.timing import fastest
from tables import Setup, figure, heading, read_arguments, row
from threadpoolctl import threadpool_limits
from timers import ROOT, Build, read_json, read_problem

Problem = dict[str, Any]

# These are the goals for 1 − J_N. The last four lie a tenth above what SciPy reaches in tests/fixtures/expected.json.
ERRORS = {
    "v-two-matched": 1e-7,
    "lambda-ensemble": 1e-7,
    "transmon-x": 1e-7,
    "two-qubit-qft": 5.8e-4,
    "lambda-decay": 6.4e-3,
    "broadband-excitation": 5.3e-3,
    "spin-chain": 1.8e-2,
}

EXAMPLES = {
    path.stem: problem
    for path in sorted((ROOT / "www/examples").glob("*.json"))
    if path.stem != "gallery" and (problem := read_json(path))["training"].get("method") != "gradient-flow"
}


def trained(problem: Problem, method: str, iterations: int, error: float | None = None) -> Problem:
    """Sets the method and the goal, and leaves one test sample so that the time is that of training.

    Of the problem's own `training`, only what defines the objective stays.
    """
    kept = {key: value for key, value in problem["training"].items() if key in ("objective", "sampling", "count")}
    goal = {} if error is None else {"goal": 1 - error}
    return {
        **problem,
        "training": {**kept, "method": method, "iterations": iterations, **goal},
        "testing": {"samples": 1},
    }


def arrival(build: Build, way: str, problem: Problem) -> Arrival:
    outcome = build.outcome(way, problem)
    arrived = outcome.objective >= problem["training"].get("goal", float("-inf"))
    arrived &= outcome.training.get("stop_reason") != "goal_not_reached"
    return Arrival(outcome.seconds, arrived, len(outcome.training["performance"]) - 1)


def auto_runs(setup: Setup, problem: Problem, error: float) -> list[Callable[[], Arrival]]:
    return [partial(arrival, setup.now, way, trained(problem, "auto", MOST_ITERATIONS, error)) for way in setup.ways]


def with_iterations(run: Arrival) -> str:
    return f"{run} ({run.iterations:,})"


def means(rows: list[list[Ratio]], before: int, between: int) -> None:
    """Prints the last row of a table. It starts with `before` empty cells, and has `between` more before each mean."""
    cells = [cell for column in zip(*rows, strict=True) for cell in [*[""] * between, str(mean(column))]]
    row("Geometric mean", *[""] * before, *cells)


def beside_peer(setup: Setup) -> None:
    """The peer is Numba's fastest form. compare.py shows whether another has a faster gradient."""
    if not (names := setup.chosen(ERRORS)):
        return
    heading(
        "Seconds (and iterations) to an error: Numba under SciPy's L-BFGS-B, and how many times sooner `auto` is.",
        *["Case", "1 − J_N", "Peer", *setup.columns("auto", "times sooner")],
    )
    rows = []
    for name in names:
        case = load(name)
        error = ERRORS[name]
        forms = tuned_numba(case)
        posed = searches(case, forms[fastest(forms, case.guess)])
        runs = in_turns(*[partial(search.until, error) for search in posed], *auto_runs(setup, case.problem, error))
        peer = min(runs[: len(posed)], key=lambda run: (not run.arrived, run.seconds))
        own = runs[len(posed) :]
        rows.append([ratio(peer, run) for run in own])
        cells = [cell for run in own for cell in (with_iterations(run), str(ratio(peer, run)))]
        row(name, f"{error:.1e}", with_iterations(peer), *cells)
    means(rows, 2, 1)


def beside_rydopt(setup: Setup) -> None:
    if not setup.chosen(["rydberg-cz"]):
        return
    # RydOpt takes seconds to import, so the other sections do without it.
    from peers import rydberg

    heading(
        f"Seconds (and iterations) to a CZ gate with the error {rydberg.ERROR} at ΩT = {rydberg.DURATION}.",
        *["RydOpt", "Its time", *setup.columns("auto", "times sooner")],
    )
    search = partial(rydberg.compiled_search().until, rydberg.ERROR)
    shipped, compiled, *own = in_turns(
        rydberg.as_shipped, search, *auto_runs(setup, rydberg.slc_problem(), rydberg.ERROR)
    )
    for name, peer in [("Its Adam, with compiling", shipped), ("Under SciPy's L-BFGS-B, without compiling", compiled)]:
        row(
            name,
            with_iterations(peer),
            *[cell for run in own for cell in (with_iterations(run), str(ratio(peer, run)))],
        )


def beside_release(setup: Setup) -> None:
    if not (names := setup.chosen(ERRORS)):
        return
    heading(
        f"Seconds (and iterations) that `auto` takes to an error, in {setup.release.folder.name} and now.",
        *["Case", "1 − J_N", *setup.columns("then", "now", "times sooner")],
    )
    rows = []
    for name in names:
        problem = read_problem(name)
        error = ERRORS[name]
        then = trained(problem, "auto", MOST_ITERATIONS, error)
        runs = zip(setup.ways, auto_runs(setup, problem, error), strict=True)
        pairs = [in_turns(partial(arrival, setup.release, way, then), run) for way, run in runs]
        rows.append([ratio(*pair) for pair in pairs])
        cells = [cell for pair in pairs for cell in (*map(with_iterations, pair), str(ratio(*pair)))]
        row(name, f"{error:.1e}", *cells)
    means(rows, 1, 2)


def deep_goal(setup: Setup) -> None:
    if not setup.chosen(["v-two-matched"]):
        return
    heading("`auto` on v-two-matched with the goal 1 − J_N = 1e-9.", "Way", "1 − J_N", "Iterations", "Seconds")
    for way in setup.ways:
        outcome = setup.now.outcome(way, trained(read_problem("v-two-matched"), "auto", MOST_ITERATIONS, 1e-9))
        history = outcome.training["performance"]
        row(way, f"{1 - history[-1]:.2e}", f"{len(history) - 1:,}", figure(outcome.seconds))


def same_error(build: Build, way: str, example: Problem) -> tuple[str, list[Problem]]:
    """Returns the error that both methods must reach, in words, and the example for `auto` and for `lbfgs`."""
    training = example["training"]
    methods = ["auto", "lbfgs"]
    if "minimise" in training or training.get("restarts"):
        return "as written", [{**example, "training": {**training, "method": method}} for method in methods]
    reached = build.outcome(way, trained(example, "lbfgs", training["iterations"])).objective
    error = max(1.05 * (1 - reached), 1e-12)
    return f"{error:.1e}", [trained(example, method, 10 * training["iterations"], error) for method in methods]


def beside_lbfgs(setup: Setup) -> None:
    heading(
        "The time of `auto` over that of `lbfgs`, to the error that `lbfgs` reaches in the example's iterations, "
        "plus 5%. No ratio should pass 1.3.",
        *["Example", *setup.columns("error", "lbfgs, s", "ratio")],
    )
    for name in setup.chosen(EXAMPLES):
        cells = []
        for way in setup.ways:
            error, problems = same_error(setup.now, way, EXAMPLES[name])
            auto, lbfgs = in_turns(*[partial(arrival, setup.now, way, problem) for problem in problems])
            cells += [error, str(lbfgs), str(ratio(auto, lbfgs))]
        row(name, *cells)


SECTIONS = {
    "peer": beside_peer,
    "rydopt": beside_rydopt,
    "release": beside_release,
    "deep": deep_goal,
    "lbfgs": beside_lbfgs,
}


def main() -> None:
    setup = read_arguments(__doc__, SECTIONS, sorted({*ERRORS, *EXAMPLES}))
    for section in setup.sections:
        SECTIONS[section](setup)
    setup.close()


if __name__ == "__main__":
    # Idle BLAS threads spin, and would take a core from the next run.
    with threadpool_limits(1, "blas"):
        main()
