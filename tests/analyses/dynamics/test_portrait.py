import numpy as np
import pytest
from numpy.testing import assert_allclose

from presspulse.errors import InputError

PLANE = {"kind": "portrait"}


def test_founder_control(ask):
    model = {"equations": {"a": "a*(1 - a - 2*b)", "b": "b*(1 - b - 2*a)"}, "initial": 0.1}
    found = ask(PLANE | {"ranges": {"a": [0, 1], "b": [0, 1.5]}}, model)
    assert_allclose(found.equilibrium, [[0, 0], [0, 1], [1 / 3, 1 / 3], [1, 0]], atol=1e-12)
    assert found.equilibrium_kind.values.tolist() == ["unstable", "stable", "saddle", "stable"]
    assert_allclose(found.growth.sel(species="a"), 1 - 2 * found.y - found.x, atol=1e-12)
    stable = found.separatrix[found.separatrix_kind == "stable"]
    assert_allclose(stable[..., 0], stable[..., 1], atol=1e-6)
    ends = found.separatrix[found.separatrix_kind == "unstable", -1].values
    assert_allclose(ends[ends[:, 0].argsort()], [[0, 1], [1, 0]], atol=1e-6)


def test_a_separatrix_is_a_level_of_the_conserved_quantity(ask):
    model = {"equations": {"x": "y", "y": "x - x^2"}, "initial": 0.1, "signed": "all"}
    found = ask(PLANE | {"ranges": {"x": [-1, 2], "y": [-1, 1]}}, model)
    assert found.equilibrium_kind.values.tolist() == ["saddle", "centre"]
    x, y = np.moveaxis(found.separatrix.values, -1, 0)
    assert_allclose((y**2 / 2 - x**2 / 2 + x**3 / 3)[np.abs(x) < 2], 0, atol=1e-6)


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_saddle_that_is_regular_only_in_square_roots(ask, scale):
    """Nakajima's model. The slope is an eigenvector's; 29.87265 is from DOP853 backwards in the roots."""
    low = 1e-4 * (scale == "log")
    found = ask(PLANE | {"ranges": {"x": [low, 40], "y": [low, 4]}, "scale": scale}, "nakajima-limited")
    assert_allclose(found.equilibrium, [[0, 0], [1 / 3, 1 / 3], [1, 0]], atol=1e-12)
    assert found.equilibrium_kind.values.tolist() == ["saddle", "stable", "degenerate"]
    (path,) = found.separatrix[found.separatrix_kind == "stable"].values
    assert_allclose(np.sqrt(path[1, 1] / path[1, 0]), (3 + 5**0.5) / 2, rtol=1e-3)
    assert_allclose(path[-1], [29.87264979, 0], atol=1e-5)
    assert not found.warnings


def test_the_graph_of_a_map_over_a_sweep(ask):
    model = {"kind": "map", "parameters": {"r": 2}, "equations": {"n": "r*n*(1 - n)"}, "initial": 0.4}
    found = ask(PLANE, model, sweep={"r": [0.5, 2, 3.5]})
    assert_allclose(found.graph, found["r"] * found.x * (1 - found.x), atol=1e-12)
    assert_allclose(found.equilibrium.squeeze(), [[0, np.nan], [0, 0.5], [0, 5 / 7]])
    assert found.equilibrium_kind.values.tolist() == [["stable", ""], ["unstable", "stable"], ["unstable"] * 2]


def test_a_pole_is_no_nullcline(ask):
    model = {"equations": {"x": "1/(x - 0.503) - y", "y": "1 - y"}, "initial": [2, 1]}
    growth = ask(PLANE | {"ranges": {"x": [0, 1], "y": [0, 1]}}, model).growth.sel(species="x").values
    assert not (growth[:, 1:] * growth[:, :-1] < 0).any()


def test_three_species_are_refused(ask):
    with pytest.raises(InputError, match="two species"):
        ask(PLANE, {"equations": {"a": "-a", "b": "-b", "c": "-c"}, "initial": 1})
