"""Which method answers a question."""

from treatyopt._errors import UnsupportedError
from treatyopt._methods.grid import Grid
from treatyopt._methods.method import Case, Method

_AUTOMATIC: tuple[Method, ...] = (Grid(),)  # best first; never an approximation


def choose(case: Case, quantity: str, wanted: Method | None) -> Method:
    """The method `wanted` if it applies, or with None the best that does."""
    if wanted is not None and wanted._refusal(case, quantity) is None:
        return wanted
    able = next((method for method in _AUTOMATIC if not method._refusal(case, quantity)), None)
    if wanted is None and able is not None:
        return able
    refuser = wanted or _AUTOMATIC[-1]
    remedy = f"Use method={type(able).__name__}()." if able else "No other method can either."
    raise UnsupportedError(
        f"{type(refuser).__name__} cannot handle {refuser._refusal(case, quantity)}. {remedy}"
    )
