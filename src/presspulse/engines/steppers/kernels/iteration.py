"""Iterates a map."""

from typing import NamedTuple

import numpy as np

from presspulse.engines.lanes import Lanes
from presspulse.engines.steppers.kernels.base import SLICE, kernel, record, store, triggered
from presspulse.engines.steppers.kernels.chance import Sources, draw_all
from presspulse.expressions.backends.jit import call, part
from presspulse.expressions.backends.tape import Tape
from presspulse.expressions.backends.wide import narrowed, plain, run_wide
from presspulse.expressions.wide_numbers import TINY


class Workspace(NamedTuple):
    """The map's code, its random values, and scratch vectors."""

    next_state: int  # an address
    tape: Tape
    smooth: int
    sources: Sources
    conditions: int
    doubted: np.ndarray  # by run
    values: np.ndarray
    results: np.ndarray
    registers: np.ndarray
    past: np.ndarray  # (runs, steps, lags), a ring
    lagged: np.ndarray  # by lag: the position of its species
    delays: np.ndarray  # (runs, lags)
    first_lag: int  # among the forcing
    begin: float


@kernel
def advance(lanes: Lanes, work: Workspace) -> None:
    species, values, done = lanes.mantissa.shape[1], work.values, 0
    for row in range(len(lanes.time)):
        time = lanes.time[row]
        work.sources.trails.fill(np.nan)
        while lanes.running[row] and time < lanes.until[row] and done < SLICE:
            for i in range(species):
                values[i] = plain(lanes.mantissa[row, i], lanes.exponent[row, i])
            draw_all(work.sources, lanes.key[row], row, time, values[species:])
            if triggered(lanes, work.conditions, row, time, values, work.results):
                break
            for k in range(len(work.lagged)):
                work.past[row, int(time - work.begin) % work.past.shape[1], k] = values[work.lagged[k]]
            record(lanes, row, values, time + 1)
            stops = _step(lanes, work, row, time)
            time += 1
            done += 1
            _recall(lanes, work, row, time)
            if stops:
                break
        lanes.time[row] = time


@part
def _recall(lanes: Lanes, work: Workspace, row: int, time: float) -> None:
    """Before the start, a lag keeps the initial value that it was given."""
    lags = len(work.lagged)
    for k in range(lags):
        step = time - work.begin - work.delays[row, k]
        if step >= 0:
            lanes.forcing[row, work.first_lag + k] = work.past[row, int(step) % work.past.shape[1], k]
            lanes.forcing[row, work.first_lag + 2 * lags + k] = 0


@part
def _step(lanes: Lanes, work: Workspace, row: int, time: float) -> bool:
    species, results = lanes.mantissa.shape[1], work.results
    call(work.next_state, time, work.values, lanes.forcing[row], results)
    ordinary = True
    for i in range(species):
        stays_absent = results[i] == 0 and lanes.mantissa[row, i] == 0
        ordinary &= lanes.exponent[row, i] == 0 and (TINY <= abs(results[i]) < np.inf or stays_absent)
    if not ordinary:
        mantissas, exponents = lanes.mantissa[row], lanes.exponent[row]
        run_wide(work.tape, work.smooth, time, work.values, mantissas, exponents, lanes.forcing[row], work.registers)
    stops = False
    for i in range(species):
        mantissa, exponent = results[i], 0.0
        if not ordinary:
            line = work.tape.results[i]
            mantissa, exponent = narrowed(work.registers[line, 0], work.registers[line, 1])
        if results[species + i] < 0 and mantissa < 0 and not lanes.signed[i]:
            work.doubted[row] = True
        stops |= store(lanes, row, i, mantissa, exponent)
    return stops
