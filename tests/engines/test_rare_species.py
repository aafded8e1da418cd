"""Rates that cancel, underflow or read 0/0 where a species is rare or absent."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad

import presspulse


def simulate(model, end, **sections):
    return presspulse.simulate(presspulse.load({"model": model, "time": {"end": end, "step": 1}, **sections}))


@pytest.mark.parametrize("eaten", ["1 - exp(-2*x)", "(3 - 3*exp(-2*x))/3", "(exp(2*x) - 1)"])
def test_an_ivlev_predator_still_eats_rare_prey(solve, eaten):
    data = solve({"x": f"x - 2*({eaten})", "eaten": eaten}, [1e-18, 0], 10, 10)
    assert_allclose(data.state[-1], [1e-18 * np.exp(-30), 2e-18 / 3], rtol=1e-8)


def test_an_ivlev_predator_with_noise():
    model = {"equations": {"x": "x - 2*(1 - exp(-x))"}, "noise": "1e-9*abundance", "initial": 1e-18}
    assert_allclose(simulate(model, 10).state[-1], 1e-18 * np.exp(-10), rtol=1e-6)


@pytest.mark.parametrize("start", [1e-20, 9e-4, 0.1])
def test_a_declining_parasitoid_with_clumped_attacks_is_not_extinct(start):
    model = {"kind": "map", "equations": {"y": "0.5*(1 - (1 + y/2)^-2)"}, "initial": start}
    expected = start
    for _ in range(100):
        expected = -0.5 * np.expm1(-2 * np.log1p(expected / 2))
    assert_allclose(simulate(model, 100).state[-1], expected, rtol=1e-10)


def test_gompertz_growth_from_zero_under_a_flux(solve):
    protocol = {"stock": {"kind": "press", "target": "x", "flux": 1, "start": 1}}
    data = solve({"x": "x*log(10/x)"}, [0], 2, protocol=protocol)
    taken = quad(lambda x: 1 / (1 + x * np.log(10 / x)), 0, data.state[-1].item())[0]
    assert_allclose(taken, 1, rtol=1e-7)


def test_gompertz_growth_harvested_to_zero(solve):
    data = solve({"x": "x*log(10/x) - 5"}, [10], 6)
    assert data.status.item() == "ok"
    assert_allclose(data.extinction_time, quad(lambda x: 1 / (5 - x * np.log(10 / x)), 0, 10)[0], rtol=1e-7)


@pytest.mark.parametrize("coordinates", ["auto", "linear"])
def test_a_switching_predator_starves_without_prey(solve, coordinates):
    equations = {"x": "x - z*x^3/(x^2 + y^2)", "y": "y - z*y^3/(x^2 + y^2)", "z": "z*((x^3 + y^3)/(x^2 + y^2) - 1)"}
    data = solve(equations, [0, 0, 1], 3, model={"coordinates": coordinates})
    assert_allclose(data.state[-1], [0, 0, np.exp(-3)], rtol=1e-8)


@pytest.mark.parametrize(("ratio", "value"), [("x/(x + y)", 0.25), ("x/y", 1 / 3), ("x^2/(x^2 + y^2)", 0.1)])
def test_a_ratio_of_species_rarer_than_any_double(solve, ratio, value):
    data = solve({"x": "-x", "y": "-y", "total": ratio}, [1, 3, 0], 2000, 1000)
    assert_allclose(data.state[-1], [0, 0, 2000 * value], rtol=1e-8)


def test_an_epidemic_whose_hosts_have_all_died():
    reactions = {
        "infect": {"change": "S + I -> 2 I", "rate": "3*S*I/(S + I)"},
        "die": {"change": "S -> 0", "rate": "S"},
        "succumb": {"change": "I -> 0", "rate": "I"},
    }
    data = simulate({"kind": "reactions", "reactions": reactions, "initial": {"S": 10, "I": 2}}, 60)
    assert_array_equal(data.state[-1], 0)


def test_a_ratio_dependent_map_without_its_species():
    data = simulate({"kind": "map", "equations": {"x": "x", "y": "y*exp(1 - y/x)"}, "initial": [0, 1]}, 3)
    assert_array_equal(data.state[1:], 0)


def test_a_decaying_species_is_never_taken_for_absent(solve):
    protocol = {"restock": {"kind": "pulse", "target": "x", "set": 1, "when": "x <= 0"}}
    data = solve({"x": "-x", "clock": "x > 0"}, [1, 0], 800, 800, protocol=protocol)
    assert_allclose(data.state[-1], [0, 800], rtol=1e-9)


def test_a_power_of_zero_at_zero_is_told_and_the_remedy_works(solve):
    with pytest.warns(presspulse.ResultWarning, match="coordinates: linear"):
        solve({"x": "x^q"}, [0], 2, model={"parameters": {"q": 0}})
    data = solve({"x": "x^q"}, [0], 2, model={"parameters": {"q": 0}, "coordinates": "linear"})
    assert_allclose(data.state[-1], 2, rtol=1e-8)


@pytest.mark.parametrize(
    "model",
    [
        {"equations": {"a": 0, "b": 0}},
        {"kind": "map", "equations": {"a": "a", "b": "b"}},
        {"kind": "reactions", "reactions": {"never": {"change": "a -> b", "rate": 0}}},
    ],
)
def test_a_transfer_takes_no_more_than_there_is(model):
    protocol = {"move": {"kind": "pulse", "target": "a", "add": 5, "into": "b", "at": 1}}
    assert_array_equal(simulate({**model, "initial": {"a": 1, "b": 2}}, 2, protocol=protocol).state[-1], [3, 0])


def test_a_run_that_stops_at_the_very_time_of_a_pulse(solve):
    protocol = {"late": {"kind": "pulse", "target": "x", "add": 1, "at": 1}}
    data = solve({"x": -1}, [1], 3, protocol=protocol, extinction={"then": "stop"})
    assert data.status.item() == "extinct"
    assert_allclose(data.extinction_time, 1)
