"""Writes the solver's loop. All lanes attempt a step together, and each keeps its own time, step size and verdict."""

import ctypes
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from presspulse.engines.steppers.compiled.delays import Delays
from presspulse.engines.steppers.compiled.memory import Ending, Job, Lane, Memory
from presspulse.engines.steppers.compiled.methods import ExplicitStep, RosenbrockStep
from presspulse.engines.steppers.compiled.recall import past_functions
from presspulse.engines.steppers.compiled.stops import StopFinder
from presspulse.engines.steppers.compiled.tableaus import TABLEAUS, RungeKutta
from presspulse.engines.steppers.ode.switches import OVERSHOOT
from presspulse.expressions.backends import elementary, linker
from presspulse.expressions.backends.assembler import INDEX, POINTER, Array, Code, Value, module_text
from presspulse.source_code import SOURCE_CODE

WIDTH = 16  # lanes: two vectors of the widest processors, so that one can work while the other waits

_SAFETY, _LEAST_FACTOR, _MOST_FACTOR = 0.85, 0.2, 6.0  # of the step size control, about as in Hairer's codes
_STRETCH = 1.01  # a step this close to an edge goes all the way
_SMALLEST_SHARE, _SMALLEST_STEP = 2e-15, 1e-300  # ten roundings of the time gone; and for none gone
_FORGETTING = 0.25  # of the evidence for the other method, at a step that gives none; stiff steps come and go
_FINGERPRINT = SOURCE_CODE.fingerprint(__name__)  # taken on import, since the files may be edited before it is used


class Loop:
    def __init__(self, name: str, width: int) -> None:
        self.code = code = Code(f"{name}_{width}", width, [POINTER, POINTER])
        self.memory = Memory(code)
        self.lane, tableau = self.memory.block, TABLEAUS[name]()
        family: Any = ExplicitStep if isinstance(tableau, RungeKutta) else RosenbrockStep
        self.method = family(self.memory, tableau)
        self.evidence, self.delays = code.variable(0.0), Delays(self.method)
        self._take_parameters()
        self._begin(self.going)
        with code.repeat_while(lambda: code.any(self.going)):
            self._step()
        reached = code.least(self.lane[Lane.TIME] + self.lane[Lane.ELAPSED], self.until)
        self.lane[Lane.TIME] = reached

    @property
    def going(self) -> Value:
        return self.lane[Lane.ENDING].equals(Ending.GOING)

    @property
    def until(self) -> Value:
        return self.code.least(self.lane[Lane.UNTIL], self.lane[Lane.ECHO])

    def _end(self, lanes: Value, ending: Ending) -> None:
        self.memory.update(Lane.ENDING, lanes & self.going, ending)

    def _copy(self, lanes: Value, source: Array, target: Array) -> None:
        with self.code.each(self.memory.size) as i:
            target[i] = self.code.where(lanes, source[i], target[i])

    @contextmanager
    def _one_by_one(self, lanes: Value) -> Iterator[Value]:
        self.lane[Lane.CHOSEN] = self.code.where(lanes, 1.0, 0.0)
        with self.code.each(self.code.width) as k, self.code.when(self.memory.of_lane(Lane.CHOSEN, k).value > 0):
            yield k

    def _index(self, field: Lane, k: Value) -> Value:
        return self.memory.of_lane(field, k).value.cast("fptosi", INDEX)

    def _take_parameters(self) -> None:
        steady = self.memory.parameters + self.memory.job[Job.FIRST_STEADY]
        self.memory.evaluate(Job.STEADY, self.lane[Lane.TIME], self.memory.position, steady)

    def _begin(self, lanes: Value) -> None:
        """At a stop or just after an edge."""
        memory, undefined = self.memory, self.code.variable(0.0)
        self.method.rates(self.lane[Lane.TIME], memory.position, memory.result)
        self._copy(lanes, memory.result, memory.slope)
        self.delays.note_kink(lanes)
        with self.code.each(memory.size) as i:
            undefined.value += memory.slope[i] * 0
        self._end(lanes & ~undefined.value.equals(0), Ending.COLLAPSED)

    def _step(self) -> None:
        code, memory, lane, method = self.code, self.memory, self.lane, self.method
        origin, elapsed, until, wanted = lane[Lane.TIME], lane[Lane.ELAPSED], self.until, lane[Lane.STEP]
        left, longest = until - origin - elapsed, self.delays.longest_step(origin + elapsed)
        is_last = code.least(wanted * _STRETCH, longest) >= left
        step = code.where(is_last, left, code.least(wanted, longest))

        def time_at(share: Value) -> Value:
            return origin + (elapsed + share * step)

        error, other_is_better = method.attempt(origin + elapsed, step)
        accepted = self.going & (error <= 1)
        end = code.where(is_last, until, code.least(origin + (elapsed + step), until))
        watchful = accepted & self._may_stop(step)
        curved = watchful | (accepted & ((lane[Lane.NEXT_SAMPLE] < end) | (lane[Lane.SHORTEST_DELAY] > 0)))
        curve_error, share, finder = code.variable(0.0), code.variable(math.inf), StopFinder(method, time_at)
        with code.when(code.any(curved)):
            curve_error.value = code.where(curved, method.fit_curve(origin + elapsed, step), 0.0)
        error += curve_error.value
        accepted &= error <= 1
        again = self.delays.settle(accepted, step, longest)
        accepted &= ~again
        with code.when(code.any(watchful & accepted)):
            share.value = finder.first_stop(watchful & accepted)
        stops = share.value < math.inf
        with code.when(code.any(stops)):
            method.follow_curve(share.value, memory.point)
            self._copy(stops, memory.point, memory.new)
        self._record(accepted, code.where(stops, code.least(time_at(share.value), end), end), origin, elapsed, step)
        self._copy(accepted, memory.new, memory.position)
        self._copy(accepted, memory.new_slope, memory.slope)
        memory.update(Lane.ELAPSED, accepted, elapsed + code.least(share.value, 1.0) * step)
        memory.update(Lane.LAST_STEP, accepted, step)
        memory.update(Lane.STEPS, accepted, lane[Lane.STEPS] - 1)
        self._choose_step(self.going & ~again, error, step, accepted & (is_last | (step < wanted)))
        self._end(stops, Ending.STOPPED)
        with code.when(code.any(arrived := accepted & is_last & ~stops)):
            self._cross_edge(arrived, finder)
        self._end(lane[Lane.STEPS] <= 0, Ending.STOPPED)
        self._weigh_methods(accepted, other_is_better, end)

    def _may_stop(self, step: Value) -> Value:
        memory, near = self.memory, self.code.variable(self.lane[Lane.WATCHFUL] > 0)
        with self.code.when(memory.margins > 0), self.code.each(memory.species) as i:
            room = self.code.least(memory.position[i] - memory.low[i], memory.high[i] - memory.position[i])
            near.value |= room <= self.method.reach(i, step)
        return near.value

    def _choose_step(self, lanes: Value, error: Value, step: Value, was_cut: Value) -> None:
        code, wanted = self.code, self.lane[Lane.STEP]
        factor = _SAFETY * elementary.exp(elementary.log(error) * (-1 / self.method.order))
        following = step * code.least(code.most(factor, _LEAST_FACTOR), _MOST_FACTOR)  # NaN gives the least
        following = code.where(was_cut, code.most(following, wanted), following)
        self.memory.update(Lane.STEP, lanes, following)
        share = code.where(self.lane[Lane.BLUR] > 0, _SMALLEST_SHARE * _LEAST_FACTOR**2, _SMALLEST_SHARE)  # to reach it
        smallest = code.most(self.lane[Lane.ELAPSED] * share, _SMALLEST_STEP)
        self._end(self.lane[Lane.STEP] < smallest, Ending.COLLAPSED)

    def _weigh_methods(self, accepted: Value, other_is_better: Value, time: Value) -> None:
        code, lane, evidence = self.code, self.lane, self.evidence
        weighed = code.most(evidence.value + code.where(other_is_better, 1.0, -_FORGETTING), 0.0)
        evidence.value = code.where(accepted, weighed, evidence.value)
        end = code.spread(self.memory.array(Job.SAMPLES)[self.memory.job[Job.SAMPLE_COUNT] - 1])
        far_to_go = lane[Lane.STEP] < lane[Lane.HORIZON] * (end - time)
        self._end(accepted & far_to_go & (evidence.value > lane[Lane.PATIENCE]), Ending.OTHER_METHOD)

    def _record(self, lanes: Value, before: Value, origin: Value, elapsed: Value, step: Value) -> None:
        code, memory, job = self.code, self.memory, self.memory.job

        def due() -> Value:
            return lanes & (self.lane[Lane.NEXT_SAMPLE] < before)

        with code.repeat_while(lambda: code.any(due())):
            time = self.lane[Lane.NEXT_SAMPLE]
            self.method.follow_curve(code.where(due(), (time - origin - elapsed) / step, 0.0), memory.point)
            memory.evaluate(Job.ABUNDANCE, time, memory.point, memory.result)
            with self._one_by_one(due()) as k:
                cursor = self._index(Lane.CURSOR, k)
                state = (
                    memory.array(Job.STATE)
                    + (self._index(Lane.RUN, k) * job[Job.SAMPLE_COUNT] + cursor) * memory.species
                )
                with code.each(memory.species) as i:
                    state[i] = (memory.result + i).flat[k]
                memory.of_lane(Lane.CURSOR, k).value += 1
                memory.of_lane(Lane.NEXT_SAMPLE, k).value = memory.array(Job.SAMPLES)[cursor + 1]

    def _cross_edge(self, arrived: Value, finder: StopFinder) -> None:
        """An edge that only changes parameters is no reason to return, unless it takes a lane to a switch."""
        code, memory, lane, job = self.code, self.memory, self.lane, self.memory.job
        memory.update(Lane.TIME, arrived, self.until)
        memory.update(Lane.ELAPSED, arrived, 0.0)
        is_eventful = (lane[Lane.EDGE] >= lane[Lane.LAST_PLAIN]) | (lane[Lane.ECHO] <= lane[Lane.UNTIL])
        self._end(arrived & is_eventful, Ending.STOPPED)
        with code.when(code.any(crossing := arrived & self.going)):
            with self._one_by_one(crossing) as k:
                memory.of_lane(Lane.EDGE, k).value += 1
                edge = self._index(Lane.RUN, k) * job[Job.EDGE_COUNT] + self._index(Lane.EDGE, k)
                memory.of_lane(Lane.UNTIL, k).value = memory.array(Job.EDGES)[edge + 1]
                with code.each(job[Job.CHANGING]) as p:
                    changed = (memory.parameters + (job[Job.FIRST_CHANGING] + p)).flat
                    changed[k] = memory.array(Job.FORCING)[edge * job[Job.CHANGING] + p]
            self._take_parameters()
            lowest = finder.lowest_margin(lane[Lane.TIME], memory.position, memory.watched)
            self._end(crossing & (lane[Lane.WATCHFUL] > 0) & (lowest < 2 * OVERSHOOT), Ending.STOPPED)
            self._begin(crossing & self.going)


def _each() -> Code:
    """Calls a model's function many times. The job holds it, the count, four addresses and their strides in bytes."""
    code = Code("each_1", 1, [POINTER, POINTER])
    job = Array(code.arguments[0], INDEX)
    with code.each(job[1]) as k:
        time, *vectors = ((job[2 + j] + k * job[6 + j]).cast("inttoptr", POINTER) for j in range(4))
        code.call(job[0], "void", Array(time, code.real).value, *vectors)
    return code


@cache
def solver_library() -> linker.Library:
    def text() -> str:
        loops = [(Loop(name, width).code, None) for name in TABLEAUS for width in (1, WIDTH)]
        functions = [*elementary.elementary_functions(1), *elementary.elementary_functions(WIDTH)]
        return module_text([*loops, (_each(), None), *past_functions(), *functions])

    return linker.cached_library("the ODE solver", _FINGERPRINT, text)


@cache
def solver(method: str, width: int) -> Any:
    """Takes the addresses of a job and of a block."""
    return ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)(solver_library().address(f"{method}_{width}"))


@cache
def recaller() -> Any:
    """Takes the addresses of the past's job and of a block, its width, and the address of its parameters."""
    pointer = ctypes.c_void_p
    return ctypes.CFUNCTYPE(None, pointer, pointer, ctypes.c_int64, pointer)(solver_library().address("recall_1"))
