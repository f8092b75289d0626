"""Trace a Pareto front: explore, polish, and say what was found."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from treatyopt._core.errors import AccuracyWarning, DataWarning, InputError, NoFrontError
from treatyopt._engines.method import LOOSE
from treatyopt._results.front import Front
from treatyopt._results.optimum import Optimum
from treatyopt._search import findings
from treatyopt._search.between import Between
from treatyopt._search.checkpoints import Checkpoint
from treatyopt._search.convex import looks_convex, shares_are_independent
from treatyopt._search.effort import effort_for
from treatyopt._search.highs import SolverError
from treatyopt._search.pareto import acceptable, leading, pareto_set, spread
from treatyopt._search.problem import Problem, trials_of
from treatyopt._search.refine import refine
from treatyopt._search.samples import HOLDOUT, Evaluations, other_sample, why_no_holdout
from treatyopt._search.searcher import Searcher
from treatyopt._search.settings import Resources, Settings
from treatyopt._search.single import SingleSearch
from treatyopt._search.trials import Trial, Trials
from treatyopt._search.workers import worker_pool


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
    settings, resources = (
        Settings(seed, generations, points),
        Resources(workers, executor, None, progress),
    )
    front, warned = traced(trials_of(problem), settings, resources, algorithm)
    for warning in warned:
        warnings.warn(warning, stacklevel=2)
    return alive(front, trials_of(problem))


def traced(
    trials: Trials,
    settings: Settings,
    resources: Resources,
    algorithm: Any = None,
    keep_journal: bool = False,
) -> tuple[Front, list[Warning]]:
    """The front, and those of its notes that are warnings.

    A caller that goes on to save the front keeps the journal, in case that write fails.
    """
    journal = (
        None
        if resources.folder is None
        else Checkpoint(Path(resources.folder), trials, settings).journal()
    )
    trials.basis.market.tabulate()
    trials = _for_a_search(trials)
    effort = effort_for(trials)
    try:
        with worker_pool(resources, journal, effort.threads_help) as pool:
            searcher = Searcher(trials, pool, effort, settings.seed)
            strategy = _optimum if len(trials.criteria.objectives) == 1 else _front
            found = strategy(searcher, settings, algorithm)
    except InputError:  # to go on would only meet it again
        if journal:
            journal.remove()
        raise
    if journal and not keep_journal:
        journal.remove()
    return found


def alive(front: Front, trials: Trials) -> Front:
    """A result is plain data, to be saved or sent. This lets it compute more."""
    trials = _for_a_search(trials)
    if not isinstance(front, Optimum):
        return replace(front, between=Between(trials), trials=trials)
    return replace(front, evaluations=Evaluations(trials, front.points[0]), trials=trials)


def _for_a_search(trials: Trials) -> Trials:
    """Many shares on one portfolio also go to stored years, where their best can be proven."""
    trials, many = trials.for_a_search(), len(trials.space.ranges) > 2
    if (
        many
        and not trials.basis.method
        and len(trials.criteria.objectives) == 1
        and looks_convex(trials)
    ):
        stored = trials.on(trials.basis.by(trials.basis.years))
        return stored if shares_are_independent(stored) else trials
    return trials


def _front(searcher: Searcher, settings: Settings, algorithm: Any) -> tuple[Front, list[Warning]]:
    from treatyopt._search.explore import explore

    trials, pool = searcher.trials, searcher.pool
    tried, generations = explore(trials, pool, algorithm, settings, searcher.effort.generations)
    pool.stage = "Refining"
    if not (found := _refined(searcher, tried, settings.points)):
        raise NoFrontError(findings.why_nothing(trials, [*tried, *searcher.tried]))
    name = "NSGA2" if algorithm is None else type(algorithm).__name__
    search = f"{name}, {generations} generations, seed {settings.seed}"
    common, warned = _described(searcher, tried, found, search)
    return Front(**common, discrete=bool(trials.space.box.steps.any())), warned


def _optimum(searcher: Searcher, settings: Settings, algorithm: Any) -> tuple[Front, list[Warning]]:
    try:
        return _reported(searcher, SingleSearch(searcher, settings, algorithm))
    except SolverError:
        search = SingleSearch(searcher, settings, algorithm, by_proof=False)
        search.notes.append(
            "The solver HiGHS failed on the linear programme, so a pattern search found this "
            "treaty, and it is not proven to be the best."
        )
        return _reported(searcher, search)


def _reported(searcher: Searcher, search: SingleSearch) -> tuple[Front, list[Warning]]:
    trials = searcher.trials
    best, axis = search.best, trials.criteria.axes[0]
    rooms, alternatives, rounded = search.rooms(), search.alternatives(), search.rounded()
    third = other_sample(trials, best.estimates, HOLDOUT)
    fresh = third and third(best.x)
    common, warned = _described(searcher, search.explored, [best], search.method, search.notes)
    if fresh and fresh.failure:
        common["notes"] += (f"On fresh years, {fresh.failure}.",)
    if why := why_no_holdout(trials, best.estimates):
        common["notes"] += (why,)
    optimum = Optimum(
        **common,
        bound=None if search.bound is None else float(axis.value(np.array(search.bound))),
        rooms=rooms,
        on_bounds=search.on_bounds(),
        alternatives=tuple(findings.point(trials, each) for each in alternatives),
        rounded=rounded and findings.point(trials, rounded),
        fresh=fresh.estimates if fresh and not fresh.failure else None,
    )
    return optimum, warned


def _described(
    searcher: Searcher,
    tried: Sequence[Trial],
    found: Sequence[Trial],
    search: str,
    notes: Sequence[str] = (),
) -> tuple[dict[str, Any], list[Warning]]:
    trials, searcher.pool.stage = searcher.trials, "Checking"
    points = searcher.pool.map(partial(findings.point, trials), found)
    warned: list[Warning] = [*map(AccuracyWarning, findings.warnings(tried, found))]
    doubts, cheap = findings.doubtful_inputs(trials, points), findings.underpriced(trials, found)
    warned += map(DataWarning, doubts)
    remarks = [*notes, *cheap, *findings.remarks(trials, found)]
    return {
        "points": tuple(points),
        "axes": trials.criteria.axes,
        "baseline": findings.baseline(trials),
        "caps": findings.caps(trials),
        "notes": (*trials.basis.market.warnings, *remarks, *map(str, warned)),
        "asides": (*cheap, *doubts),
        "assumptions": findings.assumptions(trials) | {"Search": search},
    }, warned


def _refined(searcher: Searcher, tried: Sequence[Trial], count: int) -> list[Trial]:
    """Points of the front, at the full tolerance."""
    from treatyopt._search.polish import polish

    trials, pool, axes = searcher.trials, searcher.pool, searcher.trials.criteria.axes
    if not (usable := [trial for trial in tried if not trial.failure]):
        return []
    # Tight caps may leave a sliver that the exploration missed. Refining can still reach it.
    rough = acceptable(usable) or [min(usable, key=lambda trial: trial.excesses.clip(0).sum())]
    if searcher.effort.surrogate and len(usable) > 4 * len(trials.space.ranges):
        from treatyopt._search.surrogate import on_a_surrogate

        if found := on_a_surrogate(searcher, usable, count):
            return found
    smooth = all(trial.smooth for trial in usable) and trials.space.box.continuous.all()
    if (
        smooth
        and len(axes) == 2
        and (polished := polish(trials, pareto_set(rough, axes), count, pool.each))
    ):
        return polished
    searcher.tried += leading(rough)
    if searcher.effort.tolerance != LOOSE:
        searcher.tried = pool.each(trials, [each.x for each in spread(searcher.tried, count)])
    exact = acceptable(pool.each(trials, [trial.x for trial in refine(searcher, usable, count)]))
    # On the same years, treaties differ by far less noise than their errors show.
    return leading(exact) if trials.on_stored_years else pareto_set(exact, axes)
