import numpy as np
import pytest

import presspulse
from presspulse.errors import InputError

STAR = {"family": "star", "gain": [1, -2], "loss": [0.5, -1], "hub_growth": 0.3, "balance": 2, "start": {"hub": 3}}
STARS = {
    "v": {"gain": [1, 2], "loss": [0.6, 0.2], "balance": 2, "abundance": [3, 0.5], "loss_to": {"w": [1, 2, 3]}},
    "w": {"gain": [1, 2, 3], "loss": 1, "balance": "m", "limitation": 0.1, "gain_from": {"v": [1, -1, 2]}},
}
COUPLED = {"family": "coupled_stars", "parameters": {"m": 0.7}, "coupling": 0.05, "stars": STARS}


def simulate(model, **keys):
    return presspulse.simulate(presspulse.load({"model": model, "time": {"end": 5, "step": 0.5}, **keys}))


def test_a_star_is_its_written_equations():
    changes = {"gain": ["a", -2], "hub_growth": "0.3 + 0.1*sin(t)", "limitation": [0.1, 0], "hub_limitation": 0.2}
    family = simulate(STAR | changes | {"parameters": {"a": 1.5}})
    equations = {
        "x1": "x1*(1.5*(v - 2) - 0.1*x1)",
        "x2": "-2*x2*(v - 2)",
        "v": "v*(0.3 + 0.1*sin(t) - 0.5*x1 + x2 - 0.2*v)",
    }
    written = simulate({"equations": equations, "initial": [1, 1, 3]})
    np.testing.assert_allclose(family.state, written.state, rtol=1e-9)


def test_a_canonical_start_follows_a_sweep():
    model = STAR | {"start": {"position": 0, "scale": [4, 2], "hub": 3}}
    data = simulate(model, sweep={"q": {"vary": "model.start.position", "values": [-0.5, 0.25]}}).isel(time=0)
    np.testing.assert_allclose(data.state, [[4 * np.exp(q), 2 * np.exp(-2 * q), 3] for q in (-0.5, 0.25)])
    np.testing.assert_allclose(data.observed.sel(observable="position"), [-0.5, 0.25])  # 1 ln 4 - 2 ln 2 = 0


def test_coupled_stars_start_at_their_equilibrium():
    data = simulate(COUPLED, sweep={"m": [0.7, 1.3]})
    assert list(data.species) == ["v1", "v2", "v", "w1", "w2", "w3", "w"]
    np.testing.assert_allclose(data.state.isel(time=-1), [[3, 0.5, 2, 1, 1, 1, m] for m in (0.7, 1.3)], rtol=1e-10)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (STAR | {"loss": [1, 2, 3]}, "model.loss: has 3 values for 2"),
        (STAR | {"mortality": 1}, "alternatives"),
        (STAR | {"gain": [], "loss": []}, "at least one specialist"),
        (STAR | {"gain": ["1 + t", 1], "start": {"position": 1, "hub": 1}}, "start.position: must be 0"),
        (STAR | {"specialists": ["a", "v"]}, "twice"),
        (STAR | {"gain": ["1 + nothing", 1]}, "nothing"),
        (COUPLED | {"stars": STARS | {"v": STARS["v"] | {"loss_to": {"u": 1}}}}, 'no other hub "u"'),
        (COUPLED | {"stars": STARS | {"v": STARS["v"] | {"loss_to": {"w": [1, 2]}}}}, "has 2 values for 3"),
    ],
)
def test_bad_settings_are_refused(model, message):
    with pytest.raises(InputError, match=message):
        simulate(model)
