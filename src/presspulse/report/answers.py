"""An analysis's answer as a few small tables of text, for the terminal and the report alike.

Each kind names its `headline`. Outputs with the same dimensions share a table, which lists every value if they are
few, and otherwise gives their range.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from presspulse.runs.wording import readable

MOST_ROWS = 12  # a glance; the dataset has the rest
_MOST_COLUMNS = 5  # species of a state that stand side by side, so that the table fits a terminal
_MOST_KINDS = 4  # of text, named in a range
_DIGITS_ALONE, _DIGITS = 6, 4  # of a value that is alone in its row, and of any other
_VALUES_AT_ONCE = 2_000_000  # read for a range, since a dataset may be larger than memory
_NONE = "none"


@dataclass(frozen=True)
class Listing:
    """A table. Without a head, each row is a name and its value."""

    caption: str
    head: list[str]
    rows: list[list[str]]

    def lines(self) -> Iterator[str]:
        yield from [f"{self.caption}:"] * bool(self.caption)
        if not self.head:
            yield from (f"{name}: {value}" for name, value in self.rows)
            return
        widths = [max(map(len, column)) for column in zip(self.head, *self.rows, strict=True)]
        for row in (self.head, *self.rows):
            yield "  ".join(map(str.ljust, row, widths)).rstrip()


@dataclass(frozen=True)
class _Column:
    name: str
    units: str
    values: xr.DataArray
    errors: tuple[xr.DataArray, ...] = ()  # a standard error, or the two ends of an interval

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.units})" if self.units else self.name


def answer(dataset: xr.Dataset, headline: Sequence[str], axes: Sequence[str]) -> list[Listing]:
    """`axes` are those of the sweep. Without a headline, the answer is every output that is one value a run."""
    repeats = [name for name in (*axes, "replicate") if name in dataset.dims]
    stored = [_stored(name, axes) for name in headline]
    names = stored or [str(name) for name, array in dataset.data_vars.items() if set(array.dims) <= set(repeats)]
    tables: dict[tuple[str, ...], list[_Column]] = {}
    for name in names:
        for column in _columns(dataset, name, repeats) if name in dataset else ():
            tables.setdefault(tuple(map(str, column.values.dims)), []).append(column)
    listings = [_listing(columns, dimensions, repeats) for dimensions, columns in tables.items()]
    above = ["", *(listing.caption for listing in listings)]
    return [replace(new, caption="") if new.caption == old else new for old, new in zip(above, listings, strict=False)]


def _stored(name: str, axes: Sequence[str]) -> str:
    return _stored(f"{name}_", axes) if name in axes else name


def _columns(dataset: xr.Dataset, name: str, repeats: list[str]) -> list[_Column]:
    array, stem = dataset[name], name.rstrip("_")
    title, units = str(array.attrs.get("long_name") or name), str(array.attrs.get("units", ""))
    own = [str(dimension) for dimension in array.dims if dimension not in repeats]
    if len(own) > 1 and own[-1].rstrip("_") == "species" and 1 <= array.sizes[own[-1]] <= _MOST_COLUMNS:
        labels = array[own[-1]].to_numpy()
        return [_Column(readable(label), units, array.isel({own[-1]: k})) for k, label in enumerate(labels)]
    ends = next((ends for ends in (["se"], ["low", "high"]) if f"{stem}_{ends[0]}" in dataset), [])
    return [_Column(title, units, array, tuple(dataset[f"{stem}_{end}"] for end in ends))]


def _listing(columns: list[_Column], dimensions: tuple[str, ...], repeats: list[str]) -> Listing:
    first = columns[0].values
    if not first.size:
        return Listing("", [], [[columns[0].name, _NONE]])
    # A dimension without labels only counts things, so its positions do not match from run to run.
    own = [name for name in dimensions if name not in repeats and name in first.coords]
    kept = next(kept for kept in (list(dimensions), own, []) if _count(first, kept) <= MOST_ROWS)
    ranged = [name for name in dimensions if name not in kept and first.sizes[name] > 1]
    caption = "over " + " and ".join(extent(first, name) for name in ranged) if ranged else ""
    labelled = [name for name in kept if name in first.coords]
    rows = []
    for index in np.ndindex(*(first.sizes[name] for name in kept)):
        at = dict(zip(kept, index, strict=True))
        digits = _DIGITS if kept and len(columns) > 1 else _DIGITS_ALONE
        cells = [value_range(column.values.isel(at)) if ranged else _value(column, at, digits) for column in columns]
        if len(labelled) == len(kept) or set(cells) != {_NONE}:  # the others are padding
            rows.append([readable(first[name].to_numpy()[at[name]], _DIGITS_ALONE) for name in labelled] + cells)
    if not rows:
        return Listing("", [], [[columns[0].name, _NONE]])
    if kept:
        return Listing(caption, [*(name.rstrip("_") for name in labelled), *(c.heading for c in columns)], rows)
    return Listing(caption, [], [[column.heading, cell] for column, cell in zip(columns, rows[0], strict=True)])


def _count(array: xr.DataArray, dimensions: list[str]) -> int:
    return math.prod(array.sizes[name] for name in dimensions)


def extent(array: xr.DataArray, dimension: str) -> str:
    size, name = array.sizes[dimension], dimension.rstrip("_")
    if dimension == "replicate" or name == "species":
        return f"{size:,} {'species' if name == 'species' else 'replicates'}"
    return f"{size:,} values of {name}" if dimension in array.coords else f"every {name}"


def _value(column: _Column, at: dict[str, int], digits: int) -> str:
    value, *errors = (array.isel(at).to_numpy().item() for array in (column.values, *column.errors))
    if np.isnan(errors).all() or (isinstance(value, float) and math.isnan(value)):
        return readable(value, digits)
    if len(errors) == 1:
        return f"{readable(value, _DIGITS)} (se {readable(errors[0], 2)})"
    low, high = (readable(end, _DIGITS).replace(_NONE, "?") for end in errors)
    return f"{readable(value, _DIGITS)} (95%: {low} to {high})"


def value_range(array: xr.DataArray, digits: int = _DIGITS) -> str:
    """The least and the greatest number, or how often each text occurs."""
    kinds: Counter[Any] = Counter()
    low, high, missing = np.inf, -np.inf, 0
    step = max(_VALUES_AT_ONCE * array.shape[0] // array.size, 1)
    for start in range(0, array.shape[0], step):
        values = array[start : start + step].to_numpy().ravel()
        if values.dtype.kind in "iuf":
            low, high = np.fmin.reduce(np.append(values, low)), np.fmax.reduce(np.append(values, high))
            missing += int(np.isnan(values).sum())
        else:
            kinds.update(values.tolist())
    is_padded = any(name not in array.coords for name in array.dims)
    if kinds:
        common = [(kind, count) for kind, count in kinds.most_common() if kind != "" or not is_padded]
        words = [readable(kind) + f" ({count:,})" * (len(common) > 1) for kind, count in common[:_MOST_KINDS]]
        return ", ".join(words + ["..."] * (len(common) > _MOST_KINDS)) or _NONE
    if missing == array.size:
        return _NONE
    ends = " to ".join(dict.fromkeys(readable(float(end), digits) for end in (low, high)))
    return ends + f" (none at {missing:,})" * (missing > 0 and not is_padded)
