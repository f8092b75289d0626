"""Share out the evaluations of one search, and show how far it is."""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from treatyopt._model.terms import check_type, whole_number
from treatyopt_solvers.jit import usable_cores

Task = TypeVar("Task")
Result = TypeVar("Result")


class Crew:
    """Results come back in order, so they do not depend on who computes them."""

    def __init__(
        self, pool: Executor | None, batches: int | None, show: Callable[[str], Any]
    ) -> None:
        self._pool, self._batches, self.show = pool, batches, show
        self._done = 0
        self.stage = ""

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        size = -(-len(tasks) // self._batches) if self._batches and tasks else 1
        batches = [tasks[start : start + size] for start in range(0, len(tasks), size)]
        run = self._pool.map if self._pool else map
        results: list[Result] = []
        for batch in run(_each, [function] * len(batches), batches):
            results += batch
            self._done += len(batch)
            self.show(f"{self.stage} ({self._done} treaties so far)")
        return results


def _each(function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
    with _one_blas_thread():
        return list(map(function, tasks))


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def _one_blas_thread() -> Any:
    """The matrices are small, so BLAS's own threads would only fight the crew's."""
    return _libraries().limit(limits=1, user_api="blas")


@contextmanager
def crew_of(
    workers: int | None, executor: Executor | None, progress: bool | None
) -> Iterator[Crew]:
    workers = usable_cores() if workers is None else whole_number("workers", workers, 1)
    check_type("executor", executor, Executor | None, "ProcessPoolExecutor()")
    batches = workers if executor else None  # sending a task away can cost more than doing it
    with _one_blas_thread(), ExitStack() as stack:
        if executor is None and workers > 1:
            executor = ThreadPoolExecutor(workers)
            stack.callback(executor.shutdown, cancel_futures=True)
        if not (sys.stderr.isatty() if progress is None else progress):
            yield Crew(executor, batches, lambda text: None)
            return
        from rich.console import Console

        status = stack.enter_context(Console(stderr=True).status("Starting"))
        yield Crew(executor, batches, status.update)
