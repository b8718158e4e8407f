"""Times the checks within whole runs of the command, from the moments at which it reports each stage.

The time from the test's last report to the first report after the checks counts as theirs. That holds a part of the
test too, so it is an upper bound.
"""

import json
import statistics
import subprocess
import time
from typing import Any

from timers import ROOT

from checks import changed, two_transmons

SLC = ROOT / "target/release/slc"
ROUNDS = 3


def on_lines_with_noise() -> dict[str, Any]:
    """Returns a problem that needs every check but that of an imported pulse."""
    problem = changed("transmon-x", 2000)
    noise = {"name": "noise", "distribution": "normal", "mean": 0, "sd": 1e-3, "correlation_time": 5, "samples": 4}
    return {
        **problem,
        "substeps": 2,
        "uncertainties": [*problem["uncertainties"], noise],
        "drift": [*problem["drift"], {"operator": f"num({problem['dims'][0]})", "factor": "noise"}],
        "controls": [{**control, "filter": {"impulse": "exp(-t/0.2)"}} for control in problem["controls"]],
    }


def template(name: str) -> dict[str, Any]:
    problem: dict[str, Any] = json.loads(subprocess.check_output([SLC, "template", name, "--defaults"]))
    return problem


def seconds(problem: dict[str, Any]) -> tuple[float, float]:
    """Returns the seconds of the checks, and those of the rest of the run up to the verdict."""
    command = [str(SLC), "run", "-", "-o", "/dev/null"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert process.stdin and process.stderr
        began = time.perf_counter()
        process.stdin.write(json.dumps(problem))
        process.stdin.close()
        reports = [(line, time.perf_counter() - began) for line in process.stderr]
    tested = max(k for k, (line, _) in enumerate(reports) if line.startswith("testing"))
    checked = next(moment for line, moment in reports[tested + 1 :] if not line.startswith("checking"))
    return checked - reports[tested][1], reports[tested][1]


def main() -> None:
    runs = {
        "v-two-matched, 30,000 iterations": changed("v-two-matched", 30_000),
        "transmon-x, 6,000 iterations": changed("transmon-x", 6000),
        "transmon-x on lines, with noise": on_lines_with_noise(),
        "Two transmons": two_transmons(),
        **{f"The template {name}": template(name) for name in ["two-transmons", "flux-cz", "molmer-sorensen"]},
    }
    print("| Run | Training and test (s) | The checks add |\n|---|---|---|")
    for name, problem in runs.items():
        rounds = [seconds(problem) for _ in range(ROUNDS)]
        share = statistics.median(checks / rest for checks, rest in rounds)
        print(f"| {name} | {statistics.median(rest for _, rest in rounds):.1f} | {share:.1%} |", flush=True)


if __name__ == "__main__":
    main()
