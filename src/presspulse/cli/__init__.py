"""The `presspulse` command. Each command imports what it needs, so that --help is instant."""

from pathlib import Path

import click

from presspulse.cli.messages import Commands

_EXPERIMENT = click.argument("experiment")
_OVERRIDES = click.argument("overrides", nargs=-1)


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
