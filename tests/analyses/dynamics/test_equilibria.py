from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

import presspulse
from presspulse.figures import equilibria
from presspulse.settings import validate

ALL = {"kind": "equilibria"}
GRAZING = {"parameters": {"c": 2.2}, "equations": {"V": "V*(1 - V/10) - c*V^2/(V^2 + 1)"}, "initial": 8}


def grazed(c):
    """May's (1977) vegetation rests at 0 and at the real roots of a cubic."""
    roots = np.roots([-0.1, 1, -0.1 - c, 1])
    return np.append(0, np.sort(roots[roots.imag == 0].real))


def test_alternative_states_over_a_sweep_and_close_to_a_fold(ask):
    found = ask(ALL, GRAZING, sweep={"c": [1, 1.78724, 2.2, 2.60436, 3]}).squeeze("species")
    for c in found["c"].values:
        assert_allclose(found.equilibrium.sel(c=c).dropna("point"), grazed(c), rtol=1e-9)
    assert found.equilibrium_kind.sel(c=2.2).values.tolist() == ["unstable", "stable"] * 2
    assert_allclose(found.resilience[:, 0], -1)
    assert not found.warnings


def test_ranges_choose(ask):
    assert_allclose(ask(ALL | {"ranges": {"V": [0.1, 3]}}, GRAZING).equilibrium.squeeze(), grazed(2.2)[1:3])


def test_an_allee_threshold_far_from_the_start(ask):
    found = ask(ALL, {"equations": {"N": "0.1*N*(N/2e3 - 1)*(1 - N/1e11)"}, "initial": 1})
    assert_allclose(found.equilibrium.squeeze(), [0, 2e3, 1e11])


def test_hosts_and_vectors_each_keep_their_total(ask):
    equations = {
        "S": "mu*(S + I + R) - b*S*Y - mu*S",
        "I": "b*S*Y - (g + mu)*I",
        "R": "g*I - mu*R",
        "X": "d*Y - b*X*I",
        "Y": "b*X*I - d*Y",
    }
    mu, b, g, d, hosts, vectors = 4e-5, 2e-9, 0.14, 0.1, 1e8, 3e8
    model = {"parameters": {"mu": mu, "b": b, "g": g, "d": d}, "equations": equations}
    found = ask(ALL, model | {"initial": [hosts - 1, 1, 0, vectors, 0]})
    infected = mu * (b**2 * vectors * hosts / (g + mu) - d) / (b * (b * vectors + mu))
    assert_allclose(found.equilibrium.sel(species="I"), [infected, 0], rtol=1e-8)
    assert found.equilibrium_kind.values.tolist() == ["stable", "saddle"]
    assert not found.warnings


@pytest.mark.parametrize("rate", ["atan(2 - x^2)", "min(2 - x^2, 0.2)", "sinh(2 - x^2)"])
def test_a_root_inside_a_function(ask, rate):
    assert_allclose(ask(ALL, {"equations": {"x": rate}, "initial": 1}).equilibrium, [[2**0.5]])


def test_signed_variables(ask):
    equations = {"x": "10*(y - x)", "y": "x*(10 - z) - y", "z": "x*y - 8/3*z"}
    found = ask(ALL, {"equations": equations, "initial": 1, "signed": "all"})
    assert_allclose(found.equilibrium, [[-(24**0.5), -(24**0.5), 9], [0, 0, 0], [24**0.5, 24**0.5, 9]])


def test_a_community_against_all_its_subsets(ask):
    A = -np.random.default_rng(1).uniform(0.2, 1.8, (6, 6))
    expected = []
    for present in map(np.array, product([False, True], repeat=6)):
        x = np.zeros(6)
        x[present] = np.linalg.solve(A[np.ix_(present, present)], -np.ones(present.sum()))
        expected += [x.tolist()] * bool((x >= 0).all())
    found = ask(ALL, {"kind": "community", "growth": 1, "interactions": A.tolist(), "initial": 1})
    assert_allclose(found.equilibrium, sorted(expected), atol=1e-10)


def test_an_infinite_rate_of_invasion_still_has_a_sign(ask):
    found = ask(ALL, {"equations": {"x": "x*log(1/x) - 0.5*x*y", "y": "y*log(1/y) - 0.5*x*y"}, "initial": 0.3})
    assert found.equilibrium_kind.values.tolist() == ["unstable", "saddle", "stable", "saddle"]


def test_the_origin_under_ratio_dependence_has_no_jacobian(ask):
    equations = {"N": "N*(1 - N) - 1.3*N*P/(N + P)", "P": "0.8*N*P/(N + P) - 0.4*P"}
    found = ask(ALL, {"equations": equations, "initial": 0.3})
    assert_allclose(found.equilibrium, [[0, 0], [0.35, 0.35], [1, 0]])
    assert found.equilibrium_kind.values.tolist() == ["degenerate", "stable", "saddle"]


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ({"equations": {"S": "-S*I", "I": "S*I - I", "R": "I"}}, "not isolated"),
        ({"equations": {"x": "sin(x)"}}, "may be more"),
        ({"equations": {"x": "x*(1 - x) - 0.3*(x > 0.6)"}}, "held on a switch"),
        ({"equations": {"x": "exp(-x)"}}, "no feasible equilibrium"),
        ({"kind": "community", "growth": 1, "interactions": (np.eye(20) - 2).tolist()}, "may be missed"),
    ],
)
def test_a_search_that_is_not_whole_says_so(ask, monkeypatch, model, words):
    monkeypatch.setattr("presspulse.analyses.dynamics.finder._STARTS_A_SWEEP", 1)
    assert words in ask(ALL, model | {"initial": 1}).warnings


@pytest.mark.parametrize("axis", [None, "equilibrium_kind"])
def test_the_figure_shows_each_equilibrium(axis):
    sweep = {axis: {"vary": "c", "values": [2.2, 3]}} if axis else {}
    experiment = presspulse.load({"model": GRAZING, "time": {"end": 1}, "sweep": sweep, "analyses": {"all": ALL}})
    results = {"data": presspulse.simulate(experiment), "all": presspulse.analyse(experiment, "all")}
    (axes,) = equilibria.draw(validate(equilibria.Options, ALL | {"analysis": "all"}), results).axes
    if axis:
        stable = next(line for line in axes.lines if line.get_gid() == "equilibrium.stable")
        assert_allclose(stable.get_ydata(), [*grazed(2.2)[1::2], grazed(3)[1]])
    else:
        assert_allclose([float(text.get_text()) for text in axes.texts], grazed(2.2)[[1, 3, 0, 2]], rtol=1e-3)
