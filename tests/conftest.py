import os
import textwrap
from pathlib import Path

import pytest
from click.testing import CliRunner

import presspulse
from presspulse.cli import main

# Before numpy loads: its threads would wait for cores that the other test processes hold.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(params=["auto", "tightest", "scipy"])
def solve(request):
    """Simulate equations on each ODE engine. Sections are keyword arguments; `model` adds to the model."""

    settings = {"tolerance": 1e-15} if request.param == "tightest" else {"engine": request.param}

    def run(equations, initial, end, step=1, model=None, solver=None, **sections):
        experiment = {
            "model": {"equations": equations, "initial": initial, **(model or {})},
            "time": {"end": end, "step": step},
            "solver": {**settings, "check": False, **(solver or {})},
            "control": False,
        }
        return presspulse.simulate(presspulse.load(experiment | sections))

    return run


@pytest.fixture
def study(tmp_path, monkeypatch):
    """An empty working folder, and a function that writes a file in it."""
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        path = Path.cwd() / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else textwrap.dedent(text).encode())
        return path

    return write


@pytest.fixture
def cli():
    """Run a presspulse command in this process. A traceback fails the test."""
    return lambda *words: CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
