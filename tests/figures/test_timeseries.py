import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from presspulse.figures import trajectories
from presspulse.runs.marks import Mark

WINDOW = Mark("harvest", "window", "r", 3, 6, False)
PULSE = Mark("cull", "pulse", "prey", 9, 9, False)


def test_lines_marks_and_labels(draw, dataset, protocol):
    data = dataset()
    data["extinction_time"][1] = 15
    protocol([WINDOW, PULSE])
    drawn = draw("timeseries", data)
    assert_array_equal(drawn.find("predator")[0].get_ydata(), data["state"].sel(species="predator"))
    [control] = drawn.find("control.prey")
    assert control.is_dashed()
    assert_array_equal(control.get_ydata(), data["control"].sel(species="prey"))
    assert_array_equal(drawn.find("window")[0].get_paths()[0].get_extents().intervalx, [3, 6])
    assert list(drawn.find("pulse")[0].get_xdata()) == [9]
    assert list(drawn.find("extinction")[0].get_xdata()) == [15]
    assert (drawn.panels[0].get_xlabel(), drawn.panels[0].get_ylabel()) == ("time (day)", "abundance (kg)")
    assert drawn.legend == ["prey", "predator", "extinction", "control", "harvest (window)", "cull (pulse)"]


def test_names_in_other_units_get_their_own_panels(draw, dataset):
    drawn = draw("timeseries", dataset(), show=["prey", "total", "predator", "r"])
    assert [axes.get_ylabel() for axes in drawn.panels] == ["abundance (kg)", "total", "r"]
    assert len(draw("timeseries", dataset(), show=["prey", "total"], overlay=True).panels) == 1


def test_a_time_range_sets_both_axes_and_drops_marks_outside(draw, dataset, protocol):
    protocol([WINDOW, PULSE])
    drawn = draw("timeseries", dataset(), show="prey", at={"time": {"from": 4, "to": 5}})
    assert drawn.panels[0].get_xlim() == (4, 5)
    assert drawn.panels[0].get_ylim()[1] < 2
    assert not drawn.find("pulse")


def test_a_few_runs_are_small_multiples_with_their_own_protocols(draw, dataset, protocol):
    data = dataset(K=[1.0, 2.0, 3.0])
    data["state"].loc[{"K": 1, "species": "predator"}] = np.nan
    protocol(lambda point: [Mark("cull", "pulse", "prey", point["K"], point["K"], False)])
    drawn = draw("timeseries", data)
    assert [axes.get_title() for axes in drawn.panels] == ["K = 1", "K = 2", "K = 3"]
    assert [drawn.find("pulse", panel)[0].get_xdata()[0] for panel in range(3)] == [1, 2, 3]
    assert len({axes.get_ylim() for axes in drawn.panels}) == 1


def test_a_long_axis_goes_to_colour_and_is_thinned_openly(draw, dataset):
    data = dataset(K=np.linspace(1, 8, 64))
    drawn = draw("timeseries", data)
    lines = drawn.find("predator", panel=1)
    assert len({line.get_color() for line in lines}) == 16
    assert_array_equal(lines[-1].get_ydata(), data["state"].sel(K=8, species="predator"))
    assert len(drawn.find("control.prey")) == 1
    assert drawn.bar.get_ylabel() == "K"
    assert "16 of 64 values of K" in drawn.note


def test_a_window_that_differs_between_lines_is_drawn_on_each(draw, dataset, protocol):
    protocol(lambda point: [Mark("w", "window", "r", point["start"], point["start"] + 2, False)])
    drawn = draw("timeseries", dataset(start=[2, 10]), show="prey")
    stretches = [line.get_xdata() for line in drawn.find("perturbed")]
    assert_allclose([(np.nanmin(x), np.nanmax(x)) for x in stretches], [(2, 4), (10, 12)])
    assert not drawn.find("window")


def test_replicates_as_a_band_or_singly(draw, dataset):
    data = dataset(replicate=range(30))
    data["state"][0, 100:] = np.nan
    prey = data["state"].sel(species="prey")
    drawn = draw("timeseries", data, show="prey")
    assert_allclose(drawn.find("prey")[0].get_ydata(), prey.mean("replicate"))
    band = drawn.find("band")[0].get_paths()[0].vertices
    assert_allclose(np.unique(band[band[:, 0] == 20, 1]), np.nanquantile(prey[:, -1], [0.05, 0.95]))
    assert "stopped" in drawn.note
    drawn = draw("timeseries", data, show="prey", replicates="runs")
    assert len(drawn.find("prey")) == 20
    assert "20 of 30 replicates" in drawn.note


def test_a_crowd_names_its_most_abundant_species(draw, dataset):
    drawn = draw("timeseries", dataset([f"s{i}" for i in range(10_000)], time=np.arange(20) / 10))
    assert all(int(name[1:]) > 9990 for name in drawn.legend[:6])
    assert "100 of 10,000 species" in drawn.note


def test_a_long_line_keeps_a_spike_of_one_sample(draw, dataset):
    data = dataset(time=np.arange(100_001.0))
    data["state"][54_321, 0] = 99
    [line] = draw("timeseries", data, show="prey").find("prey")
    assert line.get_ydata().size < 10_000
    assert line.get_xdata()[line.get_ydata().argmax()] == 54_321


def test_a_million_runs_are_never_loaded(draw, dataset):
    one = dataset()[["state"]]
    shape = (1000, 1000, *one["state"].shape)  # 3 GB, if it were copied
    state = ["a", "b", "time", "species"], np.broadcast_to(one["state"], shape)
    data = xr.Dataset({"state": state}, {**one.coords, "a": np.arange(1000), "b": np.arange(1000)})
    drawn = draw("timeseries", data, at={"b": [1, 7]})
    assert len(drawn.panels) == 4
    assert "16 of 1,000 values of a" in drawn.note


def test_too_much_to_read_drops_replicates(draw, dataset, monkeypatch):
    monkeypatch.setattr(trajectories, "MOST_VALUES", 201 * 4 * 3)
    assert "first 3 of 10 replicates" in draw("timeseries", dataset(replicate=range(10))).note


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", ["linear", "log"])
@pytest.mark.parametrize("value", [np.nan, 0.0, 1e-300, 1e300])
def test_degenerate_values_and_backward_time(draw, dataset, value, scale):
    data = dataset(time=[0.0, -1.0, -2.0])
    data["state"][:] = value
    data["status"][()] = "diverged"
    drawn = draw("timeseries", data, y_scale=scale, control=False)
    drawn.figure.canvas.draw()
    assert drawn.panels[0].get_xlim() == (-2, 0)
    assert "The run diverged." in drawn.note


def test_a_conserved_quantity_looks_flat(draw, dataset):
    data = dataset()
    data["observed"][:] = 592100 + 1e-7 * data["observed"]
    low, high = draw("timeseries", data, show="total").panels[0].get_ylim()
    assert high - low > 1e4
