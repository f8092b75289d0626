"""Years that are kept, and the amounts that a contract comes to in each of them."""

from functools import cached_property, partial
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from treatyopt._core.amounts import Amount
from treatyopt._core.estimate import Estimate
from treatyopt._core.recent import Recent
from treatyopt._core.typing import Array
from treatyopt._engines.moments import Moment
from treatyopt._engines.years.defaults import Defaults
from treatyopt._engines.years.distribution import Distribution
from treatyopt._engines.years.groups import Indices
from treatyopt._engines.years.in_order import in_order
from treatyopt._engines.years.occurrences import LargestNet
from treatyopt._engines.years.payments import Payments
from treatyopt._engines.years.quick_cession import QuickCession
from treatyopt._engines.years.sample import Sample
from treatyopt._engines.years.selection import Demand, Selection, selected
from treatyopt._model.business import Business
from treatyopt._treaties.contract import Contract, Cover, Participation
from treatyopt._treaties.schedule import Schedule
from treatyopt_solvers.years.layer_totals import add_payments
from treatyopt_solvers.years.losses import CededYears

_SAMPLES = Recent(12)  # a search has three, and more for books and for paths


def make_room_for_views(count: int) -> None:
    """Each treaty meets every view in turn, so with too little room it would draw them all anew."""
    _SAMPLES.widen(12 + 6 * count)


def stored_years(
    business: Business, years: int, seed: int, long_run: bool = False
) -> "StoredYears":
    """That are equally likely."""
    key = business.digest, years, seed, long_run
    return _SAMPLES.get(
        key, lambda: StoredYears(Sample(business, Selection(years), seed, long_run))
    )


def weighted_years(business: Business, demand: Demand, seed: int) -> "StoredYears":
    """The insurer's lines and the reinsurers' books have the same years, and the same weights."""
    whole = business.with_books.original or business.with_books

    def make() -> StoredYears:
        return StoredYears(Sample(business, selected(whole, demand, seed), seed))

    return _SAMPLES.get((business.digest, whole.digest, demand, seed), make)


class StoredYears:
    def __init__(self, sample: Sample) -> None:
        self.sample, self.accounts = sample, Recent(4)
        self.defaults = Defaults(sample)
        self._programmes, self._passes = Recent(3), Recent(1)
        self._last: tuple[object, list[Payments]] = None, []
        self.last_figure: tuple[object, object, Distribution | None] = None, None, None
        # It must not hold these years in a circle, or they would outlive their place in the cache.
        self.in_order = partial(_remembered_in_order, sample, self._passes)
        self.largest_net = LargestNet(sample)
        self._cede = QuickCession(sample, self.in_order)

    def distribution(self, values: ArrayLike, path_length: int = 1) -> Distribution:
        """Of a value for each year, or for each path of consecutive years."""
        return Distribution(values, self.sample.groups.of_paths(path_length))

    @cached_property
    def expected_claims(self) -> Estimate:
        return self.distribution(self.sample.gross).mean()

    def payments(self, covers: tuple[Cover, ...]) -> list[Payments]:
        known, found = self._last
        if known is not covers:  # even hashing them is slow beside the rest
            found = self._programmes.get(covers, lambda: self._cede(covers))
            self._last = covers, found
        return found

    def moment(self, covers: tuple[Cover, ...], place: int, moment: Moment) -> Estimate:
        return self.payments(covers)[place].moment(moment, covers[place].share)

    def values(
        self, contract: Contract, amount: Amount, part: Participation | None = None
    ) -> Array:
        """The part of `amount` that depends on the losses, for each year."""
        values = amount.claims * self.sample.gross
        if self.sample.business.has_year_end_losses and (amount.development or amount.other_risks):
            values += self.sample.year_end.part_of(amount)
        if any(map(any, weights := contract.weights(amount, part))):
            rows = zip(weights, contract.covers, self.payments(contract.covers), strict=True)
            for each, cover, payments in rows:
                if payments.late:
                    values += payments.total(each)
                else:
                    _add(values, payments.paid, each.schedule(cover))
        return values

    def values_in(
        self, years: Indices, contract: Contract, part: Participation, amount: Amount
    ) -> Array:
        """What a reinsurer's part of the covers adds to `amount`, in some of the years."""
        rows = zip(contract.weights(amount, part), self.payments(contract.covers), strict=True)
        return sum((each.total(own, years) for own, each in rows if any(own)), np.zeros(len(years)))


def _add(values: Array, paid: Array, schedule: Schedule) -> None:
    """In place, with one pass for its slope and its first bend, which is all that most have."""
    if schedule.constant:
        values += schedule.constant
    if schedule.slope or schedule.bends:
        first, *others = schedule.bends or [(0.0, 0.0)]
        add_payments(values, paid, schedule.slope, *first)
        for bend in others:
            add_payments(values, paid, 0.0, *bend)


class YearsOf(Protocol):
    """The stored years of a business, in paths of some length."""

    def __call__(self, business: Business, path_length: int = 1) -> StoredYears: ...


def _remembered_in_order(sample: Sample, passes: Recent, covers: tuple[Cover, ...]) -> CededYears:
    return passes.get(covers, lambda: in_order(sample, covers))
