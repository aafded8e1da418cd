"""Points that lie decades below the width of the range, and points at which several eigenvalues cross."""

import matplotlib.style
import numpy as np
import pytest
from numpy.testing import assert_allclose

from presspulse import InputError
from presspulse.figures import bifurcation
from presspulse.settings import validate


def points(ask, model, between, **more):
    analysis = {"kind": "bifurcation", "vary": "p", "between": between, "count": 0, **more}
    found = ask(analysis, {"parameters": {"p": between[1]}, "initial": 1} | model)
    assert not found.warnings
    return found.point_kind.values.tolist(), found.point_value.values


@pytest.mark.parametrize(
    ("rate", "between", "kinds", "values"),
    [
        ("x*(p*1e20 - 2 - x)", [0, 1], ["transcritical"], [2e-20]),
        ("x*(1 - x) + p*1e9", [-1, 0], ["fold"], [-2.5e-10]),
        ("x*((1 - p)*1e9 - 2 - x)", [0, 1], ["transcritical"], [1 - 2e-9]),
    ],
)
def test_a_point_beside_an_end_is_listed(ask, rate, between, kinds, values):
    found = points(ask, {"equations": {"x": rate}}, between)
    assert found[0] == kinds
    assert_allclose(found[1], values, rtol=1e-10)


def test_a_map_whose_range_starts_at_its_threshold(ask):
    kinds, values = points(ask, {"kind": "map", "equations": {"x": "p*x*(1 - x)"}, "initial": 0.5}, [1, 3.2])
    assert (kinds, values) == (["flip"], pytest.approx([3]))


def test_an_epidemic_among_a_billion(ask):
    """R0 = p 1e9 / 2."""
    model = {"equations": {"S": "0.02*(1e9 - S) - p*S*I", "I": "p*S*I - 2*I"}, "initial": [1e9, 1]}
    kinds, values = points(ask, model, [0, 1])
    assert (kinds, values) == (["transcritical"], pytest.approx([2e-9], rel=1e-8, abs=0))


def test_a_rate_that_only_fades_towards_zero_is_no_bifurcation(ask):
    """The trace at the equilibrium is p/8, which keeps its sign."""
    equations = {"x": "p*x*(1 - x/4) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)"}
    assert points(ask, {"equations": equations}, [0, 1])[0] == []


def test_a_log_scale(ask):
    """With K = 1e9, the predator invades at p K = 1, and the cycle begins at p K = 3."""
    equations = {"x": "x*(1 - x/1e9) - p*x*y/(1 + p*x)", "y": "y*(p*x/(1 + p*x) - 0.5)"}
    model = {"parameters": {"p": 2e-9}, "equations": equations, "initial": [5e8, 1e8]}
    found = ask({"kind": "bifurcation", "vary": "p", "between": [5e-12, 5e-9], "scale": "log", "count": 4}, model)
    assert found.point_kind.values.tolist() == ["transcritical", "hopf"]
    assert_allclose(found.point_value, [1e-9, 3e-9], rtol=1e-7)
    assert_allclose(found.value, [5e-12, 5e-11, 5e-10, 5e-9])
    assert np.isfinite(found.cycle_maximum.sel(species="x")).values.tolist() == [False, False, False, True]
    options = validate(bifurcation.Options, {"kind": "bifurcation", "analysis": "asked"})
    with matplotlib.style.context("default"):
        assert (
            bifurcation.draw(options, {"data": found.assign(status="ok"), "asked": found}).axes[0].get_xscale() == "log"
        )
    with pytest.raises(InputError, match="between: a log scale needs"):
        ask({"kind": "bifurcation", "vary": "p", "between": [0, 1], "scale": "log"}, model)


@pytest.mark.parametrize(
    ("model", "others"),
    [
        ({"kind": "map", "equations": {"a": "p*c*exp(-c)", "b": "0.5*a", "c": "0.4*b"}}, ["hopf"]),
        ({"kind": "map", "equations": {"a": "p*b*exp(-b)", "b": "0.2*a"}}, ["flip"]),
        ({"indices": {"i": 2}, "equations": {"a[i]": "p*b[i] - 5*a[i]", "b[i]": "a[i] - b[i] - b[i]^2"}}, []),
        (
            {"equations": {"n": "n*(p - 5 - n)", "x": "(p - 5)*x - y", "y": "x + (p - 5)*y"}, "signed": ["x", "y"]},
            ["hopf"],
        ),
    ],
    ids=["three ages", "two ages", "identical patches", "with an oscillator"],
)
def test_the_threshold_is_listed_whatever_crosses_with_it(ask, model, others):
    """In each, R0 = p/5."""
    kinds, values = points(ask, model, [2, 12])
    assert sorted(kinds) == [*others, "transcritical"]
    assert_allclose(values, 5, rtol=1e-8)
