"""Further runs of a model on its usual engine: at other times, without its protocol, or with more variables."""

import copy
import dataclasses
from functools import lru_cache
from typing import Any

import numpy as np

from presspulse.engines.engine import Engine
from presspulse.engines.interface import Batch, Outcome, Status
from presspulse.protocols.entries import Protocol
from presspulse.protocols.schedule import Schedule
from presspulse.runs.setup import Setup

# Analyses take the engines' types from here.
__all__ = ["Batch", "Engine", "Outcome", "Status", "altered", "resampled", "undisturbed"]


def resampled(batch: Batch, samples: np.ndarray, protocol: Protocol | None = None) -> Batch:
    """The same runs with other output times. Nothing has to be compiled again."""
    old = batch.schedule
    schedule = Schedule(protocol or old.protocol, old.values, old.runs, old.span, samples)
    return dataclasses.replace(batch, schedule=schedule)


def altered(setup: Setup, **changes: Any) -> Setup:
    """A copy with other fields of its Problem, and an engine for them."""
    other = copy.copy(setup)
    other.problem = dataclasses.replace(setup.problem, **changes)
    other.system, other.protocol = other.problem.system, other.problem.protocol
    other.engine = Engine(other.problem)
    return other


@lru_cache(maxsize=4)
def undisturbed(setup: Setup, backwards: bool = False) -> Setup:
    """Without the protocol, and without a threshold or a stop for extinctions."""
    changes = {"protocol": Protocol(()), "has_threshold": False, "stop_at_extinction": False, "backwards": backwards}
    is_already = all(getattr(setup.problem, name) == value for name, value in changes.items())
    return setup if is_already else altered(setup, **changes)
