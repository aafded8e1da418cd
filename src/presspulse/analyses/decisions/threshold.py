"""The value of a setting at which an outcome changes, by bisection at all points of a sweep together.

With replicates, the interval of the threshold is where the ends of the quantity's own interval cross the level.
"""

from collections import ChainMap
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Annotated, Any, Self

import numpy as np
import sympy as sp
import xarray as xr
from pydantic import Field, WrapValidator, model_validator

from presspulse.analyses.base import AnalysisOptions, Points
from presspulse.analyses.decisions import either_side
from presspulse.analyses.decisions.measure import pools
from presspulse.analyses.decisions.trials import Trials
from presspulse.analyses.shared.default_figure import banded, has_panel_a_point, longest_axis, reading
from presspulse.analyses.shared.table import Output, variables_of
from presspulse.errors import InputError, suggest, warn
from presspulse.expressions import parse
from presspulse.expressions.functions import is_condition
from presspulse.numerics.bisection import FIRST_SHARES, Brackets, bisect, by_decades
from presspulse.runs.group import Group
from presspulse.runs.quantity import Quantity
from presspulse.runs.setup import Setup
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.runs.whole_numbers import takes_whole_numbers, typical_values
from presspulse.runs.wording import setting_words
from presspulse.settings import Real, validate

_NAMED = ("extinct", "diverged")
_CALL_SECONDS = 0.005  # what a batch costs however few runs it has
_FINEST = 2.0**-52  # the spacing of floats
_NEAR_ZERO = 0.01  # of the range; further out, a bracket is as narrow as asked or as floats allow
_CHECKED = 1000  # points of a sweep whose ends are checked before the run
_TOLERANCE = 1e-10  # about the accuracy of a run
_POOLED_TOLERANCE = 1e-3  # below the sampling error of any likely number of replicates
_POOLED_POINTS = 16  # in one block; each has many runs

Verdicts = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]  # of points, values and which end of an interval

_INTERVAL = "end of the 95% interval of value; NaN if it lies beyond `between`"
OUTPUTS = {
    "value": Output("", "", "the value at which the outcome changes; NaN if none was found"),
    "tried": Output("side", "", "the ends of the search, and the closest trials to the change"),
    "outcome": Output("side", "", "at each of `tried`: 1 if it holds, and 0 if not"),
    "value_low": Output("", "", f"the low {_INTERVAL}"),
    "value_high": Output("", "", f"the high {_INTERVAL}"),
    "quantity": Output("side", "", "at each of `tried`"),
    "quantity_low": Output("side", "", "at each of `tried`: the low end of its 95% interval"),
    "quantity_high": Output("side", "", "at each of `tried`: the high end of its 95% interval"),
    "scanned": Output("step", "", "the even values that are tried first", by_run=False),
    "scanned_quantity": Output("step", "", "at each of `scanned`"),
    "scanned_quantity_low": Output("step", "", "at each of `scanned`: the low end of its 95% interval"),
    "scanned_quantity_high": Output("step", "", "at each of `scanned`: the high end of its 95% interval"),
    **either_side.OUTPUTS,
}


class Crossing(Quantity):
    """An `outcome` may be that a quantity lies beyond a level."""

    above: Real | None = None
    """The outcome holds where the quantity is above this level."""
    below: Real | None = None
    """The outcome holds where the quantity is below this level."""

    @model_validator(mode="after")
    def _one_level(self) -> Self:
        self.one_of("above", "below")
        return self

    @property
    def level(self) -> float:
        return float(self.below or 0) if self.above is None else self.above

    def holds(self, values: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(values), np.nan, values < self.level if self.above is None else values > self.level)

    def __str__(self) -> str:
        return f"{self.words} {'below' if self.above is None else 'above'} {self.level:g}"


def _text_or_crossing(given: Any, handler: Any) -> Any:
    return validate(Crossing, given) if isinstance(given, dict) else handler(given)


class Options(AnalysisOptions):
    """At what value of a setting does the outcome change?

    In a sweep of up to 12 points, `course` holds a run on either side, at the settings in `course_value`.
    """

    allows_for = (
        Trait.WHOLE_STEPS | Trait.CHANCE | Trait.TIME_DEPENDENCE | Trait.BACKWARDS | Trait.DELAYS | Trait.UNCERTAINTY
    )
    for_each_draw = "value"
    headline = ("value",)

    vary: str
    """The search varies this parameter, or the dotted path of any number that a sweep could vary. A setting that takes
    only whole numbers is searched in them.
    """
    between: tuple[Real, Real]
    """The threshold lies between these two values, which have different outcomes and may come in either order."""
    outcome: Annotated[str | Crossing, WrapValidator(_text_or_crossing)] = "extinct"
    """The outcome is `extinct` (any species has an extinction time), `diverged`, a condition at the end time such as
    `prey < 2`, or a quantity with `above` or `below`. A model with chance needs a quantity that reduces `replicate`.
    """
    tolerance: Real | None = Field(None, ge=1e-15, le=0.1)
    """The bisection stops at this relative width. By default that is 1e-10, or 1e-3 for a quantity that reduces
    `replicate`.
    """

    @property
    def is_pooled(self) -> bool:
        return isinstance(self.outcome, Crossing) and pools(self.outcome)

    @property
    def typical(self) -> dict[str, float]:
        return {self.vary: float(typical_values(*np.array(self.between)))}

    def sweep_of(self, simulator: Simulator) -> Simulator:
        return simulator if self.is_pooled else simulator.each_draw

    def block_size(self, simulator: Simulator) -> int:
        return _POOLED_POINTS if self.is_pooled else self.points_a_block

    def check(self, simulator: Simulator) -> None:
        if self.between[0] == self.between[1]:
            raise InputError("the two ends are equal. Give one on each side of the threshold.", "between")
        opened = self.opened(simulator)
        if swept := set(opened.extra) & set(simulator.grid.paths):
            axis = list(simulator.grid.coordinates)[simulator.grid.axis_of(swept.pop())]
            raise InputError(f'the sweep axis "{axis}" varies this too. Search it in an experiment of its own.', "vary")
        if not self.is_pooled and any(setup.system.is_random for setup in simulator.setups):
            example = "{read: n == 0, reduce: {time: last, replicate: mean}, above: 0.05}"
            problem = f"needs a model without chance, or a quantity over the replicates, such as {example}."
            raise InputError(problem, "outcome")
        points = np.unique(np.linspace(0, simulator.grid.size - 1, _CHECKED).astype(int))
        for end in self.between:
            for group in opened.groups(points, np.full((len(points), 1), end)):
                group.schedule()
                if isinstance(self.outcome, str) and self.outcome not in _NAMED:
                    _condition(self.outcome, group.setup)
        if isinstance(self.outcome, Crossing):
            self.trials(simulator).check()

    def opened(self, simulator: Simulator) -> Simulator:
        samples = [simulator.times[-1]] if isinstance(self.outcome, str) else None
        return simulator.varying(self.typical, "vary", samples)

    def trials(self, simulator: Simulator) -> Trials:
        quantities = {"outcome": self.outcome} if isinstance(self.outcome, Crossing) else {}
        return Trials(simulator, quantities, self.typical, "vary")

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        axis, is_quantity = longest_axis(simulator), isinstance(self.outcome, Crossing)
        has_runs = either_side.are_stored(simulator) and not simulator.grid.of_analysis(name, 0)  # of one question
        if has_panel_a_point(simulator) and (is_quantity or has_runs):
            return {"kind": "threshold" if is_quantity else "either_side", "analysis": name}
        if axis:
            return {"kind": "curve", "x": axis, "y": (banded if self.is_pooled else reading)(name, "value", simulator)}
        x, y = (reading(name, variable, simulator) for variable in ("tried", "outcome"))
        return {"kind": "curve", "x": x, "y": y, "y_label": f"{self.outcome} (1 if so)"}


def compute(options: Options, points: Points) -> xr.Dataset:
    opened, wanted = options.opened(points.simulator), options.outcome
    if isinstance(wanted, str):

        def verdicts(where: np.ndarray, values: np.ndarray, _: np.ndarray) -> np.ndarray:
            found = np.empty(len(where))
            for group in opened.groups(where, values[:, None]):
                found[group.rows] = _verdicts(wanted, group)
            return found

        found = _search(options, points, verdicts, opened.effort)
        if not either_side.are_stored(points.simulator):
            return found
        whole, judge = _is_whole(options, opened), partial(_verdicts, wanted)
        return found.merge(either_side.runs_either_side(found, options.vary, points, opened, whole, judge))

    trials = options.trials(points.simulator)
    read = _reader(trials)
    with trials.progress("threshold"):
        found = _search(
            options,
            points,
            lambda where, values, end: wanted.holds(read(where, values)[end, np.arange(len(where))]),
            opened.effort * trials.replicates,
        )
        scanned = _value_at(options, _is_whole(options, opened), FIRST_SHARES)
        for prefix, at in (("", found["tried"].values), ("scanned_", np.tile(scanned, (len(points), 1)))):
            known, readings = ~np.isnan(at), np.full((3, *at.shape), np.nan)
            readings[:, known] = read(np.broadcast_to(points.indices[:, None], at.shape)[known], at[known])
            for suffix, values in zip(("", "_low", "_high") if options.is_pooled else ("",), readings, strict=False):
                found.update(_named(wanted.words, points, **{f"{prefix}quantity{suffix}": values}))
    found.update(_named(found["tried"].long_name, points, scanned=scanned))
    for remark in trials.notes.remarks:
        warn(f"in a trial run, {remark}")
    return found.assign_attrs(level=wanted.level)


def _named(name: str, points: Points, units: Mapping[str, str] = {}, **found: np.ndarray) -> dict[str, xr.Variable]:
    """Outputs whose name in figures, and whose units, are those of what the user asked about."""
    variables = variables_of(OUTPUTS, found, points.simulator)
    for variable in variables.values():
        variable.attrs |= {"long_name": name, **units}
    return variables


def _reader(trials: Trials) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """(3, trials): the quantity and its interval. The three searches of a point share most of their trials."""
    known: dict[tuple[float, float], np.ndarray] = {}

    def read(where: np.ndarray, values: np.ndarray) -> np.ndarray:
        if not trials.pooled:
            return trials.read(where, values[:, None], intervals=True)[..., 0]
        asked = list(zip(where.tolist(), values.tolist(), strict=True))
        if new := sorted(set(asked) - known.keys()):
            at, settings = map(np.array, zip(*new, strict=True))
            known.update(zip(new, trials.read(at, settings[:, None], intervals=True)[..., 0].T, strict=True))
        return np.array([known[trial] for trial in asked]).reshape(-1, 3).T

    return read


def _is_whole(options: Options, opened: Simulator) -> bool:
    if any(end % 1 for end in options.between):
        return False
    typical, first = np.array(list(options.typical.values())), np.zeros(1, dtype=int)
    return bool(takes_whole_numbers(lambda values: opened.groups(first, values), typical, np.diff(options.between))[0])


def _value_at(options: Options, whole: bool, shares: np.ndarray) -> np.ndarray:
    first, last = options.between
    values = np.where(shares == 1, last, first + shares * (last - first))
    return values.round() if whole else values


def _search(options: Options, points: Points, verdicts: Verdicts, effort: float) -> xr.Dataset:
    """A pooled quantity has two more searches at each point, one for each end of its interval."""
    size, searches = len(points), 3 if options.is_pooled else 1
    first, last = options.between
    value_at = partial(_value_at, options, whole := _is_whole(options, options.opened(points.simulator)))
    tolerance = options.tolerance or (_POOLED_TOLERANCE if options.is_pooled else _TOLERANCE)
    finest = tolerance**2 if options.is_pooled else _FINEST  # a threshold near 0 is then sought by decades

    def outcomes(rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        end, own = np.divmod(np.repeat(rows, values.shape[1]), size)
        return verdicts(points.indices[own], values.ravel(), end).reshape(values.shape)

    def is_narrow(low: np.ndarray, width: np.ndarray) -> np.ndarray:
        if whole:
            return np.abs(value_at(low + width) - value_at(low)) <= 1
        narrow = width * abs(last - first) <= tolerance * np.abs(value_at(low + width / 2))
        return narrow | (width <= max(finest, _FINEST))

    every = bisect(
        lambda rows, shares: outcomes(rows, value_at(shares)), is_narrow, searches * size, _CALL_SECONDS / effort
    )
    closest_trials = value_at(np.array([every.low, every.low + every.width]))
    is_coarse = np.ptp(closest_trials, axis=0) > tolerance * np.abs(closest_trials).max(axis=0)
    is_tiny = np.abs(closest_trials).max(axis=0) < abs(last - first) * _NEAR_ZERO
    if not whole and (rows := np.flatnonzero(every.found & is_coarse & is_tiny)).size:
        closest_trials[:, rows], every.found[rows] = by_decades(
            lambda some, values: outcomes(rows[some], values),
            closest_trials[:, rows],
            tolerance,
            _CALL_SECONDS / effort,
        )
    values = np.where(every.found, closest_trials[1] if whole else closest_trials.mean(axis=0), np.nan).reshape(
        -1, size
    )
    own = Brackets(*(field[:size] for field in every))
    _tell(own, isinstance(options.outcome, Crossing))
    bracket = np.where(own.ends.sum(axis=1) == 1, closest_trials[:, :size], np.nan)
    tried = np.column_stack([np.full(size, first), *bracket, np.full(size, last)])
    outcome = np.where(np.isnan(tried), np.nan, np.repeat(own.ends, 2, axis=1))
    setting, units = setting_words(options.vary, points.simulator.experiment)
    variables = _named(f"critical {setting}", points, units, value=values[0])
    variables["value"].attrs["definition"] += f'. {options.vary} is varied, and the outcome is "{options.outcome}"'
    variables |= _named(setting, points, units, tried=tried) | _named(str(options.outcome), points, outcome=outcome)
    if options.is_pooled:
        low, high = _interval(options, values, every.ends.reshape(3, size, 2))
        variables |= _named(f"critical {setting}", points, units, value_low=low, value_high=high)
    return xr.Dataset(variables, {"side": ["first", "before", "after", "last"]})


def _interval(options: Options, values: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """A search that has the first end's outcome throughout has its threshold beyond the last end, and so on."""
    onward = np.sign(options.between[1] - options.between[0]) * np.inf
    limits = np.where(np.isnan(values), np.where(ends[..., 1] == ends[0, :, 0], onward, -onward), values)
    limits = np.where(np.isnan(values[0]), np.nan, [limits.min(axis=0), limits.max(axis=0)])
    if np.isinf(limits).any():
        warn("the threshold's 95% interval reaches beyond `between`. Widen that, or use more replicates")
    return np.where(np.isinf(limits), np.nan, limits)


def _tell(brackets: Brackets, is_quantity: bool) -> None:
    ends = brackets.ends
    for holds, words in ((1, "holds at both ends"), (0, "holds at neither end")):
        if (ends == holds).all(axis=1).any():
            warn(f"value is NaN where the outcome is the same: it {words} of `between`. Widen or move the bracket")
    if brackets.several.any():
        warn("the outcome changes more than once within `between`, so there are several thresholds. Narrow it")
    if np.isnan(ends).any() or ((ends.sum(axis=1) == 1) & ~brackets.found).any():
        when = "a time at which the quantity is read" if is_quantity else "the end time, at which a condition is read"
        warn(
            f"value is NaN where a trial run has no outcome: its solver failed, or it stopped before {when}. "
            "`tried` holds what is known"
        )


def _verdicts(wanted: str, group: Group) -> np.ndarray:
    """1 where the outcome holds, 0 where it does not, and NaN where the run cannot tell."""
    solution = group.run()
    for remark in solution.remarks:
        warn(f"in a trial run, {remark}")
    if wanted in _NAMED:
        extinct = ~np.isnan(solution.extinction_time).all(axis=1)
        holds = extinct if wanted == "extinct" else solution.status == "diverged"
        return np.where(~holds & (solution.status == "failed"), np.nan, holds)
    return np.where(solution.status == "ok", solution.holds(_condition(wanted, group.setup))[:, -1], np.nan)


@lru_cache(maxsize=16)
def _condition(text: str, setup: Setup) -> sp.Expr:
    system = setup.system
    if text.isidentifier() and text not in system.scope and text not in system.observables:
        raise InputError(f'"{text}" is neither extinct, diverged nor a condition. {suggest(text, _NAMED)}', "outcome")
    condition = parse(text, ChainMap(system.scope, system.observables), "outcome")  # type: ignore[arg-type]
    if condition.is_Number or not is_condition(condition):
        raise InputError(f'"{text}" is not a condition. Write extinct, diverged, or one such as prey < 2.', "outcome")
    return condition
