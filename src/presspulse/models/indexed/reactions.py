"""Reactions with indices, such as N[i] -> N[j]: one for each combination in which something can happen."""

import re
from typing import Any

import numpy as np

from presspulse.config.model_schema import Reaction, Reactions
from presspulse.errors import InputError, located
from presspulse.expressions.parser import guarded
from presspulse.models.changes import read_sides
from presspulse.models.indexed.arrays import Array, Domain, Rule, declared
from presspulse.models.indexed.indexing import Indexing
from presspulse.models.indexed.terms import rows_of
from presspulse.paths import by_name, join_label, join_path, split_label

_INDEXED = re.compile(r"(`[^`]+`|[^\W\d][\w.]*)\s*\[([^\]]*)\]|`[^`]+`")

Sides = list[list[tuple[str, int]]]


def _sides(reaction: Reaction, place: str) -> Sides:
    """Each species with its brackets."""
    quoted = _INDEXED.sub(lambda match: f"`{match[0].replace('`', '')}`", reaction.change)
    return read_sides(quoted, f"{place}.change")


def species_mentions(model: Reactions) -> dict[str, tuple[str, list[tuple[str, ...]]]]:
    """Each species' first place and all its brackets: from `initial` if that names them, then from the changes."""
    named = model.initial if isinstance(model.initial, dict) and "file" not in model.initial else {}
    written = [(key, join_path(["model", "initial", key])) for key in named]
    for key, reaction in model.reactions.items():
        place = join_path(["model", "reactions", key])
        written += [(text, f"{place}.change") for side in _sides(reaction, place) for text, _ in side]
    found: dict[str, tuple[str, list[tuple[str, ...]]]] = {}
    for text, place in written:
        name, subscripts = split_label(text)
        found.setdefault(name, (place, []))[1].append(subscripts)
    return found


def plain_reactions(model: Reactions, indexing: Indexing) -> dict[str, Reaction]:
    reactions: dict[str, Reaction] = {}
    for name, given in by_name(model.reactions).items():
        with located(place := join_path(["model", "reactions", next(iter(given))])):
            mentions = [split_label(key)[1] or _indices_in(each, place, indexing) for key, each in given.items()]
            array = declared(name, "changes", mentions, indexing.indices)
        array = array.with_rules("reactions", given, indexing.indices)
        for rule in array.rules:
            reactions |= _of_rule(array, rule, indexing)
    return reactions


def _indices_in(reaction: Reaction, place: str, indexing: Indexing) -> tuple[str, ...]:
    """A reaction whose name has no brackets runs over the indices of its change."""
    subscripts = " ".join(item for side in _sides(reaction, place) for text, _ in side for item in split_label(text)[1])
    return tuple(dict.fromkeys(word for word in re.findall(r"\w+", subscripts) if word in indexing.indices))


def _of_rule(array: Array, rule: Rule, indexing: Indexing) -> dict[str, Reaction]:
    lowering, indices = indexing.lowering, {name: indexing.indices[name] for name in rule.bound}
    with located(f"{rule.place}.rate"), guarded(str(rule.given.rate)):
        rate = indexing.template(rule.given.rate, rule.bound)
        if indices:
            over, _ = indices.popitem()
            rows, positions = lowering.sparsity.pairs(rate, domain := Domain.whole(indices), over, fold=False)
            keys = array.keys_in(rule.selection, domain.extended(rows, over, positions))
        else:
            keys = array.keys_in(rule.selection, Domain(1, {}))
        keys = next((keys[rows] for winner, rows in array.winners(keys) if winner is rule), keys[:0])
        labels, domain = array.labels(keys), array.domain(rule, keys)
        column = lowering.column(rate, domain, fold=False)
        rates = indexing.lowered(column, labels)
    written = _sides(rule.given, rule.place)
    with located(f"{rule.place}.change"):
        sides = [[(_species(text, domain, indexing), count) for text, count in side] for side in written]
    reactions = {}
    for k, (label, happens) in enumerate(zip(labels, rows_of(column), strict=True)):
        before, after = (sorted(f"{count} `{names[k]}`" for names, count in side if names[k]) for side in sides)
        if (happens or not array.indices) and before != after:
            change = " -> ".join(" + ".join(side) or "0" for side in (before, after))
            reactions[label] = rule.given.model_copy(update={"change": change, "rate": rates[k]})
    return reactions


def _species(text: str, domain: Domain, indexing: Indexing) -> list[Any]:
    """Its label in each row. Beyond an end there is none, so what goes there leaves the system."""
    name, subscripts = split_label(text)
    array = indexing.arrays[name]
    if array.indices and not subscripts:
        raise InputError(f'"{name}" has an index. Write {join_label(name, array.index_names)}.')
    quoted = [f"`{item}`" if any(item in index.positions for index in array.indices) else item for item in subscripts]
    template = indexing.template(join_label(f"`{name}`", quoted), domain.positions)
    column = indexing.lowering.column(template, domain, fold=False)
    return (
        [None] * domain.size if isinstance(column, np.ndarray) else [row and next(iter(row))[0].name for row in column]
    )
