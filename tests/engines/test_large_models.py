"""Large models are prepared shape by shape and run as loops. Both must change nothing but the time taken."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import ive

import presspulse
from presspulse.engines.steppers.compiled import model as compiled
from presspulse.engines.steppers.ode import alike

SITES = 64
POSITION = np.arange(1, SITES + 1)
K = 2 + np.sin(POSITION)
DRAW = np.random.default_rng(0)
D = np.round(DRAW.random((SITES, SITES)), 1) * (DRAW.random((SITES, SITES)) < 1.5 / SITES)  # some sites get nothing


def run(equations, initial, **sections):
    parameters = {"m": 0.3, "q": 2, "K[i]": "2 + sin(i)", "D[i,j]": D.tolist()}
    model = {"indices": {"i": SITES, "j": "i"}, "parameters": parameters, "equations": equations, "initial": initial}
    settings = {"model": model, "time": {"end": 3, "step": 1}, "control": False, "solver": {"check": False}}
    return presspulse.simulate(presspulse.load(settings | sections)).state.values


def reference(rates, start, times=(0, 3)):
    return solve_ivp(rates, times, start, "DOP853", rtol=1e-12, atol=1e-14, max_step=0.05).y[:, -1]


def moved(n):
    return D.T @ n - D.sum(axis=1) * n


MOVED = "sum(D[j,i]*N[j] - D[i,j]*N[i] for j)"
RATES = {
    f"N[i]*(1 - N[i]/K[i]) + m*{MOVED}": lambda t, n: n * (1 - n / K) + 0.3 * moved(n),
    "N[i]*(K[i]*cos(t) - N[i]) + m*(sum(N[j] for j)/64 - N[i])": (
        lambda t, n: n * (K * np.cos(t) - n) + 0.3 * (n.mean() - n)
    ),
    "K[i]*(1 - exp(-N[i])) - N[i]^q*step(t - 1) + N[i - 1]/(N[i] + N[i - 1])": (
        lambda t, n: K * (1 - np.exp(-n)) - n**2 * (t >= 1) + np.r_[0, n[:-1] / (n[1:] + n[:-1])]
    ),
    "N[i]*(K[i] - sum(N[j]/(i + j) for j))": lambda t, n: n * (K - (1 / np.add.outer(POSITION, POSITION)) @ n),
    "N[i]*(K[i] - N[i]^q - sum(D[i,j]*N[j] for j))": lambda t, n: n * (K - n**2 - D @ n),
}


@pytest.mark.parametrize("engine", ["compiled", "scipy"])
@pytest.mark.parametrize("rate", RATES)
def test_copied_rates_match_a_vectorised_script(rate, engine):
    assert SITES >= alike._WORTH_SORTING
    state = run({"N[i]": rate}, "i/20", solver={"engine": engine, "check": False})
    np.testing.assert_allclose(state[-1], reference(RATES[rate], POSITION / 20), rtol=1e-7)


def test_presses_on_every_element_and_on_one():
    protocol = {
        "all": {"kind": "ramp", "target": "K", "to": 1, "start": 0, "end": 3},
        "harvest": {"kind": "press", "target": "N[i]", "rate": "-i/100"},
        "stock": {"kind": "press", "target": "N[7]", "flux": 0.5},
        "move": {"kind": "press", "target": "N[9]", "rate": -0.2, "into": "N[11]"},
    }

    def rates(t, n):
        return (
            n * (1 - n / (K + (1 - K) * t / 3) - POSITION / 100)
            + moved(n)
            + 0.5 * (POSITION == 7)
            + 0.2 * n[8] * (1.0 * (POSITION == 11) - (POSITION == 9))
        )

    state = run({"N[i]": f"N[i]*(1 - N[i]/K[i]) + {MOVED}"}, 1, protocol=protocol)
    np.testing.assert_allclose(state[-1], reference(rates, np.ones(SITES)), rtol=1e-7)


def test_a_bell_far_ahead_is_not_stepped_over():
    state = run({"N[i]": "K[i]*exp(-((t - 2.5)*100*K[i])^2)"}, 1)
    np.testing.assert_allclose(state[-1], 1 + np.sqrt(np.pi) / 100, rtol=1e-8)


@pytest.mark.parametrize("runs", [1, 3])
def test_loops_give_the_bits_of_straight_code(runs, monkeypatch):
    def state(lines):
        for name in ("_LOOPED_FROM", "_JACOBIAN_LOOPED_FROM"):
            monkeypatch.setattr(compiled, name, (lines, lines))
        equations = {"x": "1e4*(tanh(y) - x) + sqrt(x)*abs(sin(t))", "y": "y*(r - max(x, 0.3) - y^r)"}
        model = {"parameters": {"r": 1}, "equations": equations, "initial": 1}
        sections = {"time": {"end": 9}, "sweep": {"r": [0.7, 1.1, 1.5][:runs]}, "solver": {"check": False}}
        data = presspulse.simulate(presspulse.load({"model": model, **sections}))
        assert "Rodas5P" in data.attrs["engine_reason"]
        return data.state.values

    np.testing.assert_array_equal(state(0), state(10**9))


def test_diffusion_from_one_site_is_right_far_into_its_tail():
    model = {"indices": {"i": 401}, "equations": {"N[i]": "20*(N[i - 1] - 2*N[i] + N[i + 1])"}, "initial": "i == 201"}
    data = presspulse.simulate(presspulse.load({"model": model, "time": {"end": 1, "step": 0.5}}))
    exact = ive(np.arange(-180, 181), 40 * np.array([[0.5], [1]]))  # the ends are too far off to matter
    assert exact.min() < 1e-150
    np.testing.assert_allclose(data.state.values[1:, 20:-20], exact, rtol=1e-6)
    assert "repeated" in data.attrs["accuracy_check"]
