"""Which method answers a question."""

from treatyopt._core.errors import UnsupportedError
from treatyopt._core.questions import Question, Ruin, depends_on_failure
from treatyopt._engines.case import Case
from treatyopt._engines.formulas import Exact
from treatyopt._engines.grid import Grid
from treatyopt._engines.method import Method
from treatyopt._engines.monte_carlo import MonteCarlo
from treatyopt._engines.simulated_years import SimulatedYears

_ACCURATE, _SIMULATIONS = (Exact(), Grid()), (MonteCarlo(), SimulatedYears())
_COMPANY = "a company with several lines, attritional losses, events, a risk profile or reserves"
_LONG_TAIL = "late payments with a random inflation, annual terms, a franchise or a panel"
_RATED = "a reinsurer that is known by its rating"


def choose(
    case: Case, question: Question, wanted: Method | None, name: str, simulation: Method | None
) -> Method:
    """The method `wanted` if it applies, or else the best that does, and never an approximation.

    `name` is the quantity that the user asked for, and `simulation` is the one to try first.
    """

    def refusal(method: Method) -> str | None:
        if not (method.takes_a_company or case.market.is_one_portfolio):
            return _COMPANY if not case.market.business.is_one_stream else _LONG_TAIL
        if not method.takes_a_company and _turns_on_a_rating(case, question):
            return _RATED
        if not method.takes_a_company and case.has_a_panel and isinstance(question, Ruin):
            return "a panel of reinsurers, or one with a book"
        if not method.takes_a_company and depends_on_failure(question) and _has_books(case):
            return "the failure of a reinsurer with a book"
        return method.refusal(case, question) if isinstance(question, method.gives) else name

    reason = wanted and refusal(wanted)
    if wanted and not reason:
        return wanted
    automatic = filter(None, (*_ACCURATE, simulation, *_SIMULATIONS))
    able = next((method for method in automatic if not refusal(method)), None)
    if able is None:
        what = (
            "a company" if not case.market.is_one_portfolio else "a panel or a reinsurer's figures"
        )
        what = _RATED if _turns_on_a_rating(case, question) else what
        raise UnsupportedError(
            f"SimulatedYears alone takes {what}, and cannot handle {refusal(_SIMULATIONS[-1])}."
        )
    if not wanted:
        return able
    raise UnsupportedError(
        f"{type(wanted).__name__} cannot handle {reason}. Use method={type(able).__name__}()."
    )


def _has_books(case: Case) -> bool:
    return any(each.party.book for each in case.credit_risks)


def _turns_on_a_rating(case: Case, question: Question) -> bool:
    at_risk = case.reinsurers if isinstance(question, Ruin) else case.credit_risks
    return depends_on_failure(question) and any(each.party.is_rated for each in at_risk)
