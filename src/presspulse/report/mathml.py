"""Formulas as MathML, which browsers typeset without a script, a font or a network.

It reads the text as the user wrote it, because in symbols a comparison has become arithmetic and the order is lost.
"""

import enum
import html
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from presspulse.expressions.parser import UNHIDDEN_TIME, Parser, guarded
from presspulse.paths import split_label

_REDUCTIONS = {"sum": "<mo>&sum;</mo>", "prod": "<mo>&prod;</mo>", "min": "<mi>min</mi>", "max": "<mi>max</mi>"}
_COMPARISONS = {">=": "&ge;", "<=": "&le;", ">": "&gt;", "<": "&lt;", "==": "=", "!=": "&ne;"}
_FENCES = {"abs": ("|", "|"), "floor": ("&lfloor;", "&rfloor;"), "ceil": ("&lceil;", "&rceil;")}
_COMMA, _MINUS, _PLUS = "<mo>,</mo>", "<mo>&minus;</mo>", "<mo>+</mo>"
GAP = '<mspace width="0.22em"></mspace>'


class Level(enum.IntEnum):
    """How tightly a piece holds together. It needs brackets where a higher level is asked for."""

    LOGIC = 0
    COMPARISON = 1
    SUM = 2
    REDUCTION = 3  # whatever follows it seems to be under it
    PRODUCT = 4
    ATOM = 5


class Piece(NamedTuple):
    """A typeset formula. A sum is kept in its terms, so that a long equation can wrap between them."""

    parts: tuple[str, ...]
    level: Level = Level.ATOM
    is_negated: bool = False

    @property
    def terms(self) -> list[str]:
        return [_MINUS + self._replace(is_negated=False).within(Level.REDUCTION)] if self.is_negated else [*self.parts]

    def within(self, level: Level = Level.LOGIC) -> str:
        markup = f"<mrow>{''.join(self.terms)}</mrow>"
        own = Level.SUM if self.is_negated else self.level
        return bracketed(markup) if own < level else markup


def typeset(formula: float | str, replaced: Mapping[str, str] = {}) -> Piece:
    """The formula must be valid. `replaced` gives the markup that stands for some names."""
    with guarded(str(formula)):
        return _Typesetter(str(formula), replaced).either()


def identifier(name: str) -> str:
    """Greek letters are spelled out in names, and trailing digits become a subscript."""
    base, subscripts = split_label(name)
    if subscripts:
        return f"<msub>{identifier(base)}<mi>{html.escape(','.join(subscripts))}</mi></msub>"
    stem = name.rstrip("0123456789")
    try:
        letter = unicodedata.lookup(f"GREEK SMALL LETTER {stem.upper().replace('LAMBDA', 'LAMDA')}")
    except KeyError:
        letter = stem
    letter = letter if stem.islower() else stem
    if len(letter) != 1:
        return f"<mi>{html.escape(name)}</mi>"
    base = f"<mi>{html.escape(letter)}</mi>"
    return base if stem == name else f"<msub>{base}<mn>{name[len(stem) :]}</mn></msub>"


def words(text: str) -> str:
    """With room on both sides."""
    return f'<mspace width="0.4em"></mspace><mtext>{html.escape(text)}</mtext><mspace width="0.4em"></mspace>'


def bracketed(inner: str, left: str = "(", right: str = ")") -> str:
    return f"<mrow><mo>{left}</mo>{inner}<mo>{right}</mo></mrow>"


def called(function: str, arguments: Sequence[str]) -> str:
    return f"<mrow>{function}{bracketed(_COMMA.join(arguments))}</mrow>"


def _number(text: str) -> Piece:
    digits, _, exponent = f"{float(text):.10g}".partition("e")
    if not exponent:
        return Piece((f"<mn>{digits}</mn>",))
    power = f"<msup><mn>10</mn><mn>{str(int(exponent)).replace('-', '&minus;')}</mn></msup>"
    return Piece((power if digits == "1" else f"<mn>{digits}</mn><mo>&times;</mo>{power}",), Level.PRODUCT)


def _side_by_side(factors: Sequence[Piece]) -> Piece:
    if len(factors) == 1:
        return factors[0]
    markup = ""
    for k, factor in enumerate(factors):
        shown = factor.within(Level.REDUCTION if k == len(factors) - 1 else Level.PRODUCT)
        if k:  # two numbers would read as one, and so would a number before a fraction
            is_numeral = shown.replace("<mrow>", "").replace("<msup>", "").startswith("<mn>")
            is_mixed = markup.replace("</mrow>", "").endswith("</mn>") and shown.startswith("<mrow><mfrac>")
            markup += "<mo>&sdot;</mo>" if is_numeral or is_mixed else GAP
        markup += shown
    return Piece((markup,), Level.REDUCTION if factors[-1].level == Level.REDUCTION else Level.PRODUCT)


class _Typesetter:
    """Its rules are those of the parser, with indices."""

    def __init__(self, text: str, replaced: Mapping[str, str]) -> None:
        self._reader = Parser(text, {}, True, None)
        self._take, self._replaced = self._reader.take, replaced

    def _peek(self, ahead: int = 0) -> tuple[str, str]:
        tokens = self._reader.tokens
        return tokens[min(self._reader.position + ahead, len(tokens) - 1)]

    def _next(self) -> str:
        token = self._peek()[1]
        self._reader.position += 1
        return token.replace("`", "")

    def either(self) -> Piece:
        parts = [self._both()]
        while self._take("or"):
            parts.append(self._both())
        return _joined(parts, "or")

    def _both(self) -> Piece:
        parts = [self._negation()]
        while self._take("and"):
            parts.append(self._negation())
        return _joined(parts, "and")

    def _negation(self) -> Piece:
        if self._peek()[1] == "not" and (self._peek(1)[0] in ("name", "number") or self._peek(1)[1] == "("):
            self._next()
            return Piece((f"<mtext>not</mtext>{GAP}{self._negation().within(Level.SUM)}",), Level.COMPARISON)
        left = self._sum()
        if self._peek()[1] not in _COMPARISONS:
            return left
        markup = left.within(Level.SUM)
        while sign := self._take(*_COMPARISONS):
            markup += f"<mo>{_COMPARISONS[sign]}</mo>{self._sum().within(Level.SUM)}"
        return Piece((markup,), Level.COMPARISON)

    def _sum(self) -> Piece:
        first = self._product()
        if self._peek()[1] not in ("+", "-"):
            return first
        parts = first.terms if first.level == Level.SUM else [first.within(Level.SUM)]
        while sign := self._take("+", "-"):
            term = self._product()
            shown = term._replace(is_negated=False).within(Level.REDUCTION)
            parts.append((_MINUS if (sign == "-") != term.is_negated else _PLUS) + shown)
        return Piece(tuple(parts), Level.SUM)

    def _product(self) -> Piece:
        first = self._signed()
        if self._peek()[1] not in ("*", "/", "%"):
            return first
        factors, is_negated = [first._replace(is_negated=False)], first.is_negated
        while sign := self._take("*", "/", "%"):
            if sign == "*":
                factors.append(self._signed())
            elif sign == "%":
                whole = _side_by_side(factors)._replace(is_negated=is_negated)
                remainder = called("<mi>mod</mi>", [whole.within(), self._signed().within()])
                factors, is_negated = [Piece((remainder,))], False
            else:
                below = [self._signed()]
                while self._take("/"):
                    below.append(self._signed())
                fraction = f"<mfrac>{_side_by_side(factors).within()}{_side_by_side(below).within()}</mfrac>"
                factors = [Piece((fraction,), Level.PRODUCT)]
        return _side_by_side(factors)._replace(is_negated=is_negated)

    def _signed(self) -> Piece:
        if sign := self._take("-", "+"):
            inner = self._signed()
            return inner._replace(is_negated=inner.is_negated != (sign == "-"))
        base = self._atom()
        if not self._take("^", "**"):
            return base
        return Piece((f"<msup>{base.within(Level.ATOM)}{self._signed().within()}</msup>",), Level.PRODUCT)

    def _atom(self) -> Piece:
        if self._take("("):
            inner = self.either()
            self._take(")")
            return inner
        if self._peek()[0] == "number":
            return _number(self._next())
        name = self._next()
        if name.startswith("#") and name.endswith(")"):  # a hidden parameter that is named by its formula
            return typeset(name[1:])
        markup = self._replaced.get(name) or identifier("t" if name == UNHIDDEN_TIME else name)
        if self._take("["):
            subscripts = [self._subscript()]
            while self._take(","):
                subscripts.append(self._subscript())
            self._take("]")
            markup = f"<msub>{markup}<mrow>{_COMMA.join(subscripts)}</mrow></msub>"
        return self._call(name, markup) if self._take("(") else Piece((markup,))

    def _subscript(self) -> str:
        """A label may be several words, which are no formula."""
        length = 0
        while self._peek(length)[0] in ("name", "number"):
            length += 1
        if self._peek(length)[1] not in (",", "]"):
            return self._sum().within()
        return f"<mi>{html.escape(' '.join(self._next() for _ in range(length)))}</mi>"

    def _call(self, name: str, markup: str) -> Piece:
        """A function, or a name at an earlier time."""
        arguments = [self.either()]
        if self._take("for"):
            return self._reduction(name, arguments[0])
        while self._take(","):
            arguments.append(self.either())
        self._take(")")
        shown = [argument.within() for argument in arguments]
        if name == "where" and len(shown) == 3:
            cases = ((shown[1], words("if") + shown[0]), (shown[2], words("otherwise")))
            rows = "".join(f"<mtr><mtd>{value}</mtd><mtd>{when}</mtd></mtr>" for value, when in cases)
            return Piece((f"<mrow><mo>{{</mo><mtable>{rows}</mtable></mrow>",), Level.SUM)
        if name == "sqrt":
            return Piece((f"<msqrt>{shown[0]}</msqrt>",))
        return Piece((bracketed(shown[0], *_FENCES[name]) if name in _FENCES else called(markup, shown),))

    def _reduction(self, kind: str, body: Piece) -> Piece:
        under = [identifier(self._next())]
        while self._take("for", ","):
            under.append(identifier(self._next()))
        if self._take("if"):
            under.append(self.either().within())
        self._take(")")
        sign = f"<munder>{_REDUCTIONS[kind]}<mrow>{_COMMA.join(under)}</mrow></munder>"
        return Piece((sign + body.within(Level.REDUCTION),), Level.REDUCTION)


def _joined(conditions: Sequence[Piece], word: str) -> Piece:
    if len(conditions) == 1:
        return conditions[0]
    return Piece((words(word).join(part.within(Level.COMPARISON) for part in conditions),), Level.LOGIC)
