"""The family against its equations written with matrices, and the niche generator against its definition."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import presspulse
from presspulse import InputError, ResultWarning
from presspulse.models.niche import niche_web

# An omnivore that is also a cannibal, and a loop between it and the crab.
LINKS = {"snail": ["alga", "weed"], "crab": ["snail", "fish"], "fish": ["weed", "crab", "fish"]}
SPECIES = ["alga", "weed", "snail", "crab", "fish"]
EATS = np.array([[prey in LINKS.get(name, ()) for prey in SPECIES] for name in SPECIES])
MASSES = np.array([1, 1, 5, 80, 3000])


def load(time=20, **given):
    sections = {key: given.pop(key) for key in ("protocol", "sweep", "analyses") if key in given}
    model = {"family": "bioenergetic", "links": LINKS, "initial": 0.5} | given
    return presspulse.load({"model": model, "time": {"end": time, "step": time}, "solver": {"check": False}} | sections)


def last(**given):
    return presspulse.simulate(load(**given)).state.sel(species=SPECIES).isel(time=-1).values


def by_matrices(mass, capacity=1, hill=2, interference=0, start=0.5):
    basal = ~EATS.any(axis=1)
    w, x = EATS / np.maximum(EATS.sum(axis=1, keepdims=True), 1), 0.314 * mass**-0.25 * ~basal

    def rates(_, b):
        flows = (x * 8 * b / (0.5**hill * (1 + interference * b) + w @ b**hill))[:, None] * w * b**hill
        return (
            basal * b * (1 - b / capacity) + flows.sum(axis=1) - flows.sum(axis=0) / np.where(basal, 0.45, 0.85) - x * b
        )

    return solve_ivp(rates, (0, 20), start * np.ones(5), "DOP853", rtol=1e-12, atol=1e-14).y[:, -1]


def test_masses_follow_trophic_levels_through_cannibals_and_loops():
    levels = np.array([1, 1, 2, 4, 4])  # crab = 1 + (2 + fish)/2, and fish = 1 + (1 + crab + fish)/3
    found = last(hill=1.5, parameters={"interference": 0.4}, sweep={"mass_ratio": [10, 100]})
    expected = [by_matrices(ratio ** (levels - 1.0), hill=1.5, interference=0.4) for ratio in (10, 100)]
    np.testing.assert_allclose(found, expected, rtol=1e-7)


def test_measured_masses_groups_and_a_press(study):
    nodes = "name,kg\n" + "".join(f"{name},{mass / 1e6}\n" for name, mass in zip(SPECIES, MASSES, strict=True))
    mass = {"file": str(study("nodes.csv", nodes + "lone moss,1e-6\n")), "column": "kg"}
    rich = {"kind": "press", "target": "capacity", "set": 2}
    given = {"mass": mass, "mass_unit": 1e-6, "initial": {"basal": 1, "consumers": 0.2}, "protocol": {"rich": rich}}
    with pytest.warns(ResultWarning, match="set model.mass_unit"):
        load(mass=mass)
    state = presspulse.simulate(load(**given)).state[-1]
    assert list(state.species.values) == [*SPECIES, "lone moss"]
    np.testing.assert_allclose(state[:5], by_matrices(MASSES, 2, start=np.array([1, 1, 0.2, 0.2, 0.2])), rtol=1e-7)
    np.testing.assert_allclose(state[5], 2 / (1 + np.exp(-20)), rtol=1e-9)


@pytest.mark.parametrize("form", ["list", "matrix"])
def test_links_from_a_table(form, study):
    if form == "list":
        table = "resource,consumer\n" + "".join(f"{prey},{name}\n" for name, diet in LINKS.items() for prey in diet)
    else:
        rows = (f"{name},{','.join(map(str, row))}\n" for name, row in zip(SPECIES, EATS.T.astype(int), strict=True))
        table = f",{','.join(SPECIES)}\n{''.join(rows)}"
    links = {"file": str(study("web.csv", table))} | ({"rows": "resources"} if form == "matrix" else {})
    masses = dict(zip(SPECIES[2:], MASSES[2:].tolist(), strict=True))
    np.testing.assert_allclose(last(links=links, mass=masses), by_matrices(MASSES), rtol=1e-7)


def test_the_equilibrium_of_a_grazer():
    """It breaks even at plant = 0.5/sqrt(7), and then eats x/e of what the plant produces for each unit of itself."""
    experiment = load(links={"grazer": "plant"}, analyses={"local": {"kind": "stability"}})
    plant = 0.5 / np.sqrt(7)
    expected = [plant, plant * (1 - plant) * 0.45 / (0.314 * 10**-0.25)]
    np.testing.assert_allclose(presspulse.analyse(experiment, "local").equilibrium, expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"links": {"a": ["b"], "b": ["a"], "c": ["d"]}}, 'links: no food chain leads .* "b"'),
        ({"links": {"a": ["a"]}}, "no trophic level"),
        ({"mass": {"snail": 1, "fish": 2}}, 'mass: has no value for "crab"'),
        ({"mass": {"consumers": 1, "fish": 0}}, "mass.fish: a mass must be above 0"),
        ({"mass": {"consumers": 1, "fsh": 2}}, 'Did you mean "fish"'),
        ({"mass": 2, "parameters": {"mass_ratio": 5}}, "no effect"),
        ({"hill": 1, "parameters": {"hill": 2}}, "hill: is also in"),
        ({"links": {"generator": "niche", "size": 9, "connectance": 0.2, "attack": 2}}, "links.attack"),
        ({"links": {"generator": "niche", "size": 9, "links": 2}}, "model.links: a niche web needs connectance"),
        ({"links": {"generator": "niche", "size": 9, "connectance": 0.01}}, "to be joined"),
        ({"links": ["a", "b"]}, "model.links: expected"),
    ],
)
def test_bad_input(given, words):
    with pytest.raises(InputError, match=words):
        load(**given)


def test_niche_webs_have_their_connectance_and_diets_without_gaps():
    webs = [niche_web(30, 0.15, seed) for seed in range(20)]
    assert len({consumer.tobytes() for _, consumer in webs}) == 20
    for resource, consumer in webs:
        assert abs(len(resource) / 30**2 - 0.15) <= 0.03 * 0.15
        assert 0 not in consumer and len({*resource, *consumer}) == 30
        assert all((np.diff(resource[consumer == k]) == 1).all() for k in set(consumer))
    assert any((resource == consumer).any() for resource, consumer in webs)


def test_a_niche_web_serves_this_family_and_a_community():
    web = {"generator": "niche", "size": 8, "connectance": 0.2, "seed": 3}
    assert presspulse.simulate(load(links=web)).status == "ok"
    model = {"kind": "community", "interactions": web, "growth": {"balance": 1}, "initial": 1}
    np.testing.assert_allclose(presspulse.simulate(presspulse.load({"model": model, "time": {"end": 1}})).state, 1)


def test_stability_finds_where_a_large_web_settles():
    web = {"links": {"generator": "niche", "size": 25, "connectance": 0.08}, "parameters": {"interference": 1}}
    with pytest.warns(ResultWarning, match="could not cover everything"):
        local = presspulse.analyse(load(200, **web, analyses={"local": {"kind": "stability"}}), "local")
    assert local.equilibrium_kind == "stable"
    np.testing.assert_allclose(local.equilibrium, presspulse.simulate(load(50_000, **web)).state[-1], atol=1e-6)
