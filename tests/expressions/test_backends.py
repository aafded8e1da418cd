"""Every function of the table, through each engine's back end, against numpy and quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad

import presspulse
from presspulse.expressions.table import FUNCTIONS

# Of a u that runs from 0.1 to 0.9.
FORMS = {name: (f"{name}(u)", getattr(np, name, None)) for name in FUNCTIONS} | {
    "ln": ("ln(u)", np.log),
    "cosh": ("cosh(4*u - 2)", lambda u: np.cosh(4 * u - 2)),
    "acosh": ("acosh(1 + u)", lambda u: np.acosh(1 + u)),
    "atan2": ("atan2(u - 0.45, -0.2)", lambda u: np.atan2(u - 0.45, -0.2)),
    "abs": ("abs(u - 0.45)", lambda u: abs(u - 0.45)),
    "sign": ("sign(u - 0.45)", lambda u: np.sign(u - 0.45)),
    "min": ("min(u, 0.45)", lambda u: np.minimum(u, 0.45)),
    "max": ("max(u, 0.45)", lambda u: np.maximum(u, 0.45)),
    "floor": ("floor(u + 0.55)", lambda u: np.floor(u + 0.55)),
    "ceil": ("ceil(u + 0.55)", lambda u: np.ceil(u + 0.55)),
    "round": ("round(-u - 0.05)", lambda u: np.round(-u - 0.05)),
    "mod": ("(u + 0.55) % 1", lambda u: (u + 0.55) % 1),
    "step": ("step(u - 0.45)", lambda u: 1.0 * (u >= 0.45)),
    "where": ("where(u > 0.45, u, 2)", lambda u: np.where(u > 0.45, u, 2)),
}
TEXTS = {f"of_{name}": text for name, (text, _) in FORMS.items()}
INTEGRALS = np.array([quad(function, 0.1, 0.9, points=[0.45])[0] for _, function in FORMS.values()])


def simulate(model, time, **sections):
    return presspulse.simulate(presspulse.load({"model": model, "time": time} | sections))


def test_in_an_ode(solve):
    data = solve({"u": 1} | TEXTS, dict.fromkeys(TEXTS, 0) | {"u": 0.1}, 0.8, 0.8, {"signed": "all"})
    assert_allclose(data.state[-1, 1:], INTEGRALS, rtol=1e-8)


@pytest.mark.parametrize("rare", [1, 1e-250], ids=["machine code", "wide numbers"])
def test_in_a_map(rare):
    model = {"kind": "map", "define": {"u": "0.1 + t/10"}, "equations": TEXTS | {"x": "x"}, "signed": "all"}
    data = simulate(model | {"initial": rare}, {"end": 9})
    u = 0.1 + np.arange(9) / 10
    assert_allclose(data.state[1:, :-1].T, [function(u) for _, function in FORMS.values()], rtol=1e-13)


def test_in_the_bounds_on_a_rate_that_changes_with_time():
    """Counts are Poisson, with the integral of the rate as their mean."""
    reactions = {name: {"change": f"0 -> {name}", "rate": f"4 + {text}"} for name, text in TEXTS.items()}
    model = {"kind": "reactions", "define": {"u": "0.1 + t"}, "reactions": reactions, "initial": 0}
    counts = simulate(model, {"end": 0.8, "step": 0.8}, replicates=4000).state[:, -1].mean("replicate")
    expected = 3.2 + INTEGRALS
    assert np.abs((counts - expected) / np.sqrt(expected / 4000)).max() < 4


def test_a_rare_species_survives_a_function_that_is_linear_at_zero():
    model = {"kind": "map", "equations": {"x": "asinh(atan(x))*where(t < 2, 1e-300, 1e300)"}, "initial": 1e-100}
    assert_allclose(simulate(model, {"end": 4}).state[-1], 1e-100, rtol=1e-12)


def test_a_remainder_of_whole_numbers_is_exact():
    model = {"kind": "map", "equations": {"a": "t % 49 == 0", "b": "t - 49*floor(t/49) == 0"}, "initial": 0}
    assert_array_equal(simulate(model, {"end": 500}).state[1:].T, [np.arange(500) % 49 == 0] * 2)


@pytest.mark.parametrize(
    ("rate", "area"), [("100/cosh(100*(t - 70))^2", 2), ("atan(1e4*(t - 70)) - atan(1e4*(t - 70.01))", 0.01 * np.pi)]
)
def test_a_narrow_bump_is_not_stepped_over(solve, rate, area):
    assert_allclose(solve({"x": rate}, [1], 100, 100).state[-1], 1 + area, rtol=1e-7)
