"""Tolerances are four standard errors."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import presspulse
from presspulse.errors import InputError

RUNS = 3000
OF_A_VARIANCE = 4 * math.sqrt(2 / RUNS)


def simulate(model, time, **sections):
    return presspulse.simulate(presspulse.load({"model": model, "time": time, "replicates": RUNS} | sections))


def weather(**settings):
    return {"parameters": {"m": 2}, "random": {"w": {"kind": "normal", "memory": "m", **settings}}}


def test_red_noise_is_stationary_with_an_exponential_autocorrelation():
    model = weather(mean=3, sd=2) | {"equations": {"x": 0}, "observe": {"felt": "w"}, "initial": 1}
    times = np.array([-0.77, -0.1, 0, 0.3, 1 / 3, 2.9, 127.5, 128.5])
    data = simulate(model, {"start": times[0], "points": times.tolist()}, sweep={"m": [0.2, 2, 300]})
    for memory in data.m.values:
        values = (data.observed.sel(m=memory, observable="felt").values - 3) / 2
        assert_allclose(values.T @ values / RUNS, np.exp(-abs(times - times[:, None]) / memory), atol=OF_A_VARIANCE)


def test_in_a_map_it_is_an_autoregression_and_without_memory_white():
    model = {"kind": "map", "equations": {"x": "w"}, "observe": {"felt": "w"}, "initial": 0, "signed": "all"}
    data = simulate(model | weather(), {"end": 6}, sweep={"m": [0, 3]})
    assert_array_equal(data.state[..., 1:, 0], data.observed[..., :-1, 0])
    assert_array_equal(data.state[0], simulate(model | {"random": {"w": {"kind": "normal"}}}, {"end": 6}).state)
    values = data.observed.sel(m=3).values[..., 0]
    shocks = (values[:, 1:] - math.exp(-1 / 3) * values[:, :-1]) / math.sqrt(1 - math.exp(-2 / 3))
    assert_allclose(shocks.T @ shocks / RUNS, np.eye(6), atol=OF_A_VARIANCE)


@pytest.mark.parametrize(("memory", "end"), [(0.004, 0.2), (1.5, 4)])
def test_a_community_integrates_it_also_if_its_memory_is_shorter_than_a_step(memory, end):
    model = weather(memory=memory) | {"kind": "community", "growth": ["w", "-2*w"], "interactions": [[0, 0], [0, 0]]}
    logs = np.log(simulate(model | {"initial": 1}, {"end": end, "step": end}).state[:, -1].values)
    variance = 2 * memory**2 * (end / memory - 1 + math.exp(-end / memory))
    assert logs[:, 0].var() == pytest.approx(variance, rel=OF_A_VARIANCE)
    assert_allclose(logs[:, 1], -2 * logs[:, 0], atol=1e-6)


def test_a_run_and_its_control_feel_the_same_weather_whatever_is_sampled():
    model = weather() | {"equations": {"z": "w", "x": "-x"}, "initial": 1, "signed": "z"}
    protocol = {"cull": {"kind": "pulse", "target": "x", "multiply": 0.5, "at": 0.1234}}
    data = simulate(model, {"end": 2, "step": 1}, protocol=protocol, replicates=3)
    finer = simulate(model, {"end": 2, "count": 15}, replicates=5)
    assert_allclose(data.state[..., 0], data.control[..., 0], atol=1e-12)
    assert_allclose(data.state[:, -1, 0], finer.state[:3, -1, 0], atol=1e-12)


def test_a_trigger_sees_the_weather_that_is_observed():
    model = weather() | {"equations": {"storms": 0}, "observe": {"felt": "w"}, "initial": 0}
    protocol = {"storm": {"kind": "pulse", "target": "storms", "add": 1, "when": "w > 1"}}
    data = simulate(model, {"end": 5, "step": 0.25}, protocol=protocol, replicates=40, solver={"step": 0.25})
    rises = np.diff((data.observed.values[..., 0] > 1).astype(int), axis=1) > 0
    assert_array_equal(data.state[:, 1:, 0], rises.cumsum(axis=1))
    assert rises.any()


def test_the_mean_field_has_none():
    model = weather(mean=0.5) | {"kind": "community", "growth": "w", "interactions": [[0]], "mean_field": True}
    data = simulate(model | {"initial": 1}, {"end": 2, "step": 2}, replicates=1)
    assert data.state.values.ravel()[-1] == pytest.approx(math.e, rel=1e-10)


@pytest.mark.filterwarnings("ignore:.*cut off")
@pytest.mark.parametrize("size", ["0.5*S*I/50", "sqrt(S*I/50)", "0.2*S"])
def test_shared_sources_keep_a_total_down_to_zero(size):
    noise = {"S": {"infection": f"-{size}"}, "I": {"infection": size, "recovery": "-sqrt(I)"}}
    model = {"equations": {"S": 0, "I": 0, "R": 0}, "noise": noise | {"R": {"recovery": "2*sqrt(I)"}}}
    data = simulate(model | {"initial": [40, 1, 200]}, {"end": 1, "step": 0.5})
    assert ("cut off" in data.attrs["warnings"]) == ("I" not in size)
    state = data.state
    assert_allclose(state.values @ [1, 1, 0.5], 141, rtol=1e-13)
    assert state.min() == 0


def test_a_transfer_loses_an_allele_as_often_as_kimura_says():
    drift = "sqrt(p*q)"
    model = {"equations": {"p": 0, "q": 0}, "noise": {"p": {"drift": drift}, "q": {"drift": f"-{drift}"}}}
    final = simulate(model | {"initial": [0.3, 0.7]}, {"end": 12, "step": 6}).state
    assert (final[:, -1, 1] == 0).mean() == pytest.approx(0.3, abs=4 * math.sqrt(0.21 / RUNS))


def test_all_species_may_share_a_source_and_keep_one_of_their_own():
    noise = {"all": {"weather": "0.3*abundance", "own": "0.4*abundance"}, "c": {"weather": "-0.3*c", "own": 0}}
    data = simulate({"equations": dict.fromkeys("abc", 0), "noise": noise, "initial": 1}, {"end": 1, "step": 1})
    expected = 0.09 * np.outer([1, 1, -1], [1, 1, -1]) + np.diag([0.16, 0.16, 0])
    assert_allclose(np.cov(np.log(data.state[:, -1].values.T)), expected, atol=0.25 * OF_A_VARIANCE)
    assert_allclose(data.state[:, -1].mean("replicate"), 1, atol=4 * math.sqrt(math.expm1(0.25) / RUNS))


@pytest.mark.parametrize(
    ("model", "sections", "message"),
    [
        (weather(memory=0), {}, "Give a normal one a memory"),
        (weather(), {"sweep": {"m": [0, 1]}}, "model.random.w.memory: must be above 0"),
        (weather(memory=-1), {}, "model.random.w.memory: must be 0 or more"),
        (weather(memory="x"), {}, "only parameters"),
        (weather(memory=1e-12), {}, "memory of the red noise"),
        (weather(), {"protocol": {"p": {"kind": "press", "target": "m", "set": 1}}}, "cannot change it"),
        (weather() | {"noise": {"x": {"rain": "y"}}}, {}, 'model.noise.x.rain: "y"'),
    ],
)
def test_refusals(model, sections, message):
    with pytest.raises(InputError, match=message):
        simulate(model | {"equations": {"x": "w*x"}, "initial": 1}, {"end": 1}, **sections)
