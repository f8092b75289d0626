"""Trace a Pareto front: explore, polish, and say what was found."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from treatyopt._errors import AccuracyWarning, DataWarning, NoFrontError
from treatyopt._model.claims import Array
from treatyopt._model.terms import check_type, whole_number
from treatyopt._search import findings
from treatyopt._search.crew import Crew, crew_of
from treatyopt._search.front import Front
from treatyopt._search.pareto import leading, spread, undominated
from treatyopt._search.problem import Problem, Trial


def trace_front(
    problem: Problem,
    *,
    seed: int = 0,
    algorithm: Any = None,
    generations: int = 8,
    points: int = 30,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Front:
    """Find up to `points` treaties, well spread, that no other beats in every objective.

    `algorithm` is any pymoo algorithm, NSGA-II by default, and runs for `generations`. The
    front depends on `seed`, but not on the number of `workers`, which is all cores by default.
    They are threads, unless a `concurrent.futures` `executor` is given to send batches to.
    `progress` is shown if the output is a terminal.
    """
    front, warned = traced(
        problem, algorithm, workers, executor, progress, seed, generations, points
    )
    for message, kind in warned:
        warnings.warn(message, kind, stacklevel=2)
    return front


def traced(
    problem: Problem,
    algorithm: Any,
    workers: int | None,
    executor: Executor | None,
    progress: bool | None,
    seed: int = 0,
    generations: int = 8,
    points: int = 30,
) -> tuple[Front, list[tuple[str, type[Warning]]]]:
    """The front, and those of its notes that are warnings."""
    from treatyopt._search.explore import explore

    check_type("problem", problem, Problem, "Problem(market, QuotaShare)")
    seed, points = whole_number("seed", seed, 0), whole_number("points", points, 2)
    generations = whole_number("generations", generations, 1)
    tried: list[Trial] = []
    problem.market._assumptions()  # tabulate the laws once, before the work is shared out
    with crew_of(workers, executor, progress) as crew:

        def batch(xs: Sequence[Array]) -> list[Trial]:
            trials = crew.map(partial(problem._trial, purpose="ranking"), xs)
            tried.extend(trials)
            return trials

        crew.stage = "Exploring"
        batch([(problem._region.low + problem._region.high) / 2])  # refusals come at once
        explore(problem, batch, algorithm, generations, seed)
        crew.stage = "Refining"
        found = _refined(problem, tried, points, crew)
        if not found:
            raise NoFrontError(findings.why_nothing(problem, tried))
        crew.stage = "Checking"
        described = crew.map(partial(findings.point, problem), found)
        baseline, caps = findings.baseline(problem), findings.caps(problem)
        doubts = findings.doubts(problem, described)
        remarks = [*findings.underpriced(problem, found), *findings.remarks(problem, found)]

    warned: list[tuple[str, type[Warning]]] = [
        (t, AccuracyWarning) for t in findings.warnings(tried, found)
    ]
    warned += [(text, DataWarning) for text in doubts]
    name = "NSGA2" if algorithm is None else type(algorithm).__name__
    front = Front(
        points=tuple(described),
        axes=tuple(objective._axis for objective in problem.objectives),
        baseline=baseline,
        caps=caps,
        notes=(*problem.market._law.warnings, *remarks, *(text for text, _ in warned)),
        assumptions=findings.assumptions(problem)
        | {"Search": f"{name}, {generations} generations, seed {seed}"},
    )
    return front, warned


def _refined(problem: Problem, tried: Sequence[Trial], count: int, crew: Crew) -> list[Trial]:
    """Points of the front, at the full tolerance."""
    from treatyopt._search.polish import polish

    axes = [objective._axis for objective in problem.objectives]
    usable = [trial for trial in tried if not trial.failure]
    if not usable:
        return []
    # Tight caps may leave a sliver that the exploration missed. Polishing can still reach it.
    nearest = min(usable, key=lambda trial: np.maximum(trial.excesses, 0).sum())
    rough = undominated([trial for trial in usable if trial.acceptable] or [nearest], axes)
    smooth = all(trial.smooth for trial in usable)
    if smooth and len(axes) <= 2 and (polished := polish(problem, rough, count, crew.map)):
        return polished
    promising = leading([trial for trial in usable if trial.acceptable] or [nearest])
    exact = crew.map(problem._trial, [trial.x for trial in spread(promising, count)])
    return undominated([trial for trial in exact if trial.acceptable], axes)
