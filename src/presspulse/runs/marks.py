"""When the protocol acted in one run of a dataset: what a figure shades and marks."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from presspulse.runs.layout import Layout
from presspulse.runs.provenance import restore
from presspulse.runs.simulator import Simulator


@dataclass(frozen=True)
class Mark:
    """One occurrence of a protocol entry."""

    name: str
    kind: str  # press, window, pulse, ramp or series
    target: str
    start: float
    end: float  # equal to start for a pulse
    background: bool


def protocol_marks(data: xr.Dataset, point: Mapping[str, Any], varied: Mapping[str, float] = {}) -> list[Mark]:
    """`point` has a label for each sweep axis. A triggered pulse is marked at the first sample that shows it.

    With `varied` settings, named as in `vary`, it is another run, of which only the timed entries are known.
    """
    simulator = _simulator(data.attrs["config"], data.attrs["tables"])
    if (applied := Layout.of_points(simulator).free_name("overrides")) in data.data_vars:  # the runs at an optimum
        overrides = data[applied].sel({axis: point[axis] for axis in simulator.grid.coordinates}).item()
        simulator = _simulator(data.attrs["config"], data.attrs["tables"], *shlex.split(overrides))
    index = [int(np.flatnonzero(labels == point[axis])[0]) for axis, labels in simulator.grid.coordinates.items()]
    flat = np.array([np.ravel_multi_index(index, simulator.grid.shape) if index else 0])
    values = np.array([list(varied.values())])
    (group,) = simulator.varying(varied, "vary").groups(flat, values) if varied else simulator.groups(flat)
    name = Layout.of_points(simulator).free_name
    span, marks = group.setup.span, []
    for timing in group.schedule().rule_timings:
        entry = timing.entry
        if varied and entry.conditions:
            continue
        starts, ends = (times[0] for times in timing.occurrences())
        if entry.conditions and name("fired") in data:
            where = {axis: point[axis] for axis in simulator.grid.coordinates} | {name("trigger"): entry.name}
            fired, open_time = (
                data[name(variable)].sel(where).isel(replicate=0, missing_dims="ignore").to_numpy()
                for variable in ("fired", "fired" if entry.kind == "pulse" else "open_time")
            )
            starts, ends = _acted(data["time"].to_numpy(), fired, open_time * (entry.kind != "pulse"))
        inside = (starts <= span.end) & (ends >= span.start)
        times = zip(np.maximum(starts[inside], span.start), np.minimum(ends[inside], span.end), strict=True)
        marks += [Mark(entry.name, entry.kind, entry.target, float(a), float(b), entry.background) for a, b in times]
    return marks


def _acted(times: np.ndarray, fired: np.ndarray, open_time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Spans between samples: what was open lies at the end of one with an opening, and else at its beginning."""
    opened, lengths = np.diff(fired, prepend=0) > 0, np.nan_to_num(np.diff(open_time, prepend=0))
    starts = np.where(opened, times - lengths, np.roll(times, 1))
    acted = opened | (lengths > 0)
    starts, ends = starts[acted], (starts + lengths)[acted]
    joined = np.append(False, ~opened[acted][1:])
    return starts[~joined[: len(starts)]], ends[~np.roll(joined, -1)[: len(starts)]]


@lru_cache(maxsize=4)
def _simulator(config: str, tables: str, *overrides: str) -> Simulator:
    return Simulator(restore({"config": config, "tables": tables}, "data.nc", overrides))
