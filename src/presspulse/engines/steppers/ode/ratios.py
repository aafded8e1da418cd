"""Ratios of species in log coordinates, such as x/(x + y), formed so that both may be rarer than any double."""

import sympy as sp

from presspulse.engines.steppers.ode.coordinates import position, scale
from presspulse.expressions.functions import Greater, Where
from presspulse.expressions.rarity import poles

_NO_LOG = sp.Float(-1e300)


def ratios_in_logs(expression: sp.Expr, logs: dict[sp.Symbol, int]) -> sp.Expr:
    """`logs` gives the position of each species that is in log coordinates."""

    def whole(node: sp.Expr) -> sp.Expr:
        if not any(poles(node, logs)):
            return node
        if not node.is_Mul:
            return node.func(*map(whole, node.args))
        log, rest = split(node)
        return Where(rest, rest * sp.exp(log), 0)

    def split(node: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The node as exp(log) * rest."""
        if node in logs:
            return position(logs[node]), scale(logs[node])
        if node.free_symbols.isdisjoint(logs):
            return sp.S.Zero, node
        if node.is_Pow:
            log, rest = split(node.base)
            return log * node.exp, rest**node.exp
        if not (node.is_Mul or node.is_Add):
            return sp.S.Zero, whole(node)
        parts = list(map(split, node.args))
        if node.is_Mul:
            return sp.Add(*(log for log, _ in parts)), sp.Mul(*(rest for _, rest in parts))
        largest = _largest([Where(rest, log, _NO_LOG) for log, rest in parts])
        return largest, sp.Add(*(Where(rest, rest * sp.exp(log - largest), 0) for log, rest in parts))

    return whole(expression)


def _largest(values: list[sp.Expr]) -> sp.Expr:
    half = len(values) // 2
    return Greater(_largest(values[:half]), _largest(values[half:])) if half else values[0]
