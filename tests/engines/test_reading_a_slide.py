"""The stock reaches its threshold at time 1 and stays there, so from then on the harvest equals the inflow."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import presspulse

pytestmark = pytest.mark.filterwarnings("error::presspulse.ResultWarning")

STEADY, RISING = "1", "where(t < 1, 1, 1 + (t - 1)/2)"  # the second passes the most that can be taken, 3, at time 5
ENGINES = pytest.mark.parametrize("engine", ["auto", "scipy"])


def run(inflow, other=0, protocol=None, engine="auto", model=None, **sections):
    model = {
        "parameters": {"most": 3, "level": 1, "tau": 1},
        "define": {"harvest": "most*(stock > level)"},
        "equations": {"stock": f"{inflow} - harvest", "other": other},
        "initial": 0,
    } | (model or {})
    experiment = {"model": model, "protocol": protocol or {}, "time": {"end": 7, "step": 1}}
    return presspulse.simulate(presspulse.load(experiment | {"solver": {"engine": engine}} | sections))


def taken(time):
    """Under the rising inflow, up to a time."""
    sliding = np.clip(time - 1, 0, 4)
    return sliding + sliding**2 / 4 + 3 * np.maximum(time - 5, 0)


@ENGINES
def test_a_pulse_reads_the_blend(engine):
    survey = {"kind": "pulse", "target": "other", "set": "harvest", "at": [0.5, 2, 4, 6]}
    data = run(RISING, protocol={"survey": survey}, engine=engine)
    assert_allclose(data.state.sel(species="other"), [0, 0, 1.5, 1.5, 2.5, 2.5, 3, 3], atol=1e-7)


@ENGINES
@pytest.mark.parametrize(
    ("when", "time"),
    [("harvest > 0.5", 1), ("harvest > 2.2", 3.4), ("min(harvest, 9)*t > 6 and t > 0", 3), ("harvest > 3.5", 0)],
)
def test_a_condition_compares_the_blend(engine, when, time):
    data = run(RISING, protocol={"note": {"kind": "pulse", "target": "other", "add": "t", "when": when}}, engine=engine)
    # Blended side by side, as observe does it, min(harvest, 9) is the harvest; (1 + (t - 1)/2) t = 6 at t = 3.
    assert_allclose(data.state.sel(species="other", time=7), time, atol=1e-7)


@ENGINES
def test_if_and_until_compare_the_blend(engine):
    protocol = {
        "count": {"kind": "pulse", "target": "other", "add": 100, "at": 0, "every": 1, "if": "1.2 < harvest < 2.7"},
        "clock": {"kind": "window", "target": "other", "flux": 1, "start": 0, "until": "harvest > 2.2"},
    }
    assert_allclose(run(RISING, protocol=protocol, engine=engine).state.sel(species="other", time=7), 303.4, atol=1e-7)


@ENGINES
def test_no_false_alarm_as_a_slide_ends(engine):
    alarm = {"kind": "pulse", "target": "other", "add": 1, "when": "harvest > 2"}
    data = run("where(t < 1, 1, 2 - t)*(t < 2.5)", protocol={"alarm": alarm}, engine=engine)
    assert_allclose(data.state.sel(time=7), [0.875, 0], atol=1e-7)


@pytest.mark.parametrize("tau", [0, 0.01, 1, 2.5])
def test_a_refuge_receives_what_left_the_source(tau):
    data = run(RISING, "harvest(t - tau)", model={"parameters": {"most": 3, "level": 1, "tau": tau}})
    assert_allclose(data.state.sel(species="other"), taken(data.time - tau), atol=1e-7)


def test_two_delays_and_a_sweep():
    data = run(RISING, "harvest(t - tau) + 2*harvest(t - 3)", sweep={"tau": [0.3, 0.6, 1, 1.7]})
    expected = taken(data.time - data.tau) + 2 * taken(data.time - 3)
    assert_allclose(data.state.sel(species="other"), expected.transpose("tau", "time"), atol=1e-7)


def test_the_history_decides_before_the_start():
    data = run(STEADY, "harvest(t - 1)", model={"history": {"stock": "-2*t"}})
    assert_allclose(data.state.sel(species="other"), [0, 1.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5], atol=1e-7)


def test_a_pressed_effort_and_level_are_read_as_they_were():
    protocol = {
        "effort": {"kind": "press", "target": "most", "set": 5, "start": 2},
        "caution": {"kind": "press", "target": "level", "set": 2, "start": 3},
    }
    data = run(STEADY, "harvest(t - 1)", protocol, model={"observe": {"earlier": "harvest(t - 1.5)"}})
    assert_allclose(data.state.sel(species="other"), [0, 0, 0, 1, 2, 2, 3, 4], atol=1e-7)
    assert_allclose(data.observed.sel(observable="earlier"), [0, 0, 0, 1, 1, 0, 1, 1], atol=1e-7)


def test_the_protocol_reads_the_earlier_blend():
    protocol = {"note": {"kind": "pulse", "target": "other", "add": "t + harvest(t - 2)", "when": "harvest(t - 1) > 2"}}
    assert_allclose(run(RISING, protocol=protocol).state.sel(species="other", time=7), 4 + 1.5, atol=1e-7)


@ENGINES
def test_observe_blends_the_present_and_the_past_each_by_itself(engine):
    observe = {"change": "harvest - harvest(t - 1)", "product": "harvest*harvest(t - 1)"}
    data = run(RISING, engine=engine, model={"observe": observe}, time={"points": [0, 1.5, 3, 5.5, 7]})
    assert_allclose(data.observed.sel(observable="change"), [0, 1.25, 0.5, 0.25, 0], atol=1e-6)
    assert_allclose(data.observed.sel(observable="product"), [0, 0, 3, 8.25, 9], atol=1e-6)


@ENGINES
def test_a_switch_inside_another_is_taken_side_by_side(engine):
    model = {"define": {"harvest": "min(most*(stock > level), 2)"}}
    assert_allclose(run(STEADY, "harvest", engine=engine, model=model).state.sel(time=7), [1, 6], atol=1e-7)
    assert_allclose(run(STEADY, "min(harvest, 2)", engine=engine).state.sel(time=7), [1, 4], atol=1e-7)


@ENGINES
def test_an_inner_branch_may_be_undefined_on_its_other_side(engine):
    data = run("1 + harvest", "min(where(stock > 3, sqrt(stock - 3), 0), 1)", engine=engine)
    assert_allclose(data.state.sel(species="other", time=7), 2 / 3 + 3, atol=1e-6)


def test_a_quantity_that_uses_both_sides_of_the_switch():
    model = {"define": {"harvest": "2*(1 + sign(stock - level))"}}
    survey = {"kind": "pulse", "target": "other", "add": "100*harvest", "at": 3}
    data = run(STEADY, "harvest(t - 1)", {"survey": survey}, model=model)
    assert_allclose(data.state.sel(species="other", time=7), 5 + 100, atol=1e-6)


@ENGINES
@pytest.mark.parametrize("same", ["stock/level > 1", "0.3*level < 0.3*stock", "-stock/most <= -level/most"])
def test_the_switch_may_be_spelled_in_another_way(engine, same):
    survey = {"kind": "pulse", "target": "other", "add": f"300*({same})", "at": 3}
    data = run(STEADY, f"3*({same})", {"survey": survey}, engine=engine)
    assert_allclose(data.state.sel(species="other", time=7), 6 + 100, atol=1e-6)
