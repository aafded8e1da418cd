"""Locks that the system takes back when their process dies, with fallbacks where it has none."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_SNAKEMAKE = Path(".snakemake")
_LONGEST_TURN_SECONDS = 120  # a turn renames a few files; a lock this old was left by a killed process
_RETRY_SECONDS = 0.05


@contextmanager
def system_lock(folder: Path, wait: bool = True) -> Iterator[bool]:
    """Yield whether the system has such locks. Without `wait`, raise BlockingIOError if another holds this one."""
    with ExitStack() as stack:
        try:
            import fcntl

            handle = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, handle)
            fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            supported = True
        except BlockingIOError:
            raise
        except (ImportError, OSError):
            supported = False
        yield supported


@contextmanager
def turn_in(folder: Path) -> Iterator[None]:
    """Wait until no other process is changing the folder."""
    with system_lock(folder) as supported, ExitStack() as stack:
        marker = folder / ".presspulse.lock"
        while not supported:
            try:
                marker.mkdir()
                stack.callback(shutil.rmtree, marker, ignore_errors=True)
                break
            except FileExistsError:
                with suppress(FileNotFoundError):
                    if time.time() - marker.stat().st_mtime > _LONGEST_TURN_SECONDS:
                        marker.rmdir()
                time.sleep(_RETRY_SECONDS)
        yield


def join_live_builds() -> bool:
    """Return whether this Snakemake is the only one here. If so, the locks of a killed one are cleared."""
    alone = True
    with suppress(ImportError, OSError):  # without file locks, Snakemake's own rule stands
        import fcntl

        _SNAKEMAKE.mkdir(exist_ok=True)
        handle = os.open(_SNAKEMAKE / "presspulse.alive", os.O_RDWR | os.O_CREAT)  # open until this process ends
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            shutil.rmtree(_SNAKEMAKE / "locks", ignore_errors=True)
        except BlockingIOError:
            alone = False
        fcntl.flock(handle, fcntl.LOCK_SH)
    return alone
