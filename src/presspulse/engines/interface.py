"""What every engine is given and what it returns."""

import enum
import typing
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from presspulse.config.experiment import Solver
from presspulse.models.system import System
from presspulse.protocols.entries import Protocol
from presspulse.protocols.schedule import Schedule

LARGE_ERROR = 1e-5  # a relative disagreement between two methods that is worth a warning


class Status(enum.IntEnum):
    OK = 0
    EXTINCT = 1  # stopped at an extinction, as asked
    DIVERGED = 2
    FAILED = 3


@dataclass(frozen=True)
class Problem:
    """What all runs share, and an engine may compile."""

    system: System
    protocol: Protocol
    solver: Solver
    has_threshold: bool  # whether extinction.below can be above 0
    stop_at_extinction: bool
    backwards: bool  # if so, a batch's times are negated, and the engine mirrors the equations
    seed: int


@dataclass(frozen=True)
class Batch:
    """What differs between runs. One row a run."""

    parameters: np.ndarray  # (runs, system.parameters): the values before the protocol
    initial: np.ndarray  # (runs, species)
    below: np.ndarray
    replicate: np.ndarray
    schedule: Schedule

    def __len__(self) -> int:
        return len(self.initial)

    @property
    def times(self) -> np.ndarray:
        return self.schedule.samples

    def subset(self, rows: np.ndarray) -> "Batch":
        arrays = (self.parameters, self.initial, self.below, self.replicate)
        parameters, initial, below, replicate = (array[rows] for array in arrays)
        return Batch(parameters, initial, below, replicate, self.schedule.subset(rows))


_BY_RUN = ("state", "status", "extinction_time", "fired", "engine")


@dataclass
class Outcome:
    state: np.ndarray  # (runs, times, species); NaN after a stop
    status: np.ndarray
    extinction_time: np.ndarray  # (runs, species)
    fired: np.ndarray  # (runs, times, triggers): the firings so far
    engine: np.ndarray  # of text: which engine gave each run, and why
    remarks: Counter[str] = field(default_factory=Counter)  # for a warning: what happened, in how many runs
    snapshots: np.ndarray | None = None  # (runs, snapshots, rows, columns): a species' position; -1 after a stop

    @classmethod
    def blank(cls, batch: Batch, engine: str) -> "Outcome":
        runs, species = batch.initial.shape
        return cls(
            state=np.full((runs, len(batch.times), species), np.nan),
            status=np.zeros(runs, dtype=np.int8),
            extinction_time=np.full((runs, species), np.nan),
            fired=np.zeros((runs, len(batch.times), len(batch.schedule.protocol.triggers)), dtype=np.int32),
            engine=np.full(runs, engine, dtype=object),
        )

    def take(self, rows: np.ndarray) -> "Outcome":
        """Without snapshots."""
        return Outcome(**{name: getattr(self, name)[rows] for name in _BY_RUN}, remarks=self.remarks)

    def replace(self, rows: np.ndarray, other: "Outcome") -> None:
        for name in _BY_RUN:
            getattr(self, name)[rows] = getattr(other, name)
        self.remarks += other.remarks


@dataclass(frozen=True)
class Agreement:
    """One run beside its repeat by an independent method."""

    method: str
    error: float  # the largest relative disagreement
    until: float  # the last sample up to which the two agree


@typing.runtime_checkable
class Vetting(typing.Protocol):
    """An engine that has demands of its own on a batch's numbers."""

    def vet(self, batch: Batch) -> None:
        """Raise InputError, without simulating."""


class Engine(typing.Protocol):
    def effort(self, duration: float, samples: int) -> float:
        """Seconds a run, very roughly and without compiling. It sizes batches and jobs."""

    def run(self, batch: Batch) -> Outcome:
        """A run's result never depends on the other runs in its batch."""

    def check(self, batch: Batch, outcome: Outcome, row: int) -> Agreement | None:
        """Repeat one run by an independent method, if there is one."""
