"""Several rows of one claim: its payments, or its valuations."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.claims import names
from treatyopt._files.claims.columns import holds_dates
from treatyopt._files.claims.development import Valuations
from treatyopt._files.claims.listing import CLAIM_ID, DATE, VALUATION, Listing
from treatyopt._files.tables.cells import (
    Column,
    Mask,
    distinct,
    filled_down,
    is_blank,
    is_pending,
    shown,
)
from treatyopt._files.tables.dates import is_date, read_dates
from treatyopt._files.tables.header import is_value
from treatyopt._files.tables.numbers import read_numbers
from treatyopt._files.tables.totals import total_among

_MOST_HEADS = 20  # of damage; a column with more labels describes each claim

Groups = NDArray[np.intp]  # the same number for each row of a claim


def one_row_a_claim(
    listing: Listing, rows: str | None, day_first: bool | None
) -> Valuations | None:
    """Add up each claim's rows or keep its latest, as `rows` says. If it does not say, ask."""
    if rows == "claims":
        return None
    name = listing.find(CLAIM_ID) or _id_column(listing, asked=rows is not None)
    if name is None:
        if rows is None:
            return None
        raise InputError(
            f"No one column names the claims. Give `id_column`: one of {listing.names()}."
        )
    _carry_ids_down(listing, name, must_know=rows is not None)
    if rows is None and len(set(listing.cells[name].to_numpy())) == len(listing.cells):
        return None
    groups, nameless = _groups(listing.cells[name])
    if rows is None:
        _refuse_repeats(listing, name, groups)
        return None
    listing.use(name, CLAIM_ID.use)
    if nameless.any():
        listing.notes.append(
            f"A row with no ID is a claim of its own ({listing.listed(nameless)})."
        )
    if rows == "sum":
        _add_up(listing, name)
        return None
    return _keep_latest(listing, groups, day_first)


def _groups(ids: Column) -> tuple[Groups, Mask]:
    cells, places = distinct(ids)
    texts = [shown(cell).upper() for cell in cells]  # one ID may be a number here and text there
    nameless = np.array([is_blank(text) or is_pending(text) for text in texts], bool)[places]
    same = pd.factorize(np.array(texts, dtype=object))[0]
    return np.where(nameless, len(cells) + np.arange(len(places)), same[places]), nameless


def _carry_ids_down(listing: Listing, name: str, must_know: bool) -> None:
    """Reports and merged cells often give the ID on only the first row of each claim."""
    ids = listing.cells[name].to_numpy()
    goes_on = (ids == "") & ~np.isnan(listing.amounts)
    for date in _date_columns(listing, "loss", "plain") if goes_on.any() else ():
        dates = listing.cells[date].to_numpy()
        goes_on &= (dates == "") | (dates == np.roll(dates, 1))
    if goes_on.sum() >= max(2, len(ids) / 10):
        listing.replace(name, filled_down(listing.cells[name], goes_on))
        listing.notes.append(f"A row with no {name!r} belongs to the claim above it.")
    elif must_know:
        problem = (
            "and no date of its own, so it may be a claim or a part of the one above. Fill in its "
            'ID, or give `rows` = "claims" if each row is a claim.'
        )
        listing.refuse(goes_on, name, problem)


def _later_rows(groups: Groups) -> Mask:
    return pd.Series(groups).duplicated().to_numpy()


def _is_constant_within(groups: Groups, column: Column) -> bool:
    pairs = pd.DataFrame({"group": groups, "cell": distinct(column)[1]})[column.to_numpy() != ""]
    return not pairs.drop_duplicates()["group"].duplicated().any()


def _date_columns(listing: Listing, *roles: str) -> list[str]:
    given = listing.declared(DATE) if "loss" in roles else []
    return given + [
        name
        for name in listing.unused()
        if names.date_role(name) in roles and holds_dates(name, listing.samples[name])
    ]


def _id_column(listing: Listing, asked: bool) -> str | None:
    """The column that names the claims, and not their policies, events or causes."""

    def are_ids(name: str) -> bool:
        texts = [shown(cell) for cell in listing.samples[name]]
        coded = sum(bool(re.fullmatch(r"[^.,]*\d[^.,]*|\w+(\.\w+){2,}", text)) for text in texts)
        return coded > 0.8 * len(texts) and not holds_dates(name, listing.samples[name])

    for name in listing.unused(names.CLAIM_ID):
        is_bare = names.role(name) != "label"  # "Loss" or "Claim" may be another column of money
        is_money = names.role(name) == "amount"
        if listing.samples[name] and not is_money and (are_ids(name) or not is_bare):
            return name
    dates = _date_columns(listing, "loss", "plain", "treaty")
    others = [
        name
        for name in listing.unused(f"(?!{names.OTHER_ID}).*")
        if names.role(name) in ("unknown", "label") and are_ids(name)
        if listing.headings[name].is_like(names.ANY_ID)
        or (
            names.role(name) == "unknown"
            and all(re.search(r"\D.*\d\d", shown(c)) for c in listing.samples[name])
        )
    ]
    if asked:
        return others[0] if len(others) == 1 else None
    for name in others:
        groups = _groups(listing.cells[name])[0]
        repeats = _later_rows(groups)
        if not repeats.any():
            return None
        # Numbers that start again each year repeat too, but not on one date.
        same_dates = [_is_constant_within(groups, listing.cells[date]) for date in dates]
        if any(same_dates) or (not dates and listing.headings[name].is_like(names.ANY_ID)):
            return name
    return None


def _refuse_repeats(listing: Listing, name: str, groups: Groups) -> None:
    # A row with no amount adds nothing to its claim, whichever way it is read.
    priced = ~np.isnan(listing.amounts)
    if (later := _later_rows(groups[priced])).any():
        same = groups == groups[priced][later][0]
        raise InputError(
            f"Claim {shown(listing.cells[name][same].iloc[0])!r} in column {name!r} has several "
            f'rows ({listing.listed(same)}). Give `rows`: "sum" to add up payments, "latest" to '
            'take the latest valuation, or "claims" if each row is a claim. If another column '
            "names the claims, give `id_column` too."
        )


def _add_up(listing: Listing, name: str) -> None:
    listing.leave_out(np.isnan(listing.amounts), "for a missing amount")
    _leave_out_claims_totals(listing, name)
    groups = _groups(listing.cells[name])[0]
    later, count = _later_rows(groups), len(groups)
    sums, sizes = np.bincount(groups, listing.amounts), np.bincount(groups, np.abs(listing.amounts))
    sums[np.abs(sums) < 1e-12 * sizes] = 0  # payments that were all taken back
    listing.amounts = sums[groups].astype(np.float64)
    _share_dates(listing, groups)
    listing.leave_out(later, "as added to the first row of the same claim", warn=False)
    listing.notes.append(f"{count:,} rows add up to {count - later.sum():,} claims, by {name!r}.")


def _leave_out_claims_totals(listing: Listing, ids: str) -> None:
    """A claim may have a row for each head of damage, and one more for them all."""
    for name in listing.unused():
        if any(map(is_value, listing.samples[name])):
            continue
        groups, (labels, places) = _groups(listing.cells[ids])[0], listing.labels(name)
        if len(labels) > _MOST_HEADS:
            continue
        totals = total_among(groups.astype(np.int64), places, listing.amounts)
        if len(found := np.unique(places[totals])) > 1:
            raise InputError(
                f"Rows with {labels[found[0]]!r} and {labels[found[1]]!r} in column {name!r} are "
                "equal, so one may repeat the other. Choose one with `where`, or give `columns` = "
                f'{{"{name}": "ignore"}} to add them up.'
            )
        listing.leave_out(totals, "as a total, since it is the sum of its claim's other rows")


def _share_dates(listing: Listing, groups: Groups) -> None:
    """A claim's date of loss may stand on only one of its rows."""
    for name in _date_columns(listing, "loss", "plain", "treaty", "report"):
        dates = listing.cells[name].mask(listing.cells[name] == "")
        first = dates.groupby(groups).transform("first")
        listing.replace(name, np.where(dates.notna(), dates, np.where(first.notna(), first, "")))


def _valuation_column(listing: Listing, groups: Groups) -> str:
    for roles in (["valuation"], ["report", "payment", "plain", "treaty", "other"]):
        found = _date_columns(listing, *roles)
        if roles != ["valuation"] or len(found) > 1:
            found = [name for name in found if not _is_constant_within(groups, listing.cells[name])]
        if found:
            break
    if len(found) != 1:
        listed = listing.names(found)
        raise InputError(
            f"No one column dates the valuations. Give `valuation_column`: one of {listed}."
        )
    return found[0]


def _keep_latest(listing: Listing, groups: Groups, day_first: bool | None) -> Valuations:
    name = listing.find(VALUATION) or _valuation_column(listing, groups)
    listing.use(name, VALUATION.use)
    repeated = np.bincount(groups)[groups] > 1
    choices = []
    for times in _times(listing, name, day_first):
        problem = "so its claim's latest valuation is not known. Correct it."
        listing.refuse(np.isnan(times) & repeated, name, problem)
        choices.append(~(times < pd.Series(times).groupby(groups).transform("max").to_numpy()))
    latest = choices[0]
    if not np.array_equal(latest, choices[-1]):
        raise InputError(f"The dates in {name!r} read two ways. Give `day_first`.")
    if (tied := _later_rows(groups[latest])).any():
        same = latest & (groups == groups[latest][tied][0])
        raise InputError(
            f"One claim has its latest valuation more than once in column {name!r} "
            f"({listing.listed(same)}). Keep one row, or give another `valuation_column`."
        )
    _share_dates(listing, groups)
    listing.figures["claims"] = groups.astype(np.float64)
    every = Valuations(listing.figures["claims"], times, listing.amounts, listing.cells)
    listing.leave_out(~latest, "for a later valuation of the same claim", warn=False)
    return every


def _times(listing: Listing, name: str, day_first: bool | None) -> list[Array]:
    """Valuations may be dated, or numbered by their months or years of development."""
    valuations = listing.cells[name]
    if not any(map(is_date, listing.samples[name])):
        numbers = read_numbers(valuations, None, ".,")
        if not numbers.unread.any() and not (numbers.values >= 1e4).any():  # or else a date
            return [numbers.values]
    return [dates.starts for dates in read_dates(valuations, day_first, listing.table.epoch)]
