"""Trace many fronts, on any executor, and save each as soon as it is done."""

from collections.abc import Generator, Mapping
from concurrent.futures import Executor, as_completed
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from treatyopt._core.errors import InputError
from treatyopt._results.front import Front
from treatyopt._search.problem.trials import Trials
from treatyopt._search.running.assemble import attach_problem
from treatyopt._search.running.checkpoints import Checkpoint
from treatyopt._search.running.processes import is_a_lost_worker, processes
from treatyopt._search.running.resources import Resources
from treatyopt._search.running.trace import traced
from treatyopt._search.running.workers import worker_pool
from treatyopt._search.strategies.settings import Settings

_WORTH_PROCESSES = 6  # fronts: starting a process costs as much as tracing one

Outcome = Front | str  # a problem's front, or why it has none


def trace_all(
    problems: Mapping[str, Trials], settings: Settings, resources: Resources
) -> dict[str, Outcome]:
    """Fronts that were saved are not traced again."""
    checkpoints = {}
    outcomes: dict[str, Outcome] = {}
    with worker_pool(Resources(workers=resources.threads)) as pool:
        if resources.folder is not None:
            for name, trials in problems.items():
                checkpoints[name] = Checkpoint(Path(resources.folder), trials, settings)
                if saved := checkpoints[name].load():
                    outcomes[name] = saved
        missing = {name: trials for name, trials in problems.items() if name not in outcomes}

        def show(text: str) -> None:
            place = f"Front {len(outcomes) + 1} of {len(problems)}. " if len(problems) > 1 else ""
            pool.show(place + text)

        pool.show(f"{len(outcomes)} of {len(problems)} fronts")
        with closing(_as_they_end(missing, settings, replace(resources, show=show))) as finishing:
            for name, outcome in finishing:
                outcomes[name] = outcome
                if checkpoints and isinstance(outcome, Front):
                    checkpoints[name].save(outcome)
                pool.show(f"{len(outcomes)} of {len(problems)} fronts")
    return {name: _with_problem(outcomes[name], trials) for name, trials in problems.items()}


def trace_one(trials: Trials, settings: Settings, resources: Resources) -> Front:
    """The same for a lone problem, whose failure is an error."""
    if resources.folder is None:
        found, _ = traced(trials, settings, resources)
        return attach_problem(found, trials)
    checkpoint = Checkpoint(Path(resources.folder), trials, settings)
    if (front := checkpoint.load()) is None:
        front, _ = traced(trials, settings, resources, keep_journal=True)
        checkpoint.save(front)
    return attach_problem(front, trials)


def _with_problem(outcome: Outcome, trials: Trials) -> Outcome:
    return attach_problem(outcome, trials) if isinstance(outcome, Front) else outcome


def _as_they_end(
    problems: Mapping[str, Trials], settings: Settings, resources: Resources
) -> Generator[tuple[str, Outcome], None, None]:
    """On the user's executor, on processes if the fronts are many, or else one after another."""
    if resources.executor:
        yield from _on_an_executor(problems, settings, resources.executor)
    elif resources.threads > 1 and len(problems) >= _WORTH_PROCESSES:
        with processes(resources.threads) as executor:
            yield from _on_an_executor(problems, settings, executor)
    else:
        for name, trials in problems.items():
            yield name, _trace(trials, settings, resources)


def _on_an_executor(
    problems: Mapping[str, Trials], settings: Settings, executor: Executor
) -> Generator[tuple[str, Outcome], None, None]:
    alone = Resources(workers=1, progress=False)
    names = {
        executor.submit(_trace, trials, settings, alone): name for name, trials in problems.items()
    }
    lost = None
    try:
        for future in as_completed(names):
            try:
                outcome = future.result()
            except Exception as error:
                if not is_a_lost_worker(error):
                    raise
                lost = error  # the other workers may still finish theirs
            else:
                yield names[future], outcome
    finally:
        for future in names:
            future.cancel()
    if lost:
        raise OSError("A worker was lost. Run again: fronts that were saved are kept.") from lost


def _trace(trials: Trials, settings: Settings, resources: Resources) -> Outcome:
    try:
        front, _ = traced(trials, settings, resources, keep_journal=True)
    except InputError as error:  # one problem that fails must not sink the others
        return ValueError.__str__(error)  # with its backticks, for the note that it becomes
    return front
