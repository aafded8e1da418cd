"""How numba compiles our inner loops, and how they call a model's machine code."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

_REAL = ir.DoubleType()
_MODEL = ir.FunctionType(ir.VoidType(), [_REAL, *[_REAL.as_pointer()] * 3])
_SMOOTH = ir.FunctionType(_REAL, [ir.IntType(64), _REAL])

# No reference counts, which would cost more than a step does; so compiled code allocates nothing.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def part(function: Callable[..., Any]) -> Any:
    """Called by compiled code only."""
    options: dict[str, Any] = OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return numba.njit(**options)(function)


def _call(_context: Any, address: Any, time: Any, values: Any, parameters: Any, results: Any) -> Any:
    """Call `MachineCode.address` with a time and three contiguous vectors."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vectors = zip(signature.args[2:], arguments[2:], strict=True)
        pointers = [context.make_array(kind)(context, builder, vector).data for kind, vector in vectors]
        builder.call(builder.inttoptr(arguments[0], _MODEL.as_pointer()), [arguments[1], *pointers])

    return numba.void(numba.int64, numba.float64, values, parameters, results), emit


def _call_smooth(_context: Any, address: Any, op: Any, argument: Any) -> Any:
    """Call `MachineCode.smooth`."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.call(builder.inttoptr(arguments[0], _SMOOTH.as_pointer()), arguments[1:])

    return numba.float64(numba.int64, numba.int64, numba.float64), emit


call: Any = intrinsic(_call)
call_smooth: Any = intrinsic(_call_smooth)
