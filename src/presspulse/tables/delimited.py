"""Text tables: find the separator, and let the csv module split the rows."""

import csv
import re
from collections.abc import Iterator
from itertools import groupby, islice

from presspulse.errors import InputError
from presspulse.tables.cells import Row, is_value, looks_numeric, tidy

# The comma comes last: it loses a tie, since it also occurs in numbers and in prose.
_SEPARATORS = "\t;|,"
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?])")  # but not a spreadsheet's #N/A or #DIV/0!
_DECIMAL_COMMA = re.compile(r"[-+]?\d+(,\d+)?")
_SAMPLE_LINES = 60  # reaches past the usual titles, and keeps the search quick


def split_text(text: str, label: str, separator: str | None) -> tuple[list[Row], str]:
    """The rows that hold anything, and the separator, which is sought unless it is given."""
    lines = re.split(r"\r\r\n|\r\n|\r|\n", tidy(text))
    if declared := re.fullmatch(r'"?sep=([^"])"?[,;\t ]*', lines[0], re.IGNORECASE):
        separator, lines[0] = separator or declared[1], ""
    separator = separator or _find_separator(lines)
    if separator == " ":
        lines = [line.expandtabs() for line in lines]
    return [row for row in _rows(lines, separator, label) if any(row.cells)], separator


def _split(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # an overlong cell: this is not the separator
        return [line]
    return list(map(str.strip, cells))


def _find_separator(lines: list[str]) -> str:
    sample = list(islice((line for line in lines if line.strip() and not _COMMENT.match(line)), _SAMPLE_LINES))
    if sample and not re.search(r"[,;|\t]", sample[0]) and all(map(_DECIMAL_COMMA.fullmatch, sample[1:])):
        return ";"  # one column, whose commas are decimal marks
    best = max(_SEPARATORS, key=lambda separator: _even_run(sample, separator))
    run = _even_run(sample, best)
    if _only_in_prose(sample, best, run):
        return " "
    if run >= 2:
        return best
    spaced = _even_run(sample, " ")
    # Gaps leave few lines of equal width, and a closing line of prose has no number at its end.
    numeric = [len(cells) > 1 and looks_numeric(cells[-1]) for cells in map(str.split, sample)]
    if 2 * sum(numeric) > len(sample) or (spaced >= 2 and (spaced == len(sample) or numeric[-1])):
        return " "
    return best if run else ","


def _only_in_prose(sample: list[str], separator: str, run: int) -> bool:
    """Whether blanks separate the data, and the `run` of lines that the separator splits is prose above them."""
    marked = groupby(range(len(sample)), lambda k: separator not in sample[k] and _is_record(sample[k].split()))
    records = max((list(lines) for is_record, lines in marked if is_record), key=len, default=[])
    if len(records) < 2 or _even_run(sample[records[0] :], separator) >= 2:
        return False
    # Lines such as "Page 1" may close any table. Data outnumber the prose, or have several values in every line.
    valued = [line for line in sample if separator in line and any(map(looks_numeric, _split(line, separator)))]
    wide = all(sum(map(is_value, sample[k].split())) > 1 for k in records)
    return len(records) > (len(valued) if wide else run + 1)


def _is_record(cells: list[str]) -> bool:
    """Whether these words may be a row of data: they end in a value, or most of them are values."""
    return len(cells) > 1 and (is_value(cells[-1]) or 2 * sum(map(is_value, cells)) > len(cells))


def _even_run(sample: list[str], separator: str) -> int:
    """The most lines in succession that the separator splits into equally many cells."""
    rows = [_split(line, separator) if separator in line else [] for line in sample]
    widths = [len(cells) if any(cells[1:]) else 0 for cells in rows]
    return max((len(list(run)) for width, run in groupby(widths) if width), default=0)


def _rows(lines: list[str], separator: str, label: str) -> Iterator[Row]:
    position = 0

    def feed() -> Iterator[str]:
        # Shares `position` with the loop below, which steps over comments: a quote in one opens nothing.
        nonlocal position
        while position < len(lines):
            position += 1
            yield lines[position - 1] + "\n"
        raise csv.Error

    reader = csv.reader(feed(), delimiter=separator, skipinitialspace=True)
    while position < len(lines):
        line, number = lines[position], position + 1
        if _COMMENT.match(line):
            position += 1
            yield Row(number, _split(line, separator), comment=True, text=line)
            continue
        try:
            cells = list(map(str.strip, next(reader)))
        except csv.Error:
            raise InputError(
                f"{label}, row {number}: a quote is never closed, or a cell is far too long. Mend the row."
            ) from None
        if separator == " " and line.endswith(" "):
            cells.pop()
        # A spreadsheet puts a comment in quotes when it holds the separator.
        comment = bool(cells and _COMMENT.match(cells[0])) and not any(cells[1:])
        yield Row(number, cells, comment, line.lstrip().startswith('"'), line if separator == " " else "")
