"""Answers that lie decades below the width of their range, as mass-action constants do."""

import pytest

# x(1) = exp(b*size - 2), which is 1 at b = 2/size.
GROWTH = {"parameters": {"b": 0, "size": 1e9}, "equations": {"x": "x*(min(b*size, 10) - 2)"}, "initial": 1}
LAST = {"read": "x", "reduce": {"time": "last"}}
BRIEF = {"end": 1, "step": 1}


@pytest.mark.parametrize("between", [[0, 1], [1, 0]])
def test_threshold(ask, between):
    search = {"kind": "threshold", "vary": "b", "between": between, "outcome": "x > 1"}
    found = ask(search, GROWTH, BRIEF, sweep={"size": [1, 1e9, 1e20]})
    assert (found.value * found["size"])[1:].values == pytest.approx([2, 2], rel=1e-8)


def test_threshold_over_replicates(ask):
    outcome = {"read": "x", "reduce": {"time": "last", "replicate": "mean"}, "above": 1}
    start = {"start": {"vary": "model.initial", "kind": "uniform", "low": 0.999, "high": 1.001}}
    search = {"kind": "threshold", "vary": "b", "between": [0, 1], "outcome": outcome}
    found = ask(search, GROWTH, BRIEF, uncertain=start, replicates=4)
    assert [1e9 * found[name] for name in ("value_low", "value", "value_high")] == pytest.approx([2, 2, 2], rel=3e-3)


@pytest.mark.parametrize(
    "aim",
    [
        {"minimise": "b", "subject_to": {"persists": LAST | {"at_least": 1}}},
        {"maximise": LAST | {"read": "x*exp(-b*size*b*size/4)"}},
    ],
    ids=["on a constraint", "at a peak"],
)
def test_optimise(ask, aim):
    found = ask({"kind": "optimise", "unknowns": {"b": {"between": [0, 1]}}, "starts": 2, **aim}, GROWTH, BRIEF)
    assert 1e9 * found.estimate[0] == pytest.approx(2, rel=1e-3)
    assert not found.at_bound[0]
    assert not found.warnings
