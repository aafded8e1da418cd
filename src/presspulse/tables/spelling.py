"""Names that are spelled in several ways: of columns, and of species."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence

from presspulse.errors import NAMES_LISTED, InputError, suggest
from presspulse.tables.cells import shown, tidy

_WORD = re.compile(r"([^\W\d_][\W\d_]*){3}")  # with fewer letters, as in N, x1 or Aa, their case carries meaning
_TYPO_WORD = re.compile(r"[a-z]{6,}")  # in a shorter word, one letter often makes another name


def plain(name: str) -> str:
    """A name without its letter case, and with one blank for any run of blanks, dots and underscores."""
    return " ".join(name.casefold().replace(".", " ").replace("_", " ").split())


def words(name: str) -> set[str]:
    """The words of a column's name, also where capitals or digits part them."""
    return {word.casefold() for word in re.findall(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*", name)}


def find_column(header: Sequence[str], column: str, label: str) -> str:
    """The column's name as the header spells it."""
    wanted = tidy(column).strip()
    found = [name for name in header if name == wanted]
    for fold in (str.casefold, lambda name: name.casefold().replace("_", " "), plain):
        found = found or [name for name in header if fold(name) == fold(wanted)]
    # Loggers follow a name with its unit and their serial number.
    found = found or [name for name in header if wanted and plain(re.split(r"[,(\[]", name)[0]) == plain(wanted)]
    if not found:
        raise InputError(f'{label} has no column "{column}". {suggest(wanted, filter(None, header))}')
    if len(found) > 1 and wanted:  # of the columns without a name, "" means the first
        raise InputError(
            f'{label} has several columns that "{column}" could mean: '
            f"{', '.join(map(shown, found[:NAMES_LISTED]))}. Give each a name of its own, and spell it exactly."
        )
    return found[0]


def as_r_writes(name: str) -> str:
    """What R's `make.names` makes of a column's name."""
    return "X" * (not re.match(r"[^\W\d_]|\.(?!\d)", name)) + re.sub(r"[^\w.]", ".", name)


def alike(names: Iterable[str]) -> list[list[str]]:
    """The groups of spellings of one name, each with the most frequent first."""
    groups = defaultdict(list)
    for name, _ in Counter(names).most_common():
        groups[plain(name) if _WORD.search(name) else " ".join(name.split())].append(name)
    return [group for group in groups.values() if len(group) > 1]


def respellings(groups: Iterable[Sequence[str]], declared: Collection[str]) -> dict[str, str]:
    """From each spelling to the one in use. Spellings that the model itself declares are different species."""
    usual: dict[str, str] = {}
    for group in groups:
        known = [name for name in group if name in declared]
        if len(known) < 2:
            chosen = (known or group)[0]
            usual |= {name: chosen for name in group if name != chosen}
    return usual


def one_letter_apart(first: Iterable[str], second: Iterable[str]) -> list[tuple[str, str]]:
    """Pairs of a name from each list that may be a typing error of each other."""

    def shortened(name: str) -> list[str]:
        text = plain(name)
        return [text, *(text[:i] + text[i + 1 :] for word in _TYPO_WORD.finditer(text) for i in range(*word.span()))]

    known = {short: name for name in first for short in shortened(name)}
    return list(dict.fromkeys((known[short], name) for name in second for short in shortened(name) if short in known))
