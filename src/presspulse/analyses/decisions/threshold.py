"""The value of a setting at which a run's outcome changes, by bisection at all points of a sweep together."""

from collections import ChainMap
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
import xarray as xr
from pydantic import Field

from presspulse.analyses.base import AnalysisOptions, Points, defined
from presspulse.analyses.shared.default_figure import longest_axis, reading
from presspulse.errors import InputError, suggest, warn
from presspulse.expressions import parse
from presspulse.expressions.functions import is_condition
from presspulse.runs.group import Group
from presspulse.runs.setup import Setup
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.settings import Real

_NAMED = ("extinct", "diverged")
_CALL_SECONDS = 0.005  # what a batch costs however few runs it has
_FIRST_HALVINGS = 3  # in the first round, which also looks for a second change of outcome
_MOST_HALVINGS = 6  # in one round; each further one doubles the runs
_FINEST = 2.0**-52  # the spacing of floats
_CHECKED = 1000  # points of a sweep whose ends are checked before the run

Judge = Callable[[np.ndarray, np.ndarray], np.ndarray]  # (rows, shares of the bracket) to 1, 0 or NaN


class Options(AnalysisOptions):
    allows_for = Trait.WHOLE_STEPS | Trait.TIME_DEPENDENCE | Trait.BACKWARDS | Trait.DELAYS
    for_each_draw = "value"

    vary: str
    between: tuple[Real, Real]
    outcome: str = "extinct"
    tolerance: Real = Field(1e-10, ge=1e-15, le=0.1)

    def check(self, simulator: Simulator) -> None:
        if self.between[0] == self.between[1]:
            raise InputError("the two ends are equal. Give one on each side of the threshold.", "between")
        opened = self.opened(simulator)
        if swept := set(opened.extra) & set(simulator.grid.paths):
            axis = list(simulator.grid.coordinates)[simulator.grid.axis_of(swept.pop())]
            raise InputError(f'the sweep axis "{axis}" varies this too. Search it in an experiment of its own.', "vary")
        points = np.unique(np.linspace(0, simulator.grid.size - 1, _CHECKED).astype(int))
        for end in self.between:
            for group in opened.groups(points, np.full((len(points), 1), end)):
                group.schedule()
                if self.outcome not in _NAMED:
                    _condition(self.outcome, group.setup)

    def opened(self, simulator: Simulator) -> Simulator:
        return simulator.varying({self.vary: sum(self.between) / 2}, "vary", samples=[simulator.times[-1]])

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        value, label = reading(name, "value", simulator), f"critical {self.vary}"
        if axis := longest_axis(simulator):
            return {"kind": "curve", "x": axis, "y": value, "y_label": label}
        x, y = (reading(name, variable, simulator) for variable in ("tried", "outcome"))
        return {"kind": "curve", "x": x, "y": y, "y_label": f"{self.outcome} (1 if so)"}


def compute(options: Options, points: Points) -> xr.Dataset:
    opened, indices = options.opened(points.simulator), points.indices
    first, last = options.between

    def value_at(shares: np.ndarray) -> np.ndarray:
        return np.where(shares == 1, last, first + shares * (last - first))

    def judge(rows: np.ndarray, shares: np.ndarray) -> np.ndarray:
        verdicts = np.empty(shares.size)
        for group in opened.groups(np.repeat(indices[rows], shares.shape[1]), value_at(shares).reshape(-1, 1)):
            verdicts[group.rows] = _verdicts(options.outcome, group)
        return verdicts.reshape(shares.shape)

    def narrow_enough(low: np.ndarray, width: np.ndarray) -> np.ndarray:
        return (width * abs(last - first) <= options.tolerance * np.abs(value_at(low + width / 2))) | (width <= _FINEST)

    low, width, ends, found = _bisect(judge, narrow_enough, len(points), _CALL_SECONDS / opened.effort)
    value = np.where(found, value_at(low + width / 2), np.nan)
    bracket = np.where(ends.sum(axis=1) == 1, value_at(np.array([low, low + width])), np.nan)
    tried = np.column_stack([np.full(len(points), first), *bracket, np.full(len(points), last)])
    outcome = np.where(np.isnan(tried), np.nan, np.repeat(ends, 2, axis=1))
    meaning = f'value of {options.vary} at which the outcome "{options.outcome}" changes; NaN if none was found'
    variables = {
        "value": defined("run", value, f"critical {options.vary}", meaning),
        "tried": defined(
            "run side", tried, options.vary, "the ends of the search, and the closest trials to the change"
        ),
        "outcome": defined("run side", outcome, options.outcome, "at each of `tried`: 1 if it holds, and 0 if not"),
    }
    return xr.Dataset(variables, {"side": ["first", "before", "after", "last"]})


def _bisect(judge: Judge, narrow_enough: Judge, size: int, cheap_runs: float) -> tuple[np.ndarray, ...]:
    """Each point's last bracket (its start and width in shares), its outcomes at both ends, and its success.

    A round with few points tries the next several halvings at once. The path through them is that of
    plain bisection, so a point's result does not depend on the others.
    """
    rows, low, width = np.arange(size), np.zeros(size), np.ones(size)
    found, halvings = np.zeros(size, dtype=bool), _FIRST_HALVINGS
    verdicts = judge(rows, np.tile(np.linspace(0, 1, 2**halvings + 1), (size, 1)))
    ends = verdicts[:, [0, -1]]
    changes = (np.abs(np.diff(verdicts)) == 1).sum(axis=1)
    same = ends[:, 0] == ends[:, 1]
    for holds, words in ((1, "holds at both ends"), (0, "holds at neither end")):
        if (same & (ends[:, 0] == holds)).any():
            warn(f"value is NaN where the outcome is the same: it {words} of `between`. Widen or move the bracket")
    if (changes > 1).any():
        warn("the outcome changes more than once within `between`, so there are several thresholds. Narrow it")
    undecided = bool(np.isnan(ends).any())
    rows = np.flatnonzero(ends.sum(axis=1) == 1)
    inner = verdicts[rows, 1:-1]
    while rows.size:
        going, offset = np.ones(len(rows), dtype=bool), np.zeros(len(rows), dtype=int)
        for half in 2 ** np.arange(halvings)[::-1]:
            verdict = inner[np.arange(len(rows)), offset + half - 1]
            undecided |= bool((going & np.isnan(verdict)).any())
            going &= ~np.isnan(verdict)
            further = going & (verdict == ends[rows, 0])
            width[rows[going]] /= 2
            low[rows[further]] += width[rows[further]]
            offset += half * further
            found[rows] |= going & narrow_enough(low[rows], width[rows])
            going &= ~found[rows]
        if (rows := rows[going]).size:
            halvings = int(np.clip(np.log2(cheap_runs / len(rows) + 2), 1, _MOST_HALVINGS))
            inner = judge(rows, low[rows, None] + width[rows, None] * np.arange(1, 2**halvings) / 2**halvings)
    if undecided:
        warn(
            "value is NaN where a trial run has no outcome: its solver failed, or it stopped before the end time, "
            "at which a condition is read. `tried` holds what is known"
        )
    return low, width, ends, found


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
