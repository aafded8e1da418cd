"""One flow as the functions that the solver calls. Each takes the time, the positions and the parameters.

RATES gives the velocities and then the guides, WATCH the margins, ABUNDANCE a sample, and JACOBIAN the partial
derivatives that are not zero and then those with respect to time. STEADY gives the parts of the rates that
change only at an edge, such as a power of a body mass. The others read its results as further parameters.
"""

from collections.abc import Sequence
from functools import cache, cached_property, lru_cache, partial
from typing import Any

import numpy as np

from presspulse.engines.steppers.compiled.elimination import Elimination, plan_elimination
from presspulse.engines.steppers.compiled.exponents import WholeExponents, multiplied_out
from presspulse.engines.steppers.compiled.loop import solver, solver_library
from presspulse.engines.steppers.ode.flow import Flow
from presspulse.engines.steppers.ode.sliding import surfaces_of
from presspulse.engines.steppers.ode.stretch import Stretch
from presspulse.engines.steppers.ode.switches import Switch
from presspulse.expressions.backends.assembler import module_text
from presspulse.expressions.backends.elementary import ELEMENTARY
from presspulse.expressions.backends.factoring import factored_sum
from presspulse.expressions.backends.linker import Library
from presspulse.expressions.backends.loops import looping_function
from presspulse.expressions.backends.machine_code import tape_function
from presspulse.expressions.backends.tangents import tangents
from presspulse.expressions.backends.tape import Line, Op, Recorder, steady_parts

_QUICKLY_OPTIMISED = 300  # lines; for one lane, a longer tape takes longer to optimise than most runs take
_LOOPED_FROM = (7000, 12_000)  # lines, for one lane and for several; beyond, loops over tables give a result sooner
_JACOBIAN_LOOPED_FROM = (_LOOPED_FROM[0], 2500)  # it runs once a step, and 9,000 lines in lanes take 8 s to compile
_SLIDE_SLACK = 1e-9  # of a side's share: enough to pass the end of a slide that is met to rounding
NO_SURFACE = -1
SIDES = "SIDES"  # of a sliding model: the upper side's share, and the move that adds its norm to the guard
_PINNED = "PINNED"
_USUAL = ("STEADY", "RATES", "WATCH", "ABUNDANCE")
_TIME = -1  # as a column of the Jacobian


def parameters_of(stretch: Stretch, lanes: np.ndarray) -> np.ndarray:
    """A column for each of some lanes, in the order in which CompiledModel reads them."""
    by_species = [stretch.scale, stretch.live, stretch.abundance, stretch.weight, stretch.low, stretch.high]
    parts = [part[:, lanes] for part in (stretch.lanes.forcing.T, stretch.modes, *by_species)]
    return np.vstack([*parts, np.full(len(lanes), 1 / stretch.duration)])


class CompiledModel:
    """`surface` is the one along which the state slides, if any. It serves only runs that have these `exponents`."""

    def __init__(self, flow: Flow, surface: int, exponents: WholeExponents) -> None:
        self.flow, self.surface, self.recorder = flow, surface, Recorder()
        self.species = size = len(flow.system.species)
        counts = [len(flow.layout.symbols), 2 * len(flow.switches), *[size] * 6, 1]
        parameters = iter(self.recorder.inputs(Op.PARAMETER, sum(counts)))
        self.forcing, self.modes, self.scale, self.live, self.at_stop, self.weight, self.low, self.high, (pace,) = (
            [next(parameters) for _ in range(count)] for count in counts
        )
        for place, value in exponents:
            self.forcing[place] = self.recorder.as_line(value)
        self.first_scale, lags = sum(counts[:2]), len(flow.layout.lags)
        lagged = self.forcing[flow.layout.first_lag :]
        for line in lagged[: 3 * lags]:
            line.moves = True
        self.in_time = {self.recorder.time: 1.0} | dict(zip(lagged[:lags], lagged[lags:], strict=False))
        self.position = self.recorder.inputs(Op.VALUE, size)
        clipped = self.recorder.functions | self._clipped_roots()
        self.functions: dict[str, Any] = clipped | multiplied_out(clipped)
        self.functions["total"] = partial(factored_sum, self.recorder)
        sliding = () if surface == NO_SURFACE else surfaces_of(flow).switches[surface]
        switches = [k for k in flow.moving if k not in sliding]
        self.results: dict[str, list[Any]] = {}
        margins = self._margins([k for k in switches if k not in flow.blending], self.modes)
        weights = list(self.modes)
        if sliding:
            self.velocity, self.results[SIDES] = self._sliding(flow.switches[sliding[0]])
            share = self.results[SIDES][0]
            margins += [share + _SLIDE_SLACK, 1 + _SLIDE_SLACK - share]
            surfaces_of(flow).set_side(weights, surface, share)
        else:
            self.velocity = self._velocity(self.modes)
        if flow.blending:
            margins += self._margins([k for k in switches if k in flow.blending], weights)
        # The first guides follow the weights whose past is kept. The rest are integrals that nobody reads: they put
        # pacers and switches under the error control.
        followed = [*(weights[k] for k in flow.kept_sides.values()), *self._record(flow.pacers())]
        guides = self._along(followed, self.velocity) + [m * pace for m in margins]
        self.has_switches, self.size = bool(margins), size + len(guides)
        self.results |= {
            "RATES": [*self.velocity, *guides],
            "WATCH": [*margins, *self._bounds(self.position)],
            "ABUNDANCE": list(map(self._abundance, range(size))),
        }
        self.results["STEADY"] = steady = steady_parts(self.results["RATES"])
        self.first_steady = sum(counts)
        further = self.recorder.inputs(Op.PARAMETER, self.first_steady + len(steady))[self.first_steady :]
        self.steady = dict(zip(steady, further, strict=True))
        self._tables: list[Any] = []  # that the code points at
        self.library = cache(self._compile)

    def _record(self, expressions: Sequence[Any], modes: Sequence[Any] | None = None) -> list[Line]:
        arguments = self.recorder.time, self.position, self.scale, self.forcing, self.modes if modes is None else modes
        return list(map(self.recorder.as_line, self.flow.compile(expressions, self.functions)(*arguments)))

    def _margins(self, switches: list[int], modes: Sequence[Any]) -> list[Line]:
        return self._record([margin for k in switches for margin in self.flow.switches[k].margins()], modes)

    def _clipped_roots(self) -> dict[str, Any]:
        """A trial step may take a species just past zero, where its root would be undefined."""
        unsigned = ~self.flow.system.signed & ~self.flow.coordinates.is_log
        amounts = {self.scale[i] * self.position[i] for i in np.flatnonzero(unsigned)}

        def is_amount(line: Any) -> bool:
            return line in amounts or (
                isinstance(line, Line) and line.op == Op.ADD and all(map(is_amount, line.operands))
            )

        def clipped(op: Op) -> Any:
            apply = self.recorder.apply
            return lambda base, *rest: apply(op, apply(Op.GREATER, base, 0) if is_amount(base) else base, *rest)

        return {"sqrt": clipped(Op.SQRT), "power": clipped(Op.POWER)}

    def _velocity(self, modes: Sequence[Any]) -> list[Line]:
        flow, web = self.flow, self.flow.web
        values = iter(self._record([*flow.velocity.values(), *flow.web_coefficients], modes))
        velocity: dict[int, Any] = dict.fromkeys(range(self.species), 0) | {i: next(values) for i in flow.velocity}
        if web is not None:
            is_log, exp = flow.coordinates.is_log, self.functions["exp"]
            x = [s * (exp(u) if log else u) for s, u, log in zip(self.scale, self.position, is_log, strict=True)]
            growth = [(next(values), vector.tolist()) for vector in web.growth.values()]
            matrices = [(next(values), matrix.tolil()) for matrix in web.interactions.values()]
            for i in range(self.species):
                rate = sum(factor * vector[i] for factor, vector in growth if vector[i])
                for factor, matrix in matrices:
                    if matrix.rows[i]:
                        rate += factor * sum(x[j] * a for j, a in zip(matrix.rows[i], matrix.data[i], strict=True))
                velocity[i] += rate if is_log[i] else rate * self.position[i]
        return [self.functions["where"](self.live[i], rate, 0) for i, rate in velocity.items()]

    def _along(self, lines: list[Line], velocity: list[Line]) -> list[Line]:
        """How fast they change."""
        seeds = {u: {0: v} for u, v in (*zip(self.position, velocity, strict=True), *self.in_time.items())}
        return [self.recorder.as_line(tangent.get(0, 0)) for tangent in tangents(lines, seeds)]

    def _sliding(self, switch: Switch) -> tuple[list[Line], list[Line]]:
        """The blend of the two sides that keeps to the switch (Filippov's rule), and the results of SIDES."""
        (guard, norm), sides = self._record([switch.guard, switch.norm * switch.grain]), []
        for side in (0, 1):
            modes: list[Any] = list(self.modes)
            surfaces_of(self.flow).set_side(modes, self.surface, side)
            sides.append(self._velocity(list(map(self.recorder.as_line, modes))))
        below, above = (self._along([guard], velocity)[0] for velocity in sides)
        share, gaps = below / (below - above), [upper - lower for lower, upper in zip(*sides, strict=True)]
        across = [gap * (norm / (above - below)) for gap in gaps]
        return [lower + share * gap for lower, gap in zip(sides[0], gaps, strict=True)], [share, *across]

    def _bounds(self, values: list[Line]) -> list[Line]:
        return [self.functions["lesser"](values[i] - self.low[i], self.high[i] - values[i]) for i in self.flow.bounded]

    def pinned_watch(self, width: int) -> int:
        """In place of WATCH while a species is pinned at zero, which in most models never happens."""
        if _PINNED not in self.results:
            values, switches = list(self.position), self.results["WATCH"][: -len(self.flow.bounded)]
            for i, rate in zip(self.flow.at_zero, self._record(list(self.flow.at_zero.values())), strict=True):
                values[i] = self.functions["where"](self.weight[i], self.weight[i] * rate, values[i])
            self.results[_PINNED] = [*switches, *self._bounds(values)]
        return self.address(_PINNED, width)

    def _abundance(self, i: int) -> Line:
        coordinates, functions = self.flow.coordinates, self.functions
        value = functions["exp"](self.position[i]) if coordinates.is_log[i] else self.scale[i] * self.position[i]
        if not (coordinates.is_log[i] or self.flow.system.signed[i]):
            value = functions["greater"](value, 0)
        return functions["where"](self.live[i], value * value if coordinates.is_root[i] else value, self.at_stop[i])

    @cached_property
    def elimination(self) -> Elimination | None:
        """Also records the Jacobian. None if it is too dense."""
        seeds = {u: {i: 1.0} for i, u in enumerate(self.position)} | {u: {_TIME: v} for u, v in self.in_time.items()}
        rows = tangents(list(map(self.recorder.as_line, self.results["RATES"])), seeds)
        entries = [(i, j) for i, row in enumerate(rows) for j in row if j != _TIME]
        self.results["JACOBIAN"] = [*(rows[i][j] for i, j in entries), *(row.get(_TIME, 0) for row in rows)]
        return plan_elimination(self.size, entries)

    def _compile(self, functions: tuple[str, ...], width: int) -> Library:
        tapes = {f: self.recorder.tape(self.results[f], {} if f == "STEADY" else self.steady) for f in functions}
        elementary = {name: solver_library().address(f"{name}_{width}") for name in ELEMENTARY}
        lines = sum(len(tape.lines) for tape in tapes.values())
        if loops := lines > (_JACOBIAN_LOOPED_FROM if "JACOBIAN" in tapes else _LOOPED_FROM)[width > 1]:
            codes, tables = zip(*(looping_function(*each, width, elementary) for each in tapes.items()), strict=True)
            self._tables.append(tables)
        else:
            flags = range(self.first_scale, self.first_scale + 2 * self.species)  # the scales, and who is live
            codes = tuple(tape_function(*each, width, elementary, flags) for each in tapes.items())
        return Library(module_text([(code, None) for code in codes]), loops or width > 1 or lines < _QUICKLY_OPTIMISED)

    def address(self, function: str, width: int) -> int:
        """Those that every run needs are compiled together."""
        return self.library(_USUAL if function in _USUAL else (function,), width).address(function)

    def evaluate(self, function: str, times: np.ndarray, positions: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Arrays have a column for each time. `parameters` may have one for all."""
        if function != "STEADY":
            steady = self.evaluate("STEADY", times[: parameters.shape[1]], positions, parameters)
            parameters = np.vstack([parameters, steady])
        results = np.empty((len(times), len(self.results[function])))
        arrays = [*(np.ascontiguousarray(array.T, dtype=float) for array in (times, positions, parameters)), results]
        strides = [array.strides[0] * (len(array) > 1) for array in arrays]
        job = np.array([self.address(function, 1), len(times), *(a.ctypes.data for a in arrays), *strides], np.int64)
        solver("each", 1)(job.ctypes.data, None)
        return results.T


@lru_cache(maxsize=32)
def model_of(flow: Flow, surface: int, exponents: WholeExponents) -> CompiledModel:
    """The run and its accuracy check share it."""
    return CompiledModel(flow, surface, exponents)
