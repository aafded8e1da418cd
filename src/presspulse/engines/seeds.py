"""The core of SplitMix64 (Steele, Lea and Flood 2014), in which any draw can be had without those before it."""

from typing import Any

import numpy as np

GAMMA = np.uint64(0x9E3779B97F4A7C15)


def scramble(z: Any) -> Any:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def stream_keys(seed: int, replicate: np.ndarray) -> np.ndarray:
    """A run's random numbers depend on these two and nothing else."""
    return scramble(scramble(np.array([seed], dtype=np.uint64) + GAMMA) + replicate.astype(np.uint64) * GAMMA)
