"""The index clause, by which a layer keeps its real value while claims are being paid."""

from dataclasses import dataclass

from treatyopt._core.checks import Domain, check, check_type
from treatyopt._core.errors import InputError
from treatyopt._core.forms import Form
from treatyopt._core.terms import Fixed
from treatyopt._core.text import percent

_MARGIN = Domain(0, 2, "[]", "a rise in the index, from 0 to 2 (0.1 for 10%)")


@dataclass(frozen=True, kw_only=True)
class IndexClause(Fixed):
    """The retention and the limit grow by F = Σ z / Σ (z / a), over a claim's payments z to date.

    With no arguments it is the full clause, in which a is the index at each payment.

    Parameters
    ----------
    franchise : float, default 0
        The index counts in full once it has risen by more than this, and not at all before.
    severe_inflation : float, default 0
        Only the rise of the index beyond this counts.
    at_settlement : bool, default False
        The London form. The index at the last payment applies to the whole claim, which is then
        recovered at once.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.ExcessOfLoss(retention=3, index_clause=to.IndexClause(franchise=0.1)))
    unlimited xs 3 (index clause with a 10% franchise)
    """

    franchise: float = 0.0
    severe_inflation: float = 0.0
    at_settlement: bool = False

    form = Form(
        "index_clause",
        {"franchise": "option", "severe_inflation": "option", "at_settlement": "option"},
    )

    def __post_init__(self) -> None:
        check(self, franchise=_MARGIN, severe_inflation=_MARGIN)
        check_type("IndexClause.at_settlement", self.at_settlement, bool, "True")
        if self.franchise and self.severe_inflation:
            raise InputError("An IndexClause has a franchise or severe_inflation. Leave one out.")

    def __str__(self) -> str:
        text = "London index clause" if self.at_settlement else "index clause"
        if self.franchise:
            return f"{text} with a {percent(self.franchise)} franchise"
        if self.severe_inflation:
            return f"{text} beyond {percent(self.severe_inflation)}"
        return text if self.at_settlement else f"full {text}"
