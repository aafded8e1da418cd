"""Reads changes such as `prey + predator -> 2 predator`, for reactions and lattices."""

import re
from collections.abc import Mapping
from typing import Any

import sympy as sp

from presspulse.config.model_schema import Lattice, Reactions
from presspulse.errors import QUOTED, InputError, suggest
from presspulse.expressions import parse
from presspulse.expressions.parser import number
from presspulse.models.scope import Scope
from presspulse.models.system import Change
from presspulse.models.vectors import labelled
from presspulse.paths import join_path
from presspulse.tables import Tables

_TERM = r"\s*(?:([1-9][0-9]{0,8})\s*\*?\s*)?(`[^`]+`|[^\W\d][\w.]*)\s*"
_SIDE = rf"\s*0\s*|{_TERM}(?:\+{_TERM})*"
_CHANGE = re.compile(rf"(?P<before>{_SIDE})->(?P<after>{_SIDE})")


def read_changes(
    model: Reactions | Lattice, section: str, rate_key: str, tables: Tables, perturbed: frozenset[str]
) -> tuple[Scope, tuple[Change, ...]]:
    """The species come in the order of `initial` if that names them, else as the changes first mention them."""
    if model.signed:
        raise InputError("counts and shares cannot be negative. Remove it.", "model.signed")
    given: Mapping[str, Any] = getattr(model, section)
    places = {name: join_path(["model", section, name]) for name in given}
    sides = {name: read_sides(item.change, f"{places[name]}.change") for name, item in given.items()}
    mentioned = dict.fromkeys(species for both in sides.values() for side in both for species, _ in side)
    scope = Scope(model, list(labelled(model.initial, tables, "model.initial") or mentioned), perturbed)
    changes = []
    for name, item in given.items():
        for species in (species for side in sides[name] for species, _ in side if species not in scope.positions):
            problem = f'"{species}" has no value in model.initial. {suggest(species, scope.species)}'
            raise InputError(problem, f"{places[name]}.change")
        before, after = (tuple((scope.positions[species], n) for species, n in side) for side in sides[name])
        rate = parse(getattr(item, rate_key), scope, f"{places[name]}.{rate_key}")
        changes.append(Change(places[name], before, after, rate))
    return scope, tuple(changes)


def mean_field(changes: tuple[Change, ...], rates: list[sp.Expr], species: int) -> tuple[sp.Expr, ...]:
    terms: list[list[sp.Expr]] = [[] for _ in range(species)]
    for change, rate in zip(changes, rates, strict=True):
        for position, net in change.net.items():
            terms[position].append(number(net) * rate)
    return tuple(sp.Add(*own) for own in terms)


def read_sides(text: str, place: str) -> list[list[tuple[str, int]]]:
    if not (match := _CHANGE.fullmatch(text)):
        raise InputError(f'cannot read "{text[:QUOTED]}". Write it like a + b -> 2 b, with 0 for an empty side.', place)
    sides = [
        [(name.strip("`"), int(count or 1)) for count, name in re.findall(_TERM, match[side])]
        for side in ("before", "after")
    ]
    if sides[0] == sides[1]:
        raise InputError(f'"{text[:QUOTED]}" changes nothing. Mend or remove it.', place)
    return sides
