"""An experiment's folder of results, and what is made from its datasets."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Self

import xarray as xr

from presspulse.analyses.claims import Finding, examine
from presspulse.errors import InputError, cause_of, dispensable, inside, warn
from presspulse.pipeline.checked import CheckedExperiment, figure_options
from presspulse.pipeline.places import PAGE, REPORT, SUMMARY
from presspulse.report.answers import Listing, answer
from presspulse.runs.constants import WithConstants
from presspulse.runs.layout import Layout
from presspulse.runs.netcdf import open_dataset
from presspulse.runs.quantity import Results
from presspulse.runs.simulator import Simulator

_ADVISED_POINTS = 10  # of a sweep; the rest are in the dataset


class ResultFiles(Mapping[str, xr.Dataset]):
    """data.nc and the analyses by name, opened when first read."""

    def __init__(self, folder: Path, analyses: Sequence[str]) -> None:
        self._paths = {name: folder / f"{name}.nc" for name in ("data", *analyses)}
        self._open: dict[str, xr.Dataset] = {}

    def __getitem__(self, name: str) -> xr.Dataset:
        if name not in self._open:
            self._open[name] = open_dataset(self._paths[name])
        return self._open[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        for dataset in self._open.values():
            dataset.close()


def present(checked: CheckedExperiment, results: ResultFiles, style: Path, folder: Path) -> list[Finding]:
    """Draw the figures into a folder, and examine the claims.

    Only a fault in the user's own figure is raised, once the others are drawn. Any other failure is a warning.
    """
    faults, readable = [], WithConstants(results, checked.simulator)
    for name, figure in checked.figures.items():
        try:
            draw(name, figure, readable, style, folder)
        except Exception as error:
            if isinstance(error, InputError) and name in (checked.experiment.figures or {}):
                faults.append(error)
            else:
                _excuse(name, error, folder)
    if faults:
        with checked.experiment.composition.blaming():
            raise faults[0]
    return [examine(name, claim, readable) for name, claim in checked.claims.items()]


def write_summary(
    name: str, checked: CheckedExperiment, results: ResultFiles, findings: Sequence[Finding], folder: Path
) -> None:
    """Also its page. `name` is the path from the report to the experiment's folder."""
    from presspulse.report.page import render_experiment
    from presspulse.report.summary import summarise

    simulator, claims = checked.simulator, list(zip(checked.claims.values(), findings, strict=True))
    told = [
        {
            "name": stem,
            "kind": checked.analyses[stem].kind,
            "listings": list(map(asdict, listings)),
            "advice": advice(results[stem], simulator),
        }
        for stem, listings in answers(checked, results).items()
    ]
    summary = summarise(name, simulator, WithConstants(results, simulator), list(checked.figures), told, claims)
    (folder / PAGE).write_bytes(render_experiment(summary, "../" * len(name.split("/")) + REPORT).encode())
    (folder / SUMMARY).write_text(json.dumps(summary, ensure_ascii=False, indent=1), "utf-8")


def answers(checked: CheckedExperiment, results: ResultFiles) -> dict[str, list[Listing]]:
    found = {}
    for name, options in checked.analyses.items():
        with dispensable(f"the answer of {name}"):
            found[name] = answer(results[name], options.headline, checked.simulator.result_names.axes)
    return found


def advice(dataset: xr.Dataset, simulator: Simulator) -> list[str]:
    """What an analysis's search covered, its notes, and the overrides that apply its result at the first points."""
    name = Layout.of_points(simulator).free_name("overrides")
    texts = dataset[name].values.flat[:_ADVISED_POINTS] if name in dataset.data_vars else ()
    places = (f" at {simulator.grid.describe(point)}" * bool(simulator.grid.shape) for point in range(len(texts)))
    lines = [f"to apply the result{place}, override {text}" for place, text in zip(places, texts, strict=True) if text]
    lines += dataset.attrs.get("notes", "").splitlines()
    sought = dataset.attrs.get("sought", "equilibria")
    return [f"search for {sought}: {dataset.attrs['search']}", *lines] if "search" in dataset.attrs else lines


def draw(name: str, figure: dict[str, object], results: Results, style: Path, folder: Path) -> None:
    from presspulse.figures.render import render

    with inside(f"figures.{name}"):
        render(figure_options(figure), results, style, _files_of(name, folder))


def _excuse(name: str, error: Exception, folder: Path) -> None:
    from presspulse.figures.render import render_notice

    notice = f'figure "{name}" could not be drawn: {cause_of(error)}'
    warn(f"{notice}. The datasets are not affected. To do without it, write figures: {{{name}: null}}")
    render_notice(f"The {notice}.", _files_of(name, folder))


def _files_of(figure: str, folder: Path) -> list[Path]:
    return [folder / f"{figure}.png", folder / f"{figure}.pdf"]
