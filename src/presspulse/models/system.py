"""A model in the form that engines and analyses use."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from presspulse.expressions import evaluate, symbol
from presspulse.expressions.functions import Floor, Lag, Step
from presspulse.expressions.graph import symbols_in
from presspulse.expressions.parser import number
from presspulse.models.scope import Scope

OWN = "own"  # the source of noise that a species shares with no other

# An array that may depend on parameters: the sum of coefficient * array. The plain numbers stand under 1.
Terms = dict[sp.Expr, Any]


def total(terms: Terms, values: Mapping[sp.Symbol, Any]) -> Any:
    """The array for one set of parameter values."""
    return sum(float(evaluate(coefficient, values)) * array for coefficient, array in terms.items())


def lags_in(expressions: Iterable[sp.Expr]) -> tuple[Lag, ...]:
    found = {item for expression in expressions for item in symbols_in(expression) if isinstance(item, Lag)}
    return tuple(sorted(found, key=str))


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


@dataclass(frozen=True)
class Draw:
    """A random value: offset + spread * a standard normal, or a uniform between 0 and 1."""

    is_normal: bool
    offset: sp.Expr
    spread: sp.Expr
    memory: sp.Expr = sp.S.Zero  # of red noise: the time in which its autocorrelation falls to 1/e

    @property
    def mean(self) -> sp.Expr:
        return self.offset if self.is_normal else self.offset + self.spread / 2


@dataclass(frozen=True)
class Change:
    """A reaction or a lattice rule. Its sides hold (position of a species, how many) in written order."""

    place: str
    before: tuple[tuple[int, int], ...]
    after: tuple[tuple[int, int], ...]
    rate: sp.Expr  # on a lattice, the probability

    @property
    def net(self) -> dict[int, int]:
        net: dict[int, int] = {}
        for sign, side in ((-1, self.before), (1, self.after)):
            for position, count in side:
                net[position] = net.get(position, 0) + sign * count
        return {position: count for position, count in net.items() if count}


@dataclass(frozen=True)
class Assignment:
    """An event's new value for one species or parameter."""

    target: str
    value: sp.Expr
    factor: sp.Expr | None  # of the value; always read as the event acts, as the size of a compartment must be


@dataclass(frozen=True, kw_only=True, eq=False)
class Event:
    """A sudden change that belongs to the model, with SBML's meaning."""

    name: str
    trigger: sp.Expr
    assignments: tuple[Assignment, ...]
    delay: sp.Expr | None  # read when it is triggered
    priority: sp.Expr | None  # of events that are due together, the highest acts first
    fires_at_start: bool  # whether a trigger that holds from the start counts as having turned true
    persistent: bool  # if not, it is called off when its trigger turns false before it has acted
    reads_when_triggered: bool  # if not, its values are read as it acts
    moments: dict[sp.Expr, sp.Expr]  # for each Step in the trigger that compares time itself, when it switches

    @property
    def readings(self) -> list[sp.Expr]:
        """All that it reads from a run."""
        parts = [part for assignment in self.assignments for part in (assignment.value, assignment.factor)]
        return [part for part in (self.trigger, self.delay, self.priority, *parts) if part is not None]

    def reads(self, other: "Event") -> bool:
        """Whether it reads anything that the other sets."""
        return any(symbol(a.target) in part.free_symbols for a in other.assignments for part in self.readings)

    def bears_on(self, other: "Event") -> bool:
        """Whether it matters to another event that is due, if this one acts first."""
        read = [a.factor for a in other.assignments] + [other.priority, None if other.persistent else other.trigger]
        read += [] if other.reads_when_triggered else [a.value for a in other.assignments]
        names = {item.name for part in read if part is not None for item in part.free_symbols}
        return any(a.target in names | {b.target for b in other.assignments} for a in self.assignments)


@dataclass(frozen=True)
class Space:
    """A lattice's sites, and when they are recorded."""

    size: int
    neighbourhood: str
    two_way: bool
    snapshots: tuple[float, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class System:
    """What every form of model is lowered to. Its properties say what it can do."""

    kind: str  # a community is an "ode" with a web
    scope: Scope
    initial: Terms
    observables: dict[str, sp.Expr]
    signed: np.ndarray
    unit: str | None
    equations: tuple[sp.Expr, ...] = ()  # of reactions or a lattice, the mean field
    web: Web | None = None
    coordinates: str = "auto"
    noise: dict[tuple[int, str], sp.Expr] = field(default_factory=dict)  # the factor of dW, by species and source
    history: dict[int, sp.Expr] = field(default_factory=dict)  # before the start, where it is not `initial`
    random: dict[str, Draw] = field(default_factory=dict)
    changes: tuple[Change, ...] = ()
    events: tuple[Event, ...] = ()  # they act as entries of the protocol
    rates_read: frozenset[str] = frozenset()  # the names whose unpressed rate of change a formula reads
    space: Space | None = None  # also of a lattice's mean field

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
        """dx/dt, or a map's next state, without chance: no noise, and random values at their means.

        For a large web, use `web` instead.
        """
        return tuple(map(self._at_means, self._written_rates)) if self.random else self._written_rates

    @cached_property
    def drawn_rates(self) -> tuple[sp.Expr, ...]:
        """The same, with the standard draws of the random values."""
        return tuple(map(self.with_draws, self._written_rates))

    @cached_property
    def _written_rates(self) -> tuple[sp.Expr, ...]:
        if self.web is None:
            return self.equations
        return tuple(x * rate for x, rate in zip(self.state, self.web.per_capita(self.state), strict=True))

    def _at_means(self, expression: sp.Expr) -> sp.Expr:
        return expression.xreplace({symbol(name): draw.mean for name, draw in self.random.items()})

    def without_chance(self) -> "System":
        def at_means(terms: Terms) -> Terms:
            merged: Terms = {}
            for coefficient, array in terms.items():
                mean = self._at_means(coefficient)
                merged[mean] = merged[mean] + array if mean in merged else array
            return merged

        web = self.web and Web(at_means(self.web.growth), at_means(self.web.interactions))
        return replace(self, noise={}, web=web, equations=self.rates if self.equations else ())

    @cached_property
    def is_random(self) -> bool:
        """Whether the state differs between replicates. Observation noise alone does not make it."""
        return self.kind in ("reactions", "lattice") or bool(self.noise) or bool(self.draws_in(*self.dynamics()))

    @cached_property
    def lags(self) -> tuple[Lag, ...]:
        """The earlier values that the state depends on."""
        return lags_in(map(self.with_draws, self.dynamics())) if self.scope.lag_places else ()

    @cached_property
    def observed_lags(self) -> tuple[Lag, ...]:
        return lags_in(map(self.with_draws, self.observables.values())) if self.scope.lag_places else ()

    def draws_in(self, *expressions: sp.Expr) -> list[str]:
        return [name for name in self.random if any(symbol(name) in symbols_in(e) for e in expressions)]

    def with_draws(self, expression: sp.Expr) -> sp.Expr:
        """The expression in which each random value's symbol stands for its standard draw."""
        return expression.xreplace(
            {symbol(name): d.offset + d.spread * symbol(name) for name, d in self.random.items()}
        )

    def extended(self, equations: Mapping[str, sp.Expr]) -> "System":
        """With further variables after the species. They may take either sign, and start at 0."""
        scope, signed = self.scope.extended(equations), np.append(self.signed, np.ones(len(equations), dtype=bool))
        return replace(self, scope=scope, equations=(*self.rates, *equations.values()), web=None, signed=signed)

    @property
    def is_flow(self) -> bool:
        """Whether time and abundances are both continuous, with or without noise."""
        return self.kind == "ode"

    @property
    def has_whole_steps(self) -> bool:
        return self.kind == "map"

    @cached_property
    def has_switches(self) -> bool:
        """Whether an ODE's rates may jump as the state passes some value."""
        jumps = (node for rate in self.equations for node in rate.atoms(Step, Floor))
        return not self.has_whole_steps and any(node.free_symbols & set(self.state) for node in jumps)

    def expressions(self) -> list[sp.Expr]:
        """Everything symbolic that a run's state, and its past, depend on."""
        chance = [part for draw in self.random.values() for part in (draw.offset, draw.spread, draw.memory)]
        return [
            *self.dynamics(),
            *self.initial,
            *chance,
            *(lag.delay for lag in self.scope.lag_places),
            *(part for item in self.scope.delayed.values() for part in (symbol(item.parameter), item.delay)),
            *self.history.values(),
        ]

    def dynamics(self) -> list[sp.Expr]:
        """The expressions that move the state."""
        web = [*self.web.growth, *self.web.interactions] if self.web else []
        return [*self.equations, *web, *self.noise.values(), *(change.rate for change in self.changes)]

    def state_values(self, expression: sp.Expr, state: np.ndarray) -> dict[sp.Symbol, np.ndarray]:
        """The species that an expression mentions, from an array whose last axis is the species."""
        positions = self.scope.positions
        return {s: state[..., positions[s.name]] for s in expression.free_symbols if s.name in positions}
