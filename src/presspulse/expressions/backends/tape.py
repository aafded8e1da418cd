"""Expressions as a flat list of operations."""

import enum
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from presspulse.expressions.backends.python import compile_function
from presspulse.expressions.functions import TIME
from presspulse.expressions.table import SMOOTH


class Op(enum.IntEnum):
    CONSTANT = 0
    TIME = 1
    VALUE = 2
    PARAMETER = 3
    ADD = 4
    MULTIPLY = 5
    DIVIDE = 6
    POWER = 7
    GREATER = 8
    LESSER = 9
    WHERE = 10
    STEP = 11
    MAGNITUDE = 12
    FLOOR = 13
    SQRT = 14
    SMOOTH = 15  # plus the function's row in the table


class Tape(NamedTuple):
    """Line k is an operation and up to three earlier lines; for VALUE and PARAMETER, a position in that vector."""

    lines: np.ndarray
    constants: np.ndarray  # by line
    results: np.ndarray  # lines


def record(expressions: Sequence[sp.Expr], values: Sequence[sp.Symbol], parameters: Sequence[sp.Symbol]) -> Tape:
    recorder = _Recorder()
    functions = {op.name.lower(): partial(recorder.apply, op) for op in Op} | {"inf": np.inf, "nan": np.nan}
    functions |= {row.name: partial(recorder.apply, Op.SMOOTH + k) for k, row in enumerate(SMOOTH.values())}
    function = compile_function(expressions, [TIME, values, parameters], functions)
    returned = function(recorder.line(Op.TIME), _Vector(recorder, Op.VALUE), _Vector(recorder, Op.PARAMETER))
    results = np.array([recorder.position(result) for result in returned], dtype=np.int64)
    return Tape(np.array(recorder.lines, dtype=np.int64), np.array(recorder.constants), results)


class _Recorder:
    def __init__(self) -> None:
        self.lines: list[tuple[int, ...]] = []
        self.constants: list[float] = []

    def line(self, op: int, *operands: int, constant: float = np.nan) -> "_Line":
        self.lines.append((op, *operands, 0, 0, 0)[:4])
        self.constants.append(constant)
        return _Line(self, len(self.lines) - 1)

    def position(self, operand: Any) -> int:
        return (operand if isinstance(operand, _Line) else self.line(Op.CONSTANT, constant=float(operand))).position

    def apply(self, op: int, *operands: Any) -> "_Line":
        return self.line(op, *map(self.position, operands))


class _Vector:
    """Stands in for an argument, and records which items are read."""

    def __init__(self, recorder: _Recorder, op: Op) -> None:
        self.recorder = recorder
        self.op = op

    def __getitem__(self, index: int) -> "_Line":
        return self.recorder.line(self.op, index)


class _Line:
    """Stands in for a number, and records the arithmetic done with it."""

    def __init__(self, recorder: _Recorder, position: int) -> None:
        self.recorder = recorder
        self.position = position

    def __add__(self, other: Any) -> "_Line":
        return self.recorder.apply(Op.ADD, self, other)

    def __radd__(self, number: float) -> "_Line":
        return self.recorder.apply(Op.ADD, number, self)

    def __mul__(self, other: Any) -> "_Line":
        return self.recorder.apply(Op.MULTIPLY, self, other)

    def __rmul__(self, number: float) -> "_Line":
        return self.recorder.apply(Op.MULTIPLY, number, self)

    def __truediv__(self, other: Any) -> "_Line":
        return self.recorder.apply(Op.DIVIDE, self, other)

    def __rtruediv__(self, number: float) -> "_Line":
        return self.recorder.apply(Op.DIVIDE, number, self)
