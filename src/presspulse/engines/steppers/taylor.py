"""heyoka's Taylor method: compiled once, and run on SIMD batches of lanes."""

import importlib.util
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from presspulse.engines.interface import Problem
from presspulse.engines.lanes import Lanes, Trouble
from presspulse.engines.steppers.ode.base import OdeStepper
from presspulse.engines.steppers.ode.lane_rates import fastest_rate, rates_of
from presspulse.engines.steppers.ode.stretch import Stretch
from presspulse.errors import InputError
from presspulse.expressions.table import SMOOTH

_MOST_SPECIES, _MOST_LINKS = 200, 400  # beyond, compiling takes longer than SciPy's matrix products do
_SECONDS_A_SPECIES, _SECONDS_A_VALUE = 2e-5, 4e-8  # measured on small models: to integrate, and to record
_LINKS_A_SPECIES = 10  # that cost as much
_WINS_FROM = 1e-14  # a tolerance this tight is beyond the methods of fixed order
_LOG_TOLERANCE = 1e-12  # the error in a log is the relative error itself; a scaled position needs all digits
_LEAST_WIDTH = 4  # lanes; fewer leave too much of the time to Python
_WIDE_FROM, _WIDE_UP_TO = 2000, 6  # runs and species for which two vectors at once repay their slower compiling
_STEPS_A_CALL = 4000  # then Ctrl-C is heard, and stiffness is looked for
_SAMPLES_A_CALL = 2000  # bounds the memory of a call
_COMPACT_FROM = 120  # operations; beyond, unrolled code takes too long to compile
_OPERATIONS_A_MARGIN, _OPERATIONS_A_PACER = 6, 3
_PACER_DAMPING = 20  # keeps the pacers' integral small, since the error is measured against the largest variable
_LOG_RANGE = 100  # about how far a log moves in a stretch, which keeps its bound's factor near 1
_STIFF_STEPS = 100_000  # fewer steps than this cost less than handing the run over
_STIFF_REACH = 3  # fastest time scales in a step; an accurate step spans fewer, so this one is held by stability


@cache
def _heyoka() -> tuple[Any, dict[str, Any]]:
    """The library, and its functions for `compile_function`."""
    import heyoka as hy

    hy.set_logger_level_critical()  # what goes wrong in a lane becomes its status
    hy.llvm_state.set_diskcache_enabled(False)  # it grows to 20 GiB, and every process would look through it
    functions = {name: getattr(hy, name) for name in ("sqrt", *(row.name for row in SMOOTH.values()))}
    functions |= {"where": hy.select, "power": pow}
    lifted = {name: lambda *values, f=f: f(*map(hy.expression, values)) for name, f in functions.items()}
    return hy, lifted | {"inf": np.inf, "nan": np.nan}


class TaylorStepper(OdeStepper):
    name = "taylor"
    hands_over = (Trouble.UNDEFINED, Trouble.STIFF, Trouble.CHATTERING)
    headroom = 100.0  # the tolerance is relative to the largest position, so the others lose two digits at most
    takes_matrices = False

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.size = len(problem.system.species)
        self.is_forced = problem.solver.engine == self.name
        self._stops: dict[int, tuple[float, np.ndarray]] = {}
        self._integrator = cache(self._compile)

    @classmethod
    def objection(cls, problem: Problem) -> str:
        solver, system = problem.solver, problem.system
        installed = importlib.util.find_spec("heyoka") is not None
        if solver.engine == cls.name:
            if not installed:
                raise InputError("needs heyoka, which is not installed here. Use auto or scipy.", "solver.engine")
            return ""
        if solver.engine != "auto" or solver.method:
            return "the solver section asks for it"
        if not solver.tolerance or solver.tolerance > _WINS_FROM:
            return "another method is faster"
        if not installed:
            return "heyoka is not installed"
        if len(system.species) > _MOST_SPECIES or (system.web and system.web.links > _MOST_LINKS):
            return "the system is too large to be worth compiling"
        return ""

    def describe(self, method: int, reason: str) -> str:
        return "taylor: " + (
            "solver.engine asks for it" if self.is_forced else "the equations are smooth between stops"
        )

    def failure(self, trouble: Trouble) -> str:
        return f"the Taylor method gave up because {trouble.text}"

    def effort(self, duration: float, samples: int) -> float:
        links = self.system.web.links if self.system.web else 0
        return (self.size + links / _LINKS_A_SPECIES) * (_SECONDS_A_SPECIES + _SECONDS_A_VALUE * samples)

    def _compile(self, width: int) -> Any:
        (hy, functions), flow, size = _heyoka(), self.flow, self.size
        counts = [1, size, size, len(self.layout.symbols), 2 * len(flow.switches), *[len(self.flow.bounded)] * 5]
        slots = iter(hy.par[i] for i in range(sum(counts)))
        (running,), live, s, q, m, weight, a, b, c, d = ([next(slots) for _ in range(n)] for n in counts)
        u = [hy.expression(f"u{i}") for i in range(size)]
        pacers, moving = flow.changes_of(flow.pacers(own_logs=True))

        def built(expressions: Any, velocity: Any = ()) -> list[Any]:
            values = flow.compile(list(expressions), functions, [moving], pointwise=False)(
                hy.time, u, s, q, m, velocity
            )
            return [hy.expression(value) for value in values]

        velocity = [hy.select(on, rate, 0.0) for on, rate in zip(live, built(flow.velocity.values()), strict=True)]
        equations = list(zip(u, velocity, strict=True))
        if pacers:
            pace = sp.Add(*pacers) / (_PACER_DAMPING * len(pacers))
            equations.append((hy.expression("z"), hy.select(running, built([pace], velocity)[0], 0.0)))
        margins = built(flow.margins)
        at_zero = built(flow.at_zero.get(i, 0) for i in self.flow.bounded)
        for k, i in enumerate(self.flow.bounded):
            value = hy.select(weight[k], weight[k] * at_zero[k], u[i]) if flow.at_zero.get(i, 0) != 0 else u[i]
            margins.append((a[k] * value + b[k]) * (c[k] * value + d[k]))
        stops = self._stops

        def freeze(integrator: Any, _sign: int, lane: int) -> bool:
            """Let one lane stand still while the others finish."""
            stops.setdefault(lane, (integrator.time[lane], integrator.state[:size, lane].copy()))
            integrator.pars[: 1 + size, lane] = 0
            return True

        falling = {"callback": freeze, "direction": hy.event_direction.negative, "cooldown": 0.0}
        operations = sum(map(sp.count_ops, [*flow.velocity.values(), *flow.margins]))
        operations += _OPERATIONS_A_MARGIN * len(margins) + _OPERATIONS_A_PACER * len(pacers)
        return hy.taylor_adaptive_batch(
            equations,
            np.zeros((len(equations), width)),
            tol=self.problem.solver.tolerance or (_LOG_TOLERANCE if flow.coordinates.all_log else 0.0),
            t_events=[hy.t_event_batch(hy.select(running, margin, 1.0), **falling) for margin in margins],
            compact_mode=bool(operations > _COMPACT_FROM),
        )

    def integrate(self, stretch: Stretch, active: np.ndarray) -> None:
        lanes, width = stretch.lanes, max(_heyoka()[0].recommended_simd_size(), _LEAST_WIDTH)
        width *= 2 if len(lanes.time) >= _WIDE_FROM and self.size <= _WIDE_UP_TO else 1
        integrator, samples = self._integrator(width), lanes.samples
        parameters = self._parameters(stretch)[: len(integrator.pars)]
        ahead = np.searchsorted(samples, lanes.until) - lanes.cursor
        count = np.minimum(ahead, _SAMPLES_A_CALL)
        target = np.where(count < ahead, samples[np.minimum(lanes.cursor + count, len(samples) - 1)], lanes.until)
        latest = np.where(count > 0, samples[lanes.cursor + count - 1], lanes.time)
        crowded = target - latest < 4 * _SAMPLES_A_CALL * np.spacing(np.maximum(abs(target), abs(latest)))
        layout, steps, laid_out = np.array([lanes.time, lanes.cursor, count, target]), lanes.steps.copy(), b""
        for batch in _batches(active, count, crowded, width):
            if (key := layout[:, batch].tobytes()) != laid_out:
                grid, laid_out = _grid(lanes, batch, count[batch], target[batch]), key
            self._propagate(integrator, stretch, batch, parameters[:, batch], grid, count[batch])
        if not self.is_forced:
            self._spot_stiffness(stretch, np.flatnonzero(lanes.steps - steps >= _STEPS_A_CALL))

    def _parameters(self, stretch: Stretch) -> np.ndarray:
        """Bounds become factors a u + b and c u + d, which are positive inside and of modest size."""
        low, high = stretch.low[self.flow.bounded], stretch.high[self.flow.bounded]
        has_low, has_high = np.isfinite(low), np.isfinite(high)
        low_size = np.maximum(np.abs(low), 1)
        high_size = np.where(
            self.flow.coordinates.is_log[self.flow.bounded, None], _LOG_RANGE + np.abs(high), np.abs(high)
        )
        factors = [
            np.where(has_low, 1 / low_size, 0),
            np.where(has_low, -low / low_size, 1),
            np.where(has_high, -1 / high_size, 0),
            np.where(has_high, high / high_size, 1),
        ]
        running = np.ones((1, low.shape[1]))
        fixed = [running, stretch.live, stretch.scale, stretch.lanes.forcing.T, stretch.modes]
        return np.vstack([*fixed, stretch.weight[self.flow.bounded], *factors])

    def _propagate(
        self,
        integrator: Any,
        stretch: Stretch,
        batch: np.ndarray,
        parameters: np.ndarray,
        grid: np.ndarray,
        count: np.ndarray,
    ) -> None:
        lanes, size, steps, undefined = (
            stretch.lanes,
            self.size,
            _STEPS_A_CALL,
            _heyoka()[0].taylor_outcome.err_nf_state,
        )
        while True:
            self._stops.clear()
            integrator.set_time(grid[0])
            integrator.state[:size] = stretch.position[:, batch]
            integrator.state[size:] = 0
            integrator.pars[:] = parameters
            if integrator.with_events:
                integrator.reset_cooldowns()
            positions = integrator.propagate_grid(grid, max_steps=steps)[1]
            outcomes, _, _, taken = zip(*integrator.propagate_res, strict=True)
            arrived = bool((integrator.time == grid[-1]).all() and np.isfinite(integrator.state).all())
            broken = [] if arrived else [k for k, why in enumerate(outcomes) if why == undefined]
            if not broken:
                break
            # One lane's NaN stops them all. Go again, up to the last step that every lane survived.
            steps = min(steps - 1, *(taken[k] for k in broken))
            if steps == 0:
                lanes.trouble[batch[broken]] = Trouble.UNDEFINED
                return
        time, end = integrator.time.copy(), integrator.state[:size].copy()
        for k, (stopped_at, state) in self._stops.items():
            time[k], end[:, k] = stopped_at, state
        if self._stops or not arrived:
            stretch.last_step[batch] = integrator.last_h
            count = np.minimum(count, (grid[1:-1] <= time).sum(axis=0))
        self._record(stretch, batch, positions[1:-1, :size], count)
        lanes.time[batch] = np.minimum(time, grid[-1])
        stretch.position[:, batch] = end
        lanes.steps[batch] += taken

    @staticmethod
    def _record(stretch: Stretch, batch: np.ndarray, positions: np.ndarray, count: np.ndarray) -> None:
        lanes = stretch.lanes
        most, cursor = count.max(), lanes.cursor[batch]
        if most == 0:
            return
        values = stretch.abundance_at(positions[:most].transpose(1, 2, 0), batch).transpose(1, 2, 0)
        if count.min() == most and cursor.min() == cursor.max():
            lanes.state[batch, cursor[0] : cursor[0] + most] = values
        else:
            for k, (lane, first, n) in enumerate(zip(batch.tolist(), cursor.tolist(), count.tolist(), strict=True)):
                lanes.state[lane, first : first + n] = values[k, :n]
        lanes.cursor[batch] = cursor + count

    def _spot_stiffness(self, stretch: Stretch, busy: np.ndarray) -> None:
        lanes = stretch.lanes
        for lane in busy:
            time, step = lanes.time[lane], stretch.last_step[lane]
            if lanes.steps[lane] + (lanes.samples[-1] - time) / step > _STIFF_STEPS:
                rate = fastest_rate(rates_of(self.flow).on(stretch, lane), time, stretch.position[:, lane])
                if rate * step > _STIFF_REACH:
                    lanes.trouble[lane] = Trouble.STIFF


def _batches(active: np.ndarray, count: np.ndarray, crowded: np.ndarray, width: int) -> Iterator[np.ndarray]:
    """Lanes with similar numbers of samples go together; those with no room for padding, only with equals."""
    group = np.where(crowded, count, -1)[active]
    for key in np.unique(group):
        members = active[group == key]
        members = members[np.argsort(count[members], kind="stable")]
        yield from np.pad(members, (0, -len(members) % width), mode="edge").reshape(-1, width)


def _grid(lanes: Lanes, batch: np.ndarray, count: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Each lane's time, samples and target. Lanes with fewer samples are padded before the target."""
    rows = np.arange(count.max() + 2)[:, None]
    passed = np.minimum(rows, count)
    known = np.where(passed > 0, lanes.samples[lanes.cursor[batch] + passed - 1], lanes.time[batch])
    grid = known + (target - known) * ((rows - passed) / (rows[-1] - count))
    grid[-1] = target
    return grid


STEPPER = TaylorStepper
