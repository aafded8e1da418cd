"""Locks that the system takes back when their process dies, with fallbacks where it has none.

Each is on a plain file that is open for writing, since NFS shows no other lock to its other nodes. The file is there
only while it is locked, or after a kill.
"""

import errno
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_LONGEST_TURN_SECONDS = 120  # a turn takes seconds at most; a marker this old was left by a killed process
_RETRY_SECONDS = 0.05
_RETRIES_TO_OPEN = 10  # Windows refuses to open a file for the moment in which another process deletes it
_NO_LINK = getattr(os, "O_NOFOLLOW", 0)  # a folder of results may come from a stranger
_FOR_EVERYONE = 0o666  # so that a colleague in a shared folder can wait for the lock


@contextmanager
def holding(file: Path) -> Iterator[bool]:
    """Wait for the lock on this file. Yield whether the system has such locks."""
    while True:
        handle = _open(file)
        try:
            supported = _lock(handle, probing=False)
            if not supported or _is_named(handle, file):
                break
        except BaseException:
            os.close(handle)
            raise
        os.close(handle)  # of a file that its last holder has deleted
    try:
        yield supported
    finally:
        deleted = _delete(file)  # while it is locked, so that nobody can take over a file that is about to go
        os.close(handle)
        if not deleted:
            _delete(file)  # Windows deletes only a file that nobody has open


def is_held(file: Path) -> bool | None:
    """Whether a living process is `holding` it; None if the system cannot tell. Changes nothing."""
    try:
        handle = os.open(file, os.O_RDONLY)
    except FileNotFoundError:
        return False
    except OSError:
        return None
    try:
        return False if _lock(handle, probing=True) else None
    except BlockingIOError:
        return True
    finally:
        os.close(handle)


@contextmanager
def turn_in(folder: Path, subject: str = "presspulse") -> Iterator[None]:
    """Wait until no other process is changing this subject in the folder."""
    with holding(folder / f".{subject}.turn") as supported, ExitStack() as stack:
        marker = folder / f".{subject}.lock"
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


def _open(file: Path, retries: int = _RETRIES_TO_OPEN) -> int:
    try:
        handle = os.open(file, os.O_RDWR | os.O_CREAT | _NO_LINK, _FOR_EVERYONE)
    except PermissionError:
        if not retries:
            raise
        time.sleep(_RETRY_SECONDS)
        return _open(file, retries - 1)
    with suppress(OSError):
        file.chmod(_FOR_EVERYONE)
    return handle


def _lock(handle: int, probing: bool) -> bool:
    """Return whether the system has locks. A probe does not wait, but raises BlockingIOError."""
    try:
        if sys.platform == "win32":
            import msvcrt

            while True:  # its own way of waiting gives up after ten seconds
                with suppress(PermissionError):
                    msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
                    break
                if probing:
                    raise BlockingIOError
                time.sleep(_RETRY_SECONDS)
        else:
            import fcntl

            fcntl.flock(handle, fcntl.LOCK_SH | fcntl.LOCK_NB if probing else fcntl.LOCK_EX)
    except BlockingIOError:
        raise
    except ImportError:
        return False
    except OSError as error:
        return error.errno == errno.ESTALE  # NFS's word for a file that another node has deleted
    return True


def _is_named(handle: int, file: Path) -> bool:
    os.scandir(file.parent).close()  # NFS remembers what names stand for until their folder is opened
    try:
        return os.path.samestat(os.fstat(handle), file.stat())
    except OSError as error:
        if error.errno in (errno.ENOENT, errno.ESTALE):
            return False
        raise


def _delete(file: Path) -> bool:
    try:
        file.unlink(missing_ok=True)
    except OSError:
        return False
    return True
