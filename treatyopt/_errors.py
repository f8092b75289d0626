"""What can go wrong. Every message names the cause and the remedy."""

import difflib
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any


class InputError(ValueError):
    """An argument or a file is not valid."""


class UnsupportedError(InputError):
    """A method cannot handle this market, treaty or quantity."""


class NoFrontError(InputError):
    """No treaty in the search region is acceptable."""


class AccuracyWarning(UserWarning):
    """A result missed its tolerance, or a search had to leave treaties out."""


class DataWarning(UserWarning):
    """Rows of a file were left out, or an input may not bear the weight that is put on it."""


def choices(given: str, known: Iterable[str]) -> str:
    """The end of a message about a name that is not known."""
    names = list(known)
    by_lower_case = {name.lower(): name for name in names}
    close = difflib.get_close_matches(given.lower(), by_lower_case, n=1, cutoff=0.7)
    if close:
        return f"Did you mean {by_lower_case[close[0]]!r}?"
    return f"Choose from {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."


class _OnOneThread(type):
    """Makes a category of warnings that holds every warning raised on its `thread`."""

    thread: int | None

    def __subclasscheck__(cls, subclass: type) -> bool:
        return threading.get_ident() == cls.thread


@contextmanager
def silenced() -> Iterator[None]:
    """Ignore this thread's warnings.

    `warnings.catch_warnings` swaps the filters of all threads, and two threads that use it at
    once can leave the wrong ones in place for good.
    """
    category = _OnOneThread("Silenced", (Warning,), {"thread": threading.get_ident()})
    entry = ("ignore", None, category, None, 0)
    filters: Any = warnings.filters
    filters.insert(0, entry)
    try:
        yield
    finally:
        category.thread = None  # another thread may have copied the filters
        with suppress(ValueError):
            filters.remove(entry)
