"""Command-line overrides in Hydra's syntax, widened to take expressions and any name."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from presspulse import limits
from presspulse.config.hydra_habits import flag_hint
from presspulse.config.indexed_keys import has_indices, making_room
from presspulse.config.interpolation import refuse_resolvers
from presspulse.config.library import GROUPS
from presspulse.config.yaml_reader import parse_yaml, plain_value, with_whole_accents
from presspulse.errors import QUOTED, InputError, located, suggest
from presspulse.paths import Keys, join_path, leaves, lookup, replaced, split_path

_FORM = re.compile(r"(\+\+|\+|~)?((?:`[^`]*`|[^=`])+)(?:=(.*))?", re.DOTALL)
_ELEMENT = re.compile(r"(model\.(?!indices)\w+|sweep)\.[^.\[`]+\[\d+\](\.|$)")


@dataclass(frozen=True)
class Override:
    """One key=value of the command line."""

    prefix: str
    keys: Keys
    value: Any
    as_label: Keys = ()  # the keys if K[2] is an element, and not an item of a list

    def meant_for(self, document: dict[str, Any]) -> "Override":
        return replace(self, keys=self.as_label) if self.as_label and has_indices(document) else self

    @property
    def chooses_a_config(self) -> bool:
        names = self.value if isinstance(self.value, list) else [self.value]
        return len(self.keys) == 1 and self.keys[0] in GROUPS and all(isinstance(name, str) for name in names)


def parse_override(text: str) -> Override:
    try:
        form = _FORM.fullmatch(text) if len(text) <= limits.YAML_BYTES else None
        if hint := flag_hint(text):
            raise InputError(hint)
        if form is None or (form[3] is None and form[1] != "~"):
            raise InputError(f'"{text[:QUOTED]}" is not key=value. Write it like model.parameters.K=3.')
        path = with_whole_accents(form[2].strip())
        keys = split_path(re.sub(r"\[(\d+)\]", r".\1", path))
        with located(join_path(keys)):
            if keys[0].partition("/")[0] == "hydra":
                raise InputError("Hydra's own settings cannot be overridden. Use sweep: to vary, and -o for a folder.")
            if keys[0].partition("/")[0] == "defaults":
                raise InputError("cannot be overridden. Choose a config with model=NAME or protocol=NAME.")
            if len(keys) > limits.YAML_NESTING:
                raise InputError(f"past the limit on nesting ({limits.YAML_NESTING} levels).")
            value = None if form[1] == "~" else _value(form[3].strip(), keys[-1:])
            refuse_resolvers(value)
    except InputError as error:
        error.source = "override"
        raise
    return Override(form[1] or "", keys, value, split_path(path) if _ELEMENT.match(path) else ())


def apply_override(document: dict[str, Any], keys: Keys, value: Any) -> dict[str, Any]:
    """Set one value. As in Hydra, a mapping is merged into the mapping that is there."""
    with located(join_path(keys)):
        if value is None and not isinstance(lookup(document, keys[:-1]), dict | list):
            return document
        return replaced(making_room(document, keys, value), keys, merged(lookup(document, keys), value))


def idle_removals(document: dict[str, Any], override: Override) -> Iterator[tuple[Keys, str]]:
    """The paths that the override sets to null although the document lacks them, each with a hint."""
    for keys, value in leaves(override.value, override.keys):
        node: Any = document
        for key in keys if value is None else ():
            if node is None or isinstance(node, list):  # removed before; or a list, which checks its own items
                break
            if not isinstance(node, dict) or key not in node:
                yield keys, suggest(key, node) if isinstance(node, dict) and node is not document else ""
                break
            node = node[key]


def merged(old: Any, new: Any) -> Any:
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {key: merged(old.get(key), item) for key, item in new.items()}
    return new


def _value(text: str, keys: Keys) -> Any:
    if not text:
        raise InputError("has no value after the =. To remove the key, write null.")
    if not text.startswith(("[", "{", "'", '"')):
        return plain_value(with_whole_accents(text, keys))
    if text.startswith(("[", "{")):
        # Hydra needs no blank after a colon, and no quotes round ${...}; YAML does.
        text = re.sub(r"""("[^"]*"|'[^']*')|:(?=\S)""", lambda match: match[1] or ": ", text)
        text = re.sub(r"""("[^"]*"|'[^']*')|\$\{[^{}]*\}""", lambda match: match[1] or f'"{match[0]}"', text)
    return parse_yaml(text, () if text[0] in "[{" else keys)
