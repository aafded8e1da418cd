"""A community's interaction matrix, in each form that it can be given. Row i holds the effects on species i."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp
from scipy import sparse

from presspulse.errors import InputError, located
from presspulse.models.scope import Scope
from presspulse.models.system import Terms
from presspulse.models.vectors import split_entry
from presspulse.settings import validate
from presspulse.tables import TableFile, Tables

PLACE = "model.interactions"


@dataclass(frozen=True)
class Interactions:
    """A matrix that has been read, but not yet put in the order of the model's species."""

    species: tuple[str, ...] | None  # if the matrix names them
    size: int
    terms: Callable[[Scope], Terms]


class MatrixFile(TableFile):
    transpose: bool = False


def read_interactions(given: Any, tables: Tables) -> Interactions:
    if isinstance(given, list) and given and all(isinstance(row, list) for row in given):
        return Interactions(None, len(given), lambda scope: _from_rows(given, scope))
    if isinstance(given, dict):
        return _from_file(validate(MatrixFile, given, PLACE), tables)
    raise InputError("expected rows such as [[-1, 0.5], [0, -1]], or {file: matrix.csv}.", PLACE)


def _from_rows(rows: list[list[Any]], scope: Scope) -> Terms:
    size = len(scope.species)
    if len(rows) != size:
        raise InputError(f"has {len(rows)} rows for {size} species. Give one each.", PLACE)
    entries: dict[sp.Expr, list[tuple[float, int, int]]] = {sp.S.One: [(0.0, 0, 0)]}
    for i, row in enumerate(rows):
        if len(row) != size:
            raise InputError(f"has {len(row)} values for {size} species. Give one each.", f"{PLACE}.{i}")
        for j, item in enumerate(row):
            factor, coefficient = split_entry(item, scope, f"{PLACE}.{i}.{j}", time=True)
            entries.setdefault(coefficient, []).append((factor, i, j))
    terms: Terms = {}
    for coefficient, triples in entries.items():
        values, *positions = zip(*triples, strict=True)
        terms[coefficient] = sparse.csr_array((values, tuple(positions)), shape=(size, size), dtype=float)
        terms[coefficient].eliminate_zeros()
    return terms


def _from_file(source: MatrixFile, tables: Tables) -> Interactions:
    with located(PLACE):
        matrix = tables.matrix(source)

    def terms(scope: Scope) -> Terms:
        with located(PLACE):
            aligned = matrix.aligned(scope.species, scope.species)
        return {sp.S.One: aligned.T.tocsr() if source.transpose else aligned}

    return Interactions(matrix.rows, len(matrix.rows), terms)
