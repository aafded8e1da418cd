"""An index: a set of labels, such as the patches or the age classes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field

from presspulse import limits
from presspulse.config.sweep_schema import RESERVED_AXES
from presspulse.errors import InputError, located, suggest
from presspulse.paths import join_label, join_path
from presspulse.settings import Settings, Whole, validate
from presspulse.tables import ColumnName, TableFile, Tables

_FORMS = (
    "Write a list of labels, a count, {count: 50, periodic: true}, {file: sites.csv, column: site} or another index."
)


class _Ends(Settings):
    periodic: bool = False
    """If true, the last label is next to the first. Otherwise `N[i - 1]` beyond an end is 0."""


class Counted(_Ends):
    """An index is a count, a list of labels, a column of a table, or the name of another index with the same labels.

    A label may be a number, and holds no comma or bracket. The long form of a count has these settings:
    """

    count: Whole = Field(ge=1, le=limits.SPECIES)
    """The labels are 1 to this number."""


class Listed(_Ends):
    """The long form of a list has these:"""

    labels: list[Any] = Field(min_length=1)
    """The index has these labels, in order."""


class Tabled(_Ends, TableFile):
    """An index from a table has these:"""

    column: ColumnName
    """The distinct names in this column are the labels."""


@dataclass(frozen=True, eq=False)
class Index:
    """An index that is another's name is that same object."""

    name: str
    labels: tuple[str, ...]
    periodic: bool

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def positions(self) -> dict[str, int]:
        """From 0. Among labels that are all words, a number stands for the place in the list."""
        words = not any(label.lstrip("-")[:1].isdecimal() for label in self.labels)
        numbers = {str(k + 1): k for k in range(len(self) * words)}
        return numbers | {label: k for k, label in enumerate(self.labels)}

    def position(self, label: str) -> int:
        if label not in self.positions:
            raise InputError(f'the index {self.name} has no label "{label}". {self.hint(label)}')
        return self.positions[label]

    def hint(self, label: str) -> str:
        counted = self.labels[0] == "1" and self.labels[-1] == str(len(self))
        return f"Its labels are 1 to {len(self)}." if counted else suggest(label, self.labels)


def read_indices(given: Mapping[str, Any], tables: Tables) -> dict[str, Index]:
    indices: dict[str, Index] = {}
    for name in sorted(given, key=lambda name: isinstance(given[name], str)):
        with located(place := join_path(["model", "indices", name])):
            if not name.isidentifier() or name in (*RESERVED_AXES, "t", "pi", "for", "if"):
                raise InputError(f'an index cannot be called "{name}". Choose a plain name, such as i or patch.')
            form = given[name]
            indices[name] = _same_set(form, indices) if isinstance(form, str) else _own_set(name, form, tables, place)
    return indices


def _same_set(other: str, indices: Mapping[str, Index]) -> Index:
    if other not in indices:
        raise InputError(f'there is no index "{other}". {suggest(other, indices)} {_FORMS}')
    return indices[other]


def _own_set(name: str, given: Any, tables: Tables, place: str) -> Index:
    if not isinstance(given, dict):
        given = {"labels" if isinstance(given, list) else "count": given}
    form: Any
    if "file" in given:
        form = validate(Tabled, given, place)
        labels = list(dict.fromkeys(tables.names(form, form.column)))
    elif "labels" in given:
        form = validate(Listed, given, place)
        labels = [str(label) if isinstance(label, str | int | float) else "" for label in form.labels]
    else:
        form = validate(Counted, given, place)
        labels = [str(k + 1) for k in range(form.count)]
    seen: set[str] = set()
    for label in labels:
        if not label or label != label.strip() or not label.isprintable() or set(label) & set(",[]`"):
            raise InputError(f'"{label}" cannot be a label. Give each a name without a comma, bracket or backtick.')
        if label in seen:
            raise InputError(f'the label "{label}" is there twice. Keep one.')
        seen.add(label)
    return Index(name, tuple(labels), form.periodic)


def size_of(indices: Sequence[Index]) -> int:
    return math.prod(map(len, indices))


def keys_of(indices: Sequence[Index], positions: Sequence[Any], count: int) -> np.ndarray:
    """An element's key is its number when the last index runs fastest."""
    keys = np.zeros(count, dtype=np.int64)
    for index, position in zip(indices, positions, strict=True):
        keys = keys * len(index) + position
    return keys


def positions_of(indices: Sequence[Index], keys: np.ndarray) -> tuple[np.ndarray, ...]:
    return np.unravel_index(keys, tuple(map(len, indices))) if indices else ()


def labels_of(name: str, indices: Sequence[Index], keys: np.ndarray) -> list[str]:
    """Such as N[north,2]."""
    if not indices:
        return [name] * len(keys)
    pairs = zip(indices, positions_of(indices, keys), strict=True)
    columns = [[index.labels[k] for k in positions.tolist()] for index, positions in pairs]
    return [join_label(name, labels) for labels in zip(*columns, strict=True)]
