"""YAML text to plain data, by the YAML 1.2 core schema and within the limits on size.

libyaml supplies the events. Building the values here means that no tag can construct an object,
and that a bomb is stopped before it is expanded.
"""

import itertools
import json
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from presspulse import limits
from presspulse.errors import QUOTED, InputError, warn
from presspulse.paths import Keys, join_path, leaves
from presspulse.tables.decoding import decode

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TOO_DEEP = f"past the limit on nesting ({limits.YAML_NESTING} levels). Flatten it."
_QUOTE_INDEX = 'Inside braces or brackets, YAML needs quotes round a name with an index: {"N[i]": "K[i]/2"}.'
_FILES_A_CONFIG = 4  # a composed config may be as large as this many files
_CHARACTERS_A_VALUE = 100  # long text counts as several values, so that aliases cannot multiply it freely
_WORDS = {"null": None, "~": None, "": None, "true": True, "false": False}
_NOT_WESTERN = re.compile("[^\x00-\x7f]{3,}|\xc3[\xa0-\xbf]")  # another script, or UTF-8 with a stray byte
_NAME_FILES = {"file", "sbml", "defaults"}  # keys whose values must match the disk, letter by letter
_INTEGER = re.compile(r"[-+]?[0-9]{1,300}")
_FLOAT = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        if not path.is_file():
            raise InputError("there is no such file. Check the path.")
        if path.stat().st_size > limits.YAML_BYTES:
            raise InputError(f"past the limit on file size ({limits.YAML_BYTES} bytes). Move data to tables.")
        document = parse_yaml(_text(path))
        if not isinstance(document, dict | None):
            raise InputError("expected keys such as model: and time: at the top of the file.")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", source=path.name) from None
    except UnicodeError:
        raise InputError("is not text in a known encoding. Save it as UTF-8.", source=path.name) from None
    except InputError as error:
        error.source = path.name
        raise
    return document or {}


def parse_yaml(text: str, keys: Keys = ()) -> Any:
    """`keys` say where in a config the text stands."""
    try:
        events = iter(yaml.parse(text, Loader=_LOADER))
        next(events)
        if isinstance(next(events), yaml.StreamEndEvent):
            return None
        document = _Builder(events, text).value(next(events), keys)
        next(events)
        if not isinstance(next(events), yaml.StreamEndEvent):
            raise InputError("holds several documents. Remove the --- line between them.")
        return document
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(_syntax_problem(error, text)) from None


def parse_json(text: str) -> dict[str, Any]:
    """A config that was stored as JSON, within the limits of a composed one."""
    if len(text) > _FILES_A_CONFIG * limits.YAML_BYTES:
        raise InputError(
            f"the config is past the limit on file size ({_FILES_A_CONFIG * limits.YAML_BYTES} characters)."
        )
    try:
        document = json.loads(text)
        depths = [len(keys) for keys, _ in itertools.islice(leaves(document), _FILES_A_CONFIG * limits.YAML_VALUES + 1)]
    except (ValueError, RecursionError):
        raise InputError("the config is not valid JSON, or is past the limit on nesting.") from None
    if not isinstance(document, dict):
        raise InputError("the config is not a mapping of keys to values.")
    if len(depths) > _FILES_A_CONFIG * limits.YAML_VALUES or max(depths, default=0) > limits.YAML_NESTING:
        raise InputError("the config is past the limit on values or on nesting. Move data to tables.")
    return _in_whole_accents(document, ())


def _in_whole_accents(tree: Any, keys: Keys) -> Any:
    if isinstance(tree, list):
        return [_in_whole_accents(item, (*keys, str(i))) for i, item in enumerate(tree)]
    if not isinstance(tree, dict):
        return with_whole_accents(tree, keys) if isinstance(tree, str) else tree
    whole = {}
    for written, item in tree.items():
        if (key := with_whole_accents(written)) in whole:
            raise InputError(f'duplicate key "{key}", with its accents typed in two ways. Keep one.', join_path(keys))
        whole[key] = _in_whole_accents(item, (*keys, key))
    return whole


def plain_value(text: str) -> Any:
    """What unquoted text means in YAML 1.2: NO and on are names, and 010 is ten."""
    if text.lower() in _WORDS and text in (text.lower(), text.upper(), text.capitalize()):
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else text


def with_whole_accents(text: str, keys: Keys = ()) -> str:
    """macOS gives an accent as a character of its own, which no expression, table or NetCDF name would match."""
    return unicodedata.normalize("NFC", text) if _NAME_FILES.isdisjoint((*keys[:1], *keys[-1:])) else text


def _text(path: Path) -> str:
    text, assumed = decode(path.read_bytes())
    if assumed and (odd := _NOT_WESTERN.search(text)):
        warn(
            f'{path.name} is not UTF-8 and was read as Windows-1252, which gives "{odd[0][:QUOTED]}". Save it as UTF-8.'
        )
    return text.removeprefix("\ufeff")


def _syntax_problem(error: Exception, text: str) -> str:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return "holds a character that YAML does not allow. Save it as plain UTF-8 text."
    if "nesting" in str(error):  # libyaml reads ahead, and has a limit of its own
        return f"line {mark.line + 1}: {_TOO_DEEP}"
    line = [*text.splitlines(), "", ""][mark.line]
    if "\t" in line:
        hint = "The line holds a tab: use spaces."
    elif "\xa0" in "".join(text.splitlines()[max(mark.line - 1, 0) : mark.line + 1]):
        hint = "This line or the one before holds a no-break space: type a plain one."
    elif line.startswith("```"):
        hint = "Remove the ``` lines that came with the copied text."
    elif re.search(r"\w\[$", line[: mark.column + 1]):
        hint = _QUOTE_INDEX
    elif re.search(r"`|\$\{|: \*", line):
        hint = "Put a value that holds `, * or ${...} in quotes."
    else:
        hint = "Check the indentation and brackets there and on the line before, and quote text with a colon."
    return f"line {mark.line + 1}: {getattr(error, 'problem', 'not valid YAML')}. {hint}"


class _Builder:
    """Makes plain values from YAML's events, within the limits."""

    def __init__(self, events: Iterator[Any], text: str) -> None:
        self.text = text
        self.events = events
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # the value, its size and its height
        self.count = 0
        self.deepest = 0

    def value(self, event: Any, keys: Keys) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"the alias *{event.anchor} has no finished anchor before it.", join_path(keys))
            value, size, height = self.anchors[event.anchor]
            self.grow(size, len(keys) + height, "aliases")
            return value
        before, outer_deepest, self.deepest = self.count, self.deepest, 0
        self.grow(1 + len(getattr(event, "value", "")) // _CHARACTERS_A_VALUE, len(keys), "values")
        if event.tag is not None and event.tag != "tag:yaml.org,2002:str":
            raise InputError(f"the tag {event.tag} is not supported. Remove it.", join_path(keys))
        if isinstance(event, yaml.ScalarEvent):
            text = with_whole_accents(event.value, keys)
            value = text if event.style or event.tag else plain_value(text)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, (*keys, str(i))) for i, item in enumerate(self.children())]
        else:
            value = self.mapping(keys, event.flow_style)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.count - before, self.deepest - len(keys))
        self.deepest = max(self.deepest, outer_deepest)
        return value

    def grow(self, size: int, depth: int, what: str) -> None:
        self.count += size
        self.deepest = max(self.deepest, depth)
        if depth > limits.YAML_NESTING:
            raise InputError(_TOO_DEEP)
        if self.count > limits.YAML_VALUES:
            raise InputError(f"past the limit on {what} ({limits.YAML_VALUES} values). Move data to tables.")

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def mapping(self, keys: Keys, in_braces: bool) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self.children():
            line = f"line {event.start_mark.line + 1}"
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError(f"{line}: a key must be a name.", join_path(keys))
            key, following = with_whole_accents(event.value), next(self.events)
            if in_braces and getattr(following, "value", None) == "" and not following.style:
                is_indexed = self.text.startswith("[", event.end_mark.index)
                raise InputError(f"{line}: {_QUOTE_INDEX if is_indexed else _stray_key(key)}", join_path(keys))
            if key in own:
                raise InputError(f'{line}: duplicate key "{key}". Keep one.', join_path(keys))
            value = self.value(following, (*keys, key))
            parents = value if isinstance(value, list) else [value]
            if key == "<<" and all(isinstance(parent, dict) for parent in parents):
                merged = {name: item for parent in reversed(parents) for name, item in parent.items()}
            else:
                own[key] = value
        return merged | own


def _stray_key(key: str) -> str:
    if isinstance(plain_value(key), int | float):
        return (
            f'"{key}" stands alone after a comma. If that is a decimal comma, write a point; '
            "if it is part of an expression, quote the expression."
        )
    if ":" in key:
        return f'"{key}" needs a blank after its colon.'
    return f'"{key}" has no value. Inside braces YAML splits at every comma, so quote the expression.'
