"""The lattices of a block of runs as one variable, although their sizes and species may differ."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from presspulse.models.system import System
from presspulse.runs.simulator import Simulator


@dataclass(frozen=True)
class Snapshots:
    """`sites` is (runs, times, rows, columns), and holds positions among `species`."""

    species: tuple[str, ...]
    times: np.ndarray
    sites: np.ndarray

    @classmethod
    def blank(cls, simulator: Simulator, runs: int) -> Self | None:
        spaces = [space for s in simulator.setups if (space := s.system.space) and s.system.kind == "lattice"]
        times = np.unique([time for space in spaces for time in space.snapshots])
        if not len(times):
            return None
        size, species = max(space.size for space in spaces), simulator.result_names.species
        dtype = np.int8 if len(species) <= np.iinfo(np.int8).max else np.int16
        return cls(species, times, np.full((runs, len(times), size, size), -1, dtype=dtype))

    def add(self, system: System, rows: np.ndarray, lattices: np.ndarray) -> None:
        assert system.space
        codes = np.array([*map(self.species.index, system.species), -1], dtype=self.sites.dtype)
        size = system.space.size
        for k, time in enumerate(system.space.snapshots):
            self.sites[rows, np.searchsorted(self.times, time), :size, :size] = codes[lattices[:, k]]

    def array(self) -> xr.DataArray:
        description = "the species at each site, as its position along `species`; -1 where there is no site"
        dimensions = ("run", "snapshot_time", "row", "column")
        return xr.DataArray(self.sites, {"snapshot_time": self.times}, dimensions, attrs={"long_name": description})
