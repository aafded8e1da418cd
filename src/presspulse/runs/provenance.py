"""What a dataset carries so that it explains itself and can be run again."""

import json
from collections.abc import Mapping
from typing import Any

from presspulse import limits
from presspulse.config.compose import compose_stored
from presspulse.config.experiment import Experiment, experiment_from
from presspulse.errors import InputError
from presspulse.tables import Tables
from presspulse.versions import FORMAT_VERSION, versions


def provenance(experiment: Experiment) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "title": experiment.title,
        "config": json.dumps(experiment.document, ensure_ascii=False),
        "tables": json.dumps(experiment.tables.stored(), ensure_ascii=False, separators=(",", ":")),
        "versions": versions(),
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
