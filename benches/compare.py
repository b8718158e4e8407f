"""Times one gradient of each example in SLC and in other tools, side by side."""

import argparse
import statistics

import numpy as np
from cases import Case, load
from peers import Gradient
from peers.in_jax import tuned_jax
from peers.in_numba import tuned_numba
from peers.timing import fastest, peer_timer
from tables import figure, heading, row
from threadpoolctl import threadpool_limits
from timers import AGREEMENT, CASES, LBFGS_CASES, ROOT, WAYS, Build, Timer

ROUNDS = 9
TUNED = {"JAX": tuned_jax, "Numba": tuned_numba}
LIBRARIES = ["dynamiqs", "qutip-qtrl"]

# Gradients must agree to this share of their largest entry.
GRADIENT_AGREEMENT = 1e-8


def checked_peers(case: Case, quick: bool) -> dict[str, dict[str, Gradient]]:
    """Returns each peer's forms of the gradient, after checking them against JAX's on dense matrices."""
    peers = {peer: forms(case) for peer, forms in TUNED.items()}
    if not quick:
        # These take seconds to import, so a quick run does without them.
        from peers.libraries import with_dynamiqs, with_qtrl

        libraries = zip(LIBRARIES, [with_dynamiqs(case), with_qtrl(case)], strict=True)
        peers |= {peer: {"": gradient} for peer, gradient in libraries if gradient}
    expected, slope = peers["JAX"]["matmul"](case.guess)
    for peer, forms in peers.items():
        for form, gradient in forms.items():
            performance, own = gradient(case.guess)
            assert abs(performance - expected) < AGREEMENT, f"{peer} {form} gives J_N {performance}, not {expected}"
            difference = np.abs(own - slope).max() / np.abs(slope).max()
            assert difference < GRADIENT_AGREEMENT, f"The gradient of {peer} {form} is off by {difference}"
    return peers


def measure(timers: dict[str, Timer]) -> dict[str, list[float]]:
    """Returns each tool's seconds in each round. A tool that takes seconds is timed only once."""
    seconds: dict[str, list[float]] = {tool: [] for tool in timers}
    performances = {}
    for _ in range(ROUNDS):
        for tool, timer in timers.items():
            if max(seconds[tool], default=0) < 1.5:
                taken, performances[tool] = timer()
            else:
                taken = seconds[tool][-1]
            seconds[tool].append(taken)
        assert np.ptp(list(performances.values())) < AGREEMENT, f"J_N differs: {performances}"
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"only these of: {', '.join(CASES)}")
    parser.add_argument("--quick", action="store_true", help=f"leave out {' and '.join(LIBRARIES)}")
    parser.add_argument("--native", action="store_true", help="leave Chromium out")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    ways = [way for way in WAYS if way.startswith("Native") or not arguments.native]
    shown = [*TUNED, *([] if arguments.quick else LIBRARIES)]
    build = Build(ROOT)
    speeds = {}
    heading(
        f"One gradient: SLC's speed as a multiple of the fastest peer's. All agree on J_N to {AGREEMENT}.",
        *["Case", *(f"{peer}, ms" for peer in shown), "Fastest peer", *ways],
    )
    for name in arguments.cases or CASES:
        case = load(name)
        peers = checked_peers(case, arguments.quick)
        forms = {peer: fastest(peers[peer], case.guess) if peer in TUNED else "" for peer in peers}
        timers = {peer: peer_timer(peers[peer][form], case.guess, 0.1) for peer, form in forms.items()}
        timers |= {way: build.timer(way, case.problem, build.iterations(way, case.problem, 0.25)) for way in ways}
        seconds = measure(timers)
        medians = {peer: statistics.median(seconds[peer]) for peer in peers}
        best = min(medians, key=medians.__getitem__)
        speeds[name] = [float(np.median(np.divide(seconds[best], seconds[way]))) for way in ways]
        times = [figure(1000 * medians[peer]) if peer in peers else "–" for peer in shown]
        row(name, *times, f"{best}, {forms[best]}".rstrip(", "), *map(figure, speeds[name]))
    if counted := [speeds[name] for name in LBFGS_CASES if name in speeds]:
        means = [figure(statistics.geometric_mean(column)) for column in zip(*counted, strict=True)]
        row("Geometric mean, without v-two", *[""] * (len(shown) + 1), *means)
    build.close()


if __name__ == "__main__":
    # Idle BLAS threads spin, and would take a core from the next tool.
    with threadpool_limits(1, "blas"):
        main()
