"""95% intervals for what is estimated from replicates."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri, stdtrit

TAIL = 0.025  # on each side
_GROUPS = 20  # of a jackknife: enough for a fair spread, and each costs one reading of the quantity

Ends = tuple[np.ndarray, np.ndarray]


def of_a_share(hits: np.ndarray, count: int) -> Ends:
    """Wilson's interval, which has a width also at 0 and at 1."""
    z = ndtri(1 - TAIL)
    centre, half = hits + z**2 / 2, z * np.sqrt(hits * (count - hits) / count + z**2 / 4)
    low, high = (centre - half) / (count + z**2), (centre + half) / (count + z**2)
    return np.where(hits == 0, 0, low), np.where(hits == count, 1, high)


def of_a_mean(values: np.ndarray) -> Ends:
    """Over the last axis: Student's interval, or Wilson's where the values are only 0 and 1."""
    count = values.shape[-1]
    mean, half = values.mean(axis=-1), stdtrit(count - 1, 1 - TAIL) * values.std(axis=-1, ddof=1) / np.sqrt(count)
    low, high = of_a_share((values == 1).sum(axis=-1), count)
    is_share = np.isin(values, (0, 1)).all(axis=-1)
    return np.where(is_share, low, mean - half), np.where(is_share, high, mean + half)


def by_jackknife(statistic: Callable[[np.ndarray], np.ndarray], value: np.ndarray, count: int) -> Ends:
    """`statistic` takes the positions of the replicates to use, and gives `value` for all of them."""
    groups, positions = min(_GROUPS, count), np.arange(count)
    without = np.array([statistic(positions[positions % groups != k]) for k in range(groups)])
    half = stdtrit(groups - 1, 1 - TAIL) * np.sqrt((groups - 1) * without.var(axis=0))
    return value - half, value + half
