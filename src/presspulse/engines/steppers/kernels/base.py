"""How kernels are compiled, and the steps that all of them take."""

import math
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np

from presspulse.engines.lanes import Lanes, Trouble
from presspulse.expressions.backends.jit import OPTIONS, call, part
from presspulse.expressions.backends.wide import plain
from presspulse.locks import turn_in
from presspulse.source_code import SOURCE_CODE

SLICE = 5_000_000  # steps after which a kernel returns, so that Ctrl-C is heard
_FINGERPRINT_DIGITS = 8  # it is part of a file's name, and Windows allows short paths only


def kernel(function: Callable[..., Any]) -> Any:
    """Compiled once and kept on disk."""
    # numba's cache does not notice a change in another file, be it of a called function or of a constant.
    function.__qualname__ += "_" + SOURCE_CODE.fingerprint(function.__module__)[:_FINGERPRINT_DIGITS]
    try:
        dispatcher = numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:  # no folder can be written
        return numba.njit(**OPTIONS)(function)
    load_or_compile = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        """One process compiles, and the others then load that. Two that wrote at once could mix up numba's index."""
        with ExitStack() as stack:
            with suppress(OSError):
                stack.enter_context(turn_in(Path(dispatcher.stats.cache_path), function.__qualname__))
            return load_or_compile(signature)

    dispatcher.compile = compile_in_turn
    return dispatcher


@part
def record(lanes: Lanes, row: int, values: np.ndarray, before: float) -> None:
    """The state lasts until just before this time."""
    cursor = lanes.cursor[row]
    while cursor < len(lanes.samples) and lanes.samples[cursor] < before:
        for i in range(lanes.state.shape[2]):
            lanes.state[row, cursor, i] = values[i]
        cursor += 1
    lanes.cursor[row] = cursor


@part
def store(lanes: Lanes, row: int, i: int, mantissa: float, exponent: float) -> bool:
    """Give a species its next abundance, within what is allowed. True if the run must stop for it."""
    if not math.isnan(lanes.hold[row, i]):
        return False
    if mantissa < 0 and not lanes.signed[i]:
        mantissa, exponent = 0.0, 0.0
    floor, last = lanes.floor[row, i], lanes.mantissa[row, i]
    fell = mantissa == 0 and last > 0 and floor >= 0
    if floor > 0 and plain(mantissa, exponent) <= floor < plain(last, lanes.exponent[row, i]):
        fell = True
    lanes.mantissa[row, i], lanes.exponent[row, i] = mantissa, exponent
    if fell:
        lanes.fell[row, i] = True
    if abs(mantissa) <= lanes.ceiling or exponent != 0:
        return fell
    if lanes.trouble[row] != Trouble.DIVERGED.value:
        lanes.trouble[row] = Trouble.UNDEFINED.value if math.isnan(mantissa) else Trouble.DIVERGED.value
    return True


@part
def triggered(lanes: Lanes, conditions: int, row: int, time: float, values: np.ndarray, results: np.ndarray) -> bool:
    """Whether a condition has turned true. If so, the driver deals with all of them. An address of 0 is none."""
    if conditions == 0:
        return False
    call(conditions, time, values, lanes.forcing[row], results)
    for j in range(lanes.armed.shape[1]):
        if results[j] > 0 and lanes.armed[row, j] and not lanes.was_true[row, j]:
            return True
    for j in range(lanes.armed.shape[1]):
        lanes.was_true[row, j] = results[j] > 0
    return False


@kernel
def conditions_now(lanes: Lanes, conditions: int, values: np.ndarray, truths: np.ndarray) -> None:
    for row in range(len(values)):
        call(conditions, lanes.time[row], values[row], lanes.forcing[row], truths[row])
