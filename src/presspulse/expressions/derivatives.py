"""Derivatives that keep their value where a species is absent."""

from collections.abc import Collection

import sympy as sp

from presspulse.expressions.functions import Where
from presspulse.expressions.graph import rewrite
from presspulse.expressions.rarity import degree, poles


def derivative(expression: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """As `diff`, which writes that of x^q as q x^q / x, and so gives 0/0 at x = 0."""
    return rewrite(expression.diff(x), _with_merged_powers)


def _with_merged_powers(node: sp.Expr) -> sp.Expr:
    if not node.is_Mul:
        return node
    exponents: dict[sp.Expr, sp.Expr] = {}
    for factor in node.args:
        base, exponent = factor.args if factor.is_Pow else (factor, 1)
        exponents[base] = exponents.get(base, 0) + exponent
    return sp.Mul(*(base**power for base, power in exponents.items())) if len(exponents) < len(node.args) else node


def with_limits_at_zero(expression: sp.Expr, species: Collection[sp.Symbol]) -> sp.Expr:
    """A product such as x log x is 0 at x = 0. One whose limit depends on the direction, as x/(x + y), stays NaN."""

    def guard(node: sp.Expr) -> sp.Expr:
        vanishing = [rare for rare in set(poles(node, species)) if degree(node, rare) > 0] if node.is_Mul else []
        for presence in sp.ordered(sp.Add(*rare) for rare in vanishing):
            node = Where(presence, node, 0)
        return node

    return rewrite(expression, guard) if any(poles(expression, species)) else expression
