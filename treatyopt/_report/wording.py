"""Treaties and notes in the words of a reader who knows no Python."""

import re
from collections.abc import Callable

from treatyopt._core.quantities import label
from treatyopt._core.text import listed, percent, with_brackets
from treatyopt._results.summary.terms import (
    in_a_sentence,
    is_too_long_for_a_sentence,
    placed,
    placement,
)
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.treaty import Treaty

_SUBJECTS = {"loss": "the year’s total claims", "reserves": "what the reserves come to"}


def plain(message: object) -> str:
    """A message marks the name of a quantity or an option with backticks."""
    return re.sub("`([^`]+)`", lambda name: label(name[1]), str(message))


def retention_and_limit(cover: Cover) -> tuple[float, float]:
    """Those of a stop loss are annual terms, and those of a surplus are sums insured."""
    if cover.is_surplus:
        return cover.retained_line, cover.capacity
    if cover.is_stop_loss:
        return cover.deductible, cover.annual_limit
    return cover.retention, cover.limit


def treaty_in_words(treaty: Treaty, amount: Callable[[float], str]) -> str:
    if not treaty.covers() or is_too_long_for_a_sentence(treaty):
        return in_a_sentence(treaty)
    texts = [_cover_in_words(part, cover, amount) for part, cover in placed(treaty)]
    return (listed(texts, ", and ") or "no reinsurance") + placement(treaty)


def _cover_in_words(part: Treaty, cover: Cover, amount: Callable[[float], str]) -> str:
    share = percent(cover.share)
    is_a_quota_share = cover.shares_premium and not cover.is_surplus
    if cover.is_surplus:
        retention, capacity = map(amount, retention_and_limit(cover))
        text = f"a surplus that keeps {retention} of each risk and cedes up to {capacity} more"
        text = text if cover.share == 1 else f"{share} of {text}"
    elif is_a_quota_share:
        article = "an" if re.match(r"8|1[18]\b", share) else "a"
        text = f"{article} {share} quota share"
    elif cover.subject_premium:
        return f"a {part.notation()}"
    else:
        retention, limit = map(amount, retention_and_limit(cover))
        width = "unlimited cover" if limit == "unlimited" else f"{limit} of cover"
        what = _SUBJECTS.get(cover.per, f"each {cover.per}")
        text = f"{width} above {retention} for {what}"
        if cover.share < 1:
            text = f"{share} of {text}"
    if cover.lines:
        text += f" {'of' if is_a_quota_share else 'on'} {listed(cover.lines)}"
    return with_brackets(text, part.special_terms())
