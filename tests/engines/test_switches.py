"""States on a switch: at the start, at rest and sliding. Equalities that last no time."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import presspulse
from presspulse import InputError, ResultWarning

STARTS = [1e-9, 0.1, 0.3, 2, 3, 5, 7, 10, 20, 30, 49, 1000, 6e7, 1e30]


def from_each_start(solve, rate, protocol=None, **model):
    model = {"parameters": {"L": 1}} | model
    return solve({"N": rate, "z": 1}, {"N": "L", "z": 0}, 2, model=model, protocol=protocol or {}, sweep={"L": STARTS})


@pytest.mark.parametrize(
    ("rate", "when", "firings"),
    [
        ("N", "N > L", 1),
        ("N", "N >= L", 0),
        ("N", "N < L", 0),
        ("-N", "N < L", 1),
        ("-N", "N <= L", 0),
        ("-N", "N > L", 0),
        ("N", "N/L > 1", 1),
        ("N", "N*(N - L) > 0", 1),
        ("-N", "log10(N) < log10(L)", 1),
        ("N", "sqrt(N) > sqrt(L)", 1),
        ("500*N*(1 - N/L)", "N > L", 0),
        ("500*N*(1 - N/L)", "N < L", 0),
        ("500*N*log(L/N)", "N < L", 0),
        ("500*N*(N/L - 1)", "N > L", 0),
    ],
)
def test_a_start_on_a_switch_does_not_depend_on_rounding(solve, rate, when, firings):
    protocol = {
        "count": {"kind": "pulse", "target": "z", "add": 1, "when": when},
        "edge": {"kind": "pulse", "target": "z", "add": 1, "at": 1},
    }
    assert_array_equal(from_each_start(solve, rate, protocol).fired[:, -1], firings)


def test_a_state_at_rest_on_a_switch_moves_when_it_is_pressed(solve):
    protocol = {
        "count": {"kind": "pulse", "target": "z", "add": 1, "when": "N < L"},
        "drying": {"kind": "ramp", "target": "K", "to": "L/2", "start": 1.5, "end": 2},
    }
    data = from_each_start(solve, "500*N*(1 - N/K)", protocol, parameters={"L": 1, "K": "L"})
    assert_array_equal(data.fired[..., 0], [[0, 0, 1]] * len(STARTS))


def test_so_for_a_pulse_onto_a_switch(solve):
    protocol = {
        "count": {"kind": "pulse", "target": "z", "add": 1, "when": "N >= 3*L"},
        "stock": {"kind": "pulse", "target": "N", "set": "3*L", "at": 1},
    }
    assert_array_equal(from_each_start(solve, "-N", protocol).fired[:, -1], 1)


@pytest.mark.parametrize("rate", ["N*(N > L)", "-N*(N < L)", "N*(floor(N/L) - 1)", "N*sign(N - L)"])
def test_so_for_a_switch_in_a_rate(solve, rate):
    assert_allclose(from_each_start(solve, rate).state[:, -1, 0], STARTS, rtol=1e-12)


HARVEST = {"define": {"take": "where(N > 60, N, 0)"}, "parameters": {"r": 0.5}}
STOCK = {"N": "r*N*(1 - N/100) - take"}


def test_what_is_observed_on_a_slide_is_what_happens(solve):
    """At 60 the growth is 24 r, so the fishery is open for a share 0.4 r of the time."""
    observe = {"yield": "take", "open": "N/100 > 0.6", "shut": "60 >= N", "squared": "take^2", "stock": "N"}
    protocol = {"poor": {"kind": "window", "target": "r", "set": 0.25, "start": 4, "end": 6}}
    data = solve(STOCK, [50], 6, 0.5, HARVEST | {"observe": observe}, protocol=protocol, control=True)
    share = 0.4 * data.forcing.values[2:, 0]
    expected = [60 * share, share, 1 - share, 3600 * share, 60 + 0 * share]
    assert_allclose(data.observed[2:].T, expected, rtol=1e-8)
    assert_array_equal(data.observed[:2, 0], 0)
    assert_allclose(data.control_observed[2:, 0], 12, rtol=1e-8)


def test_a_slide_begins_at_the_start_and_ends_at_a_pulse(solve):
    protocol = {"stock": {"kind": "pulse", "target": "N", "set": 80, "at": 2}}
    data = solve(STOCK, [60], 2, model=HARVEST | {"observe": {"yield": "take"}}, protocol=protocol)
    assert_allclose(data.observed[:, 0], [12, 12, 80], rtol=1e-8)


def test_slides_along_two_switches_of_which_one_moves(solve):
    define = {"u": "where(x > 1 + t/10, 5, 0)", "v": "where(x + y > 4, 7, 0)"}
    data = solve({"x": "x - u", "y": "2 - v"}, [1, 3], 5, model={"define": define, "observe": {"U": "u", "V": "v"}})
    assert_allclose(data.observed.T, [0.9 + data.time / 10, [2.1] * 6], rtol=1e-8)


def test_an_empty_store_gives_only_what_flows_in(solve):
    model = {"define": {"use": "3*(x > 0)"}, "observe": {"used": "use"}}
    assert_allclose(solve({"x": "1 - use"}, [3], 4, model=model).observed[:, 0], [3, 3, 1, 1, 1], rtol=1e-8)


def test_a_threshold_search_reads_the_slide():
    search = {"kind": "threshold", "vary": "r", "between": [0.1, 1], "outcome": "take > 12", "tolerance": 0.01}
    model = HARVEST | {"equations": STOCK, "initial": 60}
    experiment = presspulse.load({"model": model, "time": {"end": 1, "step": 1}, "analyses": {"rich": search}})
    assert_allclose(presspulse.analyse(experiment, "rich").value, 0.5, atol=0.01)


def remarks(model, **sections):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResultWarning)
        experiment = {"model": model | {"initial": 1}, "time": {"end": 3}, "solver": {"check": False}} | sections
        return presspulse.simulate(presspulse.load(experiment)).attrs["warnings"]


@pytest.mark.parametrize("term", ["t == 0.5", "t % 1 == 0", "where(t != 1, 0, 5)", "1 <= t <= 1", "y == 0.5", "due"])
def test_an_instant_in_a_rate_gets_a_warning(term):
    model = {"define": {"due": "abs(t - 2) == 0"}, "equations": {"y": f"-y + ({term})"}}
    assert "model.equations.y has an equality that holds only for an instant" in remarks(model)


@pytest.mark.parametrize(
    "term",
    [
        "floor(t) == 1",
        "floor(t) % 2 == 0",
        "max(t, 1) == 1",
        "y == 0",
        "on == 1",
        "where(t == 0, 1, sin(t)/t)",
        "sign(t - 1)",
    ],
)
def test_an_equality_that_lasts_or_guards_a_division_gets_none(term):
    assert remarks({"equations": {"y": f"2 + ({term})", "on": 0}}) == ""


def test_instants_in_other_places():
    birth = {"change": "n -> 2 n", "rate": "(t == 1) + (n == 1)"}
    assert "model.reactions.birth has" in remarks({"kind": "reactions", "reactions": {"birth": birth}})
    assert remarks({"kind": "reactions", "reactions": {"birth": birth | {"rate": "n == 1"}}}) == ""
    assert remarks({"kind": "map", "equations": {"n": "n + (t == 1)"}}) == ""
    protocol = {"cull": {"kind": "pulse", "target": "y", "multiply": 0.5, "when": "due"}}
    assert "protocol.cull.when has" in remarks({"define": {"due": "t == 1"}, "equations": {"y": 1}}, protocol=protocol)


def test_a_when_may_be_an_equality_that_lasts(solve):
    count = {"kind": "pulse", "target": "n", "add": 1}
    data = solve({"n": 0}, [0], 7, protocol={"count": count | {"when": "floor(t) % 3 == 2"}})
    assert_array_equal(data.state[:, 0], np.arange(1, 9) // 3)
    with pytest.raises(InputError, match="lasts no time"):
        solve({"n": 0}, [0], 7, protocol={"count": count | {"when": "t % 3 == 2"}})
