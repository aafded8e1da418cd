"""A tape as machine code."""

import math
from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from presspulse.expressions.backends.assembler import INDEX, NUMBER, POINTER, Array, Code, Value, module_text
from presspulse.expressions.backends.elementary import multiply_add
from presspulse.expressions.backends.linker import Library
from presspulse.expressions.backends.tape import Op, Tape
from presspulse.expressions.table import SMOOTH

_INTRINSICS = {Op.MAGNITUDE: "fabs", Op.SQRT: "sqrt", Op.FLOOR: "floor"}
_SMOOTH_NAMES = {Op.SMOOTH + k: row.name for k, row in enumerate(SMOOTH.values())}
_OPTIMISED_UP_TO = 2000  # lines; optimising takes quadratic time in one long block


class MachineCode:
    """One lane at a time, with the C library's functions. `smooth` serves the tape's interpreters."""

    def __init__(self, tape: Tape) -> None:
        self.tape = tape
        text = module_text([(tape_function("model", tape, 1, {}), None), _smooth()])
        self._library = Library(text, optimised=len(tape.lines) < _OPTIMISED_UP_TO)
        self.address, self.smooth = self._library.address("model"), self._library.address("smooth")


def tape_function(name: str, tape: Tape, width: int, elementary: Mapping[str, int], flags: Container[int] = ()) -> Code:
    """It takes the time, and vectors of values, parameters and results.

    With `elementary`, the addresses of our own exp, log and pow, products are also fused with their sums.
    `flags` are the places of parameters that are never NaN, so that a choice by one is quicker.
    """
    code = Code(name, width, [NUMBER, POINTER, POINTER, POINTER])
    time, (values, parameters, results) = code.arguments[0], (Array(a, code.real) for a in code.arguments[1:])
    wanted: dict[int, list[int]] = {}
    for index, line in enumerate(tape.results.tolist()):
        wanted.setdefault(line, []).append(index)
    done: list[Any] = []
    lines, fused = tape.lines.tolist(), fusable(tape) if elementary else {}
    absorbed = set(fused.values())
    for (op, a, b, c), constant in zip(lines, tape.constants.tolist(), strict=True):
        if op <= Op.TIME:
            done.append(time if op == Op.TIME else code.constant(constant))
        elif op <= Op.PARAMETER:
            done.append((values if op == Op.VALUE else parameters)[a])
        elif len(done) in absorbed:
            done.append(None)
        elif (product := fused.get(len(done))) is not None:
            done.append(multiply_add(done[lines[product][1]], done[lines[product][2]], done[a + b - product]))
        elif op == Op.WHERE and lines[a][0] == Op.PARAMETER and lines[a][1] in flags:
            done.append(code.where(done[a].equals(0), done[c], done[b]))
        else:
            done.append(operation(op, done[a], done[b], done[c], elementary))
        for index in wanted.get(len(done) - 1, ()):  # at once, so that it needs no register
            results[index] = done[-1]
    return code


def fusable(tape: Tape) -> dict[int, int]:
    """Sums, each with an operand that is a product which nothing else uses."""
    op, operands = tape.lines[:, 0], tape.lines[:, 1:]
    uses = np.bincount(np.append(operands[op > Op.PARAMETER], tape.results), minlength=len(op))
    lone = ((op == Op.MULTIPLY) & (uses == 1)).tolist()
    return {k: line for k in np.flatnonzero(op == Op.ADD).tolist() for line in operands[k, :2].tolist() if lone[line]}


def _smooth() -> tuple[Code, Value]:
    code = Code("smooth", 1, [INDEX, NUMBER], returns_real=True)
    (wanted, argument), result = code.arguments, code.variable(math.nan)
    for op, name in _SMOOTH_NAMES.items():
        with code.when(wanted.equals(op)):
            result.value = code.call(name, NUMBER, argument)
    return code, result.value


def operation(op: int, a: Value, b: Value, c: Value, elementary: Mapping[str, int]) -> Value:
    code = a.code
    if op <= Op.DIVIDE:
        return a + b if op == Op.ADD else a * b if op == Op.MULTIPLY else a / b
    if op in _INTRINSICS:
        return code.intrinsic(_INTRINSICS[Op(op)], a)
    if op == Op.POWER:
        return code.call(elementary.get("pow", "pow"), code.real, a, b)
    if (name := _SMOOTH_NAMES.get(op, "")) in elementary:
        return code.call(elementary[name], code.real, a)
    if name:
        return code.each_lane(lambda number: code.call(name, NUMBER, number), a)
    if op == Op.WHERE:
        chosen = code.where(a.equals(0), c, b)
    else:
        chosen = (
            code.where(a >= 0, 1.0, 0.0) if op == Op.STEP else code.most(a, b) if op == Op.GREATER else code.least(a, b)
        )
    return code.where(a.equals(a), chosen, a)  # NaN stays NaN
