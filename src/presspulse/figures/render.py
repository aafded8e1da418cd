"""Drawing a figure under the style file and saving it."""

import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from presspulse.errors import ResultWarning, warn
from presspulse.figures import FIGURES
from presspulse.figures.base import FigureOptions
from presspulse.files import replacing
from presspulse.runs.quantity import Results

# No clock time is stored, so that a rerun gives the same bytes.
_FORMATS: dict[str, dict[str, Any]] = {
    ".png": {"format": "png", "pil_kwargs": {"compress_level": 3}},
    ".pdf": {"format": "pdf", "metadata": {"CreationDate": None}},
}
_NOTICE_INCHES, _NOTICE_CHARACTERS = (7, 1.5), 80  # room for the five lines that a reason can have


def render(options: FigureOptions, results: Results, style: Path, targets: Sequence[Path]) -> None:
    """Write the figure to each target, a .png or a .pdf."""
    # "default" comes first so that a personal matplotlibrc changes nothing.
    with matplotlib.style.context(["default", style]), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing")
        warnings.simplefilter("always", ResultWarning)
        _save(FIGURES[options.kind].draw(options, results), targets)
    others = [warning for warning in caught if not str(warning.message).startswith("Glyph ")]
    for warning in others:
        message = (
            f"figure {targets[0].stem}: {warning.message}" if warning.category is ResultWarning else warning.message
        )
        warnings.warn_explicit(message, warning.category, warning.filename, warning.lineno)
    if len(others) < len(caught):
        warn(f"the font lacks some characters in a figure. Add one with them to font.family in {style.name}.")


def render_notice(text: str, targets: Sequence[Path]) -> None:
    """In place of a figure that could not be drawn, since a build and the report expect its files."""
    with matplotlib.style.context("default"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(_NOTICE_INCHES)
        figure.text(0.5, 0.5, textwrap.fill(text, _NOTICE_CHARACTERS), ha="center", va="center", parse_math=False)
        _save(figure, targets)


def _save(figure: Figure, targets: Sequence[Path]) -> None:
    for target in targets:
        with replacing(target) as temporary:
            figure.savefig(temporary, **_FORMATS[target.suffix])
