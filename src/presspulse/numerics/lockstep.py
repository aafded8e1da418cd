"""Lets several optimisers share each batch of simulations.

SciPy's optimisers call the model and wait for it. Each therefore runs in a thread of its own, and the calling
thread answers all their questions at once. The threads are for waiting, not for speed.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from queue import SimpleQueue
from typing import Any, TypeVar

Result = TypeVar("Result")
Ask = Callable[[Any], Any]

_THREADS = 64  # enough to fill a batch, and far below any limit on threads


def in_lockstep(tasks: Sequence[Callable[[Ask], Result]], answer: Callable[[list[Any]], Sequence[Any]]) -> list[Result]:
    """Call each task with a function `ask`. `answer` takes a list of questions, in any order, and answers each."""
    inbox: SimpleQueue[tuple[Any, Future[Any]] | None] = SimpleQueue()  # None: a task has ended
    abandoned: Future[Any] = Future()

    def ask(question: Any) -> Any:
        reply: Future[Any] = Future()
        inbox.put((question, reply))
        wait([reply, abandoned], return_when=FIRST_COMPLETED)
        if not reply.done():
            raise CancelledError
        return reply.result()

    with ThreadPoolExecutor(_THREADS) as pool:
        try:
            results = [pool.submit(task, ask) for task in tasks]
            for result in results:
                result.add_done_callback(lambda _: inbox.put(None))
            unfinished = len(tasks)
            waiting: list[tuple[Any, Future[Any]]] = []
            while unfinished:
                if (message := inbox.get()) is None:
                    unfinished -= 1
                else:
                    waiting.append(message)
                if waiting and len(waiting) == min(unfinished, _THREADS):
                    for (_, reply), value in zip(waiting, answer([question for question, _ in waiting]), strict=True):
                        reply.set_result(value)
                    waiting = []
        finally:
            abandoned.set_result(None)
    return [result.result() for result in results]
