"""Each reinsurer's figures on stored years, and what reinsurers fail to pay of a year."""

import math
from functools import partial

import numpy as np

from treatyopt._core.amounts import CEDED, DEFICIT
from treatyopt._core.estimate import Estimate, exact, weighted_sum
from treatyopt._core.questions import OfReinsurer
from treatyopt._core.return_periods import check_within
from treatyopt._core.typing import Array
from treatyopt._engines import credit
from treatyopt._engines.case import Case
from treatyopt._engines.credit import Reinsurer
from treatyopt._engines.years.distribution import Distribution
from treatyopt._engines.years.groups import Indices
from treatyopt._engines.years.ledger import Ledger
from treatyopt._engines.years.stored import YearsOf
from treatyopt._model.parties import Party

_ENOUGH_DEFAULTS = 50  # in a sample, for it to show their noise


class PanelYears:
    def __init__(self, case: Case, years_of: YearsOf) -> None:
        self._case, self._years_of = case, years_of
        self._stored = years_of(case.market.business)

    def figure(self, question: OfReinsurer) -> Estimate:
        case, stored, figure = self._case, self._stored, question.figure
        check_within(question.return_period or 1, round(stored.sample.groups.weight))
        place = list(case.market.panel).index(question.name)
        reinsurer = case.reinsurers[place]
        if figure == "premium":
            return exact(sum(reinsurer.part.premiums))
        if figure in ("profit", "capital_added"):
            return self._of_its_account(figure, reinsurer)
        recoveries = stored.distribution(stored.values(case.contract, CEDED, reinsurer.part))
        if figure == "exposure":
            return recoveries.value_at_risk(case.confidence)
        if figure == "largest_exposure":
            return recoveries.largest()
        if not reinsurer.party.can_fail or not case.horizon:
            return exact(0)
        ledger = Ledger(case, self._years_of)
        outcomes = ledger.outcomes()
        if figure == "ruin":
            return ledger.distribution(outcomes.failed[:, place]).mean_of_rare()
        lost = outcomes.shortfalls[:, place]
        if figure == "unpaid":
            lost = lost + outcomes.later[:, place]
        return ledger.distribution(lost).mean_of_rare(recoveries.largest().value)

    def unpaid(self) -> Array:
        """What reinsurers fail to pay of each year, on its own and with one look at its end."""
        found = np.zeros(self._stored.sample.years)
        for reinsurer in self._case.credit_risks:
            deficit = self.deficit(reinsurer)
            failed = np.flatnonzero(deficit > 0)  # they are few, so the rest is quick
            book = self.book(reinsurer.party)[failed] if reinsurer.party.book else 0.0
            found[failed] += credit.unpaid(self.owed(reinsurer, failed), deficit[failed], book)
        return found

    def with_rare_defaults(self, tail_mean: Estimate, losses: Distribution) -> Estimate:
        """The same, with at least the error that rated reinsurers' defaults give it.

        That comes from each year's chance of one, since a few that were drawn do not show it.
        """
        groups, confidence, variance = losses.groups, self._case.confidence, 0.0
        for each in filter(lambda each: each.party.is_rated, self._case.credit_risks):
            failed, chances = self._stored.defaults.of(each.name, each.party)
            if len(failed) < _ENOUGH_DEFAULTS:
                years = np.arange(groups.years)
                unpaid = (1 - each.party.recovery) * self.owed(each, years)
                excess = (losses.values + unpaid - losses.quantile(confidence)).clip(0, unpaid)
                variance += (chances * (1 - chances)) @ (groups.weights_of(years) * excess) ** 2
        lacking = math.sqrt(variance) / groups.weight / (1 - confidence) - tail_mean.error
        unseen = Estimate(value=0.0, error=max(lacking, 0.0), kind="simulation")
        return weighted_sum([(1, tail_mean), (1, unseen)])

    def owed(self, reinsurer: Reinsurer, years: Indices) -> Array:
        total = partial(self._stored.values_in, years, reinsurer.contract, reinsurer.part)
        return credit.owed(total)

    def deficit(self, reinsurer: Reinsurer) -> Array:
        """How far it is below 0 at the end of each year, if that is its first.

        For a rated reinsurer, that is just what it leaves unpaid.
        """
        if (party := reinsurer.party).is_rated:
            failed = self._stored.defaults.of(reinsurer.name, party).years
            found = np.zeros(self._stored.sample.years)
            found[failed] = (1 - party.recovery) * self.owed(reinsurer, failed)
            return found
        outgo = self._stored.values(reinsurer.contract, DEFICIT, reinsurer.part)
        if reinsurer.party.book:
            outgo += self.book(reinsurer.party)
        return outgo - reinsurer.resources

    def book(self, party: Party) -> Array:
        """Each year's losses."""
        return self._years_of(self._case.market.with_books).sample.totals_of(party.book_names)

    def _of_its_account(self, figure: str, reinsurer: Reinsurer) -> Estimate:
        case, stored = self._case, self._stored
        if case.has_a_panel and not reinsurer.has_a_share:
            return exact(0)
        losses = stored.values(case.contract, DEFICIT, reinsurer.part) - reinsurer.margin
        if figure == "profit":
            return weighted_sum([(-1, stored.distribution(losses).mean())])
        if not reinsurer.party.book:
            return stored.distribution(losses).value_at_risk(case.confidence)
        book = self.book(reinsurer.party)
        before, after = stored.distribution(book), stored.distribution(book + losses)
        return after.rise_in_value_at_risk(before, case.confidence)
