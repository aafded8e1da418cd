"""A clock in Unix seconds must give what a clock from 0 gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

START = 1.7e9
A_FEW_ROUNDINGS = 1e-5  # one is 2.4e-7


@pytest.mark.parametrize(
    ("rate", "protocol", "end"),
    [
        ("t > t0 + 37.5", {}, 62.5),
        ("(t - t0)/60 < 0.625", {}, 37.5),
        ("mod(t, 10) < 2.5", {}, 25),
        ("floor((t - t0)/40)/2", {}, 40),
        ("min((t - t0)/50, 1)", {}, 75),
        ("y < t - t0", {}, 70),
        ("k", {"kind": "press", "target": "k", "set": 1, "when": "t > t0 + 37.5"}, 62.5),
        (
            "k",
            {"kind": "window", "target": "k", "set": 1, "when": "t > t0 + 30", "after": 10.005, "duration": 99},
            59.995,
        ),
    ],
)
def test_a_switch_is_found_at_its_time(solve, rate, protocol, end):
    data = solve(
        {"x": rate, "y": 0},
        {"x": 0, "y": 30},
        None,
        model={"parameters": {"t0": START, "k": 0}},
        time={"start": START, "end": START + 100, "step": 10},
        protocol={"entry": protocol} if protocol else {},
    )
    assert_allclose(data.state.sel(species="x")[-1], end, rtol=0, atol=A_FEW_ROUNDINGS)


def test_a_sample_just_before_a_trigger_does_not_show_it(solve):
    pulse = {"kind": "pulse", "target": "y", "set": 1, "when": "x > 10.005"}
    time = {"start": START, "end": START + 100, "step": 10}
    data = solve({"x": 1, "y": 0}, 0, None, time=time, protocol={"pulse": pulse})
    assert_allclose(data.state.sel(species="y"), np.arange(11) > 1)
