"""Overrides that remove something which is not there."""

from collections.abc import Mapping, Sequence

from presspulse.errors import InputError, warn
from presspulse.paths import split_path

_NAMED_ENTRIES = ("protocol", "sweep", "uncertain")


def object_to_idle_removals(experiments: Sequence[Mapping[str, str]]) -> None:
    """Each mapping gives an experiment's idle removals, with a hint. One that fits any experiment is valid."""
    for path, hint in experiments[0].items() if experiments else ():
        if all(path in others for others in experiments):
            keys, problem = split_path(path), f"there is nothing of that name to remove. {hint}".strip()
            if keys[0] in _NAMED_ENTRIES and len(keys) == 2:
                raise InputError(problem, path, "override")
            warn(f"override: {path}: {problem}")  # it may be a setting that was left at its default
