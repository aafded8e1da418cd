"""A protocol in terms of a system's species and parameters."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
import sympy as sp

from presspulse.models.system import Event
from presspulse.paths import join_path


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One action on one target."""

    name: str
    kind: str
    target: str
    species: int | None  # the target's position, if it is a species
    background: bool
    action: str  # add, multiply, set, flux, rate, hold, to; for a series, step or linear
    amount: sp.Expr = sp.S.Zero  # of the parameters
    reading: sp.Expr | None = None  # in its place, a pulse's amount that is read from the run
    starts: tuple[sp.Expr, ...] = ()
    end: sp.Expr | None = None
    duration: sp.Expr | None = None
    every: sp.Expr | None = None
    count: int | None = None
    condition: sp.Expr | None = None  # `when`
    after: sp.Expr | None = None
    until: sp.Expr | None = None
    guard: sp.Expr | None = None  # `if`
    into: int | None = None  # the species that gains what is removed
    table: tuple[np.ndarray, np.ndarray] | None = None  # a series' times and values
    period: float | None = None  # with which they repeat
    event: Event | None = None  # of the model, if this is one of its assignments

    def place(self, *keys: str) -> str:
        return join_path(["model", "events", self.name] if self.event else ["protocol", self.name, *keys])

    @property
    def conditions(self) -> dict[str, sp.Expr]:
        """By the key under which each was written."""
        given = {"when": self.condition, "until": self.until, "if": self.guard}
        return {key: condition for key, condition in given.items() if condition is not None}


@dataclass(frozen=True, eq=False)
class Rule:
    """Entries that act at once: one written entry, on all of its targets."""

    entries: tuple[int, ...]  # their positions
    first: Entry  # which has their timing
    conditions: dict[str, int]  # by key: a position among the protocol's
    gate: int | None  # of such a window or press: the slot of the history that says whether it is open


@dataclass(frozen=True)
class Protocol:
    """The entries, in the order in which they act."""

    entries: tuple[Entry, ...]

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        def timing(k: int) -> tuple[object, ...]:
            e = self.entries[k]
            return e.name, e.starts, e.end, e.duration, e.every, e.after, e.conditions

        rules, conditions, slots = [], 0, len(self.parameter_pulses)
        for members in (tuple(group) for _, group in groupby(range(len(self.entries)), timing)):
            first = self.entries[members[0]]
            own = {key: conditions + k for k, key in enumerate(first.conditions)}
            gated = bool(own) and first.kind != "pulse"
            rules.append(Rule(members, first, own, slots if gated else None))
            conditions, slots = conditions + len(own), slots + gated
        return tuple(rules)

    @cached_property
    def triggers(self) -> tuple[Rule, ...]:
        """The rules with `when`, `until` or `if`."""
        return tuple(rule for rule in self.rules if rule.conditions)

    @cached_property
    def conditions(self) -> tuple[sp.Expr, ...]:
        return tuple(condition for rule in self.triggers for condition in rule.first.conditions.values())

    @cached_property
    def readings(self) -> tuple[sp.Expr, ...]:
        """All that it reads from a run."""
        amounts = (entry.reading for entry in self.entries if entry.reading is not None)
        events = (rule.first.event for rule in self.triggers if rule.first.event)
        return (*self.conditions, *amounts, *(part for event in events for part in event.readings))

    @cached_property
    def gates(self) -> dict[int, int]:
        """By entry."""
        return {k: rule.gate for rule in self.triggers if rule.gate is not None for k in rule.entries}

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The parameters that it changes."""
        return tuple(dict.fromkeys(entry.target for entry in self.entries if entry.species is None))

    @cached_property
    def pressed(self) -> tuple[int, ...]:
        """The species under a flux, a rate or a hold, and those into which one leads."""
        sustained = (i for entry in self.entries if entry.kind != "pulse" for i in (entry.species, entry.into))
        return tuple(dict.fromkeys(species for species in sustained if species is not None))

    @cached_property
    def transfers(self) -> tuple[int, ...]:
        """The positions of the fluxes and rates with `into`."""
        return tuple(k for k, entry in enumerate(self.entries) if entry.kind != "pulse" and entry.into is not None)

    @cached_property
    def parameter_pulses(self) -> tuple[int, ...]:
        """The positions of the pulses on parameters."""
        return tuple(i for i, entry in enumerate(self.entries) if entry.kind == "pulse" and entry.species is None)

    @cached_property
    def is_reactive(self) -> bool:
        """Whether what is in force is known only once a run is made."""
        pulses = (self.entries[k] for k in self.parameter_pulses)
        return bool(self.gates) or any(entry.conditions or entry.reading is not None for entry in pulses)

    def degree(self, parameter: str) -> int:
        """The degree in time of a parameter between two edges: a ramp from a ramp is a parabola."""
        return self._actions[parameter, "to"] + self._actions[parameter, "linear"]

    def acts_on(self, species: int, action: str) -> bool:
        """Apart from transfers."""
        return (species, action) in self._actions

    @cached_property
    def _actions(self) -> Counter[tuple[int | str, str]]:
        """How many entries do what to each species or parameter."""
        return Counter((e.target if e.species is None else e.species, e.action) for e in self.entries if e.into is None)
