"""One switch that is written in two ways, as N/K > 0.5 and N > K/2 are, becomes one comparison.

A state can then slide along it, with everything that reads it on the same side.
"""

from collections import defaultdict
from dataclasses import replace

import sympy as sp

from presspulse.expressions import TIME
from presspulse.expressions.functions import Lag, Step
from presspulse.expressions.graph import nodes_in, symbols_in
from presspulse.models.system import System
from presspulse.protocols.entries import Entry, Protocol

_MOST_COMPARED = 10  # switches of the same species; each is compared with all the others
_ROUNDING = 1e-15  # relative: of a product of two written numbers


def respelled(system: System, protocol: Protocol) -> tuple[System, Protocol]:
    if not system.is_flow or system.is_random or system.events:
        return system, protocol
    in_rates = {node for node in nodes_in(system.equations) if isinstance(node, Step)}
    if not in_rates:
        return system, protocol
    read = {node for node in nodes_in(protocol.readings) if isinstance(node, Step)}
    by_species: dict[frozenset[sp.Symbol], list[sp.Expr]] = defaultdict(list)
    for step in (*in_rates, *(read - in_rates)):
        by_species[frozenset(item for item in symbols_in(step) if item.name in system.scope.positions)].append(step)
    spellings: dict[sp.Expr, sp.Expr] = {}
    for species, steps in by_species.items():
        if species and 1 < len(steps) <= _MOST_COMPARED:
            spellings |= _spellings(sorted(sp.ordered(steps), key=lambda step: step not in in_rates), in_rates, species)
    if not spellings:
        return system, protocol

    def entry_respelled(entry: Entry) -> Entry:
        parts = {name: getattr(entry, name) for name in ("reading", "condition", "until", "guard")}
        return replace(entry, **{name: part.xreplace(spellings) for name, part in parts.items() if part is not None})

    equations = tuple(rate.xreplace(spellings) for rate in system.equations)
    return replace(system, equations=equations), replace(
        protocol, entries=tuple(map(entry_respelled, protocol.entries))
    )


def _spellings(steps: list[sp.Expr], in_rates: set[sp.Expr], species: frozenset[sp.Symbol]) -> dict[sp.Expr, sp.Expr]:
    """Each Step in terms of the first of the rates' own that lies on the same switch."""
    spellings: dict[sp.Expr, sp.Expr] = {}
    firsts: list[sp.Expr] = []
    for step in steps:
        for first in firsts:
            if (factor := _factor(step.args[0], first, species)) is not None:
                if factor not in (1, -1):
                    spellings[step] = Step(factor) * Step(first) + (1 - Step(factor)) * Step(-first)
                break
        else:
            if step in in_rates:
                firsts.append(step.args[0])
    return spellings


def _factor(guard: sp.Expr, other: sp.Expr, species: frozenset[sp.Symbol]) -> sp.Expr | None:
    """The expression of the parameters by which one guard is a multiple of the other, if there is one."""
    x = min(species, key=str)
    factor = guard.diff(x) / other.diff(x)
    varies = any(item in species or item == TIME or isinstance(item, Lag) for item in factor.free_symbols)
    if varies or factor == 0 or factor.has(sp.nan, sp.zoo):
        return None
    ours, theirs = (sp.expand_mul(each).as_coefficients_dict() for each in (guard, factor * other))
    is_multiple = ours.keys() == theirs.keys() and all(abs(theirs[term] / ours[term] - 1) < _ROUNDING for term in ours)
    return factor if is_multiple else None
