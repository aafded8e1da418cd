"""A file as a rectangle of text cells that can say where each of them came from."""

from dataclasses import dataclass
from pathlib import Path

from presspulse.errors import InputError, warn
from presspulse.tables.cells import Row, looks_numeric, shown
from presspulse.tables.decoding import FALLBACK, decode, read_bytes
from presspulse.tables.delimited import split_text
from presspulse.tables.layout import extent, header_and_body
from presspulse.tables.source import TableFile
from presspulse.tables.workbook import is_workbook, read_sheet


@dataclass(frozen=True)
class Grid:
    source: TableFile
    header: list[str]
    header_line: int
    rows: list[Row]  # without empty columns; a row may end early
    separator: str  # empty for a workbook
    assumed_encoding: bool
    doubtful_corner: bool  # the header is one cell short, which only in a matrix surely means the first

    def column(self, index: int) -> list[str]:
        if self.doubtful_corner:
            raise _too_many_cells(self.source, self.rows[0], self.header_line, self.separator)
        return [row.cells[index] if index < len(row.cells) else "" for row in self.rows]

    def error(self, row: int, column: int, problem: str) -> InputError:
        name = shown(self.header[column]) if self.header[column] else column + 1
        return InputError(f"{self.source.file}, row {self.rows[row].line}, column {name}: {problem}")

    def names(self, cells: list[str], column: int) -> list[str]:
        for row, cell in enumerate(cells):
            if "\n" in cell:
                raise self.error(row, column, f"the name {shown(cell)} runs over lines. Check its quotes.")
        self.check_spelling(cells)
        return [str(cell) for cell in cells]

    def check_spelling(self, names: list[str]) -> None:
        if self.assumed_encoding and (name := next((name for name in names if not name.isascii()), None)):
            warn(
                f"{self.source.file} is not UTF-8 and was read as {FALLBACK}, which gives the name "
                f"{shown(name)}. Set encoding: {FALLBACK} if that is right, or else the file's own encoding."
            )


def read_grid(path: Path, source: TableFile) -> Grid:
    content = read_bytes(path, source.file)
    if is_workbook(content):
        rows, separator, assumed = read_sheet(content, source), "", False
    elif source.sheet is not None:
        raise InputError(f"{source.file} is not a workbook, so it has no sheets. Remove sheet.")
    else:
        text, assumed = decode(content, source)
        rows, separator = split_text(text, source.file)
    header, body = header_and_body(rows, source)
    names = [" ".join(cell.split()) if "\n" in cell else str(cell) for cell in header.cells]
    width = max(map(extent, body))
    named = extent(header)
    cornerless = (
        bool(separator and names[0]) and width == len(names) + 1 and all(len(r.cells) >= width for r in body)
    )
    if cornerless:
        names, named = ["", *names], named + 1
    elif separator and width > (named if separator == "," and _is_patchy(body, named) else len(names)):
        row = next(row for row in body if extent(row) > named)
        raise _too_many_cells(source, row, header.line, separator)
    if all(map(looks_numeric, names[:named])):
        raise InputError(
            f"{source.file}, row {header.line}: the table starts with numbers, not with names. "
            "Add a header row that names the columns (and, in a matrix, a first column that names the rows)."
        )
    names, body = _without_empty_columns(names + [""] * (width - len(names)), body)
    # R quotes its row names. With commas, a split decimal comma would look just the same.
    from_r = separator != "," and all(row.quoted for row in body)
    return Grid(source, names, header.line, body, separator, assumed, cornerless and not from_r)


def _is_patchy(body: list[Row], named: int) -> bool:
    """Whether rows differ in length, so that a cell under no name may have been pushed there."""
    return len({len(row.cells) for row in body if len(row.cells) >= named}) > 1


def _without_empty_columns(names: list[str], body: list[Row]) -> tuple[list[str], list[Row]]:
    used = {index for index, name in enumerate(names) if name}
    if len(used) < len(names):
        for row in body:
            used.update(index for index, cell in enumerate(row.cells) if cell)
    kept = sorted(used)
    if kept[-1] >= len(kept):
        body = [row._replace(cells=[cell for i, cell in enumerate(row.cells) if i in used]) for row in body]
    return [names[index] for index in kept], body


def _too_many_cells(source: TableFile, row: Row, header_line: int, separator: str) -> InputError:
    cause = (
        "a decimal comma or a name with a comma" if separator == "," else "a cell that holds the separator"
    )
    return InputError(
        f"{source.file}, row {row.line}: there are more cells than the header in row {header_line} has names. "
        f"Name every column, and put quotes round {cause}. If that is not the header, set header_row."
    )
