"""Symbols to Python source. The source holds only numbers and slots, never a user's text.

One printer serves numpy arrays, plain floats, numba and heyoka: each supplies the functions it calls.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from presspulse.expressions.functions import Floor, Greater, Lesser, Magnitude, Step, Where

_CALLS = {
    sp.exp: "exp",
    sp.log: "log",
    sp.sin: "sin",
    sp.cos: "cos",
    sp.tan: "tan",
    sp.tanh: "tanh",
    Magnitude: "magnitude",
    Greater: "greater",
    Lesser: "lesser",
    Floor: "floor",
    Step: "step",
    Where: "where",
}
_SHARED = ("exp", "log", "sin", "cos", "tan", "tanh", "sqrt", "floor", "inf", "nan")


def _where(condition: Any, then: Any, otherwise: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, then, otherwise))


ARRAYS: dict[str, Any] = {name: getattr(np, name) for name in _SHARED} | {
    "power": np.power,
    "magnitude": np.abs,
    "greater": np.maximum,
    "lesser": np.minimum,
    "step": lambda value: np.heaviside(value, 1.0),
    "where": _where,
}

# Several times faster on single numbers, but these raise where numpy gives NaN.
FLOATS: dict[str, Any] = {name: getattr(math, name) for name in _SHARED} | {
    "power": math.pow,
    "magnitude": abs,
    "greater": max,
    "lesser": min,
    "step": lambda value: 1.0 if value >= 0 else 0.0,
    "where": lambda condition, then, otherwise: then if condition else otherwise,
}


def function_body(expressions: Sequence[sp.Expr], slots: Mapping[sp.Symbol, str]) -> tuple[list[str], list[str]]:
    """Assignments that compute each shared part once, and the source of each result.

    `slots` gives the source of each symbol, such as "x[0]".
    """
    printer = _Printer(slots)
    results = [printer.source(sp.sympify(expression, strict=True)) for expression in expressions]
    return printer.lines, results


def compile_function(
    expressions: Sequence[sp.Expr],
    arguments: Sequence[sp.Symbol | Sequence[sp.Symbol] | Mapping[int, sp.Symbol]],
    functions: Mapping[str, Any] = ARRAYS,
) -> Callable[..., list[Any]]:
    """A function that returns a list of values.

    Each argument is one symbol, or a vector given as its symbols in order or by index.
    A constant expression comes back as a float, not as an array.
    """
    slots: dict[sp.Symbol, str] = {}
    for position, argument in enumerate(arguments):
        if isinstance(argument, sp.Symbol):
            slots[argument] = f"a{position}"
        else:
            items = argument.items() if isinstance(argument, Mapping) else enumerate(argument)
            slots |= {item: f"a{position}[{index}]" for index, item in items}
    lines, results = function_body(expressions, slots)
    header = f"def generated({', '.join(f'a{position}' for position in range(len(arguments)))}):"
    namespace = dict(functions)
    exec("\n    ".join([header, *lines, f"return [{', '.join(results)}]"]), namespace)
    return namespace["generated"]


def evaluate(expression: sp.Expr, values: Mapping[sp.Symbol, Any]) -> Any:
    """The value of one expression over numbers or arrays. Undefined values are NaN, without a warning."""
    if expression.is_Number:
        return float(expression)
    if expression.is_Symbol:
        return values[expression]
    symbols, function = _compiled(expression)
    with np.errstate(all="ignore"):
        return function([np.asarray(values[item], dtype=float) for item in symbols])[0]


@lru_cache(maxsize=4096)
def _compiled(expression: sp.Expr) -> tuple[list[sp.Symbol], Callable[..., list[Any]]]:
    symbols = sorted(expression.free_symbols, key=str)
    return symbols, compile_function([expression], [symbols])


class _Printer:
    def __init__(self, slots: Mapping[sp.Symbol, str]) -> None:
        self.slots = slots
        self.lines: list[str] = []
        self.known: dict[str | sp.Expr, str] = {}

    def source(self, node: sp.Expr) -> str:
        if node not in self.known:
            self.known[node] = self.translate(node)
        return self.known[node]

    def assign(self, source: str) -> str:
        if source not in self.known:
            self.known[source] = f"v{len(self.lines)}"
            self.lines.append(f"{self.known[source]} = {source}")
        return self.known[source]

    def translate(self, node: sp.Expr) -> str:
        if node.is_Symbol:
            return self.assign(self.slots[node])
        if node.is_Atom:
            return self.constant(node)
        if node.is_Add:
            return self.chain(" + ", [self.source(term) for term in node.args])
        if node.is_Mul or (node.is_Pow and node.exp.is_Number and node.exp < 0):
            return self.quotient(sp.Mul.make_args(node))
        if node.is_Pow:
            return self.power(node.base, node.exp)
        return self.assign(f"{_CALLS[node.func]}({', '.join(map(self.source, node.args))})")

    def constant(self, node: sp.Expr) -> str:
        try:
            return f"({float(node)!r})"
        except TypeError:
            return "nan"

    def chain(self, operator: str, parts: list[str]) -> str:
        while len(parts) > 50:  # Python's compiler recurses on long chains
            parts = [self.assign(operator.join(parts[:50])), *parts[50:]]
        return parts[0] if len(parts) == 1 else self.assign(operator.join(parts))

    def quotient(self, factors: Sequence[sp.Expr]) -> str:
        above, below = [], []
        for factor in factors:
            if factor.is_Pow and factor.exp.is_Number and factor.exp < 0:
                below.append(self.power(factor.base, -factor.exp))
            else:
                above.append(self.source(factor))
        numerator = self.chain(" * ", above or ["1.0"])
        return self.assign(f"{numerator} / {self.chain(' * ', below)}") if below else numerator

    def power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        if exponent == 1:
            return self.source(base)
        if exponent == sp.S.Half:
            return self.assign(f"sqrt({self.source(base)})")
        if exponent.is_Integer and exponent <= 1024:  # products are defined at 0, where a Taylor series of pow is not
            half = self.power(base, exponent // 2)
            square = self.assign(f"{half} * {half}")
            return self.assign(f"{square} * {self.source(base)}") if exponent % 2 else square
        return self.assign(f"power({self.source(base)}, {self.source(exponent)})")
