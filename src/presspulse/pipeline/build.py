"""Holds a running Snakemake to the plan.

Snakemake judges a file by dates and by its own records, which know nothing of `presspulse run`. So the plan is compared
with each folder's ledger, and the jobs of the files that differ are forced.
"""

import json
import os
import re
import shutil
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from presspulse.config.library import names_in_group, search_path
from presspulse.errors import InputError
from presspulse.locks import joining
from presspulse.pipeline import launcher
from presspulse.pipeline.caches import ChecksumCache
from presspulse.pipeline.folder import ResultFolder, clear_leftovers, leftovers, remove_empty, remove_old_records
from presspulse.pipeline.fork_server import start_server
from presspulse.pipeline.ledger import LEDGER, UNPLANNED, read_ledger
from presspulse.pipeline.messages import collect_garbage_rarely
from presspulse.pipeline.places import LOGS, RESULTS, SNAKEMAKE, STORE, SUMMARY
from presspulse.pipeline.plan import Plan, PlannedExperiment, make_plan
from presspulse.pipeline.report_file import SHOWN, UNFINISHED, ReportFile
from presspulse.pipeline.request import read_request

_PROBLEMS_TOLD = 5  # one bad override can break every experiment in the same way
_DEFAULT_JOBS_A_SECOND = 100  # Snakemake's limit; a lower one is the user's, and stays
_JOBS_WORTH_A_SERVER = 7  # it imports all that any job might need, which one edited experiment does not repay


def job_command(words: str) -> str:
    """A rule's command, for a POSIX shell or for Windows's cmd.exe."""
    # Through the environment, so that moving the installation does not count as a changed rule.
    paths = {"PRESSPULSE_PYTHON": sys.executable, "PRESSPULSE_LAUNCHER": launcher.__file__}
    os.environ.update(paths)
    python, script = (f'"%{name}%"' if os.name == "nt" else f'"${name}"' for name in paths)
    return f"{python} -I -S {script} {{log:q}} {words}"


class Build:
    """What the Snakefile asks. In a cluster job, which needs only its job file, the plan is empty."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow = workflow
        self._checksums = ChecksumCache()
        self._forced: set[str] = set()
        self._due: set[str] = set()  # the outputs of the jobs that Snakemake has chosen to run
        self.plan, self.verdict = Plan(), ""
        self.report = ReportFile(RESULTS)
        os.environ.pop(launcher.SERVER, None)  # a cluster job must stay within what the cluster has given it
        if workflow.is_main_process:
            collect_garbage_rarely()
            try:
                self._prepare(config)
            except InputError as error:
                _stop(str(error))
        self._stored = {
            f"{experiment.folder}/{name}": stored
            for experiment in self.plan.experiments
            for name, stored in experiment.stored.items()
        }

    def _prepare(self, config: Mapping[str, Any]) -> None:
        self.plan = plan = make_plan(read_request(config), may_resplit=_join_live_builds())
        self.report = ReportFile(Path(plan.root))
        for experiment in list(plan.experiments):
            folder = self._folder(experiment)
            try:
                if outdated := folder.outdated(experiment.keys):
                    folder.refuse_foreign(outdated)  # now, since Snakemake deletes a job's outputs before it starts
                self._forced |= {f"{experiment.folder}/{name}" for name in outdated}
            except InputError as error:
                plan.problems[experiment.name] = str(error)
                plan.experiments.remove(experiment)
        self._checksums.save()
        for line in self._problem_lines():
            print(line, file=sys.stderr)
        if not plan.experiments:
            raise SystemExit(2)
        plan_file = plan.save()
        os.environ.update(PRESSPULSE_PLAN=str(plan_file))  # as an input, it would rerun every job that reads it
        self.verdict = (STORE / f"{plan_file.stem}.verdict").as_posix()
        self._survey()

    def _survey(self) -> None:
        """Force the last jobs if the report is behind, or if there is something to clear away."""
        plan, root = self.plan, Path(self.plan.root)
        known = names_in_group("experiment", search_path())
        self._littered: list[Path] = []
        self._dropped: list[Path] = []  # the folders of experiments that no longer exist
        for place, folders, files in os.walk(RESULTS):
            folder = Path(place)
            self._littered += [folder] * bool(leftovers(folder, [*folders, *files]))
            folders[:] = [name for name in folders if folder / name not in (STORE, LOGS) and name[0] != "."]
            if plan.has_report and root in folder.parents and {LEDGER, SUMMARY} & set(files):
                name = folder.relative_to(root).as_posix()
                if name not in known and name[0] != "_" and read_ledger(folder).experiment == name:
                    self._dropped.append(folder)
        listed = self.report.contents()
        planned = {experiment.name: (experiment.keys[SUMMARY], SHOWN) for experiment in plan.experiments}
        planned |= {name: (UNPLANNED, problem) for name, problem in plan.problems.items()}
        if plan.has_report:
            self.report.refuse_foreign()
            if listed != planned or self._dropped or self.report.studies() != plan.studies:
                self._forced.add(self.report.path.as_posix())
        if self._littered or any(listed.get(name, entry) != entry for name, entry in planned.items()):
            self._forced.add(self.verdict)

    def _problem_lines(self) -> list[str]:
        names = list(self.plan.problems)
        told, others = names[:_PROBLEMS_TOLD], names[_PROBLEMS_TOLD:]
        return [self.plan.problems[name] for name in told] + [f"Also faulty: {', '.join(others)}."] * bool(others)

    def _folder(self, experiment: PlannedExperiment) -> ResultFolder:
        return ResultFolder(Path(experiment.folder), experiment.name, self._checksums)

    @property
    def summaries(self) -> list[str]:
        return [experiment.summary for experiment in self.plan.experiments]

    @property
    def reports(self) -> list[str]:
        return [self.report.path.as_posix()] * self.plan.has_report

    @property
    def targets(self) -> list[str]:
        files = [path for experiment in self.plan.experiments for path in experiment.paths()]
        return [*files, *self.reports, self.verdict] if files else []

    @property
    def dataset_pattern(self) -> str:
        """Matches the planned datasets alone, so that any other name is left to other rules, or refused."""
        stems = (path.removeprefix(f"{RESULTS}/").removesuffix(".nc") for path in self._stored)
        return "|".join(map(re.escape, stems)) or "_"

    @property
    def notice(self) -> str:
        plan = self.plan
        where = f"{plan.root}/{plan.names[0]}" if len(plan.names) == 1 else plan.root
        return f"The results are in {where}" + "".join(f"; the report is {path}" for path in self.reports)

    # Snakemake's settings and graph do not exist while it reads the Snakefile. They do when it calls these.

    def stored_copy(self, wildcards: Any) -> str:
        self._force_outdated()
        return self._stored[f"{RESULTS}/{wildcards.dataset}.nc"]

    def all_summaries(self, wildcards: Any) -> list[str]:
        settings = self._workflow.execution_settings
        if self.plan.problems and not (settings and settings.keep_going):
            _stop("Nothing was built. With --keep-going the other experiments are.")
        return self.summaries

    def _force_outdated(self) -> None:
        """Every rule that writes a readable file leads to a stored dataset, so this is always reached."""
        self._workflow.dag.forcefiles.update(self._forced)
        self._forced.clear()
        # A file appears whole or not at all, so a killed build can simply go on.
        self._workflow.dag_settings.force_incomplete = True

    @property
    def _report_is_due(self) -> bool:
        return self.report.path.as_posix() in self._due

    def start(self) -> None:
        """Snakemake holds its lock, and this is no dry run: only now does anything under results/ change."""
        _calm_the_scheduler(self._workflow)
        jobs = list(self._workflow.dag.needrun_jobs())
        if sum(job.is_local or self._workflow.local_exec for job in jobs) >= _JOBS_WORTH_A_SERVER:
            start_server()
        self._due = {str(path) for job in jobs for path in job.output}
        rebuilt = [experiment for experiment in self.plan.experiments if self._due & set(experiment.paths())]
        for experiment in rebuilt:
            self._folder(experiment).adopt()
        problems = {experiment.name: UNFINISHED for experiment in rebuilt} | self.plan.problems
        if self._report_is_due and self.report.path.exists():
            self.report.write({name: problems.get(name, SHOWN) for name in self.plan.names}, self.plan.studies)
        else:
            self.report.amend(problems)
        remove_old_records(self.report.root)
        for folder in self._littered:
            clear_leftovers(folder)
            remove_empty([folder])
        for folder in self._dropped if self._report_is_due else ():
            ResultFolder(folder, folder.relative_to(self.plan.root).as_posix()).remove(self.report.root)
            print(f"removed the results in {folder}: that experiment no longer exists", file=sys.stderr)

    def finish(self) -> list[str]:
        """Bring the report up to what is there, also after a failure. Return what went wrong."""
        problems = self.plan.state()
        if self._report_is_due:
            self.report.write(problems, self.plan.studies)
        else:
            untouched = {item.name for item in self.plan.experiments if not self._due & set(item.paths())}
            self.report.amend({name: text for name, text in problems.items() if text == SHOWN or name not in untouched})
        built = [item for item in self.plan.experiments if problems[item.name] == SHOWN]
        summaries = [json.loads(Path(experiment.summary).read_text("utf-8")) for experiment in built]
        missed = [f"{s['name']}: {claim['line']}" for s in summaries for claim in s["claims"] if not claim["met"]]
        return [*missed, *self._problem_lines()]


def _calm_the_scheduler(workflow: Any) -> None:
    """Two of Snakemake's defaults cost more than a short job does, and a Snakefile has no setting for either."""
    scheduler = workflow.scheduler
    # To keep to a rate of jobs, it looks at all waiting ones every second, once for each job that has finished.
    limiter = getattr(scheduler, "job_rate_limiter", None)
    if workflow.local_exec and limiter and limiter.max_jobs >= _DEFAULT_JOBS_A_SECOND * limiter.timespan:
        scheduler.job_rate_limiter = None
    # It also solves an integer program before each job, which gains nothing among jobs of one core each.
    if all(job.threads == 1 for job in workflow.dag.needrun_jobs()) and hasattr(scheduler, "job_selector_greedy"):
        scheduler._job_selector = scheduler.job_selector_greedy


def _join_live_builds() -> bool:
    """Return whether this Snakemake is the only one here. If so, the locks of a killed one are cleared."""
    with suppress(ImportError, OSError):  # without file locks, Snakemake's own rule stands
        SNAKEMAKE.mkdir(exist_ok=True)
        with joining(SNAKEMAKE / "presspulse.alive") as alone:
            if alone:
                shutil.rmtree(SNAKEMAKE / "locks", ignore_errors=True)
        return alone
    return True


def _stop(message: str) -> NoReturn:
    """Bad input ends the build with its message and no traceback."""
    print(message, file=sys.stderr)
    raise SystemExit(2)
