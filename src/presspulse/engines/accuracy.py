"""Repeats one run of an ODE by an independent method, and measures how far the two agree."""

from dataclasses import dataclass

import numpy as np

from presspulse.engines.driver import Driver
from presspulse.engines.interface import Batch, Outcome, Problem, Status
from presspulse.engines.steppers.compiled.stepper import CompiledStepper
from presspulse.engines.steppers.scipy_solvers import ScipyStepper

LARGE_ERROR = 1e-5  # a relative disagreement between two methods that is worth a warning
_SHARPENING = 100  # of the tolerance, for a second repeat; it takes 2.5 to 3 times the steps
_CROSSING_SHARE = 1e-3  # of its largest size: near zero, a relative error of a variable that crosses it means nothing
_SMALLEST_COMPARED = 1e-280  # doubles begin to lose digits not far below


@dataclass(frozen=True)
class Agreement:
    """One run beside its repeat."""

    method: str
    error: float  # the largest relative disagreement
    until: float  # the last sample up to which the two agree


def check_accuracy(problem: Problem, batch: Batch, outcome: Outcome, row: int) -> Agreement | None:
    """None if there is no other method, or nothing to compare."""
    if not CompiledStepper.accepts(problem) or outcome.status[row] == Status.FAILED:
        return None
    used = outcome.method[row]
    if used.stepper == ScipyStepper.name:
        return _repeat(ScipyStepper.other_than(used.name, problem), batch, outcome, row)
    first = _repeat(CompiledStepper.second_opinion(problem), batch, outcome, row)
    if first and first.error > LARGE_ERROR:  # the error may be the repeat's own
        sharper = _repeat(CompiledStepper.second_opinion(problem, _SHARPENING), batch, outcome, row)
        if sharper and (sharper.error > LARGE_ERROR or sharper.until > first.until):
            return sharper
    return first


def _repeat(stepper: CompiledStepper | ScipyStepper, batch: Batch, outcome: Outcome, row: int) -> Agreement | None:
    driver = Driver(stepper, batch.subset(np.array([row])))
    repeat = driver.run()
    ours, theirs = outcome.state[row], repeat.state[0]
    compared = int((~np.isnan(theirs[:, 0])).sum()) if repeat.status[0] == Status.FAILED else len(ours)
    if compared < min(2, len(ours)):
        return None
    crosses = stepper.system.signed | ~np.isnan(outcome.extinction_time[row]) & (batch.below[row] == 0)
    errors = _disagreement(ours[:compared], theirs[:compared], crosses)
    apart = np.flatnonzero(errors > LARGE_ERROR)
    until = batch.times[max(apart[0] - 1, 0) if apart.size else compared - 1]
    return Agreement(stepper.methods[driver.lanes.method[0]], float(errors.max()), float(until))


def _disagreement(ours: np.ndarray, theirs: np.ndarray, crosses: np.ndarray) -> np.ndarray:
    """The largest at each time. Where one has a value and the other none, it is 1."""
    size = np.fmax(np.abs(ours), np.abs(theirs))
    floor = np.where(crosses, _CROSSING_SHARE * np.fmax.reduce(size, axis=0), _SMALLEST_COMPARED)
    with np.errstate(invalid="ignore"):
        gaps = np.nan_to_num(np.abs(ours - theirs) / np.maximum(size, floor), nan=0.0)
    return np.where(np.isnan(ours) != np.isnan(theirs), 1, gaps).max(axis=1)
