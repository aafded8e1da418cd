"""Pseudo-arclength continuation (Keller 1977) of one branch of equilibria, with SciPy's solvers.

A branch keeps one set of species present and solves their growth, so it stays regular where a species enters or
leaves. Its coordinates u are asinh of the scaled abundances, followed by the setting as a share of its range.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.linalg import null_space
from scipy.optimize import brentq, root

from presspulse.analyses.dynamics.linear import bounded, margins, spectrum
from presspulse.models.field import VectorField
from presspulse.numerics.setting_range import SettingRange

EVEN_BELOW = 50  # steps in abundance are even below the typical size over this, and in proportion above it
_STRETCH = 6.0  # e-folds of abundance that count as much as the whole range of the setting
_STEP = 0.012  # about a hundred vertices across the range, which draws smoothly
_STEP_OUTSIDE = 0.1  # beyond the range, where nothing is drawn
_LEAST_STEP = 1e-9  # a turn that is still sharp at this length is a kink
_FIRST_SHARE, _LENGTHEN = 1 / 8, 1.6  # steps start short, since a branch starts at a crossing, and then grow
_STRAY = 1.1  # a step that ends this many times its length away has jumped to another branch
_BEYOND_KINK, _PAST_KINK = 1e-7, 1e-6  # where the far side's direction is read, and the first step along it
_TOLERANCE, _SOLVED = 1e-13, 1e-11  # what the solver aims at, and the residual that is accepted
_LOCATED = 1e-14  # the length to which a special point is bracketed
_CONTINUOUS = 1e-4  # a test that falls to this share of its change over the step has a zero, not a jump
_SLOWEST = -1e300  # stands for the rate of a map's eigenvalue of 0, so that it can be subtracted
_STRAIGHT = 0.995  # cosine of the largest turn in one step
_MOST_STEPS = 5000  # sixty times across the range


class LostBranchError(ArithmeticError):
    """No equilibrium lies where the branch should go on."""


@dataclass(frozen=True)
class Family:
    """A model whose parameters depend on one setting."""

    field: VectorField
    parameters: Callable[[float], np.ndarray]
    between: SettingRange
    scale: np.ndarray  # of each species; below it, steps are even, and above it they are in proportion
    totals: np.ndarray  # conserved combinations of the species, and their values
    sums: np.ndarray

    def share(self, value: float) -> float:
        return self.between.share(value)

    def value(self, share: float) -> float:
        return self.between.value(share)

    @cached_property
    def freedom(self) -> np.ndarray:
        """A basis of the scaled displacements that keep the totals."""
        return null_space(self.totals * self.scale) if len(self.totals) else np.eye(len(self.scale))


@dataclass(frozen=True)
class Vertex:
    """One computed equilibrium on a branch."""

    u: np.ndarray
    tangent: np.ndarray
    state: np.ndarray
    value: float
    eigenvalues: np.ndarray
    rates: np.ndarray  # how fast each mode grows, fastest first
    margins: np.ndarray
    blur: float = 0.0  # of a special point: how far off its value may be, beyond rounding

    @property
    def excess(self) -> np.ndarray:
        return np.sort(np.maximum(self.rates - self.margins, _SLOWEST))[::-1]

    @property
    def is_stable(self) -> bool:
        return bool((self.rates < -self.margins).all())


class Branch:
    """The equilibria at which these species are present."""

    def __init__(self, family: Family, present: np.ndarray) -> None:
        self.family = family
        self.present = present
        self._stretch = _STRETCH * np.sqrt(max(present.sum() / 2, 1))

    def coordinates(self, state: np.ndarray, value: float) -> np.ndarray:
        return np.append(np.arcsinh(state / self.family.scale)[self.present] / self._stretch, self.family.share(value))

    def _state(self, u: np.ndarray) -> np.ndarray:
        state = np.zeros(len(self.present))
        state[self.present] = np.sinh(u[:-1] * self._stretch) * self.family.scale[self.present]
        return state

    def _residual(self, u: np.ndarray) -> np.ndarray:
        family, x = self.family, self._state(u)
        growth = family.field.growth(x, family.parameters(family.value(u[-1])))
        return np.append(growth[self.present], family.totals @ x - family.sums)

    def _slopes(self, u: np.ndarray) -> np.ndarray:
        family, x = self.family, self._state(u)
        jacobian = family.field.growth_jacobian(x, family.parameters(family.value(u[-1])))
        by_state = np.vstack([jacobian[self.present], family.totals]) * np.hypot(x, family.scale) * self._stretch
        nudge = np.zeros(len(u))
        nudge[-1] = family.between.nudge(u[-1])
        by_setting = (self._residual(u + nudge) - self._residual(u - nudge)) / (2 * nudge[-1])
        return np.column_stack([by_state[:, self.present], by_setting])

    def _row_sizes(self, u: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        family = self.family
        gross = family.field.gross_growth(self._state(u), family.parameters(family.value(u[-1])))[self.present]
        sizes = np.abs(slopes).max(axis=1, initial=0) + np.append(gross, np.zeros(len(family.sums)))
        return np.where(sizes > 0, sizes, 1)

    def directions(self, u: np.ndarray) -> np.ndarray:
        """Unit vectors in the order of how little they change the residual. The first is the tangent."""
        slopes = self._slopes(u)
        if not np.isfinite(slopes).all():
            raise LostBranchError
        return np.linalg.svd(slopes / self._row_sizes(u, slopes)[:, None])[2][::-1]

    def vertex(self, u: np.ndarray, heading: np.ndarray) -> Vertex:
        family, state, value = self.family, self._state(u), self.family.value(u[-1])
        jacobian = bounded(family.field.jacobian(state, family.parameters(value)), state)
        jacobian = jacobian * family.scale / family.scale[:, None]
        if not np.isfinite(jacobian).all():
            raise LostBranchError
        eigenvalues, rates = spectrum(family.freedom.T @ jacobian @ family.freedom, family.field.is_map)
        tangent = self.directions(u)[0]
        tangent = tangent if tangent @ heading >= 0 else -tangent
        return Vertex(u, tangent, state, value, eigenvalues, rates, margins(eigenvalues, family.field.is_map))

    def step(self, origin: np.ndarray, heading: np.ndarray, length: float) -> Vertex:
        """The equilibrium on the plane that lies `length` ahead."""
        guess = origin + length * heading
        sizes = self._row_sizes(guess, self._slopes(guess))

        def residual(shifted: np.ndarray) -> np.ndarray:
            u = guess + (shifted - 1)  # MINPACK's tolerance is relative, so keep its unknowns near 1
            return np.append(self._residual(u) / sizes, heading @ (u - guess))

        def slopes(shifted: np.ndarray) -> np.ndarray:
            return np.vstack([self._slopes(guess + (shifted - 1)) / sizes[:, None], heading])

        method = "lm" if len(self.family.sums) else "hybr"
        found = root(residual, np.ones(len(guess)), jac=slopes, method=method, tol=_TOLERANCE)
        if not np.abs(found.fun).max() < _SOLVED:
            raise LostBranchError
        return self.vertex(guess + (found.x - 1), heading)

    def follow(self, start: Vertex) -> Iterator[tuple[Vertex, Vertex]]:
        """Consecutive vertices, without end. Raises LostBranchError if the branch cannot be followed further."""
        here, length = start, _STEP * _FIRST_SHARE
        for _ in range(_MOST_STEPS):
            try:
                there = self.step(here.u, here.tangent, length)
                near = np.linalg.norm(there.u - here.u) < _STRAY * length
                smooth = near and there.tangent @ here.tangent > _STRAIGHT
            except LostBranchError:
                smooth = False
            if not smooth and length > _LEAST_STEP:
                length /= 2
                continue
            if not smooth:
                there = self._round_corner(here)
            yield here, there
            outside = max(-there.u[-1], there.u[-1] - 1, 0)
            here, length = there, min(_LENGTHEN * length, max(_STEP, min(outside / 2, _STEP_OUTSIDE)))
        raise LostBranchError

    def _round_corner(self, here: Vertex) -> Vertex:
        """Past a kink of min, max or abs, the branch goes on in one of the far side's two directions."""
        beyond = here.u + _BEYOND_KINK * here.tangent
        direction = self.directions(beyond)[0]
        for heading in (direction, -direction):
            try:
                there = self.step(here.u, heading, _PAST_KINK)
            except LostBranchError:
                continue
            turned = abs(there.tangent @ here.tangent) < _STRAIGHT
            if turned and np.linalg.norm(there.u - here.u) < 2 * _PAST_KINK and there.tangent @ heading > _STRAIGHT:
                return there
        raise LostBranchError

    def locate(self, here: Vertex, there: Vertex, test: Callable[[Vertex], float]) -> Vertex:
        """Where a test that differs in sign at two consecutive vertices is zero."""
        length = float(np.linalg.norm(there.u - here.u))
        heading = (there.u - here.u) / length

        # A guess that bends with the branch keeps the solver off another one that crosses it.
        bent = CubicHermiteSpline([0, length], [here.u, there.u], [here.tangent, there.tangent])
        tried = {0.0: here, length: there}

        def excess(distance: float) -> float:
            if distance not in tried:
                tried[distance] = self.step(bent(distance), heading, 0)
            return test(tried[distance])

        last = None
        with suppress(LostBranchError):  # right at a crossing, rounding errors decide
            last = tried[brentq(excess, 0, length, xtol=_LOCATED, disp=False)]
        best = min(tried.values(), key=lambda vertex: abs(test(vertex)))
        if abs(test(best)) < _CONTINUOUS * abs(test(here) - test(there)):
            return best
        if last is None:
            raise LostBranchError
        return last  # the test jumps
