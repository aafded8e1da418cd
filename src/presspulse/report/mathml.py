"""Expressions as MathML, which browsers typeset without a script, a font or a network."""

import html
import unicodedata
from collections.abc import Sequence

import sympy as sp

from presspulse.expressions import TIME
from presspulse.expressions.functions import Greater, Lag, Lesser, Magnitude
from presspulse.expressions.parser import Earlier
from presspulse.models.indexed.syntax import INFINITY, Element, Reduction, index_name
from presspulse.paths import split_label

_FUNCTIONS = {Greater: "max", Lesser: "min"}
_REDUCTIONS = {"sum": "<mo>&sum;</mo>", "prod": "<mo>&prod;</mo>", "min": "<mi>min</mi>", "max": "<mi>max</mi>"}
_MINUS = "<mo>&minus;</mo>"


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


def subscripted(name: str, subscripts: Sequence[sp.Expr]) -> str:
    below = "<mo>,</mo>".join(map(_whole, subscripts))
    return f"<msub>{identifier(name)}<mrow>{below}</mrow></msub>" if subscripts else identifier(name)


def terms(expression: sp.Expr) -> list[str]:
    """One piece for each term of a sum, so that a long equation can wrap between them."""
    ordered = sorted(sp.Add.make_args(expression), key=_is_negative)
    signs = [_MINUS if _is_negative(term) else "<mo>+</mo>" * (i > 0) for i, term in enumerate(ordered)]
    return [sign + _product(-term if _is_negative(term) else term) for sign, term in zip(signs, ordered, strict=True)]


def _is_negative(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def _whole(expression: sp.Expr) -> str:
    return f"<mrow>{''.join(terms(expression))}</mrow>"


def _bracketed(inner: str, left: str = "(", right: str = ")") -> str:
    return f"<mrow><mo>{left}</mo>{inner}<mo>{right}</mo></mrow>"


def _product(term: sp.Expr) -> str:
    above: list[sp.Expr] = []
    below: list[sp.Expr] = []
    for factor in sorted(sp.Mul.make_args(term), key=lambda factor: (not factor.is_Number, _complexity(factor))):
        if factor.is_Rational and factor.q > 2:
            above += [sp.Integer(factor.p)] * (factor.p != 1)
            below.append(sp.Integer(factor.q))
        elif factor.is_Pow and factor.exp.is_Number and factor.exp < 0:
            below.append(factor.base**-factor.exp)
        else:
            above.append(factor)
    if not below:
        return _row(above)
    return "<mfrac>" + "".join(_whole(s[0]) if len(s) == 1 else _row(s) for s in (above, below)) + "</mfrac>"


def _complexity(factor: sp.Expr) -> int:
    """A sum over an index comes last, so that nothing seems to be under it."""
    if isinstance(factor, Element):
        return int(not factor.args[0].name.startswith("parameters "))
    return 0 if factor.is_Atom else 2 + isinstance(factor, Reduction)


def _row(factors: list[sp.Expr]) -> str:
    gap = '<mspace width="0.22em"></mspace>'
    return f"<mrow>{gap.join(map(_factor, factors)) or '<mn>1</mn>'}</mrow>"


def _factor(node: sp.Expr) -> str:
    if isinstance(node, Lag):
        return f"<mrow>{identifier(node.species)}{_bracketed(_whole(TIME - node.delay))}</mrow>"
    if node.is_Symbol:
        return identifier("t" if node == TIME else "\u221e" if node == INFINITY else index_name(node) or node.name)
    if isinstance(node, Element):
        return subscripted(node.args[0].name.partition(" ")[2], node.args[1:])
    if isinstance(node, Earlier):
        return f"<mrow>{_factor(node.args[1])}{_bracketed(_whole(TIME - node.args[2]))}</mrow>"
    if isinstance(node, Reduction):
        kind, over, body = node.args
        inner = _bracketed(_whole(body)) if body.is_Add else _whole(body)
        return f"<mrow><munder>{_REDUCTIONS[kind.name]}{_factor(over)}</munder>{inner}</mrow>"
    if node.is_Add or node.is_Mul or (node.is_Number and node < 0):
        return _bracketed(_whole(node))
    if node.is_Atom:
        return f"<mn>{float(node):.10g}</mn>"
    if node.is_Pow and node.exp == sp.S.Half:
        return f"<msqrt>{_whole(node.base)}</msqrt>"
    if node.is_Pow:
        return f"<msup>{_factor(node.base)}{_whole(node.exp)}</msup>"
    if isinstance(node, Magnitude):
        return _bracketed(_whole(node.args[0]), "|", "|")
    name = _FUNCTIONS.get(node.func, node.func.__name__.lower())
    return f"<mrow><mi>{name}</mi>{_bracketed('<mo>,</mo>'.join(map(_whole, node.args)))}</mrow>"
