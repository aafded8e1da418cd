"""What every analysis is given, and what its settings can say about it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import xarray as xr
from pydantic import PrivateAttr

from presspulse.analyses.coverage import Coverage
from presspulse.runs.blocks import runs_in_memory, simulate_block
from presspulse.runs.layout import Layout
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.settings import Settings
from presspulse.tables import Clock, DayZero


class AnalysisOptions(Settings):
    """`compute` returns a Dataset whose dimension `run` has one entry for each sweep point that it was given.

    The runner unfolds `run` into the sweep's axes. Every variable carries a `definition` attribute.
    """

    # The outputs that answer the question, for the terminal and the report. By default, all with one value a run.
    headline: ClassVar[tuple[str, ...]] = ()
    # Where an output is NaN in an ordinary study, since there is no such thing. Any other NaN needs a warning.
    missing: ClassVar[dict[str, str]] = {}
    allows_for: ClassVar[Trait] = Trait(0)  # a model with any other is refused before `check`
    reads_data: ClassVar[bool] = False  # whether it uses `points.data`, and so waits for data.nc
    ragged: ClassVar[bool] = False  # whether the sizes of its dimensions differ between blocks
    points_a_block: ClassVar[int] = 4096
    # If set, the analysis is repeated for each draw of `uncertain`, and the default figure shows this output.
    for_each_draw: ClassVar[str] = ""

    kind: str

    _day_zero: DayZero | None = PrivateAttr(None)

    @property
    def day_zero(self) -> DayZero | None:
        """The date of time 0: the protocol's, or else the earliest in `clocks` at any point of the sweep."""
        return self._day_zero

    def counting_from(self, day_zero: DayZero | None) -> Self:
        options = self.model_copy()
        options._day_zero = day_zero
        return options

    def clocks(self) -> list[Clock]:
        """The columns of times that it reads from its `data`."""
        return []

    def sweep_of(self, simulator: Simulator) -> Simulator:
        """The sweep at whose points it is computed."""
        return simulator.each_draw if self.for_each_draw else simulator

    def block_size(self, simulator: Simulator) -> int:
        """How many points `compute` is given at once."""
        if self.reads_data:
            return max(min(self.points_a_block, runs_in_memory(simulator) // simulator.replicates), 1)
        return self.points_a_block

    def check(self, simulator: Simulator) -> None:
        """Refuse bad settings before anything runs, and read every table that `compute` will need.

        The place of an InputError is relative to the analysis.
        """

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any] | None:
        """The settings of the default figure, which takes the analysis's name."""
        return None


@dataclass(frozen=True)
class Points:
    """A block of consecutive points of the sweep."""

    simulator: Simulator
    span: range
    stored: xr.Dataset | None  # data.nc, if it is at hand
    coverage: Coverage = field(default_factory=Coverage)  # for a search to fill in

    def __len__(self) -> int:
        return len(self.span)

    @property
    def indices(self) -> np.ndarray:
        return np.array(self.span)

    @cached_property
    def data(self) -> xr.Dataset:
        """The variables of data.nc over `run`, and `replicate` if asked for. They are simulated if not stored."""
        simulator, span = self.simulator, self.span
        if self.stored is not None and "state" in self.stored:
            return own_names(Layout.of_points(simulator).read(self.stored, span))
        block, _ = simulate_block(simulator, range(span.start * simulator.replicates, span.stop * simulator.replicates))
        if not simulator.result_names.replicates:
            return block
        axes = {"this point": self.indices, "replicate": np.arange(simulator.replicates)}
        return Layout(axes).assemble([block]).drop_vars("this point").rename({"this point": "run"})


def own_names(dataset: xr.Dataset) -> xr.Dataset:
    """Give back its name to each output that yielded it to a sweep axis. The axes must be gone."""
    names = map(str, {*dataset.variables, *dataset.dims})
    return dataset.rename({name: name.rstrip("_") for name in names if name.endswith("_")})


def defined(dimensions: str, values: Any, name: str, definition: str, **attributes: Any) -> xr.Variable:
    """A variable over blank-separated dimensions, with its name for figures and its definition."""
    return xr.Variable(dimensions.split(), values, {"long_name": name, "definition": definition, **attributes})
