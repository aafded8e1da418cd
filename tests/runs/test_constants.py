"""Claims, figures and analyses read the parameters."""

import pytest

import presspulse
from presspulse.pipeline.checked import load_checked
from presspulse.pipeline.direct import run_directly

MODEL = {
    "indices": {"i": ["north", "south"]},
    "parameters": {"r": 2, "m": 1, "half": "m/2", "K[i]": "10*i*m", "d": 0, "loss[i]": "d*i"},
    "equations": {"N[i]": "r*(K[i] - N[i]) - loss[i]"},
    "initial": 1,
}
STUDY = {"model": MODEL, "time": {"end": 20, "step": 10}, "figures": {}}
SWEEP = {"size": {"vary": "m", "values": [1, 3]}, "start": {"vary": "model.initial", "values": [1, 2, 5]}}


def findings(folder, claims, **more):
    claims = {str(k): {"says": "So it is.", "within": 1e-6, **claim} for k, claim in enumerate(claims)}
    return run_directly(load_checked(STUDY | more | {"claims": claims}), folder, cores=1)[1]


def test_plain_swept_computed_and_indexed(tmp_path):
    claims = [
        {"read": "r", "expect": 2},
        {"read": "half", "expect": [0.5, 1.5]},
        {"read": "m", "at": {"start": 2, "size": 3}, "expect": 3},
        {"read": "r", "reduce": {"start": "sum"}, "expect": 6},
        {"read": "K", "expect": [[10, 20], [30, 60]]},
        {"read": "K[south]", "expect": [20, 60]},
        {"read": "N/K", "at": {"time": 20}, "expect": 1},
    ]
    figures = {"it": {"kind": "curve", "x": "half", "y": "N[north]/K[north]", "at": {"time": 20, "size": [1, 3]}}}
    found = findings(tmp_path, claims, sweep=SWEEP, figures=figures)
    assert [str(each) for each in found if not each.met] == []


def test_a_parameter_that_follows_a_draw(tmp_path):
    claims = [{"read": "half/m", "expect": 0.5}, {"read": "N - K", "at": {"time": 20}, "expect": 0}]
    found = findings(tmp_path, claims, uncertain={"m": {"kind": "uniform", "low": 1, "high": 2}}, replicates=3)
    assert [str(each) for each in found if not each.met] == []


def test_what_the_protocol_changes_is_not_passed_off_as_constant(tmp_path):
    protocol = {
        "drain": {"kind": "press", "target": "d", "set": 1, "start": 5},
        "more": {"kind": "press", "target": "K[north]", "add": 1, "start": 5},
    }
    claims = [
        {"read": "d", "expect": [0, 1, 1]},
        {"read": "K[north] + K[south]", "expect": [30, 31, 31]},
        {"read": "loss", "expect": 0},
    ]
    *stored, follower = findings(tmp_path, claims, protocol=protocol)
    assert [str(each) for each in stored if not each.met] == []
    assert 'the protocol changes "loss[north]"' in follower.computed


@pytest.mark.parametrize(("read", "reduce", "value"), [("K[south]", {}, 2.25), ("K", {"i": "sum"}, 1.5)])
def test_an_analysis_reads_an_indexed_parameter(read, reduce, value):
    search = {"kind": "threshold", "vary": "m", "between": [1, 3], "outcome": {"read": read, "reduce": reduce}}
    search["outcome"]["above"] = 45
    found = presspulse.analyse(presspulse.load(STUDY | {"analyses": {"it": search}}), "it")
    assert float(found.value) == pytest.approx(value)
