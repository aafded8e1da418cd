"""Computes the copies of a template with one function: on arrays all at once, and otherwise one after another."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from presspulse.expressions.copies import Copy, Template

Places = dict[sp.Expr, tuple[int, int | None]]  # a symbol's argument, and its index if that is a vector
Function = Callable[..., list[Any]]


def with_copies(
    expressions: Sequence[sp.Expr],
    places: Places,
    written: Callable[[Sequence[sp.Expr]], Function],
    compiled: Callable[..., Function],
    on_arrays: bool,
) -> Function:
    """`written` makes the function of the other expressions, and `compiled` that of a template."""
    groups: dict[Template, dict[int, Copy]] = {}
    others: dict[int, sp.Expr] = {}
    for k, expression in enumerate(expressions):
        (groups.setdefault(expression.template, {}) if isinstance(expression, Copy) else others)[k] = expression
    sums = {part: None for group in groups.values() for copy in group.values() for part in copy.args if part.args}
    places = places | {part: (-1, k) for k, part in enumerate(sums)}
    batches = [_Batch(template, group, places, compiled) for template, group in groups.items()]
    rest = written([*sums, *others.values()])

    def function(*arguments: Any) -> list[Any]:
        values, results = rest(*arguments), [None] * len(expressions)
        shared = values[: len(sums)]
        found = [(list(others), values[len(sums) :])]
        if on_arrays and not any(isinstance(argument, list) for argument in arguments):
            arrays = [*arguments, np.array(np.broadcast_arrays(*shared))]
            found += [(batch.positions, batch.at_once(arrays)) for batch in batches]
        else:
            found += [(batch.positions, batch.one_by_one([*arguments, shared])) for batch in batches]
        for positions, each in found:
            for k, value in zip(positions, each, strict=True):
                results[k] = value
        return results

    return function


class _Batch:
    def __init__(
        self, template: Template, copies: dict[int, Copy], places: Places, compiled: Callable[..., Function]
    ) -> None:
        self.positions = list(copies)
        self.function = compiled([template.expression], [template.slots, template.blanks])
        self.numbers = template.numbers[[copy.row for copy in copies.values()]]
        self.sources: list[tuple[int, np.ndarray | None]] = []  # by slot: the argument, and each copy's index in it
        for column in zip(*(copy.args for copy in copies.values()), strict=True):
            position, index = places[column[0]]
            self.sources.append((position, None if index is None else np.array([places[part][1] for part in column])))

    def at_once(self, arguments: Sequence[Any]) -> list[Any]:
        """The copies lie along a last axis, so that the arguments still broadcast with each other."""
        slots = [
            np.asarray(arguments[position])[..., None]
            if indices is None
            else np.moveaxis(arguments[position][indices], 0, -1)
            for position, indices in self.sources
        ]
        values = self.function(slots, self.numbers.T)[0] * np.ones(len(self.positions))
        return list(np.moveaxis(values, -1, 0))

    def one_by_one(self, arguments: Sequence[Any]) -> list[Any]:
        count = len(self.positions)
        columns = [
            [arguments[position]] * count if indices is None else [arguments[position][k] for k in indices.tolist()]
            for position, indices in self.sources
        ]
        rows = zip(*columns, strict=True) if columns else [()] * count
        return [self.function(row, numbers)[0] for row, numbers in zip(rows, self.numbers.tolist(), strict=True)]
