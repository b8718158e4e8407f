"""Times a batch of twenty transmons beside the same twenty runs, one at a time on one thread each."""

import json
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SLC = ROOT / "target/release/slc"
ROUNDS = 3


def seconds_of(*arguments: object, given: str | None = None) -> float:
    began = time.perf_counter()
    subprocess.run([str(SLC), *map(str, arguments), "-q"], input=given, text=True, check=True)
    return time.perf_counter() - began


def one_round(folder: Path) -> tuple[float, float]:
    """Returns the seconds of the batch with its exports, and the sum of the single runs without any."""
    table = ROOT / "tests/fixtures/chip.csv"
    batch = seconds_of("batch", "transmon", "--table", table, "--instrument", "hdawg", "-o", folder)
    problems = [json.dumps(json.loads(path.read_text())["problem"]) for path in folder.glob("Q*.json")]
    single = ["run", "-", "--threads", 1, "-o", folder / "single.json"]
    return batch, sum(seconds_of(*single, given=problem) for problem in problems)


def main() -> None:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with tempfile.TemporaryDirectory() as folder:
        rounds = [one_round(Path(folder, str(k))) for k in range(ROUNDS)]
    batch, singles = (statistics.median(times) for times in zip(*rounds, strict=True))
    print("| Cores | Batch (s) | Sum of single runs (s) | Batch over sum per core |\n|---|---|---|---|")
    print(f"| {cores} | {batch:.2f} | {singles:.2f} | {batch * cores / singles:.2f} |")


if __name__ == "__main__":
    main()
