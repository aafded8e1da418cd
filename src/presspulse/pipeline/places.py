"""Where results go."""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path

RESULTS = Path("results")
STORE = RESULTS / "_store"
ORDERS = ".orders"  # in an experiment's folder: what Snakemake last put there, and from what


def digest(*parts: str | bytes) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(hashlib.sha256(part.encode("utf-8", "surrogatepass") if isinstance(part, str) else part).digest())
    return hashed.hexdigest()[:16]


def root_for(overrides: Sequence[str]) -> Path:
    """Runs with overrides have a folder of their own, so that they never replace the baseline."""
    if not overrides:
        return RESULTS
    words = "_".join(re.sub(r"^[^=]*\.", "", text) for text in overrides)
    return RESULTS / "_overrides" / f"{re.sub(r'[^A-Za-z0-9_]+', '-', words)[:40].strip('-')}-{digest(*overrides)[:8]}"
