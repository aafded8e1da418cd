"""What every file format is reduced to: numbered rows of trimmed text."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

_MISSING = frozenset(["na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "."])
_DASHES = "-\u2013\u2014"
_FLAGS = "*#$\u2020\u2021"  # after a number, they point to a note such as "estimated"
_NUMBER_OR_DATE = re.compile(rf"[-+\u2212]?[.,]?\d[-+\d.,:/ eETZ]*[{_FLAGS}]*")
_SHOWN_LETTERS = 60  # enough to recognise a cell, and short enough for a line


class Row(NamedTuple):
    """One line of a file."""

    line: int  # as an editor or a spreadsheet shows it
    cells: list[str]
    comment: bool = False
    quoted: bool = False  # the first cell was in quotes
    text: str = ""  # the line itself, where blanks separate the cells

    def cell(self, column: int) -> str:
        """A row may end early."""
        return self.cells[column] if column < len(self.cells) else ""


class Native(str):
    """A workbook cell that held a real number or date, so that no local spelling applies to it."""


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING or not cell.strip(_DASHES)


def unflagged(cell: str) -> str:
    """A number or a missing value without the marks after it, as in 7.5*. Any other cell stays as it is."""
    bare = cell.rstrip(_FLAGS).rstrip()
    return bare if bare and bare != cell and (looks_numeric(bare) or is_missing(bare)) else cell


def is_value(cell: str) -> bool:
    """Whether a cell may stand in a column of numbers or dates."""
    return looks_numeric(cell) or is_missing(unflagged(cell))


def looks_numeric(cell: str) -> bool:
    """A loose test that tells data from headings; it does not decide a value."""
    return _NUMBER_OR_DATE.fullmatch(cell) is not None


def value_of(cell: str) -> float:
    """A bare number with either decimal mark, for comparing cells; NaN for anything else."""
    try:
        return float(cell.rstrip(_FLAGS).replace(",", ".").replace("\u2212", "-")) if looks_numeric(cell) else math.nan
    except ValueError:
        return math.nan


def counts_rows(cells: Sequence[str], starts: Sequence[int] = (0, 1)) -> bool:
    """Whether these are the row numbers that pandas (from 0) and R (from 1) put first."""
    return any(all(cell == str(start + row) for row, cell in enumerate(cells)) for start in starts)


def tidy(text: str) -> str:
    """Remove differences that nobody can see, so that names which look equal are equal."""
    if text.isascii():
        return text
    text = re.sub("[\u200b\u2060\ufeff]", "", text)
    return unicodedata.normalize("NFC", re.sub("[\u00a0\u2007\u2009\u202f]", " ", text))


def shown(cell: str) -> str:
    """A cell as an error quotes it: short, and on one line."""
    text = "".join(letter if letter.isprintable() else " " for letter in cell[:_SHOWN_LETTERS])
    return f'"{text}{"..." if len(cell) > _SHOWN_LETTERS else ""}"'
