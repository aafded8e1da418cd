import numpy as np
import pytest
from numpy.testing import assert_allclose

from presspulse.errors import InputError

EFFECT = {"kind": "response"}
GOMPERTZ = {"equations": {"N": "-N*log(N/5)"}, "initial": 5}
RELAXING = {"parameters": {"K": 1}, "equations": {"N": "K - N"}, "initial": 1}
FINE = {"end": 40, "step": 0.01}
STORM = {"kind": "pulse", "target": "N", "multiply": 0.5, "at": 10}


def test_each_point_has_its_own_onset(ask):
    press = {"more": {"kind": "press", "target": "K", "add": 1, "start": 0}}
    onsets = np.array([0, 20, 30.005])
    sweep = {"onset": {"vary": "protocol.more.start", "values": onsets.tolist()}}
    found = ask(EFFECT, RELAXING, FINE, protocol=press, sweep=sweep).squeeze()
    left = 40 - onsets
    assert_allclose(found.short_term, 1 - (1 - np.exp(-left / 20)) / (left / 20), rtol=2e-4)
    assert_allclose(found.long_term, 1 - (np.exp(-0.8 * left) - np.exp(-left)) / (left / 5), rtol=1e-6)
    assert found.recovery_time.isnull().all()
    assert not found.reversed.any()


def test_recovery_counts_from_the_last_change_and_ignores_the_background(ask):
    protocol = {
        "earlier": {"kind": "window", "target": "N", "rate": -1, "start": -9, "end": -5},
        "drought": {"kind": "window", "target": "N", "rate": -1, "start": 2, "end": 5},
        "idle": {"kind": "pulse", "target": "N", "multiply": 1, "at": 30, "background": True},
        "later": {"kind": "pulse", "target": "N", "multiply": 0.5, "at": 99},
    }
    found = ask(EFFECT, GOMPERTZ, FINE, protocol=protocol)
    depth = 1 - np.exp(-3)
    assert_allclose([found.resistance[0], found.displacement[0]], [-depth, 3], rtol=1e-4)
    assert_allclose(found.recovery_time, np.log(depth / 0.05), rtol=1e-4)


def test_a_triggered_pulse_sets_the_onset(ask):
    storm = {"kind": "pulse", "target": "N", "multiply": 0.5, "when": "t >= 10"}
    found = ask(EFFECT, GOMPERTZ, FINE, protocol={"storm": storm})
    assert_allclose(found.recovery_time, np.log(np.log(2) / 0.05), atol=0.011)


def test_extinction_and_no_effect(ask):
    sweep = {"left": {"vary": "protocol.storm.multiply", "values": [0, 1]}}
    model = {"equations": {"N": "N*(1 - N)", "absent": "-absent"}, "initial": [1, 0]}
    found = ask(EFFECT, model, FINE, protocol={"storm": STORM}, sweep=sweep)
    assert_allclose(found.resistance, [[-np.inf, 0], [0, 0]])
    assert_allclose(found.displacement, [[np.inf, 0], [0, 0]])
    assert_allclose(found.recovery_time, [[np.nan, 0], [0, 0]])


def test_a_run_that_stops_keeps_only_its_short_term(ask):
    drain = {"drain": {"kind": "press", "target": "N", "flux": -0.1, "start": 0}}
    found = ask(EFFECT, {"equations": {"N": 0}, "initial": 1}, FINE, protocol=drain, extinction={"then": "stop"})
    assert_allclose([found.short_term[0], found.long_term[0], found.resistance[0]], [-0.1, np.nan, np.nan])
    assert "stop early" in found.warnings


def test_the_standard_error_of_replicates(ask):
    """From the onset on, each step adds one standard normal value more than in the control."""
    model = {
        "kind": "map",
        "parameters": {"s": 0},
        "random": {"z": {"kind": "normal", "mean": 0, "sd": 1}},
        "equations": {"x": "50 + s*(1 + z)"},
        "initial": 50,
    }
    press = {"on": {"kind": "press", "target": "s", "set": 1, "start": 0}}
    found = ask(EFFECT | {"long": [76, 100]}, model, {"end": 100}, protocol=press, replicates=400)
    assert_allclose(found.long_term_se, 1 / np.sqrt(25 * 400), rtol=0.15)
    assert_allclose(found.long_term, 1, atol=0.04)


def test_a_coarse_step_is_told(ask):
    assert "time.step" in ask(EFFECT, GOMPERTZ, {"end": 40, "step": 5}, protocol={"storm": STORM}).warnings


@pytest.mark.parametrize(
    ("options", "rest", "words"),
    [({}, {}, "nothing to respond to"), ({}, {"protocol": {"storm": STORM}, "control": False}, "control"),
     ({"long": [30, 50]}, {"protocol": {"storm": STORM}}, "long: must lie within")],
)  # fmt: skip
def test_refusals(ask, options, rest, words):
    with pytest.raises(InputError, match=words):
        ask(EFFECT | options, GOMPERTZ, FINE, **rest)


def test_a_rule_that_has_used_up_its_count_does_not_excuse_a_missing_recovery(ask):
    """The two culls are over by time 2, and the stock needs far longer than the run to return."""
    cull = {"kind": "pulse", "target": "fish", "multiply": 0.5, "when": "mod(t, 1) > 0.5", "count": 2}
    model = {"equations": {"fish": "0.1*(1 - fish)"}, "initial": 1}
    found = ask({"kind": "response"}, model, {"end": 10, "step": 0.01}, protocol={"cull": cull})
    assert np.isnan(found.recovery_time).all()
    assert "has not recovered" in found.warnings
