"""Repeats one run of an ODE by an independent method, and measures how far the two agree."""

from dataclasses import dataclass, replace

import numpy as np

from presspulse.engines.driver import Driver
from presspulse.engines.interface import Batch, Outcome, Problem, Status
from presspulse.engines.steppers.compiled.stepper import CompiledStepper
from presspulse.engines.steppers.scipy_solvers import IMPLICIT, ScipyStepper
from presspulse.errors import cause_of
from presspulse.protocols.schedule import Schedule

LARGE_ERROR = 1e-5  # a relative disagreement between two methods that is worth a warning
_SHARPENING = 100  # of the tolerance, for a second repeat; it takes 2.5 to 3 times the steps
_CROSSING_SHARE = 1e-3  # of its largest size: near zero, a relative error of a variable that crosses it means nothing
_SMALLEST_COMPARED = 1e-280  # doubles begin to lose digits not far below
# These two bound its memory. The repeat and the comparison hold about seven arrays of the values compared.
_MOST_COMPARED = 4_000_000
# Beyond this many species a Jacobian, or its factors, can fill the memory: one shared sum makes it dense.
_SMALL_JACOBIAN = 400
_NEEDED_A_JACOBIAN = (CompiledStepper.methods[1], *IMPLICIT)  # so there was room for one


@dataclass(frozen=True)
class Agreement:
    """One run beside its repeat."""

    method: str
    error: float  # the largest relative disagreement
    until: float  # the last sample up to which the two agree


def check_accuracy(problem: Problem, batch: Batch, outcome: Outcome, row: int) -> Agreement | str | None:
    """Text says why the repeat failed. None if there is no other method, or nothing to compare."""
    if not CompiledStepper.accepts(problem) or outcome.status[row] == Status.FAILED:
        return None
    try:
        return _second_opinion(problem, batch, outcome, row) or "it did not reach the second sample"
    except Exception as error:  # the run is finished, and must not be lost to its check
        return cause_of(error)


def _second_opinion(problem: Problem, batch: Batch, outcome: Outcome, row: int) -> Agreement | None:
    used = outcome.method[row]
    implicit = len(problem.system.species) <= _SMALL_JACOBIAN or used.name in _NEEDED_A_JACOBIAN
    if used.stepper == ScipyStepper.name:
        return _repeat(ScipyStepper.other_than(used.name, problem, implicit), batch, outcome, row)
    first = _repeat(CompiledStepper.second_opinion(problem, implicit), batch, outcome, row)
    if first and first.error > LARGE_ERROR:  # the error may be the repeat's own
        sharper = _repeat(CompiledStepper.second_opinion(problem, implicit, _SHARPENING), batch, outcome, row)
        if sharper and (sharper.error > LARGE_ERROR or sharper.until > first.until):
            return sharper
    return first


def _repeat(stepper: CompiledStepper | ScipyStepper, batch: Batch, outcome: Outcome, row: int) -> Agreement | None:
    samples = _samples_compared(*outcome.state[row].shape)
    times = batch.times[samples]
    alone = batch.subset(np.array([row]))
    whole = alone.schedule
    schedule = Schedule(whole.protocol, whole.values, 1, whole.span, times, whole.control)
    driver = Driver(stepper, replace(alone, schedule=schedule))
    repeat = driver.run()
    ours, theirs = outcome.state[row, samples], repeat.state[0]
    compared = int((~np.isnan(theirs[:, 0])).sum()) if repeat.status[0] == Status.FAILED else len(ours)
    if compared < min(2, len(ours)):
        return None
    crosses = stepper.system.signed | ~np.isnan(outcome.extinction_time[row]) & (batch.below[row] == 0)
    errors = _disagreement(ours[:compared], theirs[:compared], crosses)
    apart = np.flatnonzero(errors > LARGE_ERROR)
    until = times[max(apart[0] - 1, 0) if apart.size else compared - 1]
    return Agreement(stepper.methods[driver.lanes.method[0]], float(errors.max()), float(until))


def _samples_compared(samples: int, species: int) -> np.ndarray:
    """All of them, or as many as fit, evenly from the first to the last."""
    count = min(samples, max(_MOST_COMPARED // species, 2))
    return np.linspace(0, samples - 1, count).round().astype(int)


def _disagreement(ours: np.ndarray, theirs: np.ndarray, crosses: np.ndarray) -> np.ndarray:
    """The largest at each time. Where one has a value and the other none, it is 1."""
    size = np.fmax(np.abs(ours), np.abs(theirs))
    floor = np.where(crosses, _CROSSING_SHARE * np.fmax.reduce(size, axis=0), _SMALLEST_COMPARED)
    with np.errstate(invalid="ignore"):
        gaps = np.nan_to_num(np.abs(ours - theirs) / np.maximum(size, floor), nan=0.0)
    return np.where(np.isnan(ours) != np.isnan(theirs), 1, gaps).max(axis=1)
