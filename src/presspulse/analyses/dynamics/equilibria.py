"""A model's rates as functions of its state, and the search for the states where they vanish."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import root

from presspulse.expressions import compile_function
from presspulse.expressions.algebra import factor_out, gross, is_positive_order, split_powers
from presspulse.models.system import System, total

_RESIDUAL = 1e-10  # of a rate at an equilibrium, as a share of its terms before they cancel
_NEUTRAL = 1e-10  # a real part below this share of the eigenvalue is zero

Function = Callable[[np.ndarray], np.ndarray]


class Field:
    """The change f(x): an ODE's rates, or a map's next state less the present one.

    A species is `closed` if its change vanishes with it. Its `growth` is then its change with that factor taken
    out (for most models, per head), and does not have the trivial root. Other species' growth is their change.
    """

    def __init__(
        self, change: Sequence[sp.Expr], state: Sequence[sp.Symbol], parameters: Sequence[sp.Symbol], signed: np.ndarray
    ) -> None:
        self._state, self._parameters, self._change = state, parameters, change
        self.signed = signed
        unsigned = {x for x, free in zip(state, signed, strict=True) if not free}
        parts = [factor_out(split_powers(f, unsigned), x) for f, x in zip(change, state, strict=True)]
        self.closed = np.array([is_positive_order(order) for order, _ in parts])
        self._growth = [rest if closed else f for f, (_, rest), closed in zip(change, parts, self.closed, strict=True)]
        self._compiled: dict[str, Any] = {}

    def _vector(self, name: str, expressions: Callable[[], Sequence[sp.Expr]], x: np.ndarray, p: np.ndarray) -> Any:
        if name not in self._compiled:
            self._compiled[name] = compile_function(expressions(), [self._state, self._parameters])
        with np.errstate(all="ignore"):
            values = self._compiled[name](x, p)
        return np.array(values if x.ndim == 1 else [np.broadcast_to(v, x.shape[1:]) for v in values], dtype=float)

    def _matrix(self, name: str, rows: Sequence[sp.Expr], x: np.ndarray, p: np.ndarray) -> np.ndarray:
        def entries() -> list[sp.Expr]:
            pairs = ((row, row.free_symbols) for row in rows)
            return [row.diff(s) if s in present else sp.S.Zero for row, present in pairs for s in self._state]

        return self._vector(name, entries, x, p).reshape(len(x), len(x))

    def change(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        """The species come first in x, which may have more axes."""
        return self._vector("change", lambda: self._change, x, p)

    def growth(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return self._vector("growth", lambda: self._growth, x, p)

    def gross_growth(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return self._vector("gross", lambda: [gross(g) for g in self._growth], x, p)

    def jacobian(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return self._matrix("jacobian", self._change, x, p)

    def growth_jacobian(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return self._matrix("growth jacobian", self._growth, x, p)

    def totals(self, scale: np.ndarray, p: np.ndarray) -> np.ndarray:
        """Rows w for which w @ x never changes, such as the sum of shares. They are found from scattered states."""
        size = len(scale)
        if size > 60:
            return np.empty((0, size))
        changes = self.change(scale[:, None] * self._scatter, p)
        changes = changes[:, np.isfinite(changes).all(axis=0)]
        if changes.shape[1] < size + 2:
            return np.empty((0, size))
        changes = changes / np.maximum(np.abs(changes / scale[:, None]).max(axis=0), 1e-300)
        norms = np.linalg.norm(changes, axis=1)
        norms = np.where(norms > 0, norms, 1)
        left, values, _ = np.linalg.svd(changes / norms[:, None], full_matrices=False)
        rows = left[:, values < 1e-12].T / norms
        return rows / (np.abs(rows) @ scale)[:, None]

    @cached_property
    def _scatter(self) -> np.ndarray:
        size = len(self.signed)
        return np.exp(np.random.default_rng(0).uniform(-3, 3, (size, 2 * size + 16)))


class _WebField(Field):
    """A community, computed from its arrays."""

    def __init__(self, system: System) -> None:
        self.signed, self.closed = system.signed, np.ones(len(system.species), dtype=bool)
        self._system = system
        self._arrays = lru_cache(maxsize=4)(self._evaluate)

    def _evaluate(self, p: bytes) -> tuple[np.ndarray, np.ndarray]:
        web, size = self._system.web, len(self.closed)
        assert web is not None
        values = dict(zip(self._system.parameters, np.frombuffer(p), strict=True))
        matrix = total(web.interactions, values).toarray() if web.interactions else np.zeros((size, size))
        return total(web.growth, values) + np.zeros(size), matrix

    def change(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return x * self.growth(x, p)

    def growth(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        rates, matrix = self._arrays(p.tobytes())
        return (rates + x.T @ matrix.T).T

    def gross_growth(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        rates, matrix = self._arrays(p.tobytes())
        return np.abs(rates) + np.abs(matrix) @ np.abs(x)

    def jacobian(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return x[:, None] * self.growth_jacobian(x, p) + np.diag(self.growth(x, p))

    def growth_jacobian(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return self._arrays(p.tobytes())[1]

    def interior(self, present: np.ndarray, p: np.ndarray) -> np.ndarray | None:
        """The equilibrium of the present species, if there is exactly one."""
        rates, matrix = self._arrays(p.tobytes())
        x = np.zeros(len(present))
        with suppress(np.linalg.LinAlgError):
            x[present] = np.linalg.solve(matrix[np.ix_(present, present)], -rates[present])
            if is_equilibrium(self, x, p) and not is_singular(self, x, p, scale_of(x)):
                return np.where(np.abs(x) > 1e-13 * np.abs(x).max(), x, 0) if (x < 0).any() else x
        return None


def field_of(system: System) -> Field:
    if system.web is not None:
        return _WebField(system)
    return _symbolic_field(system.rates, system.state, system.parameters, tuple(system.signed), system.has_whole_steps)


@lru_cache(maxsize=8)
def _symbolic_field(rates: Any, state: Any, parameters: Any, signed: tuple[bool, ...], is_map: bool) -> Field:
    change = [rate - x for rate, x in zip(rates, state, strict=True)] if is_map else rates
    return Field(change, state, parameters, np.array(signed))


def scale_of(x: np.ndarray) -> np.ndarray:
    """A typical size for each species; one at zero borrows the largest."""
    return np.where(x != 0, np.abs(x), np.abs(x).max() or 1.0)


def is_equilibrium(field: Field, x: np.ndarray, p: np.ndarray) -> bool:
    growth = field.growth(x, p)
    balanced = np.isfinite(growth) & (np.abs(growth) <= _RESIDUAL * field.gross_growth(x, p))
    return bool(np.isfinite(x).all() and (balanced | (field.closed & (x == 0) & (field.change(x, p) == 0))).all())


def find_equilibrium(field: Field, p: np.ndarray, guess: np.ndarray, nearest: bool = False) -> np.ndarray | None:
    """An equilibrium of the species present in the guess, or else one that lacks some. It may be infeasible.

    With `nearest`, one that lacks some is also preferred if it is closer. Conserved totals keep the guess's values.
    """
    scale = scale_of(guess)
    totals = field.totals(scale, p)

    def underflows(x: np.ndarray) -> bool:
        """Whether a search ran off to where a rate such as exp(-x) is 0 only by rounding."""
        vanished = field.gross_growth(np.where(x == 0, scale, x), p) < 1e-300
        return bool((np.abs(x) > 10 * scale).any() and (vanished & (field.gross_growth(guess, p) > 0)).any())

    def is_whole(x: np.ndarray) -> bool:
        """Whether it is feasible and has the guess's species. Stages of one population can all vanish together."""
        return is_feasible(field, x) and bool(((x != 0) | (guess == 0) | field.signed).all())

    def search(
        starts: Sequence[np.ndarray], *ways: str, wanted: Callable[..., bool] | None = None
    ) -> np.ndarray | None:
        tries = (solve(field, p, start, way, totals, totals @ guess) for start in starts for way in ways)
        return next((x for x in tries if x is not None and not underflows(x) and (not wanted or wanted(x))), None)

    further = [np.where(field.closed, guess, scale) * factor for factor in (1, 3, 0.3, 10, 0.1, 1e3, 1e-3)]
    together = field.interior(guess != 0, p) if isinstance(field, _WebField) else None
    if together is None:
        together = search([guess], "growth", "log")
        if together is not None and not is_whole(together):
            better = search(further, "log", "per head", wanted=is_whole)
            if better is None and not is_feasible(field, together):
                better = search(further, "log")
            together = together if better is None else better
    if together is None or nearest:
        found = [x for x in (together, search([guess], "change")) if x is not None]
        if nearest and found:
            return min(found, key=lambda x: float(np.linalg.norm((x - guess) / scale.max())))
        together = search(further, "growth", "log")
        if together is None:
            return found[0] if found else search([*further, 0 * guess], "change")
    return together


def is_feasible(field: Field, x: np.ndarray) -> bool:
    return bool(((x >= 0) | field.signed).all())


def solve(
    field: Field, p: np.ndarray, start: np.ndarray, way: str, totals: np.ndarray, sums: np.ndarray
) -> np.ndarray | None:
    """One search for a root of the `change`, or of the `growth` in plain or `log` abundances.

    `per head` is as `log`, and divides the growth of a species that is not closed by its abundance.
    """
    free = ~field.closed | (start != 0)
    scale = scale_of(start)
    logs = (start > 0) & ~field.signed & (way in ("log", "per head"))
    divided = logs & ~field.closed & (way == "per head")
    rates, slopes = (field.change, field.jacobian) if way == "change" else (field.growth, field.growth_jacobian)
    sizes = np.abs(slopes(start, p)[:, free]) @ scale[free] + np.abs(rates(start, p))
    sizes = np.where(np.isfinite(sizes) & (sizes > 0), sizes, 1)

    def state(u: np.ndarray) -> np.ndarray:
        x = np.zeros(len(start))
        x[free] = np.where(logs[free], np.exp(u - 1), u) * scale[free]
        return x

    def equations(u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x = state(u)
        units, values = sizes * np.where(divided, x / scale, 1), rates(x, p)
        by_state = slopes(x, p) - np.diag(np.where(divided, values / x, 0))
        matrix = np.vstack([(by_state / units[:, None])[free], totals]) * np.where(logs, x, scale)
        return np.append((values / units)[free], totals @ x - sums), matrix[:, free]

    with np.errstate(all="ignore"):
        x = start
        if free.any() and not is_equilibrium(field, start, p):
            method = "lm" if len(totals) else "hybr"
            x = state(root(equations, (start / scale)[free], jac=True, method=method, tol=1e-14).x)
        # A root at zero is only ever approached, and a rounding error may leave it slightly negative.
        for level in (1e-13, 0, 1e-8, 1e-4):
            snapped = np.where(np.abs(x) <= level * scale, 0, x)
            if is_equilibrium(field, snapped, p) and (np.abs(totals @ snapped - sums) < 1e-8).all():
                return snapped
    return None


def is_singular(field: Field, x: np.ndarray, p: np.ndarray, scale: np.ndarray) -> bool:
    """Whether the Jacobian has no inverse, judged in a way that neither units nor time scales affect."""
    absent = field.closed & (x == 0)
    if (np.abs(np.diag(field.jacobian(x, p))) <= 1e-9 * field.gross_growth(x, p))[absent].any():
        return True
    if absent.all():
        return False
    slopes = (field.growth_jacobian(x, p) * np.where(x != 0, np.abs(x), scale))[np.ix_(~absent, ~absent)]
    sizes = np.maximum(np.abs(slopes).max(axis=1), field.gross_growth(x, p)[~absent])
    if not (np.isfinite(slopes).all() and sizes.all()):
        return bool(np.isfinite(slopes).all())
    slopes = slopes / sizes[:, None]
    # A rare species' column is small without being zero.
    slopes /= np.maximum(np.abs(slopes).max(axis=0), 1e-7 ** (len(slopes) > 1))
    return bool(np.linalg.svd(slopes, compute_uv=False)[-1] < 1e-8)


def spectrum(jacobian: np.ndarray, is_map: bool) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvalues and the rate at which each mode grows, fastest first. `jacobian` is that of the change."""
    values = np.linalg.eigvals(jacobian).astype(complex) + is_map
    with np.errstate(divide="ignore"):
        rates = np.log(np.abs(values)) if is_map else values.real
    order = np.lexsort((-values.imag, -rates))
    return values[order], rates[order]


def margins(values: np.ndarray, is_map: bool) -> np.ndarray:
    """For each eigenvalue, the rate of growth that cannot be told from zero."""
    return np.full(len(values), _NEUTRAL) if is_map else _NEUTRAL * np.abs(values)
