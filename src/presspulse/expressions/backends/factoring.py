"""Records a sum of products in few operations.

Sympy spreads numbers over sums, and people write a term for each link. Taken as they stand, the rates of a food web
would multiply and divide once for each link, where once for each species will do.
"""

import math
import operator
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

from presspulse.expressions.backends.tape import Line, Op, Recorder


class Factor(NamedTuple):
    line: Line
    divides: bool


class Term(NamedTuple):
    number: float
    factors: list[Factor]

    def shareable(self) -> Sequence[Factor | float]:
        """Terms share a number whatever its sign."""
        size = abs(self.number)
        return [size, *self.factors] if size != 1 and 0 < size < math.inf else self.factors

    def without(self, shared: Factor | float) -> "Term":
        if isinstance(shared, float):
            return Term(self.number / shared, self.factors)
        k = self.factors.index(shared)
        return Term(self.number, self.factors[:k] + self.factors[k + 1 :])

    def times(self, shared: Factor | float) -> "Term":
        if isinstance(shared, float):
            return Term(self.number * shared, self.factors)
        return Term(self.number, [*self.factors, shared])


def factored_sum(recorder: Recorder, *fractions: tuple[Sequence[Any], Sequence[Any]]) -> Line:
    """Each term is given as what stands above its bar and what stands below."""
    terms = [
        Term(
            math.prod((float(part) for part in above if type(part) is not Line), start=1.0),
            [Factor(part, False) for part in above if type(part) is Line]
            + [_divisor(recorder.as_line(part)) for part in below],
        )
        for above, below in fractions
    ]
    return _sum(recorder, _factored(recorder, terms))


def _divisor(line: Line) -> Factor:
    """A steady power, as of a body mass, is rounded already. So its reciprocal serves, which is computed only once."""
    return Factor(1 / line, False) if line.op == Op.POWER and not line.moves else Factor(line, True)


def _factored(recorder: Recorder, terms: list[Term]) -> list[Term]:
    """Each term joins those that share its commonest factor, which is then taken out of them."""
    if len(terms) == 1:
        return terms
    shareable = [term.shareable() for term in terms]
    counts = Counter(shared for each in shareable for shared in set(each))
    groups: dict[Factor | float | None, list[Term]] = defaultdict(list)
    for term, each in zip(terms, shareable, strict=True):
        groups[max(each, key=counts.__getitem__, default=None)].append(term)
    found = []
    for shared, group in groups.items():
        if shared is None or len(group) == 1:
            found += group
        else:
            rests = _factored(recorder, [term.without(shared) for term in group])
            found.append(_as_one(recorder, rests).times(shared))
    return found


def _as_one(recorder: Recorder, terms: list[Term]) -> Term:
    """A sum and its negative are then one line."""
    if len(terms) == 1:
        return terms[0]
    sign = math.copysign(1, terms[0].number)
    return Term(sign, [Factor(_sum(recorder, [term.times(sign) for term in terms]), False)])


def _sum(recorder: Recorder, terms: list[Term]) -> Line:
    """The steady terms come first, so that their sum is steady too."""
    lines = [recorder.as_line(_product(term)) for term in terms]
    return reduce(operator.add, sorted(lines, key=lambda line: line.moves))


def _product(term: Term) -> Any:
    """The number comes last, since other sums often have the same term with another number."""
    factors = sorted(term.factors, key=lambda factor: (factor.line.moves, factor.line.position))
    below = [line for line, divides in factors if divides]
    steady = [line for line, divides in factors if not (divides or line.moves)]
    moving = [line for line, divides in factors if line.moves and not divides]
    number = term.number
    if number == -1 and steady and not below:  # the sign then costs nothing
        number, steady[0] = 1, -1.0 * steady[0]
    parts = [reduce(operator.mul, lines) for lines in (steady, moving) if lines]
    if below:  # a true division, so that x/K is exactly 1 at K
        above = parts.pop() if parts else 1.0
        parts.append(above / reduce(operator.mul, below))
    return reduce(operator.mul, parts if parts and number == 1 else [*parts, number])
