"""Colours for names and for numbers, taken from the style."""

from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize

from presspulse.figures.text import value_labels, with_units
from presspulse.figures.ticks import is_log_spaced, is_numeric

Colour = Any  # whatever matplotlib takes for one
INK, MUTED, FAINT = "0.15", "0.5", "0.8"
DIVERGING = "RdBu_r"
CONTROL: dict[str, Any] = {"ls": (0, (4, 2)), "lw": 0.9}
EXTINCTION: dict[str, Any] = {"ls": "", "marker": "x", "ms": 6, "mew": 1.4}
START: dict[str, Any] = {"ls": "", "marker": "^", "ms": 6, "mec": "white", "mew": 0.5}
DOTS: dict[str, Any] = {"marker": "o", "ms": 2.5}  # a map's steps
REPLICATE: dict[str, Any] = {"lw": 0.7, "alpha": 0.6}  # one line of many
GUIDE: dict[str, Any] = {"color": MUTED, "lw": 0.7}  # a line that is no result
THIN = 1.1  # the width of a line that shares its panel with others of more weight
OUTLINE = 0.6  # the width of a marker's edge
BAND_OPACITY = 0.2  # lines show through it
_DARKER_PART = 0.88  # of a colour map; its palest end is too faint for a line on white
SHADES = 256  # of a colour map, as in matplotlib's own
MOST_IN_LEGEND = 8  # more numbers than this get a colour bar


def palette() -> list[Colour]:
    return mpl.rcParams["axes.prop_cycle"].by_key().get("color", [INK])


def nth_colour(position: int) -> Colour:
    colours = palette()
    return colours[position % len(colours)]


@dataclass(frozen=True)
class Colouring:
    """A colour for each value of a dimension, and either legend labels or a scale that explains them."""

    dimension: str
    title: str
    values: list[Any]
    colours: list[Colour]
    labels: list[str]
    scale: ScalarMappable | None


def colour_by(coordinate: xr.DataArray) -> Colouring:
    name, values = str(coordinate.name), coordinate.to_numpy()
    labels, scale = value_labels(values), None
    if is_numeric(values):
        ramp = ListedColormap(mpl.colormaps[mpl.rcParams["image.cmap"]](np.linspace(0, _DARKER_PART, SHADES)))
        labels = [f"{name} = {label}" for label in labels]
        if values.size > MOST_IN_LEGEND:
            norm = (LogNorm if is_log_spaced(values) else Normalize)(values.min(), values.max())
            scale = ScalarMappable(norm, ramp)
            shares = np.asarray(norm(values))
        else:
            shares = values.argsort().argsort() / max(values.size - 1, 1)
        colours = [tuple(colour) for colour in ramp(shares)]
    else:
        colours = [nth_colour(position) for position in range(values.size)]
    return Colouring(name, with_units(name, coordinate), values.tolist(), colours, labels, scale)
