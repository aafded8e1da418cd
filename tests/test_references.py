"""The independent sources of some values that the papers' claims expect."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import odeint
from scipy.linalg import expm
from scipy.optimize import least_squares

import presspulse
from presspulse.models.system import total
from presspulse.runs.simulator import Simulator


def test_the_linear_theory_of_a_web_as_stars():
    """For the smallest webs; the same lines give the others."""
    experiment = presspulse.load("kozlov/web-as-stars")
    points = np.arange(36).reshape(3, 3, 4)[1:, 0].ravel()
    kept = np.zeros(len(points))
    for group in Simulator(experiment).groups(points):
        system = group.setup.system
        hub = system.scope.positions["v1"]
        for k, row in enumerate(group.rows):
            step = expm(0.1 * total(system.web.interactions, {p: v[k] for p, v in group.values.items()}).toarray())
            pushes = [np.eye(len(step))[hub]]
            for _ in range(250):
                pushes.append(step @ pushes[-1])
            kept[row] = np.mean(2 * np.array(pushes)[:, hub] ** 2)
    expected = [experiment.claims[name]["expect"][0] for name in ("steep-law", "shallow-law")]
    assert kept.reshape(2, 4).mean(axis=1) == pytest.approx(expected, abs=5e-5)


def test_the_lynx_without_forcing():
    """From the best of a grid of 400 starts."""
    table = np.loadtxt(Path(__file__).parents[1] / "conf/data/mackenzie-lynx.csv", delimiter=",", skiprows=4)
    years, pelts = table[table[:, 0] <= 1910].T

    def rates(state, _):
        x, y = state
        return (
            np.array(
                [
                    1001 * x - 0.7 * y - 0.032 * x * y - 0.0068 * x * x,
                    0.7 * x - 1001 * y + 0.0136 * x * y + 0.016 * y * y,
                ]
            )
            / 634
        )

    def lynx(start):
        return odeint(rates, start, years, rtol=1e-11, atol=1e-6)[:, 1]

    def residuals(start):
        model = lynx(start)
        return pelts - model * (pelts @ model) / (model @ model)

    best = least_squares(residuals, [8105, 10579], x_scale=1e4, diff_step=1e-6, max_nfev=12).x
    expected = presspulse.load("uechi/fig3-1").claims["cycle-without-forcing"]["expect"]
    assert np.corrcoef(lynx(best), pelts)[0, 1] == pytest.approx(expected, abs=1e-5)
