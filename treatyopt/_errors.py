"""What can go wrong. Every message names the cause and the remedy."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """An argument or a file is not valid."""


class UnsupportedError(InputError):
    """A method cannot handle this market, treaty or quantity."""


class NoFrontError(InputError):
    """No treaty in the search region is acceptable."""


class AccuracyWarning(UserWarning):
    """A result missed its tolerance, or a search had to leave treaties out."""


class DataWarning(UserWarning):
    """Rows of a file were left out, or the claims may not bear the weight that is put on them."""


def choices(given: str, known: Iterable[str]) -> str:
    """The end of a message about a name that is not known."""
    names = list(known)
    by_lower_case = {name.lower(): name for name in names}
    close = difflib.get_close_matches(given.lower(), by_lower_case, n=1, cutoff=0.7)
    if close:
        return f"Did you mean {by_lower_case[close[0]]!r}?"
    return f"Choose from {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."
