"""Whether a repeated run gave the numbers of a stored one."""

import numpy as np
import xarray as xr

from presspulse.runs.layout import Layout

_MATCHING = 1e-7  # relative: another processor or engine may change the last digits
_VALUES_AT_ONCE = 2_000_000  # 16 MB of each dataset


def compare_datasets(stored: xr.Dataset, repeated: xr.Dataset) -> str:
    largest, where = 0.0, ""
    for name, old in stored.variables.items():
        new = repeated.variables.get(name)
        if new is None or new.sizes != old.sizes:
            return f"the numbers differ: {name} is missing or has another shape"
        layout = Layout({str(dimension): np.empty(size, dtype=bool) for dimension, size in old.sizes.items()})
        for first in range(0, old.size, _VALUES_AT_ONCE):
            for box, _ in layout.slabs(first, min(first + _VALUES_AT_ONCE, old.size)):
                if (gap := _gap(old[box].values, new[box].values)) > largest:
                    largest, where = gap, str(name)
    if largest == 0:
        return "the numbers match exactly"
    if largest <= _MATCHING:
        return f"the numbers match, to a relative {largest:.1e}"
    return f"the numbers differ, by up to a relative {largest:.2g} in {where}"


def _gap(old: np.ndarray, new: np.ndarray) -> float:
    if old.dtype.kind != "f" or new.dtype.kind != "f":
        return float(np.any(old != new))
    same = (old == new) | (np.isnan(old) & np.isnan(new))
    with np.errstate(all="ignore"):
        gaps = np.abs(old - new) / np.maximum(np.abs(old), np.abs(new))
    return float(np.where(same, 0, np.nan_to_num(gaps, nan=1)).max())
