"""A rule for what to buy at each renewal."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from treatyopt._core.checks import FINITE, whole_number
from treatyopt._core.errors import InputError
from treatyopt._core.text import counted, money
from treatyopt._output.notebook import brief_html
from treatyopt._output.text import on_one_screen
from treatyopt._results import storage
from treatyopt._results.renewals import Outcome, RuleFigures, band_at
from treatyopt._results.summary.renewals import RuleSummary
from treatyopt._treaties.treaty import Treaty

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False)
class RenewalRule(RuleFigures):
    """The result of `renewal_rule`.

    Attributes
    ----------
    ruin, profit : Estimate
        Over all the years, if the rule is followed.
    fixed : object or None
        The best candidate to buy every year under the same cap, with its `name`, `treaty`, `ruin`
        and `profit`. It is None if none keeps the cap.
    gain : Estimate or None
        The rule's profit less that one's.
    holdout : object or None
        The rule's `ruin` and `profit` when it is run forward on other simulated years. It is None
        beside a year table, which has no other years.
    views : dict of str to object
        Its `ruin` and `profit` in each other view of the risk.
    notes : tuple of str
        Whatever a reader must be told.
    assumptions : dict of str to str
        The market and the method, in words.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.expon(), arrivals=to.Poisson(rate=10), premium=13,
    ...     insurer=to.Party(capital=12),
    ... )
    >>> rule = to.renewal_rule(market, {"None": to.NoReinsurance()}, years=2)
    >>> rule.bands().candidate.tolist(), rule.fixed.name
    (['None', 'None'], 'None')
    """

    def treaty(self, *, year: int, capital: float) -> Treaty:
        """Say what to buy.

        Parameters
        ----------
        year : int
            The renewal, where 1 is now.
        capital : float
            The insurer's capital at that renewal.

        Returns
        -------
        Treaty
            One of the candidates, as it was given. With growth, its amounts are those of year 1.
        """
        bands = self.choices[whole_number("year", year, 1, self.terms.years) - 1]
        if FINITE.check("capital", capital) < self.terms.floor:
            raise InputError(
                f"A capital of {money(capital)} is below the floor of {money(self.terms.floor)}, "
                "so the insurer is ruined and buys nothing."
            )
        return self.candidates[band_at(bands, capital).candidate].treaty

    def bands(self) -> "pd.DataFrame":
        """Tabulate the rule.

        Returns
        -------
        DataFrame
            A row for each `year` and band of capital, with its `start` and `end`, the `candidate`
            to buy, its `treaty` in words, and the `chance` that the insurer is there then.
        """
        import pandas as pd

        notations = [self.candidates[row.candidate].treaty.notation() for row in self.rows]
        return pd.DataFrame(self.rows).assign(treaty=notations)

    def to_frame(self) -> "pd.DataFrame":
        """Tabulate the front of profit against ruin, and the fixed programmes beside it.

        Returns
        -------
        DataFrame
            Its `name` is "Rule" for this rule, "Front" for those under other caps, and a
            candidate's own if `is_fixed`. Each row has the `ruin`, the `profit` and their errors.
        """
        import pandas as pd

        own = Outcome(ruin=self.ruin, profit=self.profit)
        rules = [("Rule", own), *(("Front", each) for each in self.front if each != own)]
        return pd.DataFrame(
            {
                "name": name,
                "is_fixed": each is self.candidates.get(name),
                "ruin": each.ruin.value,
                "profit": each.profit.value,
                "ruin_error": each.ruin.error,
                "profit_error": each.profit.error,
            }
            for name, each in [*rules, *self.candidates.items()]
        )

    def plot(self) -> "Figure":
        """Draw what to buy by year and capital, and the front, as a matplotlib figure."""
        from treatyopt._output.charts.pictures import figure

        return figure(RuleSummary(self).charts())

    def summary(self) -> str:
        """Say the rule in a few sentences, with its bands, on one screen."""
        return on_one_screen(RuleSummary(self).brief())

    def save(self, path: str | PathLike[str]) -> None:
        """Write versioned JSON, which `load` reads back."""
        storage.write(Path(path), "rule", self)

    def _repr_html_(self) -> str:
        return brief_html(RuleSummary(self).brief())

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<RenewalRule of {counted(self.terms.years, 'year')}>"
