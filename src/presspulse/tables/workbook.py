"""One sheet of an xlsx workbook as rows of text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from presspulse import limits
from presspulse.errors import NAMES_LISTED, InputError, suggest
from presspulse.tables.cells import Native, Row, tidy
from presspulse.tables.merged import Merge
from presspulse.tables.source import TableFile
from presspulse.tables.spelling import as_typed

UNCOMPUTED = "It is a formula without a result: open the file in a spreadsheet and save it again."
_CELL_BYTES = 10  # an empty cell takes no room in the file, but is charged this much against the limit
_TO_BE_COMPUTED = re.compile(rb"fullCalcOnLoad=.(1|true)")
_WITHOUT_VALUE = re.compile(
    rb'<(?:\w+:)?c [^>]*?\br="(\w+)"[^>]*>\s*<(?:\w+:)?f\b[^>]*>(?:[^<]*</[^>]+>)?\s*</(?:\w+:)?c>'
)
_ARITHMETIC = re.compile(r'=[^"&]*[-+*/^][^"&]*')  # cannot give an empty text
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?\bref=["']([A-Z]+)(\d+):[A-Z]+(\d+)["']""")
_NOT_CODES = re.compile(r'"[^"]*"|\[[^]]*]|\\.')  # in a cell's format: text, colours and languages
_LONGEST_DURATION = datetime.timedelta(days=366)  # under the format of a clock; a larger number is a hidden date


def is_workbook(content: bytes) -> bool:
    """By content, since extensions mislead. The second signature is that of xls and of encrypted xlsx."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheet(content: bytes, source: TableFile) -> tuple[list[Row], list[Merge]]:
    """The rows that hold anything, and the cells that are merged over several rows."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.TABLE_BYTES:
                raise _too_large(source)
            books = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
            stale = any(map(_TO_BE_COMPUTED.search, books))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            return _read(content, source, stale)
    except InputError:
        raise
    except Exception:  # zipfile, the XML parser and openpyxl each have their own kinds for a damaged file
        raise InputError(
            f"{source.file} is damaged, locked, or not an xlsx workbook (xls and ods are not read). "
            "Save it as xlsx or CSV."
        ) from None


def _read(content: bytes, source: TableFile, stale: bool) -> tuple[list[Row], list[Merge]]:
    """`stale`: the writer asks the spreadsheet to compute all formulas when it opens the file."""
    from openpyxl import load_workbook

    # A formula that was never computed has no value, and would pass for an empty cell.
    results, formulas = (
        load_workbook(io.BytesIO(content), read_only=True, data_only=computed) for computed in (True, False)
    )
    for sheet in (*results.worksheets, *formulas.worksheets):
        sheet.reset_dimensions()  # some writers state a wrong size, which would cut rows off
    title = _choose_sheet(results, source)
    pairs = list(zip(results[title].iter_rows(), _values(formulas[title], source), strict=True))
    uncomputed = _uncomputed(pairs, results[title], stale)
    rows = []
    for line, (computed, _) in enumerate(pairs, start=1):
        cells = [uncomputed.get((line, column)) or _text(cell, results.epoch) for column, cell in enumerate(computed)]
        if any(cells):
            marked = cells[0].startswith("#") and computed[0].data_type != "e"
            rows.append(Row(line, cells, comment=marked and (cells[0].startswith("# ") or not any(cells[1:]))))
    return rows, list(_merges(results[title], rows))


def _merges(sheet: Any, rows: list[Row]) -> Iterator[Merge]:
    from openpyxl.utils import column_index_from_string

    by_line = {row.line: row for row in rows}
    with sheet._get_source() as xml:  # a sheet that is opened for reading only does not list them
        found = _MERGED.findall(xml.read())
    for letters, first, last in found:
        position, top = column_index_from_string(letters.decode()), by_line.get(int(first))
        if top is not None and int(last) > top.line and (text := top.cell(position - 1)):
            yield Merge(position, top.line, int(last), text)


def _uncomputed(rows: list[tuple[Any, Any]], sheet: Any, stale: bool) -> dict[tuple[int, int], str]:
    """The formulas that have no result, by row and column."""
    formulas = {
        (line, column): (cell, str(getattr(formula, "text", formula)))
        for line, (computed, written) in enumerate(rows, start=1)
        for column, (cell, formula) in enumerate(zip(computed, written, strict=True))
        if formula is not None and formula != cell.value
    }
    bare = set()
    if any(cell.value is None for cell, _ in formulas.values()):
        with sheet._get_source() as xml:  # openpyxl gives None both for an empty text and for no result
            bare = {name.decode() for name in _WITHOUT_VALUE.findall(xml.read())}
    # Writers that compute nothing store 0 or an empty text throughout; a column with other results was computed.
    computed_columns = {column for (_, column), (cell, _) in formulas.items() if cell.value}

    def lacks_result(column: int, cell: Any, formula: str) -> bool:
        if cell.value is None and (cell.data_type == "n" or cell.coordinate in bare or _ARITHMETIC.fullmatch(formula)):
            return True
        return stale and column not in computed_columns

    return {place: formula for place, (cell, formula) in formulas.items() if lacks_result(place[1], cell, formula)}


def _values(sheet: Any, source: TableFile) -> Iterator[tuple[Any, ...]]:
    size = 0
    for values in sheet.iter_rows(values_only=True):
        size += _CELL_BYTES * (len(values) + 1)
        if size > limits.TABLE_BYTES:
            raise _too_large(source)
        yield values


def _choose_sheet(book: Any, source: TableFile) -> str:
    if source.sheet is not None:
        titles = [sheet.title for sheet in book.worksheets]
        for title in titles:
            if as_typed(title).casefold() == as_typed(source.sheet).casefold():
                return title
        raise InputError(f'{source.file} has no sheet "{source.sheet}". {suggest(source.sheet, titles)}')
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    # A sheet of notes has one cell a row, and does not compete with a table.
    for least in (2, 1):
        titles = [sheet.title for sheet in visible if _has_row_of(least, sheet, source)]
        if len(titles) > 1:
            raise InputError(
                f"{source.file} has several sheets: {', '.join(titles[:NAMES_LISTED])}. Say which with sheet: NAME."
            )
        if titles:
            return titles[0]
    return visible[0].title


def _has_row_of(count: int, sheet: Any, source: TableFile) -> bool:
    return any(len(values) - values.count(None) >= count for values in _values(sheet, source))


def _text(cell: Any, epoch: datetime.datetime) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime) and value - epoch < _LONGEST_DURATION:
        value = _as_shown(value, cell.number_format, epoch)
    if isinstance(value, datetime.timedelta):
        return _duration(value)
    if isinstance(value, datetime.date):
        return Native(value.isoformat())
    if type(value) in (int, float):
        return Native(repr(value).removesuffix(".0"))
    return "" if value is None else tidy(str(value)).strip()


def _as_shown(value: datetime.datetime, form: str, epoch: datetime.datetime) -> datetime.datetime | datetime.timedelta:
    """Under the format h:mm:ss, 25 hours arrive as a date just after the spreadsheet's first day."""
    from openpyxl.utils.datetime import from_excel, to_excel

    if re.search("[dy]", _NOT_CODES.sub("", form), re.IGNORECASE):
        return value
    return from_excel(to_excel(value, epoch), timedelta=True)


def _duration(value: datetime.timedelta) -> str:
    """As h:mm:ss, with the hours running on past a day."""
    hours, rest = divmod(abs(value), datetime.timedelta(hours=1))
    sign = "-" if value.days < 0 else ""
    return f"{sign}{hours}{str(rest).removeprefix('0')}"


def _too_large(source: TableFile) -> InputError:
    return InputError(f"{source.file} unpacks to more than {limits.TABLE_BYTES:,} bytes. Save the one sheet as CSV.")
