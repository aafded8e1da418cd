"""Words after a row's last column, such as a station's "Provisional"."""

import re

from presspulse.tables.alignment import heads_columns, spans
from presspulse.tables.cells import Row, counts_rows, is_value
from presspulse.tables.layout import extent, numeric_columns

# Not a remark, but the rest of the cell before it: as after a decimal comma, a clock time or a number that is scaled.
_PART_OF_A_VALUE = re.compile(
    r"[-+.,]?\d|[ex\u00d7*] ?[-+]?\d|([ap]\.?m\.?|[k%x\u00d7]|thousand|[mb]illion)$", re.IGNORECASE
)


def without_remarks(header: Row, body: list[Row]) -> tuple[list[Row], list[str]]:
    """The rows without their remarks, and a note on these."""
    width = extent(header)
    if all(extent(row) <= width for row in body) and not header.text:
        return body, []
    edge = _right_edge(header, body, width)
    rows = [_cut(row, width, edge) for row in body]
    cut = [row for row, whole in zip(rows, body, strict=True) if row is not whole]
    if not cut or (edge is None and _may_have_row_names(header, body)):
        return body, []
    # After a column of text, one word more may be half of a name. A word among numbers shows that cells have slipped.
    valued = {width - 1, *numeric_columns(rows)}
    full = [row for row in cut if len(row.cells) == width]
    if not all(is_value(row.cells[column]) for row in full for column in valued if column < width):
        return body, []
    return rows, [f"a remark after {len(cut)} row(s) is ignored, first in row {cut[0].line}"]


def _may_have_row_names(header: Row, body: list[Row]) -> bool:
    """Whether the cell too many may be the first, as in R's tables, with a column of text at the end."""
    longer = [row for row in body if extent(row) > extent(header)]
    named = all(row.quoted for row in body) or counts_rows([row.cells[0] for row in body], starts=[1])
    shifted = "  " in header.text and spans(body[0])[0][1] <= spans(header)[0][0]
    return shifted or (named and 2 * len(longer) >= len(body))


def _right_edge(header: Row, body: list[Row], width: int) -> int | None:
    """Where the last column ends, if it holds no text and the blanks keep the table in line; else None."""
    if not heads_columns(header, body[0]):
        return None
    left, right = spans(header)[-1]
    for row in body:
        for cell, (start, end) in zip(row.cells[width - 1 : width], spans(row)[width - 1 :], strict=False):
            if is_value(cell):
                right = max(right, end)
            elif start <= right and left < end:
                return None
    return right


def _cut(row: Row, width: int, edge: int | None) -> Row:
    """The row up to a word that lies beyond the table, by its count or, if a cell is lacking, by its place."""
    if extent(row) <= width and (edge is None or len(row.text.rstrip()) <= edge):
        return row
    starts = [start for start, _ in spans(row)]
    count = width if edge is None else min(width, sum(start <= edge for start in starts))
    remark = [cell for cell in row.cells[count:] if cell]
    if not remark or not count or is_value(remark[0]) or _PART_OF_A_VALUE.match(remark[0]):
        return row
    text = row.text[: starts[count]].rstrip() if count < len(starts) else row.text
    return row._replace(cells=row.cells[:count], text=text)
