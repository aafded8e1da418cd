"""`presspulse run`."""

from pathlib import Path

import click

from presspulse.config.compose import is_dataset_name, is_file_name
from presspulse.config.library import names_in_group, search_path
from presspulse.errors import InputError
from presspulse.pipeline.checked import load_checked
from presspulse.pipeline.direct import run_directly
from presspulse.pipeline.ledger import read_ledger
from presspulse.pipeline.places import root_for
from presspulse.pipeline.results import ResultFiles, advice, answers
from presspulse.runs.comparison import compare_datasets
from presspulse.runs.netcdf import open_dataset
from presspulse.runs.parallel import available_cores


def run_experiment(source: str, overrides: tuple[str, ...], folder: Path | None, cores: int | None) -> None:
    checked, name = load_checked(source, overrides), _name_in_conf(source)
    folder = folder or root_for(overrides) / (name or _folder_for_file(source))
    if is_dataset_name(source) and (file := Path(source).resolve()).parent == folder.resolve():
        if file.name in (*checked.file_names, *read_ledger(folder).files):
            raise InputError("the run would replace this very file. Choose another folder with -o.", source=source)
    for line in checked.readings():
        click.echo(line)
    dropped, findings = run_directly(checked, folder, min(cores or available_cores(), available_cores()), name)
    with ResultFiles(folder, list(checked.analyses)) as results:
        for stem, listings in answers(checked, results).items():
            click.echo(f"{stem} ({checked.analyses[stem].kind})")
            for line in (line for listing in listings for line in listing.lines()):
                click.echo(f"  {line}")
        for stem, dataset in results.items():
            for line in advice(dataset, checked.simulator):
                click.echo(f"{stem}: {line}")
        if is_dataset_name(source):
            click.echo(f"compared with {source}: {_comparison(Path(source), results)}")
    for finding in findings:
        click.echo(finding)
    if dropped:
        click.echo(f"removed {', '.join(dropped)}, left by an earlier run of another config")
    click.echo(f"wrote {', '.join(sorted(checked.file_names))} in {folder}")
    if not overrides and not all(finding.met for finding in findings):
        raise SystemExit(1)


def _comparison(source: Path, results: ResultFiles) -> str:
    with open_dataset(source) as stored:
        kind = stored.attrs.get("analysis")
        twins = [name for name in results if results[name].attrs.get("analysis") == kind] or ["data"]
        return compare_datasets(stored, results[source.stem if source.stem in twins else twins[0]])


def _name_in_conf(source: str) -> str:
    """Empty for a dataset, and for a file that lies in no conf folder."""
    if not is_file_name(source):
        return source
    named = names_in_group("experiment", search_path())
    return next((name for name, path in named.items() if path == Path(source).resolve()), "")


def _folder_for_file(source: str) -> str:
    stem = Path(source).stem.strip(".") or "experiment"
    if is_dataset_name(source):
        return f"_reruns/{stem}"
    taken = any(name.partition("/")[0] == stem for name in names_in_group("experiment", search_path()))
    return f"_files/{stem}" if taken or stem.startswith("_") else stem
