"""The jobs that Snakemake's rules start. Each reads an order, and imports only what it needs."""

import json
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from presspulse.files import replacing
from presspulse.pipeline.messages import Commands, run_as_process

if TYPE_CHECKING:
    from presspulse.runs.trials import Trials

_FILE = click.Path(path_type=Path)
_ORDER = click.argument("order", type=_FILE)
_OUTPUT = click.argument("output", type=_FILE)
_INPUTS = click.argument("inputs", type=_FILE, nargs=-1)


@click.group(cls=Commands)
def main() -> None:
    pass


def _read(order: Path) -> Any:
    return json.loads(order.read_text("utf-8"))


def _trials(order: Path, output: Path) -> "Trials":
    from presspulse.runs.provenance import restore
    from presspulse.runs.trials import Trials

    for leftover in output.parent.glob(f".{output.name}.*.tmp"):  # from a job that was killed
        leftover.unlink(missing_ok=True)
    given = _read(order)
    click.get_current_context().meta["source"] = f"{given['name']}.yaml"
    return Trials(restore(given, given["name"]))


@main.command()
@_ORDER
@_OUTPUT
@_INPUTS
def simulate(order: Path, output: Path, inputs: tuple[Path, ...]) -> None:
    """Simulate a sweep, or join the parts that are given."""
    from presspulse.runs.sweep import join_parts, simulate_to_file

    trials = _trials(order, output)
    join_parts(trials, inputs, output) if inputs else simulate_to_file(trials, output)


@main.command()
@_ORDER
@_OUTPUT
@click.argument("number", type=int)
@click.argument("parts", type=int)
def part(order: Path, output: Path, number: int, parts: int) -> None:
    from presspulse.runs.sweep import simulate_part

    simulate_part(_trials(order, output), output, number - 1, parts)


@main.command()
@_ORDER
@_OUTPUT
@click.argument("data", type=_FILE, required=False)
def analyse(order: Path, output: Path, data: Path | None) -> None:
    from presspulse.analyses.runner import analyse_to_file

    analyse_to_file(_read(order)["analysis"], _trials(order, output), data, output)


@main.command()
@_ORDER
@_OUTPUT
@click.argument("stored", type=_FILE)
def publish(order: Path, output: Path, stored: Path) -> None:
    """Copy a dataset from the store to its readable name."""
    from presspulse.runs.netcdf import copy_with

    copy_with(stored, output, _read(order)["stamp"])


@main.command()
@_ORDER
@_OUTPUT
def present(order: Path, output: Path) -> None:
    """Draw an experiment's figures, examine its claims and write its summary."""
    from presspulse.pipeline.results import ResultFiles, advice, present
    from presspulse.pipeline.work import work_of
    from presspulse.report.summary import summarise
    from presspulse.runs.provenance import restore

    given = _read(order)
    work = work_of(restore(given, f"{given['name']}.yaml"))
    with tempfile.TemporaryDirectory() as scratch, ResultFiles(output.parent, list(work.analyses)) as results:
        style = Path(scratch) / "style.mplstyle"
        style.write_text(given["style"], "utf-8")
        findings = present(work, results, style, output.parent)
        for name, dataset in results.items():
            for line in advice(dataset, work.trials):
                click.echo(f"{given['name']}: {name}: {line}")
        summary = summarise(given["name"], work.trials, results, list(work.figures), findings)
    with replacing(output) as temporary:
        temporary.write_text(json.dumps(summary, ensure_ascii=False, indent=1), "utf-8")


@main.command()
@_OUTPUT
@_INPUTS
def report(output: Path, inputs: tuple[Path, ...]) -> None:
    from presspulse.report.page import render_report

    with replacing(output) as temporary:
        temporary.write_text(render_report([_read(summary) for summary in inputs]), "utf-8")


@main.command()
@_OUTPUT
@_INPUTS
@click.option("--strict", type=bool)
def verdict(output: Path, inputs: tuple[Path, ...], strict: bool) -> None:
    """Fail if a claim is missed. With overrides the claims are about another experiment, and are only shown."""
    claims = [(summary["name"], claim) for summary in map(_read, inputs) for claim in summary["claims"]]
    for name, claim in claims:
        if not (strict and claim["met"]):
            click.echo(f"{name}: {claim['line']}")
    missed = sum(not claim["met"] for _, claim in claims)
    click.echo(f"{len(claims) - missed} of {len(claims)} claim(s) met.")
    if strict and missed:
        raise SystemExit(1)
    output.touch()


if __name__ == "__main__":
    run_as_process(main)
