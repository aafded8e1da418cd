"""What all steppers share about delays, and the earlier values that `observe` reads."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from presspulse import limits
from presspulse.engines.interface import Batch, Outcome, Problem, Slides
from presspulse.errors import InputError
from presspulse.expressions import TIME, evaluate
from presspulse.expressions.functions import Lag
from presspulse.protocols.schedule import Schedule
from presspulse.protocols.timing import ROUNDING


class PastTooLarge(InputError):
    """Fewer runs at a time may fit."""


def require_room(runs: int, numbers_a_run: float) -> None:
    if 8 * runs * numbers_a_run > limits.PAST_BYTES:
        raise PastTooLarge(
            f"the stored past of a run is past its limit ({limits.PAST_BYTES / 1e9:g} GB). "
            "Shorten the longest delay, or look back at fewer species.",
            "model",
        )


def delays_of(lags: Sequence[Lag], batch: Batch) -> np.ndarray:
    """(runs, lags)"""
    return batch.schedule.evaluated([lag.delay for lag in lags])


def looking_back(problem: Problem, batch: Batch, run: Callable[[Batch], Outcome]) -> Outcome:
    """An observed delay only needs further samples, so it works for every kind of model."""
    system, schedule, begin = problem.system, batch.schedule, batch.schedule.span.begin
    outcome = Outcome.blank(problem, batch)
    distinct, group = np.unique(delays_of(system.observed_lags, batch), axis=0, return_inverse=True)
    for k, delays in enumerate(distinct):
        part = batch.subset(rows := np.flatnonzero(group == k))
        earlier = _snapped(batch.times[:, None] - delays, np.union1d(batch.times, begin), delays)
        samples = np.union1d(batch.times, earlier[earlier >= begin])
        finer = Schedule(schedule.protocol, part.schedule.values, len(rows), schedule.span, samples, schedule.control)
        found = run(dataclasses.replace(part, schedule=finer))
        outcome.replace(rows, found.at_samples(np.searchsorted(samples, batch.times)))
        values = {item: value[:, None] for item, value in part.schedule.values.items()}
        for j, (lag, times) in enumerate(zip(system.observed_lags, earlier.T, strict=True)):
            i = system.scope.positions[lag.species]
            before = (
                evaluate(system.history[i], values | {TIME: times}) if i in system.history else part.initial[:, [i]]
            )
            outcome.earlier[rows, :, j] = np.where(
                times < begin, before, found.state[:, samples.searchsorted(times), i]
            )
            for row in np.flatnonzero(found.slides):
                weights, sides = (each[samples.searchsorted(times)] for each in found.slides[row])
                outcome.earlier_slides[rows[row], j] = Slides(weights * (times >= begin)[:, None], sides)
    return outcome


def _snapped(times: np.ndarray, marks: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """0.3 - 0.1 is the sample at 0.2."""
    nearest = marks[np.searchsorted((marks[1:] + marks[:-1]) / 2, times)]
    return np.where(np.abs(times - nearest) <= ROUNDING * (np.abs(times) + delays), nearest, times)
