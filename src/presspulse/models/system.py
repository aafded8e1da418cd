"""A model in the form that engines and analyses use."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from presspulse.expressions import evaluate, symbol
from presspulse.expressions.parser import number
from presspulse.models.scope import Scope

# An array that may depend on parameters: the sum of coefficient * array. The plain numbers stand under 1.
Terms = dict[sp.Expr, Any]


def total(terms: Terms, values: Mapping[sp.Symbol, Any]) -> Any:
    """The array for one set of parameter values."""
    return sum(float(evaluate(coefficient, values)) * array for coefficient, array in terms.items())


@dataclass(frozen=True)
class Web:
    """x' = x (growth + interactions @ x), kept as arrays so that a large web needs no symbols."""

    growth: Terms  # of vectors
    interactions: Terms  # of sparse matrices; row i holds the effects on species i

    @property
    def links(self) -> int:
        return sum(matrix.nnz for matrix in self.interactions.values())

    def per_capita(self, state: tuple[sp.Symbol, ...]) -> list[sp.Expr]:
        parts: list[list[sp.Expr]] = [[] for _ in state]
        for coefficient, vector in self.growth.items():
            for i in np.flatnonzero(vector):
                parts[i].append(number(vector[i]) * coefficient)
        for coefficient, matrix in self.interactions.items():
            entries = matrix.tocoo()
            for i, j, value in zip(entries.row, entries.col, entries.data, strict=True):
                parts[i].append(number(value) * coefficient * state[j])
        return [sp.Add(*terms) for terms in parts]


@dataclass(frozen=True, kw_only=True)
class System:
    kind: str  # a community is an "ode" with a web
    scope: Scope
    initial: Terms
    observables: dict[str, sp.Expr]
    signed: np.ndarray
    unit: str | None
    equations: tuple[sp.Expr, ...] = ()
    web: Web | None = None
    coordinates: str = "auto"

    @property
    def species(self) -> tuple[str, ...]:
        return self.scope.species

    @cached_property
    def state(self) -> tuple[sp.Symbol, ...]:
        return tuple(map(symbol, self.species))

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return tuple(map(symbol, self.scope.parameters))

    @cached_property
    def rates(self) -> tuple[sp.Expr, ...]:
        """dx/dt, or a map's next state. For a large web, use `web` instead."""
        if self.web is None:
            return self.equations
        return tuple(x * rate for x, rate in zip(self.state, self.web.per_capita(self.state), strict=True))

    @property
    def is_random(self) -> bool:
        """Whether replicates differ."""
        return False

    @property
    def has_whole_steps(self) -> bool:
        return self.kind == "map"

    def expressions(self) -> list[sp.Expr]:
        """Everything symbolic that a run's state depends on."""
        web = [*self.web.growth, *self.web.interactions] if self.web else []
        return [*self.equations, *self.initial, *web]

    def state_values(self, expression: sp.Expr, state: np.ndarray) -> dict[sp.Symbol, np.ndarray]:
        """The species that an expression mentions, from an array whose last axis is the species."""
        positions = self.scope.positions
        return {s: state[..., positions[s.name]] for s in expression.free_symbols if s.name in positions}
