"""What the user asked of Snakemake with --config."""

import fnmatch
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from presspulse.config.hydra_habits import flag_hint
from presspulse.config.library import names_in_group, search_path
from presspulse.errors import InputError, suggest

KEYS = ("only", "set", "parts")
_MOST_PARTS = 1000  # more jobs than this would cost more to start than to run


@dataclass(frozen=True)
class BuildRequest:
    experiments: list[str]
    overrides: list[str]
    is_selection: bool
    parts: int | None


def read_request(config: Mapping[str, Any]) -> BuildRequest:
    """Other keys may be for the user's own rules; see config_keys.py."""
    parts = config.get("parts")
    if parts is not None and (type(parts) is not int or not 1 <= parts <= _MOST_PARTS):
        raise InputError(f"must be a whole number from 1 to {_MOST_PARTS}.", "--config parts")
    patterns = [pattern for word in _words(config, "only") for pattern in word.split(",") if pattern]
    overrides = _words(config, "set")
    for hint in filter(None, map(flag_hint, overrides)):
        raise InputError(hint, "--config set")
    return BuildRequest(_select(patterns), overrides, bool(patterns), parts)


def _words(config: Mapping[str, Any], key: str) -> list[str]:
    given = config.get(key)
    if isinstance(given, list) and all(isinstance(item, str) for item in given):
        return given
    remedy = f"Put awkward values in a YAML list under {key}:, and pass that file with --configfile."
    if isinstance(given, dict | list):
        raise InputError(f'Snakemake read the text as a mapping, because it holds ": ". {remedy}', f"--config {key}")
    try:
        pieces = shlex.split("" if given is None else str(given))
    except ValueError:
        raise InputError(
            f"has an unclosed quote; Snakemake strips the outer ones. {remedy}", f"--config {key}"
        ) from None
    words: list[str] = []
    for piece in pieces:  # a blank inside brackets or backticks separates nothing
        last = words[-1] if words else ""
        if len(re.findall(r"[\[{(]", last)) > len(re.findall(r"[\]})]", last)) or last.count("`") % 2:
            words[-1] += f" {piece}"
        else:
            words.append(piece)
    return words


def _select(patterns: list[str]) -> list[str]:
    """By default the study's own experiments, or the shipped ones where there is no study."""
    known = names_in_group("experiment", search_path())
    chosen = list(names_in_group("experiment", (Path("conf"),)) or known)
    if patterns:
        chosen = []
        for pattern in patterns:
            found = [n for n in known if fnmatch.fnmatchcase(n, pattern) or n.startswith(f"{pattern.rstrip('/')}/")]
            if not found:
                raise InputError(f'no experiment matches "{pattern}". {suggest(pattern, known)}', "--config only")
            chosen += found
    return list(dict.fromkeys(chosen))
