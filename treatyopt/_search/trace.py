"""Trace a Pareto front: explore, polish, and say what was found."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from treatyopt._core.errors import AccuracyWarning, DataWarning, NoFrontError
from treatyopt._core.typing import Array
from treatyopt._engines.method import LOOSE
from treatyopt._results.front import Front
from treatyopt._search import findings
from treatyopt._search.pareto import leading, pareto_set, spread
from treatyopt._search.problem import Problem, trials_of
from treatyopt._search.settings import Resources, Settings
from treatyopt._search.trials import Trial, Trials
from treatyopt._search.workers import WorkerPool, worker_pool


def trace_front(
    problem: Problem,
    *,
    seed: int = Settings.seed,
    algorithm: Any = None,
    generations: int = Settings.generations,
    points: int = Settings.points,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Front:
    """Find the Pareto front: the treaties that no other beats in every objective.

    Parameters
    ----------
    problem : Problem
        The open terms and the objectives.
    seed : int, default 0
        The same seed gives the same result, however the work is shared out.
    algorithm : pymoo algorithm, optional
        The explorer, which is NSGA-II by default.
    generations : int, default 8
        How long pymoo explores before the front is refined.
    points : int, default 30
        The most treaties that a front has.
    workers : int, optional
        The number of cores to use. By default it is all that the system allows.
    executor : concurrent.futures.Executor, optional
        Where to send the work, such as a process pool or a Dask client's executor.
    progress : bool, optional
        Whether to show progress. By default it is shown on a terminal.

    Returns
    -------
    Front
        Its points are spread evenly from one end to the other.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> front = to.trace_front(to.Problem(market, to.QuotaShare), generations=2, points=5)
    >>> print(front.points[0].treaty)
    16.67% quota share for 6.6667
    """
    settings, resources = (
        Settings(seed, generations, points),
        Resources(workers, executor, None, progress),
    )
    front, warned = traced(trials_of(problem), settings, resources, algorithm)
    for warning in warned:
        warnings.warn(warning, stacklevel=2)
    return front


def traced(
    trials: Trials, settings: Settings, resources: Resources, algorithm: Any = None
) -> tuple[Front, list[Warning]]:
    """The front, and those of its notes that are warnings."""
    from treatyopt._search.explore import explore

    tried: list[Trial] = []
    trials.basis.market.tabulate()
    with worker_pool(resources) as pool:

        def batch(xs: Sequence[Array]) -> list[Trial]:
            tried.extend(new := pool.map(partial(trials, tolerance=LOOSE), xs))
            return new

        pool.stage = "Exploring"
        batch([(trials.space.low + trials.space.high) / 2])  # refusals come at once
        explore(trials, batch, algorithm, settings.generations, settings.seed)
        pool.stage = "Refining"
        found = _refined(trials, tried, settings.points, pool)
        if not found:
            raise NoFrontError(findings.why_nothing(trials, tried))
        pool.stage = "Checking"
        points = pool.map(partial(findings.point, trials), found)

        warned: list[Warning] = [*map(AccuracyWarning, findings.warnings(tried, found))]
        warned += map(DataWarning, findings.doubtful_inputs(trials, points))
        remarks = [*findings.underpriced(trials, found), *findings.remarks(trials, found)]
        name = "NSGA2" if algorithm is None else type(algorithm).__name__
        search = f"{name}, {settings.generations} generations, seed {settings.seed}"
        front = Front(
            points=tuple(points),
            axes=trials.criteria.axes,
            baseline=findings.baseline(trials),
            caps=findings.caps(trials),
            notes=(*trials.basis.market.warnings, *remarks, *map(str, warned)),
            assumptions=findings.assumptions(trials) | {"Search": search},
        )
    return front, warned


def _refined(trials: Trials, tried: Sequence[Trial], count: int, pool: WorkerPool) -> list[Trial]:
    """Points of the front, at the full tolerance."""
    from treatyopt._search.polish import polish

    axes = trials.criteria.axes
    usable = [trial for trial in tried if not trial.failure]
    if not usable:
        return []
    # Tight caps may leave a sliver that the exploration missed. Polishing can still reach it.
    nearest = min(usable, key=lambda trial: np.maximum(trial.excesses, 0).sum())
    rough = pareto_set([trial for trial in usable if trial.acceptable] or [nearest], axes)
    smooth = all(trial.smooth for trial in usable)
    if smooth and len(axes) <= 2 and (polished := polish(trials, rough, count, pool.map)):
        return polished
    promising = leading([trial for trial in usable if trial.acceptable] or [nearest])
    exact = pool.map(trials, [trial.x for trial in spread(promising, count)])
    return pareto_set([trial for trial in exact if trial.acceptable], axes)
