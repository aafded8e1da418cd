"""Runs one experiment from start to finish in this process."""

from itertools import islice
from pathlib import Path

from presspulse.analyses.claims import Finding
from presspulse.analyses.runner import analyse_to_file
from presspulse.config.library import style_file
from presspulse.errors import InputError
from presspulse.pipeline.checked import CheckedExperiment
from presspulse.pipeline.folder import ResultFolder
from presspulse.pipeline.ledger import UNPLANNED
from presspulse.pipeline.report_file import SHOWN, reports_on
from presspulse.pipeline.results import ResultFiles, present, write_summary
from presspulse.runs.sweep import simulate_to_file


def run_directly(checked: CheckedExperiment, path: Path, cores: int, name: str = "") -> tuple[list[str], list[Finding]]:
    """Return the files that were dropped and what became of the claims.

    Bad input leaves the folder as it was, unless it shows only in the figures. The datasets are then kept.
    """
    folder, composition = ResultFolder(path, name), checked.experiment.composition
    folder.refuse_foreign(checked.file_names)
    with composition.blaming(), folder.staging() as stage:
        simulate_to_file(checked.simulator, stage / "data.nc", cores)
        for analysis, options in checked.analyses.items():
            data = stage / "data.nc" if options.reads_data else None
            analyse_to_file(analysis, checked.simulator, data, stage / f"{analysis}.nc", cores)
        try:
            with ResultFiles(stage, list(checked.analyses)) as results:
                findings = present(checked, results, style_file(composition.library.roots), stage)
                for _, listed in islice(reports_on(path), 1):
                    write_summary(listed, checked, results, findings, stage)
        except InputError as error:
            error.problem += f" The datasets were written all the same, in {path}."
            raise
        finally:
            staged = list(stage.iterdir())
            dropped = folder.update({file.name: UNPLANNED for file in staged}, staged)
    for report, listed in reports_on(path):
        report.amend({listed: SHOWN})
    return dropped, findings
