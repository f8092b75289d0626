"""Open a saved result of any kind."""

import sys
from collections.abc import Callable
from os import PathLike
from pathlib import Path

from treatyopt._core.errors import InputError
from treatyopt._core.files import read_bytes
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
    path = Path(path)
    if path.suffix.lower() == ".toml" and not _is_json(path):
        raise InputError(
            f"{path} is a study, and not a result. Run it with `treatyopt run {path} --out "
            "results`, and then load results/result.json."
        )
    result = (path if path.is_dir() else path.parent) / "result.json"
    if result.is_file() and (path.is_dir() or (path.suffix != ".json" and not _is_json(path))):
        raise InputError(f"{path} is not a saved result. Load {result}.")
    return storage.read(path, _BUILDERS)


def _is_json(path: Path) -> bool:
    """A result may have been saved under any name."""
    return b"{" in read_bytes(path, sys.maxsize, count=8)
