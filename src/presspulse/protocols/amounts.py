"""Which of the protocol's changes to a parameter an amount heeds."""

from dataclasses import replace

import sympy as sp

from presspulse.expressions import symbol
from presspulse.expressions.functions import Floor
from presspulse.models.system import System
from presspulse.protocols.entries import Entry


def with_amounts_following(entries: tuple[Entry, ...], system: System) -> tuple[Entry, ...]:
    """An amount on a species follows the parameters of series and ramps. Of any other it takes the base value."""
    changed = {entry.target for entry in entries if entry.species is None}
    followed = {entry.target for entry in entries if entry.is_course} | system.scope.delayed.keys()
    lines = {entry.target for entry in entries if entry.action in ("to", "linear")}
    lines |= {name for name, item in system.scope.delayed.items() if item.parameter in lines}

    def bound(entry: Entry) -> Entry:
        names = {item.name for item in entry.amount.free_symbols}
        if entry.species is None or names.isdisjoint(followed):
            return replace(entry, unheeded=frozenset(names & (changed | followed))) if names else entry
        unheeded = frozenset(names & changed - followed)
        reading = entry.amount.xreplace({symbol(name): system.scope.unperturbed(name) for name in sorted(unheeded)})
        if entry.action == "hold" and system.kind == "reactions" and not names.isdisjoint(lines):
            reading = Floor(reading + sp.S.Half)  # a line passes between the whole numbers
        return replace(entry, amount=sp.S.Zero, reading=reading, follows=True, unheeded=unheeded)

    return tuple(map(bound, entries))
