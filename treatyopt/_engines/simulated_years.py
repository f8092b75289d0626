"""The method for a whole company: years that are drawn once, and kept."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

from treatyopt._core.amounts import CEDED, Amount
from treatyopt._core.checks import Domain, check, whole_number
from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate, exact
from treatyopt._core.forms import Form
from treatyopt._core.quantities import OVER_THE_HORIZON
from treatyopt._core.questions import OF_BOTH, OF_THE_REINSURER, Figure, OfReinsurer, Question, Ruin
from treatyopt._core.typing import Array
from treatyopt._engines.case import Case
from treatyopt._engines.cession import HANDLED
from treatyopt._engines.method import Method, Tolerance
from treatyopt._engines.years.figures import figure_on, values_on
from treatyopt._engines.years.groups import count_of_years
from treatyopt._engines.years.ledger import Ledger
from treatyopt._engines.years.reinsurers import PanelYears
from treatyopt._engines.years.selection import Demand
from treatyopt._engines.years.stored import StoredYears, stored_years, weighted_years
from treatyopt._engines.years.tails import check_tails
from treatyopt._model.business import Business
from treatyopt._model.events import EventYears

_SMALL = Domain(0, 0.5, "(]", "a fraction above 0 and up to 0.5, such as 0.005")
_USUAL_YEARS, _LONGEST_WEIGHTED_PATH = 100_000, 1000


@dataclass(frozen=True, kw_only=True)
class SimulatedYears(Method):
    """Draw years of losses once, keep them, and run any number of treaties over them.

    All treaties meet the same years, so the differences between them carry little noise. By default
    millions are drawn, and the bad ones are kept with a weighted sample of the rest. The result is
    the same on any number of cores.

    Parameters
    ----------
    rtol : float, optional
        The standard error to aim at in a value at risk or a tail value at risk at 99.5%, as a part
        of its distance from the mean. By default it is 0.002, as far as a few seconds allow.
    rarest : float, optional
        The smallest probability that the years must resolve. A search sets it from its caps.
    years : int, optional
        So many equally likely years, in place of weighted ones. Where a year table is the only
        source of loss, exactly its years are used. Beside other losses, the number is rounded up so
        that each of the table's years is used equally often.
    seed : int, default 0
        The same seed gives the same years, on any machine.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> fire = to.Line(
    ...     name="fire", premium=100, expense_ratio=0.25, attritional=stats.gamma(100, scale=0.4),
    ...     severity=stats.truncpareto(1.5, 50), arrivals=to.NegativeBinomial(rate=8, variance=12),
    ... )
    >>> company = to.Market(lines=[fire], insurer=to.Party(capital=40))
    >>> result = to.evaluate(company, to.NoReinsurance(), method=to.SimulatedYears(seed=1))
    >>> print(result.capital_var)
    38.62 ± 0.09
    """

    rtol: float | None = None
    rarest: float | None = None
    years: int | None = None
    seed: int = 0

    form = Form(
        "simulated_years", {"years": "value", "seed": "value", "rtol": "value", "rarest": "value"}
    )
    gives = (Ruin, Figure, OfReinsurer)
    takes_a_company = True
    most_losses: ClassVar[float] = 2e8  # in all the weighted years that are kept

    def __post_init__(self) -> None:
        vars(self).update(seed=whole_number("SimulatedYears.seed", self.seed, 0))
        if self.years is not None:
            vars(self).update(years=whole_number("SimulatedYears.years", self.years, 10))
        for name in ("rtol", "rarest"):
            if getattr(self, name) is None:
                continue
            check(self, **{name: _SMALL})
            if self.years is not None:
                raise InputError(f"SimulatedYears takes `years` or `{name}`. Leave one out.")

    def of(self, business: Business, path_length: int = 1) -> StoredYears:
        if self.years is not None:
            return stored_years(business, self.years, self.seed)
        demand = Demand(self.rtol, self.rarest, self.most_losses, path_length)
        return weighted_years(business, demand, self.seed)

    def most_years(self, business: Business) -> float:
        """That it can stand for, as far as that is known before any are drawn."""
        tables = [each.timing for each in business.tables if isinstance(each.timing, EventYears)]
        if self.years is None and not business.is_one_table:
            return math.inf
        return count_of_years(self.years or 0, tables, business.is_one_table)

    def equally_likely(self, business: Business) -> "SimulatedYears":
        """The first of the years that it draws, with none left out."""
        if self.years is not None:
            return self
        kept = self.of(business).sample.years
        years = _USUAL_YEARS if kept > _USUAL_YEARS / 2 else max(round(kept, -3), 1000)
        return SimulatedYears(years=years, seed=self.seed)

    def panel(self, case: Case) -> PanelYears:
        return PanelYears(case, self.of)

    def values(self, case: Case, amount: Amount) -> Array:
        """The part of `amount` that depends on the losses, for each year."""
        return values_on(self.of, case, amount)

    def is_smooth(self, case: Case, question: Question) -> bool:
        return False

    def remedy(self, missed: Estimate) -> str:
        return (
            "Too few independent years reach that far, or the losses have no variance, so the "
            "error may be larger. Use a smaller rtol, more years or a longer table, or cap the "
            "losses."
        )

    def refusal(self, case: Case, question: Question) -> str | None:
        if terms := case.contract.beyond(HANDLED):
            return terms
        if isinstance(question, Figure):
            return None
        if case.contract.deficit_share is not None:
            return "deficit support"
        if isinstance(question, OfReinsurer) and question.figure not in OVER_THE_HORIZON:
            return None
        is_shared = not case.market.has_two_parties
        if isinstance(question, Ruin) and question.event in OF_BOTH and is_shared:
            return f"{question.event} with a panel. Ask for each reinsurer's ruin"
        if case.horizon == math.inf:
            return "ruin on an infinite horizon. Give a horizon, such as 1"
        if case.invests:
            return "investment"
        arrivals = (line.arrivals for line in case.market.with_books.lines)
        if case.horizon > 1 and any(each and each.wait_law for each in arrivals):
            return "renewal arrivals beyond the first year, since their years are not independent"
        groups = self.of(case.market.business).sample.groups
        longest = groups.years / 2 if groups.weights is None else _LONGEST_WEIGHTED_PATH
        if case.horizon > min(groups.longest_path, longest):
            return "a horizon that is so long beside the number of different years"
        return None

    def solve(self, case: Case, question: Question, tolerance: Tolerance) -> Estimate:
        if isinstance(question, Figure):
            return figure_on(self.of, case, question, self.rtol)
        if isinstance(question, OfReinsurer):
            amount = CEDED if question.figure == "profit" else Amount()
            holds = check_tails(case.market.business, case.contract.covers, amount, 1)
            found = self.panel(case).figure(question)
            return found if holds else replace(found, converged=False)
        assert isinstance(question, Ruin)
        cannot_fail = not any(each.party.can_fail for each in case.reinsurers)
        if (cannot_fail and question.event in OF_THE_REINSURER) or not case.horizon:
            return exact(0)
        return Ledger(case, self.of).ruin(question.event)


class SearchYears(SimulatedYears):
    """For a search that goes through every loss of each treaty's years, and so keeps fewer."""

    most_losses = 3e7
