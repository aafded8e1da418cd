"""Writes the code of one step, for each of the two families of methods."""

import abc
from collections.abc import Iterable, Sequence

from presspulse.engines.steppers.compiled.memory import Job, Lane, Memory
from presspulse.engines.steppers.compiled.tableaus import Rosenbrock, RungeKutta
from presspulse.expressions.backends.assembler import INDEX, Array, Value
from presspulse.expressions.backends.elementary import multiply_add

_THIRD_ORDER_WEIGHT = 0.01  # of its square in DOP853's estimate, as its authors chose
_CURVE_TESTED_AT = 0.3  # of a step; in the middle, the error of an odd power vanishes
_CURVE_SLACK = 10  # tolerances; with smooth equations, the estimate of an explicit curve's error stays within a few
_NOT_STIFF_BELOW = 2.0  # fastest time scales in a step; an explicit method takes this with ease


def _combined(weights: Iterable[float], arrays: Sequence[Array], i: Value) -> Value:
    total = i.code.constant(0.0)
    for weight, array in zip(weights, arrays, strict=False):
        total = multiply_add(array[i], weight, total) if weight else total
    return total


class Step(abc.ABC):
    """A step from `position`, where the rates are `slope`."""

    def __init__(self, memory: Memory, order: int, degree: int) -> None:
        self.memory, self.code, self.order, self.degree = memory, memory.code, order, degree

    @abc.abstractmethod
    def attempt(self, time: Value, step: Value) -> tuple[Value, Value]:
        """Fill `new` and `new_slope`. Return the error in tolerances, and whether the other family looks better."""

    @abc.abstractmethod
    def reach(self, i: Value, step: Value) -> Value:
        """A bound on how far a position moves within the step."""

    def fit_curve(self, time: Value, step: Value) -> Value:
        """Fill `curve`, unless the attempt has. Return 0, or its error if that is too large or undefined."""
        return self.code.constant(0.0)

    def rates(self, time: Value, position: Array, results: Array) -> None:
        self.memory.evaluate(Job.RATES, time, position, results)
        with self.code.each(self.memory.size, self.memory.species) as i:  # an undefined guide guides nothing
            results[i] = self.code.where((results[i] * 0).equals(0), results[i], 0.0)

    def largest_errors(self, estimates: Iterable[Iterable[float]], stages: Sequence[Array]) -> list[Value]:
        """In tolerances, for each row of the stages' weights."""
        memory, code = self.memory, self.code
        rows = [(weights, code.variable(0.0)) for weights in estimates]
        undefined, blur = code.variable(0.0), memory.block[Lane.BLUR]
        with code.each(memory.size) as i:
            size = code.most(abs(memory.position[i]), abs(memory.new[i]))
            least = multiply_add(blur, abs(memory.new_slope[i] - memory.slope[i]), memory.absolute[i])
            allowed, total = multiply_add(size, memory.relative[i], least), memory.new_slope[i] + size
            for weights, largest in rows:
                error = abs(_combined(weights, stages, i)) / allowed
                largest.value, total = code.most(error, largest.value), total + error
            undefined.value += total * 0
        return [largest.value + undefined.value for _, largest in rows]

    def follow_curve(self, share: Value, position: Array) -> None:
        with self.code.each(self.memory.size) as i:
            value = self.memory.curve[self.degree - 1][i]
            for coefficient in reversed([self.memory.position, *self.memory.curve[: self.degree - 1]]):
                value = multiply_add(value, share, coefficient[i])
            position[i] = value


class ExplicitStep(Step):
    def __init__(self, memory: Memory, tableau: RungeKutta) -> None:
        super().__init__(memory, tableau.order, len(tableau.curve))
        self.tableau = tableau
        self.slopes = [memory.slope, *memory.stages[1:]]
        self.slopes[tableau.stages] = memory.new_slope

    def _stage(self, stage: int, time: Value, step: Value) -> None:
        memory, weights = self.memory, self.tableau.weights[stage]
        point = memory.new if stage == self.tableau.stages else memory.point
        with self.code.each(memory.size) as i:
            point[i] = multiply_add(step, _combined(weights, self.slopes, i), memory.position[i])
        self.rates(time + step * weights.sum(), point, self.slopes[stage])

    def attempt(self, time: Value, step: Value) -> tuple[Value, Value]:
        memory, code, tableau = self.memory, self.code, self.tableau
        for stage in range(1, tableau.stages + 1):
            self._stage(stage, time, step)
        error, *lower = (each * step for each in self.largest_errors(tableau.errors, self.slopes))
        if lower:
            both = code.intrinsic("sqrt", error * error + _THIRD_ORDER_WEIGHT * lower[0] * lower[0])
            error = code.where(both.equals(0), 0.0, error * error / both)
        # The last two slopes are at one time, so their difference shows the fastest rate.
        change, distance = code.variable(0.0), code.variable(0.0)
        with code.each(memory.species) as i:
            change.value += abs(memory.new_slope[i] - self.slopes[tableau.stages - 1][i])
            distance.value += abs(memory.new[i] - memory.point[i])
        return error, step * change.value > tableau.stiff_from * distance.value

    def reach(self, i: Value, step: Value) -> Value:
        fastest = self.code.constant(0.0)
        for slope in self.slopes[: self.tableau.stages + 1]:
            fastest = self.code.most(abs(slope[i]), fastest)
        return 2 * step * fastest

    def fit_curve(self, time: Value, step: Value) -> Value:
        for stage in range(self.tableau.stages + 1, len(self.tableau.weights)):
            self._stage(stage, time, step)
        undefined = self.code.variable(0.0)
        with self.code.each(self.memory.size) as i:
            for weights, coefficient in zip(self.tableau.curve, self.memory.curve, strict=False):
                coefficient[i] = step * _combined(weights, self.slopes, i)
            undefined.value += self.memory.curve[self.degree - 1][i] * 0
        if self.tableau.curve_error is None:
            return undefined.value
        (gap,) = self.largest_errors([self.tableau.curve_error], self.slopes)
        error = gap * step * (1 / _CURVE_SLACK)
        return self.code.where(error <= 1, 0.0, error) + undefined.value


class RosenbrockStep(Step):
    """The LU does not pivot, so all lanes do the same. A bad pivot shows as an error, and a shorter step mends it."""

    def __init__(self, memory: Memory, tableau: Rosenbrock) -> None:
        super().__init__(memory, tableau.order, len(tableau.curve))
        self.tableau = tableau
        fields = (Job.ORDER, Job.FIRST, Job.DIAGONAL, Job.COLUMNS, Job.SLOTS)
        self.sequence, self.first, self.diagonal, self.columns, self.slots = (memory.array(f, INDEX) for f in fields)

    def attempt(self, time: Value, step: Value) -> tuple[Value, Value]:
        memory, code, tableau, inverse = self.memory, self.code, self.tableau, 1 / step
        memory.evaluate(Job.JACOBIAN, time, memory.position, memory.partials)
        with code.each(memory.job[Job.PARTIALS] + memory.size) as k:  # infinite beside a root at zero
            memory.partials[k] = code.where((memory.partials[k] * 0).equals(0), memory.partials[k], 0.0)
        fastest = self._factorise(inverse * (1 / tableau.gamma))
        in_time, moments = memory.partials + memory.job[Job.PARTIALS], tableau.weights @ tableau.time_weights
        for s, stage in enumerate(memory.stages[: len(tableau.couplings)]):
            if s:
                self._reach_stage(s, memory.point)
                self.rates(time + step * moments[s], memory.point, stage)
            with code.each(memory.size) as i:
                value = multiply_add(in_time[i], step * tableau.time_weights[s], (stage if s else memory.slope)[i])
                stage[i] = multiply_add(inverse, _combined(tableau.couplings[s], memory.stages, i), value)
            self._solve(stage)
        self._reach_stage(-1, memory.new)
        self.rates(time + step, memory.new, memory.new_slope)
        with code.each(memory.size) as i:
            for weights, coefficient in zip(tableau.curve, memory.curve, strict=False):
                coefficient[i] = _combined(weights, memory.stages, i)
        (error,) = self.largest_errors([[1]], [stage])
        curve_error = self._curve_error(time, step)
        return code.most(curve_error, error) + curve_error * 0, step * fastest < _NOT_STIFF_BELOW

    def _curve_error(self, time: Value, step: Value) -> Value:
        """A very stiff species is right at the end of a step, however long, but not within it."""
        memory, share, inverse = self.memory, _CURVE_TESTED_AT, 1 / step
        self.follow_curve(self.code.constant(share), memory.point)
        self.rates(time + step * share, memory.point, memory.result)
        with self.code.each(memory.size) as i:
            slope = _combined([(k + 1) * share**k for k in range(self.degree)], memory.curve, i)
            memory.result[i] -= slope * inverse
        self._solve(memory.result)
        return self.largest_errors([[1]], [memory.result])[0]

    def _reach_stage(self, s: int, point: Array) -> None:
        with self.code.each(self.memory.size) as i:
            point[i] = self.memory.position[i] + _combined(self.tableau.weights[s], self.memory.stages, i)

    def reach(self, i: Value, step: Value) -> Value:
        return sum((abs(coefficient[i]) for coefficient in self.memory.curve[: self.degree]), self.code.constant(0.0))

    def _factorise(self, shift: Value) -> Value:
        """Of shift minus the Jacobian, row by row, with the pivots inverted. Return the diagonal's largest rate."""
        memory, code, factors, row = self.memory, self.code, self.memory.factors, self.memory.row
        with code.each(memory.job[Job.ENTRIES]) as p:
            factors[p] = 0.0
        with code.each(memory.job[Job.PARTIALS]) as k:
            factors[self.slots[k]] = -memory.partials[k]
        fastest = code.variable(0.0)
        with code.each(memory.size) as rank:
            i = self.sequence[rank]
            first, diagonal, last = self.first[i], self.diagonal[i], self.first[i + 1]
            with code.each(last, first) as p:
                row[self.columns[p]] = factors[p]
            fastest.value = code.most(abs(row[i]), fastest.value)
            row[i] += shift
            with code.each(diagonal, first) as p:
                j = self.columns[p]
                row[j] = multiple = -row[j] * factors[self.diagonal[j]]
                with code.each(self.first[j + 1], self.diagonal[j] + 1) as q:
                    row[self.columns[q]] = multiply_add(multiple, factors[q], row[self.columns[q]])
            with code.each(last, first) as p:
                factors[p] = row[self.columns[p]]
            factors[diagonal] = 1 / row[i]
        return fastest.value

    def _solve(self, vector: Array) -> None:
        code, factors, size = self.code, self.memory.factors, self.memory.size
        with code.each(size) as rank:
            i = self.sequence[rank]
            total = code.variable(vector[i])
            with code.each(self.diagonal[i], self.first[i]) as p:
                total.value = multiply_add(factors[p], vector[self.columns[p]], total.value)
            vector[i] = total.value
        with code.each(size) as rank:
            i = self.sequence[size - 1 - rank]
            total = code.variable(vector[i])
            with code.each(self.first[i + 1], self.diagonal[i] + 1) as p:
                total.value = multiply_add(-factors[p], vector[self.columns[p]], total.value)
            vector[i] = total.value * factors[self.diagonal[i]]
