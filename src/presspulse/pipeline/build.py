"""Holds a running Snakemake to the plan.

Snakemake judges a file by dates and by its own records, which know nothing of `presspulse run`. So the plan is compared
with each folder's ledger, and the jobs of the files that differ are forced.
"""

import json
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from logging import Logger
from pathlib import Path
from typing import Any

from presspulse.config.library import names_in_group, search_path
from presspulse.errors import InputError
from presspulse.pipeline import launcher
from presspulse.pipeline.caches import ChecksumCache
from presspulse.pipeline.config_keys import doubts_about_keys
from presspulse.pipeline.folder import ResultFolder, clear_leftovers, leftovers, remove_empty, remove_old_records
from presspulse.pipeline.fork_server import start_server
from presspulse.pipeline.host import Host
from presspulse.pipeline.ledger import LEDGER, UNPLANNED, read_ledger
from presspulse.pipeline.live_builds import LiveBuild
from presspulse.pipeline.messages import collect_garbage_rarely
from presspulse.pipeline.places import LOGS, REPORT, RESULTS, STORE, SUMMARY
from presspulse.pipeline.plan import PLAN, Plan, PlannedExperiment, make_plan
from presspulse.pipeline.report_file import SHOWN, UNFINISHED, ReportFile
from presspulse.pipeline.request import KEYS, read_request

_PROBLEMS_TOLD = 5  # one bad override can break every experiment in the same way
_JOBS_WORTH_A_SERVER = 7  # it imports all that any job might need, which one edited experiment does not repay


def job_command(words: str) -> str:
    """A rule's command, for a POSIX shell or for Windows's cmd.exe."""
    # Through the environment, so that moving the installation does not count as a changed rule.
    paths = {"PRESSPULSE_PYTHON": sys.executable, launcher.LAUNCHER: launcher.__file__}
    os.environ.update(paths)
    python, script = (f'"%{name}%"' if os.name == "nt" else f'"${name}"' for name in paths)
    return f"{python} -I -S {script} {{log:q}} {words}"


@contextmanager
def _stopping_at_bad_input() -> Iterator[None]:
    """It ends the build with its message and no traceback."""
    try:
        yield
    except InputError as error:
        print(error, file=sys.stderr)
        raise SystemExit(2) from None


@_stopping_at_bad_input()
def build_in(workflow: Any, config: Mapping[str, Any], logger: Logger) -> "Build":
    """The one build of a workflow, although Snakemake reads a module again for each `use rule`."""
    if not hasattr(workflow, "presspulse_build"):
        workflow.presspulse_build = Build(Host(workflow), config, logger)
    build: Build = workflow.presspulse_build
    if any(config.get(key) != build.config.get(key) for key in KEYS):
        raise InputError("a Snakefile can hold presspulse's rules with one config only. Run Snakemake once for each.")
    return build


class Build:
    """What the Snakefile asks. Where Snakemake reads that again for a single job, the plan is the one already made."""

    def __init__(self, host: Host, config: Mapping[str, Any], logger: Logger) -> None:
        self.config = dict(config)
        self._host, self._logger = host, logger
        self._workdir = Path.cwd()
        self._checksums = ChecksumCache()
        self._forced: set[str] = set()
        self._due: set[str] = set()  # the outputs of the jobs that Snakemake has chosen to run
        self._doubts: list[str] = []
        os.environ.pop(launcher.SERVER, None)  # a cluster job must stay within what the cluster has given it
        if host.is_main_process:
            self._prepare()
        else:
            self.plan = Plan.of_this_build()
        self._stored = {
            f"{experiment.folder}/{name}": stored
            for experiment in self.plan.experiments
            for name, stored in experiment.stored.items()
        }

    def _prepare(self) -> None:
        if self._host.moves((RESULTS / REPORT).as_posix()):
            raise InputError(
                f"presspulse's rules write under {RESULTS}/ and cannot be moved by a `prefix` or a default storage. "
                "Remove it, or choose another working folder with --directory."
            )
        collect_garbage_rarely()
        self._host.before_the_graph(self._take_hold)
        self._live = LiveBuild()
        self.plan = plan = make_plan(read_request(self.config), may_resplit=self._live.is_alone)
        for experiment in list(plan.experiments):
            folder = self._folder(experiment)
            try:
                if outdated := folder.outdated(experiment.keys):
                    folder.refuse_foreign(outdated)  # now, and not after hours of simulation
                self._forced |= {f"{experiment.folder}/{name}" for name in outdated}
            except InputError as error:
                plan.problems[experiment.name] = str(error)
                plan.experiments.remove(experiment)
        self._checksums.save()
        for line in self._problem_lines():
            print(line, file=sys.stderr)
        if not plan.experiments:
            raise SystemExit(2)
        plan.hand_to_jobs()
        self._survey()
        self._logger.info(self._notice)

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
    def report(self) -> ReportFile:
        return ReportFile(Path(self.plan.root))

    @property
    def verdict(self) -> str:
        return (STORE / f"{Path(os.environ[PLAN]).stem}.verdict").as_posix()

    @property
    def summaries(self) -> list[str]:
        return [experiment.summary for experiment in self.plan.experiments]

    @property
    def reports(self) -> list[str]:
        return [self.report.path.as_posix()] * self.plan.has_report

    @property
    def _results(self) -> list[str]:
        return [path for experiment in self.plan.experiments for path in experiment.paths()]

    @property
    def targets(self) -> list[str]:
        return [*self._results, *self.reports, self.verdict]

    @property
    def dataset_pattern(self) -> str:
        """Matches the planned datasets alone, so that any other name is left to other rules, or refused."""
        stems = (path.removeprefix(f"{RESULTS}/").removesuffix(".nc") for path in self._stored)
        return "|".join(map(re.escape, stems))

    @property
    def _notice(self) -> str:
        plan = self.plan
        where = f"{plan.root}/{plan.names[0]}" if len(plan.names) == 1 else plan.root
        return f"The results are in {where}" + "".join(f"; the report is {path}" for path in self.reports)

    # Snakemake calls these once it has read all of the Snakefile, and has its settings.

    def stored_copy(self, wildcards: Any) -> str:
        if self._host.is_main_process:
            with _stopping_at_bad_input():
                self._host.require_call_back()  # every rule that writes a readable file leads here
        return self._stored[f"{RESULTS}/{wildcards.dataset}.nc"]

    def all_summaries(self, wildcards: Any) -> list[str]:
        if self.plan.problems and self._host.is_main_process:
            self._stop_unless_keeping_going()
        return self.summaries

    @_stopping_at_bad_input()
    def _stop_unless_keeping_going(self) -> None:
        if not self._host.keeps_going:
            raise InputError("Nothing was built. With --keep-going the other experiments are.")

    @_stopping_at_bad_input()
    def _take_hold(self) -> None:
        host = self._host
        if Path.cwd() != self._workdir:
            raise InputError("`workdir:` comes after presspulse's rules. Move it above them.")
        self._doubts = [f"warning: {doubt}" for doubt in doubts_about_keys(self.config, host)]
        for line in self._doubts:
            print(line, file=sys.stderr)
        host.force(self._forced)
        host.ignore_dates()
        host.rerun_incomplete()  # a file of ours appears whole or not at all, so a killed build can simply go on
        host.leave_removal_to(self._discard, [*self._results, self.report.path.as_posix()])
        host.sign_locks(self._live.signature, self._live.unlock)
        host.add_handlers(self._start, self._succeed, self._fail)

    def _discard(self, output: str) -> None:
        path = Path(output)
        if path == self.report.path:
            self.report.discard()
        else:
            self._folder(self.plan.experiment_in(path.parent)).discard(path.name)

    @property
    def _report_is_due(self) -> bool:
        return self.report.path.as_posix() in self._due

    @_stopping_at_bad_input()
    def _start(self) -> None:
        """Snakemake holds its lock, and this is no dry run: only now does anything under results/ change."""
        read_from = {Path(path).parent for path in self._host.due_inputs()}
        if any(self.report.root / name in read_from for name in self.plan.problems):
            self._stop_unless_keeping_going()  # a rule of the user's would read results that are out of date
        self._host.calm_the_scheduler()
        if self._host.count_our_local_jobs() >= _JOBS_WORTH_A_SERVER:
            start_server()
        self._due = self._host.due_outputs()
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

    @_stopping_at_bad_input()
    def _succeed(self) -> None:
        self._finish()
        for line in (*self._doubts, self._notice):
            self._logger.info(line)

    def _fail(self) -> None:
        """Snakemake's own account of a failure is long, so what caused it comes last."""
        try:
            causes = self._finish()
        except InputError as error:
            causes = [str(error)]
        for line in (*self._doubts, *causes):
            self._logger.info(line)

    def _finish(self) -> list[str]:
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
        return [*missed, *self._problem_lines(), *self._files_in_the_way()]

    def _files_in_the_way(self) -> Iterator[str]:
        """Those that the user has saved since the build began. Snakemake has just claimed to remove them."""
        for experiment in self.plan.experiments:
            try:
                self._folder(experiment).refuse_foreign(experiment.keys)
            except InputError as error:
                yield str(error)
