"""The hidden file in a folder of results that says which files presspulse wrote there, and from what."""

import json
import re
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from presspulse.files import checksum, write_if_changed
from presspulse.pipeline.places import PAGE, SUMMARY

LEDGER = ".presspulse.json"
UNPLANNED = ""  # the key of a file that no build has planned, and that the next build therefore replaces

_RESULT_NAME = re.compile(r"[A-Za-z0-9][\w-]*\.(nc|png|pdf|json|html)")
_OUR_PAGE = b'<meta name="generator" content="presspulse">'
_PNG_HEADER_BYTES = 200  # the name of the software comes before the pixels


@dataclass(frozen=True)
class WrittenFile:
    key: str  # the fingerprint of all that it was made from
    checksum: str


@dataclass
class Ledger:
    experiment: str = ""  # its name, if it has one in a conf folder
    files: dict[str, WrittenFile] = field(default_factory=dict)

    def save(self, folder: Path) -> None:
        write_if_changed(folder / LEDGER, json.dumps(asdict(self), indent=1, sort_keys=True))


def read_ledger(folder: Path) -> Ledger:
    try:
        stored = json.loads((folder / LEDGER).read_text("utf-8"))
        # A ledger may come from a stranger, and must not name a file elsewhere.
        files = {name: WrittenFile(**file) for name, file in stored["files"].items() if _RESULT_NAME.fullmatch(name)}
        return Ledger(str(stored["experiment"]), files)
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return _reconstructed(folder)


def _reconstructed(folder: Path) -> Ledger:
    """Version 0.1 kept no ledger, and a copy may have lost it. Then a file must show by itself that it is ours."""
    experiment, names, figures = "", [], {"timeseries"}
    with suppress(OSError, ValueError, KeyError, TypeError):
        summary = json.loads((folder / SUMMARY).read_text("utf-8"))
        if {"name", "config", "claims", "datasets", "accuracy"} <= set(summary):
            figures |= set(summary["figures"])
            experiment, names = str(summary["name"]), [SUMMARY]
    with suppress(OSError):
        names += [PAGE] * (_OUR_PAGE in (folder / PAGE).read_bytes())
    for path in [folder / "data.nc", *sorted(set(folder.glob("*.nc")) - {folder / "data.nc"})]:
        if (names or path.stem == "data") and (config := _config_of_own_dataset(path)):
            names.append(path.name)
            figures |= {*(config.get("figures") or ()), *(config.get("analyses") or ())}
    if names:
        drawn = [stem for stem in figures if _RESULT_NAME.fullmatch(f"{stem}.png") and _is_own_figure(folder, stem)]
        names += [f"{stem}.{form}" for stem in drawn for form in ("png", "pdf")]
    return Ledger(experiment, {name: WrittenFile(UNPLANNED, checksum(folder / name)) for name in names})


def _config_of_own_dataset(path: Path) -> dict | None:
    """None for a user's own file, for a copy under another name, and for one that xarray has saved again."""
    if not path.is_file():
        return None
    from presspulse.runs.netcdf import open_file

    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError), open_file(path) as file:
        config, attributes = json.loads(file.config), file.ncattrs()
        named_by_us = path.stem in config["analyses"] if "analysis" in attributes else path.stem == "data"
        saved_again = any("_FillValue" in variable.ncattrs() for variable in file.variables.values())
        if "format_version" in attributes and named_by_us and not saved_again:
            return dict(config)
    return None


def _is_own_figure(folder: Path, stem: str) -> bool:
    """Ours come as a pair from Matplotlib, and unlike its usual PDF have no date."""
    with suppress(OSError):
        png, pdf = ((folder / f"{stem}.{form}").read_bytes() for form in ("png", "pdf"))
        return b"Matplotlib" in png[:_PNG_HEADER_BYTES] and b"Matplotlib" in pdf and b"/CreationDate" not in pdf
    return False
