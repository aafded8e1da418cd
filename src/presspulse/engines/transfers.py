"""A flux or rate with `into`, which moves no more than the giver has."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from presspulse.engines.interface import Problem
from presspulse.expressions.functions import Greater, Step, Where
from presspulse.models.system import System


class Transfer(NamedTuple):
    giver: int
    taker: int
    wanted: sp.Expr  # in a unit of time; never negative


def transfers_of(problem: Problem, taken: Sequence[sp.Expr], given: Sequence[sp.Expr]) -> list[Transfer]:
    """`taken` and `given` are the two directions of each entry's amount."""
    transfers = []
    for k, out, back in zip(problem.protocol.transfers, taken, given, strict=True):
        entry = problem.protocol.entries[k]
        assert entry.species is not None and entry.into is not None
        size = problem.system.state[entry.species] if entry.action == "rate" else 1
        transfers += [Transfer(entry.species, entry.into, out * size)] * (not entry.amount.is_positive)
        transfers += [Transfer(entry.into, entry.species, back * size)] * (not entry.amount.is_negative)
    return transfers


def net_transfers(transfers: Sequence[Transfer], rates: Mapping[int, sp.Expr], system: System) -> dict[int, sp.Expr]:
    """By species. `rates` has those of the givers without the transfers.

    A giver is asked for all that is wanted, and stops at zero as under any flux. Then its takers share its inflow.
    """

    def moved(transfer: Transfer, waiting: frozenset[int] = frozenset()) -> sp.Expr:
        i, x = transfer.giver, system.state[transfer.giver]
        is_proportional = transfer.wanted.has(x) and not system.has_whole_steps
        if system.signed[i] or is_proportional:
            return transfer.wanted
        arriving = (
            moved(other, waiting | {i}) for other in transfers if other.taker == i and other.giver not in waiting
        )
        available, asked = rates[i] + sp.Add(*arriving), sp.Add(*(t.wanted for t in transfers if t.giver == i))
        if not system.has_whole_steps:
            available, asked = (_when_absent(part, x) for part in (available, asked))
        available = Greater(available, 0)
        share = Where(Step(available - asked), 1, available / asked) if available != 0 else 0
        return transfer.wanted * (share if system.has_whole_steps else Where(Step(-x), share, 1))

    net: dict[int, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for transfer in transfers:
        net[transfer.giver] -= transfer.wanted
        net[transfer.taker] += moved(transfer)
    return dict(net)


def _when_absent(expression: sp.Expr, x: sp.Symbol) -> sp.Expr:
    terms = (term.xreplace({x: sp.S.Zero}) for term in sp.Add.make_args(expression))
    return sp.Add(*(term for term in terms if not term.has(sp.nan, sp.zoo)))
