"""Structure, energy, persistence, random webs and removals against closed forms."""

import numpy as np
import pytest
from scipy import optimize

import presspulse
from presspulse.errors import InputError, ResultWarning

A = np.array([[1, 0.5], [0.5, 1.5], [1, 1]])
B = np.array([[1, 1, 0.5], [0.25, 1.5, 0.25]])
WEB = {"family": "two_level", "A": A.tolist(), "B": B.tolist(), "r": [1.4, 1.7, 1.8], "rbar": [2.5, 2], "initial": 1}


def analyse(model, kind, options=None, **more):
    base = {"time": {"end": 2, "step": 0.5}, "solver": {"engine": "scipy"}}
    analyses = {"it": {"kind": kind, **(options or {})}}
    return presspulse.analyse(presspulse.load({"model": model, "analyses": analyses, **base, **more}), "it")


def community(matrix, growth=None, initial=1):
    growth = {"balance": 1} if growth is None else np.asarray(growth).tolist()
    return {"kind": "community", "interactions": np.asarray(matrix).tolist(), "growth": growth, "initial": initial}


def test_structure_of_two_stars_that_share_a_species():
    effects = {"a": {"p": 1, "q": 1, "s": 1, "a": -1}, "b": {"s": 1, "u": 1}, "s": {"a": -1}, "alone": {}}
    found = analyse({**community([]), "interactions": {"effects": effects}}, "structure", {"hubs": 2})
    assert (found.richness, found.links, found.components, found.bipartite) == (7, 5, 2, True)
    assert found.connectance == pytest.approx(5 / 21)
    assert found.species[found.hub].values.tolist() == ["a", "b"]
    assert (found.coverage, found.overlap) == (4 / 7, 1 / 7)


def test_classical_predator_and_prey_written_as_equations():
    model = {"equations": {"prey": "2*prey - 0.5*prey*fox", "fox": "fox*(0.1*prey - 3)"}, "initial": [20, 5]}
    found = analyse(model, "hamiltonian", {"canonical": True})
    assert found.is_hamiltonian
    assert found.weight.values == pytest.approx([0.2, 1])
    assert found.equilibrium.values == pytest.approx([30, 4])
    assert found.frequency.values == pytest.approx([np.sqrt(6)])
    assert found.energy.values == pytest.approx(0.2 * 20 + 5 - 4 * np.log(5))
    assert found.canonical_gap < 1e-8
    assert analyse(model, "persistence").verdict == "persistent"


def test_frequencies_remember_the_start():
    start = np.array([3, 0.2, 2])
    found = analyse(WEB | {"initial": [*start.tolist(), 1, 1]}, "hamiltonian")
    x = start * np.exp(A @ optimize.fsolve(lambda q: B @ (start * np.exp(A @ q)) - [2.5, 2], [0, 0], xtol=1e-13))
    assert found.equilibrium.values == pytest.approx([*x, 1, 0.8])
    assert found.frequency.values**2 == pytest.approx(np.sort(np.linalg.eigvals(np.diag([1, 0.8]) @ B * x @ A)))


def test_a_cycle_of_three_is_conservative_without_levels():
    found = analyse(community([[0, 1, -1], [-1, 0, 1], [1, -1, 0]], initial=[1, 2, 4]), "hamiltonian")
    assert found.equilibrium.values == pytest.approx([2, 2, 2])  # the product of the three is conserved
    assert found.frequency.values == pytest.approx([2 * np.sqrt(3)])
    assert np.ptp(found.energy.values) < 1e-8


def test_twin_stars_share_a_kick_equally():
    a = [[1, 0], [0, 1], [1, 1]]
    model = {"family": "two_level", "A": a, "B": np.transpose(a).tolist(), "growth": {"balance": 1}, "initial": 1}
    found = analyse(model, "hamiltonian").sel(species="v1")
    assert found.frequency.values == pytest.approx([1, np.sqrt(3)])
    assert (found.star_frequency, found.main_share) == pytest.approx((np.sqrt(2), 0.5))


def test_mutualists_are_hamiltonian_but_leave_their_equilibrium():
    found = analyse(community([[0, 2], [2, 0]]), "hamiltonian")
    assert found.is_hamiltonian
    assert found.growth_rate == pytest.approx(2)
    assert found.frequency.isnull().all()


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (community([[0, 1], [0, 0]]), "the link x1 - x2 acts one way only"),
        (community([[0, 1, -1], [-1, 0, 1], [2, -1, 0]]), "closes a loop"),
        (WEB | {"D": [0, 0.1]}, "v2 affects its own growth"),
        (WEB | {"r": [1.4, 1.7, 1.9]}, "no abundances"),
        (WEB | {"rbar": ["2.5 + sin(4*pi*t)^2", 2]}, "change with time"),
    ],
)
def test_why_a_web_is_not_hamiltonian(model, reason):
    found = analyse(model, "hamiltonian")
    assert not found.is_hamiltonian
    assert reason in found.reason.item()
    assert found.energy.isnull().all()


@pytest.mark.parametrize("units", [np.ones(5), np.array([1e9, 1e-7, 1, 1e12, 1e-11])])
@pytest.mark.parametrize(
    ("rbar", "limitation", "verdict"),
    [
        ([2.5, 2], 0, "persistent"),
        ([1, 1.499], 0, "persistent"),
        ([1, 1.5], 0, "not persistent"),  # on the edge of the cone
        ([1, 2], 0, "not persistent"),
        ([2.6, 2.08], 0.1, "permanent"),
    ],
)
def test_verdicts_do_not_depend_on_units(units, rbar, limitation, verdict):
    matrix = np.block([[np.zeros((3, 3)), A], [-B, np.zeros((2, 2))]]) - limitation * np.eye(5)
    growth = [*(limitation - A @ [1, 0.8]), *rbar]
    assert analyse(community(matrix / units, growth, units.tolist()), "persistence").verdict == verdict


def test_margin_and_rank():
    star = {"family": "two_level", "A": [[1], [2]], "B": [[1, 3]], "r": [1, 2], "rbar": 2, "initial": [5, 0.1, 1]}
    found = analyse(star, "persistence")
    assert (found.margin, found.coercive) == pytest.approx((0.5, 1))
    twins = {"A": [[1, 1], [2, 2]], "B": [[1, 2], [1, 2]], "r": [2, 4], "rbar": 3, "initial": [1.5, 0.7, 0.6, 1.1]}
    found = analyse(star | twins, "persistence")
    assert (found.verdict, found.coercive) == ("persistent", 0)


@pytest.mark.parametrize(("strength", "verdict"), [(0.9, "permanent"), (1.1, "undecided")])
def test_two_competitors(strength, verdict):
    assert analyse(community([[-1, -30 * strength], [-1 / 30, -1]]), "persistence").verdict == verdict


@pytest.mark.parametrize(("gain", "verdict"), [(7.9, "permanent"), (8.1, "undecided")])
def test_weights_are_found_for_a_one_way_loop(gain, verdict):
    # The secant criterion: a negative loop of three is diagonally stable just when its gain is below 8.
    matrix = np.array([[-1, 0, -gain / 6], [20, -1, 0], [0, 0.3, -1]])
    found = analyse(community(matrix), "persistence")
    assert found.verdict == verdict
    weighted = found.weight.values[:, None] * matrix
    assert (np.linalg.eigvalsh(weighted + weighted.T).max() < 0) == (verdict == "permanent")


def test_given_weights():
    found = analyse(community([[-0.1, 0.5], [4, -0.1]]), "persistence", {"weights": [4, 1]})
    assert found.definiteness == pytest.approx(0.0625 - np.hypot(0.0375, 0.75))
    assert found.verdict == "undecided"


def test_a_changing_web_gets_no_verdict():
    with pytest.warns(ResultWarning, match="change with time"):
        assert analyse(WEB | {"rbar": ["2.5 - t", 2]}, "persistence").verdict == "undecided"


def test_random_webs_of_the_model_s_shape():
    found = analyse(WEB, "random_webs", {"draws": 4000}).sel(size="own")
    assert found.exact.values.tolist() == [1 / 32, 0.5, 0.3125]
    assert (abs(found.sampled - found.exact) < 4 * found.standard_error).all()


@pytest.mark.parametrize("engine", ["scipy", "auto"])
def test_removal_holds_against_an_inflow_and_times_the_loss(engine):
    equations = {"food": "1 - food", "eater": "eater*(food - 1)*k", "other": "other*(1 - other)"}
    model = {"parameters": {"k": 1}, "equations": equations, "initial": 1}
    more = {"time": {"end": 20, "step": 1}, "extinction": {"below": 1e-3, "then": "stop"}, "sweep": {"k": [1, 2]}}
    found = analyse(model, "removal", {"at": 2}, solver={"engine": engine}, **more)
    assert found.secondary.values.tolist() == [[1, 0, 0]] * 2
    assert found.keystone.values.tolist() == [[True, False, False]] * 2
    lost = found.extinction_time.sel(removed="food", species="eater")
    assert lost.values == pytest.approx(2 + np.log(1000) / np.array([1, 2]))
    assert (found.maximum.sel(removed="food", species="food") == 0).all()


def test_an_extinction_that_happens_anyway_is_not_secondary():
    model = community([[-1, 0, 0], [1, 0, 0], [0, 0, 0]], [1, -1, -1])
    with pytest.warns(ResultWarning, match="die out with no removal"):
        found = analyse(model, "removal", time={"end": 20, "step": 1}, extinction={"below": 1e-3})
    assert found.secondary.values.tolist() == [1, 0, 0]
    assert found.intact_extinction_time.sel(species="x3") == pytest.approx(np.log(1000))


def test_removal_of_more_hosts_and_guests_than_one_batch_holds():
    size = 70
    pairs = community(np.eye(size, k=-1) * (np.arange(size) % 2)[:, None] - np.diag(1 - np.arange(size) % 2))
    found = analyse(pairs, "removal", time={"end": 10, "step": 10}, extinction={"below": 1e-3})
    assert found.secondary.values.tolist() == [1, 0] * 35
    assert np.diagonal(found.extinction_time.values, 1)[::2] == pytest.approx(np.log(1000))


def test_removal_from_a_map():
    model = {"kind": "map", "equations": {"host": "1", "guest": "guest*(0.5 + 0.5*host)"}, "initial": 1}
    found = analyse(model, "removal", time={"end": 20, "step": 1}, extinction={"below": 1e-3}, solver={})
    assert found.extinction_time.sel(removed="host", species="guest") == 10


def test_removal_needs_a_threshold():
    with pytest.raises(InputError, match=r"extinction\.below: a species that only declines"):
        analyse(WEB, "removal")
