"""The comparisons at which an ODE's rates jump, so that its state may slide along them."""

from collections.abc import Iterable
from functools import cache, cached_property
from typing import NamedTuple

import sympy as sp

from presspulse.expressions import TIME, symbol
from presspulse.expressions.functions import Lag, Step
from presspulse.expressions.graph import parts_in, symbols_in
from presspulse.models.system import System
from presspulse.protocols.entries import Protocol


class EarlierSide(NamedTuple):
    """Such a comparison, read through a delay. Its past is kept, since the past state alone does not give its blend."""

    lag: Lag  # which stands for its earlier weight
    present: sp.Expr


class Jumps:
    def __init__(self, system: System, protocol: Protocol) -> None:
        self.system, self.protocol = system, protocol

    @cached_property
    def _guards(self) -> set[sp.Expr]:
        """With either sign. Under noise the state crosses to and fro, and never slides."""
        if not self.system.is_flow or self.system.is_random:
            return set()
        steps = (step for rate in self.system.equations for step in parts_in(rate, Step))
        return {sign * step.args[0] for step in steps if self.reads_state(step) for sign in (1, -1)}

    def reads_state(self, step: sp.Expr) -> bool:
        return any(item.name in self.system.scope.positions for item in symbols_in(step))

    def among(self, expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
        return [step for step in _steps_in(expressions) if step.args[0] in self._guards]

    def earlier_among(self, expressions: Iterable[sp.Expr]) -> dict[sp.Expr, EarlierSide]:
        found: dict[sp.Expr, EarlierSide] = {}
        names: dict[sp.Expr, str] = {}
        earlier_guards = cache(self._earlier_guards)
        for step in _steps_in(expressions):
            delays = {item.delay for item in symbols_in(step) if isinstance(item, Lag)}
            if len(delays) == 1 and (guard := earlier_guards(*delays).get(step.args[0])) is not None:
                found[step] = EarlierSide(Lag(names.setdefault(guard, f"`side{len(names)}"), *delays), Step(guard))
        return found

    def _earlier_guards(self, delay: sp.Expr) -> dict[sp.Expr, sp.Expr]:
        """Each guard, under the form that it takes when it is read through this delay."""
        scope, earlier = self.system.scope, {TIME: TIME - delay}
        for item in {item for guard in self._guards for item in symbols_in(guard)}:
            if isinstance(item, Lag):
                earlier[item] = Lag(item.species, item.delay + delay)
            elif item.name in scope.positions:
                earlier[item] = Lag(item.name, delay)
            elif item.name in self.protocol.forced:
                earlier[item] = symbol(scope.delayed_name(item.name, delay))
        return {guard.xreplace(earlier): guard for guard in self._guards}


def _steps_in(expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
    return list(sp.ordered({step for expression in expressions for step in parts_in(expression, Step)}))
