"""How a cover is shared among the reinsurers of a panel, and what each asks for it."""

from collections.abc import Mapping
from typing import Any, Self

from treatyopt._core.checks import NON_NEGATIVE, SHARE
from treatyopt._core.errors import InputError, choices
from treatyopt._core.terms import Named, OpenTerm, checked_term, ends, is_open, terms_of, with_terms
from treatyopt._core.text import listed, money, percent
from treatyopt._model.market import Market
from treatyopt._treaties.price import Charge, Price, Risk
from treatyopt._treaties.schedule import NOTHING_DUE, Schedule

_ROUNDING = 1e-9


class Placement(Named):
    """Shares that add up to 1, whatever a search makes of those that are open."""

    @classmethod
    def of(cls, label: str, given: object) -> "Placement":
        if isinstance(given, Placement):
            return given
        if not (isinstance(given, Mapping) and given and all(isinstance(k, str) for k in given)):
            raise InputError(f'{label} must be like {{"A": 0.6, "B": 0.4}}, not {given!r}.')
        rests = [
            name for name, share in given.items() if isinstance(share, str) and share == "rest"
        ]
        shares = {
            k: v if k in rests else checked_term(f"{label}.{k}", v, SHARE) for k, v in given.items()
        }
        spans = [ends(share) for share in shares.values() if isinstance(share, OpenTerm)]
        room = 1 - sum(share for share in shares.values() if isinstance(share, float))
        if len(rests) > 1:
            raise InputError(f'{label} has "rest" more than once. Give the others a share.')
        if room < -_ROUNDING or (room > _ROUNDING and not (rests or spans)):
            raise InputError(
                f"{label} adds up to {1 - room:.10g}, and must come to 1. Its shares are of what "
                "is ceded, so to place only a part of a layer, lower its ceded_share."
            )
        # Scaling them to fit must not take any out of its range.
        scaled = not rests or sum(high for _, high in spans) > room + _ROUNDING
        if spans and scaled and any(low or (not rests and high < room) for low, high in spans):
            raise InputError(
                f'{label} cannot add up to 1 all over its ranges. Give one reinsurer "rest", and '
                "leave room for the high ends of the others."
            )
        return cls(shares) if spans else cls(shares).filled(shares)

    def filled(self, parts: Mapping[str, Any]) -> Self:
        own = [name for name, share in self.items() if isinstance(share, OpenTerm)]
        room = max(1 - sum(share for share in self.values() if isinstance(share, float)), 0.0)
        total, shares = sum(parts[name] for name in own), dict(parts)
        if total > room or "rest" not in self.values():
            shares |= {k: room * (parts[k] / total if total else 1 / len(own)) for k in own}
        rest = max(round(room - total, 14), 0.0)
        return type(self)({k: rest if share == "rest" else share for k, share in shares.items()})

    def __str__(self) -> str:
        parts = [f"{percent(v)} with {k}" for k, v in self.items() if v and v != "rest"]
        parts += [f"the rest with {k}" for k, v in self.items() if v == "rest"]
        return f"placed {listed(parts)}"


class OwnPrices(Named, Price):
    """Each is for the whole cover, and a reinsurer gets its share of its own."""

    @classmethod
    def of(cls, label: str, given: Mapping[str, Any]) -> "OwnPrices":
        if not given or not all(isinstance(name, str) for name in given):
            raise InputError(f'{label} must be like {{"A": 3, "B": RateOnLine(rate=0.1)}}.')
        prices = {
            name: price
            if isinstance(price, Price) and not isinstance(price, OwnPrices)
            else checked_term(f"{label}.{name}", price, NON_NEGATIVE)
            for name, price in given.items()
        }
        terms = {
            (p.subject, _later(p)) if isinstance(p, Price) else (None, NOTHING_DUE)
            for p in prices.values()
        }
        if len(terms) > 1 and any(later for _, later in terms):
            raise InputError(
                f"In {label}, the commission that is settled at the year's end differs between the "
                "reinsurers. Give them the same, or write a treaty for each."
            )
        return cls(prices)

    @property
    def subject(self) -> str | None:  # type: ignore[override]
        return getattr(next(iter(self.values())), "subject", None)

    def commission(self) -> Schedule:
        first = next(iter(self.values()))
        return first.commission() if isinstance(first, Price) else NOTHING_DUE

    def charge(self, risk: Risk) -> Charge:
        raise NotImplementedError  # pricing weights them by the placement

    def __str__(self) -> str:
        texts = (f"{p if isinstance(p, Price) else money(p)} for {k}" for k, p in self.items())
        return f"their own prices ({'; '.join(texts)})"


def _later(price: Price) -> object:
    """What it settles at the year's end, if anything."""
    highest = {name: ends(term)[1] for name, term in terms_of(price)}
    settled = with_terms(price, highest) if is_open(price) else price
    return settled.commission() and (price if is_open(price) else settled.commission())


def shares_in(
    market: Market, placement: Placement | None, price: object, what: str
) -> tuple[float, ...]:
    """For each reinsurer of the market in turn."""
    names = list(market.panel)
    if placement is None:
        if len(names) > 1:
            example = ", ".join(f'"{name}": ...' for name in names[:2])
            raise InputError(f"{what} has no placement. Give it placement={{{example}}}.")
        placement = Placement(dict.fromkeys(names, 1.0))
    priced = list(price) if isinstance(price, OwnPrices) else list(placement)
    for name in (*placement, *priced):
        if name not in names:
            remedy = (
                choices(name, names) if market.reinsurers else "Give the market reinsurers={...}."
            )
            raise InputError(f"{what} names the reinsurer {name!r}, which is not there. {remedy}")
    for name in {*priced} ^ {*placement}:
        has, lacks = (
            ("a price", "share in its placement") if name in priced else ("a share", "price")
        )
        raise InputError(f"{what} has {has} for {name!r}, but no {lacks}. Give both or neither.")
    return tuple(placement.get(name, 0.0) for name in names)
