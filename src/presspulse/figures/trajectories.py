"""Reading single runs out of data.nc, which may be far larger than memory."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from presspulse.figures.arrangement import Point, narrow, pick, spread
from presspulse.figures.base import check_names
from presspulse.figures.colours import INK, Colour
from presspulse.figures.sheet import Sheet
from presspulse.figures.text import with_units
from presspulse.runs import marks
from presspulse.runs.elements import elements_of
from presspulse.runs.sampling import OVER_TIME, REMEDY, is_too_coarse

MOST_VALUES = 40_000_000  # read for one figure
MOST_CONTROLS = 6  # in one panel
_ALIKE = 1e-6  # controls that differ by less are drawn as one
_RANKING_SAMPLES = 16  # enough to tell common species from rare
_CHECKED_RUNS = 12  # of a figure, for samples that are too coarse
_BUCKETS = 2000  # of a long line: more than a panel has pixels
_BAND = (0.05, 0.95)  # the quantiles of the middle 90%

# Each variable with the dimension that names its columns, and its twin in the control.
_VARIABLES = {
    "state": ("species", "control"),
    "observed": ("observable", "control_observed"),
    "forcing": ("parameter", None),
}


class Trajectories:
    """The runs of data.nc, read only as far as a figure shows them."""

    def __init__(self, data: xr.Dataset, at: Mapping[str, Any]) -> None:
        self._whole = data
        self.data = narrow(data, at)
        axes = [str(name) for name in data["state"].dims if name not in ("replicate", "time", "species")]
        self.axes = {name: self.data[name] for name in axes}
        self._positions = {
            name: {value: position for position, value in enumerate(values.to_numpy().tolist())}
            for name, values in self.axes.items()
        }
        self.species: list[str] = data["species"].to_numpy().tolist()
        self.has_control = "control" in data
        self._columns = {
            name: (variable, position)
            for variable, (dimension, _) in reversed(_VARIABLES.items())
            if variable in data
            for position, name in enumerate(data[dimension].to_numpy().tolist())
        }

    @property
    def time(self) -> np.ndarray:
        return self.data["time"].to_numpy()

    @property
    def replicates(self) -> int:
        return self.data.sizes.get("replicate", 1)

    def variable(self, name: str, place: str = "") -> str:
        """Which of state, observed and forcing holds a name."""
        if name not in self._columns:
            check_names([name], self._columns, "species, observable or perturbed parameter", place)
        return self._columns[name][0]

    def elements(self, name: str) -> list[str]:
        """A name with an index stands for all its elements."""
        return [name] if name in self._columns else elements_of(name, self._columns)

    def label(self, name: str) -> str:
        return with_units(name, self.data[self.variable(name)])

    def limit(self, sheet: Sheet, lines: int, replicates: int | None = None) -> None:
        """Drop replicates, and then samples, until this many lines can be read; say so on the sheet."""
        affordable = max(MOST_VALUES // (lines * self.time.size), 1)
        kept = min(self.replicates, affordable, replicates or affordable)
        if kept < self.replicates:
            sheet.note(f"Showing the first {kept:,} of {self.replicates:,} replicates.")
            self.data = self.data.isel(replicate=slice(kept))
        if (stride := -(-lines * self.time.size // MOST_VALUES)) > 1:
            sheet.note(f"Showing one sample in {stride}.")
            self.data = self.data.isel(time=slice(None, None, stride))

    def read(self, names: Sequence[str], point: Point, control: bool = False) -> np.ndarray:
        """Values by name, replicate and time. A parameter has no control, which gives NaN."""
        values = np.full((len(names), self.replicates, self.time.size), np.nan)
        for variable, (dimension, twin) in _VARIABLES.items():
            rows = [row for row, name in enumerate(names) if self.variable(name) == variable]
            source = twin if control else variable
            if rows and source and source in self.data:
                columns = [self._columns[names[row]][1] for row in rows]
                part = self._of_run(source, point, **{dimension: columns})
                values[rows] = part.transpose(dimension, ..., "time").data.reshape(len(rows), -1, self.time.size)
        return np.where(np.isfinite(values), values, np.nan)

    def _of_run(self, variable: str, point: Point, **positions: Any) -> xr.Variable:
        """Load by position: `sel` costs milliseconds, and a figure reads hundreds of runs."""
        positions |= {name: self._positions[name][value] for name, value in point.items()}
        return self.data.variables[variable].isel(positions, missing_dims="ignore").compute()

    def controls(
        self, sheet: Sheet, names: Sequence[str], lines: Sequence[tuple[Point, Colour | None]], insist: bool
    ) -> list[tuple[np.ndarray, Colour | None]]:
        """The controls worth drawing in a panel: one if all are alike, and none if they would crowd it."""
        controls = [(self.read(names, point, control=True), colour) for point, colour in lines]
        first = controls[0][0]
        if len(lines) > 1 and all(np.allclose(each, first, _ALIKE, 0, equal_nan=True) for each, _ in controls):
            return [(first, INK)]
        if len(lines) > MOST_CONTROLS and not insist:
            sheet.note("The controls are left out.")
            return []
        return controls

    def extinctions(self, names: Sequence[str], point: Point) -> np.ndarray:
        """Extinction times by name and replicate; NaN if there is none in the time shown."""
        times = np.full((len(names), self.replicates), np.nan)
        rows = [row for row, name in enumerate(names) if self.variable(name) == "state"]
        if rows and "extinction_time" in self.data:
            part = self._of_run("extinction_time", point).transpose("species", ...)
            times[rows] = part.data[[self._columns[names[row]][1] for row in rows]].reshape(len(rows), -1)
        return np.where((times >= self.time.min()) & (times <= self.time.max()), times, np.nan)

    def marks(self, point: Point) -> list[marks.Mark]:
        return marks.protocol_marks(self._whole, point)

    def check_sampling(self, sheet: Sheet, names: Sequence[str], points: Sequence[Point], corner: float) -> None:
        """Of the species among the names, since a parameter or an observable may jump by itself."""
        species = [name for name in names if self.variable(name) == "state"]
        for k in spread(len(points), _CHECKED_RUNS) if species and is_smooth(self.data) else ():
            values = self.read(species, points[k])[:, 0]
            warn_if_coarse(sheet, self.time, values, self.marks(points[k]), corner)

    def note_stops(self, sheet: Sheet, points: Sequence[Point]) -> None:
        """A line that ends early needs its reason."""
        if "status" in self.data:
            statuses = np.concatenate([np.ravel(self._of_run("status", point).data) for point in points])
            for status in ("diverged", "failed"):
                if count := int((statuses == status).sum()):
                    which = f"{count} of the {statuses.size} runs shown" if statuses.size > 1 else "The run"
                    sheet.note(f"{which} {status}.")

    def by_abundance(self, names: Sequence[str], points: Sequence[Point]) -> list[str]:
        """Species from the most to the least abundant, judged on a few samples of the first replicate."""
        few = {"time": slice(None, None, -(-self.time.size // _RANKING_SAMPLES)), "replicate": 0}
        state = self.data["state"].isel(few, missing_dims="ignore")
        totals = sum(np.nansum(np.abs(pick(state, p).compute().transpose(..., "species").data), 0) for p in points)
        return sorted(names, key=lambda name: -np.asarray(totals)[self._columns[name][1]])


def warn_if_coarse(
    sheet: Sheet, time: np.ndarray, values: np.ndarray, acted: Sequence[marks.Mark], corner: float = OVER_TIME
) -> None:
    if is_too_coarse(time, values, np.ravel([(mark.start, mark.end) for mark in acted]), corner):
        sheet.warn("The samples are too far apart to show the true course.", REMEDY)


def model_kind(data: xr.Dataset) -> str:
    return data.attrs.get("model_kind", "ode")


def is_smooth(data: xr.Dataset) -> bool:
    """A map and a run with chance are jagged by nature."""
    return data.attrs.get("model_kind") == "ode" and "noise" not in data.attrs.get("engine", "")


def envelope(values: np.ndarray, buckets: int = _BUCKETS) -> np.ndarray:
    """Positions of the samples that a long line needs in order to keep its ends, peaks and troughs."""
    if values.size <= 4 * buckets:
        return np.arange(values.size)
    width = -(-values.size // buckets)
    rows = np.pad(values, (0, -values.size % width), mode="edge").reshape(-1, width)
    gaps = np.isnan(rows)
    within = [np.where(gaps, np.inf, rows).argmin(1), np.where(gaps, -np.inf, rows).argmax(1), gaps.argmax(1)]
    positions = np.array(within) + width * np.arange(len(rows))
    return np.unique(np.append(positions, [0, values.size - 1]).clip(max=values.size - 1))


def mean_and_band(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean and the 5th and 95th percentiles over the first axis, of the runs that have not stopped."""
    count = np.isfinite(values).sum(0)
    ordered = np.sort(values, axis=0)  # NaN sorts last; numpy's nanquantile would loop over the samples
    ranks = np.outer(_BAND, np.maximum(count - 1, 0))
    below, above = (np.take_along_axis(ordered, f(ranks).astype(int), 0) for f in (np.floor, np.ceil))
    low, high = below + (above - below) * (ranks % 1)
    return np.nansum(values, 0) / np.where(count, count, np.nan), low, high
