"""When the protocol acted in one run of a dataset: what a figure shades and marks."""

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


def protocol_marks(data: xr.Dataset, point: Mapping[str, Any]) -> list[Mark]:
    """`point` has a label for each sweep axis. A triggered pulse is marked at the first sample that shows it."""
    simulator = _simulator(data.attrs["config"], data.attrs["tables"])
    index = [int(np.flatnonzero(labels == point[axis])[0]) for axis, labels in simulator.grid.coordinates.items()]
    (group,) = simulator.groups(np.array([np.ravel_multi_index(index, simulator.grid.shape) if index else 0]))
    name = Layout.of_points(simulator).free_name
    span, marks = group.setup.span, []
    for timing in group.schedule().timings:
        entry = timing.entry
        starts, ends = (times[0] for times in timing.occurrences())
        if entry.condition is not None and name("fired") in data:
            fired = data[name("fired")].sel(
                {axis: point[axis] for axis in simulator.grid.coordinates} | {name("trigger"): entry.name}
            )
            counts = fired.isel(replicate=0, missing_dims="ignore").to_numpy()
            starts = ends = data["time"].to_numpy()[np.diff(counts, prepend=0) > 0]
        inside = (starts <= span.end) & (ends >= span.start)
        times = zip(np.maximum(starts[inside], span.start), np.minimum(ends[inside], span.end), strict=True)
        marks += [Mark(entry.name, entry.kind, entry.target, float(a), float(b), entry.background) for a, b in times]
    return marks


@lru_cache(maxsize=4)
def _simulator(config: str, tables: str) -> Simulator:
    return Simulator(restore({"config": config, "tables": tables}, "data.nc"))
