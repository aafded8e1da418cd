"""Writes what a step does besides, in a model with delays."""

import math

from presspulse.engines.steppers.compiled.memory import Job, Lane
from presspulse.engines.steppers.compiled.methods import Step
from presspulse.expressions.backends.assembler import INDEX, Value

_MOST_ROUNDS = 8  # of one step; if it has not settled by then, a shorter one is quicker
_BLUR = 2e-15  # relative: ten roundings. No tolerance can be met beyond it, as by a species that rises from 0
_SHORTENING = 0.5  # of such a step


class Delays:
    """A step that is longer than a delay reads its own curve. It is repeated until that no longer changes."""

    def __init__(self, method: Step) -> None:
        self.method, self.memory, self.code, self.lane = method, method.memory, method.code, method.memory.block
        self.rounds = self.code.variable(0.0)

    def longest_step(self, time: Value) -> Value:
        longest = self.code.variable(math.inf)
        with self.code.when(self.memory.has_delays):
            self.memory.on_past("plan_step_1", time)
            longest.value = self.lane[Lane.MOMENT]
            self.lane[Lane.BLUR] = _BLUR * self.code.most(abs(time), self.lane[Lane.ELAPSED])
        return longest.value

    def settle(self, accepted: Value, step: Value, longest: Value) -> Value:
        """Keep the curves of the accepted steps. Return the lanes that must repeat theirs."""
        code, memory, lane = self.code, self.memory, self.lane
        again = code.variable(accepted & ~accepted)
        with code.when(memory.has_delays):
            lane[Lane.CHOSEN] = code.where(accepted, 1.0, 0.0)
            arrays = (array.pointer for array in (memory.parameters, memory.position, memory.curve[0]))
            memory.on_past("keep_1", step, *arrays, memory.size, code.constant(self.method.degree, INDEX))
            memory.update(Lane.READABLE, accepted, lane[Lane.RECORDED] + 1)
            again.value = accepted & (step > lane[Lane.SHORTEST_DELAY])
            with code.when(code.any(again.value)):
                (change,) = self.method.largest_errors([[1, -1]], [memory.new, memory.last_round])
                again.value &= ~((self.rounds.value > 0) & (change <= 1))
                with code.each(memory.size) as i:
                    memory.last_round[i] = memory.new[i]
            too_long = again.value & (self.rounds.value >= _MOST_ROUNDS)
            memory.update(Lane.STEP, too_long, step * _SHORTENING)
            self.rounds.value = code.where(again.value & ~too_long, self.rounds.value + 1, 0.0)
            settled = accepted & ~again.value
            memory.update(Lane.RECORDED, settled, lane[Lane.READABLE])
            memory.update(Lane.ROUGHNESS, settled, code.where(step >= longest, lane[Lane.ECHOED], 0.0))
        return again.value

    def note_kink(self, lanes: Value) -> None:
        depth = self.memory.job[Job.KINK_DEPTH].cast("sitofp", "double")
        self.memory.update(Lane.ROUGHNESS, lanes, self.code.spread(depth))
