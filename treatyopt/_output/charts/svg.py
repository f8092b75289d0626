"""Where the parts of a chart go.

Places are percentages and text keeps its size, so that one static picture fits a phone, a screen
and paper. A plotting library gives either that or a picture without scripts, but not both.
"""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

from treatyopt._core.estimate import SMALLEST_PROBABILITY
from treatyopt._core.text import odds
from treatyopt._output.summary import Chart, Mark, Scale, Series, Stop

HEIGHT = 260
_WIDTHS = (328, 480, 670, 830)  # of the page's text, from a phone up
_RIGHT, _LINE = 14, 14
_COLOURS = ("#1f5fa8", "#c9560c", "#1a8060", "#9b3f98", "#8a6d00", "#0f8ca6", "#c2274b", "#5b5bd6")
_GREY, _LONGEST_LABEL = "#6b7380", 22


def text_width(text: str) -> float:
    """In pixels at a size of 12, in a font as wide as the widest that is usual."""
    wide = (unicodedata.east_asian_width(letter) in "WF" or letter in "MWm%@−" for letter in text)
    return sum(12 if w else 4.4 if c in " .,il" else 7.6 for w, c in zip(wide, text, strict=True))


class _Ruler:
    def __init__(self, scale: Scale, values: Sequence[float]) -> None:
        self._scale = scale
        places = [at for at in map(self._straight, values) if math.isfinite(at)] or [0.0]
        low, high = min(places), max(places)
        margin = 0.06 * (high - low) if high - low > 1e-9 * abs(high) else 0.1 * abs(high) or 1.0
        self._low, self._high = low - margin, high + margin

    def _straight(self, value: float) -> float:
        return math.log10(max(value, SMALLEST_PROBABILITY)) if self._scale.log else value

    def __call__(self, value: float) -> float:
        return round(100 * (self._straight(value) - self._low) / (self._high - self._low), 2)

    def ticks(self, count: int) -> list[tuple[float, str]]:
        """At most about so many, at round values and in one notation."""
        low, high, log = self._low, self._high, self._scale.log
        if log and high - low > 0.9:
            stride = math.ceil((high - low) / count)
            multiples = (1, 2, 5) if 3 * (high - low) <= count + 1 else (1,)
            powers = (p for p in range(math.floor(low), math.ceil(high) + 1) if p % stride == 0)
            values = [multiple * 10.0**power for power in powers for multiple in multiples]
        else:
            low, high = (10**low, 10**high) if log else (low, high)
            least = max((high - low) / count, 1.0 if self._scale.unit == "year" else 0.0)
            power = 10.0 ** math.floor(math.log10(least))
            step = next(m * power for m in (1, 2, 5, 10) if m * power >= least)
            values = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
        values = [value for value in values if 0 <= self(value) <= 100]
        if self._scale.unit in ("chance", "odds"):
            least = 2 * SMALLEST_PROBABILITY * log
            values = [value for value in values if least <= value <= 1 + 1e-9]
        return list(zip(map(self, values), self._labels(values), strict=True))

    def _labels(self, values: Sequence[float]) -> list[str]:
        unit, least = self._scale.unit, min(map(abs, filter(None, values)), default=1.0)
        if unit == "odds":
            return list(map(odds, values))
        factor, sign = (100, "%") if unit in ("chance", "percent") else (1, "")
        if unit == "money" and least >= 1e6:
            factor, sign = 1e-6, " million"  # type: ignore[assignment]
        texts = (f"{factor * value:z,.12f}".rstrip("0").rstrip(".") for value in values)
        texts = (text.replace(",", "") if unit == "year" else text for text in texts)
        return [text.replace("-", "−") + sign for text in texts]


class _Label(NamedTuple):
    x: float  # of its mark, as a percentage
    y: float
    left: float  # from its mark, in pixels
    top: float
    width: float
    height: float = _LINE

    def box(self, plot: float) -> tuple[float, float, float, float]:
        left, top = self.x * plot / 100 + self.left, self.y * HEIGHT / 100 + self.top
        return left, top, left + self.width, top + self.height

    def meets(self, other: "_Label", plot: float) -> bool:
        own, theirs = self.box(plot), other.box(plot)
        return all(own[k] < theirs[k + 2] and theirs[k] < own[k + 2] for k in (0, 1))


def drawn(chart: Chart) -> dict[str, Any]:
    """For the template."""
    xs = [x for each in chart.series for x in (*each.x, *(each.band[0] if each.band else ()))]
    ys = [y for each in chart.series for row in (each.y, *(each.band or ())[1:]) for y in row]
    across = _Ruler(chart.across, [*xs, *(mark.stop.x for mark in chart.marks)])
    up = _Ruler(chart.up, [*ys, *(mark.stop.y for mark in chart.marks)])

    def place(x: float, y: float) -> tuple[float, float]:
        return across(x), round(100 - up(y), 2)

    def places(x: Sequence[float], y: Sequence[float]) -> list[tuple[float, float]]:
        return [at for at in map(place, x, y) if all(map(math.isfinite, at))]

    def placed(stop: Stop) -> Stop:
        x, y = place(stop.x, stop.y)
        return stop._replace(x=x, y=y)

    def shape(series: Series, colour: str) -> dict[str, Any]:
        x, low, high = series.band or ((), (), ())
        known = [k for k in range(len(x)) if math.isfinite(low[k] + high[k])]
        band = [place(x[k], low[k]) for k in known] + [place(x[k], high[k]) for k in known[::-1]]
        return series._asdict() | {
            "colour": colour,
            "points": (dots := places(series.x, series.y)),
            "corners": [place(*corner) for corner in series.corners] or dots,
            "band": band,
        }

    heights = [(100 - at, text) for at, text in up.ticks(7)]
    left = round(max((text_width(text) for _, text in heights), default=0)) + 9
    plots = [width - left - _RIGHT for width in _WIDTHS]
    coloured = [each for each in chart.series if not each.grey]
    colours = {id(each): _COLOURS[k % len(_COLOURS)] for k, each in enumerate(coloured)}
    marks = [mark._replace(stop=placed(mark.stop)) for mark in chart.marks]
    shapes = [shape(each, colours.get(id(each), _GREY)) for each in chart.series]
    return {
        "height": HEIGHT,
        "left": left,
        "heights": heights,
        "few": _ticks_that_fit(across, plots[0]),
        "many": _ticks_that_fit(across, plots[2]),
        "series": shapes,
        "marks": list(_labelled(marks, [at for each in shapes for at in each["points"]], plots)),
        "tracks": [
            {"name": name, "stops": [placed(stop)._asdict() for stop in stops]}
            for name, stops in chart.tracks
        ],
    }


def _ticks_that_fit(ruler: _Ruler, plot: float) -> list[tuple[float, str]]:
    for count in range(9, 0, -1):
        ticks = [
            (at, text)
            for at, text in ruler.ticks(count)
            if (100 - at) * plot / 100 + _RIGHT + 12 >= text_width(text) / 2
        ]
        gaps = (
            (b - a) * plot / 100 - (text_width(s) + text_width(t)) / 2
            for (a, s), (b, t) in pairwise(ticks)
        )
        if min(gaps, default=8) >= 8:
            break
    return ticks


def _labelled(
    marks: Sequence[Mark], dots: Sequence[tuple[float, float]], plots: Sequence[float]
) -> Iterator[dict[str, Any]]:
    """Each label goes to the nearest place that is free at every width, or else to the legend.

    It keeps off the dots too if it can, so that a reader can point at them.
    """
    taken = [_Label(mark.stop.x, mark.stop.y, -6, -6, 12, 12) for mark in marks]
    on_dots = [_Label(x, y, -3, -3, 6, 6) for x, y in dots]

    def free(mark: Mark, text: str) -> _Label | None:
        return clear_of(mark, text, [*taken, *on_dots]) or clear_of(mark, text, taken)

    def clear_of(mark: Mark, text: str, others: Sequence[_Label]) -> _Label | None:
        width = text_width(text) * (1.12 if mark.strong else 1)
        lefts = (8, -8 - width, -width / 2)
        tops = (-7, -22, 8, -37, 23, -52, 38, -67, 53)
        for top, left in product(tops, lefts):
            label = _Label(mark.stop.x, mark.stop.y, left, top, width)
            boxes = [(label.box(plot), plot) for plot in plots]
            inside = all(
                b[0] >= 0 and b[2] <= p + _RIGHT and 0 <= b[1] <= HEIGHT - _LINE for b, p in boxes
            )
            if inside and not any(label.meets(other, p) for other in others for p in plots):
                return label
        return None

    numbered = 0
    for mark in marks:
        text = mark.label
        if (label := free(mark, text) if len(text) <= _LONGEST_LABEL else None) is None:
            label = free(mark, text := str(numbered := numbered + 1))
        taken += filter(None, [label])
        yield {"mark": mark, "stop": mark.stop._asdict(), "text": text, "label": label}
