"""Layers: of each claim, and of a year's total."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from treatyopt._core.checks import (
    LOSS_RATIO,
    NON_NEGATIVE,
    NON_NEGATIVE_OR_INFINITE,
    SHARE,
    Domain,
    check_type,
)
from treatyopt._core.errors import InputError
from treatyopt._core.forms import Content, Form
from treatyopt._core.terms import (
    Choice,
    Range,
    Term,
    check_terms,
    checked_term,
    describe,
    ends,
    settled,
)
from treatyopt._core.text import money, percent, with_brackets
from treatyopt._model.market import Market
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.index_clause import IndexClause
from treatyopt._treaties.schedule import NOTHING_DUE, Schedule
from treatyopt._treaties.treaty import PLACED_KEYS, Premium, SingleCover, Treaty

_WIDTH_IN_LOSS_RATIOS = Domain(0, 10, "[)", "a loss ratio below 10 (0.3 for 30%), or unlimited")
LAYER_KEYS: dict[str, Content] = {
    "retention": "term",
    "limit": "term",
    "ceded_share": "term",
    "premium": "premium",
    "lines": "value",
    **PLACED_KEYS,
}


@dataclass(frozen=True, kw_only=True)
class Layer(SingleCover):
    retention: Term | Literal["stacked"]
    limit: Term = math.inf
    ceded_share: Term = 1.0
    premium: Premium = None
    lines: Sequence[str] | None = None
    name: str | None = None
    brokerage: Term = 0.0
    placement: Mapping[str, Term | Literal["rest"]] | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self, ExcessOfLoss) and self.retention == "stacked"):
            check_terms(self, retention=NON_NEGATIVE)
        check_terms(self, limit=NON_NEGATIVE_OR_INFINITE, ceded_share=SHARE)
        self._check_lines()
        self._check_premium()
        self._check_common_terms()

    def notation(self) -> str:
        share = "" if self.ceded_share == 1 else f"{percent(self.ceded_share)} of "
        start = "the layer below" if self.retention == "stacked" else self._shown(self.retention)
        return f"{share}{self._shown(self.limit)} xs {start}"

    def _shown(self, term: Term) -> str:
        return money(term)


@dataclass(frozen=True, kw_only=True)
class ExcessOfLoss(Layer):
    """The reinsurer pays the part of each claim or event that falls in a layer.

    The annual terms apply to the whole layer, before the share. Any number may be left open, as a
    `Range` or a `Choice`.

    Parameters
    ----------
    retention : float or "stacked"
        The layer starts at this amount. In a `Tower`, "stacked" starts it where the one below ends.
    limit : float, default inf
        The width of the layer.
    ceded_share : float, default 1
        The share of the layer that is placed.
    premium : float, Range or Price, optional
        The premium for a year, or the rule that sets it. In a search it may be left out, and then
        it runs over the band in which both parties profit.
    lines : list of str, optional
        The lines of a company that it covers, which are all of them by default.
    aggregate_deductible : float, default 0
        The insurer keeps this much of a year's losses to the layer.
    aggregate_limit : float, default inf
        The most that the layer pays in a year.
    reinstatements : float, default inf
        How many times in a year the limit can be used after the first.
    reinstatement_rate : float, default 0
        The cost of reinstating a whole limit, as a multiple of the premium. A part of a limit costs
        pro rata.
    per : {"claim", "event"}, default "claim"
        Whether it applies to each claim, or to each event's sum over its lines.
    reinstatement_rates : list of float, optional
        A rate for each in turn, in place of `reinstatements` and `reinstatement_rate`.
    franchise : float, default 0
        A loss below this amount recovers nothing, and one at or above it recovers as usual.
    index_clause : IndexClause or Choice, optional
        By which its terms follow inflation, on lines with `payments`. A stacked layer has that of
        the layer below.
    name : str, optional
        What tables and reports call it.
    brokerage : float, default 0
        The part of its premiums that goes to the broker, and never reaches the reinsurer.
    placement : dict of str to float, optional
        Each reinsurer's share of what is ceded, in a market with a panel. With `premium` as a dict
        too, each has a price of its own.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.ExcessOfLoss(retention=5, limit=10, reinstatements=1, reinstatement_rate=1))
    10 xs 5 (1 reinstatement at 100%)
    """

    aggregate_deductible: Term = 0.0
    aggregate_limit: Term = math.inf
    reinstatements: Term = math.inf
    reinstatement_rate: Term = 0.0
    per: Literal["claim", "event"] = "claim"
    reinstatement_rates: Sequence[Term] | None = None
    franchise: Term = 0.0
    index_clause: IndexClause | Choice | None = None

    kind = "an excess of loss"
    form = Form(
        "excess_of_loss",
        LAYER_KEYS
        | {
            "aggregate_deductible": "term",
            "aggregate_limit": "term",
            "reinstatements": "term",
            "reinstatement_rate": "term",
            "per": "option",
            "reinstatement_rates": "terms",
            "franchise": "optional term",
            "index_clause": "optional clause",
        },
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_terms(
            self,
            aggregate_deductible=NON_NEGATIVE,
            aggregate_limit=NON_NEGATIVE_OR_INFINITE,
            reinstatements=NON_NEGATIVE_OR_INFINITE,
            reinstatement_rate=NON_NEGATIVE,
            franchise=NON_NEGATIVE,
        )
        self._check_clause()
        if self.reinstatement_rates is not None:
            self._check_rates(self.reinstatement_rates)
        if self.per not in ("claim", "event"):
            raise InputError(f'ExcessOfLoss.per must be "claim" or "event", not {self.per!r}.')
        if ends(self.limit)[1] == math.inf and (self._count != math.inf or self.reinstatement_rate):
            raise InputError("An unlimited layer has no reinstatements. Give it a limit.")

    def _check_clause(self) -> None:
        given = self.index_clause
        options = given.values if isinstance(given, Choice) else [given]
        example = "IndexClause(), or Choice([None, IndexClause(franchise=0.1)])"
        for each in options if isinstance(options, list | tuple) and options else [given]:
            check_type("ExcessOfLoss.index_clause", each, IndexClause | None, example)
        first, *others = dict.fromkeys(options)
        vars(self).update(index_clause=Choice((first, *others)) if others else first)

    def _check_rates(self, rates: Sequence[Term]) -> None:
        label = "ExcessOfLoss.reinstatement_rates"
        check_type(label, rates, list | tuple | np.ndarray, "[0, 0.5, 1]")
        if self.reinstatement_rate or self.reinstatements not in (math.inf, len(rates)):
            raise InputError(
                f"{label} gives both the number of reinstatements and their rates. "
                "Leave out reinstatements and reinstatement_rate."
            )
        checked = (checked_term(f"Each of {label}", rate, NON_NEGATIVE) for rate in rates)
        vars(self).update(reinstatement_rates=tuple(checked))

    @property
    def _count(self) -> Term:
        """Of its reinstatements."""
        rates = self.reinstatement_rates
        return self.reinstatements if rates is None else float(len(rates))

    def covers(self) -> list[Cover]:
        if self.retention == "stacked":
            raise InputError('A layer with retention="stacked" needs one below it, in a Tower.')
        return [self.cover_from(settled(self.retention))]

    def cover_from(self, retention: float) -> Cover:
        assert not isinstance(self.index_clause, Choice)
        limit, franchise = settled(self.limit), settled(self.franchise)
        in_a_year = min(settled(self.aggregate_limit), (settled(self._count) + 1) * limit)
        return self._cover(
            retention=retention,
            limit=limit,
            share=settled(self.ceded_share) if limit else 0.0,
            franchise=franchise if franchise > retention else 0.0,
            deductible=settled(self.aggregate_deductible) if limit else 0.0,
            annual_limit=in_a_year if limit else math.inf,
            reinstatements=self._schedule(limit, in_a_year - limit) if limit else NOTHING_DUE,
            per=self.per,
            index_clause=self.index_clause,
        )

    def _schedule(self, limit: float, reinstatable: float) -> Schedule:
        rates = self.reinstatement_rates or [self.reinstatement_rate]
        if not (any(rates) and reinstatable > 0):
            return NOTHING_DUE
        ends = [min(k * limit, reinstatable) for k in range(1, len(rates))] + [reinstatable]
        steps = zip(ends, pairwise([*map(settled, rates), 0.0]), strict=True)
        return Schedule(
            tuple((end, (own - then) / limit) for end, (own, then) in steps if own != then)
        )

    @classmethod
    def default_region(cls, market: Market) -> Treaty | None:
        """From the median claim to the one that comes once in 200 years."""
        if not market.is_one_portfolio:
            return None
        bins = market.portfolio.law.bins
        probabilities = np.array([0.5, min(0.005 / market.portfolio.rate, 0.005)])
        usual, rare = bins.centres[bins.probabilities.cumsum().searchsorted(probabilities)].tolist()
        usual = usual if 0 < usual < rare else rare / 10
        return cls(retention=Range(usual, rare), limit=Range(usual, rare))

    def notation(self) -> str:
        per = " per event" if self.per == "event" else ""
        return with_brackets(super().notation() + per + self._on_lines(), self.special_terms())

    def special_terms(self) -> list[str]:
        terms = []
        if self.franchise:
            terms.append(f"franchise {money(self.franchise)}")
        if self.aggregate_deductible:
            terms.append(f"annual deductible {money(self.aggregate_deductible)}")
        if self.aggregate_limit != math.inf:
            terms.append(f"annual limit {money(self.aggregate_limit)}")
        if self._count != math.inf or self.reinstatement_rate:
            rates = self.reinstatement_rates or [self.reinstatement_rate]
            cost = f"at {' then '.join(map(percent, rates))}" if any(rates) else "free"
            terms.append(
                f"{money(self._count)} reinstatement{'s' if self._count != 1 else ''} {cost}"
            )
        if isinstance(clause := self.index_clause, Choice):
            terms.append(describe(clause, lambda each: str(each or "no index clause")))
        elif clause:
            terms.append(str(clause))
        return terms


@dataclass(frozen=True, kw_only=True)
class StopLoss(Layer):
    """The reinsurer pays the part of each year's total claims that falls in a layer.

    Any number may be left open, as a `Range` or a `Choice`.

    Parameters
    ----------
    retention : float
        The layer starts at this total.
    limit : float, default inf
        The width of the layer.
    ceded_share : float, default 1
        The share of the layer that is placed.
    premium : float, Range or Price, optional
        The premium for a year, or the rule that sets it. In a search it may be left out, and then
        it runs over the band in which both parties profit.
    lines : list of str, optional
        The lines of a company that it covers, which are all of them by default.
    name : str, optional
        What tables and reports call it.
    brokerage : float, default 0
        The part of its premiums that goes to the broker, and never reaches the reinsurer.
    placement : dict of str to float, optional
        Each reinsurer's share of what is ceded, in a market with a panel. With `premium` as a dict
        too, each has a price of its own.
    loss_ratios : bool, optional
        If True, the retention and the limit are loss ratios of its lines' subject premium, such as
        0.8 for 80%. By default they are amounts, and those that look like ratios are refused. False
        says that they are amounts all the same.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.StopLoss(retention=0.8, limit=0.3, loss_ratios=True))
    stop loss of 30% xs 80% of the subject premium
    >>> print(to.StopLoss(retention=100, limit=50, premium=4))
    stop loss of 50 xs 100 for 4
    """

    loss_ratios: bool | None = None

    form = Form("stop_loss", LAYER_KEYS | {"loss_ratios": "option"})

    def __post_init__(self) -> None:
        super().__post_init__()
        check_type("StopLoss.loss_ratios", self.loss_ratios, bool | None, "True")
        if self.loss_ratios:
            check_terms(self, retention=LOSS_RATIO)
            limits = self.limit.values if isinstance(self.limit, Choice) else ends(self.limit)
            for limit in filter(math.isfinite, limits):
                _WIDTH_IN_LOSS_RATIOS.check("StopLoss.limit", limit)

    def covers(self) -> list[Cover]:
        cover = self._cover(
            share=settled(self.ceded_share),
            deductible=settled(self.retention),
            annual_limit=settled(self.limit),
            subject_premium=1.0 if self.loss_ratios else 0.0,
        )
        return [cover]

    @classmethod
    def default_region(cls, market: Market) -> Treaty:
        """From an average year to one that takes all of the premium and the capital."""
        average = market.finite_expected_claims("a stop loss's default region")
        reach = max(
            market.income + market.insurer.fixed_cost + market.insurer.capital - average,
            average / 2,
        )
        return cls(retention=Range(average, average + reach), limit=Range(reach / 20, reach))

    def notation(self) -> str:
        of = " of the subject premium" if self.loss_ratios else ""
        return f"stop loss of {super().notation()}{of}{self._on_lines()}"

    def _shown(self, term: Term) -> str:
        return percent(term) if self.loss_ratios and term != math.inf else money(term)
