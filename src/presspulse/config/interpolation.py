"""Resolves `${dotted.path}` references, with OmegaConf's meaning and a bound on their growth.

Resolvers such as `${oc.env:HOME}` are refused: a shared file must not read the machine it runs on.
"""

import re
from typing import Any

from presspulse import limits
from presspulse.errors import QUOTED, InputError, located, suggest
from presspulse.paths import Keys, join_path, leaves, lookup, split_path

_REFERENCE = re.compile(r"(?<!\\)\$\{\s*(\.*)([^${}:\\]+?)\s*\}")
_MOST_VALUES = 4 * limits.YAML_VALUES  # a composed config may be as large as a few files
_DEEPEST = 2 * limits.YAML_NESTING  # a deep key may point at another deep key
_VALUES_A_REFERENCE = 10  # following one takes about as long as copying this many


def refuse_resolvers(tree: Any) -> None:
    for keys, value in leaves(tree):
        if isinstance(value, str) and re.search(r"(?<!\\)\$\{|\\\\\$\{", _REFERENCE.sub("", value)):
            raise InputError(
                f"{value[:QUOTED]!r} is not a plain reference. Resolvers and nested interpolations are not "
                "allowed: write the value itself, or point at a key like ${model.parameters.K}.",
                join_path(keys),
            )


def references(tree: Any) -> set[Keys]:
    """The paths that the tree's interpolations point at."""
    return {
        _target(match, keys)
        for keys, value in leaves(tree)
        if isinstance(value, str)
        for match in _REFERENCE.finditer(value)
    }


def resolve(document: dict[str, Any]) -> dict[str, Any]:
    """A copy with every reference replaced, and without the keys that are null."""
    return _Resolver(document).value(document, (), 0)


def _target(match: re.Match[str], keys: Keys) -> Keys:
    with located(join_path(keys)):
        path = split_path(re.sub(r"\[(\w+)\]", r".\1", match[2]))
    return (*keys[: -len(match[1])], *path) if match[1] else path


class _Resolver:
    """Replaces each ${...}, and counts what that makes against the limits."""

    def __init__(self, document: dict[str, Any]) -> None:
        self.document = document
        self.values = 0
        self.characters = 0

    def value(self, node: Any, keys: Keys, depth: int) -> Any:
        self.values += 1
        self.characters += len(node) if isinstance(node, str) else 0
        if self.values > _MOST_VALUES or self.characters > limits.INTERPOLATED_CHARACTERS:
            raise InputError("past the limit on the growth of interpolations. Use fewer.", join_path(keys))
        if depth > _DEEPEST:
            raise InputError(
                "interpolations point at each other in a circle, or are past the limit on nesting.",
                join_path(keys),
            )
        if isinstance(node, dict):
            kept = {key: item for key, item in node.items() if item is not None}
            return {key: self.value(item, (*keys, key), depth + 1) for key, item in kept.items()}
        if isinstance(node, list):
            return [self.value(item, (*keys, str(i)), depth + 1) for i, item in enumerate(node)]
        if node == "???":
            raise InputError("has no value yet (???). Give it one, in the file or by an override.", join_path(keys))
        if not isinstance(node, str) or "${" not in node:
            return node
        if whole := _REFERENCE.fullmatch(node):
            return self.follow(whole, keys, depth)
        text = _REFERENCE.sub(lambda match: self.embedded(match, keys, depth), node)
        return text.replace("\\${", "${")

    def follow(self, match: re.Match[str], keys: Keys, depth: int) -> Any:
        target = _target(match, keys)
        self.values += _VALUES_A_REFERENCE
        node: Any = self.document
        for position, key in enumerate(target):
            if isinstance(node, str):  # the path leads through another reference
                node = self.value(node, target[:position], depth + 1)
            known, node = node, lookup(node, (key,))
            if node is None:
                hint = suggest(key, known if isinstance(known, dict) else [])
                raise InputError(f'{match[0]} points at nothing: no key "{key}". {hint}', join_path(keys))
        return self.value(node, target, depth + 1)

    def embedded(self, match: re.Match[str], keys: Keys, depth: int) -> str:
        value = self.follow(match, keys, depth)
        if keys[0] in ("model", "protocol", "extinction") and keys[-1] not in ("file", "column", "unit"):
            # ${a}^2 must mean the square of a, also when a is negative or a sum.
            compound = isinstance(value, str) and re.search(r"[-+*/^]", value) and "->" not in value
            if compound or (isinstance(value, int | float) and value < 0):
                return f"({value})"
        return str(value)
