import json
import math

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import presspulse
from presspulse.engines.engine import Engine
from presspulse.pipeline.checked import check_experiment
from presspulse.runs import blocks, parallel, sweep
from presspulse.runs.layout import Layout

DECAY = {
    "model": {"parameters": {"k": 1}, "equations": {"x": "-k*x"}, "initial": {"x": 1}, "observe": {"loss": "k*x"}},
    "protocol": {"dose": {"kind": "pulse", "target": "x", "multiply": 2, "at": 1}},
    "time": {"end": 2, "step": 0.5, "unit": "days"},
    "solver": {"check": False},
}
GRID = {"k": {"from": 0.1, "to": 0.7, "count": 7}, "dose": {"vary": "protocol.dose.multiply", "values": [2, 3, 5]}}


def simulate(*overrides, **sections):
    return presspulse.simulate(presspulse.load(DECAY | sections, overrides))


def test_swept_values_are_the_decimals_a_person_would_type():
    data = simulate(
        sweep=GRID | {"x0": {"vary": "model.initial.x", "from": 1e-3, "to": 10, "count": 5, "scale": "log"}}
    )
    assert data.k.values.tolist() == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    assert data.x0.values.tolist() == [0.001, 0.01, 0.1, 1, 10]
    assert_allclose(data.state.sel(time=2) / (data.x0 * data.dose * np.exp(-2 * data.k)), 1)
    assert_allclose(data.control_observed.sel(time=2) / (data.k * data.x0 * np.exp(-2 * data.k)), 1)


def test_a_reference_follows_the_sweep():
    data = simulate("model.initial.x=3*${protocol.dose.multiply}", sweep=GRID)
    assert_allclose(data.control.sel(time=0) / data.dose, 3)
    assert json.loads(data.attrs["config"])["model"]["initial"]["x"] == "3*${protocol.dose.multiply}"


def test_an_axis_may_change_the_species():
    rows = [[{"x": "-k*x"}, {"x": 1}], [{"y": "x", "x": 0}, {"x": 2, "y": 0}]]
    data = simulate(
        sweep={"web": {"vary": ["model.equations", "model.initial"], "values": rows, "labels": ["one", "two"]}}
    )
    assert_allclose(data.state.sel(time=2), [[2 * np.exp(-2), np.nan], [4, 6]])


def test_an_axis_may_switch_an_entry_or_a_count():
    data = simulate("protocol.dose.every=0.5", sweep={"doses": {"vary": "protocol.dose.count", "values": [0, 1, 3]}})
    assert_allclose(data.state.sel(time=2, species="x"), np.exp(-2) * np.array([1, 2, 8]))
    data = simulate(sweep={"dosed": {"vary": "protocol.dose", "values": [None, DECAY["protocol"]["dose"]]}})
    assert_allclose(data.state.sel(time=2, species="x"), np.exp(-2) * np.array([1, 2]))


def test_a_sweep_over_numbers_is_one_model_and_shares_its_controls(monkeypatch):
    sizes, run = [], Engine.run
    monkeypatch.setattr(Engine, "run", lambda self, batch: sizes.append(len(batch)) or run(self, batch))
    simulate(sweep=GRID)
    assert sizes == [21, 7]


def test_summaries_stand_in_for_trajectories():
    whole, kept = simulate(sweep=GRID), simulate(sweep=GRID, keep="summaries")
    assert "time" not in kept.dims
    assert_array_equal(kept.final, whole.state.isel(time=-1))
    assert_array_equal(kept.control_observed_minimum, whole.control_observed.min("time"))
    assert_allclose(kept["mean"], whole.state.mean("time"))


def test_an_output_yields_to_an_axis():
    data = simulate(sweep={"final": {"vary": "k", "values": [1, 2]}}, keep="summaries")
    assert_allclose(data.final_.sel(species="x"), 2 * np.exp(-2 * data.final))


@pytest.mark.parametrize("parts", [1, 4])
def test_memory_file_and_parts_hold_the_same(tmp_path, monkeypatch, parts):
    experiment = presspulse.load(DECAY | {"sweep": GRID, "replicates": 2, "solver": {"check": True}})
    in_memory = presspulse.simulate(experiment)
    monkeypatch.setattr(blocks, "_BLOCK_RUNS", 5)
    simulator, files = check_experiment(experiment).simulator, [tmp_path / f"{k}.nc" for k in range(parts)]
    for k, file in enumerate(files):
        sweep.simulate_part(simulator, file, k, parts)
    sweep.join_parts(simulator, files, tmp_path / "joined.nc")
    sweep.simulate_to_file(simulator, tmp_path / "whole.nc")
    for name in ("joined.nc", "whole.nc"):
        xr.testing.assert_identical(xr.load_dataset(tmp_path / name, decode_timedelta=False), in_memory)


def test_several_cores_give_the_same(monkeypatch):
    experiment = presspulse.load(DECAY | {"sweep": GRID})
    monkeypatch.setattr(blocks, "_BLOCK_RUNS", 3)
    monkeypatch.setattr(parallel, "_WORTH_STARTING", 0)
    xr.testing.assert_identical(presspulse.simulate(experiment, cores=2), presspulse.simulate(experiment))


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(st.integers(1, 4), min_size=1, max_size=4), st.data())
def test_slabs_cover_a_range_of_runs_in_order(shape, data):
    first = data.draw(st.integers(0, math.prod(shape) - 1))
    stop = data.draw(st.integers(first + 1, math.prod(shape)))
    numbered = np.arange(math.prod(shape)).reshape(shape)
    slabs = list(Layout({str(axis): np.arange(size) for axis, size in enumerate(shape)}).slabs(first, stop))
    assert_array_equal(np.concatenate([numbered[box].ravel() for box, _ in slabs]), np.arange(first, stop))
    assert all(numbered[box].flat[0] == first + rows.start for box, rows in slabs)
