"""The curve that meets some quotes best."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from treatyopt._core.errors import InputError
from treatyopt._core.text import money, number
from treatyopt._core.typing import Array
from treatyopt._pricing.market_view import Floors, Layer, MarketView
from treatyopt._treaties.layers import ExcessOfLoss

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FAIR = 0.05  # a quote this close to the curve is neither cheap nor dear
_EXPONENTS = 0.02, 2.0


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
    doubt: str | None = None

    @property
    def coefficient(self) -> float:
        return self.view.coefficient

    @property
    def exponent(self) -> float:
        return self.view.exponent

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

    def misses(x: Sequence[float], quotes: Sequence[Quote], floors: Floors = floors) -> Array:
        fitted = list(map(view(x, floors).premium, (each.layer for each in quotes)))
        return np.log(np.maximum(fitted, 1e-300) / [each.premium for each in quotes])

    def solve(start: Sequence[float], quotes: Sequence[Quote]) -> OptimizeResult:
        bounds = np.array([(-50, 50), _EXPONENTS] if len(start) > 1 else [(-50, 50)]).T
        return least_squares(misses, start, bounds=bounds, xtol=1e-12, ftol=1e-12, args=(quotes,))

    # The floors make flat stretches, so start from the curve without them at several exponents.
    rough, found = list(map(_roughly_without_annual_terms, quotes)), []
    reached = [each for each in rough if each.layer.slices.expected_loss]
    for guess in [exponent] if exponent else [0.6, 0.3, 0.9, 1.2]:
        level = -misses([0.0, guess], reached, Floors(-1.0, 0.0)) if reached else np.zeros(1)
        for start in {float(np.clip(each, -49, 49)) for each in (level.mean(), level.max())}:
            found.append(solve([start] if exponent else [start, guess], rough))
    best = solve(min(found, key=lambda each: (round(each.cost, 12), each.x.tolist())).x, quotes)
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
    return CurveFit(view(best.x), quotes, currency, doubt)


def _roughly_without_annual_terms(quote: Quote) -> Quote:
    """It is quick to price, and good enough to start a fit from."""
    layer, premium = quote.layer, quote.premium * (1 + quote.layer.reinstatements)
    if layer.cover.has_memory and layer.recoveries:
        premium *= layer.cover.share * layer.slices.expected_loss / layer.recoveries
    return Quote(quote.treaty, premium, layer.without_annual_terms())
