import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from presspulse import InputError
from presspulse.expressions import TIME, compile_function, evaluate, parse, symbol
from presspulse.expressions.backends.python import FLOATS
from presspulse.expressions.table import FUNCTIONS

VALUES = {"x": 3.0, "y": -2.0, "lambda": 0.5, "E": 7.0, "Nostoc sp.": 4.0, "exp": 2.0, "µ": 1.5}
NAMES = {name: symbol(name) for name in VALUES}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9),
        ("2^-1", 0.5),
        ("2**3**2", 512),
        ("x - y - 1", 4),
        ("12/x/2", 2),
        ("y^-3", -0.125),
        ("lambda*E + µ", 5),
        ("sqrt(`Nostoc sp.`)", 2),
        ("exp*exp(1)", 2 * math.e),
        ("log10(1e3*x/3) + log(1)", 3),
        ("min(x, y, 0) + max(x, 5) + abs(y)", 5),
        ("floor(-x/2) + ceil(x/2)", 0),
        ("step(x - 3) + step(y)", 1),
        ("(x > 3) + (x >= 3) + (x == 3) + (x != 3) + (y < x <= 3)", 3),
        ("x > 0 and not y > 0 or 0", 1),
        ("x and y", 1),
        ("where(y > 0, log(y), t*pi)", 10 * math.pi),
        ("exp(-200*(t - 10.005))", math.e),
        ("sign(y) + 10*sign(x - 3) + 100*sign(x) + sign(-0.1)", 98),
        ("not sign(y)", 0),
        ("not (x > 0) + (y < 0)", 0),
        ("(x > 0) - (E > x) or 2*(y < 0)", 1),
        ("2*t % E + 7 % 4", 9),
        ("y % x + 10*mod(x, y)", -9),
        ("(t + 39) % 49 + floor((t + 39)/49) + ceil(4.9*t/49)", 2),
        ("round(lambda) + 10*round(-lambda) + 100*round(2.5) + 1000*round(y/5)", 291),
        ("ln(exp(x)) + log2(E + 1)", 6),
        ("asin(lambda) + acos(lambda) + atan(x/3)", 3 * math.pi / 4),
        ("cosh(x)^2 - sinh(x)^2", 1),
        ("asinh(x/4) + acosh(1 + lambda/2) + atanh(x/5)", 3 * math.log(2)),
    ],
)
def test_meaning(text, value):
    values = {symbol(name): number for name, number in VALUES.items()} | {TIME: 10.0}
    assert evaluate(parse(text, NAMES), values) == pytest.approx(value, rel=1e-11)


@pytest.mark.parametrize("y", [-2, -1, 0, 0.5, 3])
@pytest.mark.parametrize("x", [-2, -1, 0, 0.5, 3])
def test_atan2_in_every_quadrant(x, y):
    for text in ("atan2(y, x)", f"atan2({y}, x)", f"atan2(y, {x})"):
        value = evaluate(parse(text, NAMES), {symbol("x"): float(x), symbol("y"): float(y)})
        assert value == pytest.approx(math.atan2(y, x))


def test_a_declared_t_wins():
    assert parse("t", {"t": symbol("t")}) != TIME


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2x", "operator"),
        ("x(1 - x)", "x*(...)"),
        ("Exp(x)", "Write exp."),
        ("np.arccos(x)", "Write acos."),
        ("expm1(x)", "Write exp(u) - 1."),
        ("sqr(x)", "Choose from: abs, acos"),
        ("logit(x)", "Choose from: abs, acos"),
        ("x*time", '"t"'),
        ("x*10% - y", "percentage"),
        ("x % 0", "finite"),
        ("acos(2)", "finite"),
        ("0,5*x", "decimal comma"),
        ("x \u2212 1", "typographic minus"),
        ("(x", '")"'),
        ("", "the end"),
        ("1/0", "finite"),
        ("sqrt(-1)*x", "finite"),
        ("9^9^9^9", "finite"),
        ("(((2*x)^1000)^1000)^1000", "finite"),
        ("__import__('os')", "no function"),
        ("max(x)", "argument"),
        ("(" * 500 + "x" + ")" * 500, "nesting"),
        ("x+" * 20_000 + "x", "expression size"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, words):
    with pytest.raises(InputError) as refusal:
        parse(text, NAMES)
    assert words in str(refusal.value)


PIECES = (
    "x y t pi 0 1 2 .5 1e308 1e-320 + - * / ^ ** ( ( ) ) , < >= == and or not exp( log( sqrt( abs( min( where( tan("
)
GRAMMATICAL = st.recursive(
    st.sampled_from(["x", "y", "t", "0", "1", "-1", "0.5", "1000", "1e300"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from(["+", "-", "*", "/", "^", ">", "==", "and", "%"]), inner).map(
            lambda parts: f"({' '.join(parts)})"
        ),
        st.tuples(st.sampled_from([name for name, row in FUNCTIONS.items() if row.arguments == 1]), inner).map(
            lambda parts: "{}({})".format(*parts)
        ),
        st.tuples(inner, inner, inner).map(lambda parts: "where({}, {}, max(x, {}))".format(*parts)),
    ),
)


@settings(max_examples=1200, derandomize=True, deadline=None, database=None)
@given(st.one_of(st.text(), st.lists(st.sampled_from(PIECES.split()), max_size=12).map(" ".join), GRAMMATICAL))
def test_any_text_gives_a_result_or_a_clear_error(text):
    try:
        expression = parse(text, NAMES, "here")
    except InputError as error:
        assert error.place == "here"
        return
    symbols = [*NAMES.values(), TIME]
    value = float(evaluate(expression, dict.fromkeys(symbols, 0.7)))
    try:
        plain = compile_function([expression], [symbols], FLOATS)([0.7] * len(symbols))[0]
    except (ArithmeticError, ValueError):
        return
    assert not math.isfinite(value) or abs(value) > 1e9 or "tan" in text or plain == pytest.approx(value, rel=1e-6)
