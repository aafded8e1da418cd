"""Further runs of a model on its usual engine: at other times, without its protocol, or with more variables."""

import dataclasses
from functools import lru_cache

import numpy as np

from presspulse.engines.engine import Engine
from presspulse.engines.interface import Batch
from presspulse.protocols.entries import Protocol
from presspulse.protocols.schedule import Schedule
from presspulse.protocols.timing import Span
from presspulse.runs.setup import Setup, Values

_NOTHING = Protocol(())


def resampled(batch: Batch, samples: np.ndarray, protocol: Protocol | None = None) -> Batch:
    """The same runs with other output times. Nothing has to be compiled again."""
    old = batch.schedule
    schedule = Schedule(protocol or old.protocol, old.values, old.runs, old.span, samples)
    return dataclasses.replace(batch, schedule=schedule)


@lru_cache(maxsize=4)
def undisturbed_engine(setup: Setup) -> Engine:
    changes = {"protocol": _NOTHING, "has_threshold": False, "stop_at_extinction": False, "backwards": False}
    return Engine(dataclasses.replace(setup.problem, **changes))  # type: ignore[arg-type]


def undisturbed_batch(setup: Setup, values: Values, initial: np.ndarray, samples: np.ndarray) -> Batch:
    """Runs from the time 0 to the last sample, for `undisturbed_engine`."""
    runs = len(initial)
    schedule = Schedule(_NOTHING, values, runs, Span(0.0, 0.0, float(samples[-1])), samples)
    return Batch(parameter_rows(setup, values, runs), initial, np.zeros(runs), np.zeros(runs, dtype=int), schedule)


def parameter_rows(setup: Setup, values: Values, runs: int) -> np.ndarray:
    return np.array([values[item] for item in setup.system.parameters]).reshape(-1, runs).T
