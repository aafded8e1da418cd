"""The values behind a claim, each with its label and beside what was expected."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from presspulse.analyses.claims import Claim, Finding
from presspulse.report.answers import MOST_ROWS, extent, value_range
from presspulse.runs.quantity import Results, read_quantity
from presspulse.runs.wording import readable

_DIGITS = (3, 7)  # of a claim that is met: fewer say nothing, and nobody reads more
_DIGITS_IF_BOUNDED, _DIGITS_IF_MISSED = 4, 10  # the second shows by how much it failed


@dataclass(frozen=True)
class Evidence:
    quantity: str
    head: list[str]
    rows: list[list[str]]
    expected: str


def evidence(claim: Claim, finding: Finding, results: Results) -> Evidence:
    try:
        return _tabled(claim, finding, results)
    except Exception:  # the finding has the value, or says what is wrong
        return Evidence(claim.read, [], [[finding.computed]], f"Expected: {finding.expected}")


def _tabled(claim: Claim, finding: Finding, results: Results) -> Evidence:
    array = read_quantity(claim, results).squeeze()
    expected = np.broadcast_to(np.squeeze(claim.expect), array.shape)
    words, values = _words(claim, array.name, array.attrs), array.to_numpy()
    digits = _digits(claim, values) if finding.met else _DIGITS_IF_MISSED
    apiece = np.size(claim.expect) > 1
    if not 0 < array.size <= MOST_ROWS * (1 + apiece):
        over = " and ".join(extent(array, str(name)) for name in array.dims)
        found = f"{value_range(array, digits)}, over {over}" if array.size else "nothing"
        return Evidence(words, [], [[found]], f"Expected: {finding.expected}")
    rows = [
        [readable(array[name].to_numpy()[k]) for name, k in zip(array.dims, at, strict=True)]
        + [readable(values[at], digits)]
        + [readable(expected[at], digits)] * apiece
        for at in np.ndindex(array.shape)
    ]
    head = [*(str(name).rstrip("_") for name in array.dims), "value", *["expected"] * apiece] if array.dims else []
    if claim.expect is None:
        return Evidence(words, head, rows, f"Expected: {finding.expected}")
    gaps = ", ".join(dict.fromkeys(readable(float(gap)) for gap in np.ravel(claim.within or 0)))
    within = f" within {gaps}{' (relative)' * claim.relative}" if np.any(claim.within) else ""
    target = "each" * bool(within) if apiece else readable(expected.flat[0], digits)
    return Evidence(words, head, rows, f"Expected: {target}{within}" * bool(target))


def _words(claim: Claim, stored: Any, attributes: dict[Any, Any]) -> str:
    """Such as "mean of prey over time (kg), at K = 3"."""
    is_bare = stored == claim.read.partition(".")[2]
    words = claim.reduced(str(attributes.get("long_name") or claim.read) if is_bare else claim.read)
    keeps_units = not {"count", "slope", "argmin", "argmax"} & set(claim.reduce.values())
    units = f" ({attributes['units']})" if keeps_units and attributes.get("units") else ""
    places = [
        f"{name} {' '.join(f'{end} {readable(bound)}' for end, bound in wanted.items())}"
        if isinstance(wanted, dict)
        else f"{name} = {', '.join(map(readable, np.ravel(wanted)))}"
        for name, wanted in claim.at.items()
        if not isinstance(wanted, list | tuple) or name in claim.reduce or len(wanted) == 1
    ]
    return words + units + f", at {'; '.join(places)}" * bool(places)


def _digits(claim: Claim, values: np.ndarray) -> int:
    """As many as the comparison can tell apart, and one more."""
    gap = np.min(claim.within or 0)
    size = 1 if claim.relative else np.abs(values).max() if gap else 0
    if size and gap:
        return int(np.clip(np.log10(size / gap) + 2, *_DIGITS))
    return _DIGITS_IF_BOUNDED if claim.expect is None else _DIGITS[1]
