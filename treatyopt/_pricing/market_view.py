"""The price of a layer: its expected recoveries on the losses as a market sees them."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._core.recent import Recent
from treatyopt._core.text import money
from treatyopt._core.typing import Array
from treatyopt._engines.development import years_of_development
from treatyopt._model.business import Business, Per
from treatyopt._model.run_off import RunOff
from treatyopt._pricing.extrapolation import Reach, Uncertainty
from treatyopt._pricing.frequencies import Curve, Lines, Quoted, Slices, Subject, subject_of
from treatyopt._pricing.market_years import market_years
from treatyopt._pricing.premiums import CoverRisk
from treatyopt._treaties.contract import Cover, inuring
from treatyopt_solvers.annual_layer import expected_in_layer

_REMOTE = 1e-12  # losses a year


class Floors(NamedTuple):
    loading: float
    rate_on_line: float


class Margin(NamedTuple):
    """What takes a fitted curve to one end of its range."""

    sign: int
    uncertainty: Uncertainty
    reaches: Mapping[tuple[Per, Lines], Reach]  # of each group of quoted lines


class Layer(NamedTuple):
    """A cover with all that its price needs of the model."""

    business: Business
    earlier: tuple[Cover, ...]
    cover: Cover
    quoted: Quoted
    recoveries: float = 0.0  # that the model expects
    reinstatements: float = 0.0  # likewise their premiums, as a multiple of the premium

    @classmethod
    def of(cls, risk: CoverRisk, quotes: Sequence[Cover]) -> "Layer":
        business, cover = risk.market.business, risk.cover
        return cls(
            business=business,
            earlier=tuple(each for each in risk.covers if each.stage < cover.stage),
            cover=cover,
            quoted=Quoted.among(business, quotes, cover),
            recoveries=risk.expected_recoveries(),
            reinstatements=risk.expected_reinstatements(),
        )

    @property
    def subject(self) -> tuple[Subject, float]:
        return subject_of(self.business, self.earlier, self.cover, self.quoted)

    @property
    def slices(self) -> Slices:
        """In the model, and before all annual terms."""
        subject, scale = self.subject
        return subject.in_the_model.slices(self.cover, scale)

    @property
    def losses(self) -> tuple[Per, frozenset[str]]:
        """Their kind, and those of its lines that have any."""
        per = self.cover.per
        return per, self.business.lines_with[per].intersection(self.cover.lines or ())

    @property
    def reach(self) -> Reach:
        bottom, frequencies = self.cover.retention, self.slices.frequencies
        return Reach(bottom, bottom + self.cover.limit, frequencies[0], frequencies[-1])

    @property
    def inuring(self) -> list[Cover]:
        return inuring(self.earlier, self.cover, self.business)

    @property
    def follows_annual_terms(self) -> bool:
        return any(each.has_memory for each in self.inuring)

    @property
    def run_off(self) -> RunOff | None:
        """If any of the losses that bear on it are paid late."""
        run_off, covers = self.business.run_off, (self.cover, *self.inuring)
        is_late = run_off and any(run_off.long_tailed & c.reached(self.business) for c in covers)
        return run_off if is_late else None

    @property
    def needs_years(self) -> bool:
        """Whether a table of the losses that it sees is not enough to price it."""
        if self.follows_annual_terms or not (run_off := self.run_off):
            return self.follows_annual_terms
        are_shares = all(each.is_plain_share_on(self.cover.per) for each in self.inuring)
        return not (are_shares and run_off.have_one_pattern(sorted(self.losses[1])))

    def by_development(self) -> Iterator[tuple[float, "Layer"]]:
        """Layers on losses that are paid at once, with their weights in its expected recoveries."""
        run_off = self.run_off
        if run_off is None:
            yield 1.0, self
            return
        for rate, chance in zip(*run_off.inflation.quadrature, strict=True):
            stages = years_of_development([self.cover], run_off, min(self.losses[1]), rate)
            for weight, (cover,) in stages:
                if cover.limit:
                    yield chance * weight, self._replace(cover=cover)

    def without_annual_terms(self) -> "Layer":
        earlier = tuple(each.without_annual_terms() for each in self.earlier)
        return Layer(self.business, earlier, self.cover.without_annual_terms(), self.quoted)

    def paid_at_once(self) -> "Layer":
        return self._replace(business=self.business.paid_at_once) if self.business.run_off else self


class _Whole(NamedTuple):
    """Of a layer at 100%."""

    recoveries: float
    for_capacity: float  # what the minimum rate on line adds


class MarketView:
    """Where the model has f losses a year above a size, the market has a fᵇ, or a floor."""

    def __init__(
        self, coefficient: float, exponent: float, floors: Floors, margin: Margin | None = None
    ) -> None:
        self.coefficient, self.exponent, self.floors = coefficient, exponent, floors
        self._margin = margin
        self._frequencies, self._wholes, self._years = Recent(64), Recent(4096), Recent(4)

    def __reduce__(self) -> tuple[type, tuple[float, float, Floors, Margin | None]]:
        return MarketView, (self.coefficient, self.exponent, self.floors, self._margin)

    def frequency(self, model: Array, reach: Reach | None = None) -> Array:
        """A margin starts beyond the `reach` of the quotes on the lines, if they have any."""
        curve = self.coefficient * model**self.exponent
        if margin := self._margin:
            curve *= np.exp(margin.sign * margin.uncertainty.margin(model, self.exponent, reach))
        return np.maximum(curve, (1 + self.floors.loading) * model)

    def rate_on_line(self, model: Array) -> Array:
        """Of a thin layer that is hit so many times a year."""
        return np.maximum(self.frequency(model), self.floors.rate_on_line)

    def premium(self, layer: Layer) -> float:
        """Before reinstatement premiums. An unlimited layer counts as far as the model goes."""
        cover, whole = layer.cover, self._whole(layer)
        needed = max(cover.share * whole.recoveries, layer.recoveries)
        premium = (needed + cover.share * whole.for_capacity) / (1 + layer.reinstatements)
        return max(premium, self.floors.rate_on_line * cover.line if cover.line < math.inf else 0.0)

    def check_is_finite(self, layer: Layer) -> None:
        if layer.cover.line < math.inf:
            return
        slices = self._slices(layer)
        costs = (slices.widths[:-1] * slices.frequencies[:-1]).tolist()
        remote = np.array(costs)[layer.slices.frequencies[:-1] < _REMOTE].sum()
        if self.floors.rate_on_line or remote > 0.01 * sum(costs):
            cause = "its minimum rate on line" if self.floors.rate_on_line else "so heavy a tail"
            raise InputError(
                f"With {cause}, a MarketCurve has no price for the unlimited layer above "
                f"{money(layer.cover.retention)}. Give it a limit."
            )

    def _curves(self, quoted: Quoted) -> list[Curve]:
        """For each of its groups, and last for the other lines."""
        reaches = self._margin.reaches if self._margin else {}
        own = [reaches.get((quoted.per, lines)) for lines in quoted.groups]
        return [partial(self.frequency, reach=reach) for reach in (*own, None)]

    def _whole(self, layer: Layer) -> _Whole:
        if layer.needs_years:
            earlier: Hashable = layer.earlier, bool(layer.run_off)
        else:
            subject, scale = layer.subject
            earlier = subject.key, scale
        key = layer.cover.layer_key, layer.quoted, earlier
        return self._wholes.get(key, lambda: self._work_out(layer))

    def _work_out(self, layer: Layer) -> _Whole:
        slices = self._slices(layer)
        lacking = np.maximum(self.floors.rate_on_line - slices.frequencies, 0.0)
        finite = slices.widths < math.inf
        for_capacity = float(slices.widths[finite] @ lacking[finite])
        if layer.needs_years:
            return _Whole(self._simulated(layer), for_capacity)
        expected = (weight * self._expected(each) for weight, each in layer.by_development())
        return _Whole(sum(expected), for_capacity)

    def _expected(self, layer: Layer) -> float:
        cover, slices = layer.cover, self._slices(layer)
        if not cover.has_memory:
            return slices.expected_loss
        return expected_in_layer(*slices, cover.deductible, cover.annual_limit)

    def _slices(self, layer: Layer) -> Slices:
        cover, (subject, scale) = layer.cover, layer.subject
        if cover.limit == math.inf:  # no loss can use more than the annual terms allow
            cover = cover._replace(limit=cover.deductible + cover.annual_limit)
        frequencies = self._frequencies.get(
            subject.key, lambda: subject.in_the_market(self._curves(layer.quoted))
        )
        return frequencies.slices(cover, scale)

    def _simulated(self, layer: Layer) -> float:
        """The layers whose means are known serve as control variates.

        So the price is exact wherever the layer pays a sum or a difference of what they pay.
        """

        def paid(each: Layer) -> Array:
            make = partial(market_years, each.business, layer.quoted, self._curves(layer.quoted))
            years = self._years.get((layer.quoted, each.business.run_off is None), make)
            return years.payments((*each.earlier, each.cover))[-1].paid

        def noise(each: Layer) -> Array:
            return paid(each.paid_at_once()) - self._whole(each.paid_at_once()).recoveries

        controls = []
        for cover in layer.inuring:
            before = tuple(each for each in layer.earlier if each.stage < cover.stage)
            other = Layer(layer.business, before, cover, layer.quoted)
            if cover.per == layer.cover.per:
                controls.append(other.without_annual_terms())
                if cover.has_memory and not other.follows_annual_terms:
                    controls.append(other)
        # Years that are too rare for the sample count as they do without annual terms.
        plain = noise(layer.without_annual_terms())
        values = paid(layer) - plain
        noises = np.column_stack([plain, *map(noise, controls)])
        means = noises.mean(axis=0)
        slopes = np.linalg.lstsq(noises - means, values - values.mean(), rcond=1e-9)[0]
        return max(float(values.mean() - means @ slopes), 0.0)
