"""From the `protocol` section to a Protocol: its targets found and its numbers parsed."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import sympy as sp

from presspulse.config import protocol_schema as schema
from presspulse.errors import InputError, located, suggest, warn
from presspulse.expressions import TIME
from presspulse.expressions.equalities import passing_equalities
from presspulse.expressions.functions import is_condition
from presspulse.models.system import System
from presspulse.paths import join_path, split_label
from presspulse.protocols.amounts import with_amounts_following
from presspulse.protocols.entries import Entry, Protocol
from presspulse.tables import Period, Tables


def dated_period(given: Mapping[str, Any], tables: Tables) -> Period | None:
    """The earliest and the latest date in the protocol's tables."""
    series = {name: entry for name, entry in given.items() if isinstance(entry, schema.Series)}
    for name, entry in series.items():
        with located(join_path(["protocol", name])):
            tables.period([(entry, entry.time)])
    return tables.period((entry, entry.time) for entry in series.values())


def bind_protocol(
    given: Mapping[str, Any], system: System, tables: Tables, unit: str | None, origin: np.datetime64 | None
) -> Protocol:
    """`origin` is the date of time 0."""
    entries = tuple(_bind(name, entry, system, tables, unit, origin) for name, entry in _single(given, system))
    for bound in entries:
        if why := system.scope.fixed.get(bound.target):
            problem = f'"{bound.target}" {why}, so a protocol cannot change it. Sweep it, or press another parameter.'
            raise InputError(problem, bound.place("target"))
    _check_against_events(entries, system)
    return Protocol(with_amounts_following((*_events(system), *entries), system), system.scope.delayed)


def _check_against_events(entries: tuple[Entry, ...], system: System) -> None:
    assignments = [assignment for event in system.events for assignment in event.assignments]
    read = {item.name for assignment in assignments for item in assignment.value.free_symbols}
    recomputed = read & {assignment.target for assignment in assignments}
    for entry in entries:
        if any(event.name == entry.name for event in system.events):
            raise InputError("the model has an event of that name. Choose another.", entry.place())
        if entry.species is None and entry.kind != "pulse" and entry.target in recomputed:
            problem = f'events both read and set "{entry.target}", so they would apply this twice. Use a pulse.'
            raise InputError(problem, entry.place("target"))
        touched = {entry.target, *(() if entry.into is None else [system.species[entry.into]])}
        if entry.kind != "pulse" and touched & system.rates_read:
            warn(f"the model's rateOf reads the rate that the file gives, without {entry.place()}")


def _events(system: System) -> Iterator[Entry]:
    """They come first, so that a press on a parameter applies to the value that they have set."""
    for event in system.events:
        for assignment in event.assignments:
            yield Entry(
                name=event.name,
                kind="pulse",
                target=assignment.target,
                species=system.scope.positions.get(assignment.target),
                background=True,
                action="set",
                reading=assignment.value,
                condition=event.trigger,
                event=event,
            )


def _single(given: Mapping[str, Any], system: System) -> Iterator[tuple[str, Any]]:
    """The entries, with one target each."""
    for name, entry in given.items():
        if entry.target == "all" and "all" not in system.scope:
            names = (split_label(label)[0] if system.scope.indexing else label for label in system.species)
            others = tuple(dict.fromkeys(other for other in names if other != getattr(entry, "into", None)))
            entry = entry.model_copy(update={"target": others})
        parts = entry.by_target()
        if len({part.target for part in parts}) < len(parts):
            raise InputError("a name is there twice. Keep one.", join_path(["protocol", name, "target"]))
        if (indexing := system.scope.indexing) is None:
            yield from ((name, part) for part in parts)
        else:
            from presspulse.models.indexed.targets import each_target

            yield from (pair for part in parts for pair in each_target(name, part, indexing, len(parts) > 1))


def _bind(name: str, given: Any, system: System, tables: Tables, unit: str | None, origin: Any) -> Entry:
    place = join_path(["protocol", name])
    scope = system.scope

    def number(key: str) -> sp.Expr | None:
        value = getattr(given, key, None)
        return None if value is None else scope.constant(value, f"{place}.{key}")

    species = _target(given.target, system, f"{place}.target")
    action = given.interpolation if isinstance(given, schema.Series) else given.one_of(*given.actions)
    _check_action(given, action, species is not None, place)
    parts: dict[str, Any] = {key: number(key) for key in ("end", "duration", "after")}
    if isinstance(given, schema.Series):
        with located(place):
            parts |= {"table": _series(given, tables, unit, origin), "period": given.every}
    elif isinstance(given, schema.Pulse):
        amount = scope.varying(getattr(given, action), f"{place}.{action}", system.observables)
        is_constant = all(
            item.name in scope.parameters and item.name not in scope.delayed for item in amount.free_symbols
        )
        parts["amount" if is_constant else "reading"] = amount
        parts["starts"] = tuple(scope.constant(time, f"{place}.at") for time in given.at or ())
    else:
        parts["amount"] = scope.constant(getattr(given, action), f"{place}.{action}", earlier=species is not None)
        parts["starts"] = () if given.start is None else (number("start"),)
    for field, key in (("condition", "when"), ("until", "until"), ("guard", "if")):
        if (text := getattr(given, "guard" if key == "if" else key, None)) is not None:
            parts[field] = _condition(text, system, f"{place}.{key}", watched=key != "if")
    if getattr(given, "into", None) is not None:
        parts["into"] = _target(given.into, system, f"{place}.into")
        if species is None or parts["into"] in (None, species) or action == "hold":
            problem = "into moves what a pulse, a flux or a rate takes from one species to another."
            raise InputError(problem, f"{place}.into")
    return Entry(
        name=name,
        kind=given.kind,
        target=given.target,
        species=species,
        background=given.background,
        background_is_stated="background" in given.model_fields_set,
        action=action,
        every=None if "table" in parts else number("every"),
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
    if other := scope.computed_from.get(name):
        raise InputError(
            f'the parameter "{other}" is computed from "{name}" once, and would not follow the change. '
            f'Move "{other}" to model.define, or press it instead.',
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


def _condition(text: str, system: System, place: str, watched: bool) -> sp.Expr:
    condition = system.scope.varying(text, place, system.observables)
    if condition.is_Number or not is_condition(condition):
        raise InputError(f'"{text}" is not a condition. Write a comparison, such as prey > 2.', place)
    if (
        watched
        and system.kind == "ode"
        and "==" in str(text)
        and list(passing_equalities(condition, {TIME, *system.state}))
    ):
        raise InputError("in continuous time an equality lasts no time. Use >= or <=.", place)
    return condition


def _series(given: schema.Series, tables: Tables, unit: str | None, origin: Any) -> tuple[np.ndarray, np.ndarray]:
    all_times, values = tables.series(given, given.time, given.column, unit, origin)
    known = ~np.isnan(values)
    if not known.any() or np.isnan(all_times[known]).any():
        problem = f'{given.file} needs values in "{given.column}", each with a time.'
        raise InputError(f"{problem} Fill them in, or set fill_down if an empty cell repeats the one above it.")
    order = np.argsort(all_times[known], kind="stable")
    times, values = all_times[known][order], values[known][order]
    if (repeated := times[1:][np.diff(times) == 0]).size:
        keys = [time if has_value else None for time, has_value in zip(all_times.tolist(), known, strict=True)]
        remedy = tables.told_apart(given, keys, [*given.time, given.column], timed=True) or "Keep one."
        rows = tables.where(given, *np.flatnonzero(known & (all_times == repeated[0]))[:2])
        raise InputError(f"{rows}: there are two values at the time {repeated[0]:.12g}. {remedy}")
    if given.every is None or times[-1] - times[0] < given.every:
        return times, values
    if times[-1] - times[0] == given.every and values[-1] == values[0]:  # the first row of the next round
        return times[:-1], values[:-1]
    span = f"{times[0]:.12g} to {times[-1]:.12g}"
    raise InputError(f"{given.file} runs from {span}, so it would overlap itself. Lengthen every, or drop rows.")
