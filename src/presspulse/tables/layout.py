"""Tell a table's header and data from the titles, comments and footnotes round them."""

import re
from collections import Counter
from collections.abc import Iterable
from statistics import median_high
from typing import NamedTuple

from presspulse.errors import InputError
from presspulse.tables.cells import Row, is_missing, is_value, looks_numeric, shown
from presspulse.tables.preamble import header_below_prose
from presspulse.tables.source import TableFile

TOTAL = re.compile(r"((grand|row|col|column)[ ._]?)?(totals?|sums?):?|\u03a3", re.IGNORECASE)

_LOGGER_FORMATS = ("TOA5", "TOACI1")  # Campbell's files start with this word, on a line about the station
_UNIT = re.compile(
    r"[%\u00b0\u00b5\u00b2^]|\w/\w\w|[a-z]-\d|\b(per|units?|deg ?[cf]|[mk]?g|[cmk]m|days?|years?|ind)\b", re.I
)
_FAULTY_VALUE = re.compile(r"=[^= ]|#[A-Z/0]+[!?]|[<>] ?[\d.]")  # a formula, its error or a detection limit
_WORDED_DATE = re.compile(r"^(\d\d?[- ]?)?(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*[- ]?\d", re.I)
_DATE = re.compile(r"\d+([-/.])\d+\1\d")
_WORD = re.compile(r"[^\W\d_]{3}")
_RULE = re.compile(r"[-=*_]{3}")
_UNIT_ROWS = 3  # units, method and sensor, at the most
_TYPE_ROWS = 20  # enough to see which columns hold numbers
_WIDTH_ROWS = 200  # enough to outnumber the titles
_NAME_WORDS = 3  # a longer text is prose, and not the name of a species


class Layout(NamedTuple):
    """The rows of a file by their part in the table."""

    header: Row  # of a table without one: the positions, in line 0
    titles: list[Row]  # above a table without a header
    units: list[Row]
    body: list[Row]
    prose: list[Row]  # after the data

    def notes(self) -> list[str]:
        def lines(rows: list[Row]) -> str:
            return f"row {rows[0].line}" if len(rows) == 1 else f"rows {rows[0].line} to {rows[-1].line}"

        skipped = (self.titles, "a title"), (self.units, "units"), (self.prose, "prose")
        return [f"{lines(rows)} skipped as {what}" for rows, what in skipped if rows]


def find_layout(rows: list[Row], source: TableFile, spaced: bool) -> Layout:
    """`spaced`: blanks separate the cells."""
    plain = [row for row in rows if not row.comment]
    if not plain:
        raise InputError(f"{source.file} is empty. It needs a header row and rows of data.")
    if source.header_row == 0:
        header, titles, body = _without_header(plain, spaced)
    else:
        header = _stated_header(rows, source) if source.header_row else _find_header(rows, plain, spaced)
        titles, body = [], _below(header, rows, plain, source)
    units, prose = [], []
    if extent(header) > 1:
        body = [row for row in body if not all(map(_is_filler, row.cells))]
        units = _unit_rows(body, source) if header.line else []
        repeats = [row.cells for row in units]
        body = [row for row in body if row.cells not in repeats]
        end = _end_of_data(body, spaced)
        body, prose = body[:end], body[end:]
    if not body:
        raise InputError(f"{source.file} has no data below its header in row {header.line}. Add the rows.")
    if TOTAL.fullmatch(body[-1].cells[0]):
        raise InputError(
            f"{source.file}, row {body[-1].line}: {shown(body[-1].cells[0])} looks like the sum of the rows "
            "above. Remove the row, or rename it if it is data."
        )
    return Layout(header, titles, units, body, prose)


def extent(row: Row) -> int:
    """The number of cells up to the last one that is filled."""
    count = len(row.cells)
    while count and not row.cells[count - 1]:
        count -= 1
    return count


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _is_filler(cell: str) -> bool:
    """No data: a mark for a missing value, or a unit in brackets."""
    return is_missing(cell) or re.fullmatch(r"[(\[](?![\d.,]+.$).*[)\]]", cell) is not None


def _has_numbers(row: Row) -> bool:
    return any(map(looks_numeric, row.cells))


def _uncommented(row: Row) -> Row:
    if not row.comment:
        return row
    first = row.cells[0].lstrip("# ")
    return Row(row.line, [first, *row.cells[1:]], text=row.text.replace("#", " ", 1))


def _stated_header(rows: list[Row], source: TableFile) -> Row:
    for row in rows:
        if row.line == source.header_row:
            return _uncommented(row)
    raise InputError(f"{source.file}, row {source.header_row}: this row is empty. Correct header_row.")


def _below(header: Row, rows: list[Row], plain: list[Row], source: TableFile) -> list[Row]:
    commented = all(row.line != header.line for row in plain)  # then its units may be so too
    for row in rows:
        if row.comment and row.line > header.line + (commented and not _has_numbers(row)):
            _check_comment(row, header, source)
    # Files that were joined end to end repeat their headings.
    body = [row for row in plain if row.line > header.line and row.cells != header.cells]
    return [row for row in body if row.cells[0] not in _LOGGER_FORMATS]


def _without_header(plain: list[Row], spaced: bool) -> tuple[Row, list[Row], list[Row]]:
    """The positions in place of a header, the titles, and the rest."""
    width = _usual_width(plain)
    numeric = numeric_columns(plain[:_WIDTH_ROWS])

    def is_title(row: Row) -> bool:
        if numeric and spaced:
            return not looks_numeric(row.cell(min(numeric))) and 2 * sum(map(is_value, row.cells)) <= len(row.cells)
        return _filled(row) == 1 < width and not _has_numbers(row)

    start = next((index for index, row in enumerate(plain) if not is_title(row)), 0)
    body = plain[start:]
    # A cell beyond those that most rows have may have been pushed there, as by a decimal comma.
    count = median_high(len(row.cells) for row in body)
    return Row(0, [str(position) for position in range(1, count + 1)]), plain[:start], body


def _usual_width(plain: list[Row]) -> int:
    return median_high([size for size in map(extent, plain[:_WIDTH_ROWS]) if size > 1] or [1])


def _find_header(rows: list[Row], plain: list[Row], spaced: bool) -> Row:
    if plain[0].cells[0] in _LOGGER_FORMATS and len(plain) > 1:
        return plain[1]
    if spaced and (found := header_below_prose(plain[:_WIDTH_ROWS], _UNIT_ROWS)):
        return found
    width = _usual_width(plain)
    index = next((i for i in range(len(plain) - 1) if _heads(plain[i : i + 3], width)), 0)
    header = plain[index]
    above = [row for row in rows if row.line < header.line]
    if above and above[-1].comment and header.cells[0] and _has_numbers(header):
        # numpy.savetxt writes its header as a comment, and HOBO names its first column "#".
        names = _uncommented(above[-1])
        numbered = above[-1].text.startswith("#,")
        if not names.cells[0] and len(names.cells) > len(header.cells) and not numbered:
            names = names._replace(cells=names.cells[1:])
        if (extent(names) in (width, len(header.cells)) or (numbered and extent(names) > width)) and not _has_numbers(
            names
        ):
            return names
    return header


def _heads(rows: list[Row], width: int) -> bool:
    """Whether the first of these rows is the header of a table whose rows mostly have this width."""
    row, below = rows[:2]
    if extent(row) >= width and (_filled(row) > 1 or width <= 2):
        # A title or a row of group names can be as wide as the table, but it stands apart or has gaps.
        apart = below.line > row.line + 1 and rows[-1].line == below.line + 1
        outdone = _filled(below) >= width - 1 if apart else _filled(below) > _filled(row)
        return not (outdone and not _has_numbers(below) and _has_numbers(rows[-1]))
    # A header is narrower than its data when the corner is absent or the last column has no name.
    data_follows = extent(below) >= width and bool(below.cells[0]) and _has_numbers(below)
    names = not _has_numbers(row) or len(row.cells) == width - 1
    return data_follows and names and _filled(row) >= min(2, width - 1)


def _check_comment(row: Row, header: Row, source: TableFile) -> None:
    if re.match(r"#\w", row.cells[0]) and extent(row) == extent(header) > 1:
        raise InputError(
            f"{source.file}, row {row.line}: {shown(row.cells[0])} may start a comment or be a name. "
            "Put a blank after the # of a comment, or quotes round a name."
        )


def numeric_columns(rows: Iterable[Row]) -> set[int]:
    """The columns in which most cells are numbers, or dates in digits."""
    votes: Counter[int] = Counter()
    for row in rows:
        votes.update({i: 1 if looks_numeric(cell) else -1 for i, cell in enumerate(row.cells) if not is_missing(cell)})
    return set(+votes)


def _unit_rows(body: list[Row], source: TableFile) -> list[Row]:
    """The rows below the header that have words where the data have numbers."""

    def is_data(row: Row) -> bool:
        return any(looks_numeric(cell) and (cell != "1" or index == 0) for index, cell in enumerate(row.cells))

    count = next((k for k, row in enumerate(body[: _UNIT_ROWS + 1]) if is_data(row)), 0)  # 1 is also a unit
    numeric = numeric_columns(filter(is_data, body[count : count + _TYPE_ROWS])) if count else set()
    units, not_words = [], ("1", *(source.missing or ()))
    for row in body[:count]:
        filled = {index: cell for index, cell in enumerate(row.cells) if not (is_missing(cell) or cell in not_words)}
        words = {cell for index, cell in filled.items() if index in numeric}
        # A row that starts with a name may be data, with "unknown" for a value.
        named = 0 in filled and 0 not in numeric and not any(map(_UNIT.search, words))
        dated = any(_DATE.match(body[count].cells[index]) for index in filled if index < len(body[count].cells))
        if not words or (named and not dated) or any(map(_FAULTY_VALUE.match, words)):
            break
        units.append(row)
    return units


def _end_of_data(body: list[Row], spaced: bool) -> int:
    """Where the closing lines of prose start."""
    starts = [row.cells[0] for row in body[: min(_TYPE_ROWS, (len(body) + 1) // 2)]]
    timed = 2 * sum(looks_numeric(cell) or bool(_WORDED_DATE.match(cell)) for cell in starts) > len(starts)
    end = len(body)
    for index in range(len(body) - 1, 0, -1):
        row = body[index]
        first, numbers = row.cells[0], sum(map(looks_numeric, row.cells))
        wordy = 2 * numbers < len(row.cells) if spaced else not numbers
        rule = _RULE.match(first)
        data = (is_missing(first) and not rule) or _FAULTY_VALUE.match(first) or _WORDED_DATE.match(first)
        # One word in place of the time, and other cells after it, is a faulty row.
        sentence = extent(row) == 1 or " " in first or (spaced and (extent(row) > 2 or not numbers))
        if timed and wordy and sentence and (rule or _WORD.search(first)) and not data:
            end = index
        elif extent(row) > 1 or not (": " in first or len(first.split()) > _NAME_WORDS):
            break
        # Among names, a row that has its empty cells and follows at once may be a species without values.
        elif row.line > body[index - 1].line + 1 or len(row.cells) == 1 or ": " in first:
            end = index
    return end
