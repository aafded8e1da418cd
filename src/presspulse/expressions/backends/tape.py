"""Expressions as a flat list of operations, in which nothing is computed twice."""

import enum
from collections.abc import Callable, Container, Mapping, Sequence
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


def _operator(op: Op, swapped: bool = False) -> Callable[["Line", Any], "Line"]:
    return lambda self, other: self.recorder.apply(op, *((other, self) if swapped else (self, other)))


class Line:
    """Stands in for a number, and records the arithmetic done with it. It is steady unless it `moves` with time."""

    __slots__ = ("constant", "moves", "op", "operands", "position", "recorder")

    def __init__(self, recorder: "Recorder", op: int, operands: tuple["Line", ...], constant: float) -> None:
        self.recorder, self.op, self.operands, self.position = recorder, op, operands, len(recorder.lines)
        self.constant = constant  # for VALUE and PARAMETER, the position in that vector
        self.moves: bool = op in (Op.TIME, Op.VALUE) or any(operand.moves for operand in operands)

    __add__, __radd__ = _operator(Op.ADD), _operator(Op.ADD, swapped=True)
    __mul__, __rmul__ = _operator(Op.MULTIPLY), _operator(Op.MULTIPLY, swapped=True)
    __truediv__, __rtruediv__ = _operator(Op.DIVIDE), _operator(Op.DIVIDE, swapped=True)

    def __sub__(self, other: Any) -> "Line":
        return self + -1.0 * other

    def __rsub__(self, other: Any) -> "Line":
        return other + -1.0 * self


class Recorder:
    """`functions` lets `compile_function` record."""

    def __init__(self) -> None:
        self.lines: list[Line] = []
        self._known: dict[tuple[Any, ...], Line] = {}
        self.time = self._line(Op.TIME, (), 0)
        self.functions: dict[str, Any] = {op.name.lower(): partial(self.apply, op) for op in Op}
        self.functions |= {row.name: partial(self.apply, Op.SMOOTH + k) for k, row in enumerate(SMOOTH.values())}
        self.functions |= {"inf": np.inf, "nan": np.nan}

    def _line(self, op: int, operands: tuple[Line, ...], constant: float) -> Line:
        line = self._known.get(key := (op, operands, constant))
        if line is None:
            line = self._known[key] = Line(self, op, operands, constant)
            self.lines.append(line)
        return line

    def inputs(self, op: Op, count: int) -> list[Line]:
        """The items of the vector of values or of parameters."""
        return [self._line(op, (), index) for index in range(count)]

    def as_line(self, operand: Any) -> Line:
        return operand if type(operand) is Line else self._line(Op.CONSTANT, (), float(operand))

    def apply(self, op: int, *operands: Any) -> Line:
        lines = tuple(map(self.as_line, operands))
        if op == Op.MULTIPLY or op == Op.ADD:
            if lines[0].op == lines[1].op == Op.CONSTANT:
                a, b = lines[0].constant, lines[1].constant
                return self.as_line(a + b if op == Op.ADD else a * b)
            lines = lines if lines[0].position <= lines[1].position else lines[::-1]
            for neutral, other in (lines, lines[::-1]):
                if neutral.op == Op.CONSTANT and neutral.constant == (op == Op.MULTIPLY):
                    return other
        return self._line(op, lines, 0)

    def tape(self, results: Sequence[Any], given: Mapping[Line, Line] | None = None) -> Tape:
        """`given` has the input to read in place of each of some lines."""
        given = given or {}
        lines = needed_by(outputs := list(map(self.as_line, results)), given)
        number = {line: k for k, line in enumerate(lines)}
        lines = [given.get(line, line) for line in lines]
        rows = [
            (line.op, *([number[o] for o in line.operands] or [int(line.constant) if line.op else 0]), 0, 0)[:4]
            for line in lines
        ]
        constants = np.array([line.constant for line in lines], dtype=float)
        return Tape(
            np.array(rows, dtype=np.int64).reshape(-1, 4),
            constants,
            np.array([number[o] for o in outputs], dtype=np.int64),
        )


def needed_by(results: Sequence[Line], given: Container[Line] = ()) -> list[Line]:
    """Each line after its operands, and as close to its first use as can be."""
    ordered: dict[Line, None] = {}
    pending = list(reversed(results))
    while pending:
        missing = [operand for operand in pending[-1].operands if operand not in ordered]
        if missing and pending[-1] not in given:
            pending += missing
        else:
            ordered[pending.pop()] = None
    return list(ordered)


def steady_parts(results: Sequence[Line]) -> list[Line]:
    """The largest parts of them that take work and do not move."""
    parts = [*results, *(operand for line in needed_by(results) if line.moves for operand in line.operands)]
    return list({part: None for part in parts if part.operands and not part.moves})


def record(expressions: Sequence[sp.Expr], values: Sequence[sp.Symbol], parameters: Sequence[sp.Symbol]) -> Tape:
    recorder = Recorder()
    function = compile_function(expressions, [TIME, values, parameters], recorder.functions)
    vectors = recorder.inputs(Op.VALUE, len(values)), recorder.inputs(Op.PARAMETER, len(parameters))
    return recorder.tape(function(recorder.time, *vectors))
