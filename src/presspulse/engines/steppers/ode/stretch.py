"""The lanes of a batch in the coordinates that are integrated. Arrays have one column for each lane."""

from collections.abc import Callable
from typing import Any

import numpy as np

from presspulse.engines.interface import Batch, Outcome
from presspulse.engines.lanes import Lanes, abundance
from presspulse.engines.steppers.ode.flow import Flow


class Stretch:
    """From one stop to the next the equations are smooth, and `position` is integrated.

    A lane stops early when a watched value leaves [low, high] or a margin turns negative. The watched value is
    the position; for a species pinned at zero, it is `weight` times its rate at zero.
    """

    def __init__(self, flow: Flow, lanes: Lanes, batch: Batch, outcome: Outcome) -> None:
        runs, species = batch.initial.shape
        self.flow = flow
        self.lanes = lanes
        self.batch = batch
        self.slides = outcome.slides
        self.duration = batch.schedule.span.duration
        self.is_log = flow.coordinates.is_log[:, None]
        self.signed = flow.system.signed[:, None]
        self.abundance, self.coordinate = np.zeros((2, species, runs))  # at the stop. In logs, -inf is absent
        self.position, self.scale, self.low, self.high, self.weight = np.zeros((5, species, runs))
        self.noise = np.zeros((species, runs))  # what rounding in a rate adds to a position in a typical step
        self.live = np.ones((species, runs), dtype=bool)  # whether the position moves
        self.present = np.ones((species, runs), dtype=bool)  # it has left zero, or is about to
        self.established = batch.initial.T > 0  # it has had a size worth following
        self.modes = np.zeros((2 * len(flow.switches), runs))
        self.side_weights = self.modes.copy()  # the modes, with the share of the time for which a sliding one is 1
        self.is_sliding = np.zeros(self.modes.shape, dtype=bool)
        self.last_step = np.zeros(runs)
        self.stalls = np.zeros(runs, dtype=int)  # stops in a row at which no time had passed and nothing had fired
        self.firings = np.zeros(runs, dtype=int)
        self.doubts: dict[str, np.ndarray] = {}  # remarks, and the lanes to which they apply

    def read(self) -> None:
        """Take up the lanes as the protocol has left them."""
        self.abundance = abundance(self.lanes).T
        self.coordinate = self.flow.coordinates.of_wide(self.lanes.mantissa.T, self.lanes.exponent.T)
        if count := len(self.flow.switches):
            self.modes[:count] = self.evaluate(self.flow.exact_modes)

    def doubt(self, remark: str, lanes: np.ndarray) -> None:
        self.doubts[remark] = self.doubts.get(remark, False) | lanes

    def arguments(self, lane: int | slice = slice(None)) -> tuple[np.ndarray, ...]:
        """(t, u, s, q, m) for the flow's compiled functions."""
        arrays = (self.position, self.scale, self.lanes.forcing.T, self.modes)
        return (self.lanes.time[lane], *(array[:, lane] for array in arrays))

    def evaluate(self, function: Callable[..., list[Any]], *arguments: np.ndarray) -> np.ndarray:
        """A compiled function's results as one array. By default at the stop, for which it needs no scales."""
        if not arguments:
            absent = np.isneginf(self.coordinate)
            time, _, _, *rest = self.arguments()
            arguments = (time, np.where(absent, 0, self.coordinate), 1.0 - absent, *rest)
        values = function(*arguments)
        array = np.empty((len(values), len(self.last_step)))
        for row, value in zip(array, values, strict=True):  # constants come back as floats
            row[:] = value
        return array

    def rates_at_zero(self) -> tuple[np.ndarray, np.ndarray]:
        """Each species' net and gross rate if it were absent, in its own coordinate."""
        rates = np.zeros((2, *self.coordinate.shape))
        if rows := list(self.flow.at_zero):
            values = self.evaluate(self.flow.rates_at_zero)
            rates[:, rows] = np.nan_to_num(values, posinf=0, neginf=0).reshape(2, len(rows), -1)
        return rates[0], rates[1]

    def abundance_at(self, positions: np.ndarray, lanes: np.ndarray) -> np.ndarray:
        """Abundances from positions shaped (species, lanes, any)."""
        coordinates = self.flow.coordinates
        if not coordinates.all_log:
            positions = positions * np.where(self.is_log, 1, self.scale[:, lanes])[..., None]
        values = coordinates.abundance(positions)
        if not coordinates.all_log:
            np.maximum(values, 0, out=values, where=~self.signed[..., None])
        still = ~self.live[:, lanes]
        if still.any():
            values[still] = self.abundance[:, lanes][still][:, None]
        return values
