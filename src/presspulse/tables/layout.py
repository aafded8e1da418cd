"""Tell a table's header and data from the titles, comments and footnotes round them."""

import re
from statistics import median_high

from presspulse.errors import InputError
from presspulse.tables.cells import Row, is_missing, looks_numeric, shown
from presspulse.tables.source import TableFile


def header_and_body(rows: list[Row], source: TableFile) -> tuple[Row, list[Row]]:
    plain = [row for row in rows if not row.comment]
    if not plain:
        raise InputError(f"{source.file} is empty. It needs a header row and rows of data.")
    header = _stated_header(rows, source) if source.header_row else _find_header(rows, plain)
    for row in rows:
        if row.comment and row.line > header.line:
            _check_comment(row, header, source)
    # Files that were joined end to end repeat the header.
    body = [row for row in plain if row.line > header.line and row.cells != header.cells]
    if extent(header) > 1:
        body = _without_footnotes([row for row in body if not all(map(_is_filler, row.cells))])
    if not body:
        raise InputError(f"{source.file} has no data below its header in row {header.line}. Add the rows.")
    if re.fullmatch(r"(grand )?(totals?|sum):?", body[-1].cells[0], re.IGNORECASE):
        raise InputError(
            f"{source.file}, row {body[-1].line}: {shown(body[-1].cells[0])} looks like the sum of the rows "
            "above. Remove the row, or rename it if it is data."
        )
    return header, body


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
    return Row(row.line, [first, *row.cells[1:]])


def _stated_header(rows: list[Row], source: TableFile) -> Row:
    for row in rows:
        if row.line == source.header_row:
            return _uncommented(row)
    raise InputError(f"{source.file}, row {source.header_row}: this row is empty. Correct header_row.")


def _find_header(rows: list[Row], plain: list[Row]) -> Row:
    width = median_high([size for size in map(extent, plain[:200]) if size > 1] or [1])
    index = next((i for i in range(len(plain) - 1) if _heads(plain[i : i + 3], width)), 0)
    header = plain[index]
    above = [row for row in rows if row.line < header.line]
    if above and above[-1].comment and header.cells[0] and _has_numbers(header):
        # numpy.savetxt writes its header as a comment.
        cells = _uncommented(above[-1]).cells
        names = Row(above[-1].line, cells[1:] if len(cells) == width + 1 and not cells[0] else cells)
        if extent(names) == width and not _has_numbers(names):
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


def _without_footnotes(body: list[Row]) -> list[Row]:
    """Drop closing lines of prose that an empty row sets apart."""
    end = len(body)
    for index in range(len(body) - 1, 0, -1):
        row = body[index]
        prose = ": " in row.cells[0] or len(row.cells[0].split()) > 3  # longer than the name of a species
        if extent(row) > 1 or not prose:
            break
        if row.line > body[index - 1].line + 1:
            end = index
    return body[:end]
