"""Trace many fronts, on any executor, and save each as soon as it is done."""

import hashlib
import marshal
import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, as_completed
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from treatyopt._errors import InputError
from treatyopt._model.terms import check_type, whole_number
from treatyopt._search.crew import crew_of, is_a_lost_worker
from treatyopt._search.front import Front
from treatyopt._search.problem import Problem
from treatyopt._search.trace import traced
from treatyopt._version import __version__
from treatyopt_solvers.jit import thread_limit, usable_cores

_WORTH_PROCESSES = 6  # fronts: starting a process costs as much as tracing one


def trace_all(
    problems: Mapping[str, Problem],
    settings: Mapping[str, int],
    workers: int | None,
    executor: Executor | None,
    folder: str | PathLike[str] | None,
) -> dict[str, Front | str]:
    """Each problem's front, or why it has none. Fronts that `folder` holds are not traced again."""
    workers = usable_cores() if workers is None else whole_number("workers", workers, 1)
    for name, least in {"seed": 0, "generations": 1, "points": 2}.items():
        whole_number(name, settings.get(name, least), least)
    check_type("executor", executor, Executor | None, "ProcessPoolExecutor()")
    files: dict[str, Path] = {}
    outcomes: dict[str, Front | str] = {}
    if folder is not None:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, problem in problems.items():
            with thread_limit(workers):
                files[name] = Path(folder) / f"{_fingerprint(problem, settings)}.json"
            with suppress(InputError):  # absent, damaged or edited
                if isinstance(saved := Front._load_checkpoint(files[name]), Front):
                    outcomes[name] = saved
    missing = {name: problem for name, problem in problems.items() if name not in outcomes}
    with ExitStack() as stack:
        if executor is None and workers > 1 and len(missing) >= _WORTH_PROCESSES:
            executor = stack.enter_context(_processes(workers))
        trace = partial(_trace, settings, 1 if executor else workers)
        crew = stack.enter_context(crew_of(1, None, None))
        for name, outcome in stack.enter_context(_finishing(trace, missing, executor)):
            outcomes[name] = outcome
            if files and isinstance(outcome, Front):
                outcome._save_checkpoint(files[name])
            crew.show(f"{len(outcomes)} of {len(problems)} fronts")
    return {name: outcomes[name] for name in problems}


def _trace(settings: Mapping[str, Any], workers: int, problem: Problem) -> Front | str:
    try:
        return traced(problem, None, workers, None, False, **settings)[0]
    except InputError as error:  # one problem that fails must not sink the others
        return str(error)


@contextmanager
def _finishing(
    trace: Callable[[Problem], Front | str],
    problems: Mapping[str, Problem],
    executor: Executor | None,
) -> Iterator[Iterator[tuple[str, Front | str]]]:
    if executor is None:
        yield ((name, trace(problem)) for name, problem in problems.items())
        return
    futures = {executor.submit(trace, problem): name for name, problem in problems.items()}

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


def _fingerprint(problem: Problem, settings: Mapping[str, int]) -> str:
    """Of all that a front depends on, so that stale work is never taken up."""
    market, region = problem.market, problem._region
    parts: list[Any] = [__version__, sorted(settings.items()), region.template, problem.horizon]
    parts += [problem.method, problem.confidence, market.premium, market.insurer, market.reinsurer]
    parts += [
        str(market._law),
        str(market.arrivals),
        market.arrivals.rate,
        [c for _, c in problem._caps],
    ]
    parts += [[capped.name for capped, _ in problem._caps], len(problem.objectives)]
    for law in [market._law, *([market._renewal._law] if market._renewal else [])]:
        parts += [array.tobytes() for array in law.table.tail[:2]]
    for objective in problem._measured:
        parts += [objective._axis, objective.method]
        if code := getattr(objective.function, "__code__", None):
            parts.append(marshal.dumps(code.replace(co_filename="", co_firstlineno=1), 2))
    if any(objective.function for objective in problem._measured):
        # A function may lean on anything, so its values at a few treaties are part of it too.
        for place in np.array([0.13, 0.52, 0.91]):
            with suppress(InputError):
                parts.append(
                    problem._trial(region.low + place * (region.high - region.low), "ranking")[1]
                )
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
