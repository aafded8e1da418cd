"""Which builds in this folder are alive, so that a killed one needs no `snakemake --unlock`.

Snakemake's lock files do not say whose they are. So each build holds the system's lock on a file of its own for as
long as it lives, and writes that file's name into them. A lock file without such a name is never touched.
"""

import atexit
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from presspulse.locks import holding, is_held, turn_in
from presspulse.pipeline.places import BUILDS, LOCKS


class LiveBuild:
    """This one. Making it clears away the locks of those that were killed."""

    def __init__(self) -> None:
        file = BUILDS / f"{secrets.token_hex(8)}.alive"
        self.signature = file.as_posix()
        BUILDS.mkdir(parents=True, exist_ok=True)
        with turn_in(BUILDS):
            others = {path: is_held(path) for path in BUILDS.glob("*.alive")}
            for lock, signature in _signed_locks():
                if is_held(Path(signature)) is False:  # where the system cannot tell, Snakemake's own rule stands
                    lock.unlink(missing_ok=True)
            for path, held in others.items():
                if held is False:
                    path.unlink(missing_ok=True)
            life = ExitStack()
            life.enter_context(holding(file.absolute()))
            atexit.register(life.close)
        self.is_alone = not any(others.values())

    def unlock(self) -> None:
        for lock, signature in _signed_locks():
            if signature == self.signature:
                lock.unlink(missing_ok=True)


def _signed_locks() -> Iterator[tuple[Path, str]]:
    for lock in LOCKS.glob("*.lock"):
        first_line = ""
        with suppress(OSError), lock.open(encoding="utf-8", errors="replace") as file:
            first_line = file.readline()
        if first_line.startswith(f"{BUILDS.as_posix()}/"):
            yield lock, first_line.strip()
