"""Matrices and link lists whose entries are known by name."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from presspulse.errors import InputError, suggest

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class LabelledMatrix:
    """A sparse matrix with a name for each row and column."""

    rows: tuple[str, ...]
    columns: tuple[str, ...]
    values: "csr_array"
    file: str = ""  # the label, for errors

    def aligned(self, rows: Sequence[str], columns: Sequence[str]) -> "csr_array":
        """The values in the order of these names, which must be exactly the matrix's own."""
        row_order = self._order("row", self.rows, rows)
        column_order = self._order("column", self.columns, columns)
        return self.values[row_order][:, column_order].sorted_indices()

    def _order(self, side: str, present: Sequence[str], wanted: Sequence[str]) -> list[int]:
        position = {name: index for index, name in enumerate(present)}
        expected = set(wanted)
        missing = [name for name in wanted if name not in position]
        extra = [name for name in present if name not in expected]
        matrix = self.file or "the matrix"
        if missing and extra:
            raise InputError(
                f'{matrix} has no {side} "{missing[0]}", and its {side} "{extra[0]}" is unknown. '
                f"{suggest(extra[0], missing)}"
            )
        if missing:
            raise InputError(f'{matrix} has no {side} "{missing[0]}". Add it, with 0 where nothing acts.')
        if extra:
            raise InputError(
                f'{matrix} has the unknown {side} "{extra[0]}". Remove it, or declare that name. '
                f"{suggest(extra[0], wanted)}"
            )
        return [position[name] for name in wanted]


@dataclass(frozen=True, eq=False)
class Links:
    """Each pair of a list once. A pair that is not `present` is no link, but still names two species."""

    first: tuple[str, ...]
    second: tuple[str, ...]
    values: np.ndarray
    present: np.ndarray
