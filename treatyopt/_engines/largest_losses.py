"""The most that the insurer keeps of one loss, from the model and the contract alone."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treatyopt._core.estimate import Estimate, exact
from treatyopt._core.questions import LargestLoss
from treatyopt._core.recent import Recent
from treatyopt._core.text import significant
from treatyopt._core.typing import Array
from treatyopt._engines.case import Case
from treatyopt._engines.cession import DIGITS, KINDS, for_kernels, with_the_risks
from treatyopt._engines.development import years_of_development
from treatyopt._engines.years.in_order import empty_years
from treatyopt._engines.years.tails import kept_of_a_huge_loss
from treatyopt._model.business import Business, Per
from treatyopt._model.events import EventRates
from treatyopt._model.line import Line
from treatyopt._model.run_off import RunOff
from treatyopt._model.segments import Segments
from treatyopt._treaties.contract import EACH_LOSS, YEAR_TOTAL, Cover
from treatyopt_solvers.years.losses import MORE_LINES, CededYears, Timeline, cede_years

_HALVINGS, _RISKS_AT_ONCE = 70, 30_000
_EVENTS = Recent(8)


class SingleLosses(NamedTuple):
    """Losses that are each ceded as the first of a year."""

    names: Sequence[str]  # of the lines
    per: Per
    amounts: Array  # [loss, line]
    sums_insured: Array | None = None  # of the risks of claims

    @classmethod
    def largest_claims(cls, line: Line) -> Iterator["SingleLosses"]:
        """Of every band of a profile, in batches."""
        assert line.profile
        bands = line.profile.bands
        for start in range(0, len(bands), _RISKS_AT_ONCE):
            rows = slice(start, start + _RISKS_AT_ONCE)
            largest = bands.largest_claims[rows, None]
            yield cls([line.name], "claim", largest, bands.sums_insured[rows])

    @classmethod
    def claims(cls, line: str, sizes: Sequence[float]) -> "SingleLosses":
        return cls([line], "claim", np.array(sizes, dtype=np.float64).reshape(-1, 1))

    @property
    def sizes(self) -> Array:
        return self.amounts.sum(axis=1)

    def only(self, chosen: NDArray[np.intp] | NDArray[np.bool_]) -> "SingleLosses":
        sums_insured = None if self.sums_insured is None else self.sums_insured[chosen]
        return self._replace(amounts=self.amounts[chosen], sums_insured=sums_insured)

    def of_sizes(self, sizes: Array) -> "SingleLosses":
        """Each is spread over the lines as before."""
        return self._replace(amounts=self.amounts / self.sizes[:, None] * sizes[:, None])

    def ceded(self, covers: Sequence[Cover], run_off: RunOff | None = None) -> CededYears:
        count, width = self.amounts.shape
        kinds = np.full((count, width), MORE_LINES, np.int8)
        kinds[:, -1] = KINDS[self.per]
        segments, places = with_the_risks(
            Segments.named(self.names, run_off), self.amounts, self.sums_insured
        )
        years = Timeline(
            starts=width * np.arange(count + 1),
            times=np.zeros(count * width, np.float32),
            segments=places.ravel().astype(np.int16),
            amounts=(self.amounts * segments.usual_values).ravel(),
            kinds=kinds.ravel(),
            attritional=np.zeros((count, 0)),
            inflation=np.empty(0),
        )
        found = empty_years(len(covers), count)
        cede_years(years, for_kernels(covers, segments), 0, found)
        return found

    def most_kept(self, covers: Sequence[Cover], run_off: RunOff | None = None) -> float:
        kept = self.ceded(covers, run_off).largest_net
        is_all_ceded = kept <= 1e-14 * self.sizes  # but for rounding
        return significant(kept[~is_all_ceded].max(initial=0.0), DIGITS)

    def sizes_up_to(self, covers: Sequence[Cover], place: int, level: float | Array) -> Array:
        """How far each can grow, up to its size, while a cover sees less than `level` of it."""
        count, low, width = len(self.amounts), np.zeros(len(self.amounts)), self.sizes
        bits = 7 if count < 10 else 1  # for a few losses, many sizes cost no more than one
        marks, levels = np.arange(1, 2**bits) / 2**bits, np.reshape(level, (-1, 1))
        tried = self.only(np.arange(count).repeat(len(marks)))
        for _ in range(-(-_HALVINGS // bits)):
            sizes = low[:, None] + width[:, None] * marks
            seen = tried.of_sizes(sizes.ravel()).ceded(covers).largest_subjects[place]
            below = (seen.reshape(sizes.shape) < levels).cumprod(axis=1).sum(axis=1)
            width = width / 2**bits
            low = low + below * width
        return low


def largest_loss(case: Case, question: LargestLoss) -> Estimate:
    business, covers = case.market.business, case.contract.covers
    if question.per == "event":
        return exact(_largest_net_event(business, _at_their_worst(covers)))
    lines = [line for line in business.lines if question.line in (None, line.name)]
    kept = (
        largest_net_claim(x, covers, x.portfolio.law.largest, business.run_off)
        for x in lines
        if x.portfolio
    )
    return exact(max(kept, default=0.0))


def _at_their_worst(covers: Sequence[Cover]) -> list[Cover]:
    """A loss may come just as a corridor starts, and a stop loss is no cover for one loss."""
    return [cover._replace(corridor_start=0.0) for cover in covers if not cover.is_stop_loss]


def largest_net_claim(
    line: Line, covers: Sequence[Cover], largest: float, run_off: RunOff | None = None
) -> float:
    """What is kept grows with the claim, up to the `largest`, but it falls at a franchise."""
    assert line.portfolio
    own = _at_their_worst([cover for cover in covers if cover.takes_claims_of(line.name)])
    by_date = [each.covers for each in years_of_development(own, run_off, line.name)]
    if line.profile:
        return max(
            each.most_kept(own, run_off)
            for claims in SingleLosses.largest_claims(line)
            for each in (claims, *map(claims.of_sizes, _before_franchises(claims, *by_date)))
        )
    if all(kept_of_a_huge_loss(each, line.name, "claim") <= 0 for each in by_date):
        largest = min(largest, max(beyond_every_term(each, line.name) for each in by_date))
    if largest == math.inf:
        return math.inf
    before_franchises = _before_franchises(SingleLosses.claims(line.name, [largest]), *by_date)
    sizes = [largest, *(line.portfolio.law.largest_up_to(size) for (size,) in before_franchises)]
    return SingleLosses.claims(line.name, sizes).most_kept(own, run_off)


def beyond_every_term(covers: Sequence[Cover], line: str) -> float:
    """A size of claim from which each cover takes a fixed share of any more."""
    terms = [getattr(cover, name) for cover in covers for name in (*EACH_LOSS, *YEAR_TOTAL)]
    seen = (kept_of_a_huge_loss(covers[:place], line, "claim") for place in range(len(covers)))
    least_seen = min((share for share in seen if share > 0), default=1.0)
    return 2 * sum(term for term in terms if term < math.inf) / least_seen or 1.0


def _before_franchises(losses: SingleLosses, *programmes: Sequence[Cover]) -> list[Array]:
    """For each franchise, the largest sizes of these losses that do not meet it."""
    return [
        losses.sizes_up_to(covers, place, cover.least_loss * (1 - 1e-13))
        for covers in programmes
        for place, cover in enumerate(covers)
        if cover.franchise and cover.per == losses.per
    ]


class Events(NamedTuple):
    """A business's events, each at the most that it can be."""

    every: SingleLosses
    largest: SingleLosses  # of those that are spread over the lines alike
    uncertain: SingleLosses  # likewise, of those that can also be any smaller


def events_of(business: Business) -> Events:
    return _EVENTS.get(business.digest, lambda: _events_of(business))


def _events_of(business: Business) -> Events:
    names = [name for name in business.names if name in business.lines_with["event"]]
    tables, uncertain = [np.zeros((0, len(names)))], [np.zeros(0, dtype=bool)]
    for table, places in zip(business.tables, business.table_lines, strict=True):
        (starts, lines, amounts), timing = table.losses, table.timing
        events = np.arange(len(table.rates)).repeat(np.diff(starts))
        varies = np.zeros(len(amounts), dtype=bool)
        if isinstance(timing, EventRates) and timing.a is not None and timing.exposures is not None:
            varies = timing.a > 0
            amounts = np.where(varies, timing.exposures, amounts)
        columns = np.array([names.index(business.names[place]) for place in places], dtype=np.intp)
        by_line = np.zeros((len(table.rates), len(names)))
        np.add.at(by_line, (events, columns[lines]), amounts)
        possible = (table.rates > 0) & by_line.any(axis=1)
        tables.append(by_line[possible])
        uncertain.append(np.bincount(events, varies, len(table.rates))[possible] > 0)
    every = SingleLosses(names, "event", np.concatenate(tables))
    return Events(
        every, _largest_alike(every), _largest_alike(every.only(np.concatenate(uncertain)))
    )


def _largest_alike(losses: SingleLosses) -> SingleLosses:
    losses = losses.only(np.argsort(-losses.sizes, kind="stable"))
    spreads = (losses.amounts / losses.sizes[:, None]).round(12)
    return losses.only(np.unique(spreads, axis=0, return_index=True)[1])


def _largest_net_event(business: Business, covers: Sequence[Cover]) -> float:
    if not business.lines_with["event"]:
        return 0.0
    events = events_of(business)
    before_franchises = _before_franchises(events.uncertain, covers)
    candidates = [events.largest]
    if before_franchises:
        candidates = [events.every, *map(events.uncertain.of_sizes, before_franchises)]
    return max(each.most_kept(covers, business.run_off) for each in candidates)
