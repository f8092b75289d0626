"""What can go wrong. Every message names the cause and the remedy."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any


class InputError(ValueError):
    """An argument or a file is not valid. The message names the cause and the remedy.

    Examples
    --------
    >>> import treatyopt as to
    >>> try:
    ...     to.Party(capital=-1)
    ... except to.InputError as error:
    ...     print(str(error)[:80])
    Party.capital must be 0 or more (it may be infinite), not -1.
    """


class UnsupportedError(InputError):
    """A method cannot handle this market, treaty or quantity. The message names one that can.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> try:
    ...     to.evaluate(market, to.NoReinsurance(), method=to.Exact()).insurer_ruin
    ... except to.UnsupportedError as error:
    ...     print(str(error)[:80])
    Exact cannot handle claims that are not exponential. Use method=Grid().
    """


class UnitError(InputError):
    """A number is plainly in the wrong unit. It stops a whole sweep, and not just one scenario."""


class NoFrontError(InputError):
    """No treaty in the search region is acceptable. The message says how near the best came.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> try:
    ...     to.trace_front(to.Problem(market.replace(premium=9), to.QuotaShare))
    ... except to.NoFrontError as error:
    ...     print(str(error)[:80])
    No treaty profits both parties: the premium is 9 and expected claims and fixed c
    """

    def __str__(self) -> str:
        return super().__str__().replace("`", "")  # they mark the names that a report words


class AccuracyWarning(UserWarning):
    """A result missed its tolerance, or a search had to leave treaties out.

    Examples
    --------
    >>> import warnings
    >>> import treatyopt as to
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", to.AccuracyWarning)  # stop at any missed tolerance
    """


class DataWarning(UserWarning):
    """Rows of a file were left out, or an input may not bear the weight that is put on it.

    Examples
    --------
    >>> import warnings
    >>> import treatyopt as to
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", to.DataWarning)  # once you have read them
    """


def choices(given: str, known: Iterable[str]) -> str:
    """The end of a message about a name that is not known."""
    names = list(known)
    by_lower_case = {name.lower(): name for name in names}
    close = difflib.get_close_matches(given.lower(), by_lower_case, n=1, cutoff=0.7)
    if close:
        return f"Did you mean {by_lower_case[close[0]]!r}?"
    return f"Choose from {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."


class _OnSilencedThreads(type):
    """Makes a category of warnings that holds whatever a silenced thread raises."""

    def __subclasscheck__(cls, subclass: type) -> bool:
        return _SILENT.get()


_SILENT = ContextVar("silent", default=False)
_IGNORE = ("ignore", None, _OnSilencedThreads("Silenced", (Warning,), {}), None, 0)


@contextmanager
def silenced() -> Iterator[None]:
    """Ignore this thread's warnings.

    `warnings.catch_warnings` swaps the filters of all threads, and two threads that use it at
    once can leave the wrong ones in place for good.
    """
    filters: Any = warnings.filters
    token = _SILENT.set(True)
    filters.insert(0, _IGNORE)
    try:
        yield
    finally:
        _SILENT.reset(token)
        with suppress(ValueError):
            filters.remove(_IGNORE)
