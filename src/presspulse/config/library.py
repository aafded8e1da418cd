"""Where named configs are found, and the reading of one of them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from presspulse import limits
from presspulse.errors import InputError
from presspulse.files import Signature, bundled, signature
from presspulse.paths import Keys

GROUPS = ("model", "protocol", "experiment")
STUDY_FILE = "_study.yaml"

# Under these keys, "file" would be one of the user's own names.
_NAMESPACES = ("parameters", "equations", "define", "observe", "noise", "where")


def names_a_file(keys: Keys) -> bool:
    return keys == ("model", "sbml") or (keys[-1:] == ("file",) and not set(keys[-2:-1]) & set(_NAMESPACES))


def search_path(*folders: Path) -> tuple[Path, ...]:
    """The user's conf folders that exist, nearest first, and then the shipped one."""
    candidates = [*folders, Path.cwd() / "conf", bundled() / "conf"]
    return tuple(dict.fromkeys(folder.resolve() for folder in candidates if folder.is_dir()))


def folders_around(file: Path) -> list[Path]:
    """Where a standalone file's defaults may be: beside it, in a conf/ beside it, or in the conf/ above it."""
    above = [folder for folder in file.resolve().parents if folder.name == "conf"]
    return [file.parent, file.parent / "conf", *above[:1]]


def names_in_group(group: str, roots: tuple[Path, ...]) -> dict[str, Path]:
    """Each config of a group, by name. A name with a part that starts with _ is only there to be inherited."""
    found: dict[str, Path] = {}
    for root in roots:
        for path in sorted((root / group).rglob("*.yaml")):
            name = path.relative_to(root / group).with_suffix("")
            if not any(part.startswith(("_", ".")) for part in name.parts):
                found.setdefault(name.as_posix(), path)
    return found


@dataclass
class Library:
    """The files behind one experiment."""

    roots: tuple[Path, ...]
    configs: list[Path] = field(default_factory=list)
    tables: dict[str, Path] = field(default_factory=dict)  # by the label that stands in the config
    reserved: set[str] = field(default_factory=set)  # labels of tables that a dataset brought along
    # Every path that was consulted, a missing one too, as it was before it was read. Links are left unresolved.
    consulted: dict[Path, Signature] = field(default_factory=dict)

    def find(self, name: str) -> Path | None:
        if ".." in Path(name).parts or Path(name).is_absolute() or "\\" in name:
            raise InputError(f'"{name}" leads out of the conf folder. Name a config inside it.', "defaults")
        file = name if name.endswith(".yaml") else f"{name}.yaml"
        return next((root / file for root in self.roots if self._consult(root / file).is_file()), None)

    def _consult(self, path: Path) -> Path:
        self.consulted.setdefault(path, signature(path))
        return path

    def remember(self, path: Path) -> None:
        if path not in self.configs:
            self.configs.append(path)
        if len(self.configs) > limits.COMPOSED_FILES:
            raise InputError(f"past the limit on composed files ({limits.COMPOSED_FILES}).", "defaults")

    def anchor(self, node: Any, folder: Path, keys: Keys = ()) -> Any:
        """Replace each file path by a label, so that the config names no place on this machine."""
        if isinstance(node, dict):
            anchored = {key: self.anchor(item, folder, (*keys, key)) for key, item in node.items()}
            if keys[:1] == ("sweep",) and "values" in node:
                anchored["values"] = self._anchor_swept(node.get("vary", keys[-1]), anchored["values"], folder)
            return anchored
        if isinstance(node, list):
            return [self.anchor(item, folder, (*keys, "")) for item in node]
        if names_a_file(keys) and isinstance(node, str) and "${" not in node and node != "???":
            return self._label(folder / node)
        return node

    def _anchor_swept(self, vary: Any, values: Any, folder: Path) -> Any:
        if not isinstance(values, list):
            return values
        if isinstance(vary, str):
            files = vary.endswith(".file") or vary in ("sbml", "model.sbml")
            return [self.anchor(v, folder, ("file",)) if files and isinstance(v, str) else v for v in values]
        if not isinstance(vary, list) or any(not isinstance(row, list) or len(row) != len(vary) for row in values):
            return values
        columns = [self._anchor_swept(path, [row[i] for row in values], folder) for i, path in enumerate(vary)]
        return [list(row) for row in zip(*columns, strict=True)]

    def _label(self, path: Path) -> str:
        if "\0" in str(path):
            raise InputError("a file's name cannot hold a NUL character.")
        label, copy = self._consult(path).name, 1
        while label in self.reserved or self.tables.setdefault(label, path.resolve()) != path.resolve():
            copy += 1
            label = f"{path.stem} ({copy}){path.suffix}"
        return label


def style_file(roots: tuple[Path, ...]) -> Path:
    """The user's style if there is one, else the shipped one."""
    candidates = (root / "style.mplstyle" for root in (*roots, *search_path()))
    return next(path for path in candidates if path.is_file())
