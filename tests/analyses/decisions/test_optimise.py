import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import presspulse
from presspulse.errors import InputError

FISHED = {"parameters": {"r": 1, "e": 0.1, "cost": 0}, "equations": {"N": "r*N*(1 - N) - e*N"}, "initial": 1}
EFFORT = {"kind": "optimise", "unknowns": {"e": {"between": [0, 2]}}, "starts": 2, "tolerance": 1e-4}
PROFIT = {"maximise": {"read": "e*N - cost*e", "at": {"time": 100}}}
TIME = {"end": 100, "step": 50}


def test_the_greatest_profit_over_a_sweep(ask):
    """Schaefer's model earns most at the effort r (1 - cost)/2."""
    found = ask(EFFORT | PROFIT, FISHED, TIME, sweep={"cost": [0, 0.5, 2]})
    assert_allclose(found.estimate.sel(unknown="e"), [0.5, 0.25, 0], atol=1e-3)
    assert_allclose(found.objective, [0.25, 0.0625, 0], atol=1e-6)
    assert_allclose(found.state.sel(time=100, species="N"), [0.5, 0.75, 1], atol=1e-3)
    assert found.at_bound.values.ravel().tolist() == [False, False, True]
    assert found.warnings.splitlines() == [found.warnings]
    assert "e is on its bound, 0" in found.warnings
    assert ask(EFFORT | PROFIT, FISHED, TIME).estimate == found.estimate.sel(cost=0)


@pytest.mark.parametrize("engine", ["auto", "scipy"])
def test_an_answer_on_a_jump_holds_when_it_is_run_again(ask, engine):
    """The population recovers from above 0.3, and from nowhere else."""
    model = {"equations": {"N": "N*(N - 0.3)*(1 - N)"}, "initial": 0.1}
    sections = {"protocol": {"stock": {"kind": "pulse", "target": "N", "add": 0, "at": 0}}}
    time = {"end": 400, "step": 400}
    analysis = {
        "kind": "optimise", "unknowns": {"added": {"vary": "protocol.stock.add", "between": [0, 1]}}, "starts": 1,
        "minimise": "added", "subject_to": {"back": {"read": "N > 0.9", "at": {"time": 400}, "at_least": 1}},
        "tolerance": 1e-10,
    }  # fmt: skip
    found = ask(analysis, model, time, **sections)
    assert 0.2 < found.objective < 0.2 + 1e-4
    assert found.feasible
    given = {"model": model, "time": time, "solver": {"engine": engine, "check": False}, **sections}
    again = presspulse.simulate(presspulse.load(given, shlex.split(found.overrides.item())))
    assert again.state.sel(time=400) > 0.9


def test_no_trial_meets_the_constraints(ask):
    analysis = EFFORT | PROFIT | {"subject_to": {"many": {"read": "N", "at": {"time": 100}, "at_least": 2}}}
    found = ask(analysis, FISHED, TIME)
    assert not found.feasible
    assert all(found[name].isnull().all() for name in ("estimate", "objective", "constraint_value", "state"))
    assert "no trial meets the constraints" in found.warnings


def test_equal_optima_and_starts_that_disagree_are_told(ask):
    twin = EFFORT | {"minimise": "((e - 1)^2 - 0.25)^2", "starts": 8}
    assert "equally good" in ask(twin, FISHED, TIME).warnings
    needle = EFFORT | {"minimise": "(e - 1)^2 - 5*(abs(e - 0.1) < 1e-6)"}  # only the written value finds it
    found = ask(needle, FISHED, TIME)
    assert found.agreeing_starts == 1
    assert "starts disagree" in found.warnings


def test_numbers_that_cannot_be_run_are_passed_over(ask):
    """The window that gains most of 1 - (t - 3)^2 runs from 2 to 4. Half of all trials would end before they start."""
    model = {"parameters": {"on": 0}, "equations": {"z": "on*(1 - (t - 3)^2)"}, "initial": 0, "signed": "all"}
    protocol = {"open": {"kind": "window", "target": "on", "set": 1, "start": 1, "end": 2}}
    unknowns = {key: {"vary": f"protocol.open.{key}", "between": [0, 6]} for key in ("start", "end")}
    analysis = EFFORT | {"unknowns": unknowns, "maximise": {"read": "z", "at": {"time": 6}}, "starts": 1}
    assert_allclose(ask(analysis, model, {"end": 6, "step": 6}, protocol=protocol).estimate, [2, 4], atol=0.01)


def test_the_fewest_founders_under_chance(ask):
    """Each is dead by t = 1 with the chance 0.632, so 5 are all lost in 10.1% of runs, and 6 in 6.4%."""
    model = {"kind": "reactions", "reactions": {"death": {"change": "n -> 0", "rate": "n"}}, "initial": {"n": 1}}
    safe = {"read": "n == 0", "reduce": {"time": "last", "replicate": "mean"}, "at_most": 0.082}
    unknowns = {"founders": {"vary": "model.initial.n", "between": [1, 12]}}
    analysis = {"kind": "optimise", "unknowns": unknowns, "minimise": "founders", "subject_to": {"safe": safe}}
    found = ask(analysis, model, {"end": 1, "step": 1}, replicates=4000)
    assert found.estimate == 6
    assert found.constraint_value == (found.state.sel(time=1) == 0).mean()
    assert found.fresh_constraint_value != found.constraint_value
    assert_allclose(found.fresh_constraint_value, (1 - np.exp(-1)) ** 6, atol=0.016)
    assert found.warnings == ""


def test_the_fewest_releases(ask):
    protocol = {"free": {"kind": "pulse", "target": "N", "add": 0.5, "at": 1, "every": 1, "count": 1}}
    analysis = {
        "kind": "optimise", "unknowns": {"releases": {"vary": "protocol.free.count", "between": [1, 5]}},
        "minimise": "releases", "subject_to": {"enough": {"read": "N", "at": {"time": 10}, "at_least": 2.2}},
    }  # fmt: skip
    found = ask(analysis, {"equations": {"N": "0"}, "initial": 1}, {"end": 10, "step": 10}, protocol=protocol)
    assert found.estimate == 3
    assert found.state.sel(time=10) == 2.5


def test_the_best_effort_when_the_growth_rate_is_uncertain(ask):
    """The mean yield e - e^2 mean(1/r) is greatest at half the harmonic mean of r."""
    uncertain = {"r": {"kind": "uniform", "low": 1, "high": 3}}
    analysis = EFFORT | {"maximise": PROFIT["maximise"] | {"reduce": {"replicate": "mean"}}, "starts": 1}
    found = ask(
        analysis | {"unknowns": {"e": {"between": [0, 0.95]}}}, FISHED, TIME, uncertain=uncertain, replicates=50
    )
    assert_allclose(found.estimate, stats.hmean(found.drawn.values.ravel()) / 2, rtol=5e-3)


@pytest.mark.parametrize(
    ("change", "sections", "words"),
    [({}, {}, "needs one of: maximise, minimise"), ({"minimise": "ee"}, {}, 'minimise.*Did you mean "e"'),
     ({"minimise": "N"}, {}, "a value for each time"), (PROFIT, {"sweep": {"e": [1]}}, "also varied by the sweep"),
     (PROFIT | {"subject_to": {"a": {"read": "e"}}}, {}, "needs at_least"),
     (PROFIT | {"subject_to": {"a": {"read": "M", "at_most": 1}}}, {}, "subject_to.a"),
     ({"minimise": "N", "unknowns": {"N": {"vary": "e", "between": [0, 1]}}}, {}, "also a name in the model"),
     (PROFIT | {"unknowns": {"n": {"vary": "model.initial", "between": [-2, -1]}}}, {}, "starts at -"),
     (PROFIT, {"uncertain": {"e": {"kind": "normal", "mean": 1, "sd": 1}}, "replicates": 2}, "also varied"),
     (PROFIT, {"uncertain": {"r": {"kind": "normal", "mean": 1, "sd": 1}}, "replicates": 2}, "for each replicate")],
)  # fmt: skip
def test_refusals(ask, change, sections, words):
    with pytest.raises(InputError, match=words):
        ask(EFFORT | change, FISHED, TIME, **sections)
