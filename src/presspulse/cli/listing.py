"""`presspulse list`."""

from pathlib import Path

from presspulse.config.library import names_in_group, search_path
from presspulse.config.yaml_reader import read_yaml
from presspulse.errors import InputError


def listing() -> str:
    lines = []
    for group in ("experiment", "model", "protocol"):
        found = names_in_group(group, search_path())
        width = max(map(len, found), default=0)
        lines += [f"{group}s:", *(f"  {name:{width}}  {_title(path)}".rstrip() for name, path in found.items())]
    return "\n".join(lines)


def _title(path: Path) -> str:
    try:
        return str(read_yaml(path).get("title") or "")
    except InputError as error:
        return f"(cannot be read: {error.problem})"
