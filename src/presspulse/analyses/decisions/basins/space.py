"""The states of the unperturbed model at one point of a sweep, and runs from any of them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from presspulse.runs.group import Group

PATIENCE = (1, 4, 16)  # lengths of a trial run, in those of the experiment's run, until it gives an answer
_LATE = np.array([0.8, 0.853, 0.887, 0.931, 0.972, 1])  # of a run; uneven, to keep out of step with a cycle


class Runs(NamedTuple):
    states: np.ndarray  # (runs, times, species)
    status: np.ndarray
    lost: np.ndarray  # (runs, species): those that never appeared, or died out in a finite time


@dataclass(frozen=True)
class Space:
    run: Group  # of one run, undisturbed
    typical: np.ndarray  # a size for each species
    totals: np.ndarray  # (totals, species): conserved sums, which keep the values that they have in `initial`
    random: np.random.Generator

    @property
    def signed(self) -> np.ndarray:
        return self.run.setup.system.signed

    @property
    def is_map(self) -> bool:
        return self.run.setup.system.has_whole_steps

    @property
    def duration(self) -> float:
        return self.run.setup.span.duration

    def follow(self, starts: np.ndarray, times: np.ndarray) -> Runs:
        """For a map, times are rounded up to whole steps."""
        times, repeated = np.unique(np.ceil(times) if self.is_map else times, return_inverse=True)
        solution = self.run.take(np.zeros(len(starts), dtype=int)).starting_from(starts).run(times)
        states = solution.state if len(times) == len(repeated) else solution.state[:, repeated]
        lost = (states[:, -1] == 0) & ((starts == 0) | np.isfinite(solution.extinction_time))
        return Runs(states, solution.status, lost)

    def course(self, start: np.ndarray, times: np.ndarray) -> np.ndarray:
        return self.follow(start[None], times).states[0]

    def ends(self, starts: np.ndarray, length: float = 1) -> Runs:
        """As `follow`, at a few late times of a run that is `length` times as long as the experiment's."""
        return self.follow(starts, length * self.duration * _LATE)

    def directions(self, count: int, most_axes: int) -> np.ndarray:
        """Unit vectors: both ways along at most `most_axes` species' axes, and then `count` random ones."""
        size = len(self.typical)
        axes = np.eye(size)[self.random.permutation(size)[:most_axes]]
        others = self.random.normal(size=(count * (size > 1), size))
        return np.vstack([axes, -axes, others / np.linalg.norm(others, axis=1, keepdims=True)])

    def confine(self, states: np.ndarray, floor: Any = 0, units: Any = 1, without: Any = False) -> np.ndarray:
        """The nearest states, measured in `units`, that keep the totals and have no unsigned species below `floor`.

        The species `without` are set to 0.
        """
        states = np.where(without, 0, states)
        floor = np.where(without, 0, np.where(self.signed, -np.inf, floor))
        if not len(self.totals):
            return np.maximum(states, floor)
        sums, held = self.totals @ self.run.initial[0], np.full(states.shape, without)
        for _ in self.signed:
            states = np.where(held, floor, states)
            shifts = np.linalg.pinv(self.totals * (~held * units)[..., None, :])
            states = states + units * (shifts @ (sums - states @ self.totals.T)[..., None])[..., 0]
            if not ((states < floor) & ~held).any():
                break
            held |= states < floor
        return np.where(held, floor, states)
