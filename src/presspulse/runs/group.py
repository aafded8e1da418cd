"""Runs that share one model: how an analysis reruns them, and gets their rates and Jacobian."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from presspulse.engines.interface import Batch, Outcome, Status
from presspulse.protocols.schedule import Schedule
from presspulse.runs.grid import distinct
from presspulse.runs.readings import read, read_condition
from presspulse.runs.setup import Setup, Values

if TYPE_CHECKING:
    from presspulse.models.field import VectorField

STATUS = np.array([status.name.lower() for status in Status])

_NUMBERS_AT_ONCE = 4_000_000  # 32 MB of trajectories


class Solution:
    """What became of a group's runs. One row a run."""

    def __init__(self, setup: Setup, batch: Batch) -> None:
        outcome = setup.engine.run(batch)
        self._finished: tuple[Setup, Batch, Outcome] = setup, batch, outcome
        self.state = outcome.state  # (runs, times, species); NaN after a stop
        self.status = STATUS[outcome.status]  # ok, extinct, diverged or failed
        self.extinction_time = setup.direction * outcome.extinction_time  # (runs, species)
        self.remarks: Counter[str] = +outcome.remarks  # what is worth a warning, and in how many runs

    def read(self, expressions: Sequence[sp.Expr]) -> np.ndarray:
        """(runs, times, expressions), with the parameters as the protocol had them."""
        return read(*self._finished, expressions)

    def holds(self, condition: sp.Expr) -> np.ndarray:
        """(runs, times): 1 where it holds, and 0 where it does not."""
        return read_condition(*self._finished, condition)


@dataclass(frozen=True)
class Group:
    """Runs that share one Setup and differ in their numbers. They come from `Simulator.groups`.

    A run's result never depends on the others in its group.
    """

    setup: Setup
    rows: np.ndarray  # their positions in the request
    values: Values
    start: np.ndarray | None = None  # (runs, species), in place of the model's initial state

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def parameters(self) -> np.ndarray:
        """(runs, parameters), before the protocol."""
        return self.setup.parameters(self.values, len(self))

    @property
    def initial(self) -> np.ndarray:
        """(runs, species), before any spin-up."""
        return self.setup.initial(self.values, len(self)) if self.start is None else self.start

    @property
    def field(self) -> "VectorField":
        """The rates and the Jacobian, without protocol and chance. They take a row of `parameters`."""
        from presspulse.models.field import field_of

        return field_of(self.setup.system)

    def take(self, which: np.ndarray | list[int]) -> "Group":
        """Some of the runs, by position. One may be taken many times."""
        values = {item: column[which] for item, column in self.values.items()}
        return Group(self.setup, self.rows[which], values, None if self.start is None else self.start[which])

    def pieces(self, samples: int) -> Iterator[np.ndarray]:
        """Positions to `take` in turn, so that runs of this many samples fit in memory."""
        size = max(_NUMBERS_AT_ONCE // (samples * len(self.setup.system.species)), 1)
        return (np.arange(first, min(first + size, len(self))) for first in range(0, len(self), size))

    def distinct(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first run with each different model and row of `states`, and which of those each run is like."""
        used = {item for expression in self.setup.system.expressions() for item in expression.free_symbols}
        return distinct([*(self.values[s] for s in self.setup.system.parameters if s in used), *states.T], len(self))

    def starting_from(self, states: np.ndarray) -> "Group":
        return replace(self, start=states)

    def on(self, setup: Setup, values: Values | None = None) -> "Group":
        """The same numbers on what `Setup.extended` gave, with `values` for the symbols that it adds."""
        return replace(self, setup=setup, values={**self.values, **(values or {})})

    def undisturbed(self, backwards: bool = False) -> "Group":
        """Without protocol, spin-up and extinction.below. Time starts at 0; backwards, it is the time before that."""
        return replace(self, setup=self.setup.undisturbed(backwards))

    def schedule(self) -> Schedule:
        """When the protocol acts, and how. This also refuses numbers that cannot be run."""
        return self.setup.batch(self.values, np.zeros(len(self), dtype=int)).schedule

    def run(
        self, times: np.ndarray | None = None, *, control: bool = False, replicate: np.ndarray | None = None
    ) -> Solution:
        """At the output times, or at `times` and only until their last. `replicate` chooses each run's random path."""
        replicate = np.zeros(len(self), dtype=int) if replicate is None else replicate
        return Solution(self.setup, self.setup.batch(self.values, replicate, control, times, self.start))
