"""heyoka's Taylor method: compiled once, and run on SIMD batches of lanes."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import heyoka as hy
import numpy as np
import sympy as sp

from presspulse.engines.ode.flow import Flow
from presspulse.engines.ode.lane_rates import fastest_rate, rates_of
from presspulse.engines.ode.lanes import Lanes, Trouble
from presspulse.expressions.table import SMOOTH

hy.set_logger_level_critical()  # what goes wrong in a lane becomes its status

_WIDTH = max(hy.recommended_simd_size(), 4)
_WIDE_FROM = 2000  # runs in a block
_STEPS_A_CALL = 4000
_SAMPLES_A_CALL = 2000
_COMPACT_FROM = 120  # operations; beyond, unrolled code takes too long to compile
_STIFF_STEPS = 100_000  # fewer steps than this cost less than handing the run over


def _lifted(function: Any) -> Any:
    return lambda *values: function(*map(hy.expression, values))


_FUNCTIONS = {name: _lifted(getattr(hy, name)) for name in (*(row.name for row in SMOOTH.values()), "sqrt")}
_FUNCTIONS |= {"inf": np.inf, "nan": np.nan, "where": _lifted(hy.select), "power": _lifted(lambda a, b: a**b)}


class TaylorStepper:
    headroom = 100.0

    def __init__(self, flow: Flow) -> None:
        solver = flow.problem.solver
        self.flow = flow
        self.max_steps = solver.max_steps or 10_000_000
        self.may_hand_over = solver.engine == "auto"
        # The error in a log is the relative error itself; a scaled position needs digits to spare.
        self.tolerance = solver.tolerance or (1e-12 if flow.coordinates.all_log else 0.0)
        self.size = len(flow.system.species)
        bounded = flow.problem.has_threshold or "diverge_above" in solver.model_fields_set
        self.watched = np.flatnonzero(~flow.coordinates.is_log | bounded)
        self._stops: dict[int, tuple[float, np.ndarray]] = {}
        self._integrator = cache(self._compile)

    def _compile(self, width: int) -> Any:
        flow, size = self.flow, self.size
        counts = [1, size, size, len(flow.levels), 2 * len(flow.switches), *[len(self.watched)] * 5]
        slots = iter(hy.par[i] for i in range(sum(counts)))
        (running,), live, s, q, m, weight, a, b, c, d = ([next(slots) for _ in range(n)] for n in counts)
        u = [hy.expression(f"u{i}") for i in range(size)]
        pacers, moving = flow.changes_of(flow.pacers(own_logs=True))

        def built(expressions: Any, velocity: Any = ()) -> list[Any]:
            values = flow.compile(list(expressions), _FUNCTIONS, [moving])(hy.time, u, s, q, m, velocity)
            return [hy.expression(value) for value in values]

        velocity = [hy.select(on, rate, 0.0) for on, rate in zip(live, built(flow.velocity.values()), strict=True)]
        equations = list(zip(u, velocity, strict=True))
        if pacers:
            pace = sp.Add(*pacers) / (20 * len(pacers))
            equations.append((hy.expression("z"), hy.select(running, built([pace], velocity)[0], 0.0)))
        margins = built(flow.margins)
        at_zero = built(flow.at_zero.get(i, 0) for i in self.watched)
        for k, i in enumerate(self.watched):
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
        return hy.taylor_adaptive_batch(
            equations,
            np.zeros((len(equations), width)),
            tol=self.tolerance,
            t_events=[hy.t_event_batch(hy.select(running, margin, 1.0), **falling) for margin in margins],
            compact_mode=bool(operations + 6 * len(margins) + 3 * len(pacers) > _COMPACT_FROM),
        )

    def advance(self, lanes: Lanes, active: np.ndarray) -> None:
        # Two vectors at once hide the processor's latency and halve Python's share, but compile more slowly.
        width = _WIDTH * (2 if len(lanes.time) >= _WIDE_FROM and self.size <= 6 else 1)
        integrator, samples = self._integrator(width), lanes.samples
        parameters = self._parameters(lanes)[: len(integrator.pars)]
        ahead = np.searchsorted(samples, lanes.until) - lanes.cursor
        count = np.minimum(ahead, _SAMPLES_A_CALL)
        target = np.where(count < ahead, samples[np.minimum(lanes.cursor + count, len(samples) - 1)], lanes.until)
        latest = np.where(count > 0, samples[lanes.cursor + count - 1], lanes.time)
        crowded = target - latest < 4 * _SAMPLES_A_CALL * np.spacing(np.maximum(abs(target), abs(latest)))
        layout, steps, laid_out = np.array([lanes.time, lanes.cursor, count, target]), lanes.steps.copy(), b""
        for batch in _batches(active, count, crowded, width):
            if (key := layout[:, batch].tobytes()) != laid_out:
                grid, laid_out = _grid(lanes, batch, count[batch], target[batch]), key
            self._propagate(integrator, lanes, batch, parameters[:, batch], grid, count[batch])
        if self.may_hand_over:
            self._spot_stiffness(lanes, np.flatnonzero(lanes.steps - steps >= _STEPS_A_CALL))

    def _parameters(self, lanes: Lanes) -> np.ndarray:
        """Bounds become factors a u + b and c u + d, which are positive inside and of modest size."""
        low, high = lanes.low[self.watched], lanes.high[self.watched]
        has_low, has_high = np.isfinite(low), np.isfinite(high)
        low_size = np.maximum(np.abs(low), 1)
        high_size = np.where(self.flow.coordinates.is_log[self.watched, None], 100 + np.abs(high), np.abs(high))
        factors = [
            np.where(has_low, 1 / low_size, 0),
            np.where(has_low, -low / low_size, 1),
            np.where(has_high, -1 / high_size, 0),
            np.where(has_high, high / high_size, 1),
        ]
        running = np.ones((1, len(lanes.time)))
        fixed = [running, lanes.live, lanes.scale, lanes.levels, lanes.modes]
        return np.vstack([*fixed, lanes.weight[self.watched], *factors])

    def _propagate(
        self,
        integrator: Any,
        lanes: Lanes,
        batch: np.ndarray,
        parameters: np.ndarray,
        grid: np.ndarray,
        count: np.ndarray,
    ) -> None:
        size, steps = self.size, _STEPS_A_CALL
        while True:
            self._stops.clear()
            integrator.set_time(grid[0])
            integrator.state[:size] = lanes.position[:, batch]
            integrator.state[size:] = 0
            integrator.pars[:] = parameters
            if integrator.with_events:
                integrator.reset_cooldowns()
            positions = integrator.propagate_grid(grid, max_steps=steps)[1]
            outcomes, _, _, taken = zip(*integrator.propagate_res, strict=True)
            arrived = bool((integrator.time == grid[-1]).all() and np.isfinite(integrator.state).all())
            broken = [] if arrived else [k for k, why in enumerate(outcomes) if why == hy.taylor_outcome.err_nf_state]
            if not broken:
                break
            # One lane's NaN stops them all. Go again, up to the last step that every lane survived.
            steps = min(steps - 1, *(taken[k] for k in broken))
            if steps == 0:
                lanes.trouble[batch[broken]] = Trouble.COLLAPSED
                return
        time, end = integrator.time.copy(), integrator.state[:size].copy()
        for k, (stopped_at, state) in self._stops.items():
            time[k], end[:, k] = stopped_at, state
        if self._stops or not arrived:
            lanes.last_step[batch] = integrator.last_h
            count = np.minimum(count, (grid[1:-1] <= time).sum(axis=0))
        self._record(lanes, batch, positions[1:-1, :size], count)
        lanes.time[batch] = np.minimum(time, grid[-1])
        lanes.position[:, batch] = end
        lanes.steps[batch] += taken

    @staticmethod
    def _record(lanes: Lanes, batch: np.ndarray, positions: np.ndarray, count: np.ndarray) -> None:
        most, cursor = count.max(), lanes.cursor[batch]
        if most == 0:
            return
        values = lanes.abundance_at(positions[:most].transpose(1, 2, 0), batch).transpose(1, 2, 0)
        if count.min() == most and cursor.min() == cursor.max():
            lanes.outcome.state[batch, cursor[0] : cursor[0] + most] = values
        else:
            for k, (lane, first, n) in enumerate(zip(batch.tolist(), cursor.tolist(), count.tolist(), strict=True)):
                lanes.outcome.state[lane, first : first + n] = values[k, :n]
        lanes.cursor[batch] = cursor + count

    def _spot_stiffness(self, lanes: Lanes, busy: np.ndarray) -> None:
        for lane in busy:
            time, step = lanes.time[lane], lanes.last_step[lane]
            if lanes.steps[lane] + (lanes.samples[-1] - time) / step > _STIFF_STEPS:
                rate = fastest_rate(rates_of(self.flow).on(lanes, lane), time, lanes.position[:, lane])
                if rate * step > 3:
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
