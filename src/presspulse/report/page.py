"""The report's pages. They link only to files in the folder of results, so that it can be zipped and sent."""

import json
import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import jinja2

from presspulse.config.study import Study
from presspulse.versions import COMPUTING, PRESENTING, versions

Summary = dict[str, Any]


def render_experiment(summary: Summary, index: str) -> str:
    """`index` is the path from this page to the report's first."""
    return _render("experiment.html", experiment=summary, index=index)


def render_index(
    summaries: list[Summary], contents: Mapping[str, tuple[str, str]], studies: Mapping[str, Mapping[str, Any]]
) -> str:
    """Each summary has its `page`, or none. `contents` and `studies` are kept in the index for the next build."""
    folders: dict[str, list[Summary]] = {}
    for summary in summaries:
        folders.setdefault(summary["name"].rpartition("/")[0], []).append(summary)
    shown = [_study(folder, Study(**studies.get(folder, {})), members) for folder, members in folders.items()]
    return _render(
        "index.html",
        studies=sorted(shown, key=lambda study: (not study["finding"], study["folder"])),
        experiments=summaries,
        contents=json.dumps(contents),
        settings=json.dumps(studies),
        problems={name: problem for name, (_, problem) in contents.items() if problem},
    )


def _study(folder: str, study: Study, members: list[Summary]) -> dict[str, Any]:
    def stem(summary: Summary) -> str:
        return summary["name"].rpartition("/")[2]

    def rank(summary: Summary) -> tuple[int, list[int | str]]:
        """The others follow by name, with fig2 before fig10."""
        pieces = re.split(r"([0-9]+)", stem(summary))
        place = study.order.index(stem(summary)) if stem(summary) in study.order else len(study.order)
        return place, [int(piece) if k % 2 else piece for k, piece in enumerate(pieces)]

    members = sorted(members, key=rank)
    drawn = [summary for summary in members if summary["figures"]]
    citations = {summary["citation"] for summary in members}
    return {
        "folder": folder,
        "title": study.title or folder or "Experiments",
        "finding": study.finding,
        "citation": citations.pop() if len(citations) == 1 else "",
        "cover": min(drawn, key=lambda summary: stem(summary) != study.cover, default=None),
        "experiments": members,
    }


def _render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values, versions=versions(COMPUTING + PRESENTING))


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("presspulse.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
