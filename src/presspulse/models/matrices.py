"""What every form of an interaction matrix shares. Row i holds the effects on species i."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from presspulse.errors import InputError, suggest
from presspulse.models.scope import Scope
from presspulse.models.system import Terms
from presspulse.settings import Settings

PLACE = "model.interactions"


@dataclass(frozen=True)
class Interactions:
    """A matrix that has been read, but not yet put in the order of the model's species."""

    species: tuple[str, ...] | None  # if the matrix names them
    size: int
    terms: Callable[[Scope], Terms]
    complete: bool = True  # a list of links leaves out the species that have none
    consumers: frozenset[str] | None = None  # if it says who eats whom
    links: Sequence[tuple[str, str]] = ()  # then each consumer with its resource


@contextmanager
def told_at(place: str) -> Iterator[None]:
    """For a matrix that stands somewhere else than in a community."""
    try:
        yield
    except InputError as error:
        error.place = (error.place or PLACE).replace(PLACE, place)
        raise


class Form(Settings):
    """A matrix given by settings."""

    self_limitation: Any = None
    """This vector is subtracted from the diagonal. A species that it leaves out has none."""


class Entries:
    """Collects a sparse matrix whose entries are numbers times expressions. Repeated entries add up."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._parts: dict[sp.Expr, list[tuple[Any, Any, Any]]] = defaultdict(list, {sp.S.One: [(0, 0, 0.0)]})

    def add(self, targets: Any, sources: Any, numbers: Any, expression: sp.Expr = sp.S.One) -> None:
        """One entry, or arrays of equal length."""
        factor, coefficient = expression.as_coeff_Mul()
        self._parts[coefficient].append((targets, sources, float(factor) * numbers))

    def terms(self) -> Terms:
        from scipy import sparse  # a model with indices uses this module's forms, and mostly not this

        terms: Terms = {}
        for coefficient, parts in self._parts.items():
            rows, columns, values = (np.hstack(column) for column in zip(*parts, strict=True))
            terms[coefficient] = sparse.csr_array((values, (rows, columns)), shape=(self.size, self.size))
            terms[coefficient].eliminate_zeros()
        return terms


def positions_of(names: Sequence[str], scope: Scope, place: str = PLACE) -> np.ndarray:
    for name in names:
        if name not in scope.positions:
            raise InputError(
                f'"{name}" is not among the species that species, growth or initial name. '
                f"Add it there, or mend its spelling. {suggest(name, scope.species)}",
                place,
            )
    return np.array([scope.positions[name] for name in names], dtype=int)
