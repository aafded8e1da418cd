"""Protocol entries whose target has indices: one entry for each element."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from presspulse import limits
from presspulse.errors import InputError, located
from presspulse.models.indexed.arrays import Array, Domain, Rule, refuse_beyond
from presspulse.models.indexed.index import positions_of, size_of
from presspulse.models.indexed.indexing import Indexing
from presspulse.paths import join_label, join_path, split_label

_TIMES = ("start", "end", "duration", "every", "when", "after", "until", "guard")
_WHAT = "elements that one entry changes"


def open_targets(indexing: Indexing, protocol: Mapping[str, Any]) -> None:
    """Keep these parameters as symbols. An element that is 0 and is only multiplied stays 0, and so needs none."""
    lowering, multiplied = indexing.lowering, []
    for name, array in indexing.arrays.items():
        if name.startswith("#"):  # it holds a number that a sweep or an analysis varies
            lowering.open(array, array.all_keys())
    for name, entry in ((name, part) for name, whole in protocol.items() for part in whole.by_target()):
        target, subscripts = split_label(entry.target)
        if target in indexing.arrays and (array := indexing.arrays[target]).section == "parameters":
            with located(place := join_path(["protocol", name, "target"])):
                rule = Rule(array.selection(subscripts, indexing.indices), None, place)
                waits = getattr(entry, "multiply", None) is not None and len(rule.bound) > 1
                lowering.open(array, np.zeros(0, dtype=int) if waits else _every(array, rule, indexing))
                multiplied += [(array, rule)] * waits
    for array, rule in multiplied:
        with located(rule.place):
            keys = lowering.sparsity.nonzero(array)
            keys = _every(array, rule, indexing) if keys is None else _among(keys, array, rule)
            refuse_beyond(len(keys), limits.TARGETS, _WHAT)
            lowering.open(array, keys)


def _every(array: Array, rule: Rule, indexing: Indexing) -> np.ndarray:
    indices = {name: indexing.indices[name] for name in rule.bound}
    refuse_beyond(size_of(list(indices.values())), limits.TARGETS, _WHAT)
    return array.keys_in(rule.selection, Domain.whole(indices))


def _among(keys: np.ndarray, array: Array, rule: Rule) -> np.ndarray:
    return keys[rule.selects(positions_of(array.indices, keys), len(keys))]


def each_target(name: str, entry: Any, indexing: Indexing, is_among_others: bool) -> Iterator[tuple[str, Any]]:
    """The entry for each element, with its name. Its numbers and its condition may use the target's indices."""
    place = join_path(["protocol", name])
    target, subscripts = split_label(entry.target)
    array = indexing.arrays.get(target)
    if array is not None and array.section == "define":
        raise InputError(f'"{target}" is in define. Perturb a parameter that it is computed from.', f"{place}.target")
    if array is None or not array.indices:
        yield name, entry
        return
    with located(f"{place}.target"):
        rule = Rule(array.selection(subscripts, indexing.indices), None, place)
        opened = indexing.lowering.opened.get(array)
        keys = _every(array, rule, indexing) if opened is None else _among(opened, array, rule)
    labels, domain = array.labels(keys), array.domain(rule, keys)
    columns: dict[str, Any] = {"target": labels}
    for key in (*entry.actions, *_TIMES):
        if isinstance(text := getattr(entry, key, None), str):
            with located(f"{place}.{type(entry).model_fields[key].alias or key}"):
                columns[key] = indexing.each(text, domain, labels)
    if times := getattr(entry, "at", None):
        with located(f"{place}.at"):
            columns["at"] = list(zip(*(indexing.each(time, domain, labels) for time in times), strict=True))
    if getattr(entry, "into", None) is not None:
        with located(f"{place}.into"):
            columns["into"] = _receivers(entry.into, domain, indexing)
    timings = zip(*(columns[key] for key in ("at", *_TIMES) if key in columns), strict=True)
    apart = not columns.keys().isdisjoint(("when", "until", "guard")) and len(set(map(_meaning, timings))) > 1
    for k, label in enumerate(labels):
        own = entry.model_copy(update={key: column[k] for key, column in columns.items()})
        yield join_label(name, (*[target] * is_among_others, *split_label(label)[1])) if apart else name, own


def _meaning(given: Any) -> Any:
    return tuple(map(_meaning, given)) if isinstance(given, tuple) else getattr(given, "expression", given)


def _receivers(into: str, domain: Domain, indexing: Indexing) -> list[str]:
    name, subscripts = split_label(into)
    if (array := indexing.arrays.get(name)) is None:
        return [into] * domain.size
    selection = array.selection(subscripts, indexing.indices)
    if any(isinstance(item, str) and item not in domain.positions for item in selection):
        raise InputError(f"has an index that the target lacks. Name one element, such as {array.first_label}.")
    return array.labels(array.keys_in(selection, domain))
