"""What has been taken from one table, and its form inside a dataset."""

import json
from collections.abc import Hashable, Sized
from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from presspulse import limits
from presspulse.errors import DETAILED, InputError
from presspulse.tables.dates import date_text
from presspulse.tables.source import TableFile, reading_settings

Key = tuple[str, str]  # the label, and the reading settings as JSON
PARTS = " + "  # joins the columns of a date in parts into one name
_EXACT_WHOLE = 1e15  # below it, a float holds every whole number


class Entries(NamedTuple):
    """A matrix's names, and the positions and values of its entries other than zero."""

    rows: tuple[str, ...]
    columns: tuple[str, ...]
    i: np.ndarray
    j: np.ndarray
    values: np.ndarray


@dataclass
class Extract:
    """Columns by their name in the header, and what was found out about them while the file was at hand.

    A stored table is never judged again, so that a dataset keeps its numbers when the reader learns more.
    """

    header: list[str]
    positions: list[int]  # of the header's columns in the file
    numbers: dict[str, np.ndarray] = field(default_factory=dict)
    dates: dict[str, np.ndarray] = field(default_factory=dict)
    durations: dict[str, np.ndarray] = field(default_factory=dict)  # in seconds
    merged: dict[str, list[int]] = field(default_factory=dict)  # the rows whose number is one cell with that above
    names: dict[str, list[str]] = field(default_factory=dict)
    matrix: Entries | None = None
    spellings: list[list[str]] = field(default_factory=list)  # groups of names that mean one species
    zeros: dict[str, str] = field(
        default_factory=dict
    )  # from a list's column of values, or "", to that in which 0 is no link
    doubts: list[str] = field(default_factory=list)
    text: str = ""  # of a model's file, which is kept whole
    # The rest is not stored.
    notes: list[str] = field(default_factory=list)
    web: str = ""  # its species and links, in words
    judged: set[Hashable] = field(default_factory=set)  # the questions that the file has answered

    def summary(self) -> str:
        columns: dict[str, Sized] = {**self.names, **self.dates, **self.durations, **self.numbers}
        rows = max(map(len, columns.values()), default=0)
        return self.web or f"{rows} row{'s' * (rows != 1)} of {', '.join(filter(None, columns))}" * bool(rows)


def key_of(source: TableFile) -> Key:
    return source.file, json.dumps(reading_settings(source), sort_keys=True)


def dump(extracts: dict[Key, Extract]) -> dict[str, list[dict[str, Any]]]:
    stored: dict[str, list[dict[str, Any]]] = {}
    for (label, settings), extract in sorted(extracts.items()):
        parts = {
            "settings": json.loads(settings),
            "header": list(extract.header),
            "positions": extract.positions if extract.positions != _counted(extract.header) else [],
            "numbers": {name: _short(values) for name, values in sorted(extract.numbers.items())},
            "dates": {name: _iso(dates) for name, dates in sorted(extract.dates.items())},
            "durations": {name: _short(values) for name, values in sorted(extract.durations.items())},
            "merged": {name: rows for name, rows in sorted(extract.merged.items()) if rows},
            "names": {name: list(names) for name, names in sorted(extract.names.items())},
            "spellings": sorted(extract.spellings),
            "zeros": dict(sorted(extract.zeros.items())),
            "doubts": sorted(extract.doubts),
            "text": extract.text,
        }
        if extract.matrix is not None:
            rows, columns, i, j, values = extract.matrix
            own = {} if list(columns) == extract.header[1:] else {"columns": list(columns)}
            parts["matrix"] = {"rows": list(rows), **own, "i": i.tolist(), "j": j.tolist(), "values": _short(values)}
        stored.setdefault(label, []).append({name: part for name, part in parts.items() if part})
    return stored


def _counted(header: list[str]) -> list[int]:
    return list(range(1, len(header) + 1))


def _short(values: np.ndarray) -> list[float | None]:
    """JSON has no NaN, and counts need no ".0"."""
    return [None if v != v else int(v) if v.is_integer() and abs(v) < _EXACT_WHOLE else v for v in values.tolist()]


def _iso(dates: np.ndarray) -> list[str | None]:
    return [None if text == "NaT" else date_text(text) for text in np.datetime_as_string(dates).tolist()]


class _Strict(BaseModel):
    """The base of the stored form, which converts nothing."""

    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False, defer_build=True)


_Index = Annotated[int, Field(ge=0, lt=2**31)]
_Date = Annotated[str, Field(pattern=r"^[0-9]{4}-[0-9]{2}-[0-9]{2}(T[0-9:.]{8,15})?$")]


class _StoredMatrix(_Strict):
    """The entries other than zero, row by row.

    `i` counts `rows` from 0, and `j` counts `columns`, which by default are the header from its second name.
    """

    rows: list[str] = Field(min_length=1)
    columns: list[str] | None = None
    i: list[_Index]
    j: list[_Index]
    values: list[float]


class _Stored(_Strict):
    """What a dataset keeps of one table. Each label has a list of these, one for each combination of settings.

    Empty parts are left out, and null is a missing value. The columns are those that the run read, in the rows that
    `where` kept. Dates are ISO 8601, in UTC if they had a time zone, and a date in parts is named like "year + month".
    Durations are in seconds. Columns that share a name are named like "time (column 3)", and `positions` says where
    the columns stand in the file, if empty ones were left out. `merged` lists, for a column of numbers, the rows (from
    0) that share a merged cell with the row before.

    A stored table is not judged again, so a dataset keeps its numbers in later releases. What the reader found out is
    therefore kept too: `spellings` has the groups of names that are one species, `doubts` the warnings, and `zeros`,
    for each column of link values that was asked for ("" for none), the column in which 0 means no link. `text` is a
    whole SBML file.
    """

    settings: dict[str, Any] = Field(default_factory=dict)
    header: list[str] = Field(min_length=1)
    positions: list[_Index] = Field(default_factory=list)
    numbers: dict[str, list[float | None]] = Field(default_factory=dict)
    durations: dict[str, list[float | None]] = Field(default_factory=dict)
    merged: dict[str, list[_Index]] = Field(default_factory=dict)
    dates: dict[str, list[_Date | None]] = Field(default_factory=dict)
    names: dict[str, list[str]] = Field(default_factory=dict)
    matrix: _StoredMatrix | None = None
    spellings: list[Annotated[list[str], Field(min_length=2)]] = Field(default_factory=list)
    zeros: dict[str, str] = Field(default_factory=dict)
    doubts: list[str] = Field(default_factory=list)
    text: str = Field("", max_length=limits.SBML_BYTES)


def load(stored: object) -> dict[Key, Extract]:
    """The reverse of `dump`, for input that anybody may have written."""
    extracts: dict[Key, Extract] = {}
    try:
        for label, readings in TypeAdapter(dict[str, list[_Stored]]).validate_python(stored, strict=True).items():
            for reading in readings:
                key = key_of(TableFile.model_validate({**reading.settings, "file": label}))
                _require(key not in extracts, f"{label} is there twice")
                extracts[key] = _extract(reading, label)
    except ValidationError as error:
        fault = error.errors()[0]
        raise _damaged(f"{'.'.join(map(str, fault['loc']))[:DETAILED] or 'top level'}: {fault['msg']}") from None
    return extracts


def _extract(stored: _Stored, label: str) -> Extract:
    columns: list[tuple[str, Sized]] = [*stored.numbers.items(), *stored.dates.items(), *stored.names.items()]
    columns += stored.durations.items()
    lengths = {len(cells) for _, cells in columns}
    _require(len(lengths) <= 1 and 0 not in lengths, f"the columns of {label} are empty or differ in length")
    _require(
        {name for name, _ in columns if PARTS not in name} <= set(stored.header),
        f"a column of {label} is not in its header",
    )
    _require(len(stored.positions) in (0, len(stored.header)), f"the positions of {label} do not fit its header")
    _require(
        all(0 < row < len(stored.numbers.get(name, ())) for name, rows in stored.merged.items() for row in rows),
        f"the merged cells of {label} do not fit its columns",
    )
    _require(all(any(dates) for dates in stored.dates.values()), f"a column of {label} has no dates")
    try:
        dates = {name: np.array(cells, dtype="datetime64[us]") for name, cells in stored.dates.items()}
    except ValueError:
        raise _damaged(f"{label} has an impossible date") from None
    matrix = _entries(stored.matrix, stored.matrix.columns or stored.header[1:], label) if stored.matrix else None
    doubts = ["".join(filter(str.isprintable, doubt)) for doubt in stored.doubts]  # they reach the terminal
    return Extract(
        header=stored.header,
        positions=stored.positions or _counted(stored.header),
        numbers={name: np.array(cells, dtype=float) for name, cells in stored.numbers.items()},
        dates=dates,
        durations={name: np.array(cells, dtype=float) for name, cells in stored.durations.items()},
        merged=stored.merged,
        names=stored.names,
        matrix=matrix,
        spellings=stored.spellings,
        zeros=stored.zeros,
        doubts=doubts,
        text=stored.text,
    )


def _entries(matrix: _StoredMatrix, columns: list[str], label: str) -> Entries:
    i, j = np.array(matrix.i, dtype=np.int64), np.array(matrix.j, dtype=np.int64)
    for names in (matrix.rows, columns):
        _require(0 < len(set(names) - {""}) == len(names), f"the matrix of {label} lacks or repeats a name")
    _require(
        len(i) == len(j) == len(matrix.values)
        and bool((i < len(matrix.rows)).all() and (j < len(columns)).all())
        and bool((np.diff(i * len(columns) + j) > 0).all()),
        f"the entries of {label} do not fit its matrix",
    )
    return Entries(tuple(matrix.rows), tuple(columns), i, j, np.array(matrix.values, dtype=float))


def _require(condition: bool, problem: str) -> None:
    if not condition:
        raise _damaged(problem)


def _damaged(problem: str) -> InputError:
    return InputError(
        f"the tables stored in the dataset are damaged ({problem}). Run the experiment from its YAML file."
    )
