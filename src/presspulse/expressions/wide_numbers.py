"""Arrays of numbers that cannot underflow: mantissa * 2^exponent. An ordinary number has the exponent 0."""

import numpy as np

TINY = 2.0**-600  # below this a number gets an exponent; there is room left to multiply it by a small factor
FARTHEST_SHIFT = 5000.0  # fits an integer, and takes any double to 0 or infinity


def plain(mantissa: np.ndarray, exponent: np.ndarray) -> np.ndarray:
    return np.ldexp(mantissa, np.maximum(exponent, -FARTHEST_SHIFT).astype(np.int32))


def product(mantissa: np.ndarray, exponent: np.ndarray, factor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    (first, own), (second, other) = np.frexp(mantissa), np.frexp(factor)
    mantissa, exponent = first * second, exponent + own + other
    value = plain(mantissa, exponent)
    tiny = (np.abs(value) < TINY) & (mantissa != 0)
    return np.where(tiny, mantissa, value), np.where(tiny, exponent, 0)


def logarithm(mantissa: np.ndarray, exponent: np.ndarray) -> np.ndarray:
    return np.log(mantissa) + exponent * np.log(2)


def exponential(log: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    exponent = np.where((log < np.log(TINY)) & (log > -np.inf), np.floor(log / np.log(2)), 0)
    rest = log - exponent * np.log(2)
    return np.exp(np.where(exponent == 0, rest, np.clip(rest, 0, 1))), exponent
