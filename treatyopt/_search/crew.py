"""Run the evaluations of a search on threads, and show how far it is."""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from treatyopt._model.terms import whole_number
from treatyopt_solvers.jit import usable_cores

Task = TypeVar("Task")
Result = TypeVar("Result")


class Crew:
    """Results come back in order, so they do not depend on the number of workers."""

    def __init__(self, pool: ThreadPoolExecutor | None, show: Callable[[str, int], Any]) -> None:
        self._pool, self._show = pool, show
        self._done = 0
        self.stage = ""

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        results = []
        for result in self._pool.map(function, tasks) if self._pool else map(function, tasks):
            results.append(result)
            self._done += 1
            self._show(self.stage, self._done)
        return results


@contextmanager
def crew_of(workers: int | None, progress: bool | None) -> Iterator[Crew]:
    workers = usable_cores() if workers is None else whole_number("workers", workers, 1)
    with ExitStack() as stack:
        pool = ThreadPoolExecutor(workers) if workers > 1 else None
        if pool:
            stack.callback(pool.shutdown, cancel_futures=True)
        if not (sys.stderr.isatty() if progress is None else progress):
            yield Crew(pool, lambda stage, done: None)
            return
        from rich.console import Console

        status = stack.enter_context(Console(stderr=True).status("Starting"))
        yield Crew(pool, lambda stage, done: status.update(f"{stage} ({done} treaties so far)"))
