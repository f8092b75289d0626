"""Run one search, for a front or for an optimum."""

import warnings
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from treatyopt._core.errors import InputError, NoFrontError
from treatyopt._results.front import Front
from treatyopt._search.problem import findings
from treatyopt._search.problem.problem import Problem, trials_of
from treatyopt._search.problem.trials import Trials
from treatyopt._search.running.assemble import attach_problem, front_of, optimum_of
from treatyopt._search.running.checkpoints import Checkpoint
from treatyopt._search.running.resources import Resources
from treatyopt._search.running.workers import worker_pool
from treatyopt._search.strategies.choice import effort_for, for_a_search, minimiser_for, refined
from treatyopt._search.strategies.convex import LinearProgramme
from treatyopt._search.strategies.highs import SolverError
from treatyopt._search.strategies.minimisers import ByPatternSearch
from treatyopt._search.strategies.searcher import Searcher
from treatyopt._search.strategies.settings import Settings
from treatyopt._search.strategies.single import SingleSearch


def trace_front(
    problem: Problem,
    *,
    seed: int = Settings.seed,
    algorithm: Any = None,
    generations: int | None = Settings.generations,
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
    generations : int, optional
        How long pymoo explores before the front is refined. By default it stops when it no longer
        gains.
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
        Its points are spread evenly from one end to the other. With one objective it is the
        `Optimum` that `optimize` gives.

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
    settings = Settings(seed=seed, generations=generations, points=points)
    resources = Resources(workers=workers, executor=executor, progress=progress)
    return traced_for_a_user(trials_of(problem), settings, resources, algorithm)


def traced_for_a_user(
    trials: Trials, settings: Settings, resources: Resources, algorithm: object = None
) -> Front:
    """It warns at the user's call of a public function, and its result can compute more."""
    front, warned = traced(trials, settings, resources, algorithm)
    for warning in warned:
        warnings.warn(warning, stacklevel=3)
    return attach_problem(front, trials)


def traced(
    trials: Trials,
    settings: Settings,
    resources: Resources,
    algorithm: object = None,
    *,
    keep_journal: bool = False,
    programme: LinearProgramme | None = None,
    with_margins: bool = True,
) -> tuple[Front, list[Warning]]:
    """The front, and those of its notes that are warnings.

    A caller that goes on to save the front keeps the journal, in case that write fails. One that
    also needs the problem's linear programme gives it, so that it is not solved twice. A cap that
    is another treaty's figure on the same years needs no margin.
    """
    journal = None
    if resources.folder is not None:
        journal = Checkpoint(Path(resources.folder), trials, settings).journal()
    trials.basis.market.tabulate()
    trials = for_a_search(trials)
    effort = effort_for(trials)
    try:
        with worker_pool(
            resources, journal, threads_help=effort.threads_help, axes=trials.criteria.axes
        ) as pool:
            searcher = Searcher(trials, pool, effort, settings.seed)
            if trials.has_one_objective:
                found = _optimum(searcher, settings, algorithm, programme, with_margins)
            else:
                found = _front(searcher, settings, algorithm)
    except InputError:  # to go on would only meet it again
        if journal:
            journal.remove()
        raise
    if journal and not keep_journal:
        journal.remove()
    return found


def _front(
    searcher: Searcher, settings: Settings, algorithm: object
) -> tuple[Front, list[Warning]]:
    from treatyopt._search.strategies.explore import explore  # it loads pymoo

    tried, generations = explore(searcher, algorithm, settings, searcher.effort.generations)
    searcher.pool.stage = "Refining"
    found = refined(searcher, tried, settings.points)
    if not found:
        raise NoFrontError(findings.why_nothing(searcher.trials, [*tried, *searcher.tried]))
    name = "genetic algorithm NSGA-II" if algorithm is None else type(algorithm).__name__
    search = f"{name}, {generations} generations, seed {settings.seed}"
    return front_of(searcher, tried, found, search)


def _optimum(
    searcher: Searcher,
    settings: Settings,
    algorithm: object,
    programme: LinearProgramme | None,
    with_margins: bool,
) -> tuple[Front, list[Warning]]:
    try:
        minimiser = minimiser_for(searcher, settings, algorithm, programme)
        return optimum_of(searcher, SingleSearch(minimiser, with_margins=with_margins))
    except SolverError:
        minimiser = ByPatternSearch(searcher, settings, algorithm)
        return optimum_of(
            searcher, SingleSearch(minimiser, by_proof=False, with_margins=with_margins)
        )
