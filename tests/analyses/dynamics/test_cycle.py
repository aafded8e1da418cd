import numpy as np
import pytest
from numpy.testing import assert_allclose

from presspulse.errors import InputError

CYCLE = {"kind": "cycle"}


def waves(rate, initial=0):
    return {"equations": {"x": rate}, "initial": initial, "signed": "all"}


def test_a_harmonic_oscillator_whatever_the_output_step(ask):
    model = {"parameters": {"w": 1}, "equations": {"x": "-w*(y - 5)", "y": "w*(x - 3)"}, "initial": [5, 5]}
    found = ask(CYCLE, model, {"end": 100, "step": 50}, sweep={"w": [0.3, 2, 40]})
    assert_allclose(found.period * found["w"], 2 * np.pi, rtol=1e-7)
    assert_allclose(found.lag.sel(species="y") * found["w"], np.pi / 2, rtol=1e-4)
    for name, expected in {"minimum": [1, 3], "maximum": [5, 7], "mean": [3, 5]}.items():
        assert_allclose(found[name], [expected] * 3, rtol=1e-6)
    assert not found.warnings


def test_a_deep_trough_has_relative_accuracy(ask):
    model = {"equations": {"x": "x*30*cos(t)"}, "initial": 1}
    found = ask(CYCLE, model, {"end": 60})
    assert_allclose([found.minimum[0], found.maximum[0]], np.exp([-30, 30]), rtol=1e-6)


def test_two_peaks_in_a_period(ask):
    assert_allclose(ask(CYCLE, waves("2*cos(2*t) + 0.05*cos(t)"), {"end": 80}).period, 2 * np.pi, rtol=1e-7)


def test_a_sawtooth_of_pulses(ask):
    stocking = {"stock": {"kind": "pulse", "target": "x", "add": 1, "at": 0.3, "every": 2}}
    found = ask(CYCLE, {"equations": {"x": "-x"}, "initial": 1}, {"end": 60}, protocol=stocking)
    top = 1 / (1 - np.exp(-2))
    assert_allclose([found.period, found.maximum[0], found.minimum[0], found["mean"][0]], [2, top, top - 1, 0.5], 1e-6)


def test_a_fading_species_does_not_hide_the_cycle(ask):
    model = {"equations": {"loser": "loser*(cos(t) - 0.5)", "x": "x*cos(t)"}, "initial": 1}
    assert_allclose(ask(CYCLE, model, {"end": 100}).period, 2 * np.pi, rtol=1e-7)


@pytest.mark.parametrize(
    ("model", "regime"),
    [
        (waves("1 - x"), "steady"),
        (waves("exp(-0.002*t)*cos(t)"), "unsettled"),
        (waves("cos(t) + cos(sqrt(2)*t)"), "unsettled"),
        (waves("1"), "unsettled"),
        (waves("x^2", 1), "stopped"),
    ],
)
def test_no_cycle_is_said(ask, model, regime):
    found = ask(CYCLE, model, {"end": 200})
    assert found.regime == regime
    assert np.isnan(found.period)
    assert "no cycle" in found.warnings


def test_the_logistic_map(ask):
    model = {"kind": "map", "parameters": {"r": 3}, "equations": {"x": "r*x*(1 - x)"}, "initial": 0.3}
    found = ask(CYCLE, model, {"end": 2000, "step": 100}, sweep={"r": [2.8, 2.999, 3.2, 3.5, 3.835, 3.9]})
    assert_allclose(found.period, [np.nan, np.nan, 2, 4, 3, np.nan])
    assert_allclose(found.maximum.sel(r=3.2), (4.2 + np.sqrt(0.2 * 4.2)) / 6.4)


def test_after_must_lie_in_the_run(ask):
    with pytest.raises(InputError, match="after: must lie in the run"):
        ask(CYCLE | {"after": 10}, waves("1"))


@pytest.mark.parametrize("signed", [[], "all"])
def test_what_starts_at_zero_and_dies_away_is_steady(ask, signed):
    model = {"equations": {"x": "-x", "y": "x - 0.2*y"}, "initial": [1, 0], "signed": signed}
    assert ask(CYCLE | {"after": 90}, model, {"end": 100}).regime == "steady"


def test_a_spiral_into_the_origin_is_steady(ask):
    model = {"equations": {"x": "-x/2 - y", "y": "x - y/2"}, "initial": [0.1, 0], "signed": "all"}
    assert ask(CYCLE, model, {"end": 300}).regime == "steady"
