"""Claims and their fits, for a reader."""

import dataclasses
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._core.text import number
from treatyopt._model.claims import Claims
from treatyopt._model.fit import Fit, fit_severity
from treatyopt._output.summary import Chart, Scale, Series
from treatyopt._output.text import joined, table
from treatyopt._results.summary.units import Units

_MOST_DOTS = 150


@lru_cache(16)
def fits_of(claims: Claims) -> list[Fit]:
    try:
        return fit_severity(claims)
    except InputError:  # too few claims, which a description should survive
        return []


def sentences(claims: Claims) -> list[str]:
    rate = f" They come at {number(claims.rate)} a year." if claims.rate else ""
    lines = [
        f"There are {len(claims):,} claims from {number(claims.amounts.min())} to "
        f"{number(claims.amounts.max())}, with mean {claims.mean:,.8g}.{rate}",
        *claims.notes,
    ]
    fits = fits_of(claims)
    if fits and fits[0].threshold and claims.threshold is None:
        lines.append(
            f"The claims crowd against {number(fits[0].threshold)}, so the fits take that as a "
            "reporting threshold. Give `threshold` to set another, or 0 for none."
        )
    return lines


def fits_text(fits: Sequence[Fit]) -> str:
    rows = []
    for fit in fits:
        parameters = ", ".join(f"{k} = {number(v)}" for k, v in fit.parameters.items())
        scores = f"{fit.aic:.1f}", f"{fit.aic - fits[0].aic:.1f}"
        rows.append([fit.family, parameters, number(fit.mean), *scores])
    return joined([table(["family", "parameters", "mean", "AIC", "AIC above best"], rows)])


def as_json(claims: Claims) -> dict[str, Any]:
    fits = [
        {
            "family": fit.family,
            "parameters": fit.parameters,
            "threshold": fit.threshold,
            "aic": fit.aic,
            "mean": fit.mean if fit.mean < math.inf else "inf",
        }
        for fit in fits_of(claims)
    ]
    return {
        "count": len(claims),
        "mean": claims.mean,
        "min": float(claims.amounts.min()),
        "max": float(claims.amounts.max()),
        "rate": claims.rate,
        "notes": sentences(claims)[1:],
        "warnings": claims.warnings,
        "source": claims.source and dataclasses.asdict(claims.source),
        "fits": fits,
    }


def _observed_tail(claims: Claims) -> Series:
    """Some amounts from the largest down, and the chance of exceeding each."""
    order = np.argsort(-claims.amounts)
    amounts, weights = claims.amounts[order], claims.unit_weights[order]
    chances = (weights.cumsum() - weights / 2) / weights.sum()
    shown = np.unique(np.geomspace(1, len(amounts), _MOST_DOTS).round().astype(int) - 1)
    shown = shown[amounts[shown] > 0]  # a log scale has no place for the others
    return Series("Observed", amounts[shown].tolist(), chances[shown].tolist(), "dots", grey=True)


def least_chance(claims: Claims) -> float:
    """How far a fit is drawn beyond the largest claim."""
    return max(_observed_tail(claims).y[0], 1e-12) / 10


def tail_chart(title: str, claims: Claims, curves: Sequence[Series], units: Units) -> Chart:
    return Chart(
        title,
        across=Scale(units.titled("Size of a claim"), "money", log=True),
        up=Scale("Chance that a claim is larger", "odds" if units.in_odds else "chance", log=True),
        series=[_observed_tail(claims), *curves],
        note="Reinsurance is priced on the largest claims, so judge the fit at the lower right.",
    )


def chart_of_all_fits(claims: Claims) -> Chart:
    positive = claims.amounts[claims.amounts > 0]
    sizes, curves = np.geomspace(np.quantile(positive, 0.02), 3 * positive.max(), 200), []
    for fit in fits_of(claims):
        chances = fit.severity.sf(sizes)
        if (shown := chances >= least_chance(claims)).any():
            x, y = sizes[shown].tolist(), chances[shown].tolist()
            curves.append(Series(fit.family.capitalize(), x, y, "line"))
    units = Units(currency=None, scale=1.0, in_odds=False, caps=())
    return tail_chart("The fits against the claims", claims, curves, units)
