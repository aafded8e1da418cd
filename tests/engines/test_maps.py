import math

import numpy as np
import pytest

import presspulse
from presspulse.errors import InputError, ResultWarning


def iterate(equations, initial, end, model=None, **sections):
    model = {"kind": "map", "equations": equations, "initial": initial, **(model or {})}
    return presspulse.simulate(presspulse.load({"model": model, "time": {"end": end}, **sections}))


def test_a_chaotic_orbit_equals_plain_iteration():
    expected = [0.3]
    for _ in range(300):
        expected.append(4 * expected[-1] * (1 - expected[-1]))
    assert iterate({"x": "4*x*(1 - x)"}, 0.3, 300).state.values.ravel().tolist() == expected


@pytest.mark.parametrize(
    "equations",
    [
        {"x": "exp(g)*x"},
        {"x": "exp(g)*y", "y": "exp(g)*x"},
        {"x": "exp(g)*min(x, 5)"},
        {"x": "where(x < 5, sqrt(x^2)*exp(g), 0)"},
        {"x": "exp(g + log(x))"},
    ],
)
@pytest.mark.parametrize("steps", [1, 100])
def test_a_species_returns_from_far_below_the_smallest_double(equations, steps):
    protocol = {"turn": {"kind": "press", "target": "g", "multiply": -1, "start": steps}}
    data = iterate(equations, 1, 2 * steps, {"parameters": {"g": -5000 / steps}}, protocol=protocol, control=False)
    np.testing.assert_allclose(data.state[-1], 1, rtol=1e-9)
    assert data.extinction_time.isnull().all()


def test_a_rare_parasitoid_is_not_rounded_away():
    data = iterate({"p": "0.5*(1 - exp(-p))"}, 1e-20, 2000)
    assert data.state[10].item() == pytest.approx(1e-20 / 1024, rel=1e-12, abs=0)
    assert data.extinction_time.isnull().all()


def test_pulses_do_not_underflow():
    protocol = {
        "down": {"kind": "pulse", "target": "x", "multiply": 1e-200, "at": [1, 2, 3]},
        "up": {"kind": "pulse", "target": "x", "multiply": 1e200, "at": [4, 5, 6]},
    }
    assert iterate({"x": "x"}, 1, 6, protocol=protocol).state[-1].item() == pytest.approx(1)


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ({"kind": "window", "target": "x", "flux": 1, "start": 1, "end": 3}, [1, 2, 5, 11, 22]),
        ({"kind": "press", "target": "x", "rate": -1, "start": 2}, [1, 2, 4, 4, 4]),
        ({"kind": "window", "target": "x", "hold": 3, "start": 1, "end": 3}, [1, 3, 3, 3, 6]),
        ({"kind": "pulse", "target": "x", "add": 1, "at": 0, "every": 2}, [2, 4, 9, 18, 37]),
        ({"kind": "pulse", "target": "x", "multiply": 0.25, "when": "x > 3"}, [1, 2, 1, 2, 1]),
        ({"kind": "pulse", "target": "x", "multiply": 0.25, "when": "x > 3", "count": 1}, [1, 2, 1, 2, 4]),
        ({"kind": "pulse", "target": "r", "set": 3, "when": "x > 3"}, [1, 2, 4, 12, 36]),
        ({"kind": "ramp", "target": "r", "to": 4, "start": 0, "end": 2}, [1, 2, 6, 24, 96]),
    ],
)
def test_protocols(entry, expected):
    data = iterate({"x": "r*x"}, 1, 4, {"parameters": {"r": 2}}, protocol={"it": entry})
    assert data.state.values.ravel().tolist() == expected
    assert data.control.values.ravel().tolist() == [1, 2, 4, 8, 16]


def test_only_the_protocol_revives_a_species_that_fell_to_a_threshold():
    protocol = {"stock": {"kind": "pulse", "target": "x", "add": 8, "at": 4}}
    data = iterate({"x": "x/4 + 0.5"}, 4, 7, extinction={"below": 1}, protocol=protocol)
    assert data.state.values.ravel().tolist() == [4, 1.5, 0, 0, 8, 2.5, 1.125, 0]
    assert data.extinction_time.item() == 2


def test_a_stop_and_a_divergence_spoil_no_other_run():
    with pytest.warns(ResultWarning, match="without bound"):
        model, extinction = {"parameters": {"r": 1}}, {"below": 0.2, "then": "stop"}
        data = iterate({"x": "r*x"}, 1, 4, model, sweep={"r": [0.5, 1, 1e40]}, extinction=extinction)
    assert data.status.values.tolist() == ["extinct", "ok", "diverged"]
    expected = [[1, 0.5, 0.25, 0, np.nan], [1] * 5, [1, 1e40, 1e80, np.nan, np.nan]]
    np.testing.assert_allclose(data.state[..., 0], expected)


def test_an_undefined_value_fails_with_a_warning():
    with pytest.warns(ResultWarning) as caught:
        assert iterate({"x": "sqrt(x - 2)"}, 3, 4).status == "failed"
    assert any("undefined" in str(warning.message) for warning in caught)


def test_a_normal_growth_factor_ends_a_population_when_it_first_goes_negative():
    random = {"beta": {"kind": "normal", "mean": 3, "sd": 1.5}}
    with pytest.warns(ResultWarning, match="negative"):
        data = iterate({"x": "beta*x/(1 + x)"}, 1, 1000, {"random": random}, replicates=2000)
    mean = 2 / math.erfc(math.sqrt(2))
    assert data.extinction_time.mean(skipna=False) == pytest.approx(mean, abs=4 * mean / math.sqrt(2000))


def test_an_observed_random_value_is_the_one_that_the_step_uses():
    model = {"random": {"u": {"kind": "uniform", "low": 1, "high": 3}}, "observe": {"drawn": "u"}}
    data = iterate({"x": "u"}, 1, 20000, model)
    np.testing.assert_allclose(data.state[1:, 0], data.observed[:-1, 0])
    assert data.state.mean() == pytest.approx(2, abs=0.017)
    assert data.state.var() == pytest.approx(1 / 3, abs=0.009)


@pytest.mark.parametrize(
    ("sections", "place"),
    [
        ({"time": {"end": 4, "step": 0.5}}, "time"),
        ({"time": {"end": 4, "spinup": 0.5}}, "time.spinup"),
        ({"time": {"end": 1e12, "count": 2}}, "time"),
        ({"protocol": {"p": {"kind": "pulse", "target": "x", "add": 1, "at": 1.5}}}, "protocol.p.at"),
    ],
)
def test_times_are_checked_at_load(sections, place):
    with pytest.raises(InputError) as caught:
        presspulse.load(
            {"model": {"kind": "map", "equations": {"x": "x"}, "initial": 1}, "time": {"end": 4}} | sections
        )
    assert caught.value.place == place
