"""What a file's reactions, rules and formulas mean. The expected values are closed forms."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from presspulse import ResultWarning

pytestmark = pytest.mark.filterwarnings("error::presspulse.ResultWarning")


def close(found, expected):
    assert_allclose(found, expected + 0 * found, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("level", [(2, 1), (2, 4), (3, 1), (3, 2)])
def test_a_law_moves_amounts_and_an_id_is_a_concentration_unless_it_says_otherwise(write, run, level):
    species = {
        "A": {"initialAmount": 6},
        "B": {"initialConcentration": 1, "hasOnlySubstanceUnits": True},
        "E": {"initialAmount": 4, "boundaryCondition": True},
    }
    reactions = {"R": ({"A": 1, "E": 1}, {"B": 2.5}, "k*A*E", {"k": 0.5})}
    write(level=level, size=2, species=species, parameters={"k": 99}, reactions=reactions)
    found = run()
    close(found["A"], 3 * np.exp(-found.t / 2))
    close(found["B"], 2 + 15 * (1 - np.exp(-found.t / 2)))
    close(found["E"], 2)
    close(found["R"], found["A"])
    close(run(model={"parameters": {"R_k": 1}})["A"], 3 * np.exp(-found.t))


@pytest.mark.parametrize(
    "parts",
    [
        {"level": (2, 4), "reactions": {"R": ({}, {"A": "2*time"}, "1")}},
        {"reactions": {"R": ({}, {"A": "n"}, "1")}, "rules": {"n": "2*time"}},
        {"reactions": {"R": ({}, {"A": "n"}, "1")}, "rates": {"n": "2"}, "starts": {"n": "0"}},
    ],
)
def test_a_stoichiometry_may_change(write, run, parts):
    write(species={"A": 0}, **parts)
    close(run()["A"], np.arange(5) ** 2)


def test_a_species_own_conversion_factor_wins_over_the_models(write, run):
    species = {"A": 0, "B": {"initialAmount": 0, "conversionFactor": "own"}}
    reactions = {"R": ({"A": 1}, {"B": 1}, "1")}
    write(
        species=species, parameters={"f": 3, "own": 5}, reactions=reactions, edit=lambda m: m.setConversionFactor("f")
    )
    found = run()
    close(found["A"], -3 * found.t)  # and nothing keeps it positive
    close(found["B"], 5 * found.t)


@pytest.mark.parametrize("growth", [{"rates": {"C": "2"}}, {"rules": {"C": "2 + 2*time"}}])
def test_a_growing_compartment_dilutes_all_but_a_species_with_a_rule(write, run, growth):
    species = {"A": 3, "K": {"initialAmount": 4, "constant": True}, "Ruled": 1}
    parts = growth | {"rates": growth.get("rates", {}) | {"Ruled": "1"}}
    write(size=2, species=species, reactions={"R": ({}, {"A": 1}, "1")}, **parts)
    found = run()
    close(found["A"], (6 + found.t) / (2 + 2 * found.t))
    close(found["K"], 4 / (2 + 2 * found.t))
    close(found["Ruled"], 1 + found.t)
    close(run(model={"initial": {"K": 1}})["K"], 1 / (1 + found.t))


def test_initial_assignments_read_the_start_and_follow_an_override(write, run):
    write(
        species={"A": 2, "B": {"initialAmount": 12}},
        parameters={"twice": None, "k": 99},
        starts={"C": "twice", "k": "B + R + time"},
        rules={"twice": "2*A"},
        reactions={"R": ({}, {"B": 1}, "A")},
        rates={"A": "k"},
    )
    close(run()["A"], 2 + 5 * np.arange(5))
    close(run(model={"initial": {"A": 3}})["A"], 3 + 5 * np.arange(5))
    close(run(model={"parameters": {"k": 1}})["A"], 2 + np.arange(5))


def test_formulas(write, run):
    x = 0.4
    expected = {
        "root(3, 8*x) + sqrt(x)": (8 * x) ** (1 / 3) + x**0.5,
        "log(2, x) + log10(x) + ln(x)": math.log2(x) + math.log10(x) + math.log(x),
        "sec(x) + 2*csch(x) + 3*cot(x)": 1 / math.cos(x) + 2 / math.sinh(x) + 3 / math.tan(x),
        "arccot(-x) + arcsech(x) + arccsc(1/x)": math.atan(-1 / x) + math.acosh(1 / x) + math.asin(x),
        "quotient(-7*x, 1) + 10*rem(-7*x, 1)": -2 - 8,
        "ceil(-x) + floor(-x) + abs(-x) + factorial(4)": 23.4,
        "max(x, 2, 1) + min(x)": 2.4,
        "(-2)^2 - -x^2": 4 + x**2,
        "xor(x > 0, x > 0.1, x > 0.2) + 2*xor(x > 0, true) + 4*implies(x > 1, false) + 8*!(x > 1)": 13,
        "lt(0, x, 1) + 2*lt(0, x, 0.2) + 4*and() + 8*or() + plus() + times(x)": 5.4,
        "piecewise(1, x > 1, 2, x > 0, 3, x > 0.1, 4)": 2,
        f"piecewise({', '.join(f'{k}, x < {k / 250 + 0.001}' for k in range(110))})": 100,
        " + ".join(f"{k}*sin(x + {k})" for k in range(100)): sum(k * math.sin(x + k) for k in range(100)),
        "avogadro/1e23 + pi + exponentiale": 6.02214179 + math.pi + math.e,
        "outer(2, x)": 2 * (x - 2),
    }
    rules = {f"y{k}": formula for k, formula in enumerate(expected)}
    functions = {"inner": "lambda(a, x, a - x)", "outer": "lambda(x, a, x*inner(a, x))"}
    write(parameters={"x": x, **dict.fromkeys(rules)}, rules=rules, functions=functions)
    found = run(end=1)
    for name, value in zip(rules, expected.values(), strict=True):
        close(found[name], value)


def test_a_piecewise_without_otherwise_is_undefined_outside_its_pieces(write, run):
    write(parameters={"y": None}, rules={"y": "piecewise(7, time < 1.5)"})
    assert_allclose(run(end=2)["y"], [7, 7, np.nan])


def test_ids_may_be_words_of_the_expression_language(write, run):
    path = write(parameters={"t": 2, "exp": 3, "a1": 4, "a2": 0}, rates={"a2": "t*time + exp*exp(0) + a1"})
    path.write_text(path.read_text().replace("a1", "not").replace("a2", "and"))
    close(run()["and"], np.arange(5) ** 2 + 7 * np.arange(5))


def test_a_delay_reads_the_start_before_the_run(write, run):
    rules = {"late": "delay(x + time, tau)", "same": "delay(tau, 1)"}
    write(parameters={"x": 1, "tau": 1, "late": None, "same": None}, rates={"x": "-delay(x, tau)"}, rules=rules)
    found = run(end=3)
    close(found["x"], np.array([1, 0, -1 / 2, -1 / 6]))
    close(found["late"], np.array([0, 1, 1, 3 / 2]))
    close(found["same"], 1)


def test_an_initial_assignment_holds_before_the_run_too(write, run):
    rules = {"wave": "sin(time) + k", "late": "delay(x, 1.5)"}
    write(parameters={"x": None, "k": 2, **dict.fromkeys(rules)}, starts={"x": "wave"}, rates={"x": "1"}, rules=rules)
    close(run(end=2)["late"], 2 + np.array([np.sin(-1.5), np.sin(-0.5), 0.5]))


def test_rate_of_a_concentration_counts_its_dilution(write, run):
    rules = {"y": "rateOf(A) + rateOf(k)"}
    write(species={"A": 1}, parameters={"y": None, "k": 1}, rules=rules, rates={"C": "1"})
    close(run()["y"], -1 / (1 + np.arange(5)) ** 2)
    with pytest.warns(ResultWarning, match="rateOf reads the rate that the file gives"):
        run(protocol={"feed": {"kind": "press", "target": "A_amount", "flux": 1}})


def test_a_function_that_is_marked_as_a_derivative_is_one(write, run):
    mark = '<symbols xmlns="http://sbml.org/annotations/symbols" definition="http://en.wikipedia.org/wiki/Derivative"/>'
    parts = {"functions": {"slope": "lambda(a, NaN)"}, "rules": {"y": "slope(x)"}, "rates": {"x": "3*time"}}
    write(
        level=(2, 4),
        parameters={"x": 0, "y": 0},
        edit=lambda m: m.getFunctionDefinition(0).setAnnotation(mark),
        **parts,
    )
    with pytest.warns(ResultWarning, match="read as a rate of change"):
        close(run()["y"], 3 * np.arange(5))


def test_a_compartment_without_a_size_is_a_guess_that_the_dataset_keeps(write, run):
    write(level=(2, 4), size=None, species={"A": {"initialAmount": 3}})
    with pytest.warns(ResultWarning, match='"C" has no size'):
        assert '"C" has no size' in run().data.attrs["warnings"]
    close(run(model={"parameters": {"C": 2}})["A"], 1.5)
