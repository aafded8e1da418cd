"""exp, log and powers inside SIMD lanes. The C library would take the numbers one by one."""

import math
from collections.abc import Sequence
from functools import cache, reduce
from typing import Any

from numpy.polynomial import Chebyshev, Polynomial

from presspulse.expressions.backends.assembler import NUMBER, Code, Value
from presspulse.expressions.backends.linker import has_fused_multiply_add

_MANTISSA_BITS, _BIAS = 52, 1023
_ROUNDER = 1.5 * 2.0**_MANTISSA_BITS  # a sum with this is rounded to a whole number, which its low bits then hold
_ROUNDER_BITS = 0x4338 << 48
_LN2_HEAD = math.floor(math.log(2) * 2**32) / 2**32  # its products with whole numbers are exact
_LN2_TAIL = 1.9082149292705877e-10
_UNDERFLOW, _OVERFLOW = -709.0, 710.0  # the bits of the nearest power of 2 are those of 0, and of infinity
_EXP_TERMS, _ECONOMISED = 10, 4  # exact to rounding within ln(2)/2 of 0, once this many more are folded into them
_ATANH_SERIES = [2 / k for k in range(3, 23, 2)]  # likewise for the log of a number within a factor sqrt(2) of 1
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_LIFT = 54  # binary places by which a subnormal number is made a normal one


def multiply_add(a: Value, b: Any, c: Any) -> Value:
    return a.code.intrinsic("fma", a, b, c) if has_fused_multiply_add() else a * b + c


def _polynomial(x: Value, coefficients: Sequence[Any]) -> Value:
    """Of an even number of terms. They are taken in pairs, which do not wait for each other."""
    square = x * x
    pairs = [multiply_add(x, high, low) for low, high in zip(coefficients[::2], coefficients[1::2], strict=True)]
    return reduce(lambda higher, pair: multiply_add(higher, square, pair), reversed(pairs))


@cache
def _exp_series() -> list[float]:
    """Of (exp(x) - 1 - x)/x^2. Each term too many gives way to the lower ones of its Chebyshev polynomial."""
    series, reach = Polynomial([1 / math.factorial(k + 2) for k in range(_EXP_TERMS + _ECONOMISED)]), math.log(2) / 2
    for degree in range(series.degree(), _EXP_TERMS - 1, -1):
        flattest = Chebyshev.basis(degree, [-reach, reach]).convert(kind=Polynomial)
        series = (series - flattest * (series.coef[degree] / flattest.coef[degree])).cutdeg(degree - 1)
    return [float(coefficient.real) for coefficient in series.coef]


def exp(x: Value) -> Value:
    code, series = x.code, _exp_series()
    x = code.where(x < _UNDERFLOW, _UNDERFLOW, x)
    x = code.where(x > _OVERFLOW, _OVERFLOW, x)
    rounded = multiply_add(x, 1 / math.log(2), _ROUNDER + _BIAS)
    k, power = rounded - (_ROUNDER + _BIAS), rounded.cast("bitcast", code.bits) << _MANTISSA_BITS
    rest = multiply_add(k, -_LN2_TAIL, multiply_add(k, -_LN2_HEAD, x))
    return (multiply_add(rest * rest, _polynomial(rest, series), rest) + 1) * power.cast("bitcast", code.real)


def log(x: Value) -> Value:
    code = x.code
    subnormal = x < 2.0 ** (1 - _BIAS)
    bits = code.where(subnormal, x * 2.0**_LIFT, x).cast("bitcast", code.bits)
    power = (bits - _SQRT_HALF_BITS) >> _MANTISSA_BITS
    mantissa = (bits - (power << _MANTISSA_BITS)).cast("bitcast", code.real)
    k = (power + _ROUNDER_BITS).cast("bitcast", code.real) - code.where(subnormal, _ROUNDER + _LIFT, _ROUNDER)
    ratio = (mantissa - 1) / (mantissa + 1)
    square = ratio * ratio
    small = multiply_add(ratio * square, _polynomial(square, _ATANH_SERIES), k * _LN2_TAIL)
    result = multiply_add(k, _LN2_HEAD, 2 * ratio + small)
    special = code.where(x.equals(0), -math.inf, code.where(x < 0, math.nan, x))
    return code.where((x > 0) & (x < math.inf), result, special)


def power(base: Value, exponent: Value) -> Value:
    """Its relative error is about that of a double times the log of the result."""
    code = base.code
    size = exp(exponent * log(abs(base)))
    is_whole, is_even = (code.intrinsic("floor", number).equals(number) for number in (exponent, exponent / 2))
    signed = code.where(base < 0, code.where(is_even, size, code.where(is_whole, -size, math.nan)), size)
    return code.where(exponent.equals(0), 1.0, signed)


def elementary_functions(width: int) -> list[tuple[Code, Value]]:
    """Named as in C, with the width behind."""
    functions = []
    for name, function, count in (("exp", exp, 1), ("log", log, 1), ("pow", power, 2)):
        code = Code(f"{name}_{width}", width, [NUMBER] * count, returns_real=True)
        functions.append((code, function(*code.arguments)))
    return functions


ELEMENTARY = ("exp", "log", "pow")
