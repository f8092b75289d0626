"""What a quota share and a surplus have in common."""

import math

from treatyopt._core.checks import LOSS_RATIO, NON_NEGATIVE_OR_INFINITE, SHARE, Domain
from treatyopt._core.errors import InputError
from treatyopt._core.forms import Content
from treatyopt._core.terms import Term, check_terms, ends, settled
from treatyopt._core.text import money, percent
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.price import Price
from treatyopt._treaties.schedule import NOTHING_DUE
from treatyopt._treaties.treaty import PLACED_KEYS, SingleCover

_CAP = Domain(0, math.inf, "[]", "a loss ratio (1.5 for 150%)")
PROPORTIONAL_KEYS: dict[str, Content] = {
    "premium": "premium",
    "lines": "value",
    "event_limit": "optional term",
    "corridor_start": "optional term",
    "corridor_end": "optional term",
    "loss_ratio_cap": "optional term",
    **PLACED_KEYS,
}


class Proportional(SingleCover):
    """A treaty that takes premiums and claims in the same share."""

    kind = "a quota share or a surplus"

    ceded_share: Term
    event_limit: Term
    corridor_start: Term | None
    corridor_end: Term | None
    loss_ratio_cap: Term

    def __post_init__(self) -> None:
        check_terms(
            self, ceded_share=SHARE, event_limit=NON_NEGATIVE_OR_INFINITE, loss_ratio_cap=_CAP
        )
        self._check_lines()
        self._check_premium()
        self._check_common_terms()
        if self.loss_ratio_cap != math.inf and ends(self.loss_ratio_cap)[0] > LOSS_RATIO.high:
            check_terms(self, loss_ratio_cap=LOSS_RATIO)
        if (self.corridor_start is None) != (self.corridor_end is None):
            raise InputError("A loss corridor needs both corridor_start and corridor_end.")
        if self.corridor_start is not None:
            check_terms(self, corridor_start=LOSS_RATIO, corridor_end=LOSS_RATIO)
            if ends(self.corridor_start)[1] > ends(self.corridor_end)[0]:
                name = type(self).__name__
                raise InputError(f"{name}.corridor_end can lie below corridor_start. Raise it.")

    def covers(self) -> list[Cover]:
        start, end = settled(self.corridor_start or 0.0), settled(self.corridor_end or 0.0)
        cover = self._cover(
            share=settled(self.ceded_share),
            event_limit=settled(self.event_limit),
            annual_limit=settled(self.loss_ratio_cap),
            corridor_start=start if end > start else 0.0,
            corridor_width=end - start,
            commission=self.premium.commission()
            if isinstance(self.premium, Price)
            else NOTHING_DUE,
            subject_premium=1.0,
            shares_premium=True,
        )
        return [cover]

    def special_terms(self) -> list[str]:
        terms = []
        if self.event_limit != math.inf:
            terms.append(f"event limit {money(self.event_limit)}")
        if self.corridor_start is not None and self.corridor_end is not None:
            terms.append(f"corridor {percent(self.corridor_start)} to {percent(self.corridor_end)}")
        if self.loss_ratio_cap != math.inf:
            terms.append(f"loss ratio cap {percent(self.loss_ratio_cap)}")
        return terms
