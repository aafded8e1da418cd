"""An experiment's folder of results."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Self

import xarray as xr

from presspulse.runs.netcdf import open_dataset


class ResultFiles(Mapping[str, xr.Dataset]):
    """data.nc and the analyses by name, opened when first read."""

    def __init__(self, folder: Path, analyses: Sequence[str]) -> None:
        self._paths = {name: folder / f"{name}.nc" for name in ("data", *analyses)}
        self._open: dict[str, xr.Dataset] = {}

    def __getitem__(self, name: str) -> xr.Dataset:
        if name not in self._open:
            self._open[name] = open_dataset(self._paths[name])
        return self._open[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        for dataset in self._open.values():
            dataset.close()
