"""Find the best treaty for one objective."""

from concurrent.futures import Executor
from os import PathLike

from treatyopt._core.errors import InputError
from treatyopt._results.optimum import Optimum
from treatyopt._search.problem.problem import Problem, trials_of
from treatyopt._search.running.resources import Resources
from treatyopt._search.running.trace import traced_for_a_user
from treatyopt._search.strategies.settings import Settings


def optimize(
    problem: Problem,
    *,
    seed: int = Settings.seed,
    workers: int | None = None,
    executor: Executor | None = None,
    folder: str | PathLike[str] | None = None,
    progress: bool | None = None,
) -> Optimum:
    """Find the best treaty in one objective, under caps on others.

    Parameters
    ----------
    problem : Problem
        The open terms, one objective, and any caps.
    seed : int, default 0
        The same seed gives the same result, however the work is shared out.
    workers : int, optional
        The number of cores to use. By default it is all that the system allows.
    executor : concurrent.futures.Executor, optional
        Where to send the restarts, such as a process pool or a Dask client's executor.
    folder : str or path, optional
        The search keeps a journal there, and goes on from it after an interruption.
    progress : bool, optional
        Whether to show progress. By default long work shows it on a terminal.

    Returns
    -------
    Optimum
        If no treaty meets the caps, a `NoFrontError` says how close the search came.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.lognorm(1.2), arrivals=to.Poisson(rate=12), premium=35,
    ...     insurer=to.Party(capital=30), reinsurer=to.Party(capital=float("inf")),
    ... )
    >>> price = to.ExpectedValue(loading=0.3)
    >>> layer = to.ExcessOfLoss(retention=to.Range(2, 40, step=2), premium=price)
    >>> problem = to.Problem(market, layer, objectives=["net_cost"], caps={"capital_var": 25})
    >>> best = to.optimize(problem)
    >>> print(best.treaty)
    unlimited xs 12 at a loading of 30%
    """
    trials = trials_of(problem)
    if not trials.has_one_objective:
        names = [axis.name for axis in trials.criteria.axes]
        raise InputError(
            f"optimize takes one objective, and this problem has {' and '.join(names)}. Name one "
            "in objectives and cap the rest, or use trace_front."
        )
    resources = Resources(workers=workers, executor=executor, folder=folder, progress=progress)
    best = traced_for_a_user(trials, Settings(seed=seed), resources)
    assert isinstance(best, Optimum)
    return best
