"""Share out the evaluations of one search, and show how far it is.

Threads and a user's executor are both a `concurrent.futures.Executor`. joblib takes no executor,
and it looks for finished work only every 10 ms, which is longer than many batches take.
"""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial

from treatyopt._core.progress import showing
from treatyopt._core.quantities import label
from treatyopt._core.text import listed, number
from treatyopt._results.points import Axis
from treatyopt._search.problem.trials import Found, Trial
from treatyopt._search.running.blas import ONE_BLAS_THREAD
from treatyopt._search.running.journal import Journal
from treatyopt._search.running.processes import is_a_lost_worker
from treatyopt._search.running.resources import Resources
from treatyopt._search.strategies.pool import Output, Task
from treatyopt_solvers.threads import stopping_on, thread_limit, usable_cores


@dataclass(kw_only=True)
class WorkerPool:
    """A strategy's `Pool`."""

    show: Callable[[str], object]
    journal: Journal | None = None
    executor: Executor | None = None  # with none, the work is done in this thread
    batches: int | None = None  # for a user's executor: to send one task can cost more than it
    stop: threading.Event | None = None  # for our own threads, which Ctrl-C does not reach
    stage: str = ""
    treaties_tried: int = 0
    axes: Sequence[Axis] = ()  # of the search
    best: dict[Axis, float] = field(default_factory=dict)  # so far, of those that keep the caps

    def map(self, function: Callable[[Task], Output], tasks: Sequence[Task]) -> list[Output]:
        return list(self._outputs(function, tasks))

    def search(self, function: Callable[[Task], Found], tasks: Sequence[Task]) -> list[Found]:
        if self.journal is None:
            return self.map(function, tasks)
        found = self.journal.replay(len(tasks))
        for each in found:
            self._count(each)
        for each in self._outputs(function, tasks[len(found) :]):
            found.append(each)
            self.journal.add(each)
        return found

    def each(self, function: Callable[[Task], Trial], tasks: Sequence[Task]) -> list[Trial]:
        return [found.best for found in self.search(partial(_find_one, function), tasks)]

    def _outputs(
        self, function: Callable[[Task], Output], tasks: Sequence[Task]
    ) -> Iterator[Output]:
        if not tasks:
            return
        size = math.ceil(len(tasks) / self.batches) if self.batches else 1
        batches = [tasks[start : start + size] for start in range(0, len(tasks), size)]
        work = partial(_do_batch, function, self._threads_for_each(len(tasks)), self.stop)
        run = self.executor.map if self.executor else map
        try:
            for outputs in run(work, batches):
                for output in outputs:
                    if isinstance(output, Found):
                        self._count(output)
                self.show(self._progress())
                yield from outputs
        except Exception as error:
            if is_a_lost_worker(error):
                raise OSError("A worker was lost. Check its memory, and run again.") from error
            raise

    def _count(self, found: Found) -> None:
        self.treaties_tried += found.evaluations
        if found.best.acceptable:
            for axis in self.axes:
                value = found.best.estimates[axis.name].value
                self.best[axis] = min(value, self.best.get(axis, value), key=axis.cost)

    def _progress(self) -> str:
        text = f"{self.stage}: {self.treaties_tried:,} treaties tried"
        best = [f"{label(axis.name)} {number(value, 4)}" for axis, value in self.best.items()]
        return f"{text}, best so far {listed(best)}" if best else text

    def _threads_for_each(self, tasks: int) -> int:
        """The kernels of a task may use the cores that the other tasks leave free."""
        if self.executor is None:
            return usable_cores()
        if self.batches:  # the cores are not ours to count
            return 1
        return max(usable_cores() // tasks, 1)


def _find_one(function: Callable[[Task], Trial], task: Task) -> Found:
    return Found([function(task)], evaluations=1)


def _do_batch(
    function: Callable[[Task], Output],
    threads: int,
    stop: threading.Event | None,
    tasks: Sequence[Task],
) -> list[Output]:
    with ONE_BLAS_THREAD, thread_limit(threads), stopping_on(stop):
        return [function(task) for task in tasks]


@contextmanager
def worker_pool(
    resources: Resources,
    journal: Journal | None = None,
    *,
    threads_help: bool = True,
    axes: Sequence[Axis] = (),
) -> Iterator[WorkerPool]:
    """The user's executor if there is one, or else threads where they help."""
    workers, executor = resources.threads, resources.executor
    batches, stop = None, resources.stop
    with ONE_BLAS_THREAD, thread_limit(workers), ExitStack() as stack:
        if executor:
            batches = workers
        elif workers > 1 and threads_help:
            executor, stop = ThreadPoolExecutor(workers), threading.Event()
            stack.callback(executor.shutdown, cancel_futures=True)
            stack.callback(stop.set)  # the last callback runs first
        show = resources.show or stack.enter_context(showing("Starting", resources.progress))
        yield WorkerPool(
            show=show, journal=journal, executor=executor, batches=batches, stop=stop, axes=axes
        )
