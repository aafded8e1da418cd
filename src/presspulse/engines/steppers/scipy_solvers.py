"""SciPy's solvers, one lane at a time. They share no generated machine code with the compiled engine."""

import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from presspulse.engines.interface import Problem
from presspulse.engines.lanes import Lanes, Trouble
from presspulse.engines.steppers.ode.base import OdeStepper
from presspulse.engines.steppers.ode.flow import Flow
from presspulse.engines.steppers.ode.lane_rates import LaneRates, fastest_rate, rates_of
from presspulse.engines.steppers.ode.lane_sliding import Sliding
from presspulse.engines.steppers.ode.sliding import samples_at_stop, surfaces_of
from presspulse.engines.steppers.ode.stretch import Stretch
from presspulse.engines.steppers.ode.watch import Watch
from presspulse.engines.steppers.scipy_curve import curve_of
from presspulse.protocols.timing import ROUNDING

IMPLICIT = ("LSODA", "Radau", "BDF")
_DENSE_UP_TO = 400  # species; beyond, implicit methods get a sparse Jacobian
_SECONDS_A_RUN, _SECONDS_A_SPECIES = 0.05, 3e-5  # measured on small models and on webs
_LINKS_A_SPECIES = 10  # that cost as much

# Relative tolerances that keep the global error of a long run near 1e-8. Radau's own estimate is very cautious.
_TOLERANCE, _LARGE_TOLERANCE, _RADAU_TOLERANCE = 1e-11, 1e-10, 1e-9
_TIGHTEST = 3e-14  # SciPy refuses less
_SCALED_SHARE = 1e-2  # of the tolerance, as the absolute one of a position that may shrink before it is scaled again
_GUIDE_TOLERANCE = 1e-9  # absolute; guides only have to be followed, not to be right

_LOOK_EVERY = 150  # steps between two tests for stiffness
_STANDSTILL = 1e-9  # relative change within so many steps: no more than the loosest tolerance
_RESTART_EVERY = 3 * _LOOK_EVERY  # for a fresh estimate of the rounding noise
_WORTH_IMPLICIT, _WORTH_SPARSE = 1000, 50_000  # explicit steps still to go; fewer cost less than a Jacobian does
_VERY_MANY_STEPS = 100_000  # with these still to go, half the evidence of stiffness is enough

# For the accuracy check: tolerances at which each method is about as exact as DOP853, and a budget of its steps.
_CHECK_TOLERANCE = {"LSODA": 1e-13, "RK45": 1e-10}
_CHECK_STEPS, _CHECK_STEPS_OF_LOW_ORDER = 6000, 30_000
_CHECK_VALUES, _CHECK_LEAST_STEPS = 10_000_000, 500  # steps times species, which bounds it for a large web

Velocity = Callable[[float, np.ndarray], np.ndarray]


class ScipyStepper(OdeStepper):
    name = "scipy"
    default_max_steps = 200_000

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.size = len(problem.system.species)
        # In the order tried: explicit, then for stiff equations, then if that one breaks down.
        self.ladder = ("DOP853", "LSODA", "Radau") if self.size <= _DENSE_UP_TO else ("DOP853", "BDF")
        self.methods = (problem.solver.method,) if problem.solver.method else self.ladder
        self.tolerance = problem.solver.tolerance
        self.budget: int | None = None

    @classmethod
    def other_than(cls, used: str, problem: Problem, implicit: bool) -> "ScipyStepper":
        """For a second opinion, within a small budget of steps. `implicit` says whether it may form a Jacobian."""
        other = cls(problem)
        other.methods = tuple(method for method in other.ladder if method != used)
        # LSODA is the cheaper check, but crawls on large systems and on species that start from zero.
        if used == "DOP853" and not ("LSODA" in other.methods and other.flow.coordinates.all_log):
            other.methods = ("RK45", *other.methods)
        if not implicit:
            other.methods = tuple(method for method in other.methods if method not in IMPLICIT)
        other.tolerance = _CHECK_TOLERANCE.get(other.methods[0], _TOLERANCE)
        steps = _CHECK_STEPS if other.methods[0] == "DOP853" else _CHECK_STEPS_OF_LOW_ORDER
        other.budget = min(steps, _CHECK_LEAST_STEPS + _CHECK_VALUES // other.size)
        return other

    @classmethod
    def objection(cls, problem: Problem) -> str:
        return "" if problem.solver.engine in ("auto", cls.name) else "the solver section asks for another"

    def describe(self, method: int, reason: str) -> str:
        stiff = f", and {Trouble.STIFF.text}" if method and reason != Trouble.STIFF.text else ""
        return f"scipy {self.methods[method]}: {reason}{stiff}"

    def effort(self, duration: float, samples: int) -> float:
        links = self.system.web.links if self.system.web else 0
        return _SECONDS_A_RUN + _SECONDS_A_SPECIES * (self.size + links / _LINKS_A_SPECIES)

    def max_steps(self, duration: float) -> int:
        return self.budget or super().max_steps(duration)

    def resume(self, lanes: Lanes, stretch: Stretch) -> None:
        super().resume(lanes, stretch)
        if self.flow.moving:
            near, sample = surfaces_of(self.flow).near(stretch), samples_at_stop(stretch, self.lateness)
            for lane in np.flatnonzero(near.any(axis=0) & (sample >= 0)).tolist():
                if sliding := Sliding(stretch, lane, near[:, lane]):
                    sliding.keep(sample[lane], stretch.position[:, lane])

    def integrate(self, stretch: Stretch, active: np.ndarray) -> None:
        near = surfaces_of(self.flow).near(stretch)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a solver's complaints become the run's status
            for lane in active.tolist():
                self._advance(stretch, lane, Sliding(stretch, lane, near[:, lane]) if near[:, lane].any() else None)

    def _advance(self, stretch: Stretch, lane: int, sliding: Sliding | None) -> None:
        """Time is counted from the stop, so that the first steps can be as small as they need."""
        lanes = stretch.lanes
        origin, start = lanes.time[lane], stretch.position[:, lane].copy()
        rates, sliding = rates_of(self.flow).on(stretch, lane), sliding or None
        velocity: Velocity = sliding or rates
        if not np.isfinite(velocity(origin, start)).all():
            lanes.trouble[lane] = Trouble.UNDEFINED
            return
        watch = Watch(stretch, lane, sliding)
        solver = self._solver(stretch, lane, velocity, None if sliding else rates)
        elapsed, position, looked_at, looked_from = 0.0, start, 0.0, np.full_like(start, np.nan)
        while True:
            if not self._step(solver):
                self._next_method(lanes, lane, broken=True)
                break
            lanes.steps[lane] += 1
            stretch.last_step[lane] = solver.t - elapsed
            stop = self._take_step(stretch, lane, solver, watch, elapsed)
            elapsed, position = stop or (solver.t, solver.y[: self.size])
            if stop or solver.status == "finished" or lanes.steps[lane] > lanes.max_steps:
                break
            if lanes.steps[lane] % _LOOK_EVERY == 0 and self.methods[lanes.method[lane]] in IMPLICIT:
                # Beside a pole, Radau can go on for ever with steps that change nothing.
                stands = np.allclose(position, looked_from, rtol=_STANDSTILL, atol=0)
                if stands and elapsed - looked_at < ROUNDING * stretch.duration:
                    self._next_method(lanes, lane, broken=True)
                    break
                looked_at, looked_from = elapsed, position.copy()
            elif lanes.steps[lane] % _LOOK_EVERY == 0:
                step, looked_at = max((elapsed - looked_at) / _LOOK_EVERY, stretch.last_step[lane]), elapsed
                stiffer = lanes.method[lane] + 1 < len(self.methods)
                if stiffer and self._is_stiff(velocity, origin + elapsed, position, step, lanes.samples[-1]):
                    self._next_method(lanes, lane, broken=False)
                    break
                if self.flow.at_zero and lanes.steps[lane] % _RESTART_EVERY == 0:
                    break
        stretch.position[:, lane] = position
        lanes.time[lane] = lanes.until[lane] if elapsed == solver.t_bound else min(origin + elapsed, lanes.until[lane])

    def _solver(self, stretch: Stretch, lane: int, velocity: Velocity, rates: LaneRates | None) -> Any:
        lanes, (guide_rates, paced) = stretch.lanes, _guides(self.flow)
        count = paced + len(self.flow.margins)
        origin, size, method = lanes.time[lane], self.size, self.methods[lanes.method[lane]]
        length = lanes.until[lane] - origin
        _, _, *arguments = stretch.arguments(lane)
        weights = np.where(np.arange(count) < paced, 1, 1 / length)

        def guided(elapsed: float, y: np.ndarray) -> np.ndarray:
            change = velocity(origin + elapsed, y[:size])
            guides = weights * guide_rates(origin + elapsed, y, *arguments, change)
            return np.concatenate([change, np.where(np.isfinite(guides), guides, 0)])

        def jacobian(elapsed: float, y: np.ndarray) -> Any:
            dense = size <= _DENSE_UP_TO or method == "LSODA"
            matrix = rates.jacobian(origin + elapsed, y[:size], dense)  # type: ignore[union-attr]
            if not count:
                return matrix
            blank = scipy.sparse.csc_array((count, count))
            return np.pad(matrix, (0, count)) if dense else scipy.sparse.block_diag([matrix, blank], "csc")

        usual = _RADAU_TOLERANCE if method == "Radau" else _TOLERANCE if size <= _DENSE_UP_TO else _LARGE_TOLERANCE
        tolerance = max(self.tolerance or usual, _TIGHTEST)
        absolute = np.where(self.flow.coordinates.is_log, tolerance, _SCALED_SHARE * tolerance)
        if method not in IMPLICIT:
            absolute = np.maximum(absolute, stretch.noise[:, lane])
        options = {"jac": jacobian} if rates and method in IMPLICIT else {}
        start = np.concatenate([stretch.position[:, lane], np.zeros(count)])
        absolute = np.concatenate([absolute, np.full(count, _GUIDE_TOLERANCE)])
        function = rates.since(origin, start) if rates and not count else guided
        solver = getattr(scipy.integrate, method)(
            function, 0.0, start, length, rtol=tolerance, atol=absolute, **options
        )
        solver.fun = function  # without SciPy's two wrappers, which only count and convert
        return solver

    @staticmethod
    def _step(solver: Any) -> bool:
        before = solver.t
        try:
            solver.step()
        except (ValueError, RuntimeError):  # an implicit method factorising NaN
            return False
        return solver.status != "failed" and solver.t > before and bool(np.isfinite(solver.y).all())

    def _take_step(
        self, stretch: Stretch, lane: int, solver: Any, watch: Watch, before: float
    ) -> tuple[float, np.ndarray] | None:
        """Record the samples in the step just made. Return where the lane must stop, if inside it."""
        lanes = stretch.lanes
        samples, first = lanes.samples, lanes.cursor[lane]
        stop, dense, fallback = None, None, "Radau" if self.size <= _DENSE_UP_TO else "RK45"
        if not watch.is_clear(solver, solver.t - before):
            dense = curve_of(solver, fallback)
            stop = watch.first_stop(dense, before, solver.t)
        elif (solver.y[: self.size] > watch.high).any():
            stop = solver.t
        reached = min(watch.origin + (solver.t if stop is None else stop), lanes.until[lane])
        if stop is None and solver.status == "finished":
            reached = lanes.until[lane]
        if samples[first] < reached:
            dense, last = dense or curve_of(solver, fallback), np.searchsorted(samples, reached)
            positions = dense(samples[first:last] - watch.origin)[: self.size, None]
            lanes.state[lane, first:last] = stretch.abundance_at(positions, np.array([lane]))[:, 0].T
            if watch.sliding:
                for sample, position in enumerate(positions[:, 0].T, first):
                    watch.sliding.keep(sample, position)
            lanes.cursor[lane] = last
        if stop is None:
            return None
        return stop, (solver.y if dense is None else dense(stop))[: self.size]

    def _is_stiff(self, velocity: Velocity, time: float, u: np.ndarray, step: float, end: float) -> bool:
        steps_left = (end - time) / step
        if steps_left < (_WORTH_IMPLICIT if self.size <= _DENSE_UP_TO else _WORTH_SPARSE):
            return False
        # An accurate step is about a fifth of the fastest time scale; a longer one is held by stability.
        return fastest_rate(velocity, time, u) * step > (1 if steps_left < _VERY_MANY_STEPS else 0.5)

    def _next_method(self, lanes: Lanes, lane: int, broken: bool) -> None:
        explicit = self.methods[lanes.method[lane]] not in IMPLICIT
        if broken and (explicit or lanes.method[lane] + 1 == len(self.methods)):
            lanes.trouble[lane] = Trouble.UNDEFINED
        else:
            lanes.method[lane] += 1


@lru_cache(maxsize=8)
def _guides(flow: Flow) -> tuple[Callable[..., list[Any]], int]:
    """Integrals that nobody reads: they put pacers (so many) and then switches under the error control."""
    pacers, velocity = flow.changes_of(flow.pacers())
    return flow.compile([*pacers, *flow.margins], more=[velocity]), len(pacers)


STEPPER = ScipyStepper
