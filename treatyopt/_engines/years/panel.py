"""A panel on stored years: who fails, and each reinsurer's figures."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from treatyopt._core.amounts import CEDED, DEFICIT
from treatyopt._core.estimate import Estimate, exact, weighted_sum
from treatyopt._core.questions import OfReinsurer
from treatyopt._core.typing import Array
from treatyopt._engines import credit
from treatyopt._engines.case import Case
from treatyopt._engines.credit import Reinsurer
from treatyopt._engines.years.groups import Indices
from treatyopt._engines.years.in_order import for_kernels
from treatyopt._engines.years.stored import StoredYears
from treatyopt._model.parties import Party
from treatyopt_solvers.threads import in_parallel
from treatyopt_solvers.years import panel as kernels


class PanelYears:
    """`stored` has the insurer's years, and `with_books` adds the reinsurers' own lines."""

    def __init__(self, case: Case, stored: StoredYears, with_books: StoredYears) -> None:
        self._case, self._stored, self._with_books = case, stored, with_books
        self._reinsurers = case.reinsurers
        self._parties = [each.party for each in self._reinsurers]

    def ruin(self, event: str) -> Estimate:
        ruined, failed, _, _ = self._outcomes()
        if event != "insurer_ruin":
            counted = failed[:, [each.has_a_share for each in self._reinsurers]]
            ruined = counted.any(axis=1) | (ruined & (event == "reinsurer_ruin"))
        return self._stored.estimator.probability(ruined, math.ceil(self._case.horizon))

    def figure(self, question: OfReinsurer) -> Estimate:
        place, figure = list(self._case.market.panel).index(question.name), question.figure
        reinsurer, estimator = self._reinsurers[place], self._stored.estimator
        party, part = reinsurer.party, reinsurer.part
        if figure == "premium":
            return exact(sum(part.premiums))
        if figure in ("profit", "capital_added"):
            return self._of_its_account(figure, reinsurer)
        if figure in ("exposure", "largest_exposure"):
            owed = self._stored.values(self._case.contract, CEDED, part)
            if figure == "exposure":
                return estimator.value_at_risk(owed, self._case.confidence)
            third, _, most = np.sort(np.partition(owed, -3)[-3:]).tolist()
            return Estimate(value=most, error=most - third, kind="simulation")
        if party.capital == math.inf or not self._case.horizon:
            return exact(0)
        (_, failed, shortfalls, later), length = self._outcomes(), math.ceil(self._case.horizon)
        if figure == "ruin":
            return estimator.probability(failed[:, place], length)
        lost = shortfalls[:, place] + (figure == "unpaid") * later[:, place]
        largest = self._stored.values(self._case.contract, CEDED, part).max()
        return estimator.mean_of_paths(lost, length, largest)

    def unpaid(self) -> Array:
        """What reinsurers fail to pay of each year, on its own and with one look at its end."""
        found = np.zeros(self._stored.sample.years)
        for reinsurer in self._case.credit_risks:
            book, deficit = self.book(reinsurer.party), self.deficit(reinsurer)
            failed = np.flatnonzero(deficit > 0)  # they are few, so the rest is quick
            owed = self.owed(reinsurer, failed)
            found[failed] += credit.unpaid(owed, deficit[failed], book[failed])
        return found

    def owed(self, reinsurer: Reinsurer, years: Indices) -> Array:
        total = partial(self._stored.values_in, years, reinsurer.contract, reinsurer.part)
        return credit.owed(total)

    def deficit(self, reinsurer: Reinsurer) -> Array:
        """How far it is below 0 at the end of each year, if that is its first."""
        outgo = self._stored.values(reinsurer.contract, DEFICIT, reinsurer.part)
        return outgo + self.book(reinsurer.party) - reinsurer.resources

    def book(self, party: Party) -> Array:
        """Each year's losses."""
        return self._with_books.sample.totals_of(_names(party))

    def _of_its_account(self, figure: str, reinsurer: Reinsurer) -> Estimate:
        if self._case.has_a_panel and not reinsurer.has_a_share:
            return exact(0)
        estimator, confidence = self._stored.estimator, self._case.confidence
        party, part = reinsurer.party, reinsurer.part
        losses = self._stored.values(self._case.contract, DEFICIT, part) - reinsurer.margin
        if figure == "profit":
            return weighted_sum([(-1, estimator.mean(losses))])
        if not party.book:
            return estimator.value_at_risk(losses, confidence)
        book = self.book(party)
        return estimator.rise_in_value_at_risk(book, book + losses, confidence)

    def _outcomes(self) -> kernels.PathOutcomes:
        case = self._case
        terms = replace(case.contract, treaty=None), case.horizon, case.year_ends_only
        key = terms, case.market.insurer, case.market.income, *self._parties
        return self._with_books.of_panels.get(key, self._account)

    def _account(self) -> kernels.PathOutcomes:
        case, sample, contract = self._case, self._with_books.sample, self._case.contract
        length, shape = math.ceil(case.horizon), (len(self._parties),)
        paths = sample.years // length
        outcomes = kernels.PathOutcomes(
            np.zeros(paths, bool),
            np.zeros((paths, *shape), bool),
            *(np.zeros((paths, *shape)) for _ in range(2)),
        )
        covers, panel = for_kernels(sample, contract.covers, contract.premiums), self._panel()
        totals, stretches = self._totals(length), sample.stretches(length)
        rules = kernels.Rules(
            case.horizon, case.year_ends_only, sample.business.portfolio is not None
        )

        def fill(first: int, last: int) -> None:
            for years in stretches[first:last]:
                events = sample.timeline(range(0) if case.year_ends_only else years, length)
                rows = slice(years.start // length, years.stop // length)
                own = kernels.PathOutcomes(*(each[rows] for each in outcomes))  # type: ignore[arg-type]
                kernels.account_for_paths(events, covers, totals, panel, rules, years.start, own)

        in_parallel(fill, len(stretches))
        return outcomes

    def _panel(self) -> kernels.Panel:
        market, parties = self._case.market, self._parties
        parts = [each.part for each in self._reinsurers]
        premiums = np.array([part.premiums for part in parts]).T
        owners = {line.name: place for place, party in enumerate(parties) for line in party.book}
        return kernels.Panel(
            float(market.insurer.capital),
            float(market.income),
            np.array([party.capital for party in parties], dtype=np.float64),
            premiums.sum(axis=0),
            np.array([each.margin for each in self._reinsurers]),
            np.array([party.book_income for party in parties], dtype=np.float64),
            np.array([part.shares for part in parts]).T.copy(),
            (premiums / np.maximum(premiums.sum(axis=1, keepdims=True), 1e-300)).copy(),
            np.array([owners.get(name, -1) for name in market.with_books.names], dtype=np.int64),
        )

    def _totals(self, length: int) -> kernels.Totals:
        case, own, sample = self._case, self._stored.sample, self._with_books.sample
        books = tuple((_names(party), party.book_income) for party in self._parties)

        def of_books() -> tuple[Array, Array]:
            totals = np.array([sample.totals_of(names) for names, _ in books])
            if case.year_ends_only:
                return totals, totals
            depths = (
                sample.depths_of(*book, length) if book[0] else 0 * own.gross for book in books
            )
            return totals, np.array(list(depths))

        paid = np.array([each.paid for each in self._stored.payments(case.contract.covers)])
        depths = own.gross if case.year_ends_only else own.depths(case.incomes[0], length)
        key = books, length, case.year_ends_only
        return kernels.Totals(
            own.gross, depths, paid, *self._with_books.of_panels.get(key, of_books)
        )


def book_losses(with_books: StoredYears, party: Party, year_ends_only: bool) -> Array:
    """The most that a reinsurer's book and costs take from it in each year."""
    sample, income = with_books.sample, party.book_income - party.fixed_cost
    if year_ends_only:
        return sample.totals_of(_names(party)) - income
    return sample.depths_of(_names(party), income, 1)


def _names(party: Party) -> tuple[str, ...]:
    return tuple(line.name for line in party.book)
