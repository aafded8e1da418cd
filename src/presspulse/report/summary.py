"""All that the report says about one experiment, as plain data."""

import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from presspulse.analyses.claims import Claim, Finding
from presspulse.config.yaml_writer import to_yaml
from presspulse.errors import dispensable
from presspulse.models.build import written_out
from presspulse.report.equations import ShownModel, show_model
from presspulse.report.evidence import evidence
from presspulse.runs.quantity import Results
from presspulse.runs.simulator import Simulator

_LONGEST_VALUE = 120  # characters of a vector or a matrix; the config has the rest


def summarise(
    name: str,
    simulator: Simulator,
    results: Results,
    figures: Sequence[str],
    answers: Sequence[dict[str, Any]],
    claims: Sequence[tuple[Claim, Finding]],
) -> dict[str, Any]:
    experiment, data = simulator.experiment, results["data"]
    model = written_out(experiment.model, experiment.tables)
    shown = ShownModel(remarks=["The equations could not be shown. They are in the config below."])
    with dispensable("the model's equations"):
        shown = show_model(experiment.model, experiment.tables, experiment.protocol)
    return {
        "name": name,
        "title": experiment.title or name,
        "description": experiment.description,
        "citation": experiment.citation,
        "equations": shown.rows,
        "model_remarks": shown.remarks,
        "rules": _entries(getattr(model, "reactions", None) or getattr(model, "rules", {})),
        "events": [(name, event.wording) for name, event in getattr(model, "events", {}).items()],
        "parameters": [f"{key} = {_brief(value)}" for key, value in model.parameters.items() if key[0] != "#"],
        "indices": [f"{name}: {_brief(given)}" for name, given in model.indices.items()],
        "protocol": _entries(experiment.protocol),
        "sweep": [f"{axis} ({len(labels)} values)" for axis, labels in simulator.grid.coordinates.items()],
        "uncertain": _entries(experiment.uncertain),
        "replicates": experiment.replicates,
        "engine": data.attrs["engine_reason"],
        "accuracy": data.attrs["accuracy_check"],
        "warnings": [
            f"{stem}: {line}"
            for stem, dataset in results.items()
            for line in dataset.attrs.get("warnings", "").splitlines()
        ],
        "datasets": list(results),
        "figures": list(figures),
        "claims": [
            asdict(finding) | {"line": str(finding), "evidence": asdict(evidence(claim, finding, results))}
            for claim, finding in claims
        ],
        "answers": list(answers),
        "gist": _gist(answers, [finding for _, finding in claims])
        or textwrap.shorten(experiment.description, 2 * _LONGEST_VALUE, placeholder=" ..."),
        "config": to_yaml(experiment.document),
    }


def _gist(answers: Sequence[dict[str, Any]], findings: Sequence[Finding]) -> str:
    """One line for the gallery: a claim that holds, or else the first values that need no table."""
    for finding in findings:
        if finding.met and finding.verdict != "contradicted":
            return finding.says
    for listing in (listing for answer in answers for listing in answer["listings"][:1] if not listing["head"]):
        return "; ".join(map(": ".join, listing["rows"])) + f", {listing['caption']}" * bool(listing["caption"])
    return ""


def _brief(value: Any) -> str:
    text = str(value).replace("'", "")
    return text if isinstance(value, str) else textwrap.shorten(text, _LONGEST_VALUE, placeholder=" ...")


def _entries(entries: dict[str, Any]) -> list[tuple[str, str]]:
    def shown(value: Any) -> str:
        return ", ".join(map(str, value)) if isinstance(value, tuple) else str(value)

    settings = {name: entry.model_dump(exclude_unset=True, by_alias=True) for name, entry in entries.items()}
    order = {"kind": 0, "target": 1}
    return [
        (name, "; ".join(f"{key} {shown(given[key])}" for key in sorted(given, key=lambda key: order.get(key, 2))))
        for name, given in settings.items()
    ]
