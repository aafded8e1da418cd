"""Each run's web as plain arrays, and the answers about them gathered into a dataset."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import sympy as sp
import xarray as xr

from presspulse.analyses.base import Points, defined
from presspulse.analyses.common import time_units
from presspulse.analyses.lotka_volterra import arrays, each_run, web_of
from presspulse.expressions import TIME, evaluate
from presspulse.runs.setup import Setup
from presspulse.runs.trials import Trials

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Output(NamedTuple):
    dimensions: str  # after `run`; `species` comes last
    name: str
    definition: str
    blank: Any = np.nan  # where there is no answer; it also sets the type


@dataclass(frozen=True)
class Case:
    """One point of the sweep, with the coefficients at the first sample and before the protocol."""

    row: int
    setup: Setup
    values: dict[sp.Symbol, float]
    growth: np.ndarray
    matrix: "csr_array"
    columns: np.ndarray  # of its species among the sweep's

    @property
    def species(self) -> tuple[str, ...]:
        return self.setup.system.species

    @property
    def initial(self) -> np.ndarray:
        return self.setup.initial({name: np.array([value]) for name, value in self.values.items()}, 1)[0]

    @property
    def varies(self) -> bool:
        """Whether a coefficient is written as a function of t, and changes in the run."""
        web, span = web_of(self.setup.system), self.setup.span
        # Irrational shares of the span, so that a season cannot hide between the samples.
        shares = np.append(np.arange(200) * np.sqrt(2) % 1, 1)
        times = np.append(self.setup.times, self.setup.direction * (span.start + shares * (span.end - span.start)))
        timed = (term for term in (*web.growth, *web.interactions) if TIME in term.free_symbols)
        return any(np.ptp(evaluate(term, {**self.values, TIME: times})) != 0 for term in timed)

    def trajectory(self, points: Points) -> np.ndarray:
        """(time, species), from the run itself."""
        state = points.data["state"].values[self.row]
        return (state[0] if state.ndim == 3 else state)[:, self.columns]


def require_webs(trials: Trials) -> None:
    for setup in trials.setups:
        web_of(setup.system)


def gather(
    points: Points,
    outputs: Mapping[str, Output],
    describe: Callable[[Case], Mapping[str, Any]],
    **coordinates: Any,
) -> xr.Dataset:
    """`describe` may leave an output out, or give it short along its last dimension."""
    trials = points.trials
    coordinates["species"] = list(trials.outline.species)
    if any("time" in output.dimensions for output in outputs.values()):
        coordinates["time"] = xr.Variable("time", trials.times, {"long_name": "time", **time_units(trials)})
    position = {name: i for i, name in enumerate(trials.outline.species)}
    found = {}
    for name, output in outputs.items():
        shape = (len(points), *(len(coordinates[dimension]) for dimension in output.dimensions.split()))
        found[name] = np.full(shape, output.blank, dtype=object if isinstance(output.blank, str) else None)
    for row, setup, values in each_run(trials, points.indices):
        columns = np.array([position[name] for name in setup.system.species])
        case = Case(row, setup, values, *arrays(setup.system, values, float(setup.times[0])), columns)
        for name, value in describe(case).items():
            if outputs[name].dimensions.endswith("species"):
                found[name][row][..., columns] = value
            elif outputs[name].dimensions:
                found[name][row][..., : np.shape(value)[-1]] = value
            else:
                found[name][row] = value
    variables = {n: defined(f"run {o.dimensions}", found[n], o.name, o.definition) for n, o in outputs.items()}
    used = {dimension for output in outputs.values() for dimension in output.dimensions.split()}
    return xr.Dataset(variables, {name: labels for name, labels in coordinates.items() if name in used})
