"""Fingerprints of this package's code and its libraries, so that a change reruns what depends on it."""

from dataclasses import astuple, dataclass
from functools import cache
from pathlib import Path

from presspulse.pipeline.places import digest
from presspulse.versions import PRESENTING, READING, versions

PACKAGE = Path(__file__).resolve().parents[1]

_OUTER_PACKAGES = ("figures/", "report/", "cli/", "pipeline/", "reference/")
_NOT_COMPUTING = (*_OUTER_PACKAGES, "analyses/claims.py", "runs/quantity.py", "runs/marks.py")


@dataclass(frozen=True)
class CodeFingerprints:
    simulator: str
    analyses: str  # and the simulator
    everything: str


@cache
def code_fingerprints() -> CodeFingerprints:
    files = sorted(path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".html", ".css"))
    digests = {path.relative_to(PACKAGE).as_posix(): digest(path.read_bytes()) for path in files}

    def without(*prefixes: str) -> str:
        return digest(versions(), *(value for name, value in digests.items() if not name.startswith(prefixes)))

    everything = digest(without(), versions(PRESENTING + READING))
    return CodeFingerprints(without("analyses/", *_NOT_COMPUTING), without(*_NOT_COMPUTING), everything)


def is_running(fingerprint: str) -> bool:
    """Whether it fits the code on disk now, and also when it was first looked at, which in a fork is earlier."""
    first = [code_fingerprints()] if code_fingerprints.cache_info().currsize else []
    versions.cache_clear()
    return all(fingerprint in astuple(code) for code in (*first, code_fingerprints.__wrapped__()))
