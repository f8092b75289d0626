"""Claims from a file. docs/claims.md states the rules."""

import warnings
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from treatyopt._errors import DataWarning, InputError
from treatyopt._files import columns
from treatyopt._files.cells import is_blank, numbers
from treatyopt._files.period import read_dates, unsteady_counts
from treatyopt._files.sheet import Sheet, read_sheet
from treatyopt._model.claims import Array, Claims
from treatyopt._model.terms import NON_NEGATIVE, POSITIVE, Domain, check_type

_INFLATION = Domain(-0.5, 1, "()", "a yearly rate between -0.5 and 1 (0.03 for 3%)")


def read_claims(
    path: str | PathLike[str],
    *,
    column: str | None = None,
    date_column: str | None = None,
    rate_column: str | None = None,
    limit_column: str | None = None,
    years: float | None = None,
    inflation: float = 0.0,
    to_year: int | None = None,
    threshold: float | None = None,
    negatives: Literal["refuse", "drop"] = "refuse",
    sheet: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
) -> Claims:
    """Read a CSV, TSV or xlsx file of claims, or an event loss table.

    Options are needed only where the file is ambiguous, and an error then names the one to give.
    The rate comes from the dates, from the `years` observed, or from a `rate_column`.
    `inflation` brings each amount to `to_year`, which is the last year by default. Claims below
    a reporting `threshold` are left out. The result's `notes` say what was done.
    """
    for name, text in {"column": column, "date_column": date_column, "sheet": sheet}.items():
        check_type(name, text, str | None, '"Loss"')
    check_type("day_first", day_first, bool | None, "True")
    if decimal not in (".", ",", None) or negatives not in ("refuse", "drop"):
        raise InputError('decimal must be "." or ",", and negatives must be "refuse" or "drop".')
    inflation = _INFLATION.check("inflation", inflation)
    reading = _Reading(read_sheet(Path(path), sheet, separator, column), column, decimal)
    reading.keep_positive(negatives)
    dated = reading.dates(date_column, day_first, needed=years is None or bool(inflation))
    weights = reading.event_rates(rate_column, dated is not None, bool(date_column or years))
    censored = reading.censored(limit_column)
    amounts = reading.amounts.to_numpy()

    factors = np.ones(len(amounts))
    if inflation:
        if dated is None or np.isnan(dated).any():
            raise InputError("Inflation needs a date for every claim. Give `date_column`.")
        target = dated.max() if to_year is None else POSITIVE.check("to_year", to_year)
        factors = (1 + inflation) ** (target - dated)
        reading.notes.append(f"Amounts are inflated at {inflation:.2%} a year to {target:.0f}.")
    elif to_year is not None:
        raise InputError("to_year has no effect without `inflation`. Give both or neither.")
    kept = np.ones(len(amounts), dtype=bool)
    if threshold is not None:
        # Inflation raises the early years' threshold, and later claims must clear that too.
        threshold = NON_NEGATIVE.check("threshold", threshold) * float(factors.max())
        kept = amounts * factors >= threshold
        if not kept.any():
            raise InputError(f"No claim reaches the threshold of {threshold:,.6g}. Lower it.")
        reading.left_out(reading.amounts.index[~kept], f"below the threshold of {threshold:,.6g}")
    rate = reading.rate(kept, weights, None if years is None else POSITIVE.check("years", years))
    for message in reading.warnings:
        warnings.warn(f"{path}: {message}", DataWarning, stacklevel=2)
    claims = Claims(
        amounts=(amounts * factors)[kept],
        weights=None if weights is None else weights[kept],
        rate=rate,
        threshold=threshold,
        censored=None if censored is None else censored[kept],
        notes=(f"Amounts are from column {reading.column!r}.", *reading.notes, *reading.warnings),
    )
    vars(claims).update(_warnings=tuple(reading.warnings))
    return claims


class _Reading:
    """A sheet on its way to claims, with a record of what was done to it."""

    def __init__(self, sheet: Sheet, column: str | None, decimal: str | None) -> None:
        self.cells, self.point_is_usual, self.decimal = sheet.cells, sheet.point_is_usual, decimal
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.years: float | None = None
        self.column = (
            columns.find(self.cells, column, "column")
            if column
            else columns.amount_column(self.cells)
        )
        for reason, rows in columns.not_claims(self.cells, self.column).items():
            self.cells = self.cells.drop(rows)
            if reason != "blank":
                self.left_out(rows, f"as {reason}")
        for name in columns.named_like(self.cells, columns.CURRENCIES):
            if (
                len(codes := {cell.strip().upper() for cell in self.cells[name].unique()} - {""})
                > 1
            ):
                raise InputError(
                    f"Column {name!r} has several currencies ({', '.join(sorted(codes)[:4])}). "
                    "Convert the amounts to one, and remove that column."
                )
        self.amounts = numbers(self.cells[self.column], decimal, self.point_is_usual)
        known = self.amounts.dropna()
        for end in (known.index[-1:], known.index[:1]) if len(known) > 3 else ():
            alone = (
                self.cells.loc[end[0]].drop(self.column).map(is_blank).any()
                or self.cells.shape[1] == 1
            )
            if alone and np.isclose(
                2 * known[end[0]], known.sum(), rtol=1e-3 if len(known) > 30 else 1e-6
            ):
                self._drop(end, "as a total, since it is the sum of the others")

    def left_out(self, rows: "pd.Index[int]", reason: str) -> None:
        if len(rows):
            listed = ", ".join(map(str, rows[:3])) + ", ..." * (len(rows) > 3)
            count = "1 row is" if len(rows) == 1 else f"{len(rows):,} rows are"
            self.warnings.append(f"{count} left out {reason} (row {listed}).")

    def _drop(self, rows: "pd.Index[int]", reason: str) -> None:
        self.left_out(rows, reason)
        self.cells, self.amounts = self.cells.drop(rows), self.amounts.drop(rows)

    def keep_positive(self, negatives: str) -> None:
        negative = self.amounts[self.amounts < 0]
        if len(negative) and negatives == "refuse":
            raise InputError(
                f"Row {negative.index[0]} has a negative amount, {negative.iloc[0]:g}. Net it "
                'against its claim, or give `negatives` = "drop".'
            )
        self._drop(negative.index, "for a negative amount")
        self._drop(self.amounts.index[self.amounts.isna()], "for a missing amount")
        self._drop(self.amounts.index[self.amounts == 0], "for an amount of 0")
        if self.amounts.empty:
            raise InputError(
                f"Column {self.column!r} has no positive amount. Give another `column`."
            )

    def dates(self, given: str | None, day_first: bool | None, needed: bool) -> Array | None:
        """Each claim's year."""
        if given:
            found = [columns.find(self.cells, given, "date_column")]
        else:
            found = [name for name in columns.date_columns(self.cells) if name != self.column]
        if not found or not (needed or given):
            return None
        readings = [read_dates(self.cells[name], day_first) for name in found[:1]]
        with suppress(InputError):
            readings += [read_dates(self.cells[name], day_first) for name in found[1:]]
        dated, period = readings[0]
        if len(readings) < len(found) or any(
            not np.array_equal(dated, y, True) for y, _ in readings
        ):
            self.warnings.append(
                f"There is no rate until you give `date_column`: {', '.join(found)}."
            )
            return None
        if undated := int(np.isnan(dated).sum()):
            self.warnings.append(
                f"{undated:,} of the claims have no date. Check that none is a total."
            )
        if period.end - period.start < 0.3:
            self.warnings.append(
                f"There is no rate, as the dates span only {period}. Give `years`."
            )
            return dated
        self.years = period.end - period.start
        self.notes.append(f"The dates in {found[0]!r} cover {period}.")
        self.warnings += filter(None, [unsteady_counts(dated, period)])
        return dated

    def side_column(self, given: str | None, pattern: str, option: str) -> Array | None:
        found = (
            [columns.find(self.cells, given, option)]
            if given
            else columns.named_like(self.cells, pattern)
        )
        if len(found) != 1 or found[0] == self.column:
            return None
        return (
            numbers(self.cells[found[0]], self.decimal, self.point_is_usual)
            .to_numpy()
            .astype(np.float64)
        )

    def event_rates(self, given: str | None, dated: bool, settled: bool) -> Array | None:
        """The rates of an event loss table. A column named Rate may be another kind of rate."""
        found = columns.named_like(self.cells, columns.RATES)
        if not given and (settled or not found or found == [self.column]):
            return None
        of_events = self.cells.shape[1] == 2 or columns.named_like(
            self.cells, ".*(event|annual|freq).*"
        )
        if not given and (dated or len(found) > 1 or not of_events):
            raise InputError(
                f"Column {found[0]!r} may hold the rates of an event loss table. If it does, give "
                "`rate_column`. If not, give `date_column` or `years`."
            )
        return self.side_column(given, columns.RATES, "rate_column")

    def censored(self, given: str | None) -> NDArray[np.bool_] | None:
        limits = self.side_column(given, columns.LIMITS, "limit_column")
        if limits is None:
            return None
        capped = np.isclose(self.amounts.to_numpy(), limits, 1e-9)
        self.notes.append(f"{capped.sum():,} claims are capped at their policy limit.")
        return capped

    def rate(
        self, kept: NDArray[np.bool_], weights: Array | None, years: float | None
    ) -> float | None:
        if weights is not None:
            if years is not None:
                raise InputError("An event loss table has yearly rates, so leave `years` out.")
            self.notes.append("It is an event loss table, so each loss is weighted by its rate.")
            return float(np.nansum(weights[kept]))
        if years := years or self.years:
            self.notes.append(f"The rate is {kept.sum():,} claims over {years:.4g} years.")
            return float(kept.sum() / years)
        return None
