"""Times one gradient in a build of SLC, through its page's workers or its command."""

import json
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent

LBFGS_CASES = (
    "v-two-matched lambda-ensemble transmon-x two-qubit-qft lambda-decay broadband-excitation spin-chain".split()
)
WAYS = ["Chromium, 1 worker", "Chromium, all", "Native, 1 thread", "Native, all"]

# All that is timed must agree on J_N to this.
AGREEMENT = 1e-9

# Seconds for one gradient, and J_N.
Timer = Callable[[], tuple[float, float]]


def read_problem(name: str) -> dict[str, Any]:
    """An example. The transmon is timed with three levels, as in the independent values of tests/fixtures."""
    folder = "tests/fixtures" if name == "transmon-x" else "www/examples"
    problem: dict[str, Any] = json.loads((ROOT / folder / f"{name}.json").read_text())
    return problem


def in_place(problem: dict[str, Any], iterations: int) -> dict[str, Any]:
    """Gradient flow with a step too small to move: every iteration is one whole gradient at the guess."""
    training = {"method": "gradient-flow", "rate": 1e-100, "iterations": iterations}
    return {**problem, "training": training, "testing": {"samples": 1}}


class Build:
    """A checkout in which `make build` and `cargo build --release` have run."""

    def __init__(self, folder: Path) -> None:
        self.command = [str(folder / "target/release/slc"), "run", "-", "--quiet"]
        browser = ["node", str(ROOT / "benches/browser.js"), str(folder / "dist")]
        self.browser = subprocess.Popen(browser, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def run(self, way: str, problem: dict[str, Any]) -> tuple[float, float]:
        """The seconds for the whole run, and its last J_N."""
        alone = not way.endswith("all")
        if way.startswith("Native"):
            began, command = time.perf_counter(), self.command + (["--threads", "1"] if alone else [])
            done = subprocess.run(command, input=json.dumps(problem), capture_output=True, text=True, check=True)
            return time.perf_counter() - began, json.loads(done.stdout)["training"]["performance"][-1]
        assert self.browser.stdin and self.browser.stdout
        print(json.dumps({"problem": problem, "workers": 1 if alone else None}), file=self.browser.stdin, flush=True)
        answer = json.loads(self.browser.stdout.readline())
        return answer["seconds"], answer["performance"]

    def iterations(self, way: str, problem: dict[str, Any], seconds: float) -> int:
        """About how many gradients take this long. Finding that out also warms the build up."""
        self.run(way, in_place(problem, 10))
        return max(10, int(seconds * 30 / self.run(way, in_place(problem, 30))[0]))

    def timer(self, way: str, problem: dict[str, Any], count: int) -> Timer:
        """The difference between a long run and a short one leaves start-up out, as JAX's compile time is."""

        def timer() -> tuple[float, float]:
            short = self.run(way, in_place(problem, 2))[0]
            long, performance = self.run(way, in_place(problem, 2 + count))
            return (long - short) / count, performance

        return timer

    def close(self) -> None:
        self.browser.communicate()
