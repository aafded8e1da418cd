"""Locks between threads, which the system treats as it does processes. NFS and Windows are imitated."""

import errno
import fcntl
import os
import stat
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numba
import pytest

from presspulse.engines.steppers.kernels import base
from presspulse.locks import holding, is_held, turn_in
from presspulse.pipeline.folder import ResultFolder, clear_leftovers

FLOCK = fcntl.flock


def nfs_flock(handle, operation):
    """As flock(2) describes it, where each caller is on another node."""
    if stat.S_ISDIR(os.fstat(handle).st_mode):
        return
    if operation & fcntl.LOCK_EX and fcntl.fcntl(handle, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
        raise OSError(errno.EBADF, "not open for writing")
    FLOCK(handle, operation)


def refusing_flock(handle, operation):
    raise OSError(errno.ENOLCK, "no locks available")


def windows_locking(handle, mode, length):
    try:
        FLOCK(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise PermissionError from None


@pytest.fixture(params=["local", "nfs", "windows", "no locks"])
def system(request, monkeypatch):
    if request.param == "windows":
        monkeypatch.setattr(sys, "platform", "win32")
        monkeypatch.setitem(sys.modules, "fcntl", None)
        monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=windows_locking, LK_NBLCK=2))
    monkeypatch.setattr(fcntl, "flock", {"nfs": nfs_flock, "no locks": refusing_flock}.get(request.param, FLOCK))
    return request.param


def test_turns_do_not_overlap_and_leave_nothing(system, tmp_path):
    count = [0]

    def add_one(_):
        with turn_in(tmp_path):
            before = count[0]
            time.sleep(0.002)
            count[0] = before + 1

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add_one, range(24)))
    assert (count, list(tmp_path.iterdir())) == ([24], [])


def test_a_live_holder_is_told_from_a_killed_one(system, tmp_path):
    (tmp_path / "killed").touch()
    with holding(tmp_path / "live"):
        found = [is_held(tmp_path / name) for name in ("live", "killed", "absent")]
    assert found == ([None, None, False] if system == "no locks" else [True, False, False])


def test_a_staging_folder_in_use_is_not_cleared(system, tmp_path):
    with ResultFolder(tmp_path).staging() as stage:
        clear_leftovers(tmp_path)
        assert stage.is_dir()
    assert not list(tmp_path.iterdir())


def test_a_lock_file_that_cannot_be_deleted_while_it_is_open_goes_afterwards(tmp_path, monkeypatch):
    unlink = Path.unlink

    def as_on_windows(path, missing_ok):
        if is_held(path):
            raise PermissionError
        unlink(path, missing_ok)

    monkeypatch.setattr(Path, "unlink", as_on_windows)
    with turn_in(tmp_path):
        pass
    assert not list(tmp_path.iterdir())


def test_a_link_under_the_name_of_a_lock_is_not_followed(tmp_path):
    (tmp_path / "lock").symlink_to("elsewhere")
    with pytest.raises(OSError, match="lock"), holding(tmp_path / "lock"):
        pass
    assert not (tmp_path / "elsewhere").exists()


def test_a_kernel_is_compiled_and_saved_under_a_lock(tmp_path, monkeypatch):
    def double(x):
        return 2 * x

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(base, "SOURCE_CODE", SimpleNamespace(fingerprint=lambda module: "0"))
    replace, locked_while_saving = os.replace, []

    def save(source, target):
        locked_while_saving.append(any(map(is_held, Path(target).parent.glob(".*.turn"))))
        replace(source, target)

    monkeypatch.setattr(os, "replace", save)
    assert base.kernel(double)(4) == 8
    assert set(locked_while_saving) == {True}
