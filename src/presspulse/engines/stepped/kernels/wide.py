"""Runs a tape on numbers that cannot underflow: mantissa * 2^exponent, with the exponent a double too."""

import math

import numpy as np

from presspulse.engines.stepped.kernels.base import part, plain
from presspulse.engines.stepped.lanes import TINY
from presspulse.engines.stepped.tape import Op, Tape

Wide = tuple[float, float]
_LN2 = math.log(2)


@part
def narrowed(mantissa: float, exponent: float) -> Wide:
    """With an exponent of 0, unless the number is tiny."""
    value = plain(mantissa, exponent)
    return (mantissa, exponent) if abs(value) < TINY and mantissa != 0 else (value, 0.0)


@part
def _exp(value: float) -> Wide:
    if not abs(value) > 700 or value == math.inf:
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
def _operate(op: int, a: Wide, b: Wide, c: Wide) -> Wide:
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
    value, extreme = plain(a[0], a[1]), abs(a[1]) > 900
    if op == Op.LOG.value:
        return (math.log(a[0]) + a[1] * _LN2 if extreme else math.log(value)), 0.0
    if op == Op.POWER.value or op == Op.SQRT.value:
        power = 0.5 if op == Op.SQRT.value else plain(b[0], b[1])
        if a[0] > 0 and (extreme or abs(power * math.log(value)) > 700):
            return _exp(power * (math.log(a[0]) + a[1] * _LN2))
        return value**power, 0.0
    if op == Op.EXP.value:
        return _exp(value)
    if op == Op.FLOOR.value:
        return np.floor(value), 0.0
    if op == Op.COS.value:
        return math.cos(value), 0.0
    if a[1] < -900:  # the remaining functions equal their argument near 0
        return a
    if op == Op.SIN.value:
        return math.sin(value), 0.0
    return (math.tan(value) if op == Op.TAN.value else math.tanh(value)), 0.0


@part
def run_wide(
    tape: Tape,
    time: float,
    values: np.ndarray,
    mantissa: np.ndarray,
    exponent: np.ndarray,
    levels: np.ndarray,
    registers: np.ndarray,
) -> None:
    """The species come from `mantissa` and `exponent`, and any further values from `values`."""
    for k in range(len(tape.lines)):
        op, a, b, c = tape.lines[k, 0], tape.lines[k, 1], tape.lines[k, 2], tape.lines[k, 3]
        if op == Op.VALUE.value:
            result = (mantissa[a], exponent[a]) if a < len(mantissa) else (values[a], 0.0)
        elif op == Op.LEVEL.value:
            result = levels[a], 0.0
        elif op <= Op.TIME.value:
            result = (time if op == Op.TIME.value else tape.constants[k]), 0.0
        else:
            first, second = (registers[a, 0], registers[a, 1]), (registers[b, 0], registers[b, 1])
            result = _operate(op, first, second, (registers[c, 0], registers[c, 1]))
        fraction, shift = math.frexp(result[0])
        registers[k, 0] = fraction
        registers[k, 1] = min(max(result[1] + shift, -1e300), 1e300) if 0 < abs(fraction) < 1 else 0.0
