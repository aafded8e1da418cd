"""Timing shared by the benchmarks."""

import os
import subprocess
import time


def cpu_time(work, repeats=1):
    """The least CPU time of some repeats, and the result."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        result = work()
        times.append(time.process_time() - started)
    return min(times), result


def command_cost(command, folder):
    """Wall seconds and peak megabytes of a command in a new process."""
    started = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - started, usage.ru_maxrss / 1024
