"""Observed claims with a generalised Pareto tail, fitted by peaks over a threshold."""

import math
from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy import stats

from treatyopt._core.checks import POSITIVE, check_type
from treatyopt._core.errors import InputError
from treatyopt._core.text import money
from treatyopt._model.claims import Claims
from treatyopt._model.fitting import Truncated, check_maximum, maximise
from treatyopt._model.laws import Atoms, Continuous, Law
from treatyopt_solvers.law import tabulate
from treatyopt_solvers.simulation.sampler import Bins

_FEWEST_IN_A_TAIL = 10


class ParetoTail(Law):
    """A severity of the claims as observed up to a threshold, and a fitted tail beyond it.

    The tail is a generalised Pareto law, fitted by maximum likelihood with policy limits allowed
    for. A `DataWarning` says if another threshold would change the cost of a layer greatly.

    Parameters
    ----------
    claims : Claims
        The observed claims.
    above : float, optional
        The threshold. By default the tail takes the largest 5% of the claims, but at least 30 of
        them and at most half.
    maximum_loss : float, optional
        The largest possible claim. The tail is fitted so that it reaches this amount, and is capped
        there. Without it the tail has no end, and is at least as heavy as an exponential one.

    Attributes
    ----------
    shape, scale : float
        The fitted parameters. A larger shape is a heavier tail.

    References
    ----------
    McNeil (1997), Estimating the tails of loss severity distributions using extreme value theory.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> claims = to.Claims(amounts=stats.lomax(2).rvs(5000, random_state=1))  # simulated
    >>> round(to.ParetoTail(claims=claims, above=1).shape, 1)
    0.5
    """

    name = "severity"
    claims: Claims

    def __init__(
        self, *, claims: Claims, above: float | None = None, maximum_loss: float | None = None
    ) -> None:
        check_type("ParetoTail.claims", claims, Claims, "read_claims(...) or Claims(amounts=...)")
        self.maximum_loss = maximum_loss
        maximum = check_maximum("ParetoTail.maximum_loss", maximum_loss, claims)
        amounts, weights, capped = claims.amounts, claims.unit_weights, claims.capped
        if above is None:
            count = min(max(len(amounts) // 20, 30), len(amounts) // 2)
            above = float(np.sort(amounts)[-count - 1])
        self.claims, self.above = claims, POSITIVE.check("ParetoTail.above", above)
        large = amounts > self.above
        if len(np.unique(amounts[large])) < _FEWEST_IN_A_TAIL or large.all():
            raise InputError(
                f"A Pareto tail needs claims below {self.above:,.6g} and {_FEWEST_IN_A_TAIL} "
                f"different ones above it, where there are {large.sum()}. Move it, or fit a family."
            )
        unit = float(np.median(amounts[large] - self.above))
        excess, seen = (amounts[large] - self.above) / unit, ~capped[large]

        # A sample cannot show that larger claims are impossible, so only the user may end a tail.
        reach = (maximum - self.above) / unit

        def allowed(shape: float, log_scale: float) -> float:
            return max(shape, -math.exp(log_scale) / reach) or 1e-12

        def log_likelihood(shape: float, log_scale: float) -> float:
            shape = allowed(shape, log_scale)
            logs = np.log1p(shape * excess / math.exp(log_scale))
            terms = -logs / shape - seen * (logs + log_scale)
            return float(terms @ weights[large]) if shape > -1 else -math.inf

        (shape, log_scale), _ = maximise(log_likelihood, [[0.3, 0.1], [-0.05, 0.5]])
        self.shape, self.scale = float(allowed(shape, log_scale)), unit * math.exp(log_scale)
        self._probability = float(weights[large].sum() / weights.sum())
        self._body = Atoms(
            self.name, Claims(amounts=np.minimum(amounts, self.above), weights=weights)
        )
        law = stats.genpareto(self.shape, self.above, self.scale)
        tail = Truncated(law, self.above, "Pareto tail", maximum) if maximum < math.inf else law
        self._tail = Continuous(self.name, tail, self.above, float(tail.support()[1]))

    @cached_property
    def alternatives(self) -> list["ParetoTail"]:
        """The same fit from other thresholds that would be as reasonable."""
        amounts, found = np.sort(self.claims.amounts), []
        for factor in (1 / 3, 1 / 2, 2, 3):
            count = round(factor * (amounts > self.above).sum())
            if 30 <= count <= len(amounts) // 2:
                with suppress(InputError):
                    above, maximum = float(amounts[-count - 1]), self.maximum_loss
                    found.append(ParetoTail(claims=self.claims, above=above, maximum_loss=maximum))
        return found

    @cached_property
    def table(self) -> tabulate.Table:
        return tabulate.spliced(self._body.table, self._tail.table, self._probability)

    @cached_property
    def bins(self) -> Bins:
        body, tail = self._body.bins, self._tail.bins
        below = body.probabilities.copy()
        below[0] = max(below[0] - self._probability, 0.0)
        parts = zip(
            tail._replace(probabilities=tail.probabilities * self._probability),
            body._replace(probabilities=below),
            strict=True,
        )
        return Bins(*map(np.concatenate, parts))

    @property
    def largest(self) -> float:
        return self._tail.largest

    def __repr__(self) -> str:
        return f"{len(self.claims):,} claims, with {tail_in_words(self)}"


def tail_in_words(tail: ParetoTail) -> str:
    capped = "" if tail.maximum_loss is None else f", up to {money(tail.maximum_loss)}"
    return (
        f"a generalised Pareto tail above {tail.above:,.6g} "
        f"(shape {tail.shape:.3g}, scale {tail.scale:,.4g}){capped}"
    )
