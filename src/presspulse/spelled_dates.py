"""Text that looks like a date, and so must not be worked out: 2018-05-15 is not 1998."""

import re

from presspulse.errors import InputError, warn

_YEAR, _MONTH, _DAY = r"(?:1[6-9]|2[01])\d\d", r"(?:0?[1-9]|1[0-2])", r"(?:0?[1-9]|[12]\d|3[01])"
_ALONE = r"(?<![\w.*/^])(?:{})(?![\d.*/^(]|[eE][-+]?\d)"
_PLAIN = (
    r"(?=[\d/-]*(?<!\d)0\d)\d{1,4}([-/])\d{1,4}(?:\1\d{1,4})?",  # nobody does sums with a leading zero
    rf"{_YEAR}-\d\d-\d\d",
    rf"{_YEAR}([-/]){_MONTH}\2{_DAY}",
    rf"(?!1/)(?:{_DAY}([-/.]){_MONTH}\3|{_MONTH}([-/]){_DAY}\4){_YEAR}",
)
# These are also honest sums, such as 1/7/2000 for a rate, or 2000-10 for those not yet infected.
_LIKELY = (rf"(?!1/){_DAY}([-/]){_DAY}\1\d\d", rf"{_YEAR}-{_MONTH}", rf"{_MONTH}-{_YEAR}")
_POSSIBLE = (rf"1/{_DAY}/(?:{_YEAR}|\d\d)", rf"{_YEAR}[-/]\d\d", rf"(?!1/){_MONTH}/{_YEAR}")

_DATE = re.compile(_ALONE.format("|".join(_PLAIN)))
_POSSIBLE_DATE = re.compile(_ALONE.format("|".join((*_LIKELY, *_POSSIBLE))))
_DOUBTFUL = re.compile("|".join(_LIKELY))
_NAMES = re.compile(r"`[^`]*`|\[[^\]]*\]")  # a name or a label may well hold a date
_COMPARES_TIME = re.compile(rf"\bt\s*[<>=]=?\s*(?:{_POSSIBLE_DATE.pattern})")
_BLANKS = "If it is a sum, put blanks round its signs"


def refuse_dates(text: str, is_time: bool = False) -> None:
    """Where the text gives a time, also what might be a sum counts as a date."""
    bare = _NAMES.sub("x", text)
    if found := _DATE.search(bare) or (_POSSIBLE_DATE if is_time else _COMPARES_TIME).search(bare):
        raise InputError(
            f'"{found[0]}" looks like a date, and an expression cannot hold one. Write the time as a number, such as '
            f"2018.37 for a year, or the days since day zero. {_BLANKS}."
        )
    if _DOUBTFUL.fullmatch(bare.strip()):
        warn(f'"{text}" is worked out as a number, and is not read as a date. {_BLANKS}')
