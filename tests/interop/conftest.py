"""Runs the `slc` command that `cargo build` made."""

import json
import re
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SLC = ROOT / "target/debug/slc"


def slc(*arguments, given=None, status=0):
    text = json.dumps(given) if isinstance(given, dict) else given
    done = subprocess.run([SLC, *map(str, arguments)], input=text, capture_output=True, text=True, timeout=300)
    assert done.returncode == status, done.stderr
    return done


@contextmanager
def running(*arguments, **options):
    """Starts the command, and kills it at the end, so that a test which fails does not wait for an endless run."""
    with subprocess.Popen([SLC, *arguments], stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def read_until(process, pattern):
    """Reads the command's progress up to a line that starts with the pattern."""
    assert any(re.match(pattern, line) for line in process.stderr)


def run(problem, *arguments, command="run"):
    return json.loads(slc(command, "-", *arguments, given=problem).stdout)


def example(name, iterations=5, **changes):
    problem = json.loads((ROOT / f"www/examples/{name}.json").read_text())
    return {**problem, "training": {"iterations": iterations}, "testing": {"samples": 4, "seed": 1}, **changes}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
