"""Every way to write a community's matrix gives the matrix that a person would work out."""

import numpy as np
import pytest

import presspulse
from presspulse.analyses.webs.lotka_volterra import arrays, each_run
from presspulse.errors import InputError
from presspulse.pipeline.checked import check_experiment


def experiment(model, **more):
    kind = {} if model.keys() & {"family", "equations"} else {"kind": "community", "growth": 0}
    return presspulse.load({"model": {**kind, "initial": 1, **model}, "time": {"end": 1, "step": 1}, **more})


def web(model, time=0.0):
    ((_, setup, values),) = each_run(check_experiment(experiment(model)).simulator, np.arange(1))
    growth, matrix = arrays(setup.system, values, time)
    return list(setup.system.species), growth, matrix.toarray()


@pytest.fixture
def table(tmp_path):
    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text)
        return str(tmp_path / name)

    return write


@pytest.mark.parametrize(
    ("header", "settings"),
    [("source,target,value", {}), ("From,To,a", {}), ("p,q,r", {"source": "p", "target": "q", "value": "r"})],
)
def test_an_edge_points_from_cause_to_effect(table, header, settings):
    file = table(f"{header}\nhare,lynx,0.1\nlynx,hare,-2\nhare,hare,-1\n")
    species, _, matrix = web({"interactions": {"file": file, **settings}})
    assert species == ["hare", "lynx"]
    assert matrix.tolist() == [[-1, -2], [0.1, 0]]
    assert (web({"interactions": {"file": file, "transpose": True, **settings}})[2] == matrix.T).all()


def test_a_matrix_of_species_called_consumer_and_resource_is_a_matrix(table):
    file = table(",resource,consumer\nresource,-1,-2\nconsumer,3,0\n")
    assert web({"interactions": {"file": file}})[2].tolist() == [[-1, -2], [3, 0]]


def test_link_list_with_a_cannibal_mutual_predation_and_an_unlinked_species(table):
    links = table("resource,consumer\nalga,flea\nflea,fish\nfish,flea\nfish,fish\n")
    counts = table("name,n\nfish,2\nflea,3\nalga,5\nmoss,7\n", "counts.csv")
    rates = {"attack": 2, "efficiency": 0.25, "self_limitation": {"basal": 1, "moss": 4}}
    model = {"interactions": {"file": links, **rates}, "growth": {"balance": "initial"}}
    species, growth, matrix = web(model | {"initial": {"file": counts, "column": "n"}})
    assert species == ["fish", "flea", "alga", "moss"]
    assert matrix.tolist() == [[-1.5, -1.5, 0, 0], [-1.5, 0, 0.5, 0], [0, -2, -1, 0], [0, 0, 0, -4]]
    assert growth.tolist() == [7.5, 0.5, 11, 28]


def test_rates_from_columns(table):
    file = table("prey,predator,flux,e\na,b,2,0.5\nb,c,3,0.1\n")
    rates = {"attack": {"column": "flux", "scale": "k"}, "efficiency": {"column": "e"}}
    links = {"file": file, "consumer": "predator", "resource": "prey", **rates}
    matrix = web({"parameters": {"k": 10}, "interactions": links})[2]
    assert matrix == pytest.approx(np.array([[0, -20, 0], [10, 0, -30], [0, 3, 0]]))


@pytest.mark.parametrize(
    ("settings", "on_plant", "on_bee", "growth"),
    [
        ({"rows": "resources"}, -6, 3, [1, 1, -1]),
        ({"rows": "consumers"}, 3, -6, [-1, -1, 1]),
        ({"rows": "resources", "relation": "mutualistic"}, 6, 3, [1, 1, -1]),
    ],
)
def test_incidence(table, settings, on_plant, on_bee, growth):
    links = {"file": table(",bee\nrose,3\nfern,0\n"), "attack": 2, "efficiency": 0.5, **settings}
    found = web({"interactions": links, "growth": {"basal": 1, "consumers": -1}})
    assert found[0] == ["rose", "fern", "bee"]
    assert found[1].tolist() == growth
    assert found[2].tolist() == [[0, 0, on_plant], [0, 0, 0], [on_bee, 0, 0]]


def test_balanced_growth_follows_a_sweep_but_does_not_cancel_a_press():
    model = {"parameters": {"d": 1, "heat": 2}, "interactions": [["-d"]], "drivers": {"heat": 0.5}}
    press = {"crowd": {"kind": "press", "target": "d", "multiply": 2, "start": 0}}
    more = {"protocol": press, "sweep": {"d": [1, 3]}, "time": {"end": 40, "step": 40}}
    data = presspulse.simulate(experiment(model | {"growth": {"balance": 4}}, **more)).sel(time=40)
    assert data.control.values.ravel() == pytest.approx([4, 4])
    assert data.state.values.ravel() == pytest.approx([2, 2])


@pytest.mark.parametrize(("generator", "links"), [("random", 180), ("scale_free", 171), ("bipartite_scale_free", 171)])
def test_generators(generator, links):
    settings = {"generator": generator, "size": 60, "links": 3, "spread": 0.5, "efficiency": 0.5}
    first, again, other = (web({"interactions": settings | {"seed": seed}})[2] for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()
    assert (first * first.T < 0).sum() == (first != 0).sum() == 2 * links
    # Weights cancel the links if their logarithms solve these equations exactly.
    for hamiltonian in (False, True):
        matrix = web({"interactions": settings | {"hamiltonian": hamiltonian}})[2]
        i, j = np.nonzero(matrix > 0)
        fitted = np.linalg.lstsq(np.eye(60)[i] - np.eye(60)[j], logs := np.log(-matrix[j, i] / matrix[i, j]))[0]
        assert np.allclose(fitted[i] - fitted[j], logs) == hamiltonian


def test_a_large_web_stays_sparse():
    links = {"generator": "bipartite_scale_free", "size": 10_000, "links": 5, "basal_share": 0.3}
    system = check_experiment(experiment({"interactions": links, "growth": {"balance": 1}})).simulator.setups[0].system
    growth, matrix = arrays(system, {})
    assert matrix.nnz == 2 * 5 * (10_000 - 5)
    assert np.abs(growth + matrix.sum(axis=1)).max() < 1e-9
    assert not matrix[:7000, :7000].nnz
    # A power law's tail: at the exponent 1 + 1/0.7, four times the degree is 4^(1/0.7) = 7.2 times as rare.
    degree = (matrix != 0).sum(axis=1)[7000:]
    assert 5 < (degree >= 20).sum() / (degree >= 80).sum() < 10


@pytest.mark.parametrize(
    ("signs", "growth", "links"),
    [
        ("predation", [-3, 4], [1, -2]),
        ("facultative_mutualism", [3, 4], [1, 2]),
        ("obligate_mutualism", [-3, -4], [1, 2]),
        ("competition", [3, 4], [-1, -2]),
    ],
)
def test_two_level_sign_classes(signs, growth, links):
    found = web({"family": "two_level", "signs": signs, "A": [[1]], "B": [[2]], "r": 3, "rbar": 4, "G": 5, "D": 6})
    assert found[1].tolist() == growth
    assert found[2].tolist() == [[-5, links[0]], [links[1], -6]]


def test_two_level_from_files_and_expressions(table):
    a, b = table(",grass\nhare,1\nvole,2\n", "a.csv"), table(",grass\nvole,4\nhare,3\n", "b.csv")
    model = {"family": "two_level", "parameters": {"k": 2}, "A": {"file": a}, "B": {"file": b, "transpose": True}}
    model |= {"r": {"vole": "k + t", "hare": 1}, "rbar": "k*t", "G": [[1, "k - t"], [0, 1]]}
    species, growth, matrix = web(model, time=3)
    assert species == ["hare", "vole", "grass"]
    assert growth.tolist() == [-1, -5, 6]
    assert matrix.tolist() == [[-1, 1, 1], [0, -1, 2], [-3, -4, 0]]


def test_equations_of_lotka_volterra_form():
    equations = {"x": "r*x*(1 - x/K) - 0.5*x*y", "y": "y*(where(t > 1, x, 2*x) - 1) - y^2"}
    _, growth, matrix = web({"parameters": {"r": 2, "K": 4}, "equations": equations})
    assert growth.tolist() == [2, -1]
    assert matrix.tolist() == [[-0.5, -0.5], [2, -1]]


@pytest.mark.parametrize("rate", ["1 - x", "x*y/(1 + x)", "x*x*y", "y - x", "x*step(y - 1)", "x*min(x, y)"])
def test_other_equations_are_refused(rate):
    with pytest.raises(InputError, match=r"model\.equations\.x: this needs Lotka-Volterra form"):
        web({"equations": {"x": rate, "y": "-y"}})


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("resource,consumer\na,b\n", {}, "consumer and resource with an attack rate"),
        ("from,to\na,b\n", {}, "name the column of effects"),
        ("resource,consumer\na,b\n", {"attack": -1}, "cannot be negative"),
        ("prey,predator\na,b\n", {"attack": 1}, "Name the columns with consumer and resource"),
        (",bee\nrose,1\n", {}, "incidence matrix"),
        (",bee\nrose,-1\n", {"rows": "resources", "attack": 1}, "negative entry"),
        (",sp1,bee\nsp1,1,1\nrose,1,0\n", {"rows": "resources", "attack": 1}, "both a row and a column"),
    ],
)
def test_doubtful_tables_are_refused(table, text, settings, message):
    with pytest.raises(InputError, match=message):
        web({"interactions": {"file": table(text), **settings}})


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"interactions": {"effects": {"hare": {"linx": 1}}}, "species": ["hare", "lynx"]}, 'Did you mean "lynx"'),
        ({"interactions": {"generator": "random", "size": 5, "links": 3}}, "at most 2 links"),
        ({"interactions": {"generator": "scale_free", "size": 9, "links": 1.5}}, "whole number"),
        ({"family": "two_level", "A": [[1, 2]], "B": [[1, 2]], "r": 1, "rbar": 1}, r"model\.B: expected 2 row"),
        ({"family": "two_level", "A": [[-1]], "B": [[1]], "r": 1, "rbar": 1, "signs": "competition"}, "is a size"),
    ],
)
def test_bad_settings_are_refused(model, message):
    with pytest.raises(InputError, match=message):
        web(model)
