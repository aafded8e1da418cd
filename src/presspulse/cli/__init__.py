"""The `presspulse` command. Each command imports what it needs, so that --help is instant."""

from pathlib import Path

import click

from presspulse.pipeline.messages import Commands, run_as_process

_EXPERIMENT = click.argument("experiment")
_OVERRIDES = click.argument("overrides", nargs=-1)


def start() -> None:
    run_as_process(main)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="presspulse")
def main() -> None:
    """Perturbation experiments on ecological models.

    EXPERIMENT is a name from `presspulse list`, a YAML file or a data.nc.
    OVERRIDES are key=value, such as model.parameters.K=3 or protocol.harvest=null.
    """


@main.command()
@_EXPERIMENT
@_OVERRIDES
@click.option("-o", "--output", type=click.Path(path_type=Path), help="Folder to write into. Default: under results/.")
@click.option("--cores", type=click.IntRange(min=1), help="Cores for a large sweep. Default: all.")
def run(experiment: str, overrides: tuple[str, ...], output: Path | None, cores: int | None) -> None:
    """Run one experiment, with its analyses, figures and claims."""
    from presspulse.cli.run import run_experiment

    run_experiment(experiment, overrides, output, cores)


@main.command("list")
def list_configs() -> None:
    """List the experiments, models and protocols that can be named."""
    from presspulse.cli.listing import listing

    click.echo(listing())


@main.command()
@_EXPERIMENT
@_OVERRIDES
def show(experiment: str, overrides: tuple[str, ...]) -> None:
    """Print an experiment's resolved config, summarise a dataset, say how a table is read, or list an SBML model.

    A table may be followed by its settings, such as sheet=spring or where.site=north.
    """
    from presspulse.cli.show import describe

    click.echo(describe(experiment, overrides).rstrip())


@main.command()
@_EXPERIMENT
@_OVERRIDES
def check(experiment: str, overrides: tuple[str, ...]) -> None:
    """Validate an experiment without running it."""
    from presspulse.pipeline.checked import load_checked

    simulator = load_checked(experiment, overrides).simulator
    sizes = f"{len(simulator.result_names.species)} species, {simulator.runs} run(s) of {len(simulator.times)} samples"
    click.echo(f"{experiment} is valid: {sizes}.")


@main.command()
@click.argument("folder", type=click.Path(path_type=Path))
def init(folder: Path) -> None:
    """Start a study of your own in a new folder."""
    from presspulse.cli.study import create_study

    create_study(folder)
    click.echo(f"Created {folder}. Next: cd {folder} && snakemake --cores 8")


@main.command()
@click.argument("dataset", type=click.Path(path_type=Path))
@click.argument("variables", nargs=-1)
@click.option("-o", "--output", type=click.Path(path_type=Path, dir_okay=False), help="Default: standard output.")
def export(dataset: Path, variables: tuple[str, ...], output: Path | None) -> None:
    """Write a dataset as tidy CSV: a column for each dimension and each variable.

    By default: the first variable (state, in data.nc) and the others with the same dimensions.
    """
    from presspulse.cli.export import export_csv

    export_csv(dataset, variables, output)


@main.command("help")
@click.argument("name", required=False)
def describe_settings(name: str | None) -> None:
    """Describe the settings of a kind or a section, such as threshold, window or time."""
    from presspulse.reference.terminal import help_text

    click.echo(help_text(name))


@main.command()
def schema() -> None:
    """Print the JSON Schema of an experiment file, for editors."""
    from presspulse.reference.schema import schema_text

    click.echo(schema_text())
