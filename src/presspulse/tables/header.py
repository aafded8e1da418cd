"""Which column a setting means: by its name, or else by its position in the file."""

import re
from collections import Counter
from collections.abc import Sequence

from presspulse.errors import NAMES_LISTED, InputError, suggest
from presspulse.tables.cells import shown, tidy
from presspulse.tables.spelling import plain

_POSITION = re.compile(r" ?\(column \d+\)$")


def distinct_names(names: Sequence[str], positions: Sequence[int]) -> list[str]:
    """Columns that share a name get their position after it. The first without a name stays as it is."""
    counts = Counter(names)
    corner = names.index("") if "" in counts else None
    return [
        name if counts[name] == 1 or index == corner else f"{name} (column {position})".lstrip()
        for index, (name, position) in enumerate(zip(names, positions, strict=True))
    ]


def as_written(name: str) -> str:
    """The reverse of `distinct_names`."""
    return _POSITION.sub("", name)


def find_column(header: Sequence[str], positions: Sequence[int], column: str, label: str) -> str:
    """The column's name in the header. A name wins over a position."""
    wanted = tidy(column).strip()
    found = _named(header, wanted) or _at_position(header, positions, wanted)
    if not found:
        if list(header) == list(map(str, positions)):
            hint = f"It has no header, so give a position: {', '.join(header[:NAMES_LISTED])}. Or set header_row."
        elif wanted.isdecimal():
            listed = [f"{position} {shown(as_written(name))}" for position, name in zip(positions, header, strict=True)]
            hint = f"Its columns are {', '.join(listed[:NAMES_LISTED])}. If it has no header, set header_row: 0."
        elif len(header) == 1:
            hint = f"{suggest(wanted, header)} If the file has several columns, set separator."
        else:
            hint = suggest(wanted, dict.fromkeys(filter(None, map(as_written, header))))
        raise InputError(f'{label} has no column "{column}". {hint}')
    if len(found) > 1 and wanted:  # of the columns without a name, "" means the first
        raise InputError(
            f'{label} has several columns that "{column}" could mean: {", ".join(map(shown, found[:NAMES_LISTED]))}. '
            f"Spell one as it stands here, or give its position, such as {positions[header.index(found[-1])]}."
        )
    return found[0]


def is_position(header: Sequence[str], column: str) -> bool:
    """Whether a column that was found was chosen by its position."""
    return not _named(header, tidy(column).strip())


def _named(header: Sequence[str], wanted: str) -> list[str]:
    found = [name for name in header if name == wanted]
    for fold in (str, str.casefold, lambda name: name.casefold().replace("_", " "), plain):
        found = found or [name for name in header if fold(as_written(name)) == fold(wanted)]
    # Loggers follow a name with its unit and their serial number.
    return found or [name for name in header if wanted and plain(re.split(r"[,(\[]", name)[0]) == plain(wanted)]


def _at_position(header: Sequence[str], positions: Sequence[int], wanted: str) -> list[str]:
    found = [name for name, position in zip(header, positions, strict=True) if str(position) == wanted]
    # Beside time and the wells 1, 2 and 3, a 4 asks for a well that is not there, and must not get well 3.
    numbers = set(map(str, range(len(header) + 1)))
    return [name for name in found if name not in numbers]
