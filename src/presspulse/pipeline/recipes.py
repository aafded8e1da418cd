"""An experiment's recipe: plain JSON that holds all that its jobs need, with a key for each dataset.

A key is a fingerprint of the config, the tables and the code, and names the result in the store. So a dataset is
computed exactly when its key is new, whatever the ages of the files.
"""

import json
import math
import re
from pathlib import Path
from typing import Any

from presspulse.config.compose import compose
from presspulse.config.experiment import experiment_from
from presspulse.config.interpolation import references
from presspulse.errors import InputError
from presspulse.files import Signature
from presspulse.paths import Keys
from presspulse.pipeline.checked import check_experiment
from presspulse.pipeline.places import digest
from presspulse.pipeline.sources import code_fingerprints
from presspulse.runs.simulator import Simulator

_PROSE = ("title", "description", "citation")
_PRESENTED = ("analyses", "figures", "claims")
_SECONDS_A_PART = 30  # long beside the few seconds that a job takes to start
_RUNS_A_PART = 100_000  # however quick a run is thought to be
_MOST_PARTS = 32  # unless the user asks for more


def make_recipe(name: str, overrides: list[str]) -> tuple[dict[str, Any], dict[Path, Signature]]:
    """Load and check one experiment. Also return the files that were consulted, as they were beforehand."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*(/[A-Za-z0-9][A-Za-z0-9_-]*)*", name):
        raise InputError("names a folder of results, so use letters, digits, - and _ only.", source=f"{name}.yaml")
    experiment = experiment_from(compose(name, overrides))
    with experiment.composition.blaming():
        simulator = Simulator(experiment)
        simulator.setups  # noqa: B018 (building the models reads their tables)
    simulation_tables = _text(experiment.tables.stored())
    checked = check_experiment(experiment, simulator)
    document, code = experiment.document, code_fingerprints()
    tables = _text(experiment.tables.stored())

    def dataset(analysis: str | None) -> dict[str, Any]:
        """A dataset's config is what its numbers depend on, so that no other edit touches the file."""
        needed: set[Keys] = {(key,) for key in document if key not in (*_PROSE, *_PRESENTED)}
        needed |= {("analyses", analysis)} if analysis else set()
        job = {
            "code": code.analyses if analysis else code.simulator,
            "analysis": analysis or "",
            "config": _text(_excerpt(document, needed)),
            "tables": tables if analysis else simulation_tables,
        }
        with_prose = _text(_excerpt(document, needed | {(key,) for key in _PROSE}))
        attributes = {"title": experiment.title, "config": with_prose}  # set on the readable copy
        return {"key": digest(*job.values()), "job": job | {"name": name}, "attributes": attributes}

    data = dataset(None)
    analyses = {analysis: dataset(analysis) for analysis in checked.analyses}
    for analysis, options in checked.analyses.items():
        reads_data = options.reads_data and experiment.keep == "trajectories"
        analyses[analysis]["job"]["data"] = data["key"] if reads_data else None
    parts = math.ceil(simulator.runs * max(simulator.effort / _SECONDS_A_PART, 1 / _RUNS_A_PART))
    recipe = {
        "datasets": {"data": data, **analyses},
        "file_names": checked.file_names,
        "runs": simulator.runs,
        "parts": min(parts, _MOST_PARTS),
        "whole": {"name": name, "config": _text(document), "tables": tables, "code": code.everything},
        "readings": checked.readings(),
        "idle_removals": experiment.composition.idle_removals,
    }
    return recipe, experiment.composition.library.consulted


def _excerpt(document: dict[str, Any], needed: set[Keys]) -> dict[str, Any]:
    """Whole sections or single entries of them, and whatever those point at."""
    excerpt = {
        section: content if (section,) in needed else {k: v for k, v in content.items() if (section, k) in needed}
        for section, content in document.items()
        if any(keys[0] == section for keys in needed)
    }
    pointed_at = {keys[:2] if keys[0] in _PRESENTED else keys[:1] for keys in references(excerpt)}
    return excerpt if pointed_at <= needed else _excerpt(document, needed | pointed_at)


def _text(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
