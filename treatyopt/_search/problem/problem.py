"""A treaty with open terms, and what to optimise, as users and other optimizers see them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from treatyopt._core.checks import check_type
from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._engines.method import Method
from treatyopt._evaluation.calculation import Basis, RuinAt
from treatyopt._model.market import Market
from treatyopt._search.problem.objectives import Objective, axis_of
from treatyopt._search.problem.scalar import Scalar
from treatyopt._search.problem.trials import Trials
from treatyopt._treaties.treaty import Treaty


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem:
    """The search for good terms of a treaty.

    It is also a plain function of a vector, for use in any optimizer. It remembers recent
    evaluations, can be pickled, and is safe on threads.

    Parameters
    ----------
    market : Market
        The claims, the premium and the parties.
    treaty : Treaty or type
        A treaty in which some terms are a `Range` or a `Choice`. A bare type stands for a default
        region.
    objectives : list of str or Objective, optional
        What to optimise. By default these are both ruin probabilities, and `reinsurer_ruin` then
        has a cap of 0.5 unless `caps` gives another.
    caps : dict of str or Objective to float, optional
        Bounds that a treaty must keep. For a quantity that is maximised, the bound is a floor.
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
        `market`, and are the same amounts in every view. Caps hold in every view, and an objective
        is in `market` unless it is named ``views.NAME.QUANTITY``.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> problem = to.Problem(market, to.QuotaShare)
    >>> problem.variables
    ('ceded_share', 'margin_share')
    >>> print(problem.treaty([0.3, 0.1]))
    30% quota share for 7
    """

    _trials: Trials

    def __init__(
        self,
        market: Market,
        treaty: Treaty | type[Treaty],
        *,
        objectives: Sequence[str | Objective] | None = None,
        caps: Mapping[Any, float] | None = None,
        horizon: float = math.inf,
        method: Method | None = None,
        confidence: float = 0.995,
        ruin_at: RuinAt = "any_time",
        views: Mapping[str, Market] | None = None,
    ) -> None:
        basis = Basis(market, horizon, method, confidence, ruin_at).with_views(views)
        vars(self).update(_trials=_open(Trials(basis, treaty, objectives, caps)))

    @property
    def market(self) -> Market:
        return self._trials.basis.market

    @property
    def views(self) -> Mapping[str, Market]:
        return self._trials.basis.views

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return self._trials.criteria.objectives

    @property
    def horizon(self) -> float:
        return self._trials.basis.horizon

    @property
    def method(self) -> Method | None:
        return self._trials.basis.method

    @property
    def confidence(self) -> float:
        return self._trials.basis.confidence

    @property
    def ruin_at(self) -> RuinAt:
        return self._trials.basis.ruin_at

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the entries of x."""
        return tuple(self._trials.space.ranges)

    @property
    def bounds(self) -> tuple[tuple[float, float], ...]:
        """(low, high) for each entry of x. Every x in the closed box is valid."""
        space = self._trials.space
        return tuple(zip(space.low.tolist(), space.high.tolist(), strict=True))

    @property
    def steps(self) -> tuple[float | None, ...]:
        """For each entry of x, its step if it is discrete, and else None.

        A discrete entry goes to the nearest step. That of a `Choice` is a place among its values,
        from 0 for the least.
        """
        return tuple(step or None for step in self._trials.space.box.steps.tolist())

    def treaty(self, x: ArrayLike) -> Treaty:
        """Give the treaty that a vector stands for.

        Parameters
        ----------
        x : array_like
            A value for each of `variables`.

        Returns
        -------
        Treaty
            On observed claims with no fitted tail, its open terms buy nothing above the largest.
            Nor do they buy width that is free in the first market and pays in a view.
        """
        return self._trials.space.treaty_at(self._trials.allowed(x))

    def __call__(self, x: ArrayLike, *, log: bool = False) -> Array:
        """Evaluate the objectives, in order and with their natural signs.

        Parameters
        ----------
        x : array_like
            A value for each of `variables`, or rows of them.
        log : bool, default False
            Whether objectives that are searched on a log scale come as natural logarithms.

        Returns
        -------
        ndarray
            A value for each objective, or a row of them for each row of `x`.
        """
        if np.ndim(x) == 2:
            rows = [self(row, log=log) for row in np.asarray(x)]
            return np.reshape(rows, (-1, len(self.objectives)))
        return np.array([scalar(x) for scalar in self._scalars(log)])

    def gradient(self, x: ArrayLike, *, log: bool = False) -> Array:
        """Differentiate the objectives in x.

        Parameters
        ----------
        x : array_like
            A value for each of `variables`.
        log : bool, default False
            As in calling the problem.

        Returns
        -------
        ndarray
            A row for each objective, and a column for each variable.
        """
        return np.array([scalar.gradient(x) for scalar in self._scalars(log)])

    def scalar(self, objective: str | Objective, *, log: bool = False) -> Scalar:
        """Give one objective as a function of x.

        Parameters
        ----------
        objective : str or Objective
            It need not be one of the problem's own.
        log : bool, default False
            Whether to give its natural logarithm.

        Returns
        -------
        callable
            It also has a method ``gradient(x)``.
        """
        return Scalar(self._trials, self._trials.criteria.named(objective), log)

    def to_pymoo(self, *, mixed: bool = False) -> Any:
        """Give a pymoo problem. It minimises, on log scales where they apply, under the caps.

        Parameters
        ----------
        mixed : bool, default False
            Whether to give it named variables, for pymoo's mixed-variable algorithms. A discrete
            one is then an integer, which counts steps. ``vector(X)`` turns them back into x.
        """
        from treatyopt._search.problem.pymoo_problems import MixedProblem, PymooProblem

        return MixedProblem(self._trials) if mixed else PymooProblem(self._trials)

    def _scalars(self, log: bool) -> list[Scalar]:
        return [self.scalar(each, log=log and axis_of(each).log) for each in self.objectives]

    def __repr__(self) -> str:
        names = ", ".join(objective.name for objective in self.objectives)
        return f"<Problem: {names} over {self._trials.space.template}>"


def trials_of(problem: Problem, name: str = "problem") -> Trials:
    """For the strategies, which need more of a problem than users do."""
    check_type(name, problem, Problem, "Problem(market, QuotaShare)")
    return problem._trials  # noqa: SLF001


def _open(trials: Trials) -> Trials:
    if not trials.space.ranges:
        raise InputError(
            f"Every term of {trials.space.template} is fixed, so there is nothing to search. "
            "Make one a Range, or evaluate the treaty."
        )
    return trials
