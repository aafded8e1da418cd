"""The values of some settings that make a quantity greatest or least, while others keep within limits.

With replicates, every trial has the same ones. The answer suits those, so it is also tried on as many fresh ones.
"""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from presspulse.analyses.base import AnalysisOptions, Points
from presspulse.analyses.decisions.optimum import Optimum, Problem, search
from presspulse.analyses.decisions.trials import Trials
from presspulse.analyses.shared.default_figure import longest_axis, reading, stored_name
from presspulse.analyses.shared.table import Output, Table
from presspulse.analyses.shared.unknowns import Unknown, Unknowns
from presspulse.errors import InputError, warn
from presspulse.paths import join_path
from presspulse.runs.blocks import runs_in_memory, summarised, with_control, with_draws
from presspulse.runs.outputs import blank_runs
from presspulse.runs.parallel import pieces
from presspulse.runs.quantity import Quantity
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.runs.whole_numbers import takes_whole_numbers, typical_values
from presspulse.settings import Name, Real, Whole

_TOLERANCE = 1e-6  # of a range; a smooth optimum is flat to the error of a run within this
_POOLED_TOLERANCE = 1e-3  # below the sampling error of any likely number of replicates
_CHECKED = 32  # random trials, one of which must be fit to run
_MOST_APART = 4  # species that the default figure gives a panel each
_MOST_UNKNOWNS = 50  # evolution is slow well before this

OUTPUTS = {
    "estimate": Output("unknown", "best value", "of those tried that meet the constraints; NaN if none does"),
    "objective": Output("", "objective", "at the estimates"),
    "feasible": Output("", "feasible", "whether the estimates meet every constraint when they are run again", False),
    "at_bound": Output("unknown", "on a bound", "whether the estimate is at an end of `between`", False),
    "agreeing_starts": Output("", "agreeing starts", "those that came within 0.1% of the best objective", 0),
    "overrides": Output("", "overrides", "the command-line overrides that apply the estimates", ""),
}
_CONSTRAINTS = {"constraint_value": Output("constraint", "constrained quantity", "at the estimates")}
_ENDS = {
    "": "at the estimates, on as many new replicates",
    "_low": "low end of its 95% interval",
    "_high": "high end of the same",
}


class Constraint(Quantity):
    """Each entry of `subject_to` is a quantity with one limit or two."""

    at_least: Real | None = None
    """The quantity must be at least this. A condition takes `at_least: 1`."""
    at_most: Real | None = None
    """The quantity must be at most this."""

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise ValueError("needs at_least, at_most or both. For a condition, use at_least: 1.")
        if self.limits[0] > self.limits[1]:
            raise ValueError("at_least is above at_most, so nothing can meet it. Swap them.")
        return self

    @property
    def limits(self) -> tuple[float, float]:
        return -np.inf if self.at_least is None else self.at_least, np.inf if self.at_most is None else self.at_most


class Options(AnalysisOptions):
    """Which values of some settings make a quantity greatest or least?

    Each start tries quasi-random points, and improves the best of them by SciPy's differential evolution. A trial whose
    quantity is NaN, or whose numbers cannot be run, is passed over. If no trial meets the constraints the results are
    NaN. Each start has then tried at least 1024 points (128 with replicates), so a smaller region can be missed.

    A range from 0 is searched evenly at first. If its estimate is then below a thousandth of the range, or no trial
    meets the constraints, the search is repeated over 18 decades. `scale: linear` on the unknown turns that off.

    The dataset also holds `constraint_value`, and the run at the optimum as `data.nc` would. With replicates,
    `fresh_objective` and `fresh_constraint_value` give the same quantities on as many new ones, each with `_low` and
    `_high` for its 95% interval.
    """

    allows_for = (
        Trait.WHOLE_STEPS | Trait.CHANCE | Trait.TIME_DEPENDENCE | Trait.BACKWARDS | Trait.DELAYS | Trait.UNCERTAINTY
    )
    points_a_block = 16
    headline = ("estimate", "objective", "fresh_objective", "constraint_value", "fresh_constraint_value")

    unknowns: dict[Name, Unknown] = Field(min_length=1, max_length=_MOST_UNKNOWNS)
    """The search varies these named numbers. A setting that takes only whole numbers is searched in them."""
    maximise: Quantity | None = None
    """The search makes this quantity as great as it can."""
    minimise: Quantity | None = None
    """The search makes this quantity as small as it can."""
    subject_to: dict[Name, Constraint] = {}
    """The answer must keep these named quantities within their limits."""
    starts: Whole = Field(4, ge=1, le=1000)
    """This many independent searches are made."""
    tolerance: Real | None = Field(None, ge=1e-12, le=0.1)
    """A search ends when it has gathered within this share of each range. By default that is 1e-6, or 1e-3 with
    replicates.
    """

    @model_validator(mode="after")
    def _one_aim(self) -> Self:
        self.one_of("maximise", "minimise")
        return self

    @property
    def aim(self) -> str:
        return "minimise" if self.maximise is None else "maximise"

    def block_size(self, simulator: Simulator) -> int:
        return max(min(self.points_a_block, runs_in_memory(simulator) // simulator.replicates), 1)

    def check(self, simulator: Simulator) -> None:
        problem = self.problem(simulator)
        problem.trials.check()
        opened, unknowns = problem.trials.opened, problem.unknowns
        for k in np.flatnonzero(opened.shaping):
            ends = (opened.extra | {unknowns.paths[k]: float(end[k])} for end in (unknowns.low, unknowns.high))
            models = (simulator.varying({join_path(keys): v for keys, v in end.items()}, "unknowns") for end in ends)
            if not problem.whole[k] or any(model.result_names != opened.result_names for model in models):
                place = join_path(["unknowns", unknowns.names[k]])
                raise InputError("makes another model of each value, so it cannot be an unknown. Sweep it.", place)
        values = problem.values(unknowns.draws(np.random.default_rng(0), _CHECKED))
        refusals = problem.trials.refusals(np.zeros(_CHECKED, dtype=int), values)
        if len(refusals) == _CHECKED and np.isnan(unknowns.guess).any():
            refusals[0].problem += " (This is with values of the unknowns. Check their bounds, or give each a guess.)"
            raise refusals[0]

    def problem(self, simulator: Simulator) -> Problem:
        unknowns = Unknowns(self.unknowns, simulator)
        quantities = {self.aim: getattr(self, self.aim)}
        quantities |= {join_path(["subject_to", name]): each for name, each in self.subject_to.items()}
        first = np.zeros(1, dtype=int)
        # The experiment's own values are known to fit together, which those in the middle may not.
        written, middle = unknowns.written(simulator, first)[0], typical_values(unknowns.low, unknowns.high)
        typical = np.where(np.isnan(written), middle, written)
        vary = dict(zip(map(join_path, unknowns.paths), typical.tolist(), strict=True))
        trials = Trials(simulator, quantities, vary, "unknowns", unknowns.names)
        whole = takes_whole_numbers(lambda v: trials.opened.groups(first, v), typical, unknowns.high - unknowns.low)
        for k in np.flatnonzero(whole & ((unknowns.low % 1 != 0) | (unknowns.high % 1 != 0))):
            place = join_path(["unknowns", unknowns.names[k], "between"])
            raise InputError("this setting takes whole numbers. Give whole bounds.", place)
        least, most = np.reshape([each.limits for each in self.subject_to.values()], (-1, 2)).T
        return Problem(trials, unknowns, whole, 1 if self.maximise is None else -1, least, most)

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        axis, unknown = longest_axis(simulator), stored_name("unknown", simulator)
        figure = {"kind": "curve", "y": reading(name, "estimate", simulator)}
        if axis:
            return figure | {"x": axis, "panels": unknown, "shared_limits": False}
        if simulator.result_names.summaries:
            return figure | {"x": unknown, "style": "bars"}
        apart = len(simulator.result_names.species) <= _MOST_APART  # a tally of the catch would dwarf its stock
        return {"kind": "optimum", "analysis": name, "overlay": False if apart else None}


def compute(options: Options, points: Points) -> xr.Dataset:
    simulator, problem = points.simulator, options.problem(points.simulator)
    trials, unknowns = problem.trials, problem.unknowns
    tolerance = options.tolerance or (_POOLED_TOLERANCE if trials.pooled else _TOLERANCE)
    outputs = OUTPUTS | (_CONSTRAINTS if options.subject_to else {})
    outputs["objective"] = outputs["objective"]._replace(name=getattr(options, options.aim).words)
    for name in ("objective", "constraint_value")[: 1 + bool(options.subject_to)] if trials.pooled else ():
        fresh = Output(outputs[name].dimensions, "on fresh replicates", "")
        outputs |= {f"fresh_{name}{end}": fresh._replace(definition=words) for end, words in _ENDS.items()}
    table = Table(points, outputs)
    with trials.progress("optimise"):
        finer = replace(problem, unknowns=Unknowns(options.unknowns, simulator, by_decades=True))
        optima = search(problem, finer, points.indices, options.starts, tolerance)
        for row, (point, optimum) in enumerate(zip(points.span, optima, strict=True)):
            if optimum is not None:
                found = _verified(problem, point, optimum, list(options.subject_to))
                table.fill(row, **{name: value for name, value in found.items() if name in outputs})
        runs = [_runs_at(trials, point, optimum) for point, optimum in zip(points.span, optima, strict=True)]
    if any("status failed" in remark for remark in trials.notes.remarks):
        warn("the solver failed in some trial runs, so a better answer may lie among them")
    stored = xr.concat(runs, "run", data_vars="all", coords="minimal", compat="override", join="override")
    for variable in stored.data_vars.values():
        variable.attrs["definition"] = "as in data.nc, at the estimates"
    dataset = table.dataset(unknown=unknowns.names, constraint=list(options.subject_to)).merge(stored)
    return dataset.assign_attrs(aim=options.aim, model_kind=simulator.result_names.kind)


def _verified(problem: Problem, point: int, optimum: Optimum, constraints: list[str]) -> dict[str, Any]:
    """The outputs, from runs of the answer alone."""
    where, values, trials = np.array([point]), optimum.values[None], problem.trials
    readings = trials.read(where, values)
    if not (feasible := bool(problem.judge(readings)[1][0] == 0)):
        warn("the answer misses its constraints when it is run again, so do not rely on it")
    found = {
        "estimate": optimum.values,
        "objective": readings[0, 0],
        "constraint_value": readings[0, 1:],
        "feasible": feasible,
        "at_bound": optimum.at_bound,
        "agreeing_starts": optimum.agreeing,
        "overrides": problem.unknowns.overrides(optimum.values),
    }
    if trials.pooled:
        fresh = trials.read(where, values, first=trials.replicates, intervals=True)[:, 0]
        for end, each in zip(_ENDS, fresh, strict=True):
            found |= {f"fresh_objective{end}": each[0], f"fresh_constraint_value{end}": each[1:]}
        if np.isnan(fresh[0, 0]):
            warn("fresh_objective is NaN: some of the fresh replicates stop, or fail, before the quantity is read")
        value, low, high = fresh[:, 1:]
        for k in np.flatnonzero((high < problem.least) | (low > problem.most) | np.isnan(value)):
            warn(
                f'on fresh replicates the answer misses "{constraints[k]}": {value[k]:.4g}, with a 95% interval from '
                f"{low[k]:.4g} to {high[k]:.4g}. Use more replicates, or a stricter limit"
            )
    return found


def _runs_at(trials: Trials, point: int, optimum: Optimum | None) -> xr.Dataset:
    """What data.nc would hold at one point with the answer applied."""
    simulator, parts = trials.opened, []
    stored = simulator.result_names
    for some in pieces(range(simulator.replicates), runs_in_memory(trials.simulator)):
        if optimum is None:
            runs = blank_runs(simulator, len(some))
            runs = with_draws(runs, simulator, np.full((len(some), len(stored.uncertain)), np.nan))
            runs = with_control(runs, runs) if stored.control else runs
        else:
            runs, notes = trials.runs(point, optimum.values, some)
            for remark in notes.remarks:
                warn(f"at the optimum, {remark}")
        runs = runs.drop_dims("snapshot_time", errors="ignore")
        parts.append(summarised(runs) if stored.summaries else runs)
    runs = xr.concat(parts, "run", data_vars="all", coords="minimal", compat="override", join="override")
    if not stored.replicates:
        return runs
    return runs.rename(run="replicate").assign_coords(replicate=np.arange(simulator.replicates)).expand_dims("run")
