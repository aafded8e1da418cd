"""Sets a value in a model with indices, where a key may stand for one element or for all."""

from typing import Any

from presspulse.paths import Keys, join_label, lookup, replaced, split_label

_SECTIONS = ("parameters", "initial", "history", "noise", "equations", "define", "observe")


def has_indices(document: Any) -> bool:
    return bool(lookup(document, ("model", "indices")))


def making_room(document: dict[str, Any], keys: Keys, value: Any) -> dict[str, Any]:
    """The document in which a value set at these keys will hold for all the elements that they name."""
    if len(keys) != 3 or keys[0] != "model" or keys[1] not in _SECTIONS or not has_indices(document):
        return document
    if value is None or isinstance(value, dict):  # a removal; or a mapping, which may hold only some elements
        return document
    section, (name, subscripts) = lookup(document, keys[:2]), split_label(keys[2])
    species = {split_label(key)[0]: None for key in lookup(document, ("model", "equations")) or ()}
    is_whole = isinstance(section, list) or (isinstance(section, dict) and isinstance(section.get("file"), str))
    if keys[1] in ("initial", "history") and species:
        if isinstance(section, int | float | str) or (is_whole and len(species) == 1):
            section = dict.fromkeys(species, section)
    if not isinstance(section, dict):
        return document
    indices, own = lookup(document, ("model", "indices")), join_label(name, subscripts)
    is_general = all(item in indices for item in subscripts)

    def yields(key: str) -> bool:
        """A bare name replaces the rules for single elements, and a general rule replaces a bare one."""
        other, its = split_label(key)
        if other != name or key == keys[2]:
            return False
        if not subscripts:
            return not all(item in indices for item in its) or len(set(its)) < len(its)
        return join_label(other, its) == own or (not its and is_general)

    kept = {key: rule for key, rule in section.items() if not yields(key)}
    if not subscripts and name in kept:  # it has to come after the general rule
        kept[name] = kept.pop(name)
    return replaced(document, keys[:2], kept)
