"""Our own exp, log and pow, derivatives of a tape, and the cache of machine code."""

import ctypes
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

from presspulse.engines.steppers.compiled.loop import WIDTH, solver_library
from presspulse.expressions import TIME, compile_function, evaluate, parse, symbol
from presspulse.expressions.backends.assembler import NUMBER, POINTER, Array, Code, module_text
from presspulse.expressions.backends.linker import Library, cached_library
from presspulse.expressions.backends.machine_code import MachineCode
from presspulse.expressions.backends.tangents import tangents
from presspulse.expressions.backends.tape import Op, Recorder
from presspulse.expressions.table import FUNCTIONS

SPECIAL = [0, -0.0, 1, -1, -2, 2, 0.5, -0.5, np.inf, -np.inf, np.nan, 5e-324, 1e-310, 800, -800, 3]


def in_lanes(name, *arrays):
    code = Code("call", WIDTH, [POINTER] * (len(arrays) + 1))
    result, *given = (Array(pointer, code.real) for pointer in code.arguments)
    with code.each(len(arrays[0]) // WIDTH) as k:
        result[k] = code.call(solver_library().address(f"{name}_{WIDTH}"), code.real, *(array[k] for array in given))
    library, arrays = Library(module_text([(code, None)])), [np.array(a, dtype=float) for a in (arrays[0], *arrays)]
    ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(arrays))(library.address("call"))(*(a.ctypes.data for a in arrays))
    return arrays[0]


def test_elementary_functions_are_as_exact_as_numpy():
    spread = np.random.default_rng(0).uniform(-1, 1, 100 * WIDTH)
    with np.errstate(all="ignore"):
        for x in (np.resize(SPECIAL, WIDTH * len(SPECIAL)), spread, 700 * spread):
            assert_allclose(in_lanes("exp", x), np.exp(x), rtol=5e-16)
        for x in (np.resize(SPECIAL, WIDTH * len(SPECIAL)), 1 + spread / 1e3, np.exp(740 * spread - 35)):
            assert_allclose(in_lanes("log", x), np.log(x), rtol=5e-16)
        base, exponent = (
            array.ravel() for array in np.meshgrid(np.resize([0, 1, -1, -2, 0.5, 30, np.nan, 1e-9], WIDTH), SPECIAL[:8])
        )
        assert_allclose(in_lanes("pow", base, exponent), base**exponent, rtol=2e-14)


CALLS = {1: "(x*y/3 + 0.01)", 2: "(x*y, y/x)", 3: "(x > y, x*y, x/y)", None: "(x*y, y/x)"}


@pytest.mark.parametrize(
    "text",
    [*(name + CALLS[row.arguments] for name, row in FUNCTIONS.items() if name != "acosh"), "acosh(x + y)", "x^y*y^3"],
)
def test_a_tape_has_the_derivatives_that_differences_give(text):
    x, y = symbols = [symbol("x"), symbol("y")]
    expression, recorder, point = parse(text, {"x": x, "y": y}), Recorder(), np.array([0.7, 1.3])
    inputs = recorder.inputs(Op.VALUE, 2)
    (tangent,) = tangents(
        compile_function([expression], [symbols], recorder.functions)(inputs), {inputs[k]: {k: 1.0} for k in (0, 1)}
    )
    code, found = MachineCode(recorder.tape([tangent.get(k, 0) for k in (0, 1)])), np.zeros(2)
    ctypes.CFUNCTYPE(None, ctypes.c_double, *[ctypes.c_void_p] * 3)(code.address)(
        0, point.ctypes.data, None, found.ctypes.data
    )
    above, below = (
        evaluate(expression, dict(zip(symbols, point[:, None] + nudge * np.eye(2), strict=True)))
        for nudge in (1e-6, -1e-6)
    )
    assert_allclose(found, (above - below) / 2e-6, atol=1e-8)


def test_code_is_compiled_once_and_again_if_its_file_is_damaged(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PRESSPULSE_CACHE_DIR", str(tmp_path))
    code = Code("double", 1, [NUMBER], returns_real=True)
    text = module_text([(code, code.arguments[0] * 2)])

    def compiles():
        library = cached_library("a test", "", lambda: text)
        assert ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(library.address("double"))(4) == 8
        return "Compiling a test" in capsys.readouterr().err

    assert [compiles(), compiles()] == [True, False]
    (stored,) = tmp_path.iterdir()
    stored.write_bytes(stored.read_bytes()[:-9])
    assert [compiles(), compiles()] == [True, False]
    monkeypatch.setenv("PRESSPULSE_CACHE_DIR", str(stored))  # no folder
    assert [compiles(), compiles()] == [True, True]


def test_of_eight_that_start_together_one_compiles(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PRESSPULSE_CACHE_DIR", str(tmp_path / "new"))
    code = Code("same", 1, [NUMBER], returns_real=True)

    def text():
        time.sleep(0.2)
        return module_text([(code, code.arguments[0])])

    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(lambda _: cached_library("a test", "", text).address("same"), range(8)))
    assert capsys.readouterr().err.count("Compiling") == 1


def test_a_sum_with_each_term_in_brackets_can_be_long():
    assert parse("(" * 390 + "t" + " + 1)" * 390, {}) == TIME + 390


def test_python_cannot_decide_what_only_the_running_code_knows():
    code = Code("slip", 1, [])
    one, two = code.constant(1.0), code.constant(2.0)
    with pytest.raises(TypeError, match="in place of `if`"):
        bool(one < two)
    with pytest.raises(TypeError, match="equals"):
        assert one == two
