"""The files and the shell script of release 125e538, from tests/fixtures/v1."""

import json
import os
import subprocess
import sys

import openpulse.printer
import pytest
from conftest import ROOT, SLC, run, slc

STORED = ROOT / "tests/fixtures/v1"
RESULT = json.loads((STORED / "every-analysis.json").read_text())


def test_every_command_and_flag_still_works():
    environment = {"PATH": f"{SLC.parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(["bash", STORED / "programs/commands.sh"], env=environment, check=True, stdin=subprocess.DEVNULL)


def test_the_stored_qutip_script_agrees_with_the_result_as_it_opens_today():
    command = [sys.executable, STORED / "pulses/qutip_script.py"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    found = [float(line.split()[3]) for line in printed.splitlines()]
    assert found == pytest.approx(run(RESULT, command="test")["testing"]["fidelities"], abs=1e-6)


def test_openpulse_gets_the_samples_that_it_got():
    def samples(program):
        waveform = openpulse.parse(program).statements[1].body[-1].init_expression
        return [complex(openpulse.printer.dumps(z).replace("im", "j").replace(" ", "")) for z in waveform.values]

    today = slc("export", "-", "-f", "openpulse", "--sample-rate", "4e9", "--peak", "2", given=RESULT).stdout
    stored = samples((STORED / "pulses/openpulse.qasm").read_text())
    assert len(stored) == 24 and samples(today) == pytest.approx(stored, abs=1e-15)
