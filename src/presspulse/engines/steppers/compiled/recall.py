"""Writes the code that keeps each step's curve, and reads delayed values from the curves kept.

Lanes differ in their delays and their steps, so this work is done lane by lane, for blocks of any width.
"""

import enum
import math
from collections.abc import Iterator
from contextlib import contextmanager

from presspulse.engines.steppers.compiled.memory import MOST_DEGREE, Ending, Lane
from presspulse.expressions.backends import elementary
from presspulse.expressions.backends.assembler import INDEX, NUMBER, POINTER, Array, Code, Value

_MOST_RECORDS_A_STEP = 8  # of the past; a longer step could pass over a brief episode without sampling it
_FURTHEST_GUESS = 8.0  # lengths of the last step by which its curve is continued; beyond, it is only noise
_PAST_ECHO = 1e-15  # relative: a step ends this far beyond an echo, so that the next one begins on its far side

CURVE_SIZE = MOST_DEGREE + 2  # a species' scale, and the coefficients of its position


class PastJob(enum.IntEnum):
    """Sizes and addresses, the same for all lanes."""

    LAGS = 0
    KEPT = enum.auto()  # the species that are looked back at
    CAPACITY = enum.auto()  # records for each run
    FIRST_LAG = enum.auto()  # among the parameters: the values, and then their slopes
    FIRST_SCALE = enum.auto()
    RECORDS = enum.auto()
    DELAYS = enum.auto()  # (runs, lags)
    CURSORS = enum.auto()  # (runs, lags): the record last read
    SLOTS = enum.auto()  # by lag: a position among the kept species
    SPECIES = enum.auto()  # by kept species
    FORMS = enum.auto()


class Record(enum.IntEnum):
    """One step. The curves of the kept species follow."""

    START = 0
    PACE = enum.auto()  # 1 over its length
    ROUGHNESS = enum.auto()  # for how many delays a kink at its start is still felt


class Form(enum.IntEnum):
    """How a position gives an abundance."""

    SIGNED = 0
    LINEAR = 1
    ROOT = 2
    LOG = 3
    WEIGHT = 4  # no abundance, but that of a switch's upper side, which has no scale


class _Function:
    """It takes the job, a block of lanes and its width, and then arguments of its own."""

    def __init__(self, name: str, *own: str) -> None:
        self.code = Code(name, 1, [POINTER, POINTER, INDEX, *own])
        job, block, self.width, *self.own = self.code.arguments
        self.job, self.block = Array(job, INDEX), Array(block, NUMBER)
        self.record_size = self.job[PastJob.KEPT] * CURVE_SIZE + len(Record)

    def array(self, field: PastJob, kind: str = INDEX) -> Array:
        return Array(self.job[field].cast("inttoptr", POINTER), kind)

    def row(self, rows: Array, index: Value | int) -> Array:
        return rows + (self.width * index + self.lane)

    def field(self, field: Lane) -> Array:
        return self.row(self.block, field)

    def count(self, field: Lane) -> Value:
        return self.field(field).value.cast("fptosi", INDEX)

    @contextmanager
    def each_lane(self, field: Lane, wanted: float) -> Iterator[None]:
        with self.code.each(self.width) as self.lane, self.code.when(self.field(field).value.equals(wanted)):
            self.run = self.count(Lane.RUN)
            yield

    def record(self, index: Value) -> Array:
        return self.array(PastJob.RECORDS, NUMBER) + (self.run * self.job[PastJob.CAPACITY] + index) * self.record_size

    def delay(self, lag: Value) -> Value:
        return self.array(PastJob.DELAYS, NUMBER)[self.run * self.job[PastJob.LAGS] + lag]

    def find(self, lag: Value, time: Value, count: Value) -> Value:
        """The record that a lag reads. A jump that comes back just when the lane must stop is not seen yet."""
        code, delay = self.code, self.delay(lag)
        cursor = self.array(PastJob.CURSORS) + (self.run * self.job[PastJob.LAGS] + lag)
        until = code.least(self.field(Lane.UNTIL).value, self.field(Lane.ECHO).value)

        def has_come(index: Value) -> Value:
            echo = self.record(index)[Record.START] + delay
            return (echo <= time) & (echo < until)

        index = code.variable(code.least(cursor.value, count - 1))
        with code.repeat_while(lambda: (index.value > 0) & ~has_come(index.value)):
            index.value -= 1
        with code.repeat_while(lambda: (index.value + 1 < count) & has_come(index.value + 1)):
            index.value += 1
        cursor.value = index.value
        return index.value


def _recall() -> Code:
    """Set the delayed values and their slopes among the parameters, for the time in MOMENT."""
    f = _Function("recall_1", POINTER)
    code, parameters, lags = f.code, Array(f.own[0], NUMBER), f.job[PastJob.LAGS]
    with f.each_lane(Lane.ENDING, Ending.GOING), code.each(lags) as lag:
        time, slot = f.field(Lane.MOMENT).value, f.array(PastJob.SLOTS)[lag]
        record = f.record(f.find(lag, time, f.count(Lane.READABLE)))
        pace, curve, form = (
            record[Record.PACE],
            record + (slot * CURVE_SIZE + len(Record)),
            f.array(PastJob.FORMS)[slot],
        )
        share = code.least((time - f.delay(lag) - record[Record.START]) * pace, _FURTHEST_GUESS)
        position, change = curve[CURVE_SIZE - 1], code.constant(0.0)
        for power in reversed(range(MOST_DEGREE)):
            change = elementary.multiply_add(change, share, position)
            position = elementary.multiply_add(position, share, curve[1 + power])
        scale = curve[0]
        value, factor = code.variable(scale * position), code.variable(scale)
        with code.when(form.equals(Form.LINEAR)):
            value.value = code.most(value.value, 0.0)
        with code.when(form.equals(Form.ROOT)):
            value.value, factor.value = value.value * value.value, 2 * scale * value.value
        with code.when(form.equals(Form.LOG)):
            value.value = factor.value = scale * elementary.exp(position)
        first = f.job[PastJob.FIRST_LAG] + lag
        f.row(parameters, first).value = value.value
        f.row(parameters, first + lags).value = factor.value * change * pace
    return code


def _plan_step() -> Code:
    """Begin a record at the time in MOMENT. Leave there the longest step, and in ECHOED the roughness at its end."""
    f = _Function("plan_step_1")
    code = f.code
    with f.each_lane(Lane.ENDING, Ending.GOING):
        time, count = f.field(Lane.MOMENT).value, f.count(Lane.RECORDED)
        f.record(count)[Record.START], f.record(count)[Record.ROUGHNESS] = time, f.field(Lane.ROUGHNESS).value
        end, roughness = code.variable(math.inf), code.variable(0.0)
        with code.each(f.job[PastJob.LAGS]) as lag, code.when(time + f.delay(lag) > time):
            present = f.find(lag, time, count)
            furthest = present + _MOST_RECORDS_A_STEP
            with code.each(code.least(furthest, count) + 1, present + 1) as index:
                echo, rough = f.record(index)[Record.START] + f.delay(lag), f.record(index)[Record.ROUGHNESS]
                with code.when(((rough > 0) | index.equals(furthest)) & (echo > time) & (echo < end.value)):
                    end.value, roughness.value = echo, rough - 1
        f.field(Lane.MOMENT).value = end.value - time + abs(end.value) * _PAST_ECHO
        f.field(Lane.ECHOED).value = roughness.value
    return code


def _keep() -> Code:
    """Write the curve of a step, whose length is in MOMENT, into the record that was begun."""
    f = _Function("keep_1", POINTER, POINTER, POINTER, INDEX, INDEX)
    code, (parameters, position, coefficients), (size, degree) = (
        f.code,
        (Array(a, NUMBER) for a in f.own[:3]),
        f.own[3:],
    )
    with f.each_lane(Lane.CHOSEN, 1.0):
        record = f.record(f.count(Lane.RECORDED))
        record[Record.PACE] = 1 / f.field(Lane.MOMENT).value
        with code.each(f.job[PastJob.KEPT]) as slot:
            i, curve = f.array(PastJob.SPECIES)[slot], record + (slot * CURVE_SIZE + len(Record))
            curve[0], curve[1] = code.constant(1.0), f.row(position, i).value
            with code.when(~f.array(PastJob.FORMS)[slot].equals(Form.WEIGHT)):
                curve[0] = f.row(parameters, f.job[PastJob.FIRST_SCALE] + i).value
            with code.each(MOST_DEGREE) as power:
                curve[power + 2] = code.where(power < degree, f.row(coefficients, power * size + i).value, 0.0)
    return code


def past_functions() -> list[tuple[Code, None]]:
    return [(function(), None) for function in (_recall, _plan_step, _keep)]
