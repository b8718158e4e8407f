"""Times runs and gradients in a build of SLC, through its page's workers or its command."""

import json
import math
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent

LBFGS_CASES = [
    "v-two-matched",
    "lambda-ensemble",
    "transmon-x",
    "two-qubit-qft",
    "lambda-decay",
    "broadband-excitation",
    "spin-chain",
]
CASES = ["v-two", *LBFGS_CASES]
WAYS = ["Chromium, 1 worker", "Chromium, all", "Native, 1 thread", "Native, all"]

# Tools that are timed side by side must agree on J_N to this.
AGREEMENT = 1e-9

# A timer returns the seconds that one gradient takes, and J_N.
Timer = Callable[[], tuple[float, float]]


def read_json(path: Path) -> dict[str, Any]:
    document: dict[str, Any] = json.loads(path.read_text())
    return document


def read_problem(name: str) -> dict[str, Any]:
    """Reads an example, or its copy in tests/fixtures if it has one.

    The copy of the transmon has three levels, because the independent reference values were computed on three.
    """
    copy = ROOT / f"tests/fixtures/{name}.json"
    return read_json(copy if copy.exists() else ROOT / f"www/examples/{name}.json")


def in_place(problem: dict[str, Any], iterations: int) -> dict[str, Any]:
    """Asks for gradient flow with a step too small to move, so that each iteration is one gradient at the guess."""
    training = {"method": "gradient-flow", "rate": 1e-100, "iterations": iterations}
    return {**problem, "training": training, "testing": {"samples": 1}}


@dataclass
class Outcome:
    seconds: float
    # This is the `training` record of the result.
    training: dict[str, Any]
    # This is the most WebAssembly memory that the workers have held together since they started.
    megabytes: float = math.nan

    @property
    def objective(self) -> float:
        """Returns the value that training maximised."""
        return float(self.training["objective"])


class Build:
    """Runs problems in a checkout in which `make build` and `cargo build --release` have run."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.command = [str(folder / "target/release/slc"), "run", "-", "--quiet"]
        self.browser: subprocess.Popen[str] | None = None

    def outcome(self, way: str, problem: dict[str, Any], fresh: bool = False) -> Outcome:
        """Makes a whole run. With `fresh`, Chromium starts new workers for it."""
        alone = not way.endswith("all")
        if way.startswith("Native"):
            began = time.perf_counter()
            command = self.command + (["--threads", "1"] if alone else [])
            done = subprocess.run(command, input=json.dumps(problem), capture_output=True, text=True)
            seconds = time.perf_counter() - began
            assert done.returncode == 0, f"{command[0]}: {done.stderr}"
            return Outcome(seconds, json.loads(done.stdout)["training"])
        if not self.browser:
            browser = ["node", str(ROOT / "benches/browser.js"), str(self.folder / "dist")]
            self.browser = subprocess.Popen(browser, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        assert self.browser.stdin and self.browser.stdout
        request = {"problem": problem, "workers": 1 if alone else None, "fresh": fresh}
        print(json.dumps(request), file=self.browser.stdin, flush=True)
        answer = self.browser.stdout.readline()
        assert answer, f"The run failed in {self.folder / 'dist'}"
        return Outcome(**json.loads(answer))

    def run(self, way: str, problem: dict[str, Any]) -> tuple[float, float]:
        """Returns the seconds that the whole run takes, and its last J_N."""
        outcome = self.outcome(way, problem)
        return outcome.seconds, outcome.training["performance"][-1]

    def iterations(self, way: str, problem: dict[str, Any], seconds: float) -> int:
        """Estimates how many gradients take this long. Finding that out also warms the build up."""
        self.run(way, in_place(problem, 10))
        return max(10, int(seconds * 30 / self.run(way, in_place(problem, 30))[0]))

    def timer(self, way: str, problem: dict[str, Any], count: int) -> Timer:
        """Times a long run less a short one. That leaves start-up out, just as JAX's compile time is left out."""

        def timer() -> tuple[float, float]:
            short = self.run(way, in_place(problem, 2))[0]
            long, performance = self.run(way, in_place(problem, 2 + count))
            return (long - short) / count, performance

        return timer

    def close(self) -> None:
        if self.browser:
            self.browser.communicate()
