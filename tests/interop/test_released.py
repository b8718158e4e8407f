"""Runs the shell scripts of earlier releases, and the files that they wrote for other tools.

Release 125e538 wrote tests/fixtures/v1, and release 3fe0382 wrote the folder of its own name.
"""

import json
import os
import subprocess
import sys

import openpulse.printer
import pytest
from conftest import ROOT, SLC, run, slc

FIXTURES = ROOT / "tests/fixtures"


@pytest.mark.parametrize("folder", ["v1", "3fe0382"])
def test_every_command_and_flag_still_works(folder: str) -> None:
    script = FIXTURES / folder / "programs/commands.sh"
    environment = {"PATH": f"{SLC.parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(["bash", "-x", script], env=environment, check=True, stdin=subprocess.DEVNULL)


@pytest.mark.parametrize(
    ("script", "result"),
    [
        ("v1/pulses/qutip_script.py", "v1/every-analysis.json"),
        ("3fe0382/pulses/qutip_script.py", "3fe0382/results/proofs.json"),
        ("3fe0382/pulses/shapes_qutip_script.py", "3fe0382/results/shapes.json"),
    ],
)
def test_the_stored_qutip_script_agrees_with_the_result_as_it_opens_today(script: str, result: str) -> None:
    printed = subprocess.run([sys.executable, FIXTURES / script], capture_output=True, text=True, check=True).stdout
    found = [float(line.split()[3]) for line in printed.splitlines()]
    today = run(json.loads((FIXTURES / result).read_text()), command="test")
    # QuTiP's side may come from an adaptive integrator, which is less exact than the kernel.
    assert found == pytest.approx(today["testing"]["fidelities"], abs=1e-6)


def openpulse_samples(program: str) -> list[complex]:
    waveform = openpulse.parse(program).statements[1].body[-1].init_expression
    return [complex(openpulse.printer.dumps(z).replace("im", "j").replace(" ", "")) for z in waveform.values]


@pytest.mark.parametrize(
    ("folder", "result", "sample_rate"),
    [("v1", "every-analysis.json", "4e9"), ("3fe0382", "results/proofs.json", "2e9")],
)
def test_openpulse_gets_the_samples_that_it_got(folder: str, result: str, sample_rate: str) -> None:
    today = slc("export", FIXTURES / folder / result, "-f", "openpulse", "--sample-rate", sample_rate, "--peak", "2")
    stored = openpulse_samples((FIXTURES / folder / "pulses/openpulse.qasm").read_text())
    assert len(stored) == 24
    # The samples lie below 1, so they may differ by a few roundings of 1e-16.
    assert openpulse_samples(today.stdout) == pytest.approx(stored, abs=1e-15)
