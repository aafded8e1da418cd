"""Models with indices, against matrix algebra and against the same models written out."""

import numpy as np
import pytest
from scipy.linalg import expm

import presspulse
from presspulse import InputError
from presspulse.pipeline.checked import check_experiment
from presspulse.runs.quantity import Quantity, read_quantity

PATCHES = {"i": ["north", "middle", "south"], "j": "i"}
D = np.array([[0, 0.1, 0], [0.05, 0, 0.2], [0, 0.3, 0]])
START = np.array([1.0, 2, 4])


def dispersal(matrix=None, **more):
    return {
        "indices": PATCHES,
        "parameters": {"r[i]": [-0.1, 0.2, 0], "D[i,j]": D.tolist() if matrix is None else matrix},
        "equations": {"N[i]": "r[i]*N[i] + sum(D[j,i]*N[j] - D[i,j]*N[i] for j)"},
        "initial": {"N": START.tolist()},
    } | more


def spread(matrix=D, r=(-0.1, 0.2, 0), time=2, start=START):
    return expm(time * (np.diag(r - matrix.sum(axis=1)) + matrix.T)) @ start


def with_link(value):
    return D + value * np.eye(3, k=2)


def load(model, overrides=(), **sections):
    return presspulse.load({"model": model, "time": {"end": 2, "step": 1}} | sections, overrides)


def run(model, overrides=(), **sections):
    return presspulse.simulate(load(model, overrides, solver={"check": False}, **sections))


def last(*arguments, **sections):
    return run(*arguments, **sections).state.isel(time=-1).values


def system_of(model, **sections):
    return check_experiment(load(model, **sections)).simulator.setups[0].system


def close(value, expected):
    np.testing.assert_allclose(value, expected, rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize(
    ("matrix", "table"),
    [
        (D.tolist(), ""),
        ({"north": {"middle": 0.1}, "middle": {"north": "1/20", "south": 0.2}, "south": [0, 0.3, 0]}, ""),
        (
            {"effects": {"north": {"middle": 0.1}, "middle": {"north": 0.05, "south": 0.2}, "south": {"middle": 0.3}}},
            "",
        ),
        ("(abs(i - j) == 1)*where(i == middle, 0.05*(1 + 3*(j > i)), 0.1*i)", ""),
        ({}, ",south,north,middle\nmiddle,0.2,0.05,0\nnorth,0,0,0.1\nsouth,0,0,0.3\n"),
        ({"transpose": True}, ",north,middle,south\nnorth,0,0.05,0\nmiddle,0.1,0,0.3\nsouth,0,0.2,0\n"),
        ({}, "from,to,rate\nnorth,middle,0.1\nmiddle,north,0.05\nmiddle,south,0.2\nsouth,middle,0.3\n"),
        ({}, "j,i,rate\nmiddle,north,0.1\nnorth,middle,0.05\nsouth,middle,0.2\nmiddle,south,0.3\n"),
    ],
)
def test_every_form_of_a_matrix(matrix, table, study):
    if table:
        matrix = matrix | {"file": str(study("d.csv", table))}
    close(last(dispersal(matrix)), spread())


def test_labels_and_vectors_from_a_table_and_a_rerun_without_it(study, cli):
    table = study("sites.csv", "site,rate,start\nLong Lake,0.5,2\nSt. Ann,-1,3\n")
    study(
        "lakes.yaml",
        """
        model:
          indices: {i: {file: sites.csv, column: site}}
          parameters:
            r[i]: {file: sites.csv, column: rate}
          equations:
            N[i]: r[i]*N[i]
          observe:
            gap: N[Long Lake] - N[`St. Ann`]
          initial: {N: {file: sites.csv, column: start}}
        time: {end: 1}
        figures: {}
        """,
    )
    assert cli("run", "lakes.yaml", "-o", "out").exit_code == 0
    table.unlink()
    data = presspulse.simulate(presspulse.load("out/data.nc"))
    assert list(data.species.values) == ["N[Long Lake]", "N[St. Ann]"]
    close(data.observed[-1], 2 * np.exp(0.5) - 3 * np.exp(-1))


def test_a_web_of_who_eats_whom_is_a_matrix_of_effects(study):
    links = {"file": str(study("links.csv", "resource,consumer\nb,a\n")), "attack": 2, "efficiency": 0.25}
    model = {"indices": {"i": ["a", "b"], "j": "i"}, "parameters": {"A[i,j]": links}, "initial": [3, 5]}
    model |= {"kind": "map", "signed": "x", "equations": {"x[i]": "sum(A[i,j]*x[j] for j)"}}
    close(run(model).state[1], [0.5 * 5, -2 * 3])


@pytest.mark.parametrize(
    ("indexed", "plain"),
    [
        ("x[i - 1] - 2*x[i] + x[i + 1]", "-2*`x[1]` + `x[2]`"),
        ("x[i]*sum(x[j]/w[j] for j)", "`x[1]`*(`x[1]` + `x[2]`/2 + `x[3]`*0.25)"),
        ("1 - prod(1 - (j != i)*x[j] for j)", "1 - (1 - `x[2]`)*(1 - `x[3]`)"),
        ("max(x[j] for j if j != i) - min(w[j] for j)", "max(`x[2]`, `x[3]`) - 1"),
        ("sum(x[j]/abs(i - j) for j if j != i)", "`x[2]` + `x[3]`/2"),
        ("sum(x[i]*x[j] for i, j if i < j)", "`x[1]`*`x[2]` + `x[1]`*`x[3]` + `x[2]`*`x[3]`"),
        ("x[i - 1]/w[i - 1] + x[4 - i]", "`x[3]`"),
        ("m*x[i]*(1 - exp(-w[3]*x[i + 1])) + sin(t)", "m*`x[1]`*(1 - exp(-4*`x[2]`)) + sin(t)"),
        ("below[3]*x[i]", "7*`x[1]`"),
    ],
)
def test_an_element_is_the_expression_that_one_would_write(indexed, plain):
    parameters = {"m": 1, "w[i]": "2^(i - 1)", "below[i]": "below[i - 1] + w[i]"}
    model = {"indices": {"i": 3, "j": "i"}, "parameters": parameters, "equations": {"x[i]": indexed}, "initial": 1}
    written = {"parameters": {"m": 1}, "equations": {"x[1]": plain, "x[2]": 0, "x[3]": 0}, "initial": 1}
    assert system_of(model).equations[0] == system_of(written).equations[0]


def test_a_ring_has_no_ends_and_two_indices_make_a_grid():
    model = {
        "kind": "map",
        "indices": {"i": {"count": 4, "periodic": True}, "a": [0, 1]},
        "define": {"moved[i,a]": "n[i - 1,a]"},
        "equations": {"n[i,a]": "moved[i,a]", "n[i,0]": "2*moved[i,1]"},
        "observe": {"all[i]": "sum(n[i,a] for a)", "most": "max(all[i] for i)"},
        "initial": {"n[i,a]": 0, "n[4,1]": 5},
    }
    results = {"data": run(model)}
    n = read_quantity(Quantity(read="n", at={"time": 1}), results)
    assert n.dims == ("i", "a") and n.a.values.tolist() == [0, 1]
    close(n, [[10, 5], [0, 0], [0, 0], [0, 0]])
    close(read_quantity(Quantity(read="all/most", at={"time": 2}), results), [0, 1, 0, 0])
    close(read_quantity(Quantity(read="i*all", at={"time": 2}, reduce={"i": "sum"}), results), 2 * 15)
    close(read_quantity(Quantity(read="n[2,0] + n[1, 1]"), results), [0, 5, 10])


def test_a_zero_of_a_matrix_comes_alive_in_a_sweep_a_protocol_and_an_override():
    close(last(dispersal(), sweep={"D[north, south]": [0, 0.7]}), [spread(), spread(with_link(0.7))])
    close(last(dispersal(), ["model.parameters.D[north,south]=0.7"]), spread(with_link(0.7)))
    bridge = {"kind": "press", "target": "D[north,south]", "set": 0.7, "start": 1}
    data = run(dispersal(), protocol={"bridge": bridge})
    close(data.state[-1], spread(with_link(0.7), time=1, start=spread(time=1)))
    close(data.control[-1], spread())


def test_an_uncertain_element_that_is_zero_in_the_file():
    data = run(dispersal(), uncertain={"D[north,south]": {"kind": "uniform", "low": 0, "high": 1}}, replicates=2)
    close(data.state[:, -1], [spread(with_link(value)) for value in data.drawn.values.ravel()])


def test_a_parameter_that_is_zero_in_the_file_drops_no_term_of_a_matrix_made_from_it():
    model = dispersal("m*(j == i + 2)")
    model["parameters"]["m"] = 0
    expected = spread(0.7 * np.eye(3, k=2))
    close(last(model, sweep={"m": [0.7]})[0], expected)
    close(last(model, protocol={"on": {"kind": "press", "target": "m", "add": 0.7}}), expected)


def test_a_fit_finds_a_link_that_is_zero_in_the_file(study):
    rows = "".join(f"{t},{spread(with_link(0.7), time=t)[2]}\n" for t in (0.5, 1, 2))
    data = {"file": str(study("seen.csv", "t,n\n" + rows)), "time": "t", "columns": {"N[south]": "n"}}
    fit = {"kind": "fit", "data": data, "unknowns": {"D[north,south]": {"between": [0, 2]}}}
    assert presspulse.analyse(load(dispersal(), analyses={"f": fit}), "f").estimate.item() == pytest.approx(0.7, 1e-5)


def test_a_bare_name_means_every_element():
    model = dispersal()
    model["parameters"]["r[south]"] = 5
    close(last(model, sweep={"r": [0.3], "r[north]": [0.1]})[0, 0], spread(r=(0.1, 0.3, 0.3)))
    close(last(model, ["model.parameters.r=0.3", "model.initial.N=2"]), spread(r=0.3, start=[2, 2, 2]))
    close(last(dispersal(), protocol={"p": {"kind": "press", "target": "D", "add": 0.1}}), spread(D + 0.1))
    data = run(dispersal(), protocol={"p": {"kind": "press", "target": "D", "multiply": 2}})
    close(data.state[-1], spread(2 * D))
    assert data.sizes["parameter"] == np.count_nonzero(D)
    cull = {"kind": "pulse", "target": "N", "multiply": "1/i", "at": 2}
    close(last(dispersal(), protocol={"cull": cull}), spread() / [1, 2, 3])


def test_a_number_in_the_brackets_of_an_override_is_a_label():
    model = {"kind": "map", "indices": {"a": 3}, "parameters": {"s[a]": [1, 1, 1]}, "initial": 1}
    model["equations"] = {"n[a]": "s[a]*n[a]"}
    close(last(model, ["model.parameters.s[1]=2", "model.initial.n[2]=7"]), [4, 7, 1])
    close(last(model, sweep={"start": {"vary": "n[3]", "values": [5]}})[0], [1, 1, 5])


def test_a_trigger_for_each_element_and_one_for_all():
    model = {"indices": {"i": 2}, "equations": {"N[i]": "i", "R[i]": 0}, "initial": 0}
    each = {"kind": "pulse", "target": "N[i]", "set": 0, "into": "R", "when": "N[i] > 1.5"}
    close(last(model, protocol={"cut": each}), [0.5, 1, 1.5, 3])
    data = run(model, protocol={"cut": each | {"when": "sum(N[i] for i) > 4.5"}})
    close(data.state[-1], [0.5, 1, 1.5, 3])
    assert data.fired[-1].values.tolist() == [1]


@pytest.mark.parametrize("name", ["move", "move[i,j]"])
def test_reactions_move_individuals_along_the_links_only(name):
    model = {"kind": "reactions", "indices": PATCHES, "parameters": {"D[i,j]": D.tolist()}}
    model |= {"reactions": {name: {"change": "N[i] -> N[j]", "rate": "D[i,j]*N[i]"}}, "initial": {"N": [100, 200, 400]}}
    assert len(system_of(model).changes) == 4
    state, expected = last(model, replicates=400), spread(r=0, start=100 * START)
    assert (state.sum(axis=1) == 700).all()
    assert np.abs(state.mean(axis=0) - expected).max() < 4 * np.sqrt(700 / 4 / 400)
    close(last(model | {"mean_field": True}), expected)


def test_what_a_reaction_sends_beyond_an_end_is_gone():
    reactions = {"age[a]": {"change": "n[a] -> n[a + 1]", "rate": "n[a]"}}
    reactions["age[1]"] = {"change": "n[1] -> n[2]", "rate": "2*n[1]"}
    model = {"kind": "reactions", "mean_field": True, "indices": {"a": 2}, "reactions": reactions, "initial": [1, 0]}
    close(last(model), [np.exp(-4), 2 * (np.exp(-2) - np.exp(-4))])


def test_noise_and_random_values_by_element():
    model = {"indices": {"i": 2}, "signed": ["x"], "equations": {"x[i]": 0}, "initial": 0}
    noisy = last(model | {"noise": {"x[i]": "i/sqrt(2)"}}, replicates=2000)
    drawn = {"kind": "map", "random": {"e[i]": {"kind": "normal", "sd": "i"}}, "equations": {"x[i]": "e[i]"}}
    for state in (noisy, last(model | drawn, replicates=2000)):
        np.testing.assert_allclose(np.cov(state.T) / np.outer([1, 2], [1, 2]), np.eye(2), atol=4 * np.sqrt(2 / 2000))


def test_a_source_of_noise_is_shared_as_far_as_its_name_is():
    model = {"indices": {"i": 2}, "signed": ["x", "y"], "equations": {"x[i]": 0, "y[i]": 0}, "initial": 0}
    model["noise"] = {"x[i]": {"weather": "i", "local[i]": 1}, "y[i]": {"local[i]": -1}}
    x1, x2, y1, y2 = last(model, replicates=5).T
    close(x2 + y2, 2 * (x1 + y1))
    assert np.abs(y1 - y2).min() > 1e-6 and np.abs(x1 + y1).min() > 1e-6


def test_delays_and_a_history_by_element():
    """By the method of steps. The first has no neighbour, and the others read a past that is a line."""
    model = {"indices": {"i": 3}, "parameters": {"tau[i]": [9, 2, 3]}, "signed": "all", "initial": 1}
    model |= {"define": {"twice[i]": "2*x[i]"}, "equations": {"x[i]": "twice[i - 1](t - tau[i])"}}
    model |= {"history": {"x[i]": "i*t"}, "observe": {"before": "sum(x[i](t - 3) for i)"}}
    data = run(model, sweep={"tau[2]": [2, 4]})
    close(data.state[:, -1], [[1, 1 - 4, 1 - 16], [1, 1 - 12, 1 - 16]])
    close(data.observed[:, -1], -6)
    with pytest.raises(InputError, match=r'"tau\[2\]" sets a delay'):
        load(model, protocol={"p": {"kind": "press", "target": "tau[2]", "add": 1}})


def test_stability_of_a_line_of_sites():
    model = {"indices": {"i": 9}, "equations": {"N[i]": "1 + N[i - 1] - 2*N[i] + N[i + 1]"}, "initial": 1}
    local = presspulse.analyse(load(model, analyses={"s": {"kind": "stability", "near": {"N": 3}}}), "s")
    close(local.equilibrium, [k * (10 - k) / 2 for k in range(1, 10)])
    close(local.resilience, 2 - 2 * np.cos(np.pi / 10))


def test_an_indexed_species_gets_a_heat_map_that_can_be_declined():
    assert list(check_experiment(load(dispersal())).figures) == ["timeseries", "heatmap-N"]
    assert list(check_experiment(load(dispersal(), ["figures.heatmap-N=null"])).figures) == ["timeseries"]
    assert list(check_experiment(load(dispersal(), ["figures.timeseries=null"])).figures) == ["heatmap-N"]


def test_without_indices_brackets_are_part_of_a_name():
    close(last({"parameters": {"k[i]": 1}, "equations": {"x[i]": "-`k[i]`*`x[i]`"}, "initial": 1}), np.exp(-2))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"equations": {"N[i]": "D[i,j]*N[j]"}}, r'equations.N\[i\]: the index "j" is free'),
        ({"equations": {"N[k]": "1"}}, r'equations.N\[k\]: "k" is no index'),
        ({"equations": {"N[i]": "N[k]"}}, '"k" is no index of the model, and no label'),
        ({"equations": {"N[i]": "sum(N[k] for k)"}}, 'there is no index "k"'),
        ({"equations": {"N[i]": "sum(N[i])"}}, "needs the index"),
        ({"equations": {"N[i]": "N"}}, '"N" has an index'),
        ({"equations": {"N[i]": "D[i]"}}, "has 2 index"),
        ({"equations": {"N[i]": "N[nort]"}}, 'Did you mean "north"'),
        ({"equations": {"N[i]": "N[i/2]"}}, "whole number"),
        ({"equations": {"N[i]": "N[i]/r[i]"}}, r"no finite value for N\[south\]"),
        ({"equations": {"N[i + 1]": "N[i]"}}, "Move the offset"),
        ({"equations": {"N[north]": "1"}}, r"no value for N\[middle\]"),
        ({"equations": {"N[i]": "1", "N[j]": "2"}}, "already holds"),
        ({"define": {"a[i]": "b[i]", "b[i]": "a[i]"}}, "defined by itself"),
        ({"observe": {"x[i,j]": 0, "x[north,j]": 1, "x[i,south]": 2}}, r"both hold for x\[north,south\]"),
        ({"initial": {"N": [1, 2]}}, "initial.N: has 2 values for the 3 labels"),
        ({"initial": {"N": {"north": 1}}}, r"no value for \"N\[middle\]\""),
        ({"initial": {"north": 1}}, "Write N: "),
        ({"indices": PATCHES | {"a": 2}, "observe": {"x[a]": "N[a]"}}, "other labels"),
        ({"indices": PATCHES | {"r": 2}}, "also an index"),
        ({"indices": {"i": ["a", "a"]}}, "indices.i: the label .* twice"),
        ({"indices": {"i": 0}}, "indices.i"),
        ({"indices": {}}, "needs model.indices"),
    ],
)
def test_bad_input_is_told_with_its_place(change, words):
    with pytest.raises(InputError, match=words):
        load(dispersal() | change)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (",north,middle,east\nnorth,0,1,0\nmiddle,1,0,1\neast,0,1,0\n", 'has "east", which is no label'),
        (",north,middle\nnorth,0,1\nmiddle,1,0\n", 'lacks "south"'),
        ("from,to,rate\nnorth,south,1\nnorth,south,2\n", "twice"),
    ],
)
def test_a_table_must_fit_its_index(table, words, study):
    with pytest.raises(InputError, match=rf"parameters.D\[i,j\]: d.csv.*{words}"):
        load(dispersal({"file": str(study("d.csv", table))}))


def test_a_dense_sum_past_the_limit_is_refused_before_it_is_written_out():
    model = {"indices": {"i": 5000, "j": "i"}, "equations": {"N[i]": "sum(N[j]/(i + j) for j)"}, "initial": 1}
    with pytest.raises(InputError, match="past the limit on terms"):
        load(model)


@pytest.mark.parametrize("text", ["é: {equations: {N[i]: 1}}", "a: {target: N[north]}", "show: [N[1], N[2]]"])
def test_an_unquoted_index_inside_braces_gets_a_hint(text, study):
    with pytest.raises(InputError, match=r"line 1: .*quotes round a name with an index"):
        presspulse.load(study("a.yaml", text))
