"""Random numbers, each from a run's key and its position in the stream."""

import math
import zlib
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from presspulse.engines import seeds
from presspulse.engines.interface import Batch
from presspulse.engines.steppers.kernels.base import kernel
from presspulse.expressions import evaluate
from presspulse.expressions.backends.jit import part
from presspulse.models.system import Draw

_FORGOTTEN = 40  # memories, after which the autocorrelation is below the rounding error
_KNOTS = 32  # two ends and their halvings, which place a value within 1e-7 of its memory
_BRIEFEST = 1e-15  # of the time: a shorter memory cannot be told from none

scramble = part(seeds.scramble)


@part
def bits(key: np.uint64, position: int) -> np.uint64:
    """Also serves as the key of a further stream."""
    return scramble(key + np.uint64(position) * seeds.GAMMA)


@part
def uniform(key: np.uint64, position: int) -> float:
    """Strictly between 0 and 1."""
    return (np.int64(bits(key, position) >> np.uint64(12)) + 0.5) * 2.0**-52


@part
def normal(key: np.uint64, position: int) -> float:
    radius = math.sqrt(-2 * math.log(uniform(key, 2 * position)))
    return radius * math.cos(2 * math.pi * uniform(key, 2 * position + 1))


@part
def standard_draw(key: np.uint64, name: int, is_normal: bool, time: float) -> float:
    """A named random value at a time, whatever else is drawn and whichever times are saved."""
    own = bits(bits(key, -1 - name), np.float64(time + 0.0).view(np.int64))
    return normal(own, 1) if is_normal else uniform(own, 1)


@part
def red_draw(key: np.uint64, name: int, memory: float, time: float, trail: np.ndarray) -> float:
    """An Ornstein-Uhlenbeck process of variance 1 at any time, without the times before it.

    Knots far apart are independent, and each midpoint is drawn given its two ends. `trail` has the last search's knots.
    """
    length = 2.0 ** math.ceil(math.log2(_FORGOTTEN * memory))
    left = np.floor(time / length) * length
    low, high = _knot(key, name, left, 0.0, np.inf, trail[0]), _knot(key, name, left + length, 0.0, np.inf, trail[1])
    for depth in range(2, len(trail)):
        if time == left:
            break
        length /= 2
        middle = _knot(key, name, left + length, low + high, length / memory, trail[depth])
        left, low, high = (left, low, middle) if time < left + length else (left + length, middle, high)
    return low


@part
def _knot(key: np.uint64, name: int, time: float, ends: float, gap: float, known: np.ndarray) -> float:
    if known[0] != time:
        spread = math.sqrt(math.tanh(gap))
        known[0], known[1] = time, ends / (2 * math.cosh(gap)) + spread * standard_draw(key, name, True, time)
    return known[1]


class Sources(NamedTuple):
    """A model's random values, as kernels take them."""

    names: np.ndarray  # as numbers
    is_normal: np.ndarray
    memory: np.ndarray  # (runs, values)
    trails: np.ndarray  # scratch, which must be cleared for each run


def sources_of(random: Mapping[str, Draw], batch: Batch) -> Sources:
    draws, memory = list(random.values()), np.empty((len(batch), len(random)))
    for k, draw in enumerate(draws):
        memory[:, k] = evaluate(draw.memory, batch.schedule.values)
    names = np.array([zlib.crc32(name.encode()) for name in random], dtype=np.int64)
    is_normal = np.array([draw.is_normal for draw in draws], dtype=bool)
    return Sources(names, is_normal, memory, np.empty((len(draws), _KNOTS, 2)))


@part
def draw_all(sources: Sources, key: np.uint64, row: int, time: float, values: np.ndarray) -> None:
    for k in range(len(sources.names)):
        if sources.memory[row, k] > _BRIEFEST * (abs(time) + 1):
            values[k] = red_draw(key, sources.names[k], sources.memory[row, k], time, sources.trails[k])
        else:
            values[k] = standard_draw(key, sources.names[k], sources.is_normal[k], time)


def standard_draws(sources: Sources, keys: np.ndarray, times: np.ndarray) -> np.ndarray:
    """(runs, times, random values), before their mean and spread are applied."""
    draws = np.empty((len(keys), times.shape[-1], len(sources.names)))
    if draws.size:
        _fill(draws, sources, keys, np.array(np.broadcast_to(times, draws.shape[:2]), order="C"))
    return draws


@kernel
def _fill(draws: np.ndarray, sources: Sources, keys: np.ndarray, times: np.ndarray) -> None:
    for row in range(len(keys)):
        sources.trails.fill(np.nan)
        for sample in range(times.shape[1]):
            draw_all(sources, keys[row], row, times[row, sample], draws[row, sample])
