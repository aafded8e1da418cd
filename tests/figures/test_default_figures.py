"""The figures of cycle, stability and threshold, from real analyses, and the warning about coarse samples."""

import warnings

import matplotlib.style
import numpy as np
import pytest

from presspulse import ResultWarning, analyse, load, simulate
from presspulse.figures import FIGURES
from presspulse.files import bundled
from presspulse.pipeline.checked import check_experiment, figure_options

SPRING = {"equations": {"x": "y", "y": "-x"}, "initial": {"x": 1, "y": 0}, "signed": ["x", "y"]}
KICK = {"kick": {"kind": "pulse", "target": "x", "add": 1, "at": 1}}


def drawn(name, **given):
    experiment = load(given)
    results = {"data": simulate(experiment)} | {each: analyse(experiment, each) for each in experiment.analyses}
    options = figure_options(check_experiment(experiment).figures[name])
    with matplotlib.style.context(["default", bundled() / "conf" / "style.mplstyle"]):
        return FIGURES[options.kind].draw(options, results)


def line(axes, gid):
    return next(each for each in axes.lines if each.get_gid() == gid).get_xydata().T


def test_cycle_draws_one_turn_from_a_trough_whatever_the_output_times():
    (axes,) = drawn("it", model=SPRING, time={"end": 100, "count": 3}, analyses={"it": {"kind": "cycle"}}).axes
    time, x = line(axes, "x")
    assert (time[0], time[-1], axes.get_title()) == (0, pytest.approx(2 * np.pi), "period 6.283")
    assert np.diff(time).max() < 0.1
    np.testing.assert_allclose(x, -np.cos(time), atol=0.01)


def test_a_neutral_equilibrium_has_its_eigenvalues_on_the_edge_of_a_wide_axis():
    model = {"equations": {"x": "x*(0.7 - 0.3*y)", "y": "y*(0.11*x - 0.7)"}, "initial": 1}
    (axes,) = drawn("it", model=model, time={"end": 1}, analyses={"it": {"kind": "stability"}}).axes
    np.testing.assert_allclose(np.sort(line(axes, "eigenvalues")), [[0, 0], [-0.7, 0.7]], atol=1e-9)
    assert (np.ptp(axes.get_xlim()) > 0.1, axes.get_title()) == (True, "neutral")


def test_threshold_draws_a_run_on_either_side():
    """From 1, a flux of -f leaves 1 - 2 f after two days, so the species is lost from f = 0.5 on."""
    figure = drawn(
        "it",
        model={"equations": {"x": 0}, "initial": 1},
        protocol={"catch": {"kind": "window", "target": "x", "flux": -0.1, "start": 1, "duration": 2}},
        time={"end": 4},
        analyses={"it": {"kind": "threshold", "vary": "protocol.catch.flux", "between": [0, -3]}},
    )
    (axes,) = figure.axes
    assert axes.get_title() == "critical flux into x during catch = \N{MINUS SIGN}0.5"
    assert [line(axes, f"side.{side}")[1, -1] for side in (0, 1)] == pytest.approx([0.01, 0], abs=1e-8)
    assert "at \N{MINUS SIGN}0.505: extinct" in [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.parametrize("kind", ["timeseries", "phase"])
def test_coarse_samples_are_pointed_out(kind):
    given = {"model": SPRING, "protocol": KICK, "analyses": {"effect": {"kind": "response"}}}
    with pytest.warns(ResultWarning) as caught:
        drawn("it", time={"end": 600}, figures={"it": {"kind": kind}}, **given)
    assert sum("too far apart" in str(each.message) for each in caught) == 2


@pytest.mark.parametrize(
    "given",
    [
        {"model": SPRING, "protocol": KICK},
        {
            "model": {"kind": "map", "equations": {"x": "3.9*x*(1 - x)"}, "initial": 0.3},
            "protocol": {"k": {"kind": "pulse", "target": "x", "set": 0.2, "at": 1}},
        },
        {"model": {"equations": {"x": "5 - 5*x"}, "noise": {"x": 0.5}, "initial": 1}, "protocol": KICK},
        {"model": {"equations": {"x": "-x"}, "initial": 1}, "protocol": {"k": KICK["kick"] | {"every": 2}}},
        {
            "model": {"equations": {"x": "-x"}, "initial": 1},
            "protocol": {"k": {"kind": "pulse", "target": "x", "add": 1, "when": "x < 0.2"}},
        },
    ],
    ids=["fine", "map", "noise", "pulses", "triggered"],
)
def test_corners_that_are_real_are_not(given):
    with warnings.catch_warnings():
        warnings.simplefilter("error", ResultWarning)
        warnings.filterwarnings("ignore", ".* is NaN ", ResultWarning)  # neither a spring nor chaos recovers
        time = {"end": 100} | ({} if "kind" in given["model"] else {"step": 0.25})
        assert drawn("timeseries", time=time, analyses={"effect": {"kind": "response"}}, **given).axes


def test_risk_draws_an_observable():
    """The total is about 100 exp(-0.1 t), and reaches 50 at t = 6.93."""
    model = {"equations": {"young": "-0.1*young", "adults": "-0.1*adults"}, "initial": {"young": 60, "adults": 40}}
    (axes,) = drawn(
        "it",
        model=model | {"observe": {"total": "young + adults"}},
        uncertain={"start": {"vary": "model.initial.young", "kind": "uniform", "low": 59.9, "high": 60.1}},
        replicates=10,
        time={"end": 10, "step": 1},
        analyses={"it": {"kind": "risk", "below": {"total": 50}}},
    ).axes
    time, risk = line(axes, "curve")
    np.testing.assert_array_equal(risk, time >= 7)
