"""Extinction, divergence and triggered pulses."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from presspulse import InputError

pytestmark = pytest.mark.filterwarnings("ignore::presspulse.ResultWarning")


def series(data, name):
    return data.state.sel(species=name).values


def test_several_species_fall_at_once(solve):
    data = solve({"a": -1, "b": -2, "c": "-1 - 0*a"}, [1.5, 3, 1.5], 3)
    assert_allclose(data.extinction_time, 1.5, rtol=1e-10)
    assert_array_equal(data.state.sel(time=[2, 3]), 0)


def test_several_species_reach_the_threshold_at_once(solve):
    data = solve({"a": "-a", "b": "-2*b"}, [1, 1000], 10, extinction={"below": 1e-3})
    assert_allclose(data.extinction_time, np.log(1000), rtol=1e-10)


def test_reaching_zero_exactly_at_the_end(solve):
    data = solve({"a": -1}, [2], 2)
    assert_allclose(data.extinction_time, 2)
    assert series(data, "a")[-1] == 0


@pytest.mark.parametrize(("rate", "time"), [("-sqrt(x)", 2), ("-x^0.75", 4), ("-x^q", 2), ("-1/x", 0.5)])
def test_finite_time_extinction_without_a_flux(solve, rate, time):
    data = solve({"x": rate, "y": "-y"}, [1, 1], 5, model={"parameters": {"q": 0.5}})
    assert data.status.item() == "ok"
    assert_allclose(data.extinction_time.sel(species="x"), time, rtol=1e-7)
    assert_allclose(data.state.isel(time=-1), [0, np.exp(-5)], rtol=1e-8)


def test_a_root_of_a_species_that_is_harvested_to_zero(solve):
    data = solve({"x": -1, "y": "sqrt(x)"}, [1, 0], 3)
    assert_allclose(data.state.isel(time=-1), [0, 2 / 3], rtol=1e-7)


def test_a_brief_dip_under_the_threshold_counts(solve):
    data = solve({"x": "2*(t - 5)*x"}, [np.exp(25)], 10, 10, extinction={"below": np.exp(1e-6)})
    assert_allclose(data.extinction_time, 5 - 1e-3, atol=1e-6)


def test_starting_below_the_level_is_no_fall_but_coming_down_later_is(solve):
    data = solve({"x": "cos(t)*x", "y": "-y"}, [1, 1], 6, extinction={"below": np.exp(0.5)})
    assert_allclose(data.extinction_time, [5 * np.pi / 6, np.nan], rtol=1e-9)
    assert_allclose(series(data, "y")[-1], np.exp(-6), rtol=1e-9)


def test_only_the_protocol_revives_a_species_lost_at_a_threshold(solve):
    protocol = {"stock": {"kind": "window", "target": "x", "flux": 1, "start": 10, "end": 11}}
    data = solve({"x": "0.01 - x"}, [1], 11, extinction={"below": 0.1}, protocol=protocol)
    assert_allclose(data.extinction_time, np.log(11), rtol=1e-9)
    assert_array_equal(series(data, "x")[3:11], 0)
    assert_allclose(series(data, "x")[-1], 1.01 * (1 - np.exp(-1)), rtol=1e-8)


def test_an_inflow_revives_a_species_as_soon_as_it_turns_positive(solve):
    data = solve({"x": "-sin(t)"}, [0.5], 7)
    assert_allclose(data.extinction_time, np.pi / 3, rtol=1e-9)
    assert_allclose(series(data, "x")[2:], [0, 0, *(1 + np.cos([4, 5, 6, 7]))], rtol=1e-8)


def test_never_having_been_there_is_no_extinction(solve):
    data = solve({"x": -1, "y": "y", "z": "x*y"}, [0, 0, 0], 3, extinction={"then": "stop"})
    assert data.status.item() == "ok"
    assert_array_equal(data.state, 0)


@pytest.mark.parametrize("action", [{"set": 0}, {"multiply": 0}, {"add": -5}, {"multiply": 1e-9}])
def test_a_pulse_can_kill(solve, action):
    protocol = {"kill": {"kind": "pulse", "target": "x", "at": 2, **action}}
    data = solve({"x": "x*(1 - x)"}, [1], 4, protocol=protocol, extinction={"below": 1e-6, "then": "stop"})
    assert data.status.item() == "extinct"
    assert_array_equal(data.extinction_time, 2)
    assert_array_equal(series(data, "x"), [1, 1, 0, np.nan, np.nan])


@pytest.mark.parametrize(
    ("rate", "last"), [("x^2", 0), ("1 + x^2", 0), ("exp(x)", 0), ("x^1.5", 1), ("100*x", 2), ("100*x + 1", 2)]
)
def test_divergence(solve, rate, last):
    data = solve({"x": rate}, [1.01], 5)
    assert data.status.item() == "diverged"
    assert_array_equal(np.isfinite(series(data, "x")), np.arange(6) <= last)


@pytest.mark.parametrize("rate", ["1/(2 - x)", "log(2.5 - t)", "sqrt(1.5 - t)"])
def test_an_undefined_rate_is_a_failure(solve, rate):
    data = solve({"x": rate}, [1], 5)
    assert data.status.item() == "failed"
    assert np.isnan(series(data, "x")[-1])


def test_diverging_lanes_spoil_no_others(solve):
    k = np.linspace(-1, 1, 20)
    data = solve({"x": "k*x^2"}, [1], 3, 0.1, {"parameters": {"k": 0}}, sweep={"k": k})
    denominator = 1 - np.outer(k, data.time)
    with np.errstate(divide="ignore"):
        exact = np.where(denominator > 0, 1 / denominator, np.nan)
    sure = np.abs(denominator) > 1e-6
    assert_allclose(series(data, "x")[sure], exact[sure], rtol=1e-7)


def test_a_trigger_sees_every_crossing_of_a_long_step(solve):
    protocol = {"count": {"kind": "pulse", "target": "n", "add": 1, "when": "sin(20*x) > 0.99"}}
    data = solve({"x": 1, "n": 0}, [0, 0], 10, 10, protocol=protocol)
    assert series(data, "n")[-1] == data.fired.values[-1, 0] == 32


def test_a_condition_that_is_true_at_the_start_has_not_turned_true(solve):
    protocol = {"count": {"kind": "pulse", "target": "n", "add": 1, "when": "cos(t) > 0"}}
    assert_array_equal(series(solve({"n": 0}, [0], 6, protocol=protocol), "n"), [0, 0, 0, 0, 0, 1, 1])


def test_a_trigger_on_a_parameter_lasts_and_shows_in_the_forcing(solve):
    protocol = {"brake": {"kind": "pulse", "target": "k", "multiply": -1, "when": "x >= 2.5"}}
    data = solve({"x": "k"}, [0], 4, model={"parameters": {"k": 1}}, protocol=protocol)
    assert_allclose(series(data, "x"), [0, 1, 2, 2, 1], rtol=1e-9)
    assert_array_equal(data.forcing.sel(parameter="k"), [1, 1, 1, -1, -1])


def test_a_sample_at_a_firing_shows_the_state_after_it(solve):
    protocol = {"reset": {"kind": "pulse", "target": "x", "set": 1, "when": "x >= 3", "count": 2}}
    assert_allclose(series(solve({"x": 1}, [1], 7, protocol=protocol), "x"), [1, 2, 1, 2, 1, 2, 3, 4], rtol=1e-9)


def test_a_timed_pulse_sets_off_a_chain_of_triggers(solve):
    protocol = {
        "last": {"kind": "pulse", "target": "c", "add": 1, "when": "b > 0.5"},
        "next": {"kind": "pulse", "target": "b", "add": 1, "when": "a > 0.5"},
        "first": {"kind": "pulse", "target": "a", "add": 1, "at": 1},
    }
    assert_array_equal(solve({"a": 0, "b": 0, "c": 0}, 0, 2, protocol=protocol).state.sel(time=1), 1)


@pytest.mark.parametrize("action", [{"set": 2}, {"multiply": 1 - 1e-10}])
def test_a_trigger_that_fires_without_end_is_named(solve, action):
    protocol = {"spray": {"kind": "pulse", "target": "x", "when": "x > 2", **action}}
    with pytest.raises(InputError, match=r"protocol\.spray\.when: fires without end"):
        solve({"x": "x"}, [1], 10, protocol=protocol)
