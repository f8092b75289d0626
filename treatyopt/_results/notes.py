"""What a reader of a result must be told, and the setting that its figures are for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from treatyopt._core.quantities import QUANTITIES, is_over_the_horizon, is_unlimited, label


@dataclass(frozen=True)
class Note:
    """Its text puts a name that belongs to code between backticks, and a report words that."""

    text: str
    subject: str | None = None  # the front or the named treaty of a comparison
    of_some_treaties: bool = False  # and not of its subject as a whole
    detail: str = ""  # such as how many treaties it holds for
    in_fronts: tuple[int, int] | None = None  # of how many in a sweep, if it is not in all

    def __str__(self) -> str:
        text = f"{self.text} {self.detail}".strip()
        if self.subject:
            text = f"{self.subject}: {text}"
        if self.in_fronts:
            count, total = self.in_fronts
            text = f"In {count} of {total} fronts: {text}"
        return text


@dataclass(frozen=True, kw_only=True)
class Setting:
    currency: str | None
    horizon: float | None  # None if a sweep varies it
    ruin_at: Literal["any_time", "year_end"]
    confidence: float
    in_words: Mapping[str, str]  # each assumption that has code in it, as a report gives it
    views: tuple[str, ...] = ()  # of risk, beside the first market

    @property
    def horizon_in_words(self) -> str:
        if self.horizon is None:
            return "that of each scenario"
        if self.horizon == math.inf:
            return "unlimited"
        return "1 year" if self.horizon == 1 else f"{self.horizon:g} years"

    def phrase(self, name: str) -> str:
        """A quantity with the time that it is for."""
        if name not in QUANTITIES or is_unlimited(name):  # one loss has no time
            return f"the {label(name)}"
        if not is_over_the_horizon(name):
            time = "for one year"
        elif self.horizon is None:
            time = "within the horizon"
        elif self.horizon == math.inf:
            time = "over an unlimited horizon"
        else:
            time = f"within {self.horizon_in_words}"
        return f"the {label(name)} {time}"
