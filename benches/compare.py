"""Times one gradient of each example in SLC and in other tools, side by side. Run it with `make bench`."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import rivals
from cases import ROOT, load

LBFGS_CASES = (
    "v-two-matched lambda-ensemble transmon-x two-qubit-qft lambda-decay broadband-excitation spin-chain".split()
)
ROUNDS = 15
AGREEMENT = 1e-9

# Seconds for one gradient, and J_N.
Timer = Callable[[], tuple[float, float]]


def in_place(problem: dict[str, Any], iterations: int) -> dict[str, Any]:
    """Gradient flow with a step too small to move: every iteration is one whole gradient at the guess."""
    training = {"method": "gradient-flow", "rate": 1e-100, "iterations": iterations}
    return {**problem, "training": training, "testing": {"samples": 1}}


def slc_timer(run: Callable[[dict[str, Any]], tuple[float, float]], problem: dict[str, Any]) -> Timer:
    """The difference between a long run and a short one leaves start-up out, as JAX's compile time is."""
    run(in_place(problem, 10))
    count = max(10, int(0.3 * 30 / run(in_place(problem, 30))[0]))

    def timer() -> tuple[float, float]:
        short, (long, performance) = run(in_place(problem, 2))[0], run(in_place(problem, 2 + count))
        return (long - short) / count, performance

    return timer


def native(problem: dict[str, Any], *flags: str) -> tuple[float, float]:
    began, command = time.perf_counter(), [str(ROOT / "target/release/slc"), "run", "-", "--quiet", *flags]
    output = subprocess.run(command, input=json.dumps(problem), capture_output=True, text=True, check=True).stdout
    return time.perf_counter() - began, json.loads(output)["training"]["performance"][-1]


class Browser:
    def __init__(self) -> None:
        command = ["node", str(ROOT / "benches/browser.js")]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def run(self, problem: dict[str, Any], workers: int | None) -> tuple[float, float]:
        assert self.process.stdin and self.process.stdout
        print(json.dumps({"problem": problem, "workers": workers}), file=self.process.stdin, flush=True)
        answer = json.loads(self.process.stdout.readline())
        return answer["seconds"], answer["performance"]


def rival_timer(gradient: rivals.Gradient) -> Timer:
    gradient()

    def timer() -> tuple[float, float]:
        began, calls = time.perf_counter(), 0
        while not calls or time.perf_counter() - began < 0.3:
            performance, calls = gradient(), calls + 1
        return (time.perf_counter() - began) / calls, performance

    return timer


def measure(name: str, browser: Browser) -> dict[str, list[float]]:
    case = load(name)
    timers = {
        "JAX": min((rival_timer(form) for form in rivals.tuned_jax(case)), key=lambda timer: timer()[0]),
        "Chromium, 1 worker": slc_timer(lambda problem: browser.run(problem, 1), case.problem),
        "Chromium, all": slc_timer(lambda problem: browser.run(problem, None), case.problem),
        "Native, 1 thread": slc_timer(lambda problem: native(problem, "--threads", "1"), case.problem),
        "Native, all": slc_timer(native, case.problem),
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
    browser, ratios = Browser(), {}
    tools = ["Chromium, 1 worker", "Chromium, all", "Native, 1 thread", "Native, all", "dynamiqs", "qutip-qtrl"]
    print(f"Speed as a multiple of JAX's. All agree on J_N to {AGREEMENT}.\n")
    print("| Case | JAX, ms |", " | ".join(tools), "|\n" + "|---" * (2 + len(tools)) + "|")
    for name in ["v-two", *LBFGS_CASES]:
        seconds = measure(name, browser)
        ratios[name] = {
            tool: statistics.median(jax / own for jax, own in zip(seconds["JAX"], taken, strict=True))
            for tool, taken in seconds.items()
        }
        cells = [f"{ratios[name][tool]:.3g}" if tool in seconds else "–" for tool in tools]
        print(f"| {name} | {1000 * statistics.median(seconds['JAX']):.3g} |", " | ".join(cells), "|", flush=True)
    means = [f"{statistics.geometric_mean(ratios[name][tool] for name in LBFGS_CASES):.3g}" for tool in tools[:4]]
    print("| Geometric mean, without v-two | |", " | ".join(means), "| | |")
    browser.process.communicate()


# `--quick` leaves out the two slow tools.
QUICK = "--quick" in sys.argv

if __name__ == "__main__":
    main()
