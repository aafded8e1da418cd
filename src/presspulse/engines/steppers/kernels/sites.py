"""A round draws a pair of neighbours and then a site, and looks up in a table what becomes of each.

Round k always uses the same random numbers, so rounds in which nothing can happen may be skipped.
Unsigned indices spare the test for a negative one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from presspulse.engines.lanes import Lanes, Trouble
from presspulse.engines.steppers.kernels.base import SLICE, kernel, record, store, triggered
from presspulse.engines.steppers.kernels.chance import bits
from presspulse.expressions.backends.jit import call, part
from presspulse.models.lattice import ROUNDING

AHEAD = 512  # rounds drawn at once, in a loop that the compiler vectorises
_BEATS = 64  # a time unit: how often probabilities that vary are computed again
_PLENTY = 1024  # sites; a species with more will not vanish and return within a time unit
_BUDGET = 20 * SLICE  # a round is that much quicker than other kernels' steps
_STEADY_BEAT = 8 * AHEAD  # rounds at least, if no probability varies
_FROZEN_TEST_EVERY = 16  # time units, since the test takes as long as one
_RECOUNT_SITES = 8  # that can be counted afresh in the time that it takes to track one round


class Workspace(NamedTuple):
    """The rules as tables, each run's lattice, and scratch vectors."""

    chances: int  # an address
    conditions: int
    size: int
    pulses: np.ndarray  # by run: those that have drawn random numbers
    snapshots: np.ndarray
    begin: float
    neighbours: np.ndarray
    rules: np.ndarray  # (pairs and then single sites, alternatives); the last alternative is no change
    outcomes: np.ndarray  # the same, flat: the first site's new species + 256 * the second's
    limits: np.ndarray  # the same: cumulative probabilities * 2^32
    follows_state: bool
    lattices: np.ndarray  # (runs, sites)
    counts: np.ndarray
    rounds: np.ndarray
    timed: np.ndarray
    pause: np.ndarray  # the next edge or snapshot
    draws: np.ndarray
    results: np.ndarray


@kernel
def advance(lanes: Lanes, work: Workspace) -> None:
    budget = _BUDGET
    for row in range(len(lanes.time)):
        if lanes.running[row] and budget > 0:
            before = lanes.steps[row]
            _run(lanes, work, row, before + budget)
            budget -= lanes.steps[row] - before
            if lanes.trouble[row] == Trouble.REFUSED.value:
                return  # with the probabilities still in `results`


@part
def _run(lanes: Lanes, work: Workspace, row: int, last_step: int) -> None:
    area, shares = work.size**2, lanes.mantissa[row]
    varies = work.timed[row] or work.follows_state
    beat = max(area // _BEATS, 1) if varies else max(area, _STEADY_BEAT)
    stale, frozen = True, False
    while lanes.time[row] < work.pause[row] and not triggered(
        lanes, work.conditions, row, lanes.time[row], shares, work.results
    ):
        done = work.rounds[row]
        if done % beat == 0 and lanes.steps[row] >= last_step:
            return
        if lanes.steps[row] >= lanes.max_steps:
            lanes.trouble[row] = Trouble.OVERWORKED.value
            return
        if stale or (varies and done % beat == 0):
            middle = work.begin + (done - done % beat + beat / 2) / area
            if not _fill_limits(lanes, work, row, min(max(middle, lanes.time[row]), lanes.until[row])):
                lanes.trouble[row] = Trouble.REFUSED.value
                return
        if not work.timed[row] and (stale or done % (_FROZEN_TEST_EVERY * max(area // beat, 1) * beat) == 0):
            frozen = _is_frozen(work, row)
        stale = False
        record(lanes, row, shares, np.nextafter(lanes.time[row], np.inf))
        stop = work.pause[row] if frozen else min(work.pause[row], lanes.samples[lanes.cursor[row]])
        goal = max(math.floor((stop - work.begin) * area + 0.5), done)
        stops = False
        if frozen:
            record(lanes, row, shares, stop)
            work.rounds[row] = goal
        else:
            stops = _play(lanes, work, row, min(goal, done - done % beat + beat))
            lanes.steps[row] += work.rounds[row] - done
        lanes.time[row] = stop if work.rounds[row] == goal else work.begin + work.rounds[row] / area
        if stops:
            return


@part
def _fill_limits(lanes: Lanes, work: Workspace, row: int, time: float) -> bool:
    call(work.chances, time, lanes.mantissa[row], lanes.forcing[row], work.results)
    draws, width = work.rules.shape
    for draw in range(draws):
        total = 0.0
        for k in range(width):
            chance = work.results[work.rules[draw, k]] if work.rules[draw, k] >= 0 else 0.0
            total += chance
            if not (chance >= -ROUNDING and total <= 1 + ROUNDING):
                return False
            work.limits[draw * width + k] = math.floor(total * 2.0**32 + 0.5)
    return True


@part
def _is_frozen(work: Workspace, row: int) -> bool:
    lattice, size, species, width = work.lattices[row], work.size, work.counts.shape[1], work.rules.shape[1]
    for i in range(species):
        if work.counts[row, i] and work.limits[(species**2 + i + 1) * width - 1] > 0:
            return False
    for y in range(size):
        for x in range(size):
            for k in range(len(work.neighbours)):
                there = _wrap(y + work.neighbours[k, 0], size) * size + _wrap(x + work.neighbours[k, 1], size)
                if work.limits[(lattice[y * size + x] * species + lattice[there] + 1) * width - 1] > 0:
                    return False
    return True


@part
def _wrap(position: int, size: int) -> int:
    return size - 1 if position < 0 else 0 if position == size else position


@part
def _cut(random: uint64, size: int) -> tuple[np.int64, np.int64, uint64]:
    """The top 48 bits as a row, a column, and what is left of them as a 32-bit chance."""
    fraction = uint64(2**48 - 1)
    first = (random >> uint64(16)) * uint64(size)
    second = (first & fraction) * uint64(size)
    return np.int64(first >> uint64(48)), np.int64(second >> uint64(48)), (second & fraction) >> uint64(16)


@part
def _draw(work: Workspace, key: uint64, first: int, count: int) -> None:
    size, down, across = work.size, 0, 0
    for k in range(8):  # two bits a direction, since a shift vectorises and a look-up does not
        down |= (work.neighbours[k, 0] + 1) << 2 * k
        across |= (work.neighbours[k, 1] + 1) << 2 * k
    heres, theres, chances, sites, site_chances = (
        work.draws[0],
        work.draws[1],
        work.draws[2],
        work.draws[3],
        work.draws[4],
    )
    for k in range(count):
        random = bits(key, 2 * (first + k))
        y, x, chances[k] = _cut(random, size)
        direction = np.int64(random & uint64(14))
        heres[k] = y * size + x
        theres[k] = _wrap(y + (down >> direction & 3) - 1, size) * size + _wrap(x + (across >> direction & 3) - 1, size)
    for k in range(count):
        y, x, site_chances[k] = _cut(bits(key, 2 * (first + k) + 1), size)
        sites[k] = y * size + x


@part
def _outcome(work: Workspace, draw: uint64, chance: int, width: int) -> int:
    first = draw * uint64(width)
    chosen = first + uint64(chance >= work.limits[first])
    if width > 2:
        for k in range(1, width - 1):
            chosen += uint64(chance >= work.limits[first + uint64(k)])
    return work.outcomes[chosen]


@part
def _round(work: Workspace, lattice: np.ndarray, k: uint64, width: int) -> tuple[np.int64, np.int64]:
    """The species at the three sites before and after, a byte each."""
    species, here, there, site = uint64(work.counts.shape[1]), work.draws[0, k], work.draws[1, k], work.draws[3, k]
    a, b = lattice[here], lattice[there]
    pair = _outcome(work, a * species + b, work.draws[2, k], width)
    lattice[here], lattice[there] = pair & 255, pair >> 8
    c = lattice[site]
    lattice[site] = single = _outcome(work, species * species + c, work.draws[4, k], width) & 255
    return np.int64(a) | np.int64(b) << 8 | np.int64(c) << 16, np.int64(pair) | np.int64(single) << 16


@part
def _play(lanes: Lanes, work: Workspace, row: int, goal: int) -> bool:
    """Rounds up to the goal, or up to a fall or a trigger. True if the run must stop."""
    lattice, counts, width = work.lattices[row], work.counts[row], work.rules.shape[1]
    watchful = work.conditions != 0 or (goal - work.rounds[row]) * _RECOUNT_SITES < len(lattice)
    for i in range(len(counts)):
        watchful |= lanes.floor[row, i] > 0 or (lanes.floor[row, i] == 0 and counts[i] < _PLENTY)
    while work.rounds[row] < goal:
        count = min(goal - work.rounds[row], AHEAD)
        _draw(work, lanes.key[row], work.rounds[row], count)
        if watchful:
            if _play_watchfully(lanes, work, row, count):
                return True
            continue
        if width == 2:  # the usual case, compiled apart
            for k in range(count):
                _round(work, lattice, uint64(k), 2)
        else:
            for k in range(count):
                _round(work, lattice, uint64(k), width)
        work.rounds[row] += count
    if not watchful:
        for i in range(len(counts)):
            total, species = np.int32(0), np.uint8(i)
            for site in range(len(lattice)):
                total = np.int32(total + (lattice[site] == species))
            counts[i] = total
    return _publish(lanes, work, row)


@part
def _play_watchfully(lanes: Lanes, work: Workspace, row: int, count: int) -> bool:
    lattice, counts = work.lattices[row], work.counts[row]
    always = work.conditions != 0
    for i in range(len(counts)):
        always |= lanes.floor[row, i] > 0
    for k in range(count):
        before, after = _round(work, lattice, uint64(k), work.rules.shape[1])
        if before == after:
            continue
        notable = always
        for shift in (0, 8, 16):
            counts[uint64(after >> shift & 255)] += 1
            counts[uint64(before >> shift & 255)] -= 1
            notable |= min(counts[uint64(after >> shift & 255)] - 1, counts[uint64(before >> shift & 255)]) == 0
        if notable:
            time = work.begin + (work.rounds[row] + k + 1) / len(lattice)
            if _publish(lanes, work, row) or triggered(
                lanes, work.conditions, row, time, lanes.mantissa[row], work.results
            ):
                work.rounds[row] += k + 1
                return True
    work.rounds[row] += count
    return False


@part
def _publish(lanes: Lanes, work: Workspace, row: int) -> bool:
    stops = False
    for i in range(work.counts.shape[1]):
        stops |= store(lanes, row, i, work.counts[row, i] / work.size**2, 0.0)
    return stops
