"""Finds where, inside one of SciPy's steps, a lane first has to stop.

`solve_ivp` looks only at the ends of a step, so it misses a crossing that is undone within it.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from presspulse.engines.steppers.ode.flow import Flow
from presspulse.engines.steppers.ode.lane_sliding import Sliding
from presspulse.engines.steppers.ode.stretch import Stretch

_PROBES = np.linspace(0, 1, 9)  # more than the degree of any method's curve
_CLOSE = 0.1  # of its range over a step: a margin that comes this near to 0 may dip under between two probes
_DIP_PRECISION = 1e-6  # of a step
_NUDGE = 1e-9  # of a step or a share: enough to pass a boundary that is met to rounding
_FINITE = 1e300
_ROOT = {"xtol": 1e-300, "rtol": 1e-15, "maxiter": 200, "disp": False}  # to the last digit


@lru_cache(maxsize=8)
def _compiled(flow: Flow) -> tuple[Any, list[int], Any]:
    owners = [k for k in flow.moving for _ in flow.switches[k].margins()]
    return flow.compile(flow.margins), owners, flow.compile(list(flow.at_zero.values()))


class Watch:
    """The bounds and margins of one lane over one stretch."""

    def __init__(self, stretch: Stretch, lane: int, sliding: Sliding | None) -> None:
        flow = stretch.flow
        self._margins, owners, self._at_zero = _compiled(flow)
        self.origin, _, *self._arguments = stretch.arguments(lane)
        self.sliding = sliding
        self._kept = [row for row, k in enumerate(owners) if not sliding or k not in sliding.switches]
        self._blending = {row for row, k in enumerate(owners) if k in flow.blending}
        low, self.high, weight = stretch.low[:, lane], stretch.high[:, lane], stretch.weight[:, lane]
        self._pinned = [(row, i, weight[i]) for row, i in enumerate(flow.at_zero) if weight[i]]
        self._bounded = np.flatnonzero(np.isfinite(low) | (flow.problem.has_threshold & np.isfinite(self.high)))
        self._low, self._high = low[self._bounded, None], self.high[self._bounded, None]
        self._only_bounds = not owners and not self._pinned

    def is_clear(self, solver: Any, length: float) -> bool:
        """Whether the step just made cannot have met a bound, so that its inside need not be searched."""
        if not self._only_bounds or not self._bounded.size:
            return self._only_bounds
        if not hasattr(solver, "K"):  # only the Runge-Kutta methods keep the slopes of their stages
            return False
        reach = 2 * length * np.abs(solver.K[:, self._bounded]).max(axis=0)
        u = solver.y[self._bounded]
        return bool(np.all(np.minimum(u - self._low[:, 0], self._high[:, 0] - u) > reach))

    def margins(self, elapsed: np.ndarray, u: np.ndarray) -> np.ndarray:
        """(margins, times); all are positive while the lane may go on."""
        time, u = self.origin + elapsed, u[: len(self.high)]
        watched = u
        if self._pinned:
            rates, watched = self._at_zero(time, u, *self._arguments), u.copy()
            for row, i, weight in self._pinned:
                watched[i] = weight * rates[row]
        watched = watched[self._bounded]
        rows = [watched - self._low, self._high - watched]
        values = self._margins(time, u, *self._arguments) if self._kept else []
        if self.sliding:
            shares = np.array([self.sliding.shares(t, state) for t, state in zip(time, u.T, strict=True)]).T
            rows += [shares + _NUDGE, 1 + _NUDGE - shares]
            if self._blending:
                weights = list(self._arguments[-1])
                for surface, share in zip(self.sliding.rows, shares, strict=True):
                    self.sliding.surfaces.set_side(weights, surface, share)
                blends = self._margins(time, u, *self._arguments[:-1], weights)
                values = [blends[row] if row in self._blending else value for row, value in enumerate(values)]
        rows += [np.broadcast_to(values[row], (1, len(time))) for row in self._kept]
        return np.fmin(np.concatenate(rows), _FINITE)

    def first_stop(self, curve: Callable[[Any], np.ndarray], start: float, end: float) -> float | None:
        def at(elapsed: float) -> np.ndarray:
            moment = np.array([elapsed])
            return self.margins(moment, curve(moment))[:, 0]

        times = start + (end - start) * _PROBES
        margins = self.margins(times, curve(times))
        lowest = margins.min(axis=1)
        crossed = list(times[(margins < 0).any(axis=0)][:1])
        for row in np.flatnonzero((lowest >= 0) & (lowest < _CLOSE * (margins.max(axis=1) - lowest))):
            j = margins[row].argmin()
            bounds = times[max(j - 1, 0)], times[min(j + 1, len(times) - 1)]
            if 0 < j < len(times) - 1 or self._bends_back(margins[row] if j == 0 else margins[row, ::-1]):
                options = {"xatol": _DIP_PRECISION * (end - start)}
                dip = scipy.optimize.minimize_scalar(lambda t, row=row: at(t)[row], bounds=bounds, options=options)
                crossed += [dip.x] if dip.fun < 0 else []
        if not crossed:
            return None
        beyond = min(crossed)
        before = times[times < beyond].max(initial=start)
        if at(before).min() <= 0 or at(beyond).min() >= 0:
            return beyond if before > start else before + _NUDGE * (end - start)
        return scipy.optimize.brentq(lambda t: at(t).min(), before, beyond, **_ROOT)

    @staticmethod
    def _bends_back(margin: np.ndarray) -> bool:
        """Whether the parabola through the first three probes has its lowest point inside the step."""
        return bool(4 * margin[1] - 3 * margin[0] - margin[2] < _CLOSE * (margin[1] - margin[0]))
