"""The run at an optimum, under a heading that gives the answer."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from presspulse.figures import timeseries
from presspulse.figures.arrangement import first_run, narrow, sweep_axes
from presspulse.figures.base import check_analysis
from presspulse.figures.text import number
from presspulse.runs.quantity import Results
from presspulse.runs.result_names import ResultNames
from presspulse.settings import Name


class Options(timeseries.Options):
    """The figure draws the run at an optimum, under a heading that gives the answer."""

    analysis: Name
    """This `optimise` analysis is drawn."""

    def check(self, result_names: ResultNames) -> None:
        check_analysis(self.analysis, "optimise", result_names, "analysis")
        super().check(result_names)


def draw(options: Options, results: Results) -> Figure:
    found, axes = results[options.analysis], sweep_axes(results)
    shown = narrow(found, options.at)
    if options.title is None and all(shown.sizes[axis] == 1 for axis in axes):
        options = options.model_copy(update={"title": _answer(first_run(shown, axes))})
    return timeseries.draw(options, {"data": found})


def _answer(found: xr.Dataset) -> str:
    if np.isnan(found["objective"]):
        return "No trial meets the constraints"
    pairs = zip(found["unknown"].values, found["estimate"].values, strict=True)
    settings = ", ".join(f"{name} = {number(value)}" for name, value in pairs)
    extreme = "greatest" if found.attrs["aim"] == "maximise" else "least"
    return f"At {settings}, {found['objective'].attrs['long_name']} is {extreme}: {number(float(found['objective']))}"
