"""When a perturbation begins, when it last changes anything, and whether it is over by the end of the run."""

from typing import NamedTuple

import numpy as np

from presspulse.analyses.base import Points
from presspulse.protocols.timing import ROUNDING, Timing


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
        for timing in group.schedule().rule_timings:
            if timing.entry.background:
                continue
            if timing.entry.conditions:
                rows = np.unique(own[group.rows])
                changes, lasts = _triggered(points, timing, rows)
            else:
                rows, changes, lasts = own[group.rows], changes_of(timing), _lasts(timing)
            np.fmin.at(first, rows, np.fmin.reduce(changes, axis=1, initial=np.inf))
            np.fmax.at(last, rows, np.fmax.reduce(changes, axis=1, initial=-np.inf))
            goes_on[rows[lasts & np.isfinite(changes).any(axis=1)]] = True
    first = np.clip(np.where(np.isfinite(first), first, times[0]), times[0], times[-1])
    return Course(first, np.where(np.isfinite(last), last, first), goes_on)


def _triggered(points: Points, timing: Timing, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For an entry with conditions, what `changes_of` and `_lasts` give for a timed one."""
    entry, times = timing.entry, points.simulator.times

    def stored(name: str) -> np.ndarray:
        return points.data[name].sel(trigger=entry.name).to_numpy()[rows].reshape(len(rows), -1, len(times))

    fired = stored("fired")
    changed = np.diff(fired.sum(axis=1), prepend=0) > 0
    lasts = fired[..., -1].max(axis=1) > 1  # a rule that acts again and again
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
        knots = timing.table[0]
        return np.full(len(starts), knots[-1] + np.diff(knots).max(initial=0) >= end)
    if entry.kind == "ramp" or (entry.kind == "pulse" and entry.species is None):  # the new value stays
        return np.ones(len(starts), dtype=bool)
    return (ends + timing.slack(ends) >= end).any(axis=1)


def changes_of(timing: Timing) -> np.ndarray:
    """(run, change): when a timed entry changes something within the run, and NaN. What opened earlier, opens then."""
    span, kind = timing.span, timing.entry.kind
    starts, ends = timing.occurrences()
    over = ends + timing.slack(ends) < span.start if kind == "pulse" else (ends <= span.start) & (kind == "window")
    changes = np.where(np.tile(over, 2), np.nan, np.maximum(np.hstack([starts, ends]), span.start))
    if timing.table is not None:
        changes = np.hstack([changes, timing.changes()])
    return np.where(changes * (1 - np.sign(changes) * ROUNDING) <= span.end, changes, np.nan)
