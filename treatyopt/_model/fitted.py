"""Laws that come from a fit."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize, stats

from treatyopt._errors import InputError
from treatyopt._model.claims import Array, Claims
from treatyopt._model.laws import Atoms, Continuous, Law
from treatyopt._model.terms import POSITIVE, check_type
from treatyopt_solvers.law import tabulate
from treatyopt_solvers.simulation.sampler import Bins

_FEWEST_IN_A_TAIL = 10


@dataclass(frozen=True)
class Above:
    """A SciPy distribution, given that it exceeds `threshold`."""

    distribution: Any
    threshold: float
    text: str

    def support(self) -> tuple[float, float]:
        return max(self.threshold, self.distribution.support()[0]), math.inf

    def sf(self, amounts: Array) -> Array:
        return np.minimum(self.distribution.sf(amounts) / self.distribution.sf(self.threshold), 1)

    def isf(self, chances: Array) -> Array:
        return self.distribution.isf(chances * self.distribution.sf(self.threshold))

    def __str__(self) -> str:
        return self.text


def maximise(
    log_likelihood: Any, starts: list[list[float]], reach: float = 12
) -> tuple[Array, float]:
    """The best parameters within `reach` of 0, and their log-likelihood."""

    def cost(parameters: Array) -> float:
        with np.errstate(all="ignore"):
            value = float(log_likelihood(*parameters))
        return -value if math.isfinite(value) else 1e300

    box = [(-reach, reach)] * len(starts[0])
    options = {"xatol": 1e-6, "fatol": 1e-7, "maxfev": 1500}
    runs = [
        optimize.minimize(cost, x, method="Nelder-Mead", bounds=box, options=options)
        for x in starts
    ]
    best = min(runs, key=lambda run: run.fun)
    return best.x, -float(best.fun)


class ParetoTail(Law):
    """A severity: `claims` as observed up to `above`, and a fitted generalised Pareto beyond.

    By default the tail takes the largest 5% of the claims, but at least 30 and at most half.
    Its `shape` and `scale` are fitted by maximum likelihood, allowing for policy limits.
    """

    name = "severity"

    def __init__(self, *, claims: Claims, above: float | None = None) -> None:
        check_type("ParetoTail.claims", claims, Claims, "read_claims(...) or Claims(amounts=...)")
        amounts, weights, capped = claims.amounts, claims._unit_weights, claims._capped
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

        def log_likelihood(shape: float, log_scale: float) -> float:
            logs = np.log1p(shape * excess / math.exp(log_scale))
            terms = -logs / shape - seen * (logs + log_scale)
            return float(terms @ weights[large]) if shape > -1 else -math.inf

        (shape, log_scale), _ = maximise(log_likelihood, [[0.3, 0.1], [-0.05, 0.5]])
        self.shape, self.scale = float(shape), unit * math.exp(log_scale)
        self._chance = float(weights[large].sum() / weights.sum())
        self._body = Atoms(
            self.name, Claims(amounts=np.minimum(amounts, self.above), weights=weights)
        )
        law = stats.genpareto(self.shape, self.above, self.scale)
        self._tail = Continuous(self.name, law, self.above, float(law.support()[1]))

    @cached_property
    def table(self) -> tabulate.Table:
        return tabulate.spliced(self._body.table, self._tail.table, self._chance)

    @cached_property
    def bins(self) -> Bins:
        body, tail = self._body.bins, self._tail.bins
        below = body.chances.copy()
        below[0] = max(below[0] - self._chance, 0.0)
        parts = zip(
            tail._replace(chances=tail.chances * self._chance),
            body._replace(chances=below),
            strict=True,
        )
        return Bins(*map(np.concatenate, parts))

    def __repr__(self) -> str:
        return (
            f"{len(self.claims):,} claims, with a generalised Pareto tail above {self.above:,.6g} "
            f"(shape {self.shape:.3g}, scale {self.scale:,.4g})"
        )
