"""A model's rates and their derivatives, as functions of its state."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from scipy.linalg import qr

from presspulse.expressions import compile_function
from presspulse.expressions.algebra import factor_out, gain_and_loss, gross, is_positive_order, split_powers
from presspulse.expressions.derivatives import derivative, with_limits_at_zero
from presspulse.expressions.graph import symbols_in
from presspulse.expressions.rarity import without_cancellation, zero_when_absent
from presspulse.models.system import System, Web, total

_RESIDUAL = 1e-10  # of a rate at an equilibrium, as a share of its terms before they cancel
_ROUNDING = 1e-12  # a sum of rates below this share of its terms is zero
_MOST_IN_TOTALS = 200  # species; the search for conserved totals takes their cube in time
_NUMBERS_KEPT = 4_000_000  # of a community's matrices, since the searches of a sweep's points go in step
_PROBES = 4  # states at which an inflow is looked for, since a switch may shut it off at one
_SCATTER = 3  # e-folds either way, which is enough to tell an identity from a coincidence
_SPARE_STATES = 16  # beyond two a species, so that a small model too has enough at which its rates are defined


class VectorField:
    """The change f(x): an ODE's rates, or a map's next state less the present one.

    A species is `closed` if its change vanishes with it. Its `growth` is then its change with that factor taken
    out (for most models, per head), and does not have the trivial root. Other species' growth is their change.
    The species come first in x and the parameters in p. Both may have further axes, which the results keep.
    """

    is_linear = False  # whether the growth is, so that each set of species has one equilibrium

    def __init__(
        self,
        change: Sequence[sp.Expr],
        state: Sequence[sp.Symbol],
        parameters: Sequence[sp.Symbol],
        signed: np.ndarray,
        is_map: bool = False,
    ) -> None:
        self._state, self._parameters, self.signed, self.is_map = state, parameters, signed, is_map
        self._unsigned = {x: x for x, free in zip(state, signed, strict=True) if not free}
        self._change = [split_powers(without_cancellation(f, self._unsigned), self._unsigned) for f in change]
        parts = [factor_out(f, x) for f, x in zip(self._change, state, strict=True)]
        self.closed = np.array([is_positive_order(order) for order, _ in parts])
        self._per_head = np.array([order == 1 for order, _ in parts])
        self._growth = [
            rest if shut else f for f, (_, rest), shut in zip(self._change, parts, self.closed, strict=True)
        ]
        self._compiled: dict[str, Any] = {}

    def _vector(self, name: str, expressions: Callable[[], Sequence[sp.Expr]], x: np.ndarray, p: np.ndarray) -> Any:
        if name not in self._compiled:
            guarded = [with_limits_at_zero(expression, self._unsigned) for expression in expressions()]
            self._compiled[name] = compile_function(guarded, [self._state, self._parameters])
        with np.errstate(all="ignore"):
            values = self._compiled[name](x, p)
        if x.ndim == 1:
            return np.array(values, dtype=float)
        result = np.empty((len(values), *x.shape[1:]))
        for k, value in enumerate(values):
            result[k] = value
        return result

    def _matrix(self, name: str, rows: Sequence[sp.Expr], x: np.ndarray, p: np.ndarray) -> np.ndarray:
        def entries() -> list[sp.Expr]:
            pairs = ((row, symbols_in(row)) for row in rows)
            return [derivative(row, s) if s in present else sp.S.Zero for row, present in pairs for s in self._state]

        return self._vector(name, entries, x, p).reshape(len(x), *x.shape)

    def change(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return self._vector("change", lambda: [zero_when_absent(f, self._unsigned) for f in self._change], x, p)

    def growth(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return self._vector("growth", lambda: self._growth, x, p)

    def gross_growth(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return self._vector("gross", lambda: [gross(g) for g in self._growth], x, p)

    def _gross_change(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return self._vector("gross change", lambda: [gross(f) for f in self._change], x, p)

    def gain_and_loss(self, x: np.ndarray, p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the growth, which is their difference."""
        parts = self._vector("parts", lambda: [part for g in self._growth for part in gain_and_loss(g)], x, p)
        return parts[::2], parts[1::2]

    def jacobian(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        """At one state."""
        matrix = self._matrix("jacobian", self._change, x, p)
        if np.isnan(matrix).any():  # an absent species only grows at its own rate, however steep that is
            absent = self._per_head & (x == 0)
            matrix[absent] = np.diag(self.growth(x, p))[absent]
        return matrix

    def growth_jacobian(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return self._matrix("growth jacobian", self._growth, x, p)

    def delayed_slopes(self, x: np.ndarray, p: np.ndarray) -> dict[float, np.ndarray]:
        """The Jacobian, split by how long ago the state is read. Empty if there are no delays."""
        return {}

    def is_at_rest(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        growth = self.growth(x, p)
        balanced = np.isfinite(growth) & (np.abs(growth) <= _RESIDUAL * self.gross_growth(x, p))
        if not balanced.all():  # without a species, its growth is free and may be undefined
            balanced |= ((self.closed | np.isnan(growth.T)).T & (x == 0)) & (self.change(x, p) == 0)
        return (balanced & np.isfinite(x)).all(axis=0)

    def is_feasible(self, x: np.ndarray) -> np.ndarray:
        return ((x.T >= 0) | self.signed).all(axis=-1)

    def faces(self, present: np.ndarray, scale: np.ndarray, p: np.ndarray) -> np.ndarray:
        """Each row's set of species together with those that it gives rise to, as the infected do to the recovered."""
        while not self.closed.all():
            states = (present * scale).T[..., None] * self.scatter[:, None, :_PROBES]
            fed = (np.abs(self.change(states, p)) > 0).any(axis=-1).T & ~self.closed
            if not (fed & ~present).any():
                break
            present = present | fed
        return present

    def has_one_stable_state(self, p: np.ndarray) -> bool:
        """True only where it can be proved that no two separate equilibria are stable."""
        return False

    def totals(self, scale: np.ndarray, p: np.ndarray) -> np.ndarray:
        """Rows w for which w @ x never changes, such as the sum of shares. They are found from scattered states."""
        size = len(scale)
        if size > _MOST_IN_TOTALS:
            return np.empty((0, size))
        # A species that is rare in the guess may still carry much of a total, so all are also tried as common.
        states = np.hstack([scale[:, None] * self.scatter, scale.max() * self.scatter])
        changes, sizes = self.change(states, p), self._gross_change(states, p)
        usable = np.isfinite(sizes).all(axis=0) & np.isfinite(changes).all(axis=0) & sizes.any(axis=0)
        if usable.sum() < size + 2:
            return np.empty((0, size))
        changes, sizes = changes[:, usable], sizes[:, usable]
        norms = (sizes / sizes.max(axis=0)).max(axis=1, keepdims=True)
        norms = np.where(norms > 0, norms, 1)
        left, values, _ = np.linalg.svd(changes / norms / (sizes / norms).max(axis=0), full_matrices=False)
        rows = left[:, values < _ROUNDING].T
        if len(rows) > 1:  # so that hosts and vectors each have a total of their own
            rows = np.linalg.solve(rows[:, qr(rows, pivoting=True)[2][: len(rows)]], rows)
        rows = np.where(np.abs(rows) > _ROUNDING, rows, 0) / norms.T
        return rows / (np.abs(rows) @ scale)[:, None]

    @cached_property
    def scatter(self) -> np.ndarray:
        """(species, many): factors that take a state to others with nothing special about them."""
        size = len(self.signed)
        return np.exp(np.random.default_rng(0).uniform(-_SCATTER, _SCATTER, (size, 2 * size + _SPARE_STATES)))

    @cached_property
    def in_roots(self) -> "VectorField":
        """The flow of the square roots of the unsigned species, in which sqrt(x y) is smooth."""
        roots = {x: sp.Dummy(positive=True) for x in self._unsigned}
        changes = []
        for x, rate in zip(self._state, self._change, strict=True):
            change = rate.xreplace({item: root**2 for item, root in roots.items()})
            if x in roots:
                order, rest = factor_out(change, roots[x])
                change = roots[x] ** (order - 1) * rest / 2
            changes.append(change)
        return VectorField(changes, [roots.get(x, x) for x in self._state], self._parameters, self.signed)

    def roots_of(self, x: np.ndarray) -> np.ndarray:
        return np.where(self.signed, x, np.sqrt(np.abs(x)))


class _CommunityField(VectorField):
    """A Lotka-Volterra community, computed from its arrays."""

    is_linear, is_map = True, False

    def __init__(self, system: System, web: Web) -> None:
        self.signed, self.closed = system.signed, np.ones(len(system.species), dtype=bool)
        self._parameters, self._web = system.parameters, web
        self._arrays = lru_cache(maxsize=max(_NUMBERS_KEPT // len(self.closed) ** 2, 4))(self._evaluate)

    def _evaluate(self, p: bytes) -> tuple[np.ndarray, np.ndarray]:
        web, size = self._web, len(self.closed)
        values = dict(zip(self._parameters, np.frombuffer(p), strict=True))
        matrix = total(web.interactions, values).toarray() if web.interactions else np.zeros((size, size))
        return total(web.growth, values) + np.zeros(size), matrix

    def _by_parameters(self, part: Callable[..., np.ndarray], x: np.ndarray, p: np.ndarray) -> np.ndarray:
        """Apply part(rates, matrix, states) to each stretch of the last axis that shares its parameters."""
        if p.ndim == 1:
            return part(*self._arrays(p.tobytes()), x)
        ends = [0, *np.flatnonzero((p[:, 1:] != p[:, :-1]).any(axis=0)) + 1, x.shape[-1]]
        return np.concatenate([self._by_parameters(part, x[..., a:b], p[:, a]) for a, b in pairwise(ends)], axis=-1)

    def _gross_change(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return x * self.gross_growth(x, p)

    def change(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return x * self.growth(x, p)

    def growth(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return self._by_parameters(lambda r, a, x: (r + x.T @ a.T).T, x, p)

    def gross_growth(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return self._by_parameters(lambda r, a, x: (np.abs(r) + np.abs(x.T) @ np.abs(a.T)).T, x, p)

    def jacobian(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return x[:, None] * self.growth_jacobian(x, p) + np.diag(self.growth(x, p))

    def growth_jacobian(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return self._by_parameters(lambda r, a, x: np.multiply.outer(a, np.ones(x.shape[1:])), x, p)

    def totals(self, scale: np.ndarray, p: np.ndarray) -> np.ndarray:
        """A species that changes when it is alone can be in none."""
        growth, matrix = self._arrays(p.tobytes())
        changes_alone = (growth != 0) | (matrix.diagonal() != 0)
        return np.empty((0, len(scale))) if changes_alone.all() else super().totals(scale, p)

    def has_one_stable_state(self, p: np.ndarray) -> bool:
        """It has if weights d make diag(d) A negative definite (Goh 1977). Those tried even out each pair's effects."""
        matrix = self.growth_jacobian(np.ones(len(self.closed)), p)
        if self.signed.any() or not np.isfinite(matrix).all():
            return False
        paired = (matrix != 0) & (matrix.T != 0)
        logs = np.log(np.abs(matrix), where=paired, out=np.zeros_like(matrix))
        laplacian = np.diag(paired.sum(axis=1) + _ROUNDING) - paired
        for weights in (np.ones(len(matrix)), np.exp(np.linalg.solve(laplacian, (logs.T - logs).sum(axis=1)))):
            values = np.linalg.eigvalsh(weights[:, None] * matrix + matrix.T * weights)
            if values[-1] <= _RESIDUAL * np.abs(weights[:, None] * matrix).max():
                return True
        return False


class _DelayedField(VectorField):
    """At an equilibrium the past is the present. Only stability tells them apart."""

    def __init__(self, system: System) -> None:
        lags, state, is_map = system.lags, system.state, system.has_whole_steps
        self._lagged = np.array([system.scope.positions[lag.species] for lag in lags])
        change = [rate - int(is_map) * x for rate, x in zip(system.rates, state, strict=True)]
        present = {lag: state[i] for lag, i in zip(lags, self._lagged, strict=True)}
        super().__init__([f.xreplace(present) for f in change], state, system.parameters, system.signed, is_map)
        still = [sp.S.Zero] * len(lags)
        self._apart = VectorField([*change, *still], [*state, *lags], system.parameters, self._with_past(self.signed))
        self._delays = compile_function([lag.delay for lag in lags], [system.parameters])

    def _with_past(self, x: np.ndarray) -> np.ndarray:
        return np.append(x, x[self._lagged])

    def delayed_slopes(self, x: np.ndarray, p: np.ndarray) -> dict[float, np.ndarray]:
        rows, size = self._apart.jacobian(self._with_past(x), p), len(x)
        slopes = {0.0: rows[:size, :size]}
        for column, i, delay in zip(rows[:size, size:].T, self._lagged, self._delays(p), strict=True):
            slopes.setdefault(float(delay), np.zeros((size, size)))[:, i] += column
        return slopes if len(slopes) > 1 else {}

    def totals(self, scale: np.ndarray, p: np.ndarray) -> np.ndarray:
        """Not those that hold only with what is on its way through a delay."""
        rows = self._apart.totals(self._with_past(scale), p)
        return rows[~rows[:, len(scale) :].any(axis=1), : len(scale)]


_delayed_field = lru_cache(maxsize=2)(_DelayedField)


def field_of(system: System) -> VectorField:
    if system.lags:
        return _delayed_field(system)
    if system.web is not None:
        return _CommunityField(system, system.web)
    return _symbolic_field(system.rates, system.state, system.parameters, tuple(system.signed), system.has_whole_steps)


@lru_cache(maxsize=8)
def _symbolic_field(rates: Any, state: Any, parameters: Any, signed: tuple[bool, ...], is_map: bool) -> VectorField:
    change = [rate - x for rate, x in zip(rates, state, strict=True)] if is_map else rates
    return VectorField(change, state, parameters, np.array(signed), is_map)


def scale_of(x: np.ndarray) -> np.ndarray:
    """A typical size for each species; one at zero borrows the largest."""
    largest = np.abs(x).max(axis=0)
    return np.where(x != 0, np.abs(x), np.where(largest > 0, largest, 1.0))
