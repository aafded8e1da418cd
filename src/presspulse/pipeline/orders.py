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
from presspulse.paths import Keys
from presspulse.pipeline.places import digest
from presspulse.pipeline.sources import sources
from presspulse.pipeline.work import work_of
from presspulse.runs.trials import Trials

_PROSE = ("title", "description", "citation")
_PRESENTED = ("analyses", "figures", "claims")
_SECONDS_A_PART = 30
_RUNS_A_PART = 100_000
_MOST_PARTS = 32


def write_orders(name: str, overrides: list[str]) -> dict[str, Any]:
    """Load and check one experiment, and say what has to be done for it. The result is plain JSON."""
    experiment = experiment_from(compose(name, overrides))
    with experiment.composition.blaming():
        trials = Trials(experiment)
        trials.setups  # noqa: B018 (building the models reads their tables)
    simulation_tables = _text(experiment.tables.stored())
    work = work_of(experiment, trials)
    document, library = experiment.document, experiment.composition.library
    tables = _text(experiment.tables.stored())

    def dataset(analysis: str | None) -> dict[str, Any]:
        """A dataset's config is what its numbers depend on, so that no other edit touches the file."""
        needed: set[Keys] = {(key,) for key in document if key not in (*_PROSE, *_PRESENTED)}
        needed |= {("analyses", analysis)} if analysis else set()
        config = _text(_excerpt(document, needed))
        order = {"name": name, "config": config, "tables": tables if analysis else simulation_tables}
        stamp = {"title": experiment.title, "config": _text(_excerpt(document, needed | {(key,) for key in _PROSE}))}
        code = sources().analyses if analysis else sources().simulator
        return {"key": digest(code, analysis or "", config, order["tables"]), "order": order, "stamp": stamp}

    data = dataset(None)
    analyses = {analysis: dataset(analysis) for analysis in work.analyses}
    for analysis, options in work.analyses.items():
        reads_data = options.reads_data and experiment.keep == "trajectories"
        analyses[analysis]["order"] |= {"analysis": analysis, "data": data["key"] if reads_data else None}
    parts = math.ceil(work.trials.runs * max(work.trials.effort / _SECONDS_A_PART, 1 / _RUNS_A_PART))
    return {
        "datasets": {"data": data, **analyses},
        "runs": work.trials.runs,
        "parts": min(parts, _MOST_PARTS, work.trials.runs),
        "figures": list(work.figures),
        "whole": {"name": name, "config": _text(document), "tables": tables, "code": sources().everything},
        "tables": [str(path) for path in library.tables.values()],
        "read": [str(path) for path in (*library.configs, *library.tables.values())],
    }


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
