import numpy as np
import pytest
from numpy.testing import assert_allclose

from presspulse.errors import InputError

CHAOS = {"kind": "lyapunov"}


def test_at_an_equilibrium_it_is_the_leading_eigenvalue(ask):
    model = {"equations": {"a": "2 - a + 10*(b - 4)", "b": "-2*(b - 4)"}, "initial": [3, 5]}
    assert_allclose(ask(CHAOS, model, {"end": 2000}).exponent, -1, rtol=1e-9)


def test_the_lorenz_system(ask):
    """0.9056 is from Sprott, Chaos and Time-Series Analysis (2003)."""
    equations = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}
    found = ask(CHAOS | {"after": 50}, {"equations": equations, "initial": 1, "signed": "all"}, {"end": 2000})
    assert_allclose(found.exponent, 0.9056, atol=0.02)
    assert 0 < found.exponent_se < 0.02
    assert not found.warnings


def test_an_estimate_that_drifts_says_so(ask):
    """Displacements from x = 1/t shrink like 1/t^2, so the exponent is 0 but is approached slowly."""
    found = ask(CHAOS, {"equations": {"x": "-x^2"}, "initial": 1}, {"end": 100})
    assert "drifting" in found.warnings
    assert abs(found.exponent) < 2 * found.exponent_se


def test_the_henon_map(ask):
    """0.41922 is from the same book."""
    model = {"kind": "map", "equations": {"x": "1 - 1.4*x^2 + y", "y": "0.3*x"}, "initial": 0.1, "signed": "all"}
    assert_allclose(ask(CHAOS | {"after": 100}, model, {"end": 100_000, "step": 1000}).exponent, 0.41922, atol=0.004)


def test_it_follows_the_protocol(ask):
    """Logistic growth with a pulsed harvest returns at the rate r + ln(survival)/interval."""
    model = {"parameters": {"r": 5}, "equations": {"N": "r*N*(1 - N)"}, "initial": 1}
    protocol = {
        "poorer": {"kind": "press", "target": "r", "set": 1, "start": 0},
        "cull": {"kind": "pulse", "target": "N", "multiply": 0.5, "at": 0.5, "every": 1},
    }
    assert_allclose(ask(CHAOS, model, {"end": 200}, protocol=protocol).exponent, -(1 + np.log(0.5)), rtol=1e-6)


def test_a_flat_map_forgets_at_once_but_not_for_ever(ask):
    contest = {"kind": "map", "equations": {"x": "min(2*x, 100)"}, "initial": 1}
    assert ask(CHAOS, contest, {"end": 50}).exponent == -np.inf
    from_the_top = {"kind": "map", "equations": {"x": "2.5*x*(1 - x)"}, "initial": 0.5}
    assert_allclose(ask(CHAOS, from_the_top, {"end": 200}).exponent, -np.log(2))


def test_a_run_that_diverges_has_none(ask):
    found = ask(CHAOS, {"equations": {"x": "x^2"}, "initial": 1})
    assert np.isnan(found.exponent)
    assert "NaN" in found.warnings


def test_triggers_are_refused(ask):
    protocol = {"cull": {"kind": "pulse", "target": "x", "multiply": 0.5, "when": "x > 2"}}
    with pytest.raises(InputError, match="when"):
        ask(CHAOS, {"equations": {"x": "x"}, "initial": 1}, protocol=protocol)
