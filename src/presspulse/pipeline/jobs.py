"""The jobs that Snakemake's rules start. Each reads a job file, and imports only what it needs."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from presspulse.errors import InputError
from presspulse.pipeline.folder import ResultFolder
from presspulse.pipeline.messages import Commands, run_as_process
from presspulse.pipeline.plan import Plan
from presspulse.pipeline.report_file import SHOWN, ReportFile
from presspulse.pipeline.sources import is_running

if TYPE_CHECKING:
    from presspulse.runs.simulator import Simulator

_FILE = click.Path(path_type=Path)
_JOB_FILE = click.argument("job_file", type=_FILE)
_OUTPUT = click.argument("output", type=_FILE)
_INPUTS = click.argument("inputs", type=_FILE, nargs=-1)


@click.group(cls=Commands)
def main() -> None:
    pass


def _read(path: Path) -> Any:
    return json.loads(path.read_text("utf-8"))


def _job(job_file: Path) -> dict[str, Any]:
    given = _read(job_file)
    click.get_current_context().meta["source"] = f"{given['name']}.yaml"
    if not is_running(given["code"]):  # its result would be kept under the key of other code
        raise InputError("presspulse or one of its libraries has changed since the build began. Build again.")
    return given


def _simulator(job_file: Path, output: Path) -> "Simulator":
    from presspulse.runs.provenance import restore
    from presspulse.runs.simulator import Simulator

    for leftover in output.parent.glob(f".{output.name}.*.tmp"):  # from a job that was killed
        leftover.unlink(missing_ok=True)
    given = _job(job_file)
    return Simulator(restore(given, given["name"]))


@main.command()
@_JOB_FILE
@_OUTPUT
@_INPUTS
def simulate(job_file: Path, output: Path, inputs: tuple[Path, ...]) -> None:
    """Simulate a sweep, or join the parts that are given."""
    from presspulse.runs.sweep import join_parts, simulate_to_file

    simulator = _simulator(job_file, output)
    join_parts(simulator, inputs, output) if inputs else simulate_to_file(simulator, output)


@main.command()
@_JOB_FILE
@_OUTPUT
@click.argument("number", type=int)
@click.argument("parts", type=int)
def part(job_file: Path, output: Path, number: int, parts: int) -> None:
    from presspulse.runs.sweep import simulate_part

    simulate_part(_simulator(job_file, output), output, number - 1, parts)


@main.command()
@_JOB_FILE
@_OUTPUT
@click.argument("data", type=_FILE, required=False)
def analyse(job_file: Path, output: Path, data: Path | None) -> None:
    from presspulse.analyses.runner import analyse_to_file

    analyse_to_file(_read(job_file)["analysis"], _simulator(job_file, output), data, output)


@main.command()
@_OUTPUT
def publish(output: Path) -> None:
    """Copy a dataset from the store to its readable name."""
    from presspulse.runs.netcdf import copy_with

    experiment = Plan.of_this_build().experiment_in(output.parent)
    folder = ResultFolder(output.parent, experiment.name)
    attributes = _read(Path(experiment.job_file))["attributes"][output.name]
    with folder.staging() as stage:
        copy_with(Path(experiment.stored[output.name]), stage / output.name, attributes)
        folder.update(experiment.keys, [stage / output.name])


@main.command()
@_OUTPUT
def present(output: Path) -> None:
    """Draw an experiment's figures, examine its claims and write its summary."""
    from presspulse.pipeline.checked import check_experiment
    from presspulse.pipeline.results import ResultFiles, advice, present, write_summary
    from presspulse.runs.provenance import restore

    experiment = Plan.of_this_build().experiment_in(output.parent)
    folder, given = ResultFolder(output.parent, experiment.name), _job(Path(experiment.job_file))
    checked = check_experiment(restore(given, f"{experiment.name}.yaml"))
    with folder.staging() as stage:
        style = stage / "style.mplstyle"
        style.write_text(given["style"], "utf-8")
        with ResultFiles(folder.path, list(checked.analyses)) as results:
            write_summary(experiment.name, checked, results, present(checked, results, style, stage), stage)
            for name, dataset in results.items():
                for line in advice(dataset, checked.simulator):
                    click.echo(f"{experiment.name}: {name}: {line}")
        folder.update(experiment.keys, [path for path in stage.iterdir() if path != style])


@main.command()
def report() -> None:
    plan = Plan.of_this_build()
    ReportFile(Path(plan.root)).write(plan.state(), plan.studies)


@main.command()
@_OUTPUT
def verdict(output: Path) -> None:
    """Fail if an experiment was not built, or if a claim that must hold is missed."""
    plan = Plan.of_this_build()
    state = plan.state()
    built = [experiment for experiment in plan.experiments if state[experiment.name] == SHOWN]
    claims = [(item.name, claim) for item in built for claim in _read(Path(item.summary))["claims"]]
    for name, claim in claims:
        if not (plan.claims_must_hold and claim["met"]):
            click.echo(f"{name}: {claim['line']}")
    missed = sum(not claim["met"] for _, claim in claims)
    click.echo(f"{len(claims) - missed} of {len(claims)} claim(s) met.")
    if unbuilt := [name for name, problem in state.items() if problem != SHOWN]:
        click.echo(f"Not built, or changed by another command since: {', '.join(unbuilt)}.")
    if unbuilt or (missed and plan.claims_must_hold):
        raise SystemExit(1)
    output.touch()


if __name__ == "__main__":
    run_as_process(main)
