"""Takes a batch of runs through the protocol, from stop to stop. These rules hold for every kind of model."""

from functools import cache, partial
from typing import Any

import numpy as np
import sympy as sp

from presspulse.engines.agenda import Agenda, Reader
from presspulse.engines.delayed_history import DelayedHistory
from presspulse.engines.fed_species import remark_on_fed_species
from presspulse.engines.interface import Batch, Outcome, Status
from presspulse.engines.lanes import Lanes, Trouble, abundance, assign
from presspulse.engines.seeds import stream_keys
from presspulse.engines.stepper import Stepper
from presspulse.engines.triggers import Triggers
from presspulse.expressions import TIME, evaluate, symbol
from presspulse.expressions.sides import blended
from presspulse.protocols.effects import Forcing
from presspulse.protocols.entries import Entry, Rule
from presspulse.protocols.history import add_pulse, blank_history


class Driver:
    def __init__(self, stepper: Stepper[Any], batch: Batch) -> None:
        problem, span = stepper.problem, batch.schedule.span
        runs, shape, conditions = len(batch), batch.initial.shape, (len(batch), len(problem.protocol.conditions))
        self.stepper = stepper
        self._in_force = cache(partial(_as_in_force, stepper))
        self.rows = np.arange(runs)
        self.schedule = batch.schedule
        self.protocol = problem.protocol
        self.below = batch.below[:, None]
        self.outcome = Outcome.blank(problem, batch)
        self.hold = np.full(shape, np.nan)
        self.stocked = np.zeros(shape, dtype=bool)  # by a flux
        self.removed = np.zeros(shape, dtype=bool)  # fell to a threshold above 0: only the protocol revives it
        self.lost = np.zeros(runs, dtype=bool)  # ends here, at an extinction
        self.history = blank_history(self.protocol, runs) if self.protocol.is_reactive else None
        self.lanes = Lanes(
            time=np.full(runs, float(span.begin)),
            mantissa=np.array(batch.initial, dtype=float, order="C"),
            exponent=np.zeros(shape),
            fell=np.zeros(shape, dtype=bool),
            was_true=np.zeros(conditions, dtype=bool),
            state=self.outcome.state,
            cursor=np.zeros(runs, dtype=np.int64),
            steps=np.zeros(runs, dtype=np.int64),
            trouble=np.zeros(runs, dtype=np.int64),
            method=np.zeros(runs, dtype=np.int64),
            running=np.ones(runs, dtype=bool),
            edge=np.full(runs, -1, dtype=np.int64),
            last_plain=np.zeros(runs, dtype=np.int64),
            until=np.full(runs, float(span.begin)),
            forcing=np.zeros((runs, len(stepper.layout.symbols))),
            hold=np.full(shape, np.nan),
            floor=np.full(shape, np.nan),
            armed=np.zeros(conditions, dtype=bool),
            fired=np.zeros((runs, len(self.protocol.triggers)), dtype=np.int64),
            key=stream_keys(problem.seed, batch.replicate),
            samples=np.array(batch.times, dtype=float),
            signed=np.array(problem.system.signed),
            ceiling=float(problem.solver.diverge_above),
            max_steps=stepper.max_steps(span.duration),
        )
        self.lanes.forcing[:, : batch.parameters.shape[1]] = batch.parameters
        stepper.layout.unperturbed(self.lanes.forcing)
        self.workspace = stepper.begin(self.lanes, batch, self.outcome)
        self.triggers = Triggers(stepper, self.schedule, self.lanes, self.outcome)
        self.agenda = Agenda(self.triggers)
        self.delayed = None
        if self.history is not None and self.protocol.delays:
            self.delayed = DelayedHistory(self.history, self.triggers)

    def run(self) -> Outcome:
        lanes, outcome = self.lanes, self.outcome
        with np.errstate(all="ignore"):
            self._stop()
            while lanes.running.any():
                self.stepper.advance(lanes, self.workspace)
                self._stop()
            self.stepper.finish(lanes, self.workspace, outcome)
        endings = [lanes.trouble == Trouble.DIVERGED, lanes.trouble != Trouble.NONE, self.lost]
        outcome.status[:] = np.select(endings, [Status.DIVERGED, Status.FAILED, Status.EXTINCT], Status.OK)
        self.triggers.finish()
        if self.stepper.problem.has_threshold:
            remark_on_fed_species(self.stepper.problem, self.schedule, self.below[:, 0], outcome)
        if self.history is not None:
            _carry_forward(outcome.history)
        if self.protocol.moving_holds:
            self._show_holds()
        return outcome

    def _stop(self) -> None:
        """Look at everything afresh: falls, the model's own events, the edge, then triggers."""
        lanes = self.lanes
        self.shown_from = np.searchsorted(lanes.samples, lanes.time)  # the first sample to show what happens here
        self._end_troubled()
        self._note_falls()
        if self.protocol.moving_holds:
            before = self._standing()
            self._move_holds()
            self._after_pulses(before)
        self._settle_events()
        while (arrived := self._going & (lanes.time >= self._next_edge) & (lanes.edge < self.schedule.last)).any():
            self._cross_edge(np.flatnonzero(arrived))
            self._settle_events()
        if self.delayed and (rows := np.flatnonzero(self._going & (self.delayed.next_due() <= lanes.time))).size:
            before = self._standing()
            self._load_forcing(rows, np.searchsorted(lanes.samples, lanes.time[rows]))
            self._after_pulses(before)
        lanes.until[:] = self._next_edge
        if self.protocol.triggers:
            while self._respond():
                self._settle_events()  # an action may turn another condition true
            due = np.minimum(self.triggers.next_due(), self.agenda.next_due())
            lanes.until[:] = np.minimum(lanes.until, due)
            lanes.last_plain[:] = np.where(due < np.inf, 0, self.schedule.last_plain[self.rows, lanes.edge])
        if self.delayed:
            lanes.until[:] = np.minimum(lanes.until, self.delayed.next_due())
        self._end_troubled()
        lanes.hold[:] = np.where(self.removed & np.isnan(self.hold), 0, self.hold)
        matters = ~lanes.signed & (np.isnan(self.outcome.extinction_time) | (self.below > 0))
        lanes.floor[:] = np.where(matters, self.below, np.nan)
        self.stepper.resume(lanes, self.workspace)
        self._record()
        lanes.running[self.lost | (lanes.trouble != Trouble.NONE) | (lanes.edge == self.schedule.last)] = False

    @property
    def _going(self) -> np.ndarray:
        return self.lanes.running & ~self.lost

    @property
    def _next_edge(self) -> np.ndarray:
        return self.schedule.edges[self.rows, np.minimum(self.lanes.edge + 1, self.schedule.last)]

    def _end_troubled(self) -> None:
        lanes = self.lanes
        lanes.trouble[lanes.running & (np.abs(lanes.mantissa) > lanes.ceiling).any(axis=1)] = Trouble.DIVERGED
        lanes.running[lanes.trouble != Trouble.NONE] = False

    def _standing(self) -> np.ndarray:
        """By species: 0 if absent, 1 if at or under the threshold, else 2. To go down is to fall."""
        present = self.lanes.mantissa > 0
        return present.astype(np.int8) + np.where(self.below > 0, abundance(self.lanes) > self.below, present)

    def _note_falls(self) -> None:
        lanes, times = self.lanes, self.outcome.extinction_time
        fell = lanes.fell & ~lanes.signed & ~(self.hold > 0) & lanes.running[:, None]
        lanes.fell[:] = False
        if fell.any():
            assign(lanes, fell, 0.0)
            np.copyto(times, lanes.time[:, None], where=fell & np.isnan(times))
            self._show_early(np.flatnonzero(fell.any(axis=1)))
            self.lost |= fell.any(axis=1) & self.stepper.problem.stop_at_extinction
            self.removed |= fell & (self.below > 0)
        self.removed &= (lanes.mantissa == 0) & ~self.stocked

    def _after_pulses(self, before: np.ndarray) -> None:
        """A hold wins over the pulses, and only their joint effect can be a fall."""
        held = ~np.isnan(self.hold) & self.lanes.running[:, None]
        assign(self.lanes, held, self.hold[held])
        self.lanes.fell[:] = self._standing() < before
        self._note_falls()

    def _cross_edge(self, rows: np.ndarray) -> None:
        schedule, lanes = self.schedule, self.lanes
        lanes.edge[rows] += 1
        if not self.protocol.entries:
            return
        lanes.last_plain[rows] = schedule.last_plain[rows, lanes.edge[rows]]
        if self.protocol.reads_a_course:
            self._set_forcing(rows, arriving=True)
        asks = self.protocol.triggered_above or any("when" not in rule.conditions for rule in self.protocol.triggers)
        truths, before = self._truths() if asks else None, self._standing()
        for rule, acting in self.triggers.at_edge(rows, truths, self._truths):
            self._pulse(rule, acting)
        self._load_forcing(rows, np.searchsorted(lanes.samples, lanes.time[rows]))
        self._after_pulses(before)

    def _respond(self) -> bool:
        """Let the rules act whose conditions or waits say so. Say whether any did."""
        lanes, before = self.lanes, None
        for rule, rows in self.triggers.respond(self._going, self._truths()):
            if rows.size:
                before = self._standing() if before is None else before
                self._show_early(rows)
                self._pulse(rule, rows)
                if rule.gate is not None or any(self.protocol.entries[k].species is None for k in rule.entries):
                    self._load_forcing(rows, self.triggers.sample_showing(lanes.time[rows]))
        if before is not None:
            self._after_pulses(before)
        return before is not None

    def _truths(self) -> np.ndarray:
        return self.stepper.conditions(self.lanes, self.workspace)

    def _show_early(self, rows: np.ndarray) -> None:
        self.shown_from[rows] = self.triggers.sample_showing(self.lanes.time[rows])

    def _settle_events(self) -> None:
        """Let the model's own events act, one at a time, until none is due."""
        lanes = self.lanes
        while self.agenda.events:
            going = self._going & (lanes.trouble == Trouble.NONE)
            truths, before = self._truths(), self._standing()
            if not (acting := list(self.agenda.respond(going, truths, self._reader()))):
                return
            for rule, rows, values in acting:
                sample, amounts = self.agenda.sample_showing(rows), self.schedule.amounts.copy()
                amounts[:, rule.entries] = values
                self.shown_from[rows] = np.minimum(self.shown_from[rows], sample)
                self._apply(rule, rows, amounts)
                if any(self.protocol.entries[k].species is None for k in rule.entries):
                    self._load_forcing(rows, sample)
            self._after_pulses(before)

    def _pulse(self, rule: Rule, rows: np.ndarray) -> None:
        """All amounts are read before any acts."""
        if rule.first.kind != "pulse" or not rows.size:
            return
        entries, amounts = {k: self.protocol.entries[k] for k in rule.entries}, self.schedule.amounts
        if read := {k: entry for k, entry in entries.items() if entry.reading is not None}:
            amounts = amounts.copy()
            amounts[:, list(read)] = self._read(list(read.values()))
        self._apply(rule, rows, amounts)

    def _apply(self, rule: Rule, rows: np.ndarray, amounts: np.ndarray) -> None:
        defined = np.isfinite(amounts[rows]).all(axis=1)
        self.lanes.trouble[rows[~defined]], rows = Trouble.UNDEFINED, rows[defined]
        for k in rule.entries:
            entry = self.protocol.entries[k]
            if entry.species is not None:
                self.stepper.pulse(self.lanes, self.workspace, entry, rows, amounts[rows, k])
            elif self.history is not None:  # otherwise the schedule has worked it out ahead
                add_pulse(self.history, self.protocol, k, rows, amounts)

    def _reader(self) -> Reader:
        stepper, lanes = self.stepper, self.lanes
        values = dict(zip(stepper.symbols, stepper.values(lanes, self.workspace).T, strict=True))
        values |= {TIME: lanes.time, **dict(zip(stepper.layout.symbols, lanes.forcing.T, strict=True))}
        slides = stepper.slides(lanes, self.workspace)
        for step, share in slides.items():
            values[_share_of(step)] = np.where(np.isnan(share), evaluate(self._in_force(step, ()), values), share)
        return lambda expression: evaluate(self._in_force(expression, tuple(slides)), values) + np.zeros(len(self.rows))

    def _read(self, entries: list[Entry]) -> np.ndarray:
        """(runs, entries): amounts that depend on the run. None takes more than there is."""
        lanes, read = self.lanes, self._reader()
        amounts = np.empty((len(self.rows), len(entries)))
        for column, entry in zip(amounts.T, entries, strict=True):
            column[:] = read(entry.reading)
            if entry.action != "add" and entry.species is not None and not lanes.signed[entry.species]:
                np.maximum(column, 0, out=column)
        return amounts

    def _load_forcing(self, rows: np.ndarray, sample: np.ndarray) -> None:
        """`sample` is the first that shows it."""
        if self.history is not None:
            for rule, is_open in zip(self.protocol.triggers, self.triggers.is_open.T, strict=True):
                if rule.gate is not None:
                    self.history[:, rule.gate, -1] = is_open
            if self.delayed:
                self.delayed.update(rows)
            self.outcome.history[rows, sample] = self.history[rows]
        forcing = self._set_forcing(rows)
        if self.protocol.pressed:
            pressed = np.ix_(rows, np.array(self.protocol.pressed))
            self.hold[pressed], self.stocked[pressed] = forcing.hold, forcing.stocked
        if self.protocol.moving_holds:
            self._move_holds()

    def _set_forcing(self, rows: np.ndarray, arriving: bool = False) -> Forcing:
        edge = np.maximum(self.lanes.edge[rows], 0)  # an event may act before the first
        forcing = self.schedule.in_force(rows, edge, self.history, arriving)
        layout, edges = self.stepper.layout, self.schedule.edges[rows, edge]
        self.lanes.forcing[rows, layout.first_changing :] = layout.changing(forcing, edges)
        return forcing

    def _move_holds(self) -> None:
        """A stepper keeps a held species still, also under a hold that follows a line."""
        read, state = self._reader(), self.stepper.system.state
        for k in self.protocol.moving_holds:
            entry = self.protocol.entries[k]
            assert entry.species is not None
            acts = read(self.stepper.layout.acts[k]) > 0
            self.hold[acts, entry.species] = read(state[entry.species])[acts]

    def _show_holds(self) -> None:
        """Put the values of the holds into the samples between stops."""
        outcome, pressed = self.outcome, list(self.protocol.pressed)
        times = np.tile(self.lanes.samples, (len(self.rows), 1))
        held = self.schedule.forcing_at(times, None if self.history is None else outcome.history).hold
        held, recorded = np.where(self.lanes.signed[pressed], held, np.maximum(held, 0)), outcome.state[..., pressed]
        outcome.state[..., pressed] = np.where(np.isnan(held) | np.isnan(recorded), recorded, held)

    def _record(self) -> None:
        """A sample at the time of a change shows the state after it."""
        lanes = self.lanes
        reached = np.searchsorted(lanes.samples, lanes.time, side="right")
        first = np.minimum(self.shown_from, lanes.cursor)
        while (rows := np.flatnonzero(lanes.running & (first < reached))).size:
            lanes.state[rows, first[rows]] = abundance(lanes, rows)
            first[rows] += 1
        lanes.cursor[:] = reached


def _as_in_force(stepper: Stepper[Any], expression: sp.Expr, sliding: tuple[sp.Expr, ...]) -> sp.Expr:
    weights = stepper.layout.earlier_weights | {step: _share_of(step) for step in sliding}
    return stepper.layout.forced(blended(stepper.system.with_draws(expression), weights))


def _share_of(step: sp.Expr) -> sp.Symbol:
    return symbol(f"`share of {step}")


def _carry_forward(history: np.ndarray) -> None:
    """Fill each sample that has no entry of its own with the one before."""
    written = ~np.isnan(history[..., 0, -1])
    latest = np.maximum.accumulate(written * np.arange(written.shape[1]), axis=1)
    history[:] = history[np.arange(len(history))[:, None], latest]
