"""Switches as run-time modes, each with a margin that turns negative when the mode is out of date."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from presspulse.expressions.algebra import gross
from presspulse.expressions.functions import TIME, Floor, Lesser, Magnitude, Mode, Step, Whole
from presspulse.expressions.graph import Rewriter, symbols_in

# A solver stops this far (relative) past a switch, so that evaluating it again gives the new side.
OVERSHOOT = 1e-12
# A state this close (relative) is on the switch. It covers a number's way through logs, and stays short of a stop.
TIE = 1e-13
_FINITE, _TINY = 1e300, 1e-300


@dataclass(frozen=True)
class Switch:
    """One Step or Floor of the equations."""

    mode: sp.Symbol
    size: sp.Symbol  # run-time: the natural size of the guard, where all its terms can vanish at once
    guard: sp.Expr  # the argument, with inner switches as their modes
    exact: sp.Expr  # the mode's value, with no modes inside
    grain: sp.Expr  # the share of the guard's size that counts: under 1 where a late clock makes up most of it

    @property
    def is_step(self) -> bool:
        return isinstance(self.exact, Step)

    def margins(self) -> list[sp.Expr]:
        """Free of units and at most about 1, so that they neither loosen nor escape the error control."""
        overshoot = OVERSHOOT * self.grain
        if not self.is_step:
            size = sp.sqrt(1 + self.mode**2)
            return [
                (self.guard - self.mode) / size + overshoot,
                (self.mode + 1 - self.guard) / size + overshoot,
            ]
        return [(2 * self.mode - 1) * self.guard / self.norm + overshoot]

    @property
    def norm(self) -> sp.Expr:
        return sp.sqrt(sp.Add(*(term**2 for term in sp.Add.make_args(self.guard)), self.size**2))

    def steady_size(self, moves: Callable[[sp.Expr], bool]) -> sp.Expr:
        """The size of the terms that cannot pass through zero."""

        def steady(node: sp.Expr) -> bool:
            if isinstance(node, sp.Mul | sp.Pow | Whole):
                return all(map(steady, node.args))
            return isinstance(node, sp.exp) or not moves(node)

        return sp.Add(*(gross(term) for term in sp.Add.make_args(self.guard) if steady(term)))


class Switches:
    """Collects the switches of a set of equations."""

    def __init__(self, reads_state: Callable[[sp.Expr], bool], clock_share: float) -> None:
        self.reads_state, self.clock_share = reads_state, clock_share
        self.found: dict[sp.Expr, Switch] = {}
        self.freeze = Rewriter(self._mode)  # replaces every Step and Floor by its mode, which leaves it smooth

    def _mode(self, node: sp.Expr) -> sp.Expr:
        if not isinstance(node, Step | Floor):
            return node
        if node not in self.found:
            k = len(self.found)
            guard = node.args[0]
            grain = self._grain(node)
            exact = node.func(guard + grain * _tie(node)) if self.reads_state(guard) else node
            exact = exact.xreplace({switch.mode: switch.exact for switch in self.found.values()})
            self.found[node] = Switch(Mode(f"`m{k}"), sp.Symbol(f"`n{k}"), guard, exact, grain)
        return self.found[node].mode

    def _grain(self, node: sp.Expr) -> sp.Expr:
        """In x > t - 1.7e9 the last two terms are large, and their difference is exact."""
        terms = sp.Add.make_args(node.args[0])
        if self.clock_share == 1 or TIME not in symbols_in(node):
            return sp.S.One
        of_state = sp.Add(*(term**2 for term in terms if self.reads_state(term)))
        of_all = sp.Add(*(term**2 for term in terms)) + _TINY
        return sp.sqrt(of_state / of_all + self.clock_share**2)


def _tie(node: sp.Expr) -> sp.Expr:
    """How far below the switch a guard still counts as on it. It is measured as the margins are."""
    guard = node.args[0]
    if isinstance(node, Floor):
        size = Magnitude(guard)
    else:
        size = sp.Add(*map(Magnitude, guard.args)) if guard.is_Add else gross(guard)
    return TIE * Lesser(size, _FINITE)
