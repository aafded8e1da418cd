"""At each stop: the scales and bounds under which the next stretch is integrated."""

import numpy as np

from presspulse.engines.steppers.ode.stretch import Stretch
from presspulse.engines.steppers.ode.switches import OVERSHOOT

SMALLEST = 1e-290  # scales stop following a species here, a little above the end of the doubles
RESCALE_AT = 1e-3  # of its scale: a species that has shrunk to this has lost three digits, and gets a new one
_PAST_CEILING = 1.001  # a lane stops this far beyond solver.diverge_above, so that the driver sees it beyond
_INFLOW_TIME = 1e-7  # of the run: a scale is at least what flows in during this time, or a start at 0 would crawl
_EMPTY_SCALE = 1e-12  # of the smallest other species: the scale of one that is 0 and has no inflow yet
_RATE_ROUNDING = 1e-17  # of a gross rate over the whole run: about the rounding error that one step gathers
_DRAINED_BELOW = 1e-2  # of its scale: a drained species will pass through zero, so its scale stops following
_FOLLOWED_ABOVE = 1e-9  # of its scale: any other species is as good as zero below this
_FRESH_HEADROOM = 100  # the scale of a species near zero is a guess, so it is soon chosen again
_LEAST_SCALE_HEADROOM = 1e100  # the least scale is no guess; or a front would stop the run at each site that it reaches
_EARLIEST_GUARD = 1e-3  # of the run: a guard such as t - 0 is sized no sooner, since it has no size at t = 0
_SMALLEST_GUARD = 1e-150  # its square is still a double


def set_bounds(stretch: Stretch) -> None:
    coordinates, below = stretch.flow.coordinates, stretch.batch.below
    free = np.isnan(stretch.lanes.hold.T)
    stretch.present = np.isfinite(stretch.coordinate)
    stretch.position = np.where(stretch.present, stretch.coordinate, 0)
    stretch.live = stretch.present & free
    stretch.low = np.full_like(stretch.position, -np.inf)
    stretch.high = coordinates.of(np.full((len(free), 1), _PAST_CEILING * stretch.lanes.ceiling))
    unit = np.ones(1)
    if coordinates.all_log:
        stretch.scale = stretch.present.astype(float)
    else:
        unit = _scale_linear(stretch, free)
    if (has_threshold := (below > 0) & ~stretch.signed).any():
        threshold = coordinates.of(np.broadcast_to(below, free.shape)) / unit
        gap, above = OVERSHOOT * np.where(stretch.is_log, 1, threshold), stretch.abundance > below
        stretch.low = np.where(has_threshold & above, np.maximum(stretch.low, threshold - gap), stretch.low)
        rising = has_threshold & ~above & stretch.live
        stretch.high = np.where(rising, np.minimum(stretch.high, threshold + gap), stretch.high)
    idle = ~stretch.live & (stretch.weight == 0)
    stretch.low, stretch.high = np.where(idle, -np.inf, stretch.low), np.where(idle, np.inf, stretch.high)
    if stretch.flow.moving:
        _size_guards(stretch)


def _scale_linear(stretch: Stretch, free: np.ndarray) -> np.ndarray:
    """Measure each species in units of its present size, which makes the solver's error relative. Return the units."""
    is_log, signed = stretch.is_log, stretch.signed
    net, gross = stretch.rates_at_zero()
    size = np.where(is_log, 0, np.abs(stretch.position))
    at_zero = ~is_log & ~signed & (size == 0)
    natural = np.maximum(size, _INFLOW_TIME * stretch.duration * gross)
    natural = np.where(signed, np.maximum(natural, stretch.scale), natural)
    others = np.where(is_log, stretch.abundance, natural)
    smallest = np.where(others > 0, others, np.inf).min(axis=0)
    natural = np.where(size > 0, natural, np.maximum(natural, _EMPTY_SCALE * np.where(smallest < np.inf, smallest, 1)))
    unit = np.where(is_log, 1, np.exp2(np.floor(np.log2(np.maximum(natural, SMALLEST)))))  # divides exactly
    stretch.scale = np.where(is_log, stretch.present, unit)
    stretch.position /= unit

    pinned = at_zero & (net < 0) & free
    stretch.live &= ~pinned
    stretch.present &= ~(at_zero & ((net <= 0) | ~free))
    stretch.weight = np.where(pinned, -1 / np.maximum(gross, SMALLEST), 0)
    stretch.noise = np.where(is_log, 0, _RATE_ROUNDING * stretch.duration * gross / unit)
    follows = (stretch.position > np.where(net < 0, _DRAINED_BELOW, _FOLLOWED_ABOVE)) & (natural > SMALLEST)
    fresh = np.where(natural > SMALLEST, _FRESH_HEADROOM, _LEAST_SCALE_HEADROOM)
    high = np.minimum(stretch.high / unit, np.where(follows | signed, np.inf, fresh))
    low = np.where(signed, -high, np.where(follows, RESCALE_AT * stretch.position, -OVERSHOOT))
    stretch.low = np.where(is_log, stretch.low, low)
    stretch.high = np.where(is_log, stretch.high, np.where(pinned, np.inf, high))
    return unit


def _size_guards(stretch: Stretch) -> None:
    time, position, *rest = stretch.arguments()
    probe = np.where(stretch.is_log, position, np.maximum(np.abs(position), 1))
    time = np.maximum(np.abs(time), _EARLIEST_GUARD * stretch.duration)
    steady, gross = stretch.evaluate(stretch.flow.guard_sizes, time, probe, *rest).reshape(2, -1, len(time))
    stretch.modes[len(steady) :] = np.maximum(np.where(steady > 0, 0, np.nan_to_num(gross)), _SMALLEST_GUARD)
