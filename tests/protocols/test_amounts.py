"""Amounts on species that name a parameter which the protocol changes. All values are by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import presspulse

pytestmark = pytest.mark.filterwarnings("error::presspulse.ResultWarning")

CATCHES = [(0, 10), (1, 20), (2, 5), (3, 15)]
RAMP = {"kind": "ramp", "target": "C", "to": 8, "start": 0, "end": 4}  # C = 2 t
STILL = {
    "parameters": {"C": 0, "q": 1},
    "equations": {"fish": "0*fish", "pond": 0},
    "initial": {"fish": 100, "pond": 0},
}
FLOWS = {
    "compiled": (STILL, {}),
    "scipy": (STILL, {"engine": "scipy"}),
    "noise": (STILL | {"noise": {"fish": "1e-13*fish"}}, {}),
    "community": (
        {"kind": "community", "species": ["fish", "pond"], "interactions": [[0, 0], [0, 0]], "growth": 0}
        | {key: STILL[key] for key in ("parameters", "initial")},
        {},
    ),
}
MAP = STILL | {"kind": "map", "equations": {"fish": "fish", "pond": "pond"}}
T = np.arange(5)


def run(model, *entries, **sections):
    protocol = {f"e{k}": {"kind": "press", "target": "fish"} | entry for k, entry in enumerate(entries)}
    experiment = {"model": model, "protocol": protocol, "time": {"end": 4, "step": 1}} | sections
    return presspulse.simulate(presspulse.load(experiment))


@pytest.fixture(params=FLOWS)
def flow(request):
    model, solver = FLOWS[request.param]
    return lambda *entries, **sections: run(model, *entries, solver=solver, **sections)


@pytest.mark.parametrize(
    ("entry", "fish"),
    [
        ({"flux": "-C"}, [100, 90, 70, 65, 50]),
        ({"flux": "-C", "kind": "window", "start": 0.5, "end": 2.5}, [100, 95, 75, 72.5, 72.5]),
        ({"flux": "-C", "when": "C > 12"}, [100, 100, 80, 75, 60]),
        ({"rate": "-C/100"}, 100 * np.exp(-np.array([0, 0.1, 0.3, 0.35, 0.5]))),
        ({"hold": "2*C"}, [20, 40, 10, 30, 30]),
        ({"kind": "pulse", "add": "-C", "at": [0, 1, 2.5]}, [90, 70, 70, 65, 65]),
        ({"kind": "pulse", "multiply": "C/10", "at": [1, 2]}, [100, 200, 100, 100, 100]),
        ({"kind": "pulse", "add": "-min(C, fish)", "at": [0, 1, 2]}, [90, 70, 65, 65, 65]),
        ({"kind": "pulse", "add": -1, "at": [0, 1, 2, 3], "if": "C > 12"}, [100, 99, 99, 98, 98]),
    ],
)
def test_an_amount_follows_a_series_from_each_row_on(flow, table, entry, fish):
    data = flow(table("C", CATCHES), entry)
    assert_allclose(data.state.sel(species="fish"), fish, rtol=1e-7)
    assert_allclose(data.control.sel(species="fish"), 100)


@pytest.mark.parametrize(
    ("entry", "fish"),
    [
        ({"flux": "-C"}, 100 - T**2),
        ({"flux": "exp(C/2)"}, 99 + np.exp(T)),
        ({"rate": "-C/10"}, 100 * np.exp(-(T**2) / 10)),
        ({"hold": "1 + C^2"}, 1 + 4 * T**2),
        ({"kind": "pulse", "add": "C", "at": [0.5, 3]}, [100, 101, 101, 107, 107]),
    ],
)
def test_an_amount_follows_a_ramp_wherever_that_is_written(flow, entry, fish):
    assert_allclose(flow(entry, RAMP).state.sel(species="fish"), fish, rtol=1e-7)


def test_a_transfer_follows_in_both_directions(flow):
    data = flow(RAMP, {"flux": "C - 6", "into": "pond"})
    assert_allclose(data.state.sel(species="pond"), 6 * T - T**2, atol=1e-6)
    assert_allclose(data.state.sum("species"), 100, rtol=1e-8)


@pytest.mark.parametrize("solver", [{}, {"engine": "scipy"}])
def test_others_feel_a_hold_that_moves_and_it_lets_go_where_it_ends(solver):
    model = STILL | {"equations": {"fish": "-1", "pond": "fish"}}
    data = run(model, RAMP, {"kind": "window", "hold": "C", "start": 0, "end": 2.5}, solver=solver)
    assert_allclose(data.state.sel(species="fish"), [0, 2, 4, 4.5, 3.5], atol=1e-8)
    assert_allclose(data.state.sel(species="pond"), [0, 1, 4, 6.25 + 2.375, 6.25 + 2.375 + 4], atol=1e-8)


def test_the_last_hold_wins():
    model = STILL | {"equations": {"fish": 0, "pond": "fish"}}
    data = run(model, RAMP, {"hold": "C"}, {"kind": "window", "hold": 1, "start": 1, "end": 3})
    assert_allclose(data.state.sel(species="pond"), [0, 1, 2, 3, 10], atol=1e-8)


def test_a_map_takes_the_amount_at_the_start_of_each_step(table):
    assert_allclose(run(MAP, table("C", CATCHES), {"flux": "-C"}).state.sel(species="fish"), [100, 90, 70, 65, 50])
    assert_allclose(run(MAP, RAMP, {"flux": "-C"}).state.sel(species="fish"), [100, 100, 98, 94, 88])
    assert_allclose(run(MAP, RAMP, {"hold": "C"}).state.sel(species="fish"), 2 * T)


def test_arrivals_under_a_ramp_are_poisson_with_its_integral():
    model = {"kind": "reactions", "parameters": {"C": 0}, "initial": {"fish": 0}}
    model["reactions"] = {"none": {"change": "fish -> 0", "rate": 0}}
    fish = run(model, RAMP, {"flux": "C"}, replicates=2000).state.sel(species="fish", time=4)
    assert abs(fish.mean() - 16) < 4 * np.sqrt(16 / 2000)


@pytest.mark.parametrize("patches", [3, 70])
def test_each_patch_follows_its_own_share(table, patches):
    model = {
        "indices": {"i": patches},
        "parameters": {"C": 0, "share[i]": "i/100"},
        "equations": {"N[i]": "0*N[i]"},
        "initial": 100,
    }
    data = run(model, table("C", CATCHES), {"target": "N[i]", "flux": "-C*share[i]"})
    assert_allclose(data.state.sel(time=4), 100 - 50 * np.arange(1, patches + 1) / 100, rtol=1e-8)


def test_a_sweep_scales_the_series_and_a_window_on_it_is_heeded(table):
    closure = {"kind": "window", "target": "C", "set": 0, "start": 1, "end": 2}
    data = run(STILL, table("C", CATCHES), closure, {"flux": "-q*C"}, sweep={"q": [0.5, 1]})
    assert_allclose(data.state.sel(species="fish", time=4), [85, 70], rtol=1e-8)


def test_stocking_brings_back_a_species_that_was_removed(table):
    entries = table("C", [(0, -200), (1, 0), (2, 7), (3, 7)]), {"flux": "C"}
    data = run(STILL, *entries, extinction={"below": 1})
    assert_allclose(data.state.sel(species="fish"), [100, 0, 0, 7, 14], atol=1e-7)


@pytest.mark.parametrize(
    ("change", "entry", "fish"),
    [
        ({"multiply": 3, "start": 2}, {"flux": "-q"}, 96),
        ({"kind": "pulse", "set": 3, "at": 1}, {"kind": "pulse", "add": "q", "at": 2}, 101),
        ({"kind": "window", "set": 3, "when": "t > 1", "duration": 1}, {"flux": "-q"}, 96),
        ({"multiply": 3, "start": 2}, {"flux": "-q*C"}, 50),
    ],
)
def test_any_other_change_is_not_followed_and_the_run_says_so(table, change, entry, fish):
    with pytest.warns(presspulse.ResultWarning, match='protocol.e2.(flux|add) uses the base value of "q".*protocol.e1'):
        data = run(STILL, table("C", CATCHES), {"target": "q"} | change, entry)
    assert_allclose(data.state.sel(species="fish", time=4), fish, rtol=1e-8)


def test_an_amount_on_a_parameter_follows_nothing_and_the_run_says_so(table):
    with pytest.warns(presspulse.ResultWarning, match='e1.add uses the base value of "C"'):
        data = run(STILL, table("C", CATCHES), {"target": "q", "add": "C"})
    assert_array_equal(data.forcing.sel(parameter="q"), 1)


def test_no_warning_where_the_base_value_is_plainly_meant():
    run(STILL, {"target": "q", "set": "2*q", "start": 2}, {"target": "q", "set": "3*q", "start": 3})
    run(STILL, {"target": "q", "set": 5, "start": 2}, {"kind": "pulse", "add": "q", "at": 1})


def test_a_pulse_that_reads_a_parameter_as_a_press_changes_it_gets_a_warning():
    with pytest.warns(presspulse.ResultWarning, match='reads "q" at the very time'):
        data = run(
            STILL, {"target": "q", "set": 5, "start": 2}, {"kind": "pulse", "add": "-min(q, fish)", "at": [2, 3]}
        )
    assert_allclose(data.state.sel(species="fish"), [100, 100, 99, 94, 94])


def test_the_lyapunov_exponent_feels_a_rate_that_follows(table):
    model = {"parameters": {"C": 0}, "equations": {"x": "1 - x"}, "initial": 1}
    protocol = {"effort": table("C", [(0, 2), (50, 2)]), "fishing": {"kind": "press", "target": "x", "rate": "-C"}}
    sections = {"time": {"end": 50}, "analyses": {"chaos": {"kind": "lyapunov"}}}
    result = presspulse.analyse(presspulse.load({"model": model, "protocol": protocol} | sections), "chaos")
    assert_allclose(result.exponent, -3, rtol=1e-6)


def test_a_delay_cannot_read_a_hold_that_moves():
    with pytest.raises(presspulse.InputError, match="Read the parameter"):
        run(STILL | {"equations": {"fish": 0, "pond": "fish(t - 1)"}}, RAMP, {"hold": "C"})


def test_times_follow_nothing_and_the_run_says_so():
    with pytest.warns(presspulse.ResultWarning, match='times of protocol.e1 use the base value of "q"'):
        data = run(STILL, RAMP | {"target": "q"}, {"kind": "pulse", "add": 1, "at": 0, "every": "q"})
    assert_allclose(data.state.sel(species="fish"), 101 + T)


def test_an_amount_may_read_an_earlier_row(table):
    data = run(STILL, table("C", CATCHES), {"flux": "-C(t - 1)"})
    assert_allclose(data.state.sel(species="fish"), [100, 100, 90, 70, 65], rtol=1e-8)


@pytest.mark.parametrize("amount", ["-C", "-min(C, fish)"])
def test_a_closed_season_spares_the_catches_of_just_its_own_years(table, amount):
    closure = {"kind": "window", "target": "C", "multiply": 0, "start": 1, "end": 3}
    data = run(STILL, table("C", CATCHES), closure, {"kind": "pulse", "add": amount, "at": [0, 1, 2, 3]})
    assert_allclose(data.state.sel(species="fish"), [90, 90, 90, 75, 75])


@pytest.mark.parametrize("entry", [{"kind": "pulse", "multiply": "1 - C/10", "at": 1}, {"hold": "12 - C"}])
def test_a_followed_amount_may_not_make_a_species_negative(table, entry):
    with pytest.raises(presspulse.InputError, match="negative"):
        run(STILL, table("C", CATCHES), entry)


def test_a_count_is_held_at_whole_numbers(table):
    model = {"kind": "reactions", "parameters": {"C": 0}, "initial": {"fish": 0}}
    model["reactions"] = {"none": {"change": "fish -> 0", "rate": 0}}
    assert_array_equal(run(model, RAMP, {"hold": "C/5"}).state.sel(species="fish"), [0, 0, 1, 1, 2])
    with pytest.raises(presspulse.InputError, match="whole number"):
        run(model, table("C", CATCHES), {"hold": "C/4"})


@pytest.mark.parametrize(
    ("rows", "entry", "deficit"),
    [
        ([(0, 0.4), (5, 0.5), (50, 0.3), (100, 0.3)], {"kind": "pulse", "add": "-C", "at": 5}, 0.5),
        ([(0, 0), (5, 0.5), (6, 0), (100, 0)], {"kind": "pulse", "add": "-C", "at": 0, "every": 5}, 0.5),
        ([(0, 0.1), (5, 0), (100, 0)], {"flux": "-C"}, 1 - np.exp(-0.5)),
        ([(0, 0.1), (5, 0), (100, 0)], {"flux": 0, "kind": "window", "start": 0, "end": 1}, 1 - np.exp(-0.5)),
    ],
)
def test_recovery_counts_from_the_last_catch_and_not_from_the_last_row(table, rows, entry, deficit):
    """The deficit at time 5 decays at the rate 0.1. In the last case the model itself takes the catch."""
    rate = "0.1*(1 - fish)" if "C" in str(entry) else "0.1*(1 - fish) - C"
    protocol = {"record": table("C", rows, background=False), "fishing": {"kind": "press", "target": "fish"} | entry}
    experiment = {
        "model": {"parameters": {"C": 0}, "equations": {"fish": rate}, "initial": 1},
        "protocol": protocol,
        "time": {"end": 100, "step": 0.05},
        "analyses": {"effect": {"kind": "response"}},
    }
    found = presspulse.analyse(presspulse.load(experiment), "effect")
    assert_allclose(found.recovery_time, 10 * np.log(deficit / (1 - np.exp(-0.05))), rtol=1e-4)
