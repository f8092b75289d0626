"""Figures in their units, with one notation for each quantity."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from treatyopt._core.estimate import SMALLEST_PROBABILITY, Estimate, exact
from treatyopt._core.quantities import QUANTITIES
from treatyopt._core.text import money, odds
from treatyopt._output.summary import Number, Scale
from treatyopt._report.wording import capitalised, label
from treatyopt._results import figures
from treatyopt._results.points import Cap

Unit = Literal["money", "probability", "percent", "plain"]
LEAST_PERCENTAGE = 1e-5  # if an objective has smaller chances, all are given as odds
_UNITS: dict[str, Unit] = {"money": "money", "probability": "probability", "ratio": "percent"}
_SPACE = "\N{NO-BREAK SPACE}"


def unit_of(name: str) -> Unit:
    if name == "premium":
        return "money"
    return _UNITS.get(QUANTITIES[name].unit, "plain") if name in QUANTITIES else "plain"


@dataclass(frozen=True)
class Units:
    currency: str | None
    scale: float  # a large amount in the study; far smaller ones are rounding
    in_odds: bool
    caps: Sequence[Cap]  # a figure gets the digits that put it on the right side of these

    @property
    def suffix(self) -> str:
        """For a heading."""
        return f" ({self.currency})" * bool(self.currency)

    def heading(self, name: str) -> str:
        return capitalised(label(name)) + self.suffix * (unit_of(name) == "money")

    def scale_of(self, name: str, log: bool) -> Scale:
        unit = unit_of(name)
        chance: Literal["odds", "chance"] = "odds" if self.in_odds and log else "chance"
        return Scale(self.heading(name), chance if unit == "probability" else unit, log)

    def with_currency(self, amount: str) -> str:
        if not (currency := self.currency) or amount == "unlimited":
            return amount
        code, size = re.fullmatch(r"([A-Z]{3}\b|[$€£¥])? ?(.*)", currency, re.S).groups()  # type: ignore[union-attr]
        return _SPACE.join(filter(None, [code, amount, size]))

    def term(self, amount: float) -> str:
        """An amount of a treaty, which keeps its digits."""
        return self.with_currency(money(amount))

    def text(self, name: str, value: float | Estimate, like: Estimate | None = None) -> str:
        """For a sentence. A difference takes its decimals from a figure that it is `like`."""
        if words := figures.extreme(name, float(value), self.caps):
            return words.in_a_sentence
        cell = self.cells(name, [value, like, like])[0]
        if like and cell and not re.search("[1-9]", cell.text):
            return self.text(name, value)
        shown = cell.text.replace(" ", _SPACE) if cell else "not defined"
        return self.with_currency(shown) if cell and unit_of(name) == "money" else shown

    def bound(self, name: str, value: float) -> str:
        """As the user gave it."""
        if (unit := unit_of(name)) == "probability" and self.in_odds:
            return odds(value, 7).replace(" ", _SPACE)
        if unit in ("probability", "percent"):
            return f"{100 * value:,.10g}%"
        return self.with_currency(f"{value:,.12g}") if unit == "money" else f"{value:,.12g}"

    def cells(
        self, name: str, values: Sequence[float | Estimate | None], digits: int = 3
    ) -> list[Number | None]:
        """Figures of one quantity, with the same decimals."""
        words = [self._in_words(name, value) for value in values]
        known = [None if own else _known(value) for own, value in zip(words, values, strict=True)]
        if (unit := unit_of(name)) == "probability":
            return [self._chance(name, each) if each else None for each in known]
        factor = 100 if unit == "percent" else 1
        sizes = sorted(abs(each.value) for each in known if each and each.value) or [0.0]
        least = 1e-4 * (self.scale if unit == "money" else 1 if unit == "percent" else 0)
        decimals = 0
        if sizes[-1] > least / 100 and name != "solvency_ratio":
            # One more, if most are far below the largest.
            usual = max(sizes[len(sizes) // 2], sizes[-1] / 10) if digits < 4 else sizes[-1]
            decimals = min(
                _decimals(factor * usual, digits), _decimals(factor * least, 2) if least else 12
            )
        return [
            self._fixed(name, each, decimals) if each else own
            for each, own in zip(known, words, strict=True)
        ]

    def money(
        self, values: Sequence[float | Estimate | None], digits: int = 3
    ) -> list[Number | None]:
        return self.cells("premium", values, digits)

    def _in_words(self, name: str, value: float | Estimate | None) -> Number | None:
        if value is not None and (words := figures.extreme(name, float(value), self.caps)):
            return Number(float(value), words.alone, in_words=True)
        return None

    def _fixed(self, name: str, estimate: Estimate, decimals: int) -> Number:
        shift = 2 if unit_of(name) in ("percent", "probability") else 0
        enough = figures.enough_digits(name, estimate.value, self.caps, decimals + shift, round)
        return _fixed(estimate, enough - shift, 10**shift, "%" if shift else "")

    def _chance(self, name: str, estimate: Estimate) -> Number:
        value, error = estimate.value, estimate.error
        decimals = _decimals(100 * max(value, SMALLEST_PROBABILITY), 3) if value > 0 else 0
        if value <= 0 < error < 1:  # none was seen
            decimals = _decimals(100 * max(error, 1e-8), 1)
        elif 0 < error < value:
            decimals = min(decimals, _decimals(100 * error, 2))
        cell, tiny = self._fixed(name, estimate, decimals), LEAST_PERCENTAGE / 100
        has_a_tiny_cap = any(cap.name == name and cap.bound < tiny for cap in self.caps)
        if not self.in_odds and 0 < value < tiny and not has_a_tiny_cap:
            return cell._replace(text=f"under {LEAST_PERCENTAGE:.5f}%", error_text="")
        if not self.in_odds or value <= 0:
            return cell
        relative = "" if error < 1 else cell.error_text
        if 0.005 * value < error < math.inf and value >= SMALLEST_PROBABILITY:
            relative = f"± {error / value:.0%} of that"
        digits = figures.enough_digits(
            name, max(value, SMALLEST_PROBABILITY), self.caps, 3, figures.in_odds
        )
        return cell._replace(text=odds(value, digits), error_text=relative)


def percent(value: float | Estimate | None, decimals: int = 1) -> Number | None:
    if (known := _known(value)) and (words := figures.too_large(known.value)):
        return Number(known.value, words, in_words=True)
    return _fixed(known, decimals, 100, "%") if known else None


def count(value: float) -> Number:
    return Number(value, f"{value:,.0f}", "#,##0")


def _known(value: float | Estimate | None) -> Estimate | None:
    if value is None or not math.isfinite(float(value)):
        return None
    return value if isinstance(value, Estimate) else exact(value)


def _decimals(size: float, digits: int) -> int:
    return max(digits - 1 - math.floor(math.log10(float(f"{size:.{digits}g}"))), 0)


def _fixed(estimate: Estimate, decimals: int, factor: int, sign: str) -> Number:
    text, error = (f"{factor * x:z,.{decimals}f}" for x in (estimate.value, estimate.error))
    shown = f"± {error}{sign}" if re.search("[1-9]", error) else ""
    if not math.isfinite(estimate.error):
        shown = "approximate" if estimate.kind == "approximation" else "error unknown"
    style = "#,##0" + "." * bool(decimals) + "0" * decimals + sign
    return Number(estimate.value, text.replace("-", "−") + sign, style, estimate.error, shown)
