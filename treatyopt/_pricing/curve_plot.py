"""Charts of quotes against the curve that was fitted to them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._output.summary import Band, Chart, Scale, Series


class DrawnQuote(NamedTuple):
    name: str
    layer: str  # without its annual terms
    loss_on_line: float
    rate_on_line: float  # likewise
    difference: float  # from the curve


def curve_charts(
    quotes: Sequence[DrawnQuote], rates: Callable[[Array], Array], fair: float
) -> list[Chart]:
    layers = list(dict.fromkeys(quote.layer for quote in quotes))
    prices, differences = [], []
    for name in dict.fromkeys(quote.name for quote in quotes):
        own = [quote for quote in quotes if quote.name == name]
        hit = [quote for quote in own if quote.loss_on_line > 0]
        x, y = [quote.loss_on_line for quote in hit], [quote.rate_on_line for quote in hit]
        prices.append(Series(name or "Quotes", x, y, "dots"))
        x, y = [quote.difference for quote in own], [layers.index(quote.layer) for quote in own]
        differences.append(Series("", x, y, "dots"))
    hits = [x for series in prices for x in series.x] or [0.002, 0.5]
    frequencies = np.geomspace(min(hits) / 2, max(hits) * 2, 200)
    x = frequencies.tolist()
    prices.append(
        Series("The curve, for a thin layer", x, rates(frequencies).tolist(), "line", grey=True)
    )
    prices.append(Series("Expected loss", x, x, "dashed", grey=True))
    ends = [-0.5, len(layers) - 0.5]
    is_fair = Band([-fair, fair], low=[ends[0]] * 2, high=[ends[1]] * 2)
    differences.append(Series("", [0, 0], ends, "line", is_fair, grey=True))
    return [
        Chart(
            "Before annual terms",
            across=Scale("Loss on line", "percent", log=True),
            up=Scale("Rate on line", "percent", log=True),
            series=prices,
        ),
        Chart(
            "Cheap to the left, dear to the right",
            across=Scale("Quote against the curve", "percent"),
            up=Scale("", "plain", categories=layers),
            series=differences,
        ),
    ]
