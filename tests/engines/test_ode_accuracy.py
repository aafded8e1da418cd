"""Problems on which a plain solver is silently wrong, each beside its exact solution."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import presspulse


def series(data, name):
    return data.state.sel(species=name).values


@pytest.mark.parametrize("unit", [1e-18, 1, 1e12])
@pytest.mark.parametrize("coordinates", ["auto", "linear", "sqrt"])
def test_deep_trough_in_any_units_and_coordinates(solve, unit, coordinates):
    model = {"parameters": {"u": unit}, "coordinates": coordinates}
    data = solve({"x": "x*(1 - y/u)", "y": "y*(x/u - 1)"}, {"x": "100*u", "y": "u"}, 250, 0.5, model)
    x, y = series(data, "x") / unit, series(data, "y") / unit
    assert_allclose(x - np.log(x) + y - np.log(y), 101 - np.log(100), rtol=1e-7)
    assert data.extinction_time.isnull().all()


@pytest.mark.parametrize("unit", [1e-18, 1e12])
def test_a_chain_from_zero_is_right_far_into_its_tail(solve, unit):
    data = solve({"a": "-a", "b": "a - b", "c": "b - c", "d": "c - d"}, [unit, 0, 0, 0], 200, 0.5)
    t = data.time.values
    assert_allclose(series(data, "d"), unit * t**3 / 6 * np.exp(-t), rtol=1e-7)
    assert data.extinction_time.isnull().all()


def test_species_in_very_different_units(solve):
    data = solve({"big": "1e15 - big", "small": "1e-15*(2 + sin(5*t)) - small"}, [0, 0], 10, 0.25)
    t = data.time.values
    exact = 2 * (1 - np.exp(-t)) + (np.sin(5 * t) - 5 * np.cos(5 * t) + 5 * np.exp(-t)) / 26
    assert_allclose(series(data, "small"), 1e-15 * exact, rtol=1e-8)


def test_a_species_rarer_than_any_double_comes_back(solve):
    protocol = {
        "famine": {"kind": "window", "target": "r", "set": -100, "start": 0, "end": 20},
        "cull": {"kind": "pulse", "target": "x", "multiply": 0.5, "at": 20},
    }
    data = solve({"x": "r*x*(1 - x*x/1e60)"}, [1], 40, 10, {"parameters": {"r": 100}}, protocol=protocol)
    assert_allclose(series(data, "x")[-1], 0.5, rtol=1e-7)
    assert data.extinction_time.isnull().all()


def test_a_flux_window_does_not_spoil_a_later_trough(solve):
    protocol = {"stock": {"kind": "window", "target": "x", "flux": 1, "start": 0, "end": 1e-3}}
    data = solve({"x": "x*(1 - y)", "y": "y*(x - 1)"}, [100, 1], 250, 0.5, protocol=protocol)
    x, y = series(data, "x")[1:], series(data, "y")[1:]
    assert x.min() < 1e-40
    assert np.ptp(x - np.log(x) + y - np.log(y)) < 1e-5


@pytest.mark.parametrize(
    ("bump", "area"),
    [
        ("exp(-((t - 50)/0.01)^2)", 0.01 * np.sqrt(np.pi)),
        ("(tanh(300*(t - 50)) - tanh(300*(t - 50.1)))/2", 0.1),
        ("1/(1 + ((t - 50)/0.01)^8)", 0.02 * (np.pi / 8) / np.sin(np.pi / 8)),
        ("1/(1 + exp(-200*(t - 50))) - 1/(1 + exp(-200*(t - 50.1)))", 0.1),
        ("max(0, 1 - abs(t - 50)/0.01)", 0.01),
        ("(50 <= t < 50.001)", 0.001),
    ],
)
def test_a_narrow_bump_in_time_is_felt(solve, bump, area):
    assert_allclose(series(solve({"z": bump}, [1], 100, 100), "z")[-1] - 1, area, rtol=1e-6)


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("floor(t)", 45),
        ("ceil(t/2)", 30),
        ("step(sin(10*pi*t))", 5),
        ("abs(sin(pi*t))", 20 / np.pi),
        ("t - floor(t) < 0.25", 2.5),
        ("where(x > 3 and not x > 4 or x > 9, 2, 0)", 4),
        ("min(x, 2, 12 - x*x/10)", 18),
        ("floor(x*x/25)", 30 - 5 * (1 + np.sqrt(2) + np.sqrt(3))),
        ("where(x > 1, sqrt(x - 1), 0)", 18),
        ("max(min(x, 3), 1)", 26),
        ("step(1e-6 - (x - 5)^2)", 2e-3),
    ],
)
def test_switches_are_located(solve, rate, integral):
    assert_allclose(series(solve({"x": 1, "z": rate}, [0, 0], 10, 10), "z")[-1], integral, rtol=1e-7)


@pytest.mark.parametrize("level", [1e-30, 1e30])
def test_a_switch_far_from_the_start(solve, level):
    r = np.sign(np.log(level))
    data = solve({"x": f"{r}*x", "z": f"{r}*(x - {level}) > 0"}, [1, 0], 100, 100)
    assert_allclose(series(data, "z")[-1], 100 - abs(np.log(level)), rtol=1e-9)


def test_a_threshold_harvest_slides_and_lets_go(solve):
    """Growth holds the stock at the threshold until, at t = 3, it outruns the harvest."""
    data = solve({"x": "t - where(x > 1, 3, 0)"}, [0.5], 5)
    assert_allclose(series(data, "x"), [0.5, 1, 1, 1, 1.5, 3], rtol=1e-7)


def test_two_stocks_slide_at_once(solve):
    data = solve({"x": "x - 5*(x >= 2)", "y": "y - 5*(y > 3)", "z": "x + y"}, [1, 1, 0], 4)
    exact = 1 + 2 * (4 - np.log(2)) + 2 + 3 * (4 - np.log(3))
    assert_allclose(data.state.isel(time=-1), [2, 3, exact], rtol=1e-7)


def test_stiff_tracking(solve):
    data = solve({"x": "-1e6*(x - 2 - cos(t))"}, [3], 30)
    t = data.time.values
    assert_allclose(series(data, "x"), 2 + np.cos(t) + 1e-6 * np.sin(t), rtol=1e-8)
    assert "stiff" in data.attrs["engine_reason"]


@pytest.mark.parametrize(("engine", "method"), [("auto", "Rodas5P"), ("scipy", "LSODA")])
def test_a_stiff_community_uses_its_matrix(engine, method):
    size = 30
    matrix = -np.eye(size) + 0.01 * np.cos(np.arange(size * size)).reshape(size, size)
    matrix[0] *= 1e6
    model = {"kind": "community", "interactions": matrix, "growth": -matrix.sum(axis=1), "initial": 0.5}
    data = presspulse.simulate(
        presspulse.load({"model": model, "time": {"end": 50, "step": 25}, "solver": {"engine": engine}})
    )
    assert_allclose(data.state.isel(time=-1), 1, rtol=1e-8)
    assert method in data.attrs["engine_reason"]


@pytest.mark.parametrize("engine", ["compiled", "scipy"])
def test_a_pressed_community_matches_a_plain_script(engine):
    matrix, growth = np.array([[-1, -0.5, 0], [0.4, -0.2, -0.3], [0, 0.3, -0.4]]), np.array([1, -0.1, 0.05])
    experiment = {
        "model": {
            "kind": "community",
            "parameters": {"heat": 0, "a": 0.4},
            "growth": growth,
            "interactions": [[-1, -0.5, 0], ["a", -0.2, -0.3], [0, 0.3, -0.4]],
            "drivers": {"heat": {"x1": -0.5}},
            "initial": [1, 0.5, 0],
        },
        "protocol": {
            "warming": {"kind": "ramp", "target": "heat", "to": 1, "start": 0, "end": 10},
            "stock": {"kind": "press", "target": "x3", "flux": 0.1},
            "cull": {"kind": "press", "target": "x2", "rate": -0.05},
        },
        "time": {"end": 10, "step": 1},
        "solver": {"engine": engine},
    }

    def rates(t, x):
        return x * (growth + matrix @ x + [-0.05 * t, -0.05, 0]) + [0, 0, 0.1]

    plain = solve_ivp(rates, (0, 10), [1, 0.5, 0], "DOP853", np.arange(11), rtol=1e-12, atol=1e-14)
    assert_allclose(presspulse.simulate(presspulse.load(experiment)).state, plain.y.T, rtol=1e-8)


def test_signed_variables_pass_through_zero(solve):
    data = solve({"q": "p", "p": "-q - 0.1*p"}, [1e-12, 0], 50, model={"signed": "all"})
    exact = [expm(np.array([[0, 1], [-1, -0.1]]) * t)[:, 0] for t in data.time.values]
    assert_allclose(data.state * 1e12, exact, atol=1e-9)
    assert data.extinction_time.isnull().all()


def test_a_rate_that_is_only_rounding_noise(solve):
    equations = {"x": "1 + sin(t)/2", "z": "(x + 0.1)^2 - x*x - 0.2*x - 0.01"}
    data = solve(equations, [1, 0], 20, model={"signed": "z"})
    assert data.status.item() == "ok"
    assert_allclose(series(data, "z"), 0, atol=1e-10)


def test_backwards_in_time(solve):
    data = solve({"x": "t*x", "y": 1}, [1, 1], -2, 0.5)
    assert_allclose(series(data, "x"), np.exp(data.time**2 / 2), rtol=1e-9)
    assert_allclose(data.extinction_time.sel(species="y"), -1)


def test_the_check_is_quiet_and_small_on_a_tame_model():
    data = presspulse.simulate(presspulse.load("tutorial/harvest", ["sweep.K.count=2", "figures=null"]))
    assert 0 < data.attrs["accuracy_error"] < 1e-7
    assert data.attrs["warnings"] == ""


def test_chaos_shows_as_agreement_until_a_time():
    equations = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8*z/3"}
    experiment = {"model": {"equations": equations, "initial": 1, "signed": "all"}, "time": {"end": 60, "step": 0.5}}
    with pytest.warns(presspulse.ResultWarning, match="the two agree until t = "):
        data = presspulse.simulate(presspulse.load(experiment))
    assert data.status.item() == "ok"
    assert 15 < data.attrs["accuracy_agree_until"] < 45


def test_the_check_catches_a_loose_tolerance():
    with pytest.warns(presspulse.ResultWarning, match="accuracy check"):
        presspulse.simulate(presspulse.load("uechi/fig2-2", ["solver.method=RK23", "solver.tolerance=1e-3"]))


def test_work_is_bounded(solve):
    with pytest.warns(presspulse.ResultWarning) as caught:
        data = solve({"x": "x*sin(1e4*t)"}, [1], 1000, 100, solver={"max_steps": 500})
    assert data.status.item() == "failed"
    assert any("max_steps" in str(warning.message) for warning in caught)


def test_an_inflow_written_per_capita_acts_from_zero(solve):
    data = solve({"x": "x*(2/x - 1)"}, [0], 3)
    assert_allclose(series(data, "x"), 2 * (1 - np.exp(-data.time)), rtol=1e-9)


def test_sliding_beside_an_absent_species_whose_rate_is_undefined(solve):
    data = solve({"gone": "-sqrt(gone)", "x": "x - 5*(x > 2)", "z": "-z*(1 - exp(-x))"}, [0.01, 1, 0], 3)
    assert_allclose(data.state.isel(time=-1), [0, 2, 0], rtol=1e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["uechi/fig2-4", "uechi/fig2-5", "kozlov/collapse"])
def test_the_repeats_own_error_raises_no_alarm(name):
    """SciPy's solvers and a Taylor method agree on these runs to better than 1e-5."""
    assert "the largest relative disagreement" in presspulse.simulate(presspulse.load(name)).attrs["accuracy_check"]


def test_a_stiff_model_that_starts_at_its_equilibrium_stays_there(solve):
    """The rate is too small to move x by one rounding in most stages of a step, so long steps seem exact."""
    model, leaks = {"parameters": {"k": 1e4, "leak": 0}}, np.geomspace(3e-17, 3e-15, 24).tolist()
    data = solve({"x": "k*(1 - x) + leak*y", "y": 0}, 1, 2, 0.02, model, sweep={"leak": leaks})
    assert_allclose(data.state, 1, rtol=1e-7)
