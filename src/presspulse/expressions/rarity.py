"""Rewrites that keep a rate right where a species is very rare or absent."""

import math
from collections.abc import Collection, Iterator, Mapping

import sympy as sp

from presspulse.expressions.functions import Kink, Magnitude, Step, Where
from presspulse.expressions.graph import parts_in, remembered, rewrite, symbols_in
from presspulse.expressions.table import SMOOTH

_LOG_DEGREE = -1e-6  # a log grows more slowly than any power
_SERIES_BELOW = 1e-3


def degree(node: sp.Expr, rare: Collection[sp.Symbol]) -> float:
    """The power of h like which an expression vanishes if the rare species all shrink like h.

    It is negative if the expression grows. An exponent that is not a number counts as 1.
    """
    if node.is_Symbol:
        return float(node in rare)
    if node == 0:
        return 1e6
    if symbols_in(node).isdisjoint(rare) or isinstance(node, Step):
        return 0.0
    inner = [degree(part, rare) for part in node.args[isinstance(node, Where) :]]
    if node.is_Mul:
        return sum(inner)
    if node.is_Add or isinstance(node, Where | Kink):
        return min(inner)
    if node.is_Pow and symbols_in(node.exp).isdisjoint(rare):
        power = node.exp.xreplace(dict.fromkeys(symbols_in(node.exp), sp.S.One))
        return inner[0] * float(power) if power.is_real and inner[0] > -math.inf else -math.inf
    if isinstance(node, sp.log) and inner[0] > -math.inf:
        return _LOG_DEGREE if inner[0] else 0.0
    if isinstance(node, sp.tanh | sp.sin | sp.atan):  # bounded, and linear at 0
        return max(inner[0], 0.0)
    if node.func in SMOOTH and SMOOTH[node.func].linear_at_zero and inner[0] > 0:
        return inner[0]
    return 0.0 if min(inner) >= 0 else -math.inf


def poles(node: sp.Expr, species: Collection[sp.Symbol]) -> Iterator[frozenset[sp.Symbol]]:
    """The sets of species whose joint absence makes a divisor or the argument of a log zero."""
    for part in parts_in(node, sp.Pow, sp.log):
        if not part.is_Pow or part.exp.is_negative:
            yield from _zeros(part.args[0], species)


def _zeros(node: sp.Expr, species: Collection[sp.Symbol]) -> list[frozenset[sp.Symbol]]:
    return _zeros_among(node, frozenset(x for x in symbols_in(node) if x in species))


@remembered
def _zeros_among(node: sp.Expr, own: frozenset[sp.Symbol]) -> list[frozenset[sp.Symbol]]:
    if node.is_Add and any(symbols_in(term).isdisjoint(own) for term in node.args):
        return []
    alone = [frozenset([x]) for x in own if degree(node, [x]) > 0]
    return alone or ([own] if own and degree(node, own) > 0 else [])


def zero_when_absent(expression: sp.Expr, presence: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """A product that vanishes with a species is 0 without it, also where it reads 0/0 or 0 log 0.

    `presence` gives, for each species that cannot be negative, something that is 0 just when it is absent.
    """
    if not any(poles(expression, presence)):
        return expression

    def guard(node: sp.Expr) -> sp.Expr:
        found = set(poles(node, presence)) if node.is_Mul else set()
        if not found:
            return node
        alone = {x for x in symbols_in(node) if x in presence and degree(node, {x}) > 0}
        groups = {rare for rare in found if rare & alone or degree(node, rare) > 0}
        groups |= {rare | {x} for rare in found - groups for x in alone}
        for condition in sp.ordered(sp.Add(*(presence[x] for x in group)) for group in groups):
            node = Where(condition, node, 0)
        return node

    return rewrite(expression, guard)


def without_cancellation(expression: sp.Expr, species: Collection[sp.Symbol]) -> sp.Expr:
    """Write 1 - exp(-w) as tanh(w/2) (1 + exp(-w)), which keeps its digits where w is small."""

    def mend(node: sp.Expr) -> sp.Expr:
        for factor, power, others in _differences(node):
            if isinstance(power, sp.exp) and _zeros(power.args[0], species):
                return mend(others) + factor * _less_one(power.args[0])
        return node

    return rewrite(expression, mend, sp.exp)


def without_cancelling_powers(expression: sp.Expr, species: Collection[sp.Symbol]) -> sp.Expr:
    """The same for 1 - (1 + w)^p, by a series for a small w. The choice is a switch, so it is not for an ODE."""

    def mend(node: sp.Expr) -> sp.Expr:
        for factor, power, others in _differences(node):
            if power.is_Pow and power.base.is_Add and _zeros(w := power.base - 1, species):
                log = sp.Add(*(-((-w) ** k) / k for k in range(1, 6)))
                small = Step(_SERIES_BELOW - Magnitude(w))
                return mend(others) + factor * Where(small, _less_one(power.exp * log), power - 1)
        return node

    return rewrite(expression, mend)


def _less_one(exponent: sp.Expr) -> sp.Expr:
    return sp.tanh(exponent / 2) * (1 + sp.exp(exponent))


def _differences(node: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """Each way to read a sum as factor * (power - 1) + others."""
    for term in node.args if node.is_Add else ():
        parts = sp.Mul.make_args(term)
        for power in parts:
            if isinstance(power, sp.exp | sp.Pow):
                factor = sp.Mul(*(part for part in parts if part is not power))
                if -factor in node.args:
                    yield factor, power, sp.Add(*(other for other in node.args if other not in (term, -factor)))
