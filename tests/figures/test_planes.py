import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from presspulse.errors import InputError
from presspulse.figures.protocol import perturbed_steps
from presspulse.runs.marks import Mark


def test_orbit_start_control_and_perturbed_stretch(draw, dataset, protocol):
    data = dataset()
    protocol([Mark("harvest", "window", "r", 3, 6, False), Mark("seasons", "window", "r", 0, 20, True)])
    drawn = draw("phase", data)
    assert_array_equal(drawn.find("orbit")[0].get_xydata(), data["state"])
    assert_array_equal(drawn.find("control")[0].get_xydata(), data["control"])
    assert_array_equal(drawn.find("start")[0].get_xydata(), data["state"][:1])
    assert_array_equal(drawn.find("perturbed")[0].get_xydata()[:-1], data["state"].sel(time=slice(3, 6)))


@pytest.mark.parametrize(
    ("kind", "start", "end", "steps"),
    [
        ("pulse", 2, 2, [1]),
        ("pulse", 2.5, 2.5, [2]),
        ("pulse", 0, 0, []),
        ("window", 1, 3, [1, 2]),
        ("window", 1.2, 1.3, [1]),
        ("window", -3, -1, []),
        ("window", 7, 9, []),
        ("press", 3, np.inf, [3]),
    ],
)
def test_the_steps_that_a_mark_touches(kind, start, end, steps):
    touched = perturbed_steps([Mark("", kind, "", start, end, False)], np.arange(5.0))
    assert np.flatnonzero(touched).tolist() == steps


@pytest.mark.parametrize(("across", "order"), [("prey", [0, 1]), ("predator", [1, 0])])
def test_a_portrait_either_way_round(draw, dataset, portrait, across, order):
    drawn = draw("phase", dataset(), {"plane": portrait}, portrait="plane", x=across)
    assert_allclose(drawn.find("nullcline.prey")[0].get_paths()[0].vertices[:, order[1]], 3)
    assert_array_equal(drawn.find("equilibrium.centre")[0].get_xydata()[0, order], [2, 3])
    assert_array_equal(drawn.find("separatrix")[0].get_xydata()[:, order], [[0, 0], [4, 9]])
    [flow] = drawn.find("flow")
    predator, prey_rate = (flow.X, flow.Y)[order[1]], (flow.U, flow.V)[order[0]]
    assert (prey_rate[predator > 3.1] < 0).all()


def test_runs_share_a_panel_only_if_they_share_the_portrait(draw, dataset, portrait):
    data = dataset(K=[1, 2], x0=[1, 2, 3])
    portrait["rate"] = portrait["rate"] * data["K"] * xr.ones_like(data["x0"])
    drawn = draw("phase", data, {"plane": portrait}, portrait="plane")
    assert (len(drawn.panels), len(drawn.find("orbit"))) == (2, 3)
    with pytest.raises(InputError, match='changes with "K"'):
        draw("phase", data, {"plane": portrait}, portrait="plane", colour="K")


def test_cobweb(draw, dataset):
    data = dataset(["n"], time=[0, 1, 2])
    data["state"][:, 0] = [1, 2, 4]
    analyses = {"map": xr.Dataset({"graph": ("x", [0, 10])}, {"x": [0, 5]})}
    drawn = draw("cobweb", data, analyses, portrait="map")
    assert drawn.find("staircase")[0].get_xydata().tolist() == [[1, 1], [1, 2], [2, 2], [2, 4], [4, 4]]
    assert drawn.find("graph")[0].get_xydata().tolist() == [[0, 0], [5, 10]]

    thinned = draw("cobweb", data.assign_coords(time=[0, 2, 4]), analyses, portrait="map")
    assert np.isnan(thinned.find("staircase")[0].get_ydata()[1::2]).all()
    assert "time.step" in thinned.note
