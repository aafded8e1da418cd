"""Turns a template into the expressions of many elements at once.

The elements of an indexed parameter become plain numbers, so that a term which is 0 costs nothing. One that a sweep
or a fit varies holds a hidden parameter by now, and one that the protocol changes is `opened`: both stay symbols.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial, reduce
from typing import Any

import numpy as np
import sympy as sp

from presspulse import limits
from presspulse.errors import InputError, located
from presspulse.expressions import evaluate, symbol
from presspulse.expressions.functions import Greater, Lesser, Where, Whole
from presspulse.expressions.parser import Earlier
from presspulse.expressions.table import FUNCTIONS
from presspulse.models.indexed import terms
from presspulse.models.indexed.arrays import Array, Domain, Rule, refuse_beyond
from presspulse.models.indexed.index import Index, keys_of
from presspulse.models.indexed.sparsity import Sparsity
from presspulse.models.indexed.syntax import INFINITY, Element, Reduction, free_indices, index_name
from presspulse.models.indexed.terms import Column, Terms, gathered, rows_of

_SHARED_FROM = 2000  # a sum's terms times its uses; beyond, it is kept whole, so that it is computed once
_VARIABLES = ("equations", "reactions", "random")  # the sections whose names stand for themselves


class Lowering:
    """With `fold`, a parameter without an index is a number too, unless it is varied or perturbed."""

    def __init__(self, indices: dict[str, Index]) -> None:
        self.indices = indices
        self.arrays: dict[sp.Symbol, Array] = {}
        self.opened: dict[Array, np.ndarray] = {}  # the keys of parameters that stay symbols
        self.sparsity = Sparsity(self)
        self.looks_back = False  # whether any expression so far has a delay
        self._terms = 0
        self._known: dict[tuple[Array, bytes], Column | None] = {}  # None while it is being worked out
        self._entered: list[Array] = []

    def open(self, array: Array, keys: np.ndarray) -> None:
        self.opened[array] = np.union1d(self.opened.get(array, keys), keys)
        self.sparsity, self._known = Sparsity(self), {}

    def column(self, node: sp.Expr, domain: Domain, fold: bool) -> Column:
        if not domain.size or node.is_Number or node == INFINITY:
            return np.full(domain.size, float(node) if node.is_Number else np.inf)
        if name := index_name(node):
            return domain.positions[name] + 1.0
        if not node.args:
            return [terms.terms_of(node)] * domain.size
        if isinstance(node, Element):
            return self._element(node, domain, fold)
        if isinstance(node, Reduction):
            return self._reduction(node, domain, fold)
        if isinstance(node, Earlier):
            return self._earlier(node, domain, fold)
        first = self.column(node.args[0], domain, fold)
        if isinstance(node, Where) and isinstance(first, np.ndarray):  # the other branch may be undefined
            sides = np.flatnonzero(first != 0), np.flatnonzero(first == 0)
            pairs = zip(sides, node.args[1:], strict=True)
            return gathered(domain.size, [(rows, self.column(side, domain.take(rows), fold)) for rows, side in pairs])
        return _combined(node, [first, *(self.column(part, domain, fold) for part in node.args[1:])])

    def positions(self, subscript: sp.Expr, index: Index, domain: Domain) -> np.ndarray:
        """From 0, and -1 beyond an end."""
        if (name := index_name(subscript)) and len(self.indices[name]) == len(index):
            return domain.positions[name]
        found = self.column(subscript, domain, fold=True)
        if not isinstance(found, np.ndarray) or not np.all(np.isfinite(found) & (found == np.round(found))):
            raise InputError("brackets take a label, or a whole number that is computed from indices, such as i - 1.")
        found = np.mod(found - 1, len(index)) if index.periodic else found - 1
        return np.where((found >= 0) & (found < len(index)), found, -1).astype(np.int64)

    def _element(self, node: Element, domain: Domain, fold: bool) -> Column:
        array = self.arrays[node.args[0]]
        positions = [self.positions(*pair, domain) for pair in zip(node.args[1:], array.indices, strict=True)]
        inside = np.flatnonzero(reduce(np.minimum, positions, np.zeros(domain.size)) >= 0)
        if array.section in _VARIABLES:
            self._terms += len(inside) if array.indices else 0
            refuse_beyond(self._terms, limits.INDEXED_TERMS, "terms")
        keys, uses = np.unique(keys_of(array.indices, positions, domain.size)[inside], return_inverse=True)
        column = self._spread(self.elements(array, keys, fold), uses)
        return column if len(inside) == domain.size else gathered(domain.size, [(inside, column)])

    def elements(self, array: Array, keys: np.ndarray, fold: bool) -> Column:
        """As they stand in an expression."""
        if array.section in _VARIABLES or (array.section == "parameters" and not (array.indices or fold)):
            return _symbols(array, keys)
        column = self.values(array, keys)
        if array.section == "parameters" and not array.indices and isinstance(column, list):
            return _symbols(array, keys)
        if array not in self.opened:
            return column
        rows = np.flatnonzero(np.isin(keys, self.opened[array]))
        return gathered(len(keys), [(np.arange(len(keys)), column), (rows, _symbols(array, keys[rows]))])

    def values(self, array: Array, keys: np.ndarray) -> Column:
        """As the rules give them."""
        if array in self._entered and len(keys) > 1:  # as in l[a]: l[a - 1]*s[a - 1]
            each = np.arange(len(keys))[:, None]
            return gathered(len(keys), [(row, self.values(array, keys[row])) for row in each])
        if (request := (array, keys.tobytes())) not in self._known:
            self._known[request] = None
            self._entered.append(array)
            parts = [(rows, self._by_rule(array, rule, keys[rows])) for rule, rows in array.winners(keys)]
            self._known[request] = gathered(len(keys), parts)
            self._entered.pop()
        if (column := self._known[request]) is None:
            raise InputError(f"{array.labels(keys[:1])[0]} is defined by itself. Break the circle.", array.place)
        return column

    def _by_rule(self, array: Array, rule: Rule | None, keys: np.ndarray) -> Column:
        if rule is None:
            if array.section == "parameters" and len(array.indices) > 1:
                return np.zeros(len(keys))
            twins = (
                a.name for a in self.arrays.values() if a.name != array.name and a.name.lower() == array.name.lower()
            )
            hint = next((f' Did you mean "{twin}"?' for twin in twins), "")
            raise InputError(
                f"has no value for {array.labels(keys[:1])[0]}. Give every element one.{hint}", array.place
            )
        fold = array.section in ("parameters", "initial")
        domain = array.domain(rule, keys)
        with located(rule.place):
            if rule.keys is None:
                return self.column(rule.template, domain, fold)
            listed = np.flatnonzero(np.isin(keys, rule.keys))
            parts: list[tuple[np.ndarray, Column]] = [(listed, rule.numbers[np.searchsorted(rule.keys, keys[listed])])]
            for row in np.flatnonzero(np.isin(keys, list(rule.templates)))[:, None]:
                parts.append((row, self.column(rule.templates[keys[row[0]]], domain.take(row), fold)))
        return gathered(len(keys), parts)

    def _earlier(self, node: Earlier, domain: Domain, fold: bool) -> Column:
        """An element that is a plain number, such as one beyond an end, was that number earlier too."""
        self.looks_back, (name, element, _) = True, node.args
        values, delays = (rows_of(self.column(part, domain, fold)) for part in node.args[1:])
        is_indexed = len(element.args) > 1
        return [
            value if is_indexed and not any(value) else terms.applied(partial(Earlier, name), [value, delay])
            for value, delay in zip(values, delays, strict=True)
        ]

    def _reduction(self, node: Reduction, domain: Domain, fold: bool) -> Column:
        """Once for each combination of the indices that it depends on."""
        kind, over, body = node.args[0].name, str(index_name(node.args[1])), node.args[2]
        outer = sorted(free_indices(node))
        keys = keys_of([self.indices[name] for name in outer], [domain.positions[name] for name in outer], domain.size)
        _, first, uses = np.unique(keys, return_index=True, return_inverse=True)
        domain = domain.take(first)
        parts = []
        for part in sp.Add.make_args(body) if kind == "sum" else [body]:
            matters = {"sum": part, "prod": part - 1}.get(kind, sp.S.One)
            rows, positions = self.sparsity.pairs(matters, domain, over, fold)
            parts.append((rows, self.column(part, domain.extended(rows, over, positions), fold)))
        return self._spread(_reduced(kind, domain.size, parts), uses)

    def _spread(self, column: Column, uses: np.ndarray) -> Column:
        if isinstance(column, np.ndarray):
            return column[uses]
        counts, lengths = np.bincount(uses), np.array(list(map(len, column)))
        column = list(column)
        for k in np.flatnonzero((counts > 1) & (lengths > 1) & (counts * lengths > _SHARED_FROM)):
            column[k] = terms.applied(Whole, [column[k]])
        return [column[k] for k in uses.tolist()]


def _symbols(array: Array, keys: np.ndarray) -> list[Terms]:
    return [{(symbol(label),): 1.0} for label in array.labels(keys)]


def _combined(node: sp.Expr, columns: Sequence[Any]) -> Column:
    if all(isinstance(column, np.ndarray) for column in columns):
        with np.errstate(all="ignore"):
            if node.is_Add:
                return reduce(np.add, columns)
            if node.is_Mul:
                return np.where(reduce(np.logical_and, columns), reduce(np.multiply, columns), 0)
        function, arguments = _on_symbols(node.func, len(columns))
        return evaluate(function, dict(zip(arguments, columns, strict=True)))
    rows = zip(*map(rows_of, columns), strict=True)
    if node.is_Add or node.is_Mul:
        return terms.column_of(list(map(terms.total if node.is_Add else terms.product, rows)))
    function = FUNCTIONS["exp"].symbolic if node.func == sp.exp else node.func
    return terms.column_of([terms.applied(function, row) for row in rows])


@cache
def _on_symbols(function: Callable[..., sp.Expr], count: int) -> tuple[sp.Expr, list[sp.Symbol]]:
    arguments = [symbol(f"x{k}") for k in range(count)]
    return function(*arguments), arguments


def _reduced(kind: str, size: int, parts: Sequence[tuple[np.ndarray, Column]]) -> Column:
    operation, start = {"sum": (np.add, 0), "prod": (np.multiply, 1), "min": (np.minimum, np.inf)}.get(
        kind, (np.maximum, -np.inf)
    )
    numbers = np.full(size, float(start))
    groups: list[list[Terms]] = [[] for _ in range(size)]
    for rows, column in parts:
        if isinstance(column, np.ndarray):
            with np.errstate(all="ignore"):
                operation.at(numbers, rows, column)
        else:
            for row, item in zip(rows.tolist(), column, strict=True):
                groups[row].append(item)
    if not any(groups):
        return numbers
    groups = [[own, *group] for own, group in zip(rows_of(numbers), groups, strict=True)]
    if kind in ("sum", "prod"):
        return terms.column_of(list(map(terms.total if kind == "sum" else terms.product, groups)))
    choose, left_out = Lesser if kind == "min" else Greater, {(): start}
    groups = [[item for item in group if item != left_out] for group in groups]
    return [terms.applied(lambda *each: _balanced(choose, each), group) if group else left_out for group in groups]


def _balanced(choose: Callable[..., sp.Expr], values: Sequence[sp.Expr]) -> sp.Expr:
    """In pairs, which keeps the expression shallow."""
    half = len(values) // 2
    return choose(_balanced(choose, values[:half]), _balanced(choose, values[half:])) if half else values[0]
