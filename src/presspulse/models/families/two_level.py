"""The two-level web of Kozlov, Vakulenko and Wennergren (Phys. Rev. E 93, 032413), equations 1 and 2.

x' = x (-r + A v - G x)        N consumers; A is N by M
v' = v (rbar - B x - D v)      M resources; B is M by N
"""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

from presspulse.errors import InputError, located, suggest
from presspulse.models.vectors import labelled
from presspulse.paths import join_path
from presspulse.settings import Names, Settings, as_formula, validate
from presspulse.tables import LabelledMatrix, TableFile, Tables, is_table

Entry = tuple[str, str, Any, str]  # its row, its column, its value and its place

# Of A, B, r and rbar. The paper prints r > 0 for competition, with which every x would only decline.
_SIGNS = {
    "predation": (1, 1, 1, 1),
    "facultative_mutualism": (1, -1, -1, 1),
    "obligate_mutualism": (1, -1, 1, -1),
    "competition": (-1, 1, -1, 1),
}


class Block(TableFile):
    """`A` and `B` may each be a table with names on both sides."""

    transpose: bool = False
    """If true, the table's rows and columns are exchanged."""


class Options(Settings):
    """The family builds a community of N consumers x and M resources v.

    They follow x' = x (-r + A v - G x) and v' = v (rbar - B x - D v).
    """

    A: Any
    """This N by M matrix gives what each consumer gains from each resource. Write it as rows, or as `{file: ...}`."""
    B: Any
    """This M by N matrix gives what each resource loses to each consumer."""
    r: Any = None
    """This vector gives the consumers' mortality. Leave out both `r` and `rbar` to give `growth: {balance: ...}`."""
    rbar: Any = None
    """This vector gives the resources' growth rates."""
    G: Any = 0
    """The consumers limit each other by this matrix, or each itself by this vector."""
    D: Any = 0
    """The resources limit each other by this matrix, or each itself by this vector."""
    signs: Literal["predation", "facultative_mutualism", "obligate_mutualism", "competition"] | None = None
    """This makes A, B, r and rbar sizes, whose signs are + + + + for `predation`, + - - + for `facultative_mutualism`,
    + - + - for `obligate_mutualism` and - + - + for `competition`. By default they are taken as written.
    """
    consumers: Names | None = None
    """These are the consumers' names. By default they are those in the file of `A`, or `x1`, `x2` and so on."""
    resources: Names | None = None
    """These are the resources' names. By default they are those in the file of `A`, or `v1`, `v2` and so on."""


def build(options: Options, tables: Tables) -> dict[str, Any]:
    x, v = _names(options, tables)
    a, b, r, rbar = _SIGNS[options.signs or "predation"]
    effects: dict[str, dict[str, Any]] = {name: {} for name in (*x, *v)}
    for key, rows, columns, sign in (("A", x, v, a), ("B", v, x, -b), ("G", x, x, -1), ("D", v, v, -1)):
        given, square = getattr(options, key), rows is columns
        read = _diagonal if square and not _is_matrix(given) else _block
        for target, source, value, place in read(given, rows, columns, tables, f"model.{key}"):
            if value := _signed(value, sign, place, sizes_only=bool(options.signs) and not square):
                effects[target][source] = value
    model = {"kind": "community", "species": [*x, *v], "interactions": {"effects": effects}}
    if options.r is None and options.rbar is None:
        return model  # the user gives growth, such as {balance: 1}
    growth = {}
    for key, names, sign in (("r", x, -r), ("rbar", v, rbar)):
        if getattr(options, key) is None:
            raise InputError(f'"{key}" is missing. Give both r and rbar, or growth in their place.', "model")
        for name, _, value, place in _diagonal(getattr(options, key), names, names, tables, f"model.{key}"):
            growth[name] = _signed(value, sign, place, sizes_only=bool(options.signs))
    return model | {"growth": growth}


def _names(options: Options, tables: Tables) -> tuple[Sequence[str], Sequence[str]]:
    if isinstance(options.A, dict):
        matrix = _read(options.A, tables, "model.A")
        x, v = matrix.rows, matrix.columns
    elif _is_matrix(options.A) and options.A[0]:
        x = tuple(f"x{i + 1}" for i in range(len(options.A)))
        v = tuple(f"v{j + 1}" for j in range(len(options.A[0])))
    else:
        raise InputError("expected one row a consumer, such as [[1, 0.5], [0, 1]], or {file: A.csv}.", "model.A")
    x, v = options.consumers or x, options.resources or v
    if shared := set(x) & set(v):
        raise InputError(f'"{min(shared)}" is on both levels. Rename one, or use kind: community.', "model")
    return x, v


def _is_matrix(given: Any) -> bool:
    if isinstance(given, dict):
        return "file" in given and "column" not in given
    return isinstance(given, list) and bool(given) and all(isinstance(row, list) for row in given)


def _read(given: dict[str, Any], tables: Tables, place: str) -> LabelledMatrix:
    source = validate(Block, given, place)
    with located(place):
        matrix = tables.matrix(source, two_sets=place in ("model.A", "model.B"))
    return (
        LabelledMatrix(matrix.columns, matrix.rows, matrix.values.T.tocsr(), matrix.file)
        if source.transpose
        else matrix
    )


def _block(given: Any, rows: Sequence[str], columns: Sequence[str], tables: Tables, place: str) -> Iterator[Entry]:
    if isinstance(given, dict):
        matrix = _read(given, tables, place)
        if rows is not columns and set(matrix.rows) == set(columns):
            raise InputError(f'"{rows[0]}" and its level belong on the rows here. Switch transpose.', place)
        with located(place):
            entries = matrix.aligned(rows, columns).tocoo()
        for i, j, value in zip(entries.row, entries.col, entries.data.tolist(), strict=True):
            yield rows[i], columns[j], value, place
        return
    if not _is_matrix(given) or len(given) != len(rows) or any(len(row) != len(columns) for row in given):
        raise InputError(
            f"expected {len(rows)} row(s) of {len(columns)}: a row for each of {_some(rows)}, "
            f"with a value for each of {_some(columns)}.",
            place,
        )
    for i, row in enumerate(given):
        for j, value in enumerate(row):
            yield rows[i], columns[j], value, f"{place}.{i}.{j}"


def _diagonal(given: Any, names: Sequence[str], _: Sequence[str], tables: Tables, place: str) -> Iterator[Entry]:
    """A vector over one level."""
    by_name = labelled(given, tables, place)
    if by_name is None:
        values = given if isinstance(given, list) else [given] * len(names)
        if len(values) != len(names):
            raise InputError(f"has {len(values)} values for {_some(names)}. Give one each.", place)
        by_name = dict(zip(names, values, strict=True))
    elif not is_table(given):  # a table may hold both levels
        for name in by_name.keys() - set(names):
            raise InputError(f'"{name}" is not on this level. {suggest(name, names)}', place)
    for name in names:
        if name not in by_name:
            raise InputError(f'has no value for "{name}". Give one for each of {_some(names)}.', place)
        yield name, name, by_name[name], f"{place}.{join_path([name])}" if isinstance(given, dict) else place


def _signed(value: Any, sign: int, place: str, sizes_only: bool) -> float | str:
    try:
        value = as_formula(value)
    except ValueError as error:
        raise InputError(str(error), place) from None
    if isinstance(value, str):
        return value if sign > 0 else f"-({value})"
    if sizes_only and value < 0:
        raise InputError("signs gives the sign, so this is a size. Use 0 or more, or remove signs.", place)
    return sign * value


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:4]) + ", ..." * (len(names) > 4)
