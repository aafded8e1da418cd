"""Derivatives of a tape's lines, as further lines. What is zero is never formed, and what is shared stays shared."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from presspulse.expressions.backends.python import compile_function
from presspulse.expressions.backends.tape import Line, Op, Recorder, needed_by
from presspulse.expressions.table import SMOOTH

Tangent = dict[int, Any]  # by direction: a Line or a number


def tangents(results: Sequence[Line], seeds: Mapping[Line, Tangent]) -> list[Tangent]:
    """Forward differentiation along several directions at once. `seeds` says how the inputs change along each."""
    found: dict[Line, Tangent] = {}
    for line in needed_by(results):
        parts = [found[operand] for operand in line.operands]
        found[line] = _tangent(line, parts) if any(parts) else seeds.get(line, {})
    return [found[line] for line in results]


def _tangent(line: Line, parts: list[Tangent]) -> Tangent:
    apply, (a, *_, b) = line.recorder.apply, line.operands * (2 if len(parts) == 1 else 1)
    if line.op in (Op.WHERE, Op.GREATER, Op.LESSER):
        first = a if line.op == Op.WHERE else apply(Op.STEP, a - b if line.op == Op.GREATER else b - a)
        then, otherwise = parts[-2:]
        return {key: apply(Op.WHERE, first, then.get(key, 0), otherwise.get(key, 0)) for key in then | otherwise}
    if line.op in (Op.STEP, Op.FLOOR):
        return {}
    total: Tangent = {}
    for k, part in enumerate(parts):
        if part and line.op != Op.ADD:
            slope = _slope(line, a, b, k)
            part = {key: slope * change for key, change in part.items()}
        small, large = sorted([total, part], key=len)
        total = large | {key: large[key] + change if key in large else change for key, change in small.items()}
    return total


def _slope(line: Line, a: Line, b: Line, k: int) -> Any:
    """With respect to operand k."""
    functions = line.recorder.functions
    if line.op == Op.MULTIPLY:
        return a if k else b
    if line.op == Op.DIVIDE:
        return -1.0 * line * (1 / b) if k else 1 / b
    if line.op == Op.POWER:
        return functions["where"](line, line * functions["log"](a), 0) if k else b * functions["power"](a, b - 1)
    if line.op == Op.MAGNITUDE:
        return 2 * functions["step"](a) - 1
    if line.op == Op.SQRT:
        return 0.5 / line
    return _smooth_slope(line.recorder, line.op - Op.SMOOTH)(a)[0]


@lru_cache(maxsize=len(SMOOTH))
def _smooth_slope(recorder: Recorder, row: int) -> Callable[..., list[Any]]:
    argument = sp.Symbol("u")
    return compile_function([list(SMOOTH)[row](argument).diff(argument)], [argument], recorder.functions)
