"""Everything that can be asked about one treaty in one market."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, cached_property

from treatyopt._errors import AccuracyWarning, DataWarning, InputError, choices
from treatyopt._estimate import Estimate, complement, exact, weighted_sum
from treatyopt._methods import classical
from treatyopt._methods.choice import choose
from treatyopt._methods.doubts import (
    leans_on_the_largest_claim,
    leans_on_the_threshold,
    priced_below_cost,
    unstated_subject_premium,
)
from treatyopt._methods.figures import FIGURES
from treatyopt._methods.formulas import Exact
from treatyopt._methods.grid import Grid
from treatyopt._methods.method import RUINS, Case, Method, Purpose
from treatyopt._methods.monte_carlo import MonteCarlo
from treatyopt._model.market import Market
from treatyopt._model.terms import NON_NEGATIVE_OR_INFINITE, Domain, check_type, money
from treatyopt._notebook import labelled_html
from treatyopt._slopes import Gradient
from treatyopt._treaties.treaty import NoReinsurance, Treaty

_CONFIDENCE = Domain(0.5, 1 - 1e-6, "[]", "a probability from 0.5 to 0.999999")
_SURVIVALS = {"v2": "reinsurer_ruin", "v3": "insurer_ruin", "v4": "reinsurer_standalone_ruin"}


def evaluate(
    market: Market,
    treaty: Treaty,
    *,
    horizon: float = math.inf,
    method: Method | None = None,
    confidence: float = 0.995,
) -> "Evaluation":
    """Evaluate `treaty` in `market`, counting what happens by `horizon`.

    Each quantity of the result is computed when it is first asked for. With no `method`, the
    best one that applies is used, and never an approximation. Values at risk are at `confidence`.
    """
    horizon = check_setting(market, horizon, method)
    check_type("treaty", treaty, Treaty, "QuotaShare(ceded_share=0.3, premium=7)")
    treaty._check_is_settled()
    case = Case(market, treaty, horizon, check_confidence(confidence))
    _ = case.incomes  # a missing reinsurer or a bad price fails at once
    for doubt in filter(None, [unstated_subject_premium(case), leans_on_the_threshold(case)]):
        warnings.warn(doubt, DataWarning, stacklevel=2)
    return Evaluation(case, method)


def check_setting(market: Market, horizon: float, method: Method | None) -> float:
    """Check the arguments that all entry points share, and return the horizon as a float."""
    check_type("market", market, Market, "Market(severity=..., arrivals=..., ...)")
    check_type("method", method, Method | None, "Grid(rtol=1e-4)")
    return NON_NEGATIVE_OR_INFINITE.check("horizon", horizon)


def check_confidence(confidence: float) -> float:
    return _CONFIDENCE.check("confidence", confidence)


class Evaluation:
    """The result of `evaluate`. Every quantity is an `Estimate`."""

    def __init__(
        self,
        case: Case,
        method: Method | None,
        *,
        quiet: bool = False,
        purpose: Purpose = "answer",
        caps: Mapping[str, float] | None = None,
    ) -> None:
        self._case, self._wanted = case, method
        self._quiet = quiet  # a search reports missed tolerances once, at its end
        self._purpose = purpose
        self._caps = caps or {}  # on quantities that a search only holds against them
        self._smooth = True  # so far, every quantity has been
        self._known: dict[str, Estimate] = {}

    @property
    def market(self) -> Market:
        return self._case.market

    @property
    def treaty(self) -> Treaty:
        return self._case.treaty

    @property
    def horizon(self) -> float:
        return self._case.horizon

    @property
    def premium(self) -> float:
        """What the treaty costs per unit of time, before reinstatement premiums."""
        return self._case.premium

    @property
    def method(self) -> Method:
        """The method that was asked for, or the one chosen for the insurer's ruin."""
        return self._wanted or self.method_for("insurer_ruin")

    def method_for(self, quantity: str) -> Method:
        """The method that computes `quantity`. For a plain formula that is `Exact()`."""
        _check_quantity(quantity)
        if quantity == "v1":
            return self._alone.method_for("insurer_ruin")
        quantity = _SURVIVALS.get(quantity, quantity)
        if quantity in (*RUINS, *FIGURES, "expected_injections"):
            same = self.treaty._same_as.get(quantity, quantity)
            return choose(self._case, same, self._wanted) if same else Exact()
        kind = getattr(self, quantity).kind
        return {"grid": Grid(), "simulation": MonteCarlo()}.get(kind, Exact())

    @property
    def insurer_ruin(self) -> Estimate:
        """The insurer is ruined, with the reinsurer or after it: 1 - V2 - V3."""
        return self._solved("insurer_ruin")

    @property
    def reinsurer_ruin(self) -> Estimate:
        """The reinsurer is ruined or loses its market, so at least one is ruined: 1 - V2."""
        return self._solved("reinsurer_ruin")

    @property
    def reinsurer_standalone_ruin(self) -> Estimate:
        """The reinsurer's own account goes below 0, were the treaty never to end: 1 - V4."""
        return self._solved("reinsurer_standalone_ruin")

    @property
    def insurer_standalone_ruin(self) -> Estimate:
        """The insurer's own account goes below 0, were the reinsurer always to pay."""
        return self._solved("insurer_standalone_ruin")

    @property
    def both_ruined(self) -> Estimate:
        """Each of those two accounts goes below 0, at any times."""
        return self._solved("both_ruined")

    @property
    def simultaneous_ruin(self) -> Estimate:
        """Both of those accounts are below 0 at once."""
        return self._solved("simultaneous_ruin")

    @property
    def expected_injections(self) -> Estimate:
        """What the shareholders pay in under deficit support, before ruin and by the horizon."""
        return self._solved("expected_injections")

    @property
    def adjustment_coefficient(self) -> Estimate:
        """Lundberg's exponent R for the insurer's own account. More is safer."""
        return self._direct(classical.adjustment_coefficient)

    @property
    def lundberg_bound(self) -> Estimate:
        """exp(-R capital), which `insurer_standalone_ruin` cannot exceed."""
        return self._direct(classical.lundberg_bound)

    @property
    def cramer_lundberg_approximation(self) -> Estimate:
        """`insurer_standalone_ruin` for a large capital and a light tail."""
        return self._direct(classical.cramer_lundberg)

    @property
    def subexponential_approximation(self) -> Estimate:
        """`insurer_standalone_ruin` for a large capital and a heavy tail."""
        return self._direct(classical.subexponential)

    @property
    def expected_ceded(self) -> Estimate:
        """Expected claims ceded in the first year."""
        return self._case.expected_ceded

    @property
    def net_cost(self) -> Estimate:
        """Expected premiums, for reinstatements too, less expected recoveries, in a year."""
        case = self._case
        return weighted_sum(
            [(1, exact(case.premium)), (1, case.expected_fees), (-1, case.expected_ceded)]
        )

    @property
    def insurer_profit(self) -> Estimate:
        """The insurer's expected underwriting profit in a year."""
        market = self.market
        claims = -market._law.moment(1, "an expected profit"), market.arrivals._first_year_count
        return weighted_sum([(1, exact(market._income)), claims, (-1, self.net_cost)])

    @property
    def reinsurer_profit(self) -> Estimate:
        """The reinsurer's, after its fixed cost."""
        return weighted_sum([(1, self.net_cost), (-1, exact(self._case.reinsurer.fixed_cost))])

    @property
    def gross_var(self) -> Estimate:
        """The value at risk of a year's gross claims."""
        return self._solved("gross_var")

    @property
    def net_var(self) -> Estimate:
        """The value at risk of a year's net claims."""
        return self._solved("net_var")

    @property
    def ceded_var(self) -> Estimate:
        """The value at risk of a year's ceded claims."""
        return self._solved("ceded_var")

    @property
    def gross_tvar(self) -> Estimate:
        """The tail value at risk of a year's gross claims."""
        return self._solved("gross_tvar")

    @property
    def net_tvar(self) -> Estimate:
        """The tail value at risk of a year's net claims."""
        return self._solved("net_tvar")

    @property
    def ceded_tvar(self) -> Estimate:
        """The tail value at risk of a year's ceded claims."""
        return self._solved("ceded_tvar")

    @property
    def capital_saved(self) -> Estimate:
        """The fall in the value at risk of the insurer's loss: claims less net premium."""
        return self._solved("capital_saved")

    @property
    def expected_reinsurer_deficit(self) -> Estimate:
        """E(recoveries - premiums)+ in a year, over the expected premiums."""
        return self._solved("expected_reinsurer_deficit")

    @property
    def v1(self) -> Estimate:
        """The insurer survives alone, with its own capital and all of the premium."""
        return complement(self._alone.insurer_ruin)

    @property
    def v2(self) -> Estimate:
        """Both survive."""
        return complement(self.reinsurer_ruin)

    @property
    def v3(self) -> Estimate:
        """The reinsurer fails first, and the insurer survives."""
        gap = weighted_sum([(1, self.reinsurer_ruin), (-1, self.insurer_ruin)])
        return replace(gap, value=max(gap.value, 0.0))

    @property
    def v4(self) -> Estimate:
        """The reinsurer's own account never goes below 0."""
        return complement(self.reinsurer_standalone_ruin)

    def gradient(self, quantity: str) -> dict[str, Estimate]:
        """The derivative of `quantity`, such as "insurer_ruin", in each term of the treaty.

        It aims at 1%. At a kink there is no derivative, and the error spans both sides' slopes.
        Annual terms that the treaty does not use are left out, until they are asked for by name.
        """
        _check_quantity(quantity)

        @cache
        def measure(treaty: Treaty) -> Estimate:
            case = replace(self._case, treaty=treaty)
            return getattr(Evaluation(case, self._wanted, quiet=True, purpose="slopes"), quantity)

        found = Gradient(self.market, self.treaty, measure)
        if missed := [name for name, estimate in found.items() if not estimate.converged]:
            noisy = any(found[name].kind == "simulation" for name in missed)
            cause = "Simulate to a tighter rtol." if noisy else "It may be at a kink."
            message = f"The slope of {quantity} in {', '.join(missed)} is not known to 1%."
            warnings.warn(f"{message} {cause}", AccuracyWarning, stacklevel=2)
        return found

    @cached_property
    def _alone(self) -> "Evaluation":
        if not self._case.reinsured:
            return self
        case = Case(self.market, NoReinsurance(), self.horizon)
        return Evaluation(case, self._wanted, quiet=self._quiet, purpose=self._purpose)

    def _solved(self, quantity: str) -> Estimate:
        same = self.treaty._same_as.get(quantity, quantity)
        cap = self._caps.get(quantity, 0.0) * (not self.treaty._same_as)
        if same is None:
            return exact(0)
        if same not in self._known:
            method = self.method_for(same)
            self._smooth &= method._is_smooth(self._case, same)

            def solve(purpose: Purpose) -> Estimate:
                return method._tuned(purpose, self._case, same, cap)._solve(self._case, same)

            found = solve("ranking" if cap else self._purpose)
            if cap and self._purpose != "ranking" and not abs(found.value - cap) > 6 * found.error:
                found = solve(self._purpose)  # only a close call needs the full tolerance
            self._known[same] = found
            if not (found.converged or self._quiet):
                warnings.warn(
                    f"{method} reached its limit of work with {quantity} = {found}. "
                    f"{method._remedy(found)}",
                    AccuracyWarning,
                    stacklevel=3,
                )
            if (
                same == "insurer_ruin"
                and not self._quiet
                and (doubt := leans_on_the_largest_claim(self._case, found.value))
            ):
                warnings.warn(doubt, DataWarning, stacklevel=3)
        return self._known[same]

    def _direct(self, formula: Callable[[Case], Estimate]) -> Estimate:
        """A quantity that needs no method."""
        if formula.__name__ not in self._known:
            self._known[formula.__name__] = formula(self._case)
        return self._known[formula.__name__]

    def _summary(self) -> dict[str, str]:
        rows = self.market._assumptions() | {
            "Treaty": str(self.treaty),
            "Horizon": describe_horizon(self.horizon),
            "Method": repr(self.method),
        }
        ruins = ["insurer_ruin", "reinsurer_ruin", "reinsurer_standalone_ruin"]
        for name in (
            [*ruins, "premium", "expected_ceded", "net_cost"] if self._case.reinsured else ruins[:1]
        ):
            try:
                value = getattr(self, name)
                rows[name] = money(value) if isinstance(value, float) else str(value)
            except InputError as error:
                rows[name] = f"not available: {error}"
        doubts = [*self.market._law.warnings, priced_below_cost(self._case)]
        return rows | ({"Note": " ".join(filter(None, doubts))} if any(doubts) else {})

    def __str__(self) -> str:
        return "\n".join(f"{name:<27}{text}" for name, text in self._summary().items())

    def _repr_html_(self) -> str:
        return labelled_html(self._summary())

    def __repr__(self) -> str:
        return f"<Evaluation of {self.treaty}>"


QUANTITIES = [
    name
    for name, item in vars(Evaluation).items()
    if isinstance(item, property) and item.fget.__annotations__["return"] is Estimate
]


def _check_quantity(name: str) -> None:
    if name not in QUANTITIES:
        raise InputError(f"There is no quantity {name!r}. {choices(str(name), QUANTITIES)}")


def describe_horizon(horizon: float) -> str:
    return "infinite" if horizon == math.inf else f"{horizon:g} year{'s' * (horizon != 1)}"
