"""Pictures of a lattice at the times in `model.snapshots`."""

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from presspulse.errors import InputError
from presspulse.figures.arrangement import arrange, narrow, pick
from presspulse.figures.base import FigureOptions, check_names
from presspulse.figures.colours import nth_colour, palette
from presspulse.figures.sheet import Ruler, Sheet
from presspulse.runs.quantity import Results
from presspulse.runs.result_names import ResultNames

MOST_PANELS = 24  # more are too small to show a site


class Options(FigureOptions):
    """The figure draws the saved states of a lattice.

    It has up to 24 panels, of the first replicate. `at` picks others, as in `{time: [0, 40], replicate: 2}`, and
    `panels: replicate` draws them side by side.
    """

    def check(self, result_names: ResultNames) -> None:
        if not result_names.snapshots:
            raise InputError("needs a lattice with times listed in model.snapshots. Add them.", "kind")
        dimensions = [*result_names.axes, "time", *["replicate"] * result_names.replicates]
        check_names(self.at, dimensions, "dimension", "at")
        check_names(self.panels, dimensions, "dimension", "panels")


def draw(options: Options, results: Results) -> Figure:
    data = results["data"]
    stored = [array for name, array in data.data_vars.items() if str(name).rstrip("_") == "snapshot"]
    *outer, time, _, _ = stored[0].dims
    lattices = stored[0].rename({time: "time"}).to_dataset(name="sites")
    first = {"replicate": 0} if "replicate" in outer and "replicate" not in options.panels else {}
    sites = narrow(lattices, first | options.at)["sites"]
    layout = arrange({str(name): sites[name] for name in (*outer, "time")}, options.panels, most=MOST_PANELS)
    sheet = Sheet(options, results, layout, shape=1)
    names = data["species"].to_numpy().tolist()
    colours = np.array([*(to_rgb(nth_colour(k)) for k in range(len(names))), to_rgb("white")])
    shown: set[int] = set()
    for axes, panel in zip(sheet.axes, layout.panels, strict=True):
        codes = pick(sites, panel).to_numpy()
        size = int((codes[0] >= 0).sum())
        if size:
            shown |= set(np.unique(codes[:size, :size]).tolist())
            axes.imshow(colours[codes[:size, :size]], extent=(0, 1, 0, 1), aspect="auto", interpolation="nearest")
        else:
            sheet.note("A panel is blank where the run had stopped, or had no lattice.")
        axes.set_axis_off()
    for code in sorted(shown):
        sheet.key(names[code], Patch(color=colours[code]), data=True)
    if len({code % len(palette()) for code in shown}) < len(shown):
        sheet.note("There are more species than colours, so some share one.")
    return sheet.finish(Ruler("", limits=(0, 1)), Ruler("", limits=(0, 1)))
