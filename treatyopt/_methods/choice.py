"""Which method answers a question."""

from treatyopt._errors import UnsupportedError
from treatyopt._methods.formulas import Exact
from treatyopt._methods.grid import Grid
from treatyopt._methods.method import Case, Method
from treatyopt._methods.monte_carlo import MonteCarlo

_AUTOMATIC: tuple[Method, ...] = (
    Exact(),
    Grid(),
    MonteCarlo(),
)  # best first; never an approximation


def choose(case: Case, quantity: str, wanted: Method | None) -> Method:
    """The method `wanted` if it applies, or with None the best that does."""
    reason = wanted and wanted._refusal(case, quantity)
    if wanted and not reason:
        return wanted
    able = next(method for method in _AUTOMATIC if not method._refusal(case, quantity))
    if not wanted:
        return able
    raise UnsupportedError(
        f"{type(wanted).__name__} cannot handle {reason}. Use method={type(able).__name__}()."
    )
