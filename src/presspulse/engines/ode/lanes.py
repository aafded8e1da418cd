"""The runs of a batch while they are integrated. Arrays have one column, a lane, for each run."""

import enum
import typing

import numpy as np

from presspulse.engines.interface import Batch, Outcome
from presspulse.engines.ode.flow import Flow


class Trouble(enum.IntEnum):
    """Why a stepper gave a lane up."""

    NONE = 0
    COLLAPSED = 1
    STIFF = 2
    CHATTERING = 3
    OVERWORKED = 4

    @property
    def text(self) -> str:
        return (
            "",
            "a rate is undefined or not analytic",
            "the equations are stiff",
            "a switch flips without end",
            "the work is past solver.max_steps",
        )[self]


class Lanes:
    """A stepper integrates `position` from `time` towards `until`, and records the samples that it passes.

    It stops early when a watched value leaves [low, high] or a margin turns negative. The watched
    value is the position; for a species pinned at zero, it is `weight` times its rate at zero.
    """

    def __init__(self, flow: Flow, batch: Batch, outcome: Outcome) -> None:
        runs, species = batch.initial.shape
        self.flow = flow
        self.outcome = outcome
        self.samples = batch.times
        self.time = np.full(runs, batch.schedule.span.begin)
        self.until = self.time.copy()
        self.cursor = np.zeros(runs, dtype=int)  # the next sample to record
        self.abundance = batch.initial.T.copy()
        self.coordinate = flow.coordinates.of(self.abundance)  # unscaled; in logs, -inf is absent
        self.position, self.scale, self.low, self.high, self.weight = np.zeros((5, species, runs))
        self.noise = np.zeros((species, runs))  # what rounding in a rate adds to a position in a typical step
        self.live = np.ones((species, runs), dtype=bool)  # whether the position moves
        self.levels = np.zeros((len(flow.levels), runs))
        self.levels[: batch.parameters.shape[1]] = batch.parameters.T
        self.modes = np.zeros((2 * len(flow.switches), runs))
        self.steps = np.zeros(runs, dtype=int)
        self.last_step = np.zeros(runs)
        self.trouble = np.zeros(runs, dtype=np.int8)
        self.method = np.zeros(runs, dtype=np.int8)  # the stepper's own memory of what suits each lane

    def arguments(self, lane: int | slice = slice(None)) -> tuple[np.ndarray, ...]:
        """(t, u, s, q, m) for the flow's compiled functions."""
        arrays = (self.position, self.scale, self.levels, self.modes)
        return (self.time[lane], *(array[:, lane] for array in arrays))

    def abundance_at(self, positions: np.ndarray, lanes: np.ndarray) -> np.ndarray:
        """Abundances from positions shaped (species, lanes, any)."""
        coordinates = self.flow.coordinates
        if not coordinates.all_log:
            positions = positions * np.where(coordinates.is_log[:, None], 1, self.scale[:, lanes])[..., None]
        abundance = coordinates.abundance(positions)
        if not coordinates.all_log:
            np.maximum(abundance, 0, out=abundance, where=~self.flow.system.signed[:, None, None])
        still = ~self.live[:, lanes]
        if still.any():
            abundance[still] = self.abundance[:, lanes][still][:, None]
        return abundance


class Stepper(typing.Protocol):
    headroom: float  # how far a scaled position may grow before it needs a new scale
    max_steps: int

    def advance(self, lanes: Lanes, active: np.ndarray) -> None:
        """Move each lane in `active` on, or set its `trouble`."""
