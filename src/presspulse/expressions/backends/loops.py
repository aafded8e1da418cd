"""A long tape as machine code that loops over tables.

LLVM takes longer to compile tens of thousands of lines than most runs take. Here the lines are sorted into batches of
one operation, none of which needs another of its batch, and only one short loop for each operation is compiled.
The arithmetic is that of `tape_function`, bit for bit.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from presspulse.expressions.backends.assembler import INDEX, NUMBER, POINTER, Array, Code
from presspulse.expressions.backends.elementary import multiply_add
from presspulse.expressions.backends.machine_code import fusable, operation, tape_function
from presspulse.expressions.backends.tape import Op, Tape

_FUSED = -1  # the operation a*b + c
_OPERANDS = {_FUSED: 3, Op.WHERE: 3} | dict.fromkeys(
    [Op.ADD, Op.MULTIPLY, Op.DIVIDE, Op.POWER, Op.GREATER, Op.LESSER], 2
)
_UNROLLED = 4  # lines in one pass of a loop; a batch is padded to a multiple


def looping_function(name: str, tape: Tape, width: int, elementary: Mapping[str, int]) -> tuple[Code, Any]:
    """It is called like `tape_function`. The tables that come with it must live as long as it does."""
    if not len(tape.lines):
        return tape_function(name, tape, width, elementary), None
    ops, operands, kept = _fused(tape)
    batches, place = _scheduled(ops, operands, kept)
    work = np.zeros((batches[-1, 2], width))
    work[place[ops == Op.CONSTANT]] = tape.constants[ops == Op.CONSTANT, None]
    rows = np.zeros((3, len(work)), dtype=np.int64)
    rows[:, place[kept]] = np.where(
        np.isin(ops, [Op.VALUE, Op.PARAMETER])[:, None], operands, place[operands % len(ops)]
    )[kept].T
    tables = [np.ascontiguousarray(batches), np.ascontiguousarray(place[tape.results]), *rows]

    code = Code(name, width, [NUMBER, POINTER, POINTER, POINTER])
    time, (values, parameters, results) = code.arguments[0], (Array(a, code.real) for a in code.arguments[1:])
    done = _at(code, work, code.real)
    schedule, outputs, *columns = (_at(code, table, INDEX) for table in tables)
    with code.each(len(batches)) as batch:
        wanted, first, stop = (schedule[batch * 3 + k] for k in range(3))
        for op in sorted(set(batches[:, 0].tolist()) - {Op.CONSTANT}):
            with code.when(wanted.equals(op)), code.each(stop / _UNROLLED, first / _UNROLLED) as group:
                for line in (group * _UNROLLED + k for k in range(_UNROLLED)):
                    if op in (Op.TIME, Op.VALUE, Op.PARAMETER):
                        done[line] = (
                            time if op == Op.TIME else (values if op == Op.VALUE else parameters)[columns[0][line]]
                        )
                        continue
                    a, b, c = ([done[column[line]] for column in columns[: _OPERANDS.get(op, 1)]] * 3)[:3]
                    done[line] = multiply_add(a, b, c) if op == _FUSED else operation(op, a, b, c, elementary)
    with code.each(len(tape.results)) as k:
        results[k] = done[outputs[k]]
    return code, (work, tables)


def _at(code: Code, array: np.ndarray, kind: str) -> Array:
    return Array(code.constant(array.ctypes.data, INDEX).cast("inttoptr", POINTER), kind)


def _fused(tape: Tape) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Operations and operands with products taken into their sums, and the lines that are left."""
    ops, operands, kept = tape.lines[:, 0].copy(), tape.lines[:, 1:].copy(), np.ones(len(tape.lines), dtype=bool)
    sums, products = np.array(list(fusable(tape).items()), dtype=int).reshape(-1, 2).T
    operands[sums] = np.column_stack([operands[products, :2], operands[sums, :2].sum(axis=1) - products])
    ops[sums], kept[products] = _FUSED, False
    return ops, operands, kept


def _scheduled(ops: np.ndarray, operands: np.ndarray, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each batch's operation, first place and end; and each line's place."""
    depth = [0] * len(ops)
    computed = np.flatnonzero((ops == _FUSED) | (ops > Op.PARAMETER))
    for line, (a, b, c) in zip(computed.tolist(), operands[computed].tolist(), strict=True):
        depth[line] = 1 + max(depth[a], depth[b], depth[c])
    lines = np.flatnonzero(kept)
    lines = lines[np.lexsort((ops[lines], np.take(depth, lines)))]
    starts = np.flatnonzero(np.diff(ops[lines], prepend=-2) | np.diff(np.take(depth, lines), prepend=-1))
    counts = np.diff(starts, append=len(lines))
    stops = np.cumsum(padded := -(-counts // _UNROLLED) * _UNROLLED)
    place = np.zeros(len(ops), dtype=np.int64)
    place[lines] = np.arange(len(lines)) + np.repeat(stops - padded - starts, counts)
    return np.column_stack([ops[lines[starts]], stops - padded, stops]), place
