"""Open a saved result of any kind."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from treatyopt._results import storage
from treatyopt._results.comparison import Comparison, comparison_from
from treatyopt._results.front import Front
from treatyopt._results.optimum import any_front_from
from treatyopt._results.sweep import Sweep, sweep_from

_BUILDERS: dict[str, Callable[[storage.Table], Front | Comparison | Sweep]] = {
    "front": any_front_from,
    "comparison": comparison_from,
    "sweep": sweep_from,
}


def load(path: str | PathLike[str]) -> Front | Comparison | Sweep:
    """Read a result that `save` or the command line wrote, in any earlier format too.

    Parameters
    ----------
    path : str or path
        The JSON file.

    Returns
    -------
    Front, Comparison or Sweep
        A file whose numbers cannot be a result is refused.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> front = to.trace_front(to.Problem(market, to.QuotaShare), generations=2, points=5)
    >>> front.save("front.json")
    >>> to.load("front.json") == front
    True
    """
    return storage.read(Path(path), _BUILDERS)
