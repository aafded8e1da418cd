"""Many expressions that differ only in their symbols and numbers, such as the rates of a thousand patches.

Algebra is then done once, on a template, and its result is copied without being written out.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import sympy as sp

from presspulse.expressions.functions import Floor, Kink, Step, Whole
from presspulse.expressions.graph import parts_in, symbols_in

_NUMBER, _SHARED = "number", "shared"
_SWITCHES = (Step, Floor, Kink)


@dataclass(eq=False)
class Template:
    """An expression with a row of `parts` for its `slots`, and a row of numbers for its `blanks`, for each copy."""

    expression: sp.Expr
    slots: list[sp.Symbol]
    parts: list[tuple[sp.Expr, ...]]
    blanks: list[sp.Symbol]
    numbers: np.ndarray
    _derived: dict[Hashable, "Template"] = field(default_factory=dict)

    def derived(self, change: Callable[..., sp.Expr], *arguments: Any) -> "Template":
        if (key := (change, arguments)) not in self._derived:
            changed = change(self.expression, *arguments)
            self._derived[key] = Template(changed, self.slots, self.parts, self.blanks, self.numbers)
        return self._derived[key]


class Copy(sp.Expr):
    """One row of a template."""

    __slots__ = ("row", "template")
    is_commutative = True

    def __new__(cls, template: Template, row: int) -> Self:
        copy = sp.Expr.__new__(cls, *template.parts[row])
        copy.template, copy.row = template, row
        return copy

    @property
    def func(self) -> Callable[..., sp.Expr]:
        return self.written_out

    def _hashable_content(self) -> tuple[int, int]:
        return id(self.template), self.row

    def written_out(self, *parts: sp.Expr) -> sp.Expr:
        template = self.template
        numbers = zip(template.blanks, map(sp.Float, template.numbers[self.row]), strict=True)
        return template.expression.xreplace(dict(zip(template.slots, parts or self.args, strict=True)) | dict(numbers))

    def derived(self, change: Callable[..., sp.Expr], *arguments: Any) -> "Copy":
        return Copy(self.template.derived(change, *arguments), self.row)

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        pairs = zip(self.template.slots, self.args, strict=True)
        return sp.Add(*(self.derived(sp.diff, slot) * part.diff(x) for slot, part in pairs if x in symbols_in(part)))


@dataclass(frozen=True)
class Shape:
    """`expression` is the first member's, with blanks for the numbers that differ and a slot for each shared sum."""

    members: list[int]
    expression: sp.Expr
    columns: dict[sp.Symbol, Sequence[sp.Expr]]  # what each member has in place of a symbol
    blanks: list[sp.Symbol]
    numbers: np.ndarray

    def copies(self, expression: sp.Expr, columns: Mapping[sp.Symbol, Sequence[sp.Expr]]) -> list[sp.Expr]:
        """Of something that was computed from the shape. A symbol without a column is the same for all."""
        slots, count = sorted(symbols_in(expression) - set(self.blanks), key=str), len(self.members)
        if len(self.members) == 1 and not self.columns:
            return [expression]
        parts = list(zip(*(columns.get(slot) or [slot] * count for slot in slots), strict=True)) or [()] * count
        template = Template(expression, slots, parts, self.blanks, self.numbers)
        return [Copy(template, row) for row in range(count)]


def alone(member: int, expression: sp.Expr) -> Shape:
    return Shape([member], expression, {}, [], np.zeros((1, 0)))


class Sorter:
    """Sorts expressions by their shape. Symbols of one `kind` may take each other's place.

    Switches are never copied, since each has a mode of its own. A `Whole` that `is_plain` counts as one symbol.
    """

    def __init__(self, kind: Callable[[sp.Symbol], Hashable], is_plain: Callable[[sp.Expr], bool]) -> None:
        self.kind, self.is_plain = kind, is_plain
        self._codes: dict[Hashable, int] = {}
        self._leaves: dict[sp.Expr, int] = {}
        self._number = self._code(_NUMBER)

    def shapes(self, expressions: Mapping[int, sp.Expr], owners: Sequence[sp.Symbol]) -> list[Shape]:
        """Each expression has a symbol of its own, which only another's own can replace."""
        groups: dict[Hashable, dict[int, tuple[list[sp.Expr], list[float]]]] = {}
        for member, expression in expressions.items():
            code, leaves = self._read(expression, own := owners[member])
            places: dict[sp.Expr, int] = {own: 0}
            pattern = tuple(places.setdefault(leaf, len(places)) for leaf in leaves if not leaf.is_Number)
            numbers = [float(leaf) for leaf in leaves if leaf.is_Number]
            groups.setdefault((code, self._leaf(own), pattern), {})[member] = list(places), numbers
        return [self._shape(group, expressions[first := next(iter(group))], owners[first]) for group in groups.values()]

    def _code(self, key: Any) -> int:
        return self._codes.setdefault(key, len(self._codes))

    def _leaf(self, node: sp.Expr) -> int:
        if (code := self._leaves.get(node)) is None:
            is_shared = not node.is_Symbol and not parts_in(node, *_SWITCHES) and self.is_plain(node)
            key = ("symbol", self.kind(node)) if node.is_Symbol else _SHARED if is_shared else node
            code = self._leaves[node] = self._code(key)
        return code

    def _is_fixed(self, node: sp.Expr) -> bool:
        return isinstance(node, _SWITCHES) or (isinstance(node, Whole) and self._leaf(node) != self._code(_SHARED))

    def _read(self, node: sp.Expr, own: sp.Symbol) -> tuple[int, list[sp.Expr]]:
        """A code for its form, and its symbols and numbers in an order that depends on the form alone."""
        if node.is_Number:
            return self._number, [node]
        if node.is_Symbol:
            return -1 if node == own else self._leaf(node), [node]
        if not (node.is_Add or node.is_Mul):
            if not node.args or self._is_fixed(node):
                return self._code(node), sorted(symbols_in(node), key=str)
            if isinstance(node, Whole):
                return self._leaf(node), [node]
        parts = [self._read(part, own) for part in _free_parts(node)]
        if node.is_Add or node.is_Mul:
            parts.sort(key=lambda part: part[0])
        leaves = [leaf for _, each in parts for leaf in each]
        if node.is_Pow:
            leaves += sorted(symbols_in(node.exp), key=str)
        return self._code((type(node), node.is_Pow and node.exp, *[code for code, _ in parts])), leaves

    def _shape(self, group: Mapping[int, tuple[list[sp.Expr], list[float]]], first: sp.Expr, own: sp.Symbol) -> Shape:
        symbols, numbers = zip(*group.values(), strict=True)
        if len(group) == 1 and all(item.is_Symbol for item in symbols[0]):
            return alone(next(iter(group)), first)
        blanks: dict[tuple[float, ...], sp.Symbol] = {}
        fillings = []
        for column in zip(*numbers, strict=True):
            sign = 1 if column[0] > 0 else -1  # so that a - a*exp(-x) keeps its form
            values, blank = tuple(sign * value for value in column), sp.Symbol(f"`blank{len(blanks)}")
            fillings.append(sign * blanks.setdefault(values, blank) if len(set(column)) > 1 else None)
        slots = {item: item if item.is_Symbol else sp.Symbol(f"`sum{k}") for k, item in enumerate(symbols[0])}
        remaining = iter(fillings)

        def blanked(node: sp.Expr) -> sp.Expr:
            if node.is_Number:
                return node if (filling := next(remaining)) is None else filling
            if not node.args or self._is_fixed(node) or isinstance(node, Whole):
                return slots.get(node, node)
            parts = list(_free_parts(node))
            if node.is_Add or node.is_Mul:
                parts.sort(key=lambda part: self._read(part, own)[0])
            return node.func(*map(blanked, parts), *[node.exp] if node.is_Pow else [])

        columns = dict(zip(slots.values(), zip(*symbols, strict=True), strict=True))
        return Shape(
            list(group), blanked(first), columns, list(blanks.values()), np.reshape(list(blanks), (-1, len(group))).T
        )


def _free_parts(node: sp.Expr) -> Sequence[sp.Expr]:
    """An exponent belongs to the form, since it says how a rate vanishes."""
    return node.args[:1] if node.is_Pow else node.args
