"""`_study.yaml`: how the report presents a folder of experiments. No experiment inherits it."""

from collections.abc import Iterable
from typing import Any

from presspulse.config.library import STUDY_FILE, names_in_group, search_path
from presspulse.config.yaml_reader import read_yaml
from presspulse.errors import InputError, suggest, warn
from presspulse.settings import Names, Settings, validate


class Study(Settings):
    """An optional file `_study.yaml` beside a folder's experiments says how the report presents them."""

    title: str = ""
    """The study has this heading, by default the folder's name."""
    finding: str = ""
    """The report leads with this main finding, of a few sentences."""
    order: Names = ()
    """These experiments come first, in this order. The others follow by name."""
    cover: str = ""
    """The first figure of this experiment goes with the finding."""


def read_studies(experiments: Iterable[str]) -> dict[str, dict[str, Any]]:
    """For each folder of these experiments that has such a file, its settings as plain data."""
    studies, known = {}, names_in_group("experiment", search_path())
    for folder, place in {name.rpartition("/")[0]: known[name].parent for name in experiments}.items():
        if (place / STUDY_FILE).exists():
            source = f"{folder}/{STUDY_FILE}".lstrip("/")
            try:
                study = validate(Study, read_yaml(place / STUDY_FILE))
            except InputError as error:
                error.source = source
                raise
            members = [name.rpartition("/")[2] for name in known if name.rpartition("/")[0] == folder]
            for name in (*study.order, study.cover):
                if name and name not in members:
                    warn(f'{source}: this folder has no experiment "{name}". {suggest(name, members)}')
            studies[folder] = study.model_dump(mode="json")
    return studies
