"""The averaged equations of a slowly changing star (Kozlov, Vakulenko and Wennergren 2016, section VII, corrected).

With x = C exp(a q), q' = v - mu, and <.> the mean over the closed orbit at the energy e:

    (ln C)' = <w>        w = a mu - r - g x - q a'
    e' = -d <(v - mu)^2>  +  <de/dt at fixed q, v and C>  +  <sum (b/a) x w>
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import RK45, DenseOutput, OdeSolution
from scipy.optimize import brentq

from presspulse.analyses.stars.potential import Orbit, Potential
from presspulse.analyses.stars.shape import Star

_LEAST_STEPS = 12  # so that no change of the coefficients is stepped over
_ABSOLUTE, _RELATIVE = 1e-8, 1e-12  # tolerances; the first is to rule, as e and ln C have no natural zero
_DIFFERENCE = 1e-7  # of the run, for the slopes of the coefficients: about the root of the rounding error

# The star and its balance mu at one time, or at several.
Environment = Callable[[np.ndarray | float], tuple[Star, np.ndarray]]

_MOST_STEPS = 2000  # a change that needs more is not slow


@dataclass(frozen=True)
class Drift:
    """An averaged solution. Its state is e followed by ln C."""

    state: OdeSolution
    times: np.ndarray  # of the solver's steps
    orbits: list[Orbit]  # at those times, short of a crossing
    crossed: float | None  # the position of the barrier that ended it


class Averaged:
    """The equations for a star's energy and scales, averaged over one oscillation."""

    def __init__(self, environment: Environment, span: tuple[float, float], weights: tuple[float, float]) -> None:
        """`weights` multiply the two parts of w in the equation for C: a mu - r - g x, and -q a'."""
        self.environment, self.span, self.weights = environment, span, weights

    def potential(self, time: float, state: np.ndarray) -> Potential:
        return self.environment(time)[0].potential(np.exp(state[1:]))

    def orbit(self, time: float, state: np.ndarray, before: Orbit) -> Orbit | None:
        """The closed orbit that continues an earlier one, if there is one.

        An energy just past a barrier is mirrored back, so that the solver can step over the crossing and then find it.
        """
        star, balance = self.environment(time)
        potential = star.potential(np.exp(state[1:]))
        if not (potential.wells.size and balance > 0):
            return None
        well = potential.wells[np.abs(potential.wells - before.bottom).argmin()]
        margin, side, _ = _margin(potential, state[0], before)
        energy = max(state[0] - 2 * side * min(margin, 0), float(potential(well)))
        orbit = Orbit(potential, float(balance), energy, well)
        return orbit if orbit.kind in ("periodic", "equilibrium") else None

    def rates(self, time: float, orbit: Orbit, log_scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The three terms of e', and (ln C)'."""
        reach = _DIFFERENCE * (self.span[1] - self.span[0])
        times = np.array([max(time - reach, self.span[0]), time, min(time + reach, self.span[1])])
        stars, balances = self.environment(times)

        def rate(values: np.ndarray) -> np.ndarray:
            return (values[2] - values[0]) / (times[2] - times[0])

        average, weight, mu = orbit.average, stars.loss / stars.gain, orbit.balance
        q = average.position
        x = np.exp(log_scale + np.outer(q, stars.gain[1]))
        turning = np.outer(q, rate(stars.gain))
        surplus = stars.gain[1] * mu - stars.mortality[1] - stars.limitation[1] * x
        forced = x @ rate(weight) + (x * turning) @ weight[1] - rate(stars.hub_growth) * q
        terms = [
            -stars.hub_limitation[1] * average.mean(average.excess**2),
            average.mean(forced - rate(balances) * average.log_ratio),
            average.mean((x * (surplus - turning)) @ weight[1]),
        ]
        w = self.weights[0] * surplus - self.weights[1] * turning
        return np.array(terms), average.mean(w.T[:, None])

    def solve(self, first: Orbit, log_scale: np.ndarray) -> Drift:
        """From a closed orbit, until the end or until the energy meets a barrier."""
        start, end = self.span
        times, orbits, crossed = [start], [first], None
        pieces: list[DenseOutput] = []

        def velocity(time: float, state: np.ndarray) -> np.ndarray:
            orbit = self.orbit(time, state, orbits[-1]) if np.isfinite(state).all() else None
            if orbit is None:
                return np.full_like(state, np.nan)  # the solver then tries a shorter step
            terms, scale_rates = self.rates(time, orbit, state[1:])
            return np.append(terms.sum(), scale_rates)

        def margin(time: float) -> tuple[float, float, float]:
            state = pieces[-1](time)
            return _margin(self.potential(time, state), state[0], orbits[-1])

        # The energy matters beside the depth of the wells, whatever its own size.
        depth = np.abs(first.potential.terms(first.through)).sum()
        tolerance = _ABSOLUTE * np.append(depth, np.ones_like(log_scale))
        state = np.append(first.energy, log_scale)
        solver = RK45(
            velocity, start, state, end, max_step=(end - start) / _LEAST_STEPS, rtol=_RELATIVE, atol=tolerance
        )
        while solver.status == "running" and crossed is None and len(times) < _MOST_STEPS:
            solver.step()
            if solver.status == "failed":
                break
            pieces.append(solver.dense_output())
            if margin(solver.t)[0] < 0:
                times.append(brentq(lambda time: margin(time)[0], times[-1], solver.t))
                crossed = margin(times[-1])[2]
            else:
                times.append(solver.t)
                orbits.append(self.orbit(solver.t, solver.y, orbits[-1]) or orbits[-1])
        return Drift(OdeSolution(times, pieces), np.array(times), orbits, crossed)


def _margin(potential: Potential, energy: float, before: Orbit) -> tuple[float, float, float]:
    """The least gap to a barrier that an earlier orbit passed over (side 1) or ended at (side -1).

    Returns the gap, which is negative once the energy has crossed, the side and the barrier's position.
    """
    found, old, new = [(np.inf, 0.0, np.nan)], before.potential.barriers, potential.barriers
    for barrier in before.barriers if new.size else ():
        now = new[np.abs(new - barrier).argmin()]
        if old[np.abs(old - now).argmin()] == barrier:  # else it has merged with a well
            side = float(np.sign(before.energy - before.potential(barrier)))
            found.append((side * float(energy - potential(now)), side, now))
    return min(found)
