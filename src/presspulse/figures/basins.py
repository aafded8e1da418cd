"""Basins of attraction with their attractors and smallest shocks: a map, a strip, bars, or curves along a sweep."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from presspulse.figures.arrangement import Arrangement, arrange, first_run, longest, narrow, one_run, sweep_axes
from presspulse.figures.base import FigureOptions, check_analysis, check_names
from presspulse.figures.colours import INK, Colour, nth_colour, palette
from presspulse.figures.sheet import Ruler, Sheet, ruler_of
from presspulse.figures.text import with_units
from presspulse.runs.quantity import Results
from presspulse.runs.result_names import ResultNames
from presspulse.settings import Name

_PIXELS = 400  # along a side of a map
_STRIP = (4.5, 1.0)  # inches
_TINT = 0.35  # of an attractor's colour, for its basin
_UNSETTLED = (0.88, 0.88, 0.88)
_MOST_MAPS = 6  # values of an axis; a longer one is drawn as curves
_MOST_BARS = 16
_MOST_NAMED = 3  # species whose means fit in a label
_JUMP = 0.5  # of the species' sizes; an attractor that is further from one at the value before is another
_MARGIN = 0.03  # round a map, so that an attractor on its edge shows
_SHOCK: dict[str, Any] = {"arrowstyle": "-|>", "color": INK, "lw": 1.3, "shrinkA": 0, "shrinkB": 0}
_POINT: dict[str, Any] = {"ls": "", "marker": "o", "ms": 7, "mec": INK, "mew": 0.8}


class Options(FigureOptions):
    """The figure maps the basins of the one or two species that have a range, and shows bars for more.

    Along a sweep it draws the shares and the shocks, but keeps its maps of two species for up to six values. An
    attractor keeps its colour along the sweep.
    """

    analysis: Name
    """This `basins` analysis is drawn."""

    def check(self, result_names: ResultNames) -> None:
        check_analysis(self.analysis, "basins", result_names, "analysis")
        check_names(self.at, [*result_names.axes, *["replicate"] * bool(result_names.uncertain)], "sweep axis", "at")
        check_names(self.panels, result_names.axes, "sweep axis", "panels")


def draw(options: Options, results: Results) -> Figure:
    found = narrow(results[options.analysis], options.at)
    axes = _axes(found, results)
    first, along = first_run(found, list(axes)), longest(axes, [*options.panels, "replicate"])
    drawn = first["species"].to_numpy()[np.isfinite(first["range"].to_numpy()[0])].tolist()
    if along is not None and (len(drawn) != 2 or axes[along].size > _MOST_MAPS):
        return _along(options, results, found, along, drawn)
    sweep = arrange(axes, options.panels)
    runs = [one_run(found, panel, axes).compute() for panel in sweep.panels]
    tracks = _tracks(runs)
    if len(drawn) == 1:
        options = options.model_copy(update={"panel_size": options.panel_size or _STRIP})
    sheet = Sheet(options, results, sweep, shape=1 if len(drawn) == 2 else None)
    if len(drawn) > 2:
        rulers = [_bars(sheet, *each) for each in zip(sheet.axes, runs, tracks, strict=True)]
        return sheet.finish(Ruler("share of the starts", limits=(0, 1)), rulers)
    for panel, run, track in zip(sheet.axes, runs, tracks, strict=True):
        _map(sheet, panel, run.sel(species=drawn), track)
    _explain(sheet, runs, tracks, drawn)
    if len(drawn) < first.sizes["species"]:
        sheet.note("Attractors and shocks are projected on the species that have a range.")
    x, *y = (Ruler(with_units(name, first["start"]), limits=_limits(runs, name)) for name in drawn)
    return sheet.finish(x, y[0] if y else Ruler("", limits=(-1, 1), names=("",)))


def _axes(found: xr.Dataset, results: Results) -> dict[str, xr.DataArray]:
    """Those of the sweep, and `replicate` if the analysis was repeated for each draw."""
    return {name: found[name] for name in (*sweep_axes(results), "replicate") if name in found.dims}


def _listed(run: xr.Dataset) -> list[int]:
    return np.flatnonzero(run["attractor_kind"].to_numpy() != "").tolist()


def _tracks(runs: list[xr.Dataset]) -> list[list[int]]:
    """A number for each attractor of each run, which it keeps as it moves along the sweep, whatever its share."""
    means = [run["attractor_mean"].to_numpy()[_listed(run)] for run in runs]
    sizes = np.fmax.reduce(np.abs(np.vstack(means)), initial=np.finfo(float).tiny)
    last: list[np.ndarray] = []
    tracks = []
    for mean in means:
        places = np.where(np.isnan(mean).all(axis=1, keepdims=True), -2, np.nan_to_num(mean / sizes))
        gaps = np.abs(places[:, None] - np.reshape(last, (-1, len(sizes)))).max(axis=-1)
        pairs = zip(*linear_sum_assignment(np.minimum(gaps, _JUMP)), strict=True)
        known = {k: int(track) for k, track in pairs if gaps[k, track] < _JUMP}
        for k, place in enumerate(places):
            if known.setdefault(k, len(last)) == len(last):
                last.append(place)
            last[known[k]] = place
        tracks.append([known[k] for k in range(len(places))])
    return tracks


def _tint(colour: Colour) -> tuple[float, ...]:
    return tuple(1 - _TINT * (1 - np.array(to_rgb(colour))))


def _name(run: xr.Dataset, k: int, species: list[str]) -> str:
    """Its kind, with the means of a few species, or else who is there."""
    kind, mean = str(run["attractor_kind"].to_numpy()[k]), run["attractor_mean"][k].to_series().dropna()
    if kind == "diverged":
        return kind
    size = np.nan_to_num(np.fmax.reduce(np.abs(run["attractor_state"][k].to_numpy())))
    mean = mean.mask(mean.abs() < 1e-4 * size[np.isfinite(run["attractor_mean"][k])], 0)  # a swing about 0
    present = [str(name) for name in mean.index[mean != 0]]
    if len(species) <= _MOST_NAMED:
        return f"{kind}: {', '.join(f'{name} {mean[name]:.3g}' for name in species if name in mean)}"
    if 0 < len(present) <= _MOST_NAMED:
        return f"{kind}: {', '.join(present)}"
    return f"{kind}: {len(present)} species"


def _basins(run: xr.Dataset, track: list[int], places: np.ndarray) -> np.ndarray:
    """The colour of the nearest start to each of these places, which are shares of the ranges."""
    (low, high), starts = run["range"].to_numpy(), run["start"].to_numpy()
    if not (usable := np.isfinite(starts + low).all(axis=1)).any():
        return np.ones((*places.shape[:-1], 3))
    nearest = KDTree((starts[usable] - low) / (high - low)).query(places)[1]
    colours = np.array([*(_tint(nth_colour(number)) for number in track), _UNSETTLED])
    return colours[np.nan_to_num(run["destination"].to_numpy()[usable], nan=-1).astype(int)[nearest]]


def _map(sheet: Sheet, axes: Axes, run: xr.Dataset, track: list[int]) -> None:
    """Of two species; that of one is a strip."""
    edges, is_strip = np.linspace(0, 1, _PIXELS + 1), run.sizes["species"] == 1
    centres = (edges[1:] + edges[:-1]) / 2
    places = centres[None, :, None] if is_strip else np.stack(np.meshgrid(centres, centres), axis=-1)
    x, *y = (low + edges * (high - low) for low, high in np.nan_to_num(run["range"].to_numpy()).T)
    axes.pcolormesh(x, y[0] if y else [-1, 1], _basins(run, track, places), rasterized=True, gid="basins")

    def on_page(states: xr.DataArray, height: float = 0) -> np.ndarray:
        values = states.to_numpy()
        return np.concatenate([values, np.full_like(values, height)], axis=-1) if is_strip else values

    for k, number in enumerate(track):
        states, kind = on_page(run["attractor_state"][k]), run["attractor_kind"].to_numpy()[k]
        look: dict[str, Any] = _look(run, k) | {"color": nth_colour(number), "zorder": 3, "gid": f"attractor.{kind}"}
        axes.plot(*states.T, **look)
        origin = on_page(run["shock_from"][k], 0.25 * (-1) ** k)
        if run["shock_size"][k] > 0:
            tip = origin + on_page(run["shock"][k])
            axes.annotate(
                "", tuple(tip), tuple(origin), arrowprops=_SHOCK, annotation_clip=False, zorder=2.5, gid="shock"
            )
            sheet.key("smallest shock", color=INK, lw=1.3, marker=">", ms=4)


def _look(run: xr.Dataset, k: int) -> dict[str, Any]:
    """A line for a flow's cycle, dots for an irregular attractor, and a disc for each state of any other."""
    if run["attractor_kind"].to_numpy()[k] == "irregular":
        return {"ls": "", "marker": ".", "ms": 2.5}
    states = run["attractor_state"][k].notnull().any("species").sum()
    return {"lw": 1.8} if states > 1 and states != run["attractor_period"][k] else _POINT


def _first_of(number: int, runs: list[xr.Dataset], tracks: list[list[int]]) -> tuple[xr.Dataset, int]:
    """The first run that has this attractor, and its position there."""
    return next((run, track.index(number)) for run, track in zip(runs, tracks, strict=True) if number in track)


def _explain(sheet: Sheet, runs: list[xr.Dataset], tracks: list[list[int]], drawn: list[str]) -> None:
    numbers, is_alone = sorted({number for track in tracks for number in track}), len(runs) == 1
    for number in numbers[: len(palette())]:
        run, k = _first_of(number, runs, tracks)
        shock = f", shock {run['shock_size'][k]:.3g}" if np.isfinite(run["shock_size"][k]) else ""
        label = _name(run, k, drawn) + f" ({run['share'][k]:.0%}{shock})" * is_alone
        # Cycles round one centre can have the same mean.
        sheet.key(f"{number}. {label}", Patch(fc=_tint(nth_colour(number)), ec=nth_colour(number)), data=True)
    if any(run["unsettled"] > 0 for run in runs):
        sheet.key("not settled" + f" ({runs[0]['unsettled']:.1%})" * is_alone, Patch(fc=_UNSETTLED), data=True)
    if len(numbers) > len(palette()):
        sheet.note("There are more attractors than colours, so colours repeat.")
    if not is_alone:
        sheet.note("Each attractor is named by its mean where it first appears.")


def _limits(runs: list[xr.Dataset], name: str) -> tuple[float, float]:
    parts = (run.sel(species=name) for run in runs)
    shown = [np.ravel(x) for p in parts for x in (p["range"], p["attractor_state"], p["shock_from"] + p["shock"])]
    low, high = np.nanmin(np.concatenate(shown)), np.nanmax(np.concatenate(shown))
    return low - _MARGIN * (high - low), high + _MARGIN * (high - low)


def _bars(sheet: Sheet, axes: Axes, run: xr.Dataset, track: list[int]) -> Ruler:
    species = run["species"].to_numpy().tolist()
    if len(track) > _MOST_BARS:
        sheet.note(f"Showing {_MOST_BARS} of {len(track)} attractors.")
    shown = track[:_MOST_BARS]
    names = [f"{k}. {_name(run, k, species)}" for k in range(len(shown))]
    for k, number in enumerate(shown):
        y, share, size = len(shown) - k, float(run["share"][k]), float(run["shock_size"][k])
        axes.barh(y, share, xerr=float(run["share_se"][k]), color=_tint(nth_colour(number)), ec=nth_colour(number))
        if np.isfinite(size):
            x = 0.02 + (share + float(run["share_se"][k])) * (share < 1 / 2)
            axes.text(x, y, f"smallest shock {size:.3g}", va="center", size="small", color=INK)
    axes.barh(0, float(run["unsettled"]), color=_UNSETTLED)
    return Ruler("attractor", limits=(-0.6, len(shown) + 0.6), names=("not settled", *names[::-1]))


def _along(options: Options, results: Results, found: xr.Dataset, along: str, drawn: list[str]) -> Figure:
    """Rows for the shares and the shocks, below one for the basins if a single species has a range."""
    axes = _axes(found, results)
    sweep = arrange({name: axes[name] for name in axes if name != along}, options.panels, most=3)
    rows, columns = 2 + (len(drawn) == 1), len(sweep.panels)
    titles = [*sweep.titles, *[""] * columns * (rows - 1)]
    sheet = Sheet(options, results, Arrangement(sweep.panels * rows, titles, columns, None, sweep.notes))
    ruler, values = ruler_of(found[along]), found[along].to_numpy()
    order = np.arange(len(values)) if ruler.names else np.argsort(values)
    x = order if ruler.names else values[order]
    for column, panel in enumerate(sweep.panels):
        part = found.drop_vars([] if rows == 3 else [name for name in found if "sample" in found[name].dims])
        part = part.sel({name: [value] for name, value in panel.items()}).compute()
        runs = [one_run(part, panel | {along: value}, axes) for value in values[order].tolist()]
        *top, shares, shocks = sheet.axes[column::columns]
        tracks = _tracks(runs)
        curves = {shares: "share", shocks: "shock_size"}
        if top:
            _diagram(top[0], x, [run.sel(species=drawn) for run in runs], tracks, ruler.scale == "log")
        for number in sorted({number for track in tracks for number in track}):
            own = [
                run.isel(attractor=t.index(number)) if number in t else None
                for run, t in zip(runs, tracks, strict=True)
            ]
            look: dict[str, Any] = {"color": nth_colour(number), "marker": ".", "ls": "" if ruler.names else "-"}
            for each, variable in curves.items():
                each.plot(x, [np.nan if o is None else float(o[variable]) for o in own], gid=variable, **look)
            run, k = _first_of(number, runs, tracks)
            if column == 0 and number < len(palette()):
                sheet.key(f"{number}. {_name(run, k, run['species'].to_numpy().tolist())}", data=True, **look)
        if any(unsettled := [float(run["unsettled"]) for run in runs]):
            shares.plot(x, unsettled, color="0.6", ls=":", marker=".", gid="unsettled")
            sheet.key("not settled", color="0.6", ls=":", marker=".")
    sheet.note(
        "Each attractor is named by its mean where it first appears" + " in the first column" * (columns > 1) + "."
    )
    size = with_units("smallest shock", runs[0]["shock_size"])
    rulers = [Ruler("share of the starts", limits=(-0.04, 1.04)), Ruler(size, limits=(0, None))]
    rulers = [Ruler(with_units(drawn[0], runs[0]["start"])), *rulers] if rows == 3 else rulers
    return sheet.finish(ruler, [each for each in rulers for _ in range(columns)])


def _diagram(axes: Axes, x: np.ndarray, runs: list[xr.Dataset], tracks: list[list[int]], is_log: bool) -> None:
    """The strips of one species side by side, with its attractors."""
    page, levels = np.log(x) if is_log else x, np.linspace(0, 1, _PIXELS + 1)
    edges = np.concatenate([page[:1], (page[1:] + page[:-1]) / 2, page[-1:]])
    edges = np.exp(edges) if is_log else edges
    for k, (run, track) in enumerate(zip(runs, tracks, strict=True)):
        low, high = np.nan_to_num(run["range"].to_numpy()[:, 0])
        colours = _basins(run, track, (levels[1:, None, None] + levels[:-1, None, None]) / 2)
        axes.pcolormesh(edges[k : k + 2], low + levels * (high - low), colours, rasterized=True, gid="basins")
        for states, number in zip(run["attractor_state"].to_numpy()[..., 0], track, strict=False):
            size = 5 if np.isfinite(states).sum() <= _MOST_BARS else 1
            axes.plot(np.full(len(states), x[k]), states, ".", ms=size, color=nth_colour(number), gid="attractor")
