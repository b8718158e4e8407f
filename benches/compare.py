"""Times one gradient of each example in SLC and in other tools, side by side. Run it with `make bench`."""

import statistics
import sys
import time

import rivals
from cases import load
from timers import AGREEMENT, LBFGS_CASES, ROOT, WAYS, Build, Timer

ROUNDS = 15


def rival_timer(gradient: rivals.Gradient) -> Timer:
    gradient()

    def timer() -> tuple[float, float]:
        began, calls = time.perf_counter(), 0
        while not calls or time.perf_counter() - began < 0.3:
            performance, calls = gradient(), calls + 1
        return (time.perf_counter() - began) / calls, performance

    return timer


def measure(name: str, build: Build) -> dict[str, list[float]]:
    case = load(name)
    timers = {
        "JAX": min((rival_timer(form) for form in rivals.tuned_jax(case)), key=lambda timer: timer()[0]),
        **{way: build.timer(way, case.problem, build.iterations(way, case.problem, 0.3)) for way in WAYS},
    }
    slow = {"dynamiqs": rivals.with_dynamiqs(case), "qutip-qtrl": rivals.with_qtrl(case)} if not QUICK else {}
    timers |= {tool: rival_timer(gradient) for tool, gradient in slow.items() if gradient}
    expected = timers["JAX"]()[1]
    seconds: dict[str, list[float]] = {tool: [] for tool in timers}
    for _ in range(ROUNDS):
        for tool, timer in timers.items():
            # A tool that takes seconds is timed once.
            if max(seconds[tool], default=0) < 1.5:
                taken, performance = timer()
                assert abs(performance - expected) < AGREEMENT, (
                    f"{name}: {tool} gives J_N {performance}, not {expected}"
                )
                seconds[tool].append(taken)
            else:
                seconds[tool].append(seconds[tool][-1])
    return seconds


def main() -> None:
    build, ratios = Build(ROOT), {}
    tools = [*WAYS, "dynamiqs", "qutip-qtrl"]
    print(f"Speed as a multiple of JAX's. All agree on J_N to {AGREEMENT}.\n")
    print("| Case | JAX, ms |", " | ".join(tools), "|\n" + "|---" * (2 + len(tools)) + "|")
    for name in ["v-two", *LBFGS_CASES]:
        seconds = measure(name, build)
        ratios[name] = {
            tool: statistics.median(jax / own for jax, own in zip(seconds["JAX"], taken, strict=True))
            for tool, taken in seconds.items()
        }
        cells = [f"{ratios[name][tool]:.3g}" if tool in seconds else "–" for tool in tools]
        print(f"| {name} | {1000 * statistics.median(seconds['JAX']):.3g} |", " | ".join(cells), "|", flush=True)
    means = [f"{statistics.geometric_mean(ratios[name][tool] for name in LBFGS_CASES):.3g}" for tool in WAYS]
    print("| Geometric mean, without v-two | |", " | ".join(means), "| | |")
    build.close()


# `--quick` leaves out the two slow tools.
QUICK = "--quick" in sys.argv

if __name__ == "__main__":
    main()
