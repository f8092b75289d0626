"""The curve that meets some quotes best."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from treatyopt._core.errors import InputError
from treatyopt._core.text import money, number
from treatyopt._core.typing import Array
from treatyopt._model.business import Per
from treatyopt._pricing.extrapolation import PriceLevel, Reach, Uncertainty
from treatyopt._pricing.frequencies import Lines, Quoted
from treatyopt._pricing.market_view import Floors, Layer, Margin, MarketView
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.layers import ExcessOfLoss

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FAIR = 0.05  # a quote this close to the curve is neither cheap nor dear
_EXPONENTS = 0.02, 2.0
_STEP = 1e-4  # in log a and in b, to find the slopes of the prices


class Quote(NamedTuple):
    treaty: ExcessOfLoss
    premium: float
    layer: Layer


@dataclass(frozen=True, repr=False, eq=False)
class CurveFit:
    """The result of `MarketCurve.fit`.

    Attributes
    ----------
    coefficient, exponent : float
        The a and the b of a f(x)ᵇ.
    doubt : str or None
        Why the quotes do not settle them, if they do not.
    """

    view: MarketView
    quotes: Sequence[Quote]
    currency: str | None
    fitted_parameters: int
    doubt: str | None = None

    @property
    def coefficient(self) -> float:
        return self.view.coefficient

    @property
    def exponent(self) -> float:
        return self.view.exponent

    def premium(self, layer: Layer, level: PriceLevel) -> float:
        fitted = self.view.premium(layer)
        if level == "fitted":
            return fitted
        # A margin moves losses between sizes, which could turn the order for a part of the lines.
        further = max if level == "high" else min
        return further(fitted, self._ends[level].premium(layer))

    @cached_property
    def reaches(self) -> dict[tuple[Per, frozenset[str]], Reach]:
        """Of the quotes on just the same lines."""
        found: dict[tuple[Per, frozenset[str]], list[Reach]] = {}
        for quote in self.quotes:
            found.setdefault(quote.layer.losses, []).append(quote.layer.reach)
        return {
            losses: Reach(
                bottom=min(each.bottom for each in own),
                top=max(each.top for each in own),
                at_bottom=max(each.at_bottom for each in own),
                at_top=min(each.at_top for each in own),
            )
            for losses, own in found.items()
        }

    @cached_property
    def _ends(self) -> dict[PriceLevel, MarketView]:
        a, b, floors = self.coefficient, self.exponent, self.view.floors
        misses = _misses(self.view, self.quotes)
        nudged = MarketView(a * math.exp(_STEP), b, floors), MarketView(a, b + _STEP, floors)
        slopes = np.column_stack([_misses(each, self.quotes) - misses for each in nudged]) / _STEP
        layers = [(each.layer.losses, each.layer.reach) for each in self.quotes]
        uncertainty = Uncertainty.of(misses, slopes, layers, self.fitted_parameters)
        reaches = _reaches_of_groups([each.layer for each in self.quotes])
        return {
            "low": MarketView(a, b, floors, Margin(-1, uncertainty, reaches)),
            "high": MarketView(a, b, floors, Margin(1, uncertainty, reaches)),
        }

    def to_frame(self) -> "pd.DataFrame":
        """Tabulate each quote beside the curve's price for the same layer.

        Returns
        -------
        DataFrame
            `difference` is the quote over the curve's price, less 1. The `verdict` is "cheap" or
            "dear" where that passes 5%. The `loss_on_line` is before annual terms.
        """
        import pandas as pd

        rows = []
        for treaty, premium, layer in self.quotes:
            fitted, cover = self.view.premium(layer), layer.cover
            per_line = 1 / cover.line if cover.limit < math.inf else math.nan
            difference = premium / fitted - 1
            verdict = "fair" if abs(difference) <= FAIR else "dear" if difference > 0 else "cheap"
            rows.append(
                {
                    "name": treaty.name or "",
                    "layer": treaty.notation(),
                    "premium": premium,
                    "fitted_premium": fitted,
                    "rate_on_line": premium * per_line,
                    "fitted_rate_on_line": fitted * per_line,
                    "loss_on_line": layer.slices.expected_loss * cover.share * per_line,
                    "difference": difference,
                    "verdict": verdict,
                }
            )
        return pd.DataFrame(rows)

    def plot(self) -> "Figure":
        """Draw the quotes against the curve, as a matplotlib figure."""
        from treatyopt._output.charts.pictures import figure
        from treatyopt._pricing.curve_plot import DrawnQuote, curve_charts

        drawn = []
        for (_, _, layer), row in zip(self.quotes, self.to_frame().to_dict("records"), strict=True):
            terms = self.view.premium(layer) / self.view.premium(layer.without_annual_terms())
            notation = f"{money(layer.cover.limit)} xs {money(layer.cover.retention)}"
            rate = row["rate_on_line"] / terms
            drawn.append(
                DrawnQuote(row["name"], notation, row["loss_on_line"], rate, row["difference"])
            )
        return figure(curve_charts(drawn, self.view.rate_on_line, FAIR))

    def __str__(self) -> str:
        table = self.to_frame()[
            ["name", "layer", "premium", "fitted_premium", "difference", "verdict"]
        ]
        table = table if table.name.any() else table.drop(columns="name")
        formats = {"premium": number, "fitted_premium": number, "difference": "{:+z.1%}".format}
        unit = f" Premiums are in {self.currency}." if self.currency else ""
        opening = (
            f"A thin layer that is hit f times a year costs {self.coefficient:.3g} × "
            f"f^{self.exponent:.3g} of its width, or a minimum.{unit}"
        )
        shown = table.to_string(index=False, formatters=formats)
        return "\n".join(filter(None, [opening, shown, self.doubt]))

    def __repr__(self) -> str:
        return f"<CurveFit: {self.coefficient:.4g} × f^{self.exponent:.4g}>"


def fit_curve(
    quotes: Sequence[Quote], exponent: float | None, floors: Floors, currency: str | None
) -> CurveFit:
    """By least squares in the logarithms of the premiums, so that a high layer counts as much."""
    for treaty, _, layer in quotes:
        if not (layer.slices.expected_loss or floors.rate_on_line):
            raise InputError(
                f"In this market no loss reaches {treaty.notation()}, so its quote says nothing "
                "about a curve. Check its units and lines, or give a minimum_rate_on_line."
            )

    def view(x: Sequence[float], floors: Floors = floors) -> MarketView:
        return MarketView(math.exp(x[0]), exponent or float(x[1]), floors)

    def solve(
        misses: Callable[[MarketView], Array], start: Sequence[float], tolerance: float
    ) -> OptimizeResult:
        bounds = np.array([(-50, 50), _EXPONENTS] if len(start) > 1 else [(-50, 50)]).T
        return least_squares(
            lambda x: misses(view(x)), start, bounds=bounds, xtol=tolerance, ftol=tolerance
        )

    # The floors make flat stretches, so start from the curve without them at several exponents.
    rough, found = _rough_misses(quotes), []
    reached = [each.layer.slices.expected_loss > 0 for each in quotes]
    for guess in [exponent] if exponent else [0.6, 0.3, 0.9, 1.2]:
        level = -rough(view([0.0, guess], Floors(-1.0, 0.0)))[reached] if any(reached) else [0.0]
        for start in {float(np.clip(each, -49, 49)) for each in (np.mean(level), np.max(level))}:
            found.append(solve(rough, [start] if exponent else [start, guess], 1e-6))
    nearest = min(found, key=lambda each: (round(each.cost, 9), each.x.tolist()))
    best = solve(partial(_misses, quotes=quotes), nearest.x, 1e-10)
    doubt = None
    if np.linalg.svd(best.jac, compute_uv=False).min() < 0.02:
        doubt = (
            "The quotes do not settle the market curve: too few different layers are priced above "
            "its minimum loading and rate on line. Lower those, add quotes, or give the exponent."
        )
    elif not exponent and not 0.1 < best.x[1] < 1.1:
        doubt = (
            f"The quotes give the market curve an exponent of {best.x[1]:.2g}, where 0.3 to 1 is "
            "usual. Check them, and the model's losses in their layers."
        )
    return CurveFit(view(best.x), quotes, currency, len(best.x), doubt)


def _misses(view: MarketView, quotes: Sequence[Quote]) -> Array:
    fitted = [view.premium(each.layer) for each in quotes]
    return np.log(np.maximum(fitted, 1e-300) / [each.premium for each in quotes])


def _rough_misses(quotes: Sequence[Quote]) -> Callable[[MarketView], Array]:
    """On a few frequencies and with no annual terms. It is quick, and good enough for a start."""
    slices = [each.layer.slices for each in quotes]
    logs = [np.log(each.frequencies.clip(1e-300)).round(2) for each in slices]
    grid = np.unique(np.concatenate(logs))
    widths = np.array(
        [
            np.bincount(grid.searchsorted(own), np.nan_to_num(each.widths, posinf=0), len(grid))
            for own, each in zip(logs, slices, strict=True)
        ]
    )
    frequencies, premiums = np.exp(grid), list(map(_without_annual_terms, quotes))
    return lambda view: np.log((widths @ view.rate_on_line(frequencies)).clip(1e-300) / premiums)


def _without_annual_terms(quote: Quote) -> float:
    """Roughly what the whole of its layer would then cost."""
    layer, premium = quote.layer, quote.premium * (1 + quote.layer.reinstatements)
    if (layer.cover.has_memory or layer.run_off) and layer.recoveries:
        return premium * layer.slices.expected_loss / layer.recoveries
    return premium / layer.cover.share


def _reaches_of_groups(layers: Sequence[Layer]) -> dict[tuple[Per, Lines], Reach]:
    """Quotes that share a line count as being on all of their lines together."""
    found = {}
    for per, groups, _ in {each.quoted for each in layers}:
        own = [each for each in layers if each.quoted == Quoted(per, groups, ())]
        bottom, top = min(each.reach.bottom for each in own), max(each.reach.top for each in own)
        cover = Cover(per=per, lines=groups[0], retention=bottom, limit=top - bottom)
        found[per, groups[0]] = Layer(own[0].business, (), cover, own[0].quoted).reach
    return found
