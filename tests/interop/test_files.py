"""Options of pulse files and `--set` on the command line."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, run, slc

FAULTS = ROOT / "tests/fixtures/faults"
TRANSMON = json.loads((FAULTS / "transmon-24ns.json").read_text())
QUICK = ["--set", "testing.samples=1"]


def test_a_bare_number_keeps_the_unit_that_it_replaces_and_a_note_says_so() -> None:
    done = slc("test", "-", *QUICK, "--set", "constants.anharmonicity=-250", given=TRANSMON)
    assert json.loads(done.stdout)["problem"]["constants"]["anharmonicity"] == "-250 MHz"
    assert "`constants.anharmonicity` is now `-250 MHz`. It was `-212 MHz`." in done.stderr
    literal = run(TRANSMON, *QUICK, "--set", 'constants.anharmonicity="-0.25"', command="test")
    assert literal["testing"]["fidelities"] == json.loads(done.stdout)["testing"]["fidelities"]


def test_a_constant_that_nothing_uses_gets_a_note() -> None:
    assert "did you mean `rabi`?" in slc("check", "-", "--set", "constants.rabbi=50", given=TRANSMON).stderr
    assert slc("check", "-", "--set", "constants.L=30", "--set", "duration=L", given=TRANSMON).stderr == ""


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "duration=5 MHz"], "duration must be a time, found a frequency"),
        (["--set", "constants.rabi=1,500"], "write 1.500 or 1500"),
        (["--peak", "1"], "--peak must not be given without --pulse"),
        (["--pulse", FAULTS / "drag-32ns.csv", "--columns", "x=2,y=3"], "--length must be chosen. The pulse lasts 32"),
        (["--pulse", FAULTS / "drag-32ns.csv", "--columns", "x=2,y=3", "--duration", "3"], "--duration must not be"),
        (["--pulse", FAULTS / "flat.RF", "--unit", "MHz"], "--unit must not be given for a Varian shape"),
        (["--pulse", FAULTS / "full-scale.csv", "--sample-rate", "2,400 MS/s"], "write 2.400 or 2400"),
    ],
)
def test_what_cannot_apply_is_refused_by_name(arguments: list[object], message: str) -> None:
    assert message in slc("check", "-", *arguments, given=TRANSMON, status=2).stderr


def test_importing_one_channel_into_a_result_leaves_the_trained_pulse_of_the_others() -> None:
    trained = run(json.loads((FAULTS / "pandas.json").read_text()))
    np.savetxt("x.txt", np.full(10, 0.25))
    imported = run(trained, "--pulse", "x.txt", "--columns", "x=1", command="test")
    assert imported["pulse"] == {"x": [0.25] * 10, "y": trained["pulse"]["y"]}


def test_a_name_in_quotes_comes_back_from_a_csv() -> None:
    problem = json.loads((FAULTS / "pandas.json").read_text())
    problem["controls"][0]["name"] = '"x"'
    trained = run(problem)
    Path("pulse.csv").write_text(slc("export", "-", "-f", "csv", given=trained).stdout)
    assert run(problem, "--pulse", "pulse.csv", command="test")["pulse"] == trained["pulse"]
