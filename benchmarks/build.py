"""The whole build in an empty folder, with empty compiler caches, and then with nothing to do.

PRESSPULSE_BASELINE may name the `snakemake` of another installation. Both then build the experiments of that one.
"""

import os
import statistics
import subprocess
import tempfile
from pathlib import Path

from benchmarks.clocks import command_cost
from presspulse.files import bundled

CORES = ["--cores", str(os.cpu_count())]


def build_costs(snakemake, words, idle_rounds=0):
    with tempfile.TemporaryDirectory() as folder:
        for name in ("XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "PRESSPULSE_CACHE_DIR"):
            os.environ[name] = str(Path(folder) / "cache")
        command = [snakemake, "--snakefile", bundled() / "Snakefile", *CORES, *words]
        return [command_cost(command, folder) for _ in range(1 + idle_rounds)]


def experiments_of(snakemake):
    script = "from presspulse.config.library import *; print(*names_in_group('experiment', search_path()))"
    with tempfile.TemporaryDirectory() as folder:
        return subprocess.check_output([Path(snakemake).with_name("python"), "-c", script], cwd=folder, text=True)


def measure():
    baseline = os.environ.get("PRESSPULSE_BASELINE")
    only = ["--config", f"only={experiments_of(baseline).strip()}"] if baseline else []
    whole, *idle = build_costs("snakemake", only, idle_rounds=5)
    yield "The whole build", f"{whole.seconds / 60:.1f} minutes, {whole.cpu_seconds:.0f} s of CPU time"
    if baseline:
        share = whole.cpu_seconds / build_costs(baseline, only)[0].cpu_seconds
        yield "... against the baseline", f"{share:.0%} of its CPU time"
    yield "`snakemake` with nothing to do", f"{statistics.median(cost.seconds for cost in idle):.1f} s"
