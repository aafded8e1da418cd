"""What every file format is reduced to: numbered rows of trimmed text."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

_MISSING = frozenset(["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "-", "\u2013", "\u2014", "."])
_NUMBER_OR_DATE = re.compile(r"[-+\u2212]?[.,]?\d[-+\d.,:/ eETZ]*")
_SHOWN_LETTERS = 60  # enough to recognise a cell, and short enough for a line


class Row(NamedTuple):
    """One line of a file."""

    line: int  # as an editor or a spreadsheet shows it
    cells: list[str]
    comment: bool = False
    quoted: bool = False  # the first cell was in quotes
    text: str = ""  # the line itself, where blanks separate the cells


class Native(str):
    """A workbook cell that held a real number or date, so that no local spelling applies to it."""


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def looks_numeric(cell: str) -> bool:
    """A loose test that tells data from headings; it does not decide a value."""
    return _NUMBER_OR_DATE.fullmatch(cell) is not None


def value_of(cell: str) -> float:
    """A bare number with either decimal mark, for comparing cells; NaN for anything else."""
    try:
        return float(cell.replace(",", ".").replace("\u2212", "-")) if looks_numeric(cell) else math.nan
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
