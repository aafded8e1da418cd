"""Tolerances are four standard errors."""

import math

import numpy as np
import pytest

import presspulse
from presspulse.errors import InputError, ResultWarning

RUNS = 4000


def react(reactions, initial, end, model=None, **sections):
    reactions = {f"r{k}": {"change": change, "rate": rate} for k, (change, rate) in enumerate(reactions.items())}
    model = {"kind": "reactions", "parameters": {"k": 0}, "reactions": reactions, "initial": initial, **(model or {})}
    experiment = {"model": model, "time": {"end": end, "count": 3}, "replicates": RUNS, "control": False}
    return presspulse.simulate(presspulse.load(experiment | sections))


def assert_poisson(counts, mean):
    assert counts.mean() == pytest.approx(mean, abs=4 * math.sqrt(mean / RUNS))
    assert counts.var() == pytest.approx(mean, abs=4 * math.sqrt((mean + 2 * mean**2) / RUNS))


@pytest.mark.parametrize(
    ("rate", "protocol", "mean"),
    [
        ("k", {"kind": "ramp", "target": "k", "to": 4, "start": 1, "end": 6}, 26),
        ("k", {"kind": "window", "target": "k", "set": 50, "start": 0.3, "duration": 0.01, "every": 1}, 5),
        ("k", {"kind": "window", "target": "n", "flux": 3, "start": 2, "end": 4}, 6),
        ("k", {"kind": "pulse", "target": "k", "set": 4, "when": "t > 7.5"}, 10),
        ("1 + sin(t)", None, 11 - math.cos(10)),
        ("1000*exp(-((t - 7)/0.002)^2)", None, 2 * math.sqrt(math.pi)),
        ("where(t - floor(t) < 0.1, 8, 0)", None, 8),
        ("sqrt(10 - t)", None, 2 / 3 * 10**1.5),
    ],
)
def test_arrivals_are_poisson_in_the_integral_of_their_rate(rate, protocol, mean):
    assert_poisson(react({"0 -> n": rate}, 0, 10, protocol={"it": protocol} if protocol else {}).state[:, -1], mean)


def test_immigration_and_a_press_of_deaths_settle_at_a_poisson_count():
    data = react({"0 -> n": 6}, 0, 10, protocol={"deaths": {"kind": "press", "target": "n", "rate": -2}})
    assert_poisson(data.state[:, -1], 3)


def test_a_pulse_thins_binomially_and_moves_what_it_takes():
    protocol = {"catch": {"kind": "pulse", "target": "a", "multiply": 0.3, "into": "b", "at": 1}}
    data = react({"a -> b": "k*a"}, {"a": 10, "b": 0}, 2, protocol=protocol)
    assert (data.state.sum("species") == 10).all()
    assert data.state[:, 1, 0].mean() == pytest.approx(3, abs=0.092)
    assert data.state[:, 1, 0].var() == pytest.approx(2.1, abs=0.18)


def test_pure_death_reaches_a_threshold_after_a_harmonic_sum():
    data = react({"n -> 0": "n"}, 10, 50, extinction={"below": 3})
    waits = 1 / np.arange(4, 11)
    assert data.extinction_time.mean() == pytest.approx(waits.sum(), abs=4 * math.sqrt((waits**2).sum() / RUNS))


def test_a_trigger_acts_at_the_event_that_makes_it_true():
    data = react({"0 -> n": 3}, 0, 10, protocol={"empty": {"kind": "pulse", "target": "n", "set": 0, "when": "n >= 5"}})
    assert data.state.max() == 4
    assert_poisson(data.state[:, -1, 0] + 5 * data.fired[:, -1, 0], 30)


def test_no_reaction_takes_what_is_not_there():
    assert (react({"2 n -> 0": 5}, 3, 10).state[:, -1] == 1).all()


def test_the_mean_field_is_the_ode_of_the_same_reactions():
    sweep = {"form": {"vary": "model.mean_field", "values": [False, True]}}
    data = react({"2 a -> b": "a/2"}, {"a": 1000, "b": 0}, 1, sweep=sweep, replicates=200)
    exact = [1000 / math.e, 500 * (1 - 1 / math.e)]
    np.testing.assert_allclose(data.state[1, 0, -1], exact, rtol=1e-8)
    np.testing.assert_allclose(data.state[0, :, -1].mean("replicate"), exact, atol=4 * math.sqrt(466 / 200))


def test_an_explosion_ends_at_the_bound_on_work():
    with pytest.warns(ResultWarning) as caught:
        assert react({"n -> 2 n": "n^2"}, 5, 100, replicates=1, solver={"max_steps": 10000}).status == "failed"
    assert any("max_steps" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("reactions", "initial", "place"),
    [
        ({"n -> 0": "n", "n -> 2 n": "n*(1 - n/4)"}, 5, "model.reactions.r1.rate"),
        ({"0 -> n": "1 - t"}, 5, "model.reactions.r0.rate"),
        ({"n -> 0": "n"}, 2.5, "model.initial"),
        ({"n => 0": "n"}, 2, "model.reactions.r0.change"),
        ({"n -> m": "n"}, {"n": 2}, "model.reactions.r0.change"),
    ],
)
def test_faults_are_named(reactions, initial, place):
    with pytest.raises(InputError) as caught:
        react(reactions, initial, 10, replicates=1)
    assert caught.value.place == place
