"""Vectors, matrices and link lists, from the columns of a catalogue."""

from collections.abc import Collection, Hashable, Sequence

import numpy as np

from presspulse.errors import InputError
from presspulse.tables.catalogue import Catalogue
from presspulse.tables.cells import counts_rows, shown
from presspulse.tables.labelled import LabelledMatrix, Links
from presspulse.tables.links import column_of_zeros, is_zero
from presspulse.tables.margins import check_sums, refuse_totals
from presspulse.tables.matrix import paired_spellings, read_entries, two_spellings
from presspulse.tables.numbers import is_number
from presspulse.tables.source import TableFile
from presspulse.tables.spelling import alike, respellings


class Tables(Catalogue):
    """The tables of one experiment. `declared` are the species that its model names, which settle spellings."""

    def vector(self, source: TableFile, column: str, labels: str | None = None) -> dict[str, float]:
        """A column's numbers by the names in `labels` (default: the first column), in the file's order."""
        values = self._complete_numbers(source, column)
        if labels is None:
            labels = self._default_labels(source, self._find(source, column)[1])
        names = self._complete_names(source, labels)
        self._refuse_repeats(source, names, '"{}"', (labels, column))
        for grid in self._first_look(source, "vector", column, labels):
            check_sums(values[:, None], names, names, "row", grid)
            for group in alike(names):
                grid.doubt(two_spellings(source.file, group))
        return dict(zip(names, values.tolist(), strict=True))

    def keyed(self, source: TableFile, labels: Sequence[str], column: str) -> tuple[list[list[str]], np.ndarray]:
        """Columns of names, in which no combination comes twice, and a column of numbers."""
        names = [self._complete_names(source, each) for each in labels]
        keys = [", ".join(row) for row in zip(*names, strict=True)]
        self._refuse_repeats(source, keys, '"{}"', (*labels, column))
        return names, self._complete_numbers(source, column)

    def matrix(self, source: TableFile, declared: Collection[str] = (), two_sets: bool = False) -> LabelledMatrix:
        """The whole table; an empty cell is an error. With `two_sets`, no row is the species of a column."""
        from scipy.sparse import csr_array

        extract = self._extract(source)
        if extract.matrix is None:
            grid = self.grid(source, "a matrix")
            extract.matrix = read_entries(grid.without_columns(fixed) if (fixed := self._fixed(source)) else grid)
        for grid in () if two_sets else self._first_look(source, "spellings"):
            extract.spellings += paired_spellings(extract.matrix, grid)
        rows, columns, i, j, values = extract.matrix
        if not two_sets and (usual := respellings(extract.spellings, declared)):
            rows, columns = (tuple(usual.get(name, name) for name in side) for side in (rows, columns))
            if len(set(rows)) < len(rows) or len(set(columns)) < len(columns):
                raise InputError(f"{source.file} has one species twice on one side. Spell each name in one way.")
            self._tell_of_spellings(source, usual, sure=set(rows) == set(columns))
        extract.web = _web(len({*rows, *columns}), len(values))
        sparse = csr_array((values, (i, j)), shape=(len(rows), len(columns)), copy=True)
        return LabelledMatrix(rows, columns, sparse, source.file)

    def links(
        self, source: TableFile, first: str, second: str, value: str | None, declared: Collection[str] = ()
    ) -> Links:
        """One link a row, with the value 1 if no column gives it. A link without a value may be repeated."""
        extract, ends = self._extract(source), (self._find(source, first)[1], self._find(source, second)[1])
        if ends[0] == ends[1]:
            raise InputError(
                f"{source.file}: both ends of a link are in the column {shown(ends[0])}. Name two columns."
            )
        starts, stops = (self._complete_names(source, end) for end in ends)
        values = np.ones(len(starts)) if value is None else self._complete_numbers(source, value)
        asked = "" if value is None else self._find(source, value)[1]
        for grid in self._first_look(source, "links", ends, asked):
            extract.spellings += [group for group in alike([*starts, *stops]) if group not in extract.spellings]
            zeros = asked if (values == 0).any() else None if asked else column_of_zeros(grid, ends, starts, stops)
            extract.zeros |= {asked: zeros} if zeros else {}
        if usual := respellings(extract.spellings, declared):
            starts, stops = ([usual.get(name, name) for name in side] for side in (starts, stops))
            self._tell_of_spellings(source, usual, sure=False)
        pairs = list(zip(starts, stops, strict=True))
        present = np.ones(len(pairs), dtype=bool)
        if asked in extract.zeros:
            present = values != 0 if asked else ~np.array(list(map(is_zero, self.names(source, extract.zeros[asked]))))
            self.note(source, f"{(~present).sum()} row(s) with 0 in {shown(extract.zeros[asked])} are no links")
        if value is not None:
            self._refuse_repeats(source, pairs, 'the link between "{}" and "{}"', (*ends, value))
        elif len(distinct := dict.fromkeys(pairs)) < len(pairs):
            linked = {pair for pair, there in zip(pairs, present, strict=True) if there}
            self.note(source, f"{len(pairs) - len(distinct)} repeated link(s) count once")
            pairs, values = list(distinct), values[: len(distinct)]
            present = np.array([pair in linked for pair in pairs])
            starts, stops = map(list, zip(*pairs, strict=True))
        extract.web = extract.web or _web(len({*starts, *stops}), int(present.sum()))
        return Links(tuple(starts), tuple(stops), values, present)

    def note(self, source: TableFile, note: str) -> None:
        """Tell how the file was taken, in the line that says that it was read."""
        if note not in (notes := self._extract(source).notes):
            notes.append(note)

    def _tell_of_spellings(self, source: TableFile, usual: dict[str, str], sure: bool) -> None:
        (other, name), *more = usual.items()
        guess = f"{shown(other)} is taken as {shown(name)}" + f", and {len(more)} more name(s) likewise" * bool(more)
        if sure:
            self.note(source, guess)
        else:
            self.doubt(source, f"{source.file}: {guess}. Spell them alike, or list both in species if they are two.")

    def _fixed(self, source: TableFile) -> list[str]:
        """The columns that `where` holds at one value or, in a matrix, that it reads beside the names."""
        chosen = {self._find(source, column)[1]: values for column, values in (source.where or {}).items()}
        names = next((name for name in self._extract(source).header if len(chosen.get(name, ())) != 1), None)
        return [name for name in chosen if name != names]

    def _default_labels(self, source: TableFile, values: str) -> str:
        header, fixed = self._extract(source).header, self._fixed(source)
        free = [name for name in header if name not in fixed]
        for first, *others in ([free] if fixed and free else []) + [header]:
            names = self.names(source, first)
            # R's write.csv and pandas put row numbers first, under no name.
            numbered = all(map(str.isdecimal, names)) if source.where else counts_rows(names)
            if not first and numbered and others[:1] not in ([], [values]):
                first = others[0]
                names = self.names(source, first)
            if first != values and (not all(map(is_number, names)) or all(map(str.isdecimal, names))):
                return first
        raise InputError(
            f"{source.file}: the first column, {shown(first)}, holds values and not names. "
            "Put the column of names first, or say which one it is with labels."
        )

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
        for _ in self._first_look(source, "totals", column):
            refuse_totals(names, "name", source.file)
        return names

    def _refuse_repeats(self, source: TableFile, keys: Sequence[Hashable], what: str, used: Sequence[str]) -> None:
        if len(set(keys)) == len(keys):
            return
        seen: dict[Hashable, int] = {}
        for index, key in enumerate(keys):
            if seen.setdefault(key, index) != index:
                subject = what.format(*key if isinstance(key, tuple) else [key])
                remedy = self.told_apart(source, keys, used) or "Keep one row."
                raise InputError(f"{self.where(source, seen[key], index)}: {subject} is there twice. {remedy}")


def _web(species: int, links: int) -> str:
    return f"{species} species and {links} link{'s' * (links != 1)}"
