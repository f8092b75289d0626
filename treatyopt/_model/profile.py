"""A risk profile: a property book by the sizes of its risks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.checks import POSITIVE, Domain, check_type
from treatyopt._core.errors import InputError, UnitError
from treatyopt._core.text import counted, money, number, percent
from treatyopt._core.typing import Array
from treatyopt._model.arrivals import NegativeBinomial
from treatyopt._model.bands import Bands
from treatyopt._model.claims import Claims
from treatyopt._model.portfolio import Portfolio
from treatyopt._model.profile_claims import ProfileClaims, claims_by_risk, classes_of
from treatyopt._model.source import Source
from treatyopt._output.summary import Chart, Scale, Series

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_PRIOR_CV = Domain(0, 10, "(]", "a coefficient of variation above 0 and up to 10 (0.3 for 30%)")
_MOST_GROUPS = 12
_FAR = 100  # times too large, or too small


class Blend(NamedTuple):
    """How a profile was moved toward its own experience."""

    prior: "RiskProfile"  # with no experience in it
    claims: Claims
    above: float
    observed: int  # claims above that amount
    expected: float  # by the profile, in as many years
    credibility: float
    factor_above: float
    factor_below: float

    def __str__(self) -> str:
        return (
            f"The listing has {counted(self.observed, 'claim')} above {money(self.above)}, where "
            f"the profile expects {number(self.expected, 3)}. At a credibility of "
            f"{self.credibility:.0%}, such claims are taken to come {self.factor_above:.3g} times "
            f"as often, and smaller ones {self.factor_below:.3g} times, which keeps the loss ratio."
        )


class Groups(NamedTuple):
    """The bands as a table or a chart shows them, from the smallest risks up."""

    names: list[str]
    places: NDArray[np.intp]  # of each band among them

    def totals(self, values: Array) -> Array:
        return np.bincount(self.places, values, len(self.names)).astype(np.float64)


def groups_of(sums_insured: Array) -> Groups:
    places = classes_of(sums_insured, _MOST_GROUPS)
    sizes = (sums_insured[places == place] for place in range(places.max() + 1))
    ends = (dict.fromkeys(number(end, 3) for end in (own.min(), own.max())) for own in sizes)
    return Groups([" to ".join(each) for each in ends], places)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RiskProfile:
    """The result of `read_profile`, to give to a `Line`.

    Attributes
    ----------
    premium, expected_claims : float
        Their totals for a year.
    frequency_cv : float
        The coefficient of variation of a yearly factor on the rates of all claims.
    experience : optional
        After a `blend`, its `observed` and `expected` numbers of claims, its `credibility`, and its
        `factor_above` and `factor_below`.
    notes : tuple of str
        How the file was read.
    source : optional
        The account of the file, as for `Claims`.
    bands, rows, has_a_top_band : internal
        What was read. `to_frame` shows it.

    Examples
    --------
    >>> import pandas as pd
    >>> import treatyopt as to
    >>> made_up = {"Sum insured": [2, 5, 10, 20], "Premium": [7.2, 4.8, 3.6, 2.4]}
    >>> profile = to.read_profile(pd.DataFrame(made_up), loss_ratio=0.55, curve=3)
    >>> round(profile.expected_claims, 2), round(profile.expected_in_layer(retention=2, limit=2), 2)
    (9.9, 1.06)
    """

    bands: Bands
    rows: NDArray[np.int64]  # of the bands in their file
    has_a_top_band: bool  # whose risks are taken at their mean size, though some are larger
    frequency_cv: float = 0.0
    experience: Blend | None = None
    notes: Sequence[str] = ()
    source: Source | None = None

    @property
    def premium(self) -> float:
        return math.fsum(self.bands.premiums)

    @property
    def expected_claims(self) -> float:
        return float(self.bands.expected_claims.sum())

    def claims_above(self, amount: float) -> float:
        """The expected number of claims a year that are larger than `amount`."""
        return float(self.bands.above(np.array([[amount]], dtype=np.float64)).sum())

    def expected_in_layer(self, *, retention: float, limit: float = math.inf) -> float:
        """A year's expected loss to a layer on each gross claim, with no annual terms."""
        ends = np.array([[retention, retention + limit]], dtype=np.float64)
        return float(np.diff(self.bands.limited(ends)).sum())

    def blend(self, claims: Claims, *, above: float, prior_cv: float = 0.3) -> "RiskProfile":
        """Move the rate of large claims toward that of a listing, and keep the loss ratio.

        With n claims above the threshold, where the profile expects m, the credibility is
        Z = m / (m + 1 / `prior_cv`²), and their rate is multiplied by 1 − Z + Z n / m.

        Parameters
        ----------
        claims : Claims
            The line's past claims, restated to the year being modelled, with a `rate`.
        above : float
            The threshold. The listing must be complete above it.
        prior_cv : float, default 0.3
            How far the profile's rate of such claims may be out, as a coefficient of variation.

        Returns
        -------
        RiskProfile
            Its `experience` has the figures. Its line uses the listing for as-if years.
        """
        above, prior_cv = POSITIVE.check("`above`", above), _PRIOR_CV.check("`prior_cv`", prior_cv)
        years = self._years_of(claims, above)
        observed, rate = int((claims.amounts > above).sum()), self.claims_above(above)
        expected = rate * years
        credibility = expected / (expected + prior_cv**-2)
        factor = 1 - credibility + credibility * observed / expected
        large = self.expected_in_layer(retention=above) + above * rate
        small, left = self.expected_claims - large, self.expected_claims - factor * large
        if left < 0 or small <= 1e-9 * large:
            raise InputError(
                f"With the listing's experience, the claims above {money(above)} come to "
                f"{money(factor * large)} a year, and no factor of 0 or more on the smaller ones "
                f"keeps the profile's {money(self.expected_claims)}. Check the `loss_ratio`, or "
                "raise `above`, or lower `prior_cv`."
            )
        blend = Blend(
            prior=self.experience.prior if self.experience else self,
            claims=claims,
            above=above,
            observed=observed,
            expected=expected,
            credibility=credibility,
            factor_above=factor,
            factor_below=left / small,
        )
        adjustment = self.bands.adjustment.times(above, below=blend.factor_below, above=factor)
        return replace(self, bands=replace(self.bands, adjustment=adjustment), experience=blend)

    def _years_of(self, claims: Claims, above: float) -> float:
        """Of a listing that is fit for a blend, weighted by their exposure."""
        check_type("claims", claims, Claims, 'read_claims("fire.csv")')
        if not claims.rate or claims.weights is not None:
            raise InputError(
                "A blend needs a listing of past claims with the years that it covers. Give "
                "read_claims their `date_column`, or `years`."
            )
        if above < (claims.threshold or 0.0) * (1 - 1e-9):
            raise InputError(
                f"`above` is {money(above)}, but once it is restated the listing is complete only "
                f"from {claims.threshold:.6g}. Raise `above` to that."
            )
        largest, usual = float(self.bands.largest_claims.max()), float(np.median(claims.amounts))
        if usual > 10 * largest or claims.amounts.max() < above / _FAR:
            raise UnitError(
                f"The listing's usual claim is {money(usual)}, beside an `above` of {money(above)} "
                f"and a profile whose largest claim is {money(largest)}. Give all in one unit."
            )
        if not self.claims_above(above):
            raise InputError(
                f"`above` is {money(above)}, and the profile allows no claim above "
                f"{money(largest)}. Lower it."
            )
        return len(claims) / claims.rate

    @property
    def how_to_convert(self) -> str:
        """For a message about a company in another unit."""
        bands, place = self.bands, int(self.bands.premiums.argmax())
        return (
            f"In row {self.rows[place]} the profile has a premium of "
            f"{money(bands.premiums[place])} on risks of {money(bands.sums_insured[place])}. To "
            "convert it, give read_profile a `unit`, such as 1e6 for millions."
        )

    def to_frame(self) -> "pd.DataFrame":
        """Tabulate the bands.

        Returns
        -------
        DataFrame
            A row for each, with its sum insured, its premium, and the number and the total of the
            claims that it expects in a year.
        """
        import pandas as pd

        bands = self.bands
        columns = {
            "sum_insured": bands.sums_insured,
            "premium": bands.premiums,
            "largest_claim": bands.largest_claims,
            "claims_a_year": bands.above(np.zeros((1, 1)))[:, 0],
            "expected_claims": bands.expected_claims,
            "loss_ratio": bands.expected_claims / bands.premiums,
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, len(bands) + 1, name="band"))

    def plot(self) -> "Figure":
        """Draw the premium by size of risk, and how often large claims come, with matplotlib."""
        from treatyopt._output.charts.pictures import figure

        bands = self.bands
        return figure([premium_chart(bands.sums_insured, bands.premiums), self.claims_chart()])

    def claims_chart(self) -> Chart:
        prior = self.experience.prior if self.experience else self
        series = [prior._frequencies("Exposure" if self.experience else "")]  # noqa: SLF001
        if self.experience:
            claims, above = self.experience.claims, self.experience.above
            amounts = np.sort(claims.amounts[claims.amounts > above])[::-1]
            rates = np.arange(1, len(amounts) + 1) * (claims.rate or 0.0) / len(claims)
            observed = Series("Observed", amounts.tolist(), rates.tolist(), "dots", grey=True)
            series += [self._frequencies("Blend"), *([observed] if len(amounts) else [])]
        across, up = Scale("Size of a claim", "money", log=True), "Larger claims in a year"
        return Chart("How often large claims come", across, Scale(up, "plain", log=True), series)

    def _frequencies(self, name: str) -> Series:
        largest = float(self.bands.largest_claims.max())
        amounts = np.geomspace(largest / 300, largest * (1 - 1e-9), 120).tolist()
        return Series(name, amounts, list(map(self.claims_above, amounts)), "line")

    @cached_property
    def portfolio(self) -> Portfolio:
        claims = claims_by_risk(self.bands)
        rate = float(claims.rates.sum())
        arrivals = NegativeBinomial(rate=rate, variance=rate + (self.frequency_cv * rate) ** 2)
        return Portfolio(ProfileClaims(claims, float(self.bands.largest_claims.max())), arrivals)

    def __str__(self) -> str:
        sizes = self.bands.sums_insured
        text = (
            f"{counted(len(sizes), 'band')} with sums insured up to {money(sizes.max())} and a "
            f"premium of {self.premium:,.8g}, {number(self.claims_above(0))} claims a year, a loss "
            f"ratio of {percent(self.expected_claims / self.premium)}"
        )
        if self.frequency_cv:
            text += f", yearly rates that vary by {percent(self.frequency_cv)}"
        if blend := self.experience:
            text += f", claims above {money(blend.above)} blended by {blend.factor_above:.3g}"
        return text

    def __repr__(self) -> str:
        return f"<RiskProfile of {self}>"


def premium_chart(sums_insured: Array, premiums: Array) -> Chart:
    groups = groups_of(sums_insured)
    across = Scale("Sum insured of a risk", "plain", categories=groups.names)
    series = Series.stacked({"": groups.totals(premiums).tolist()})
    return Chart("The premium by size of risk", across, Scale("Premium", "money"), series)
