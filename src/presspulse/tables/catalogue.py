"""The tables of one experiment, served alike from the disk or from a dataset."""

import json
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import filterfalse
from pathlib import Path
from typing import Any, Self

import numpy as np

from presspulse import limits
from presspulse.errors import InputError, suggest, warn
from presspulse.tables.cells import is_missing, shown
from presspulse.tables.codes import SURE_CODE, check_codes
from presspulse.tables.date_parts import join_parts
from presspulse.tables.dates import holds_dates, in_unit, parse_dates, seconds_in_unit
from presspulse.tables.day_zero import Period
from presspulse.tables.decoding import read_bytes
from presspulse.tables.durations import is_duration, parse_durations
from presspulse.tables.extract import PARTS, Extract, Key, dump, key_of, load
from presspulse.tables.grid import Grid
from presspulse.tables.header import as_written, find_column
from presspulse.tables.numbers import parse_numbers
from presspulse.tables.reader import read_grid
from presspulse.tables.rows import what_tells_apart
from presspulse.tables.source import TableFile
from presspulse.tables.where import narrowed

Time = str | Sequence[str]  # one column, or the parts of a date
Clock = tuple[TableFile, Time]  # a table, and where its times are
_PHRASES = 6  # about one file; a sweep may choose its rows in hundreds of ways


class Catalogue:
    """Columns of tables. Every answer comes from an `Extract`, which the disk fills when it falls short."""

    def __init__(self, paths: Mapping[str, Path]) -> None:
        self._paths = dict(paths)
        self._restored = False
        self._files: dict[Key, Grid] = {}  # before `where` and `missing`, so that a sweep reads each file once
        self._grids: dict[Key, Grid] = {}
        self._extracts: dict[Key, Extract] = {}

    @classmethod
    def restore(cls, stored: object, paths: Mapping[str, Path] | None = None) -> Self:
        """Tables that answer from what `stored()` returned. They read no file but `paths`, the user's own."""
        tables = cls(paths or {})
        tables._restored = True
        tables._extracts = load(stored)
        return tables

    def stored(self) -> dict[str, Any]:
        """What the calls so far have used, ready for JSON."""
        return dump(self._extracts)

    def readings(self) -> dict[str, list[str]]:
        """What the calls so far took from each file, as phrases such as "21 rows of hare, lynx"."""
        taken: dict[str, list[str]] = {label: [] for label, _ in self._extracts}
        notes: dict[str, list[str]] = {label: [] for label in taken}
        for (label, settings), extract in self._extracts.items():
            where = json.loads(settings).get("where", {})
            chosen = " and ".join(f"{name} is {' or '.join(map(str, values))}" for name, values in where.items())
            taken[label] += [what + f" where {chosen}" * bool(chosen)] if (what := extract.summary()) else []
            notes[label] += extract.notes
        return {label: [*_first_few(taken[label]), *_first_few(notes[label])] for label in taken}

    def doubts(self, *sources: TableFile) -> list[str]:
        """The guesses that the calls so far have warned of, for these tables or for all."""
        extracts = map(self._extract, sources) if sources else self._extracts.values()
        return sorted({doubt for extract in extracts for doubt in extract.doubts})

    def doubt(self, source: TableFile, message: str) -> None:
        """Warn of a guess at a file's meaning, and keep it with the table."""
        for grid in self._first_look(source, message):
            grid.doubt(message)

    def text(self, label: str) -> str:
        """A model's file, whole. All that has a meaning in it is ASCII, so stray bytes of other encodings may go."""
        if (key := (label, "{}")) not in self._extracts:
            if label not in self._paths:
                raise InputError(f"{label} was not stored in the dataset. Run the experiment from its YAML file.")
            content = read_bytes(self._paths[label], label, limits.SBML_BYTES, "an SBML")
            encoding = "utf-16" if content.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "utf-8-sig"
            self._extracts[key] = Extract(["text"], [1], text=content.decode(encoding, "replace"))
        return self._extracts[key].text

    def doubt_text(self, label: str, message: str) -> None:
        if message not in (doubts := self._extracts[label, "{}"].doubts):
            doubts.append(message)
            warn(message)

    def __getstate__(self) -> dict[str, Any]:
        # Workers repeat calls that the extracts answer, and a grid is many times their size.
        return {**self.__dict__, "_files": {}, "_grids": {}}

    def header(self, source: TableFile) -> list[str]:
        """The names of the columns; "" for one without, such as a matrix's corner."""
        return list(map(as_written, self._extract(source).header))

    def other_columns(self, source: TableFile, used: Iterable[str] = ()) -> list[str]:
        """The columns with a name, but for these and those of `where`."""
        spent = {self._find(source, column)[1] for column in (*used, *(source.where or ()))}
        return [name for name in self._extract(source).header if as_written(name) and name not in spent]

    def numbers(self, source: TableFile, column: str) -> np.ndarray:
        """One number a row, and NaN where it is missing."""
        return self._numbers(source, column, measured=True)

    def times(
        self, source: TableFile, column: Time, unit: str | None, origin: np.datetime64 | None = None
    ) -> np.ndarray:
        """Numbers as they are, and durations in the unit. Dates become the time since `origin` (default: the
        earliest), or calendar years.
        """
        names = self._parts(source, column)
        where = f"{source.file}, column {shown(PARTS.join(names))}"
        if (dates := self._dates(source, names)) is not None:
            return in_unit(dates, unit, where, origin)
        if (seconds := self._extract(source).durations.get(names[0])) is not None:
            return seconds_in_unit(seconds, unit, where)
        return self._numbers(source, names[0], measured=False)

    def series(
        self, source: TableFile, time: Time, column: str, unit: str | None, origin: np.datetime64 | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Times and values. A cell that is merged over rows with one time is one measurement, so it counts once."""
        times, values = self.times(source, time, unit, origin), self.numbers(source, column)
        extract, name = self._find(source, column)
        rows = np.array(extract.merged.get(name, []), dtype=int)
        values[rows[times[rows] == times[rows - 1]]] = np.nan
        return times, values

    def period(self, clocks: Iterable[Clock]) -> Period | None:
        """The earliest and the latest date in these columns; None if they hold no dates."""
        found = (self._dates(source, self._parts(source, column)) for source, column in clocks)
        dated = [dates for dates in found if dates is not None]
        return (min(map(np.nanmin, dated)), max(map(np.nanmax, dated))) if dated else None

    def names(self, source: TableFile, column: str) -> list[str]:
        """One text a row, and "" where the cell is empty."""
        extract, name = self._find(source, column)
        if name not in extract.names:
            grid, index = self._column(source, name, "names")
            extract.names[name] = grid.names(grid.column(index, SURE_CODE), index)
        return list(extract.names[name])

    def told_apart(
        self, source: TableFile, keys: Sequence[Hashable | None], used: Iterable[str], timed: bool = False
    ) -> str:
        """Which other columns differ between rows with one key, such as a time, and what to set; else ""."""
        if source.file not in self._paths:
            return ""
        names = [self._find(source, column)[1] for column in used]
        return what_tells_apart(self.grid(source), keys, names, timed)

    def check_replicates(self, source: TableFile, time: Time, times: np.ndarray, values: Iterable[str]) -> None:
        """Warn if rows with one time are several series. `times` is NaN for the rows that are not in use."""
        parts, known = self._parts(source, time), times[~np.isnan(times)]
        if len(np.unique(known)) == len(known):
            return
        for grid in self._first_look(source, "replicates", times.tobytes()):
            keys = [None if np.isnan(when) else when for when in times.tolist()]
            if apart := self.told_apart(source, keys, [*parts, *values], timed=True):
                grid.doubt(f"{source.file}: rows with the same {shown(PARTS.join(parts))} are pooled. {apart}")

    def where(self, source: TableFile, *indices: int) -> str:
        """The file and its rows at these positions in a column, for a message."""
        if self._restored and source.file not in self._paths:
            word, rows = "stored row", [index + 1 for index in indices]
        else:
            word, rows = "row", [self.grid(source).rows[index].line for index in indices]
        return f"{source.file}, {word}{'s' * (len(rows) > 1)} {' and '.join(map(str, rows))}"

    def grid(self, source: TableFile, wanted: str = "its rows") -> Grid:
        """The file's cells. `wanted` says what a dataset lacks, if it is asked for them."""
        if self._restored and source.file not in self._paths:
            raise InputError(
                f"{source.file} was not stored in the dataset with {wanted}, and a dataset never reads the "
                "disk. Run the experiment from its YAML file."
            )
        if source.file not in self._paths:
            raise InputError(f'there is no table "{source.file}". {suggest(source.file, self._paths)}')
        key, whole = key_of(source), key_of(source.model_copy(update={"where": None}))
        if key not in self._grids:
            if whole not in self._files:
                self._files[whole] = read_grid(self._paths[source.file], source)
            file = self._files[whole]
            extract = self._extracts.get(key) or Extract(file.header, file.positions, notes=list(file.notes))
            grid = replace(file, source=source, notes=extract.notes, doubts=extract.doubts)
            for doubt in file.doubts:
                grid.doubt(doubt)
            self._grids[key] = narrowed(grid)
            self._extracts[key] = extract
        return self._grids[key]

    def _extract(self, source: TableFile) -> Extract:
        if key_of(source) not in self._extracts:
            self.grid(source, "these settings")
        return self._extracts[key_of(source)]

    def _first_look(self, source: TableFile, *question: Hashable) -> Iterator[Grid]:
        """A loop over the file once, until a question has passed without an error. Never for a stored table."""
        judged = self._extract(source).judged
        if question not in judged and source.file in self._paths:
            yield self.grid(source)
            judged.add(question)

    def _find(self, source: TableFile, column: str) -> tuple[Extract, str]:
        """The extract, and the column's name as the header spells it."""
        extract = self._extract(source)
        name = find_column(extract.header, extract.positions, column, source.file)
        if column.strip().isdecimal():
            for grid in self._first_look(source, "position", column):
                grid.find(column)  # which tells what the position was taken to mean
        return extract, name

    def _column(self, source: TableFile, name: str, kind: str) -> tuple[Grid, int]:
        grid = self.grid(source, f"the {kind} of column {shown(name)}")
        return grid, grid.header.index(name)

    def _numbers(self, source: TableFile, column: str, measured: bool) -> np.ndarray:
        extract, name = self._find(source, column)
        if name not in extract.numbers:
            grid, index = self._column(source, name, "numbers")
            cells = grid.column(index) if measured else grid.column(index, SURE_CODE)  # `missing: 0` spares day 0
            values = parse_numbers(cells, grid, lambda row, problem: grid.error(row, index, problem))
            check_codes(values, grid, partial(grid.place, column=index), measured)
            extract.numbers[name], extract.merged[name] = values, grid.merged_with_above(index)
        return extract.numbers[name].copy()

    def _parts(self, source: TableFile, time: Time) -> list[str]:
        names = [self._find(source, column)[1] for column in ([time] if isinstance(time, str) else time)]
        if not 0 < len(names) == len(set(names)):
            raise InputError("time names one column, or the parts of a date, each once: [year, month, day].")
        return names

    def _dates(self, source: TableFile, names: list[str]) -> np.ndarray | None:
        """None for numbers, and for durations, which are then in the extract."""
        extract, name = self._extract(source), PARTS.join(names)
        # Digits such as 20240331 may be dates even if an earlier call read them as numbers.
        doubt = source.date_format is not None or key_of(source) in self._grids
        if name not in (*extract.dates, *extract.durations) and (name not in extract.numbers or doubt):
            grid, index = self._column(source, names[0], "times")
            if len(names) > 1:
                extract.dates[name] = join_parts(grid, [grid.header.index(part) for part in names])
            elif holds_dates(cells := grid.column(index, SURE_CODE), grid, index):
                if source.date_format is None and is_duration(next(filterfalse(is_missing, cells))):
                    extract.durations[name] = parse_durations(cells, grid, index)
                else:
                    extract.dates[name] = parse_dates(cells, grid, index)
        return extract.dates.get(name)


def _first_few(phrases: list[str]) -> list[str]:
    distinct = list(dict.fromkeys(phrases))
    return distinct[:_PHRASES] + [f"and {len(distinct) - _PHRASES} more"] * (len(distinct) > _PHRASES)
