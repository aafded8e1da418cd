"""The protocol as symbols in a model's expressions, and as the vector that gives their values."""

from collections.abc import Iterable

import numpy as np
import sympy as sp

from presspulse.engines.interface import Problem
from presspulse.expressions import TIME, symbol
from presspulse.expressions.functions import Lag, Where
from presspulse.models.system import System
from presspulse.protocols.schedule import Forcing


class ForcingLayout:
    """`symbols` are the parameters, the lags, and what changes at an edge.

    That is the coefficients of each changed parameter, fluxes, rates and the last edge. The lags are the stepper's to
    fill: their values, then their slopes, then whether each still lies before the start.
    """

    def __init__(self, problem: Problem) -> None:
        protocol = problem.protocol
        terms = 1 + max(map(protocol.degree, protocol.parameters), default=0)
        coefficients = {name: sp.symbols(f"`c{k}_:{terms}") for k, name in enumerate(protocol.parameters)}
        flux, rate = ({i: sp.Symbol(f"`{action}{i}") for i in protocol.pressed} for action in ("flux", "rate"))
        edge = sp.Symbol("`edge")
        self.flux = {i: item for i, item in flux.items() if protocol.acts_on(i, "flux")}  # by species
        self.rate = {i: item for i, item in rate.items() if protocol.acts_on(i, "rate")}
        changing = [*(c for row in coefficients.values() for c in row), *flux.values(), *rate.values(), edge]
        self.lags = problem.lags
        self.lag_slopes = {lag: sp.Symbol(f"`slope{k}") for k, lag in enumerate(self.lags)}
        early = [sp.Symbol(f"`early{k}") for k in range(len(self.lags))]
        self.symbols = [*problem.system.parameters, *self.lags, *self.lag_slopes.values(), *early, *changing]
        self.first_lag, self.first_changing = len(problem.system.parameters), len(self.symbols) - len(changing)
        self._slopes = {symbol(name): list(map(self.symbols.index, row[1:])) for name, row in coefficients.items()}
        self._forced = {
            symbol(name): sum(c * (TIME - edge) ** power for power, c in enumerate(row[: 1 + protocol.degree(name)]))
            for name, row in coefficients.items()
        }
        self._forced |= {lag: _recalled(problem.system, lag, flag) for lag, flag in zip(self.lags, early, strict=True)}

    def forced(self, expression: sp.Expr) -> sp.Expr:
        """With each changed parameter as its polynomial in time, and each lag with its history."""
        return expression.xreplace(self._forced)

    def changing(self, forcing: Forcing, edges: np.ndarray) -> np.ndarray:
        """The values of the symbols from `first_changing` on, after edges at these times."""
        parts = [forcing.parameters.reshape(*edges.shape, -1), forcing.flux, forcing.rate, edges[..., None]]
        return np.ascontiguousarray(np.concatenate(parts, axis=-1))

    def change_with_time(self, expressions: Iterable[sp.Expr], vectors: np.ndarray) -> np.ndarray:
        """The runs in which any of the expressions does so before the next edge."""
        used = {item for expression in expressions for item in expression.free_symbols}
        slopes = [position for item in used & self._slopes.keys() for position in self._slopes[item]]
        return (vectors[:, slopes] != 0).any(axis=1) | (not used.isdisjoint([TIME, *self.lags]))


def _recalled(system: System, lag: Lag, is_early: sp.Symbol) -> sp.Expr:
    value, i = lag, system.scope.positions[lag.species]
    if i in system.history:  # afterwards its time stands still, so that its switches do too
        value = Where(is_early, system.history[i].xreplace({TIME: is_early * (TIME - lag.delay)}), lag)
    return Where(lag.delay, value, system.state[i])
