"""Everything that can be asked about one treaty in one market."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from treatyopt._core.checks import check_type
from treatyopt._core.errors import AccuracyWarning, DataWarning, InputError
from treatyopt._core.estimate import Estimate
from treatyopt._core.progress import showing
from treatyopt._core.quantities import QUANTITIES, Quantity
from treatyopt._core.questions import Ruin
from treatyopt._core.text import money
from treatyopt._core.views import view_and_name
from treatyopt._engines.formulas import Exact
from treatyopt._engines.grid import Grid
from treatyopt._engines.method import Method
from treatyopt._engines.monte_carlo import MonteCarlo
from treatyopt._evaluation import diagnostics, end_of_the_data
from treatyopt._evaluation.calculation import Basis, Calculation, RuinAt
from treatyopt._evaluation.gaps import coverage
from treatyopt._evaluation.gradients import Gradient
from treatyopt._evaluation.units import check_units
from treatyopt._evaluation.views import table_of_views
from treatyopt._model.market import Market
from treatyopt._output.notebook import labelled_html
from treatyopt._output.text import labelled
from treatyopt._treaties.contract import Contract
from treatyopt._treaties.treaty import Treaty, check_is_settled

if TYPE_CHECKING:
    import pandas as pd

    from treatyopt._evaluation.as_if import AsIf
    from treatyopt._evaluation.deal import DealRange
    from treatyopt._evaluation.history import Listings


def evaluate(
    market: Market,
    treaty: Treaty,
    *,
    horizon: float = math.inf,
    method: Method | None = None,
    confidence: float = 0.995,
    ruin_at: RuinAt = "any_time",
    views: Mapping[str, Market] | None = None,
) -> "Evaluation":
    """Evaluate a treaty in a market.

    Parameters
    ----------
    market : Market
        The claims, the premium and the parties.
    treaty : Treaty
        Every term must be a number, and it must have a premium.
    horizon : float, default inf
        Only what happens within this many years counts as ruin.
    method : Method, optional
        By default each quantity gets the best method that applies, and never an approximation.
    confidence : float, default 0.995
        The level of every value at risk and tail value at risk.
    ruin_at : {"any_time", "year_end"}, default "any_time"
        When the accounts are looked at: after every loss, or only at the end of each year.
    views : dict of str to Market, optional
        Other views of the risk, each a market with the same lines. Premiums are settled in
        `market`, and are the same amounts in every view.

    Returns
    -------
    Evaluation
        Each of its quantities is computed when it is first asked for.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> treaty = to.QuotaShare(ceded_share=0.3, premium=7)
    >>> print(f"{to.evaluate(market, treaty).insurer_ruin.value:.4g}")
    4.585e-06
    """
    basis = Basis(market, horizon, method, confidence, ruin_at).with_views(views)
    check_type("treaty", treaty, Treaty, "QuotaShare(ceded_share=0.3, premium=7)")
    check_is_settled(treaty)
    check_units(basis, treaty)
    return evaluation_on(basis, treaty)


def evaluation_on(basis: Basis, treaty: Treaty) -> "Evaluation":
    """Of inputs that have been checked."""
    with showing("Pricing"):
        calculation = Calculation(basis, treaty)
    end_of_the_data.check_has_a_price(calculation)
    for message in diagnostics.about_the_terms(calculation).values():
        warnings.warn(message, DataWarning, stacklevel=3)
    return Evaluation(calculation)


class Evaluation:
    """The result of `evaluate`.

    Each quantity of docs/quantities.md is an attribute, such as `insurer_ruin` or `net_cost`. It is
    an `Estimate`, and is computed once, when it is first asked for.

    Attributes
    ----------
    market, treaty, horizon
        What was evaluated.
    premium : float
        What the treaty costs in a year, before reinstatement premiums.
    method : Method
        The method that was asked for, or the one chosen for the insurer's ruin.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> treaty = to.QuotaShare(ceded_share=0.3, premium=7)
    >>> result = to.evaluate(market, treaty)
    >>> round(result.reinsurer_ruin.value, 4), round(result.net_cost.value, 4)
    (0.0754, 5.5)
    """

    def __init__(self, calculation: Calculation) -> None:
        self._calculation = calculation

    if TYPE_CHECKING:

        def __getattr__(self, quantity: str) -> Estimate: ...

    @property
    def market(self) -> Market:
        return self._calculation.basis.market

    @property
    def treaty(self) -> Treaty:
        return self._calculation.treaty

    @property
    def contract(self) -> Contract:
        """For the package's own stages: the settled terms and premiums."""
        return self._calculation.case.contract

    @property
    def horizon(self) -> float:
        return self._calculation.basis.horizon

    @property
    def premium(self) -> float:
        """What the treaty costs per unit of time, before reinstatement premiums."""
        return self._calculation.case.contract.premium

    @property
    def method(self) -> Method:
        """The method that was asked for, or the one chosen for the insurer's ruin."""
        basis = self._calculation.basis
        if not basis.market.amounts_to_one_portfolio or self._calculation.case.has_a_panel:
            return basis.method or basis.years
        return basis.method or self.method_for("insurer_ruin")

    def quantity(self, name: str) -> Estimate:
        """Give any quantity by its name.

        Parameters
        ----------
        name : str
            A name such as ``"net_cost"``, ``"net_oep@200"``, ``"lines.fire.largest_net_claim"`` or
            ``"reinsurers.A.exposure@100"``. ``@`` sets a return period, in years.

        Returns
        -------
        Estimate
            It is computed once, when it is first asked for.
        """
        self._calculation.basis.check_has(name)
        return self._estimate(name)

    def method_for(self, quantity: str) -> Method:
        """Name the method that computes a quantity.

        Parameters
        ----------
        quantity : str
            A name such as ``"insurer_ruin"``.

        Returns
        -------
        Method
            For a quantity that is a plain formula, this is ``Exact()``.
        """
        if methods := list(self._calculation.plan(quantity).values()):
            return methods[0]
        kind = self._calculation[quantity].kind
        return {"grid": Grid(), "simulation": MonteCarlo()}.get(kind, Exact())

    def gradient(self, quantity: str) -> dict[str, Estimate]:
        """Differentiate a quantity in each term of the treaty, to about 1%.

        Parameters
        ----------
        quantity : str
            A name such as ``"insurer_ruin"``.

        Returns
        -------
        dict of str to Estimate
            The slope in each term. At a kink the error spans the slopes on both sides. Annual
            terms that the treaty does not use are left out until they are asked for by name.
        """
        with showing(f"Differentiating {quantity}"):
            found = Gradient(self._calculation, quantity)
        if missed := [name for name, estimate in found.items() if not estimate.converged]:
            noisy = any(found[name].kind == "simulation" for name in missed)
            cause = "Simulate to a tighter rtol." if noisy else "It may be at a kink."
            message = f"The slope of {quantity} in {', '.join(missed)} is not known to 1%."
            warnings.warn(f"{message} {cause}", AccuracyWarning, stacklevel=2)
        return found

    def view(self, name: str) -> "Evaluation":
        """Evaluate the same treaty, at the same premiums, in one of the views.

        Parameters
        ----------
        name : str
            A key of `views`.

        Returns
        -------
        Evaluation
        """
        return type(self)(self._calculation.view(name))

    def views(self, quantities: Sequence[str] | None = None) -> "pd.DataFrame":
        """Tabulate the treaty in the first market and in each view.

        Parameters
        ----------
        quantities : list of str, optional
            By default the expected recoveries, the net cost, the profit, the capital, the solvency
            ratio and the insurer's ruin, as far as the method and the horizon give them.

        Returns
        -------
        DataFrame
            Indexed by view, with the "first market" first. It has the `premium`, which is the same
            in each, and each quantity with its error.
        """
        with showing("Computing the views"):
            return table_of_views(self._calculation, self._estimate, quantities)

    def layers(self) -> "pd.DataFrame":
        """Tabulate each cover of the treaty, on simulated years.

        Returns
        -------
        DataFrame
            A row for each cover that is placed, with its premium, what it is expected to pay, how
            likely it is to be hit and exhausted, and the capital that it saves at the margin.
            docs/company.md defines the columns.
        """
        from treatyopt._evaluation.tables import layers

        return layers(self._calculation)

    def exceedance(self, return_periods: Sequence[float] | None = None) -> "pd.DataFrame":
        """Tabulate the losses that are exceeded once in so many years, gross and net.

        Parameters
        ----------
        return_periods : list of float, optional
            In years. By default they run from 2 to 1,000, as far as the simulated years reach.

        Returns
        -------
        DataFrame
            Indexed by return period. OEP is about the year's largest claim or event, and AEP about
            its total. Each has its tail value at risk, and each of those its standard error.
        """
        from treatyopt._evaluation.tables import exceedance

        return exceedance(self._calculation, return_periods)

    def gaps(self) -> "pd.DataFrame":
        """Tabulate the ranges of single losses above the retention that are not covered in full.

        Returns
        -------
        DataFrame
            A row for each gap that the model's losses reach, with its lines, its `bottom` and
            `top` as a gross loss, the share that is `uncovered`, its `return_period`, and the
            `net_cost` of closing it. docs/quantities.md defines the columns.
        """
        from treatyopt._evaluation.tables import gaps

        found = coverage(self._calculation)
        for about in (end_of_the_data.about_gaps, end_of_the_data.about_top_bands):
            if caution := about(self._calculation, found.above_retentions):
                warnings.warn(caution, DataWarning, stacklevel=2)
        return gaps(self._calculation, found.gaps)

    def bands(self, line: str | None = None) -> "pd.DataFrame":
        """Tabulate who carries each band of a risk profile.

        Parameters
        ----------
        line : str, optional
            It is needed if several lines have profiles.

        Returns
        -------
        DataFrame
            A row for each band, with its `expected_claims` in a year, the `net` that the insurer
            keeps, and what each cover takes, as `ceded_1` and so on. These are exact, and are
            before any annual terms.
        """
        from treatyopt._evaluation.tables import bands

        return bands(self._calculation, line)

    def capital_parts(self) -> "pd.DataFrame":
        """Tabulate what the capital required is made of, on simulated years.

        Returns
        -------
        DataFrame
            A row for each line, its reserves, each other risk, the reinsurance and reinsurers'
            failure. Each has its `expected` loss, and its part of the `capital`, which is its mean
            over the worst years. Those parts add up to `capital_var` on the same years.
        """
        from treatyopt._evaluation.tables import capital

        return capital(self._calculation)

    def years(self, *, weighted: bool = False) -> "pd.DataFrame":
        """Tabulate the simulated years.

        Parameters
        ----------
        weighted : bool, default False
            By default the years are equally likely. If True, they are those that the figures rest
            on, which are mostly bad years, with each one's probability in a column `weight`.

        Returns
        -------
        DataFrame
            A row for each year, with its gross, ceded and net losses and the insurer's result.
        """
        from treatyopt._evaluation.tables import years

        return years(self._calculation, weighted)

    def reinsurers(self) -> "pd.DataFrame":
        """Tabulate each reinsurer's side of the treaty, on simulated years.

        Returns
        -------
        DataFrame
            A row for each, with its premium, its expected profit, its own ruin, the insurer's
            exposure to it, and the recoveries that are expected to go unpaid. docs/panel.md defines
            the columns.
        """
        from treatyopt._evaluation.tables import reinsurers

        return reinsurers(self._calculation)

    def deal_range(self, *, insurer: float, reinsurer: float | Mapping[str, float]) -> "DealRange":
        """Find the premiums at which both sides gain, when capital has a cost.

        Parameters
        ----------
        insurer : float
            The insurer's cost of capital for a year, such as 0.08.
        reinsurer : float, or dict of str to float
            That of the reinsurers, or of each.

        Returns
        -------
        DealRange
            Its `least` premium pays the reinsurers for the capital that the treaty adds, and its
            `most` is what the capital saved is worth to the insurer. Its `bargain` is the Nash
            bargain between them, or None if there is no range.
        """
        from treatyopt._evaluation.deal import deal_range

        return deal_range(self._calculation, insurer, reinsurer)

    def as_if(self, *, claims: "Listings" = None, events: "Listings" = None) -> "AsIf":
        """Run the treaty over the company's own past years, and hold that against the model.

        A `DataWarning` says where the two disagree by more than chance allows.

        Parameters
        ----------
        claims : Claims, or dict of str to Claims, optional
            Each line's past claims, with their dates. By default they are those that its severity
            was made from or fitted to.
        events : Claims, or dict of str to Claims, optional
            Each line's past losses from catastrophes, a row an event. Rows of different lines that
            have one date are one event. A listing with no stated period takes the years of the
            other listings.

        Returns
        -------
        AsIf
            Its `years` has a row for each past year, and its `layers` has each cover's burning
            cost beside the model's expected recoveries.
        """
        from treatyopt._evaluation.as_if import as_if

        found = as_if(self._calculation, claims, events)
        for message in found.warnings:
            warnings.warn(message, DataWarning, stacklevel=2)
        return found

    def _estimate(self, name: str) -> Estimate:
        """The quantity, with a warning for each new answer that needs one."""
        view, own = view_and_name(name)
        if view is not None:
            return self.view(view)._estimate(own)  # noqa: SLF001
        done = len(self._calculation.steps)
        with showing(f"Computing {name}"):
            estimate = self._calculation[name]
        end_of_the_data.check_is_no_false_zero(self._calculation, name, estimate)
        for _, question, method, answer in self._calculation.steps[done:]:
            if not answer.converged:
                message = f"{method} reached its limit of work with {name} = {estimate}."
                warnings.warn(f"{message} {method.remedy(answer)}", AccuracyWarning, stacklevel=3)
            is_ruin = question == Ruin("insurer_ruin")
            if is_ruin and (caution := end_of_the_data.about_ruin(self._calculation, answer)):
                warnings.warn(caution, DataWarning, stacklevel=3)
        if why := diagnostics.why_infinite(self._calculation, name):
            warnings.warn(why, DataWarning, stacklevel=3)
        if caution := end_of_the_data.about_the_largest_claim(self._calculation, name, estimate):
            warnings.warn(caution, DataWarning, stacklevel=3)
        return estimate

    def _summary(self) -> dict[str, str]:
        rows = {"Treaty": str(self.treaty)}
        names = ["insurer_ruin"]
        if self._calculation.case.contract.has_reinsurer:
            names += ["reinsurer_ruin", "reinsurer_standalone_ruin"]
            names += ["premium", "expected_ceded", "net_cost"]
        if not self.market.amounts_to_one_portfolio:
            can_fail = self.market.a_reinsurer_can_fail
            names = [n for n in names if "ruin" not in n or n == "insurer_ruin" or can_fail]
            names = [n for n in names if "ruin" not in n or self.horizon < math.inf]
            names += ["insurer_profit", "capital_var", "capital_tvar"]
            if can_fail and self._calculation.case.contract.has_reinsurer:
                names.append("expected_unpaid")
        for name in names:
            try:
                value = getattr(self, name)
                rows[name] = (
                    money(float(value))
                    if isinstance(value, float) or math.isinf(value)
                    else str(value)
                )
            except InputError as error:
                rows[name] = f"not available: {error}"
        if notes := list(
            filter(None, [*self.market.warnings, diagnostics.priced_below_cost(self._calculation)])
        ):
            rows["Note"] = " ".join(notes)
        rows |= {"Horizon": self._calculation.basis.describe_horizon(), "Method": repr(self.method)}
        if views := self._calculation.basis.views:
            rows["Views"] = f"{', '.join(views)}. Their figures are in views()."
        if not self.market.lines:
            return rows | self.market.assumptions()
        if self.market.currency:
            rows["Currency"] = self.market.currency
        # A company's laws would fill the screen, and print(market) has them.
        return rows | {"Lines": ", ".join(self.market.business.names)}

    def __str__(self) -> str:
        return "\n".join(labelled(self._summary()))

    def _repr_html_(self) -> str:
        return labelled_html(self._summary())

    def __repr__(self) -> str:
        return f"<Evaluation of {self.treaty}>"


def basis_of(evaluation: Evaluation) -> Basis:
    return evaluation._calculation.basis  # noqa: SLF001


def _attribute(row: Quantity) -> property:
    def get(self: Evaluation) -> Estimate:
        return self._estimate(row.name)

    return property(get, doc=row.definition)


for _row in QUANTITIES.values():
    setattr(Evaluation, _row.name, _attribute(_row))
