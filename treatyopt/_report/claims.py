"""Claims and their fits, for a reader."""

import dataclasses
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from treatyopt._core.errors import InputError
from treatyopt._core.text import number
from treatyopt._core.typing import Array
from treatyopt._model.claims import Claims
from treatyopt._model.fit import Fit, fit_severity
from treatyopt._model.source import Source, row_list, row_runs

_RUNS_IN_A_CELL = 200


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


def source_frame(source: Source) -> pd.DataFrame:
    """The whole account of the file. A long list of rows takes several lines."""
    header = row_list(source.header_rows, _RUNS_IN_A_CELL) if source.header_rows else "none"
    items = [("File", source.file), ("Sheet", source.sheet), ("Header", header)]
    items += [(f"Column of {use}", name) for name, use in source.columns.items() if use]
    unused = ", ".join(name for name, use in source.columns.items() if not use)
    items += [("Columns not used", unused or "none"), ("Period", source.period or "not known")]
    for reason, rows in source.left_out.items():
        runs = row_runs(rows)
        items += [
            (f"Rows left out {reason}", ", ".join(runs[start : start + _RUNS_IN_A_CELL]))
            for start in range(0, len(runs), _RUNS_IN_A_CELL)
        ]
    if not source.left_out:
        items.append(("Rows left out", "none"))
    return pd.DataFrame([item for item in items if item[1]], columns=["Item", "Value"])


def source_lines(source: Source) -> list[str]:
    """The same for a terminal, where a long list of rows stops short."""
    frame = source_frame(source)
    cut = set(frame.Item[frame.Item.duplicated()])
    return [
        f"{item}: {value}{', ... (--json lists all)' * (item in cut)}"
        for item, value in frame.drop_duplicates("Item").itertuples(index=False)
    ]


def fits_frame(fits: Sequence[Fit]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "family": fit.family,
            "parameters": ", ".join(f"{k} = {number(v)}" for k, v in fit.parameters.items()),
            "mean": number(fit.mean),
            "AIC": round(fit.aic, 1),
            "AIC above best": round(fit.aic - fits[0].aic, 1),
        }
        for fit in fits
    )


def as_json(claims: Claims) -> dict[str, Any]:
    fits = [
        {
            "family": fit.family,
            "parameters": fit.parameters,
            "threshold": fit.threshold,
            "aic": fit.aic,
        }
        | {"mean": fit.mean if fit.mean < math.inf else "inf"}
        for fit in fits_of(claims)
    ]
    sizes = {"min": float(claims.amounts.min()), "max": float(claims.amounts.max())}
    counts = {"count": len(claims), "mean": claims.mean, **sizes, "rate": claims.rate}
    source = claims.source and dataclasses.asdict(claims.source)
    account = {"notes": sentences(claims)[1:], "warnings": claims.warnings, "source": source}
    return counts | account | {"fits": fits}


def observed_tail(claims: Claims, most: int) -> tuple[Array, Array]:
    """Some amounts from the largest down, and the chance of exceeding each."""
    order = np.argsort(-claims.amounts)
    amounts, weights = claims.amounts[order], claims.unit_weights[order]
    probabilities = (weights.cumsum() - weights / 2) / weights.sum()
    shown = np.unique(np.geomspace(1, len(amounts), most).round().astype(int) - 1)
    return amounts[shown], probabilities[shown]


def tail_figure(claims: Claims) -> Any:
    """The chance of exceeding each amount, observed and fitted."""
    from treatyopt._output.charts.pictures import Picture, tidy

    picture = Picture(figsize=(8, 4.4), layout="constrained")
    panel = picture.subplots()
    amounts, probabilities = observed_tail(claims, 600)
    panel.loglog(amounts, probabilities, ".", color="black", markersize=4, label="Observed")
    levels = np.geomspace(np.quantile(claims.amounts, 0.02), 3 * amounts[0], 200)
    for fit in fits_of(claims):
        panel.plot(levels, fit.severity.sf(levels), linewidth=1, label=fit.family.capitalize())
    panel.set(xlim=levels[[0, -1]], ylim=(max(probabilities[0], 1e-12) / 10, 1.3))
    panel.set(xlabel="Amount", ylabel="Chance that a claim is larger")
    panel.legend(frameon=False, loc="lower left")
    tidy(panel)
    return picture
