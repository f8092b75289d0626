"""Where the parts of a chart go on the page.

Places are percentages and text keeps its size, so that one static picture fits a phone, a screen
and paper. A plotting library gives either that or a picture without scripts, but not both.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, product
from typing import Any, NamedTuple

from treatyopt._output.charts.rulers import Ruler, colours, text_width
from treatyopt._output.summary import Chart, Mark, Series, Stop

_HEIGHT, _RIGHT_MARGIN, _LINE = 260, 14, 14
_PHONE, _PAPER = 328, 670
_WIDTHS = (_PHONE, 480, _PAPER, 830)  # of the page's text
_LABEL_TOPS = (-7, -22, 8, -37, 23, -52, 38, -67, 53)  # from its mark, the nearest first
_LONGEST_LABEL = 22

Place = tuple[float, float]  # from the left and from the top


class _Rectangle(NamedTuple):
    """The room that a label or a dot takes."""

    x: float  # of its mark, as a percentage
    y: float
    left: float  # from its mark, in pixels
    top: float
    width: float
    height: float = _LINE

    def corner(self, plot: float) -> Place:
        """In pixels, in a plot that is so wide."""
        return self.x * plot / 100 + self.left, self.y * _HEIGHT / 100 + self.top

    def is_inside(self, plot: float) -> bool:
        left, top = self.corner(plot)
        return 0 <= left <= plot + _RIGHT_MARGIN - self.width and 0 <= top <= _HEIGHT - _LINE

    def meets(self, other: "_Rectangle", plot: float) -> bool:
        (left, top), (other_left, other_top) = self.corner(plot), other.corner(plot)
        overlaps_across = -self.width < left - other_left < other.width
        return overlaps_across and -self.height < top - other_top < other.height


def drawn(chart: Chart) -> dict[str, Any]:
    """For the template."""
    across, up = Ruler(chart.across, chart.xs), Ruler(chart.up, chart.ys)

    def place(x: float, y: float) -> Place:
        return across.place(x), round(100 - up.place(y), 2)

    def places(points: Iterable[tuple[float, float]]) -> list[Place]:
        return [place(x, y) for x, y in points if math.isfinite(x + y)]

    def placed(stop: Stop) -> Stop:
        x, y = place(stop.x, stop.y)
        return stop._replace(x=x, y=y)

    def shape(series: Series, colour: str) -> dict[str, Any]:
        return {
            "name": series.name,
            "style": series.style,
            "colour": colour,
            "dots": places(zip(series.x, series.y, strict=True)) if series.has_dots else [],
            "line": places(series.line),
            "band": places(_outline_of_the_band(series)),
        }

    heights = [tick._replace(place=100 - tick.place) for tick in up.ticks(7)]
    left = round(max((text_width(tick.text) for tick in heights), default=0)) + 9
    plots = {width: width - left - _RIGHT_MARGIN for width in _WIDTHS}
    shapes = list(map(shape, chart.series, colours(chart)))
    marks = [mark._replace(stop=placed(mark.stop)) for mark in chart.marks]
    dots = [dot for each in shapes for dot in each["dots"]]
    return {
        "height": _HEIGHT,
        "left": left,
        "heights": heights,
        "few": across.ticks_across(plots[_PHONE]),
        "many": across.ticks_across(plots[_PAPER]),
        "series": shapes,
        "marks": list(_labelled(marks, dots, list(plots.values()))),
        "tracks": [
            {"name": track.name, "stops": [placed(stop)._asdict() for stop in track.stops]}
            for track in chart.tracks
        ],
    }


def _outline_of_the_band(series: Series) -> list[tuple[float, float]]:
    rows = zip(*series.band, strict=True) if series.band else []
    known = [(x, low, high) for x, low, high in rows if math.isfinite(low + high)]
    return [(x, low) for x, low, _ in known] + [(x, high) for x, _, high in reversed(known)]


def _labelled(
    marks: Sequence[Mark], dots: Sequence[Place], plots: Sequence[float]
) -> Iterator[dict[str, Any]]:
    """Each label goes to the nearest place that is free at every width, or else to the legend.

    It keeps off the dots too if it can, so that a reader can point at them.
    """
    taken = [_square(mark.stop.x, mark.stop.y, side=12) for mark in marks]
    on_dots = [_square(x, y, side=6) for x, y in dots]

    def room_for(mark: Mark, text: str) -> _Rectangle | None:
        width = text_width(text) * (1.12 if mark.strong else 1)
        for others in ([*taken, *on_dots], taken):
            for top, left in product(_LABEL_TOPS, (8, -8 - width, -width / 2)):
                room = _Rectangle(mark.stop.x, mark.stop.y, left, top, width)
                is_free = not any(room.meets(other, plot) for other in others for plot in plots)
                if is_free and all(map(room.is_inside, plots)):
                    return room
        return None

    numbers = count(1)
    for mark in marks:
        text = mark.label
        room = room_for(mark, text) if len(text) <= _LONGEST_LABEL else None
        if room is None:
            text = str(next(numbers))
            room = room_for(mark, text)
        if room:
            taken.append(room)
        yield {"mark": mark, "text": text, "label": room}


def _square(x: float, y: float, side: float) -> _Rectangle:
    return _Rectangle(x, y, left=-side / 2, top=-side / 2, width=side, height=side)
