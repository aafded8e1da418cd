"""libSBML's trees of mathematics, written in the expression language."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import Any

import libsbml

from presspulse import limits
from presspulse.errors import QUOTED, InputError
from presspulse.expressions.parser import UNHIDDEN_TIME
from presspulse.models.sbml.document import unsupported

_LONGEST = 1500  # characters; a longer part gets a name, so that no formula passes the limit on its length
_TERMS_AT_ONCE = 8  # of a sum: that many parts of the longest length still fit
_LARGEST_FACTORIAL = 170  # that a double holds
_STANDS_FOR_RATE_OF = "http://en.wikipedia.org/wiki/Derivative"  # how files before Level 3 Version 2 mark a stand-in


def quoted(name: str) -> str:
    """An id may be a word of the expression language, such as `and`."""
    return f"`{name}`"


def renamed(formula: str, rename: Callable[[str], str]) -> str:
    return re.sub(r"`([^`]+)`", lambda match: rename(match[1]), formula)


def literal(value: float) -> str:
    if not math.isfinite(value):
        raise unsupported(f"has the value {'NaN' if math.isnan(value) else 'INF'}")
    return f"({value!r})" if value < 0 else repr(value)


NOW = quoted(UNHIDDEN_TIME)


def _by_type(**rows: Any) -> dict[int, Any]:
    return {getattr(libsbml, f"AST_{name}"): row for name, row in rows.items()}


_CONSTANTS = _by_type(
    CONSTANT_E=repr(math.e),
    CONSTANT_PI=repr(math.pi),
    CONSTANT_TRUE="1",
    CONSTANT_FALSE="0",
    NAME_AVOGADRO="6.02214179e23",  # as the specification fixes it
    NAME_TIME=NOW,
)
_TRUNCATED = "where({0}/{1} >= 0, floor({0}/{1}), ceil({0}/{1}))"
_FORMS = _by_type(
    DIVIDE="({0}/{1})",
    POWER="({0}^{1})",
    FUNCTION_POWER="({0}^{1})",
    FUNCTION_ROOT="({1}^(1/{0}))",
    FUNCTION_LOG="(ln({1})/ln({0}))",
    FUNCTION_CEILING="ceil({0})",
    FUNCTION_QUOTIENT=_TRUNCATED,
    FUNCTION_REM=f"({{0}} - {{1}}*{_TRUNCATED})",
    LOGICAL_NOT="where({0}, 0, 1)",
    LOGICAL_IMPLIES="where({0}, {1} and 1, 1)",
    **{f"FUNCTION_{name.upper()}": f"{name}({{0}})" for name in ("abs", "exp", "ln", "floor")},
)
for _name, _inverse in (("sin", "csc"), ("cos", "sec"), ("tan", "cot")):
    for _h in ("", "h"):
        _FORMS |= _by_type(
            **{
                f"FUNCTION_{_name}{_h}".upper(): f"{_name}{_h}({{0}})",
                f"FUNCTION_{_inverse}{_h}".upper(): f"(1/{_name}{_h}({{0}}))",
                f"FUNCTION_ARC{_name}{_h}".upper(): f"a{_name}{_h}({{0}})",
                f"FUNCTION_ARC{_inverse}{_h}".upper(): f"a{_name}{_h}(1/{{0}})",
            }
        )
# The sign between any number of parts, and the value of none.
_CHAINS = _by_type(PLUS=(" + ", "0"), TIMES=("*", "1"), LOGICAL_AND=(" and ", "1"), LOGICAL_OR=(" or ", "0"))
_RELATIONS = _by_type(
    RELATIONAL_EQ="==",
    RELATIONAL_NEQ="!=",
    RELATIONAL_GEQ=">=",
    RELATIONAL_GT=">",
    RELATIONAL_LEQ="<=",
    RELATIONAL_LT="<",
)
_EXTREMES = _by_type(FUNCTION_MIN="min", FUNCTION_MAX="max")


@dataclass(frozen=True)
class Delayed:
    """The csymbol delay."""

    value: str
    delay: str


@dataclass(frozen=True)
class RateOf:
    """The csymbol rateOf."""

    name: str


class Formulas:
    """Writes the formulas of one file. Each is closed, so that it can stand inside any other."""

    def __init__(self, functions: Mapping[str, Any], ids: set[str]) -> None:
        self.functions = functions
        self.ids = ids  # those that have a value
        self.taken = set(ids)
        self.parts: dict[str | Delayed | RateOf, str] = {}  # the names that parts of formulas were given
        self.stand_ins: set[str] = set()  # the functions that were read as rateOf
        self._calls: list[str] = []
        self._visited = 0

    def fresh(self, name: str) -> str:
        """A name that the file does not use."""
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name

    def named(self, part: str | Delayed | RateOf) -> str:
        if part not in self.parts:
            self.parts[part] = self.fresh(f"part_{len(self.parts) + 1}")
        return quoted(self.parts[part])

    def chain(self, sign: str, parts: Sequence[str]) -> str:
        if len(parts) > _TERMS_AT_ONCE:
            parts = [self.chain(sign, parts[k : k + _TERMS_AT_ONCE]) for k in range(0, len(parts), _TERMS_AT_ONCE)]
            return self.chain(sign, parts)
        return self._short(f"({sign.join(parts)})")

    def write(self, node: Any, local: Mapping[str, str]) -> str:
        """`local` has the formulas of a reaction's own parameters, or of a function's arguments."""
        self._visited += 1
        if self._visited > limits.SBML_TERMS:
            raise InputError(f"is past the limit on size ({limits.SBML_TERMS} terms, with its functions written out).")
        kind = node.getType()
        if kind in _CONSTANTS:
            return _CONSTANTS[kind]
        if kind == libsbml.AST_REAL_E and math.isfinite(node.getValue()):  # libSBML's product would round twice
            return literal(float(f"{Decimal(repr(node.getMantissa())):f}e{node.getExponent()}"))
        if node.isNumber():
            return literal(node.getValue())
        if kind == libsbml.AST_NAME:
            return self._name(node.getName(), local)
        return self._short(self._applied(node, [self.write(child, local) for child in _operands(node)]))

    def _short(self, formula: str) -> str:
        return self.named(formula) if len(formula) > _LONGEST else formula

    def _name(self, name: str, local: Mapping[str, str]) -> str:
        if name in local:
            return local[name]
        if name not in self.ids:
            raise InputError(f"uses {name[:QUOTED]!r}, which the file does not declare.")
        return quoted(name)

    def _applied(self, node: Any, parts: list[str]) -> str:
        kind, name = node.getType(), node.getName() or node.getOperatorName() or "an unknown operator"
        if kind == libsbml.AST_FUNCTION:
            return self._call(name, parts)
        name = name[:QUOTED]
        if not node.hasCorrectNumberArguments():
            raise InputError(f"gives {name!r} the wrong number of arguments.")
        if kind in _CHAINS:
            sign, nothing = _CHAINS[kind]
            return self.chain(sign, parts if len(parts) > 1 else [nothing, nothing, *parts])
        if kind in _RELATIONS:
            return self.chain(" and ", [f"({a} {_RELATIONS[kind]} {b})" for a, b in pairwise(parts)] or ["1"])
        if kind in _EXTREMES and parts:
            return f"{_EXTREMES[kind]}({', '.join(parts)})" if len(parts) > 1 else parts[0]
        match kind, parts:
            case libsbml.AST_MINUS, _:
                return f"({parts[0]} - {parts[1]})" if len(parts) > 1 else f"(-{parts[0]})"
            case libsbml.AST_FUNCTION_LOG, ["10.0", value] | [value]:
                return f"log10({value})"
            case libsbml.AST_FUNCTION_ROOT, [value]:
                return f"sqrt({value})"
            case libsbml.AST_LOGICAL_XOR, _:
                return f"({self.chain('*', [f'(1 - 2*({part} and 1))' for part in parts] or ['1'])} < 0)"
            case libsbml.AST_FUNCTION_PIECEWISE, [_, *_]:
                return self._piecewise(parts)
            case libsbml.AST_FUNCTION_DELAY, [value, delay]:
                return self.named(Delayed(self.named(value), delay))
            case libsbml.AST_FUNCTION_RATE_OF, [value]:
                return self._rate_of(value)
            case libsbml.AST_FUNCTION_FACTORIAL, [value]:
                if not re.fullmatch(r"\d+\.0", value) or float(value) > _LARGEST_FACTORIAL:
                    raise unsupported("takes the factorial of something other than a plain whole number")
                return literal(float(math.factorial(int(float(value)))))
        if kind not in _FORMS:
            raise unsupported(f"uses the function {name!r}")
        return _FORMS[kind].format(*parts)

    def _call(self, name: str, arguments: list[str]) -> str:
        function = self.functions.get(name)
        if function is None or function.getBody() is None:
            raise InputError(f"calls {name[:QUOTED]!r}, which the file does not define.")
        if name in self._calls:
            raise InputError(f"calls {name!r}, which is defined by itself.")
        if len(arguments) != function.getNumArguments():
            raise InputError(f"gives {name!r} the wrong number of arguments.")
        if len(arguments) == 1 and _STANDS_FOR_RATE_OF in function.getAnnotationString():
            self.stand_ins.add(name)
            return self._rate_of(arguments[0])
        self._calls.append(name)
        formula = self.write(
            function.getBody(), {function.getArgument(k).getName(): a for k, a in enumerate(arguments)}
        )
        self._calls.pop()
        return formula

    def _rate_of(self, value: str) -> str:
        if value == NOW or not re.fullmatch("`[^`]+`", value):
            raise InputError("takes rateOf something other than an id.")
        return self.named(RateOf(value.strip("`")))

    def _piecewise(self, parts: list[str]) -> str:
        if len(parts) == 1:
            return parts[0]
        if len(parts) == 2:  # without `otherwise` it is undefined where no piece holds
            return f"({parts[0]} + sqrt(({parts[1]} and 1) - 1))"
        if len(parts) <= _TERMS_AT_ONCE:
            return f"where({parts[1]}, {parts[0]}, {self._piecewise(parts[2:])})"
        half = len(parts) // 4 * 2  # a long table, one piece inside the other, would be too deep
        first, second = (self._short(self._piecewise(some)) for some in (parts[: half - 1], parts[half:]))
        return f"where({self.chain(' or ', parts[1:half:2])}, {first}, {second})"


def _operands(node: Any) -> list[Any]:
    """libSBML nests a long sum or product two by two."""
    kind, found, pending = node.getType(), [], [node]
    while pending:
        item = pending.pop()
        if item is node or (kind in _CHAINS and item.getType() == kind):
            pending += map(item.getChild, reversed(range(item.getNumChildren())))
        else:
            found.append(item)
    return found
