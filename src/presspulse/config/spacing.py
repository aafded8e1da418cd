"""Evenly spaced numbers that equal the decimals a person would type: 0.3, not 0.30000000000000004."""

from fractions import Fraction
from math import lcm

import numpy as np

from presspulse import limits

_ROUNDED_UP_TO = 100_000  # values; more take too long one by one


def decimal(value: float) -> Fraction:
    return Fraction(repr(float(value)))


def stepped(first: Fraction, step: Fraction, count: int) -> np.ndarray:
    denominator = lcm(first.denominator, step.denominator)
    start, stride = int(first * denominator), int(step * denominator)
    if max(denominator, abs(start) + abs(stride) * count) < limits.EXACT_INTEGERS:
        return (start + stride * np.arange(count, dtype=float)) / denominator
    if count <= _ROUNDED_UP_TO:
        return np.array([(start + stride * i) / denominator for i in range(count)])
    return float(first) + float(step) * np.arange(count)


def evenly(first: float, last: float, count: int) -> np.ndarray:
    return stepped(decimal(first), (decimal(last) - decimal(first)) / max(count - 1, 1), count)


def geometrically(first: float, last: float, count: int) -> np.ndarray:
    values = np.geomspace(first, last, count)
    return np.array([float(f"{value:.14g}") for value in values]) if count <= _ROUNDED_UP_TO else values
