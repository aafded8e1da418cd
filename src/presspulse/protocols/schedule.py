"""The protocol as arrays: the edges at which integration stops, and what is in force after each."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
import sympy as sp

from presspulse.expressions import evaluate
from presspulse.protocols.effects import Forcing, Moments, forcing_under, polynomials, values_after
from presspulse.protocols.entries import Protocol, Rule
from presspulse.protocols.history import add_pulse, blank_history, earlier_slots
from presspulse.protocols.timing import ROUNDING, Span, Timing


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
        self.delays = self.evaluated(protocol.delays)
        lookback = float(self.delays.max(initial=0))
        self.timings = [Timing(entry, values, runs, span, lookback) for entry in protocol.entries]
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

    def evaluated(self, formulas: Sequence[sp.Expr]) -> np.ndarray:
        """(runs, formulas), with the parameters as they are before the protocol."""
        values = np.empty((self.runs, len(formulas)))
        for k, formula in enumerate(formulas):
            values[:, k] = evaluate(formula, self.values)
        return values

    def _echoes(self) -> Iterator[np.ndarray]:
        """The times at which the changes of parameters come back through a delay."""
        protocol, begin = self.protocol, self.span.begin
        for k, formula in enumerate(protocol.delays):
            read = {item.parameter for item in protocol.delayed.values() if item.delay == formula}
            yield np.array([begin, self.span.start]) + self.delays[:, [k]]
            for rule in protocol.rules:
                if self.acting[rule.entries[0]] and any(protocol.entries[j].target in read for j in rule.entries):
                    yield self.timings[rule.entries[0]].changes(ever=True) + self.delays[:, [k]]

    @cached_property
    def edges(self) -> np.ndarray:
        """(runs, edges), from the beginning to the end. A run with fewer edges repeats its end."""
        begin, start, end = self.span.begin, self.span.start, self.span.end
        changes = [timing.changes() for timing in self.rule_timings if timing.entry.background or not self.control]
        times = np.hstack([np.tile([begin, start, end], (self.runs, 1)), *changes, *self._echoes()])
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
    def _lasting(self) -> np.ndarray:
        """From each edge to the next."""
        return np.diff(self.edges, axis=1, append=self.span.end)

    @cached_property
    def _previous(self) -> np.ndarray:
        """For each edge, the one before it."""
        return np.hstack([np.full((self.runs, 1), -np.inf), self.edges[:, :-1]])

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

    def acts_at_edges(self, k: int) -> np.ndarray:
        """(runs, edges): where an entry without `when` acts, or is in force after the edge, if its `if` allows."""
        if self.protocol.entries[k].kind == "pulse":
            return self._events[..., self.protocol.rule_of[k]] > 0
        return (self.timings[k].count(self.edges, self._slack(self.edges)) > 0) & self.acting[k]

    def followed(self, k: int) -> np.ndarray:
        """(2, runs, edges): an amount that follows parameters, as it is at each edge and just before the next."""
        entry = self.protocol.entries[k]
        parameters = (self.forcing_on_arrival if entry.kind == "pulse" else self.forcing).parameters
        lasting = np.zeros(self.edges.shape) if entry.kind == "pulse" else self._lasting
        ends = (values_after(self.protocol, self.values, parameters, time) for time in (0 * lasting, lasting))
        return np.array([np.broadcast_to(evaluate(entry.reading, known), self.edges.shape) for known in ends])

    def followed_while_acting(self, k: int) -> np.ndarray:
        """Those of `followed` that a run may use, in no order."""
        amounts = self.followed(k)
        return amounts.ravel() if self.protocol.entries[k].condition is not None else amounts[:, self.acts_at_edges(k)]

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
        """That of the timed pulses on parameters, before the first edge and then after each."""
        history, rows = blank_history(self.protocol, self.runs, 1 + self.edges.shape[1]), np.arange(self.runs)
        for edge in range(self.edges.shape[1]):
            history[:, edge + 1] = history[:, edge]
            for rule, pulsed in self.events_at(rows, edge):
                for k in () if rule.conditions else rule.entries:
                    if k in self.protocol.parameter_pulses and self.protocol.entries[k].reading is None:
                        add_pulse(history[:, edge + 1], self.protocol, k, pulsed, self.amounts)
        return history

    @cached_property
    def forcing(self) -> Forcing:
        """What is in force after each edge, apart from what depends on the run."""
        return self.forcing_at(self.edges, lasting=self._lasting)

    @cached_property
    def forcing_on_arrival(self) -> Forcing:
        """What a pulse or an `if` finds at each edge, where only the entries that act on arrival have done so."""
        return self.forcing_at(self.edges, previous=self._previous)

    @cached_property
    def last_plain(self) -> np.ndarray:
        """(runs, edges): after each edge, the last of those in a row that change nothing but parameters."""
        position, forcing = np.arange(self.edges.shape[1]), self.forcing
        acts = [any(self.protocol.entries[k].species is not None for k in rule.entries) for rule in self.protocol.rules]
        eventful = self._events[..., acts].any(axis=-1) | (position >= self.last[:, None])
        held = np.nan_to_num(forcing.hold, nan=np.inf)
        parts = [forcing.flux, forcing.rate, held, forcing.stocked, forcing.transfer, forcing.following]
        presses = np.concatenate(parts, axis=-1)
        eventful[:, 1:] |= (presses[:, 1:] != presses[:, :-1]).any(axis=-1) | self.protocol.is_reactive
        following = np.roll(np.where(eventful, position, len(position)), -1, axis=1)
        following[:, -1] = len(position)
        return np.minimum.accumulate(following[:, ::-1], axis=1)[:, ::-1] - 1

    def in_force(
        self, rows: np.ndarray, edge: np.ndarray, history: np.ndarray | None, arriving: bool = False
    ) -> Forcing:
        """For some runs after an edge each, or `arriving` there. A reactive protocol needs all runs' `history`."""
        if history is None:
            return (self.forcing_on_arrival if arriving else self.forcing).at((rows, edge))
        times, lasting = self.edges[rows, edge, None], self._lasting[rows, edge, None]
        previous = self._previous[rows, edge, None] if arriving else None
        return self.subset(rows).forcing_at(times, history[rows, None], previous, lasting).at((slice(None), 0))

    def forcing_at(
        self,
        times: np.ndarray,
        history: np.ndarray | None = None,
        previous: np.ndarray | None = None,
        lasting: np.ndarray | None = None,
    ) -> Forcing:
        """`times` is (runs, any). Without a `history` for each, only timed pulses have acted on the parameters.

        With `previous` times, the entries that do not act on arrival are as they were then.
        """
        moments = self._moments(times, times if previous is None else previous, history)
        parameters = self._parameters(moments, history, previous)
        lasting = np.zeros(times.shape) if lasting is None else lasting
        return forcing_under(self.protocol, self.timings, self.values, moments.acts, parameters, lasting)

    def parameters_at(self, times: np.ndarray, history: np.ndarray | None = None) -> np.ndarray:
        """(runs, times, protocol.forced)"""
        return self._parameters(self._moments(times, times, history), history, None)[..., 0]

    def _parameters(self, now: Moments, history: np.ndarray | None, previous: np.ndarray | None) -> np.ndarray:
        protocol = self.protocol
        present = polynomials(protocol, self.timings, self.values, now)
        if not protocol.delays:
            return present
        earlier = {}
        for k, formula in enumerate(protocol.delays):
            delay = self.delays[:, [k]]
            slots = None if history is None else history[..., earlier_slots(protocol, k), :]
            then = self._moments(now.times, now.times if previous is None else previous, slots, delay)
            earlier[formula] = polynomials(protocol, self.timings, self.values, then)
        delayed = (protocol.delayed[name] for name in protocol.forced[len(protocol.parameters) :])
        columns = [earlier[item.delay][:, :, [protocol.parameters.index(item.parameter)]] for item in delayed]
        return np.concatenate([present, *columns], axis=2)

    def _moments(
        self, times: np.ndarray, others: np.ndarray, history: np.ndarray | None, delay: np.ndarray | None = None
    ) -> Moments:
        """What acts on arrival is judged at `times`, and the rest at `others`, or both a `delay` before.

        Before the run, a series or a ramp of the background keeps to its own course. The rest of the background is as
        at the beginning.
        """
        protocol, begin, slack = self.protocol, self.span.begin, self._slack(times)
        if delay is not None:
            times, others, slack = times - delay, others - delay, slack + ROUNDING * delay
        if history is None and protocol.parameter_pulses:
            passed = np.array([np.searchsorted(a, b, "right") for a, b in zip(self.edges, others + slack, strict=True)])
            history = self._history[np.arange(self.runs)[:, None], passed]
        acts, never = [], np.zeros((1, 1), dtype=bool)
        for k, timing in enumerate(self.timings):
            entry = timing.entry
            if not self.acting[k] or entry.kind == "pulse" or (k in protocol.gates and history is None):
                acts.append(never)
            elif k in protocol.gates and history is not None:
                acts.append(history[..., protocol.gates[k], -1] > 0)
            else:
                judged = times if protocol.acts_on_arrival(entry) else others
                if delay is None or not entry.background:
                    acts.append(timing.count(judged, slack) > 0)
                elif entry.kind == "ramp":
                    acts.append(judged + slack >= timing.first)
                else:
                    acts.append(timing.count(np.maximum(judged, begin), slack) > 0)
        return Moments(times, slack, history, acts)
