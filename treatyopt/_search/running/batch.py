"""Trace many fronts, on any executor, and save each as soon as it is done."""

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, as_completed
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from treatyopt._core.errors import InputError
from treatyopt._results.front import Front
from treatyopt._search.problem.trials import Trials
from treatyopt._search.running.assemble import attach_problem
from treatyopt._search.running.checkpoints import Checkpoint
from treatyopt._search.running.resources import Resources
from treatyopt._search.running.trace import traced
from treatyopt._search.running.workers import is_a_lost_worker, worker_pool
from treatyopt._search.strategies.settings import Settings

_WORTH_PROCESSES = 6  # fronts: starting a process costs as much as tracing one


def trace_all(
    problems: Mapping[str, Trials], settings: Settings, resources: Resources
) -> dict[str, Front | str]:
    """Each problem's front, or why it has none. Fronts that were saved are not traced again."""
    workers, executor, folder = resources.threads, resources.executor, resources.folder
    with ExitStack() as stack:
        pool = stack.enter_context(worker_pool(Resources(workers)))
        checkpoints = {
            name: Checkpoint(Path(folder), trials, settings)
            for name, trials in problems.items()
            if folder is not None
        }
        outcomes: dict[str, Front | str] = {
            name: front for name, each in checkpoints.items() if (front := each.load())
        }
        missing = {name: trials for name, trials in problems.items() if name not in outcomes}
        if executor is None and workers > 1 and len(missing) >= _WORTH_PROCESSES:
            executor = stack.enter_context(_processes(workers))
        pool.show(f"{len(outcomes)} of {len(problems)} fronts")
        trace = partial(
            _trace, settings, Resources(1) if executor else Resources(workers, None, folder)
        )
        for name, outcome in stack.enter_context(_finishing(trace, missing, executor)):
            outcomes[name] = outcome
            if checkpoints and isinstance(outcome, Front):
                checkpoints[name].save(outcome)
            pool.show(f"{len(outcomes)} of {len(problems)} fronts")
    return {
        name: found if isinstance(found := outcomes[name], str) else attach_problem(found, trials)
        for name, trials in problems.items()
    }


def trace_one(trials: Trials, settings: Settings, resources: Resources) -> Front:
    """The same for a lone problem, whose failure is an error."""
    if resources.folder is None:
        return attach_problem(traced(trials, settings, resources)[0], trials)
    checkpoint = Checkpoint(Path(resources.folder), trials, settings)
    if (front := checkpoint.load()) is None:
        front, _ = traced(trials, settings, resources, keep_journal=True)
        checkpoint.save(front)
    return attach_problem(front, trials)


def _trace(settings: Settings, resources: Resources, trials: Trials) -> Front | str:
    try:
        return traced(trials, settings, replace(resources, progress=False), keep_journal=True)[0]
    except InputError as error:  # one problem that fails must not sink the others
        return str(error)


@contextmanager
def _finishing(
    trace: Callable[[Trials], Front | str],
    problems: Mapping[str, Trials],
    executor: Executor | None,
) -> Iterator[Iterator[tuple[str, Front | str]]]:
    if executor is None:
        yield ((name, trace(trials)) for name, trials in problems.items())
        return
    futures = {executor.submit(trace, trials): name for name, trials in problems.items()}

    def as_they_end() -> Iterator[tuple[str, Front | str]]:
        lost = None
        for future in as_completed(futures):
            try:
                yield futures[future], future.result()
            except Exception as error:
                if not is_a_lost_worker(error):
                    raise
                lost = error  # the other workers may still finish theirs
        if lost:
            raise OSError(
                "A worker was lost. Run again: fronts that were saved are kept."
            ) from lost

    try:
        yield as_they_end()
    finally:
        for future in futures:
            future.cancel()


@contextmanager
def _processes(workers: int) -> Iterator[Executor]:
    """loky's need no `if __name__` guard."""
    from loky import ProcessPoolExecutor

    theirs, ours = multiprocessing.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, initializer=_end_with_parent, initargs=(theirs,))
    with theirs, ours:
        try:
            yield pool
        finally:
            pool.shutdown(kill_workers=True)


def _end_with_parent(pipe: Any) -> None:
    """However the parent ends, the system closes its end of the pipe."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            pipe.recv()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
