"""The protocol as symbols in a model's expressions, and as the vector of levels that gives their values."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from presspulse.engines.interface import Problem
from presspulse.expressions import TIME, symbol
from presspulse.expressions.backends.tape import record
from presspulse.expressions.rarity import without_cancellation, without_cancelling_powers, zero_when_absent
from presspulse.protocols.schedule import Levels

if TYPE_CHECKING:
    from presspulse.expressions.backends.machine_code import MachineCode


class Forcing:
    """The levels are the parameters, the coefficients of each changed one, fluxes, rates and the last edge."""

    def __init__(self, problem: Problem) -> None:
        protocol, system = problem.protocol, problem.system
        self._presence = {x: x for x, signed in zip(system.state, system.signed, strict=True) if not signed}
        terms = 1 + max(map(protocol.degree, protocol.parameters), default=0)
        coefficients = {name: sp.symbols(f"`c{k}_:{terms}") for k, name in enumerate(protocol.parameters)}
        flux, rate = ({i: sp.Symbol(f"`{action}{i}") for i in protocol.pressed} for action in ("flux", "rate"))
        edge = sp.Symbol("`edge")
        self.flux = {i: level for i, level in flux.items() if protocol.acts_on(i, "flux")}
        self.rate = {i: level for i, level in rate.items() if protocol.acts_on(i, "rate")}
        changing = [*(c for row in coefficients.values() for c in row), *flux.values(), *rate.values(), edge]
        self.symbols = [*system.parameters, *changing]
        self._slopes = {symbol(name): list(map(self.symbols.index, row[1:])) for name, row in coefficients.items()}
        self._polynomials = {
            symbol(name): sum(c * (TIME - edge) ** power for power, c in enumerate(row[: 1 + protocol.degree(name)]))
            for name, row in coefficients.items()
        }

    def change_with_time(self, expressions: Iterable[sp.Expr], levels: np.ndarray) -> np.ndarray:
        """The runs in which any of the expressions does so under the present levels."""
        used = {item for expression in expressions for item in expression.free_symbols}
        slopes = [position for item in used & self._slopes.keys() for position in self._slopes[item]]
        return (levels[:, slopes] != 0).any(axis=1) | (TIME in used)

    def compile(self, expressions: Iterable[sp.Expr], values: Sequence[sp.Symbol]) -> "MachineCode":
        from presspulse.expressions.backends.machine_code import MachineCode

        return MachineCode(record(list(map(self._prepare, expressions)), values, self.symbols))

    def _prepare(self, expression: sp.Expr) -> sp.Expr:
        expression = without_cancellation(expression.xreplace(self._polynomials), self._presence)
        return zero_when_absent(without_cancelling_powers(expression, self._presence), self._presence)

    @staticmethod
    def changing_part(levels: Levels, index: tuple[np.ndarray, np.ndarray], since: np.ndarray) -> np.ndarray:
        """All levels after the parameters, one row a run."""
        polynomials = levels.parameters[index].reshape(len(since), -1)
        return np.hstack([polynomials, levels.flux[index], levels.rate[index], since[:, None]])
