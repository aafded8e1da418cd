"""Runs a tape on numbers that cannot underflow: mantissa * 2^exponent, with the exponent a double too."""

import math

import numpy as np

from presspulse.expressions.backends.jit import call_smooth, part
from presspulse.expressions.backends.tape import Op, Tape
from presspulse.expressions.table import SMOOTH
from presspulse.expressions.wide_numbers import FARTHEST_SHIFT, TINY

Wide = tuple[float, float]
_LN2 = math.log(2)
_EXP, _LOG = (Op.SMOOTH + [row.name for row in SMOOTH.values()].index(name) for name in ("exp", "log"))
_LINEAR_AT_ZERO = np.array([row.linear_at_zero for row in SMOOTH.values()])
_PLAIN_LOG = 700  # a little short of the log of the largest double
_PLAIN_EXPONENT = 900  # and of its binary exponent
_LARGEST_EXPONENT = 1e300  # so that sums of exponents stay finite


@part
def plain(mantissa: float, exponent: float) -> float:
    if exponent == 0:
        return mantissa
    return math.ldexp(mantissa, int(min(max(exponent, -FARTHEST_SHIFT), FARTHEST_SHIFT)))


@part
def narrowed(mantissa: float, exponent: float) -> Wide:
    """With an exponent of 0, unless the number is tiny."""
    value = plain(mantissa, exponent)
    return (mantissa, exponent) if abs(value) < TINY and mantissa != 0 else (value, 0.0)


@part
def _exp(value: float) -> Wide:
    if not abs(value) > _PLAIN_LOG or value == math.inf:
        return math.exp(value), 0.0
    if value == -math.inf:
        return 0.0, 0.0
    exponent = np.floor(value / _LN2)
    return math.exp(min(max(value - exponent * _LN2, 0.0), 1.0)), exponent


@part
def _sum(a: Wide, b: Wide) -> Wide:
    if a[0] == 0 or b[0] == 0:
        return b if a[0] == 0 else a
    exponent = max(a[1], b[1])
    return plain(a[0], a[1] - exponent) + plain(b[0], b[1] - exponent), exponent


@part
def _operate(smooth: int, op: int, a: Wide, b: Wide, c: Wide) -> Wide:
    if op == Op.ADD.value:
        return _sum(a, b)
    if op == Op.MULTIPLY.value:
        return a[0] * b[0], a[1] + b[1]
    if op == Op.DIVIDE.value:
        return a[0] / b[0], a[1] - b[1]
    if math.isnan(a[0]):
        return a
    if op == Op.GREATER.value or op == Op.LESSER.value:
        gap = _sum(a, (-b[0], b[1]))[0]
        return a if (gap > 0 if op == Op.GREATER.value else gap < 0) else b
    if op == Op.WHERE.value:
        return b if a[0] != 0 else c
    if op == Op.STEP.value:
        return (1.0 if a[0] >= 0 else 0.0), 0.0
    if op == Op.MAGNITUDE.value:
        return abs(a[0]), a[1]
    value, extreme = plain(a[0], a[1]), abs(a[1]) > _PLAIN_EXPONENT
    if op == _LOG:
        return (math.log(a[0]) + a[1] * _LN2 if extreme else math.log(value)), 0.0
    if op == Op.POWER.value or op == Op.SQRT.value:
        power = 0.5 if op == Op.SQRT.value else plain(b[0], b[1])
        if a[0] > 0 and (extreme or abs(power * math.log(value)) > _PLAIN_LOG):
            return _exp(power * (math.log(a[0]) + a[1] * _LN2))
        return value**power, 0.0
    if op == _EXP:
        return _exp(value)
    if op == Op.FLOOR.value:
        return np.floor(value), 0.0
    if a[1] < -_PLAIN_EXPONENT and _LINEAR_AT_ZERO[op - Op.SMOOTH.value]:
        return a
    return call_smooth(smooth, op, value), 0.0


@part
def run_wide(
    tape: Tape,
    smooth: int,
    time: float,
    values: np.ndarray,
    mantissa: np.ndarray,
    exponent: np.ndarray,
    parameters: np.ndarray,
    registers: np.ndarray,
) -> None:
    """The species come from `mantissa` and `exponent`, and any further values from `values`."""
    for k in range(len(tape.lines)):
        op, a, b, c = tape.lines[k, 0], tape.lines[k, 1], tape.lines[k, 2], tape.lines[k, 3]
        if op == Op.VALUE.value:
            result = (mantissa[a], exponent[a]) if a < len(mantissa) else (values[a], 0.0)
        elif op == Op.PARAMETER.value:
            result = parameters[a], 0.0
        elif op <= Op.TIME.value:
            result = (time if op == Op.TIME.value else tape.constants[k]), 0.0
        else:
            first, second = (registers[a, 0], registers[a, 1]), (registers[b, 0], registers[b, 1])
            result = _operate(smooth, op, first, second, (registers[c, 0], registers[c, 1]))
        fraction, shift = math.frexp(result[0])
        registers[k, 0] = fraction
        registers[k, 1] = (
            min(max(result[1] + shift, -_LARGEST_EXPONENT), _LARGEST_EXPONENT) if 0 < abs(fraction) < 1 else 0.0
        )
