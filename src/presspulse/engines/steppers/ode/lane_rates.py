"""The velocity of one lane and its Jacobian, as plain functions of time and position."""

import copy
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, Self

import numpy as np
import scipy

from presspulse.engines.steppers.ode.coordinates import position
from presspulse.engines.steppers.ode.flow import Flow
from presspulse.engines.steppers.ode.stretch import Stretch
from presspulse.engines.steppers.ode.web_terms import WebTerms
from presspulse.expressions.backends.python import FLOATS

_NUDGE = 1e-7  # about the root of the rounding error, as is best for a difference
_POWER_ITERATIONS = 10
_SETTLING_ITERATIONS = 4  # the first of them, in which the direction is still arbitrary


class LaneRates:
    """Compiled once for a flow, and then bound to one lane after another."""

    def __init__(self, flow: Flow) -> None:
        self.flow = flow
        self.rows = list(flow.velocity)
        expressions = [*flow.velocity.values(), *flow.web_coefficients]
        self._quick = flow.compile(expressions, FLOATS)
        self._careful = flow.compile(expressions)
        self._partials = cache(self._compile_partials)
        if flow.web is not None:
            self._terms = WebTerms(flow.web, [flow.moves(term) for term in flow.web_coefficients])

    def on(self, stretch: Stretch, lane: int) -> Self:
        """A copy that is bound to one lane's present stretch."""
        bound = copy.copy(self)
        bound._bind(stretch, lane)
        return bound

    def _bind(self, stretch: Stretch, lane: int) -> None:
        _, _, self.scale, self.forcing, self.modes = stretch.arguments(lane)
        self._lists = [array.tolist() for array in (self.scale, self.forcing, self.modes)]
        self._still = np.flatnonzero(~stretch.live[:, lane])
        self._all_present = bool(self.scale.all())
        self._web: tuple[Any, Any] | None = None

    def in_modes(self, modes: np.ndarray) -> Self:
        other = copy.copy(self)
        other.modes, other._lists = modes, [*self._lists[:2], modes.tolist()]
        other._web = None
        return other

    def __call__(self, time: float, u: np.ndarray) -> np.ndarray:
        velocity = np.array(self._values(time, u)) if self.flow.web is None else self._web_velocity(time, u)
        if self._still.size:
            velocity[self._still] = 0
        return velocity

    def since(self, origin: float, u: np.ndarray) -> Callable[[float, np.ndarray], np.ndarray]:
        """The velocity in the time since `origin`. For a plain web, the calls in between would cost more than it."""
        plain = self.flow.web and self.flow.coordinates.all_log and not (self.rows or self._terms.any_moves)
        if not plain or self._still.size:
            return lambda elapsed, u: self(origin + elapsed, u)
        growth, matrix = self._terms.summed(self._coefficients(origin, u))

        def velocity(elapsed: float, u: np.ndarray) -> np.ndarray:
            rates = matrix @ np.exp(u)
            rates += growth
            return rates

        return velocity

    def _values(self, time: float, u: np.ndarray) -> list[float]:
        try:
            return self._quick(float(time), u.tolist(), *self._lists)
        except (ArithmeticError, ValueError):
            values = self._careful(np.float64(time), u, self.scale, self.forcing, self.modes)
        undefined = np.flatnonzero(~np.isfinite(values))
        if all(k < len(self.rows) and self.rows[k] in self._still for k in undefined):
            return values
        # A trial step may land just past zero or past a switch, where a root is undefined.
        u = np.where(self.flow.system.signed | self.flow.coordinates.is_log, u, np.maximum(u, 0))
        arguments = (np.float64(time), u, self.scale, self.forcing)
        return self._careful(*arguments, np.array(self.flow.exact_modes(*arguments, self.modes), dtype=float))

    def _abundance(self, u: np.ndarray) -> np.ndarray:
        if self.flow.coordinates.all_log:
            return np.exp(u) if self._all_present else self.scale * np.exp(u)
        return self.scale * np.where(self.flow.coordinates.is_log, np.exp(u), u)

    def _per_capita(self, time: float, u: np.ndarray) -> np.ndarray:
        """Terms that stand still are summed once a stretch, and those that move at every call."""
        if self._web is None:
            self._web = self._terms.summed(self._coefficients(time, u) * ~self._terms.moves)
        growth, matrix = self._web
        x = self._abundance(u)
        rates = matrix @ x
        rates += growth
        if self._terms.any_moves:
            rates += self._terms.moving_part(self._coefficients(time, u), x)
        return rates

    def _coefficients(self, time: float, u: np.ndarray) -> np.ndarray:
        return np.array(self._values(time, u)[len(self.rows) :])

    def _web_velocity(self, time: float, u: np.ndarray) -> np.ndarray:
        velocity = self._per_capita(time, u)
        if not self.flow.coordinates.all_log:
            velocity *= np.where(self.flow.coordinates.is_log, 1, u)
        if self.rows:
            velocity[self.rows] += self._values(time, u)[: len(self.rows)]
        return velocity

    def _compile_partials(self) -> tuple[list[int], list[int], Callable[..., list[Any]]]:
        pairs = [(i, j) for i, rate in self.flow.velocity.items() for j in self.flow.species_in([rate])]
        partials = [self.flow.velocity[i].diff(position(j)) for i, j in pairs]
        return [i for i, _ in pairs], [j for _, j in pairs], self.flow.compile(partials)

    def jacobian(self, time: float, u: np.ndarray, dense: bool) -> Any:
        rows, columns, partials = self._partials()
        values = np.array(partials(np.float64(time), u, self.scale, self.forcing, self.modes), dtype=float)
        values[~np.isfinite(values) | np.isin(rows, self._still)] = 0
        if dense and self.flow.web is None:
            matrix = np.zeros((u.size, u.size))
            matrix[rows, columns] = values
            return matrix
        matrix = scipy.sparse.coo_array((values, (rows, columns)), shape=(u.size, u.size))
        if self.flow.web is not None:
            matrix = matrix + self._web_jacobian(time, u)
        return matrix.toarray() if dense else matrix.tocsc()

    def _web_jacobian(self, time: float, u: np.ndarray) -> Any:
        diagonal, is_log = scipy.sparse.diags_array, self.flow.coordinates.is_log
        growth, matrix = self._terms.summed(self._coefficients(time, u))
        x, live = self._abundance(u), np.ones(u.size)
        live[self._still] = 0
        left, right = live * np.where(is_log, 1, u), np.where(is_log, x, self.scale)
        own = diagonal(live * np.where(is_log, 0, growth + matrix @ x))
        return diagonal(left) @ scipy.sparse.csr_array(matrix) @ diagonal(right) + own


@lru_cache(maxsize=8)
def rates_of(flow: Flow) -> LaneRates:
    return LaneRates(flow)


def fastest_rate(velocity: Callable[[float, np.ndarray], np.ndarray], time: float, u: np.ndarray) -> float:
    """The Jacobian's spectral radius, roughly, by power iteration on differences."""
    base = velocity(time, u)
    direction = np.cos(1.0 + np.arange(u.size))
    size = np.maximum(np.abs(u), 1)
    gains = []
    for _ in range(_POWER_ITERATIONS):
        nudge = _NUDGE * size * direction / np.linalg.norm(direction)
        direction = (velocity(time, u + nudge) - base) / (_NUDGE * size)
        gains.append(np.linalg.norm(direction))
        if not 0 < gains[-1] < np.inf:
            return 0.0
    return float(np.exp(np.log(gains[_SETTLING_ITERATIONS:]).mean()))
