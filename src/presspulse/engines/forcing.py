"""The protocol as symbols in a model's expressions, and as the vector that gives their values."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import sympy as sp

from presspulse.engines.interface import Problem
from presspulse.engines.transfers import net_transfers, transfers_of
from presspulse.expressions import TIME, symbol
from presspulse.expressions.functions import Lag, Where
from presspulse.models.system import System
from presspulse.protocols.schedule import Forcing


class ForcingLayout:
    """`symbols` are the parameters, the lags, and what changes at an edge.

    That is the coefficients of each changed parameter, fluxes, rates, transfers and the last edge. The lags are
    the stepper's to fill: their values, then their slopes, then whether each still lies before the start.
    """

    def __init__(self, problem: Problem) -> None:
        protocol = problem.protocol
        terms = 1 + max(map(protocol.degree, protocol.parameters), default=0)
        coefficients = {name: sp.symbols(f"`c{k}_:{terms}") for k, name in enumerate(protocol.parameters)}
        flux, rate = ({i: sp.Symbol(f"`{action}{i}") for i in protocol.pressed} for action in ("flux", "rate"))
        edge = sp.Symbol("`edge")
        self.flux = {i: item for i, item in flux.items() if protocol.acts_on(i, "flux")}  # by species
        self.rate = {i: item for i, item in rate.items() if protocol.acts_on(i, "rate")}
        taken, given = (sp.symbols(f"`{way}:{len(protocol.transfers)}") for way in ("taken", "given"))
        self.transfers = transfers_of(problem, taken, given)
        self._system = problem.system
        pressures = [*flux.values(), *rate.values(), *taken, *given]
        changing = [*(c for row in coefficients.values() for c in row), *pressures, edge]
        self.lags = problem.lags
        self.lag_slopes = {lag: sp.Symbol(f"`slope{k}") for k, lag in enumerate(self.lags)}
        early = [sp.Symbol(f"`early{k}") for k in range(len(self.lags))]
        self.symbols = [*problem.system.parameters, *self.lags, *self.lag_slopes.values(), *early, *changing]
        self.first_lag, self.first_changing = len(problem.system.parameters), len(self.symbols) - len(changing)
        place = {item: k for k, item in enumerate(self.symbols)}
        self._constants = {place[symbol(name)]: place[row[0]] for name, row in coefficients.items()}
        self._slopes = {symbol(name): [place[c] for c in row[1:]] for name, row in coefficients.items()}
        self._forced = {
            symbol(name): sum(c * (TIME - edge) ** power for power, c in enumerate(row[: 1 + protocol.degree(name)]))
            for name, row in coefficients.items()
        }
        self._forced |= {lag: _recalled(problem.system, lag, flag) for lag, flag in zip(self.lags, early, strict=True)}

    def forced(self, expression: sp.Expr) -> sp.Expr:
        """With each changed parameter as its polynomial in time, and each lag with its history."""
        return expression.xreplace(self._forced)

    def transferred(self, rates: Mapping[int, sp.Expr]) -> dict[int, sp.Expr]:
        """What transfers add to the rates of species, or to a map's next state. `rates` are the model's own."""
        pressed = {t.giver: rates.get(t.giver, sp.S.Zero) + self._pressure(t.giver) for t in self.transfers}
        return net_transfers(self.transfers, pressed, self._system)

    def pressed(self, rates: Sequence[sp.Expr]) -> list[sp.Expr]:
        """The rates, or a map's next state, with all that the protocol adds to them."""
        moved = self.transferred(dict(enumerate(rates)))
        return [rate + self._pressure(i) + moved.get(i, 0) for i, rate in enumerate(rates)]

    def _pressure(self, i: int) -> sp.Expr:
        return self.rate.get(i, 0) * self._system.state[i] + self.flux.get(i, 0)

    def changing(self, forcing: Forcing, edges: np.ndarray) -> np.ndarray:
        """The values of the symbols from `first_changing` on, after edges at these times."""
        parts = [forcing.parameters.reshape(*edges.shape, -1), forcing.flux, forcing.rate]
        parts += [np.maximum(-forcing.transfer, 0), np.maximum(forcing.transfer, 0), edges[..., None]]
        return np.ascontiguousarray(np.concatenate(parts, axis=-1))

    def unperturbed(self, vectors: np.ndarray) -> None:
        """Give each changed parameter its own value, as before the first edge."""
        for own, first in self._constants.items():
            vectors[:, first] = vectors[:, own]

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
