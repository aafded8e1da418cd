"""Decides when a model's own events act, as SBML defines it. The driver carries the actions out.

An event whose trigger turns true is put on the agenda. Of those that are due, one acts, and then all triggers are
looked at again.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np
import sympy as sp

from presspulse.engines.triggers import Triggers
from presspulse.errors import InputError
from presspulse.expressions import evaluate
from presspulse.expressions.functions import Step
from presspulse.models.system import Event
from presspulse.protocols.entries import Rule
from presspulse.protocols.timing import ROUNDING

Reader = Callable[[sp.Expr], np.ndarray]  # an expression's present value in each run
_JUST_AFTER = 8 * ROUNDING  # as a share of a time: the least that is clearly another time


@dataclass
class _Item:
    """One triggering of an event, in some of the runs."""

    rule: Rule
    event: Event
    due: np.ndarray  # inf where it is not on the agenda
    eve: np.ndarray  # where it is due just after a time, that time; else inf
    values: list[np.ndarray] | None  # of its assignments, if they were read when it was triggered


class Agenda:
    """Arrays have a row for each run."""

    def __init__(self, triggers: Triggers) -> None:
        self.triggers, self.lanes, protocol = triggers, triggers.lanes, triggers.schedule.protocol
        self.events = {rule: rule.first.event for rule in protocol.triggers if rule.first.event}
        self.items: list[_Item] = []
        runs = len(self.lanes.time)
        self.was_true = {rule: np.full(runs, not event.fires_at_start) for rule, event in self.events.items()}
        self.next_moment = np.full(runs, np.inf)
        self.looked, self.looked_before = np.full((2, runs), -np.inf)  # the times of the last two stops
        for rule in self.events:
            self.lanes.armed[:, rule.conditions["when"]] = True

    def next_due(self) -> np.ndarray:
        stops = (np.where(item.eve > self.lanes.time, np.minimum(item.eve, item.due), item.due) for item in self.items)
        return reduce(np.minimum, stops, self.next_moment)

    def sample_showing(self, rows: np.ndarray) -> np.ndarray:
        """An event that was found late shows in a sample just behind, unless it was looked for there: t > 1."""
        seen = np.searchsorted(self.lanes.samples, self.looked_before[rows], side="right")
        return np.maximum(self.triggers.sample_showing(self.lanes.time[rows]), seen)

    def respond(
        self, going: np.ndarray, truths: np.ndarray, read: Reader
    ) -> Iterator[tuple[Rule, np.ndarray, np.ndarray]]:
        """At most one event a run: each with its runs, and (runs, assignments) amounts."""
        now = self.lanes.time
        self.looked_before = np.where(now > self.looked, self.looked, self.looked_before)
        self.looked, self.next_moment = now.copy(), np.full(len(now), np.inf)
        for rule, event in self.events.items():
            self._look(rule, event, going, self._holds(event, truths[:, rule.conditions["when"]], read), read)
        self.items = [item for item in self.items if np.isfinite(item.due[going]).any()]
        ready = [item for item in self.items if (going & self._is_due(item)).any()]
        for item, acts in zip(ready, self._choose(ready, going, read), strict=True):
            if (rows := np.flatnonzero(acts)).size:
                item.due[rows] = np.inf
                assignments = item.event.assignments
                values = item.values or [read(assignment.value) for assignment in assignments]
                factors = [1 if assignment.factor is None else read(assignment.factor) for assignment in assignments]
                self.triggers.count(item.rule, rows, self.sample_showing(rows))
                yield item.rule, rows, np.column_stack([a * b for a, b in zip(values, factors, strict=True)])

    def _is_due(self, item: _Item) -> np.ndarray:
        now = self.lanes.time
        return item.due <= now + ROUNDING * np.abs(now)

    def _holds(self, event: Event, judged: np.ndarray, read: Reader) -> np.ndarray:
        """A run stops exactly where time meets a threshold, and there both t >= it and t <= it hold."""
        now, met = self.lanes.time, {}
        for step, moment in event.moments.items():
            time = self.triggers.snapped(read(moment), np.arange(len(now)), ROUNDING)
            met[step] = np.abs(time - now) <= ROUNDING * np.abs(now)
            self.next_moment = np.fmin(self.next_moment, np.where((time > now) & ~met[step], time, np.inf))
        on_time = reduce(np.logical_or, met.values(), np.zeros(len(now), dtype=bool))
        if not on_time.any():
            return judged
        steps = {step: sp.Symbol(f"`step{k}") for k, step in enumerate(sp.ordered(event.trigger.atoms(Step)))}
        outer = event.trigger.xreplace(steps)
        values = {item: read(item) for item in outer.free_symbols - set(steps.values())}
        values |= {item: np.where(met.get(step, False), 1, read(step)) for step, item in steps.items()}
        return np.where(on_time, evaluate(outer, values) > 0, judged)

    def _look(self, rule: Rule, event: Event, going: np.ndarray, holds: np.ndarray, read: Reader) -> None:
        for item in () if event.persistent else self.items:
            if item.rule is rule:
                item.due[~holds] = np.inf
        rows = np.flatnonzero(going & holds & ~self.was_true[rule])
        self.was_true[rule] = holds
        if not rows.size:
            return
        due, eve = np.full((2, len(going)), np.inf)
        due[rows] = self.lanes.time[rows]
        if event.delay is not None:
            if not ((delay := read(event.delay)[rows]) >= 0).all():
                raise InputError(f"its delay is {delay.min():g}. It must be 0 or more.", rule.first.place())
            due[rows], eve[rows] = self._after(delay, rows)
        values = [read(assignment.value) for assignment in event.assignments] if event.reads_when_triggered else None
        self.items.append(_Item(rule, event, due, eve, values))

    def _after(self, delay: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """An item's `due` and `eve`. With a delay of 2, t > 1 acts just after 3, as t > 3 does."""
        now, before, lateness = self.lanes.time[rows], self.looked_before[rows], self.triggers.stepper.lateness
        just_after = (now - before <= lateness * (np.abs(now) + delay)) & (before + delay > now)
        time = self.triggers.snapped(np.where(just_after, before, now) + delay, rows, ROUNDING + lateness)
        return np.where(just_after, time + _JUST_AFTER * np.abs(time), time), np.where(just_after, time, np.inf)

    def _choose(self, ready: list[_Item], going: np.ndarray, read: Reader) -> list[np.ndarray]:
        """For each item, the runs in which it is next: by priority, and else in the order of triggering."""
        due = np.array([going & self._is_due(item) for item in ready])
        if len(ready) < 2:
            return list(due)
        lowest = np.full(len(going), -np.finfo(float).max)
        ranks = np.where(due, [lowest if i.event.priority is None else read(i.event.priority) for i in ready], -np.inf)
        first = due & (np.arange(len(ready))[:, None] == ranks.argmax(axis=0))
        for a in np.flatnonzero(first.any(axis=1)):
            for b in np.flatnonzero((tied := first[a] & ~first & due & (ranks == ranks[a])).any(axis=1)):
                self._judge_tie(ready[a], ready[b], tied[b])
        return list(first)

    def _judge_tie(self, a: _Item, b: _Item, runs: np.ndarray) -> None:
        if a.rule is b.rule:
            runs = runs & (np.not_equal(a.values, b.values).any(axis=0) if a.values and b.values else False)
        elif not (a.event.bears_on(b.event) or b.event.bears_on(a.event)):
            watchers = (event for event in self.events.values() if event.reads(a.event) and event.reads(b.event))
            if a.event.priority is None or not any(watchers):
                return
        both = f'the events "{a.event.name}" and "{b.event.name}"'
        if a.event.priority is not None and runs.any():
            problem = f"{both} are due at t = {self.lanes.time[runs][0]:.6g} with equal priorities. SBML then draws"
            raise InputError(f"{problem} their order at random, which is not supported. Rank them.", "model.sbml")
        remark = f"{both} fall together without priorities; they act as they were triggered, or else as written"
        if remark not in self.triggers.outcome.remarks:
            self.triggers.outcome.remark(remark, runs)
