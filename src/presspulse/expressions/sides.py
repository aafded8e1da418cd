"""Expressions in terms of the two sides of a comparison, for a state that slides along it."""

from collections.abc import Callable, Mapping

import sympy as sp

from presspulse.expressions.functions import Floor, Kink, Step, Where
from presspulse.expressions.graph import Rewriter, parts_in, rewrite

_MOST_TAKEN_APART = 3  # comparisons inside one switch; each doubles the expression


def blended(expression: sp.Expr, weights: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """Each of these Steps is 1 for its weight's share of the time, and 0 for the rest."""
    steps = list(sp.ordered(parts_in(expression, Step) & weights.keys()))
    if not steps:
        return expression
    if expression.is_Add:
        return sp.Add(*(blended(term, weights) for term in expression.args))
    step, opposite = steps[0], Step(-steps[0].args[0])
    shares = {(1, 0): weights[step], (0, 1): 1 - weights[step]}
    if opposite in steps:  # the two take turns, and both are 1 only while the state rests on the switch
        shares |= {(1, 0): 1 - weights[opposite], (1, 1): weights[step] + weights[opposite] - 1}
    parts = []
    for sides, share in shares.items():
        taken = {each: sp.Integer(side) for each, side in zip((step, opposite), sides, strict=True) if each in steps}
        parts.append(Where(share, share * blended(expression.xreplace(taken), weights), 0))
    return sp.Add(*parts)


def compared_blends(condition: sp.Expr, weights: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """The condition with each quantity that it compares `blended`."""
    return Rewriter(whole=lambda node: Step(blended(node.args[0], weights)) if isinstance(node, Step) else None)(
        condition
    )


def unnested(expression: sp.Expr, may_slide: Callable[[sp.Expr], bool]) -> sp.Expr:
    """A switch that reads a comparison becomes one switch for each side of it, as min(3*(x > 1), 2) needs."""

    def apart(node: sp.Expr) -> sp.Expr:
        if not isinstance(node, Step | Floor | Kink):
            return node
        inner = [step for step in sp.ordered(parts_in(node, Step) - {node}) if may_slide(step)]
        if not 0 < len(inner) <= _MOST_TAKEN_APART:
            return node
        return Where(inner[0], *(apart(node.xreplace({inner[0]: sp.Integer(side)})) for side in (1, 0)))

    return rewrite(expression, apart, Step)
