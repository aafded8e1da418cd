"""The report's one page. It links only to files beside it, so the folder can be zipped and sent."""

import json
from collections.abc import Mapping
from typing import Any

import jinja2

from presspulse.versions import COMPUTING, PRESENTING, versions


def render_report(summaries: list[dict[str, Any]], contents: Mapping[str, tuple[str, str]] | None = None) -> str:
    """`contents` is kept in the page for the next build: for each experiment a key, and why it is not shown."""
    studies: dict[str, dict[str, Any]] = {}
    for summary in summaries:
        folder = summary["name"].rpartition("/")[0]
        study = studies.setdefault(folder, {"name": folder or "experiments", "citation": "", "experiments": []})
        study["citation"] = study["citation"] or summary["citation"]
        study["experiments"].append(summary)
    for study in studies.values():
        study["claims"] = [(summary, claim) for summary in study["experiments"] for claim in summary["claims"]]
    claims = [claim for summary in summaries for claim in summary["claims"]]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("presspulse.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.get_template("page.html")
    return template.render(
        studies=list(studies.values()),
        claims=claims,
        count=len(summaries),
        contents=json.dumps(contents or {}),
        problems={name: problem for name, (_, problem) in (contents or {}).items() if problem},
        versions=versions(COMPUTING + PRESENTING),
    )
