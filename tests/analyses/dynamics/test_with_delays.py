"""Roots of scalar equations come from Lambert's function."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import lambertw

import presspulse
from presspulse.errors import InputError

HUTCHINSON = {"parameters": {"tau": 1}, "equations": {"N": "N*(1 - N(t - tau))"}, "initial": 0.8}


def analyse(model, options, end=20, **sections):
    experiment = {"model": model, "time": {"end": end}, "analyses": {"found": options}} | sections
    return presspulse.analyse(presspulse.load(experiment), "found")


def roots_of(found):
    return (found.eigenvalue_real + 1j * found.eigenvalue_imag).values


def scalar_roots(own, delayed, delay):
    roots = own + lambertw(delayed * delay * np.exp(-own * delay), np.arange(-20, 20)) / delay
    return roots[np.lexsort((-roots.imag, -roots.real.round(11)))]


def test_blowflies_have_their_six_rightmost_roots_at_any_delay():
    model = {"parameters": {"tau": 1}, "equations": {"N": "8*N(t - tau)*exp(-N(t - tau)) - 0.175*N"}, "initial": 3}
    found = analyse(model, {"kind": "stability"}, sweep={"tau": [0, 0.01, 3, 15, 300]})
    level = np.log(8 / 0.175)
    assert_allclose(found.equilibrium, level)
    assert_allclose(roots_of(found)[0, :2], [-0.175 * level, np.nan])
    for roots, delay in zip(roots_of(found)[1:], found.tau.values[1:], strict=True):
        assert_allclose(roots, scalar_roots(-0.175, 0.175 * (1 - level), delay)[:6], rtol=1e-9)
    assert found.equilibrium_kind.values.tolist() == ["stable"] * 3 + ["unstable"] * 2
    assert np.isnan(found.reactivity[1:]).all()
    assert_allclose(found.net_effect_flux, 1 / (0.175 * level))


def test_a_fast_turning_root_is_not_missed_behind_slow_ones():
    equations = {"x": "-40*y - x + 1.2*x(t - 5)", "y": "40*x - y + 1.2*y(t - 5)"}
    found = analyse({"equations": equations, "initial": 0.1, "signed": "all"}, {"kind": "stability"})
    roots = -1 + 40j + lambertw(6 * np.exp(5 - 200j), np.arange(-3, 4)) / 5
    assert_allclose(roots_of(found)[0], max(roots, key=np.real), rtol=1e-9)


def test_a_delay_outside_any_loop_and_a_conserved_total_change_nothing():
    equations = {"S": "I - 3*S(t - 0.1)*I", "I": "3*S(t - 0.1)*I - I", "seen": "500*(I(t - 9) - seen)"}
    found = analyse({"equations": equations, "initial": [0.5, 0.5, 0.5]}, {"kind": "stability"})
    assert_allclose(found.equilibrium, [1 / 3, 2 / 3, 2 / 3])
    assert found.resilience == pytest.approx(-scalar_roots(0, -2, 0.1)[0].real)


def test_a_total_that_is_partly_on_its_way_is_not_taken_from_the_start():
    model = {"equations": {"S": "I(t - 2) - 3*S*I", "I": "3*S*I - I"}, "initial": [0.9, 0.1]}
    with pytest.warns(Warning, match="line of equilibria"):
        assert analyse(model, {"kind": "stability"}).equilibrium_kind == "singular"


def test_the_delayed_ricker_map_loses_stability_where_levin_and_may_say():
    model = {"kind": "map", "parameters": {"r": 1}, "equations": {"N": "N*exp(r*(1 - N(t - 3)))"}, "initial": 0.9}
    limit = 2 * np.cos(3 * np.pi / 7)
    found = analyse(model, {"kind": "stability"}, sweep={"r": [0.99 * limit, limit, 1.01 * limit]})
    assert found.equilibrium_kind.values.tolist() == ["stable", "neutral", "unstable"]


def test_equilibria_are_classified_by_their_roots():
    found = analyse(HUTCHINSON, {"kind": "equilibria"}, sweep={"tau": [1.5, 1.6]})
    assert found.equilibrium_kind.values.tolist() == [["unstable", "stable"], ["unstable", "unstable"]]


def test_a_cycle_near_its_onset_lasts_four_delays():
    model = HUTCHINSON | {"parameters": {"tau": 1.58}, "history": "1 + 0.2*cos(t)", "initial": 1.2}
    assert analyse(model, {"kind": "cycle"}, end=12_000).period / 1.58 == pytest.approx(4, abs=0.01)


@pytest.mark.parametrize(
    "options", [{"kind": "lyapunov"}, {"kind": "portrait"}, {"kind": "bifurcation", "vary": "tau", "between": [1, 2]}]
)
def test_others_refuse(options):
    with pytest.raises(InputError, match=r"analyses\.found.*cannot allow for a delay"):
        analyse(HUTCHINSON, options)
