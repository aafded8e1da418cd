"""A protocol in terms of a system's species and parameters."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

import numpy as np
import sympy as sp

from presspulse.models.scope import Delayed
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
    background_is_stated: bool = True  # in the file, as true or as false
    action: str  # add, multiply, set, flux, rate, hold, to; for a series, step or linear
    amount: sp.Expr = sp.S.Zero  # of the parameters
    reading: sp.Expr | None = None  # in its place, an amount that is read as the entry acts
    follows: bool = False  # whether that reads nothing but parameters, and follows those of a series or a ramp
    unheeded: frozenset[str] = frozenset()  # perturbed parameters in the amount, of which it takes the base values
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
    def is_course(self) -> bool:
        """Whether it gives the course of a parameter, which amounts on species then follow."""
        return self.kind in ("series", "ramp")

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
    delayed: dict[str, Delayed] = field(default_factory=dict)  # as in the model's scope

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
    def rule_of(self) -> dict[int, int]:
        """For each entry, the position of its rule."""
        return {k: j for j, rule in enumerate(self.rules) for k in rule.entries}

    @cached_property
    def triggers(self) -> tuple[Rule, ...]:
        """The rules with `when`, `until` or `if`."""
        return tuple(rule for rule in self.rules if rule.conditions)

    @cached_property
    def triggered_above(self) -> dict[Rule, list[int]]:
        """For a timed pulse, the `when` pulses that are written above it, as positions among the triggers."""
        found: dict[Rule, list[int]] = {}
        above: list[int] = []
        for rule in self.rules:
            if rule.first.kind != "pulse" or rule.first.event:
                continue
            if "when" in rule.conditions:
                above = [*above, self.triggers.index(rule)]
            elif above:
                found[rule] = above
        return found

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
    def courses(self) -> set[str]:
        """The parameters that a series or a ramp drives."""
        return {entry.target for entry in self.entries if entry.is_course}

    def acts_on_arrival(self, entry: Entry) -> bool:
        """Whether its changes come before the pulses of their time, as those of a driven parameter do."""
        return entry.target in self.courses and entry.kind != "pulse" and not entry.conditions

    @cached_property
    def reads_a_course(self) -> bool:
        """Whether a pulse or an `if` reads a parameter that a series or a ramp drives."""
        read = [entry.guard for entry in self.entries]
        read += [entry.reading for entry in self.entries if entry.kind == "pulse" and not entry.event]
        names = (item.name for part in read if part is not None for item in part.free_symbols)
        return any(self.present(name) in self.courses for name in names)

    @cached_property
    def by_target(self) -> dict[str, tuple[int, ...]]:
        """The positions of the entries on each species and parameter."""
        found: dict[str, tuple[int, ...]] = {}
        for k, entry in enumerate(self.entries):
            found[entry.target] = (*found.get(entry.target, ()), k)
        return found

    @cached_property
    def timed_readers(self) -> dict[sp.Symbol, list[int]]:
        """For each name, the positions of the timed pulses whose amounts read it from the run."""
        readers = defaultdict(list)
        for k, entry in enumerate(self.entries):
            if entry.kind == "pulse" and entry.condition is None and entry.reading is not None:
                for item in entry.reading.free_symbols:
                    readers[item].append(k)
        return dict(readers)

    @cached_property
    def gates(self) -> dict[int, int]:
        """By entry."""
        return {k: rule.gate for rule in self.triggers if rule.gate is not None for k in rule.entries}

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The parameters that it changes."""
        return tuple(dict.fromkeys(entry.target for entry in self.entries if entry.species is None))

    @cached_property
    def forced(self) -> tuple[str, ...]:
        """Those, and then the hidden parameters that stand for their earlier values."""
        return (*self.parameters, *(name for name, item in self.delayed.items() if item.parameter in self.parameters))

    @cached_property
    def delays(self) -> tuple[sp.Expr, ...]:
        """After which the model reads changed parameters."""
        return tuple(dict.fromkeys(self.delayed[name].delay for name in self.forced[len(self.parameters) :]))

    @cached_property
    def following(self) -> tuple[int, ...]:
        """The positions of the fluxes, rates and holds that follow a parameter."""
        return tuple(k for k, entry in enumerate(self.entries) if entry.follows and entry.kind != "pulse")

    @cached_property
    def moving_holds(self) -> tuple[int, ...]:
        """The positions of the holds whose value changes between two edges."""
        holds = ((k, self.entries[k].reading) for k in self.following if self.entries[k].action == "hold")
        return tuple(k for k, value in holds if value is not None and self.moves(value))

    def present(self, name: str) -> str:
        """For the hidden parameter of an earlier value, the parameter itself. Any other name stays as it is."""
        return self.delayed[name].parameter if name in self.delayed else name

    def moves(self, expression: sp.Expr) -> bool:
        """Whether it holds a parameter that changes between two edges."""
        return any(self.degree(item.name) for item in expression.free_symbols if item.name in self.forced)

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
    def slots(self) -> int:
        """In the history."""
        return len(self.parameter_pulses) + len(set(self.gates.values()))

    @cached_property
    def is_reactive(self) -> bool:
        """Whether what is in force is known only once a run is made."""
        pulses = (self.entries[k] for k in self.parameter_pulses)
        return bool(self.gates) or any(entry.conditions or entry.reading is not None for entry in pulses)

    def degree(self, parameter: str) -> int:
        """The degree in time of a parameter between two edges: a ramp from a ramp is a parabola."""
        parameter = self.present(parameter)
        return self._actions[parameter, "to"] + self._actions[parameter, "linear"]

    def acts_on(self, species: int, action: str) -> bool:
        """Apart from transfers."""
        return (species, action) in self._actions

    @cached_property
    def _actions(self) -> Counter[tuple[int | str, str]]:
        """How many entries do what to each species or parameter."""
        return Counter((e.target if e.species is None else e.species, e.action) for e in self.entries if e.into is None)
