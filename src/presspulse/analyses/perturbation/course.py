"""When a perturbation begins, when it last changes anything, and whether it is over by the end of the run."""

from typing import NamedTuple

import numpy as np

from presspulse.analyses.base import Points
from presspulse.protocols.schedule import Schedule
from presspulse.protocols.surprises import read_in_control
from presspulse.protocols.timing import ROUNDING, Timing
from presspulse.runs.setup import Setup


class Course(NamedTuple):
    """One value for each point of the sweep, over all its replicates."""

    onset: np.ndarray  # the start of the run, if nothing ever changes
    last_change: np.ndarray
    goes_on: np.ndarray


def course_of(points: Points) -> Course:
    simulator, times = points.simulator, points.simulator.times
    first, last = np.full(len(points), np.inf), np.full(len(points), -np.inf)
    goes_on = np.zeros(len(points), dtype=bool)
    draws = simulator.replicates if simulator.uncertain else 1
    own, replicate = np.divmod(np.arange(len(points) * draws), draws)
    for group in simulator.groups_of_runs(points.indices[own], replicate):
        schedule = group.schedule()
        for k in _perturbations(group.setup):
            timing, rows = schedule.timings[k], own[group.rows]
            if timing.entry.conditions:
                rows = np.unique(rows)
                changes, lasts = _triggered(points, timing, rows)
            elif timing.entry.follows:
                changes, lasts = _following(schedule, k)
            else:
                changes, lasts = changes_of(timing), _lasts(timing)
            np.fmin.at(first, rows, np.fmin.reduce(changes, axis=1, initial=np.inf))
            np.fmax.at(last, rows, np.fmax.reduce(changes, axis=1, initial=-np.inf))
            goes_on[rows[lasts & np.isfinite(changes).any(axis=1)]] = True
    first = np.clip(np.where(np.isfinite(first), first, times[0]), times[0], times[-1])
    return Course(first, np.where(np.isfinite(last), last, first), goes_on)


def _perturbations(setup: Setup) -> list[int]:
    """The positions of the entries that count. A series or a ramp that only supplies amounts acts through those."""
    protocol, rules = setup.protocol, [rule for rule in setup.protocol.rules if not rule.first.background]
    supplies = {
        item.name for entry in protocol.entries if entry.reading is not None for item in entry.reading.free_symbols
    }
    if supplies := supplies & protocol.courses:
        supplies -= read_in_control(setup.system, protocol)
    counted = [rule for rule in rules if any(protocol.entries[k].target not in supplies for k in rule.entries)]
    return [k for rule in counted for k in rule.entries if k == rule.entries[0] or protocol.entries[k].follows]


def _following(schedule: Schedule, k: int) -> tuple[np.ndarray, np.ndarray]:
    """For an amount that follows a parameter, what `changes_of` and `_lasts` give. A catch of 0 changes nothing."""
    timing, edges, acts = schedule.timings[k], schedule.edges, schedule.acts_at_edges(k)
    neutral = {"add": 0, "flux": 0, "rate": 0, "multiply": 1}.get(timing.entry.action, np.inf)
    first, last = np.where(acts, schedule.followed(k), neutral)
    if timing.entry.kind == "pulse":
        changed = first != neutral
        is_last = np.arange(edges.shape[1]) == np.where(acts, np.arange(edges.shape[1]), 0).max(axis=1, keepdims=True)
        return np.where(changed, edges, np.nan), _lasts(timing) & (changed & is_last).any(axis=1)
    before, previous = (np.hstack([np.full((len(edges), 1), neutral), each[:, :-1]]) for each in (last, first))
    changed = (first != before) | (first != last) | (previous != before)
    return np.where(changed, edges, np.nan), first[:, -1] != neutral


def _triggered(points: Points, timing: Timing, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For an entry with conditions, what `changes_of` and `_lasts` give for a timed one."""
    entry, times = timing.entry, points.simulator.times

    def stored(name: str) -> np.ndarray:
        return points.data[name].sel(trigger=entry.name).to_numpy()[rows].reshape(len(rows), -1, len(times))

    fired = stored("fired")
    changed = np.diff(fired.sum(axis=1), prepend=0) > 0
    acts_again = (fired[..., -1] > 1) & (fired[..., -1] < timing.limit)
    lasts = np.array(acts_again.any(axis=1))
    if entry.kind == "window":
        share = np.diff(stored("open_time"), prepend=0) / np.diff(times, prepend=-np.inf)
        stays_open = np.append(share[..., 1:] > 0, np.isclose(share[..., -1:], 1), axis=-1)
        changed |= ((share > 0) & ~stays_open).any(axis=1)
        lasts |= stays_open[..., -1].any(axis=1)
    elif entry.kind != "pulse" or entry.species is None:
        lasts[:] = True
    return np.where(changed, times, np.nan), lasts


def _lasts(timing: Timing) -> np.ndarray:
    """For each run, whether a timed entry is in force at its end, or is due again."""
    entry, end = timing.entry, timing.span.end
    starts, ends = timing.occurrences()
    if timing.table is not None:
        knots = _turns(timing)
        return np.full(len(starts), knots[-1] + np.diff(knots).max(initial=0) >= end)
    if entry.kind == "ramp" or (entry.kind == "pulse" and entry.species is None):  # the new value stays
        return np.ones(len(starts), dtype=bool)
    return (ends + timing.slack(ends) >= end).any(axis=1)


def _turns(timing: Timing) -> np.ndarray:
    """The times of a table's rows, without those that only repeat the value before."""
    assert timing.table is not None
    knots, values = timing.table
    differs = np.append(True, np.diff(values) != 0)
    if timing.entry.action == "linear":  # a line also sets out from a row
        differs[:-1] |= differs[1:]
    return knots[differs]


def changes_of(timing: Timing) -> np.ndarray:
    """(run, change): when a timed entry changes something within the run, and NaN. What opened earlier, opens then."""
    span, kind = timing.span, timing.entry.kind
    starts, ends = timing.occurrences()
    over = ends + timing.slack(ends) < span.start if kind == "pulse" else (ends <= span.start) & (kind == "window")
    changes = np.where(np.tile(over, 2), np.nan, np.maximum(np.hstack([starts, ends]), span.start))
    if timing.table is not None:
        rows = timing.changes()
        changes = np.hstack([changes, rows[:, np.isin(rows[0], _turns(timing))]])
    return np.where(changes * (1 - np.sign(changes) * ROUNDING) <= span.end, changes, np.nan)
