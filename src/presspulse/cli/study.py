"""`presspulse init`."""

import shutil
from pathlib import Path

from presspulse.errors import InputError
from presspulse.files import bundled
from presspulse.reference.schema import schema_text

_README = """\
# {name}

A presspulse study. `snakemake --cores 8` builds every experiment into `results/`; open `results/index.html`.

| Where | What |
|---|---|
| `conf/experiment/` | One YAML file an experiment. `presspulse run NAME` runs one |
| `conf/model/`, `conf/protocol/` | Parts that experiments share. A file here shadows a shipped one of the same name |
| `conf/style.mplstyle` | Optional: replaces the shipped style of the figures |

`presspulse list` shows the shipped models and experiments, and `--config only="uechi/*"` builds a shipped paper.
`presspulse help` describes every setting.
"""

_SCHEMA = "experiment.schema.json"


def create_study(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(path.name != ".git" for path in folder.iterdir())):
        raise InputError("already exists and is not empty. Choose a new folder.", source=str(folder))
    shipped = bundled()
    for group in ("experiment", "model", "protocol"):
        (folder / "conf" / group).mkdir(parents=True)
    for example in sorted((shipped / "conf" / "experiment" / "tutorial").glob("*.yaml")):
        text = f"# yaml-language-server: $schema=../{_SCHEMA}\n{example.read_text('utf-8')}"
        (folder / "conf" / "experiment" / example.name).write_text(text, "utf-8")
    (folder / "conf" / _SCHEMA).write_text(schema_text(), "utf-8")
    (folder / "README.md").write_text(_README.format(name=folder.resolve().name), "utf-8")
    (folder / ".gitignore").write_text("/results/\n.snakemake/\n", "utf-8")
    shutil.copyfile(shipped / "Snakefile", folder / "Snakefile")
    shutil.copytree(shipped / "workflow" / "profiles", folder / "workflow" / "profiles")
