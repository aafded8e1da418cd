"""A tape as machine code, through the LLVM that numba brings."""

import math
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir

from presspulse.expressions.backends.tape import Op, Tape
from presspulse.expressions.table import SMOOTH

_REAL = ir.DoubleType()
SIGNATURE = ir.FunctionType(ir.VoidType(), [_REAL, *[_REAL.as_pointer()] * 3])  # time, values, parameters, results
SMOOTH_SIGNATURE = ir.FunctionType(_REAL, [ir.IntType(64), _REAL])  # a tape's operation, and its argument

_ARITHMETIC = {Op.ADD: "fadd", Op.MULTIPLY: "fmul", Op.DIVIDE: "fdiv"}
_C_NAMES = {Op.POWER: "pow", Op.MAGNITUDE: "llvm.fabs.f64", Op.SQRT: "llvm.sqrt.f64", Op.FLOOR: "floor"}
_SMOOTH_NAMES = {Op.SMOOTH + k: row.name for k, row in enumerate(SMOOTH.values())}
_OPTIMISED_UP_TO = 2000  # lines; optimising takes quadratic time in one long block


class MachineCode:
    """The addresses are valid as long as this object lives. `smooth` serves the tape's interpreters."""

    def __init__(self, tape: Tape) -> None:
        self.tape = tape
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        optimised = len(tape.lines) < _OPTIMISED_UP_TO
        machine = llvm.Target.from_default_triple().create_target_machine(opt=2 * optimised, jit=True)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(str(_module(tape))), machine)
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address("model")
        self.smooth: int = self._engine.get_function_address("smooth")


def _module(tape: Tape) -> ir.Module:
    module = ir.Module()
    function = ir.Function(module, SIGNATURE, "model")
    builder = ir.IRBuilder(function.append_basic_block())
    time, values, parameters, results = function.args
    done: list[Any] = []

    def item(vector: Any, index: int) -> Any:
        return builder.gep(vector, [ir.IntType(64)(index)])

    for (op, *operands), constant in zip(tape.lines.tolist(), tape.constants.tolist(), strict=True):
        if op in (Op.CONSTANT, Op.TIME):
            done.append(time if op == Op.TIME else _REAL(constant))
        elif op in (Op.VALUE, Op.PARAMETER):
            done.append(builder.load(item(values if op == Op.VALUE else parameters, operands[0])))
        else:
            done.append(_operation(builder, op, *(done[line] for line in operands)))
    for index, line in enumerate(tape.results.tolist()):
        builder.store(done[line], item(results, index))
    builder.ret_void()
    _add_smooth(module)
    return module


def _add_smooth(module: ir.Module) -> None:
    function = ir.Function(module, SMOOTH_SIGNATURE, "smooth")
    builder, (wanted, argument) = ir.IRBuilder(function.append_basic_block()), function.args
    for op, name in _SMOOTH_NAMES.items():
        with builder.if_then(builder.icmp_signed("==", wanted, wanted.type(op))):
            builder.ret(_call(builder, name, argument))
    builder.ret(_REAL(math.nan))


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    if name not in builder.module.globals:
        ir.Function(builder.module, ir.FunctionType(_REAL, [_REAL] * len(arguments)), name)
    return builder.call(builder.module.globals[name], arguments)


def _operation(builder: Any, op: Any, a: Any, b: Any, c: Any) -> Any:
    if op in _ARITHMETIC:
        return getattr(builder, _ARITHMETIC[op])(a, b)
    if op in (Op.GREATER, Op.LESSER):
        chosen = builder.select(builder.fcmp_ordered(">" if op == Op.GREATER else "<", a, b), a, b)
    elif op == Op.STEP:
        chosen = builder.select(builder.fcmp_ordered(">=", a, _REAL(0)), _REAL(1), _REAL(0))
    elif op == Op.WHERE:
        chosen = builder.select(builder.fcmp_ordered("!=", a, _REAL(0)), b, c)
    else:
        return _call(builder, _C_NAMES.get(op) or _SMOOTH_NAMES[op], *([a, b] if op == Op.POWER else [a]))
    return builder.select(builder.fcmp_unordered("!=", a, a), _REAL(math.nan), chosen)
