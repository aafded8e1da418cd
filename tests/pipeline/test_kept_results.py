"""Nothing that is made from the datasets can cost them."""

import numpy as np
import pytest
import xarray as xr

from presspulse.figures import curve

DECAY = """
model: {equations: {x: -x}, initial: 1}
protocol: {cull: {kind: pulse, target: x, multiply: 0.99, at: 0}}
time: {end: 1}
analyses: {effect: {kind: response}}
claims: {fades: {says: It fades., read: x, reduce: {time: last}, at_most: 0.5}}
"""


def fail(*arguments, **more):
    raise ZeroDivisionError("a slip")


def assert_kept(folder):
    assert xr.load_dataset(folder / "data.nc").state[-1, 0] == pytest.approx(0.99 * np.exp(-1))
    assert xr.load_dataset(folder / "effect.nc").resistance[0] == pytest.approx(np.log(0.99))


def test_a_default_figure_that_fails_is_a_warning(study, cli, monkeypatch, tmp_path):
    monkeypatch.setattr(curve, "draw", fail)
    run = cli("run", study("decay.yaml", DECAY + "figures: {}"), "-o", "out")
    assert run.exit_code == 0
    assert 'warning: figure "effect" could not be drawn: ZeroDivisionError: a slip' in run.output
    assert (tmp_path / "out" / "effect.png").read_bytes().startswith(b"\x89PNG")
    assert_kept(tmp_path / "out")


def test_a_fault_in_ones_own_figure_is_an_error_after_the_datasets(study, cli, tmp_path):
    figures = "figures: {effect: null, mine: {kind: curve, y: effect.nothing}}"
    run = cli("run", study("decay.yaml", DECAY + figures), "-o", "out")
    assert run.exit_code == 2
    assert "figures.mine" in run.output
    assert "written all the same" in run.output
    assert_kept(tmp_path / "out")


@pytest.mark.parametrize(
    ("broken", "words", "code"),
    [("analyses.claims.read_quantity", "MISSED", 1), ("pipeline.results.answer", "could not be shown", 0)],
)
def test_claims_and_answers_that_fail(study, cli, monkeypatch, tmp_path, broken, words, code):
    monkeypatch.setattr(f"presspulse.{broken}", fail)
    run = cli("run", study("decay.yaml", DECAY + "figures: {effect: null}"), "-o", "out")
    assert (run.exit_code, words in run.output, "a slip" in run.output) == (code, True, True)
    assert_kept(tmp_path / "out")
