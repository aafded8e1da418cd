"""Sums and products of many small expressions.

Sympy asks each new number a dozen questions, which would take most of a large model's time. So coefficients stay
floats here, and an expression is put together once, in the form that sympy would have given it.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cmp_to_key

import numpy as np
import sympy as sp

from presspulse.expressions.parser import number

Terms = dict[tuple[sp.Expr, ...], float]  # a sum: the coefficient of each product of factors. Never changed once made
Column = np.ndarray | list[Terms]  # a value for each of some elements; an array if all are plain numbers

UNDEFINED: Terms = {(): math.nan}
_SYMPYS_ORDER = cmp_to_key(sp.Basic.compare)


def rows_of(column: Column) -> list[Terms]:
    return column if isinstance(column, list) else [{(): value} if value else {} for value in column.tolist()]


def column_of(rows: list[Terms]) -> Column:
    if any(factors for row in rows for factors in row):
        return rows
    return np.array([row.get((), 0.0) for row in rows])


def gathered(size: int, parts: Iterable[tuple[np.ndarray, Column]]) -> Column:
    """A column from parts, each with its rows. The other rows are 0, and a later part replaces an earlier one."""
    whole: Column = np.zeros(size)
    for rows, part in parts:
        if isinstance(whole, np.ndarray) and isinstance(part, np.ndarray):
            whole[rows] = part
        elif len(rows):
            whole = rows_of(whole)
            for row, terms in zip(rows.tolist(), rows_of(part), strict=True):
                whole[row] = terms
    return whole


def terms_of(expression: sp.Expr) -> Terms:
    terms: Terms = {}
    for term in sp.Add.make_args(expression):
        factors = sp.Mul.make_args(term)
        if any(not factor.args and not factor.is_Symbol and not factor.is_Number for factor in factors):
            return {(): float(term)} if expression.is_number and expression.is_real else UNDEFINED
        coefficient, factors = (float(factors[0]), factors[1:]) if factors[0].is_Number else (1.0, factors)
        terms |= {factors: coefficient} if coefficient else {}
    return terms


def expression_of(terms: Terms) -> sp.Expr:
    """Raises OverflowError if a number in it is not finite."""
    products = []
    for factors, coefficient in terms.items():
        if factors:
            products.append(sp.Mul._from_args(factors if coefficient == 1 else (number(coefficient), *factors), True))
    products.sort(key=_SYMPYS_ORDER)
    return sp.Add._from_args([number(terms[()]), *products] if () in terms else products, True)


def total(rows: Iterable[Terms]) -> Terms:
    result: Terms = {}
    for row in rows:
        for factors, coefficient in row.items():
            result[factors] = result.get(factors, 0.0) + coefficient
    return result if all(result.values()) else {factors: value for factors, value in result.items() if value}


def product(rows: Sequence[Terms]) -> Terms:
    """A factor of exactly 0 makes it 0, also beside one that is undefined."""
    if not all(rows):
        return {}
    coefficient, sums = 1.0, []
    factors: list[sp.Expr] = []
    for row in rows:
        if len(row) > 1:
            sums.append(row)
        else:
            for own, value in row.items():
                coefficient *= value
                factors += own
    if len(sums) == 1 and not factors:
        return {own: coefficient * value for own, value in sums[0].items()}
    try:
        factors += map(expression_of, sums)
    except OverflowError:
        return UNDEFINED
    if len(factors) > 1:
        if len({factor.base if factor.is_Pow else factor for factor in factors}) < len(factors):
            return {own: coefficient * value for own, value in terms_of(sp.Mul(*factors)).items()}
        factors.sort(key=_SYMPYS_ORDER)
    return {tuple(factors): coefficient} if coefficient else {}


def applied(function: Callable[..., sp.Expr], rows: Sequence[Terms]) -> Terms:
    try:
        result = function(*map(expression_of, rows))
        return terms_of(result if result.free_symbols else number(float(result)))
    except (ArithmeticError, TypeError, ValueError):
        return UNDEFINED
