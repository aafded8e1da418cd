"""A recursive-descent parser from the expression language to sympy."""

import math
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, Self

import sympy as sp

from presspulse import limits
from presspulse.errors import InputError, located, suggest
from presspulse.expressions.functions import TIME, Step, as_condition
from presspulse.expressions.graph import rewrite
from presspulse.expressions.table import EQUIVALENTS, FUNCTIONS
from presspulse.paths import join_label
from presspulse.settings import spelling_hint
from presspulse.spelled_dates import refuse_dates

_NAME = r"`[^`]+`|[^\W\d]\w*"
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>(?:{_NAME})(?:\.(?:{_NAME}))*)"
    r"|(?P<sign>\*\*|<=|>=|==|!=|[-+*/%^<>(),])|(?P<other>\S))"
)

_CALLS_A_LEVEL = 10  # of the parser's own methods
_NO_DELAY = "A delay can stand only in equations, define, observe and when."
_BUILT_IN = {"time": "t", "Time": "t", "PI": "pi", "Pi": "pi", "\u03c0": "pi"}
_LONGEST_DENOMINATOR = 1100  # bits; a fraction with a longer one is no double

_COMPARISONS: dict[str, Callable[[sp.Expr], sp.Expr]] = {
    ">=": lambda gap: Step(gap),
    "<=": lambda gap: Step(-gap),
    ">": lambda gap: 1 - Step(-gap),
    "<": lambda gap: 1 - Step(gap),
    "==": lambda gap: Step(gap) * Step(-gap),
    "!=": lambda gap: 1 - Step(gap) * Step(-gap),
}


LookBack = Callable[[str, sp.Expr, sp.Expr], sp.Expr]  # takes a name, its value and a delay; gives the earlier value
UNHIDDEN_TIME = "#t"  # for the formulas of an imported model, which may declare a t
INDEXING = "`indexing"  # under this name, the names of a model with indices hold what lowers a text


class Earlier(sp.Function):
    """A name, its value and a delay, until the model's scope looks back."""


class Lowered(str):
    """A formula with indices, which has been read for one element already."""

    expression: sp.Expr
    looks_back: bool  # whether it may hold an Earlier

    def __new__(cls, text: str, expression: sp.Expr | None = None, looks_back: bool = False) -> Self:
        lowered = super().__new__(cls, text)
        lowered.expression, lowered.looks_back = expression, looks_back
        return lowered

    def resolved(self, look_back: LookBack | None) -> sp.Expr:
        def earlier(node: sp.Expr) -> sp.Expr:
            if isinstance(node, Earlier) and look_back is None:
                raise InputError(_NO_DELAY)
            return look_back(node.args[0].name, *node.args[1:]) if look_back and isinstance(node, Earlier) else node

        return rewrite(self.expression, earlier, Earlier) if self.looks_back else self.expression


def parse(
    text: float | str,
    names: Mapping[str, sp.Expr],
    place: str = "",
    *,
    time: bool = True,
    look_back: LookBack | None = None,
) -> sp.Expr:
    """Parse an expression over declared names. `time` says whether it may use `t`."""
    with located(place):
        if isinstance(text, str) and not isinstance(text, Lowered):
            with guarded(text):
                lower: Any = names.get(INDEXING)
                if lower is None:
                    return Parser(text, names, time, look_back).whole()
                text = lower(text, names, time)
        return text.resolved(look_back) if isinstance(text, Lowered) else number(text)


@contextmanager
def guarded(text: str) -> Iterator[None]:
    """Makes room for recursion, and words what goes wrong in working out a text."""
    usual = sys.getrecursionlimit()
    try:
        sys.setrecursionlimit(usual + _CALLS_A_LEVEL * limits.EXPRESSION_NESTING)
        yield
    except RecursionError:
        raise InputError("the expression is past the limit on nesting. Simplify it.") from None
    except InputError:
        raise
    except (ArithmeticError, ValueError):
        raise InputError(
            f'"{text[:80]}" has no finite real value. Look for a division by zero, '
            "a log or root of a negative number, or an overflow."
        ) from None
    finally:
        sys.setrecursionlimit(usual)


def names_in(text: str) -> set[str]:
    """Every name that a text mentions, whether or not the text is a valid expression."""
    return {match["name"].replace("`", "") for match in _TOKEN.finditer(text.rstrip()) if match["name"]}


def number(value: Any) -> sp.Expr:
    """Whole numbers and halves stay exact, so that x^2 and x^0.5 keep their structure."""
    value = float(value)
    if not math.isfinite(value):
        raise OverflowError
    return sp.Rational(int(2 * value), 2) if abs(value) <= 1024 and (2 * value).is_integer() else sp.Float(value)


@lru_cache(maxsize=100_000)
def _measure(expression: sp.Expr) -> tuple[int, int]:
    """Terms and depth of the expression written out in full; it also vets every constant."""
    if not expression.args:
        if not expression.is_Symbol and not (expression.is_real and math.isfinite(expression)):
            raise OverflowError
        if expression.is_Rational and expression.q.bit_length() > _LONGEST_DENOMINATOR:
            raise OverflowError
        return 1, 1
    sizes, depths = zip(*map(_measure, expression.args), strict=True)
    return 1 + sum(sizes), 1 + max(depths)


def _checked(expression: sp.Expr) -> sp.Expr:
    terms, depth = _measure(expression)
    if terms > limits.EXPRESSION_TERMS or depth > limits.EXPRESSION_DEPTH:
        raise InputError(
            f"written out in full, the expression is past the limit on expression size "
            f"({limits.EXPRESSION_TERMS} terms, {limits.EXPRESSION_DEPTH} levels). Simplify it."
        )
    return expression


class Parser:
    def __init__(self, text: str, names: Mapping[str, sp.Expr], time: bool, look_back: LookBack | None) -> None:
        if len(text) > limits.EXPRESSION_CHARACTERS:
            raise InputError(f"past the limit on expression size ({limits.EXPRESSION_CHARACTERS} characters).")
        refuse_dates(text)
        self.text = text
        self.names = names
        self.time = time
        self.look_back = look_back
        self.tokens = [(str(m.lastgroup), m[str(m.lastgroup)]) for m in _TOKEN.finditer(text.rstrip())]
        self.tokens.append(("end", ""))
        self.position = 0
        self.depth = 0

    def whole(self) -> sp.Expr:
        expression = self.either()
        if self.tokens[self.position][0] != "end":
            raise self.unexpected("an operator such as * or +")
        return _checked(expression)

    def take(self, *wanted: str) -> str | None:
        token = self.tokens[self.position][1]
        if token not in wanted:
            return None
        self.position += 1
        return token

    def unexpected(self, wanted: str) -> InputError:
        kind, token = self.tokens[self.position]
        found = "the end" if kind == "end" else repr(token[:40])
        hint = spelling_hint(self.text) or spelling_hint(token)
        if not hint and token == "," and re.search(r"\d,\d", self.text):
            hint = " If that is a decimal comma, write a point."
        if not hint and token in ("[", "for"):
            hint = " Brackets and sums over an index need model.indices; to group, use ( )."
        return InputError(f"cannot read {self.text[:80]!r}: expected {wanted}, found {found}.{hint}")

    def nested(self, rule: Callable[[], sp.Expr]) -> sp.Expr:
        self.depth += 1
        if self.depth > limits.EXPRESSION_NESTING:
            raise InputError(f"the expression is past the limit on nesting ({limits.EXPRESSION_NESTING}).")
        expression = _checked(rule())
        self.depth -= 1
        return expression

    def either(self) -> sp.Expr:
        parts = [self.both()]
        while self.take("or"):
            parts.append(self.both())
        return parts[0] if len(parts) == 1 else 1 - sp.Mul(*(1 - as_condition(part) for part in parts))

    def both(self) -> sp.Expr:
        parts = [self.negation()]
        while self.take("and"):
            parts.append(self.negation())
        return parts[0] if len(parts) == 1 else sp.Mul(*map(as_condition, parts))

    def negation(self) -> sp.Expr:
        if "not" not in self.names and self.take("not"):
            return 1 - as_condition(self.nested(self.negation))
        left, links = self.sum(), []
        while sign := self.take(*_COMPARISONS):
            right = self.sum()
            links.append(_COMPARISONS[sign](_checked(left - right)))
            left = right
        return sp.Mul(*links) if links else left

    def sum(self) -> sp.Expr:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign == "+" else -self.product())
        return sp.Add(*terms)

    def product(self) -> sp.Expr:
        factors = [self.signed()]
        while sign := self.take("*", "/", "%"):
            if sign != "%":
                factors.append(self.signed() if sign == "*" else _checked(1 / self.signed()))
            elif self.tokens[self.position][0] in ("number", "name") or self.tokens[self.position][1] == "(":
                factors = [_applied("mod", [_checked(sp.Mul(*factors)), self.signed()])]
            else:  # with a sign, 10% - x would be a remainder
                raise InputError(f"cannot read {self.text[:80]!r}: a % b is a remainder. Write a percentage as 0.1.")
        return sp.Mul(*factors)

    def signed(self) -> sp.Expr:
        if sign := self.take("-", "+"):
            return -self.nested(self.signed) if sign == "-" else self.nested(self.signed)
        base = self.atom()
        if not self.take("^", "**"):
            return base
        exponent = self.nested(self.signed)
        if not exponent.is_Number:
            return _checked(base**exponent)
        if base.is_Number:
            return number(math.pow(base, exponent))
        return _checked(base ** number(float(exponent)))

    def atom(self) -> sp.Expr:
        kind, token = self.tokens[self.position]
        if self.take("("):
            inner = self.nested(self.either)
            if not self.take(")"):
                raise self.unexpected('an operator or ")"')
            return inner
        if kind not in ("number", "name"):
            raise self.unexpected("a number or a name")
        self.position += 1
        if kind == "number":
            return number(float(token))
        name = token.replace("`", "")
        if self.tokens[self.position][1] == "[" and name in self.names:
            return self.labelled(name)
        return self.call(name) if self.take("(") else self.named(name)

    def labelled(self, name: str) -> sp.Expr:
        """One element by its label, such as N[north], where the names are those of a result."""
        ahead = [token.replace("`", "") for _, token in self.tokens[self.position + 1 :]]
        elements = [known for known in self.names if known.startswith(f"{name}[")]
        if not elements or "]" not in ahead:
            return self.named(name)
        inside = ahead[: ahead.index("]")]
        self.position += len(inside) + 2
        spaced, joined = (join_label(name, [gap.join(inside).replace(" , ", ",")]) for gap in (" ", ""))
        if spaced not in elements and joined not in elements:
            raise InputError(f'there is no "{joined}". A bare {name} has all its elements. {suggest(joined, elements)}')
        return self.names[joined if joined in elements else spaced]

    def named(self, name: str) -> sp.Expr:
        if name in self.names:
            return self.names[name]
        if name == "pi":
            return sp.Float(math.pi)
        if name in ("t", UNHIDDEN_TIME) and self.time:
            return TIME
        hint = suggest(name, self.names)
        if derivative := next((key for key in (f"d{name}/dt", f"{name}'") if key in self.names), None):
            hint = f'An equation is named by its species: write "{name}" for "{derivative}".'
        elif name in _BUILT_IN and (self.time or _BUILT_IN[name] != "t"):
            hint = f'Did you mean "{_BUILT_IN[name]}"?'
        elif name == "e" and re.search(r"\be\s*(\^|\*\*)", self.text):
            hint = "For a power of e, write exp(...)."
        raise InputError(f'"{name}" is not a name that can be used here. {hint}')

    def call(self, name: str) -> sp.Expr:
        if name in self.names and name not in FUNCTIONS:
            return self.earlier(name)
        if name not in FUNCTIONS:
            known = EQUIVALENTS.get(name.lower().rpartition(".")[2])  # also np.exp
            known = known or ("reduce: {i: sum} in a quantity, or sum(x[i] for i) with model.indices" * (name == "sum"))
            hint = f"Write {known}." if known else f"Choose from: {', '.join(sorted(FUNCTIONS))}."
            raise InputError(f'there is no function "{name}". {hint}')
        arguments = [self.nested(self.either)]
        while self.take(","):
            arguments.append(self.nested(self.either))
        if not self.take(")"):
            raise self.unexpected('an operator, "," or ")"')
        return _applied(name, arguments)

    def earlier(self, name: str, value: sp.Expr | None = None) -> sp.Expr:
        """N(t - delay)"""
        problem = f'"{name}" is not a function. To multiply, write {name}*(...).'
        moment = self.nested(self.either) if self.tokens[self.position][1] != ")" else sp.S.Zero
        if not self.take(")") or TIME not in moment.free_symbols:
            raise InputError(problem + " A parameter called t hides the time." * ("t" in self.names))
        if self.look_back is None:
            raise InputError(f"{problem} {_NO_DELAY}")
        if TIME in (delay := TIME - moment).free_symbols:
            raise InputError(f"{problem} For an earlier value write {name}(t - delay), with a constant delay.")
        return _checked(self.look_back(name, self.names[name] if value is None else value, delay))


def _applied(name: str, arguments: list[sp.Expr]) -> sp.Expr:
    function = FUNCTIONS[name]
    if len(arguments) != (function.arguments or min(max(len(arguments), 2), limits.EXPRESSION_DEPTH)):
        wanted = function.arguments or f"2 to {limits.EXPRESSION_DEPTH}"
        raise InputError(f"{name} takes {wanted} argument(s), not {len(arguments)}.")
    if not all(argument.is_Number for argument in arguments):
        return _checked(function.symbolic(*arguments))
    return number(function.numeric(*map(float, arguments)) if function.numeric else function.symbolic(*arguments))
