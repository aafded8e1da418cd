"""Takes a batch of runs from stop to stop. At a stop everything is looked at afresh.

A stepper never says why it stopped. That makes simultaneous events no special case.
"""

import numpy as np

from presspulse import limits
from presspulse.engines.interface import Batch, Outcome, Status
from presspulse.engines.ode.flow import Flow
from presspulse.engines.ode.framing import SMALLEST, Framer, rates_at_zero, stacked, unscaled, update_modes
from presspulse.engines.ode.lane_rates import rates_of
from presspulse.engines.ode.lanes import Lanes, Stepper, Trouble
from presspulse.engines.ode.pulses import apply_pulse, set_abundance
from presspulse.engines.ode.switches import OVERSHOOT
from presspulse.errors import InputError

_STALLED_STOPS = 400
_HURRIED_FIRINGS = 200
_STEPS_A_STOP = 20


class Course:
    def __init__(self, flow: Flow, batch: Batch, stepper: Stepper, engine: str) -> None:
        runs = len(batch)
        self.flow = flow
        self.batch = batch
        self.stepper = stepper
        self.schedule = batch.schedule
        self.protocol = flow.problem.protocol
        self.span = self.schedule.span.end - self.schedule.span.begin
        self.outcome = Outcome.blank(batch, engine)
        self.lanes = Lanes(flow, batch, self.outcome)
        self.framer = Framer(self.lanes, self.span, batch.below, stepper.headroom)
        self.unsigned = ~flow.system.signed[:, None]
        self.running = np.ones(runs, dtype=bool)
        self.edge = np.full(runs, -1)
        self.present = self.lanes.abundance > 0
        self.above = self.lanes.abundance > batch.below
        self.removed = np.zeros_like(self.present)  # fell to a level above 0: only the protocol revives it
        self.hold = np.full(self.present.shape, np.nan)
        self.stocked = np.zeros_like(self.present)
        self.stalls = np.zeros(runs, dtype=int)
        self.underflowed = np.zeros(runs, dtype=bool)
        self.stuck = np.zeros(runs, dtype=bool)
        self.was_true, self.fired, self.hurried = np.zeros((3, len(self.protocol.triggers), runs), dtype=int)
        self.last_firing = np.full(self.fired.shape, -np.inf)

    def run(self) -> Outcome:
        lanes = self.lanes
        with np.errstate(all="ignore"):
            self._settle()
            while self.running.any():
                before = lanes.time.copy()
                start = lanes.position.copy()
                self.stepper.advance(lanes, np.flatnonzero(self.running))
                self._take_over(start, before)
                self._settle()
            self._cut_divergence()
        np.cumsum(self.outcome.fired, axis=1, out=self.outcome.fired)
        if self.underflowed.any():
            remark = f"a species outside log coordinates fell below {SMALLEST:g}, where it has lost its accuracy"
            self.outcome.remarks[remark] += int(self.underflowed.sum())
        if self.stuck.any():
            remark = "a species stayed at 0 although a power of 0 or less makes it grow; set model.coordinates: linear"
            self.outcome.remarks[remark] += int(self.stuck.sum())
        return self.outcome

    def _take_over(self, start: np.ndarray, before: np.ndarray) -> None:
        """Read the stepper's positions back, and deal with lanes that are in trouble."""
        lanes, coordinates = self.lanes, self.flow.coordinates
        early = self.running & (lanes.time < lanes.until)
        # A switch in time may lie between two doubles.
        lanes.time[early] = np.minimum(lanes.time + 2 * np.spacing(np.abs(lanes.time)), lanes.until)[early]
        moved = lanes.position != start
        scaled = lanes.position * np.where(coordinates.is_log[:, None], 1, lanes.scale)
        np.copyto(lanes.coordinate, scaled, where=moved)
        np.copyto(lanes.abundance, coordinates.abundance(lanes.coordinate), where=moved)
        self.stalls = np.where(early & (lanes.time - before < 1e-9 * self.span), self.stalls + 1, 0)
        lanes.steps += _STEPS_A_STOP * early
        fine = self.running & (lanes.trouble == Trouble.NONE)
        lanes.trouble[fine & (self.stalls > _STALLED_STOPS)] = Trouble.CHATTERING
        lanes.trouble[fine & early & (lanes.steps > self.stepper.max_steps)] = Trouble.OVERWORKED
        for lane in np.flatnonzero(self.running & (lanes.trouble == Trouble.COLLAPSED)):
            self._explain_collapse(int(lane))
        self._end(lanes.trouble != Trouble.NONE, Status.FAILED)
        if not coordinates.all_log:
            self._land_on_zero()

    def _explain_collapse(self, lane: int) -> None:
        """Steps that shrink to nothing are an answer if a species runs away, or plunges to zero, just then."""
        lanes = self.lanes
        _, position, *_ = lanes.arguments(lane)
        velocity = rates_of(self.flow).on(lanes, lane)(lanes.time[lane], position)
        growth = np.where(self.flow.coordinates.is_log, velocity, velocity / position)
        sudden = np.abs(growth) * self.span > 1e9
        unbounded = np.abs(lanes.abundance[:, lane]) > 1e40 * np.abs(self.batch.initial[lane]).max(initial=1)
        runaway = sudden & (growth < np.inf) & (growth * lanes.last_step[lane] > 1e-4)
        plunging = sudden & (growth < 0) & self.unsigned[:, 0] & (lanes.abundance[:, lane] >= 0)
        plunging &= (position != 0) | self.flow.coordinates.is_log
        if runaway.any() or unbounded.any():
            self.outcome.status[lane] = Status.DIVERGED
            self.running[lane] = False
        elif plunging.any():
            lanes.abundance[plunging, lane] = 0
            lanes.coordinate[plunging, lane] = np.where(self.flow.coordinates.is_log[plunging], -np.inf, 0)
        else:
            return
        lanes.trouble[lane] = Trouble.NONE

    def _land_on_zero(self) -> None:
        """A species at or just past zero is exactly zero. Unless something drains it, it has not fallen."""
        lanes = self.lanes
        linear = self.unsigned & ~self.flow.coordinates.is_log[:, None] & lanes.live & self.running
        self.underflowed |= (linear & (lanes.scale < 2 * SMALLEST) & self.present).any(axis=0)
        if (linear & (lanes.position < 1e-3)).any():
            net = rates_at_zero(lanes)[0]
            drained = (net < 0) & (lanes.position < 1e-3) & (lanes.coordinate <= -net * 10 * OVERSHOOT * self.span)
            self.present &= ~(linear & (net >= 0) & (lanes.position <= 0))
            set_abundance(lanes, linear & (drained | (lanes.position < 0)), 0.0)

    def _settle(self) -> None:
        lanes = self.lanes
        self._end((np.abs(lanes.abundance) > self.flow.problem.solver.diverge_above).any(axis=0), Status.DIVERGED)
        self.changed = np.zeros_like(self.running)
        self.lost = np.zeros_like(self.running)
        self._note_falls()
        arrived = self.running & ~self.lost & (lanes.time >= lanes.until)
        if arrived.any():
            self._cross_edge(arrived)
        update_modes(lanes)
        while self.protocol.triggers and self._fire():
            update_modes(lanes)
        self._record()
        self._end(self.lost, Status.EXTINCT)
        self._end(self.edge == self.schedule.last, Status.OK)
        if self.running.any():
            self.present = self.framer.frame(self.removed | ~np.isnan(self.hold), self.above)
            self._note_stuck()

    def _note_stuck(self) -> None:
        rows = list(self.flow.assumed)
        if rows and (absent := ~(self.present | self.removed)[rows] & np.isnan(self.hold[rows]) & self.running).any():
            rates = stacked(self.flow.assumed_rates(*unscaled(self.lanes)), self.lanes)
            self.stuck |= (absent & (rates > 0)).any(axis=0)

    def _end(self, lanes: np.ndarray, status: Status) -> None:
        self.outcome.status[lanes & self.running] = status
        self.running &= ~lanes

    def _note_falls(self) -> None:
        lanes, below = self.lanes, self.batch.below
        gone = np.where(self.flow.coordinates.is_log[:, None], np.isneginf(lanes.coordinate), lanes.coordinate == 0)
        fell = self.present & gone
        if self.flow.problem.has_threshold:
            fell |= self.above & (lanes.abundance <= below) & (below > 0) & ~(self.hold > 0)
        fell &= self.unsigned & self.running
        if fell.any():
            set_abundance(lanes, fell, 0.0)
            times = self.outcome.extinction_time.T
            np.copyto(times, lanes.time, where=fell & np.isnan(times))
            self.changed |= fell.any(axis=0)
            self.lost |= fell.any(axis=0) & self.flow.problem.stop_at_extinction
        self.present = ~gone & ~fell
        self.removed = (self.removed | (fell & (below > 0))) & ~self.present & ~self.stocked
        self.above = lanes.abundance > below

    def _cross_edge(self, arrived: np.ndarray) -> None:
        schedule, rows = self.schedule, np.flatnonzero(arrived)
        self.edge[rows] += 1
        self.lanes.until[rows] = schedule.edges[rows, np.minimum(self.edge[rows] + 1, schedule.last[rows])]
        if not self.protocol.entries:
            return
        self._load_levels(rows)
        counts = schedule.pulses[np.arange(len(arrived)), self.edge] * arrived[:, None]
        for k in np.flatnonzero(counts.any(axis=0)):
            apply_pulse(self.lanes, self.protocol.entries[k], schedule.amounts[:, k], counts[:, k])
        self._after_pulses()

    def _after_pulses(self) -> None:
        if (held := ~np.isnan(self.hold) & self.running).any():
            set_abundance(self.lanes, held, self.hold)
        self._note_falls()

    def _load_levels(self, rows: np.ndarray) -> None:
        flow = self.flow
        levels, index, since = self.schedule.in_force(rows, self.edge[rows], self.fired.T[rows])
        polynomials, flux = levels.parameters[index], levels.flux[index]
        self.lanes.levels[np.ix_(np.array(flow.forced, dtype=int), rows)] = polynomials[..., 0].T
        rest = [polynomials[..., 1:].reshape(len(rows), -1), flux, levels.rate[index], since[:, None]]
        self.lanes.levels[len(flow.system.parameters) :, rows] = np.hstack(rest).T
        if self.protocol.pressed:
            pressed = np.ix_(np.array(self.protocol.pressed), rows)
            self.hold[pressed], self.stocked[pressed] = levels.hold[index].T, flux.T > 0

    def _fire(self) -> bool:
        """Fire, in written order, the triggers whose conditions have just turned true."""
        lanes, any_fired = self.lanes, False
        truths = stacked(self.flow.truths(*unscaled(lanes)), lanes) > 0
        for j, k in enumerate(self.protocol.triggers):
            entry, timing = self.protocol.entries[k], self.schedule.timings[k]
            armed = (lanes.time > timing.opens) & (self.fired[j] < timing.limit) & self.schedule.acting[k]
            fires = self.running & ~self.lost & armed & truths[j] & (self.was_true[j] == 0)
            self.was_true[j] = truths[j]
            if not fires.any():
                continue
            any_fired = True
            self._count_firing(j, fires, entry.place("when"))
            if entry.species is None:
                self._load_levels(np.flatnonzero(fires))
            else:
                apply_pulse(lanes, entry, self.schedule.amounts[:, k], fires.astype(float))
        if any_fired:
            self._after_pulses()
        return any_fired

    def _count_firing(self, j: int, fires: np.ndarray, place: str) -> None:
        time, rows = self.lanes.time, np.flatnonzero(fires)
        hurried = time - self.last_firing[j] < self.span / limits.REPEATS
        self.hurried[j, rows] = np.where(hurried, self.hurried[j] + 1, 0)[rows]
        if (endless := self.hurried[j] > _HURRIED_FIRINGS).any():
            raise InputError(
                f"fires without end at t = {time[endless][0]:.6g}. Make the pulse move the state well away "
                "from the condition, or limit it with count.",
                place,
            )
        self.fired[j, rows] += 1
        self.last_firing[j, rows] = time[rows]
        self.stalls[rows] = 0
        self.changed[rows] = True
        self.outcome.fired[rows, self._sample_at(time[rows]), j] += 1

    def _sample_at(self, time: np.ndarray) -> np.ndarray:
        """The first sample that shows an event. Events are found a little late, so it may be just behind."""
        return np.searchsorted(self.batch.times, time - 10 * OVERSHOOT * np.abs(time))

    def _record(self) -> None:
        lanes, times = self.lanes, self.batch.times
        reached = np.searchsorted(times, lanes.time, side="right")
        first = np.where(self.changed, np.minimum(self._sample_at(lanes.time), lanes.cursor), lanes.cursor)
        first = np.minimum(first, np.searchsorted(times, lanes.time))
        while (rows := np.flatnonzero(self.running & (first < reached))).size:
            self.outcome.state[rows, first[rows]] = lanes.abundance.T[rows]
            first[rows] += 1
        lanes.cursor = reached

    def _cut_divergence(self) -> None:
        """Log coordinates carry no bound while they are integrated, so it is applied to the samples."""
        state, bound = self.outcome.state, self.flow.problem.solver.diverge_above
        largest = np.fmax.reduce(state.reshape(len(state), -1), axis=1)
        for row in np.flatnonzero(largest > bound):
            first = (state[row] > bound).any(axis=1).argmax()
            state[row, first:] = np.nan
            late = self.outcome.extinction_time[row] > self.batch.times[first]
            self.outcome.extinction_time[row, late] = np.nan
            self.outcome.status[row] = Status.DIVERGED
            self.lanes.trouble[row] = Trouble.NONE
