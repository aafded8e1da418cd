"""Cells to numbers, with the decimal mark taken from evidence and never from a guess."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from presspulse.errors import InputError
from presspulse.tables.cells import Native, is_missing, shown, unflagged
from presspulse.tables.grid import Grid
from presspulse.tables.workbook import UNCOMPUTED

Blame = Callable[[int, str], InputError]  # the error for a problem in the cell at an index

_OTHER = {".": ",", ",": "."}
_SPELLING = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} '\u2019]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.234 is about one, or about a thousand
_MINUS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-"))


def parse_numbers(cells: list[str], grid: Grid, blame: Blame) -> np.ndarray:
    """Finite numbers, and NaN for missing cells."""
    values = _plain(cells, grid)
    if values is None:
        cells = _without_flags(cells, grid)
        typed = dict.fromkeys(cell for cell in cells if not isinstance(cell, Native))

        def blame_text(cell: str, problem: str) -> InputError:
            return blame(cells.index(cell), f"{shown(cell)} {problem}")

        known = _spelled(typed, grid, blame_text)
        values = np.array([_native(c, blame_text) if isinstance(c, Native) else known[c] for c in cells])
    if np.isinf(values).any():
        index = int(np.isinf(values).argmax())
        raise blame(index, f"{shown(cells[index])} is too large for a number. Correct it.")
    return values


def is_number(cell: str) -> bool:
    return bool(_marks(unflagged(cell)))


def _without_flags(cells: list[str], grid: Grid) -> list[str]:
    bare = list(map(unflagged, cells))
    flags = {cell.removeprefix(number).strip() for cell, number in zip(cells, bare, strict=True) if cell != number}
    if flags:
        grid.note(f"numbers marked with {' or '.join(sorted(flags))} are used like the others")
    return bare


def _plain(cells: list[str], grid: Grid) -> np.ndarray | None:
    """The quick way for a large table that holds bare numbers with one evident decimal mark."""
    text = "".join(cells if grid.separator else (cell for cell in cells if not isinstance(cell, Native)))
    mark = grid.source.decimal or ("," if "," in text else ".")
    if re.search(f"[^-+0-9eE{mark}]", text):
        return None
    marked = (cell for cell in cells if mark in cell and not isinstance(cell, Native))
    if grid.source.decimal is None and mark in text and all(map(_EITHER.fullmatch, marked)):
        return None
    try:
        return np.array([cell.replace(",", ".") for cell in cells] if mark == "," else cells, dtype=float)
    except ValueError:
        return None


def _native(cell: str, blame: Callable[[str, str], InputError]) -> float:
    try:
        return float(cell)
    except ValueError:
        raise blame(cell, "is a date, not a number. Retype it in a cell formatted as a number.") from None


def _marks(cell: str) -> str:
    """The decimal marks under which the cell is a number."""
    text = cell if cell.isascii() else cell.translate(_MINUS)
    point, comma = _SPELLING["."].fullmatch(text), _SPELLING[","].fullmatch(text)
    return ("." if point else "") + ("," if comma else "")


def _spelled(cells: Iterable[str], grid: Grid, blame: Callable[[str, str], InputError]) -> dict[str, float]:
    known = dict.fromkeys(cells, np.nan)
    marks = {cell: _marks(cell) for cell in known if not is_missing(cell)}
    for cell, possible in marks.items():
        if not possible:
            raise blame(cell, f"is not a number. {_remedy(cell)}")
    mark = grid.source.decimal or _find_mark(marks, grid, blame)
    ignored = str.maketrans(mark, ".", _OTHER[mark] + " '\u2019") | _MINUS
    for cell, possible in marks.items():
        if mark not in possible:
            raise blame(cell, f'does not have the decimal mark "{mark}" that applies here. Use one mark only.')
        known[cell] = float(cell.translate(ignored))
    return known


def _find_mark(marks: dict[str, str], grid: Grid, blame: Callable[[str, str], InputError]) -> str:
    mark = next((possible for possible in marks.values() if len(possible) == 1), None)
    doubtful = [cell for cell, m in marks.items() if len(m) == 2 and _EITHER.fullmatch(cell.translate(_MINUS))]
    if not doubtful:
        return mark or "."
    mark = mark or _mark_of_table(grid)
    # That a mark groups thousands needs proof of its own, such as 1,234.5 or 1,234,567.
    grouped = mark and any(possible == mark and _OTHER[mark] in cell for cell, possible in marks.items())
    for cell in doubtful:
        if not mark or not (mark in cell or grouped):
            raise blame(cell, 'may hold a decimal mark or a thousands separator. Set decimal: "." or decimal: ",".')
    return mark or "."


def _mark_of_table(grid: Grid) -> str | None:
    """The one decimal mark that the other columns show, or else the one that the separator implies."""
    cells = {cell for row in grid.all_rows for cell in row.cells if not isinstance(cell, Native)}
    seen = {_marks(cell) for cell in cells if "." in cell or "," in cell} & _OTHER.keys()
    if len(seen) == 1:
        return seen.pop()
    return "." if grid.separator == "," or not (seen or grid.separator == ";") else None


def _remedy(cell: str) -> str:
    if cell.startswith("="):
        return UNCOMPUTED
    return "Write a plain number without a unit. If this marks a missing value, name it with missing."
