"""Which uncertain number a quantity's variance is due to: Sobol's indices, by SciPy's estimators on Sobol's points.

The model's own chance, if it has any, is one more input: the two base samples take different random paths.
"""

from typing import Any

import numpy as np
import xarray as xr
from pydantic import Field

from presspulse.analyses.base import AnalysisOptions, Points
from presspulse.analyses.decisions.trials import Trials
from presspulse.analyses.shared.default_figure import banded, longest_axis, reading, stored_name
from presspulse.analyses.shared.table import Output, Table
from presspulse.errors import InputError, warn
from presspulse.numerics.intervals import TAIL
from presspulse.runs.quantity import Quantity
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.runs.uncertain import blaming_draws
from presspulse.settings import Whole

_RESAMPLES = 400  # ten beyond each end of an interval
_CONSTANT = 1e-9  # a relative spread below this is the solver's error
_WIDE = 0.3  # an interval this wide says little of a share
_EDGE = 2.0**-53  # a share of exactly 0 would be an infinite normal value

_INDICES = {
    "first_order": ("first-order index", "share of the variance that knowing this number alone would remove"),
    "total": ("total index", "share of the variance that would be left if all else were known"),
}
OUTPUTS = {
    name + suffix: Output("uncertain", label, words or definition)
    for name, (label, definition) in _INDICES.items()
    for suffix, words in (("", ""), *((f"_{end}", f"the {end} end of its 95% interval") for end in ("low", "high")))
} | {
    "chance": Output("", "share of chance", "share of the variance that would be left if all the numbers were known"),
    "mean": Output("", "mean", "of the quantity"),
    "sd": Output("", "standard deviation", "of the quantity"),
}


class Options(AnalysisOptions):
    """Which of the `uncertain` numbers is to blame for the spread of a quantity?"""

    allows_for = (
        Trait.WHOLE_STEPS | Trait.CHANCE | Trait.TIME_DEPENDENCE | Trait.BACKWARDS | Trait.DELAYS | Trait.UNCERTAINTY
    )
    points_a_block = 1
    headline = ("first_order", "total", "mean", "sd", "chance")

    of: Quantity
    """The variance of this quantity is shared out. In a model with chance it may reduce `replicate`, and each point
    then costs all the replicates.
    """
    samples: Whole = Field(1024, ge=16, le=2**22)
    """The analysis takes this many quasi-random points, rounded up to a power of 2. With d uncertain numbers there are
    d + 2 times as many runs.
    """

    def check(self, simulator: Simulator) -> None:
        if not simulator.uncertain:
            example = "uncertain: {r: {kind: uniform, low: 0.5, high: 1.5}}"
            raise InputError(f"no number is uncertain. Add some, like {example}.", "kind")
        trials = self.trials(simulator)
        if trials.pooled and not trials.has_chance:
            raise InputError("the analysis draws the numbers itself. Remove the reduction over replicate.", "of")
        trials.check()

    def trials(self, simulator: Simulator) -> Trials:
        return Trials(simulator, {"of": self.of}, singly=True)

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        numbers = stored_name("uncertain", simulator)
        figure = {"kind": "curve", "y_label": f"share of the variance of {self.of.words}", "y_lines": 0}
        if axis := longest_axis(simulator):
            return figure | {"x": axis, "y": banded(name, "total", simulator), "colour": numbers}
        series = []
        for variable, label in (("first_order", "alone"), ("total", "with its interactions")):
            low, high = (reading(name, f"{variable}_{end}", simulator) for end in ("low", "high"))
            series.append({"read": reading(name, variable, simulator), "error": f"({high} - {low})/2", "label": label})
        return figure | {"x": numbers, "x_label": "uncertain number", "y": series, "style": "bars"}


def compute(options: Options, points: Points) -> xr.Dataset:
    simulator = points.simulator
    trials, names = options.trials(simulator), list(simulator.result_names.uncertain)
    samples = 1 << (options.samples - 1).bit_length()  # Sobol's points are balanced only in powers of 2
    table = Table(points, OUTPUTS)
    for row, (point, seed) in enumerate(zip(points.span, simulator.seeds(points.indices), strict=True)):
        random = np.random.default_rng(seed)
        with blaming_draws():  # these reach further into the tails than the replicates do
            values = _sample(trials, point, len(names), samples, random)
        if missing := int((~np.isfinite(values)).sum()):
            warn(
                f"the indices are NaN where the quantity has no value in {missing:,} of {values.size:,} trials: "
                "runs failed or stopped before it is read. Narrow the uncertain numbers, or read something else"
            )
            continue
        table.fill(row, mean=values[:2].mean(), sd=values[:2].std(ddof=1))
        if np.ptp(values) <= _CONSTANT * np.abs(values).max() or not np.ptp(values[:2]):
            warn("the indices are NaN where the quantity does not vary with the uncertain numbers")
            continue
        table.fill(row, **_indices(values, len(names), random))
    for remark in trials.notes.remarks:
        warn(f"in a trial run, {remark}")
    return table.dataset(uncertain=names).assign_attrs(samples=samples)


def _sample(trials: Trials, point: int, numbers: int, samples: int, random: np.random.Generator) -> np.ndarray:
    """(2 + inputs, samples): the quantity on the samples A and B, and on A with each input in turn taken from B."""
    from scipy.stats import qmc

    shares = np.maximum(qmc.Sobol(2 * numbers, bits=52, seed=random).random(samples), _EDGE)
    by_chance = trials.has_chance and not trials.pooled
    inputs, paths = numbers + by_chance, np.arange(samples)
    values = []
    with trials.progress("sensitivity", (2 + inputs) * samples):
        for from_b in np.vstack([np.zeros(inputs), np.ones(inputs), np.eye(inputs)]).astype(bool):
            mixed = np.where(from_b[:numbers], shares[:, numbers:], shares[:, :numbers])
            first = paths + samples * from_b[-1] if by_chance else 0
            values.append(trials.read(np.full(samples, point), shares=mixed, first=first)[:, 0])
    return np.array(values)


def _indices(values: np.ndarray, numbers: int, random: np.random.Generator) -> dict[str, Any]:
    """SciPy's own bootstrap takes no seed, and its time grows with the square of the samples."""
    from scipy.stats import sobol_indices

    samples = values.shape[1]

    def estimate(used: np.ndarray) -> np.ndarray:
        own = values[:, None, used] / np.abs(values).max()
        inputs = np.concatenate([own[2:], own[:1]])  # SciPy needs two at least, so one more is added that does nothing
        with np.errstate(all="ignore"):
            found = sobol_indices(func={"f_A": own[0], "f_B": own[1], "f_AB": inputs}, n=samples)
        return np.array([found.first_order, found.total_order])[:, :-1]

    best = estimate(every := np.arange(samples))
    again = [estimate(random.choice(every, samples)) for _ in range(_RESAMPLES)]
    low, high = np.quantile(again, [TAIL, 1 - TAIL], axis=0)
    if (high - low).max() > _WIDE:
        warn(f"an index is known only to within {(high - low).max() / 2:.2f}. Raise samples")
    return {
        name + suffix: ends[k, :numbers]
        for k, name in enumerate(_INDICES)
        for suffix, ends in (("", best), ("_low", low), ("_high", high))
    } | {"chance": best[1, numbers:].sum()}
