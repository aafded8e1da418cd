import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from presspulse.errors import InputError

LOCAL = {"kind": "stability"}
LOGISTIC = {"parameters": {"r": 2, "K": 5}, "equations": {"N": "r*N*(1 - N/K)"}, "initial": {"N": "K/100"}}


def test_the_gause_equilibrium_through_invasion_and_hopf(ask):
    found = ask(LOCAL, "gause", sweep={"K": [0.4, 1, 2, 3]})
    K = found["K"].values
    assert_allclose(found.equilibrium, np.column_stack([0.5 + 0 * K, 0.75 * (1 - 0.5 / K)]))
    assert found.equilibrium_kind.values.tolist() == ["infeasible", "stable", "neutral", "unstable"]
    assert "infeasible" in found.warnings
    assert np.isnan(found.resilience[0])
    assert_allclose(found.resilience.sel(K=3), -(1 / 3 - 2 / 3 / 3) / 2)
    assert_allclose(found.eigenvalue_imag.sel(K=2), [0.2**0.5, -(0.2**0.5)])
    assert found.max_amplification.sel(K=3) == np.inf
    assert all(variable.attrs["definition"] for variable in found.data_vars.values())


def test_any_units_and_no_trivial_root(ask):
    found = ask(LOCAL, LOGISTIC, sweep={"K": [1e-18, 1, 1e12], "r": [1e-9, 2]})
    assert_allclose(found.equilibrium.squeeze() / found["K"], 1)
    assert_allclose(found.resilience / found["r"], 1)
    assert (found.max_amplification == 1).all()
    assert not found.warnings


def test_near_chooses_the_equilibrium_and_the_protocol_is_left_out(ask):
    press = {"richer": {"kind": "press", "target": "K", "set": 9, "start": 0}}
    assert_allclose(ask(LOCAL | {"near": 4}, LOGISTIC, protocol=press).equilibrium, 5)
    assert_allclose(ask(LOCAL | {"near": 0.01}, LOGISTIC).resilience, -2)
    assert_allclose(ask(LOCAL | {"near": {"x": "K", "y": 0}}, "gause").eigenvalue_real, [0.5, -1])


def test_a_community_against_linear_algebra(ask):
    A, x = np.array([[-0.1, -2, 0], [0.5, -0.05, -1], [0, 0.3, -0.02]]), np.array([3, 1, 0.5])
    model = {"kind": "community", "species": [*"abc"], "growth": (-A @ x).tolist(), "interactions": A.tolist()}
    found = ask(LOCAL, model | {"initial": 1})
    assert_allclose(found.equilibrium, x)
    assert_allclose(found.net_effect_rate, -np.linalg.inv(A))
    values, vectors = np.linalg.eig(x[:, None] * A)
    propagators = vectors * np.exp(np.arange(0, 30, 0.002)[:, None, None] * values) @ np.linalg.inv(vectors)
    norms = np.linalg.norm(propagators, 2, axis=(1, 2))
    assert_allclose(found.max_amplification, norms.max(), rtol=1e-5)


def test_a_conserved_total_is_kept_and_set_aside(ask):
    equations = {"a": "a*(c - b)", "b": "b*(a - c)", "c": "c*(b - a)"}
    found = ask(LOCAL, {"equations": equations, "initial": [0.5, 0.3, 0.1]})
    assert_allclose(found.equilibrium, 0.3)
    assert found.equilibrium_kind == "neutral"
    assert not found.warnings


def test_net_effects_within_a_total(ask):
    """With a flux u from I to S, I solves 2 I (4 - I) = I + u, so dI/du is -1/7 at I = 3.5."""
    found = ask(LOCAL, {"equations": {"S": "I - 2*S*I", "I": "2*S*I - I"}, "initial": [3, 1]})
    assert_allclose([found.resilience, found.reactivity], [7, -7])
    effects = found.net_effect_flux
    assert_allclose(effects.sel(source="S") - effects.sel(source="I"), [1 / 7, -1 / 7])
    assert_allclose(effects.sum("species"), 0, atol=1e-12)


def test_several_stable_states_are_told(ask):
    """Scheffer's lake is clear at a low loading, turbid at a high one, and either between."""
    lake = {"parameters": {"a": 0.3}, "equations": {"P": "a - P + 0.9*P^8/(1 + P^8)"}, "initial": 0.1}
    found = ask(LOCAL, lake, sweep={"a": [0.1, 0.55, 0.9]})
    assert found.stable_states.values.tolist() == [1, 2, 1]
    assert "several stable states" in found.warnings
    assert not ask(LOCAL, lake, sweep={"a": [0.1, 0.9]}).warnings


@pytest.mark.parametrize(("competition", "words"), [(0.5, ""), (2, "several stable states")])
def test_a_large_community_is_searched_unless_it_can_have_only_one_stable_state(ask, competition, words):
    A = (competition - 1) * np.eye(30) - competition
    found = ask(LOCAL, {"kind": "community", "growth": 1, "interactions": A.tolist(), "initial": 1})
    assert_allclose(found.equilibrium, 1 / (1 + 29 * competition))
    assert words in found.warnings if words else not found.warnings


def test_of_two_strains_the_fitter_stays(ask):
    equations = {"S": "4e3 - 3e-9*S*I - 2e-9*S*J - 4e-5*S", "E": "3e-9*S*I - 0.2*E", "I": "0.2*E - 0.1*I"}
    equations |= {"F": "2e-9*S*J - 0.2*F", "J": "0.2*F - 0.1*J"}
    found = ask(LOCAL, {"equations": equations, "initial": [1e8, 0, 1, 0, 1]})
    assert_allclose(found.equilibrium.sel(species=["S", "I", "J"]), [1e8 / 3, 8e4 / 3, 0])


@pytest.mark.parametrize("theta", [0.5, 1, 3])
def test_the_theta_logistic_at_zero(ask, theta):
    model = {"parameters": {"theta": theta}, "equations": {"N": "0.7*N*(1 - (N/5)^theta)"}, "initial": 1}
    assert_allclose(ask(LOCAL | {"near": 0}, model).resilience, -0.7)


def test_the_mean_field_of_a_random_map(ask):
    model = {"kind": "map", "equations": {"N": "N*exp(r*(1 - N))"}, "initial": 0.5, "mean_field": True}
    found = ask(LOCAL, model | {"random": {"r": {"kind": "uniform", "low": 1, "high": 2}}})
    assert_allclose(found.eigenvalue_real, -0.5)


@pytest.mark.parametrize(
    ("rate", "kind"),
    [("1 + N^2", "not found"), ("exp(-N)", "not found"), ("-N^3", "singular"), ("-(N - 2)^2", "singular"),
     ("-N", "stable"), ("-sqrt(N)", "not smooth")],
)  # fmt: skip
def test_awkward_equilibria_are_named(ask, rate, kind):
    assert ask(LOCAL, {"equations": {"N": rate}, "initial": 1}).equilibrium_kind == kind


def test_a_map(ask):
    found = ask(LOCAL, {"kind": "map", "equations": {"N": "N*exp(1.5*(1 - N/4))"}, "initial": 1})
    assert_allclose([found.equilibrium[0], found.eigenvalue_real[0], found.resilience], [4, -0.5, np.log(2)])
    assert_allclose(found.net_effect_flux, 1 / 1.5)
    shear = ask(LOCAL, {"kind": "map", "equations": {"a": "0.9*a + b", "b": "0.9*b + 1"}, "initial": 1})
    powers = [np.linalg.norm(np.linalg.matrix_power([[0.9, 1], [0, 0.9]], k), 2) for k in range(60)]
    assert_allclose(shear.max_amplification, max(powers))


@pytest.mark.parametrize(
    ("analysis", "rate", "words"),
    [(LOCAL | {"near": {"M": 1}}, "-N", "no species"), (LOCAL | {"near": [1, 2]}, "-N", "2 values"),
     (LOCAL, "sin(t) - N", "depend on t")],
)  # fmt: skip
def test_refusals(ask, analysis, rate, words):
    with pytest.raises(InputError, match=words):
        ask(analysis, {"equations": {"N": rate}, "initial": 1})


def test_a_small_start_of_a_life_cycle_does_not_lead_to_the_empty_state(ask):
    model = {"parameters": {"b": 1}, "equations": {"J": "b*A - 1.5*J", "A": "J - 0.5*A - A^2"}, "initial": 0.01}
    found = ask(LOCAL, model, sweep={"b": [0.3, 2, 3.3]})
    assert_allclose(found.equilibrium.sel(species="A"), np.maximum(found["b"] / 1.5 - 0.5, 0))
    assert (found.equilibrium_kind == "stable").all()
    assert not ask(LOCAL | {"near": 0.01}, model).equilibrium.any()


def test_an_outbreak_leads_to_the_endemic_state(ask):
    equations = {"S": "0.1 - 0.1*S - 3*S*I", "E": "3*S*I - 0.6*E", "I": "0.5*E - 0.4*I"}
    found = ask(LOCAL, {"equations": equations, "initial": [0.99, 0, 0.01]})
    assert_allclose(found.equilibrium, [0.16, 0.14, 0.175])


def stable_faces(growth, matrix):
    """By trying each set of species on its own."""
    count = 0
    for present in map(np.array, itertools.product([False, True], repeat=len(growth))):
        x, block = np.zeros(len(growth)), matrix[np.ix_(present, present)]
        if np.linalg.matrix_rank(block) == present.sum() if present.any() else True:
            x[present] = np.linalg.solve(block, -growth[present])
            jacobian = x[:, None] * matrix + np.diag(growth + matrix @ x)
            count += (x[present] > 0).all() and np.linalg.eigvals(jacobian).real.max() < 0
    return count


@pytest.mark.parametrize("consumers", [0, 3])
def test_a_community_s_stable_states_are_all_counted(ask, monkeypatch, consumers):
    """With the least effort, as in a long sweep. Consumers do not limit themselves, so some faces are singular."""
    monkeypatch.setattr("presspulse.analyses.dynamics.finder._STARTS_A_SWEEP", 1)
    random, factors = np.random.default_rng(1), [0.6, 1.0, 1.4]
    matrix, growth = -random.uniform(0.9, 2.0, (10, 10)), np.ones(10)
    np.fill_diagonal(matrix, -1)
    eating = np.arange(10) >= 10 - consumers
    matrix[eating], growth[eating] = -0.5 * matrix.T[eating] * ~eating, -0.45
    model = {"kind": "community", "parameters": {"k": 1}, "growth": ["k", *growth[1:].tolist()], "initial": 0.5}
    found = ask(LOCAL, model | {"interactions": matrix.tolist()}, sweep={"k": factors})
    expected = [stable_faces(np.append(k, growth[1:]), matrix) for k in factors]
    assert found.stable_states.values.tolist() == expected
    assert max(expected) > 1
    assert found.search.startswith("complete at 3 sets")
