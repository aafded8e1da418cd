"""`presspulse show`."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from presspulse.config.compose import is_dataset_name, is_file_name
from presspulse.config.interpolation import resolve
from presspulse.config.model_schema import Sbml
from presspulse.config.overrides import apply_override, parse_override
from presspulse.config.yaml_reader import parse_json
from presspulse.config.yaml_writer import to_yaml
from presspulse.pipeline.checked import load_checked
from presspulse.runs.netcdf import open_dataset
from presspulse.settings import validate
from presspulse.tables import TableFile, Tables
from presspulse.tables.description import describe_table

_FACTS = (
    "analysis",
    "format_version",
    "versions",
    "day_zero",
    "engine_reason",
    "accuracy_check",
    "search",
    "notes",
    "warnings",
)
_FEW = 6  # values that fit on a line


def describe(source: str, overrides: tuple[str, ...]) -> str:
    if is_dataset_name(source) and not overrides:
        with open_dataset(Path(source)) as dataset:
            return _printable(_summary(dataset))
    if Path(source).suffix.lower() in (".xml", ".sbml"):
        return _printable(_sbml(Path(source), overrides))
    if Path(source).suffix and not is_file_name(source):  # the name of an experiment has no dot
        return _printable(_table(Path(source), overrides))
    experiment = load_checked(source, overrides).experiment
    # With a sweep, resolving would freeze the references that follow it.
    return to_yaml(_without_nulls(experiment.document) if experiment.sweep else resolve(experiment.document))


def _printable(text: str) -> str:
    """A stranger's file must not send escape codes to the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def _settings(overrides: tuple[str, ...]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for override in map(parse_override, overrides):
        settings = apply_override(settings, override.keys, override.value)
    return settings


def _sbml(path: Path, overrides: tuple[str, ...]) -> str:
    from presspulse.cli.show_sbml import describe_sbml

    return describe_sbml(validate(Sbml, _settings(overrides) | {"sbml": path.name}), Tables({path.name: path}))


def _table(path: Path, overrides: tuple[str, ...]) -> str:
    return describe_table(Tables({path.name: path}), validate(TableFile, _settings(overrides) | {"file": path.name}))


def _without_nulls(node: object) -> object:
    if not isinstance(node, dict):
        return node
    return {key: _without_nulls(value) for key, value in node.items() if value is not None}


def _summary(dataset: xr.Dataset) -> str:
    lines = [str(dataset.attrs.get("title") or "(no title)"), ""]
    lines += [f"{key}: {dataset.attrs[key]}" for key in _FACTS if dataset.attrs.get(key)]
    lines += ["", "dimensions:"]
    lines += [f"  {name} ({size}): {_few(dataset[name].values)}" for name, size in dataset.sizes.items()]
    lines += ["", "variables:"]
    for name, array in dataset.data_vars.items():
        lines.append(f"  {name}({', '.join(map(str, array.dims))}): {array.attrs.get('long_name', '')}")
        if str(name).endswith("status"):
            labels, counts = np.unique(array.values.astype(str), return_counts=True)
            lines.append("    " + ", ".join(f"{count} {label}" for label, count in zip(labels, counts, strict=True)))
        elif array.size <= _FEW:
            lines.append(f"    {_few(array.values.ravel())}")
    config = to_yaml(parse_json(str(dataset.attrs.get("config", "{}"))))
    return "\n".join([*lines, "", "config:", *(f"  {line}" for line in config.splitlines())])


def _few(values: np.ndarray) -> str:
    texts = [
        f"{v:.8g}" if isinstance(v, float) else str(v)
        for v in np.r_[values[: _FEW - 1], values[_FEW - 1 :][-1:]].tolist()
    ]
    return ", ".join(texts if len(values) <= _FEW else [*texts[: _FEW // 2], "...", texts[-1]])
