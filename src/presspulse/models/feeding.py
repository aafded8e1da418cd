"""Interactions from who eats whom: a link list or an incidence matrix, and a few rates.

A link takes attack * resource * consumer from the resource, and gives the consumer efficiency times as much.
"""

import re
from collections.abc import Collection, Sequence
from itertools import compress
from typing import Any, Literal

import numpy as np
import sympy as sp

from presspulse.errors import InputError, located
from presspulse.models.matrices import PLACE, Entries, Form, Interactions, positions_of
from presspulse.models.scope import Scope
from presspulse.models.system import Terms
from presspulse.settings import Formula, Settings, as_formula, validate
from presspulse.tables import ColumnName, LabelledMatrix, Links, TableFile, Tables
from presspulse.tables.spelling import one_letter_apart, plain

Rate = tuple[Any, float | str]  # a number or one for each link, and the formula that scales them

# The signs of the effects on the consumer and on the resource.
_SIGNS = {"antagonistic": (1, -1), "mutualistic": (1, 1), "competitive": (-1, -1)}
_FIRST_OF_A_LIST = re.compile(r"(sp|spp|species|unidentified|unknown|[a-z])? ?0*1")  # both sides may count from here


class Feeding(Form):
    """The rates that turn links into interactions."""

    relation: Literal["antagonistic", "mutualistic", "competitive"] = "antagonistic"
    """With `antagonistic`, the consumer gains and the resource loses. `mutualistic` makes both effects positive, and
    `competitive` both negative.
    """
    attack: Formula
    """A link has this effect on the resource, for each unit of the consumer."""
    efficiency: Formula = 1
    """A link's effect on the consumer is this many times `attack`."""


class LinkColumn(Settings):
    """A rate that differs from link to link is read from a column."""

    column: ColumnName
    """This column holds the rate."""
    scale: Formula = 1
    """The column's values are multiplied by this."""


class LinkList(Feeding, TableFile):
    """A table lists who eats whom, with a row for each link.

    Links add up, so a cannibal has (efficiency - 1) attack on the diagonal. If `attack` names no column, a row is no
    link where a column named like `value`, `weight` or `count` is 0. The same holds for the one column of numbers in a
    list of all pairs.
    """

    consumer: ColumnName = "consumer"
    """This column names the consumer."""
    resource: ColumnName = "resource"
    """This column names the resource."""
    attack: Any
    """A link has this effect on the resource, for each unit of the consumer. It may be `{column: ...}`, and a row of
    value 0 is then no link.
    """
    efficiency: Any = 1
    """A link's effect on the consumer is this many times `attack`. It may be `{column: ...}`."""


class Incidence(Feeding, TableFile):
    """A table has resources on one side and consumers on the other, and its entries multiply `attack`.

    In an antagonistic web a name on both sides is one species, as in a diet matrix. With another `relation`, no name
    may stand on both sides. If both sides only count from `sp1` or `1` and differ in length, list the names in
    `species` to confirm that they are the same.
    """

    rows: Literal["resources", "consumers"]
    """The rows of the table are the `resources`, as in the usual diet matrix, or the `consumers`."""


def from_link_list(form: LinkList, tables: Tables, declared: Collection[str]) -> Interactions:
    if form.consumer.casefold() == form.resource.casefold():
        raise InputError("consumer and resource are the same column. Name two.", PLACE)
    with located(PLACE):
        try:
            for column in (form.resource, form.consumer):
                tables.names(form, column)
        except InputError as error:
            if f'has no column "{column}"' in error.problem:
                error.problem += " Name the columns with consumer and resource, or for an incidence matrix add rows."
            raise
    links, attack = _link_rate(form, "attack", tables, declared)
    rates, efficiency = _link_rate(form, "efficiency", tables, declared)
    with located(PLACE):
        links = links or tables.links(form, form.resource, form.consumer, None, declared)
    species = tuple(dict.fromkeys([*links.first, *links.second]))
    consumers, resources = (list(compress(side, links.present)) for side in (links.second, links.first))
    gains = 1.0 if rates is None else rates.values[links.present]
    return feeding_web(
        form, species, consumers, resources, (links.values[links.present], attack), (gains, efficiency), complete=False
    )


def _link_rate(form: LinkList, key: str, tables: Tables, declared: Collection[str]) -> tuple[Links | None, float | str]:
    """The links with their values, if a column gives this rate, and the formula that scales it."""
    given, place = getattr(form, key), f"{PLACE}.{key}"
    if isinstance(given, dict):
        source = validate(LinkColumn, given, place)
        with located(place):
            return tables.links(form, form.resource, form.consumer, source.column, declared), source.scale
    try:
        return None, as_formula(given)
    except ValueError as error:
        raise InputError(f"{error} A column of the link list is written {{column: name}}.", place) from None


def from_incidence(form: Incidence, tables: Tables, declared: Collection[str]) -> Interactions:
    with located(PLACE):
        matrix = tables.matrix(form, declared, two_sets=form.relation != "antagonistic")
    entries = matrix.values.tocoo()
    rows, columns = [matrix.rows[i] for i in entries.row], [matrix.columns[j] for j in entries.col]
    if (entries.data < 0).any():
        k = int(entries.data.argmin())
        raise InputError(
            f'{form.file} has a negative entry for "{rows[k]}" and "{columns[k]}". An incidence matrix holds '
            "0 and 1, or weights. Remove rows and the rates if it is a matrix of interactions.",
            PLACE,
        )
    shared = _on_both_sides(form, matrix, tables, declared)
    consumers, resources = (columns, rows) if form.rows == "resources" else (rows, columns)
    level = None if shared else matrix.columns if form.rows == "resources" else matrix.rows
    species = tuple(dict.fromkeys([*matrix.rows, *matrix.columns]))
    rates = (entries.data, form.attack), (1.0, form.efficiency)
    return feeding_web(form, species, consumers, resources, *rates, level=level)


def _on_both_sides(form: Incidence, matrix: LabelledMatrix, tables: Tables, declared: Collection[str]) -> set[str]:
    """The species that are both eaten and eaters. Elsewhere, the likeness of a row and a column is an accident."""
    shared = set(matrix.rows) & set(matrix.columns)
    only_rows, only_columns = ([name for name in side if name not in shared] for side in (matrix.rows, matrix.columns))
    if shared and form.relation != "antagonistic":
        suspects, remedy = sorted(shared), "give the web as a link list"
    else:
        counted = [name for name in sorted(shared) if _FIRST_OF_A_LIST.fullmatch(plain(name)) and name not in declared]
        numbered = all(name[-1].isdigit() for name in shared)
        suspects, remedy = counted if numbered and (only_rows or only_columns) else [], "list all names in species"
    if suspects:
        raise InputError(
            f'{form.file} has both a row and a column "{suspects[0]}". Rename one if they are two species; '
            f"if they are one, {remedy}.",
            PLACE,
        )
    # Between two levels, similar names are ordinary.
    pairs = one_letter_apart(only_rows, only_columns)
    for row, column in pairs if shared else (pair for pair in pairs if plain(pair[0]) == plain(pair[1])):
        if len(row) > 2 and not (row in declared and column in declared):
            tables.doubt(
                form,
                f'{form.file}: the row "{row}" and the column "{column}" are taken as two species. '
                "Spell them alike if they are one, or list both in species.",
            )
    return shared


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
        rate = scope.constant(attack[1], f"{PLACE}.attack", time=True, draws=True)
        conversion = scope.constant(efficiency[1], f"{PLACE}.efficiency", time=True, draws=True)
        gain, loss = (sign * attack[0] * np.ones(len(eater)) for sign in _SIGNS[form.relation])
        gain *= efficiency[0]
        entries = Entries(len(scope.species))
        entries.add(eaten, eater, loss, rate)
        powers = np.ones(len(eater), dtype=int) if steps is None else steps
        for power in np.unique(powers):
            part = powers == power
            entries.add(eater[part], eaten[part], gain[part], rate * conversion ** sp.Integer(power))
        return entries.terms()

    links = list(zip(consumers, resources, strict=True))
    eaters = (consumer for consumer, resource in links if consumer != resource)
    return Interactions(species, len(species), terms, complete, frozenset(level or eaters), links)
