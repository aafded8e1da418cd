"""Decides when the rules with conditions act, and keeps count of them. The driver carries the actions out."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from presspulse import limits
from presspulse.engines.interface import Outcome
from presspulse.engines.lanes import Lanes
from presspulse.engines.stepper import Stepper
from presspulse.errors import InputError
from presspulse.protocols.entries import Rule
from presspulse.protocols.schedule import Schedule
from presspulse.protocols.timing import ROUNDING, Timing

_HURRIED_FIRINGS = 200  # in a row; a chain of triggers or a burst of chance is far shorter


class Triggers:
    """Arrays have a row for each run, and a column for each trigger."""

    def __init__(self, stepper: Stepper[Any], schedule: Schedule, lanes: Lanes, outcome: Outcome) -> None:
        self.stepper, self.schedule, self.lanes, self.outcome = stepper, schedule, lanes, outcome
        self.rules, shape = schedule.protocol.triggers, lanes.fired.shape
        self.resolution = stepper.resolution(schedule.span.duration)
        self.last_firing, self.hurried = np.full(shape, -np.inf), np.zeros(shape, dtype=int)
        self.is_open, self.closing = np.zeros(shape, dtype=bool), np.full(shape, np.inf)
        self.waiting = [np.empty((shape[0], 0)) for _ in self.rules]  # the times at which each is due; inf pads
        self.began_true = np.zeros(shape, dtype=bool)
        self.switched = np.zeros_like(outcome.open_time)  # openings less closings, by the first sample to show them

    def next_due(self) -> np.ndarray:
        return np.hstack([self.closing, *self.waiting]).min(axis=1, initial=np.inf)

    def sample_showing(self, time: np.ndarray) -> np.ndarray:
        """The first sample that shows an event. One that was found late may show in a sample just behind."""
        return np.searchsorted(self.lanes.samples, time - self.stepper.lateness * np.abs(time))

    def at_edge(
        self, rows: np.ndarray, truths: np.ndarray | None, judge: Callable[[], np.ndarray]
    ) -> Iterator[tuple[Rule, np.ndarray]]:
        """The timed rules that act, with their runs, and in their places the `when` pulses that are due as well.

        `truths` are from just before the edge, and `judge` gives the present ones.
        """
        looked_at = np.zeros(self.is_open.shape, dtype=bool)
        for rule, allowed in self.schedule.may_be_open.items():
            self._close(rule, rows[~allowed[rows, self.lanes.edge[rows]]])
        for rule, timed in self.schedule.events_at(rows, self.lanes.edge[rows]):
            if truths is not None and rule.conditions:
                self._close(rule, timed)
                timed = self._fire(
                    rule, timed[truths[timed, rule.conditions["if"]]] if "if" in rule.conditions else timed, truths
                )
            for j in self.schedule.protocol.triggered_above.get(rule, ()):
                if truths is not None and (fresh := timed[~looked_at[timed, j]]).size:
                    looked_at[fresh, j] = True
                    yield from self._pulse_in_its_place(j, fresh, truths, judge)
            yield rule, timed

    def _pulse_in_its_place(
        self, j: int, rows: np.ndarray, truths: np.ndarray, judge: Callable[[], np.ndarray]
    ) -> Iterator[tuple[Rule, np.ndarray]]:
        """Only if the run arrived with its condition true, or its wait is over: the pulses above cannot set it off."""
        lanes, rule = self.lanes, self.rules[j]
        k, among = rule.conditions["when"], np.isin(np.arange(len(lanes.time)), rows)
        if (among & truths[:, k] & ~lanes.was_true[:, k]).any():
            truths = truths & judge()
        while (due := np.flatnonzero(self._due(j, truths, among))).size:
            yield rule, self._fire(rule, due, truths)
            truths = truths & judge()
            lanes.was_true[rows, k] = truths[rows, k]
        lanes.was_true[rows, k] |= truths[rows, k]

    def respond(self, going: np.ndarray, truths: np.ndarray) -> Iterator[tuple[Rule, np.ndarray]]:
        """In written order, the rules that act or close now, with their runs."""
        lanes = self.lanes
        for j, rule in enumerate(self.rules):
            if rule.first.event:  # the agenda's
                continue
            until = rule.conditions.get("until")
            if rule.gate is not None:
                over = (self.closing[:, j] <= lanes.time) | (until is not None and truths[:, until])
                yield rule, self._close(rule, np.flatnonzero(going & over))
            if "when" in rule.conditions:
                yield rule, self._fire(rule, np.flatnonzero(self._due(j, truths, going)), truths)
                can_fire = lanes.fired[:, j] < self._timing(rule).limit
                is_idle = ~self.is_open[:, j] | (rule.first.after is not None and rule.first.kind == "window")
                lanes.armed[:, rule.conditions["when"]] = can_fire & is_idle & self.schedule.acting[rule.entries[0]]
            if until is not None:
                lanes.armed[:, until] = self.is_open[:, j]
        lanes.was_true[:] = truths

    def finish(self) -> None:
        outcome, times = self.outcome, self.lanes.samples[:, None]
        np.cumsum(outcome.fired, axis=1, out=outcome.fired)
        if self.switched.size:
            outcome.open_time[:] = self.switched.cumsum(axis=1) * (times - times[0]) - outcome.open_time.cumsum(axis=1)
            np.copyto(outcome.open_time, np.nan, where=np.isnan(outcome.state[..., :1]))
        for rule, began_true in zip(self.rules, self.began_true.T, strict=True):
            remedy = "it waits until that turns true again. To act at once, add `and t > ` with the starting time"
            outcome.remark(f"{rule.first.place('when')} holds from the start, so {remedy}", began_true)

    def _timing(self, rule: Rule) -> Timing:
        return self.schedule.timings[rule.entries[0]]

    def _due(self, j: int, truths: np.ndarray, among: np.ndarray) -> np.ndarray:
        """Of some runs, those in which a `when` has just turned true, or did so `after` ago."""
        lanes, rule = self.lanes, self.rules[j]
        timing, k = self._timing(rule), rule.conditions["when"]
        turned = among & lanes.armed[:, k] & truths[:, k] & ~lanes.was_true[:, k] & (lanes.time > timing.opens)
        if rule.gate is not None and self.schedule.acting[rule.entries[0]]:
            self.began_true[:, j] |= truths[:, k] & (lanes.time == timing.opens)
        if timing.after is None:
            return turned
        waiting = np.column_stack([self.waiting[j], np.full(len(turned), np.inf)])
        waiting[turned, -1] = self.later(timing.after, np.flatnonzero(turned))
        waiting.sort(axis=1)
        due = (waiting <= lanes.time[:, None]) & among[:, None]
        acts = due[:, 0] & (lanes.fired[:, j] < timing.limit)
        due[acts & (rule.gate is None), 1:] = False  # a pulse that is due twice acts again in the next round
        waiting[due] = np.inf
        self.waiting[j] = waiting[:, np.isfinite(waiting).any(axis=0)]
        return acts

    def later(self, wait: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return self.snapped(self.lanes.time[rows] + wait[rows, 0], rows, ROUNDING + self.stepper.lateness)

    def snapped(self, time: np.ndarray, rows: np.ndarray, share: float) -> np.ndarray:
        """A later time that misses a sample or an edge only by this share of its size is that one's."""
        now, samples, edges = self.lanes.time[rows], self.lanes.samples, self.schedule.edges[rows]
        slack = share * np.maximum(np.abs(time), np.abs(now))
        edge = edges[np.arange(len(rows)), np.abs(edges - time[:, None]).argmin(axis=1)]
        for mark in (samples[np.searchsorted((samples[1:] + samples[:-1]) / 2, time)], edge):
            time = np.where((np.abs(time - mark) <= slack) & (mark > now), mark, time)
        return time

    def _fire(self, rule: Rule, rows: np.ndarray, truths: np.ndarray) -> np.ndarray:
        """Count an action in those of the runs in which it takes place, and return them."""
        lanes, j, timing = self.lanes, self.rules.index(rule), self._timing(rule)
        rows = rows[~self.is_open[rows, j]]
        if "until" in rule.conditions:
            rows = rows[~truths[rows, rule.conditions["until"]]]
        if not rows.size:
            return rows
        self.count(rule, rows, self.sample_showing(lanes.time[rows]))
        if rule.gate is not None:
            self._switch(j, rows, 1)
        if "when" in rule.conditions and timing.duration is not None:
            self.closing[rows, j] = self.later(timing.duration, rows)
        return rows

    def count(self, rule: Rule, rows: np.ndarray, sample: np.ndarray) -> None:
        """`sample` is the first that shows the action."""
        j = self.rules.index(rule)
        self.lanes.fired[rows, j] += 1
        self.outcome.fired[rows, sample, j] += 1
        if "when" in rule.conditions:
            self._refuse_endless(j, rows)
            self.lanes.steps[rows] += self.stepper.steps_a_firing

    def _close(self, rule: Rule, rows: np.ndarray) -> np.ndarray:
        j = self.rules.index(rule)
        if (rows := rows[self.is_open[rows, j]]).size:
            self.closing[rows, j] = np.inf
            self._switch(j, rows, -1)
        return rows

    def _switch(self, j: int, rows: np.ndarray, change: int) -> None:
        samples = self.lanes.samples
        sample = self.sample_showing(time := self.lanes.time[rows])
        self.is_open[rows, j] = change > 0
        self.switched[rows, sample, j] += change
        self.outcome.open_time[rows, sample, j] += change * (np.clip(time, samples[0], samples[sample]) - samples[0])

    def _refuse_endless(self, j: int, rows: np.ndarray) -> None:
        time, rule = self.lanes.time[rows], self.rules[j]
        hurried = time - self.last_firing[rows, j] <= self.resolution * (1 + (rule.gate is not None))
        self.hurried[rows, j], self.last_firing[rows, j] = np.where(hurried, self.hurried[rows, j] + 1, 0), time
        if (endless := (self.hurried[rows, j] > _HURRIED_FIRINGS) | (self.lanes.fired[rows, j] > limits.REPEATS)).any():
            remedy = "Make the pulse move the state well away from the condition"
            remedy = remedy if rule.gate is None else "Leave a gap between when and until"
            problem = f"fires without end at t = {time[endless][0]:.6g}."
            problem += "" if rule.first.event else f" {remedy}, or limit it with count."
            raise InputError(problem, rule.first.place("when"))
