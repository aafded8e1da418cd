"""Tolerances are four standard errors, or more where neighbouring sites are not independent."""

import math
import time

import numpy as np
import pytest

import presspulse
from presspulse.errors import InputError
from presspulse.figures import snapshots


def play(rules, initial, end, size=100, model=None, **sections):
    rules = {f"r{k}": {"change": change, "probability": p} for k, (change, p) in enumerate(rules.items())}
    model = {
        "kind": "lattice",
        "size": size,
        "parameters": {"p": 0},
        "rules": rules,
        "initial": initial,
        **(model or {}),
    }
    experiment = {"model": model, "time": {"end": end, "count": 3}, "control": False}
    return presspulse.simulate(presspulse.load(experiment | sections))


@pytest.mark.parametrize("size", [37, 256, 2000])
def test_single_site_rules_are_competing_exponential_decays(size):
    data = play({"a -> b": 0.2, "a -> c": 0.6}, {"a": 1, "b": 0, "c": 0}, 1, size)
    left = math.exp(-0.8)
    np.testing.assert_allclose(data.state[-1], [left, (1 - left) / 4, 3 * (1 - left) / 4], atol=2 / size)


@pytest.mark.parametrize(("pairs", "meetings"), [("two_way", 2), ("one_way", 1)])
@pytest.mark.parametrize(("neighbourhood", "neighbours"), [("moore", 8), ("von_neumann", 4)])
def test_one_source_marks_its_neighbours_at_the_pair_rate(pairs, meetings, neighbourhood, neighbours):
    model = {"pairs": pairs, "neighbourhood": neighbourhood}
    initial = {"s": "1/25", "a": "24/25", "b": 0}
    data = play({"s + a -> s + b": 0.5}, initial, 0, 5, model, replicates=1000, time={"points": [0, 4, 1000]})
    marked = 25 * data.state.sel(species="b")
    np.testing.assert_allclose(marked[:, -1], neighbours)
    expected = neighbours * (1 - (1 - 0.5 * meetings / neighbours / 25) ** 100)
    assert marked[:, 1].mean() == pytest.approx(expected, abs=2 * math.sqrt(neighbours / 1000))


def test_the_last_site_is_lost_after_a_coupon_collectors_time():
    data = play({"a -> b": 1}, {"a": 1, "b": 0}, 100, 8, replicates=2000)
    harmonic = sum(1 / k for k in range(1, 65))
    assert data.extinction_time[:, 0].mean() == pytest.approx(harmonic, abs=4 * 1.26 / math.sqrt(2000))


@pytest.mark.parametrize(
    ("probability", "protocol", "left"),
    [
        ("p", {"kind": "ramp", "target": "p", "to": 1, "start": 0, "end": 1}, math.exp(-1.5)),
        ("p", {"kind": "window", "target": "p", "set": 1, "start": 0.3, "end": 0.55}, math.exp(-0.25)),
        ("a", None, 1 / 3),
    ],
)
def test_probabilities_follow_time_and_state(probability, protocol, left):
    data = play({"a -> b": probability}, {"a": 1, "b": 0}, 2, 500, protocol={"it": protocol} if protocol else {})
    assert data.state[-1, 0] == pytest.approx(left, abs=0.004)


def test_a_frozen_lattice_costs_nothing_until_the_protocol_thaws_it():
    play({"a -> b": "p"}, {"a": 1, "b": 0}, 1)
    start = time.process_time()
    protocol = {"thaw": {"kind": "window", "target": "p", "set": 0.5, "start": 1e9, "duration": 2}}
    data = play({"a -> b": "p"}, {"a": 1, "b": 0}, 1e10, protocol=protocol)
    assert time.process_time() - start < 2
    assert data.state[-1, 0] == pytest.approx(math.exp(-1), abs=0.02)


def test_pulses_trade_sites_and_snapshots_show_it():
    protocol = {
        "cull": {"kind": "pulse", "target": "a", "multiply": 0.25, "at": 1},
        "plant": {"kind": "pulse", "target": "b", "add": 0.1, "into": "a", "at": 2},
    }
    data = play({"a -> b": "p"}, {"a": 0.8, "b": 0.2, "empty": 0}, 2, model={"snapshots": [0.5, 2]}, protocol=protocol)
    np.testing.assert_allclose(data.state, [[0.8, 0.2, 0], [0.2, 0.2, 0.6], [0.1, 0.3, 0.6]])
    counts = [np.bincount(lattice.ravel(), minlength=3).tolist() for lattice in data.snapshot.values]
    assert counts == [[8000, 2000, 0], [1000, 3000, 6000]]


def test_a_trigger_fires_in_the_round_that_makes_it_true():
    protocol = {"halt": {"kind": "pulse", "target": "p", "set": 1, "when": "a <= 0.4"}}
    assert play({"a -> b": "1 - p"}, {"a": 1, "b": 0}, 5, protocol=protocol).state[-1, 0] == 0.4


@pytest.mark.parametrize(("pairs", "rate"), [("two_way", 1), ("one_way", 0.5)])
def test_the_mean_field_of_infection_is_logistic(pairs, rate):
    data = play({"a + b -> 2 a": 0.5}, {"a": 0.1, "b": 0.9}, 2, model={"mean_field": True, "pairs": pairs})
    np.testing.assert_allclose(data.state[:, 0], 1 / (1 + 9 * np.exp(-rate * data.time)), rtol=1e-8)


def test_snapshots_of_a_sweep_over_rings_and_sizes_are_drawn():
    sweep = {"n": {"vary": "model.n", "values": [4, 3]}, "size": {"vary": "model.size", "values": [6, 12]}}
    model = {"family": "cyclic", "n": 3, "snapshots": [0, 1]}
    data = presspulse.simulate(presspulse.load({"model": model, "time": {"end": 1}, "sweep": sweep}))
    assert np.bincount(data.snapshot.sel(n=3, size=6, snapshot_time=0).values.ravel() + 1).tolist() == [108, 12, 12, 12]
    figure = snapshots.draw(snapshots.Options(kind="snapshots"), {"data": data})
    assert [axes.images[0].get_size() for axes in figure.axes] == [(6, 6), (6, 6), (12, 12), (12, 12)] * 2


@pytest.mark.parametrize(
    ("rules", "initial", "entry", "place"),
    [
        ({"a -> b": 1.5}, 0.5, None, "model.rules.r0.probability"),
        ({"a -> b": "t"}, 0.5, None, "model.rules.r0.probability"),
        ({"a + b -> 2 a": 0.6, "b + a -> 2 b": 0.6}, 0.5, None, "model.rules.r1.probability"),
        ({"a + b -> a": 1}, 0.5, None, "model.rules.r0.change"),
        ({"a -> b": 1}, 0.4, None, "model.initial"),
        ({"a -> b": "p"}, 0.5, {"kind": "press", "target": "p", "set": 2}, "model.rules.r0.probability"),
        ({"a -> b": 1}, 0.5, {"kind": "press", "target": "a", "rate": -1}, "protocol.it.rate"),
        ({"a -> b": 1}, 0.5, {"kind": "pulse", "target": "a", "multiply": 0.5, "at": 1}, "protocol.it.into"),
    ],
)
def test_faults_are_named(rules, initial, entry, place):
    with pytest.raises(InputError) as caught:
        play(rules, initial, 2, protocol={"it": entry} if entry else {})
    assert caught.value.place == place
