"""Derivatives that keep their value where a species is absent."""

from collections.abc import Collection

import sympy as sp

from presspulse.expressions.functions import Where, Whole
from presspulse.expressions.graph import remembered, rewrite, symbols_in
from presspulse.expressions.rarity import degree, poles


def derivative(expression: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """As `diff`, which writes that of x^q as q x^q / x, and so gives 0/0 at x = 0."""
    return _slope(expression, x)


@remembered
def _slope(node: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Sympy would work through a `define` again wherever it is used."""
    if x not in symbols_in(node):
        return sp.S.Zero
    if node.is_Add:
        return sp.Add(*(_slope(term, x) for term in node.args))
    if node.is_Mul:
        parts = [(k, _slope(factor, x)) for k, factor in enumerate(node.args)]
        products = (sp.Mul(*node.args[:k], slope, *node.args[k + 1 :]) for k, slope in parts if slope != 0)
        return sp.Add(*map(_with_merged_powers, products))
    if node.is_Pow and x not in symbols_in(node.exp):
        return _with_merged_powers(sp.Mul(node.exp, node.base ** (node.exp - 1), _slope(node.base, x)))
    if isinstance(node, Whole):
        return _slope(node.args[0], x)
    return rewrite(node.diff(x), _with_merged_powers)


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
