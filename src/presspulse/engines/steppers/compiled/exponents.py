"""Runs in which a parameter that is an exponent is 1 or 2, as in the responses of type II and III.

They get code of their own, with products in place of powers. A run's own values decide, and never those of its sweep.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from presspulse.engines.steppers.ode.flow import Flow
from presspulse.expressions.backends.tape import Line, Op

WholeExponents = tuple[tuple[int, float], ...]  # each one's place among the parameters, and its value

_WHOLE = (1, 2)
_MOST_EXPONENTS = 3  # a sweep over them all needs a model compiled for each combination


class RunKinds:
    """Lanes of one kind have the same whole exponents. `forcing` has a row for each lane."""

    def __init__(self, flow: Flow, forcing: np.ndarray) -> None:
        self._exponents: list[WholeExponents] = [()]
        self._of_lane = np.zeros(len(forcing), dtype=int)
        if 0 < len(flow.exponents) <= _MOST_EXPONENTS:
            values = forcing[:, flow.exponents]
            rows, kinds = np.unique(np.where(np.isin(values, _WHOLE), values, 0), axis=0, return_inverse=True)
            pairs = (zip(flow.exponents, row, strict=True) for row in rows.tolist())
            self._exponents = [tuple((place, value) for place, value in each if value) for each in pairs]
            self._of_lane = kinds.ravel()
        self._sizes = np.bincount(self._of_lane)

    def exponents_of(self, lane: int) -> WholeExponents:
        return self._exponents[self._of_lane[lane]]

    def runs_like(self, lane: int) -> int:
        return int(self._sizes[self._of_lane[lane]])

    def split(self, lanes: np.ndarray) -> Iterator[tuple[WholeExponents, np.ndarray]]:
        for kind, exponents in enumerate(self._exponents):
            if (alike := lanes[self._of_lane[lanes] == kind]).size:
                yield exponents, alike


def multiplied_out(functions: Mapping[str, Callable[..., Line]]) -> dict[str, Callable[..., Any]]:
    """`power` and `exp`, which is the power of a species in logs, for exponents that are known to be small."""

    def power(base: Any, exponent: Any) -> Any:
        if _is_small(exponent):
            return base * base if exponent.constant == 2 else base if exponent.constant else 1.0
        return functions["power"](base, exponent)

    def exp(line: Any) -> Any:
        if isinstance(line, Line) and line.op == Op.MULTIPLY:
            for multiple, log in (line.operands, line.operands[::-1]):
                if _is_small(multiple) and log.op == Op.VALUE:
                    return power(functions["exp"](log), multiple)
        return functions["exp"](line)

    return {"power": power, "exp": exp}


def _is_small(line: Any) -> bool:
    return isinstance(line, Line) and line.op == Op.CONSTANT and line.constant in (0, *_WHOLE)
