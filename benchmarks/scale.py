"""CPU time and peak memory of `presspulse run` on one core, as the sweep grows."""

import json
import tempfile
from pathlib import Path

from benchmarks import workloads
from benchmarks.clocks import command_cost

EXPERIMENT = workloads.plain().experiment
ANALYSED = {"control": True, "analyses": {"effect": {"kind": "response"}}, "figures": {"effect": None}}


def measure():
    cases = [(runs, "trajectories", {}) for runs in (10_000, 100_000, 1_000_000)]
    cases += [(1_000_000, "summaries", {"keep": "summaries"}), (100_000, "with a control and a response", ANALYSED)]
    for runs, name, changes in cases:
        with tempfile.TemporaryDirectory() as folder:
            sweep = {"K": {"from": 1, "to": 8, "count": runs}}
            (Path(folder) / "sweep.yaml").write_text(json.dumps(EXPERIMENT | {"sweep": sweep} | changes))
            _, memory, seconds = command_cost(["presspulse", "run", "sweep.yaml", "-o", ".", "--cores", "1"], folder)
            size = sum(path.stat().st_size for path in Path(folder).glob("*.nc")) / 1e9
        yield (
            f"{runs:,} runs, {name}",
            f"{seconds:.0f} s, {memory:.0f} MB of memory, {size:.2f} GB on disk",
        )
