"""Random numbers: SplitMix64 (Steele, Lea and Flood 2014), in which any draw can be had without those before it."""

import math
import zlib
from typing import Any

import numpy as np

from presspulse.engines.stepped.kernels.base import kernel, part
from presspulse.models.system import System

GAMMA = np.uint64(0x9E3779B97F4A7C15)


def _scramble(z: Any) -> Any:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


scramble = part(_scramble)


def stream_keys(seed: int, replicate: np.ndarray) -> np.ndarray:
    """A run's random numbers depend on these two and nothing else."""
    return _scramble(_scramble(np.array([seed], dtype=np.uint64) + GAMMA) + replicate.astype(np.uint64) * GAMMA)


@part
def bits(key: np.uint64, position: int) -> np.uint64:
    """Also serves as the key of a further stream."""
    return scramble(key + np.uint64(position) * GAMMA)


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
