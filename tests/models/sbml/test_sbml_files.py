"""An SBML file among the other parts of an experiment, and as untrusted input."""

import libsbml
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import presspulse
from presspulse import InputError
from presspulse.pipeline.checked import load_checked
from presspulse.pipeline.recipes import make_recipe
from presspulse.report.summary import summarise

STOCK = {
    "species": {"N": 1},
    "parameters": {"supply": 2},
    "reactions": {"arrive": ({}, {"N": 1}, "supply"), "leave": ({"N": 1}, {}, "d*N", {"d": 0.5})},
}
EXPERIMENT = "model: {sbml: ../../model.xml}\ntime: {end: 2, step: 1}\nfigures: {}\n"


def stock(t, supply=2, d=0.5, start=1):
    return supply / d + (start - supply / d) * np.exp(-d * t)


def test_sweep_analyse_and_fit(write, study):
    write(**STOCK)
    study("counts.csv", "day,N\n" + "".join(f"{t},{stock(t, d=0.8, start=5)}\n" for t in range(6)))
    base = {"model": {"sbml": "model.xml"}, "time": {"end": 5, "step": 1}}
    swept = presspulse.load(base | {"sweep": {"d": [1, 4]}, "analyses": {"rest": {"kind": "stability"}}})
    assert_allclose(presspulse.simulate(swept).state.values[..., 0], [stock(np.arange(6), d=d) for d in (1, 4)], 1e-7)
    assert_allclose(presspulse.analyse(swept, "rest").equilibrium.values.ravel(), [2, 0.5])
    unknowns = {"d": {"between": [0.1, 2]}, "start": {"vary": "model.initial.N", "between": [1, 9]}}
    data = {"file": "counts.csv", "time": "day", "columns": {"N": "N"}}
    fit = presspulse.load(base | {"analyses": {"fit": {"kind": "fit", "data": data, "unknowns": unknowns}}})
    assert_allclose(presspulse.analyse(fit, "fit").estimate.values, [0.8, 5], 1e-5)


def test_a_dataset_reruns_without_the_file(write, study, cli):
    path, source = write(**STOCK), study("conf/experiment/stock.yaml", EXPERIMENT)
    assert cli("run", source, "-o", "first").exit_code == 0
    path.unlink()
    assert cli("run", "first/data.nc", "model.parameters.d=1", "-o", "second").exit_code == 0
    assert_allclose(xr.load_dataset("second/data.nc").state.values.ravel(), stock(np.arange(3), d=1), 1e-7)


def test_a_build_notices_a_change_of_the_file(write, study):
    path, _ = write(**STOCK), study("conf/experiment/stock.yaml", EXPERIMENT)
    before, consulted = make_recipe("stock", [])
    assert path.resolve() in {file.resolve() for file in consulted}
    write(**STOCK | {"parameters": {"supply": 3}})
    assert make_recipe("stock", [])[0]["datasets"]["data"]["key"] != before["datasets"]["data"]["key"]


def test_the_report_has_the_rules_and_the_events(write, study):
    write(**STOCK, events={"harvest": {"when": "N > 2", "sets": {"N": 1}}})
    checked = load_checked(study("conf/experiment/stock.yaml", EXPERIMENT))
    summary = summarise("stock", checked.simulator, {"data": presspulse.simulate(checked.experiment)}, [], [], {})
    assert summary["events"] == [("harvest", "sets N when N > 2")]
    assert len(summary["equations"]) == 3 and "supply" in "".join(summary["equations"][1])


def test_show_lists_what_can_be_pressed_and_text_stays_text(write, cli):
    write(**STOCK, edit=lambda model: model.getSpecies(0).setName("${oc.env:HOME}\x9b2J"))
    pressable, others = cli("show", "model.xml").output.split("not to press")
    assert "N = 1  (concentration in C; ${oc.env:HOME}?2J)" in pressable
    assert "supply = 2" in pressable and "d = 0.5" in pressable and "C = 1" in others


def test_species_stop_at_zero_only_when_asked(write, run):
    write(species={"N": 1.5}, reactions={"R": ({"N": 1}, {}, "1")})
    assert_allclose(run(end=2)["N"], [1.5, 0.5, -0.5])
    assert_allclose(run(end=2, model={"signed": []})["N"], [1.5, 0.5, 0])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": {"parameters": {"suply": 1}}}, 'nothing uses the parameter "suply". Did you mean "supply"'),
        ({"model": {"initial": {"n": 1}}}, 'Did you mean "N"'),
        ({"model": {"parameters": {"leave": 1}}}, "follows a formula"),
        ({"model": {"define": {"N": 1}}}, "the file changes this"),
        ({"protocol": {"p": {"kind": "press", "target": "C", "set": 2}}}, "size of the compartment"),
        ({"extinction": {"below": 0.1}}, "none dies out"),
    ],
)
def test_settings_that_cannot_apply(write, run, settings, message):
    write(**STOCK)
    with pytest.raises(InputError, match=message):
        run(**settings)


def with_formula(create):
    return lambda model: getattr(model, create)().setMath(libsbml.parseL3Formula("N - 1"))


def with_package(name):
    uri = f"http://www.sbml.org/sbml/level3/version1/{name}/version1"
    return lambda model: (
        model.getSBMLDocument().enablePackage(uri, name, True),
        model.getSBMLDocument().setPackageRequired(name, True),
    )


DOUBLING = {"f0": "lambda(x, x)"} | {f"f{k + 1}": f"lambda(x, f{k}(x) + f{k}(x + 1))" for k in range(60)}


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"edit": with_formula("createAlgebraicRule")}, "algebraic rule"),
        ({"edit": with_formula("createConstraint")}, "constraint"),
        ({"level": (3, 1), "edit": lambda model: model.getReaction(0).setFast(True)}, "'arrive' is a fast reaction"),
        ({"level": (3, 1), "edit": with_package("comp")}, "package 'comp'"),
        ({"reactions": {"R": ({"N": 1}, {}, None)}}, "no kinetic law"),
        ({"rates": {"supply": "delay(N, N)"}}, "delay whose length changes"),
        ({"rates": {"supply": "delay(N*C, 1)"}, "starts": {"C": "1 + time"}}, "initial assignment depends on time"),
        ({"rates": {"supply": "factorial(N)"}}, "factorial"),
        ({"rates": {"supply": "rateOf(leave)"}}, "rateOf"),
        ({"rates": {"supply": "INF"}}, "INF"),
        ({"rates": {"supply": "ghost"}}, "does not declare"),
        ({"rates": {"N": "1"}}, "at odds"),
        ({"parameters": {"supply": None}}, '"supply" has no value'),
        ({"rules": {"supply": "arrive"}}, "defined by itself"),
        ({"rates": {"supply": "f(N)"}, "functions": {"f": "lambda(x, f(x))"}}, "defined by itself"),
        ({"rates": {"supply": "f60(N)"}, "functions": DOUBLING}, "limit on size"),
    ],
)
def test_what_cannot_be_made_exact_is_refused_by_name(write, run, parts, message, monkeypatch):
    monkeypatch.setattr("presspulse.limits.SBML_TERMS", 5000)
    write(**STOCK | parts)
    with pytest.raises(InputError, match=message):
        run()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<sbml ", '<!DOCTYPE sbml [<!ENTITY x SYSTEM "model.xml">]><sbml ', "DOCTYPE"),
        ("<ci> supply </ci>", "<apply><abs/>" * 9999 + "<cn>1</cn>" + "</apply>" * 9999, "limit on nesting"),
        ("<ci> supply </ci>", "<apply><plus/>" + "<cn>1</cn>" * 99999 + "</apply>", "limit on size"),
        ("<ci> supply </ci>", "<ci> supply` + `1 </ci>", "does not declare|not valid"),
        ("<listOfReactions>", "<listOfSurprises/><listOfReactions>", "not valid SBML"),
        ("<listOfReactions>", '<x:extra xmlns:x="urn:other"/><listOfReactions>', "package 'urn:other'"),
        ('id="supply"', 'id="a-b"', "not valid SBML"),
        ("</sbml>", "", "not well-formed"),
        ("<listOfReactions>", " " * 2_000_000 + "<listOfReactions>", "larger than"),
    ],
    ids=["entity", "deep", "wide", "name", "element", "foreign", "id", "cut", "large"],
)
def test_a_damaged_or_hostile_file(write, run, old, new, message, monkeypatch):
    monkeypatch.setattr("presspulse.limits.SBML_BYTES", 2_000_000)
    path = write(**STOCK)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        run()
