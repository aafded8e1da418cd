"""The one table of functions. The parser, the algebra and every back end read it."""

import enum
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import sympy as sp

from presspulse.expressions.functions import Floor, Greater, Lesser, Magnitude, Quotient, Step, Where, as_condition


class Shape(enum.IntEnum):
    """Where a function's extremes over an interval lie."""

    MONOTONE = 0
    VALLEY = 1  # lowest at 0
    SINE = 2
    COSINE = 3
    TANGENT = 4


@dataclass(frozen=True)
class Smooth:
    """An analytic function of one argument. Its sympy class gives the derivative.

    numpy, math and the C library all know it by the name of that class.
    """

    node: type[sp.Function]
    shape: Shape = Shape.MONOTONE
    domain: tuple[float, float] = (-math.inf, math.inf)
    linear_at_zero: bool = False  # f(u) is u for a tiny u
    has_plateau: bool = False  # it can look constant, and then change quickly

    @property
    def name(self) -> str:
        return self.node.__name__

    @property
    def is_wave(self) -> bool:
        return self.shape in (Shape.SINE, Shape.COSINE)


SMOOTH = {
    row.node: row
    for row in (
        Smooth(sp.exp, has_plateau=True),
        Smooth(sp.log, domain=(0, math.inf)),
        Smooth(sp.sin, Shape.SINE, linear_at_zero=True),
        Smooth(sp.cos, Shape.COSINE),
        Smooth(sp.tan, Shape.TANGENT, linear_at_zero=True),
        Smooth(sp.asin, domain=(-1, 1), linear_at_zero=True),
        Smooth(sp.acos, domain=(-1, 1)),
        Smooth(sp.atan, linear_at_zero=True),
        Smooth(sp.sinh, linear_at_zero=True, has_plateau=True),  # as a divisor
        Smooth(sp.cosh, Shape.VALLEY, has_plateau=True),  # as a divisor
        Smooth(sp.tanh, linear_at_zero=True, has_plateau=True),
        Smooth(sp.asinh, linear_at_zero=True),
        Smooth(sp.acosh, domain=(1, math.inf)),
        Smooth(sp.atanh, domain=(-1, 1), linear_at_zero=True),
    )
}


@dataclass(frozen=True)
class Function:
    """What a user may call. It is written in smooth functions and switches, so it needs no back end of its own."""

    arguments: int | None  # None for two and more
    symbolic: Callable[..., sp.Expr]
    numeric: Callable[..., float] | None = None  # for plain numbers, if the symbolic form would round differently


def _exp(exponent: sp.Expr) -> sp.Expr:
    """Sympy would take a decimal term out as a factor, and exp(-200*(t - 50.1)) would overflow."""
    constant, rest = exponent.as_coeff_Add()
    return sp.exp(sp.Rational(constant) + rest)


def _floor(u: sp.Expr) -> sp.Expr:
    """Sympy would multiply by the inverse of a whole divisor, and 49 * (1/49) is less than 1."""
    factor, rest = u.primitive()
    return Floor(Quotient(factor.p * rest, factor.q) if factor.is_Rational else u)


def _round(u: sp.Expr) -> sp.Expr:
    return Where(Step(u), Floor(u + sp.S.Half), -Floor(sp.S.Half - u))


def _atan2(y: sp.Expr, x: sp.Expr) -> sp.Expr:
    """By half the angle, which has no pole on either axis."""
    length = sp.sqrt(x**2 + y**2) + Magnitude(x)
    angle = Where(as_condition(length), 2 * sp.atan(y / length), 0)
    return Where(Step(x), angle, (2 * Step(y) - 1) * math.pi - angle)


FUNCTIONS = {row.name: Function(1, row.node, getattr(math, row.name)) for row in SMOOTH.values()} | {
    "exp": Function(1, _exp, math.exp),
    "ln": Function(1, sp.log, math.log),
    "log2": Function(1, lambda u: sp.log(u) / math.log(2), math.log2),
    "log10": Function(1, lambda u: sp.log(u) / math.log(10), math.log10),
    "sqrt": Function(1, sp.sqrt, math.sqrt),
    "atan2": Function(2, _atan2, math.atan2),
    "abs": Function(1, Magnitude),
    "sign": Function(1, lambda u: Where(Step(u), 1 - Step(-u), -1)),
    "min": Function(None, lambda *values: reduce(Lesser, values)),
    "max": Function(None, lambda *values: reduce(Greater, values)),
    "floor": Function(1, _floor, math.floor),
    "ceil": Function(1, lambda u: -_floor(-u), math.ceil),
    "round": Function(1, _round),
    "mod": Function(2, lambda a, b: a - b * Floor(Quotient(a, b)) if b != 0 else sp.nan, lambda a, b: a % b),
    "step": Function(1, Step),
    "where": Function(3, lambda condition, then, otherwise: Where(as_condition(condition), then, otherwise)),
}

# Other languages' functions, each with its exact equivalent. A near miss in spelling would be another model.
EQUIVALENTS = {
    "if": "where(condition, a, b)",
    "ifelse": "where(condition, a, b)",
    "pow": "a^b",
    "power": "a^b",
    "heaviside": "step(u)",
    "sgn": "sign(u)",
    "fabs": "abs(u)",
    "ceiling": "ceil(u)",
    "pmin": "min(a, b)",
    "pmax": "max(a, b)",
    "minimum": "min(a, b)",
    "maximum": "max(a, b)",
    "log1p": "log(1 + u)",
    "expm1": "exp(u) - 1",
    "cot": "1/tan(u)",
    "sec": "1/cos(u)",
    "csc": "1/sin(u)",
    "sech": "1/cosh(u)",
    "coth": "1/tanh(u)",
    **{f"arc{name[1:]}": name for name in FUNCTIONS if name.startswith("a") and name[1:].rstrip("2") in FUNCTIONS},
    **{name: name for name in FUNCTIONS},  # for Exp and MAX
}
