"""How kernels are compiled, and the steps that all of them take."""

import hashlib
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from presspulse.engines.stepped.lanes import Lanes, Trouble
from presspulse.engines.stepped.native import SIGNATURE

SLICE = 5_000_000  # steps after which a kernel returns, so that Ctrl-C is heard

# No reference counts, which would cost more than a step does; so kernels allocate nothing.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_HERE = Path(__file__).parent
_SOURCES = [*sorted(_HERE.glob("*.py")), _HERE.parent / "lanes.py", _HERE.parent / "tape.py"]
_VERSION = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:8]


def kernel(function: Callable[..., Any]) -> Any:
    """Compiled once and kept on disk."""
    function.__qualname__ += f"_{_VERSION}"  # numba's cache does not notice a change in a called function's file
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder can be written
        return numba.njit(**_OPTIONS)(function)


def part(function: Callable[..., Any]) -> Any:
    """Called by kernels only."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return numba.njit(**options)(function)


def _call(_context: Any, address: Any, time: Any, values: Any, levels: Any, results: Any) -> Any:
    """Call a model's machine code with a time and three contiguous vectors."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vectors = zip(signature.args[2:], arguments[2:], strict=True)
        pointers = [context.make_array(kind)(context, builder, vector).data for kind, vector in vectors]
        builder.call(builder.inttoptr(arguments[0], SIGNATURE.as_pointer()), [arguments[1], *pointers])

    return numba.void(numba.int64, numba.float64, values, levels, results), emit


call: Any = intrinsic(_call)


@part
def plain(mantissa: float, exponent: float) -> float:
    if exponent == 0:
        return mantissa
    return math.ldexp(mantissa, int(min(max(exponent, -5000.0), 5000.0)))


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
def triggered(lanes: Lanes, row: int, time: float, values: np.ndarray, results: np.ndarray) -> bool:
    """Whether a condition has turned true. If so, the course deals with all of them."""
    if lanes.conditions == 0:
        return False
    call(lanes.conditions, time, values, lanes.levels[row], results)
    for j in range(lanes.armed.shape[1]):
        if results[j] > 0 and lanes.armed[row, j] and not lanes.was_true[row, j]:
            return True
    for j in range(lanes.armed.shape[1]):
        lanes.was_true[row, j] = results[j] > 0
    return False


@kernel
def conditions_now(lanes: Lanes, values: np.ndarray, truths: np.ndarray) -> None:
    for row in range(len(values)):
        call(lanes.conditions, lanes.time[row], values[row], lanes.levels[row], truths[row])
