"""What the engine is given and what it returns."""

import dataclasses
import enum
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp

from presspulse.config.experiment import Solver
from presspulse.engines.jumps import EarlierSide, Jumps
from presspulse.expressions.functions import Lag
from presspulse.models.system import System, lags_in
from presspulse.protocols.entries import Protocol
from presspulse.protocols.history import blank_history
from presspulse.protocols.schedule import Schedule


class Status(enum.IntEnum):
    OK = 0
    EXTINCT = 1  # stopped at an extinction, as asked
    DIVERGED = 2
    FAILED = 3


@dataclass(frozen=True, eq=False)
class Problem:
    """What all runs share, and a stepper may compile."""

    system: System
    protocol: Protocol
    solver: Solver
    has_threshold: bool  # whether extinction.below can be above 0
    stop_at_extinction: bool
    backwards: bool  # if so, a batch's times are negated, and the stepper mirrors the equations
    seed: int
    clock_share: float = 1.0  # of the time on the clock, which counts as its size. Under 1 on a clock that is late

    @cached_property
    def lags(self) -> tuple[Lag, ...]:
        """The earlier values of species that a stepper must supply."""
        return lags_in([*self.system.lags, *map(self.system.with_draws, self.protocol.readings)])

    @cached_property
    def jumps(self) -> Jumps:
        return Jumps(self.system, self.protocol)

    @cached_property
    def earlier_sides(self) -> dict[sp.Expr, EarlierSide]:
        """Those that a stepper must supply, by the Step that reads each."""
        return self.jumps.earlier_among([*self.system.equations, *self.protocol.readings]) if self.lags else {}

    @cached_property
    def draws(self) -> list[str]:
        """The random values that a stepper must supply."""
        return self.system.draws_in(*self.system.dynamics(), *self.protocol.readings)

    @property
    def is_random(self) -> bool:
        return self.system.is_random or bool(self.draws)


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


class Method(NamedTuple):
    """What gave a run's result."""

    stepper: str
    name: str
    reason: str  # for people: the two names, and why they were chosen


class Slides(NamedTuple):
    """Where a run slides along switches, a rate is a weighted sum of its values on their sides."""

    weights: np.ndarray  # (times, sides); all 0 at other samples
    sides: np.ndarray  # (times, sides, species): abundances just off the switches


_BY_RUN = (
    "state",
    "status",
    "extinction_time",
    "fired",
    "open_time",
    "history",
    "earlier",
    "method",
    "slides",
    "earlier_slides",
    "snapshots",
)


@dataclass
class Outcome:
    """What became of a batch. One row a run."""

    state: np.ndarray  # (runs, times, species); NaN after a stop
    status: np.ndarray
    extinction_time: np.ndarray  # (runs, species)
    fired: np.ndarray  # (runs, times, triggers): the firings so far
    open_time: np.ndarray  # (runs, times, triggers): how long a window has been open; empty if there is none
    history: np.ndarray  # (runs, times, ...) as in protocols/history.py; empty unless the protocol is reactive
    earlier: np.ndarray  # (runs, times, system.observed_lags)
    method: np.ndarray  # of Method
    slides: np.ndarray  # of Slides, or None
    earlier_slides: np.ndarray  # (runs, system.observed_lags) of Slides or None, a delay before each sample
    snapshots: np.ndarray  # (runs, snapshots, rows, columns): a species' position; -1 after a stop
    remarks: Counter[str] = field(default_factory=Counter)  # for a warning: what happened, in how many runs

    @classmethod
    def blank(cls, problem: Problem, batch: Batch) -> "Outcome":
        (runs, species), times, protocol = batch.initial.shape, len(batch.times), problem.protocol
        space = None if batch.schedule.control or problem.system.kind != "lattice" else problem.system.space
        lattices = (len(space.snapshots), space.size, space.size) if space else (0, 0, 0)
        return cls(
            state=np.full((runs, times, species), np.nan),
            status=np.zeros(runs, dtype=np.int8),
            extinction_time=np.full((runs, species), np.nan),
            fired=np.zeros((runs, times, len(protocol.triggers)), dtype=np.int32),
            open_time=np.zeros((runs, times * bool(protocol.gates), len(protocol.triggers))),
            history=np.nan * blank_history(protocol, runs, times * protocol.is_reactive),
            earlier=np.full((runs, times, len(problem.system.observed_lags)), np.nan),
            method=np.empty(runs, dtype=object),
            slides=np.empty(runs, dtype=object),
            earlier_slides=np.empty((runs, len(problem.system.observed_lags)), dtype=object),
            snapshots=np.full((runs, *lattices), -1, dtype=np.int8),
        )

    def take(self, rows: np.ndarray) -> "Outcome":
        return Outcome(**{name: getattr(self, name)[rows] for name in _BY_RUN}, remarks=self.remarks)

    def at_samples(self, samples: np.ndarray) -> "Outcome":
        slides = np.empty_like(self.slides)
        for run in np.flatnonzero(self.slides):
            slides[run] = Slides(*(part[samples] for part in self.slides[run]))
        timed = {name: getattr(self, name) for name in ("state", "fired", "open_time", "history", "earlier")}
        chosen = {name: array[:, samples] for name, array in timed.items() if array.shape[1]}
        return dataclasses.replace(self, slides=slides, **chosen)

    def replace(self, rows: np.ndarray, other: "Outcome") -> None:
        for name in _BY_RUN:
            getattr(self, name)[rows] = getattr(other, name)
        self.remarks += other.remarks

    def remark(self, text: str, runs: np.ndarray) -> None:
        """`runs` is a mask."""
        if runs.any():
            self.remarks[text] += int(runs.sum())
