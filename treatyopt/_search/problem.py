"""A treaty with open terms, and what to optimise: vectors in, objectives out."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import cloudpickle
import numpy as np
from numpy.typing import ArrayLike

from treatyopt._errors import AccuracyWarning, InputError, UnsupportedError
from treatyopt._estimate import SMALLEST_PROBABILITY, Estimate
from treatyopt._evaluation import Evaluation, check_confidence, check_setting
from treatyopt._methods.method import Case, Method, Purpose
from treatyopt._model.claims import Array
from treatyopt._model.market import Market
from treatyopt._model.terms import FINITE, SHARE, terms_of
from treatyopt._search.objectives import PROBABILITIES, Objective, as_objective
from treatyopt._search.region import Region
from treatyopt._slopes import slope
from treatyopt._treaties.treaty import NoReinsurance, Treaty

_EVEN_ODDS = 0.5  # no reinsurer signs for worse
_REMEMBERED = 4096  # evaluations


class Trial(NamedTuple):
    """One treaty as a search sees it."""

    x: Array
    estimates: dict[str, Estimate]  # of the objectives, and of whatever is capped
    costs: Array  # the objectives on their own scales, where less is better
    excesses: Array  # over the caps, on the same scales
    failure: str | None = None
    smooth: bool = True  # whether its slopes can be followed

    @property
    def acceptable(self) -> bool:
        return self.failure is None and bool((self.excesses <= 0).all())


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem:
    """The search for good terms of `treaty` in `market`.

    `treaty` is a type, or a treaty in which some terms are a `Range`. The `objectives` are
    both ruin probabilities unless given, and then `reinsurer_ruin` has a cap of 0.5 unless
    `caps` has another. A cap on a maximised objective is a floor.
    """

    _may_be_fixed = False

    market: Market
    objectives: tuple[Objective, ...]
    horizon: float
    method: Method | None
    confidence: float
    _caps: tuple[tuple[Objective, float], ...]
    _region: Region
    _cache: dict[tuple[bytes, Method | None, Purpose, bool], Evaluation]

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
    ) -> None:
        if not isinstance(caps, Mapping | None):
            raise InputError(f'caps must be like {{"reinsurer_ruin": 0.01}}, not {caps!r}.')
        horizon, region = check_setting(market, horizon, method), Region(market, treaty)
        if not (region.ranges or self._may_be_fixed):
            raise InputError(
                f"Every term of {treaty} is fixed, so there is nothing to search. "
                "Make one a Range, or evaluate the treaty."
            )
        if objectives is None:
            objectives = region.template._objectives
            caps = {"reinsurer_ruin": _EVEN_ODDS, **(caps or {})}
        if isinstance(objectives, str) or not isinstance(objectives, Sequence) or not objectives:
            raise InputError('objectives must be a list like ["insurer_ruin", "reinsurer_ruin"].')
        vars(self).update(
            horizon=horizon,
            market=market,
            method=method,
            confidence=check_confidence(confidence),
            objectives=tuple(map(as_objective, objectives)),
            _region=region,
            _caps=(),
            _cache={},
        )
        vars(self).update(_caps=tuple(self._cap(*item) for item in (caps or {}).items()))
        names = [objective.name for objective in self._measured]
        taken = {*self.variables, *dict(terms_of(self._region.template)), "premium", "treaty"}
        for name in names:
            if names.count(name) > 1 or name in taken:
                raise InputError(f"The name {name!r} is used twice. Rename one objective.")

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the entries of x."""
        return tuple(self._region.ranges)

    @property
    def bounds(self) -> tuple[tuple[float, float], ...]:
        """(low, high) for each entry of x. Every x in the closed box is valid."""
        return tuple((term.low, term.high) for term in self._region.ranges.values())

    def treaty(self, x: ArrayLike) -> Treaty:
        """The treaty that `x` stands for."""
        return self._region.treaty(x)

    def __call__(self, x: ArrayLike, *, log: bool = False) -> Array:
        """The objectives at `x`, in order and with their natural signs. Rows of x give rows.

        With `log`, those that are searched on a log scale come as natural logarithms.
        """
        if np.ndim(x) == 2:
            rows = [self(row, log=log) for row in np.asarray(x)]
            return np.reshape(rows, (-1, len(self.objectives)))
        return np.array([Scalar(self, each, log and each._axis.log)(x) for each in self.objectives])

    def gradient(self, x: ArrayLike, *, log: bool = False) -> Array:
        """The derivatives of that in x, with a row for each objective."""
        return np.array([Scalar(self, o, log and o._axis.log).gradient(x) for o in self.objectives])

    def scalar(self, objective: str | Objective, *, log: bool = False) -> "Scalar":
        """One objective, or its logarithm, as a function of x with a `gradient`."""
        return Scalar(self, self._named(objective), log)

    def to_pymoo(self) -> Any:
        """A pymoo problem. It minimises, on log scales where they apply, subject to the caps."""
        from treatyopt._search.explore import PymooProblem

        return PymooProblem(self)

    def __repr__(self) -> str:
        names = ", ".join(objective.name for objective in self.objectives)
        return f"<Problem: {names} over {self._region.template}>"

    def __getstate__(self) -> bytes:
        # Plain pickling fails on lambdas and on SciPy's new distributions.
        return bytes(cloudpickle.dumps(vars(self) | {"_cache": {}}))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(cloudpickle.loads(state))

    @property
    def _measured(self) -> list[Objective]:
        capped = [objective for objective, _ in self._caps if objective not in self.objectives]
        return [*self.objectives, *capped]

    def _named(self, given: str | Objective) -> Objective:
        return next((known for known in self._measured if known.name == given), None) or (
            as_objective(given)
        )

    def _cap(self, given: str | Objective, cap: float) -> tuple[Objective, float]:
        objective = self._named(given)
        is_probability = not objective.function and objective.name in PROBABILITIES
        domain = SHARE._replace(words="a probability from 0 to 1") if is_probability else FINITE
        return objective, domain.check(f"The cap on {objective.name}", cap)

    def _evaluation(
        self, x: Array, method: Method | None, purpose: Purpose = "answer", capped: bool = True
    ) -> Evaluation:
        key = (x.tobytes(), method or self.method, purpose, capped)
        found = self._cache.get(key)
        if found is None:
            if len(self._cache) >= _REMEMBERED:
                self._cache.clear()
            case = Case(self.market, self.treaty(x), self.horizon, self.confidence)
            caps = {each.name: cap for each, cap in self._caps if each not in self.objectives}
            if not capped or any(each.function for each in self._measured):  # it may ask for any
                caps = {}
            found = Evaluation(case, key[1], quiet=True, purpose=purpose, caps=caps)
            self._cache[key] = found
        return found

    def _baseline(self, method: Method | None) -> Evaluation:
        key = (b"no reinsurance", method or self.method, "answer", False)
        case = Case(self.market, NoReinsurance(), self.horizon, self.confidence)
        return self._cache.setdefault(key, Evaluation(case, key[1], quiet=True))  # type: ignore[arg-type]

    def _trial(self, x: Array, purpose: Purpose = "answer") -> Trial:
        x, estimates, smooth = self._region.checked(x), {}, True
        for objective in self._measured:
            result = self._evaluation(x, objective.method, purpose)
            try:
                estimate = objective._measure(result)
            except Exception as error:
                if isinstance(error, UnsupportedError) or not objective.function:
                    raise
                hint = " (for arithmetic, take an Estimate's .value)" * ("Estimate" in str(error))
                return self._failed(x, f"{objective.name} raised {error!r}{hint}")
            if not math.isfinite(estimate.value):
                return self._failed(x, f"{objective.name} was {estimate.value}")
            estimates[objective.name], smooth = estimate, smooth and result._smooth

        def cost(objective: Objective) -> float:
            return objective._axis.cost(estimates[objective.name].value)

        excesses = [cost(objective) - objective._axis.cost(cap) for objective, cap in self._caps]
        costs = np.array(list(map(cost, self.objectives)))
        return Trial(x, estimates, costs, np.array(excesses), smooth=smooth)

    def _failed(self, x: Array, reason: str) -> Trial:
        unknown = np.full(len(self.objectives), math.nan), np.full(len(self._caps), math.nan)
        return Trial(x, {}, *unknown, reason)


@dataclass(frozen=True)
class Scalar:
    """One objective of a problem. It computes no other."""

    _problem: Problem
    _objective: Objective
    _log: bool

    def __call__(self, x: ArrayLike) -> float:
        estimate = self._estimate(self._problem._region.checked(x), "answer")
        if not estimate.converged:
            message = f"{self._objective.name} missed its tolerance at {self._problem.treaty(x)}."
            warnings.warn(f"{message} It is {estimate}.", AccuracyWarning, stacklevel=2)
        return math.log(max(estimate.value, SMALLEST_PROBABILITY)) if self._log else estimate.value

    def gradient(self, x: ArrayLike) -> Array:
        """At a kink it is the mean of the slopes on the two sides."""
        region = self._problem._region
        at, slopes = region.checked(x), []
        for place, ends in enumerate(zip(region.low, region.high, region.unit(at), strict=True)):

            def along(value: float, place: int = place) -> Estimate:
                return self._estimate(np.where(np.arange(len(at)) == place, value, at), "slopes")

            slopes.append(slope(along, at[place], *ends).value)
        value = self._estimate(at, "slopes").value
        scale = (value > SMALLEST_PROBABILITY and 1 / value) if self._log else 1
        return np.array(slopes) * scale

    def _estimate(self, x: Array, purpose: Purpose) -> Estimate:
        result = self._problem._evaluation(x, self._objective.method, purpose, capped=False)
        return self._objective._measure(result)
