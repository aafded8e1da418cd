"""Sums of products keep their value when they are factored, and a web needs few operations."""

import ctypes
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from presspulse.expressions import compile_function
from presspulse.expressions.backends.factoring import factored_sum
from presspulse.expressions.backends.machine_code import MachineCode
from presspulse.expressions.backends.tape import Op, Recorder, steady_parts

VALUES, PARAMETERS = sp.symbols("x:4"), sp.symbols("p:3")


def recorded(expressions, values=VALUES):
    recorder = Recorder()
    functions = recorder.functions | {"total": partial(factored_sum, recorder)}
    inputs = recorder.inputs(Op.VALUE, len(values)), recorder.inputs(Op.PARAMETER, len(PARAMETERS))
    return recorder, compile_function(expressions, [values, PARAMETERS], functions)(*inputs)


def run(tape, values, parameters):
    code, results = MachineCode(tape), np.zeros(len(tape.results))
    arrays = [np.array(values, dtype=float), np.array(parameters, dtype=float), results]
    ctypes.CFUNCTYPE(None, ctypes.c_double, *[ctypes.c_void_p] * 3)(code.address)(0, *(a.ctypes.data for a in arrays))
    return results


PARTS = [*VALUES, *PARAMETERS, VALUES[0] + PARAMETERS[0], 1 + PARAMETERS[1] * VALUES[1], PARAMETERS[1] + 2]
FACTORS = st.builds(sp.Pow, st.sampled_from(PARTS), st.sampled_from([1, 1, 1, -1, 2, -2]))
NUMBERS = st.sampled_from([1, -1, 3, -3, sp.Rational(1, 4), -sp.Rational(1, 4)])
TERMS = st.builds(lambda number, factors: number * sp.Mul(*factors), NUMBERS, st.lists(FACTORS, max_size=4))
SUMS = st.lists(TERMS, min_size=1, max_size=12).map(lambda terms: sp.Add(*terms))


@given(st.lists(SUMS, min_size=1, max_size=3), st.lists(st.floats(0.01, 100), min_size=7, max_size=7))
def test_a_factored_sum_is_that_of_exact_fractions(sums, point):
    """The steady parts are computed first and then given, as the solver does it."""
    recorder, lines = recorded(sums)
    steady = steady_parts(list(map(recorder.as_line, lines)))
    further = recorder.inputs(Op.PARAMETER, len(PARAMETERS) + len(steady))[len(PARAMETERS) :]
    parameters = [*point[4:], *run(recorder.tape(steady), [np.nan] * 4, point[4:])]
    found = run(recorder.tape(lines, dict(zip(steady, further, strict=True))), point[:4], parameters)
    exact = {item: sp.Rational(Fraction(x)) for item, x in zip([*VALUES, *PARAMETERS], point, strict=True)}
    for value, total in zip(found, sums, strict=True):
        terms = [term.xreplace(exact) for term in sp.Add.make_args(total)]
        assert abs(value - sum(terms)) <= 1e-14 * sum(map(abs, terms))


def test_a_web_divides_for_each_species_and_not_for_each_link():
    size, (intake, half, _) = 12, PARAMETERS
    b = sp.symbols(f"b:{size}")
    satiety = [half + sum(b[:i]) / 7 for i in range(size)]
    flow = {(i, j): (i + 1) * intake * b[i] * b[j] / satiety[i] for i in range(size) for j in range(i)}
    rates = [sum(f * ((i == k) - (j == k) * (2 + j)) for (i, j), f in flow.items()) for k in range(size)]
    recorder, lines = recorded(rates, b)
    operations = recorder.tape(lines).lines[:, 0]
    assert len(flow) == 66
    assert (operations == Op.DIVIDE).sum() <= 2 * size


@pytest.mark.parametrize("level", [49.0, 1e-310])
def test_a_rate_is_exactly_zero_at_a_threshold(level):
    """49 times its reciprocal is not 1, and the reciprocal of a subnormal number is infinite."""
    x, (r, threshold, _) = VALUES[0], PARAMETERS
    recorder, lines = recorded([r * (x / threshold - 1), r * x / threshold - r])
    assert run(recorder.tape(lines), [level] * 4, [0.3, level, 0]).tolist() == [0, 0]
