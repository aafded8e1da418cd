"""A community's interaction matrix, in each form that it can be given. Row i holds the effects on species i."""

from collections.abc import Collection
from typing import Any

import sympy as sp

from presspulse.errors import InputError, located
from presspulse.models.feeding import Incidence, LinkList, from_incidence, from_link_list
from presspulse.models.generators import Generator, from_generator
from presspulse.models.matrices import PLACE, Entries, Form, Interactions, positions_of
from presspulse.models.scope import Scope
from presspulse.models.system import Terms
from presspulse.models.vectors import split_entry
from presspulse.paths import join_path
from presspulse.settings import Name, validate
from presspulse.tables import ColumnName, TableFile, Tables

_EDGE_HEADERS = (("source", "target"), ("from", "to"))
_VALUE_HEADERS = ("value", "effect", "strength", "weight", "coefficient")
FEEDING_KEYS = {"consumer", "resource", "attack", "efficiency", "relation"}
_LIST_COLUMNS = 4  # a table no wider than this may be a list of links: two names, a value and a note


class MatrixFile(Form, TableFile):
    """A table of effects, with the affected species on its rows."""

    transpose: bool = False
    """If true, the affected species are in the columns of a matrix, or in `source` of an edge list."""


class EdgeList(MatrixFile):
    """A table gives the effects, as a matrix with names on both sides or as an edge list.

    In a matrix, a row holds the effects on one species. An edge list has a row for each effect, and is told by its
    columns `source` and `target`, or `from` and `to`.
    """

    source: ColumnName | None = None
    """This column of an edge list names the species that causes the effect."""
    target: ColumnName | None = None
    """This column of an edge list names the species that is affected."""
    value: ColumnName | None = None
    """This column of an edge list holds the effect. By default it is the one other column, or the one called `value`,
    `effect`, `strength`, `weight` or `coefficient`.
    """


class Effects(Form):
    """The effects are written out by name, and all others are 0."""

    effects: dict[Name, dict[Name, Any]]
    """The outer name is the affected species, so `{hare: {lynx: -0.5}}` is the effect of the lynx on the hare."""


def read_interactions(given: Any, tables: Tables, declared: Collection[str] = ()) -> Interactions:
    """`declared` are the species that the model names elsewhere, which settle doubts about spelling."""
    if isinstance(given, list) and given and all(isinstance(row, list) for row in given):
        return Interactions(None, len(given), lambda scope: _from_rows(given, scope))
    if not isinstance(given, dict) or not given.keys() & {"file", "generator", "effects"}:
        raise InputError(
            "expected rows such as [[-1, 0.5], [0, -1]], {file: matrix.csv}, {effects: {hare: {lynx: -0.1}}} "
            "or {generator: random, size: 20, links: 2}.",
            PLACE,
        )
    if "generator" in given:
        return from_generator(validate(Generator, given, PLACE))
    if "effects" in given:
        return _from_effects(validate(Effects, given, PLACE).effects)
    if "rows" in given:
        return from_incidence(validate(Incidence, given, PLACE), tables, declared)
    if given.keys() & FEEDING_KEYS:
        return from_link_list(validate(LinkList, given, PLACE), tables, declared)
    form = validate(EdgeList, given, PLACE)
    with located(PLACE):
        columns = edge_columns(form, tables)
        return _from_edges(form, columns, tables, declared) if columns else _from_matrix(form, tables, declared)


def _from_rows(rows: list[list[Any]], scope: Scope) -> Terms:
    size = len(scope.species)
    if len(rows) != size:
        raise InputError(f"has {len(rows)} rows for {size} species. Give one each.", PLACE)
    entries = Entries(size)
    for i, row in enumerate(rows):
        if len(row) != size:
            raise InputError(f"has {len(row)} values for {size} species. Give one each.", f"{PLACE}.{i}")
        for j, item in enumerate(row):
            _add(entries, i, j, item, scope, f"{PLACE}.{i}.{j}")
    return entries.terms()


def _from_effects(effects: dict[str, dict[str, Any]]) -> Interactions:
    def terms(scope: Scope) -> Terms:
        entries = Entries(len(scope.species))
        for target, row in effects.items():
            place = f"{PLACE}.{join_path(['effects', target])}"
            i, *sources = positions_of([target, *row], scope, place)
            for j, (source, item) in zip(sources, row.items(), strict=True):
                _add(entries, i, j, item, scope, f"{place}.{join_path([source])}")
        return entries.terms()

    species = tuple(dict.fromkeys([*effects, *(source for row in effects.values() for source in row)]))
    return Interactions(species, len(species), terms, complete=False)


def _add(entries: Entries, target: int, source: int, item: Any, scope: Scope, place: str) -> None:
    factor, coefficient = split_entry(item, scope, place, time=True)
    if factor:
        entries.add(target, source, factor, coefficient)


def edge_columns(form: EdgeList, tables: Tables) -> tuple[str, str, str] | None:
    """The columns of source, target and value; None if the table is no edge list."""
    folded = [name.casefold() for name in tables.header(form) if name]
    usual = next((pair for pair in _EDGE_HEADERS if set(pair) <= set(folded)), None)
    if not (usual or form.source or form.target or form.value):
        return None
    source, target = form.source or (usual or _EDGE_HEADERS[0])[0], form.target or (usual or _EDGE_HEADERS[0])[1]
    if source.casefold() == target.casefold():
        raise InputError("source and target are the same column. Name two.")
    values = [form.value] if form.value else tables.other_columns(form, (source, target))
    if len(values) > 1:
        values = [name for name in values if name.casefold() in _VALUE_HEADERS]
    if len(values) != 1:
        raise InputError(
            f"{form.file} is an edge list, so name the column of effects with value. "
            "If it says who eats whom, give consumer, resource and attack instead."
        )
    return source, target, values[0]


def _from_edges(
    form: EdgeList, columns: tuple[str, str, str], tables: Tables, declared: Collection[str]
) -> Interactions:
    links = tables.links(form, *columns, declared)
    sources, targets = (links.second, links.first) if form.transpose else (links.first, links.second)

    def terms(scope: Scope) -> Terms:
        entries = Entries(len(scope.species))
        entries.add(positions_of(targets, scope), positions_of(sources, scope), links.values)
        return entries.terms()

    species = tuple(dict.fromkeys(name for pair in zip(links.first, links.second, strict=True) for name in pair))
    return Interactions(species, len(species), terms, complete=False)


def _from_matrix(form: MatrixFile, tables: Tables, declared: Collection[str]) -> Interactions:
    try:
        matrix = tables.matrix(form, declared)
    except InputError as error:
        if len(tables.header(form)) <= _LIST_COLUMNS:
            error.problem += (
                " If this is a list of links, name its columns: source, target and value, "
                "or consumer and resource with an attack rate."
            )
        raise
    diet = len(matrix.rows) != len(matrix.columns) and (matrix.values.data > 0).all()
    if diet or not set(matrix.rows) & set(matrix.columns):
        raise InputError(
            f"{form.file} has other names on its rows than on its columns. Spell them alike; "
            "or, if it is a diet or incidence matrix, add rows (resources or consumers), relation and attack."
        )

    def terms(scope: Scope) -> Terms:
        with located(PLACE):
            aligned = matrix.aligned(scope.species, scope.species)
        return {sp.S.One: aligned.T.tocsr() if form.transpose else aligned}

    return Interactions(matrix.rows, len(matrix.rows), terms)
