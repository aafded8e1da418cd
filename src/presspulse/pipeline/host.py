"""All that a build asks of Snakemake and that a Snakefile has no word for.

These are Snakemake's internals, which a later version may lack. What the results depend on is `_essential`, and stops
the build with a clear message. For the rest, Snakemake's own behaviour stands.
"""

from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from typing import Any, NoReturn

from presspulse.errors import InputError
from presspulse.pipeline import RULES
from presspulse.pipeline.launcher import LAUNCHER
from presspulse.pipeline.places import LOCKS

_TESTED_VERSION = "9.27"
_DEFAULT_JOBS_A_SECOND = 100  # Snakemake's limit; a lower one is the user's, and stays


def _refuse_this_version(reason: object) -> NoReturn:
    raise InputError(
        f"presspulse cannot build with Snakemake {metadata.version('snakemake')}, which has changed inside ({reason}). "
        f'Upgrade presspulse, or run: pip install "snakemake=={_TESTED_VERSION}.*". `presspulse run` works as it is.'
    )


@contextmanager
def _essential() -> Iterator[None]:
    try:
        yield
    except (AttributeError, ImportError) as error:
        _refuse_this_version(error)


def _dispensable() -> suppress:
    return suppress(AttributeError, ImportError)


def _replace(owner: object, name: str, value: object) -> None:
    """Unlike an assignment, this fails if there is nothing to replace."""
    getattr(owner, name)
    setattr(owner, name, value)


def _is_ours(rule: Any) -> bool:
    """By its command, since `use rule` can give it any name."""
    return LAUNCHER in (getattr(rule, "shellcmd", None) or "")


class Host:
    """The running Snakemake. `workflow` is the object of that name in a Snakefile."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self._was_called_back = False

    # While the Snakefile is read.

    @property
    def is_main_process(self) -> bool:
        """Not so where Snakemake reads the Snakefile again, for a cluster job or for a rule with `run:`."""
        with _essential():
            return bool(self._workflow.is_main_process)

    def moves(self, path: str) -> bool:
        """Whether a rule that is read now would have this file elsewhere, as under a module's `prefix`."""
        with _dispensable():
            return bool(self._workflow.modifier.modify_path(path) != path)
        return False

    def before_the_graph(self, prepare: Callable[[], None]) -> None:
        """Call back once all of the Snakefile is read, whatever the targets are, and before any job is chosen."""

        def prepare_and_build(*arguments: object, **options: object) -> object:
            prepare()
            self._was_called_back = True
            return build(*arguments, **options)

        with _essential():
            build = self._workflow._build_dag
            self._workflow._build_dag = prepare_and_build

    # From that call on.

    def require_call_back(self) -> None:
        if not self._was_called_back:
            _refuse_this_version("it builds its graph in another way")

    @property
    def config(self) -> dict[str, Any]:
        """Of the outermost Snakefile."""
        with _essential():
            return dict(self._workflow.config)

    @property
    def typed_keys(self) -> list[str]:
        """Those that follow --config."""
        with _dispensable():
            return list(self._workflow.config_settings.config or ())
        return []

    @property
    def keeps_going(self) -> bool:
        with _essential():
            settings = self._workflow.execution_settings
            return bool(settings and settings.keep_going)

    @property
    def has_other_work(self) -> bool:
        """Whether a rule of the user's does more than name targets."""
        with _dispensable():
            return any(not (rule.norun or _is_ours(rule)) for rule in self._workflow.rules)
        return True

    def users_code(self) -> str | None:
        """The text of their Snakefiles and scripts. None if some of it cannot be read."""
        with _dispensable(), suppress(OSError, UnicodeError):
            rules = list(self._workflow.rules)
            ours = {Path(RULES), *(Path(str(rule.snakefile)) for rule in rules if _is_ours(rule))}
            files = [path for path in map(Path, self._workflow.linemaps) if path not in ours]
            for rule in rules:
                if script := rule.script or rule.notebook:
                    files.append(Path(str(rule.snakefile)).parent / str(script))
            return "\n".join(file.read_text("utf-8") for file in files)
        return None

    def force(self, files: Iterable[str]) -> None:
        with _essential():
            self._workflow.dag.forcefiles.update(files)

    def rerun_incomplete(self) -> None:
        """Otherwise Snakemake asks for --rerun-incomplete after a kill."""
        with _dispensable():
            _replace(self._workflow.dag_settings, "force_incomplete", True)

    def add_handlers(self, start: Callable[[], None], succeed: Callable[[], None], fail: Callable[[], None]) -> None:
        """Beside the user's. Snakemake keeps only the last `onsuccess:` that it reads, and none from a module."""
        workflow = self._workflow
        with _essential():
            their_start, their_success, their_error = workflow._onstart, workflow._onsuccess, workflow._onerror
        theirs_are_wanted = True
        with _dispensable():
            if workflow.execution_settings.no_hooks:  # ours keep the report true, so they run regardless
                workflow.execution_settings.no_hooks = False
                theirs_are_wanted = False

        def after(ours: Callable[[], None], theirs: Callable[[object], None]) -> Callable[[object], None]:
            def handler(log: object) -> None:
                ours()
                if theirs_are_wanted:
                    theirs(log)

            return handler

        workflow._onstart = after(start, their_start)
        workflow._onsuccess = after(succeed, their_success)
        workflow._onerror = after(fail, their_error)

    def leave_removal_to(self, remove: Callable[[str], None], paths: Iterable[str]) -> None:
        """Snakemake deletes a job's outputs before it starts and after it fails, whoever has written them."""
        guarded = set(paths)

        async def remove_with_care(file: Any, *arguments: object, **options: object) -> None:
            if str(file) in guarded:
                remove(str(file))
            else:
                await remove_anything(file, *arguments, **options)

        with _essential():
            from snakemake.io import _IOFile

            remove_anything = _IOFile.remove
            _replace(_IOFile, "remove", remove_with_care)

    def ignore_dates(self) -> None:
        """For our rules alone. With `ancient()` inputs, a job that is forced would not take later ones with it."""

        async def is_newer_unless_ours(file: Any, *arguments: object) -> bool:
            return not _is_ours(getattr(file, "rule", None)) and await is_newer(file, *arguments)

        async def check_unless_ours(job: Any, *arguments: object) -> None:
            if not _is_ours(getattr(job, "rule", None)):
                await check_dates(job, *arguments)

        with _dispensable():
            from snakemake.io import _IOFile

            is_newer: Callable[..., Awaitable[bool]] = _IOFile.is_newer
            _replace(_IOFile, "is_newer", is_newer_unless_ours)
        with _dispensable():  # it fails a job whose input is dated in the future, as one from another time zone can be
            check_dates = self._workflow.dag.check_output_mtime
            self._workflow.dag.check_output_mtime = check_unless_ours

    def sign_locks(self, signature: str, unlock: Callable[[], None]) -> None:
        """Add a line to each of this Snakemake's lock files. Its own way to unlock removes everybody's."""
        with _dispensable():
            persistence = self._workflow.persistence
            inputs, outputs = persistence.all_inputfiles, persistence.all_outputfiles
            if Path(persistence._lockdir) == LOCKS.absolute():  # it may keep its locks in a database instead
                persistence.all_inputfiles = lambda: [signature, *inputs()]
                persistence.all_outputfiles = lambda: [signature, *outputs()]
                _replace(persistence, "unlock", unlock)

    # Once the jobs are chosen.

    def due_outputs(self) -> set[str]:
        with _essential():
            return {str(path) for job in self._workflow.dag.needrun_jobs() for path in job.output}

    def due_inputs(self) -> set[str]:
        with _essential():
            return {str(path) for job in self._workflow.dag.needrun_jobs() for path in job.input}

    def count_our_local_jobs(self) -> int:
        with _dispensable():
            ours = (job for job in self._workflow.dag.needrun_jobs() if _is_ours(job.rule))
            return sum(job.is_local or self._workflow.local_exec for job in ours)
        return 0

    def calm_the_scheduler(self) -> None:
        """Two of Snakemake's defaults cost more than a short job does."""
        workflow = self._workflow
        # To keep to a rate of jobs, it looks at all waiting ones every second, once for each job that has finished.
        with _dispensable():
            limiter = workflow.scheduler.job_rate_limiter
            if workflow.local_exec and limiter and limiter.max_jobs >= _DEFAULT_JOBS_A_SECOND * limiter.timespan:
                workflow.scheduler.job_rate_limiter = None
        # It also solves an integer program before each job, which gains nothing among jobs of one core each.
        with _dispensable():
            if all(job.threads == 1 for job in workflow.dag.needrun_jobs()):
                _replace(workflow.scheduler, "_job_selector", workflow.scheduler.job_selector_greedy)
