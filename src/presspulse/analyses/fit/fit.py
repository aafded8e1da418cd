"""Least-squares fit of a model's trajectory to observations. With no unknowns, a comparison.

The model is taken as exact and the observations as independent, with one variance on the chosen scale.
"""

from typing import Any, Literal, NamedTuple, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from presspulse.analyses.base import AnalysisOptions, Points
from presspulse.analyses.fit.observations import Data, Observations, read_observations
from presspulse.analyses.fit.prediction import Predictor
from presspulse.analyses.fit.search import Descent, Misfit, search
from presspulse.analyses.fit.uncertainty import Uncertainty, assess
from presspulse.analyses.shared.table import Output, time_units, variables_of
from presspulse.analyses.shared.unknowns import Unknown, Unknowns
from presspulse.errors import InputError, warn
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.settings import Name, Real, Whole
from presspulse.tables import Clock

_POOR = 0.5  # a correlation below which the fit explains under a quarter of the variance
_AGREEING, _EXACT = 1.001, 1e-12  # two sums of squares within this factor, or this gap, are one
_NEAR_ZERO = 1e-3  # of a range from 0; even steps cannot resolve what lies below

OUTPUTS = {
    "estimate": Output("unknown", "estimate", "the value with the least sum of squares that was found"),
    "standard_error": Output("unknown", "standard error", "root of the diagonal of s^2 (J'J)^-1"),
    "at_bound": Output("unknown", "on a bound", "whether a bound holds the estimate"),
    "identifiable": Output("unknown", "identifiable", "whether the data determine the unknown"),
    "agreeing_starts": Output("", "agreeing starts", "those within 0.1% of the best sum of squares"),
    "overrides": Output("", "overrides", "the command-line overrides that apply the fit"),
    "rmse": Output("species", "RMSE", "root mean square of observation - prediction, in data units"),
    "correlation": Output("species", "correlation", "Pearson's r of observation and prediction"),
    "sum_of_squares": Output("", "sum of squares", "of all residuals"),
    "fitted": Output("time species", "fitted curve", "each observed quantity at the estimates"),
    "state": Output("time model_species", "abundance", "each species at the estimates"),
    "observation": Output("row species", "observation", "NaN if missing or left out", by_run=False),
    "observation_time": Output("row species", "time", "when each observation was made", unit="time", by_run=False),
    "prediction": Output("row species", "prediction", "the model at the observation's time"),
    "residual": Output("row species", "residual", "observation - prediction, or on the log scale ln of their ratio"),
}


class Options(AnalysisOptions):
    """With which numbers does the model follow a table of observations best?

    The first starts are the guesses and the experiment's own values. The others are chosen among random draws from
    `seed`, half for being close to the data and half for being alike in shape. Every second one of these fits the early
    observations first, which helps with cycles. Each start runs SciPy's `least_squares`.

    A trial is a bad point, and the search steps back from it, if it diverges, stops before the last observation, has
    numbers that the experiment refuses, or predicts 0 or less on the log scale. If every start is bad, the results are
    NaN.

    A range from 0 is searched evenly at first. If its estimate is then below a thousandth of the range, on a bound or
    not identifiable, the search is repeated over 18 decades and the better fit is kept. `scale: linear` on the unknown
    turns that off.

    An unknown is not `identifiable` if it has no effect or others can make up for it, if its standard error is wider
    than its bounds, or if that error is large while its correlation with the others is above 0.999. Large means half
    the estimate, or a tenth of bounds that include both signs.
    """

    headline = ("estimate", "standard_error", "rmse", "correlation")
    allows_for = Trait.WHOLE_STEPS | Trait.TIME_DEPENDENCE | Trait.BACKWARDS | Trait.DELAYS
    points_a_block = 16

    data: Data
    """The observations are read from this table."""
    unknowns: dict[Name, Unknown] = Field({}, max_length=1000)
    """The fit finds these named numbers. Without any, it only compares the model with the data."""
    scale: Literal["linear", "log"] = "linear"
    """On the `linear` scale a residual is the observation less the prediction. On the `log` scale it is the difference
    of their natural logarithms, and values of 0 or less are left out with a warning.
    """
    during: tuple[Real, Real] | None = None
    """Only the observations of this span, `[first, last]`, are used. Any others outside the run are left out with a
    warning.
    """
    starts: Whole = Field(16, ge=1, le=10_000)
    """This many searches are made."""
    control: bool = False
    """If true, the experiment is fitted without its protocol, as a baseline. `background` entries still act."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.during is not None and self.during[0] >= self.during[1]:
            raise InputError("write [first, last], with first before last.", "during")
        return self

    def clocks(self) -> list[Clock]:
        return self.data.clocks

    def check(self, simulator: Simulator) -> None:
        try:
            self.misfit(simulator)
        except InputError as error:
            # The doubts about its table are told when a fit runs. One of them may be why this one cannot.
            doubts = [doubt for doubt in simulator.experiment.tables.doubts() if doubt.startswith(self.data.file)]
            error.problem = " ".join([error.problem, *doubts])
            raise

    def misfit(self, simulator: Simulator, by_decades: bool = False) -> Misfit:
        log = self.scale == "log"
        unknowns = Unknowns(self.unknowns, simulator, by_decades)
        seen = read_observations(self.data, simulator, self.during, log, self.day_zero)
        if len(seen.value) <= len(unknowns):
            problem = f"{len(seen.value)} observation(s) are too few for {len(unknowns)} unknown(s). Fit fewer."
            raise InputError(problem, "unknowns")
        return Misfit(Predictor(simulator, unknowns, seen.names, self.control, seen.samples), unknowns, seen, log)

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        return {"kind": "fit", "analysis": name}


def compute(options: Options, points: Points) -> xr.Dataset:
    simulator, indices = points.simulator, points.indices
    misfit = options.misfit(simulator)
    unknowns, seen = misfit.unknowns, misfit.observations
    for remark in seen.remarks:
        warn(remark)
    values, estimates = _estimate(options, misfit, points) if unknowns else (np.empty((len(points), 0)), {})
    predicted = misfit.predicted(indices, values)
    residuals = misfit.gaps(predicted) * misfit.unit
    if np.isnan(residuals).any():
        subject = "no start gives a run with" if unknowns else "the run does not have"
        cause = misfit.predictor.refusal or "Check the numbers, and whether the run diverges or stops"
        warn(f"{subject} a value{' above 0' * misfit.log} at every observation, so results are NaN. {cause}")
    curves = Predictor(simulator, unknowns, seen.names, options.control).predict(indices, values, True)
    fitted, state = np.split(curves, [len(seen.names)], axis=-1)
    agreement = _agreement(seen, predicted)
    undefined = np.isnan(agreement["correlation"]) & ~np.isnan(agreement["rmse"])
    if (flat := np.array(seen.names)[undefined.any(axis=0)]).size:
        warn(f"the correlation is NaN for {', '.join(flat)}, whose observations or predictions do not vary")
    if unknowns and (poor := np.array(seen.names)[(agreement["correlation"] < _POOR).any(axis=0)]).size:
        warn(f"r is below {_POOR} for {', '.join(poor)}. The model may not suit the data, or more starts may do better")
    found = {
        **estimates,
        **agreement,
        "sum_of_squares": (residuals**2).sum(axis=1),
        "fitted": fitted,
        "state": state,
        "observation": seen.tabled(seen.value),
        "observation_time": seen.tabled(seen.samples[seen.sample]),
        "prediction": seen.tabled(predicted),
        "residual": seen.tabled(residuals),
    }
    variables = variables_of(OUTPUTS, found, simulator)
    if misfit.log:
        variables["residual"].attrs["long_name"] = "log residual"
    coordinates = {
        "time": ("time", simulator.times, {"long_name": "time", **time_units(simulator)}),
        "species": list(seen.names),
        "model_species": list(simulator.result_names.species),
        "row": np.arange(1, seen.rows + 1),
        **({"unknown": unknowns.names} if unknowns else {}),
    }
    return xr.Dataset(variables, coordinates, {"scale": options.scale, "control": int(options.control)})


class _Fit(NamedTuple):
    """The best that a search found at one point of the sweep."""

    values: np.ndarray
    descents: list[Descent]  # the best first
    uncertainty: Uncertainty


def _fits(options: Options, misfit: Misfit, simulator: Simulator, points: np.ndarray) -> dict[int, _Fit]:
    """By point, where some start could be run."""
    unknowns = misfit.unknowns
    own = unknowns.own_starts(simulator, points)
    return {
        point: _Fit(unknowns.values(found[0].position), found, assess(misfit, point, found[0].position))
        for point, found in zip(
            points, search(misfit, points, own, options.starts, simulator.experiment.seed), strict=True
        )
        if np.isfinite(found[0].cost)
    }


def _may_be_tiny(unknowns: Unknowns, fit: _Fit | None) -> bool:
    """Whether an unknown with a range from 0 may belong decades below where even steps look."""
    if fit is None:
        return bool(unknowns.from_zero.any())
    near_zero = np.abs(fit.values) < _NEAR_ZERO * (unknowns.high - unknowns.low)
    return bool((unknowns.from_zero & (near_zero | fit.uncertainty.at_bound | ~fit.uncertainty.identifiable)).any())


def _estimate(options: Options, misfit: Misfit, points: Points) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The best values, NaN where no start could be run, and the outputs that describe them."""
    unknowns, simulator = misfit.unknowns, points.simulator
    fits = _fits(options, misfit, simulator, points.indices)
    if doubtful := [point for point in points.span if _may_be_tiny(unknowns, fits.get(point))]:
        for point, fit in _fits(
            options, options.misfit(simulator, by_decades=True), simulator, np.array(doubtful)
        ).items():
            if point not in fits or _AGREEING * fit.descents[0].cost + _EXACT < fits[point].descents[0].cost:
                fits[point] = fit
    values, errors = np.full((2, len(points), len(unknowns)), np.nan)
    at_bound, identifiable = np.zeros((2, *values.shape), dtype=bool)
    agreeing = np.zeros(len(points), dtype=int)
    for point, (estimate, descents, found) in fits.items():
        k, best = point - points.span.start, descents[0]
        values[k], errors[k] = estimate, found.standard_error
        at_bound[k], identifiable[k] = found.at_bound, found.identifiable
        agreeing[k] = sum(descent.cost <= _AGREEING * best.cost + _EXACT for descent in descents)
        for doubt in found.doubts:
            warn(doubt)
        if not best.settled:
            warn("the search was still improving when it ended. Give its estimates as guesses, and fit again")
        if agreeing[k] == 1 and options.starts > 2:
            warn("only one start reached the best fit, so a better one may exist. Raise starts, or narrow the bounds")
    return values, {
        "estimate": values,
        "standard_error": errors,
        "at_bound": at_bound,
        "identifiable": identifiable,
        "agreeing_starts": agreeing,
        "overrides": np.array([unknowns.overrides(row) for row in values], dtype=object),
    }


def _agreement(seen: Observations, predicted: np.ndarray) -> dict[str, np.ndarray]:
    squares = (seen.value - predicted) ** 2
    rmse = np.sqrt([squares[:, seen.series == k].mean(axis=1) for k in range(len(seen.names))]).T
    return {"rmse": rmse, "correlation": seen.correlation(predicted, seen.value)}
