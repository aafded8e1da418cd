"""Drawing a figure under the style file and saving it."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib.style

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


def render(options: FigureOptions, results: Results, style: Path, targets: Sequence[Path]) -> None:
    """Write the figure to each target, a .png or a .pdf."""
    # "default" comes first so that a personal matplotlibrc changes nothing.
    with matplotlib.style.context(["default", style]), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing")
        warnings.simplefilter("always", ResultWarning)
        figure = FIGURES[options.kind].draw(options, results)
        for target in targets:
            with replacing(target) as temporary:
                figure.savefig(temporary, **_FORMATS[target.suffix])
    others = [warning for warning in caught if not str(warning.message).startswith("Glyph ")]
    for warning in others:
        message = (
            f"figure {targets[0].stem}: {warning.message}" if warning.category is ResultWarning else warning.message
        )
        warnings.warn_explicit(message, warning.category, warning.filename, warning.lineno)
    if len(others) < len(caught):
        warn(f"the font lacks some characters in a figure. Add one with them to font.family in {style.name}.")
