"""Laws by family and named parameters, so that no number lands in the wrong place."""

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

from scipy import stats

from treatyopt._core.checks import FINITE, NON_NEGATIVE, POSITIVE, Domain
from treatyopt._core.errors import InputError, choices


def _lognormal_from_moments(mean: float, cv: float) -> Any:
    return stats.lognorm(math.sqrt(math.log1p(cv * cv)), scale=mean / math.hypot(1, cv))


# Each family has one or two ways to be given.
_FAMILIES: dict[str, list[Callable[..., Any]]] = {
    "exponential": [lambda mean: stats.expon(scale=mean)],
    "gamma": [
        lambda shape, scale: stats.gamma(shape, scale=scale),
        lambda mean, cv: stats.gamma(1 / cv / cv, scale=mean * cv * cv),
    ],
    "lognormal": [
        lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
        _lognormal_from_moments,
    ],
    "weibull": [lambda shape, scale: stats.weibull_min(shape, scale=scale)],
    "pareto": [
        lambda shape, minimum: stats.pareto(shape, scale=minimum),
        lambda shape, minimum, maximum: stats.truncpareto(shape, maximum / minimum, scale=minimum),
    ],
    "lomax": [lambda shape, scale: stats.lomax(shape, scale=scale)],
    "burr": [lambda c, d, scale: stats.burr12(c, d, scale=scale)],
    "uniform": [lambda low, high: stats.uniform(low, high - low)],
    "normal": [lambda mean, sd: stats.norm(mean, sd)],
    "fixed": [lambda amount: [amount]],
}
_DOMAINS = {"mu": Domain(-100, 100, "[]", "the mean of the logarithm"), "low": NON_NEGATIVE}


def is_whole(family: str, parameters: Collection[str]) -> bool:
    """Whether these are one of the ways to give a law of the family."""
    ways = _FAMILIES.get(family, ())
    return any(set(inspect.signature(make).parameters) == set(parameters) for make in ways)


def law_of_family(family: str, parameters: Mapping[str, object]) -> Any:
    """What `Market` takes as a severity. Errors name a parameter as Law.name."""
    if family not in _FAMILIES:
        raise InputError(f"Law.family cannot be {family!r}. {choices(family, _FAMILIES)}")
    ways = {tuple(inspect.signature(make).parameters): make for make in _FAMILIES[family]}
    for names, make in ways.items():
        if set(names) == set(parameters):
            domains = {"mean": FINITE} if family == "normal" else _DOMAINS
            return make(*(domains.get(n, POSITIVE).check(f"Law.{n}", parameters[n]) for n in names))
    wanted = ", or ".join(" and ".join(names) for names in ways)
    raise InputError(f"a {family} law takes {wanted}, not {', '.join(parameters) or 'nothing'}.")
