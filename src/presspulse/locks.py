"""Locks that the system takes back when their process dies, with fallbacks where it has none."""

import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_LONGEST_TURN_SECONDS = 120  # a turn takes seconds at most; a lock this old was left by a killed process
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


@contextmanager
def joining(file: Path) -> Iterator[bool]:
    """Yield whether no other living process has joined under this file. This one stays joined until it ends."""
    alone = True
    if sys.platform == "win32":
        try:
            file.unlink(missing_ok=True)
        except PermissionError:  # another has it open
            alone = False
        os.open(file, os.O_RDWR | os.O_CREAT)
        yield alone
    else:
        import fcntl

        handle = os.open(file, os.O_RDWR | os.O_CREAT)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            alone = False
        yield alone
        fcntl.flock(handle, fcntl.LOCK_SH)
