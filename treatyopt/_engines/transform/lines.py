"""The law of the year's loss as a sum of independent parts: each line's claims and attritional."""

from collections.abc import Iterator

from treatyopt._core.amounts import LOSS, LOSS_WITH_UNPAID
from treatyopt._engines.case import Case
from treatyopt._engines.transform import solve, statistics
from treatyopt._engines.transform.figures import HANDLED, outcome_of
from treatyopt._engines.transform.outcome import Outcome, Total
from treatyopt._engines.years.tails import kept_of_a_huge_loss
from treatyopt._model.portfolio import Portfolio
from treatyopt_solvers.renewal_rule.laws import Part, Resolution, share_of, total_of_claims


def why_no_law(case: Case) -> str | None:
    business, covers = case.market.business, case.contract.covers
    if business.tables or business.run_off or business.has_a_profile or business.yearly_laws:
        return "events, late payments, a risk profile, reserves or other risks"
    if any(business.pairs.values()):
        return "correlated lines"
    if terms := case.contract.beyond(HANDLED):
        return terms
    has_more_to_lose = any(each.party.is_rated or each.party.book for each in case.credit_risks)
    if has_more_to_lose or (case.credit_risks and not business.portfolio):
        return "this failure of a reinsurer"
    for cover in filter(lambda cover: cover.annual, covers):
        lines = [line for line in business.lines if line.name in cover.reached(business)]
        if len(lines) != 1 or (cover.per == "loss" and lines[0].attritional_law):
            return "annual terms on several lines, or on attritional losses"
    reasons = (solve.why_not(portfolio, outcome) for portfolio, outcome in _claims(case))
    return next(filter(None, reasons), None)


def _claims(case: Case) -> Iterator[tuple[Portfolio, Outcome]]:
    business, contract = case.market.business, case.contract
    if business.portfolio:
        yield business.portfolio, outcome_of(case, LOSS_WITH_UNPAID if case.credit_risks else LOSS)
        return
    schedules = contract.schedules(LOSS)
    for line in business.lines:
        own = [k for k, cover in enumerate(contract.covers) if cover.takes_claims_of(line.name)]
        total = Total(1.0, [schedules[k] for k in own])
        if line.portfolio:
            yield line.portfolio, Outcome.of(total, [contract.covers[k] for k in own])


def parts_of_the_loss(case: Case, resolution: Resolution) -> tuple[list[Part], bool]:
    """And whether a finer resolution could improve them."""
    totals = []
    for portfolio, outcome in _claims(case):
        level = resolution.spread + portfolio.rate * portfolio.law.table.size
        aggregate = solve.aggregate_of(portfolio, outcome, statistics.expected_excess(level))
        totals.append(total_of_claims(aggregate, resolution))
    parts = [part for part, _ in totals]
    for line in case.market.business.lines:
        if line.attritional_law:
            kept = kept_of_a_huge_loss(case.contract.covers, line.name, "loss")
            parts.append(share_of(line.attritional_law.table, kept, resolution))
    return parts, all(can_be_finer for _, can_be_finer in totals)
