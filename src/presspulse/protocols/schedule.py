"""The protocol as arrays: the edges at which integration stops, and what is in force after each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from presspulse.expressions import symbol
from presspulse.protocols.entries import Protocol, Rule
from presspulse.protocols.history import add_pulse, blank_history, net_effect
from presspulse.protocols.timing import ROUNDING, Span, Timing


@dataclass(frozen=True)
class Forcing:
    """What is in force from given times on. The first axes are the run and, if there are several, the time."""

    parameters: np.ndarray  # (..., protocol.parameters, power): a polynomial in the time since then
    flux: np.ndarray  # (..., protocol.pressed)
    rate: np.ndarray
    hold: np.ndarray  # NaN where the species is free
    transfer: np.ndarray  # (..., protocol.transfers): the flux or rate on the target

    def at(self, index: tuple[np.ndarray | slice, np.ndarray | int]) -> "Forcing":
        return Forcing(
            self.parameters[index], self.flux[index], self.rate[index], self.hold[index], self.transfer[index]
        )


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

    @property
    def rule_timings(self) -> list[Timing]:
        return [self.timings[rule.entries[0]] for rule in self.protocol.rules]

    def subset(self, rows: np.ndarray) -> "Schedule":
        values = {name: value[rows] for name, value in self.values.items()}
        return Schedule(self.protocol, values, len(rows), self.span, self.samples, self.control)

    def _slack(self, times: np.ndarray) -> np.ndarray:
        return ROUNDING * (np.abs(times) + self._reach)

    @cached_property
    def edges(self) -> np.ndarray:
        """(runs, edges), from the beginning to the end. A run with fewer edges repeats its end."""
        begin, start, end = self.span.begin, self.span.start, self.span.end
        changes = [timing.changes() for timing in self.rule_timings if timing.entry.background or not self.control]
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
    def _events(self) -> np.ndarray:
        """(runs, edges, rules): how often each timed pulse acts, or a window with conditions opens, at each edge."""
        counts, slack = np.zeros((*self.edges.shape, len(self.protocol.rules))), self._slack(self.edges)
        for j, rule in enumerate(self.protocol.rules):
            timing = self.timings[rule.entries[0]]
            if not self.acting[rule.entries[0]] or "when" in rule.conditions:
                continue
            if rule.gate is not None:
                opens = np.diff(timing.openings(self.edges, slack), axis=1, prepend=0) > 0
                counts[..., j] = opens & (timing.count(self.edges, slack) > 0)
            elif rule.first.kind == "pulse":
                counts[..., j] = np.diff(timing.count(self.edges, slack), axis=1, prepend=0)
        return counts

    def events_at(self, rows: np.ndarray, edge: np.ndarray | int) -> Iterator[tuple[Rule, np.ndarray]]:
        """For some runs at an edge each: those events in the order in which they act, each with its runs."""
        counts = self._events[rows, edge]
        for j in np.flatnonzero(counts.any(axis=0)):
            for repeat in range(int(counts[:, j].max())):
                yield self.protocol.rules[j], rows[counts[:, j] > repeat]

    @cached_property
    def may_be_open(self) -> dict[Rule, np.ndarray]:
        """(runs, edges) for each timed window with conditions."""
        timed = (rule for rule in self.protocol.triggers if rule.gate is not None and "when" not in rule.conditions)
        return {rule: self.timings[rule.entries[0]].count(self.edges, self._slack(self.edges)) > 0 for rule in timed}

    @cached_property
    def _history(self) -> np.ndarray:
        """That of the timed pulses on parameters, after each edge."""
        history, rows = blank_history(self.protocol, *self.edges.shape), np.arange(self.runs)
        for edge in range(self.edges.shape[1]):
            history[:, edge] = history[:, max(edge - 1, 0)]
            for rule, pulsed in self.events_at(rows, edge):
                for k in () if rule.conditions else rule.entries:
                    if k in self.protocol.parameter_pulses and self.protocol.entries[k].reading is None:
                        add_pulse(history[:, edge], self.protocol, k, pulsed, self.amounts)
        return history

    @cached_property
    def forcing(self) -> Forcing:
        """What is in force after each edge, apart from what depends on the run."""
        return self.forcing_at(self.edges)

    @cached_property
    def last_plain(self) -> np.ndarray:
        """(runs, edges): after each edge, the last of those in a row that change nothing but parameters."""
        position, forcing = np.arange(self.edges.shape[1]), self.forcing
        acts = [any(self.protocol.entries[k].species is not None for k in rule.entries) for rule in self.protocol.rules]
        eventful = self._events[..., acts].any(axis=-1) | (position >= self.last[:, None])
        held = np.nan_to_num(forcing.hold, nan=np.inf)
        presses = np.concatenate([forcing.flux, forcing.rate, held, forcing.transfer], axis=-1)
        eventful[:, 1:] |= (presses[:, 1:] != presses[:, :-1]).any(axis=-1) | self.protocol.is_reactive
        following = np.roll(np.where(eventful, position, len(position)), -1, axis=1)
        following[:, -1] = len(position)
        return np.minimum.accumulate(following[:, ::-1], axis=1)[:, ::-1] - 1

    def in_force(self, rows: np.ndarray, edge: np.ndarray, history: np.ndarray | None) -> Forcing:
        """For some runs after an edge each. The present `history` of all runs is needed if a trigger takes part."""
        if history is None:
            return self.forcing.at((rows, edge))
        return self.subset(rows).forcing_at(self.edges[rows, edge, None], history[rows, None]).at((slice(None), 0))

    def forcing_at(self, times: np.ndarray, history: np.ndarray | None = None) -> Forcing:
        """`times` is (runs, any). Without a `history` for each, only timed pulses have acted on the parameters."""
        protocol, slack = self.protocol, self._slack(times)
        degree = max(map(protocol.degree, protocol.parameters), default=0)
        parameters = np.zeros((*times.shape, len(protocol.parameters), degree + 1))
        for position, name in enumerate(protocol.parameters):
            parameters[..., position, 0] = self.values[symbol(name)][:, None]
        flux, rate = np.zeros((2, *times.shape, len(protocol.pressed)))
        hold, transfer = np.full_like(flux, np.nan), np.zeros((*times.shape, len(protocol.transfers)))
        if history is None and protocol.parameter_pulses:
            passed = np.array(
                [np.searchsorted(a[1:], b, "right") for a, b in zip(self.edges, times + slack, strict=True)]
            )
            history = self._history[np.arange(self.runs)[:, None], passed]
        for k, timing in enumerate(self.timings):
            entry = timing.entry
            if history is not None and k in protocol.parameter_pulses:
                value = parameters[..., protocol.parameters.index(entry.target), :]
                factor, offset = net_effect(
                    history[..., protocol.parameter_pulses.index(k), :], entry.action, timing.amount
                )
                with np.errstate(over="ignore", invalid="ignore"):
                    value *= factor[..., None]
                value[..., 0] += offset
            if not self.acting[k] or entry.kind == "pulse":
                continue
            if k not in protocol.gates:
                acts = timing.count(times, slack) > 0
            elif history is None:
                continue
            else:
                acts = history[..., protocol.gates[k], -1] > 0
            if entry.species is None:
                value = parameters[..., protocol.parameters.index(entry.target), :]
                np.copyto(value, _changed(value, timing, times, slack), where=acts[..., None])
            elif entry.into is not None:
                transfer[..., protocol.transfers.index(k)] = acts * timing.amount
            elif entry.action == "hold":
                np.copyto(hold[..., protocol.pressed.index(entry.species)], timing.amount, where=acts)
            else:
                pressure = flux if entry.action == "flux" else rate
                pressure[..., protocol.pressed.index(entry.species)] += acts * timing.amount
        return Forcing(parameters, flux, rate, hold, transfer)


def _changed(value: np.ndarray, timing: Timing, times: np.ndarray, slack: np.ndarray) -> np.ndarray:
    """A parameter's polynomial under one more lasting entry."""
    entry = timing.entry
    one = np.eye(value.shape[-1])[0]
    amount = timing.amount[..., None] * one
    if entry.action == "add":
        return value + amount
    if entry.action == "multiply":
        with np.errstate(over="ignore", invalid="ignore"):
            return value * timing.amount[..., None]
    if timing.table is not None:
        knots, values = timing.table
        row = np.maximum(np.searchsorted(knots, times + slack, side="right") - 1, 0)
        changed = values[row][..., None] * one
        if entry.action == "linear":
            changed[..., 1] = np.append(np.diff(values) / np.diff(knots), 0)[row]
            changed[..., 0] += changed[..., 1] * (times - knots[row])
        return changed
    if entry.action == "set" or timing.first_end is None:
        return amount
    rising = times + slack < timing.first_end
    slope = rising / np.where(rising, np.maximum(timing.first_end - timing.first, np.finfo(float).tiny), 1)
    gap = amount - value
    changed = value + gap * (slope * np.maximum(times - timing.first, 0))[..., None]
    changed[..., 1:] += gap[..., :-1] * slope[..., None]
    return np.where(rising[..., None], changed, amount)
