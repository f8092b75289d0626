"""Figures in their units, with one notation for each quantity."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from treatyopt._core.estimate import SMALLEST_PROBABILITY, Estimate, exact
from treatyopt._core.quantities import QUANTITIES, heading, is_probability, plain_name
from treatyopt._core.text import money, odds, significant
from treatyopt._output.summary import Number, Scale
from treatyopt._results import figures
from treatyopt._results.points import Cap
from treatyopt._results.view import View

Unit = Literal["money", "probability", "percent", "plain"]
Figure = float | Estimate | None
_UNITS: dict[str, Unit] = {"money": "money", "probability": "probability", "ratio": "percent"}
_LEAST_PERCENTAGE = 1e-5  # if an objective has smaller chances, all are given as odds
_LEAST_SHOWN = 1e-7  # a smaller chance is only "under" this, unless it is given as odds
_SPACE = "\N{NO-BREAK SPACE}"


def unit_of(name: str) -> Unit:
    if name == "premium":
        return "money"
    return _UNITS.get(QUANTITIES[name].unit, "plain") if name in QUANTITIES else "plain"


def units_for(view: View, caps: Sequence[Cap], digits: int = 3) -> "Units":
    objectives = [axis.name for axis in view.trade_off.axes]
    scale, in_odds = 0.0, False
    for point in [*view.points, view.trade_off.no_reinsurance]:
        scale = max(scale, point.terms["premium"])
        for name, estimate in point.estimates.items():
            if unit_of(name) == "money" and math.isfinite(estimate.value):
                scale = max(scale, abs(estimate.value))
            elif name in objectives and is_probability(name):
                in_odds = in_odds or 0 < estimate.value < _LEAST_PERCENTAGE
    return Units(view.setting.currency, scale or 1.0, in_odds, caps, digits, objectives)


@dataclass(frozen=True)
class Units:
    currency: str | None
    scale: float  # a large amount in the study; far smaller ones are rounding
    in_odds: bool
    caps: Sequence[Cap]  # a figure gets the digits that put it on the right side of these
    digits: int = 3  # of an amount in a sentence
    objectives: Sequence[str] = ()

    def titled(self, title: str, name: str = "premium") -> str:
        """With the currency, if the quantity is money."""
        has_a_currency = self.currency and unit_of(name) == "money"
        return f"{title} ({self.currency})" if has_a_currency else title

    def heading(self, name: str) -> str:
        return self.titled(heading(name), name)

    def scale_of(self, name: str, log: bool) -> Scale:
        unit = unit_of(name)
        if unit == "probability":
            return Scale(self.heading(name), "odds" if self.in_odds and log else "chance", log)
        return Scale(self.heading(name), unit, log)

    def _with_currency(self, amount: str) -> str:
        """Such as "EUR 5 m"."""
        if not self.currency or amount == "unlimited":
            return amount
        start = re.match(r"[A-Z]{3}\b|[$€£¥]", self.currency)
        code = start[0] if start else ""
        size = self.currency.removeprefix(code).removeprefix(" ")
        return _SPACE.join(filter(None, [code, amount, size]))

    def term(self, amount: float) -> str:
        """An amount of a treaty, which keeps its digits."""
        return self._with_currency(money(amount))

    def amount(self, value: float | Estimate) -> str:
        return self.text("premium", value)

    def text(self, name: str, value: float | Estimate, like: Estimate | None = None) -> str:
        """For a sentence. A difference takes its decimals from a figure that it is `like`."""
        if words := figures.extreme(name, float(value), self.caps):
            return words.in_a_sentence
        cell = self._cell(name, value, like)
        if cell is None:
            return "not defined"
        if like and _is_zero(cell.text):
            return self.text(name, value)
        shown = cell.text.replace(" ", _SPACE)
        return self._with_currency(shown) if unit_of(name) == "money" else shown

    def _cell(self, name: str, value: Figure, like: Figure = None) -> Number | None:
        digits = 3 if unit_of(name) == "percent" else self.digits
        return self.cells(name, [value, like, like], digits)[0]

    def with_error(self, name: str, estimate: Estimate) -> str:
        cell = self._cell(name, estimate)
        if not (cell and cell.error_text and estimate.kind == "simulation"):
            return self.text(name, estimate)
        shown = f"{cell.text} {cell.error_text}"
        return self._with_currency(shown) if unit_of(name) == "money" else shown

    def bound(self, name: str, value: float) -> str:
        """As the user gave it."""
        unit = unit_of(name)
        if unit == "probability" and self.in_odds:
            return odds(value, 7).replace(" ", _SPACE)
        if unit in ("probability", "percent"):
            return f"{100 * value:,.10g}%"
        return self._with_currency(f"{value:,.12g}") if unit == "money" else f"{value:,.12g}"

    def cells(self, name: str, values: Sequence[Figure], digits: int = 3) -> list[Number | None]:
        """Figures of one quantity, with the same decimals."""
        words = [self._in_words(name, value) for value in values]
        known = [None if own else _known(value) for own, value in zip(words, values, strict=True)]
        if unit_of(name) == "probability":
            return [self._chance(name, each) if each else None for each in known]
        sizes = [abs(each.value) for each in known if each and each.value]
        decimals = self._shared_decimals(name, sorted(sizes), digits)
        return [
            self._fixed(name, each, decimals) if each else own
            for each, own in zip(known, words, strict=True)
        ]

    def money(self, values: Sequence[Figure], digits: int = 3) -> list[Number | None]:
        return self.cells("premium", values, digits)

    def money_columns(
        self, columns: Sequence[Sequence[Figure]], digits: int = 4
    ) -> list[list[Number | None]]:
        """All with the same decimals."""
        cells = iter(self.money([value for column in columns for value in column], digits))
        return [list(islice(cells, len(column))) for column in columns]

    def _shared_decimals(self, name: str, sizes: Sequence[float], digits: int) -> int:
        unit = unit_of(name)
        factor = 100 if unit == "percent" else 1
        negligible = {"money": 1e-4 * self.scale, "percent": 1e-4}.get(unit, 0.0)
        if not sizes or sizes[-1] <= negligible / 100 or plain_name(name) == "solvency_ratio":
            return 0
        usual = sizes[-1]
        if digits < 4:  # one more, if most are far below the largest
            usual = max(sizes[len(sizes) // 2], sizes[-1] / 10)
        most = _decimals(factor * negligible, 2) if negligible else 12
        return min(_decimals(factor * usual, digits), most)

    def _in_words(self, name: str, value: Figure) -> Number | None:
        if value is not None and (words := figures.extreme(name, float(value), self.caps)):
            return Number(float(value), words.alone, in_words=True)
        return None

    def _fixed(self, name: str, estimate: Estimate, decimals: int) -> Number:
        is_percent = unit_of(name) in ("percent", "probability")
        shift = 2 if is_percent else 0
        enough = figures.enough_digits(name, estimate.value, self.caps, decimals + shift, round)
        return _fixed(estimate, enough - shift, is_percent)

    def _chance(self, name: str, estimate: Estimate) -> Number:
        value, error = estimate.value, estimate.error
        decimals = _decimals(100 * max(value, SMALLEST_PROBABILITY), 3) if value > 0 else 0
        if value <= 0 < error < 1:  # none was seen
            decimals = _decimals(100 * max(error, 1e-8), 1)
        elif 0 < error < value:
            decimals = min(decimals, _decimals(100 * error, 2))
        cell = self._fixed(name, estimate, decimals)
        if self.in_odds and value > 0:
            return self._as_odds(name, cell)
        has_a_tiny_cap = any(cap.name == name and cap.bound < _LEAST_SHOWN for cap in self.caps)
        if 0 < value < _LEAST_SHOWN and not has_a_tiny_cap:
            return cell._replace(text=f"under {_LEAST_SHOWN:.5%}", error_text="")
        return cell

    def _as_odds(self, name: str, cell: Number) -> Number:
        error_text = "" if cell.error < 1 else cell.error_text
        if 0.005 * cell.value < cell.error < math.inf and cell.value >= SMALLEST_PROBABILITY:
            error_text = f"± {cell.error / cell.value:.0%} of that"
        chance = max(cell.value, SMALLEST_PROBABILITY)
        digits = figures.enough_digits(name, chance, self.caps, 3, _rounded_as_odds)
        return cell._replace(text=odds(cell.value, digits), error_text=error_text)


def percent(value: Figure, decimals: int = 1) -> Number | None:
    if (known := _known(value)) is None:
        return None
    if words := figures.too_large(known.value):
        return Number(known.value, words, in_words=True)
    return _fixed(known, decimals, is_percent=True)


def count(value: float) -> Number:
    return Number(value, f"{value:,.0f}", "#,##0")


def _known(value: Figure) -> Estimate | None:
    if value is None or not math.isfinite(float(value)):
        return None
    return value if isinstance(value, Estimate) else exact(value)


def _rounded_as_odds(chance: float, digits: int) -> float:
    return 1 / significant(1 / chance, digits)


def _decimals(size: float, digits: int) -> int:
    return max(digits - 1 - math.floor(math.log10(significant(size, digits))), 0)


def _is_zero(shown: str) -> bool:
    return set(shown).isdisjoint("123456789")


def _fixed(estimate: Estimate, decimals: int, is_percent: bool) -> Number:
    factor, sign = (100, "%") if is_percent else (1, "")
    text, error = (f"{factor * x:z,.{decimals}f}{sign}" for x in (estimate.value, estimate.error))
    if math.isfinite(estimate.error):
        error_text = "" if _is_zero(error) else f"± {error}"
    else:
        error_text = "approximate" if estimate.kind == "approximation" else "error unknown"
    style = f"#,##0.{'0' * decimals}".rstrip(".") + sign
    return Number(estimate.value, text.replace("-", "−"), style, estimate.error, error_text)
