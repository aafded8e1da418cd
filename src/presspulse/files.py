"""Telling whether a file has changed, and writing one so that a crash never leaves it damaged under its name."""

import hashlib
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

Signature = list[int]  # what the file system says about a file; any save changes it

_KEPT_BY_A_MOVE = slice(1, 3)  # of a signature: the size, and the time of the last save
_TEMPORARY_BITS = 32


def signature(path: Path) -> Signature:
    """Empty where there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return []
    return [status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def checksum(path: Path) -> str:
    """Of the content. Empty for anything but a readable file."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        pass
    return ""


def temporary_for(path: Path) -> Path:
    """With a random number, since processes on two nodes of a cluster can have the same one."""
    return path.with_name(f".{path.name}.{secrets.randbits(_TEMPORARY_BITS)}.tmp")


def set_aside(path: Path, seen: Signature) -> Path | None:
    """Move a file to a temporary name, unless it has been saved since it was seen."""
    try:
        moved = path.replace(temporary_for(path))  # first, so that no save can come between the look and the move
    except FileNotFoundError:
        return None
    if signature(moved)[_KEPT_BY_A_MOVE] == seen[_KEPT_BY_A_MOVE]:
        return moved
    move_if_free(moved, path)
    return None


def move_if_free(source: Path, target: Path) -> bool:
    """Rename a file, unless the new name is taken. Return whether it was free."""
    try:
        os.link(source, target)  # which, unlike a rename, never replaces
    except OSError:
        if os.path.lexists(target):
            return False
        source.rename(target)  # on a disk that has no links
    else:
        source.unlink()
    return True


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and rename it once the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = temporary_for(path)
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_if_changed(path: Path, text: str) -> None:
    content = text.encode("utf-8")
    if not path.exists() or path.read_bytes() != content:
        with replacing(path) as temporary:
            temporary.write_bytes(content)


def bundled() -> Path:
    """The folder that holds the shipped conf/, workflow/ and Snakefile: in the wheel, or the checkout."""
    package = Path(__file__).resolve().parent
    return package / "_bundled" if (package / "_bundled").is_dir() else package.parents[1]
