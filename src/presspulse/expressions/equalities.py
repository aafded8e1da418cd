"""Tells an equality that can last, such as floor(t) == 5, from one that is only passed through."""

from collections.abc import Iterator, Set

import sympy as sp

from presspulse.expressions.functions import Step, Where


def passing_equalities(expression: sp.Basic, moving: Set[sp.Symbol]) -> Iterator[sp.Expr]:
    """The difference of the two sides, for each equality in which it changes steadily with a moving symbol."""
    for product in expression.atoms(sp.Mul):
        gaps = {factor.args[0] for factor in product.args if isinstance(factor, Step)}
        for gap in (gap for gap in gaps if -gap in gaps):
            if any(_never_flat(gap.diff(item)) for item in gap.free_symbols & moving):
                yield gap


def _never_flat(slope: sp.Expr) -> bool:
    if slope.is_Mul or isinstance(slope, Where):
        return all(map(_never_flat, slope.args[isinstance(slope, Where) :]))
    return not (slope == 0 or slope.has(Step))
