"""Finds equalities such as t == 5, which are meant as events but last no time."""

from collections.abc import Iterator

import sympy as sp

from presspulse.expressions import TIME, symbol
from presspulse.expressions.equalities import passing_equalities
from presspulse.expressions.functions import Step
from presspulse.expressions.graph import nodes_in
from presspulse.models.system import System
from presspulse.paths import join_path
from presspulse.protocols.entries import Protocol


def instant_remarks(system: System, protocol: Protocol) -> list[str]:
    if system.has_whole_steps:
        return []
    stepped = any(isinstance(node, Step) for node in nodes_in(e for _, e, _ in _expressions(system, protocol)))
    switching = [(place, e, remedy) for place, e, remedy in _expressions(system, protocol) if stepped and e.has(Step)]
    moving = {TIME, *(symbol(name) for name in protocol.forced if protocol.degree(name))}
    if switching and system.kind == "ode":  # counts of individuals do stay equal, as a held or constant variable may
        still = {i for i, rate in enumerate(system.equations) if rate == 0 and i not in protocol.pressed}
        moving |= {x for i, x in enumerate(system.state) if i not in still and not protocol.acts_on(i, "hold")}
    return [
        f"{place} has an equality that holds only for an instant, so it cannot be relied on to act; {remedy}"
        for place, expression, remedy in switching
        if any(_is_meant_to_act(gap, expression, system) for gap in passing_equalities(expression, moving))
    ]


def _expressions(system: System, protocol: Protocol) -> Iterator[tuple[str, sp.Expr, str]]:
    remedy = "write a pulse or a window in the protocol"
    for change in system.changes:
        yield change.place, change.rate, remedy
    for name, rate in zip(system.species, () if system.changes else system.equations, strict=False):
        yield join_path(["model", "equations", name]), rate, remedy
    yield "model.noise", sp.Tuple(*set(system.noise.values())), remedy
    if system.web:
        yield "model", sp.Tuple(*system.web.growth, *system.web.interactions), remedy
    for entry in (rule.first for rule in protocol.triggers if not rule.first.event):
        yield from ((entry.place(key), c, "use >= or <=") for key, c in entry.conditions.items() if key != "if")


def _is_meant_to_act(gap: sp.Expr, expression: sp.Expr, system: System) -> bool:
    """Not if it asks whether species are absent, which lasts, or only guards a division."""
    species = {item: sp.S.Zero for item in gap.free_symbols if item.name in system.scope.positions}
    divisors = {power.base for power in expression.atoms(sp.Pow) if power.exp.is_negative}
    return not (species and gap.xreplace(species) == 0) and divisors.isdisjoint({gap, -gap})
