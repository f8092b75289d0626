"""What every treaty must say of itself."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from treatyopt._core.checks import NON_NEGATIVE, Domain, check_type
from treatyopt._core.errors import InputError, choices
from treatyopt._core.forms import Content, Form
from treatyopt._core.terms import OpenTerm, Term, check_terms, is_open, settled, terms_of
from treatyopt._core.text import money, percent, printable
from treatyopt._model.business import Business, Per
from treatyopt._model.market import Market
from treatyopt._output.notebook import labelled_html
from treatyopt._treaties.contract import Contract, Cover
from treatyopt._treaties.placement import OwnPrices, Placement, shares_in
from treatyopt._treaties.price import PRICE_FACTOR, Price, scaled
from treatyopt._treaties.risk_shares import with_premium_parts

Premium = Term | Price | Mapping[str, Term | Price] | None  # None leaves it to a search
_ALWAYS_SHOWN = ("limit", "ceded_share")
_BROKERAGE = Domain(0, 1, "[)", "a part of the premium, below 1 (0.1 for 10%)")
COMMON_KEYS: dict[str, Content] = {"name": "value", "brokerage": "optional term"}
PLACED_KEYS: dict[str, Content] = {**COMMON_KEYS, "placement": "shares"}


class Treaty(ABC):
    """The base of all treaties. Use it in annotations and with `isinstance`.

    Examples
    --------
    >>> import treatyopt as to
    >>> isinstance(to.QuotaShare(ceded_share=0.3), to.Treaty)
    True
    """

    form: ClassVar[Form]
    default_objectives: ClassVar[tuple[str, ...]] = ("insurer_ruin", "reinsurer_ruin")
    name: str | None = None
    brokerage: Term = 0.0
    placement: Any = None

    @abstractmethod
    def covers(self) -> list[Cover]:
        """What it cedes, in inuring order."""

    @abstractmethod
    def prices(self) -> list[Premium]:
        """One for each cover."""

    def parts(self) -> Sequence["Treaty"]:
        """The treaty of each cover, on its own."""
        return [self]

    def members(self) -> Sequence["Treaty"]:
        """The same as they were written, so a layer may still be "stacked"."""
        return [self]

    def with_members(self, members: Iterator["Treaty"]) -> "Treaty":
        """The same structure, of as many of these as it needs."""
        return next(members)

    def cover_names(self) -> list[str | None]:
        """The name of each cover, or else that of its tower."""
        return [part.name or self.name for part in self.members()]

    def replace(self, cover: str | int | None = None, /, **terms: Any) -> "Treaty":
        """Copy it with other terms. A new share rescales a premium that is an amount.

        Parameters
        ----------
        cover : str or int, optional
            The name of a cover within a programme or a tower, or its number from 1. The name of a
            tower stands for each of its layers. Without it, the terms are the treaty's own.
        **terms
            Any arguments of that cover's class.

        Returns
        -------
        Treaty

        Examples
        --------
        >>> import treatyopt as to
        >>> cat = to.ExcessOfLoss(retention=20, limit=100, premium=5, name="Cat")
        >>> print(to.Programme(treaties=[cat]).replace("Cat", retention=30, ceded_share=0.8))
        Cat: 80% of 100 xs 30 for 4
        """
        if cover is None:
            return _with_other_terms(self, terms)
        names = self.cover_names()
        places = [k for k, name in enumerate(names) if cover in (name, k + 1)]
        if not places:
            named = [name for name in dict.fromkeys(names) if name]
            remedy = f" {choices(str(cover), named)}" if named else ""
            raise InputError(
                f"The treaty has no cover {cover!r}. Give a name, or a number from 1 to "
                f"{len(names)}.{remedy}"
            )
        return self.with_members(
            each.replace(**terms) if k in places else each for k, each in enumerate(self.members())
        )

    def scale_prices(self, factor: float) -> "Treaty":
        """Copy it with every premium multiplied, but with any commissions as they are.

        Parameters
        ----------
        factor : float
            Such as 1.15 for prices that are 15% higher. Reinstatement premiums follow.

        Returns
        -------
        Treaty

        Examples
        --------
        >>> import treatyopt as to
        >>> print(to.ExcessOfLoss(retention=20, limit=100, premium=5).scale_prices(1.15))
        100 xs 20 for 5.75
        """
        factor = PRICE_FACTOR.check("factor", factor)
        return self.with_members(
            each.replace(premium=scaled(each.premium, factor)) if hasattr(each, "premium") else each
            for each in self.members()
        )

    def placements(self) -> list[Placement | None]:
        """One for each cover."""
        return [self.placement for _ in self.prices()]

    def covers_in(self, market: Market) -> tuple[Cover, ...]:
        covers = [_on_its_lines(cover, market) for cover in self._covers]
        for cover in covers:
            if cover.index_clause:
                _check_clause(cover, covers, market.business)
        return tuple(
            _on_its_premium(c, market) for c in with_premium_parts(covers, market.business)
        )

    @cached_property
    def _covers(self) -> list[Cover]:
        return self.covers()

    @cached_property
    def has_open_terms(self) -> bool:
        return is_open(self)

    def contract(self, market: Market) -> Contract:
        """Its terms in `market`, not yet priced. Terms that make no sense there are refused."""
        contract = Contract(self, self.covers_in(market))
        prices, placements = self.prices(), self.placements()
        if not (market.reinsurers or any(placements) or OwnPrices in map(type, prices)):
            return contract
        rows = zip(placements, prices, self.parts(), strict=False)
        shares = tuple(shares_in(market, own, price, part.notation()) for own, price, part in rows)
        return replace(contract, placements=shares)

    @classmethod
    def default_region(cls, market: Market) -> "Treaty | None":
        """What to search when a user names only the type."""
        return None

    def starting_points(self, market: Market) -> list["Treaty"]:
        """Treaties of this type that theory says are good places to start a search."""
        return []

    def notation(self) -> str:
        """Its terms in market notation, without the price."""
        return self._priced()

    def _priced(self) -> str:
        """The same with the price."""
        return type(self).__name__

    def special_terms(self) -> list[str]:
        """Its terms beyond a share, a retention and a limit, each in words."""
        return []

    def grossed_up(self, received: float) -> float:
        """The premium of which so much reaches the reinsurer."""
        return received / (1 - settled(self.brokerage))

    def _check_common_terms(self) -> None:
        check_type(f"{type(self).__name__}.name", self.name, str | None, '"Fire per risk"')
        check_terms(self, brokerage=_BROKERAGE)
        if self.placement is not None:
            vars(self)["placement"] = Placement.of(
                f"{type(self).__name__}.placement", self.placement
            )

    def __str__(self) -> str:
        brokerage = f", with brokerage of {percent(self.brokerage)}" if self.brokerage else ""
        placed = f", {self.placement}" if self.placement else ""
        name = f"{self.name}: " if self.name else ""
        return printable(name + self._priced() + brokerage + placed)

    def _repr_html_(self) -> str:
        return labelled_html({type(self).__name__: str(self)})


def _with_other_terms(treaty: Any, terms: dict[str, Any]) -> Treaty:
    own = [field.name for field in fields(treaty)]
    for name in (name for name in terms if name not in own):
        remedy = choices(name, own) if own else ""
        if treaty.members()[0] is not treaty:
            remedy = f'Say which cover has it, as in replace("Cat", {name}=...), or by its number.'
        raise InputError(f"{type(treaty).__name__} has no term {name!r}. {remedy}".strip())
    changed: Any = replace(treaty, **terms)
    before, after = (getattr(x, "ceded_share", getattr(x, "share", 1)) for x in (treaty, changed))
    amounts = [] if before == after or "premium" in terms else each_price(treaty.premium)
    if not any(amount and not isinstance(amount, Price) for amount in amounts):
        return changed
    if not (isinstance(before, float) and isinstance(after, float) and before):
        raise InputError(
            f"The premium of {treaty.notation()} is an amount, which cannot follow that change of "
            "share. Give a `premium` too, such as a FlatPremium, which is for 100%."
        )
    return replace(changed, premium=scaled(treaty.premium, after / before, only_amounts=True))


def _on_its_lines(cover: Cover, market: Market) -> Cover:
    business = market.business
    lines = cover.lines or business.names
    for name in lines:
        if name not in business.names and name in market.with_books.names:
            raise InputError(
                f"A treaty names the line {name!r}, which is in a reinsurer's own book. Treaties "
                f"cover only the insurer's lines: {', '.join(business.names)}."
            )
        business.place(name, "A treaty")
    if cover.per == "reserves":
        lacking = [name for name in lines if name not in business.lines_with["reserves"]]
        if lacking and (cover.lines or len(lacking) == len(lines)):
            which = f"the line {lacking[0]!r} has" if lacking[0] else "the market has"
            raise InputError(
                f"A treaty covers reserves, and {which} none. Give a Line reserves=Reserves(...)."
            )
        return cover._replace(lines=tuple(name for name in lines if name not in lacking))
    if business.lines_with[cover.per].isdisjoint(lines):
        other: Per = "event" if cover.per == "claim" else "claim"
        remedy = "Give them some, or cover their total with a StopLoss or a QuotaShare."
        if not business.lines_with[other].isdisjoint(lines):
            remedy = f'They have {other}s, so write per="{other}".'
        which = f"its lines ({', '.join(lines)}) have" if any(lines) else "the market has"
        raise InputError(f"A layer is per {cover.per}, but {which} no {cover.per}s. {remedy}")
    if cover.event_limit < math.inf and business.lines_with["event"].isdisjoint(lines):
        raise InputError(
            "A treaty has an event_limit, but no event table hits its lines. Leave it out. "
            "To limit what it takes of one claim, put an ExcessOfLoss before it in a Programme."
        )
    return cover if cover.lines else cover._replace(lines=lines)


def _check_clause(cover: Cover, covers: Sequence[Cover], business: Business) -> None:
    run_off, lines, clause = business.run_off, cover.reached(business), cover.index_clause
    assert clause
    if run_off is None or run_off.long_tailed.isdisjoint(lines):
        which = f"its lines ({', '.join(sorted(lines))}) pay" if any(lines) else "the market pays"
        raise InputError(
            f"A layer has an index clause, but {which} every loss at once. Give a Line its "
            "`payments`, such as [0.2, 0.3, 0.5], or leave the clause out."
        )
    if cover.annual and not run_off.have_one_pattern(sorted(lines)):
        raise InputError(
            f"A layer has annual terms and an index clause, and its lines "
            f"({', '.join(sorted(lines))}) are paid in different patterns, so those terms have "
            "no one index. Give each line its own layer, or leave out the clause or those terms."
        )
    # Falling prices bring an indexed layer down toward one below it that stays where it is.
    fall = min(1 + float(run_off.inflation.at(np.array([-4.0]))[0]), 1.0) ** len(run_off.discounts)
    for other in covers if not (clause.franchise or clause.severe_inflation) else ():
        is_beside = (other.stage, other.per, other.index_clause) == (cover.stage, cover.per, None)
        meets = (
            other.retention < cover.retention
            and other.retention + other.limit > fall * cover.retention
        )
        if (
            is_beside
            and meets
            and fall < 1 < other.share + cover.share
            and lines & other.reached(business)
        ):
            raise InputError(
                f"The layers from {money(other.retention)} and from {money(cover.retention)} could "
                "overlap once the upper one is indexed, since prices can fall. Give them one index "
                "clause, or give the clause a `franchise`."
            )


def _on_its_premium(cover: Cover, market: Market) -> Cover:
    if not (cover.subject_premium and cover.annual):
        return cover
    lines = [line for line in market.business.lines if line.name in (cover.lines or ())]
    if not any(line.premium for line in lines):
        raise InputError(
            "A treaty has terms that depend on its loss ratio, but its lines have no "
            "premium. Give them one."
        )
    return cover.on_premium(sum(line.premium * cover.part_of(line.name) for line in lines))


def each_price(premium: Premium) -> list[Premium]:
    """That of every reinsurer, if they have their own."""
    return list(premium.values()) if isinstance(premium, OwnPrices) else [premium]


def follows_its_terms(premium: Premium) -> bool:
    return all(isinstance(each, Price) and each.follows_its_terms for each in each_price(premium))


def is_priced(treaty: Treaty) -> bool:
    return None not in treaty.prices()


def is_dropped(treaty: Treaty) -> bool:
    """Whether it has a share of 0, and nothing to pay."""
    return all(
        getattr(part, "ceded_share", 1) == 0
        and all(isinstance(p, Price) or not p for p in each_price(price))
        for part, price in zip(treaty.parts(), treaty.prices(), strict=False)
    )


def check_is_settled(treaty: Treaty) -> None:
    for name, term in terms_of(treaty) if treaty.has_open_terms else ():
        if isinstance(term, OpenTerm):
            kind = type(term).__name__
            raise InputError(f"{name} is a {kind}. Give it a number, or search it in a Problem.")
    if not is_priced(treaty):
        raise InputError(f"{treaty} has no premium. Give it one, or search for it in a Problem.")


def terms_in_use(treaty: Treaty) -> dict[str, Term]:
    """Its numeric terms, without the special ones that it leaves at their defaults."""
    changed = dict(terms_of(treaty, with_defaults=False))
    terms = terms_of(treaty)
    return {k: v for k, v in terms if k in changed or k.rpartition(".")[2] in _ALWAYS_SHOWN}


class SingleCover(Treaty):
    """A treaty of one cover, at one premium."""

    kind: ClassVar[str] = ""  # for the prices that are `only_for` one
    premium: Premium
    lines: Sequence[str] | None

    def prices(self) -> list[Premium]:
        return [self.premium]

    def _cover(self, **terms: Any) -> Cover:
        lines = None if self.lines is None else tuple(self.lines)
        return Cover(lines=lines, brokerage=settled(self.brokerage), **terms)

    def _on_lines(self) -> str:
        return f" on {' and '.join(self.lines)}" if self.lines else ""

    def _check_lines(self) -> None:
        lines = (self.lines,) if isinstance(self.lines, str) else self.lines
        named = isinstance(lines, list | tuple) and all(isinstance(name, str) for name in lines)
        if lines is not None and not (named and 0 < len(lines) == len(set(lines))):
            raise InputError(
                f'{type(self).__name__}.lines must be a list of names such as ["fire"], each once, '
                f"not {lines!r}. Leave it out for all lines."
            )
        vars(self).update(lines=lines and tuple(lines))

    def _check_premium(self) -> None:
        if isinstance(self.premium, Mapping):
            vars(self)["premium"] = OwnPrices.of(f"{type(self).__name__}.premium", self.premium)
        elif not isinstance(self.premium, Price | None):
            check_terms(self, premium=NON_NEGATIVE)
        for price in each_price(self.premium):
            if isinstance(price, Price) and price.only_for not in (None, self.kind):
                raise InputError(f"Only {price.only_for} has {price}. Use another price.")

    def _priced(self) -> str:
        if isinstance(self.premium, Price):
            return f"{self.notation()} at {self.premium}"
        assert not isinstance(self.premium, Mapping)
        return self.notation() + ("" if self.premium is None else f" for {money(self.premium)}")


@dataclass(frozen=True)
class NoReinsurance(Treaty):
    """The baseline, in which the insurer keeps every claim and all of the premium.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> print(f"{to.evaluate(market, to.NoReinsurance()).insurer_ruin.value:.3g}")
    6.03e-06
    """

    form = Form("no_reinsurance", {})

    def covers(self) -> list[Cover]:
        return []

    def prices(self) -> list[Premium]:
        return []

    def _priced(self) -> str:
        return "no reinsurance"
