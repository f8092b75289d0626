"""The losses of the company's own past years, as they would fall on today's business."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from treatyopt._core.checks import check_type
from treatyopt._core.errors import InputError
from treatyopt._core.text import money
from treatyopt._core.typing import Array
from treatyopt._engines.cession import KINDS, Losses
from treatyopt._engines.years.sample import Sample
from treatyopt._evaluation.past_years import STATE_THE_PERIOD, common_years
from treatyopt._model.business import Business, Per
from treatyopt._model.claims import Claims
from treatyopt._model.line import Line
from treatyopt._treaties.contract import Cover
from treatyopt_solvers.years.losses import Timeline

Listings = Claims | Mapping[str, Claims] | None
_WORDS: dict[Per, str] = {"claim": "claims", "event": "events", "loss": "attritional losses"}


class Source(NamedTuple):
    """One kind of loss on one line."""

    place: int
    per: Per


class _PastLoss(NamedTuple):
    time: float
    per: Per
    amounts: Array  # by line
    weight: float
    sum_insured: float


class History:
    """Attritional losses with no listing are at their mean. Other such losses are left out."""

    def __init__(self, business: Business, claims: Listings, events: Listings) -> None:
        self._business = business
        self.listings = {
            Source(place, per): listing
            for place, line in enumerate(business.lines)
            for per, listing in _own_listings(line).items()
        }
        self.listings |= _given(business, "claim", claims) | _given(business, "event", events)
        if not any(per != "loss" for _, per in self.listings):
            raise InputError(
                "The market has no claims with dates. Give claims=read_claims(...), or for a "
                'company claims={"fire": ...}. The file needs a column of dates or years.'
            )
        self.years = common_years(
            claims=[x for (_, per), x in self.listings.items() if per != "event"],
            events=[x for (_, per), x in self.listings.items() if per == "event"],
        )
        self._thresholds = {source: self._threshold(source) for source in self.listings}
        self._check_events()

    def exposure(self, source: Source, year: int) -> float:
        """As a multiple of today's."""
        exposure = self.listings[source].exposure
        if exposure and year not in exposure:
            raise InputError(f"A listing has no exposure for {year}. {STATE_THE_PERIOD}")
        return exposure[year] if exposure else 1.0

    def experience(self, cover: Cover) -> Array:
        """The weight of each year's claims. With half of today's exposure it is half a year.

        Events come as often whatever the exposure, so their years all count alike.
        """
        counted = [s for s in self.sources(cover) if s in self.listings and s.per != "event"]
        exposures = [[self.exposure(source, year) for year in self.years] for source in counted]
        return np.mean(exposures, axis=0) if exposures else np.ones(len(self.years))

    def losses(self, year: int) -> Losses:
        """In the order of time, with the attritional losses flowing between them."""
        count = len(self._business.lines)
        flow = np.array([self._attritional(place, year) for place in range(count)])
        rows: dict[object, _PastLoss] = {}
        for source, listing in self.listings.items():
            assert listing.dates is not None
            for row in np.flatnonzero(np.floor(listing.dates) == year):
                time, amount, weight = listing.dates[row] - year, listing.amounts[row], 1.0
                # A larger book has more claims, but the same events, each with a larger loss.
                if source.per == "event":
                    amount /= self.exposure(source, year)
                else:
                    weight /= self.exposure(source, year)
                if source.per == "loss" or amount < self._thresholds[source]:
                    continue
                key = time if source.per == "event" and self._joins_events else (source, row)
                size = math.nan
                if source.per == "claim" and listing.sums_insured is not None:
                    size = listing.sums_insured[row]
                new = _PastLoss(time, source.per, np.zeros(count), weight, size)
                rows.setdefault(key, new).amounts[source.place] = amount
        ordered = sorted(rows.values(), key=lambda loss: loss.time)
        spans = np.diff([0.0, *(loss.time for loss in ordered), 1.0])
        amounts, counts = np.outer(spans.repeat(2)[:-1], flow), np.ones(2 * len(ordered) + 1)
        kinds, sizes = np.full(len(counts), KINDS["loss"], np.int8), np.full(len(counts), np.nan)
        for odd, loss in zip(range(1, len(counts), 2), ordered, strict=True):
            kinds[odd], amounts[odd] = KINDS[loss.per], loss.amounts
            counts[odd], sizes[odd] = loss.weight, loss.sum_insured
        return Losses(self._business.names, amounts, kinds, counts, sizes, self._business.run_off)

    def check_can_pass_through(self, cover: Cover) -> None:
        for source in self.sources(cover) if cover.is_surplus and cover.share else ():
            listing = self.listings.get(source)
            if source.per == "claim" and listing and listing.sums_insured is None:
                raise InputError(
                    "A surplus shares each claim by its sum insured, and the past claims of "
                    f"{self._business.names[source.place]} have none. Give read_claims the column, "
                    "as `sum_insured`."
                )

    def select(self, sample: Sample, years: range) -> Timeline:
        """Of simulated years, the losses that the listings would have held."""
        timeline, values = (
            sample.timeline(years, 1),
            sample.present_values[:, years.start : years.stop],
        )
        least = np.full((2, len(self._business.lines)), math.inf)
        attritional = timeline.attritional.copy()
        for (place, per), threshold in self._thresholds.items():
            if per != "loss":
                least[int(per == "claim"), place] = threshold
        segments = self._business.segments
        for place in range(len(segments.names)):
            if Source(place, "loss") not in self.listings:
                attritional[:, place] = values[place] * self._attritional(place, 0)
        for place, small in segments.small.items():
            amounts = small.claims.amounts
            in_listings = small.totals(amounts * (amounts >= least[1, place]))
            attritional[:, small.segments] *= in_listings / small.means
        is_a_claim = (timeline.kinds == KINDS["claim"]).astype(int)
        lines, own = (
            segments.lines[timeline.segments],
            np.arange(len(years)).repeat(np.diff(timeline.starts)),
        )
        listed = timeline.amounts >= least[is_a_claim, lines] * values[lines, own]
        return timeline._replace(amounts=timeline.amounts * listed, attritional=attritional)

    def sources(self, cover: Cover) -> list[Source]:
        """Those of the model that can reach a cover."""
        business = self._business
        return [
            Source(place, per)
            for place, line in enumerate(business.lines)
            for per in _WORDS
            if line.name in (cover.lines or ())
            and cover.per in (per, "loss")
            and (line.attritional_law if per == "loss" else line.name in business.lines_with[per])
        ]

    def gaps(self, cover: Cover) -> dict[Source, str]:
        """What the listings lack of the losses that can reach a cover."""
        found, sources = {}, self.sources(cover)
        # A small part of an event adds to its parts on other lines.
        unseen = 0.0 if cover.per == "event" and len(sources) > 1 else cover.retention
        for source in sources:
            line, listing = self._business.lines[source.place], self.listings.get(source)
            what = _WORDS[source.per] + (f" of {line.name}" if line.name else "")
            if listing is None:
                found[source] = f"{what} at their mean" if source.per == "loss" else f"no {what}"
            elif source.per != "loss" and (threshold := self._thresholds[source]) > unseen:
                law = line.portfolio.law if line.portfolio and source.per == "claim" else None
                if not law or law.bins.centres.min() < threshold:
                    found[source] = f"no {what} below {money(threshold)}"
        return found

    def left_out(self) -> str | None:
        """A warning, if some listed losses are in none of the years."""
        counts = (
            np.isin(np.floor(x.dates), self.years, invert=True).sum()
            for x in self.listings.values()
            if x.dates is not None
        )
        if not (count := int(sum(counts))):
            return None
        return (
            f"The as-if years are {self.years[0]} to {self.years[-1]}, the whole years that every "
            f"listing covers. That leaves out {count:,} of the losses, which are undated "
            "or in other years."
        )

    def taken_as_quiet(self) -> str | None:
        """A note, if some of the years lie beyond the dates of a listing."""
        listings = self.listings.values()
        if all(listing.yearly_counts.keys() >= set(self.years) for listing in listings):
            return None
        return (
            f"A listing states no period, so it is taken to cover {self.years[0]} to "
            f"{self.years[-1]} as the others do, with no loss in the years that it does not name."
        )

    def _threshold(self, source: Source) -> float:
        """On today's book, the least loss that would have been listed in every one of the years."""
        threshold = self.listings[source].threshold or 0.0
        if threshold and source.per == "event":
            return threshold / min(self.exposure(source, year) for year in self.years)
        return threshold

    def _attritional(self, place: int, year: int) -> float:
        law, source = self._business.lines[place].attritional_law, Source(place, "loss")
        if (listing := self.listings.get(source)) is None or listing.dates is None:
            return law.mean if law else 0.0
        return float(listing.amounts[np.floor(listing.dates) == year].sum()) / self.exposure(
            source, year
        )

    def _check_events(self) -> None:
        listings = [listing for (_, per), listing in self.listings.items() if per == "event"]
        self._joins_events = len(listings) > 1
        if self._joins_events and any(
            len(np.unique(x.dates)) < len(x) for x in listings if x.dates is not None
        ):
            raise InputError(
                "Past events on several lines are joined by their dates, and a listing has one "
                "date twice. Give each event one row, with its day."
            )


def _own_listings(line: Line) -> dict[Per, Claims]:
    """Those that its laws were made from. Attritional totals must come one a year."""
    given: dict[Per, object] = {"claim": line.severity, "loss": line.attritional}
    if line.profile and line.profile.experience:
        given["claim"] = line.profile.experience.claims
    found = {per: getattr(law, "claims", law) for per, law in given.items()}
    return {
        per: each
        for per, each in found.items()
        if isinstance(each, Claims)
        and each.yearly_counts
        and each.weights is None
        and (per == "claim" or set(each.yearly_counts.values()) == {1})
    }


def _given(business: Business, per: Per, listings: Listings) -> dict[Source, Claims]:
    name, lines = _WORDS[per], business.lines_with[per]
    if isinstance(listings, Claims) and len(lines) == 1:
        listings = dict.fromkeys(lines, listings)
    check_type(name, listings, Mapping | None, '{"fire": read_claims("fire.csv")}')
    found = {}
    for line, listing in listings.items() if isinstance(listings, Mapping) else ():
        place = business.place(line, f"The argument {name}")
        check_type(f"Each of {name}", listing, Claims, 'read_claims("fire.csv")')
        if line not in lines:
            raise InputError(f"The model has no {name} on {line!r} to hold the past ones against.")
        what = f"The past {name} of {line}" if line else f"The past {name}"
        if listing.dates is None or listing.weights is not None:
            raise InputError(
                f"{what} need dates, and no rates. Give read_claims their date_column."
            )
        if per == "claim" and not listing.yearly_counts:
            raise InputError(f"{what} need dates that span a whole year. {STATE_THE_PERIOD}")
        found[Source(place, per)] = listing
    return found
