"""Dotted paths into an experiment, with backticks round names that hold dots or blanks."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from presspulse.errors import InputError, suggest

Keys = tuple[str, ...]

_PART = r"`[^`]+`|[^.`]+"
_PATH = re.compile(rf"(?:{_PART})(?:\.(?:{_PART}))*")
_LABEL = re.compile(r"([^\[\]]*[^\[\]\s])\s*\[([^\[\]]+)\]")


def split_path(path: str) -> Keys:
    if not _PATH.fullmatch(path):
        raise InputError(f'"{path}" is not a dotted path. Write it like model.parameters.K.')
    return tuple(part.strip("`") for part in re.findall(_PART, path))


def join_path(keys: Iterable[object]) -> str:
    return ".".join(f"`{key}`" if re.search(r"[.\s]", str(key)) else str(key) for key in keys)


def split_label(label: str) -> tuple[str, tuple[str, ...]]:
    """N[north,2] as its name and what stands in its brackets."""
    match = _LABEL.fullmatch(label)
    return (match[1], tuple(part.strip() for part in match[2].split(","))) if match else (label, ())


def join_label(name: str, subscripts: Sequence[str]) -> str:
    return f"{name}[{','.join(subscripts)}]" if subscripts else name


def by_name(section: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The keys of a section, such as n[a] and n[1], under their common name."""
    groups: dict[str, dict[str, Any]] = {}
    for key, value in section.items():
        groups.setdefault(split_label(key)[0], {})[key] = value
    return groups


def lookup(tree: Any, keys: Keys) -> Any:
    """The value at a path, or None."""
    for key in keys:
        if isinstance(tree, list) and key.isdecimal() and int(key) < len(tree):
            tree = tree[int(key)]
        elif isinstance(tree, dict) and key in tree:
            tree = tree[key]
        else:
            return None
    return tree


def replaced(tree: Any, keys: Keys, value: Any) -> Any:
    """A copy of the tree with one value set. Branches off the path are shared."""
    if not keys:
        return value
    key, rest = keys[0], keys[1:]
    if isinstance(tree, list):
        if not key.isdecimal() or int(key) >= len(tree):
            raise InputError(f'the list has no item "{key}". {suggest(key, range(len(tree)))}')
        return [replaced(item, rest, value) if i == int(key) else item for i, item in enumerate(tree)]
    if tree is not None and not isinstance(tree, dict):
        raise InputError(f'cannot set "{key}" inside the single value {tree!r}. Replace that value whole.')
    return {**(tree or {}), key: replaced((tree or {}).get(key), rest, value)}


def leaves(tree: Any, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    if isinstance(tree, dict | list | tuple):
        for key, item in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from leaves(item, (*keys, str(key)))
    else:
        yield keys, tree
