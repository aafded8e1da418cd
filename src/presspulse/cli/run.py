"""`presspulse run`."""

from pathlib import Path

import click

from presspulse.config.compose import is_dataset_name, is_file_name
from presspulse.config.library import names_in_group, search_path
from presspulse.errors import InputError
from presspulse.pipeline.direct import run_directly
from presspulse.pipeline.places import root_for
from presspulse.pipeline.results import ResultFiles, advice
from presspulse.pipeline.work import load_work
from presspulse.runs.comparison import compare_datasets
from presspulse.runs.netcdf import open_dataset
from presspulse.runs.parallel import available_cores


def run_experiment(source: str, overrides: tuple[str, ...], folder: Path | None, cores: int | None) -> None:
    work = load_work(source, overrides)
    folder = folder or _default_folder(source, overrides)
    if is_dataset_name(source) and Path(source).resolve().parent == folder.resolve():
        if Path(source).stem in ("data", *work.analyses):
            raise InputError("the run would replace this very file. Choose another folder with -o.", source=source)
    for label in work.experiment.tables.stored():
        path = work.experiment.composition.library.tables.get(label)
        click.echo(f"read {path}" if path else f"read {label}, as stored in the dataset")
    written, findings = run_directly(work, folder, min(cores or available_cores(), available_cores()))
    with ResultFiles(folder, list(work.analyses)) as results:
        for name, dataset in results.items():
            for line in advice(dataset, work.trials):
                click.echo(f"{name}: {line}")
        if is_dataset_name(source):
            with open_dataset(Path(source)) as stored:
                kind = stored.attrs.get("analysis")
                twins = [name for name in results if results[name].attrs.get("analysis") == kind] or ["data"]
                twin = results[Path(source).stem if Path(source).stem in twins else twins[0]]
                click.echo(f"compared with {source}: {compare_datasets(stored, twin)}")
    for finding in findings:
        click.echo(finding)
    click.echo(f"wrote {', '.join(path.name for path in written)} in {folder}")
    if not overrides and not all(finding.met for finding in findings):
        raise SystemExit(1)


def _default_folder(source: str, overrides: tuple[str, ...]) -> Path:
    root, stem = root_for(overrides), Path(source).stem.strip(".") or "experiment"
    if is_dataset_name(source):
        return root / "_reruns" / stem
    if not is_file_name(source):
        return root / source
    named = names_in_group("experiment", search_path())
    for name, path in named.items():
        if path == Path(source).resolve():
            return root / name
    taken = stem.startswith("_") or any(name.partition("/")[0] == stem for name in named)
    return root / "_files" / stem if taken else root / stem
