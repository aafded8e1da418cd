"""Runs a tape in interval arithmetic: bounds on each line over a stretch of time in which the state is fixed."""

import math

import numpy as np

from presspulse.expressions.backends.jit import call_smooth, part
from presspulse.expressions.backends.tape import Op, Tape
from presspulse.expressions.table import SMOOTH, Shape

Range = tuple[float, float]
_ANY = (-math.inf, math.inf)
_SHAPES = np.array([row.shape for row in SMOOTH.values()])
_DOMAINS = np.array([row.domain for row in SMOOTH.values()], dtype=float)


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
    if op == Op.STEP.value:
        return 1.0 if low >= 0 else 0.0, 1.0 if high >= 0 else 0.0
    if op == Op.FLOOR.value:
        return np.floor(low), np.floor(high)
    return math.sqrt(max(low, 0.0)), math.sqrt(high)


@part
def _smooth(address: int, op: int, a: Range) -> Range:
    row = op - Op.SMOOTH.value
    first = call_smooth(address, op, max(a[0], _DOMAINS[row, 0]))
    last = call_smooth(address, op, min(a[1], _DOMAINS[row, 1]))
    shape, (low, high) = _SHAPES[row], _hull(first, last, first, last)
    if shape == Shape.SINE.value or shape == Shape.COSINE.value:
        peak = math.pi / 2 if shape == Shape.SINE.value else 0.0
        return -1.0 if _passes(a, peak + math.pi, 2 * math.pi) else low, 1.0 if _passes(a, peak, 2 * math.pi) else high
    if shape == Shape.TANGENT.value and _passes(a, math.pi / 2, math.pi):
        return _ANY
    return call_smooth(address, op, 0.0) if shape == Shape.VALLEY.value and a[0] < 0 < a[1] else low, high


@part
def run_intervals(
    tape: Tape, smooth: int, times: Range, values: np.ndarray, parameters: np.ndarray, ranges: np.ndarray
) -> None:
    for k in range(len(tape.lines)):
        op, a, b, c = tape.lines[k, 0], tape.lines[k, 1], tape.lines[k, 2], tape.lines[k, 3]
        if op == Op.TIME.value:
            result = times
        elif op <= Op.PARAMETER.value:
            fixed = (
                values[a] if op == Op.VALUE.value else parameters[a] if op == Op.PARAMETER.value else tape.constants[k]
            )
            result = fixed, fixed
        elif op >= Op.SMOOTH.value:
            result = _smooth(smooth, op, (ranges[a, 0], ranges[a, 1]))
        else:
            first, second = (ranges[a, 0], ranges[a, 1]), (ranges[b, 0], ranges[b, 1])
            result = _operate(op, first, second, (ranges[c, 0], ranges[c, 1]))
        ranges[k, 0], ranges[k, 1] = result if result[0] <= result[1] else _ANY
