"""Small experiments with known answers. Each `#>` line of a file under cases/ must be true."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner

from presspulse.cli import main

CASES = sorted((Path(__file__).parent / "cases").rglob("*.yaml"))
ODE_CASES = [case for case in CASES if case.parent.name in ("core", "numerics", "analyses")]


def near(value, expected, tolerance):
    assert np.size(value) > 0
    assert np.ndim(expected) == 0 or np.shape(value) == np.shape(expected)
    np.testing.assert_allclose(np.asarray(value, dtype=float), expected, rtol=0, atol=tolerance)
    return True


def check(case, folder, *overrides):
    run = CliRunner().invoke(main, ["run", str(case), *overrides, "-o", str(folder)], catch_exceptions=False)
    lines = [line[2:].strip() for line in case.read_text("utf-8").splitlines() if line.startswith("#>")]
    assert lines
    assert run.exit_code == (2 if lines[0].startswith("refused") else 0), run.output

    def refused(*words):
        message = run.output.replace(case.stem, "")
        return not list(folder.iterdir()) and all(word in message for word in words)

    datasets = {path.stem: xr.load_dataset(path) for path in folder.glob("*.nc")}
    for line in lines:
        assert eval(line, {"np": np, "near": near, "refused": refused, **datasets}), f"{line}\n{run.output}"
    return datasets


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    monkeypatch.setattr("presspulse.pipeline.results.draw", lambda *arguments: None)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.parent.name}/{case.stem}")
def test_case(case, tmp_path):
    check(case, tmp_path)


@pytest.mark.parametrize("case", ODE_CASES, ids=lambda case: f"{case.parent.name}/{case.stem}")
def test_case_on_scipy(case, tmp_path):
    datasets = check(case, tmp_path, "solver.engine=scipy")
    assert all("compiled" not in dataset.attrs.get("engine", "") for dataset in datasets.values())
