"""The numbers that a fit or an optimisation may move, and the unit cube in which it searches for them."""

import shlex
from collections.abc import Mapping
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from presspulse.config.interpolation import resolve
from presspulse.config.sweep_schema import is_number
from presspulse.errors import InputError
from presspulse.expressions import evaluate
from presspulse.paths import Keys, join_path, lookup
from presspulse.runs.grid import setting_path
from presspulse.runs.simulator import Simulator
from presspulse.settings import Real, Settings

_LOG_FROM = 10  # a range of this ratio is searched in logs
_LEAST_SIZE = 1e-3  # of the range: the yardstick for a value that is about 0
_FINEST = 1e-18  # of a range from 0: the least value that a search by decades tells from 0


class Unknown(Settings):
    """Each entry of `unknowns` is a number of the experiment that is to be found."""

    vary: str | None = None
    """The unknown is this parameter, or a dotted path such as `protocol.cull.multiply` or `model.interactions.0.1`. By
    default that is the entry's name.
    """
    between: tuple[Real, Real]
    """The search keeps within these bounds, `[low, high]`."""
    scale: Literal["linear", "log"] | None = None
    """The range is searched on a `linear` or a `log` scale. By default it is `log` if the high bound is at least ten
    times a positive low one.
    """
    guess: Real | None = None
    """One search starts from this value."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        low, high = self.between
        if low >= high:
            raise ValueError("write between: [low, high], with low below high. A known number is no unknown.")
        if self.scale == "log" and low <= 0:
            raise ValueError("a log scale needs bounds above 0. Raise the lower one, or use scale: linear.")
        if self.guess is not None and not low <= self.guess <= high:
            raise ValueError("guess lies outside between. Move it, or widen the bounds.")
        return self

    @property
    def is_log(self) -> bool:
        low, high = self.between
        return self.scale == "log" if self.scale else 0 < _LOG_FROM * low <= high


class Unknowns:
    """A position is 0 at an unknown's lower bound and 1 at its upper. Arrays have the unknowns last.

    With `by_decades`, a range from 0 is spread as asinh, which is a log scale that reaches 0.
    """

    def __init__(self, given: Mapping[str, Unknown], simulator: Simulator, by_decades: bool = False) -> None:
        self.names = list(given)
        self.paths: list[Keys] = []
        for name, unknown in given.items():
            place = join_path(["unknowns", name])
            keys = setting_path(unknown.vary or join_path([name]), simulator.experiment, place)
            if keys in self.paths or keys in simulator.grid.paths:
                other = "another unknown" if keys in self.paths else "the sweep"
                raise InputError(f"{join_path(keys)} is also varied by {other}. Keep one of the two.", place)
            self.paths.append(keys)
        self.low, self.high = np.reshape([unknown.between for unknown in given.values()], (-1, 2)).T
        self.guess = np.array([unknown.guess for unknown in given.values()], dtype=float)
        self._log = np.array([unknown.is_log for unknown in given.values()], dtype=bool)
        self.from_zero = np.array([0 in u.between and u.scale is None for u in given.values()], dtype=bool)
        self._fine, self._finest = self.from_zero & by_decades, _FINEST * (self.high - self.low)
        self._origin = self._straightened(self.low)
        self._width = self._straightened(self.high) - self._origin

    def __len__(self) -> int:
        return len(self.names)

    def _straightened(self, values: np.ndarray) -> np.ndarray:
        straight = np.where(self._fine, np.arcsinh(values / self._finest), values)
        return np.log(values, out=straight, where=self._log)

    def values(self, positions: np.ndarray) -> np.ndarray:
        straight = self._origin + positions * self._width
        straight[..., self._fine] = np.sinh(straight[..., self._fine]) * self._finest[self._fine]
        return np.clip(np.exp(straight, out=straight, where=self._log), self.low, self.high)

    def positions(self, values: np.ndarray) -> np.ndarray:
        return (self._straightened(np.clip(values, self.low, self.high)) - self._origin) / self._width

    def slopes(self, positions: np.ndarray) -> np.ndarray:
        """The derivative of each value by its position."""
        values = self.values(positions)
        return self._width * np.select([self._log, self._fine], [values, np.hypot(values, self._finest)], 1)

    def sizes(self, positions: np.ndarray) -> np.ndarray:
        """Each value's own magnitude as a distance in the cube: a yardstick for small steps."""
        return np.clip(np.abs(self.values(positions)) / self.slopes(positions), _LEAST_SIZE, 1)

    def draws(self, random: np.random.Generator, count: int) -> np.ndarray:
        """Random positions. By decades, half are still even in the range, since most unknowns are not tiny."""
        positions = random.random((count, len(self)))
        if not self._fine.any():
            return positions
        even = self.positions(self.low + positions * (self.high - self.low))
        return np.where(self._fine & (random.random(positions.shape) < 1 / 2), even, positions)

    def written(self, simulator: Simulator, points: np.ndarray) -> np.ndarray:
        """The experiment's own values at each point; NaN where it has no plain number."""
        document = resolve(simulator.experiment.document)
        given = [lookup(document, keys) for keys in self.paths]
        values = np.tile([value if is_number(value) else np.nan for value in given], (len(points), 1)).astype(float)
        for group in simulator.groups(points):
            scope = group.setup.system.scope
            species = scope.positions
            for k, keys in enumerate(self.paths):
                if keys[:-1] == ("model", "parameters"):
                    values[group.rows, k] = evaluate(scope[keys[-1]], group.values) if keys[-1] in scope else np.nan
                elif keys[:-1] == ("model", "initial") and keys[-1] in species:
                    values[group.rows, k] = group.initial[:, species[keys[-1]]]
        return values

    def own_starts(self, simulator: Simulator, points: np.ndarray) -> np.ndarray:
        """(points, one or two, unknowns): the positions of the guesses, if any, and of the experiment's own values."""
        written = np.nan_to_num(self.positions(self.written(simulator, points)), nan=0.5)
        guessed = np.where(np.isnan(self.guess), written, self.positions(self.guess))
        return np.stack([written] if np.isnan(self.guess).all() else [guessed, written], axis=1)

    def overrides(self, values: np.ndarray) -> str:
        """Quoted for a shell, and with every digit, since a sensitive model needs them."""
        pairs = zip(self.paths, values.tolist(), strict=True)
        return shlex.join(f"{join_path(keys)}={value!r}" for keys, value in pairs if np.isfinite(value))
