"""Walks that visit a shared part once. Sympy's own go through a `define` again wherever it is used."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import sympy as sp

remembered = lru_cache(maxsize=200_000)  # nodes: several of the largest models


@remembered
def symbols_in(node: sp.Basic) -> frozenset[sp.Symbol]:
    return frozenset([node]) if node.is_Symbol else frozenset().union(*map(symbols_in, node.args))


@remembered
def parts_in(node: sp.Basic, *kinds: Any) -> frozenset[Any]:
    """The subexpressions of these classes."""
    found = frozenset().union(*(parts_in(part, *kinds) for part in node.args if part.args))
    return found | {node} if isinstance(node, kinds) else found


def nodes_in(expressions: Iterable[sp.Basic]) -> set[Any]:
    """Every subexpression of any of them. It remembers nothing, which for many large expressions takes less room."""
    found, layer = set(), set(expressions)
    while layer:
        found |= layer
        layer = {part for node in layer for part in node.args} - found
    return found


class Rewriter:
    """Applies a rule to every node, innermost first. `whole` may replace a node instead, or give None."""

    def __init__(self, rule: Callable[[Any], Any] | None = None, whole: Callable[[Any], Any] | None = None) -> None:
        self._rule, self._whole = rule or (lambda node: node), whole or (lambda node: None)
        self._done: dict[sp.Basic, Any] = {}

    def __call__(self, node: sp.Basic) -> Any:
        if (result := self._done.get(node)) is None:
            if (result := self._whole(node)) is None:
                arguments = tuple(map(self, node.args))
                result = self._rule(node if arguments == node.args else node.func(*arguments))
            self._done[node] = result
        return result


def rewrite(expression: sp.Expr, rule: Callable[[Any], Any], *kinds: Any) -> sp.Expr:
    """With `kinds`, the rule matters only where there is a part of these classes."""
    return Rewriter(rule, lambda node: node if kinds and not parts_in(node, *kinds) else None)(expression)
