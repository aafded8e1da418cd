"""What is peculiar to the compiled stepper. The tests of ODEs and of protocols run on it too."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import presspulse
from presspulse.engines.driver import Driver
from presspulse.engines.steppers.compiled import elimination, stepper
from presspulse.engines.steppers.compiled.model import model_of


def simulate(model, time, **sections):
    sections = {"control": False, "solver": {"check": False}} | sections
    return presspulse.simulate(presspulse.load({"model": model, "time": time} | sections))


@pytest.fixture
def stops(monkeypatch):
    """Counts the returns to Python."""
    count, stop = [], Driver._stop
    monkeypatch.setattr(Driver, "_stop", lambda self: count.append(1) or stop(self))
    return count


@pytest.mark.parametrize(
    ("method", "order", "curve_order", "step"),
    [("DOP853", 8, 7, 0.3), ("DOPRI5", 5, 4, 0.04), ("Rodas5P", 5, 4, 0.04), ("Rodas4", 4, 3, 0.02)],
)
def test_each_method_has_its_order(monkeypatch, method, order, curve_order, step):
    """One step along x = sin(t + 1), y = exp(-t), of equations that are coupled, nonlinear and forced.

    The steps are as short as they can be while the error of half of one is still well above rounding.
    """
    begin = stepper.CompiledStepper.begin

    def in_one_step(*arguments):
        stretch = begin(*arguments)
        stretch.step[:], stretch.stiff[:] = 1, method.startswith("Rodas")
        return stretch

    monkeypatch.setattr(stepper.CompiledStepper, "begin", in_one_step)
    monkeypatch.setattr(stepper.CompiledStepper, "methods", (method, method))
    monkeypatch.setattr(stepper, "_GUIDE_TOLERANCE", (1, 1))
    equations = {"x": "cos(t + 1) + x^2*y - sin(t + 1)^2*exp(-t)", "y": "-y + y*(x - sin(t + 1))"}
    model, errors = {"equations": equations, "initial": [np.sin(1), 1], "signed": "all"}, []
    for length in (step, step / 2):
        data = simulate(model, {"points": [0, 0.4 * length, length]}, solver={"check": False, "tolerance": 0.1})
        exact = np.transpose([np.sin(data.time + 1), np.exp(-data.time)])
        errors.append(np.abs(data.state.values - exact).max(axis=1))
    within, at_end = np.log2(errors[0][1:] / errors[1][1:]) - 1
    assert at_end > order - 0.5
    assert within > curve_order - 0.5


CHEMOSTAT = {
    "parameters": {"fast": 1, "supply": 4},
    "define": {"uptake": "fast*R*P/(1 + R)", "take": "where(P > 3, P, 0)"},
    "equations": {"R": "0.1*(supply - R) - uptake", "P": "uptake - 0.1*P - take - P*Z/9", "Z": "Z*(P^1.3/9 - 0.4)"},
    "observe": {"yield": "take"},
    "initial": 1,
}


def test_a_run_has_the_same_bits_alone_and_in_lanes():
    """Among the lanes are stiff ones, sliding ones and some that lose a species."""
    protocol = {"wet": {"kind": "ramp", "target": "supply", "to": 9, "start": 20, "end": 40}}
    sections, time = {"protocol": protocol, "extinction": {"below": 1e-7}}, {"end": 90, "step": 1}
    speeds = np.geomspace(0.05, 1e5, 19).tolist()
    together = simulate(CHEMOSTAT, time, sweep={"fast": speeds}, **sections)
    assert all(method in together.attrs["engine_reason"] for method in ("DOP853", "Rodas5P"))
    assert together.attrs["engine"] == "compiled"
    for fast in speeds[::6]:
        alone = simulate(CHEMOSTAT, time, sweep={"fast": [fast]}, **sections)
        for name in ("state", "observed", "extinction_time"):
            assert_array_equal(alone[name][0], together[name].sel(fast=fast))


@pytest.mark.parametrize("coordinates", ["log", "linear"])
def test_whole_exponents_agree_with_the_closed_form_and_keep_their_bits_in_a_sweep(coordinates):
    """The theta-logistic, and a decay of order n. `z` shows that an absent species has the power 0."""
    equations = {"x": "x*(1 - (x/3)^theta)", "y": "-y^n", "z": "z^n - z^theta"}
    model = {"parameters": {"theta": 1, "n": 1}, "equations": equations, "initial": [0.1, 2, 0]}
    model, time = model | {"coordinates": coordinates}, {"end": 4, "step": 1}
    together = simulate(model, time, sweep={"theta": [1, 1.5, 2, 3, 4], "n": [1, 2, 2.5]})
    for theta, n in itertools.product(together.theta.values.tolist(), together.n.values.tolist()):
        state, t = together.state.sel(theta=theta, n=n).values, together.time.values
        x = 3 * (1 + (30**theta - 1) * np.exp(-theta * t)) ** (-1 / theta)
        y = 2 * np.exp(-t) if n == 1 else (2 ** (1 - n) + (n - 1) * t) ** (1 / (1 - n))
        assert_allclose(state.T, [x, y, 0 * t], rtol=1e-9)
        assert_array_equal(simulate(model | {"parameters": {"theta": theta, "n": n}}, time).state, state)


def test_a_pressed_exponent_and_a_pressed_mass_are_followed():
    """Neither stays as it was when the run began: y = 1/(1 + t) until t = 1, and then it decays at the rate 1/2."""
    model = {"parameters": {"n": 2, "mass": 1}, "equations": {"y": "-mass^-0.25*y^n"}, "initial": 1}
    protocol = {
        name: {"kind": "press", "target": name, "set": value, "start": 1} for name, value in (("n", 1), ("mass", 16))
    }
    data = simulate(model, {"end": 3, "step": 1}, protocol=protocol)
    assert_allclose(data.state[:, 0], [1, 0.5, 0.5 * np.exp(-0.5), 0.5 * np.exp(-1)], rtol=1e-10)


def test_robertsons_reactions():
    """Hairer and Wanner's stiff problem, against the test set of Mazzia and Magherini at t = 1e11."""
    equations = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}
    data = simulate({"equations": equations, "initial": [1, 0, 0]}, {"points": [0, 1e11]}, solver={})
    assert_allclose(data.state[-1], [2.083340149701255e-8, 8.333360770334713e-14, 0.999999979166505], rtol=1e-6)
    assert data.attrs["engine_reason"].startswith("compiled Rodas5P")
    assert "Rodas4" in data.attrs["accuracy_check"]


def test_a_run_that_is_stiff_only_for_a_while_goes_back(monkeypatch):
    used, solve = [], stepper.CompiledStepper._solve
    monkeypatch.setattr(stepper.CompiledStepper, "_solve", lambda *given: used.append(given[-1]) or solve(*given))
    model = {"equations": {"x": "-(1 + 1e6*(t < 5))*(x - 2 - sin(t)) + cos(t)"}, "initial": 2}
    data = simulate(model, {"end": 200, "step": 1})
    assert_allclose(data.state[:, 0], 2 + np.sin(data.time), rtol=1e-8)
    assert any(used)
    assert not used[-1]


def test_stiff_diffusion_keeps_a_sparse_jacobian():
    size, pace = 120, 1e4
    names = [f"n{i}" for i in range(size)]
    equations = {
        n: f"{pace}*({names[i - 1]} - 2*{n} + {names[(i + 1) % size]}) - {i / size}*{n}" for i, n in enumerate(names)
    }
    start = 1 + np.arange(size) % 7
    experiment = presspulse.load({"model": {"equations": equations, "initial": start}, "time": {"end": 2, "step": 1}})
    model_of.cache_clear()
    data = presspulse.simulate(experiment)
    ring = np.roll(np.eye(size), 1, axis=0)
    matrix = pace * (ring + ring.T - 2 * np.eye(size)) - np.diag(np.arange(size) / size)
    assert_allclose(data.state[-1], expm(2 * matrix) @ start, rtol=1e-7)
    assert "Rodas5P" in data.attrs["engine_reason"]
    assert len(elimination.plan_elimination(size, list(zip(*np.nonzero(matrix), strict=True))).columns) < 5 * size


def test_a_jacobian_that_fills_up_goes_to_scipy(monkeypatch):
    monkeypatch.setattr(elimination, "_MOST_OPERATIONS", 0)
    data = simulate({"equations": {"x": "1e6*(y - x)", "y": "1e6*(x - y) - y"}, "initial": 1}, {"end": 2, "step": 2})
    assert_allclose(data.state[-1], expm(2 * np.array([[-1e6, 1e6], [1e6, -1e6 - 1]])) @ [1, 1], rtol=1e-7)
    assert data.attrs["engine_reason"].startswith("scipy LSODA: the equations are stiff")


@pytest.mark.parametrize("interpolation", ["step", "linear"])
def test_rows_of_a_series_do_not_return_to_python(tmp_path, stops, interpolation):
    days, rates = np.arange(500), np.round(np.sin(np.arange(500.0) ** 2), 3)
    np.savetxt(tmp_path / "r.csv", np.transpose([days, rates]), "%g", ",", header="day,r")
    series = {"kind": "series", "target": "r", "file": str(tmp_path / "r.csv"), "time": "day", "column": "r"}
    protocol = {
        "weather": series | {"interpolation": interpolation},
        "cull": {"kind": "pulse", "target": "x", "multiply": 0.5, "at": 250},
    }
    model = {"parameters": {"r": 0}, "equations": {"x": "r*x"}, "initial": 1}
    data = simulate(model, {"end": 499, "step": 1}, protocol=protocol)
    daily = rates[:-1] if interpolation == "step" else (rates[:-1] + rates[1:]) / 2
    assert_allclose(data.state[:, 0], np.exp(np.cumsum([0, *daily])) * np.where(days < 250, 1, 0.5), rtol=1e-10)
    assert len(stops) < 6


@pytest.mark.parametrize(
    ("rate", "gained"), [("k > 1", 2), ("k >= 2", 2), ("z + k >= 3", 2), ("z*k > 1.5", 2), ("floor(k)", 8)]
)
def test_an_edge_that_flips_a_switch_is_heeded(rate, gained):
    window = {"kind": "window", "target": "k", "set": 2, "start": 1, "duration": 1, "every": 3}
    model = {"parameters": {"k": 1}, "equations": {"x": rate, "z": 0}, "initial": {"x": 0, "z": 1}}
    assert_allclose(simulate(model, {"end": 6, "step": 6}, protocol={"on": window}).state[-1, 0], gained, rtol=1e-10)


def test_an_edge_revives_a_drained_species():
    press = {"kind": "window", "target": "k", "set": 1, "start": 2, "end": 3}
    data = simulate(
        {"parameters": {"k": -1}, "equations": {"x": "k"}, "initial": 1}, {"end": 5, "step": 1}, protocol={"on": press}
    )
    assert_allclose(data.state[:, 0], [1, 0, 0, 1, 0, 0], atol=1e-10)


def test_a_sweep_of_slides_stays_compiled():
    model = {"parameters": {"L": 60}, "equations": {"N": "N*(1 - N/100) - N*(N + P > L)", "P": "-P/9"}, "initial": 9}
    limits = np.arange(30.0, 90, 3)
    data = simulate(model | {"observe": {"open": "N + P > L"}}, {"end": 20, "step": 5}, sweep={"L": limits})
    other = 9 * np.exp(-data.time.values[1:] / 9)
    stock = limits[:, None] - other
    assert_allclose(data.state[:, 1:, 0], stock, rtol=1e-9)
    assert_allclose(data.observed[:, 1:, 0], 1 - stock / 100 - other / 9 / stock, rtol=1e-8)
    assert data.attrs["engine"] == "compiled"


def test_a_community_in_lanes_matches_a_script():
    size = 30
    matrix = 0.1 * np.cos(np.arange(size * size) ** 2).reshape(size, size) - np.eye(size)
    model = {"kind": "community", "parameters": {"g": 1}, "interactions": matrix, "growth": "g", "initial": 0.1}
    data = simulate(model, {"end": 20, "step": 20}, sweep={"g": [0.5, 1, 2]})
    for g in data.g.values:
        exact = solve_ivp(lambda t, x, g=g: x * (g + matrix @ x), (0, 20), [0.1] * size, rtol=1e-12, atol=1e-14).y[
            :, -1
        ]
        assert_allclose(data.state.sel(g=g, time=20), exact, rtol=1e-8)
    assert data.attrs["engine"] == "compiled"


def test_the_end_of_a_long_chain_rises_from_zero_without_a_warning():
    size = 90
    equations = {"n0": "-n0"} | {f"n{i}": f"n{i - 1} - n{i}" for i in range(1, size)}
    data = simulate({"equations": equations, "initial": np.eye(size)[0]}, {"end": 60, "step": 60})
    assert_allclose(data.state[-1], np.exp(-60) * np.cumprod([1, *(60 / np.arange(1, size))]), rtol=1e-7)
    assert not data.attrs["warnings"]


def test_taylor_is_another_name_for_it():
    experiment = {"model": {"equations": {"x": "-x"}, "initial": 1}, "time": {"end": 1}, "solver": {"engine": "taylor"}}
    data = presspulse.simulate(presspulse.load(experiment))
    assert_allclose(data.state[:, 0], np.exp(-data.time), rtol=1e-10)
    assert data.attrs["engine"] == "compiled"
    assert "taylor means this engine" in data.attrs["engine_reason"]
