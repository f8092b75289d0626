"""How a cover is shared among the reinsurers of a panel, and what each asks for it."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from treatyopt._core.checks import NON_NEGATIVE, SHARE
from treatyopt._core.errors import InputError, choices
from treatyopt._core.terms import Named, OpenTerm, checked_term, ends, is_open, terms_of, with_terms
from treatyopt._core.text import listed, money, percent
from treatyopt._core.typing import Array
from treatyopt._model.market import Market
from treatyopt._treaties.contract import Charge
from treatyopt._treaties.price import Price, Risk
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
        if len(rests) > 1:
            raise InputError(f'{label} has "rest" more than once. Give the others a share.')
        (found := cls(shares)).check(label)
        return found if is_open(found) else found.filled(shares)

    @cached_property
    def _open(self) -> dict[str, OpenTerm]:
        return {name: share for name, share in self.items() if isinstance(share, OpenTerm)}

    @cached_property
    def _room(self) -> float:
        return 1 - sum(share for share in self.values() if isinstance(share, float))

    @cached_property
    def _ends(self) -> Array:
        """The lowest of each open share, and the highest that its steps reach."""
        lows, highs = np.array(list(map(ends, self._open.values()))).reshape(-1, 2).T
        if step := self._step:
            highs = lows + step * np.floor((highs - lows) / step + _ROUNDING)
        return np.array([lows, highs])

    @cached_property
    def _step(self) -> float | None:
        steps = {getattr(share, "step", None) for share in self._open.values()}
        return steps.pop() if len(steps) == 1 else None

    @property
    def needs_fitting(self) -> bool:
        """Whether its open shares can come to more than there is room for, or leave a gap."""
        over = self._ends[1].sum() > self._room + _ROUNDING
        return bool(self._open and (over or "rest" not in self.values()))

    def check(self, label: str) -> None:
        has_rest, (least, most) = "rest" in self.values(), 1 - self._room + self._ends.sum(axis=1)
        if least > 1 + _ROUNDING or (most < 1 - _ROUNDING and not has_rest):
            total = f"at least {least:.10g}" if least > 1 else f"at most {most:.10g}"
            raise InputError(
                f"{label} adds up to {total if self._open else f'{least:.10g}'}, and must come to "
                "1. Its shares are of what is ceded, so to place only a part of a layer, lower "
                "its ceded_share."
            )
        if len(self._open) == 1 and not has_rest:
            raise InputError(f'{label} has one open share, which cannot move. Give another "rest".')
        if not self.needs_fitting:
            return
        discrete = any(getattr(share, "step", True) for share in self._open.values())
        steps = (1 - least) / self._step if self._step else 0.0
        if (discrete and not self._step) or (abs(steps - round(steps)) > 1e-6 and not has_rest):
            raise InputError(
                f"The open shares of {label} must be fitted to add up to 1. So give them Ranges "
                "with no step, or all with one step at which they can add up to 1."
            )

    def filled(self, parts: Mapping[str, Any]) -> Self:
        own = np.array([parts[name] for name in self._open], dtype=np.float64)
        if own.sum() > self._room + _ROUNDING or (self._open and "rest" not in self.values()):
            own = self._fitted(own)
        shares = dict(parts) | dict(zip(self._open, own.tolist(), strict=True))
        rest = max(round(self._room - float(own.sum()), 14), 0.0)
        return type(self)({k: rest if share == "rest" else share for k, share in shares.items()})

    def _fitted(self, shares: Array) -> Array:
        """All move the same part of the way to their low ends, or else to their high ends."""
        excess, (lows, highs) = shares.sum() - self._room, self._ends
        ways = shares - (lows if excess > 0 else highs)
        shares = shares - ways * (excess / ways.sum() if ways.sum() else 0.0)
        if not self._step:
            return shares.clip(lows, highs)
        steps = (shares - lows) / self._step  # whole ones go to the largest remainders
        whole = np.floor(steps + _ROUNDING)
        left = math.floor(steps.sum() - whole.sum() + 1e-6)
        whole[np.argsort(whole - steps, kind="stable")[:left]] += 1
        return (lows + whole * self._step).round(13)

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
            (p.subject, _later(p)) if isinstance(p, Price) else ("net", NOTHING_DUE)
            for p in prices.values()
        }
        if len(terms) > 1 and any(later for _, later in terms):
            raise InputError(
                f"In {label}, the commission that is settled at the year's end differs between the "
                "reinsurers. Give them the same, or write a treaty for each."
            )
        return cls(prices)

    @property
    def subject(self) -> str:  # type: ignore[override]
        return getattr(next(iter(self.values())), "subject", "net")

    @property
    def rests_on_the_model(self) -> bool:
        return any(isinstance(each, Price) and each.rests_on_the_model for each in self.values())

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
