"""A listing of claims, and what its columns can mean."""

from treatyopt._core.typing import Array
from treatyopt._files.claims import names
from treatyopt._files.tables.rows import Meaning, Rows

AMOUNT = Meaning("amount", "amounts", option="column")
DATE = Meaning("date", "dates", option="date_column")
CLAIM_ID = Meaning("id", "claim IDs", option="id_column")
VALUATION = Meaning("valuation", "valuation dates", option="valuation_column")
LIMIT = Meaning("limit", "policy limits", [r"(policy ?)?limit"], option="limit_column")
RATE = Meaning("rate", "event rates", [names.RATE], option="rate_column")
SUM_INSURED = Meaning("sum_insured", "sums insured", option="sum_insured")
STATUS = Meaning(
    "status",
    "whether claims are open",
    [
        r".*(stat(us|e|ut|o)|estado).*|(is )?open( closed| flag)?",
        r".*(clos(ed|ing|ure)|settle(d|ment))( date| on| flag)?|date (closed|settled)",
    ],
)
MEANINGS = (AMOUNT, DATE, CLAIM_ID, VALUATION, LIMIT, RATE, SUM_INSURED, STATUS)


class Listing(Rows):
    @property
    def amounts(self) -> Array:
        """Of the rows that are still in, and NaN where one is missing."""
        return self.figures["amounts"]

    @amounts.setter
    def amounts(self, amounts: Array) -> None:
        self.figures["amounts"] = amounts
