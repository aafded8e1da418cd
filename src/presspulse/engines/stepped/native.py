"""A tape as machine code, through the LLVM that numba brings."""

import math
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir

from presspulse.engines.stepped.tape import Op, Tape

_REAL = ir.DoubleType()
SIGNATURE = ir.FunctionType(ir.VoidType(), [_REAL, *[_REAL.as_pointer()] * 3])  # time, values, levels, results

_ARITHMETIC = {Op.ADD: "fadd", Op.MULTIPLY: "fmul", Op.DIVIDE: "fdiv"}
_C_NAMES = {Op.POWER: "pow", Op.MAGNITUDE: "llvm.fabs.f64", Op.SQRT: "llvm.sqrt.f64"}


class Native:
    """`address` is valid as long as this object lives."""

    def __init__(self, tape: Tape) -> None:
        self.tape = tape
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        # Optimising takes quadratic time in one long block.
        machine = llvm.Target.from_default_triple().create_target_machine(opt=2 * (len(tape.lines) < 2000), jit=True)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(str(_module(tape))), machine)
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address("model")


def _module(tape: Tape) -> ir.Module:
    module = ir.Module()
    function = ir.Function(module, SIGNATURE, "model")
    builder = ir.IRBuilder(function.append_basic_block())
    time, values, levels, results = function.args
    done: list[Any] = []

    def item(vector: Any, index: int) -> Any:
        return builder.gep(vector, [ir.IntType(64)(index)])

    for (op, *operands), constant in zip(tape.lines.tolist(), tape.constants.tolist(), strict=True):
        if op in (Op.CONSTANT, Op.TIME):
            done.append(time if op == Op.TIME else _REAL(constant))
        elif op in (Op.VALUE, Op.LEVEL):
            done.append(builder.load(item(values if op == Op.VALUE else levels, operands[0])))
        else:
            done.append(_operation(builder, Op(op), *(done[line] for line in operands)))
    for index, line in enumerate(tape.results.tolist()):
        builder.store(done[line], item(results, index))
    builder.ret_void()
    return module


def _operation(builder: Any, op: Op, a: Any, b: Any, c: Any) -> Any:
    if op in _ARITHMETIC:
        return getattr(builder, _ARITHMETIC[op])(a, b)
    if op in (Op.GREATER, Op.LESSER):
        chosen = builder.select(builder.fcmp_ordered(">" if op == Op.GREATER else "<", a, b), a, b)
    elif op == Op.STEP:
        chosen = builder.select(builder.fcmp_ordered(">=", a, _REAL(0)), _REAL(1), _REAL(0))
    elif op == Op.WHERE:
        chosen = builder.select(builder.fcmp_ordered("!=", a, _REAL(0)), b, c)
    else:
        name, arguments = _C_NAMES.get(op, op.name.lower()), [a, b] if op == Op.POWER else [a]
        if name not in builder.module.globals:
            ir.Function(builder.module, ir.FunctionType(_REAL, [_REAL] * len(arguments)), name)
        return builder.call(builder.module.globals[name], arguments)
    return builder.select(builder.fcmp_unordered("!=", a, a), _REAL(math.nan), chosen)
