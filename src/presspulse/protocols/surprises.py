"""Remarks on what a protocol does that its author may not expect."""

from collections.abc import Iterator

import numpy as np

from presspulse.expressions import symbol
from presspulse.expressions.graph import symbols_in
from presspulse.models.system import System
from presspulse.protocols.entries import Entry, Protocol
from presspulse.protocols.schedule import Schedule
from presspulse.protocols.series_cover import cover_remarks

Remark = tuple[str, np.ndarray]  # a text, and a mask of the runs that it holds for


def surprises(schedule: Schedule) -> Iterator[Remark]:
    """An entry with several targets may give one text several times."""
    for timing in schedule.rule_timings:
        yield f"{timing.entry.place()} lies outside the time of the run and does nothing", timing.is_outside()
        for text in _fixed_times(schedule.protocol, timing.entry):
            yield text, np.ones(schedule.runs, dtype=bool)
    for k, timing in enumerate(schedule.timings):
        entry = timing.entry
        if entry.event:
            continue
        yield from _unheeded_changes(schedule, k)
        if entry.kind == "pulse" and entry.reading is not None and entry.condition is None:
            yield from _changes_at_the_same_time(schedule, k)
        if timing.table is not None:
            yield from cover_remarks(timing, schedule.values[symbol(entry.target)], _pulses_reading(schedule, entry))


def control_remarks(system: System, protocol: Protocol) -> list[str]:
    """On a series that drives the model beside a perturbation, and that the control lacks."""
    series = [entry for entry in protocol.entries if entry.kind == "series" and not entry.background_is_stated]
    others = [entry for entry in protocol.entries if entry.kind != "series" and not entry.background]
    if not (series and others):
        return []
    read = read_in_control(system, protocol)
    places = dict.fromkeys(entry.place() for entry in series if entry.target in read)
    return [
        f"{place} does not act in the control, so a comparison with the control includes its effect. Add "
        "background: true if it is part of the setting, as weather is, and background: false if it is a perturbation"
        for place in places
    ]


def read_in_control(system: System, protocol: Protocol) -> set[str]:
    """The names that move a control: those in the model's dynamics, and those that the background reads."""
    background = (entry for entry in protocol.entries if entry.background)
    parts = [part for entry in background for part in (entry.reading, *entry.conditions.values()) if part is not None]
    symbols = {item for part in (*system.dynamics(), *parts) for item in symbols_in(system.with_draws(part))}
    return {protocol.present(item.name) for item in symbols}


def _changers(protocol: Protocol, parameter: str) -> tuple[int, ...]:
    return protocol.by_target.get(protocol.present(parameter), ())


def _fixed_times(protocol: Protocol, entry: Entry) -> Iterator[str]:
    times = (*entry.starts, entry.end, entry.duration, entry.every, entry.after)
    for name in sorted({item.name for time in times if time is not None for item in time.free_symbols}):
        for changer in _changers(protocol, name)[:1]:
            yield (
                f'the times of {entry.place()} use the base value of "{name}", although '
                f"{protocol.entries[changer].place()} changes it. List the times, or use `when`"
            )


def _unheeded_changes(schedule: Schedule, k: int) -> Iterator[Remark]:
    protocol, entry = schedule.protocol, schedule.protocol.entries[k]
    for name in sorted(entry.unheeded):
        changers = [protocol.entries[j] for j in _changers(protocol, name) if j != k]
        if name == entry.target:  # `set: 2*K` on K plainly means the base value, unless a table replaces that
            changers = [other for other in changers if other.kind == "series"]
        if not changers:
            continue
        runs = np.ones(schedule.runs, dtype=bool)
        if entry.condition is None and not any(other.conditions or other.reading is not None for other in changers):
            polynomial = schedule.forcing.parameters[:, :, protocol.forced.index(name)]
            differs = (polynomial[..., 0] != schedule.values[symbol(name)][:, None]) | polynomial[..., 1:].any(axis=-1)
            runs = (differs & schedule.acts_at_edges(k)).any(axis=1)
        if entry.species is None:
            remedy = "To combine the two, write the product or sum in the model"
        else:
            remedy = "Only a series or a ramp is followed, so use one, or write the term in the model"
        problem = f'{entry.place(entry.action)} uses the base value of "{changers[0].target}"'
        yield f"{problem}, although {changers[0].place()} changes it. {remedy}", runs


def _changes_at_the_same_time(schedule: Schedule, k: int) -> Iterator[Remark]:
    protocol, entry = schedule.protocol, schedule.protocol.entries[k]
    assert entry.reading is not None
    for name in sorted({item.name for item in entry.reading.free_symbols}.intersection(protocol.parameters)):
        changers = [
            protocol.entries[j] for j in _changers(protocol, name) if j < k or protocol.entries[j].kind != "pulse"
        ]
        changers = [other for other in changers if not protocol.acts_on_arrival(other) and other.name != entry.name]
        if not changers:
            continue
        column = protocol.parameters.index(name)
        before, after = (each.parameters[:, :, column, 0] for each in (schedule.forcing_on_arrival, schedule.forcing))
        problem = (
            f'{entry.place(entry.action)} reads "{name}" at the very time at which {changers[0].place()} changes it'
        )
        yield (
            f"{problem}, and that change has not acted yet. For the new value, make that change a little earlier",
            ((before != after) & schedule.acts_at_edges(k)).any(axis=1),
        )


def _pulses_reading(schedule: Schedule, series: Entry) -> np.ndarray:
    """By run, the last time at which a timed pulse reads the series' parameter, or -inf."""
    last, parameter = np.full(schedule.runs, -np.inf), symbol(series.target)
    for k in schedule.protocol.timed_readers.get(parameter, ()):
        last = np.maximum(last, np.where(schedule.acts_at_edges(k), schedule.edges, -np.inf).max(axis=1))
    return last
