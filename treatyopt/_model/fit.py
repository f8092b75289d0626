"""Fit the usual laws to claims by maximum likelihood."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from treatyopt._core.checks import NON_NEGATIVE
from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._model.claims import Claims
from treatyopt._model.families import law_of_family
from treatyopt._model.fitting import Truncated, check_maximum, maximise
from treatyopt._model.laws import as_law

_MOST_DISTINCT = 4000  # beyond this, small claims that differ by under 0.5% are fitted as one
Logs = tuple[Array, Array]  # of the density of log Y, and of the survival function


@dataclass(frozen=True, kw_only=True)
class Fit:
    """One family of laws, fitted to claims by `fit_severity`.

    Attributes
    ----------
    family : str
        Its name, as a study file spells it.
    parameters : dict of str to float
        The fitted parameters, by name.
    threshold : float
        The amount below which no claim was reported.
    log_likelihood, aic : float
        The fit's log-likelihood, and Akaike's criterion, for which lower is better.
    mean : float
        The mean of a reported claim. It may be infinite.
    severity : object
        The law of a reported claim, ready for a `Market`.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> fit = to.fit_severity(stats.lognorm(1).rvs(2000, random_state=1))[0]  # simulated
    >>> fit.family, round(fit.parameters["sigma"], 1)
    ('lognormal', 1.0)
    """

    family: str
    parameters: Mapping[str, float]
    threshold: float
    log_likelihood: float
    aic: float
    mean: float
    severity: Any


def _lognormal(z: Array, log_sigma: float) -> Logs:
    z = z / math.exp(log_sigma)
    return -(z**2) / 2 - log_sigma - math.log(2 * math.pi) / 2, special.log_ndtr(-z)


def _gamma(z: Array, log_shape: float) -> Logs:
    shape = math.exp(log_shape)
    return shape * z - np.exp(z) - special.gammaln(shape), np.log(
        special.gammaincc(shape, np.exp(z))
    )


def _weibull(z: Array, log_shape: float) -> Logs:
    z = z * math.exp(log_shape)
    return log_shape + z - np.exp(z), -np.exp(z)


def _burr(z: Array, log_c: float, log_d: float) -> Logs:
    z = z * math.exp(log_c)
    grown = np.logaddexp(0, z)
    return log_c + log_d + z - (math.exp(log_d) + 1) * grown, -math.exp(log_d) * grown


# Each is a function of z = log(y / scale) and of the logarithms of its shapes.
_FAMILIES: dict[str, tuple[Callable[..., Logs], tuple[str, ...]]] = {
    "lognormal": (_lognormal, ("sigma",)),
    "gamma": (_gamma, ("shape",)),
    "weibull": (_weibull, ("shape",)),
    "lomax": (lambda z, log_shape: _burr(z, 0.0, log_shape), ("shape",)),
    "burr": (_burr, ("c", "d")),
}


def fit_severity(
    claims: Any, *, threshold: float | None = None, maximum_loss: float | None = None
) -> list[Fit]:
    """Fit the lognormal, gamma, Weibull, Lomax, Burr and Pareto laws by maximum likelihood.

    A claim at its policy limit counts as at least that large.

    Parameters
    ----------
    claims : Claims or array_like
        The observed amounts.
    threshold : float, optional
        The amount below which no claim was reported. By default it is that of `claims`, or else the
        smallest claim if they crowd against it, or else 0.
    maximum_loss : float, optional
        The largest possible claim. Each fitted severity is capped there.

    Returns
    -------
    list of Fit
        From the best AIC to the worst.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> claims = stats.lognorm(1).rvs(2000, random_state=1)  # simulated
    >>> to.fit_severity(claims)[0].family
    'lognormal'
    """
    claims = claims if isinstance(claims, Claims) else Claims(amounts=claims)
    if threshold is None:
        threshold = _apparent_threshold(claims) if claims.threshold is None else claims.threshold
    threshold = NON_NEGATIVE.check("threshold", threshold)
    ends = threshold, check_maximum("maximum_loss", maximum_loss, claims)
    used = claims.amounts >= threshold
    if not claims.amounts[used].all() or len(np.unique(claims.amounts[used])) < 5:
        raise InputError("A fit needs five different amounts above the threshold, and none of 0.")
    logs, weights, capped = (
        np.log(claims.amounts[used]),
        claims.unit_weights[used],
        claims.capped[used],
    )
    logs, seen, unseen = _grouped(logs, weights * ~capped, weights * capped)
    centre = float(np.average(logs, weights=seen + unseen))
    jacobian = float(seen @ logs)
    # The threshold's survival divides that of every claim.
    edges = np.append(logs[unseen > 0], [math.log(threshold)] if threshold else [])
    beyond = np.append(unseen[unseen > 0], [-(seen + unseen).sum()] if threshold else [])

    fits = []
    for family, (form, names) in _FAMILIES.items():

        def log_likelihood(shift: float, *shapes: float, form: Callable[..., Logs] = form) -> float:
            density, survival = (
                form(logs - centre - shift, *shapes)[0],
                form(edges - centre - shift, *shapes)[1],
            )
            return (
                float(density @ seen + survival @ beyond)
                if survival.min(initial=0) > -300
                else -math.inf
            )

        starts = [
            [shift] + [shape] * len(names) for shift, shape in ((0.1, 0.1), (-1, -0.7), (1, 0.7))
        ]
        (shift, *shapes), best = maximise(log_likelihood, starts)
        parameters = dict(zip(names, np.exp(shapes).tolist(), strict=True))
        place = float(centre + shift)
        parameters |= {"mu": place} if family == "lognormal" else {"scale": math.exp(place)}
        fits.append(_fit(family, parameters, ends, best - jacobian, len(parameters)))

    minimum = threshold or math.exp(logs[0])
    shape = float(seen.sum() / ((seen + unseen) @ (logs - math.log(minimum))))
    best = float(seen.sum() * (math.log(shape) - 1)) - jacobian
    fits.append(
        _fit("pareto", {"shape": shape, "minimum": minimum}, ends, best, 1 + (not threshold))
    )
    kept = (replace(f, severity=replace(f.severity, claims=claims)) for f in fits if f)
    return sorted(kept, key=lambda fit: fit.aic)


def _fit(
    family: str, parameters: dict[str, float], ends: tuple[float, float], best: float, count: int
) -> Fit | None:
    """None for a fit that ran off to a law which cannot be computed with."""
    threshold, maximum = ends
    terms = ", ".join(f"{name} {value:.5g}" for name, value in parameters.items())
    text = f"fitted {family} ({terms})" + (f" above {threshold:,.6g}" if threshold else "")
    try:
        severity = Truncated(law_of_family(family, parameters), threshold, text, maximum, family)
        mean = as_law("severity", severity).mean
    except InputError:
        return None
    numbers = {
        "threshold": threshold,
        "log_likelihood": best,
        "aic": 2 * count - 2 * best,
        "mean": mean,
    }
    return Fit(family=family, parameters=parameters, severity=severity, **numbers)


def _apparent_threshold(claims: Claims) -> float:
    least, tenth, median = np.quantile(claims.amounts, [0, 0.1, 0.5]).tolist()
    crowded = least > 0.2 * median and tenth - least < 0.3 * (median - least)
    return least if crowded and len(claims) >= 30 else 0.0


def _grouped(logs: Array, seen: Array, unseen: Array) -> tuple[Array, Array, Array]:
    keys = np.round(logs / 0.005) if len(logs) > _MOST_DISTINCT else logs
    _, group = np.unique(keys, return_inverse=True)
    sums = [np.bincount(group, each).astype(np.float64) for each in (logs, seen, unseen)]
    return sums[0] / np.bincount(group), sums[1], sums[2]
