"""The species of a model with indices whose rates have one shape, so that one of them can stand for all."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence

import numpy as np
import sympy as sp

from presspulse.engines.forcing import ForcingLayout
from presspulse.engines.steppers.ode.coordinates import position, scale
from presspulse.expressions.copies import Shape, Sorter, alone
from presspulse.expressions.functions import Lag
from presspulse.expressions.rarity import poles
from presspulse.models.system import System

_WORTH_SORTING = 60  # species


class Alike:
    """`traits` has a value for each species. Only species with the same one may take each other's place."""

    def __init__(
        self, system: System, layout: ForcingLayout, unsigned: Collection[sp.Symbol], traits: np.ndarray
    ) -> None:
        self.system, self.layout, self.traits = system, layout, traits.tolist()
        is_large = system.scope.indexing is not None and len(system.species) >= _WORTH_SORTING
        self.is_sorted = is_large and not (layout.replaces_species or layout.earlier_weights)
        rates = dict(enumerate(system.rates))
        apart = dict.fromkeys([*layout.transferred(rates), *layout.following]) if self.is_sorted else rates
        self._pressures = [
            {i: item for i, item in each.items() if item.is_Symbol} for each in (layout.flux, layout.rate)
        ]
        sorter = Sorter(self._kind, lambda shared: not any(poles(shared, unsigned)))
        self.shapes = [alone(i, rates[i]) for i in apart]
        self.shapes += sorter.shapes({i: rate for i, rate in rates.items() if i not in apart}, system.state)
        self._columns: dict[int, Mapping[sp.Symbol, Sequence[sp.Expr]]] = {}

    @property
    def rates(self) -> dict[int, sp.Expr]:
        """Of the first species of each shape."""
        return {shape.members[0]: shape.expression for shape in self.shapes}

    @property
    def firsts(self) -> np.ndarray:
        """For each species, the first of its shape."""
        firsts = np.zeros(len(self.system.species), dtype=int)
        for shape in self.shapes:
            firsts[shape.members] = shape.members[0]
        return firsts

    def spread(self, found: Mapping[int, sp.Expr], smooth: Callable[[sp.Expr], sp.Expr]) -> dict[int, sp.Expr]:
        """What was found for the first of a shape, for all. `smooth` puts a shared sum in the solver's terms."""
        copies: dict[int, sp.Expr] = {}
        for shape in self.shapes:
            if (first := shape.members[0]) in found:
                if first not in self._columns:
                    self._columns[first] = self._columns_of(shape, smooth)
                copies.update(zip(shape.members, shape.copies(found[first], self._columns[first]), strict=True))
        return dict(sorted(copies.items()))

    def _kind(self, item: sp.Symbol) -> Hashable:
        if (i := self.system.scope.positions.get(item.name)) is not None:
            return "species", self.traits[i], *(i in each for each in self._pressures)
        return (
            item if isinstance(item, Lag) or item.name not in self.system.scope.parameters else len(self._forms(item))
        )

    def _forms(self, item: sp.Symbol) -> list[sp.Symbol]:
        """The symbols that stand for a species or a parameter in the solver's equations."""
        if (i := self.system.scope.positions.get(item.name)) is None:
            forced = self.layout.forced(item)
            return [forced] if forced.is_Symbol else sorted(forced.free_symbols, key=str)
        return [position(i), scale(i), *(each[i] for each in self._pressures if i in each)]

    def _columns_of(self, shape: Shape, smooth: Callable[[sp.Expr], sp.Expr]) -> dict[sp.Symbol, Sequence[sp.Expr]]:
        columns: dict[sp.Symbol, Sequence[sp.Expr]] = {}
        for slot, column in shape.columns.items():
            if not column[0].is_Symbol:
                smoothed = {shared: smooth(shared) for shared in set(column)}
                columns[slot] = [smoothed[shared] for shared in column]
            elif len(set(column)) > 1:
                columns |= {forms[0]: forms for forms in zip(*map(self._forms, column), strict=True)}
        return columns
