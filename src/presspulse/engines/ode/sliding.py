"""Motion along a switch that is pushed from both sides, as under a threshold harvest (Filippov's rule)."""

from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from presspulse.engines.ode.flow import Flow
from presspulse.engines.ode.lane_rates import LaneRates

_ON_THE_SWITCH = 1e-9


@lru_cache(maxsize=8)
def _compiled(flow: Flow) -> tuple[list[int], Any, Any]:
    """The switches that can slide, their distances, and their guards' rates for a given velocity."""
    steps = [k for k in flow.moving if flow.switches[k].is_step and flow.species_in([flow.switches[k].guard])]
    changes, velocity = flow.changes_of([flow.switches[k].guard for k in steps])
    distances = flow.compile([flow.switches[k].margins()[0] for k in steps])
    return steps, distances, flow.compile(changes, more=[velocity])


class Sliding:
    """The velocity is the blend of the two sides that keeps the state on the switch."""

    def __init__(self, rates: LaneRates, time: float, u: np.ndarray) -> None:
        self.rates = rates
        self._steps, distances, self._guard_rates = _compiled(rates.flow)
        near = np.abs(distances(time, u, rates.scale, rates.levels, rates.modes)) < _ON_THE_SWITCH
        self._surfaces: list[list[int]] = []
        for surface in self._group(np.flatnonzero(near)):
            low, high = (self._approach(self._side([surface], [side]), time, u)[surface[0]] for side in (0, 1))
            if low > 0 > high:
                self._surfaces.append(surface)
        count = len(self._surfaces)
        self.switches = [self._steps[row] for surface in self._surfaces for row in surface]
        self._rows = [surface[0] for surface in self._surfaces]
        self._sides = [self._side(self._surfaces, sides) for sides in np.eye(count + 1, count, k=-1)]

    def _guard(self, row: int) -> sp.Expr:
        return self.rates.flow.switches[self._steps[row]].guard

    def _group(self, rows: np.ndarray) -> list[list[int]]:
        """x > 1 and x >= 1 are two switches on one surface."""
        surfaces: dict[frozenset[sp.Expr], list[int]] = {}
        for row in rows:
            surfaces.setdefault(frozenset([self._guard(row), -self._guard(row)]), []).append(int(row))
        return list(surfaces.values())

    def _side(self, surfaces: list[list[int]], sides: Any) -> LaneRates:
        modes = self.rates.modes.copy()
        for surface, side in zip(surfaces, sides, strict=True):
            for row in surface:
                modes[self._steps[row]] = side if row == surface[0] else 1 - side
        return self.rates.in_modes(modes)

    def _approach(self, side: LaneRates, time: float, u: np.ndarray) -> np.ndarray:
        arguments = (time, u, side.scale, side.levels, side.modes, side(time, u))
        return np.array(self._guard_rates(*arguments), dtype=float)

    def shares(self, time: float, u: np.ndarray) -> np.ndarray:
        """The weight of each surface's upper side. Sliding ends when one leaves [0, 1]."""
        base, *flipped = (self._approach(side, time, u)[self._rows] for side in self._sides)
        try:
            return np.linalg.solve((np.array(flipped) - base).T, -base)
        except np.linalg.LinAlgError:
            return np.full(len(base), -1.0)

    def __call__(self, time: float, u: np.ndarray) -> np.ndarray:
        base, *flipped = (side(time, u) for side in self._sides)
        return base + self.shares(time, u) @ (np.array(flipped) - base)
