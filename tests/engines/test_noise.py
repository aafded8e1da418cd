"""Tolerances are four standard errors."""

import math

import numpy as np
import pytest

import presspulse
from presspulse.errors import InputError, ResultWarning


def diffuse(equations, noise, initial, end, step=1, model=None, **sections):
    model = {"equations": equations, "noise": noise, "initial": initial, **(model or {})}
    return presspulse.simulate(presspulse.load({"model": model, "time": {"end": end, "step": step}, **sections}))


def test_a_lightly_damped_oscillator_keeps_its_gibbs_distribution():
    """Euler's method would double these variances."""
    data = diffuse({"x": "v", "v": "-x - 0.02*v"}, {"v": 0.2}, 0, 5e4, model={"signed": "all"})
    np.testing.assert_allclose(data.state.var("time"), 1, atol=4 * math.sqrt(2 / (0.02 * 5e4)))


def test_a_rate_too_fast_for_the_step_shortens_it():
    data = diffuse({"x": "-500*x"}, {"x": "sqrt(1000)"}, 0, 200, 0.01, {"signed": "x"})
    assert data.state.var() == pytest.approx(1, abs=0.04)


def test_demographic_noise_ends_a_population_with_fellers_probability():
    data = diffuse({"x": 0}, {"x": "sqrt(x)"}, 1, 2, replicates=10000)
    assert data.extinction_time.notnull().mean() == pytest.approx(math.exp(-1), abs=0.02)
    assert data.state.min() == 0


def test_a_noisy_logistic_community_averages_its_ito_mean():
    model = {"kind": "community", "growth": 1, "interactions": [[-1, 0], [0, -2]], "initial": 1}
    data = presspulse.simulate(
        presspulse.load({"model": model | {"noise": "0.5*abundance"}, "time": {"end": 1e4, "step": 1}})
    )
    np.testing.assert_allclose(data.state.mean("time") * [1, 2], 1 - 0.5**2 / 2, atol=0.02)
    assert abs(np.corrcoef(data.state.T)[0, 1]) < 0.07


def test_a_species_returns_from_far_below_the_smallest_double():
    protocol = {"turn": {"kind": "press", "target": "r", "set": 10, "start": 100}}
    data = diffuse({"x": "r*x"}, {"x": "1e-6*x"}, 1, 200, model={"parameters": {"r": -10}}, protocol=protocol)
    assert data.state[-1].item() == pytest.approx(1, abs=1e-3)
    assert data.extinction_time.isnull().all()


def test_a_run_and_its_control_share_one_wiener_path_across_an_edge_within_a_step():
    protocol = {"push": {"kind": "window", "target": "x", "flux": 2, "start": 0.1234, "duration": 0.5}}
    data = diffuse({"x": 0}, {"x": 1}, 0, 3, model={"signed": "x"}, protocol=protocol, replicates=3)
    np.testing.assert_allclose((data.state - data.control)[:, 1:], 1, rtol=1e-10)


def test_samples_within_a_step_have_the_right_variance():
    data = diffuse({"x": 0}, {"x": 1}, 0, 50, 0.0025, {"signed": "x"})
    assert data.state.diff("time").var() / 0.0025 == pytest.approx(1, abs=0.04)


def test_cutting_off_additive_noise_at_zero_is_told():
    with pytest.warns(ResultWarning, match="model.signed"):
        assert diffuse({"x": "-x"}, {"x": 1}, 0.1, 50).state.min() == 0


def test_observation_noise_leaves_an_ode_alone():
    model = {"random": {"z": {"kind": "normal", "sd": 0.2}}, "observe": {"seen": "x*exp(z)"}}
    data = diffuse({"x": "-x"}, None, 1, 5, 0.001, model, replicates=2)
    np.testing.assert_allclose(data.state[0, :, 0], np.exp(-data.time), rtol=1e-8)
    errors = np.log(data.observed[..., 0] / data.state[..., 0])
    assert errors.std() == pytest.approx(0.2, abs=0.006)
    assert abs(np.corrcoef(errors)[0, 1]) < 0.06


def test_an_ode_cannot_draw_random_values():
    with pytest.raises(InputError, match=r"model\.noise"):
        diffuse({"x": "z*x"}, None, 1, 1, model={"random": {"z": {"kind": "normal"}}})
