"""Share out the evaluations of one search, and show how far it is."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from treatyopt._core.progress import showing
from treatyopt._search.problem.trials import Found, Trial
from treatyopt._search.running.journal import Journal
from treatyopt._search.running.resources import Resources
from treatyopt_solvers.threads import stopping_on, thread_limit, usable_cores

Task = TypeVar("Task")
Output = TypeVar("Output")


class WorkerPool:
    """Outputs come back in order, so they do not depend on who computes them."""

    def __init__(
        self,
        pool: Executor | None,
        batches: int | None,
        show: Callable[[str], Any],
        stop: threading.Event | None = None,
        journal: Journal | None = None,
    ) -> None:
        self._pool, self._batches, self.show = pool, batches, show
        self._stop, self._journal, self._done = stop, journal, 0
        self.stage = ""

    def map(self, function: Callable[[Task], Output], tasks: Sequence[Task]) -> list[Output]:
        return list(self._outputs(function, tasks))

    def search(self, function: Callable[[Task], Found], tasks: Sequence[Task]) -> list[Found]:
        """The same for work that finds trials. What the journal holds is not done again."""
        found = self._journal.replay(len(tasks)) if self._journal else []
        for each in self._outputs(function, tasks[len(found) :]):
            found.append(each)
            if self._journal:
                self._journal.add(each)
        return found

    def each(self, function: Callable[[Task], Trial], tasks: Sequence[Task]) -> list[Trial]:
        """The same for work that finds one trial."""
        return [found.trials[0] for found in self.search(partial(_one, function), tasks)]

    def _outputs(
        self, function: Callable[[Task], Output], tasks: Sequence[Task]
    ) -> Iterator[Output]:
        size = -(-len(tasks) // self._batches) if self._batches and tasks else 1
        batches = [tasks[start : start + size] for start in range(0, len(tasks), size)]
        run = self._pool.map if self._pool else map
        threads = 1 if self._batches else max(usable_cores() // max(len(tasks), 1), 1)
        try:
            for batch in run(
                partial(_each, function, threads if self._pool else None, self._stop), batches
            ):
                self._done += sum(getattr(output, "evaluations", 1) for output in batch)
                self.show(f"{self.stage} ({self._done:,} treaties so far)")
                yield from batch
        except Exception as error:
            if is_a_lost_worker(error):
                raise OSError("A worker was lost. Check its memory, and run again.") from error
            raise


def _one(function: Callable[[Task], Trial], task: Task) -> Found:
    return Found([function(task)], 1)


def is_a_lost_worker(error: BaseException) -> bool:
    """Dask has its own error for it, and Dask may not be installed."""
    named = any(kind.__name__ == "KilledWorker" for kind in type(error).__mro__)
    return named or isinstance(error, BrokenExecutor | CancelledError)


def _each(
    function: Callable[[Task], Output],
    threads: int | None,
    stop: threading.Event | None,
    tasks: Sequence[Task],
) -> list[Output]:
    with _ONE_BLAS_THREAD, thread_limit(threads or usable_cores()), stopping_on(stop):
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
def worker_pool(
    resources: Resources, journal: Journal | None = None, threads_help: bool = True
) -> Iterator[WorkerPool]:
    workers, executor, stop = resources.threads, resources.executor, None
    batches = workers if executor else None  # sending a task away can cost more than doing it
    with _ONE_BLAS_THREAD, thread_limit(workers), ExitStack() as stack:
        if executor is None and workers > 1 and threads_help:
            executor, stop = ThreadPoolExecutor(workers), threading.Event()
            stack.callback(executor.shutdown, cancel_futures=True)
            stack.callback(stop.set)
        show = stack.enter_context(showing("Starting", resources.progress))
        yield WorkerPool(executor, batches, show, stop, journal)
