"""The candidates of a renewal rule: their names, their prices, and the laws of their years."""

from collections.abc import Mapping, Sequence
from functools import partial

from treatyopt._core.checks import check_type
from treatyopt._core.errors import InputError, UnsupportedError
from treatyopt._core.estimate import weighted_sum
from treatyopt._core.forms import at_key
from treatyopt._engines.grid import Grid
from treatyopt._engines.present_values import as_one_portfolio
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._engines.transform.lines import why_no_law
from treatyopt._engines.year_laws import LawOfTheYear, in_batches
from treatyopt._engines.year_moments import moments_of
from treatyopt._evaluation.calculation import Basis, Calculation
from treatyopt._evaluation.end_of_the_data import check_has_a_price
from treatyopt._evaluation.units import check_units
from treatyopt._results.comparison import Comparison
from treatyopt._results.front import Front
from treatyopt._results.result import view_of
from treatyopt._treaties.treaty import Treaty, check_is_settled
from treatyopt_solvers.renewal_rule.capital import Plan
from treatyopt_solvers.renewal_rule.solve import Grids

Candidates = Mapping[str, Treaty] | Front | Comparison
_MOST = 500
_EXAMPLE = '{"Low": low, "High": high, "None": NoReinsurance()}, or a front'


def by_name(given: Candidates) -> dict[str, Treaty]:
    """A front's treaties are numbered, and a comparison's are those that it could recommend."""
    check_type("candidates", given, Mapping | Front | Comparison, _EXAMPLE)
    if isinstance(given, Front):
        given = numbered("Treaty", given)
    elif isinstance(given, Comparison):
        allowed = view_of(given).trade_off.candidates
        named = {name: point.treaty for name, point in given.named.items() if point in allowed}
        fronts = [numbered(name, front) for name, front in given.fronts.items()]
        given = {name: treaty for front in fronts for name, treaty in front.items()} | named
    if not 0 < len(given) <= _MOST:
        raise InputError(f"A rule takes from 1 to {_MOST} candidates, and there are {len(given)}.")
    for name, treaty in given.items():
        check_type("The name of a candidate", name, str, '"Low retention"')
        check_type(f"The candidate {name!r}", treaty, Treaty, "NoReinsurance()")
    return dict(given)


def numbered(name: str, front: Front) -> dict[str, Treaty]:
    return {f"{name} {place}": point.treaty for place, point in enumerate(front, start=1)}


def priced(basis: Basis, name: str, treaty: Treaty) -> Calculation:
    """By formula where it can be, so that a law from the transform needs no simulated years."""
    with at_key(name):
        check_is_settled(treaty)
        check_units(basis, treaty)
        by_formula = not isinstance(basis.method, SimulatedYears)
        moments = moments_of(basis.market.business, basis.years, by_formula)
        check_has_a_price(calculation := Calculation(basis, treaty, moments=moments))
    case = calculation.case
    arrivals = (line.arrivals for line in basis.market.with_books.lines)
    for is_so, what in (
        (case.contract.deficit_share is not None, "deficit support, which cedes no claims"),
        (case.invests, "investment. Leave out the parties' interest and volatility"),
        (
            basis.horizon > 1 and any(each and each.wait_law for each in arrivals),
            "renewal arrivals, since their years are not independent. Use NegativeBinomial",
        ),
    ):
        if is_so:
            raise UnsupportedError(f"A renewal rule cannot handle {what}.")
    return calculation


def law_of(calculation: Calculation) -> LawOfTheYear:
    basis, plain = calculation.basis, as_one_portfolio(calculation.case)
    reason = why_no_law(plain)
    if reason and isinstance(basis.method, Grid):
        raise UnsupportedError(f"Grid cannot handle {reason}. Use method=SimulatedYears().")
    profit, unpaid = map(calculation.paired, ("insurer_profit", "expected_unpaid"))
    mean = weighted_sum([(-1, profit), (1, unpaid)])
    if reason or isinstance(basis.method, SimulatedYears):
        return LawOfTheYear(calculation.case, mean, basis.years)
    return LawOfTheYear(plain, mean, None)


def grids_of(plan: Plan, laws: Sequence[LawOfTheYear], rtol: float) -> Grids:
    return Grids(plan, lambda fine: [law.at(fine) for law in laws], partial(in_batches, laws), rtol)
