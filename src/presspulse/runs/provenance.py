"""What a dataset carries so that it explains itself and can be run again."""

import json
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from typing import Any

from presspulse import limits
from presspulse.config.compose import compose_stored
from presspulse.config.experiment import Experiment, experiment_from
from presspulse.errors import InputError
from presspulse.tables import Tables

FORMAT_VERSION = 1

_LIBRARIES = ("presspulse", "heyoka", "numba", "numpy", "scipy", "sympy")


@cache
def versions() -> dict[str, str]:
    found = {}
    for name in _LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found


def provenance(experiment: Experiment) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "title": experiment.title,
        "config": json.dumps(experiment.document, ensure_ascii=False),
        "tables": json.dumps(experiment.tables.stored(), ensure_ascii=False, separators=(",", ":")),
        "versions": ", ".join(f"{name} {version}" for name, version in versions().items()),
    }


def restore(attributes: Mapping[str, Any], name: str, overrides: tuple[str, ...] = ()) -> Experiment:
    """The experiment stored in a dataset. It is as untrusted as any file, and never reads the disk."""
    config, tables = attributes.get("config"), attributes.get("tables", "{}")
    if not (isinstance(config, str) and isinstance(tables, str) and len(tables) <= 2 * limits.TABLE_BYTES):
        raise InputError("holds no config that can be run again.", source=name)
    composition = compose_stored(config, name, overrides)
    with composition.blaming():
        try:
            stored = json.loads(tables)
        except (ValueError, RecursionError):
            raise InputError("its stored tables are damaged.") from None
        return experiment_from(composition, Tables.restore(stored, composition.library.tables))
