"""What the user asked of Snakemake with --config."""

import fnmatch
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from presspulse.config.library import names_in_group, search_path
from presspulse.errors import InputError, suggest

_KEYS = ("only", "set", "parts")


@dataclass(frozen=True)
class Request:
    experiments: list[str]
    overrides: list[str]
    is_selection: bool
    parts: int | None


def read_request(config: Mapping[str, Any]) -> Request:
    for key in config:
        if key not in _KEYS:
            hint = 'Overrides go in set="model.parameters.K=3".'
            raise InputError(f'unknown key "{key}". {suggest(key, _KEYS)} {hint}', "--config")
    parts = config.get("parts")
    if parts is not None and (type(parts) is not int or not 1 <= parts <= 1000):
        raise InputError("must be a whole number from 1 to 1000.", "--config parts")
    patterns = [pattern for word in _words(config, "only") for pattern in word.split(",") if pattern]
    return Request(_select(patterns), _words(config, "set"), bool(patterns), parts)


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
    for name in chosen:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*(/[A-Za-z0-9][A-Za-z0-9_-]*)*", name):
            raise InputError("names a folder of results, so use letters, digits, - and _ only.", source=f"{name}.yaml")
    return list(dict.fromkeys(chosen))
