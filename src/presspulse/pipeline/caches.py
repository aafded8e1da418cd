"""What planning remembers, so that a build with nothing to do imports nothing heavy and reads no result."""

import json
import warnings
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from presspulse.config.library import STUDY_FILE, names_in_group, search_path
from presspulse.errors import warn
from presspulse.files import checksum, signature, write_if_changed
from presspulse.pipeline.places import PLANS, digest
from presspulse.pipeline.sources import code_fingerprints

Recipe = dict[str, Any]  # see recipes.py

_ATTEMPTS = 3  # at reading files that keep changing; the last reading is used, but not remembered


class RecipeCache:
    """A recipe stands for as long as every file that was consulted for it has the same content."""

    def __init__(self, overrides: Sequence[str]) -> None:
        self._overrides = list(overrides)
        self._setting = digest(code_fingerprints().everything, str(Path.cwd()), *map(str, search_path()))
        self._checksum_of = cache(lambda path: checksum(Path(path)))

    def recipe(self, name: str) -> tuple[Recipe, bool]:
        """And whether it is new."""
        file = PLANS / f"{digest(name, *self._overrides)}.json"
        cached = _read(file)
        if cached.get("setting") == self._setting:
            if all(self._checksum_of(path) == known for path, known in cached["consulted"].items()):
                return cached["recipe"], False
        from presspulse.pipeline.recipes import make_recipe

        for _ in range(_ATTEMPTS):
            with warnings.catch_warnings(record=True) as caught:
                recipe, consulted = make_recipe(name, self._overrides)
            recipe["warnings"] = list(dict.fromkeys(str(warning.message) for warning in caught))
            checksums = {str(path): checksum(path) for path in consulted}
            # Only if nothing was saved since before it was parsed are these the checksums of what was parsed.
            if all(signature(path) == before for path, before in consulted.items()):
                write_if_changed(file, json.dumps({"setting": self._setting, "consulted": checksums, "recipe": recipe}))
                break
        return recipe, True


def remembered_studies(experiments: Sequence[str]) -> dict[str, dict[str, Any]]:
    """As `read_studies` gives them, with its warnings."""
    known = names_in_group("experiment", search_path())
    files = sorted({path.with_name(STUDY_FILE) for path in known.values()})
    setting = digest(code_fingerprints().everything, *experiments, *map(str, known.values()), *map(checksum, files))
    cached = _read(PLANS / "studies.json")
    if cached.get("setting") != setting:
        from presspulse.config.study import read_studies

        with warnings.catch_warnings(record=True) as caught:
            cached = {"setting": setting, "studies": read_studies(experiments)}
        cached["warnings"] = [str(warning.message) for warning in caught]
        write_if_changed(PLANS / "studies.json", json.dumps(cached))
    for message in cached["warnings"]:
        warn(message)
    return cached["studies"]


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
