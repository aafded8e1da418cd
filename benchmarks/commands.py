"""Commands from a cold process, taken in turns with a plain script. Compiled code is already on disk."""

import os
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.clocks import command_cost

ROUNDS = 9
DROUGHT = ["presspulse", "run", "tutorial/drought"]
COMMANDS = {
    "drought": DROUGHT,
    "script": [sys.executable, str(Path(__file__).with_name("plain_drought.py"))],
    "help": ["presspulse", "--help"],
}


def measure():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PRESSPULSE_CACHE_DIR"] = str(Path(folder) / "cache")
        first = command_cost(DROUGHT, folder)
        rounds = [{name: command_cost(command, folder) for name, command in COMMANDS.items()} for _ in range(ROUNDS)]
    wall, cpu = (
        {name: statistics.median(getattr(costs[name], clock) for costs in rounds) for name in COMMANDS}
        for clock in ("seconds", "cpu_seconds")
    )
    yield "`presspulse run tutorial/drought` from a cold process", f"{wall['drought']:.1f} s"
    yield (
        "... against a SciPy, xarray and matplotlib script that writes as many files",
        f"{wall['drought'] / wall['script']:.2f}x its time ({cpu['drought'] / cpu['script']:.2f}x its CPU time)",
    )
    yield (
        "... the first time on a machine, which compiles the ODE solver",
        f"{first.seconds - wall['drought']:.1f} s more",
    )
    yield "`presspulse --help`", f"{wall['help']:.2f} s"
