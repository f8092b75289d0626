"""Share out the evaluations of one search, and show how far it is."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from treatyopt._search.settings import Resources
from treatyopt_solvers.jit import thread_limit, usable_cores

Task = TypeVar("Task")
Output = TypeVar("Output")


class WorkerPool:
    """Outputs come back in order, so they do not depend on who computes them."""

    def __init__(
        self, pool: Executor | None, batches: int | None, show: Callable[[str], Any]
    ) -> None:
        self._pool, self._batches, self.show = pool, batches, show
        self._done = 0
        self.stage = ""

    def map(self, function: Callable[[Task], Output], tasks: Sequence[Task]) -> list[Output]:
        size = -(-len(tasks) // self._batches) if self._batches and tasks else 1
        batches = [tasks[start : start + size] for start in range(0, len(tasks), size)]
        run = self._pool.map if self._pool else map
        threads = 1 if self._batches else max(usable_cores() // max(len(tasks), 1), 1)
        results: list[Output] = []
        try:
            for batch in run(partial(_each, function, threads), batches):
                results += batch
                self._done += len(batch)
                self.show(f"{self.stage} ({self._done} treaties so far)")
        except Exception as error:
            if is_a_lost_worker(error):
                raise OSError("A worker was lost. Check its memory, and run again.") from error
            raise
        return results


def is_a_lost_worker(error: BaseException) -> bool:
    """Dask has its own error for it, and Dask may not be installed."""
    named = any(kind.__name__ == "KilledWorker" for kind in type(error).__mro__)
    return named or isinstance(error, BrokenExecutor | CancelledError)


def _each(function: Callable[[Task], Output], threads: int, tasks: Sequence[Task]) -> list[Output]:
    with _ONE_BLAS_THREAD, thread_limit(threads):
        return list(map(function, tasks))


class _OneBlasThread:
    """The matrices are small, so BLAS's own threads would only fight the pool's.

    The limit is the whole process's, so the first thread to come sets it and the last lifts it.
    """

    def __init__(self) -> None:
        self._lock, self._users, self._limit = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            if self._users == 1:
                self._limit.enter_context(_libraries().limit(limits=1, user_api="blas"))

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.close()


_ONE_BLAS_THREAD = _OneBlasThread()


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def worker_pool(resources: Resources) -> Iterator[WorkerPool]:
    workers, executor, progress = resources.threads, resources.executor, resources.progress
    batches = workers if executor else None  # sending a task away can cost more than doing it
    with _ONE_BLAS_THREAD, thread_limit(workers), ExitStack() as stack:
        if executor is None and workers > 1:
            executor = ThreadPoolExecutor(workers)
            stack.callback(executor.shutdown, cancel_futures=True)
        if not (sys.stderr.isatty() if progress is None else progress):
            yield WorkerPool(executor, batches, lambda text: None)
            return
        from rich.console import Console

        status = stack.enter_context(Console(stderr=True).status("Starting"))
        yield WorkerPool(executor, batches, status.update)
