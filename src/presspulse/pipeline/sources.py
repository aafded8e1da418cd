"""Fingerprints of the code and the libraries behind each kind of job, so that a change reruns what depends on it."""

from dataclasses import astuple, dataclass
from functools import cache

from presspulse.pipeline.places import digest
from presspulse.source_code import PACKAGE, SourceCode
from presspulse.versions import PRESENTING, READING, versions

SIMULATING = "presspulse.runs.sweep"  # the modules that do the work of the jobs
ANALYSING = "presspulse.analyses.runner"


@dataclass(frozen=True)
class CodeFingerprints:
    simulator: str
    analyses: str  # and the simulator
    everything: str


@cache
def code_fingerprints() -> CodeFingerprints:
    code = SourceCode(PACKAGE)
    return CodeFingerprints(
        digest(versions(), code.fingerprint(SIMULATING)),
        digest(versions(), code.fingerprint(SIMULATING, ANALYSING)),
        digest(versions(), versions(PRESENTING + READING), code.whole_fingerprint()),
    )


def is_running(fingerprint: str) -> bool:
    """Whether it fits the code on disk now, and also when it was first looked at, which in a fork is earlier."""
    first = [code_fingerprints()] if code_fingerprints.cache_info().currsize else []
    versions.cache_clear()
    return all(fingerprint in astuple(code) for code in (*first, code_fingerprints.__wrapped__()))
