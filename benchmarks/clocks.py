"""Timing shared by the benchmarks."""

import os
import subprocess
import time
from typing import NamedTuple


def cpu_time(work, *arguments):
    """The CPU seconds that a call takes, and its result."""
    started = time.process_time()
    result = work(*arguments)
    return time.process_time() - started, result


def side_by_side(works, rounds):
    """The least CPU time of each, taken in turns so that a busy spell hits them all."""
    timed = [{name: cpu_time(work)[0] for name, work in works.items()} for _ in range(rounds)]
    return {name: min(each[name] for each in timed) for name in works}


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # at the peak
    cpu_seconds: float  # user and system, with all descendants that were waited for, as a build's server is


def command_cost(command, folder):
    """Of a command in a new process."""
    started = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return Cost(time.perf_counter() - started, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)
