"""Lets a build go on after one that was killed, without `snakemake --unlock`."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

_RECORDS = Path(".snakemake")


def clear_stale_locks() -> None:
    """Every live build holds a share of one file lock, which the system takes back when the build dies."""
    with suppress(ImportError, OSError):  # without file locks, Snakemake's own rule stands
        import fcntl

        _RECORDS.mkdir(exist_ok=True)
        handle = os.open(_RECORDS / "presspulse.alive", os.O_RDWR | os.O_CREAT)  # open until this process ends
        with suppress(BlockingIOError):
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            shutil.rmtree(_RECORDS / "locks", ignore_errors=True)
        fcntl.flock(handle, fcntl.LOCK_SH)
