"""The elements of a vector, a matrix or an array of more indices, from each form in which it can be written."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from presspulse.config.model_schema import Model
from presspulse.errors import InputError, located
from presspulse.models.indexed.index import Index, keys_of
from presspulse.models.interactions import FEEDING_KEYS, EdgeList, edge_columns, read_interactions
from presspulse.models.matrices import told_at
from presspulse.models.scope import Scope
from presspulse.models.system import total
from presspulse.models.vectors import Column, labelled
from presspulse.paths import join_path
from presspulse.settings import as_formula, validate
from presspulse.tables import Tables, is_table


@dataclass(frozen=True)
class Values:
    """The elements that are written down, by their keys."""

    keys: np.ndarray
    numbers: np.ndarray
    formulas: dict[int, tuple[str, str]] = field(default_factory=dict)  # with their places; their numbers are NaN
    rest_is_zero: bool = False  # otherwise the rest is left to another rule


def read_values(given: Any, indices: Mapping[str, Index], tables: Tables, place: str) -> Values:
    sets = list(indices.values())
    with located(place):
        if isinstance(given, dict) and len(sets) == 2:
            if isinstance(given.get("effects"), dict) and "effects" not in sets[0].positions:
                return _written(given["effects"], sets, tables, f"{place}.effects", rest_is_zero=True)
            if isinstance(given.get("generator"), str) or (is_table(given) and given.keys() & {"rows", *FEEDING_KEYS}):
                return _from_web(given, sets, tables, place)
        if is_table(given) and len(sets) > 1:
            return _from_table(given, indices, tables, place)
        return _written(given, sets, tables, place)


def _written(given: Any, indices: Sequence[Index], tables: Tables, place: str, rest_is_zero: bool = False) -> Values:
    entries = {key: (item, where) for key, item, where in _entries(given, indices, tables, place, 0)}
    formulas = {key: entry for key, entry in entries.items() if isinstance(entry[0], str)}
    numbers = [np.nan if key in formulas else item for key, (item, _) in entries.items()]
    return Values(np.array(list(entries), dtype=np.int64), np.array(numbers, dtype=float), formulas, rest_is_zero)


def _entries(given: Any, indices: Sequence[Index], tables: Tables, place: str, key: int) -> Iterator[Any]:
    """Lists and mappings, nested once for each index. One value stands for all that would be inside it."""
    if not indices:
        try:
            yield key, as_formula(given), place
        except ValueError as error:
            raise InputError(str(error), place) from None
        return
    index, *others = indices
    items: Any
    if (by_label := labelled(given, tables, place)) is not None:
        source = given["file"] if is_table(given) else ""
        with located(place):
            positions = _positions(list(by_label), index, source, complete=bool(source)).tolist()
        items = zip(positions, by_label.values(), (f"{place}.{join_path([label])}" for label in by_label), strict=True)
    elif isinstance(given, list):
        if len(given) != len(index):
            raise InputError(
                f"has {len(given)} values for the {len(index)} labels of {index.name}. Give one each.", place
            )
        items = ((k, item, f"{place}.{k}") for k, item in enumerate(given))
    else:
        items = ((k, given, place) for k in range(len(index)))
    for position, item, where in items:
        if item is not None or by_label is None:
            yield from _entries(item, others, tables, where, key * len(index) + position)


def _positions(labels: Sequence[str], index: Index, file: str, complete: bool = False) -> np.ndarray:
    """Labels must be spelt out: a table's row numbers are no places in a list of words."""
    known = {label: k for k, label in enumerate(index.labels)}
    for label in labels:
        if label not in known:
            subject = f'{file} has "{label}", which' if file else f'"{label}"'
            raise InputError(f"{subject} is no label of the index {index.name}. {index.hint(label)}")
    if complete and len(present := set(labels)) < len(index):
        missing = next(label for label in index.labels if label not in present)
        raise InputError(f'{file} lacks "{missing}", a label of the index {index.name}. Add it.')
    return np.array([known[label] for label in labels], dtype=np.int64)


def _from_table(given: dict[str, Any], indices: Mapping[str, Index], tables: Tables, place: str) -> Values:
    """A matrix, a list of links, or a long table whose columns are named after the indices."""
    sets = list(indices.values())
    if "column" in given:
        source = validate(Column, given, place)
        for key in (*(source.model_extra or ()), *["labels"] * bool(source.labels)):
            raise InputError(f'"{key}" has no meaning here: the columns {", ".join(indices)} hold the labels.')
        return _from_rows(source, list(indices), source.column, sets, tables)
    form = validate(EdgeList, given, place)
    header = tables.other_columns(form)
    if set(indices) < set(header) or len(sets) > 2:
        if len(others := [form.value] if form.value else [name for name in header if name not in indices]) != 1:
            raise InputError(
                f"{form.file} needs the columns {', '.join(indices)}. Name that of the values with column."
            )
        return _from_rows(form, list(indices), others[0], sets, tables)
    if columns := edge_columns(form, tables):
        ends = columns[1::-1] if form.transpose else columns[:2]
        tables.note(form, f'"{ends[0]}" is the first index and "{ends[1]}" the second')
        return _from_rows(form, ends, columns[2], sets, tables, rest_is_zero=True)
    matrix = tables.matrix(form, {*sets[0].labels, *sets[1].labels}, two_sets=sets[0].labels != sets[1].labels)
    entries = matrix.values.tocoo()
    sides = [(matrix.rows, entries.row), (matrix.columns, entries.col)][:: -1 if form.transpose else 1]
    positions = [_positions(names, index, form.file, True)[k] for (names, k), index in zip(sides, sets, strict=True)]
    return Values(keys_of(sets, positions, entries.nnz), entries.data, rest_is_zero=True)


def _from_rows(
    source: Any,
    columns: Sequence[str],
    value: str,
    indices: Sequence[Index],
    tables: Tables,
    rest_is_zero: bool = False,
) -> Values:
    names, numbers = tables.keyed(source, columns, value)
    positions = [_positions(labels, index, source.file) for labels, index in zip(names, indices, strict=True)]
    return Values(keys_of(indices, positions, len(numbers)), numbers, rest_is_zero=rest_is_zero)


def _from_web(given: dict[str, Any], indices: Sequence[Index], tables: Tables, place: str) -> Values:
    """A community's matrix from who eats whom. Row i holds the effects on i; a generator's species go by position."""
    index = indices[0]
    for key in ("attack", "efficiency", "self_limitation"):
        if isinstance(given.get(key), str) or (key == "self_limitation" and key in given):
            raise InputError(
                "takes only plain rates here. Write this factor or term in the equations.", f"{place}.{key}"
            )
    with told_at(place):
        web = read_interactions(given, tables, index.labels)
        species = web.species if "generator" in given and web.species else index.labels
        if index.labels != indices[1].labels or len(species) != len(index):
            raise InputError(f"a web needs two indices with the same labels, one for each of its {web.size} species.")
        if "file" in given:
            _positions(web.species or (), index, given["file"])
        entries = total(web.terms(Scope(Model(initial=0), species)), {}).tocoo()
    return Values(keys_of(indices, [entries.row, entries.col], entries.nnz), entries.data, rest_is_zero=True)
