"""When losses are paid, how they grow until then, and what that is worth today."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from treatyopt._core.checks import Domain, check_type
from treatyopt._core.errors import InputError
from treatyopt._core.text import percent
from treatyopt._core.typing import Array
from treatyopt._model.uncertain import Uncertain, as_uncertain

YEARLY_RATE = Domain(-0.2, 0.75, "[]", "a yearly rate from -0.2 to 0.75 (0.04 for 4%)")
_MOST_YEARS = 100
_NO_INFLATION = Uncertain("inflation", 0.0)


def checked_payments(line: str, given: Any) -> tuple[float, ...]:
    """Shares that are only rounded are brought to a sum of 1."""
    what = f"The payments of line {line!r}"
    try:
        shares = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError):
        shares = np.zeros(())
    if shares.ndim != 1 or not 0 < len(shares) <= _MOST_YEARS or not (shares >= 0).all():
        raise InputError(
            f"{what} must be a list of up to {_MOST_YEARS} shares, such as [0.5, 0.3, 0.2], of "
            "which none is negative."
        )
    if abs((total := shares.sum()) - 1) > 1e-3:
        remedy = "Give the share that is paid in each year, with any tail in the last."
        if abs(total - 100) < 0.5:
            remedy = "They look like percentages, so divide them by 100."
        elif (np.diff(shares) >= 0).all() and np.isclose(shares[-1], [1, 100], 0.02).any():
            remedy = "They look cumulative, so give the share that is paid within each year."
        raise InputError(f"{what} add up to {total:g}, and not to 1. {remedy}")
    return tuple(np.trim_zeros(shares / total, "b").tolist())


@dataclass(frozen=True, eq=False)
class Economy:
    """What all lines share."""

    inflation: Uncertain = _NO_INFLATION
    spot_rates: tuple[float, ...] = (0.0,)  # from one year on; the last holds for later years
    other_risks: Mapping[str, Uncertain] = field(default_factory=dict)

    @classmethod
    def of(cls, inflation: Any, discount_rate: Any, other_risks: Any) -> "Economy":
        law = as_uncertain("Market.inflation", 0.0 if inflation is None else inflation)
        YEARLY_RATE.check("Market.inflation", law.mean)
        least, most = law.at(np.array([-4.0, 4.0]))
        if least < -0.5 or most > 1.5:
            raise InputError(
                f"Market.inflation reaches from {percent(least)} to {percent(most)} a year. Give "
                "its law in fractions, as with stats.norm(0.025, 0.01)."
            )
        discount_rate = 0.0 if discount_rate is None else discount_rate
        rates: Any = [discount_rate] if isinstance(discount_rate, Real | str) else discount_rate
        if np.ndim(rates) != 1 or not len(rates):
            raise InputError(
                "Market.discount_rate must be a rate, or a list of spot rates by year."
            )
        check_type(
            "Market.other_risks", other_risks, Mapping | None, '{"market": stats.norm(0, 8)}'
        )
        risks = {}
        for name, given in (other_risks or {}).items():
            check_type("Each name in Market.other_risks", name, str, '"market"')
            risks[name] = as_uncertain(f"Market.other_risks.{name}", given)
        return cls(law, tuple(YEARLY_RATE.check("Market.discount_rate", r) for r in rates), risks)

    def discounts(self, years: int) -> Array:
        """For a payment now, a year later, and so on."""
        terms = np.arange(years)
        rates = np.array(self.spot_rates)[(terms - 1).clip(0, len(self.spot_rates) - 1)]
        return np.asarray((1 + rates) ** -terms.astype(np.float64))


@dataclass(frozen=True, eq=False)
class RunOff:
    """Of the lines of a business, of which at least one pays over several years."""

    names: tuple[str, ...]
    payments: Array  # [year of development, line], of a loss of 1, with superimposed inflation
    discounts: Array  # by year of development
    inflation: Uncertain
    only_year: int | None = None  # to count just what is paid up to then, undiscounted

    @classmethod
    def of(cls, patterns: Mapping[str, Sequence[float]], economy: Economy) -> "RunOff | None":
        if (years := max(map(len, patterns.values()))) == 1:
            return None
        columns = [np.pad(own, (0, years - len(own))) for own in patterns.values()]
        payments = np.ascontiguousarray(np.transpose(columns))
        return cls(tuple(patterns), payments, economy.discounts(years), economy.inflation)

    def on(self, names: Sequence[str]) -> "RunOff":
        columns = [self.names.index(name) for name in names]
        return replace(self, names=tuple(names), payments=self.payments.take(columns, axis=1))

    @cached_property
    def long_tailed(self) -> frozenset[str]:
        return frozenset(np.array(self.names)[self.payments[1:].any(axis=0)].tolist())

    @property
    def weights(self) -> Array:
        """Summed by parts, a present value is these weights on the payments to each date."""
        if self.only_year is not None:
            return np.eye(self.only_year + 1)[-1]
        return -np.diff(self.discounts, append=0.0)

    def present_values(self, inflation: Array) -> Array:
        """Of a loss of 1, with a row for each line and a column for each rate."""
        discounted = self.payments * self.discounts[:, None]
        return np.asarray(np.polynomial.polynomial.polyval(1 + inflation, discounted))

    @cached_property
    def usual_values(self) -> Array:
        """For each line, at the mean inflation."""
        return self.present_values(np.array([self.inflation.mean]))[:, 0]

    @cached_property
    def expected_values(self) -> Array:
        rates, chances = self.inflation.quadrature
        return self.present_values(rates) @ chances

    def have_one_pattern(self, names: Sequence[str]) -> bool:
        payments = self.on(list(names)).payments
        return bool(np.allclose(payments, payments[:, :1], rtol=1e-12, atol=0))
