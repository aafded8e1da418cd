"""Runs one experiment from start to finish in this process."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from presspulse.analyses.claims import Finding
from presspulse.analyses.runner import analyse_to_file
from presspulse.config.library import style_file
from presspulse.errors import InputError
from presspulse.pipeline.places import ORDERS
from presspulse.pipeline.results import ResultFiles, present
from presspulse.pipeline.work import Work
from presspulse.runs.sweep import simulate_to_file


def run_directly(work: Work, folder: Path, cores: int) -> tuple[list[Path], list[Finding]]:
    """Return the files written and what became of the claims. Bad input leaves the folder as it was."""
    with work.experiment.composition.blaming(), _staging(folder) as stage:
        simulate_to_file(work.trials, stage / "data.nc", cores)
        for name, options in work.analyses.items():
            data = stage / "data.nc" if options.reads_data else None
            analyse_to_file(name, work.trials, data, stage / f"{name}.nc", cores)
        with ResultFiles(stage, list(work.analyses)) as results:
            findings = present(work, results, style_file(work.experiment.composition.library.roots), stage)
        # Snakemake must not take these files for the ones that it put here.
        for order in (folder / ORDERS).glob("*.json"):
            order.unlink()
        return [path.replace(folder / path.name) for path in sorted(stage.iterdir())], findings


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    new = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        temporary = tempfile.TemporaryDirectory(prefix=".partial-", dir=folder)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}. Choose another folder with -o.") from None
    try:
        with temporary as stage:
            yield Path(stage)
    finally:
        for path in new:
            with suppress(OSError):  # it is not empty: the run succeeded
                path.rmdir()
