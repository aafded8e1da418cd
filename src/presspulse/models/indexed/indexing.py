"""The names of a model with indices, and the formulas of their elements."""

import math
from collections import ChainMap
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from presspulse.errors import InputError, located
from presspulse.expressions.parser import Lowered, guarded, number
from presspulse.models.indexed.arrays import Array, Domain, Rule
from presspulse.models.indexed.index import Index, positions_of
from presspulse.models.indexed.lowering import Lowering
from presspulse.models.indexed.syntax import TemplateParser
from presspulse.models.indexed.terms import Column, expression_of
from presspulse.models.indexed.values import read_values
from presspulse.paths import split_label
from presspulse.settings import as_formula
from presspulse.tables import Tables

_CONSTANT = ("parameters", "initial")  # sections that know no time
_UNDEFINED = "Look for a division by zero, perhaps by a name beyond an end, or a log or root of a negative number."


class Indexing:
    def __init__(self, indices: dict[str, Index], tables: Tables) -> None:
        self.indices, self.tables = indices, tables
        self.lowering = Lowering(indices)
        self.arrays: dict[str, Array] = {}  # what an equation may name
        self.observed: dict[str, Array] = {}

    @property
    def dimensions(self) -> dict[str, tuple[str, ...]]:
        """Of each indexed name."""
        return {name: array.dimensions for name, array in (self.observed | self.arrays).items() if array.indices}

    def declare(self, array: Array) -> None:
        if array.name in self.indices:
            raise InputError(f'"{array.name}" is also an index. Rename one of the two.', array.place)
        if array.section == "observe":
            self.observed[array.name] = array
        elif (other := self.arrays.setdefault(array.name, array)) is not array:
            raise InputError(f'"{array.name}" is also in model.{other.section}. Rename one of the two.', array.place)
        self.lowering.arrays[array.symbol] = array

    def template(
        self,
        text: float | str,
        bound: Collection[str],
        arrays: Mapping[str, Array] | None = None,
        names: Mapping[str, sp.Expr] | None = None,
        time: bool = True,
    ) -> sp.Expr:
        if not isinstance(text, str):
            return number(text)
        arrays = self.arrays if arrays is None else arrays
        known: Any = ChainMap(dict.fromkeys(arrays), {} if names is None else names)  # type: ignore[arg-type]
        with guarded(text):
            return TemplateParser(text, arrays, self.indices, bound, known, time).whole()

    def read(self, array: Array, arrays: Mapping[str, Array] | None = None) -> None:
        """Fill in its rules. `arrays` are the names that they may use."""
        for rule in array.rules:
            with located(rule.place):
                if isinstance(rule.given, list | dict) and rule.bound:
                    self._read_values(array, rule, arrays)
                    continue
                try:
                    formula = as_formula(rule.given)
                except ValueError as error:
                    hint = f" For a vector, write {array.name}[{next(iter(self.indices))}]." * (not array.indices)
                    raise InputError(f"{error}{hint}") from None
                rule.template = self.template(formula, rule.bound, arrays, time=array.section not in _CONSTANT)

    def _read_values(self, array: Array, rule: Rule, arrays: Mapping[str, Array] | None) -> None:
        indices = {name: self.indices[name] for name in rule.bound}
        values = read_values(rule.given, indices, self.tables, rule.place)
        positions = dict(zip(indices, positions_of(list(indices.values()), values.keys), strict=True))
        keys = array.keys_in(rule.selection, Domain(len(values.keys), positions))
        order = np.argsort(keys)
        rule.keys, rule.numbers, rule.is_partial = keys[order], values.numbers[order], not values.rest_is_zero
        for row in np.flatnonzero(np.isnan(values.numbers)):
            text, place = values.formulas[values.keys[row]]
            with located(place):
                rule.templates[keys[row]] = self.template(text, rule.bound, arrays, time=array.section not in _CONSTANT)

    def formulas(self, array: Array, keys: np.ndarray | None = None) -> dict[str, float | str]:
        """By label, for these elements or for all."""
        keys = array.all_keys() if keys is None else keys
        labels = array.labels(keys)
        with located(array.place), guarded(array.name):
            return dict(zip(labels, self.lowered(self.lowering.values(array, keys), labels), strict=True))

    def each(self, text: float | str, domain: Domain, labels: Sequence[str]) -> list[float | str]:
        """A formula from outside the model, for each row."""
        with guarded(str(text)):
            template = self.template(text, domain.positions, self.observed | self.arrays)
            return self.lowered(self.lowering.column(template, domain, fold=False), labels, str(text))

    def formula(self, text: str, names: Mapping[str, sp.Expr], time: bool) -> float | str:
        """One from outside the model, which has no free index. It may use the observables that are in `names`."""
        observed = {name: array for name, array in self.observed.items() if array.first_label in names}
        template = self.template(text, (), observed | self.arrays, names, time)
        return self.lowered(self.lowering.column(template, Domain(1, {}), fold=False), [repr(text[:80])], text)[0]

    def element(self, label: str) -> float | str | None:
        """The formula of one element of a parameter or of `define`. None if there is no such element."""
        name, subscripts = split_label(label)
        array = self.arrays.get(name)
        if array is None or len(subscripts) != len(array.indices):
            return None
        pairs = list(zip(subscripts, array.indices, strict=True))
        if any(text not in index.positions for text, index in pairs):
            return None
        keys = array.keys_in(tuple(index.positions[text] for text, index in pairs), Domain(1, {}))
        return self.lowered(self.lowering.elements(array, keys, fold=False), [label])[0]

    def lowered(self, column: Column, labels: Sequence[str], text: str = "") -> list[float | str]:
        formulas: list[float | str] = []
        for label, row in zip(labels, column.tolist() if isinstance(column, np.ndarray) else column, strict=True):
            if not all(map(math.isfinite, row.values() if isinstance(row, dict) else [row])):
                raise InputError(f"has no finite value for {label}. {_UNDEFINED}")
            formulas.append(
                Lowered(text, expression_of(row), self.lowering.looks_back) if isinstance(row, dict) else row
            )
        return formulas
