"""The state of a batch of runs, as the kernels see it. Each array has one row a run, unless it says otherwise."""

import enum
from typing import Any, NamedTuple

import numpy as np

TINY = 2.0**-600  # below this, an abundance is kept as a mantissa and an exponent


class Trouble(enum.IntEnum):
    NONE = 0
    DIVERGED = 1
    UNDEFINED = 2
    OVERWORKED = 3
    REFUSED = 4  # the model broke a rule of its kind; the engine says which


class Lanes(NamedTuple):
    running: np.ndarray
    time: np.ndarray
    until: np.ndarray  # the next edge
    mantissa: np.ndarray  # (runs, species); the abundance itself where the exponent is 0
    exponent: np.ndarray
    levels: np.ndarray
    hold: np.ndarray  # (runs, species); NaN where free
    floor: np.ndarray  # (runs, species): a kernel stops at a fall to this level; NaN if a fall would change nothing
    fell: np.ndarray
    was_true: np.ndarray  # (runs, triggers)
    armed: np.ndarray
    key: np.ndarray  # of the run's random numbers
    steps: np.ndarray
    trouble: np.ndarray
    doubted: np.ndarray  # for the engine's remark
    cursor: np.ndarray  # the next sample
    state: np.ndarray  # (runs, samples, species)
    samples: np.ndarray  # shared
    signed: np.ndarray  # by species
    conditions: int  # the address of the triggers' conditions
    ceiling: float
    max_steps: int


def abundance(lanes: Lanes) -> np.ndarray:
    return np.ldexp(lanes.mantissa, np.maximum(lanes.exponent, -5000).astype(np.int32))


def assign(lanes: Lanes, where: Any, value: np.ndarray | float) -> None:
    lanes.mantissa[where] = value
    lanes.exponent[where] = 0


def multiply(lanes: Lanes, where: tuple[np.ndarray, int], factor: np.ndarray) -> None:
    """Without underflow."""
    (first, own), (second, other) = np.frexp(lanes.mantissa[where]), np.frexp(factor)
    mantissa, exponent = first * second, lanes.exponent[where] + own + other
    plain = np.ldexp(mantissa, np.maximum(exponent, -5000).astype(np.int32))
    tiny = (np.abs(plain) < TINY) & (mantissa != 0)
    lanes.mantissa[where], lanes.exponent[where] = np.where(tiny, mantissa, plain), np.where(tiny, exponent, 0)
