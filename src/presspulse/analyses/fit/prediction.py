"""The model's counterpart of each observed series, for any values of the unknowns."""

from collections import ChainMap
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from presspulse.analyses.shared.unknowns import Unknowns
from presspulse.errors import InputError
from presspulse.expressions import parse
from presspulse.paths import join_path
from presspulse.runs.group import Group
from presspulse.runs.setup import Setup
from presspulse.runs.simulator import Simulator

_VALUES_A_BATCH = 4_000_000  # 32 MB
_OFF_CENTRE = 2**-0.5  # a position at which a setting that takes only whole numbers shows itself


class Predictor:
    """Simulates the expressions `names` at `samples` (default: the output times)."""

    def __init__(
        self,
        simulator: Simulator,
        unknowns: Unknowns,
        names: tuple[str, ...],
        control: bool,
        samples: np.ndarray | None = None,
    ) -> None:
        typical = unknowns.values(np.full(len(unknowns), _OFF_CENTRE))
        vary = {join_path(keys): float(value) for keys, value in zip(unknowns.paths, typical, strict=True)}
        self.simulator = simulator.varying(vary, "unknowns", None if samples is None else samples.tolist())
        self.names = names
        self.control = control
        self.refusal = ""  # why the experiment last turned down a trial's numbers
        self._expressions = lru_cache(maxsize=64)(self._parse)
        for setup in self.simulator.setups:
            self._expressions(setup)
        self.times = self.simulator.times
        self.species = simulator.result_names.species

    def _parse(self, setup: Setup) -> list[sp.Expr]:
        known: Any = ChainMap(setup.system.scope, setup.system.observables)  # type: ignore[arg-type]
        return [known[name] if name in known else parse(name, known, "data.columns") for name in self.names]

    def predict(self, points: np.ndarray, values: np.ndarray, state: bool = False) -> np.ndarray:
        """(runs, times, names and then species). NaN after a stop, and for numbers that cannot be run."""
        result = np.full((len(points), len(self.times), len(self.names) + state * len(self.species)), np.nan)
        runnable = np.flatnonzero(np.isfinite(values).all(axis=1))
        size = max(_VALUES_A_BATCH // (len(self.times) * len(self.species)), 1)
        pending = [runnable[first : first + size] for first in range(0, len(runnable), size)]
        while pending:
            rows = pending.pop()
            try:
                for group in self.simulator.groups(points[rows], values[rows]):
                    result[rows[group.rows]] = self._run(group, state)
            except InputError as error:  # such as a window that ends before it starts: find which runs
                self.refusal = str(error)
                pending += np.array_split(rows, 2) if len(rows) > 1 else []
        return result

    def _run(self, group: Group, state: bool) -> np.ndarray:
        solution, expressions = group.run(control=self.control), self._expressions(group.setup)
        result = np.full((len(group), len(self.times), len(expressions) + state * len(self.species)), np.nan)
        result[..., : len(expressions)] = solution.read(expressions)
        if state:
            columns = {name: len(expressions) + k for k, name in enumerate(self.species)}
            result[..., [columns[name] for name in group.setup.system.species]] = solution.state
        return result
