"""Takes a batch of runs through the protocol, from stop to stop. These rules hold for every kind of model."""

from typing import Any

import numpy as np

from presspulse import limits
from presspulse.engines.interface import Batch, Outcome, Status
from presspulse.engines.lanes import Lanes, Trouble, abundance, assign
from presspulse.engines.seeds import stream_keys
from presspulse.engines.stepper import Stepper
from presspulse.errors import InputError
from presspulse.protocols.history import add_pulse, blank_history

_HURRIED_FIRINGS = 200  # in a row; a chain of triggers or a burst of chance is far shorter


class Driver:
    def __init__(self, stepper: Stepper[Any], batch: Batch) -> None:
        problem, span = stepper.problem, batch.schedule.span
        runs, shape, triggers = len(batch), batch.initial.shape, (len(batch), len(problem.protocol.triggers))
        self.stepper = stepper
        self.schedule = batch.schedule
        self.protocol = problem.protocol
        self.below = batch.below[:, None]
        self.outcome = Outcome.blank(problem, batch)
        self.hold = np.full(shape, np.nan)
        self.stocked = np.zeros(shape, dtype=bool)  # by a flux
        self.removed = np.zeros(shape, dtype=bool)  # fell to a threshold above 0: only the protocol revives it
        self.lost = np.zeros(runs, dtype=bool)  # ends here, at an extinction
        self.history = blank_history(self.protocol, runs) if self.protocol.triggers_parameters else None
        self.last_firing = np.full(triggers, -np.inf)
        self.hurried = np.zeros(triggers, dtype=int)
        self.resolution = stepper.resolution(span.duration)
        self.lanes = Lanes(
            time=np.full(runs, float(span.begin)),
            mantissa=np.array(batch.initial, dtype=float, order="C"),
            exponent=np.zeros(shape),
            fell=np.zeros(shape, dtype=bool),
            was_true=np.zeros(triggers, dtype=bool),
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
            armed=np.zeros(triggers, dtype=bool),
            fired=np.zeros(triggers, dtype=np.int64),
            key=stream_keys(problem.seed, batch.replicate),
            samples=np.array(batch.times, dtype=float),
            signed=np.array(problem.system.signed),
            ceiling=float(problem.solver.diverge_above),
            max_steps=stepper.max_steps(span.duration),
        )
        self.lanes.forcing[:, : batch.parameters.shape[1]] = batch.parameters
        self.workspace = stepper.begin(self.lanes, batch, self.outcome)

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
        np.cumsum(outcome.fired, axis=1, out=outcome.fired)
        if self.history is not None:
            _carry_forward(outcome.history)
        return outcome

    def _stop(self) -> None:
        """Look at everything afresh: falls, then the edge, then triggers."""
        lanes = self.lanes
        self.eventful = np.zeros_like(self.lost)
        self._end_troubled()
        self._note_falls()
        while (arrived := self._going & (lanes.time >= lanes.until) & (lanes.edge < self.schedule.last)).any():
            self._cross_edge(np.flatnonzero(arrived))
        while self.protocol.triggers and self._fire():
            pass  # a pulse may turn another condition true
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
            self.eventful |= fell.any(axis=1)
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
        lanes.until[rows] = schedule.edges[rows, np.minimum(lanes.edge[rows] + 1, schedule.last[rows])]
        if not self.protocol.entries:
            return
        lanes.last_plain[rows] = schedule.last_plain[rows, lanes.edge[rows]]
        before = self._standing()
        for k, pulsed in schedule.pulses_at(rows, lanes.edge[rows]):
            self._pulse(k, pulsed)
        self._load_forcing(rows, np.searchsorted(lanes.samples, lanes.time[rows]))
        self._after_pulses(before)

    def _pulse(self, k: int, rows: np.ndarray) -> None:
        entry = self.protocol.entries[k]
        if entry.species is not None:
            self.stepper.pulse(self.lanes, self.workspace, entry, rows, self.schedule.amounts[rows, k])
        elif self.history is not None:  # otherwise the schedule has worked it out ahead
            add_pulse(self.history, self.protocol, k, rows, self.schedule.amounts)

    def _load_forcing(self, rows: np.ndarray, sample: np.ndarray) -> None:
        """`sample` is the first that shows it."""
        forcing = self.schedule.in_force(rows, self.lanes.edge[rows], self.history)
        layout, edges = self.stepper.layout, self.schedule.edges[rows, self.lanes.edge[rows]]
        self.lanes.forcing[rows, layout.first_changing :] = layout.changing(forcing, edges)
        if self.protocol.pressed:
            pressed = np.ix_(rows, np.array(self.protocol.pressed))
            self.hold[pressed], self.stocked[pressed] = forcing.hold, forcing.flux > 0
        if self.history is not None:
            self.outcome.history[rows, sample] = self.history[rows]

    def _fire(self) -> bool:
        """Fire, in written order, the triggers whose conditions have just turned true. Say whether any did."""
        lanes, before = self.lanes, None
        truths = self.stepper.conditions(lanes, self.workspace)
        for j, k in enumerate(self.protocol.triggers):
            timing = self.schedule.timings[k]
            turned = truths[:, j] & ~lanes.was_true[:, j]
            rows = np.flatnonzero(self._going & lanes.armed[:, j] & turned & (lanes.time > timing.opens))
            lanes.was_true[:, j] = truths[:, j]
            lanes.fired[rows, j] += 1
            lanes.armed[:, j] = (lanes.fired[:, j] < timing.limit) & self.schedule.acting[k]
            if not rows.size:
                continue
            self._refuse_endless(j, rows, timing.entry.place("when"))
            before = self._standing() if before is None else before
            sample = self._sample_showing(lanes.time[rows])
            self.outcome.fired[rows, sample, j] += 1
            self.eventful[rows] = True
            lanes.steps[rows] += self.stepper.steps_a_firing
            self._pulse(k, rows)
            if timing.entry.species is None:
                self._load_forcing(rows, sample)
        if before is not None:
            self._after_pulses(before)
        return before is not None

    def _refuse_endless(self, j: int, rows: np.ndarray, place: str) -> None:
        time = self.lanes.time[rows]
        hurried = time - self.last_firing[rows, j] <= self.resolution
        self.hurried[rows, j], self.last_firing[rows, j] = np.where(hurried, self.hurried[rows, j] + 1, 0), time
        if (endless := (self.hurried[rows, j] > _HURRIED_FIRINGS) | (self.lanes.fired[rows, j] > limits.REPEATS)).any():
            remedy = "Make the pulse move the state well away from the condition, or limit it with count."
            raise InputError(f"fires without end at t = {time[endless][0]:.6g}. {remedy}", place)

    def _sample_showing(self, time: np.ndarray) -> np.ndarray:
        """The first sample that shows an event. One that was found late may show in a sample just behind."""
        return np.searchsorted(self.lanes.samples, time - self.stepper.lateness * np.abs(time))

    def _record(self) -> None:
        """A sample at the time of a change shows the state after it."""
        lanes = self.lanes
        reached = np.searchsorted(lanes.samples, lanes.time, side="right")
        first = np.where(self.eventful, self._sample_showing(lanes.time), np.searchsorted(lanes.samples, lanes.time))
        first = np.minimum(first, lanes.cursor)
        while (rows := np.flatnonzero(lanes.running & (first < reached))).size:
            lanes.state[rows, first[rows]] = abundance(lanes, rows)
            first[rows] += 1
        lanes.cursor[:] = reached


def _carry_forward(history: np.ndarray) -> None:
    """Fill each sample that has no entry of its own with the one before."""
    written = ~np.isnan(history[..., 0, -1])
    latest = np.maximum.accumulate(written * np.arange(written.shape[1]), axis=1)
    history[:] = history[np.arange(len(history))[:, None], latest]
