"""Reads an expression with indices into a template, which stands for all the elements of its rule."""

from collections.abc import Collection, Mapping, Sequence

import sympy as sp

from presspulse.errors import InputError
from presspulse.expressions.functions import Where, as_condition
from presspulse.expressions.graph import remembered
from presspulse.expressions.parser import Earlier, Parser
from presspulse.expressions.table import FUNCTIONS
from presspulse.models.indexed.arrays import Array
from presspulse.models.indexed.index import Index
from presspulse.paths import join_label

_VARIABLE = "`["
INFINITY = sp.Symbol("`infinity")  # what an element that is left out adds to a min or a max
_LEFT_OUT = {"sum": sp.S.Zero, "prod": sp.S.One, "min": INFINITY, "max": -INFINITY}


class Element(sp.Function):
    """An array's name, and a position from 1 for each of its indices."""


class Reduction(sp.Function):
    """sum, prod, min or max; the variable that it runs over; and the expression."""


def variable(index: str) -> sp.Symbol:
    """The position along an index."""
    return sp.Symbol(_VARIABLE + index)


def index_name(node: sp.Basic) -> str | None:
    """Of a variable."""
    return node.name.removeprefix(_VARIABLE) if node.is_Symbol and node.name.startswith(_VARIABLE) else None


@remembered
def free_indices(node: sp.Basic) -> frozenset[str]:
    if name := index_name(node):
        return frozenset([name])
    found: frozenset[str] = frozenset().union(*map(free_indices, node.args))
    return found - free_indices(node.args[1]) if isinstance(node, Reduction) else found


class TemplateParser(Parser):
    """`bound` are the indices that the rule's name gives a value. `names` is asked for what is no array."""

    def __init__(
        self,
        text: str,
        arrays: Mapping[str, Array],
        indices: Mapping[str, Index],
        bound: Collection[str],
        names: Mapping[str, sp.Expr],
        time: bool,
    ) -> None:
        super().__init__(text, names, time, lambda name, value, delay: Earlier(sp.Symbol(name), value, delay))
        self.arrays, self.indices, self.bound = arrays, indices, list(bound)

    def atom(self) -> sp.Expr:
        kind, token = self.tokens[self.position]
        name = token.replace("`", "")
        if kind != "name":
            return super().atom()
        following = self.tokens[self.position + 1][1]
        if following == "(" and name in _LEFT_OUT and (over := self.indices_ahead()):
            return self.reduction(name, over)
        if following == "(" and name in ("sum", "prod") and name not in self.arrays:
            raise InputError(f"{name} needs the index that it runs over. Write it like {name}(N[j] for j).")
        if name in self.arrays and not (following == "(" and name in FUNCTIONS):
            self.position += 1
            element = self.element(self.arrays[name])
            return self.called(self.arrays[name], element) if self.take("(") else element
        if name in self.indices:
            self.position += 1
            return self.bound_variable(name)
        if self.position > 1 and self.tokens[self.position - 1][1] in ("==", "!=") and name not in self.names:
            if (index := self.indices.get(self.tokens[self.position - 2][1])) is not None:  # as in i == north
                self.position += 1
                return sp.Integer(index.position(name) + 1)
        return super().atom()

    def called(self, array: Array, element: sp.Expr) -> sp.Expr:
        name = join_label(array.name, array.index_names)
        if array.section == "parameters":
            raise InputError(f'"{name}" is not a function, and has no past. To multiply, write {name}*(...).')
        return self.earlier(name, element)

    def bound_variable(self, name: str) -> sp.Expr:
        if name not in self.bound:
            raise InputError(
                f'the index "{name}" is free in {self.text[:80]!r}. '
                f"Put it in the brackets of the name on the left, or write sum(... for {name})."
            )
        return variable(name)

    def element(self, array: Array) -> sp.Expr:
        whole = join_label(array.name, array.index_names)
        subscripts: list[sp.Expr] = []
        if not array.indices:
            if self.take("["):
                raise InputError(f'"{array.name}" has no index. Remove the brackets, or declare it with them.')
        elif not self.take("["):
            raise InputError(
                f'"{array.name}" has an index. Write {whole}, one element such as {array.first_label}, or a sum.'
            )
        for k, index in enumerate(array.indices):
            subscripts.append(self.subscript(index, whole))
            if not self.take("]" if k + 1 == len(array.indices) else ","):
                if self.take("]", ","):
                    raise InputError(f'"{array.name}" has {len(array.indices)} index(es). Write it like {whole}.')
                raise self.unexpected('"]"')
        return Element(array.symbol, *subscripts)

    def subscript(self, index: Index, whole: str) -> sp.Expr:
        end = next(k for k in range(self.position, len(self.tokens)) if self.tokens[k][1] in (",", "]", ""))
        words = [token.replace("`", "") for _, token in self.tokens[self.position : end]]
        if len(words) == 1 and words[0] in self.indices and words[0] in self.bound:
            if self.indices[words[0]].labels != index.labels:
                raise InputError(f'"{words[0]}" runs over other labels than this index of {whole}. Check the order.')
        elif label := next((text for text in ("".join(words), " ".join(words)) if text in index.positions), None):
            self.position = end
            return sp.Integer(index.positions[label] + 1)
        elif len(words) == 1 and words[0] not in self.indices and words[0] not in self.arrays:
            raise InputError(
                f'"{words[0]}" is no index of the model, and no label of {index.name}. {index.hint(words[0])}'
            )
        return self.nested(self.sum)

    def indices_ahead(self) -> list[str]:
        """Those after `for` in the call that starts here. They are needed first, to read what stands before them."""
        depth, found, listing = 0, [], False
        for kind, token in self.tokens[self.position + 1 :]:
            depth += (token in ("(", "[")) - (token in (")", "]"))
            if not depth:
                break
            if depth == 1 and token in ("for", "if", "in"):
                listing = token == "for"
            elif listing and kind == "name":
                if token not in self.indices:
                    raise InputError(f'there is no index "{token}". Declare it in model.indices, as {token}: i.')
                found.append(token)
        return found

    def reduction(self, kind: str, over: Sequence[str]) -> sp.Expr:
        self.position += 2
        self.bound += over
        body = self.nested(self.either)
        for k, name in enumerate(over):
            if not ((self.take("for", ",") if k else self.take("for")) and self.take(name)):
                raise self.unexpected(f'an operator or "for {name}"')
        if self.take("if"):
            body = Where(as_condition(self.nested(self.either)), body, _LEFT_OUT[kind])
        if not self.take(")"):
            raise self.unexpected(f'")" after "for {over[-1]}"')
        del self.bound[-len(over) :]
        for name in reversed(over):
            body = Reduction(sp.Symbol(kind), variable(name), body)
        return body
