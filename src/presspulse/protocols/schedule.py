"""The protocol as arrays: the edges at which integration stops, and what is in force after each."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from presspulse.expressions import symbol
from presspulse.protocols.entries import Protocol
from presspulse.protocols.timing import ROUNDING, Span, Timing


@dataclass(frozen=True)
class Levels:
    """What is in force from given times on. The first two axes are the run and the time."""

    parameters: np.ndarray  # (..., protocol.parameters, power): a polynomial in the time since then
    flux: np.ndarray  # (..., protocol.pressed)
    rate: np.ndarray
    hold: np.ndarray  # NaN where the species is free


class Schedule:
    """The protocol in each of a batch of runs. In the control, only background entries act."""

    def __init__(
        self,
        protocol: Protocol,
        values: Mapping[sp.Symbol, np.ndarray],
        runs: int,
        span: Span,
        samples: np.ndarray,
        control: bool = False,
    ) -> None:
        self.protocol = protocol
        self.values = values
        self.runs = runs
        self.span = span
        self.samples = samples
        self.control = control
        self.timings = [Timing(entry, values, runs, span) for entry in protocol.entries]
        self.acting = [entry.background or not control for entry in protocol.entries]
        self._reach = np.max([np.zeros((runs, 1)), *(timing.reach for timing in self.timings)], axis=0)

    def subset(self, rows: np.ndarray) -> "Schedule":
        values = {name: value[rows] for name, value in self.values.items()}
        return Schedule(self.protocol, values, len(rows), self.span, self.samples, self.control)

    def _slack(self, times: np.ndarray) -> np.ndarray:
        return ROUNDING * (np.abs(times) + self._reach)

    @cached_property
    def edges(self) -> np.ndarray:
        """(runs, edges), from the beginning to the end. A run with fewer edges repeats its end."""
        begin, start, end = self.span.begin, self.span.start, self.span.end
        changes = [timing.changes() for timing, acts in zip(self.timings, self.acting, strict=True) if acts]
        times = np.hstack([np.tile([begin, start, end], (self.runs, 1)), *changes])
        times = np.clip(np.nan_to_num(times, nan=end), begin, end)
        marks = np.union1d(self.samples, [begin, start])
        nearest = marks[np.searchsorted((marks[1:] + marks[:-1]) / 2, times)]
        times = np.sort(np.where(np.abs(times - nearest) <= self._slack(times) / 2, nearest, times), axis=1)
        repeated = np.diff(times, axis=1) <= self._slack(times[:, 1:]) / 2
        times[:, 1:][repeated] = end
        times.sort(axis=1)
        return times[:, : (times < end).sum(axis=1).max() + 1]

    @cached_property
    def last(self) -> np.ndarray:
        """The position of each run's end among its edges."""
        return (self.edges < self.span.end).sum(axis=1)

    @cached_property
    def amounts(self) -> np.ndarray:
        """(runs, entries)"""
        return np.hstack([np.empty((self.runs, 0)), *(timing.amount for timing in self.timings)])

    @cached_property
    def pulses(self) -> np.ndarray:
        """(runs, edges, entries): how many times each timed pulse on a species acts at each edge."""
        counts = np.zeros((*self.edges.shape, len(self.timings)))
        for k, timing in enumerate(self.timings):
            entry = timing.entry
            if self.acting[k] and entry.kind == "pulse" and entry.species is not None and entry.condition is None:
                counts[..., k] = np.diff(timing.level(self.edges, self._slack(self.edges)), axis=1, prepend=0)
        return counts

    @cached_property
    def levels(self) -> Levels:
        """What is in force after each edge, as long as no triggered pulse has changed a parameter."""
        return self.levels_at(self.edges)

    def in_force(self, rows: np.ndarray, edge: np.ndarray, fired: np.ndarray) -> tuple[Levels, Any, np.ndarray]:
        """For some runs after an edge each: levels, the runs' index into them, and the edges' times.

        `fired` is (rows, triggers). A trigger on a parameter outdates the levels that were computed ahead.
        """
        since = self.edges[rows, edge]
        if all(self.protocol.entries[k].species is not None for k in self.protocol.triggers):
            return self.levels, (rows, edge), since
        levels = self.subset(rows).levels_at(since[:, None], fired[:, None])
        return levels, (np.arange(len(rows)), np.zeros_like(rows)), since

    def levels_at(self, times: np.ndarray, fired: np.ndarray | None = None) -> Levels:
        """`fired` counts each trigger's firings so far; it broadcasts to (runs, times, triggers)."""
        protocol = self.protocol
        degree = max(map(protocol.degree, protocol.parameters), default=0)
        parameters = np.zeros((*times.shape, len(protocol.parameters), degree + 1))
        for position, name in enumerate(protocol.parameters):
            parameters[..., position, 0] = self.values[symbol(name)][:, None]
        flux, rate = np.zeros((2, *times.shape, len(protocol.pressed)))
        hold = np.full_like(flux, np.nan)
        slack = self._slack(times)
        for k, timing in enumerate(self.timings):
            entry = timing.entry
            if not self.acting[k] or (entry.kind == "pulse" and entry.species is not None):
                continue
            if entry.condition is None:
                level = timing.level(times, slack)
            else:
                level = np.zeros(times.shape) + (0 if fired is None else fired[..., protocol.triggers.index(k)])
            if entry.species is None:
                value = parameters[..., protocol.parameters.index(entry.target), :]
                value[...] = np.where(level[..., None] > 0, _changed(value, timing, level, times, slack), value)
            elif entry.action == "hold":
                np.copyto(hold[..., protocol.pressed.index(entry.species)], timing.amount, where=level > 0)
            else:
                pressure = flux if entry.action == "flux" else rate
                pressure[..., protocol.pressed.index(entry.species)] += level * timing.amount
        return Levels(parameters, flux, rate, hold)


def _changed(value: np.ndarray, timing: Timing, level: np.ndarray, times: np.ndarray, slack: np.ndarray) -> np.ndarray:
    """A parameter's polynomial after one more entry."""
    entry = timing.entry
    one = np.eye(value.shape[-1])[0]
    amount = timing.amount[..., None] * one
    if entry.action == "add":
        return value + level[..., None] * amount
    if entry.action == "multiply":
        with np.errstate(over="ignore", invalid="ignore"):
            return value * (timing.amount**level)[..., None]
    if entry.table is not None:
        knots, values = entry.table
        row = np.maximum(np.searchsorted(knots, times + slack, side="right") - 1, 0)
        changed = values[row][..., None] * one
        if entry.action == "linear":
            changed[..., 1] = np.append(np.diff(values) / np.diff(knots), 0)[row]
            changed[..., 0] += changed[..., 1] * (times - knots[row])
        return changed
    if entry.action == "set" or timing.first_end is None:
        return amount
    rising = times + slack < timing.first_end
    slope = rising / np.where(rising, np.maximum(timing.first_end - timing.first, 1e-300), 1)
    gap = amount - value
    changed = value + gap * (slope * np.maximum(times - timing.first, 0))[..., None]
    changed[..., 1:] += gap[..., :-1] * slope[..., None]
    return np.where(rising[..., None], changed, amount)
