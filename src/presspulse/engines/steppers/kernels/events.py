"""Gillespie's (1977) direct method. Rates that change with time are thinned (Lewis and Shedler 1979).

A run carries its exponential clock across edges, so an edge that changes no rate changes no event.
"""

import math
from typing import NamedTuple

import numpy as np

from presspulse.engines.lanes import Lanes, Trouble
from presspulse.engines.steppers.kernels.base import SLICE, kernel, record, store, triggered
from presspulse.engines.steppers.kernels.chance import uniform
from presspulse.expressions.backends.intervals import run_intervals
from presspulse.expressions.backends.jit import call, part
from presspulse.expressions.backends.tape import Tape

_RATE_ROUNDING = 1e-12  # of the total rate: a negative one this small is a rounding error
_TIME_ROUNDING, _SHORTEST, _LONGEST = 4e-16, 1e-30, 1e30  # a horizon moves the time on, and stays finite
_WASTED_SHARE = 0.2  # of the events drawn under a bound; to thin out more costs more than a tighter bound
_LENGTHEN = 1.25  # after a good horizon; gentler than the halving after a bad one


class Workspace(NamedTuple):
    """The reactions' code and changes, each run's clock, and scratch vectors."""

    rates: int  # an address; the triggers' conditions follow the rates
    tape: Tape
    smooth: int
    conditions: int
    pulses: np.ndarray  # by run: those that have drawn random numbers
    first: np.ndarray  # where each reaction's entries in the next two begin
    species: np.ndarray
    net: np.ndarray
    negligible: float  # a negative rate this small is a rounding error
    timed: np.ndarray  # by run
    clock: np.ndarray  # the integral of the total rate still to go until the next event
    draws: np.ndarray
    horizon: np.ndarray
    results: np.ndarray
    ranges: np.ndarray


@kernel
def advance(lanes: Lanes, work: Workspace) -> None:
    budget = SLICE
    for row in range(len(lanes.time)):
        if lanes.running[row] and budget > 0:
            before = lanes.steps[row]
            _run(lanes, work, row, min(before + budget, lanes.max_steps))
            budget -= lanes.steps[row] - before
            if lanes.trouble[row] == Trouble.REFUSED.value:
                return  # with the rates still in `results`
            if lanes.steps[row] >= lanes.max_steps and lanes.time[row] < lanes.until[row]:
                lanes.trouble[row] = Trouble.OVERWORKED.value


@part
def _run(lanes: Lanes, work: Workspace, row: int, last_step: int) -> None:
    counts, key, until, timed = lanes.mantissa[row], lanes.key[row], lanes.until[row], work.timed[row]
    time, clock, draws, steps = lanes.time[row], work.clock[row], work.draws[row], lanes.steps[row]
    if math.isnan(clock):
        clock = -math.log(uniform(key, 0))
    while time < until and steps < last_step and not triggered(lanes, work.conditions, row, time, counts, work.results):
        steps += 1
        total, end = _total_rate(lanes, work, row, time), until
        if math.isnan(total):
            break
        if timed:
            total, end = _ceiling(lanes, work, row, time)
        due = time + clock / total if total > 0 else math.inf
        if due >= end:
            clock = max(clock - total * (end - time), 0.0)
            time = end
            record(lanes, row, counts, time)
            continue
        time = due
        record(lanes, row, counts, time)
        if timed and math.isnan(_total_rate(lanes, work, row, time)):
            break
        draws += 2
        clock = -math.log(uniform(key, draws))
        if _react(lanes, work, row, total * uniform(key, draws - 1)):
            break
    lanes.time[row], work.clock[row], work.draws[row], lanes.steps[row] = time, clock, draws, steps


@part
def _total_rate(lanes: Lanes, work: Workspace, row: int, time: float) -> float:
    """NaN if the run is in trouble."""
    call(work.rates, time, lanes.mantissa[row], lanes.forcing[row], work.results)
    total, lowest = 0.0, 0.0
    for j in range(len(work.first) - 1):
        total += work.results[j]
        lowest = min(lowest, work.results[j])
    if not abs(total) < math.inf:
        lanes.trouble[row] = Trouble.UNDEFINED.value
    elif lowest < -_RATE_ROUNDING * total - work.negligible:
        lanes.trouble[row] = Trouble.REFUSED.value
    else:
        return total
    return math.nan


@part
def _ceiling(lanes: Lanes, work: Workspace, row: int, time: float) -> tuple[float, float]:
    """A bound on the total rate, and until when it holds. No trigger's condition changes before then."""
    reactions, shortest = len(work.first) - 1, _TIME_ROUNDING * abs(time) + _SHORTEST
    horizon = max(work.horizon[row], shortest)
    while True:
        run_intervals(
            work.tape, work.smooth, (time, time + horizon), lanes.mantissa[row], lanes.forcing[row], work.ranges
        )
        ceiling, waste, settled = 0.0, 0.0, True
        for j in range(len(work.tape.results)):
            low, high = work.ranges[work.tape.results[j], 0], work.ranges[work.tape.results[j], 1]
            if j < reactions:
                ceiling, waste = ceiling + max(high, 0.0), waste + high - low
            elif lanes.armed[row, j - reactions]:
                settled &= low == high
        tight = ceiling < math.inf and (waste * horizon <= 1 or waste <= _WASTED_SHARE * ceiling)
        if (settled and tight) or horizon <= shortest:
            break
        horizon = max(horizon / 2, shortest)
    work.horizon[row] = min(_LENGTHEN * horizon, _LONGEST)
    return ceiling if ceiling < math.inf else 0.0, min(time + horizon, lanes.until[row])


@part
def _react(lanes: Lanes, work: Workspace, row: int, point: float) -> bool:
    """Carry out the reaction in whose share of the rates a point lies, if any. True if the run must stop."""
    reactions, chosen, reached = len(work.first) - 1, 0, 0.0
    for j in range(reactions):  # without a branch, which could not be predicted
        reached += max(work.results[j], 0.0)
        chosen += reached <= point
    if chosen == reactions:
        return False
    for k in range(work.first[chosen], work.first[chosen + 1]):
        if lanes.mantissa[row, work.species[k]] + work.net[k] < 0:
            return False
    stops = False
    for k in range(work.first[chosen], work.first[chosen + 1]):
        stops |= store(lanes, row, work.species[k], lanes.mantissa[row, work.species[k]] + work.net[k], 0.0)
    return stops
