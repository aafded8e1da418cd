"""Where results go."""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path

RESULTS = Path("results")
STORE = RESULTS / "_store"
LOGS = RESULTS / "_logs"
SNAKEMAKE = Path(".snakemake")
LOCKS = SNAKEMAKE / "locks"  # Snakemake's own
PLANS = SNAKEMAKE / "presspulse"  # all that planning writes, so that a dry run leaves the results alone
JOB_FILES = PLANS / "jobs"
BUILDS = PLANS / "builds"  # a file for each that is under way
SUMMARY = "summary.json"  # in an experiment's folder: what the report says about it
PAGE = "summary.html"  # and the same for people
REPORT = "index.html"

_KEY_DIGITS = 16  # 64 bits: no two of a million results are likely to share a key
_OVERRIDE_LETTERS = 40  # of a folder's name, to recognise it by


def digest(*parts: str | bytes) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(hashlib.sha256(part.encode("utf-8", "surrogatepass") if isinstance(part, str) else part).digest())
    return hashed.hexdigest()[:_KEY_DIGITS]


def root_for(overrides: Sequence[str]) -> Path:
    """Runs with overrides have a folder of their own, so that they never replace the baseline."""
    if not overrides:
        return RESULTS
    words = "_".join(re.sub(r"^[^=]*\.", "", text) for text in overrides)
    name = re.sub(r"[^A-Za-z0-9_]+", "-", words)[:_OVERRIDE_LETTERS].strip("-")
    return RESULTS / "_overrides" / f"{name}-{digest(*overrides)[:8]}"
