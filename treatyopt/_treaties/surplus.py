"""The surplus treaty."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from treatyopt._core.checks import NON_NEGATIVE, NON_NEGATIVE_OR_INFINITE
from treatyopt._core.forms import Form
from treatyopt._core.terms import Term, check_terms, settled
from treatyopt._core.text import money, percent, with_brackets
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.proportional import PROPORTIONAL_KEYS, Proportional
from treatyopt._treaties.treaty import Premium


@dataclass(frozen=True, kw_only=True)
class Surplus(Proportional):
    """The reinsurer takes the part of each risk that lies above the retention, up to its capacity.

    Of a risk with the sum insured S, it takes the share min(max(S − retention, 0), surplus_lines ×
    retention) / S of the premium and of every claim. After a quota share or another surplus, S is
    what that one leaves.

    Parameters
    ----------
    retention : float or Range
        The sum insured that the insurer keeps, which is one line.
    surplus_lines : float or Range
        The capacity, as a multiple of the retention.
    premium : float, Range or Price, optional
        The premium for a year, or the rule that sets it, such as a `CedingCommission`.
    lines : list of str, optional
        The lines of business that it covers, which are all of them by default. Each needs a
        `profile`.
    ceded_share : float or Range, default 1
        The part of the treaty that is placed.
    event_limit : float, default inf
        Of an event it takes the share that it has of the premium, up to this amount.
    corridor_start, corridor_end, loss_ratio_cap : float, optional
        As for a `QuotaShare`, in loss ratios of the business that it takes.
    name, brokerage, placement : optional
        As for a `QuotaShare`.

    Examples
    --------
    >>> import pandas as pd
    >>> import treatyopt as to
    >>> made_up = {"Sum insured": [2, 5, 10, 20], "Premium": [7.2, 4.8, 3.6, 2.4]}
    >>> profile = to.read_profile(pd.DataFrame(made_up), loss_ratio=0.55, curve=3)
    >>> company = to.Market(
    ...     lines=[to.Line(name="fire", profile=profile)],
    ...     insurer=to.Party(capital=10), reinsurer=to.Party(capital=float("inf")),
    ... )
    >>> surplus = to.Surplus(retention=5, surplus_lines=3, premium=to.CedingCommission(rate=0.3))
    >>> print(surplus)
    surplus of 3 lines of 5 at a commission of 30%
    >>> round(to.evaluate(company, surplus).expected_ceded.value, 2)
    1.98
    """

    retention: Term
    surplus_lines: Term
    premium: Premium = None
    lines: Sequence[str] | None = None
    ceded_share: Term = 1.0
    event_limit: Term = math.inf
    corridor_start: Term | None = None
    corridor_end: Term | None = None
    loss_ratio_cap: Term = math.inf
    name: str | None = None
    brokerage: Term = 0.0
    placement: Mapping[str, Term | Literal["rest"]] | None = None

    form = Form(
        "surplus",
        {
            "retention": "term",
            "surplus_lines": "term",
            "ceded_share": "optional term",
            **PROPORTIONAL_KEYS,
        },
    )

    def __post_init__(self) -> None:
        check_terms(self, retention=NON_NEGATIVE, surplus_lines=NON_NEGATIVE_OR_INFINITE)
        super().__post_init__()

    def covers(self) -> list[Cover]:
        retention, lines = settled(self.retention), settled(self.surplus_lines)
        capacity = math.inf if lines == math.inf else lines * retention
        return [c._replace(retained_line=retention, capacity=capacity) for c in super().covers()]

    def notation(self) -> str:
        lines = "1 line" if self.surplus_lines == 1 else f"{money(self.surplus_lines)} lines"
        text = f"surplus of {lines} of {money(self.retention)}{self._on_lines()}"
        if self.ceded_share != 1:
            text = f"{percent(self.ceded_share)} of a {text}"
        return with_brackets(text, self.special_terms())
