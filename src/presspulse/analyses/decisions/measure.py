"""A quantity as one number for each trial, read in two stages so that a trial's replicates can be streamed."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from presspulse.errors import InputError, located
from presspulse.expressions import names_in
from presspulse.numerics import intervals
from presspulse.runs.quantity import Quantity, read_quantity

TRIAL = "this trial"  # a dimension that no index can be called
KNOWN = "#"  # marks a variable that data.nc lacks, such as an unknown; it is read by the rest of its name


def _nodes(quantity: Quantity) -> Iterator[Quantity]:
    yield quantity
    for inner in quantity.let.values():
        yield from _nodes(inner)


def pools(quantity: Quantity) -> bool:
    """Whether it reduces over the replicates."""
    return any("replicate" in node.reduce for node in _nodes(quantity))


def names_read(quantity: Quantity) -> set[str]:
    return {name for node in _nodes(quantity) for name in names_in(node.read) - node.let.keys()}


class Measure:
    """`keep` takes what is needed from some replicates, and `finish` makes the number from all that was kept."""

    def __init__(self, quantity: Quantity, place: str) -> None:
        self.place = place
        self._quantity = quantity
        self._early: Quantity | None = None
        self._late = quantity
        if not any(map(pools, quantity.let.values())):
            steps = list(quantity.reduce.items())
            cut = list(quantity.reduce).index("replicate") if pools(quantity) else len(steps)
            self._early = quantity.model_copy(update={"reduce": dict(steps[:cut])})
            self._late = Quantity(read="kept", reduce=dict(steps[cut:]), skip_missing=quantity.skip_missing)

    def check(self, blank: xr.Dataset) -> None:
        """Refuse a name that the runs will not have, and a quantity that is not one number."""
        if any("replicate" in node.at for node in _nodes(self._quantity)):
            raise InputError("one replicate cannot stand for all. Use reduce: {replicate: mean}.", f"{self.place}.at")
        with located(self.place):
            value = _read(self._quantity, blank)
        if value.dtype.kind not in "biuf":
            raise InputError("holds text. Read a number, or a condition such as prey > 0.", self.place)
        for dimension in (name for name, size in value.sizes.items() if size > 1 and name != TRIAL):
            example = "mean" if dimension == "replicate" else "max"
            choice = "Add" if dimension == "replicate" else "Pick one with at, or add"
            problem = f"must be one number, and has a value for each {dimension}."
            raise InputError(f"{problem} {choice} reduce: {{{dimension}: {example}}}.", self.place)

    def keep(self, runs: xr.Dataset) -> xr.Dataset:
        if self._early is None:
            return runs
        return _read(self._early, runs).copy().to_dataset(name=f"{KNOWN}kept")  # a view would hold on to all the runs

    def finish(self, kept: xr.Dataset, trials: int) -> np.ndarray:
        is_done = self._early is not None and not self._late.reduce
        value = kept[f"{KNOWN}kept"] if is_done else _read(self._late, kept)
        return np.broadcast_to(value.to_numpy().astype(float).ravel(), trials)

    def interval(self, kept: xr.Dataset, value: np.ndarray) -> intervals.Ends:
        """How far the number may lie from that of endless replicates."""
        if not pools(self._quantity):
            return value, value
        count = kept.sizes["replicate"]
        if self._early is not None and self._late.reduce == {"replicate": "mean"} and not self._late.skip_missing:
            return intervals.of_a_mean(kept[f"{KNOWN}kept"].transpose(..., "replicate").to_numpy().reshape(-1, count))
        return intervals.by_jackknife(lambda used: self.finish(kept.isel(replicate=used), len(value)), value, count)


def _read(quantity: Quantity, runs: xr.Dataset) -> xr.DataArray:
    marked = [name for name in map(str, runs.data_vars) if name.startswith(KNOWN)]
    known = {name.removeprefix(KNOWN): runs[name] for name in marked}
    with np.errstate(all="ignore"):
        return read_quantity(quantity, {"data": runs.drop_vars(marked)}, known)
