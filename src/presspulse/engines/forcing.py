"""The protocol as symbols in a model's expressions, and as the vector that gives their values."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import sympy as sp

from presspulse.engines.interface import Problem
from presspulse.engines.jumps import EarlierSide
from presspulse.engines.transfers import net_transfers, transfers_of
from presspulse.expressions import TIME, symbol
from presspulse.expressions.functions import Greater, Lag, Step, Where
from presspulse.models.system import System
from presspulse.protocols.effects import Forcing


class ForcingLayout:
    """`symbols` are the parameters, the lags, and what changes at an edge.

    That is the coefficients of each changed parameter, fluxes, rates, transfers, whether each amount that follows a
    parameter acts, and the last edge. The lags are the stepper's to fill: their values, then their slopes, then
    whether each still lies before the start. `flux`, `rate` and `transfers` have yet to be `forced`.
    """

    def __init__(self, problem: Problem) -> None:
        protocol = problem.protocol
        terms = 1 + max(map(protocol.degree, protocol.parameters), default=0)
        coefficients = {name: sp.symbols(f"`c{k}_:{terms}") for k, name in enumerate(protocol.forced)}
        flux, rate = ({i: sp.Symbol(f"`{action}{i}") for i in protocol.pressed} for action in ("flux", "rate"))
        taken, given = (list(sp.symbols(f"`{way}:{len(protocol.transfers)}")) for way in ("taken", "given"))
        self.acts = acts = {k: sp.Symbol(f"`acts{k}") for k in protocol.following}
        edge = sp.Symbol("`edge")
        pressures = [*flux.values(), *rate.values(), *taken, *given, *acts.values()]
        changing = [*(c for row in coefficients.values() for c in row), *pressures, edge]
        self._system = problem.system
        self.flux = {i: item for i, item in flux.items() if protocol.acts_on(i, "flux")}  # by species
        self.rate = {i: item for i, item in rate.items() if protocol.acts_on(i, "rate")}
        self._followed: list[sp.Expr] = [protocol.entries[k].reading for k in acts]
        held: dict[sp.Symbol, sp.Expr] = {}
        for k, is_acting in acts.items():
            entry = protocol.entries[k]
            assert entry.species is not None
            amount, x = Where(is_acting, entry.reading, 0), problem.system.state[entry.species]
            if entry.into is not None:
                j = protocol.transfers.index(k)
                taken[j], given[j] = Greater(-amount, 0), Greater(amount, 0)
            elif entry.action != "hold":
                (self.flux if entry.action == "flux" else self.rate)[entry.species] += amount
            elif k in protocol.moving_holds:
                value = entry.reading if problem.system.signed[entry.species] else Greater(entry.reading, 0)
                held[x] = Where(is_acting, value, held.get(x, x))
        self.following = [i for each in (self.flux, self.rate) for i, amount in each.items() if not amount.is_Symbol]
        self.replaces_species = bool(held)
        self.transfers = transfers_of(problem, taken, given)
        sides = problem.earlier_sides
        self.lags = (*problem.lags, *dict.fromkeys(side.lag for side in sides.values()))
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
        self._forced |= {x: value.xreplace(self._forced) for x, value in held.items()}
        is_early = dict(zip(self.lags, early, strict=True))
        self._forced |= {lag: _recalled(problem.system, lag, is_early[lag]) for lag in problem.lags}
        self.earlier_weights = {step: _recalled_side(step, side, is_early[side.lag]) for step, side in sides.items()}

    def forced(self, expression: sp.Expr) -> sp.Expr:
        """With each changed parameter as its polynomial in time, and each lag with its history.

        A species under a hold that moves is the value of that hold, so a stepper may keep it still.
        """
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
        parts += [
            np.maximum(-forcing.transfer, 0),
            np.maximum(forcing.transfer, 0),
            forcing.following,
            edges[..., None],
        ]
        return np.ascontiguousarray(np.concatenate(parts, axis=-1))

    def unperturbed(self, vectors: np.ndarray) -> None:
        """Give each changed parameter its own value, as before the first edge."""
        for own, first in self._constants.items():
            vectors[:, first] = vectors[:, own]

    def change_with_time(self, expressions: Iterable[sp.Expr], vectors: np.ndarray) -> np.ndarray:
        """The runs in which any of the expressions, or any press, does so before the next edge."""
        used = {item for expression in (*expressions, *self._followed) for item in expression.free_symbols}
        slopes = [position for item in used & self._slopes.keys() for position in self._slopes[item]]
        return (vectors[:, slopes] != 0).any(axis=1) | (not used.isdisjoint([TIME, *self.lags]))


def _recalled(system: System, lag: Lag, is_early: sp.Symbol) -> sp.Expr:
    value, i = lag, system.scope.positions[lag.species]
    if i in system.history:  # afterwards its time stands still, so that its switches do too
        value = Where(is_early, system.history[i].xreplace({TIME: is_early * (TIME - lag.delay)}), lag)
    return Where(lag.delay, value, system.state[i])


def _recalled_side(step: sp.Expr, side: EarlierSide, is_early: sp.Symbol) -> sp.Expr:
    """Before the start nothing slides, so the history decides. Afterwards that switch stands still."""
    return Where(side.lag.delay, Where(is_early, Step(is_early * step.args[0]), side.lag), side.present)
