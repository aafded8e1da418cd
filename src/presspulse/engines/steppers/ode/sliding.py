"""Motion along a switch that is pushed from both sides, as under a threshold harvest (Filippov's rule)."""

from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from presspulse.engines.interface import Slide
from presspulse.engines.steppers.ode.flow import Flow
from presspulse.engines.steppers.ode.lane_rates import LaneRates, rates_of
from presspulse.engines.steppers.ode.stretch import Stretch

_ON_THE_SWITCH = 1e-9  # relative: well beyond where a solver stops
_ASIDE = 1e-6  # relative: beyond what a long slide along a curved switch drifts
_ONE_SIDED = (
    "the state slides along a switch, and a `when` reads a quantity that jumps there; it sees "
    "one side's value, not what `observe` gives. Write that condition in terms of the state"
)


@lru_cache(maxsize=8)
def _compiled(flow: Flow) -> tuple[list[int], Any, Any, Any]:
    """The switches that can slide, and functions for their distances, their sizes and their guards' rates."""
    steps = [k for k in flow.moving if flow.switches[k].is_step and flow.species_in([flow.switches[k].guard])]
    changes, velocity = flow.changes_of([flow.switches[k].guard for k in steps])
    distances = flow.compile([flow.switches[k].margins()[0] for k in steps])
    return (
        steps,
        distances,
        flow.compile([flow.switches[k].norm for k in steps]),
        flow.compile(changes, more=[velocity]),
    )


class Sliding:
    """The velocity is the blend of the two sides that keeps the state on the switch."""

    def __init__(self, rates: LaneRates, time: float, u: np.ndarray) -> None:
        self.rates = rates
        self._steps, distances, self._norms, self._guard_rates = _compiled(rates.flow)
        near = np.abs(distances(time, u, rates.scale, rates.forcing, rates.modes)) < _ON_THE_SWITCH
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
        arguments = (time, u, side.scale, side.forcing, side.modes, side(time, u))
        return np.array(self._guard_rates(*arguments), dtype=float)

    def _effects(self, time: float, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The guards' rates below all surfaces, and in each column what the upper side of one surface adds."""
        base, *flipped = (self._approach(side, time, u)[self._rows] for side in self._sides)
        return base, (np.array(flipped) - base).T

    def sides(self, time: float, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights of the blend, and a row for each with a position just on that side."""
        shares, rates = self.shares(time, u), self.rates
        norms = np.array(self._norms(time, u, rates.scale, rates.forcing, rates.modes), dtype=float)[self._rows]
        gaps = _ASIDE * norms * (2 * np.eye(len(shares) + 1, len(shares), k=-1) - 1)
        base, *flipped = (side(time, u) for side in self._sides)
        pushes = gaps @ np.linalg.pinv(self._effects(time, u)[1].T)
        return np.append(1 - shares.sum(), shares), u + pushes @ (np.array(flipped) - base)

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


def sliding_at_stop(stretch: Stretch, lane: int) -> Sliding | None:
    if not stretch.flow.moving:
        return None
    sliding = Sliding(rates_of(stretch.flow).on(stretch, lane), stretch.lanes.time[lane], stretch.position[:, lane])
    modes = {stretch.flow.switches[k].mode for k in sliding.switches}
    read = {item for condition in stretch.flow.conditions for item in condition.free_symbols}
    if any(switch.mode in read and modes & switch.guard.free_symbols for switch in stretch.flow.switches):
        stretch.doubt(_ONE_SIDED, np.arange(len(stretch.slides)) == lane)
    return sliding if modes else None


def note_slides(stretch: Stretch, lane: int, sliding: Sliding | None, first: int, positions: np.ndarray) -> None:
    """Keep what is needed to read a rate at the samples from `first` on. `positions` has a column for each."""
    slides = stretch.slides[lane] = stretch.slides[lane] or {}
    for sample, u in enumerate(positions.T, first):
        slides.pop(sample, None)
        if sliding:
            weights, sides = sliding.sides(stretch.lanes.samples[sample], u)
            slides[sample] = Slide(weights, stretch.abundance_at(sides.T[:, None], np.array([lane]))[:, 0].T)
