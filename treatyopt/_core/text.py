"""Numbers and names as a reader sees them."""

import math
from collections.abc import Sequence

from treatyopt._core.terms import OpenTerm, Term, describe


def percent(share: Term) -> str:
    if isinstance(share, OpenTerm):
        return describe(share, percent)
    return f"{100 * share:.4g}%"


def money(amount: Term) -> str:
    if isinstance(amount, OpenTerm):
        return describe(amount, money)
    if amount == math.inf:
        return "unlimited"
    return f"{amount:,.0f}" if 1e4 <= abs(amount) < 1e15 else f"{amount:,.5g}"


def number(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:,.4g}"


def listed(items: Sequence[str], last: str = " and ") -> str:
    return last.join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
