"""Claims: a sentence, the number in the results that bears on it, and what that number should be."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from presspulse.errors import InputError, cause_of
from presspulse.paths import leaves
from presspulse.runs.quantity import Quantity, Results, read_quantity
from presspulse.settings import Real

_DIGITS, _DIGITS_IF_MET = 10, 6  # enough to see by how much a claim failed, and to read one that holds
_DIGITS_RANGE = (3, 12)  # fewer say nothing, and more are rounding
_MOST_LISTED, _MOST_COMPARED = 12, 1000  # values that fit a line, and that are quickly checked for being all alike


class Claim(Quantity):
    """A claim ties a sentence to a quantity, with the value or the bounds that would bear it out."""

    says: str
    """The report shows this statement."""
    expect: Any = None
    """The quantity must equal this number, text or truth value in every element, or these nested lists of them. NaN
    meets no expectation.
    """
    within: Real | tuple[Real, ...] | None = None
    """An expected number may be missed by this much. It is needed with numbers, and may be a list."""
    relative: bool = False
    """If true, `within` is a share of the expected number."""
    at_least: Real | None = None
    """The quantity must be at least this. Bounds take the place of `expect`."""
    at_most: Real | None = None
    """The quantity must be at most this."""
    verdict: Literal["reproduced", "corrected", "contradicted", "computed"] = "reproduced"
    """A source's statement is `reproduced`, `corrected` if it holds once a misprint is mended, or `contradicted`. A
    statement of your own is `computed`.
    """
    printed: str | None = None
    """The report shows this as the value that the source printed."""
    note: str = ""
    """The report shows this remark beside the claim."""

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        bounded = self.at_least is not None or self.at_most is not None
        if bounded == (self.expect is not None):
            raise ValueError("needs either expect, or at_least and/or at_most.")
        kinds = {type(value) for _, value in leaves(self.expect)} if self.expect is not None else set()
        if bool(kinds & {int, float}) != (self.within is not None):
            raise ValueError("an expected number needs within, the largest gap allowed; nothing else takes it.")
        try:
            plain = np.asarray(self.expect).dtype.kind != "O" or self.expect is None
        except ValueError:
            plain = False
        if not plain or (str in kinds and len(kinds) > 1):
            raise ValueError("expect is one value, or lists of equal length that hold one kind of value.")
        return self

    @property
    def expectation(self) -> str:
        if self.expect is None:
            bounds = {"at least": self.at_least, "at most": self.at_most}
            return " and ".join(f"{words} {bound:.10g}" for words, bound in bounds.items() if bound is not None)
        gap = "" if self.within is None else f" within {_shown(self.within)}{' (relative)' * self.relative}"
        return _shown(self.expect) + gap


@dataclass(frozen=True)
class Finding:
    """What became of a claim, in words for the terminal and the report."""

    name: str
    says: str
    verdict: str
    printed: str
    note: str
    expected: str
    computed: str
    met: bool

    def __str__(self) -> str:
        outcome = f"met ({self.verdict})" if self.met else "MISSED"
        return f"claim {self.name} {outcome}: computed {self.computed}, expected {self.expected}"


def examine(name: str, claim: Claim, results: Results) -> Finding:
    try:
        value = read_quantity(claim, results).to_numpy()
        met = _meets(claim, value)
        computed = _shown(value, _digits(claim, value) if met else _DIGITS)
    except InputError as error:
        met, computed = False, f"nothing ({error.problem})"
    except Exception as error:  # the results are finished, and must not be lost to it
        met, computed = False, f"nothing ({cause_of(error)})"
    printed = claim.printed or ""
    return Finding(name, claim.says, claim.verdict, printed, claim.note, claim.expectation, computed, met)


def _meets(claim: Claim, value: np.ndarray) -> bool:
    """NaN meets nothing, and neither does an empty selection."""
    expected = np.asarray(claim.expect if claim.expect is not None else 0)
    if (value.dtype.kind in "OUT") != (expected.dtype.kind == "U"):
        raise InputError("one of the value and its expectation is text, and the other is not.")
    for given in (expected, np.asarray(claim.within)):
        if given.ndim and given.shape != value.shape[max(value.ndim - given.ndim, 0) :]:
            raise InputError(f"the value has the shape {value.shape}, and its expectation {given.shape}.")
    if claim.expect is None:
        low = -np.inf if claim.at_least is None else claim.at_least
        holds = (value >= low) & (value <= (np.inf if claim.at_most is None else claim.at_most))
    elif claim.within is None:
        holds = value == expected
    else:
        holds = np.abs(value - expected) <= np.multiply(claim.within, np.abs(expected) if claim.relative else 1)
    return bool(value.size and np.all(holds))


def _digits(claim: Claim, value: np.ndarray) -> int:
    """As many as the comparison can tell apart, and one more."""
    gap = np.min(claim.within or 0)
    size = 1 if claim.relative else np.abs(value).max() if gap else 0
    return int(np.clip(np.log10(size / gap) + 2, *_DIGITS_RANGE)) if size and gap else _DIGITS_IF_MET


def _shown(value: Any, digits: int = _DIGITS) -> str:
    flat = np.ravel(value)
    texts = [f"{item:.{digits}g}" if flat.dtype.kind in "fiu" else str(item) for item in flat[:_MOST_COMPARED].tolist()]
    if 2 < flat.size <= _MOST_COMPARED and len(set(texts)) == 1:
        return f"{texts[0]} ({flat.size} times)"
    if flat.size > _MOST_LISTED and flat.dtype.kind in "fiu":
        return f"{flat.size} values from {flat.min():.{digits}g} to {flat.max():.{digits}g}"
    if flat.size > _MOST_LISTED:
        return f"{flat.size} values: {', '.join(np.unique(flat.astype(str))[:_MOST_LISTED])}"
    return ", ".join(texts)
