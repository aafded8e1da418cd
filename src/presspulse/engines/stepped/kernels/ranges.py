"""Runs a tape in interval arithmetic: bounds on each line over a stretch of time in which the state is fixed."""

import math

import numpy as np

from presspulse.engines.stepped.kernels.base import part
from presspulse.engines.stepped.tape import Op, Tape

Range = tuple[float, float]
_ANY = (-math.inf, math.inf)


@part
def _hull(a: float, b: float, c: float, d: float) -> Range:
    if math.isnan(a) or math.isnan(b) or math.isnan(c) or math.isnan(d):
        return _ANY
    return min(a, b, c, d), max(a, b, c, d)


@part
def _passes(a: Range, phase: float, period: float) -> bool:
    return np.ceil((a[0] - phase) / period) <= (a[1] - phase) / period


@part
def _operate(op: int, a: Range, b: Range, c: Range) -> Range:
    low, high = a
    if op == Op.ADD.value:
        return low + b[0], high + b[1]
    if op == Op.MULTIPLY.value:
        if low == high == 0 or b[0] == b[1] == 0:
            return 0.0, 0.0
        return _hull(low * b[0], low * b[1], high * b[0], high * b[1])
    if op == Op.DIVIDE.value:
        return _ANY if b[0] < 0 < b[1] else _hull(low / b[0], low / b[1], high / b[0], high / b[1])
    if op == Op.POWER.value:
        ends = _hull(low ** b[0], low ** b[1], high ** b[0], high ** b[1])
        return _hull(ends[0], ends[1], 0.0 ** b[0], 0.0 ** b[1]) if low < 0 < high else ends
    if op == Op.GREATER.value:
        return max(low, b[0]), max(high, b[1])
    if op == Op.LESSER.value:
        return min(low, b[0]), min(high, b[1])
    if op == Op.WHERE.value:
        return b if low > 0 or high < 0 else c if low == high else _hull(b[0], b[1], c[0], c[1])
    if op == Op.MAGNITUDE.value:
        return max(low, -high, 0.0), max(-low, high)
    if op == Op.SIN.value or op == Op.COS.value:
        peak = math.pi / 2 if op == Op.SIN.value else 0.0
        first, last = (math.sin(low), math.sin(high)) if op == Op.SIN.value else (math.cos(low), math.cos(high))
        top = 1.0 if _passes(a, peak, 2 * math.pi) else max(first, last)
        return -1.0 if _passes(a, peak + math.pi, 2 * math.pi) else min(first, last), top
    if op == Op.TAN.value and _passes(a, math.pi / 2, math.pi):
        return _ANY
    if op == Op.SQRT.value or op == Op.LOG.value:
        low = max(low, 0.0)
    return _rising(op, low), _rising(op, high)


@part
def _rising(op: int, value: float) -> float:
    if op == Op.STEP.value:
        return 1.0 if value >= 0 else 0.0
    if op == Op.FLOOR.value:
        return np.floor(value)
    if op == Op.SQRT.value:
        return math.sqrt(value)
    if op == Op.EXP.value:
        return math.exp(value)
    if op == Op.LOG.value:
        return math.log(value)
    return math.tan(value) if op == Op.TAN.value else math.tanh(value)


@part
def run_ranges(tape: Tape, times: Range, values: np.ndarray, levels: np.ndarray, ranges: np.ndarray) -> None:
    for k in range(len(tape.lines)):
        op, a, b, c = tape.lines[k, 0], tape.lines[k, 1], tape.lines[k, 2], tape.lines[k, 3]
        if op == Op.TIME.value:
            result = times
        elif op <= Op.LEVEL.value:
            fixed = values[a] if op == Op.VALUE.value else levels[a] if op == Op.LEVEL.value else tape.constants[k]
            result = fixed, fixed
        else:
            first, second = (ranges[a, 0], ranges[a, 1]), (ranges[b, 0], ranges[b, 1])
            result = _operate(op, first, second, (ranges[c, 0], ranges[c, 1]))
        ranges[k, 0], ranges[k, 1] = result if result[0] <= result[1] else _ANY
