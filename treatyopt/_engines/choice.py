"""Which method answers a question."""

from treatyopt._core.errors import UnsupportedError
from treatyopt._core.questions import Question
from treatyopt._engines.case import Case
from treatyopt._engines.formulas import Exact
from treatyopt._engines.grid import Grid
from treatyopt._engines.method import Method
from treatyopt._engines.monte_carlo import MonteCarlo
from treatyopt._engines.simulated_years import SimulatedYears

# The best first, and never an approximation.
_AUTOMATIC = (Exact(), Grid(), MonteCarlo(), SimulatedYears())


def choose(case: Case, question: Question, wanted: Method | None, name: str) -> Method:
    """The method `wanted` if it applies, or with None the best that does.

    `name` is the quantity that the user asked for.
    """

    def refusal(method: Method) -> str | None:
        if not (method.takes_a_company or case.market.is_one_portfolio):
            return "a company with several lines, attritional losses or events"
        return method.refusal(case, question) if isinstance(question, method.gives) else name

    reason = wanted and refusal(wanted)
    if wanted and not reason:
        return wanted
    able = next((method for method in _AUTOMATIC if not refusal(method)), None)
    if able is None:
        raise UnsupportedError(
            f"Only SimulatedYears takes a company, and it cannot handle {refusal(_AUTOMATIC[-1])}."
        )
    if not wanted:
        return able
    raise UnsupportedError(
        f"{type(wanted).__name__} cannot handle {reason}. Use method={type(able).__name__}()."
    )
