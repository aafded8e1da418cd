"""Bad input and doubtful results, told the same way everywhere."""

import difflib
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_SECTIONS = ("model.", "protocol.", "sweep.", "uncertain.", "time.", "extinction.", "solver.", "analyses.")
_LETTERS_COMPARED, _NAMES_COMPARED = 80, 5000  # so that a hint comes at once, whatever the input
NAMES_LISTED = 20  # in a message; more would bury it
QUOTED = 80  # characters of bad input that a message repeats: about one line
DETAILED = 300  # and of what a library or a sweep adds to it


class InputError(ValueError):
    """Something the user can mend: where it is, what is wrong and what to do."""

    def __init__(self, problem: str, place: str = "", source: str = "") -> None:
        super().__init__(problem, place, source)
        self.problem = problem
        self.place = place
        self.source = source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.place, self.problem) if part)


class ResultWarning(UserWarning):
    """The result was written, but part of it needs a second look."""


def warn(message: str) -> None:
    warnings.warn(message, ResultWarning, stacklevel=3)


def cause_of(error: Exception) -> str:
    """One line on a failure that is told and not raised."""
    if isinstance(error, MemoryError):
        return "there was not enough memory"
    text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return " ".join(text.split())[:DETAILED].rstrip(".")


@contextmanager
def dispensable(what: str) -> Iterator[None]:
    """For work on finished results, whose failure of any kind must not cost them."""
    try:
        yield
    except Exception as error:
        warn(f"{what} could not be shown: {cause_of(error)}")


@contextmanager
def located(place: str) -> Iterator[None]:
    """Give a dotted place to errors that have none yet."""
    try:
        yield
    except InputError as error:
        error.place = error.place or place
        raise


@contextmanager
def inside(place: str) -> Iterator[None]:
    """Put a place in front of an error's own, unless that already starts at a section of the experiment."""
    try:
        yield
    except InputError as error:
        if not error.place.startswith(_SECTIONS):
            error.place = ".".join(filter(None, [place, error.place]))
        raise


def suggest(word: object, known: Iterable[object]) -> str:
    """The closing sentence of an error about an unknown name."""
    names = [str(name) for name in known if str(name)]
    same_letters = [name for name in names if name.lower() == str(word).lower()]
    close = same_letters or difflib.get_close_matches(str(word)[:_LETTERS_COMPARED], names[:_NAMES_COMPARED], n=1)
    if close:
        return f'Did you mean "{close[0]}"?'
    if not names:
        return "There are none."
    return f"Choose from: {', '.join(names[:NAMES_LISTED])}{', ...' if len(names) > NAMES_LISTED else ''}."


def suggest_kind(word: object, known: Iterable[str]) -> str:
    """As `suggest`, where a near spelling may be another thing, as lognormal is. Only a slip is mended."""
    names = list(known)
    for name in names:
        if _is_slip(*(re.sub(r"[\W_]", "", text.lower()) for text in (str(word)[:_LETTERS_COMPARED], name))):
            return f'Did you mean "{name}"?'
    return f"Choose from: {', '.join(names)}."


def _is_slip(typed: str, meant: str) -> bool:
    """Whether one letter after the first is added, lost, changed or swapped with the next."""
    k = next((k for k, (a, b) in enumerate(zip(typed, meant, strict=False)) if a != b), min(len(typed), len(meant)))
    typed, meant = typed[k:], meant[k:]
    is_swap = typed[:2] == meant[:2][::-1] and typed[2:] == meant[2:]
    return k > 0 and (is_swap or typed[1:] in (meant, meant[1:]) or typed == meant[1:])
