"""Maps a function over the blocks of a sweep, in order, on several cores once that pays."""

import multiprocessing
import os
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from presspulse.config.experiment import Experiment
from presspulse.runs.simulator import Simulator

T = TypeVar("T")

_BLOCK_SECONDS = 2.0  # long beside the cost of a block, and short enough for the progress bar
_WORTH_STARTING = 6.0  # seconds of work left; a worker needs about two to import and compile
_QUIET_SECONDS = 1.0  # a quicker search shows no count
_MOST_ON_WINDOWS = 61  # workers that a pool can wait for there
_IN_THOUSANDS = 10_000  # from here on, the bar writes 12k

_worker_simulator: list[Simulator] = []


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_blocks(
    work: Callable[[Simulator, range], T],
    simulator: Simulator,
    items: range,
    sizes: tuple[int, int],
    cores: int,
    label: str,
) -> Iterator[T]:
    """Blocks start at the least of `sizes`, and grow to the largest if they prove quick. `work` must be picklable.

    Shows a progress bar on a terminal.
    """
    (least, largest), bar = sizes, _progress_bar(len(items), label)
    size, pace, rest = least, float("inf"), items
    while rest:
        block, rest, started = rest[:size], rest[size:], time.perf_counter()
        result = work(simulator, block)
        seconds = time.perf_counter() - started
        yield result
        bar(len(block))
        pace = min(pace, seconds / len(block))
        size = max(least, min(largest, int(_BLOCK_SECONDS / pace)))
        # The first block also pays for imports and compiling, and a small one has the overhead of a large one.
        is_typical = seconds > _WORTH_STARTING if block.start == items.start else size <= 2 * len(block)
        if cores > 1 and is_typical and pace * len(rest) > _WORTH_STARTING:
            for block, result in _in_workers(work, simulator.experiment, pieces(rest, size), cores):
                yield result
                bar(len(block))
            break
    bar(None)


def pieces(items: range, size: int) -> Iterator[range]:
    return (items[first : first + size] for first in range(0, len(items), size))


def _in_workers(
    work: Callable[[Simulator, range], T], experiment: Experiment, blocks: Iterator[range], cores: int
) -> Iterator[tuple[range, T]]:
    context = multiprocessing.get_context("spawn")  # forking a process that has threads can deadlock
    cores = min(cores, _MOST_ON_WINDOWS) if sys.platform == "win32" else cores
    with ProcessPoolExecutor(cores, context, _start_worker, (experiment,)) as pool:
        queue: deque[tuple[range, Future[Any]]] = deque()

        def oldest() -> tuple[range, T]:
            block, future = queue.popleft()
            result, messages = future.result()
            for message in messages:
                warnings.warn(message, stacklevel=2)
            return block, result

        try:
            for block in blocks:
                queue.append((block, pool.submit(_work_in_worker, work, block)))
                if len(queue) > cores + 1:
                    yield oldest()
            while queue:
                yield oldest()
        finally:
            pool.shutdown(cancel_futures=True)


def _start_worker(experiment: Experiment) -> None:
    _worker_simulator.append(Simulator(experiment))


def _work_in_worker(work: Callable[[Simulator, range], T], block: range) -> tuple[T, list[Any]]:
    with warnings.catch_warnings(record=True) as caught:
        return work(_worker_simulator[0], block), [warning.message for warning in caught]


@contextmanager
def counting(label: str, total: int | None = None) -> Iterator[Callable[[int], object]]:
    """A count of the runs of a long search, on a terminal. Workers leave it to the bar of their blocks."""
    if multiprocessing.parent_process() or not (sys.stderr and sys.stderr.isatty()):
        yield lambda runs: None
        return
    from tqdm import tqdm

    with tqdm(total=total, desc=label, unit="run", leave=False, unit_scale=True, delay=_QUIET_SECONDS) as bar:
        yield bar.update


def _progress_bar(total: int, label: str) -> Callable[[int | None], Any]:
    if total < 2 or not (sys.stderr and sys.stderr.isatty()):
        return lambda count: None
    from tqdm import tqdm

    bar = tqdm(total=total, desc=label, unit="run", leave=False, unit_scale=total >= _IN_THOUSANDS)
    return lambda count: bar.close() if count is None else bar.update(count)
