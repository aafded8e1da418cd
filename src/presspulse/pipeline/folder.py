"""The one way in which a folder of results changes, for `presspulse run` and for a build alike.

Files are made in a staging folder and then put in place by `update`, which first takes the folder out of the report
and removes what belongs to another config. Whenever a process is killed, the folder holds files of one config only.
"""

import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from presspulse.errors import InputError
from presspulse.files import checksum, temporary_for
from presspulse.locks import system_lock, turn_in
from presspulse.pipeline.ledger import LEDGER, Ledger, WrittenFile, read_ledger
from presspulse.pipeline.places import SUMMARY
from presspulse.pipeline.report_file import SHOWN, UNFINISHED, reports_on

_STAGING = re.compile(r"\.partial-[a-z0-9_]{8}")
_TEMPORARY = re.compile(r"\..+\.(nc|png|pdf|json|html)\.\d+\.tmp")
_ABANDONED_AFTER_SECONDS = 7 * 24 * 3600  # only where no lock can tell whether a staging folder is in use
_OLD_RECORDS = ".orders"  # of version 0.1


class ResultFolder:
    """`checksum_of` lets a caller that looks at many files remember their checksums."""

    def __init__(self, path: Path, experiment: str = "", checksum_of: Callable[[Path], str] = checksum) -> None:
        self.path = path
        self.experiment = experiment
        self._checksum_of = checksum_of

    def outdated(self, wanted: Mapping[str, str]) -> list[str]:
        """Of the wanted files, each with its key, those that are missing, altered or made from something else."""
        ledger = read_ledger(self.path)
        return [
            name for name, key in wanted.items() if not (self._is_ours(name, ledger) and ledger.files[name].key == key)
        ]

    def refuse_foreign(self, names: Iterable[str]) -> None:
        ledger = read_ledger(self.path)
        foreign = [name for name in names if os.path.lexists(self.path / name) and not self._is_ours(name, ledger)]
        if foreign:
            raise InputError(
                f"will not replace {', '.join(foreign)}, which presspulse did not write or which changed since. "
                f"Move or delete {'them' if foreign[1:] else 'it'}.",
                source=str(self.path),
            )

    def _is_ours(self, name: str, ledger: Ledger) -> bool:
        return name in ledger.files and self._checksum_of(self.path / name) == ledger.files[name].checksum != ""

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """An empty folder to make files in. If none is put in place, nothing is left behind."""
        created = [path for path in (self.path, *self.path.parents) if not path.exists()]
        with ExitStack() as stack:
            stack.callback(remove_empty, created)
            try:
                self.path.mkdir(parents=True, exist_ok=True)
                clear_leftovers(self.path)
                with turn_in(self.path):
                    stage = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix=".partial-", dir=self.path)))
                    stack.enter_context(system_lock(stage))
            except OSError as error:
                raise InputError(f"cannot write to {self.path}: {error.strerror}. Choose another folder.") from None
            yield stage

    def update(self, wanted: Mapping[str, str], staged: Sequence[Path] = ()) -> list[str]:
        """Put staged files in place. `wanted` gives the key of every file of their config. Return what was dropped."""
        new = {path.name: WrittenFile(wanted[path.name], checksum(path)) for path in staged}
        with turn_in(self.path):
            self.refuse_foreign(new)
            old = read_ledger(self.path)
            kept = {
                name: file
                for name, file in old.files.items()
                if name not in new and wanted.get(name) == file.key and (self.path / name).exists()
            }
            if SUMMARY in new and set(wanted) - {*kept, *new}:
                raise InputError("another command wrote here during the build. Build again.", source=str(self.path))
            for report, name in reports_on(self.path):
                report.amend({name: UNFINISHED})
            self._save(old)
            removed = [name for name in old.files if name not in kept and self._is_ours(name, old)]
            self._remove_all_or_none(sorted(removed, key=lambda name: name != SUMMARY))
            self._save(Ledger(self.experiment, kept | new))
            for path in sorted(staged, key=lambda path: path.name == SUMMARY):  # a summary vouches for all the rest
                path.replace(self.path / path.name)
        return sorted(name for name in removed if name not in wanted)

    def _remove_all_or_none(self, names: Sequence[str]) -> None:
        """Windows will not move a file that another program has open."""
        aside: dict[Path, Path] = {}
        for path in (self.path / name for name in names):
            try:
                aside[path] = path.replace(temporary_for(path))
            except PermissionError:
                for original, moved in reversed(aside.items()):
                    moved.replace(original)
                for report, name in reports_on(self.path) if SUMMARY in names else ():
                    report.amend({name: SHOWN})
                problem = f"cannot replace {path.name}, so nothing was changed. Close the program that has it open."
                raise InputError(problem, source=str(self.path)) from None
        for moved in aside.values():
            moved.unlink(missing_ok=True)

    def adopt(self) -> None:
        """Give a ledger to a folder without one, while the files that it is inferred from are still there."""
        if self.path.is_dir() and not (self.path / LEDGER).exists():
            with turn_in(self.path):
                self._save(read_ledger(self.path))

    def _save(self, ledger: Ledger) -> None:
        ledger.save(self.path)
        remove_old_records(self.path)

    def remove(self, root: Path) -> None:
        """Remove our files, and the folders up to `root` if that empties them."""
        self.update({})
        (self.path / LEDGER).unlink()
        remove_empty(path for path in (self.path, *self.path.parents) if root in path.parents)


def leftovers(folder: Path, names: Iterable[str]) -> list[Path]:
    """Of these entries in a folder, those that a killed process left."""
    return [
        folder / name
        for name in names
        if _TEMPORARY.fullmatch(name) or (_STAGING.fullmatch(name) and _is_abandoned(folder / name))
    ]


def clear_leftovers(folder: Path) -> None:
    with turn_in(folder):
        for path in leftovers(folder, [path.name for path in folder.iterdir()]):
            shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink(missing_ok=True)


def remove_old_records(folder: Path) -> None:
    for path in (folder / _OLD_RECORDS).glob("*.json"):
        path.unlink(missing_ok=True)
    remove_empty([folder / _OLD_RECORDS])


def _is_abandoned(stage: Path) -> bool:
    with suppress(OSError), system_lock(stage, wait=False) as supported:
        return stage.is_dir() and (supported or time.time() - stage.stat().st_mtime > _ABANDONED_AFTER_SECONDS)
    return False


def remove_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
