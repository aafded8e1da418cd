"""Symbols to Python source. The source holds only numbers and slots, never a user's text.

One printer serves numpy arrays, plain floats and the tape: each supplies the functions it calls.
One that supplies `total` is given every sum and product whole, to arrange as it likes.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp

from presspulse.expressions.backends.batches import Places, with_copies
from presspulse.expressions.copies import Copy
from presspulse.expressions.functions import Floor, Greater, Lesser, Magnitude, Quotient, Step, Where, Whole
from presspulse.expressions.table import SMOOTH

_SHARED = (*(row.name for row in SMOOTH.values()), "sqrt", "floor", "inf", "nan")
_CALLS = {node: node.__name__.lower() for node in (*SMOOTH, Magnitude, Greater, Lesser, Floor, Step, Where)}
_LONGEST_CHAIN = 50  # operands; Python's compiler recurses on long chains
_LARGEST_PRODUCT = 1024  # whole powers up to this are products, which are quicker than pow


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


def compile_function(
    expressions: Sequence[sp.Expr],
    arguments: Sequence[sp.Symbol | Sequence[sp.Symbol] | Mapping[int, sp.Symbol]],
    functions: Mapping[str, Any] = ARRAYS,
) -> Callable[..., list[Any]]:
    """A function that returns a list of values.

    Each argument is one symbol, or a vector given as its symbols in order or by index.
    A constant expression comes back as a float, not as an array.
    """
    places: Places = {}
    for position, argument in enumerate(arguments):
        if isinstance(argument, sp.Symbol):
            places[argument] = position, None
        else:
            items = argument.items() if isinstance(argument, Mapping) else enumerate(argument)
            places |= {item: (position, index) for index, item in items}

    def written(expressions: Sequence[sp.Expr]) -> Callable[..., list[Any]]:
        printer = _Printer(places, by_terms="total" in functions)
        results = [printer.source(sp.sympify(expression, strict=True)) for expression in expressions]
        header = f"def generated({', '.join(f'a{position}' for position in range(len(arguments)))}):"
        namespace = dict(functions)
        exec("\n    ".join([header, *printer.lines, f"return [{', '.join(results)}]"]), namespace)
        return namespace["generated"]

    if not any(isinstance(expression, Copy) for expression in expressions):
        return written(expressions)
    return with_copies(
        expressions, places, written, partial(compile_function, functions=functions), functions is ARRAYS
    )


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


def _divides(factor: sp.Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Number and factor.exp < 0)


class _Printer:
    """Collects assignments that compute each shared part once."""

    def __init__(self, places: Places, by_terms: bool) -> None:
        self.places, self.by_terms = places, by_terms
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
            position, index = self.places[node]
            return self.assign(f"a{position}" if index is None else f"a{position}[{index}]")
        if isinstance(node, Copy):
            return self.source(node.written_out())
        if node.is_Atom or isinstance(node, sp.AccumBounds):
            return self.constant(node)
        if node.is_Add:
            return self.total(node) if self.by_terms else self.chain(" + ", [self.source(term) for term in node.args])
        if node.is_Mul or _divides(node):
            return self.total(node) if self.by_terms else self.quotient(node)
        if node.is_Pow:
            return self.power(node.base, node.exp)
        if isinstance(node, Whole):
            return self.source(node.args[0])
        if isinstance(node, Quotient):
            return self.assign(" / ".join(map(self.source, node.args)))
        return self.assign(f"{_CALLS[node.func]}({', '.join(map(self.source, node.args))})")

    def constant(self, node: sp.Expr) -> str:
        try:
            return f"({float(node)!r})"
        except TypeError:
            return "nan"

    def chain(self, operator: str, parts: list[str]) -> str:
        while len(parts) > _LONGEST_CHAIN:
            parts = [self.assign(operator.join(parts[:_LONGEST_CHAIN])), *parts[_LONGEST_CHAIN:]]
        return parts[0] if len(parts) == 1 else self.assign(operator.join(parts))

    def total(self, node: sp.Expr) -> str:
        fractions = (map(", ".join, self.fraction(term)) for term in sp.Add.make_args(node))
        return self.assign(f"total({', '.join(f'([{above}], [{below}])' for above, below in fractions)})")

    def fraction(self, term: sp.Expr) -> tuple[list[str], list[str]]:
        above, below = [], []
        for factor in sp.Mul.make_args(term):
            if _divides(factor):
                below.append(self.power(factor.base, -factor.exp))
            else:
                above.append(self.source(factor))
        return above, below

    def quotient(self, term: sp.Expr) -> str:
        above, below = self.fraction(term)
        numerator = self.chain(" * ", above or ["1.0"])
        return self.assign(f"{numerator} / {self.chain(' * ', below)}") if below else numerator

    def power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        if exponent == 1:
            return self.source(base)
        if exponent == sp.S.Half:
            return self.assign(f"sqrt({self.source(base)})")
        if exponent.is_Integer and exponent <= _LARGEST_PRODUCT:
            half = self.power(base, exponent // 2)
            square = self.assign(f"{half} * {half}")
            return self.assign(f"{square} * {self.source(base)}") if exponent % 2 else square
        return self.assign(f"power({self.source(base)}, {self.source(exponent)})")
