"""SciPy's solvers, one lane at a time. It runs every model that the Taylor method runs, and the rest."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import integrate, sparse

from presspulse.engines.ode.flow import Flow
from presspulse.engines.ode.lane_rates import LaneRates, fastest_rate, rates_of
from presspulse.engines.ode.lanes import Lanes, Trouble
from presspulse.engines.ode.sliding import Sliding
from presspulse.engines.ode.watch import Watch

_IMPLICIT = ("LSODA", "Radau", "BDF")
_DENSE_UP_TO = 400  # species; beyond, implicit methods get a sparse Jacobian
_LOOK_EVERY = 150  # steps between two tests for stiffness

Velocity = Callable[[float, np.ndarray], np.ndarray]


def ladder(flow: Flow) -> tuple[str, ...]:
    """The methods in the order tried: explicit, then for stiff equations, then if that one breaks down."""
    return ("DOP853", "LSODA", "Radau") if len(flow.system.species) <= _DENSE_UP_TO else ("DOP853", "BDF")


class ScipyStepper:
    headroom = np.inf

    def __init__(self, flow: Flow, methods: tuple[str, ...], tolerance: float | None, max_steps: int | None) -> None:
        self.flow = flow
        self.methods = methods
        self.tolerance = tolerance
        self.max_steps = max_steps or 200_000
        self.size = len(flow.system.species)
        # Integrals that nobody reads: they put switches and pacers under the error control.
        guides, velocity = flow.changes_of(flow.pacers(own_logs=False))
        self.paced = len(guides)
        self.guides = len(guides) + len(flow.margins)
        self._guides = flow.compile([*guides, *flow.margins], more=[velocity])

    def advance(self, lanes: Lanes, active: np.ndarray) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a solver's complaints become the run's status
            for lane in active:
                self._advance(lanes, int(lane))

    def _advance(self, lanes: Lanes, lane: int) -> None:
        """Time is counted from the stop, so that the first steps can be as small as they need."""
        origin, start = lanes.time[lane], lanes.position[:, lane].copy()
        rates = rates_of(self.flow).on(lanes, lane)
        sliding = Sliding(rates, origin, start) if self.flow.moving else None
        sliding = sliding if sliding and sliding.switches else None
        velocity: Velocity = sliding or rates
        if not np.isfinite(velocity(origin, start)).all():
            lanes.trouble[lane] = Trouble.COLLAPSED
            return
        watch = Watch(lanes, lane, sliding)
        solver = self._solver(lanes, lane, velocity, None if sliding else rates)
        elapsed, position, looked_at = 0.0, start, 0.0
        while True:
            if not self._step(solver):
                self._next_method(lanes, lane, broken=True)
                break
            lanes.steps[lane] += 1
            lanes.last_step[lane] = solver.t - elapsed
            stop = self._take_step(lanes, lane, solver, watch, elapsed)
            elapsed, position = stop or (solver.t, solver.y[: self.size])
            if stop or solver.status == "finished" or lanes.steps[lane] > self.max_steps:
                break
            if lanes.steps[lane] % _LOOK_EVERY == 0 and self.methods[lanes.method[lane]] not in _IMPLICIT:
                step, looked_at = max((elapsed - looked_at) / _LOOK_EVERY, lanes.last_step[lane]), elapsed
                stiffer = lanes.method[lane] + 1 < len(self.methods)
                if stiffer and self._is_stiff(velocity, origin + elapsed, position, step, lanes.samples[-1]):
                    self._next_method(lanes, lane, broken=False)
                    break
                if self.flow.at_zero and lanes.steps[lane] % (3 * _LOOK_EVERY) == 0:
                    break  # for a fresh estimate of the noise
        lanes.position[:, lane] = position
        lanes.time[lane] = lanes.until[lane] if elapsed == solver.t_bound else min(origin + elapsed, lanes.until[lane])

    def _solver(self, lanes: Lanes, lane: int, velocity: Velocity, rates: LaneRates | None) -> Any:
        origin, size, method = lanes.time[lane], self.size, self.methods[lanes.method[lane]]
        length = lanes.until[lane] - origin
        _, _, *arguments = lanes.arguments(lane)
        weights = np.where(np.arange(self.guides) < self.paced, 1, 1 / length)

        def guided(elapsed: float, y: np.ndarray) -> np.ndarray:
            change = velocity(origin + elapsed, y[:size])
            guides = weights * self._guides(origin + elapsed, y, *arguments, change)
            return np.concatenate([change, np.where(np.isfinite(guides), guides, 0)])

        def jacobian(elapsed: float, y: np.ndarray) -> Any:
            dense = size <= _DENSE_UP_TO or method == "LSODA"
            matrix = rates.jacobian(origin + elapsed, y[:size], dense)  # type: ignore[union-attr]
            if not self.guides:
                return matrix
            blank = sparse.csc_array((self.guides, self.guides))
            return np.pad(matrix, (0, self.guides)) if dense else sparse.block_diag([matrix, blank], "csc")

        usual = 1e-9 if method == "Radau" else 1e-11 if size <= _DENSE_UP_TO else 1e-10
        tolerance = max(self.tolerance or usual, 3e-14)
        absolute = np.where(self.flow.coordinates.is_log, tolerance, 1e-2 * tolerance)
        if method not in _IMPLICIT:
            absolute = np.maximum(absolute, lanes.noise[:, lane])
        options = {"jac": jacobian} if rates and method in _IMPLICIT else {}
        start = np.concatenate([lanes.position[:, lane], np.zeros(self.guides)])
        absolute = np.concatenate([absolute, np.full(self.guides, 1e-9)])
        function = rates.since(origin, start) if rates and not self.guides else guided
        solver = getattr(integrate, method)(function, 0.0, start, length, rtol=tolerance, atol=absolute, **options)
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
        self, lanes: Lanes, lane: int, solver: Any, watch: Watch, before: float
    ) -> tuple[float, np.ndarray] | None:
        """Record the samples in the step just made. Return where the lane must stop, if inside it."""
        samples, first = lanes.samples, lanes.cursor[lane]
        stop, dense = None, None
        if not watch.is_clear(solver, solver.t - before):
            dense = solver.dense_output()
            stop = watch.first_stop(dense, before, solver.t)
        elif (solver.y[: self.size] > watch.high).any():
            stop = solver.t
        reached = min(watch.origin + (solver.t if stop is None else stop), lanes.until[lane])
        if stop is None and solver.status == "finished":
            reached = lanes.until[lane]
        if samples[first] < reached:
            dense, last = dense or solver.dense_output(), np.searchsorted(samples, reached)
            positions = dense(samples[first:last] - watch.origin)[: self.size, None]
            lanes.outcome.state[lane, first:last] = lanes.abundance_at(positions, np.array([lane]))[:, 0].T
            lanes.cursor[lane] = last
        if stop is None:
            return None
        return stop, (solver.y if dense is None else dense(stop))[: self.size]

    def _is_stiff(self, velocity: Velocity, time: float, u: np.ndarray, step: float, end: float) -> bool:
        steps_left = (end - time) / step
        if steps_left < (1000 if self.size <= _DENSE_UP_TO else 50_000):
            return False
        # An accurate step is about a fifth of the fastest time scale; a longer one is held by stability.
        return fastest_rate(velocity, time, u) * step > (1 if steps_left < 100_000 else 0.5)

    def _next_method(self, lanes: Lanes, lane: int, broken: bool) -> None:
        explicit = self.methods[lanes.method[lane]] not in _IMPLICIT
        if broken and (explicit or lanes.method[lane] + 1 == len(self.methods)):
            lanes.trouble[lane] = Trouble.COLLAPSED
        else:
            lanes.method[lane] += 1
