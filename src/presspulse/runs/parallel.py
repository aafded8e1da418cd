"""Maps a function over the blocks of a sweep, in order, on several cores once that pays."""

import multiprocessing
import os
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from typing import Any, TypeVar

from presspulse.config.experiment import Experiment
from presspulse.runs.trials import Trials

T = TypeVar("T")

_WORTH_STARTING = 6.0  # seconds of work left; a worker needs about two to import and compile

_worker_trials: list[Trials] = []


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_blocks(
    work: Callable[[Trials, range], T],
    trials: Trials,
    blocks: Iterable[range],
    total: int,
    cores: int,
    label: str,
) -> Iterator[T]:
    """Shows a progress bar on a terminal. `work` must be picklable."""
    pending, done, pace = iter(blocks), 0, float("inf")
    bar = _progress_bar(total, label)
    for number, block in enumerate(pending):
        started = time.perf_counter()
        yield work(trials, block)
        done += len(block)
        bar(len(block))
        pace = min(pace, (time.perf_counter() - started) / len(block))
        # The first block also pays for imports and compiling.
        if cores > 1 and (pace * (total - done) > _WORTH_STARTING) and (number > 0 or pace * done > 4):
            for block, result in _in_workers(work, trials.experiment, pending, cores):
                yield result
                bar(len(block))
    bar(None)


def _in_workers(
    work: Callable[[Trials, range], T], experiment: Experiment, blocks: Iterator[range], cores: int
) -> Iterator[tuple[range, T]]:
    context = multiprocessing.get_context("spawn")  # forking a process that has threads can deadlock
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
    _worker_trials.append(Trials(experiment))


def _work_in_worker(work: Callable[[Trials, range], T], block: range) -> tuple[T, list[Any]]:
    with warnings.catch_warnings(record=True) as caught:
        return work(_worker_trials[0], block), [warning.message for warning in caught]


def _progress_bar(total: int, label: str) -> Callable[[int | None], Any]:
    if total < 2 or not (sys.stderr and sys.stderr.isatty()):
        return lambda count: None
    from tqdm import tqdm

    bar = tqdm(total=total, desc=label, unit="run", leave=False, unit_scale=total >= 10_000)
    return lambda count: bar.close() if count is None else bar.update(count)
