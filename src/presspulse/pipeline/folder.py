"""The one way in which a folder of results changes, for `presspulse run` and for a build alike.

Files are made in a staging folder and then put in place by `update`, which first takes the folder out of the report
and removes what belongs to another config. Whenever a process is killed, the folder holds files of one config only.
"""

import os
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from presspulse.errors import InputError
from presspulse.files import Signature, checksum, move_if_free, set_aside, signature
from presspulse.locks import holding, is_held, turn_in
from presspulse.pipeline.ledger import LEDGER, Ledger, WrittenFile, read_ledger
from presspulse.pipeline.places import SUMMARY
from presspulse.pipeline.report_file import SHOWN, UNFINISHED, reports_on

_STAGING = re.compile(r"\.(?:partial|in-use)-([a-z0-9_]{8})")  # a staging folder, or the file that holds its lock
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
            raise self._refusal(foreign)

    def _refusal(self, foreign: Sequence[str]) -> InputError:
        return InputError(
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
                stage = self.path / f".partial-{secrets.token_hex(4)}"
                with turn_in(self.path):
                    stack.enter_context(holding(_lock_of(stage)))
                stage.mkdir()
                stack.callback(shutil.rmtree, stage, ignore_errors=True)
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
            removed = self._remove_all_or_none(self._still_ours(old.files.keys() - kept, old))
            self._save(Ledger(self.experiment, kept | new))
            for path in sorted(staged, key=lambda path: path.name == SUMMARY):  # a summary vouches for all the rest
                if not move_if_free(path, self.path / path.name):
                    raise self._refusal([path.name])
        return sorted(name for name in removed if name not in wanted)

    def discard(self, name: str) -> None:
        """Remove one file, if it is ours."""
        if os.path.lexists(self.path / name):
            self.adopt()
            with turn_in(self.path), suppress(PermissionError):  # which `update` will explain
                seen = self._still_ours([name], read_ledger(self.path))
                if seen and (moved := set_aside(self.path / name, seen[name])):
                    moved.unlink()

    def _still_ours(self, names: Iterable[str], ledger: Ledger) -> dict[str, Signature]:
        """Each as it was before it was read, which takes a while if it is large."""
        seen = {name: signature(self.path / name) for name in names}
        return {name: before for name, before in seen.items() if self._is_ours(name, ledger)}

    def _remove_all_or_none(self, seen: Mapping[str, Signature]) -> list[str]:
        """Return those that nobody has saved since. Windows will not move a file that another program has open."""
        aside: dict[Path, Path] = {}
        for name in sorted(seen, key=lambda name: (name != SUMMARY, name)):
            path = self.path / name
            try:
                if moved := set_aside(path, seen[name]):
                    aside[path] = moved
            except PermissionError:
                for original, moved in reversed(aside.items()):
                    move_if_free(moved, original)
                for report, listed in reports_on(self.path) if SUMMARY in seen else ():
                    report.amend({listed: SHOWN})
                problem = f"cannot replace {path.name}, so nothing was changed. Close the program that has it open."
                raise InputError(problem, source=str(self.path)) from None
        for moved in aside.values():
            moved.unlink(missing_ok=True)
        return [path.name for path in aside]

    def adopt(self) -> None:
        """Give a ledger to a folder without one, so that no file that comes later is taken for ours by its looks."""
        if not (self.path / LEDGER).exists():
            self.path.mkdir(parents=True, exist_ok=True)
            with turn_in(self.path):
                ledger = read_ledger(self.path)
                self._save(ledger if ledger.files else Ledger(self.experiment))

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


def _lock_of(stage: Path) -> Path:
    return stage.with_name(_STAGING.sub(r".in-use-\1", stage.name))


def _is_abandoned(stage: Path) -> bool:
    held = is_held(_lock_of(stage))
    try:
        age = time.time() - stage.stat().st_mtime
    except OSError:  # its process has just finished with it
        return False
    return age > _ABANDONED_AFTER_SECONDS if held is None else not held


def remove_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
