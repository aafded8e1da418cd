"""Averaging, bursts and resonance."""

import numpy as np
import pytest

import presspulse
from presspulse.errors import InputError, ResultWarning

WELLS = {"family": "star", "gain": [1, -1, -2], "loss": [1, 3.5, -1], "hub_growth": 3.5, "balance": 2}
PAIR = {"family": "star", "gain": 1, "loss": 1, "hub_growth": "r", "balance": "m", "parameters": {"r": 1, "m": 1}}
STARS = {
    "v": {"gain": [1, 2], "loss": [0.6, 0.2], "balance": 2, "loss_to": {"w": 1}},
    "w": {"gain": [0.5, 1.5], "loss": 1, "balance": 1, "loss_to": {"v": -1}},
}


def analyse(kind, model, time, options=None, **keys):
    given = {"model": model, "time": time, "analyses": {"a": {"kind": kind, **(options or {})}}, "control": False}
    return presspulse.analyse(presspulse.load(given | keys), "a")


def ramp(target, to, end):
    return {"slow": {"kind": "ramp", "target": target, "to": to, "start": 0, "end": end}}


@pytest.mark.parametrize("target", ["r", "m"])
def test_the_action_of_a_small_oscillation_is_kept_under_a_slow_ramp(target):
    """Its height above the well grows as the frequency sqrt(r m) does."""
    result = analyse("averaging", PAIR | {"start": {"hub": 1.1}}, {"end": 2000}, protocol=ramp(target, 4, 2000))
    bottom = 4 - 4 * np.log(4) if target == "r" else 1
    assert result.level[-1] - bottom == pytest.approx(2 * (0.1 - np.log(1.1)), rel=1e-3)
    # The full level ripples by twice (rate of the ramp) * (amplitude) / (frequency), which is 3e-4.
    assert result.level_error < 4e-4 and result.scenario == "none"


def test_self_limitation_damps_a_small_oscillation_exponentially():
    model = PAIR | {"hub_limitation": 1e-4, "start": {"hub": 1.02}}
    result = analyse("averaging", model, {"start": 0, "points": [5000, 10000]})
    np.testing.assert_allclose(result.level - 1, (0.02 - np.log(1.02)) * np.exp([-0.5, -1]), rtol=1e-3)


def test_a_falling_level_stops_at_the_higher_of_two_barriers():
    factors, gain = np.poly([0.25, 0.5, 1, 2, 4])[::-1], [-2, -1, 1, 2, 3]
    model = WELLS | {"gain": gain, "loss": np.delete(factors, 2).tolist(), "hub_growth": -float(factors[2])}
    model |= {"hub_limitation": 0.002, "start": {"position": 0, "hub": 4.5}}
    result = analyse("averaging", model, {"end": 1500, "step": 1})
    top = max(np.delete(factors, 2) / gain @ np.power(z, gain) + factors[2] * np.log(z) for z in (0.5, 2.0))
    assert result.scenario == "Aii"
    assert result.level.dropna("time")[-1] == pytest.approx(top, abs=2e-3)
    assert result.full_crossing_time == pytest.approx(float(result.crossing_time), rel=0.05)


def test_a_run_leaves_a_well_that_vanishes():
    """Phi' and Phi'' are both 0 where exp(q) = 1.4593 and the hub's growth is 3.3881."""
    model = WELLS | {"hub_growth": "3.5 - t/1000", "start": {"position": 0.7, "hub": 2.01}}
    result = analyse("averaging", model, {"end": 200})
    assert result.scenario == "Aiii" and result.crossing_time < 111.9
    assert result.crossing_time < result.first_pass < 140


def test_averaging_doubts_what_is_not_slow():
    model = PAIR | {"start": {"hub": 1.1}}
    with pytest.warns(ResultWarning, match="not slow enough"):
        analyse("averaging", model | {"hub_growth": "r + 0.05*sin(t)"}, {"end": 20})
    press = {"p": {"kind": "press", "target": "r", "add": 1e-4, "start": 20.3}}
    with pytest.warns(ResultWarning, match="jumps"):
        analyse("averaging", model, {"end": 50}, protocol=press)
    with pytest.raises(InputError, match=r"protocol\.p: averaging needs slow change"):
        analyse("averaging", model, {"end": 50}, protocol={"p": {"kind": "pulse", "target": "v", "add": 1, "at": 2}})


def test_bursts_come_once_a_period_below_the_barrier_and_alternate_above_it():
    sweep = {"q": {"vary": "model.start.position", "values": [1.0040869763341345, 1.0046161313345714]}}
    model = WELLS | {"start": {"position": 1, "hub": 2}}
    result = analyse("bursts", model, {"end": 100, "step": 0.05}, sweep=sweep)
    below, above = result.isel(q=0), result.isel(q=1)
    np.testing.assert_allclose(below.burst_time[:8], 11.1227949 * np.arange(1, 9), atol=1e-3)
    np.testing.assert_allclose(above.burst_position[:4], [-0.9437314, 1.0046161] * 2, atol=1e-5)
    assert (below["count"], below.hops, below.share_below, above.hops) == (8, 0, 0, 9)
    np.testing.assert_allclose(result.beyond, np.log(2) / 2)


def test_bursts_doubt_coarse_samples_and_a_single_well():
    with pytest.warns(ResultWarning, match="five samples"):
        analyse("bursts", WELLS | {"start": {"position": 1, "hub": 2}}, {"end": 100, "step": 2})
    with pytest.warns(ResultWarning, match="no barrier"):
        assert np.isnan(analyse("bursts", PAIR | {"start": {"hub": 2}}, {"end": 10}).hops)


def test_noise_fills_the_wells_by_the_stationary_law():
    noisy = {"hub_growth": 3.5 + 0.2 * 2.05, "hub_limitation": 0.2, "noise": {"v": "sqrt(0.02)*v"}}
    model = WELLS | noisy | {"start": {"position": 0.7, "hub": 2}}
    result = analyse("bursts", model, {"end": 3000, "step": 0.5}, {"after": 100}, replicates=16, solver={"step": 0.02})
    q = np.linspace(-3, 3, 600000)
    density = np.exp(-(np.exp(q) - 3.5 * np.exp(-q) + 0.5 * np.exp(-2 * q) - 3.5 * q) / 0.05)
    at_the_start = analyse("bursts", model, {"end": 1}, solver={"step": 0.02})  # the steps move C a little
    assert float(at_the_start.expected_share) == pytest.approx(density[q < 0].sum() / density.sum(), abs=1e-8)
    for sample, exact in (
        (result.share_below, result.expected_share),
        (result.hub_variance, 0.1),
        (result.hub_mean, 2),
    ):
        assert abs(sample.mean() - exact) < 4 * sample.std(ddof=1) / np.sqrt(16)


@pytest.mark.parametrize("changes", [{}, {"limitation": [0.004, 0.008]}, {"hub_limitation": 0.003, "balance": 2.02}])
def test_the_amplitude_equations_follow_two_stars(changes):
    stars = {"v": STARS["v"] | changes, "w": STARS["w"] | {"limitation": changes.get("limitation", 0)}}
    model = {"family": "coupled_stars", "coupling": 0.01, "stars": stars, "initial": {"w": 1.000001}}
    result = analyse("resonance", model, {"end": 600, "step": 0.5}, {"after": 400})
    assert result.measured_rate == pytest.approx(float(result.linear_rate), rel=1e-3)
    assert result.growth_rate == pytest.approx(float(result.linear_rate), rel=3e-3)
    np.testing.assert_allclose(result.predicted_amplitude[100:], result.amplitude[100:], rtol=0.03)


def test_resonance_of_written_equations_in_any_order():
    equations = {
        "grass": "grass*(1.02 - vole - 0.02*hare)",
        "vole": "vole*(grass - 1)",
        "hare": "hare*(herb - 1)",
        "herb": "herb*(1.02 - hare - 0.02*vole)",
    }
    model = {"equations": equations, "initial": [1.0001, 1, 1, 1]}
    result = analyse("resonance", model, {"end": 200, "step": 0.25}, {"hubs": ["grass", "herb"]})
    assert result.transfer_time == pytest.approx(np.pi / 0.02)
    assert result.amplitude.sel(hub="herb").idxmax() == pytest.approx(np.pi / 0.02, abs=3)


def test_resonance_gives_no_rate_outside_the_linear_range():
    model = {"family": "coupled_stars", "coupling": 0.01, "stars": STARS, "initial": {"v": 3}}
    with pytest.warns(ResultWarning, match="oscillation is large"):
        result = analyse("resonance", model, {"end": 20})
    assert np.isnan(result.measured_rate) and result.growth_rate == pytest.approx(0.01 * np.sqrt(1.5))
    with pytest.raises(InputError, match="interact"):
        analyse("resonance", model, {"end": 20}, {"hubs": ["v1", "w"]})
