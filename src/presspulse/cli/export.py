"""`presspulse export`."""

import math
import re
import sys
from pathlib import Path
from typing import Any, TextIO

import click
import numpy as np
import pandas as pd
import xarray as xr

from presspulse.errors import InputError, suggest
from presspulse.files import replacing
from presspulse.runs.layout import Layout
from presspulse.runs.netcdf import open_dataset

_ROWS_AT_ONCE = 200_000  # keeps memory small, whatever the size of the dataset
# A signed number with its unit, such as -5 °C, has no bracket, operator or reference with which to run anything.
_QUANTITY = re.compile(r"[-+]\d*[.,]?\d+([eE][-+]?\d+)? ?(?:[^\W\d_]|[°%‰])*(?:[ /](?:[^\W\d_]|[°%‰])+)*")


def export_csv(source: Path, names: tuple[str, ...], output: Path | None) -> None:
    with open_dataset(source) as dataset:
        for name in names:
            if name not in dataset.data_vars:
                raise InputError(
                    f'there is no variable "{name}". {suggest(name, dataset.data_vars)}', source=source.name
                )
        if output is not None and output.suffix == ".nc":
            raise InputError("is the name of a dataset. End it in .csv.", source=str(output))
        first = next(iter(dataset.data_vars.values()))
        chosen = list(names) or [str(name) for name, array in dataset.data_vars.items() if array.dims == first.dims]
        if output is None:
            _write(dataset[chosen], sys.stdout)
        else:
            with replacing(output) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
                _write(dataset[chosen], file)
        if not names and (others := [str(name) for name in dataset.data_vars if name not in chosen]):
            click.echo(f"exported {', '.join(chosen)}; name any of these to export it: {', '.join(others)}", err=True)


def _write(dataset: xr.Dataset, file: TextIO) -> None:
    widest = max(dataset.data_vars.values(), key=lambda array: array.ndim)
    axes = {str(name): dataset[name].values for name in dict.fromkeys([*widest.dims, *dataset.dims])}
    layout, rows = Layout(axes), math.prod(map(len, axes.values()))
    style: dict[str, Any] = {"index": False, "lineterminator": "\n"}  # the stream makes line ends the system's
    pd.DataFrame(columns=[_inert(name) for name in (*axes, *dataset.data_vars)]).to_csv(file, **style)
    for first in range(0, rows, _ROWS_AT_ONCE):
        for box, _ in layout.slabs(first, min(first + _ROWS_AT_ONCE, rows)):
            part = dataset.isel(dict(zip(axes, box, strict=True)))
            sizes = {name: part.sizes[name] for name in axes}
            labels = [xr.Variable(name, values[side]) for (name, values), side in zip(axes.items(), box, strict=True)]
            variables = [*labels, *(array.variable for array in part.data_vars.values())]
            columns = [_column(variable.set_dims(sizes).values.ravel()) for variable in variables]
            pd.DataFrame(dict(enumerate(columns))).to_csv(file, header=False, na_rep="NA", **style)


def _column(values: np.ndarray) -> Any:
    if values.dtype.kind == "b":
        return np.where(values, "TRUE", "FALSE")
    return pd.Series(values).map(_inert) if values.dtype.kind in "OUT" else values


def _inert(text: Any) -> str:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    text = str(text)
    formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if formula and not _QUANTITY.fullmatch(text) else text
