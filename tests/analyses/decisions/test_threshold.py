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
