"""Write a programme as OED."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from treatyopt._core.checks import check_type
from treatyopt._core.errors import InputError
from treatyopt._core.files import write_text
from treatyopt._core.terms import settled
from treatyopt._core.text import as_a_csv_cell, printable
from treatyopt._evaluation.evaluation import evaluate
from treatyopt._files.oed import fields as oed
from treatyopt._model.market import Market
from treatyopt._pricing.prices import FlatPremium, RateOnLine
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.layers import ExcessOfLoss, StopLoss
from treatyopt._treaties.placement import Placement
from treatyopt._treaties.quota_share import QuotaShare
from treatyopt._treaties.surplus import Surplus
from treatyopt._treaties.treaty import Treaty, check_is_settled, is_dropped

_VERSION = "4.0.0"  # the earliest that has every field below
_LONGEST_NAME, _LONGEST_LINE, _MOST_REINSTATEMENTS = 30, 20, 255
_AMOUNTS = (*oed.RISK, *oed.OCCURRENCE, "OccFranchiseDed", *oed.AGGREGATE, "ReinsPremium")

Row = dict[str, Any]


def write_oed(
    treaty: Treaty,
    folder: str | PathLike[str],
    *,
    currency: str | None = None,
    unit: float | None = None,
    market: Market | None = None,
    overwrite: bool = False,
) -> None:
    """Write a programme as `ri_info.csv` and `ri_scope.csv`, for a catastrophe model.

    Parameters
    ----------
    treaty : Treaty
        Of quota shares, layers and stop losses. A term that OED cannot carry is refused by name.
    folder : str or path
        Where to write them. It is made if need be.
    currency : str, optional
        A code such as "EUR". By default it is that of the market.
    unit : float, optional
        What an amount of 1 is in that currency, such as 1e6. By default it is what the market's
        currency states, or else 1.
    market : Market, optional
        It is needed to settle a price or a loss ratio, and it names the lines of a cover on all.
    overwrite : bool, default False
        Whether to replace files that are already there.

    Examples
    --------
    >>> import treatyopt as to
    >>> cat = to.ExcessOfLoss(retention=20, limit=100, per="event", premium=5)
    >>> to.write_oed(cat, "oed", currency="EUR", unit=1e6)
    >>> print(to.read_oed("oed", unit=1e6))
    100 xs 20 per event for 5
    """
    check_type("treaty", treaty, Treaty, "ExcessOfLoss(retention=20, limit=100, premium=5)")
    check_type("folder", folder, str | PathLike, '"oed"')
    check_type("market", market, Market | None, "Market(lines=..., ...)")
    check_is_settled(treaty)
    label = market.currency if market else None
    code = oed.unit_of(label).currency if currency is None else currency
    if not (isinstance(code, str) and re.fullmatch("[A-Z]{3}", code)):
        raise InputError('OED needs a `currency` of three capitals, such as "EUR".')
    unit, folder = oed.checked_unit(unit, label), Path(folder)
    for name in (oed.INFO, oed.SCOPE):
        if (folder / name).exists() and not overwrite:
            raise InputError(f"{folder / name} exists. Choose another folder, or overwrite=True.")
    info, scope = list[Row](), list[Row]()
    for number, (row, lines) in enumerate(_rows(treaty, market), start=1):
        amounts = {name: _written(row.get(name, 0.0) * unit) for name in _AMOUNTS}
        common = {"ReinsNumber": number, "OEDVersion": _VERSION}
        info.append(common | row | amounts | {"ReinsCurrency": code})
        scope += [common | {"LOB": line} for line in lines]
    if not info:
        raise InputError(f"There is nothing to write of {treaty}. Give a treaty that cedes claims.")
    folder.mkdir(parents=True, exist_ok=True)
    write_text(folder / oed.INFO, _as_csv(info))
    write_text(folder / oed.SCOPE, _as_csv(scope))


def _rows(treaty: Treaty, market: Market | None) -> Iterator[tuple[Row, Sequence[str]]]:
    """Each cover's fields, in the model's unit, and its lines."""
    parts, covers = treaty.parts(), treaty.covers()
    rows = zip(parts, covers, treaty.placements(), strict=False)
    for part, cover, placement in (row for row in rows if not is_dropped(row[0])):
        _check_is_carried(part, cover, placement)
    if market and covers:
        contract = evaluate(market, treaty).contract
        covers, premiums = list(contract.covers), list(contract.premiums)
    else:
        premiums = list(map(_plain_premium, parts, covers))
    stages = sorted(
        {c.stage for part, c in zip(parts, covers, strict=False) if not is_dropped(part)}
    )
    for part, cover, premium, name in zip(
        parts, covers, premiums, treaty.cover_names(), strict=False
    ):
        if is_dropped(part):
            continue
        row: Row = {
            "ReinsLayerNumber": 1,
            "ReinsName": printable(name or "")[:_LONGEST_NAME],
            "ReinsPeril": oed.ALL_PERILS,
            "CededPercent": 1,
            "PlacedPercent": _written(cover.share),
            "InuringPriority": stages.index(cover.stage) + 1,
            "UseReinsDates": "N",
            "ReinsPremium": premium,
            **dict.fromkeys(["RiskLevel", "Reinstatement", "ReinstatementCharge"], ""),
        }
        yield row | _terms(part, cover), list(map(_line, cover.lines or [""]))


def _terms(part: Treaty, cover: Cover) -> Row:
    if isinstance(part, QuotaShare):
        return {"ReinsType": "QS", oed.OCCURRENCE.limit: cover.event_limit}
    if isinstance(part, StopLoss):
        amounts = cover.deductible, cover.annual_limit
        return {"ReinsType": "AXL", **dict(zip(oed.AGGREGATE, amounts, strict=True))}
    assert isinstance(part, ExcessOfLoss)
    rates, count = part.reinstatement_rates, settled(part.reinstatements)
    count = count if rates is None else len(rates)
    return {
        "ReinsType": oed.TYPES[cover.per],
        "RiskLevel": "LOC" if cover.per == "claim" else "",
        **dict(zip(oed.LEVELS[cover.per], (cover.retention, cover.limit), strict=True)),
        **dict(zip(oed.AGGREGATE, (cover.deductible, part.aggregate_limit), strict=True)),
        "OccFranchiseDed": cover.franchise,
        "Reinstatement": "" if count == math.inf else int(count),
        "ReinstatementCharge": ";".join(
            _written(settled(rate)) for rate in rates or [part.reinstatement_rate]
        ),
    }


def _check_is_carried(part: Any, cover: Cover, placement: Placement | None) -> None:
    if isinstance(part, Surplus):
        raise InputError(
            f"OED cannot carry the {part.notation()}, since it needs a share for each risk, which "
            "a profile does not give. Write the programme without it."
        )
    if not isinstance(part, QuotaShare | ExcessOfLoss | StopLoss):
        raise InputError(f"OED has no type for {type(part).__name__}. Leave out {part.notation()}.")
    count = getattr(part, "reinstatements", math.inf)
    limits = ("limit", "aggregate_limit", "event_limit")
    uses = {
        "`brokerage`": cover.brokerage,
        "`placement`": placement,
        "`index_clause`": cover.index_clause,
        "`franchise` for each claim": cover.per == "claim" and cover.franchise,
        "loss corridor (`corridor_start`)": cover.corridor_width,
        "`loss_ratio_cap`": cover.shares_premium and cover.annual_limit < math.inf,
        "sliding scale or profit commission in the `premium`": cover.commission,
        f"{count:g} `reinstatements`": count < math.inf
        and (count % 1 or count > _MOST_REINSTATEMENTS),
        **{f"`{name}` of 0": getattr(part, name, None) == 0 for name in limits},
    }
    for term in filter(uses.get, uses):
        raise InputError(
            f"OED cannot carry the {term} of {part.notation()}. To hand the cover over without "
            "that, change it first with the treaty's replace."
        )


def _plain_premium(part: Any, cover: Cover) -> float:
    price = part.premium
    if getattr(part, "loss_ratios", None):
        raise InputError(f"OED needs the {part.notation()} in amounts. Give `market`.")
    if isinstance(price, FlatPremium):
        return settled(price.amount) * cover.share
    if isinstance(price, RateOnLine) and cover.line < math.inf:
        return settled(price.rate) * cover.line
    if isinstance(price, float) or is_dropped(part):
        return price if isinstance(price, float) else 0.0
    raise InputError(f"OED needs an amount for the premium of {part}. Give `market` to settle it.")


def _line(name: str) -> str:
    if len(name) > _LONGEST_LINE or as_a_csv_cell(name) != name or name != name.strip():
        raise InputError(
            f"OED cannot carry the line {name!r}. Give it a plain name of up to {_LONGEST_LINE} "
            "characters."
        )
    return name


def _written(amount: float) -> str:
    """With no exponent. An unlimited amount is 0."""
    amount = 0.0 if amount == math.inf else amount
    return np.format_float_positional(amount, precision=15, fractional=False, trim="-")


def _as_csv(rows: Sequence[Row]) -> str:
    writer = csv.DictWriter(text := io.StringIO(), list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: as_a_csv_cell(cell) for name, cell in row.items()} for row in rows)
    return text.getvalue()
