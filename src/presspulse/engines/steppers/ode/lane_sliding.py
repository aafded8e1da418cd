"""One lane's slide along any number of switches at once: for SciPy's solvers, and for what is read at a stop."""

import numpy as np

from presspulse.engines.steppers.ode.lane_rates import LaneRates, rates_of
from presspulse.engines.steppers.ode.sliding import ASIDE, keep_slides, surfaces_of
from presspulse.engines.steppers.ode.stretch import Stretch
from presspulse.engines.steppers.ode.switches import TIE


class Sliding:
    """The velocity is the blend of the sides that keeps the state on the switches. It is false if there are none."""

    def __init__(self, stretch: Stretch, lane: int, near: np.ndarray) -> None:
        self.stretch, self.lane, self.surfaces = stretch, lane, surfaces_of(stretch.flow)
        self.rates, self.rows = rates_of(stretch.flow).on(stretch, lane), []
        self.leaving: dict[int, float] = {}  # by surface that it is on without sliding: the side that it is bound for
        time, u = stretch.lanes.time[lane], stretch.position[:, lane]
        for row in np.flatnonzero(near).tolist():
            below, above = (self._approach(self._side({row: side}), time, u)[row] for side in (0, 1))
            if below > 0 > above:
                self.rows.append(row)
            elif below * above > 0:
                self.leaving[row] = float(above > 0)
        self.switches = [k for row in self.rows for k in self.surfaces.switches[row]]
        self._corners = np.eye(len(self.rows) + 1, len(self.rows), k=-1)  # below all, and then above one at a time
        self._sides = [self._side(dict(zip(self.rows, corner, strict=True))) for corner in self._corners]

    def __bool__(self) -> bool:
        return bool(self.rows)

    def _side(self, sides: dict[int, float]) -> LaneRates:
        modes = self.rates.modes.copy()
        for row, side in sides.items():
            self.surfaces.set_side(modes, row, side)
        return self.rates.in_modes(modes)

    def _approach(self, side: LaneRates, time: float, u: np.ndarray) -> np.ndarray:
        return np.array(self.surfaces.approach(time, u, side.scale, side.forcing, side.modes, side(time, u)), float)

    def _effects(self, time: float, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The guards' rates below all surfaces, and in each column what the upper side of one surface adds."""
        base, *flipped = (self._approach(side, time, u)[self.rows] for side in self._sides)
        return base, (np.array(flipped) - base).T

    def shares(self, time: float, u: np.ndarray) -> np.ndarray:
        """The weight of each surface's upper side. Sliding ends when one leaves [0, 1]."""
        base, effects = self._effects(time, u)
        try:
            return np.linalg.solve(effects, -base)
        except np.linalg.LinAlgError:
            return np.full(len(base), -1.0)

    def __call__(self, time: float, u: np.ndarray) -> np.ndarray:
        base, *flipped = (side(time, u) for side in self._sides)
        return base + self.shares(time, u) @ (np.array(flipped) - base)

    def keep(self, sample: int, u: np.ndarray) -> None:
        """What is needed to read a rate at this sample."""
        time, rates = self.stretch.lanes.samples[sample], self.rates
        norms = np.array(self.surfaces.norms(time, u, rates.scale, rates.forcing, rates.modes), dtype=float)[self.rows]
        pushes = ASIDE * norms * (2 * self._corners - 1) @ np.linalg.pinv(self._effects(time, u)[1].T)
        (base, *flipped), shares = (side(time, u) for side in self._sides), self.shares(time, u)
        weights, sides = np.append(1 - shares.sum(), shares), u + pushes @ (np.array(flipped) - base)
        keep_slides(self.stretch, self.lane, np.array([sample]), weights[None], sides.T[:, None])


def weigh_sides(stretch: Stretch) -> None:
    """At a stop, fill in the `side_weights`, and let the conditions compare the blend of a slide's two sides."""
    flow, surfaces = stretch.flow, surfaces_of(stretch.flow)
    near, weights = surfaces.near(stretch), stretch.modes.copy()
    stretch.side_weights, stretch.is_sliding[:] = weights, False
    for lane in np.flatnonzero(near.any(axis=0)).tolist():
        sliding = Sliding(stretch, lane, near[:, lane])
        for surface, side in sliding.leaving.items():  # as a slide ends, rounding may leave the state on the other
            surfaces.set_side(weights[:, lane], surface, side)
        shares = sliding.shares(stretch.lanes.time[lane], stretch.position[:, lane]) if sliding else ()
        for surface, share in zip(sliding.rows, shares, strict=True):
            surfaces.set_side(weights[:, lane], surface, share)
        stretch.is_sliding[sliding.switches, lane] = True
    if flow.blending and (lanes := np.flatnonzero(near.any(axis=0))).size:
        guards = stretch.evaluate(flow.blending_guards, *stretch.arguments()[:-1], weights)
        stretch.modes[np.ix_(np.array(flow.blending), lanes)] = guards[:, lanes] >= -TIE
