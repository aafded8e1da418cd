"""One value a species, written as a number, a list, a mapping or a column of a table."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import sympy as sp
from pydantic import ConfigDict

from presspulse.errors import InputError, located, suggest
from presspulse.models.scope import Scope
from presspulse.models.system import Terms
from presspulse.paths import join_path
from presspulse.settings import as_formula, validate
from presspulse.tables import ColumnName, TableFile, Tables, is_table


class Column(TableFile):
    """A vector is one number for all species, a list in their order, a mapping by name, or a column of a table.

    Its numbers may be expressions of the parameters. Beside `file`, a species' name replaces the value in its row, so
    that an override can reach it.
    """

    model_config = ConfigDict(extra="allow")

    column: ColumnName
    """This column holds the values."""
    labels: ColumnName | None = None
    """This column holds the names. By default it is the first, after any row numbers and any columns that `where`
    fixes.
    """


def labelled(given: Any, tables: Tables, place: str) -> dict[str, Any] | None:
    """The vector by name, if it carries names."""
    if not isinstance(given, dict):
        return None
    if not is_table(given):
        return given
    source = validate(Column, given, place)
    with located(place):
        values = tables.vector(source, source.column, source.labels)
    for name in source.model_extra or {}:
        if name not in values:
            hint = suggest(name, [*Column.model_fields, *values])
            raise InputError(f'"{name}" is no setting, and no row of {source.file}. {hint}', place)
    return values | (source.model_extra or {})


def read_vector(
    given: Any,
    scope: Scope,
    tables: Tables,
    place: str,
    *,
    default: float | None = None,
    time: bool = False,
    groups: Mapping[str, np.ndarray] | None = None,
) -> Terms:
    """`groups` are further names, each for the species at some positions. A species' own value wins."""
    size = len(scope.species)
    by_name = labelled(given, tables, place)
    entries: Iterable[tuple[Any, Any, str]]
    if by_name is not None:
        positions: dict[str, Any] = {**(groups or {}), **scope.positions}
        covered = np.zeros(size, dtype=bool)
        for name in by_name:
            if name not in positions:
                problem = f'there is no species "{name}". {suggest(name, positions)}'
                raise InputError(problem, f"{place}.{join_path([name])}")
            covered[positions[name]] = True
        if default is None and not covered.all():
            raise InputError(f'has no value for "{scope.species[covered.argmin()]}". Give every species one.', place)
        groups_first = sorted(by_name, key=scope.positions.__contains__)
        entries = ((positions[name], by_name[name], f".{join_path([name])}") for name in groups_first)
    elif isinstance(given, list):
        if len(given) != size:
            raise InputError(f"has {len(given)} values for {size} species. Give one each.", place)
        entries = ((i, item, f".{i}") for i, item in enumerate(given))
    else:
        entries = [(slice(None), given, "")]
    terms: Terms = {sp.S.One: np.zeros(size)}
    for index, item, suffix in entries:
        factor, coefficient = split_entry(item, scope, place + suffix, time)
        if groups:
            for vector in terms.values():
                vector[index] = 0
        if coefficient not in terms:
            terms[coefficient] = np.zeros(size)
        terms[coefficient][index] = factor
    return terms


def split_entry(item: Any, scope: Scope, place: str, time: bool) -> tuple[float, sp.Expr]:
    """An entry of a vector or matrix as a number times an expression, which is 1 for a plain number."""
    try:
        item = as_formula(item)
    except ValueError as error:
        raise InputError(str(error), place) from None
    if not isinstance(item, str):
        return item, sp.S.One
    factor, coefficient = scope.constant(item, place, time=time, draws=time).as_coeff_Mul()
    return float(factor), coefficient
