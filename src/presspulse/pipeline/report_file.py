"""The report on disk. It shows an experiment from the summary in its folder, or else says why it does not."""

import html
import json
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from presspulse.errors import InputError
from presspulse.files import replacing
from presspulse.locks import turn_in
from presspulse.pipeline.ledger import UNPLANNED, read_ledger
from presspulse.pipeline.places import PAGE, REPORT, SUMMARY

SHOWN = ""  # in place of a problem
UNFINISHED = "Its results are out of date or incomplete: a build or run of it has failed, or has not finished."

_OUR_TITLE = "<title>presspulse report</title>"
_CONTENTS = re.compile(r'<meta name="contents" content="([^"]*)">')
_STUDIES = re.compile(r'<meta name="studies" content="([^"]*)">')

Studies = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class ReportFile:
    root: Path

    @property
    def path(self) -> Path:
        return self.root / REPORT

    def contents(self) -> dict[str, tuple[str, str]]:
        """For each experiment that it lists: the key of the summary that is shown, and the problem if none is."""
        page = self._page()
        if stated := _CONTENTS.search(page):
            return {name: (key, problem) for name, (key, problem) in json.loads(html.unescape(stated[1])).items()}
        return dict.fromkeys(re.findall(r'<article id="([^"]+)">', page), (UNPLANNED, SHOWN))  # from version 0.1

    def studies(self) -> Studies:
        """The settings with which it presents each folder."""
        stated = _STUDIES.search(self._page())
        return json.loads(html.unescape(stated[1])) if stated else {}

    def _page(self) -> str:
        """Empty unless it is ours."""
        try:
            page = self.path.read_text("utf-8")
        except (OSError, UnicodeError):
            return ""
        return page if _OUR_TITLE in page else ""

    def refuse_foreign(self) -> None:
        if os.path.lexists(self.path) and not self._page():
            raise InputError("is not a presspulse report, and will not be replaced. Move it.", source=str(self.path))

    def discard(self) -> None:
        """Remove it, if it is ours."""
        if self._page():
            self.path.unlink(missing_ok=True)

    def write(self, problems: Mapping[str, str], studies: Studies) -> None:
        """List just these experiments, each with its problem or as SHOWN."""
        self.root.mkdir(parents=True, exist_ok=True)
        with turn_in(self.root):
            self._render(problems, studies)

    def amend(self, problems: Mapping[str, str]) -> None:
        """Change what it says about those of these experiments that it lists."""
        if self.path.exists():
            with turn_in(self.root):
                listed = {name: problem for name, (_, problem) in self.contents().items()}
                if any(
                    name in listed and (problem == SHOWN or problem != listed[name])
                    for name, problem in problems.items()
                ):
                    self._render(
                        {name: problems.get(name, problem) for name, problem in listed.items()}, self.studies()
                    )

    def _render(self, problems: Mapping[str, str], studies: Studies) -> None:
        from presspulse.report.page import render_index

        summaries, contents = [], {}
        for name, problem in problems.items():
            contents[name] = (UNPLANNED, problem or UNFINISHED)
            summary, files = self.root / name / SUMMARY, read_ledger(self.root / name).files
            if problem == SHOWN and SUMMARY in files and summary.exists():
                page = PAGE if PAGE in files and summary.with_name(PAGE).exists() else None  # version 0.1 wrote none
                summaries.append(json.loads(summary.read_text("utf-8")) | {"name": name, "page": page})
                contents[name] = (files[SUMMARY].key, SHOWN)
        page = render_index(summaries, contents, studies)
        if page != self._page():
            with replacing(self.path) as temporary:
                temporary.write_bytes(page.encode("utf-8"))
                self.refuse_foreign()  # at the last moment, since the user may save a file at any time


def reports_on(folder: Path) -> Iterator[tuple[ReportFile, str]]:
    """Each report that lists this folder, and the name under which it does."""
    for path in dict.fromkeys([Path(os.path.abspath(folder)), folder.resolve()]):  # noqa: PTH100 (links are kept)
        for root in path.parents:
            report, name = ReportFile(root), path.relative_to(root).as_posix()
            if name in report.contents():
                yield report, name
