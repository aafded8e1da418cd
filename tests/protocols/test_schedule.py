"""z integrates the parameter k, so it shows what the protocol made of k."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import presspulse


def run(protocol, time=None, **sections):
    model = {"parameters": {"k": 1, "T": 2}, "equations": {"z": "k", "n": 0}, "initial": 0, "signed": "all"}
    entries = {f"e{i}": {"target": "k"} | entry for i, entry in enumerate(protocol)}
    experiment = {"model": model, "protocol": entries, "time": time or {"end": 6, "step": 1}}
    return presspulse.simulate(presspulse.load(experiment | {"solver": {"check": False}} | sections))


@pytest.mark.parametrize(
    ("protocol", "k"),
    [
        ([{"kind": "press", "multiply": 3, "start": "T"}], [1, 1, 3, 3, 3, 3, 3]),
        ([{"kind": "press", "add": 1}], [2] * 7),
        ([{"kind": "window", "set": 0, "start": -5, "end": 2}], [0, 0, 1, 1, 1, 1, 1]),
        ([{"kind": "window", "set": 0, "start": -3, "duration": 1, "every": "T"}], [1, 0, 1, 0, 1, 0, 1]),
        ([{"kind": "window", "add": 1, "start": 0, "end": 1, "every": 2, "count": 2}], [2, 1, 2, 1, 1, 1, 1]),
        ([{"kind": "window", "add": 1, "start": 1, "duration": 1, "every": 1}], [1, 2, 2, 2, 2, 2, 2]),
        ([{"kind": "window", "add": 1, "start": 1, "duration": 0}], [1] * 7),
        ([{"kind": "pulse", "multiply": 2, "at": 0, "every": 3}], [2, 2, 2, 4, 4, 4, 8]),
        ([{"kind": "pulse", "add": 1, "at": [4, -1, 2, 2]}], [1, 1, 3, 3, 4, 4, 4]),
        ([{"kind": "pulse", "set": 5, "at": 4}, {"kind": "press", "add": 1, "start": 2}], [1, 1, 2, 2, 6, 6, 6]),
    ],
)
def test_steps(protocol, k):
    data = run(protocol)
    assert_array_equal(data.forcing.sel(parameter="k"), k)
    assert_allclose(data.state.sel(species="z"), np.cumsum([0, *k[:-1]]), atol=1e-12)
    assert_allclose(data.control.sel(species="z"), data.time)


def test_a_ramp_runs_from_what_the_entries_before_it_give():
    ramps = [{"kind": "ramp", "to": 7, "start": 0, "end": 6}, {"kind": "ramp", "to": 0, "start": 0, "duration": 6}]
    data = run(ramps)
    t = data.time.values
    assert_allclose(data.forcing[:, 0], (1 + t) * (1 - t / 6), atol=1e-12)
    assert_allclose(data.state.sel(species="z"), t + 5 * t**2 / 12 - t**3 / 18, atol=1e-11)


def test_decimal_repeats_meet_decimal_samples():
    data = run([{"kind": "pulse", "target": "n", "add": 1, "at": -0.3, "every": 0.1}], {"end": 30, "step": 0.1})
    assert_array_equal(data.state.sel(species="n"), np.arange(1, 302))


def test_only_background_entries_act_in_the_spinup():
    protocol = [{"kind": "press", "add": 1, "background": True}, {"kind": "press", "add": 10, "start": -1}]
    data = run(protocol, {"spinup": 3, "end": 1, "step": 1})
    assert_allclose(data.state.sel(species="z"), [6, 18])
    assert_allclose(data.control.sel(species="z"), [6, 8])


def test_a_pulse_moves_what_it_takes_into_another_species():
    data = run([{"kind": "pulse", "target": "z", "multiply": 0.25, "into": "n", "at": 4}])
    assert_allclose(data.state.sel(time=4), [1, 3])


@pytest.mark.parametrize(
    "entry",
    [
        {"kind": "pulse", "add": 1, "at": 7},
        {"kind": "pulse", "add": 1, "at": -1},
        {"kind": "window", "add": 1, "start": -2, "end": 0},
        {"kind": "press", "add": 1, "start": 6.5},
    ],
)
def test_an_entry_outside_the_run_does_nothing_and_warns(entry):
    with pytest.warns(presspulse.ResultWarning, match="protocol.e0 lies outside"):
        assert_array_equal(run([entry]).forcing, 1)


def test_edges_that_differ_between_the_runs_of_a_batch():
    starts, gaps = [0, 1e-13, 1 + 1e-13, 2.5, 3 - 1e-13, 5.75], [0.5, 0.7, 10]
    sweep = {"s": {"vary": "protocol.e0.start", "values": starts}, "g": {"vary": "protocol.e0.every", "values": gaps}}
    data = run([{"kind": "window", "add": 1, "start": 0, "duration": 0.25, "every": 1}], sweep=sweep)
    opened = data.s.values[:, None, None, None] + data.g.values[:, None, None] * np.arange(20)
    exact = data.time.values + np.clip(data.time.values[:, None] - opened, 0, 0.25).sum(axis=-1)
    assert_allclose(data.state.sel(species="z"), exact, atol=1e-11)
