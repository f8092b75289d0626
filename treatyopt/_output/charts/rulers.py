"""What both ways to draw a chart share: its scales, their ticks, and its colours."""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import cycle, pairwise
from typing import NamedTuple

import numpy as np

from treatyopt._core.estimate import SMALLEST_PROBABILITY
from treatyopt._core.text import odds
from treatyopt._output.summary import Chart, Scale

_GREY = "#6b7380"
_COLOURS = (
    *("#1f5fa8", "#c9560c", "#1a8060", "#9b3f98", "#8a6d00"),
    *("#0f8ca6", "#c2274b", "#5b5bd6", "#6b8e23", "#7a4a2b"),
)
_SHADES = ((24, 52, 110), (42, 127, 170), (104, 190, 170), (200, 226, 150), (252, 243, 196))
_MARGIN = 0.06  # of the range of the values, at each end
_OVERHANG, _LEAST_GAP = 26, 8  # of ticks' labels, in pixels


class Tick(NamedTuple):
    value: float
    place: float  # as a percentage of the ruler
    text: str


def colours(chart: Chart) -> list[str]:
    """One for each series. Areas are in an order, and go from dark to light."""
    unused: Iterator[str] = cycle(_COLOURS)
    if count := sum(series.style == "area" for series in chart.series):
        places = np.linspace(0, len(_SHADES) - 1, count) if count > 1 else np.ones(1)
        channels = [np.interp(places, range(len(_SHADES)), own) for own in np.transpose(_SHADES)]
        unused = (f"#{bytes(map(round, own)).hex()}" for own in zip(*channels, strict=True))
    return [_GREY if series.grey else next(unused) for series in chart.series]


def text_width(text: str) -> float:
    """In pixels at a size of 12, in a font as wide as the widest that is usual."""
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF" or letter in "MWm%@−":
        return 12
    return 4.4 if letter in " .,il" else 7.6


class Ruler:
    def __init__(self, scale: Scale, values: Sequence[float]) -> None:
        self.scale = scale
        straight = list(filter(math.isfinite, map(self._straight, values))) or [0.0]
        low, high = min(straight), max(straight)
        if high - low > 1e-9 * abs(high):
            margin = _MARGIN * (high - low)
        else:
            margin = 0.1 * abs(high) or 1.0
        self._low, self._high = low - margin, high + margin

    def _straight(self, value: float) -> float:
        return math.log10(max(value, SMALLEST_PROBABILITY)) if self.scale.log else value

    @property
    def ends(self) -> tuple[float, float]:
        return (10**self._low, 10**self._high) if self.scale.log else (self._low, self._high)

    def place(self, value: float) -> float:
        """As a percentage."""
        return round(100 * (self._straight(value) - self._low) / (self._high - self._low), 2)

    def ticks(self, count: int) -> list[Tick]:
        """At most about so many, at round values and in one notation."""
        if names := self.scale.categories:
            return [Tick(k, self.place(k), name) for k, name in enumerate(names)]
        spans_a_decade = self.scale.log and self._high - self._low > 0.9
        values = self._powers_of_ten(count) if spans_a_decade else self._even_steps(count)
        values = [value for value in values if 0 <= self.place(value) <= 100]
        if self.scale.unit in ("chance", "odds"):
            least = 2 * SMALLEST_PROBABILITY if self.scale.log else 0
            values = [value for value in values if least <= value <= 1 + 1e-9]
        smallest = min((abs(value) for value in values if value), default=1.0)
        return [Tick(value, self.place(value), self._label(value, smallest)) for value in values]

    def ticks_across(self, pixels: float) -> list[Tick]:
        """As many as have room for their labels side by side."""

        def overhang(tick: Tick) -> float:
            return text_width(tick.text) / 2 - (100 - tick.place) * pixels / 100

        def gap(left: Tick, right: Tick) -> float:
            return (right.place - left.place) * pixels / 100 - text_width(
                left.text + right.text
            ) / 2

        for count in range(9, 0, -1):
            ticks = [tick for tick in self.ticks(count) if overhang(tick) <= _OVERHANG]
            ticks = ticks[:: 10 - count] if self.scale.categories else ticks
            if all(gap(*pair) >= _LEAST_GAP for pair in pairwise(ticks)):
                break
        return ticks

    def _powers_of_ten(self, count: int) -> list[float]:
        decades = self._high - self._low
        stride = math.ceil(decades / count)
        multiples = (1, 2, 5) if 3 * decades <= count + 1 else (1,)
        powers = range(math.floor(self._low), math.ceil(self._high) + 1)
        return [each * 10.0**power for power in powers if power % stride == 0 for each in multiples]

    def _even_steps(self, count: int) -> list[float]:
        low, high = self.ends
        least = max((high - low) / count, 1.0 if self.scale.unit == "year" else 0.0)
        power = 10.0 ** math.floor(math.log10(least))
        step = next(each * power for each in (1, 2, 5, 10) if each * power >= least)
        return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]

    def _label(self, value: float, smallest: float) -> str:
        unit, suffix = self.scale.unit, ""
        if unit == "odds":
            return odds(value)
        if unit == "year":
            return f"{value:.0f}"
        if unit in ("chance", "percent"):
            value, suffix = 100 * value, "%"
        elif unit == "money" and smallest >= 1e6:
            value, suffix = value / 1e6, " million"
        return f"{value:z,.12f}".rstrip("0").rstrip(".").replace("-", "−") + suffix
