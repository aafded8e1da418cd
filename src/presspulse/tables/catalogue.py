"""The tables of one experiment, served alike from the disk or from a dataset."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from presspulse.errors import InputError, suggest
from presspulse.tables.cells import shown, tidy
from presspulse.tables.dates import holds_dates, in_unit, parse_dates
from presspulse.tables.extract import Extract, Key, dump, key_of, load
from presspulse.tables.grid import Grid, read_grid
from presspulse.tables.labelled import LabelledMatrix, Links
from presspulse.tables.matrix import read_entries
from presspulse.tables.numbers import Blame, is_number, parse_numbers
from presspulse.tables.source import TableFile


class Tables:
    """Tables by label. Every answer comes from an `Extract`, which the disk fills when it falls short."""

    def __init__(self, paths: Mapping[str, Path]) -> None:
        self._paths = dict(paths)
        self._restored = False
        self._grids: dict[Key, Grid] = {}
        self._extracts: dict[Key, Extract] = {}

    @classmethod
    def restore(cls, stored: object, paths: Mapping[str, Path] | None = None) -> "Tables":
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
        phrases: dict[str, list[str]] = {}
        for (label, _), extract in self._extracts.items():
            said = phrases.setdefault(label, [])
            if extract.matrix is not None:
                species = {*extract.matrix.rows, *extract.header[1:]}
                said.append(f"{len(species)} species and {len(extract.matrix.values)} links")
            columns: dict[str, Any] = {**extract.names, **extract.dates, **extract.numbers}
            if columns:
                said.append(f"{max(map(len, columns.values()))} rows of {', '.join(filter(None, columns))}")
        return phrases

    def __getstate__(self) -> dict[str, Any]:
        # Workers repeat calls that the extracts answer, and a grid is many times their size.
        return {**self.__dict__, "_grids": {}}

    def header(self, source: TableFile) -> list[str]:
        """The names of the columns; "" for one without, such as a matrix's corner."""
        return list(self._extract(source).header)

    def numbers(self, source: TableFile, column: str) -> np.ndarray:
        """One number a row, and NaN where it is missing."""
        extract, name = self._find(source, column)
        if name not in extract.numbers:
            grid, cells, blame = self._cells(source, name, "numbers")
            extract.numbers[name] = parse_numbers(cells, grid, blame)
        return extract.numbers[name].copy()

    def times(
        self, source: TableFile, column: str, unit: str | None, origin: np.datetime64 | None = None
    ) -> np.ndarray:
        """Numbers as they are; dates as time since `origin` (default: the earliest), or as calendar years."""
        dates = self._dates(source, column)
        if dates is None:
            return self.numbers(source, column)
        return in_unit(dates, unit, f"{source.file}, column {shown(self._find(source, column)[1])}", origin)

    def origin(self, columns: Iterable[tuple[TableFile, str]]) -> np.datetime64 | None:
        """The earliest date in time columns that must share one clock; None if they hold numbers."""
        found = (self._dates(source, column) for source, column in columns)
        return min((np.nanmin(dates) for dates in found if dates is not None), default=None)

    def names(self, source: TableFile, column: str) -> list[str]:
        """One text a row, and "" where the cell is empty."""
        extract, name = self._find(source, column)
        if name not in extract.names:
            grid, cells, _ = self._cells(source, name, "names")
            extract.names[name] = grid.names(cells, grid.header.index(name))
        return list(extract.names[name])

    def vector(self, source: TableFile, column: str, labels: str | None = None) -> dict[str, float]:
        """A column's numbers by the names in `labels` (default: the first column), in the file's order."""
        values = self._complete_numbers(source, column)
        if labels is None:
            labels = self._default_labels(source, self._find(source, column)[1])
        names = self._complete_names(source, labels)
        if twice := _repeated(names):
            raise InputError(f"{self.where(source, *twice)}: {shown(names[twice[0]])} is there twice. Keep one row.")
        return dict(zip(names, values.tolist(), strict=True))

    def matrix(self, source: TableFile) -> LabelledMatrix:
        """The whole table, with the first column naming the rows. An empty cell is an error."""
        from scipy.sparse import csr_array

        extract = self._extract(source)
        if extract.matrix is None:
            extract.matrix = read_entries(self._grid(source, "a matrix"))
        rows, i, j, values = extract.matrix
        columns = tuple(extract.header[1:])
        sparse = csr_array((values, (i, j)), shape=(len(rows), len(columns)), copy=True)
        return LabelledMatrix(rows, columns, sparse, source.file)

    def links(self, source: TableFile, first: str, second: str, value: str | None) -> Links:
        """One link a row, with the value 1 if no column gives it."""
        starts, ends = self._complete_names(source, first), self._complete_names(source, second)
        values = np.ones(len(starts)) if value is None else self._complete_numbers(source, value)
        if twice := _repeated(list(zip(starts, ends, strict=True))):
            raise InputError(
                f"{self.where(source, *twice)}: the link between {shown(starts[twice[0]])} and "
                f"{shown(ends[twice[0]])} is there twice. Keep one row."
            )
        return Links(tuple(starts), tuple(ends), values)

    def _grid(self, source: TableFile, wanted: str) -> Grid:
        if self._restored and source.file not in self._paths:
            raise InputError(
                f"{source.file} was not stored in the dataset with {wanted}, and a dataset never reads the "
                "disk. Run the experiment from its YAML file."
            )
        if source.file not in self._paths:
            raise InputError(f'there is no table "{source.file}". {suggest(source.file, self._paths)}')
        key = key_of(source)
        if key not in self._grids:
            self._grids[key] = read_grid(self._paths[source.file], source)
        return self._grids[key]

    def _extract(self, source: TableFile) -> Extract:
        key = key_of(source)
        if key not in self._extracts:
            self._extracts[key] = Extract(self._grid(source, "these settings").header)
        return self._extracts[key]

    def _find(self, source: TableFile, column: str) -> tuple[Extract, str]:
        """The extract, and the column's name as the header spells it."""
        extract, wanted = self._extract(source), tidy(column).strip()
        found = [name for name in extract.header if name == wanted]
        found = found or [name for name in extract.header if name.casefold() == wanted.casefold()]
        found = found or [name for name in extract.header if _words(name) == _words(wanted)]
        if not found:
            known = [name for name in extract.header if name]
            raise InputError(f'{source.file} has no column "{column}". {suggest(wanted, known)}')
        if len(found) > 1 and wanted:  # of the columns without a name, "" means the first
            raise InputError(
                f'{source.file} has several columns that "{column}" could mean: '
                f"{', '.join(map(shown, found[:5]))}. Give each a name of its own, and spell it exactly."
            )
        return extract, found[0]

    def _dates(self, source: TableFile, column: str) -> np.ndarray | None:
        extract, name = self._find(source, column)
        # Digits such as 20240331 may be dates even if an earlier call read them as numbers.
        doubt = source.date_format is not None or key_of(source) in self._grids
        if name not in extract.dates and (name not in extract.numbers or doubt):
            _, cells, blame = self._cells(source, name, "times")
            if holds_dates(cells, source.date_format, blame):
                extract.dates[name] = parse_dates(cells, source.date_format, blame)
        return extract.dates.get(name)

    def _cells(self, source: TableFile, name: str, kind: str) -> tuple[Grid, list[str], Blame]:
        grid = self._grid(source, f"the {kind} of column {shown(name)}")
        index = grid.header.index(name)
        return grid, grid.column(index), lambda row, problem: grid.error(row, index, problem)

    def _default_labels(self, source: TableFile, values: str) -> str:
        first, *others = self.header(source)
        names = self.names(source, first)
        # R's write.csv and pandas put row numbers first, under no name.
        counted = any(names == [str(start + row) for row in range(len(names))] for start in (0, 1))
        if not first and counted and others[:1] not in ([], [values]):
            first = others[0]
            names = self.names(source, first)
        if first == values or (all(map(is_number, names)) and not all(map(str.isdecimal, names))):
            raise InputError(
                f"{source.file}: the first column, {shown(first)}, holds values and not names. "
                "Put the column of names first, or say which one it is with labels."
            )
        return first

    def _complete_numbers(self, source: TableFile, column: str) -> np.ndarray:
        values = self.numbers(source, column)
        if np.isnan(values).any():
            where = self.where(source, int(np.isnan(values).argmax()))
            raise InputError(f'{where}, column "{column}": the value is missing. Fill it in, or remove the row.')
        return values

    def _complete_names(self, source: TableFile, column: str) -> list[str]:
        names = self.names(source, column)
        for index, name in enumerate(names):
            if name in ("", "NA", "#N/A"):
                where = self.where(source, index)
                raise InputError(f'{where}, column "{column}": the name is missing. Fill it in, or remove the row.')
        return names

    def where(self, source: TableFile, *indices: int) -> str:
        """The file and its rows at these positions in a column, for a message."""
        if self._restored and source.file not in self._paths:
            word, rows = "stored row", [index + 1 for index in indices]
        else:
            word, rows = "row", [self._grid(source, "its rows").rows[index].line for index in indices]
        return f"{source.file}, {word}{'s' * (len(rows) > 1)} {' and '.join(map(str, rows))}"


def _words(name: str) -> str:
    return name.casefold().replace("_", " ")


def _repeated(items: Sequence[Hashable]) -> tuple[int, int] | None:
    """The positions of the first item that comes twice."""
    seen: dict[Hashable, int] = {}
    for index, item in enumerate(items):
        if seen.setdefault(item, index) != index:
            return seen[item], index
    return None
