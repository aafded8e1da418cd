"""Each run's web as plain arrays, and the answers about them gathered into a dataset."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
import xarray as xr

from presspulse.analyses.base import Points
from presspulse.analyses.shared.table import Output, Table
from presspulse.analyses.webs.lotka_volterra import arrays, each_run, web_of
from presspulse.expressions import TIME, evaluate
from presspulse.runs.setup import Setup
from presspulse.runs.simulator import Simulator

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_PROBES = 200  # times beside the samples at which a coefficient is tried for a change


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
        shares = np.append(np.arange(_PROBES) * np.sqrt(2) % 1, 1)
        times = np.append(self.setup.times, self.setup.direction * (span.start + shares * (span.end - span.start)))
        timed = (term for term in (*web.growth, *web.interactions) if TIME in term.free_symbols)
        return any(np.ptp(evaluate(term, {**self.values, TIME: times})) != 0 for term in timed)

    def trajectory(self, points: Points) -> np.ndarray:
        """(time, species), from the run itself."""
        state = points.data["state"].values[self.row]
        return (state[0] if state.ndim == 3 else state)[:, self.columns]


def require_webs(simulator: Simulator) -> None:
    for setup in simulator.setups:
        web_of(setup.system)


def gather(
    points: Points,
    outputs: Mapping[str, Output],
    describe: Callable[[Case], Mapping[str, Any]],
    **coordinates: Any,
) -> xr.Dataset:
    """`describe` may leave an output out, or give it short."""
    table = Table(points, outputs)
    for row, setup, values in each_run(points.simulator, points.indices):
        case = Case(row, setup, values, *arrays(setup.system, values, float(setup.times[0])), table.columns(setup))
        table.fill_from(row, setup, describe(case))
    return table.dataset(**coordinates)
