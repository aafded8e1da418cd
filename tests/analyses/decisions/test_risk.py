import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import presspulse
from presspulse.errors import InputError

DYING = {"kind": "reactions", "parameters": {"d": 1}, "reactions": {"death": {"change": "n -> 0", "rate": "d*n"}}}
DECAY = {"parameters": {"d": 1}, "equations": {"N": "-d*N"}, "initial": 1}
RATE = {"d": {"kind": "uniform", "low": 0, "high": 1}}
RISK = {"kind": "risk"}


def assert_binomial(found, expected, count):
    assert (np.abs(found - expected) <= 4 * np.sqrt(expected * (1 - expected) / count)).all()


def test_extinction_beside_the_control_over_a_sweep(ask):
    """Each individual is alive at t with the chance exp(-d t), and half of that after the cull."""
    cull = {"cull": {"kind": "pulse", "target": "n", "multiply": 0.5, "at": 0}}
    sections = {"protocol": cull, "replicates": 3000, "sweep": {"d": [1, 2]}}
    found = ask(RISK, DYING | {"initial": 4}, {"end": 2, "step": 0.5}, **sections).sel(species="n")
    alive = np.exp(-found["d"] * found.time)
    assert_binomial(found.probability, (1 - alive / 2) ** 4, 3000)
    assert_binomial(found.control_probability, (1 - alive) ** 4, 3000)
    assert_allclose(found.control_median_time, -np.log(1 - 0.5**0.25) / found["d"], rtol=0.05)
    last = found.sel(d=1, time=2)
    wilson = stats.binomtest(round(3000 * float(last.probability)), 3000).proportion_ci(method="wilson")
    assert_allclose([last.probability_low, last.probability_high], wilson, rtol=1e-12)
    assert_allclose([last.final_probability_low, last.final_probability_high], wilson, rtol=1e-12)


def test_the_stored_runs_give_what_fresh_ones_do(ask, cli, study):
    study("a.yaml", """
        model: {kind: reactions, reactions: {death: {change: n -> 0, rate: n}}, initial: 2}
        protocol: {cull: {kind: pulse, target: n, multiply: 0.5, at: 1}}
        time: {end: 2, step: 1}
        sweep: {probability: {vary: model.initial, values: [1, 2]}}
        replicates: 50
        analyses: {danger: {kind: risk}}
        figures: {}
    """)  # fmt: skip
    assert cli("run", "a.yaml", "-o", "stored").exit_code == 0
    assert cli("run", "a.yaml", "keep=summaries", "figures.danger=null", "-o", "fresh").exit_code == 0
    stored, fresh = (xr.load_dataset(f"{folder}/danger.nc") for folder in ("stored", "fresh"))
    xr.testing.assert_equal(stored, fresh)
    assert (stored.probability_.sel(time=2) > stored.control_probability.sel(time=2)).all()


def test_a_dip_between_output_times_counts(ask):
    """N is 1 at every output time, and dips to 1 - d between them."""
    model = DECAY | {"equations": {"N": "-d*pi*sin(2*pi*t)"}}
    found = ask(RISK | {"below": 0.7}, model, {"end": 2, "step": 1}, uncertain=RATE, replicates=500)
    assert_binomial(found.probability.values.ravel(), np.array([0, 0.7, 0.7]), 500)
    assert found.median_time == 1


def test_the_first_passage_of_a_random_walk(ask):
    """The reflection principle, with the level moved for the steps at which it is tested (Siegmund's correction)."""
    model = {"equations": {"x": "0"}, "noise": 1, "initial": 0, "signed": "all"}
    found = ask(RISK | {"below": -1}, model, {"end": 2, "step": 1}, replicates=2000)
    assert_binomial(found.probability.values[1:, 0], 2 * stats.norm.cdf(-(1 + 0.5826 * 0.1) / np.sqrt([1, 2])), 2000)


def test_a_level_of_an_observable_leaves_the_runs_alone(ask):
    model = DECAY | {"equations": {"a": "-d*a", "b": "-d*b"}, "observe": {"all": "a + b"}}
    found = ask(RISK | {"below": {"a": 0.9, "all": 1}}, model, {"end": 2, "step": 1}, uncertain=RATE, replicates=500)
    assert_binomial(found.probability.sel(time=2), 1 - np.array([-np.log(0.9), 2, np.log(2)]) / 2, 500)


def test_levels_of_an_indexed_species(ask):
    model = DECAY | {"indices": {"i": ["far north", "b"], "j": [10]}, "equations": {"N[i,j]": "-d*N[i,j]"}}
    levels = {"N[b,10]": 0.9, "N": 0.5}
    found = ask(RISK | {"below": levels}, model, {"end": 1, "step": 1}, uncertain=RATE, replicates=500)
    assert_binomial(found.final_probability, 1 + np.log([0.5, 0.9]), 500)


def test_watching_a_level_leaves_the_random_paths_alone(ask):
    """A count that only falls is at or below 2 at an output time if it has ever been."""
    given = {"model": DYING | {"initial": 6}, "time": {"end": 2, "step": 0.5}, "replicates": 200}
    state = presspulse.simulate(presspulse.load(given)).state
    found = ask(RISK | {"below": 2}, **given)
    assert_allclose(found.probability, (state <= 2).mean("replicate"), rtol=1e-12)


def test_a_spin_up_does_not_count(ask):
    model = DECAY | {"equations": {"N": "-d*pi*sin(2*pi*t)*(t < 0)"}}
    found = ask(RISK | {"below": 0.7}, model, {"end": 1, "step": 1, "spinup": 1}, uncertain=RATE, replicates=20)
    assert (found.probability == 0).all()


def test_runs_that_stop_widen_the_interval(ask):
    model = DECAY | {"equations": {"a": "-d", "b": "0"}}
    found = ask(RISK, model, {"end": 2, "step": 1}, uncertain=RATE, replicates=200, extinction={"then": "stop"})
    last = found.sel(time=2)
    assert last.probability.sel(species="b") == 0
    assert last.probability_high.sel(species="b") == last.probability_high.sel(species="a")
    assert "not known" in found.warnings


def test_dwindling_is_told_from_extinction(ask):
    assert "`below`" in ask(RISK, DECAY, uncertain=RATE, replicates=5).warnings


@pytest.mark.parametrize(
    ("change", "sections", "words"),
    [({}, {"replicates": 5}, "nothing is left to chance"), ({}, {"uncertain": RATE}, "Add replicates"),
     ({"below": {"M": 1}}, {"uncertain": RATE, "replicates": 5}, 'no species or observable "M"'),
     ({"below": -1}, {"uncertain": RATE, "replicates": 5}, "never falls below 0")],
)  # fmt: skip
def test_refusals(ask, change, sections, words):
    with pytest.raises(InputError, match=words):
        ask(RISK | change, DECAY, **sections)
