"""Bring open claims to what they will come to, and count those that are yet to be reported."""

import re
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from treatyopt._core.checks import array_of
from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array
from treatyopt._files.claims.listing import STATUS, Listing
from treatyopt._files.claims.names import role
from treatyopt._files.tables.cells import Cell, Mask, distinct, is_blank, refusal, shown, words

Development = Literal["estimate"] | Array

_MOST_MOVEMENT = 0.05
_MOST_AGE = 100  # a valuation that is a larger number is a year
_OPEN = (
    r"(re ?)?open(ed)?|o|r|active|pending|outstanding|offen|ouverte?|en cours|abiert[oa]|apert[oa]"
)
_CLOSED = (
    r"(re ?)?closed?( .*)?|c|settled|final(i[sz]ed)?|paid|withdrawn|declined|rejected|geschlossen"
    r"|erledigt|clos|clotur[eé]e?|ferm[eé]e?|cerrad[oa]|chius[oa]"
)
_YES, _NO = ("1", "true", "yes", "y"), ("0", "false", "no", "n")


def checked_development(given: Any) -> Development | None:
    if given is None or (isinstance(given, str) and given in ("estimate", "none")):
        return "estimate" if given == "estimate" else None
    if (
        getattr(given, "development_grain", "Y") != "Y"
        or getattr(given, "is_cumulative", 1) is False
    ):
        raise InputError(
            "`development` needs yearly factors to ultimate. Give the `cdf_` of a triangle with "
            "yearly development, and not its `ldf_`."
        )
    factors = array_of(given)
    is_a_list = factors.size == max(factors.shape, default=0) > 0
    if not (is_a_list and ((factors >= 0.3) & (factors <= 50)).all()):
        raise InputError(
            '`development` must be "estimate", "none", or factors to ultimate by age in years from '
            f"0.3 to 50, such as [2, 1.5, 1.2, 1.05], not {given!r}."
        )
    return factors.ravel()


def _are_open(listing: Listing, rows: pd.DataFrame) -> Mask:
    """By a column of status, or else by what is outstanding. With neither, all are open."""
    names = listing.declared(STATUS) or [
        name
        for pattern in STATUS.headings
        for name in listing.unused(pattern)
        if any(_is_open(cell, name) is not None for cell in listing.samples[name])
    ]
    for name in names[:1]:
        listing.use(name, STATUS.use)
        cells, places = distinct(rows[name])
        states = [_is_open(cell, name) for cell in cells]
        if None in states:
            problem = (
                'so it is not known whether its claim is open. Write "open" or "closed", or give '
                f'`columns` = {{"{name}": "ignore"}} to develop every claim.'
            )
            raise refusal(rows[name], cells[states.index(None)], problem)
        return np.array(states, dtype=bool)[places]
    others = [name for name in listing.headings if listing.uses.get(name) != "ignored"]
    for name in [name for name in others if role(name) == "reserve"][:1]:
        _note(listing, f"A claim is open if it has anything in {name!r}.")
        return np.nan_to_num(listing.read(rows[name]).values) != 0
    _note(listing, "No column says which claims are closed, so all are taken as open.")
    return np.ones(len(rows), dtype=bool)


def _note(listing: Listing, text: str) -> None:
    listing.notes += [] if text in listing.notes else [text]


def _is_open(cell: Cell, heading: str) -> bool | None:
    text, name = words(shown(cell)), words(heading).split()
    if re.fullmatch(_OPEN, text) or re.fullmatch(_CLOSED, text):
        return bool(re.fullmatch(_OPEN, text))
    if "open" in name:
        return text in _YES if text in (*_YES, *_NO) else None
    if any(re.fullmatch("clos.*|settle.*", word) for word in name):  # a flag, or the date
        return is_blank(cell) or text in _NO
    return None


class Valuations(NamedTuple):
    """Every row of a file that values its claims several times."""

    claims: Array  # a number for each
    times: Array  # as years, or as ages
    amounts: Array
    rows: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        columns = {"claims": self.claims, "times": self.times, "amounts": self.amounts}
        return pd.DataFrame(columns).dropna().sort_values("times", kind="stable")

    @property
    def movement(self) -> float:
        """Of the claims that were valued again, from their first amounts to their last."""
        claims = (
            self.table.groupby("claims").amounts.agg(["first", "last", "size"]).query("size > 1")
        )
        return (
            float(claims["last"].sum() / claims["first"].sum() - 1)
            if claims["first"].any()
            else 0.0
        )


class Developed(NamedTuple):
    factors: Array  # for each claim
    reported: dict[int, float]  # the share of each year's claims that are in the file so far


def refuse_moving_amounts(listing: Listing, valuations: Valuations) -> None:
    if abs(valuations.movement) > _MOST_MOVEMENT and _are_open(listing, listing.cells).any():
        raise InputError(
            f"The file's own valuations move its claims by {valuations.movement:+.0%}, so open "
            'claims will move too. Give `development`: "estimate" to take factors from those '
            'valuations, a list of factors to ultimate by age, or "none" to take the amounts as '
            "they stand."
        )


def developed(
    listing: Listing,
    development: Development,
    valuations: Valuations | None,
    times: Array | None,
    last_year: float | None,
) -> Developed:
    """`times` are those of the losses. With no valuations, the file is as at `last_year`."""
    if times is None or np.isnan(times).any():
        raise InputError("`development` needs a date of loss for every claim. Give `date_column`.")
    years, reported = np.floor(times), dict[int, float]()
    last_year = last_year or float(years.max())
    if valuations is not None:
        triangle = _Triangle(
            valuations, _are_open(listing, valuations.rows), listing.figures["claims"], years
        )
        last_year = triangle.last_year
    if isinstance(development, str):
        if valuations is None:
            raise InputError(
                '`development` = "estimate" needs several valuations of the same claims. Give '
                "`valuation_column`, or give the factors as a list."
            )
        development, shares = triangle.factors_to_ultimate(), triangle.shares_reported()
        ages = range(len(shares))
        reported = {int(last_year) - age: float(shares[age]) for age in ages if shares[age] != 1}
    ages_of_claims = (last_year - years).astype(np.intp).clip(0, len(development))
    is_open = _are_open(listing, listing.cells)
    factors = np.where(is_open, np.append(development, 1.0)[ages_of_claims], 1.0)
    listing.notes.append(
        f"{int(is_open.sum()):,} open claims are developed from the end of "
        f"{last_year:.0f}, by {', '.join(f'{each:.4g}' for each in development)} at ages from 0."
    )
    if reported:
        shares_in_words = ", ".join(f"{share:.0%} of {year}" for year, share in reported.items())
        listing.notes.append(f"The claims reported so far are taken to be {shares_in_words}.")
    return Developed(factors, reported)


class _Triangle:
    """Each claim at the end of each year. It keeps its last valuation until it has another."""

    def __init__(self, valuations: Valuations, is_open: Mask, claims: Array, years: Array) -> None:
        table = valuations.table.assign(is_open=pd.Series(is_open))
        table = table.join(pd.Series(years, claims, name="origin"), on="claims", how="inner")
        if table.times.max() <= 12 * _MOST_AGE:  # they are numbered by development
            step = 12 if (table.times % 12 == 0).all() else 1
            if (table.times % 1).any() or table.times.max() > step * _MOST_AGE:
                raise InputError(
                    "The valuations must be dates, years, or whole years of development."
                )
            table["times"] = table.origin + (table.times - table.times.min()) / step
        table["age"] = (np.floor(table.times) - table.origin).clip(lower=0).astype(int)
        self._first_year, self.last_year = np.floor([table.times.min(), table.times.max()])
        ages = np.arange(int(self.last_year - table.origin.min()) + 1)
        latest = table.drop_duplicates(["claims", "age"], keep="last").astype({"is_open": float})
        wide = [
            latest.pivot(index="claims", columns="age", values=k) for k in ("amounts", "is_open")
        ]
        self._amounts, self._open = (
            each.reindex(columns=ages).ffill(axis=1).to_numpy() for each in wide
        )
        calendar = table.groupby("claims").origin.first().to_numpy()[:, None] + ages[:-1]
        self._is_seen = (calendar >= self._first_year) & (calendar < self.last_year)  # to the next

    def factors_to_ultimate(self) -> Array:
        """Of open claims, by volume. Those that close within a year develop no further."""
        ages = self._is_seen.shape[1]
        if not (self._is_seen & ~np.isnan(self._amounts[:, :-1])).any():
            raise InputError(
                '`development` = "estimate" needs valuations of the same claims in different '
                "years. Give the factors as a list."
            )
        factors = np.ones(ages + 1)
        for age in reversed(range(ages)):
            known = self._is_seen[:, age] & ~np.isnan(self._amounts[:, age])
            was_open = self._open[known, age] > 0
            now, later = self._amounts[known, age], self._amounts[known, age + 1]
            ultimate = later * np.where(self._open[known, age + 1] > 0, factors[age + 1], 1.0)
            # What closed claims add when they reopen is spread over the open ones.
            if (base := now[was_open].sum()) > 0:
                factors[age] = (ultimate.sum() - now[~was_open].sum()) / base
            else:
                factors[age] = factors[age + 1]
        return factors[:-1]

    def shares_reported(self) -> Array:
        """At each age, by a chain ladder on the numbers of claims."""
        is_known = ~np.isnan(self._amounts)
        now, later = (
            (self._is_seen & each).sum(axis=0) for each in (is_known[:, :-1], is_known[:, 1:])
        )
        if ((now == 0) & (later > 0)).any():
            raise InputError(
                "No claim is reported at the youngest ages, so those that recent years lack cannot "
                "be counted. Leave those years out with `last_year`, and give the factors."
            )
        return np.asarray((now.clip(1) / later.clip(1))[::-1].cumprod()[::-1])
