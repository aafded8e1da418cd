import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from presspulse.errors import InputError

DRAINED = {"parameters": {"h": 1, "r": 1}, "equations": {"N": "r*N - h"}, "initial": 1}
FATAL = {"kind": "threshold", "vary": "h", "between": [0, 100]}


def test_the_fatal_harvest_alone_and_in_a_sweep(ask):
    found = ask(FATAL, DRAINED, {"end": 2}, sweep={"r": {"from": 0.01, "to": 3, "count": 300}})
    assert_allclose(found.value, found["r"] / (1 - np.exp(-2 * found["r"])), rtol=1e-9)
    assert (found.outcome == [0, 0, 1, 1]).all()
    assert ask(FATAL, DRAINED, {"end": 2}).value == found.value.sel(r=1)


def test_divergence_against_the_initial_state_with_the_ends_reversed(ask):
    search = {"kind": "threshold", "vary": "model.initial.x", "between": [5, 0.01], "outcome": "diverged"}
    found = ask(search | {"tolerance": 1e-6}, {"equations": {"x": "x^2"}, "initial": {"x": 1}}, {"end": 4})
    assert_allclose(found.value, 0.25, rtol=2e-6)


def test_a_condition_reads_the_parameters_in_force_at_the_end(ask):
    model = {"kind": "map", "parameters": {"g": 1, "goal": 1}, "equations": {"N": "g*N"}, "initial": 1}
    protocol = {"raise": {"kind": "press", "target": "goal", "set": 1024, "start": 3}}
    found = ask({"kind": "threshold", "vary": "g", "between": [1, 7], "outcome": "N > goal"}, model, protocol=protocol)
    assert_allclose(found.value, 2, rtol=1e-9)


def test_one_outcome_at_both_ends(ask):
    found = ask(FATAL | {"between": [0, 2]}, DRAINED, {"end": 2}, sweep={"r": [1, 5]})
    assert found.value.notnull().values.tolist() == [True, False]
    assert "neither end" in found.warnings


def test_several_changes_are_told(ask):
    search = {"kind": "threshold", "vary": "h", "between": [1, 10], "outcome": "sin(N) > 0"}
    assert "more than once" in ask(search, DRAINED | {"equations": {"N": "h"}, "initial": 0}, {"end": 1}).warnings


def test_a_failed_trial_is_neither_outcome(ask):
    model = DRAINED | {"equations": {"N": "-h + 0.001*sqrt((h - 1)^2 - 0.01)"}}
    found = ask(FATAL | {"between": [0, 3]}, model, {"end": 1})
    assert np.isnan(found.value)
    assert found.tried.sel(side="before") < 1 < found.tried.sel(side="after")
    assert "no outcome" in found.warnings


@pytest.mark.parametrize(
    ("change", "words"),
    [({"outcome": "extint"}, 'Did you mean "extinct"'), ({"outcome": "N + 1"}, "not a condition"),
     ({"vary": "hh"}, "no parameter"), ({"between": [1, 1]}, "equal"), ({"vary": "r"}, "varies this too"),
     ({"vary": "model.initial", "between": [-1, 1]}, "starts at -1")],
)  # fmt: skip
def test_refusals(ask, change, words):
    with pytest.raises(InputError, match=words):
        ask(FATAL | change, DRAINED, sweep={"r": [1, 2]})


DYING = {"kind": "reactions", "parameters": {"d": 1}, "reactions": {"death": {"change": "n -> 0", "rate": "d*n"}}}
LOST = {"read": "n == 0", "reduce": {"time": "last", "replicate": "mean"}}


def test_a_quantity_may_read_the_control_and_the_parameters(ask):
    protocol = {"cull": {"kind": "pulse", "target": "N", "multiply": 0.5, "at": 1}}
    outcome = {"read": "(control.N - N)/r", "at": {"time": 2}, "below": 1}
    search = {"kind": "threshold", "vary": "protocol.cull.multiply", "between": [0, 1], "outcome": outcome}
    model = DRAINED | {"equations": {"N": "r*N"}}
    found = ask(search, model, {"end": 2, "step": 1}, protocol=protocol, sweep={"r": [0.5, 1]})
    assert_allclose(found.value, 1 - found["r"] * np.exp(-2 * found["r"]), rtol=1e-8)
    assert_allclose(found.quantity.sel(side="after"), 1, rtol=1e-7)


def test_the_time_of_a_pulse_on_a_map_is_searched_in_whole_numbers(ask):
    model = {"kind": "map", "equations": {"N": "2*N"}, "initial": 0}
    protocol = {"sow": {"kind": "pulse", "target": "N", "add": 1, "at": 1}}
    search = {"kind": "threshold", "vary": "protocol.sow.at", "between": [1, 100], "outcome": "N > 1000"}
    found = ask(search, model, {"end": 100}, protocol=protocol)
    assert found.tried.values.tolist() == [1, 90, 91, 100]
    assert found.value == 91


def test_a_setting_that_changes_the_species_is_searched_in_whole_numbers(ask):
    model = {"indices": {"i": 2}, "equations": {"N[i]": "0"}, "initial": {"N": 1.5}}
    outcome = {"read": "N", "at": {"time": 1}, "reduce": {"i": "sum"}, "above": 7}
    search = {"kind": "threshold", "vary": "model.indices.i", "between": [2, 6], "outcome": outcome}
    assert ask(search, model, {"end": 1, "step": 1}).value == 5


def test_the_interval_of_a_threshold_with_chance(ask):
    """One individual is dead by t = 1 with the chance 1 - exp(-d), and the interval follows from the binomial."""
    search = {"kind": "threshold", "vary": "d", "between": [0.1, 3], "outcome": LOST | {"above": 0.5}}
    found = ask(search, DYING | {"initial": 1}, {"end": 1, "step": 1}, replicates=5000)
    error = 1 / 5000**0.5
    assert abs(found.value - np.log(2)) < 4 * error
    assert found.value_low < found.value < found.value_high
    assert_allclose(found.value_high - found.value_low, 2 * 1.96 * error, rtol=0.3)


@pytest.mark.parametrize(
    ("outcome", "value", "error"),
    [({"read": "N", "reduce": {"time": "last", "replicate": "mean"}, "above": 1}, 1, 0.2 / 2000**0.5),
     ({"read": "N", "reduce": {"time": "last", "replicate": "sd"}, "above": 0.2}, 1, 1 / 4000**0.5),
     ({"read": "m", "let": {"m": {"read": "N", "reduce": {"replicate": "mean", "time": "last"}}}, "above": 1},
      1, 0.2 / 2000**0.5)],
)  # fmt: skip
def test_a_threshold_over_uncertain_numbers_is_streamed(ask, monkeypatch, outcome, value, error):
    monkeypatch.setattr("presspulse.analyses.decisions.trials.runs_in_memory", lambda simulator: 1500)
    search = {"kind": "threshold", "vary": "h", "between": [0.5, 1.7], "outcome": outcome, "tolerance": 2e-3}
    found = ask(
        search, DRAINED | {"equations": {"N": "r*h"}, "initial": 0}, {"end": 1, "step": 1},
        uncertain={"r": {"kind": "normal", "mean": 1, "sd": 0.2}}, replicates=2000,
    )  # fmt: skip
    assert abs(found.value - value) < 4 * error
    assert_allclose(found.value_high - found.value_low, 4 * error, rtol=0.5)


def test_a_trial_does_not_hold_all_its_runs(ask, monkeypatch):
    monkeypatch.setattr("presspulse.analyses.decisions.trials.runs_in_memory", lambda simulator: 100)
    search = {"kind": "threshold", "vary": "model.initial", "between": [1, 2], "outcome": LOST | {"above": 0.5}}
    given = search, DYING | {"initial": 1}, {"end": 1, "count": 2000}
    ask(*given, replicates=2)  # compiles
    tracemalloc.start()
    ask(*given, replicates=2000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 2000 * 2000 / 2


def test_an_interval_that_leaves_the_bracket_is_told(ask):
    search = {"kind": "threshold", "vary": "d", "between": [0, 50], "outcome": LOST | {"above": 0.95}}
    found = ask(search, DYING | {"initial": 1}, {"end": 1, "step": 1}, replicates=30)
    assert found.value_low < found.value
    assert np.isnan(found.value_high)  # 30 runs can never show that a chance is above 0.95
    assert "beyond `between`" in found.warnings


@pytest.mark.parametrize(
    ("outcome", "replicates", "words"),
    [("extinct", 10, "a quantity over the replicates"), (LOST | {"above": 0.5}, None, "Add replicates"),
     (LOST, 10, "needs one of: above, below"), (LOST | {"read": "m == 0", "above": 0.5}, 10, '"m"'),
     ({"read": "n", "reduce": {"replicate": "mean"}, "above": 1}, 10, "a value for each time"),
     (LOST | {"at": {"time": {"from": 20}}, "above": 0.5}, 10, "no value of time")],
)  # fmt: skip
def test_refusals_of_a_quantity(ask, outcome, replicates, words):
    search = {"kind": "threshold", "vary": "d", "between": [0, 1], "outcome": outcome}
    with pytest.raises(InputError, match=words):
        ask(search, DYING | {"initial": 1}, replicates=replicates)
