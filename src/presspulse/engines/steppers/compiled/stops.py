"""Writes the code that finds where, inside a step, a margin first turns negative, even if it turns back within it."""

import math
from collections.abc import Callable

from presspulse.engines.steppers.compiled.memory import PROBES, Job
from presspulse.engines.steppers.compiled.methods import Step
from presspulse.expressions.backends.assembler import Array, Value

_CLOSE = 0.1  # of its range over the probes: a margin that comes this near to 0 may dip under between two
_CLOSER_LOOKS = 12  # each at a quarter of the span; by then a dip's depth is known to rounding
_HALVINGS = 64  # a root at 1e-12 of a step, as after a start on a switch, is still found to seven digits
_NUDGE = 1e-9  # of a step: enough to pass a boundary that is met to rounding


class StopFinder:
    """Places in a step are shares of it. `time_at` turns one into a time."""

    def __init__(self, method: Step, time_at: Callable[[Value], Value]) -> None:
        self.method, self.memory, self.code, self.time_at = method, method.memory, method.code, time_at

    def lowest_margin(self, time: Value, position: Array, margins: Array) -> Value:
        self.memory.evaluate(Job.WATCH, time, position, margins)
        lowest = self.code.variable(math.inf)
        with self.code.each(self.memory.margins) as row:
            lowest.value = self.code.least(margins[row], lowest.value)
        return lowest.value

    def _lowest_at(self, share: Value, margins: Array) -> Value:
        self.method.follow_curve(share, self.memory.point)
        return self.lowest_margin(self.time_at(share), self.memory.point, margins)

    def _probe(self, low: Value, high: Value, probes: Array) -> Value:
        """Fill `probes`, and return the first share at which a margin is negative."""
        code = self.code
        share, beyond = code.variable(low), code.variable(math.inf)
        with code.each(PROBES) as j:
            lowest = self._lowest_at(share.value, probes + j * self.memory.margins)
            beyond.value = code.where(lowest < 0, code.least(share.value, beyond.value), beyond.value)
            share.value += (high - low) * (1 / (PROBES - 1))
        return beyond.value

    def _near_miss(self, probes: Array, row: Value, low: Value, high: Value) -> tuple[Value, Value, Value]:
        """Whether one margin may dip under between the probes, and between which shares."""
        code = self.code
        margins = [probes[row + j * self.memory.margins] for j in range(PROBES)]
        lowest, highest, at = margins[0], margins[0], code.constant(0.0)
        for j, margin in enumerate(margins[1:], 1):
            at = code.where(margin < lowest, j, at)
            lowest, highest = code.least(margin, lowest), code.most(margin, highest)
        inside = (at > 0) & (at < PROBES - 1)
        for end, (a, b, c) in ((0, margins[:3]), (PROBES - 1, margins[:-4:-1])):
            inside |= at.equals(end) & (4 * b - 3 * a - c < _CLOSE * (b - a))  # the parabola through three turns
        spacing = (high - low) * (1 / (PROBES - 1))
        between = code.most(low + (at - 1) * spacing, low), code.least(low + (at + 1) * spacing, high)
        return inside & (lowest >= 0) & (lowest < _CLOSE * (highest - lowest)), *between

    def first_stop(self, lanes: Value) -> Value:
        """Just past the crossing; infinite where there is none, and outside `lanes`."""
        code, memory = self.code, self.memory
        start, end = code.constant(0.0), code.constant(1.0)
        beyond = code.variable(code.where(lanes, self._probe(start, end, memory.probes), math.inf))
        with code.each(memory.margins) as row:
            close, low, high = map(code.variable, self._near_miss(memory.probes, row, start, end))
            close.value &= lanes
            with code.when(code.any(close.value)), code.each(_CLOSER_LOOKS), code.when(code.any(close.value)):
                found = self._probe(low.value, high.value, memory.closer_probes)
                beyond.value = code.where(close.value, code.least(found, beyond.value), beyond.value)
                closer, low.value, high.value = self._near_miss(memory.closer_probes, row, low.value, high.value)
                close.value &= closer
        crossed, at_once, before = beyond.value < math.inf, beyond.value.equals(0), code.variable(0.0)
        with code.when(code.any(crossed)), code.each(_HALVINGS):
            middle = code.where(crossed, (before.value + beyond.value) * 0.5, 0.0)
            negative = self._lowest_at(middle, memory.watched) < 0
            before.value = code.where(negative, before.value, middle)
            beyond.value = code.where(crossed & negative, middle, beyond.value)
        return code.where(at_once, _NUDGE, beyond.value)
