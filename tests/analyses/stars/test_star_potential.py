import numpy as np
import pytest
from scipy.integrate import solve_ivp

import presspulse
from presspulse.analyses.stars.potential import Orbit, Potential, kinetic
from presspulse.errors import InputError, ResultWarning

WELLS = {"family": "star", "gain": [1, -1, -2], "loss": [1, 3.5, -1], "hub_growth": 3.5, "balance": 2}
CLASSIC = {"equations": {"hare": "hare*(1.5 - 0.5*lynx)", "lynx": "lynx*(0.2*hare - 0.8)"}, "initial": [4, 5]}


def analyse(model, options=None, **keys):
    given = {"model": model, "time": {"end": 10, "step": 0.1}, "analyses": {"s": {"kind": "star", **(options or {})}}}
    return presspulse.analyse(presspulse.load(given | keys), "s")


def with_extrema(roots):
    """Phi' is the polynomial in exp(q) with these roots, over exp(q)."""
    factors, exponents = np.poly(roots)[::-1], np.arange(len(roots) + 1) - 1.0
    return Potential(
        exponents[exponents != 0], (factors / np.where(exponents, exponents, 1))[exponents != 0], -factors[1]
    )


@pytest.mark.parametrize("roots", [[2], [0.5, 1, 2], [1e-6, 1, 1.0001, 3, 1e6], [1, 2, 3, 4, 5, 6, 7], [1, 5]])
def test_no_extremum_is_missed(roots):
    potential = with_extrema(roots)
    np.testing.assert_allclose(potential.extrema, np.log(roots), atol=1e-9)
    assert (potential.curvature(potential.wells) > 0).all() and (potential.curvature(potential.barriers) < 0).all()


@pytest.mark.parametrize("hub", [2.000003, 2.00001, 2.3, 2.8, 0.01, 40, 3000])
def test_the_period_is_that_of_an_independent_integration(hub):
    potential, q = with_extrema([0.5, 1, 2]), np.log(2)
    period = Orbit(potential, 2, kinetic(hub, 2) + potential(q), q).average.period

    def rates(_, y):
        return [2 * np.expm1(min(y[1], 50)), potential.tilt - potential.terms(y[0]) @ potential.gain]

    def back(_, y):
        return y[0] - q

    back.direction = np.sign(hub - 2)
    tolerances = {"rtol": 1e-12, "atol": 1e-15}
    times = solve_ivp(rates, (0, 1.2 * period), [q, np.log(hub / 2)], "DOP853", events=back, **tolerances).t_events[0]
    assert times[times > 0][0] == pytest.approx(period, rel=1e-8)


def test_either_species_of_the_classic_model_can_be_the_hub():
    by_lynx, by_hare = analyse(CLASSIC), analyse(CLASSIC, {"hub": "hare"})
    assert (by_lynx.condition, by_hare.condition, by_lynx.confining, by_hare.confining) == ("PII", "PI", True, True)
    assert by_lynx.period == pytest.approx(float(by_hare.period), rel=1e-11)
    np.testing.assert_allclose(by_hare.well_period, 2 * np.pi / np.sqrt(1.5 * 0.8))
    np.testing.assert_allclose(by_hare.equilibrium, [4, 3])
    for result in (by_lynx, by_hare):
        np.testing.assert_allclose(result.integral, float(result.level), rtol=1e-10)


def test_kinds_of_orbit():
    starts = [[0, 2], ["log(2)", 2], [1.0043517127863195, 2], [1.00435171, 2], [-0.9435924524551159, 2]]
    sweep = {"start": {"vary": ["model.start.position", "model.start.hub"], "values": starts}}
    result = analyse(WELLS | {"start": {"position": 0, "hub": 2}}, sweep=sweep)
    assert list(result.orbit) == ["equilibrium", "equilibrium", "soliton", "periodic", "soliton"]
    np.testing.assert_allclose(result.barrier_rate, 1)
    assert np.isnan(result.period).sum() == 4


def test_a_potential_that_levels_off_confines_only_low_orbits():
    morse = Potential(np.array([1.0, 2]), np.array([-2.0, 1]), 0)
    assert [Orbit(morse, 1, level, 0).kind for level in (-0.01, 0.01)] == ["periodic", "unbounded"]
    np.testing.assert_allclose(Orbit(morse, 1, -0.75, 0).span, np.log([0.5, 1.5]))


def test_equal_gains_count_together_and_absent_species_not_at_all():
    model = WELLS | {"gain": [1, 2, 2], "loss": [1, 1, -1], "start": {"scale": [1, 1, "c"], "hub": 2.1}}
    result = analyse(model | {"parameters": {"c": 0}}, sweep={"c": [0, 0.5, 1, 1.01]}, time={"end": 0.1})
    assert list(result.confining) == [True, True, True, False]


def test_the_lyapunov_function_falls_at_its_known_rate():
    limited = {"gain": [1, -2], "loss": [0.5, -1], "mortality": [0.8, -2.1], "limitation": 0.2, "hub_limitation": 0.1}
    model = {"family": "star", "hub_growth": 0.1, "start": {"hub": 2}, **limited}
    keys = {"model": model, "time": {"end": 3, "step": 0.001}}
    result, state = analyse(**keys), presspulse.simulate(presspulse.load(keys)).state.values
    rest = np.linalg.solve([[-0.2, 0, 1], [0, -0.2, -2], [-0.5, 1, -0.1]], [0.8, -2.1, -0.1])
    np.testing.assert_allclose(result.equilibrium, rest)
    rate = -((state - rest) ** 2) @ [0.5 * 0.2, 0.5 * 0.2, 0.1]
    np.testing.assert_allclose(np.gradient(result.lyapunov, 0.001)[1:-1], rate[1:-1], atol=1e-5)


def test_a_large_star_is_one_predator_in_many_parts():
    parts = {"family": "star", "gain": [0.2] * 400, "loss": 0.5, "hub_growth": 1.5, "balance": 4}
    result = analyse(parts | {"start": {"scale": 5 / 400, "hub": 4}}, time={"end": 1, "count": 2})
    assert result.period == pytest.approx(float(analyse(CLASSIC).period), rel=1e-9)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"balance": None, "mortality": [2, -2, -4.1]}, "the potential drifts"),
        ({"start": {"hub": 0}}, "absent at the start"),
        ({"balance": -1}, "no positive abundance"),
    ],
)
def test_a_star_without_an_orbit_says_so(changes, message):
    with pytest.warns(ResultWarning, match=message):
        result = analyse(WELLS | {"start": {"hub": 2.1}} | changes, time={"end": 0.1})
    assert result.orbit == "none" and np.isnan(result.period)


@pytest.mark.parametrize(
    ("rows", "message"),
    [([[0, 1, 1], [1, 0, 1], [1, 1, 0]], '"x1" and "x2" interact'), ([[0, 0, 1], [0, 0, 0], [1, 1, 0]], "no effect")],
)
def test_other_shapes_are_refused(rows, message):
    with pytest.raises(InputError, match=message):
        analyse({"kind": "community", "growth": 1, "interactions": rows, "initial": 1})
