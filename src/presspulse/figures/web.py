"""A drawing of the web, from a structure analysis."""

from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from presspulse.errors import InputError
from presspulse.figures.arrangement import arrange, first_run, narrow, one_run, sweep_axes
from presspulse.figures.base import FigureOptions, check_analysis, check_names
from presspulse.figures.colours import INK, MUTED, THIN, nth_colour
from presspulse.figures.layout import POINTS_AN_INCH
from presspulse.figures.sheet import Ruler, Sheet
from presspulse.figures.text import plain
from presspulse.figures.web_layout import by_level, by_springs
from presspulse.runs.quantity import Results
from presspulse.runs.result_names import ResultNames
from presspulse.settings import Name

_ALL_NAMED = 14  # in a larger web only the hubs are named
_RELATIONS = ("predation", "mutualism", "competition", "one way")
_MOST_HUBS_NAMED, _MOST_PANELS = 12, 6  # more crowd the page
_SHAPE, _ALONE, _AMONG_OTHERS = 1.3, (5.2, 4), (3.4, 2.8)  # width over height, and the least inches of a panel
_X_LIMITS, _Y_LIMITS = (-0.1, 1.1), (-0.12, 1.12)  # room for names round the unit square
_FOOD_WEB, _MOST_IN_LEVELS = 0.8, 100  # the share of feeding links, and the species, for a layout by trophic level
_FULL_INK, _FADING = 30, 0.3  # beyond this many links, they fade with this power of their number
_RIM = 0.7  # the width of a disc's edge
_UNLINKED, _LARGEST_AREA, _SHARED_AREA = 0.15, 110, 900  # of discs, so that none vanishes and many do not overlap
# Names, in points.
_NAME_SIZE, _NAME_LENGTH = 7.5, 22  # the font, and the characters a line
_HALF_LETTER, _HALF_LINE = 2.3, 5  # of that font
_NAME_GAP, _NAME_STEP = 7, 12  # from a species to its name, and on to the next spot
_SPOTS = (1, -1, 2, -2, 3, -3, 4, -4, 5)  # in steps outwards, tried in turn
_NAME_BOX = {"boxstyle": "round,pad=0.12", "fc": "white", "ec": "none", "alpha": 0.85}


class Options(FigureOptions):
    """The figure draws the species and links of a web.

    Above 14 species only the hubs are named. A link's colour follows its two signs, so two species that eat each other
    look like competitors.
    """

    structure: Name
    """The links come from this `structure` analysis."""
    layout: Literal["auto", "levels", "springs"] = "auto"
    """`levels` places the species by trophic level or by side, and `springs` draws linked species together. `auto`
    chooses.
    """

    def check(self, result_names: ResultNames) -> None:
        check_analysis(self.structure, "structure", result_names, "structure")
        check_names(self.at, result_names.axes, "sweep axis", "at")
        check_names(self.panels, result_names.axes, "sweep axis", "panels")


def draw(options: Options, results: Results) -> Figure:
    webs = narrow(results[options.structure], options.at)
    names = sweep_axes(results)
    if "link_first" not in first_run(webs, names):
        raise InputError("the web has too many links to be drawn. Remove this figure, or make the web smaller.")
    sweep = arrange({name: webs[name] for name in names}, options.panels, most=_MOST_PANELS)
    sheet = Sheet(options, results, sweep, shape=_SHAPE, least=_ALONE if len(sweep.panels) == 1 else _AMONG_OTHERS)
    for axes, panel in zip(sheet.axes, sweep.panels, strict=True):
        _draw_web(sheet, axes, one_run(webs, panel, names), options.layout)
        axes.set_axis_off()
    sheet.key("hub", ls="", marker="o", color=INK)
    sheet.key("other species", ls="", marker="o", mfc="white", mec=INK)
    sheet.note("A species' size shows its number of links.")
    return sheet.finish(Ruler("", limits=_X_LIMITS), Ruler("", limits=_Y_LIMITS))


def _draw_web(sheet: Sheet, axes: Axes, web: xr.Dataset, layout: str) -> None:
    present, listed = web["degree"].notnull().to_numpy(), web["effect_on_first"].notnull().to_numpy()
    names, degree, hub = (web[key].to_numpy()[present] for key in ("species", "degree", "hub"))
    position = {name: i for i, name in enumerate(names)}
    ends = np.array([[position[n] for n in web[key].to_numpy()[listed]] for key in ("link_first", "link_second")], int)
    first, second = (np.sign(web[key].to_numpy()[listed]) for key in ("effect_on_first", "effect_on_second"))
    relation = np.select([first * second < 0, first + second == 2, first + second == -2], [0, 1, 2], 3)
    ends = np.where(first > second, ends[::-1], ends)  # from the resource to its consumer
    feeding = (relation == 0).sum() >= _FOOD_WEB * len(relation)
    if layout == "levels" or (
        layout == "auto" and len(names) <= _MOST_IN_LEVELS and (feeding or bool(web["bipartite"]))
    ):
        places = by_level(len(names), ends, relation == 0)
        if (relation == 0).any():
            sheet.note("Height is trophic level.")
    else:
        places = by_springs(len(names), ends)
    faintness = min(1, (_FULL_INK / max(len(relation), 1)) ** _FADING)
    for kind in np.unique(relation):
        look: dict[str, Any] = {"color": nth_colour(kind), "lw": THIN * faintness, "alpha": faintness}
        axes.add_collection(LineCollection(list(places[ends[:, relation == kind].T]), gid=_RELATIONS[kind], **look))
        sheet.key(_RELATIONS[kind], color=nth_colour(kind))
    sizes = (_UNLINKED + degree / max(degree.max(), 1)) * min(_LARGEST_AREA, _SHARED_AREA / len(names) ** 0.5)
    fills = np.where(hub, INK, "white")
    axes.scatter(places[:, 0], places[:, 1], sizes, fills, edgecolors=INK, lw=_RIM * faintness, zorder=3)
    named = np.arange(len(names)) if len(names) <= _ALL_NAMED else np.flatnonzero(hub)[:_MOST_HUBS_NAMED]
    _name(sheet, axes, names, places, named)


def _name(sheet: Sheet, axes: Axes, names: np.ndarray, places: np.ndarray, chosen: np.ndarray) -> None:
    """Each name goes to the nearest free spot above or below its species."""
    points = np.multiply(sheet.size, POINTS_AN_INCH) / np.ptp([_X_LIMITS, _Y_LIMITS], axis=1)
    taken = [(places[i] * points, np.full(2, 4.0)) for i in chosen]
    for i in chosen:
        text = plain(str(names[i]), _NAME_LENGTH, lines=2)
        lines = text.split("\n")
        half = np.array([_HALF_LETTER * max(map(len, lines)) + 2, _HALF_LINE * len(lines) + 1])
        outwards = 1 if places[i, 1] >= 0.5 else -1
        for step in _SPOTS:
            offset = np.array([0, outwards * np.sign(step) * (_NAME_GAP + half[1] + _NAME_STEP * (abs(step) - 1))])
            middle = places[i] * points + offset
            if not any((np.abs(middle - other) < half + reach).all() for other, reach in taken):
                break
        taken.append((middle, half))
        axes.annotate(
            text,
            places[i],
            tuple(offset),
            textcoords="offset points",
            ha="center",
            va="center",
            size=_NAME_SIZE,
            zorder=4,
            bbox=_NAME_BOX,
            arrowprops={"arrowstyle": "-", "color": MUTED, "lw": 0.5} if abs(step) > 1 else None,
        )
