"""Orders: small JSON files that each hold all that one job needs.

An order in the store is named after its content, and so is its result. A job therefore reruns exactly
when its content is new, whatever the files' ages, and a cluster job never sees the command line.
"""

import json
import math
from typing import Any

from presspulse.config.compose import compose
from presspulse.config.experiment import experiment_from
from presspulse.config.interpolation import references
from presspulse.pipeline.places import digest
from presspulse.pipeline.sources import sources
from presspulse.pipeline.work import work_of
from presspulse.runs.trials import Trials

_PROSE = ("title", "description", "citation")
_SECONDS_A_PART = 10
_MOST_PARTS = 32


def write_orders(name: str, overrides: list[str]) -> dict[str, Any]:
    """Load and check one experiment, and say what has to be done for it. The result is plain JSON."""
    experiment = experiment_from(compose(name, overrides))
    with experiment.composition.blaming():
        Trials(experiment).setups  # noqa: B018 (building the models reads their tables)
    simulation_tables = _text(experiment.tables.stored())
    work = work_of(experiment)
    document, library = experiment.document, experiment.composition.library
    tables = _text(experiment.tables.stored())
    pointed_at = {keys[0] for keys in references({k: v for k, v in document.items() if k not in ("figures", "claims")})}

    def without(*sections: str) -> dict[str, Any]:
        return {key: value for key, value in document.items() if key not in sections or key in pointed_at}

    def dataset(analysis: str | None) -> dict[str, Any]:
        """A dataset's config is what its numbers depend on, so that no other edit touches the file."""
        own = {"analyses": {analysis: document["analyses"][analysis]}} if analysis else {}
        own = {} if "analyses" in pointed_at else own
        config = _text(without("analyses", "figures", "claims", *_PROSE) | own)
        order = {"name": name, "config": config, "tables": tables if analysis else simulation_tables}
        stamp = {"title": experiment.title, "config": _text(without("analyses", "figures", "claims") | own)}
        code = sources().analyses if analysis else sources().simulator
        return {"key": digest(code, config, order["tables"]), "order": order, "stamp": stamp}

    data = dataset(None)
    analyses = {analysis: dataset(analysis) for analysis in work.analyses}
    for analysis, options in work.analyses.items():
        reads_data = options.reads_data and experiment.keep == "trajectories"
        analyses[analysis]["order"] |= {"analysis": analysis, "data": data["key"] if reads_data else None}
    parts = math.ceil(work.trials.runs * work.trials.effort / _SECONDS_A_PART)
    return {
        "datasets": {"data": data, **analyses},
        "runs": work.trials.runs,
        "parts": min(parts, _MOST_PARTS, work.trials.runs),
        "figures": list(work.figures),
        "whole": {"name": name, "config": _text(document), "tables": tables, "code": sources().everything},
        "read": [str(path) for path in (*library.configs, *library.tables.values())],
    }


def _text(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
