"""The curve that meets some quotes best."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from treatyopt._core.errors import InputError
from treatyopt._core.text import money, number
from treatyopt._core.typing import Array
from treatyopt._pricing.frequencies import Slices, inuring, slices
from treatyopt._pricing.premiums import CoverRisk, without_annual_terms
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.layers import ExcessOfLoss

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FAIR = 0.05  # a quote this close to the curve is neither cheap nor dear
_EXPONENTS = 0.02, 2.0
_REMOTE = 1e-12  # losses a year


class Floors(NamedTuple):
    loading: float
    rate_on_line: float


class Layer(NamedTuple):
    cover: Cover
    slices: Slices
    factor: float  # its premium, over the price of the whole layer with no annual terms

    @classmethod
    def of(cls, risk: CoverRisk) -> "Layer":
        cover, earlier = risk.cover, risk.covers[: risk.place]
        factor, plain = cover.share, without_annual_terms(risk.covers)[: risk.place]
        if cover.has_memory or any(each.has_memory for each in inuring(earlier, cover)):
            usual = risk.expected_recoveries(annual_terms=False)
            factor *= risk.expected_recoveries() / usual if usual else 1.0
        if cover.reinstatements:
            factor /= 1 + risk.expected_reinstatements()
        return cls(cover, slices(risk.market.business, plain, cover), factor)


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

    coefficient: float
    exponent: float
    floors: Floors
    quotes: Sequence[Quote]
    currency: str | None
    doubt: str | None = None

    def rates(self, frequencies: Array) -> Array:
        """The rate on line of a thin layer that is hit so many times a year."""
        loaded = np.maximum((1 + self.floors.loading) * frequencies, self.floors.rate_on_line)
        return np.maximum(self.coefficient * frequencies**self.exponent, loaded)

    def premium(self, layer: Layer) -> float:
        (widths, frequencies), cover = layer.slices, layer.cover
        rates = self.rates(frequencies)
        if cover.limit < math.inf:
            return layer.factor * float(widths @ rates)
        costs = widths[:-1] * rates[:-1]
        if rates[-1] or costs[frequencies[:-1] < _REMOTE].sum() > 0.01 * costs.sum():
            cause = "its minimum rate on line" if rates[-1] else "so heavy a tail"
            raise InputError(
                f"With {cause}, a MarketCurve has no price for the unlimited layer above "
                f"{money(cover.retention)}. Give it a limit."
            )
        return layer.factor * float(costs.sum())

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
            fitted, cover = self.premium(layer), layer.cover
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
        from treatyopt._pricing.curve_plot import curve_figure

        return curve_figure(
            self.to_frame(),
            [q.layer.factor / q.layer.cover.share for q in self.quotes],
            self.rates,
            FAIR,
        )

    def __str__(self) -> str:
        table = self.to_frame()[
            ["name", "layer", "premium", "fitted_premium", "difference", "verdict"]
        ]
        table = table if table.name.any() else table.drop(columns="name")
        formats = {"premium": number, "fitted_premium": number, "difference": "{:+z.1%}".format}
        unit = f" Premiums are in {self.currency}." * bool(self.currency)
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
        if not (layer.factor and (layer.slices.expected_loss or floors.rate_on_line)):
            raise InputError(
                f"In this market no loss reaches {treaty.notation()}, so its quote says nothing "
                "about a curve. Check its units and lines, or give a minimum_rate_on_line."
            )

    def curve(x: Sequence[float], floors: Floors = floors) -> CurveFit:
        return CurveFit(math.exp(x[0]), exponent or float(x[1]), floors, quotes, currency)

    def misses(x: Sequence[float], floors: Floors = floors) -> Array:
        fitted = [_finite_premium(curve(x, floors), each.layer) for each in quotes]
        return np.log(np.maximum(fitted, 1e-300) / [each.premium for each in quotes])

    # The floors make flat stretches, so start from the curve without them at several exponents.
    reached = [bool(each.layer.slices.expected_loss) for each in quotes]
    bounds, size, found = np.array([(-50, 50), _EXPONENTS]).T, 1 if exponent else 2, []
    for guess in [exponent] if exponent else [0.6, 0.3, 0.9, 1.2]:
        level = -misses([0.0, guess], Floors(-1.0, 0.0))[reached] if any(reached) else np.zeros(1)
        for start in {float(np.clip(each, -49, 49)) for each in (level.mean(), level.max())}:
            x = [start, guess][:size]
            found.append(least_squares(misses, x, bounds=bounds[:, :size], xtol=1e-12, ftol=1e-12))
    best = min(found, key=lambda each: (round(each.cost, 12), each.x.tolist()))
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
    return replace(curve(best.x), doubt=doubt)


def _finite_premium(fit: CurveFit, layer: Layer) -> float:
    """On its way a fit may pass exponents at which an unlimited quote has no price."""
    widths, frequencies = layer.slices
    finite = widths < math.inf
    return layer.factor * float(widths[finite] @ fit.rates(frequencies[finite]))
