"""A protocol bound to a system: its targets found and its numbers parsed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from presspulse.config import protocol_schema as schema
from presspulse.errors import InputError, located, suggest
from presspulse.expressions import TIME, symbol
from presspulse.expressions.equalities import passing_equalities
from presspulse.expressions.functions import is_condition
from presspulse.models.system import System
from presspulse.paths import join_path
from presspulse.tables import Tables


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One press, window, pulse, ramp or series, with its numbers as expressions of the parameters."""

    name: str
    kind: str
    target: str
    species: int | None  # the target's position, if it is a species
    background: bool
    action: str  # add, multiply, set, flux, rate, hold, to; for a series, step or linear
    amount: sp.Expr = sp.S.Zero
    starts: tuple[sp.Expr, ...] = ()
    end: sp.Expr | None = None
    duration: sp.Expr | None = None
    every: sp.Expr | None = None
    count: int | None = None
    condition: sp.Expr | None = None
    into: int | None = None  # the species that gains what a pulse removes
    table: tuple[np.ndarray, np.ndarray] | None = None  # a series' times and values

    def place(self, *keys: str) -> str:
        return join_path(["protocol", self.name, *keys])


@dataclass(frozen=True)
class Protocol:
    """The entries, in the order in which they act."""

    entries: tuple[Entry, ...]
    origin: np.datetime64 | None = None  # the date of time 0, if a series has dates

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The parameters that it changes."""
        return tuple(dict.fromkeys(entry.target for entry in self.entries if entry.species is None))

    @cached_property
    def pressed(self) -> tuple[int, ...]:
        """The species under a flux, a rate or a hold."""
        sustained = (entry.species for entry in self.entries if entry.kind != "pulse")
        return tuple(dict.fromkeys(species for species in sustained if species is not None))

    @cached_property
    def triggers(self) -> tuple[int, ...]:
        """The positions of the entries with `when`."""
        return tuple(i for i, entry in enumerate(self.entries) if entry.condition is not None)

    @cached_property
    def conditions(self) -> tuple[sp.Expr, ...]:
        """Those of the triggers."""
        return tuple(entry.condition for entry in self.entries if entry.condition is not None)

    @cached_property
    def parameter_pulses(self) -> tuple[int, ...]:
        """The positions of the pulses on parameters."""
        return tuple(i for i, entry in enumerate(self.entries) if entry.kind == "pulse" and entry.species is None)

    @cached_property
    def triggers_parameters(self) -> bool:
        """If so, the parameters' course is known only once a run is made."""
        return not set(self.triggers).isdisjoint(self.parameter_pulses)

    def degree(self, parameter: str) -> int:
        """The degree in time of a parameter between two edges: a ramp from a ramp is a parabola."""
        return sum(entry.action in ("to", "linear") for entry in self.entries if entry.target == parameter)

    def acts_on(self, species: int, action: str) -> bool:
        return any(entry.species == species and entry.action == action for entry in self.entries)


def bind_protocol(given: Mapping[str, Any], system: System, tables: Tables, unit: str | None) -> Protocol:
    series = {name: entry for name, entry in given.items() if isinstance(entry, schema.Series)}
    for name, entry in series.items():
        with located(join_path(["protocol", name])):
            tables.origin([(entry, entry.time)])
    origin = tables.origin((entry, entry.time) for entry in series.values())
    entries = tuple(_bind(name, entry, system, tables, unit, origin) for name, entry in _by_element(given, system))
    for bound in entries:
        if why := system.scope.fixed.get(bound.target):
            problem = f'"{bound.target}" {why}, so a protocol cannot change it. Sweep it, or press another parameter.'
            raise InputError(problem, bound.place("target"))
    return Protocol(entries, origin)


def _by_element(given: Mapping[str, Any], system: System) -> Iterable[tuple[str, Any]]:
    if (indexing := system.scope.indexing) is None:
        return given.items()
    from presspulse.models.indexed.targets import each_target

    return (pair for name, entry in given.items() for pair in each_target(name, entry, indexing))


def _bind(name: str, given: Any, system: System, tables: Tables, unit: str | None, origin: Any) -> Entry:
    place = join_path(["protocol", name])
    scope = system.scope

    def number(key: str) -> sp.Expr | None:
        value = getattr(given, key, None)
        return None if value is None else scope.constant(value, f"{place}.{key}")

    species = _target(given.target, system, f"{place}.target")
    action = given.interpolation if isinstance(given, schema.Series) else given.one_of(*given.actions)
    _check_action(given, action, species is not None, place)
    parts: dict[str, Any] = {key: number(key) for key in ("end", "duration", "every")}
    if isinstance(given, schema.Series):
        with located(place):
            parts["table"] = _series(given, tables, unit, origin)
    else:
        parts["amount"] = number(action)
    if isinstance(given, schema.Pulse):
        parts["starts"] = tuple(scope.constant(time, f"{place}.at") for time in given.at or ())
        parts["condition"] = None if given.when is None else _condition(given.when, system, f"{place}.when")
        if given.into is not None:
            parts["into"] = _target(given.into, system, f"{place}.into")
            if species is None or parts["into"] in (None, species):
                raise InputError("into moves what a pulse takes from one species to another.", f"{place}.into")
    elif (start := number("start")) is not None:
        parts["starts"] = (start,)
    return Entry(
        name=name,
        kind=given.kind,
        target=given.target,
        species=species,
        background=given.background,
        action=action,
        count=getattr(given, "count", None),
        **parts,
    )


def _target(name: str, system: System, place: str) -> int | None:
    scope = system.scope
    if name in scope.positions:
        return scope.positions[name]
    if name in scope.defined:
        raise InputError(f'"{name}" is in define. Perturb a parameter that it is computed from.', place)
    if name not in scope.parameters:
        raise InputError(f'no species or parameter "{name}". {suggest(name, [*scope, *scope.dimensions])}', place)
    for other, expression in scope.parameters.items():
        if symbol(name) in expression.free_symbols and not other.startswith("#"):
            raise InputError(
                f'the parameter "{other}" is computed from "{name}" once, and would not follow the change. '
                f'Move "{other}" to model.define.',
                place,
            )
    return None


def _check_action(given: Any, action: str, on_species: bool, place: str) -> None:
    if on_species and given.kind in ("ramp", "series"):
        raise InputError(f'a {given.kind} acts on a parameter, and "{given.target}" is a species.', f"{place}.target")
    sustained = given.kind in ("press", "window")
    if sustained and on_species != (action in ("flux", "rate", "hold")):
        what, remedy = ("species", "flux, rate or hold") if on_species else ("parameter", "add, multiply or set")
        raise InputError(f'"{given.target}" is a {what}, so a {given.kind} takes {remedy}.', f"{place}.{action}")


def _condition(text: str, system: System, place: str) -> sp.Expr:
    condition = system.scope.varying(text, place, system.observables)
    if condition.is_Number or not is_condition(condition):
        raise InputError(f'"{text}" is not a condition. Write a comparison, such as prey > 2.', place)
    if system.kind == "ode" and "==" in str(text) and list(passing_equalities(condition, {TIME, *system.state})):
        raise InputError("in continuous time an equality lasts no time. Use >= or <=.", place)
    return condition


def _series(given: schema.Series, tables: Tables, unit: str | None, origin: Any) -> tuple[np.ndarray, np.ndarray]:
    all_times, values = tables.times(given, given.time, unit, origin), tables.numbers(given, given.column)
    known = ~np.isnan(values)
    if not known.any() or np.isnan(all_times[known]).any():
        raise InputError(f'{given.file} needs values in "{given.column}", each with a time. Fill them in.')
    order = np.argsort(all_times[known], kind="stable")
    times, values = all_times[known][order], values[known][order]
    if (repeated := times[1:][np.diff(times) == 0]).size:
        keys = [time if has_value else None for time, has_value in zip(all_times.tolist(), known, strict=True)]
        remedy = tables.told_apart(given, keys, [*given.time, given.column], timed=True) or "Keep one."
        rows = tables.where(given, *np.flatnonzero(known & (all_times == repeated[0]))[:2])
        raise InputError(f"{rows}: there are two values at the time {repeated[0]:.12g}. {remedy}")
    return times, values
