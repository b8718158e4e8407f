"""Times large problems: a wide energy gap, a gate with decay, long chains of spins, and Ctrl-C."""

import json
import signal
import statistics
import subprocess
import time
from collections.abc import Callable
from typing import Any

from tables import Setup, figure, heading, read_arguments, row
from timers import AGREEMENT, ROOT, Build, in_place, read_json, read_problem

Problem = dict[str, Any]

ROUNDS = 3
SPINS = 10
SPINS_WITH_DECAY = 6
GATE = ROOT / "benches/published/sqrt-iswap.json"

# The gate's whole run is stopped after this many seconds.
LONGEST_RUN = 150

# A run that is told to stop has this many seconds to answer.
PATIENCE = 5


class Gradients:
    """Times one gradient by two runs of different lengths, with as few gradients as their start-up allows."""

    def __init__(self, build: Build, way: str, problem: Problem) -> None:
        self.run = lambda iterations: build.outcome(way, in_place(problem, iterations))
        # New workers hold the memory of this problem alone. Their first run may wait for Chromium's compiler.
        first = build.outcome(way, in_place(problem, 1), fresh=True)
        self.megabytes = first.megabytes
        self.performance = first.training["performance"][-1]
        short = self.run(1).seconds if way.startswith("Chromium") else first.seconds
        self.count = 1
        while (extra := self.run(1 + self.count).seconds - short) < max(0.2, short / 3):
            self.count *= 3
        self.seconds = [extra / self.count]
        self.slow = short + extra > 3

    def again(self) -> None:
        if not self.slow:
            self.seconds.append((self.run(1 + self.count).seconds - self.run(1).seconds) / self.count)

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)


def in_turns(*timed: Gradients) -> list[float]:
    """Returns the seconds for one gradient of each. Runs that take seconds are not repeated."""
    for _ in range(ROUNDS - 1):
        for each in timed:
            each.again()
    return [each.median for each in timed]


def check_agreement(now: Gradients, then: Gradients) -> None:
    assert abs(now.performance - then.performance) < AGREEMENT, f"J_N is {now.performance}, not {then.performance}"


def stopped_run(build: Build, problem: Problem, after: float) -> tuple[float, Problem | None]:
    """Sends SIGINT if the run lasts this long. Returns its seconds, and its result unless it had to be killed."""
    began = time.perf_counter()
    with subprocess.Popen(build.command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        try:
            output = process.communicate(json.dumps(problem), timeout=after)[0]
        except subprocess.TimeoutExpired:
            process.send_signal(signal.SIGINT)
            try:
                output = process.communicate(timeout=PATIENCE)[0]
            except subprocess.TimeoutExpired:
                process.kill()
                return time.perf_counter() - began, None
    seconds = time.perf_counter() - began
    assert process.returncode in (0, 130), f"{build.command[0]} ended with {process.returncode}"
    return seconds, json.loads(output)


def energy_gap(setup: Setup) -> None:
    heading(
        f"One gradient with a gap of 10 and of 10,000, in ms. The ratio should not pass 5. J_N agrees to {AGREEMENT}.",
        *["Way", "Build", "10", "10,000", "Ratio"],
    )
    wide = read_json(ROOT / "tests/fixtures/faults/energy-gap.json")
    narrow = {**wide, "drift": [{"operator": wide["drift"][0]["operator"].replace("10000*", "10*")}]}
    assert narrow != wide
    for way in setup.ways:
        now = [Gradients(setup.now, way, each) for each in (narrow, wide)]
        then = [Gradients(setup.release, way, each) for each in (narrow, wide)]
        for pair in zip(now, then, strict=True):
            check_agreement(*pair)
        seconds = in_turns(*now, *then)
        for name, (small, large) in [("now", seconds[:2]), (setup.release.folder.name, seconds[2:])]:
            row(way, name, figure(1000 * small), figure(1000 * large), figure(large / small))


def gate_gradient(setup: Setup) -> None:
    heading(
        f"One gradient of the first tenth of sqrt-iswap, natively. J_N agrees to {AGREEMENT}.",
        *["Now, s", f"{setup.release.folder.name}, s", "Ratio"],
    )
    problem = read_json(GATE)
    tenth = {**problem, "duration": problem["duration"] / 10, "slices": problem["slices"] // 10}
    pair = [Gradients(build, "Native, all", tenth) for build in (setup.now, setup.release)]
    check_agreement(*pair)
    now, then = in_turns(*pair)
    row(figure(now), figure(then), figure(now / then))


def gate_run(setup: Setup) -> None:
    heading("The whole run of sqrt-iswap, natively. It should pass 0.977 in 120 s.", "Seconds", "Average gate fidelity")
    seconds, result = stopped_run(setup.now, read_json(GATE), LONGEST_RUN)
    fidelity = f"{result['testing']['average_gate_fidelity']:.5f}" if result and result["testing"] else "–"
    row(figure(seconds) if seconds < LONGEST_RUN else f"> {LONGEST_RUN}", fidelity)


def chain(spins: int, couplings: int, gains: int, slices: int) -> Problem:
    """Returns the example spin-chain with other sizes. Its slices keep their length."""
    example = read_problem("spin-chain")

    def total(*letters: str) -> str:
        return f"({' + '.join(placed(spins, first, *letters) for first in range(spins + 1 - len(letters)))})/2"

    counts = zip(example["uncertainties"], (couplings, gains), strict=True)
    levels = 2**spins
    return {
        **example,
        "title": f"A chain of {spins} spins",
        "dims": [2] * spins,
        "duration": example["duration"] * slices / example["slices"],
        "slices": slices,
        "uncertainties": [{**uncertainty, "samples": count} for uncertainty, count in counts],
        "drift": [{**example["drift"][0], "operator": total("Z", "Z")}],
        "controls": [{**control, "operator": total(control["name"].upper())} for control in example["controls"]],
        "target": {
            "kind": "state",
            "initial": f"ket({levels},0)",
            "final": f"ket({levels},0) + ket({levels},{levels - 1})",
        },
        "testing": {"samples": 1},
    }


def placed(spins: int, first: int, *operators: str) -> str:
    """Writes the product of operators that act on neighbouring spins."""
    return f"kron({','.join(['I'] * first + list(operators) + ['I'] * (spins - first - len(operators)))})"


def memory(megabytes: float, way: str) -> str:
    return figure(megabytes) if way.startswith("Chromium") else "–"


def long_chain(setup: Setup) -> None:
    way = setup.ways[0]
    heading(
        f"Three iterations of `auto` on {SPINS} spins, with 9 samples and 240 slices. Memory should not pass 500 MB.",
        *["Way", "Seconds", "WebAssembly, MB"],
    )
    problem = {**chain(SPINS, 3, 3, 240), "training": {"method": "auto", "iterations": 3}}
    outcome = setup.now.outcome(way, problem, fresh=True)
    history = outcome.training["performance"]
    assert history[-1] > history[0], f"Training did not raise J_N: {history}"
    row(way, figure(outcome.seconds), memory(outcome.megabytes, way))

    heading(
        f"One gradient of {SPINS} spins ({way}), and ratios to the first row.",
        *["Samples", "Slices", "ms", "Ratio", "WebAssembly, MB", "Ratio"],
    )
    sizes = [(4, 240), (40, 240), (4, 2400)]
    timed = [Gradients(setup.now, way, chain(SPINS, samples // 2, 2, slices)) for samples, slices in sizes]
    seconds = in_turns(*timed)
    for (samples, slices), each, own in zip(sizes, timed, seconds, strict=True):
        megabytes = [memory(value, way) for value in (each.megabytes, each.megabytes / timed[0].megabytes)]
        row(str(samples), str(slices), figure(1000 * own), figure(own / seconds[0]), *megabytes)


def chain_with_decay(setup: Setup) -> None:
    spins = SPINS_WITH_DECAY
    heading(f"One gradient of {spins} decaying spins, with one sample and 40 slices.", "Way", "ms", "WebAssembly, MB")
    collapse = [{"operator": placed(spins, spin, "destroy(2)"), "rate": 0.01} for spin in range(spins)]
    for way in setup.ways:
        timed = Gradients(setup.now, way, {**chain(spins, 1, 1, 40), "collapse": collapse})
        row(way, figure(1000 * in_turns(timed)[0]), memory(timed.megabytes, way))


def interrupt(setup: Setup) -> None:
    heading(
        "From SIGINT to the exit of `slc run` on sqrt-iswap with `lbfgs`. It should not pass 1 s.", "Build", "Seconds"
    )
    problem = {**read_json(GATE), "training": {"method": "lbfgs", "iterations": 10_000}}
    after = 3
    for name, build in [("now", setup.now), (setup.release.folder.name, setup.release)]:
        seconds, result = stopped_run(build, problem, after)
        assert seconds > after, "The run ended before the signal"
        row(name, figure(seconds - after) if result else f"> {PATIENCE}")


SECTIONS: dict[str, Callable[[Setup], None]] = {
    "gap": energy_gap,
    "gate-gradient": gate_gradient,
    "gate-run": gate_run,
    "chain": long_chain,
    "decay": chain_with_decay,
    "interrupt": interrupt,
}


def main() -> None:
    setup = read_arguments(__doc__, SECTIONS)
    for section in setup.sections:
        SECTIONS[section](setup)
    setup.close()


if __name__ == "__main__":
    main()
