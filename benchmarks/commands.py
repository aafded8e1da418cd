"""Commands from a cold process: the median wall time of five."""

import statistics
import tempfile

from benchmarks.clocks import command_cost


def measure():
    with tempfile.TemporaryDirectory() as folder:
        for words, target in [("run uechi/fig2-2", "3 s"), ("run tutorial/drought", "3 s"), ("--help", "0.3 s")]:
            seconds = statistics.median(command_cost(["presspulse", *words.split()], folder)[0] for _ in range(5))
            yield f"`presspulse {words}`", f"{seconds:.2f} s", target
