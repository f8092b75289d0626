"""A workbook that asks a broker for quotes. It has the terms alone, and nothing of the model."""

import math
from os import PathLike
from pathlib import Path
from typing import Any

from treatyopt._core.checks import check_type
from treatyopt._core.errors import InputError
from treatyopt._core.files import replacing
from treatyopt._core.terms import settled
from treatyopt._core.text import money
from treatyopt._files.quotes.notation import OTHER_COVERS
from treatyopt._output.summary import Cell, Number, Table
from treatyopt._output.workbook import one_table
from treatyopt._report.wording import retention_and_limit
from treatyopt._results.summary.terms import placed
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.layers import ExcessOfLoss
from treatyopt._treaties.treaty import Treaty, check_is_settled, is_priced

_TO_FILL_IN = ("Reinsurer", "100% premium", "Commission")
_HOW = (
    "Please fill in the reinsurer, and the premium for all of the cover or the commission. "
    "Copy a row for each further reinsurer."
)


def write_quote_request(
    treaty: Treaty,
    path: str | PathLike[str],
    *,
    currency: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write a workbook for a broker, with a row of terms for each cover and no price or loss cost.

    Once it is filled in, `read_quotes` reads the quotes for its layers.

    Parameters
    ----------
    treaty : Treaty
        Every term must be a number. A lone cover needs no premium.
    path : str or path
        A file name that ends in ".xlsx".
    currency : str, optional
        The unit of the amounts, such as "EUR m", for the headings.
    overwrite : bool, default False
        Whether to replace a file that is already there.

    Examples
    --------
    >>> import treatyopt as to
    >>> cat = to.ExcessOfLoss(retention=20, limit=100, per="event", reinstatements=1)
    >>> to.write_quote_request(cat, "request.xlsx", currency="EUR m")
    """
    check_type("treaty", treaty, Treaty, "ExcessOfLoss(retention=20, limit=100)")
    check_type("path", path, str | PathLike, '"request.xlsx"')
    check_type("currency", currency, str | None, '"EUR m"')
    if (path := Path(path)).suffix.lower() != ".xlsx":
        raise InputError(f"{path} would be a workbook. Give it a name that ends in .xlsx.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Choose another name, or overwrite=True.")
    book = quote_request(treaty, currency)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as scratch:
        book.save(scratch)


def quote_request(treaty: Treaty, currency: str | None) -> Any:
    check_is_settled(treaty if is_priced(treaty) else treaty.replace(premium=0))
    names = [
        n for n, cover in zip(treaty.cover_names(), treaty.covers(), strict=False) if cover.share
    ]
    stages = sorted({cover.stage for _, cover in placed(treaty)})
    unit, rows = f" ({currency})" if currency else "", list[dict[str, Cell]]()
    for name, (part, cover) in zip(names, placed(treaty), strict=True):
        row: dict[str, Cell] = {
            "Name": name,
            "Inuring order": _amount(stages.index(cover.stage) + 1),
            "Lines": " + ".join(cover.lines or ["all"]),
        }
        row |= _terms(part, cover, unit) | {"Brokerage": _share(cover.brokerage)}
        rows.append(row)
    if not rows:
        raise InputError(f"There is nothing to quote in {treaty}. Give a treaty that cedes claims.")
    used = [
        h for h in rows[0] if any(getattr(row[h], "value", row[h]) for row in rows) or "Ret" in h
    ]
    blanks = [f"{h}{unit}" if "premium" in h else h for h in _TO_FILL_IN]
    if not any(cover.shares_premium for _, cover in placed(treaty)):
        blanks.remove("Commission")
    cells = [[*(row[h] for h in used), *[None] * len(blanks)] for row in rows]
    return one_table(Table("Request for quotes", [*used, *blanks], cells, sheet="Quotes"), _HOW)


def _terms(part: Treaty, cover: Cover, unit: str) -> dict[str, Cell]:
    layer = part if isinstance(part, ExcessOfLoss) else None
    retention, limit = map(_amount, retention_and_limit(cover))
    kind = type(part).form.type
    has_amounts = layer or cover.is_surplus or not (cover.shares_premium or cover.subject_premium)
    most = settled(layer.aggregate_limit) if layer else math.inf
    return {
        "Per": cover.per if layer else OTHER_COVERS[kind],
        f"Retention{unit}": retention if has_amounts else None,
        f"Limit{unit}": limit if has_amounts else None,
        "Share placed": _share(cover.share),
        "Reinstatements": _reinstatements(layer) if layer else None,
        f"Annual deductible{unit}": _amount(cover.deductible) if layer else None,
        f"Annual limit{unit}": _amount(most) if most < math.inf else None,
        f"Franchise{unit}": _amount(cover.franchise) if layer else None,
        "Index clause": str(cover.index_clause or ""),
        "Wording": None if layer else part.notation(),
    }


def _reinstatements(layer: ExcessOfLoss) -> str:
    def at(rate: object) -> str:
        return f"@ {100 * settled(rate):.12g}%" if rate else "free"

    if layer.reinstatement_rates:
        return ", ".join(f"1 {at(rate)}" for rate in layer.reinstatement_rates)
    count = 0.0 if layer.reinstatement_rates == () else layer.reinstatements
    return f"{money(count)} {at(layer.reinstatement_rate)}" if count else "nil"


def _amount(amount: float) -> Cell:
    return Number(amount, money(amount), in_words=amount == math.inf)


def _share(share: float) -> Number:
    return Number(share, f"{share:.1%}", "0.0%")
