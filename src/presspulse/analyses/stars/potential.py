"""The potential of a star, and the orbit at a given energy (Kozlov, Vakulenko and Wennergren 2016, section VI).

    q' = v - mu        (ln v)' = -Phi'(q)        Phi(q) = sum_i weight_i exp(gain_i q) - tilt q

The energy e = K(v) + Phi(q), with K = v - mu - mu ln(v/mu), is conserved. The datasets call it `level`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, newton

_ROUNDING = 2e-14  # of the size of the terms: an energy this close to the top of a barrier is on it
_LARGEST_EXPONENT = 600  # exp of it can still be multiplied and summed
_AT_EXTREMUM = 1e-7  # in widths of the potential; nearer, the energies differ only by rounding
_SERIES_BELOW, _NEWTON_STEP = 0.005, 1e-9  # the series is then exact to rounding, as is the square of such a step
_TINY, _HUGE = 1e-300, 1e290  # near the ends of the floats
_ROOT_WIDTH, _ROOT_STEPS = 1e-17, 500  # of the bracket, so that rounding ends the search even for a root near 0

# Gauss-Legendre on panels that shrink towards 0, where an orbit slows down at a turning point or a barrier.
_EDGES = np.array([0, *4.0 ** np.arange(-9, -1), 0.125, 0.25, 0.5, 0.75, 1])
_X, _W = np.polynomial.legendre.leggauss(12)
_NODES = (_EDGES[:-1, None] + np.diff(_EDGES)[:, None] * (_X + 1) / 2).ravel()
_WEIGHTS = (np.diff(_EDGES)[:, None] * _W / 2).ravel()


def kinetic(hub: np.ndarray | float, balance: np.ndarray | float) -> np.ndarray:
    """K, which is also the Lyapunov term of one species."""
    return hub - balance - balance * np.log(np.divide(hub, balance))


@dataclass(frozen=True)
class Potential:
    """Phi(q) = sum of weight exp(gain q), less tilt q."""

    gain: np.ndarray
    weight: np.ndarray
    tilt: float

    def terms(self, q: np.ndarray | float) -> np.ndarray:
        return self.weight * np.exp(np.minimum(np.multiply.outer(q, self.gain), _LARGEST_EXPONENT))

    def __call__(self, q: np.ndarray | float) -> np.ndarray:
        return self.terms(q).sum(axis=-1) - self.tilt * q

    def rise(self, q: np.ndarray, step: np.ndarray) -> np.ndarray:
        """Phi(q + step) - Phi(q), without the loss of digits in that difference."""
        here, exponent = self.terms(q), step[..., None] * self.gain
        rises = np.where(exponent < 1, here * np.expm1(np.minimum(exponent, 1)), self.terms(q + step) - here)
        return rises.sum(axis=-1) - self.tilt * step

    def slope(self, q: np.ndarray) -> np.ndarray:
        return self.terms(q) @ self.gain - self.tilt

    def curvature(self, q: np.ndarray | float) -> np.ndarray:
        return self.terms(q) @ self.gain**2

    @cached_property
    def _slope_terms(self) -> tuple[np.ndarray, np.ndarray]:
        """Phi' as a sum of exponentials: distinct rising exponents, and factors that are not 0."""
        exponents, group = np.unique(np.append(self.gain, 0), return_inverse=True)
        parts = np.append(self.weight * self.gain, -self.tilt)
        factors = np.bincount(group, parts)
        kept = np.abs(factors) > _ROUNDING * np.bincount(group, np.abs(parts))
        return exponents[kept], factors[kept]

    @cached_property
    def extrema(self) -> np.ndarray:
        """Every well and barrier, ascending."""
        exponents, factors = self._slope_terms
        return np.array(_sign_changes(exponents, np.sign(factors), np.log(np.abs(factors))))

    @cached_property
    def is_barrier(self) -> np.ndarray:
        """Wells and barriers alternate, and the slope far to the left says which comes first."""
        return np.arange(self.extrema.size) % 2 == int(not self._slope_terms[1][:1].sum() > 0)

    @property
    def wells(self) -> np.ndarray:
        return self.extrema[~self.is_barrier]

    @property
    def barriers(self) -> np.ndarray:
        return self.extrema[self.is_barrier]

    def limit(self, side: int) -> float:
        """Phi as q goes to side * infinity."""
        exponents, factors = self._slope_terms
        end = 0 if side < 0 else -1
        return side * factors[end] * np.inf if exponents.size and side * exponents[end] >= 0 else 0.0

    @property
    def width(self) -> float:
        """A distance over which it changes markedly."""
        return 1 / np.abs(self.gain).max()


@dataclass(frozen=True)
class Average:
    """Quadrature nodes along a closed orbit. Each has the hub above its balance, and below."""

    position: np.ndarray
    log_ratio: np.ndarray  # (2, nodes): ln(v/mu)
    excess: np.ndarray  # (2, nodes): v - mu
    duration: np.ndarray  # (2, nodes)

    @property
    def period(self) -> float:
        return float(self.duration.sum())

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The time average of values whose last axis is the nodes; the hub's two branches may come before it."""
        return (values * self.duration).sum(axis=(-2, -1)) / self.period


@dataclass(frozen=True)
class Orbit:
    """The connected part of {Phi <= energy} that holds the position `through`."""

    potential: Potential
    balance: float
    energy: float
    through: float

    def _clearance(self, q: float) -> float:
        """energy - Phi, and exactly 0 within rounding."""
        potential = self.potential
        size = np.abs(potential.terms(q)).sum() + abs(potential.tilt * q) + abs(self.energy) + self.balance
        clearance = float(self.energy - potential(q))
        return clearance if abs(clearance) > _ROUNDING * size else 0.0

    def _end(self, side: int) -> tuple[float, bool]:
        """How far it goes to one side, and whether that is the top of a barrier."""
        potential = self.potential
        inner, extrema = self.through, list(zip(potential.extrema, potential.is_barrier, strict=True))
        for q, is_barrier in extrema[::side]:
            if side * (q - self.through) <= 0:
                continue
            clearance = self._clearance(q)
            if is_barrier and clearance == 0:
                return q, True
            if is_barrier and clearance < 0:
                return self._turning_point(inner, q), False
            inner = q
        if potential.limit(side) <= self.energy:
            return side * np.inf, False
        outer = _outwards(lambda q: potential(q) > self.energy, inner, side * potential.width)
        return self._turning_point(inner, outer), False

    def _turning_point(self, inner: float, outer: float) -> float:
        if self.potential(inner) >= self.energy:
            return inner
        return _root(lambda q: self.energy - self.potential(q), inner, outer)

    @cached_property
    def _ends(self) -> tuple[tuple[float, bool], tuple[float, bool]]:
        return self._end(-1), self._end(1)

    @property
    def span(self) -> tuple[float, float]:
        return (self.through, self.through) if self.kind == "equilibrium" else (self._ends[0][0], self._ends[1][0])

    @cached_property
    def kind(self) -> str:
        potential = self.potential
        near = np.abs(potential.extrema - self.through) < _AT_EXTREMUM * potential.width
        if any(self._clearance(q) == 0 for q in potential.extrema[near]):
            return "equilibrium"
        (low, low_top), (high, high_top) = self._ends
        return ("periodic", "soliton", "kink")[low_top + high_top] if np.isfinite(high - low) else "unbounded"

    @property
    def inner_extrema(self) -> np.ndarray:
        extrema, (low, high) = self.potential.extrema, self.span
        return extrema[(extrema > low) & (extrema < high)]

    @property
    def bottom(self) -> float:
        """Where the potential is lowest along it."""
        places = np.append(self.inner_extrema, self.through)
        return places[self.potential(places).argmin()]

    @property
    def pace(self) -> float:
        """The largest rate of change along a closed orbit, for choosing a time step."""
        average, potential = self.average, self.potential
        turning = np.sqrt(self.balance * np.abs(potential.curvature(average.position)).max())
        pull = np.abs(potential.slope(average.position)).max()
        return max(turning, pull, np.abs(average.excess).max() / potential.width)

    @property
    def barriers(self) -> np.ndarray:
        """Those that it passes over, and the one beyond each end."""
        barriers, (low, high) = self.potential.barriers, self.span
        return barriers[max(np.searchsorted(barriers, low, "right") - 1, 0) : np.searchsorted(barriers, high) + 1]

    @cached_property
    def average(self) -> Average:
        """For a periodic orbit, or one at the bottom of a well."""
        potential = self.potential
        if self.kind == "equilibrium":
            half = np.pi / np.sqrt(self.balance * abs(potential.curvature(self.through)))
            return Average(np.array([self.through]), np.zeros((2, 1)), np.zeros((2, 1)), np.full((2, 1), half))
        knots = np.array([self.span[0], *self.inner_extrema, self.span[1]])
        clearance = np.array([0, *(self.energy - potential(knots[1:-1])), 0])
        ends, wells = [0, -1], [1, -2]
        for _ in range(2):  # a tiny orbit needs turning points that agree with its clearance to the last digit
            miss = potential.rise(knots[wells], knots[ends] - knots[wells]) - clearance[wells]
            knots[ends] -= miss / potential.slope(knots[ends])
        # From each knot half way to its neighbours. Measuring from the knot keeps the digits of a small clearance,
        # and the squared nodes remove the 1/sqrt at a turning point.
        halves = np.diff(knots) / 2
        anchor = np.concatenate([np.arange(halves.size), np.arange(halves.size) + 1])
        reach = np.concatenate([halves, -halves])[:, None]
        step = reach * _NODES**2
        position = knots[anchor, None] + step
        height = clearance[anchor, None] - potential.rise(knots[anchor, None], step)
        log_ratio = _log_ratios(np.abs(height).ravel() / self.balance)
        excess = self.balance * np.expm1(log_ratio)
        duration = (2 * np.abs(reach) * _NODES * _WEIGHTS).ravel() / np.abs(excess)
        return Average(position.ravel(), log_ratio, excess, duration)


def _log_ratios(w: np.ndarray) -> np.ndarray:
    """Both y = ln(v/mu) with exp(y) - 1 - y = w. Lambert's W would lose digits near 0 and underflow far from it."""
    s = np.sqrt(2 * w) * np.array([[1], [-1]])
    y = s * (1 - s / 6 + s**2 / 36 - s**3 / 270 + s**4 / 4320)
    far = np.abs(s[0]) > _SERIES_BELOW
    if far.any():
        guess = np.array([np.log1p(w + s[0]), np.maximum(s[1] - w / 3, -1 - w)])[:, far]
        y[:, far] = guess * newton(
            lambda u: np.expm1(guess * u) - guess * u - w[far],
            np.ones_like(guess),
            lambda u: guess * np.expm1(guess * u),
            tol=_NEWTON_STEP,
        )
    return y


def _sign_changes(exponents: np.ndarray, signs: np.ndarray, logs: np.ndarray) -> list[float]:
    """Where sum_i signs_i exp(logs_i + exponents_i q) changes sign. None can be missed.

    Dividing by an exponential and differentiating gives a sum whose signs change once less, and whose roots
    separate those of the first (the proof of Descartes' rule of signs).
    """
    sums = [(signs, logs)]
    for change in np.flatnonzero(np.diff(signs)):
        shifted = exponents - (exponents[change] / 2 + exponents[change + 1] / 2)
        sums.append((sums[-1][0] * np.sign(shifted), sums[-1][1] + np.log(np.maximum(np.abs(shifted), _TINY))))
    roots: list[float] = []
    for each_signs, each_logs in sums[-2::-1]:
        roots = _roots_between(exponents, each_signs, each_logs, roots or [0.0])
    return roots


def _roots_between(exponents: np.ndarray, signs: np.ndarray, logs: np.ndarray, fences: list[float]) -> list[float]:
    def scaled(q: float) -> float:
        powers = logs + exponents * q
        return float(signs @ np.exp(powers - powers.max()))

    width = 1 / np.ptp(exponents)
    low = _outwards(lambda q: scaled(q) * signs[0] > 0, fences[0], -width)
    high = _outwards(lambda q: scaled(q) * signs[-1] > 0, fences[-1], width)
    posts = [(q, value) for q in (low, *fences, high) if (value := scaled(q))]
    return [_root(scaled, a, b) for (a, left), (b, right) in pairwise(posts) if left * right < 0]


def _outwards(reached: Callable[[float], object], start: float, step: float) -> float:
    while not reached(start + step) and abs(step) < _HUGE:
        step *= 2
    return start + step


def _root(function: Callable[[float], object], a: float, b: float) -> float:
    return brentq(function, a, b, xtol=_ROOT_WIDTH * abs(b - a) + _TINY, maxiter=_ROOT_STEPS)
