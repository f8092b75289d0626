"""Keep the accounts of a case on stored years, and see who is ruined."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from treatyopt._core.amounts import YEAR_END
from treatyopt._core.estimate import Estimate
from treatyopt._core.typing import Array
from treatyopt._engines.case import Case
from treatyopt._engines.cession import KINDS, SINGLE, for_kernels
from treatyopt._engines.years.distribution import Distribution
from treatyopt._engines.years.long_tail import most_growth, on_outcomes
from treatyopt._engines.years.stored import StoredYears, YearsOf
from treatyopt._model.parties import Party
from treatyopt._treaties.contract import Weights
from treatyopt_solvers.threads import in_parallel
from treatyopt_solvers.years import accounts, ledger


class Ledger:
    def __init__(self, case: Case, years_of: YearsOf) -> None:
        self._case, self._parties = case, [each.party for each in case.reinsurers]
        self.path_length, market = math.ceil(case.horizon), case.market
        self._stored = years_of(market.business, self.path_length)
        books = market.with_books if self._parties else market.business
        self._with_books = years_of(books, self.path_length)

    def distribution(self, values: ArrayLike) -> Distribution:
        """Of a value for each path."""
        return self._stored.distribution(values, self.path_length)

    def ruin(self, event: str) -> Estimate:
        case, outcomes = self._case, self.outcomes()
        counted = [each.has_a_share or not case.has_a_panel for each in case.reinsurers]
        failed = outcomes.failed[:, counted].any(axis=1)
        happened = {
            "insurer_ruin": outcomes.ruined,
            "reinsurer_ruin": outcomes.ruined | failed,
            "insurer_standalone_ruin": outcomes.ruined_if_paid,
            "reinsurer_standalone_ruin": failed,
            "both_ruined": outcomes.ruined_if_paid & failed,
            "simultaneous_ruin": outcomes.ruined_together,
        }
        return self.distribution(happened[event]).mean_of_rare()

    def outcomes(self) -> accounts.Outcomes:
        case = self._case
        terms = replace(case.contract, treaty=None), case.horizon, case.year_ends_only
        key = terms, case.market.insurer, case.market.income, *case.market.panel.items()
        return self._with_books.accounts.get(key, self._account)

    def _account(self) -> accounts.Outcomes:
        case, sample, contract = self._case, self._with_books.sample, self._case.contract
        length, segments = self.path_length, sample.business.segments
        paths = sample.years // length
        of_reinsurers = paths, len(self._parties)
        outcomes = accounts.Outcomes(
            ruined=np.zeros(paths, bool),
            ruined_if_paid=np.zeros(paths, bool),
            ruined_together=np.zeros(paths, bool),
            failed=np.zeros(of_reinsurers, bool),
            shortfalls=np.zeros(of_reinsurers),
            later=np.zeros(of_reinsurers),
        )
        covers, panel = for_kernels(contract.covers, segments, contract.premiums), self._panel()
        is_plain = np.array([cover.is_plain_share_on("loss") for cover in contract.covers], bool)
        ceded = covers.terms["share"][is_plain, None] * covers.parts[SINGLE, is_plain]
        kept = (1 - ceded).prod(axis=0) * (panel.owners < 0)
        rules = ledger.Rules(
            horizon=float(case.horizon),
            year_ends_only=case.year_ends_only,
            continuous=sample.business.portfolio is not None,
            floors=self._floors().take(segments.lines, axis=1),
            kept=kept,
            least_kept=max(float(kept[panel.owners < 0].min()), 1e-300),
            uneven=(covers.terms["takes_flows"] > 0) & ~is_plain,
        )
        totals, stretches = self._totals(), sample.stretches(length)

        def fill(first: int, last: int) -> None:
            books = accounts.new_books(covers, panel, segments.flows)
            for years in stretches[first:last]:
                losses = sample.timeline(range(0) if case.year_ends_only else years, length)
                rows = slice(years.start // length, years.stop // length)
                own = accounts.Outcomes._make(each[rows] for each in outcomes)
                ledger.account_for_paths(
                    losses, covers, totals, panel, rules, years.start, books, own
                )

        in_parallel(fill, len(stretches))
        return outcomes

    def _floors(self) -> Array:
        """For each kind of loss and each line, the present value that reaches no layer."""
        sample, covers = self._with_books.sample, self._case.contract.covers
        names, run_off = sample.business.names, sample.business.run_off
        floors = np.full((max(KINDS.values()) + 1, len(names)), math.inf)
        layers = [cover for cover in covers if cover.per in ("claim", "event")]
        for cover in layers:
            # An event is known by its last line, which need not be one of the cover's.
            hit = [cover.per == "event" or name in (cover.lines or ()) for name in names]
            floors[KINDS[cover.per], hit] = floors[KINDS[cover.per], hit].clip(max=cover.retention)
        if run_off and layers:
            floors *= sample.present_values.min() / most_growth(sample, layers).max()
        return floors

    @cached_property
    def _accrual(self) -> float:
        """What covers of reserves would pay on what is booked. It is an asset from the start."""
        business = self._case.market.business
        covers = [cover for cover in self._case.contract.covers if cover.per == "reserves"]
        booked = np.array([[x.reserves.booked if x.reserves else 0.0 for x in business.lines]])
        paid = on_outcomes(covers, business.names, booked)[:, 0] if covers else ()
        return float(np.dot([cover.share for cover in covers], paid))

    def _panel(self) -> accounts.Panel:
        case, parts = self._case, [each.part for each in self._case.reinsurers]
        shape = len(parts), len(case.contract.covers)
        premiums = np.array([part.premiums for part in parts]).reshape(shape).T
        reinsurers = [
            (party.capital, sum(each.part.premiums), each.margin, party.book_income, party.recovery)
            for each, party in zip(case.reinsurers, self._parties, strict=True)
        ]
        owners = {line.name: k for k, party in enumerate(self._parties) for line in party.book}
        segments = self._with_books.sample.business.segments
        of_lines = np.array([owners.get(name, -1) for name in segments.names], dtype=np.int64)
        return accounts.Panel(
            capital=float(case.market.insurer.capital),
            income=float(case.market.income if parts else case.incomes[0]) + self._accrual,
            reinsurers=np.array(reinsurers, accounts.REINSURER),
            shares=np.array([part.shares for part in parts]).reshape(shape).T.copy(),
            premium_shares=(premiums / premiums.sum(axis=1, keepdims=True).clip(1e-300)).copy(),
            owners=of_lines[segments.lines],
        )

    def _totals(self) -> ledger.Totals:
        case, own, length = self._case, self._stored.sample, self.path_length

        def of_books() -> tuple[Array, Array]:
            totals, depths = np.zeros((2, len(self._parties), own.years))
            for place, party in enumerate(self._parties):
                if party.book:
                    sample, names = self._with_books.sample, party.book_names
                    totals[place] = sample.totals_of(names)
                    if not case.year_ends_only:
                        depths[place] = sample.depths_of(names, party.book_income, length)
            return totals, depths

        key = length, case.year_ends_only, *((p.book_names, p.book_income) for p in self._parties)
        books, book_depths = self._with_books.accounts.get(key, of_books)
        payments = self._stored.payments(case.contract.covers)
        paid, reinstated, undiscounted = [each.paid for each in payments], [], []
        for layer, premium in zip(payments, case.contract.premiums, strict=False):
            if own.business.run_off:
                reinstated.append(
                    layer.total(Weights(paid=0.0, reinstated=premium, commission=0.0))
                )
                undiscounted.append(layer.late.undiscounted if layer.late else layer.paid)
        income, has_year_end = case.incomes[0] + self._accrual, own.business.has_year_end_losses
        defaults = np.zeros(books.shape, bool)
        for row, each in zip(defaults, case.reinsurers, strict=True):
            if each.party.is_rated:
                row[self._stored.defaults.of(each.name, each.party).years] = True
        return ledger.Totals(
            gross=own.gross,
            depths=own.gross if case.year_ends_only else own.depths(income, length),
            paid=np.array(paid).reshape(len(paid), own.years),
            reinstated=np.array(reinstated).reshape(len(reinstated), own.years),
            undiscounted=np.array(undiscounted).reshape(len(reinstated), own.years),
            year_end=own.year_end.part_of(YEAR_END) + self._accrual
            if has_year_end
            else np.empty(0),
            books=books,
            book_depths=book_depths,
            defaults=defaults,
        )


def book_losses(with_books: StoredYears, party: Party, year_ends_only: bool) -> Array:
    """The most that a reinsurer's book and costs take from it in each year."""
    sample, income = with_books.sample, party.book_income - party.fixed_cost
    if year_ends_only:
        return sample.totals_of(party.book_names) - income
    return sample.depths_of(party.book_names, income, 1)
