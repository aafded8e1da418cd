"""A step is half the drift, the noise, and the other half of the drift.

The Wiener path is fixed at multiples of the step and filled in by Brownian bridges. So a run and its control
share it, however a sample, an edge or a fast rate cuts their steps.
"""

import math
from typing import NamedTuple

import numpy as np

from presspulse.engines.lanes import Lanes, Trouble
from presspulse.engines.steppers.kernels.base import SLICE, kernel, record, store, triggered
from presspulse.engines.steppers.kernels.chance import Sources, bits, draw_all, normal
from presspulse.expressions.backends.jit import call, part
from presspulse.expressions.backends.wide import narrowed, plain
from presspulse.expressions.wide_numbers import TINY

_BEND = 0.025  # on dx = -k x dt this keeps k * step under 0.16, and so the error of the variance under 0.5 %
_NEGLIGIBLE_BEND = 1e-6  # of a species, in one step
_SHORTEST = 2.0**-30  # of the step; a jump in a rate cannot be resolved further
_LENGTHEN = 1.25  # after a smooth step; gentler than the halving after a rough one
_ROUNDING = 1e-15  # relative
_FAR_FROM_ZERO = 8  # standard deviations of a step's noise, beyond which a normal draw never crosses
_QUADRATIC_UP_TO = 1.5  # Andersen's choice of the variance that divides his two forms


class Workspace(NamedTuple):
    """The equations' code, where each run stands on its Wiener path, and scratch vectors."""

    drift: int  # an address
    noise: int
    conditions: int
    doubted: np.ndarray  # by run
    begin: float
    step: np.ndarray  # by run
    sources: Sources  # of red noise
    is_watched: bool  # whether a condition reads red noise
    paths: np.ndarray  # by Wiener process: its stream of random numbers
    terms: np.ndarray  # (results of `noise`, 2): a species and a Wiener process
    groups: np.ndarray  # where each group of terms begins: first those of one species each, then the transfers
    first_transfer: int  # among the groups
    proportional: np.ndarray  # by species: whether `noise` gives its factors per capita
    scaled: np.ndarray  # by species: whether it may have an exponent
    tick: np.ndarray  # by run: whole steps done
    spent: np.ndarray  # time gone of the present step
    longest: np.ndarray  # the longest piece to try next
    remainder: np.ndarray  # of the present step's Wiener increments
    increments: np.ndarray
    values: np.ndarray  # the abundances, the red noise and the mantissas
    position: np.ndarray  # the mantissas within a step
    stages: np.ndarray
    results: np.ndarray


@kernel
def advance(lanes: Lanes, work: Workspace) -> None:
    done = 0
    red = work.values[len(work.position) :]
    for row in range(len(lanes.time)):
        work.sources.trails.fill(np.nan)
        while lanes.running[row] and lanes.time[row] < lanes.until[row] and done < SLICE:
            for i in range(len(work.position)):
                work.values[i] = plain(lanes.mantissa[row, i], lanes.exponent[row, i])
            if work.is_watched:
                draw_all(work.sources, lanes.key[row], row, lanes.time[row], red)
            if triggered(lanes, work.conditions, row, lanes.time[row], work.values, work.results):
                break
            if lanes.samples[lanes.cursor[row]] <= lanes.time[row]:
                record(lanes, row, work.values, np.nextafter(lanes.time[row], np.inf))
            done += len(work.position)
            lanes.steps[row] += 1
            if lanes.steps[row] > lanes.max_steps:
                lanes.trouble[row] = Trouble.OVERWORKED.value
                break
            if len(work.sources.names):
                draw_all(work.sources, lanes.key[row], row, _middle_of_step(work, row), red)
            if _step(lanes, work, row):
                break


@part
def _middle_of_step(work: Workspace, row: int) -> float:
    """Red noise keeps this time's value for the whole step. A round time is quicker to look up."""
    grid = 2.0 ** (math.frexp(work.step[row])[1] - 2)
    return np.rint((work.begin + (work.tick[row] + 0.5) * work.step[row]) / grid) * grid


@part
def _step(lanes: Lanes, work: Workspace, row: int) -> bool:
    """True if the run must stop."""
    stop = min(lanes.until[row], lanes.samples[lanes.cursor[row]])
    time = work.begin + work.tick[row] * work.step[row] + work.spent[row]
    left, slack = work.step[row] - work.spent[row], _ROUNDING * (abs(stop) + abs(work.begin) + work.step[row])
    if stop - time <= slack:
        lanes.time[row] = stop
        return False
    length = min(left if stop - time >= left - slack else stop - time, work.longest[row])
    half, shortest = 0, max(_SHORTEST * work.step[row], 4 * slack)
    while half < 2:
        if half == 0:
            for i in range(len(work.position)):
                work.position[i] = lanes.mantissa[row, i]
        smooth = _drift(lanes, work, row, time + half * length / 2, length / 2)
        if half == 0 and not smooth and length > shortest:  # chosen before the noise is seen, which keeps it unbiased
            length /= 2
            work.longest[row] = length
            continue
        if half == 0:
            _kick(lanes, work, row, time + length / 2, length, left)
        half += 1
    work.longest[row] = min(_LENGTHEN * work.longest[row], work.step[row])
    work.spent[row] += length
    if left - length <= slack:
        work.tick[row] += 1
        work.spent[row] = 0
    lanes.time[row] = stop if time + length >= stop - slack else time + length
    stops = False
    for i in range(len(work.position)):
        mantissa, exponent = work.position[i], lanes.exponent[row, i]
        if work.scaled[i] and (exponent != 0 or 0 < mantissa < TINY):
            mantissa, shift = math.frexp(mantissa)
            mantissa, exponent = narrowed(mantissa, exponent + shift)
        stops |= store(lanes, row, i, mantissa, exponent)
    return stops


@part
def _drift(lanes: Lanes, work: Workspace, row: int, time: float, length: float) -> bool:
    """One classical Runge-Kutta step of `position`. False if the rates bend too much within it."""
    species, k = len(work.position), work.stages
    for stage in range(4):
        ahead = 0.0 if stage == 0 else length if stage == 3 else length / 2
        for i in range(species):
            mantissa = work.position[i] + ahead * k[stage - 1, i] if stage else work.position[i]
            mantissa = 0.0 if mantissa < 0 and not lanes.signed[i] else mantissa
            work.values[i], work.values[i - species] = plain(mantissa, lanes.exponent[row, i]), mantissa
        call(work.drift, time + ahead, work.values, lanes.forcing[row], k[stage])
        for i in range(species):
            if not math.isnan(lanes.hold[row, i]):
                k[stage, i] = 0
    smooth = True
    for i in range(species):
        allowed = _BEND * (abs(k[1, i] - k[0, i]) + _BEND * abs(k[0, i]))
        smooth &= length * (abs(k[2, i] - k[1, i]) - allowed) <= _NEGLIGIBLE_BEND * abs(work.position[i])
        mantissa = work.position[i] + length / 6 * (k[0, i] + 2 * (k[1, i] + k[2, i]) + k[3, i])
        work.position[i] = 0.0 if mantissa < 0 and not lanes.signed[i] else mantissa
    return smooth


@part
def _kick(lanes: Lanes, work: Workspace, row: int, time: float, length: float, left: float) -> None:
    for i in range(len(work.position)):
        work.values[i] = plain(work.position[i], lanes.exponent[row, i])
    call(work.noise, time, work.values, lanes.forcing[row], work.results)
    for j in range(len(work.paths)):
        work.increments[j] = _increment(lanes, work, row, j, length, left)
    for group in range(len(work.groups) - 1):
        if group < work.first_transfer:
            _kick_species(lanes, work, row, work.groups[group], work.groups[group + 1], length)
        else:
            _kick_transfer(lanes, work, row, work.groups[group], work.groups[group + 1], length)


@part
def _kick_species(lanes: Lanes, work: Workspace, row: int, first: int, last: int, length: float) -> None:
    i, factor, increment = work.terms[first, 0], work.results[first], work.increments[work.terms[first, 1]]
    for term in range(first + 1, last):  # several Wiener processes add up to one
        joint = np.hypot(factor, work.results[term])
        if joint != 0:
            increment = (factor * increment + work.results[term] * work.increments[work.terms[term, 1]]) / joint
        factor = joint
    x = work.position[i]
    if not math.isnan(lanes.hold[row, i]):
        return
    if work.proportional[i]:
        work.position[i] = x * math.exp(factor * (increment - factor * length / 2)) if x != 0 else 0.0
    elif lanes.signed[i] or not _FAR_FROM_ZERO**2 * factor**2 * length > x**2:
        work.position[i] = x + factor * increment
    elif x > 0:
        z = math.copysign(1.0, factor) * increment / math.sqrt(length)
        work.position[i] = x * _near_zero((factor / x) ** 2 * length, z)
    elif factor != 0:
        work.doubted[row] = True


@part
def _kick_transfer(lanes: Lanes, work: Workspace, row: int, first: int, last: int, length: float) -> None:
    """All species move by one increment, which is bent where one of them would pass zero. So their total is kept."""
    increment, down, up = work.increments[work.terms[first, 1]], np.inf, np.inf
    for term in range(first, last):
        i, factor = work.terms[term, 0], work.results[term]
        if factor != 0 and not lanes.signed[i] and math.isnan(lanes.hold[row, i]):
            down = min(down, work.position[i] / factor) if factor > 0 else down
            up = min(up, -work.position[i] / factor) if factor < 0 else up
            work.doubted[row] |= work.values[i] == 0
    room, side = (down, 1.0) if down <= up else (up, -1.0)
    if 0 < room**2 < _FAR_FROM_ZERO**2 * length:
        increment = side * room * (_near_zero(length / room**2, side * increment / math.sqrt(length)) - 1)
    increment = min(max(increment, -down), up) if room**2 > 0 else 0.0
    for term in range(first, last):
        i = work.terms[term, 0]
        if math.isnan(lanes.hold[row, i]):
            x = work.position[i] + work.results[term] * increment
            work.position[i] = 0.0 if x < _ROUNDING * work.position[i] and not lanes.signed[i] else x


@part
def _increment(lanes: Lanes, work: Workspace, row: int, j: int, length: float, left: float) -> float:
    path = bits(lanes.key[row], work.paths[j])
    if work.spent[row] == 0:
        work.remainder[row, j] = math.sqrt(work.step[row]) * normal(path, work.tick[row])
    increment = work.remainder[row, j]
    if length < left:
        spread = math.sqrt(length * (left - length) / left)
        increment = increment * length / left + spread * normal(path, -1 - lanes.steps[row])
    work.remainder[row, j] -= increment
    return increment


@part
def _near_zero(variance: float, z: float) -> float:
    """A factor of 0 or more with mean 1 and this variance: Andersen's (2008) quadratic-exponential draw."""
    if variance <= _QUADRATIC_UP_TO:
        square = 2 / variance - 1 + math.sqrt(2 / variance * (2 / variance - 1))
        return (math.sqrt(square) + z) ** 2 / (1 + square)
    survival, tail = 2 / (variance + 1), math.erfc(z / math.sqrt(2)) / 2
    return math.log(survival / tail) / survival if tail < survival else 0.0
