"""The whole build in an empty folder, with empty compiler caches, and then with nothing to do."""

import os
import shutil
import statistics
import tempfile
from pathlib import Path

from benchmarks.clocks import command_cost
from presspulse.files import bundled


def measure():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_CACHE_HOME"] = os.environ["NUMBA_CACHE_DIR"] = str(Path(folder) / "cache")
        shutil.copy(bundled() / "Snakefile", folder)
        command = ["snakemake", "--cores", "8"]
        yield "The whole build", f"{command_cost(command, folder)[0] / 60:.1f} minutes", "8 minutes"
        idle = statistics.median(command_cost(command, folder)[0] for _ in range(5))
        yield "`snakemake` with nothing to do", f"{idle:.1f} s", "3 s"
