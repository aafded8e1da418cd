"""Interactions from who eats whom: a link list or an incidence matrix, and a few rates.

A link takes attack * resource * consumer from the resource, and gives the consumer efficiency times as much.
"""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import sympy as sp

from presspulse.errors import InputError, located
from presspulse.models.matrices import PLACE, Entries, Form, Interactions, positions_of
from presspulse.models.scope import Scope
from presspulse.models.system import Terms
from presspulse.settings import Formula, Settings, as_formula, validate
from presspulse.tables import TableFile, Tables

Rate = tuple[Any, float | str]  # a number or one for each link, and the formula that scales them

# The signs of the effects on the consumer and on the resource.
_SIGNS = {"antagonistic": (1, -1), "mutualistic": (1, 1), "competitive": (-1, -1)}


class Feeding(Form):
    relation: Literal["antagonistic", "mutualistic", "competitive"] = "antagonistic"
    attack: Formula
    efficiency: Formula = 1


class LinkColumn(Settings):
    column: str
    scale: Formula = 1


class LinkList(Feeding, TableFile):
    consumer: str = "consumer"
    resource: str = "resource"
    attack: Any  # a formula, or a LinkColumn
    efficiency: Any = 1


class Incidence(Feeding, TableFile):
    rows: Literal["resources", "consumers"]


def from_link_list(form: LinkList, tables: Tables) -> Interactions:
    if form.consumer.casefold() == form.resource.casefold():
        raise InputError("consumer and resource are the same column. Name two.", PLACE)
    with located(PLACE):
        try:
            links = tables.links(form, form.resource, form.consumer, None)
        except InputError as error:
            if "has no column" in error.problem:
                error.problem += " Name the columns with consumer and resource, or for an incidence matrix add rows."
            raise
    attack, efficiency = (_link_rate(form, key, tables) for key in ("attack", "efficiency"))
    species = tuple(dict.fromkeys([*links.first, *links.second]))
    return feeding_web(form, species, links.second, links.first, attack, efficiency, complete=False)


def _link_rate(form: LinkList, key: str, tables: Tables) -> Rate:
    given, place = getattr(form, key), f"{PLACE}.{key}"
    if isinstance(given, dict):
        source = validate(LinkColumn, given, place)
        with located(place):
            return tables.links(form, form.resource, form.consumer, source.column).values, source.scale
    try:
        return 1.0, as_formula(given)
    except ValueError as error:
        raise InputError(f"{error} A column of the link list is written {{column: name}}.", place) from None


def from_incidence(form: Incidence, tables: Tables) -> Interactions:
    with located(PLACE):
        matrix = tables.matrix(form)
    entries = matrix.values.tocoo()
    rows, columns = [matrix.rows[i] for i in entries.row], [matrix.columns[j] for j in entries.col]
    if (entries.data < 0).any():
        k = int(entries.data.argmin())
        raise InputError(
            f'{form.file} has a negative entry for "{rows[k]}" and "{columns[k]}". An incidence matrix holds '
            "0 and 1, or weights. Remove rows and the rates if it is a matrix of interactions.",
            PLACE,
        )
    shared = sorted(set(matrix.rows) & set(matrix.columns))
    # Only a square table of who eats whom has a species on both sides; otherwise the likeness is an accident.
    if shared and (form.relation != "antagonistic" or set(matrix.rows) != set(matrix.columns)):
        raise InputError(
            f'{form.file} has both a row and a column "{shared[0]}". Rename one if they are two species; '
            "if they are one, give the web as a link list.",
            PLACE,
        )
    consumers, resources = (columns, rows) if form.rows == "resources" else (rows, columns)
    level = None if shared else matrix.columns if form.rows == "resources" else matrix.rows
    species = tuple(dict.fromkeys([*matrix.rows, *matrix.columns]))
    rates = (entries.data, form.attack), (1.0, form.efficiency)
    return feeding_web(form, species, consumers, resources, *rates, level=level)


def feeding_web(
    form: Feeding,
    species: tuple[str, ...],
    consumers: Sequence[str],
    resources: Sequence[str],
    attack: Rate,
    efficiency: Rate,
    *,
    complete: bool = True,
    level: Sequence[str] | None = None,
    steps: np.ndarray | None = None,
) -> Interactions:
    """`level` names the consumers, if some have no link. A link of several `steps` is inefficient once for each."""
    for key, (numbers, scale) in {"attack": attack, "efficiency": efficiency}.items():
        if np.any(numbers < 0) or (not isinstance(scale, str) and scale < 0):
            raise InputError("cannot be negative: relation gives the signs. Use 0 or more.", f"{PLACE}.{key}")

    def terms(scope: Scope) -> Terms:
        positions_of(species, scope)
        eater, eaten = positions_of(consumers, scope), positions_of(resources, scope)
        rate = scope.constant(attack[1], f"{PLACE}.attack", time=True)
        conversion = scope.constant(efficiency[1], f"{PLACE}.efficiency", time=True)
        gain, loss = (sign * attack[0] * np.ones(len(eater)) for sign in _SIGNS[form.relation])
        gain *= efficiency[0]
        entries = Entries(len(scope.species))
        entries.add(eaten, eater, loss, rate)
        powers = np.ones(len(eater), dtype=int) if steps is None else steps
        for power in np.unique(powers):
            part = powers == power
            entries.add(eater[part], eaten[part], gain[part], rate * conversion ** sp.Integer(power))
        return entries.terms()

    eaters = (consumer for consumer, resource in zip(consumers, resources, strict=True) if consumer != resource)
    return Interactions(species, len(species), terms, complete, frozenset(level or eaters))
