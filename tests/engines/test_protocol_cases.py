"""One set of protocol cases, with answers by hand, on every stepper.

In each model a and b change only by the protocol. A lattice has 100 sites, so there one individual is a share of 0.01.
"""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import presspulse
from presspulse import InputError
from presspulse.engines import engine
from presspulse.engines.steppers import STEPPERS

NAN = np.nan
STILL = {"equations": {"a": "0*a", "b": "0*b", "c": "k"}, "initial": {"a": 20, "b": 10, "c": 1}}
MODELS = {
    "compiled": STILL,
    "compiled outside logs": STILL | {"coordinates": "linear"},
    "scipy": STILL,
    "euler": STILL,
    "noise": STILL | {"noise": {"c": "1e-12*c"}},
    "map": STILL | {"kind": "map", "equations": {"a": "a", "b": "b", "c": "c + k"}},
    "reactions": {
        "kind": "reactions",
        "reactions": {"come": {"change": "0 -> c", "rate": "200*k"}, "no": {"change": "a -> b", "rate": 0}},
        "initial": STILL["initial"],
    },
    "lattice": {
        "kind": "lattice",
        "size": 10,
        "rules": {
            "come": {"change": "empty -> c", "probability": "k/100"},
            "no": {"change": "a -> b", "probability": 0},
        },
        "initial": {"a": 0.2, "b": 0.1, "c": 0.01, "empty": 0.69},
    },
}


def test_no_stepper_is_left_out():
    assert set(STEPPERS) <= set(MODELS)


@pytest.fixture(params=MODELS)
def run(request, monkeypatch):
    """Amounts are written with `one`, an individual, and the state comes back in individuals."""
    name = request.param.split()[0]
    one = 0.01 if name == "lattice" else 1
    if name == "euler":  # the manual's example of a new stepper
        page = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text("utf-8")
        module = type(engine)("euler")
        exec(re.search(r"```python\n(# euler.py\n.*?)```", page, re.DOTALL)[1], vars(module))
        monkeypatch.setattr(engine, "STEPPERS", {"euler": module})

    def simulate(*entries, k=0, model=None, **sections):
        experiment = {
            "model": MODELS[request.param] | {"parameters": {"k": k, "one": one}} | (model or {}),
            "protocol": {f"e{i}": {"kind": "pulse", "target": "a"} | entry for i, entry in enumerate(entries)},
            "time": {"end": 6, "step": 1},
            "solver": {"engine": name if name in ("compiled", "scipy") else "auto", "check": False},
        }
        data = presspulse.simulate(presspulse.load(experiment | sections))
        assert data.attrs["engine"] == name
        return data.assign({x: (data.state.sel(species=x) / one).round(8) for x in "abc"})

    simulate.name = name
    return simulate


def skip_on(run, *names):
    if run.name in names:
        pytest.skip("this kind of model refuses it")


@pytest.mark.parametrize(
    ("entries", "a"),
    [
        ([{"add": "one", "at": [0, 3, 6]}], [21, 21, 21, 22, 22, 22, 23]),
        ([{"add": "one", "at": [2, 2]}], [20, 20, 22, 22, 22, 22, 22]),
        ([{"add": "one", "at": 1, "every": 2, "count": 2}], [20, 21, 21, 22, 22, 22, 22]),
        ([{"add": "one", "at": 2}, {"multiply": 2, "at": 2}], [20, 20, 42, 42, 42, 42, 42]),
        ([{"multiply": 2, "at": 2}, {"add": "one", "at": 2}], [20, 20, 41, 41, 41, 41, 41]),
        ([{"set": 0, "at": 2}, {"add": "5*one", "at": 2}], [20, 20, 5, 5, 5, 5, 5]),
    ],
)
def test_timed_pulses(run, entries, a):
    data = run(*entries)
    assert_array_equal(data.a, a)
    assert data.extinction_time.isnull().all()
    assert_allclose(data.control.sel(species="a"), data.control.sel(species="a", time=0).item())


@pytest.mark.parametrize(
    ("entry", "a", "b"),
    [
        ({"add": "-5*one"}, 15, 15),
        ({"add": "-50*one"}, 0, 30),
        ({"add": "4*one"}, 24, 6),
        ({"multiply": 3}, 30, 0),
        ({"set": "one"}, 1, 29),
    ],
)
def test_into_keeps_the_total(run, entry, a, b):
    data = run(entry | {"into": "b", "at": 2})
    assert_array_equal([data.a[2:], data.b[2:]], [[a] * 5, [b] * 5])
    assert_array_equal(data.extinction_time.sel(species=["a", "b"]), [NAN if a else 2, NAN if b else 2])


def on_k(kind="pulse", **settings):
    return {"kind": kind, "target": "k", **settings}


@pytest.mark.parametrize(
    ("entries", "k"),
    [
        ([on_k("window", add=1, start=1, end=4), on_k("window", multiply=3, start=2, end=5)], [0, 1, 3, 3, 0, 0, 0]),
        ([on_k("window", add=1, start=1, duration=1, every=2)], [0, 1, 0, 1, 0, 1, 0]),
        ([on_k(set=2, at=[1, 4]), on_k(set=0, at=[2, 5])], [0, 2, 0, 0, 2, 0, 0]),
        ([on_k(set=0, at=3), on_k(set=2, at=1)], [0, 2, 2, 0, 0, 0, 0]),
        ([on_k(set=2, when="t % 3 >= 0.5"), on_k(set=0, when="t % 3 >= 1.5")], [0, 2, 0, 0, 2, 0, 0]),
        ([on_k(set=2, when="t % 3 >= 0.5"), on_k(set=0, at=2, every=3)], [0, 2, 0, 0, 2, 0, 0]),
        ([on_k(add=1, at=1, every=2), on_k(multiply=2, at=2, every=2)], [0, 1, 2, 3, 6, 7, 14]),
        ([on_k(multiply=2, when="t >= 3.5"), on_k(add=1, at=[1, 5])], [0, 1, 1, 1, 2, 3, 3]),
        ([on_k(add=1, at=1, every=1), on_k(set=0, at=3)], [0, 1, 2, 0, 1, 2, 3]),
        # Beside a window, each pulse keeps its place in the written order.
        ([on_k(set=1, at=3), on_k("window", add=2, start=2, end=5)], [0, 0, 2, 3, 3, 1, 1]),
        ([on_k("window", add=2, start=2, end=5), on_k(set=1, at=3)], [0, 0, 2, 1, 1, 1, 1]),
        ([on_k(add=1, at=2), on_k("press", multiply=2), on_k(add=1, at=1)], [0, 1, 3, 3, 3, 3, 3]),
        ([on_k(set=1, at=[1, 4]), on_k(set=0, at=2), on_k("window", add=2, start=3, end=5)], [0, 1, 0, 2, 3, 1, 1]),
    ],
)
def test_a_parameter_under_several_entries(run, entries, k):
    data = run(*entries, model={"observe": {"seen": "k"}})
    assert_array_equal(data.forcing.sel(parameter="k"), k)
    assert_array_equal(data.observed.sel(observable="seen"), k)
    if any("when" in entry for entry in entries):
        return
    gains = data.c.diff("time").values
    if run.name in ("reactions", "lattice"):
        assert not gains[np.equal(k[:-1], 0)].any()
        assert gains.any()
    else:
        assert_allclose(gains, k[:-1], atol=1e-7)


def test_a_hold_wins_over_pulses_and_then_lets_go(run):
    skip_on(run, "lattice")
    data = run({"kind": "window", "hold": 5, "start": 1, "end": 4}, {"add": 1, "at": [1, 2, 4]})
    assert_array_equal(data.a, [20, 5, 5, 5, 6, 6, 6])


def test_a_hold_stops_the_model_and_is_no_fall(run):
    skip_on(run, "lattice")
    data = run({"kind": "press", "target": "c", "hold": 2, "start": 3}, k=1, extinction={"below": 3})
    assert_array_equal(data.c[3:], 2)
    assert data.extinction_time.isnull().all()


def test_a_pulse_that_takes_more_than_there_is(run):
    data = run({"add": "-30*one", "at": 2}, {"add": "3*one", "at": 4}, {"set": 0, "at": 5})
    assert_array_equal(data.a, [20, 20, 0, 0, 3, 0, 0])
    assert data.extinction_time.sel(species="a") == 2
    assert data.status == "ok"


def test_a_fall_to_the_threshold_ends_the_run_if_asked(run):
    data = run({"set": "4*one", "at": 2}, {"add": "one", "at": 3}, extinction={"below": "4*one", "then": "stop"})
    assert_array_equal(data.a, [20, 20, 0, NAN, NAN, NAN, NAN])
    assert data.status == "extinct"


def test_only_the_protocol_revives_what_fell_to_a_threshold(run):
    skip_on(run, "lattice")
    entries = [{"set": 9, "at": 0}, {"set": 2, "at": 1}, {"add": 1, "at": 4}]
    data = run(*(entry | {"target": "c"} for entry in entries), k=1, extinction={"below": 3})
    assert_array_equal(data.c[1:5], [0, 0, 0, 1])
    assert data.c[5] > 1
    assert data.extinction_time.sel(species="c") == 1


def test_a_pulse_past_the_ceiling_is_a_divergence(run):
    skip_on(run, "lattice")
    with pytest.warns(presspulse.ResultWarning, match="diverged"):
        data = run({"multiply": 1e101, "at": 2})
    assert_array_equal(data.a, [20, 20, NAN, NAN, NAN, NAN, NAN])
    assert data.status == "diverged"


def test_triggers_set_each_other_off_at_once(run):
    data = run(
        {"add": "one", "when": "b > 10.5*one"},
        {"target": "b", "add": "one", "when": "a > 25*one"},
        {"add": "10*one", "at": 2},
    )
    assert_array_equal([data.a, data.b], [[20, 20, *[31] * 5], [10, 10, *[11] * 5]])
    assert_array_equal(data.fired.T, [[0, 0, 1, 1, 1, 1, 1]] * 2)


def test_a_trigger_fires_at_each_turn_up_to_its_count(run):
    data = run({"set": "20*one", "when": "a > 25*one", "count": 2}, {"add": "10*one", "at": [1, 3, 5]})
    assert_array_equal(data.a, [20, 20, 20, 20, 20, 30, 30])


def test_what_is_true_at_the_start_has_not_turned_true(run):
    assert_array_equal(run({"add": "one", "when": "a >= 20*one"}, {"add": "one", "when": "b <= 10*one"}).fired, 0)


def test_only_background_entries_act_in_the_spinup_and_the_control(run):
    entries = [{"add": "one", "at": -2, "every": 3, "background": True}, {"add": "10*one", "at": [-1, 2]}]
    data = run(*entries, {"target": "b", "add": "one", "when": "a > 20.5*one"}, time={"spinup": 3, "end": 3, "step": 1})
    assert_array_equal([data.a, data.b], [[21, 22, 32, 32], [10] * 4])
    assert_allclose(data.control.sel(species="a") / data.control.sel(species="b"), [2.1, 2.2, 2.2, 2.2])


def test_runs_of_one_batch_keep_their_own_edges(run):
    sweep = {"s": {"vary": "protocol.e0.at", "values": [0, 2, 6]}}
    assert_array_equal(run({"add": "one", "at": 1}, sweep=sweep).a, 20 + (np.arange(7) >= [[0], [2], [6]]))


def test_triggers_that_undo_each_other_are_an_error(run):
    with pytest.raises(InputError, match=r"protocol\.e\d\.when: fires without end at t = 2"):
        run({"set": "30*one", "when": "a < 15*one"}, {"set": "9*one", "when": "a > 25*one"}, {"set": "one", "at": 2})


def test_a_trigger_that_only_holds_a_flow_at_its_condition_is_an_error(run):
    entry = {"target": "c", "set": 2, "when": "c > 2"}
    if run.name in ("map", "reactions", "lattice"):  # these move in jumps, and each may be undone
        assert run(entry | {"set": "2*one", "when": "c > 2.5*one"}, k=5).c.max() == 2
        return
    with pytest.raises(InputError, match=r"protocol\.e0\.when: fires without end"):
        run(entry, k=1)


WINDOW = {"kind": "window", "target": "k", "set": 1}


def is_open(data):
    return data.forcing.sel(parameter="k").values.tolist()


@pytest.mark.parametrize(
    ("rule", "states", "fired"),
    [
        ({"when": "a > 25*one", "duration": 2}, [0, 1, 1, 0, 1, 1, 0], 2),
        ({"when": "a > 25*one", "duration": 4}, [0, 1, 1, 1, 1, 0, 0], 1),
        ({"when": "a > 25*one", "duration": 1, "count": 1}, [0, 1, 0, 0, 0, 0, 0], 1),
        ({"when": "a > 25*one", "until": "a < 15*one"}, [0, 1, 1, 0, 1, 1, 1], 2),
        ({"when": "a > 25*one", "until": "a < 15*one", "duration": 1}, [0, 1, 0, 0, 1, 0, 0], 2),
        ({"when": "a > 25*one", "after": 4, "duration": 1}, [0, 0, 0, 0, 0, 1, 0], 1),
        ({"when": "a > 25*one", "after": 2, "duration": 1}, [0, 0, 0, 1, 0, 0, 1], 2),
        ({"when": "a > 25*one", "after": 2, "until": "a < 15*one"}, [0, 0, 0, 0, 0, 0, 1], 1),
        ({"when": "a < 15*one", "kind": "press"}, [0, 0, 0, 1, 1, 1, 1], 1),
        ({"start": 2, "until": "a < 15*one"}, [0, 0, 1, 0, 0, 0, 0], 1),
        ({"start": 0, "duration": 1, "every": 1, "if": "a > 25*one"}, [0, 0, 1, 1, 0, 1, 1], 4),
        ({"start": -1, "end": 2, "if": "k == 0 and t == 0"}, [1, 1, 0, 0, 0, 0, 0], 1),
    ],
)
def test_windows_with_conditions(run, rule, states, fired):
    """a is 20, then 30 from the time 1, 10 from 3, and 30 from 4."""
    course = [{"set": "30*one", "at": [1, 4]}, {"set": "10*one", "at": 3}]
    data = run(*course, WINDOW | rule)
    assert is_open(data) == states
    assert data.fired.sel(trigger="e2")[-1] == fired
    assert_allclose(data.open_time.sel(trigger="e2"), np.cumsum([0, *states[:-1]]))
    assert_allclose(data.control.sel(species="c"), data.control.sel(species="c")[0].item())


@pytest.mark.parametrize(
    ("entries", "a", "b"),
    [
        ([{"add": "one", "when": "t >= 1", "after": 2}], [20, 20, 20, 21, 21, 21, 21], 10),
        ([{"add": "-b/2", "at": [1, 2]}], [20, 15, 10, 10, 10, 10, 10], 10),
        ([{"multiply": "t - 3", "at": [2]}], [20, 20, 0, 0, 0, 0, 0], 10),
        ([{"add": "-max(a - 12*one, 0)/2", "into": "b", "at": 4, "every": 1}], [20, 20, 20, 20, 16, 14, 13], 17),
        ([{"target": ["a", "b"], "set": "a + b", "at": 5}], [20, 20, 20, 20, 20, 30, 30], 30),
        ([{"add": "-3*one", "at": 1, "every": 1, "if": "a > 15*one"}], [20, 17, 14, 14, 14, 14, 14], 10),
        ([{"set": 0, "at": 5}, {"target": "b", "set": 0, "at": 5, "if": "a > one"}], [20, 20, 20, 20, 20, 0, 0], 0),
        ([{"set": "4*one", "at": 6}, {"target": "b", "set": "a", "at": 6}], [20, 20, 20, 20, 20, 20, 4], 4),
    ],
)
def test_pulses_that_wait_ask_or_read(run, entries, a, b):
    data = run(*entries)
    assert_array_equal(data.a, a)
    assert data.b[-1] == b


def test_every_alarm_is_answered_after_the_wait(run):
    alarms = [{"target": "b", "set": "11*one", "at": [1, 3]}, {"target": "b", "set": "9*one", "at": 2}]
    data = run(*alarms, {"add": "one", "when": "b > 10.5*one", "after": 3})
    assert_array_equal(data.a, [20, 20, 20, 20, 21, 21, 22])


def test_a_parameter_is_set_from_the_state_and_a_pulse_reads_it(run):
    quota = [{"target": "k", "add": "a/one/100", "at": [1, 3]}, {"set": "10*one", "at": 2}]
    data = run(*quota, {"target": "b", "add": "k*a", "at": 5}, {"target": "k", "multiply": 2, "at": 6})
    assert_allclose(is_open(data), [0, 0.2, 0.2, 0.3, 0.3, 0.3, 0.6])
    assert data.b[-1] == 13


def test_a_triggered_hold_lets_go(run):
    skip_on(run, "lattice")
    data = run({"kind": "window", "hold": 7, "when": "t >= 2", "duration": 2}, {"add": 1, "at": [3, 5]})
    assert_array_equal(data.a, [20, 20, 7, 7, 7, 8, 8])


@pytest.mark.parametrize(("action", "a"), [({"flux": -600}, 0), ({"flux": 600}, 30), ({"rate": 30}, 30)])
def test_a_transfer_ends_when_the_giver_is_empty(run, action, a):
    skip_on(run, "lattice", "euler")
    data = run({"kind": "window", "start": 2, "end": 4, "into": "b"} | action)
    exactness = 600 * 0.01 / 6 if run.name == "noise" else 1e-8  # there, a stage of the step in which it runs dry
    assert_allclose([data.a[-1], data.b[-1]], [a, 30 - a], atol=exactness)


def test_a_window_that_is_true_from_the_start_says_so(run):
    with pytest.warns(Warning, match="protocol.e0.when holds from the start"):
        assert not any(is_open(run(WINDOW | {"when": "a > one", "duration": 2})))
    assert is_open(run(WINDOW | {"when": "a > one and t > 0", "duration": 2.0}))[1]


@pytest.mark.parametrize("timing", [{"when": "t >= 2", "after": 1}, {"when": "t >= 3"}, {"when": "t >= 3", "after": 0}])
def test_a_triggered_pulse_keeps_its_written_place_among_timed_ones(run, timing):
    if run.name in ("noise", "euler", "lattice") and timing.get("after"):
        pytest.skip("it finds a condition only to within a step, so the two do not fall together")
    stock, double = {"add": "5*one"} | timing, {"multiply": 2, "at": 3}
    assert_array_equal(run(stock, double).a, [20, 20, 20, 50, 50, 50, 50])
    assert_array_equal(run(double, stock).a, [20, 20, 20, 45, 45, 45, 45])
    assert_array_equal(run({"set": "one", "at": 3}, stock, double).a, [20, 20, 20, 12, 12, 12, 12])
