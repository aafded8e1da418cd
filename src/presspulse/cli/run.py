"""`presspulse run`."""

from pathlib import Path

import click

from presspulse.pipeline.direct import run_directly
from presspulse.pipeline.work import load_work
from presspulse.runs.parallel import available_cores


def run_experiment(source: str, overrides: tuple[str, ...], folder: Path | None, cores: int | None) -> None:
    work = load_work(source, overrides)
    folder = folder or Path("results") / work.experiment.name
    written, findings = run_directly(work, folder, min(cores or available_cores(), available_cores()))
    for finding in findings:
        click.echo(finding)
    click.echo(f"wrote {', '.join(path.name for path in written)} in {folder}")
    if not overrides and not all(finding.met for finding in findings):
        raise SystemExit(1)
