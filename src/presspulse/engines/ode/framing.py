"""At each stop: the scales, modes and bounds under which the next stretch is integrated."""

from typing import Any

import numpy as np

from presspulse.engines.ode.lanes import Lanes
from presspulse.engines.ode.switches import OVERSHOOT

SMALLEST = 1e-290  # scales stop following a species here, a little above the end of the doubles
_RESCALE_AT = 1e-3


def stacked(values: list[Any], lanes: Lanes) -> np.ndarray:
    """The results of a compiled function as one array, though constants come back as floats."""
    array = np.empty((len(values), len(lanes.time)))
    for row, value in zip(array, values, strict=True):
        row[:] = value
    return array


def unscaled(lanes: Lanes) -> tuple[Any, ...]:
    """Arguments for the compiled functions that need no scales to have been chosen."""
    absent = np.isneginf(lanes.coordinate)
    return lanes.time, np.where(absent, 0, lanes.coordinate), 1.0 - absent, lanes.levels, lanes.modes


def update_modes(lanes: Lanes) -> None:
    if count := len(lanes.flow.switches):
        lanes.modes[:count] = stacked(lanes.flow.exact_modes(*unscaled(lanes)), lanes)


def rates_at_zero(lanes: Lanes) -> tuple[np.ndarray, np.ndarray]:
    """Each species' net and gross rate if it were absent, in its own coordinate."""
    rates = np.zeros((2, *lanes.coordinate.shape))
    if rows := list(lanes.flow.at_zero):
        values = stacked(lanes.flow.rates_at_zero(*unscaled(lanes)), lanes)
        rates[:, rows] = np.nan_to_num(values, posinf=0, neginf=0).reshape(2, len(rows), -1)
    return rates[0], rates[1]


class Framer:
    def __init__(self, lanes: Lanes, span: float, below: np.ndarray, headroom: float) -> None:
        flow = lanes.flow
        self.lanes = lanes
        self.span = span
        self.headroom = headroom
        self.is_log = flow.coordinates.is_log[:, None]
        self.signed = flow.system.signed[:, None]
        shape = lanes.coordinate.shape
        self.has_level = (below > 0) & ~self.signed
        self.level = flow.coordinates.of(np.broadcast_to(below, shape))
        self.ceiling = flow.coordinates.of(np.full((shape[0], 1), 1.001 * flow.problem.solver.diverge_above))

    def frame(self, fixed: np.ndarray, above: np.ndarray) -> np.ndarray:
        """Prepare the lanes for the stepper, and return which species have left zero or are about to.

        `fixed` marks species that are held or removed; `above`, those over the extinction level.
        """
        lanes = self.lanes
        present = np.isfinite(lanes.coordinate)
        lanes.position = np.where(present, lanes.coordinate, 0)
        lanes.live = present & ~fixed
        lanes.low = np.full_like(lanes.position, -np.inf)
        lanes.high = np.broadcast_to(self.ceiling, present.shape)
        unit = np.ones(1)
        if lanes.flow.coordinates.all_log:
            lanes.scale = present.astype(float)
        else:
            present, unit = self._scale_linear(present, fixed)
        if self.has_level.any():
            level = self.level / unit
            gap = OVERSHOOT * np.where(self.is_log, 1, level)
            lanes.low = np.where(self.has_level & above, np.maximum(lanes.low, level - gap), lanes.low)
            rising = self.has_level & ~above & lanes.live
            lanes.high = np.where(rising, np.minimum(lanes.high, level + gap), lanes.high)
        idle = ~lanes.live & (lanes.weight == 0)
        lanes.low, lanes.high = np.where(idle, -np.inf, lanes.low), np.where(idle, np.inf, lanes.high)
        if lanes.flow.moving:
            self._size_guards()
        return present

    def _scale_linear(self, present: np.ndarray, fixed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Measure each species in units of its present size, which makes the solver's error relative."""
        lanes, is_log = self.lanes, self.is_log
        net, gross = rates_at_zero(lanes)
        size = np.where(is_log, 0, np.abs(lanes.position))
        at_zero = ~is_log & ~self.signed & (size == 0)
        natural = np.maximum(size, 1e-7 * self.span * gross)
        natural = np.where(self.signed, np.maximum(natural, lanes.scale), natural)
        others = np.where(is_log, lanes.abundance, natural)
        smallest = np.where(others > 0, others, np.inf).min(axis=0)
        natural = np.where(size > 0, natural, np.maximum(natural, 1e-12 * np.where(smallest < np.inf, smallest, 1)))
        unit = np.where(is_log, 1, np.exp2(np.floor(np.log2(np.maximum(natural, SMALLEST)))))  # divides exactly
        lanes.scale = np.where(is_log, present, unit)
        lanes.position /= unit

        pinned = at_zero & (net < 0) & ~fixed
        lanes.live &= ~pinned
        lanes.weight = np.where(pinned, -1 / np.maximum(gross, SMALLEST), 0)
        lanes.noise = np.where(is_log, 0, 1e-17 * self.span * gross / unit)
        # The scale follows a species down, unless it is about to be drained through zero.
        follows = (lanes.position > np.where(net < 0, 1e-2, 1e-9)) & (natural > SMALLEST)
        high = np.minimum(self.ceiling / unit, np.where(follows | self.signed, self.headroom, 100))
        low = np.where(self.signed, -high, np.where(follows, _RESCALE_AT * lanes.position, -OVERSHOOT))
        lanes.low = np.where(is_log, lanes.low, low)
        lanes.high = np.where(is_log, lanes.high, np.where(pinned, self.headroom, high))
        return present & ~(at_zero & ((net <= 0) | fixed)), unit

    def _size_guards(self) -> None:
        lanes = self.lanes
        time, position, *rest = lanes.arguments()
        probe = np.where(self.is_log, position, np.maximum(np.abs(position), 1))
        sizes = lanes.flow.guard_sizes(np.maximum(np.abs(time), 1e-3 * self.span), probe, *rest)
        steady, gross = stacked(sizes, lanes).reshape(2, -1, len(time))
        lanes.modes[len(steady) :] = np.maximum(np.where(steady > 0, 0, np.nan_to_num(gross)), 1e-150)
