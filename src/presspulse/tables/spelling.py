"""Names that are spelled in several ways: of columns, and of species."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence

_WORD = re.compile(r"([^\W\d_][\W\d_]*){3}")  # with fewer letters, as in N, x1 or Aa, their case carries meaning
_TYPO_WORD = re.compile(r"[a-z]{6,}")  # in a shorter word, one letter often makes another name
_OTHER_MEANING = ("<super>", "<sub>", "<fraction>", "<circle>")  # of Unicode's variants: ten squared is not 102
_TYPESET = str.maketrans("\u2010\u2011\u2012\u2013\u2014\u2212\u2018\u2019\u02bc\u201c\u201d", "------'''\"\"")
_UNSEEN = re.compile("[\u00ad\u034f\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufe00-\ufe0f\ufeff]")
_ACCENTS = re.compile("[\u0300-\u036f]")
_LOOKALIKES = str.maketrans(  # Cyrillic, then Greek
    "\u0430\u0441\u0435\u0456\u043e\u0440\u0455\u0445\u0443\u0410\u0412\u0421\u0415\u041d\u041a\u041c\u041e\u0420\u0422\u0425"
    "\u03bf\u0391\u0392\u0395\u0397\u0399\u039a\u039c\u039d\u039f\u03a1\u03a4\u03a7\u03a5\u0396",
    "aceiopsxyABCEHKMOPTXoABEHIKMNOPTXYZ",
)


def as_typed(name: str) -> str:
    """A name as a plain keyboard gives it: no full-width letters, ligatures, typeset dashes or unseen characters."""
    if not name.isascii():
        letters = (
            letter
            if unicodedata.decomposition(letter).startswith(_OTHER_MEANING)
            else unicodedata.normalize("NFKC", letter)
            for letter in _UNSEEN.sub("", name)
        )
        name = unicodedata.normalize("NFC", "".join(letters)).translate(_TYPESET)
    return " ".join(name.split())


def outline(name: str) -> str:
    """A name at a glance, without accents or the difference between alphabets. It only serves to raise doubts."""
    return plain(_ACCENTS.sub("", unicodedata.normalize("NFKD", name)).translate(_LOOKALIKES))


def plain(name: str) -> str:
    """A name without its letter case, and with one blank for any run of blanks, dots and underscores."""
    return " ".join(as_typed(name).casefold().replace(".", " ").replace("_", " ").split())


def words(name: str) -> set[str]:
    """The words of a column's name, also where capitals or digits part them."""
    return {word.casefold() for word in re.findall(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*", name)}


def as_r_writes(name: str) -> str:
    """What R's `make.names` makes of a column's name."""
    return "X" * (not re.match(r"[^\W\d_]|\.(?!\d)", name)) + re.sub(r"[^\w.]", ".", name)


def alike(names: Iterable[str]) -> list[list[str]]:
    """The groups of spellings of one name, each with the most frequent first."""
    groups = defaultdict(list)
    for name, _ in Counter(names).most_common():
        groups[plain(name) if _WORD.search(name) else as_typed(name)].append(name)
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
