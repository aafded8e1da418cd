"""What planning remembers, so that a build with nothing to do imports nothing heavy and reads no result."""

import json
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from presspulse.config.library import STUDY_FILE, names_in_group, search_path
from presspulse.files import Signature, checksum, signature, write_if_changed
from presspulse.pipeline.places import PLANS, digest
from presspulse.pipeline.sources import code_fingerprints

Recipe = dict[str, Any]  # see recipes.py
Consulted = dict[Path, Signature]  # as each file was before it was read

_ATTEMPTS = 3  # at reading files that keep changing; the last reading is used, but not remembered


class Reading(NamedTuple):
    content: dict[str, Any]
    warnings: list[str]
    is_new: bool


class PlanCache:
    """What was read stands for as long as every file that was consulted for it has the same content."""

    def __init__(self, overrides: Sequence[str]) -> None:
        self._overrides = list(overrides)
        self._setting = digest(code_fingerprints().everything, str(Path.cwd()), *map(str, search_path()))
        self._checksum_of = cache(lambda path: checksum(Path(path)))

    def recipe(self, name: str) -> Reading:
        def read() -> tuple[Recipe, Consulted]:
            from presspulse.pipeline.recipes import make_recipe

            return make_recipe(name, self._overrides)

        return self._remembered(digest(name, *self._overrides), self._setting, read)

    def studies(self, experiments: Sequence[str]) -> Reading:
        """As `read_studies` gives them."""
        known = names_in_group("experiment", search_path())

        def read() -> tuple[dict[str, Any], Consulted]:
            from presspulse.config.study import read_studies

            files = {path.with_name(STUDY_FILE) for path in known.values()}
            consulted = {file: signature(file) for file in sorted(files)}
            return read_studies(experiments), consulted

        return self._remembered("studies", digest(self._setting, *experiments, *map(str, known.values())), read)

    def _remembered(self, stem: str, setting: str, read: Callable[[], tuple[dict[str, Any], Consulted]]) -> Reading:
        cached = _read(file := PLANS / f"{stem}.json")
        if cached.get("setting") == setting:
            if all(self._checksum_of(path) == known for path, known in cached["consulted"].items()):
                return Reading(cached["content"], cached["warnings"], is_new=False)
        for _ in range(_ATTEMPTS):
            with warnings.catch_warnings(record=True) as caught:
                content, consulted = read()
            messages = list(dict.fromkeys(str(warning.message) for warning in caught))
            checksums = {str(path): checksum(path) for path in consulted}
            # Only if nothing was saved since before it was parsed are these the checksums of what was parsed.
            if all(signature(path) == before for path, before in consulted.items()):
                kept = {"setting": setting, "consulted": checksums, "content": content, "warnings": messages}
                write_if_changed(file, json.dumps(kept))
                break
        return Reading(content, messages, is_new=True)


class ChecksumCache:
    """Reads a result again only if the file system says that it was touched."""

    _FILE = PLANS / "checksums.json"

    def __init__(self) -> None:
        self._known = _read(self._FILE)

    def __call__(self, path: Path) -> str:
        now = signature(path)
        if self._known.get(str(path), [None])[0] != now:
            self._known[str(path)] = [now, checksum(path)]
        return self._known[str(path)][1]

    def save(self) -> None:
        write_if_changed(self._FILE, json.dumps(self._known))


def _read(file: Path) -> dict[str, Any]:
    try:
        return json.loads(file.read_text("utf-8"))
    except (OSError, ValueError):
        return {}
