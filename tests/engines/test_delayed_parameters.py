"""A perturbed parameter that is read through a delay. `late` integrates k(t - tau), so it is `now` shifted by tau."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import presspulse

pytestmark = pytest.mark.filterwarnings("error::presspulse.ResultWarning")

MODEL = {
    "parameters": {"k": 1, "tau": 2},
    "define": {"flow": "k*one"},
    "equations": {"one": 0, "now": "flow", "late": "flow(t - tau)"},
    "observe": {"seen": "flow(t - tau)", "bare": "k(t - 1)"},
    "initial": {"one": 1, "now": 0, "late": 0},
}
MAP = MODEL | {"kind": "map", "equations": {"one": "one", "now": "now + flow", "late": "late + flow(t - tau)"}}
STEPS = [
    ({"kind": "press", "multiply": 3, "start": 2}, [1, 1, 3, 3, 3, 3, 3, 3, 3]),
    ({"kind": "press", "set": 2}, [2] * 9),
    ({"kind": "window", "set": 0, "start": 1, "duration": 1, "every": 3}, [1, 0, 1, 1, 0, 1, 1, 0, 1]),
    ({"kind": "pulse", "add": 1, "at": [0, 3]}, [2, 2, 2, 3, 3, 3, 3, 3, 3]),
    ({"kind": "window", "set": 4, "when": "t >= 2", "duration": 1}, [1, 1, 4, 1, 1, 1, 1, 1, 1]),
    ({"kind": "pulse", "add": "one", "at": [2, 3]}, [1, 1, 2, 3, 3, 3, 3, 3, 3]),
]


def run(model, entry, **sections):
    experiment = {"model": model, "protocol": {"change": {"target": "k"} | entry}, "time": {"end": 8, "step": 1}}
    return presspulse.simulate(presspulse.load(experiment | sections))


@pytest.mark.parametrize("model", [MODEL, MAP], ids=["ode", "map"])
@pytest.mark.parametrize(("entry", "k"), STEPS)
def test_each_change_comes_back_after_each_delay_of_a_sweep(model, entry, k):
    data = run(model, entry, sweep={"tau": [0, 1, 3]})
    for tau in (0, 1, 3):
        earlier = ([1] * tau + k)[:9]
        assert_allclose(data.observed.sel(tau=tau, observable="seen"), earlier)
        assert_allclose(data.state.sel(tau=tau, species="late"), np.cumsum([0, *earlier[:-1]]), atol=1e-8)
        assert_allclose(data.observed.sel(tau=tau, observable="bare"), [1, *k[:-1]])
    assert_allclose(data.control.sel(species="late", time=8), 8)
    assert data.parameter.values.tolist() == ["k"]


@pytest.mark.parametrize("background", [False, True])
def test_a_line_comes_back_and_the_background_reaches_before_the_start(background):
    ramp = {"kind": "ramp", "to": 11, "start": -2, "end": 8, "background": background}  # k = 3 + t
    data = run(MODEL | {"parameters": {"k": 1, "tau": 1.5}}, ramp)
    since = np.maximum(data.time - 1.5, 0)
    expected = 1.5 * data.time + data.time**2 / 2 if background else data.time + 2 * since + since**2 / 2
    assert_allclose(data.state.sel(species="late"), expected, atol=1e-8)


def test_a_lockdown_that_cases_set_off_shows_after_the_latent_period():
    model = {
        "parameters": {"k": 0.1},
        "define": {"infections": "k*S"},
        "equations": {"S": "-infections", "I": "(t >= 2)*infections(t - 2)"},
        "initial": {"S": 1000, "I": 0},
    }
    data = run(model, {"kind": "press", "multiply": 0.5, "when": "I > 100"})
    onset, since = 2 - np.log(0.9) / 0.1, np.maximum(data.time - 2, 0)
    exposure = 0.1 * np.minimum(since, onset) + 0.05 * np.maximum(since - onset, 0)
    assert_allclose(data.state.sel(species="I"), 1000 * (1 - np.exp(-exposure)), atol=1e-6)


def test_a_noisy_model_can_observe_it():
    model = MODEL | {"equations": {"one": 0, "now": "flow", "late": 0}, "noise": {"now": "0.1*now"}}
    entry, k = STEPS[4]
    assert_allclose(run(model, entry | {"when": "t > 1.5"}).observed.sel(observable="seen"), [1, 1, *k[:-2]])


@pytest.mark.parametrize("patches", [2, 64])
def test_each_element_has_its_own_past(patches):
    model = {
        "indices": {"i": patches},
        "parameters": {"k[i]": "i"},
        "define": {"flow[i]": "2*k[i]"},
        "equations": {"late[i]": "flow[i](t - 3)"},
        "initial": 0,
    }
    data = run(model, {"kind": "press", "target": "k[i]", "multiply": 2, "start": "1 + (i == 2)"})
    expected = 2 * np.arange(1, patches + 1) * np.where(np.arange(1, patches + 1) == 2, 11, 12)
    assert_allclose(data.state.sel(time=8), expected, rtol=1e-9)


def test_stability_sees_the_model_without_its_protocol():
    model = {"parameters": {"k": 1}, "define": {"loss": "k*x"}, "equations": {"x": "1 - loss(t - 1)"}, "initial": 1}
    protocol = {"change": {"kind": "press", "target": "k", "multiply": 3, "start": 2}}
    sections = {"time": {"end": 8}, "sweep": {"k": [np.pi / 2 - 0.01, np.pi / 2 + 0.01]}}
    experiment = {"model": model, "protocol": protocol, "analyses": {"local": {"kind": "stability"}}} | sections
    assert (presspulse.analyse(presspulse.load(experiment), "local").resilience > 0).values.tolist() == [True, False]


@pytest.mark.parametrize(("model", "tau", "words"), [(MODEL, -1, "only look back"), (MAP, 0.5, "whole steps")])
def test_its_delay_is_checked(model, tau, words):
    bare = model | {"parameters": {"k": 1, "tau": tau}, "observe": {}, "define": {"flow": "k"}}
    with pytest.raises(presspulse.InputError, match=words):
        run(bare, STEPS[0][0])


@pytest.mark.parametrize(
    ("rows", "settings", "seen"),
    [
        (range(-5, 9), {"interpolation": "linear"}, np.arange(-2, 7)),
        (range(-1, 9), {"interpolation": "linear"}, [-1, *range(-1, 7)]),
        (range(3), {"every": 3}, [1, 2, 0] * 3),
    ],
)
def test_the_weather_before_the_run_is_that_of_the_table(tmp_path, rows, settings, seen):
    (tmp_path / "weather.csv").write_text("t,v\n" + "".join(f"{row},{row}\n" for row in rows))
    series = {"kind": "series", "file": str(tmp_path / "weather.csv"), "time": "t", "column": "v", "background": True}
    data = run(MODEL | {"signed": "all"}, series | settings)
    assert_allclose(data.observed.sel(observable="seen"), seen)
    area = np.trapezoid(seen) if "interpolation" in settings else sum(seen[:-1])
    assert_allclose(data.state.sel(species="late", time=8), area, atol=1e-8)
