"""Structural algebra on rates. It never expands or simplifies, so it stays fast on any model."""

from collections.abc import Collection

import sympy as sp

from presspulse.expressions.copies import Copy
from presspulse.expressions.functions import Greater, Kink, Lesser, Magnitude, Mode, Where
from presspulse.expressions.graph import parts_in, remembered, rewrite, symbols_in
from presspulse.expressions.table import SMOOTH


def without_kinks(expression: sp.Expr) -> sp.Expr:
    """min, max and abs as `where`, so that every switch is a Step or a Floor."""
    return rewrite(expression, lambda node: node.as_where() if isinstance(node, Kink) else node, Kink)


@remembered
def factor_out(expression: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The order k and the rest r in expression = x^k r, for x > 0."""
    if expression == x:
        return sp.S.One, sp.S.One
    if x not in symbols_in(expression):
        return sp.S.Zero, expression
    if expression.is_Mul:
        orders, rests = zip(*(factor_out(part, x) for part in expression.args), strict=True)
        return sp.Add(*orders), sp.Mul(*rests)
    if expression.is_Pow and x not in symbols_in(expression.exp):
        order, rest = factor_out(expression.base, x)
        return order * expression.exp, rest**expression.exp
    if expression.is_Add or isinstance(expression, Where):
        kept = expression.args[:1] if isinstance(expression, Where) else ()
        parts = [factor_out(part, x) for part in expression.args[len(kept) :]]
        orders = tuple(order for order, rest in parts if rest != 0)
        has_pole = all(order.is_Number for order in orders) and min(orders, default=0) < 0  # as in x*(m/x - d)
        if has_pole or (orders and all(map(is_positive_order, orders))):
            common = min((order for order in orders if order.is_Number), default=orders[0])
            return common, expression.func(*kept, *(x ** (order - common) * rest for order, rest in parts))
    return sp.S.Zero, expression


def is_positive_order(order: sp.Expr) -> bool:
    """Whether x^order vanishes at 0, taking an exponent that is a parameter to be positive."""
    return bool(order.xreplace({s: sp.Dummy(positive=True) for s in order.free_symbols}).is_positive)


def split_powers(expression: sp.Expr, positive: Collection[sp.Symbol]) -> sp.Expr:
    """Pull positive symbols out of roots and logs: sqrt(x*y) becomes sqrt(x)*sqrt(y)."""

    def split(node: sp.Expr) -> sp.Expr:
        is_log = isinstance(node, sp.log)
        if not (is_log or (node.is_Pow and not node.exp.is_Integer)):
            return node
        rest, orders = node.args[0], {}
        for x in sorted((s for s in symbols_in(rest) if s in positive), key=str):
            orders[x], rest = factor_out(rest, x)
        if is_log:
            return sp.log(rest) + sp.Add(*(order * sp.log(x) for x, order in orders.items()))
        return rest**node.exp * sp.Mul(*(x ** (order * node.exp) for x, order in orders.items()))

    roots = any(not power.exp.is_Integer for power in parts_in(expression, sp.Pow))
    return rewrite(expression, split) if roots or parts_in(expression, sp.log) else expression


@remembered
def gross(expression: sp.Expr) -> sp.Expr:
    """The size that an expression would have if its terms did not cancel."""
    if isinstance(expression, Copy):
        return expression.derived(gross)
    if expression.is_Add and all(isinstance(item, Mode) for item in symbols_in(expression)):  # a constant
        return Magnitude(expression)
    if expression.is_Add or expression.is_Mul:
        return expression.func(*map(gross, expression.args))
    if expression.is_Pow and expression.exp.is_Number and expression.exp > 0:
        return gross(expression.base) ** expression.exp
    if isinstance(expression, Where):
        return Where(expression.args[0], *map(gross, expression.args[1:]))
    if isinstance(expression, sp.tanh):
        return sp.tanh(gross(expression.args[0]))
    if isinstance(expression, sp.sin | sp.cos | sp.tan | sp.log):
        return 1 + Magnitude(expression)
    if expression.func in SMOOTH and SMOOTH[expression.func].linear_at_zero:
        return Lesser(gross(expression.args[0]), 1) + Magnitude(expression)
    if isinstance(expression, Greater | Lesser):
        return gross(expression.as_where())
    return Magnitude(expression)


def gain_and_loss(expression: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The sum of the terms that raise an expression, and of those that lower it. Neither is negative."""
    if expression.is_Add:
        gains, losses = zip(*map(gain_and_loss, expression.args), strict=True)
        return sp.Add(*gains), sp.Add(*losses)
    if isinstance(expression, Where):
        condition, *branches = expression.args
        gains, losses = zip(*map(gain_and_loss, branches), strict=True)
        return Where(condition, *gains), Where(condition, *losses)
    sums, others = sp.sift(sp.Mul.make_args(expression), lambda f: f.is_Add or isinstance(f, Where), binary=True)
    factor = sp.Mul(*others)
    gain, loss = Greater(factor, 0), Greater(-factor, 0)
    if factor.has(sp.log, sp.sin, sp.cos, sp.tan):  # these pass through 0 without a sum that shows it
        hidden = (gross(factor) - Magnitude(factor)) / 2
        gain, loss = gain + hidden, loss + hidden
    for up, down in map(gain_and_loss, sums):
        gain, loss = gain * up + loss * down, gain * down + loss * up
    return gain, loss
