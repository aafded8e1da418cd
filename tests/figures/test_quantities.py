import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_rgba
from numpy.testing import assert_allclose, assert_array_equal

from presspulse.errors import InputError


def test_a_curve_runs_along_the_numeric_axis_in_order(draw, dataset):
    data = dataset(K=[100, 1, 10])
    drawn = draw("curve", data, y={"read": "state", "reduce": {"time": "max"}})
    peaks = data["state"].max("time").sortby("K")
    assert_array_equal(drawn.find("curve")[1].get_xydata(), np.column_stack([[1, 10, 100], peaks[:, 1]]))
    assert drawn.legend == ["prey", "predator"]
    assert drawn.panels[0].get_xscale() == "log"


def test_one_quantity_against_another_with_errors(draw, dataset):
    fit = xr.Dataset({"seen": ("point", [3.0, 1.0]), "fitted": ("point", [2.0, 5.0])})
    series = {"read": "fit.fitted", "error": "fit.seen / 2", "style": "points"}
    drawn = draw("curve", dataset(), {"fit": fit}, x="fit.seen", y=series, y_lines=0, diagonal=True)
    assert drawn.find("curve")[0].get_xydata().tolist() == [[3, 2], [1, 5]]
    assert_array_equal(drawn.find("error")[0].get_segments()[0], [[3, 0.5], [3, 3.5]])
    assert len(drawn.find("reference")) == 2


def test_series_are_matched_by_label_not_position(draw, dataset):
    data = dataset()
    effect = xr.Dataset({"net": ("species", [7.0])}, {"species": ["predator"]})
    drawn = draw("curve", data, {"e": effect}, x="species", y=["state", "e.net"], at={"time": 0})
    assert [tick.get_text() for tick in drawn.panels[0].get_xticklabels()] == ["prey", "predator"]
    assert_array_equal(drawn.find("curve")[0].get_ydata(), data["state"][0])
    assert_array_equal(drawn.find("curve")[1].get_ydata(), [np.nan, 7])


def test_bars(draw, dataset):
    data = dataset()
    drawn = draw("curve", data, y="state", at={"time": 20}, style="bars")
    assert_allclose([bar.get_height() for bar in drawn.panels[0].patches], data["state"][-1])


def test_a_signed_heat_map_is_white_at_zero(draw, dataset):
    data = dataset(K=[1.0, 10.0, 100.0], e=[0.2, 0.1])
    drawn = draw("heatmap", data, value="prey - 5.5", at={"time": 20}, colour_limits=[-1, 3])
    [mesh] = drawn.panels[0].collections
    assert_allclose(mesh.get_array(), data["state"][:, ::-1, -1, 0].T - 5.5)
    assert_allclose(mesh.get_coordinates()[0, :, 0], 10 ** np.arange(-0.5, 3))
    assert min(mesh.to_rgba(0.0)) > 0.9


def test_a_status_keeps_its_colour_whatever_else_occurs(draw, dataset):
    data = dataset(K=[1, 2], e=[1, 2])
    data["status"][1, 0] = "diverged"
    drawn = draw("heatmap", data, value="status")
    [mesh] = drawn.panels[0].collections
    assert mesh.get_array().tolist() == [[0, 2], [0, 0]]
    assert drawn.legend == ["ok", "diverged"]
    assert to_rgba(drawn.figure.legends[0].legend_handles[1].get_facecolor()) == mesh.to_rgba(2)


def test_a_condition_is_true_false_or_missing(draw, dataset):
    data = dataset(K=[1, 2, 3])
    data["state"][0, -1] = np.nan
    assert draw("heatmap", data, value="prey > 3").legend == ["false", "true", "no value"]


@pytest.mark.parametrize(
    ("kind", "given", "message"),
    [
        ("heatmap", {"value": "prey"}, "value: a heat map needs two dimensions"),
        ("curve", {"y": "status"}, "y: holds text"),
        ("curve", {"y": {"read": "prey", "reduce": {"time": "max"}}}, "x: no dimension is left"),
        ("curve", {"y": "prey", "at": {"tim": 1}}, 'at: no dimension "tim"'),
        ("curve", {"y": "prey", "at": {"time": 0.123}}, "at: time has no value .* nearest is 0.1"),
    ],
)
def test_what_cannot_be_drawn_is_refused(draw, dataset, kind, given, message):
    with pytest.raises(InputError, match=message):
        draw(kind, dataset(), **given)
