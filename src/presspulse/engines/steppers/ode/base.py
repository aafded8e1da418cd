"""A stepper for ODEs only integrates smooth stretches. This takes lanes into a stretch, and reads them back."""

import abc
from functools import cached_property

import numpy as np
import sympy as sp

from presspulse import limits
from presspulse.engines.interface import Batch, Outcome, Problem
from presspulse.engines.lanes import Lanes, Trouble
from presspulse.engines.stepper import Stepper
from presspulse.engines.steppers.ode.bounds import RESCALE_AT, SMALLEST, set_bounds
from presspulse.engines.steppers.ode.flow import Flow, flow_of
from presspulse.engines.steppers.ode.lane_rates import rates_of
from presspulse.engines.steppers.ode.lane_sliding import weigh_sides
from presspulse.engines.steppers.ode.rest import hold_resting
from presspulse.engines.steppers.ode.stretch import Stretch
from presspulse.engines.steppers.ode.switches import OVERSHOOT

_LATENESS = 10 * OVERSHOOT  # of a stop, as a share of the time
_INSTANT = 1e-9  # of the run: a stretch this short has stalled, and a change this fast is a singularity
_STALLED_STOPS = 400  # in a row; more than the scales need to cross the whole range of doubles
_STEPS_A_STOP = 20  # what a restart counts as, in the bound on work
_UNBOUNDED = 1e40  # times the largest start: no model means this, although it is short of solver.diverge_above
_OWN_PACE = 1e-4  # relative growth in the last step; with less, something else has made the steps shrink
_ESTABLISHED = 1e-280  # a species that rises from 0 may waver while it is under this, which is no fall

_UNDERFLOWED = f"a species outside log coordinates fell below {SMALLEST:g}, where it has lost its accuracy"
_STUCK = "a species stayed at 0 although a power of 0 or less makes it grow; set model.coordinates: linear"


class OdeStepper(Stepper[Stretch]):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.lateness = _LATENESS * problem.clock_share

    @classmethod
    def accepts(cls, problem: Problem) -> bool:
        return problem.system.kind == "ode" and not problem.is_random

    @abc.abstractmethod
    def integrate(self, stretch: Stretch, active: np.ndarray) -> None:
        """Move the `position` and `time` of these lanes on and record the samples passed, or set their `trouble`."""

    @cached_property
    def flow(self) -> Flow:
        return flow_of(self.problem)

    def failure(self, trouble: Trouble) -> str:
        return f"the solver gave up because {trouble.text}"

    def resolution(self, duration: float) -> float:
        return duration / limits.REPEATS

    def begin(self, lanes: Lanes, batch: Batch, outcome: Outcome) -> Stretch:
        return Stretch(self.flow, lanes, batch, outcome)

    def conditions(self, lanes: Lanes, stretch: Stretch) -> np.ndarray:
        stretch.read()
        if self.flow.blending:
            set_bounds(stretch)
            weigh_sides(stretch)
        return stretch.evaluate(self.flow.truths).T > 0

    def slides(self, lanes: Lanes, stretch: Stretch) -> dict[sp.Expr, np.ndarray]:
        if self.flow.read_by_pulses:
            stretch.read()
            set_bounds(stretch)
            weigh_sides(stretch)
        shares = np.where(stretch.is_sliding, stretch.side_weights, np.nan)
        return {step: shares[k] for step, k in self.flow.read_by_pulses.items()}

    def resume(self, lanes: Lanes, stretch: Stretch) -> None:
        stretch.read()
        set_bounds(stretch)
        if self.flow.blending or self.flow.kept_sides:
            weigh_sides(stretch)
        if self.flow.moving:
            hold_resting(stretch)
        if rows := list(self.flow.assumed):
            if (absent := ~stretch.present[rows] & np.isnan(lanes.hold.T[rows]) & lanes.running).any():
                stretch.doubt(_STUCK, (absent & (stretch.evaluate(self.flow.assumed_rates) > 0)).any(axis=0))

    def advance(self, lanes: Lanes, stretch: Stretch) -> None:
        before, start, coordinate = lanes.time.copy(), stretch.position.copy(), stretch.coordinate.copy()
        self.integrate(stretch, np.flatnonzero(lanes.running))
        _count_early_stops(stretch, before)
        unscaled = stretch.position * np.where(stretch.is_log, 1, stretch.scale)
        np.copyto(stretch.coordinate, unscaled, where=stretch.position != start)
        for lane in np.flatnonzero(lanes.running & (lanes.trouble == Trouble.UNDEFINED)):
            _explain_collapse(stretch, int(lane))
        if not self.flow.coordinates.all_log:
            _land_on_zero(stretch, start)
        mantissa, exponent = self.flow.coordinates.wide_abundance(stretch.coordinate)
        moved = stretch.coordinate != coordinate
        np.copyto(lanes.mantissa.T, mantissa, where=moved)
        np.copyto(lanes.exponent.T, exponent, where=moved)
        lanes.fell.T[:] = stretch.present & (mantissa == 0)
        if self.problem.has_threshold:
            below, now = stretch.batch.below, self.flow.coordinates.abundance(stretch.coordinate)
            lanes.fell.T[:] |= moved & (stretch.abundance > below) & (now <= below) & (below > 0)

    def finish(self, lanes: Lanes, stretch: Stretch, outcome: Outcome) -> None:
        """Log coordinates carry no bound while they are integrated, so it is applied to the samples."""
        state = outcome.state
        for row in np.flatnonzero(np.fmax.reduce(state.reshape(len(state), -1), axis=1) > lanes.ceiling):
            first = (state[row] > lanes.ceiling).any(axis=1).argmax()
            state[row, first:] = np.nan
            outcome.extinction_time[row, outcome.extinction_time[row] > lanes.samples[first]] = np.nan
            lanes.trouble[row] = Trouble.DIVERGED
        for remark, doubted in stretch.doubts.items():
            outcome.remark(remark, doubted)


def _count_early_stops(stretch: Stretch, before: np.ndarray) -> None:
    lanes = stretch.lanes
    early = lanes.running & (lanes.time < lanes.until)
    # A switch in time may lie between two doubles.
    lanes.time[early] = np.minimum(lanes.time + 2 * np.spacing(np.abs(lanes.time)), lanes.until)[early]
    firings = lanes.fired.sum(axis=1)
    stalled = early & (lanes.time - before < _INSTANT * stretch.duration) & (firings == stretch.firings)
    stretch.stalls, stretch.firings = np.where(stalled, stretch.stalls + 1, 0), firings
    lanes.steps[early] += _STEPS_A_STOP
    fine = early & (lanes.trouble == Trouble.NONE)
    lanes.trouble[fine & (stretch.stalls > _STALLED_STOPS)] = Trouble.CHATTERING
    lanes.trouble[fine & (lanes.steps > lanes.max_steps)] = Trouble.OVERWORKED


def _explain_collapse(stretch: Stretch, lane: int) -> None:
    """Steps that shrink to nothing are an answer if a species runs away, or plunges to zero, just then."""
    coordinates, position = stretch.flow.coordinates, stretch.position[:, lane]
    abundance = coordinates.abundance(stretch.coordinate[:, lane])
    velocity = rates_of(stretch.flow).on(stretch, lane)(stretch.lanes.time[lane], position)
    growth = np.where(coordinates.is_log, velocity, velocity / position)
    sudden = np.abs(growth) * _INSTANT * stretch.duration > 1
    unbounded = np.abs(abundance) > _UNBOUNDED * np.abs(stretch.batch.initial[lane]).max(initial=1)
    runaway = sudden & (growth < np.inf) & (growth * stretch.last_step[lane] > _OWN_PACE)
    plunging = sudden & (growth < 0) & ~stretch.signed[:, 0] & (abundance >= 0) & ((position != 0) | coordinates.is_log)
    if runaway.any() or unbounded.any():
        stretch.lanes.trouble[lane] = Trouble.DIVERGED
    elif plunging.any():
        stretch.coordinate[plunging, lane] = np.where(coordinates.is_log[plunging], -np.inf, 0)
        stretch.lanes.trouble[lane] = Trouble.NONE


def _land_on_zero(stretch: Stretch, start: np.ndarray) -> None:
    """A species at or just past zero is exactly zero. Unless something drains it, it has not fallen."""
    lanes = stretch.lanes
    linear = ~stretch.signed & ~stretch.is_log & stretch.live & lanes.running & (lanes.trouble == Trouble.NONE)
    shrinking = linear & stretch.present & stretch.established & (start > 0) & (stretch.position < start)
    stretch.established |= stretch.coordinate > _ESTABLISHED
    stretch.doubt(_UNDERFLOWED, (shrinking & (stretch.scale < 2 * SMALLEST)).any(axis=0))
    if (low := linear & (stretch.position < RESCALE_AT)).any():
        net = stretch.rates_at_zero()[0]
        drained = (net < 0) & (stretch.coordinate <= -net * _LATENESS * stretch.duration)
        stretch.present &= ~(low & (net >= 0) & (stretch.position <= 0))
        stretch.coordinate[low & (drained | (stretch.position < 0))] = 0
