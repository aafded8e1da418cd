"""Words and numbers as a figure shows them."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
MINUS, TIMES = "\N{MINUS SIGN}", "\N{MULTIPLICATION SIGN}"
_WIDTH, _NARROWEST = 60, 6  # characters a line by default, and the fewest that can show both ends of a name
_WRITTEN_OUT = (1e-3, 1e6)  # beyond, a power of ten is shorter
_DIGITS = (4, 6, 9, 12, 16)  # tried in turn until the labels differ
_LARGE, _DIGITS_IF_LARGE = 1e3, 6  # so that a year or a count is not rounded


def plain(text: str, width: int = _WIDTH, lines: int = 3) -> str:
    """Wrap a user's text and keep matplotlib from reading it as mathematics. Apply it once, last."""
    width = max(width, _NARROWEST)
    wrapped = textwrap.wrap("".join(c if c.isprintable() else " " for c in text), width)
    if len(wrapped) > lines:
        # Long names tend to differ in their endings, so it is the middle that goes.
        wrapped = [*wrapped[: lines - 1], _ends(" ".join(wrapped[lines - 1 :]), width)]
    return "\n".join(wrapped).replace("$", r"\$")


def _ends(text: str, width: int) -> str:
    return text if len(text) <= width else f"{text[: width // 2]}…{text[-((width - 1) // 2) :]}"


def is_written_out(value: float) -> bool:
    return value == 0 or _WRITTEN_OUT[0] <= abs(value) < _WRITTEN_OUT[1]


def number(value: float, digits: int = 4, power: bool = False) -> str:
    """Powers are written in Unicode, since starting matplotlib's formula parser is slow."""
    if value == 0 or not np.isfinite(value):
        return f"{value + 0:g}"
    if is_written_out(value) and not power:
        return np.format_float_positional(float(f"{value:.{digits}g}"), trim="-").replace("-", MINUS)
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    factor = f"{float(mantissa):.{digits}g}{TIMES}".replace("-", MINUS)
    return f"{'' if factor == f'1{TIMES}' else factor}10{str(int(exponent)).translate(_SUPERSCRIPT)}"


def value_labels(values: Any) -> list[str]:
    """The values of a dimension, with as many digits as it takes to tell them apart."""
    values = np.asarray(values)
    if values.dtype.kind != "f":
        return [str(value) for value in values]
    for digits in _DIGITS:
        labels = [number(v, max(digits, _DIGITS_IF_LARGE) if abs(v) >= _LARGE else digits) for v in values]
        if len(set(labels)) == len(set(values)):
            break
    return labels


def with_units(name: str, array: xr.DataArray) -> str:
    units = array.attrs.get("units")
    return f"{name} ({units})" if units and units != "1" else name


def label_of(array: xr.DataArray) -> str:
    return with_units(str(array.attrs.get("long_name") or array.name), array)
