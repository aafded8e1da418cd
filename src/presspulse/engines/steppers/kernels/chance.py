"""Random numbers, each from a run's key and its position in the stream."""

import math
import zlib

import numpy as np

from presspulse.engines import seeds
from presspulse.engines.steppers.kernels.base import kernel
from presspulse.expressions.backends.jit import part
from presspulse.models.system import System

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


def draw_kinds(system: System) -> tuple[np.ndarray, np.ndarray]:
    """Each random value's name as a number, and whether it is normal."""
    names = np.array([zlib.crc32(name.encode()) for name in system.random], dtype=np.int64)
    return names, np.array([draw.is_normal for draw in system.random.values()], dtype=bool)


def standard_draws(system: System, keys: np.ndarray, times: np.ndarray) -> np.ndarray:
    """(runs, times, random values), before their mean and spread are applied."""
    draws = np.empty((len(keys), times.shape[-1], len(system.random)))
    if draws.size:
        _fill(draws, keys, np.array(np.broadcast_to(times, draws.shape[:2]), order="C"), *draw_kinds(system))
    return draws


@kernel
def _fill(draws: np.ndarray, keys: np.ndarray, times: np.ndarray, names: np.ndarray, is_normal: np.ndarray) -> None:
    for row in range(len(keys)):
        for sample in range(times.shape[1]):
            for k in range(len(names)):
                draws[row, sample, k] = standard_draw(keys[row], names[k], is_normal[k], times[row, sample])
