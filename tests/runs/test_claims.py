import numpy as np
import pytest
import xarray as xr

from presspulse.analyses.claims import Claim, examine
from presspulse.settings import validate

RESULTS = {
    "data": xr.Dataset(
        {
            "state": (("time", "species"), [[1, 10], [3, 20], [7, np.nan]]),
            "control": (("time", "species"), np.ones((3, 2))),
            "status": ((), "ok"),
        },
        {"time": [0, 0.1, 0.2], "species": ["hare", "lynx"]},
    ),
    "effect": xr.Dataset({"reversed": ("species", [True, False])}, {"species": ["hare", "lynx"]}),
}
FIRST = {"read": "hare", "at": {"time": 0}}


@pytest.mark.parametrize(
    ("claim", "met"),
    [
        ({"read": "hare - control.hare", "expect": [0, 2, 6], "within": 0}, True),
        ({"read": "hare", "expect": [1, 3, 7.2], "within": 0.1}, False),
        ({"read": "hare", "expect": [1, 3, 7.2], "within": 0.1, "relative": True}, True),
        ({"read": "hare", "expect": [1, 3], "within": 9}, False),
        ({"read": "hare", "reduce": {"time": "slope"}, "expect": 30, "within": 1e-9}, True),
        ({"read": "hare", "at": {"time": {"from": 0.1}}, "reduce": {"time": "mean"}, "expect": 5, "within": 0}, True),
        ({"read": "hare/first", "let": {"first": FIRST}, "at_least": 1, "at_most": 7}, True),
        ({"read": "hare", "at_most": 6.9}, False),
        ({"read": "lynx", "at_least": 0}, False),
        ({"read": "lynx", "reduce": {"time": "max"}, "at_least": 0}, False),
        ({"read": "lynx", "reduce": {"time": "max"}, "skip_missing": True, "at_least": 20}, True),
        ({"read": "status", "expect": "ok"}, True),
        ({"read": "status", "expect": "extinct"}, False),
        ({"read": "effect.reversed", "expect": [True, False]}, True),
        ({"read": "effect.nothing", "at_least": 0}, False),
    ],
)
def test_a_claim_is_met_only_by_the_right_value(claim, met):
    assert examine("c", validate(Claim, claim | {"says": "so"}), RESULTS).met == met
