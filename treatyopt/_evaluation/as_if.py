"""What a programme would have paid in the company's past years, beside the model's figures."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from treatyopt._core.amounts import CEDED, COMMISSIONS, COST, REINSTATEMENTS, Amount
from treatyopt._core.errors import UnsupportedError
from treatyopt._core.progress import showing
from treatyopt._core.text import counted, number
from treatyopt._core.typing import Array
from treatyopt._engines.cession import KINDS, cede
from treatyopt._engines.years.distribution import Distribution
from treatyopt._engines.years.in_order import in_order
from treatyopt._evaluation.calculation import Calculation
from treatyopt._evaluation.history import History, Listings
from treatyopt._treaties.contract import Contract, Cover
from treatyopt_solvers.cession import Ceded

UNLIKELY = 0.01  # a burning cost with a smaller chance is worth a warning
_HISTORIES = 20_000  # that are drawn from the model, to see what chance allows


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AsIf:
    """The result of `Evaluation.as_if`. docs/prices.md defines the columns.

    Attributes
    ----------
    years : DataFrame
        A row for each past year, with its gross, ceded and net losses on today's exposure.
    layers : DataFrame
        A row for each cover, with its burning cost beside the model's expected recoveries.
    notes : tuple of str
        What the past years lack, and the `warnings`.
    warnings : tuple of str
        Where the past and the model disagree by more than chance allows, and what was left out.
    """

    years: pd.DataFrame
    layers: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        shown = self.layers[
            ["treaty", "burning_cost", "expected_recoveries", "low", "high", "p_value"]
        ]
        tables = [
            t.to_string(float_format=number, na_rep="") for t in (self.years, shown) if len(t)
        ]
        return "\n\n".join([*tables, *self.notes])

    def __repr__(self) -> str:
        return f"<AsIf for {self.years.index[0]} to {self.years.index[-1]}>"


@showing("Going through the past years")
def as_if(calculation: Calculation, claims: Listings, events: Listings) -> AsIf:
    case, business = calculation.case, calculation.basis.market.business
    if case.contract.deficit_share is not None:
        raise UnsupportedError("Deficit support cedes no claims, so it has no as-if years.")
    history, covers = History(business, claims, events), case.contract.covers
    for cover in covers:
        history.check_can_pass_through(cover)
    shape = len(covers), len(history.years)
    gross, for_events, past = np.zeros(shape[1]), np.zeros(shape), Ceded(*np.zeros((4, *shape)))
    for column, year in enumerate(history.years):
        losses = history.losses(year)
        gross[column] = losses.amounts @ business.segments.usual_values @ losses.counts
        on_each = cede(covers, losses)
        for total, own in zip(past, on_each, strict=True):
            total[:, column] = own.sum(axis=1)
        for_events[:, column] = on_each.paid[:, losses.kinds == KINDS["event"]].sum(axis=1)

    gaps = history.gaps(Cover(lines=business.names))
    layers = _layers(calculation, history, past.paid, for_events)
    years = _years(calculation, history, gross, past, layers.burning_cost.dropna().index)
    if not (any(source.per != "loss" for source in gaps) or business.has_year_end_losses):
        cost = _total(case.contract, COST, past, range(len(covers)))
        years["profit"] = case.market.income - case.contract.premium - gross - cost
    warnings = [*filter(None, [history.left_out()]), *_disagreements(layers, len(years))]
    lacking = (
        f"The past years have {', and '.join(gaps.values())}. "
        "The model's figures beside them are for the same losses."
    )
    return AsIf(
        years=years,
        layers=layers,
        notes=(*filter(None, [lacking if gaps else None, history.taken_as_quiet()]), *warnings),
        warnings=tuple(warnings),
    )


def _total(contract: Contract, amount: Amount, past: Ceded, places: Iterable[int]) -> Array:
    weights, figures = contract.weights(amount), (past.paid, past.reinstated, past.undiscounted)
    own = (weights[k].total(contract.covers[k], *(each[k] for each in figures)) for k in places)
    return sum(own, np.zeros(past.paid.shape[1]))


def _years(
    calculation: Calculation, history: History, gross: Array, past: Ceded, known: pd.Index
) -> pd.DataFrame:
    contract, paid = calculation.case.contract, past.paid

    def total(amount: Amount) -> Array:
        return _total(contract, amount, past, known - 1)

    columns = {"gross": gross, "ceded": total(CEDED), "net": gross - total(CEDED)}
    columns["reinstatement_premiums"] = total(REINSTATEMENTS)
    if any(cover.commission for cover in contract.covers):
        columns["commission_adjustment"] = total(COMMISSIONS)
    columns |= {f"ceded_{k}": contract.covers[k - 1].share * paid[k - 1] for k in known}
    return pd.DataFrame(columns, pd.Index(history.years, name="year"))


def _layers(
    calculation: Calculation, history: History, paid: Array, for_events: Array
) -> pd.DataFrame:
    case, treaty = calculation.case, calculation.treaty
    covers, stored = case.contract.covers, calculation.basis.years.of(case.market.business)
    complete = not history.gaps(Cover(lines=case.market.business.names))
    listed = (
        None
        if complete
        else in_order(stored.sample, covers, partial(history.select, stored.sample)).paid
    )
    rows: dict[int, dict[str, object]] = {}
    for place, cover in enumerate(covers):
        if not cover.share or cover.per == "reserves":
            continue
        row = rows.setdefault(place + 1, {"name": treaty.cover_names()[place] or ""})
        row["treaty"] = treaty.parts()[place].notation()
        row["losses"] = "; ".join(history.gaps(cover).values()) or "all"
        if history.listings.keys().isdisjoint(history.sources(cover)):
            continue
        whole = stored.payments(covers)[place].paid
        simulated = cover.share * (whole if listed is None else listed[place])
        years = stored.distribution(simulated)
        expected = years.mean()
        if listed is None or np.allclose(simulated, cover.share * whole):
            expected = case.moments.of_cover(covers, place, "recoveries", long_run=False)
        weights = history.experience(cover)
        for_the_rest = np.average(paid[place] - for_events[place], weights=weights)
        burning_cost = cover.share * float(for_events[place].mean() + for_the_rest)
        row |= {
            "burning_cost": burning_cost,
            "expected_recoveries": expected.value,
            "expected_recoveries_error": expected.error,
            "years_hit": int(np.count_nonzero(paid[place])),
            **_by_chance(years, float(weights.sum()), burning_cost),
        }
    columns = ["name"] if any(treaty.cover_names()) else []
    columns += ["treaty", "burning_cost", "expected_recoveries"]
    columns += ["expected_recoveries_error", "low", "high", "p_value", "years_hit", "losses"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="cover"), columns)


def _by_chance(simulated: Distribution, years: float, burning_cost: float) -> dict[str, float]:
    """Where the model puts the mean of so many years, and how rarely it is as far out as this."""
    means = simulated.means_of(max(round(years), 1), _HISTORIES, np.random.default_rng(0))
    slack = 1e-9 * burning_cost
    sides = means.values <= burning_cost + slack, means.values >= burning_cost - slack
    chance = 2 * min(Distribution(side).mean().value for side in sides)
    low, high = means.quantile(UNLIKELY / 2), means.quantile(1 - UNLIKELY / 2)
    return {"low": low, "high": high, "p_value": float(np.clip(chance, 2 / _HISTORIES, 1))}


def _disagreements(layers: pd.DataFrame, years: int) -> list[str]:
    return [
        f"Over {counted(years, 'past year')}, {row['treaty']} would have paid "
        f"{number(row['burning_cost'])} a year, and the model expects "
        f"{number(row['expected_recoveries'])}. By chance alone it would lie from "
        f"{number(row['low'])} to {number(row['high'])}, 99 times in 100. Check the model's "
        "severity and rate, and the indexation of the past claims."
        for row in layers.to_dict("records")
        if not math.isnan(row["p_value"]) and row["p_value"] < UNLIKELY
    ]
