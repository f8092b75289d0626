"""The steps from a file to a risk profile."""

import math
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from treatyopt._core.checks import POSITIVE, Domain, check_not_a_percentage, check_type
from treatyopt._core.errors import InputError
from treatyopt._core.progress import showing
from treatyopt._core.typing import Array
from treatyopt._files.profiles import meanings, sheet
from treatyopt._files.profiles.amounts import Amounts, read_amounts
from treatyopt._files.profiles.labels import ends_of
from treatyopt._files.profiles.meanings import CURVE, LOSS_RATIO, MEANINGS
from treatyopt._files.tables.cells import Cell, distinct, is_blank, refusal, shown
from treatyopt._files.tables.figures import Bounds, Figures
from treatyopt._files.tables.header import plain
from treatyopt._files.tables.numbers import is_rate, rough_value
from treatyopt._files.tables.opening import Format, Origin, open_table
from treatyopt._files.tables.rows import Codes, Meaning, Rows, expecting
from treatyopt._model.bands import Bands
from treatyopt._model.exposure_curves import (
    C_VALUE,
    NAMED_CURVES,
    Curves,
    ExposureCurve,
    as_curve,
    c_of_name,
)
from treatyopt._model.profile import RiskProfile
from treatyopt._model.source import ProfileSource, Source

_MOST_LOSS_RATIO = 3
_FREQUENCY_CV = Domain(0, 1, "[]", "a coefficient of variation from 0 to 1 (0.08 for 8%)")


@showing("Reading the risk profile")
def read_profile(
    path: str | PathLike[str] | pd.DataFrame,
    *,
    loss_ratio: float | None = None,
    curve: float | str | ExposureCurve | None = None,
    frequency_cv: float = 0.0,
    premium: float | None = None,
    unit: float | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    add: str | Sequence[str] | None = None,
    percent: bool | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
) -> RiskProfile:
    """Read a risk profile, with a row for each band of risks or for each risk.

    A row has a premium and a size. The size is its sum insured, or its total sum insured over its
    number of risks, or else the middle of its band. With a deductible or a limit, its premium is
    for that part of the risk alone.

    Parameters
    ----------
    path : str, path or DataFrame
        A CSV, TSV, xlsx or xls file, or a table in memory.
    loss_ratio : float, optional
        The expected claims over the premium, for the rows that give none.
    curve : float, str or ExposureCurve, optional
        The exposure curve of the rows that give none: a c such as 3, or a name such as "Y2".
    frequency_cv : float, default 0
        The coefficient of variation of one yearly factor on the rates of claims of all bands.
    premium : float, optional
        A total to scale the premiums to, such as next year's, in the unit of the result.
    unit : float, optional
        The unit of the result. With 1e6, both "10m" and 10 under "EUR m" become 10. By default
        amounts stay in the scale of the file's premiums.
    columns : mapping of heading to str, optional
        What columns mean, whatever their headings: "premium", "sum_insured", "total_sum_insured",
        "risks", "from", "to", "band", "loss_ratio", "curve", "deductible", "limit" or "ignore".
    where : mapping of heading to a value or a list of values, optional
        Only the rows with these values are read.
    add : str or list of str, optional
        Columns that name parts of the book, each of which has its own bands.
    percent : bool, optional
        Whether loss ratios with no % sign are in percent.
    sheet : str, optional
        The sheet of a workbook.
    separator : str, optional
        The character between cells.
    decimal : {".", ","}, optional
        The decimal mark of numbers that are written as text.

    Returns
    -------
    RiskProfile
        Its `notes` say what was done, and its `source` lists the columns and the rows left out.

    Examples
    --------
    >>> import pandas as pd
    >>> import treatyopt as to
    >>> made_up = {"Band": ["0 - 1m", "1m - 3m", "Total"], "Premium (m)": [6, 4, 10]}
    >>> profile = to.read_profile(pd.DataFrame(made_up), loss_ratio=0.6, curve="Y2")
    >>> profile.to_frame().sum_insured.tolist(), round(profile.expected_claims, 6)
    ([0.5, 2.0], 6.0)
    """
    frequency_cv = _FREQUENCY_CV.check("`frequency_cv`", frequency_cv)
    form = Format(sheet=sheet, separator=separator, decimal=decimal)
    table = read_table(
        path,
        form,
        loss_ratio=loss_ratio,
        curve=curve,
        percent=percent,
        premium=premium,
        unit=unit,
        columns=columns,
        where=where,
        add=add,
    )
    return table.profile(frequency_cv)


class ProfileTable(NamedTuple):
    """All that was read. It may lack loss ratios or curves, and can still be described."""

    amounts: Amounts
    rows: Codes  # their numbers
    loss_ratios: Array
    curves: Curves
    lacking: str | None  # in words
    notes: tuple[str, ...]
    source: Source

    def profile(self, frequency_cv: float = 0.0) -> RiskProfile:
        if self.lacking:
            raise InputError(self.lacking)
        bands = Bands(
            sums_insured=self.amounts.sums_insured,
            premiums=self.amounts.premiums,
            loss_ratios=self.loss_ratios,
            deductibles=np.nan_to_num(self.amounts.deductibles),
            limits=np.nan_to_num(self.amounts.limits, nan=math.inf, posinf=math.inf),
            curves=self.curves,
        )
        if not (bands.largest_claims > 0).all():
            raise InputError("A deductible is above every claim that the `curve` allows. Check it.")
        if not bands.expected_claims.any():
            raise InputError("Every loss ratio is 0, so there are no claims. Correct them.")
        return RiskProfile(
            bands=bands,
            rows=self.rows,
            has_a_top_band=self.amounts.has_a_top_band,
            frequency_cv=frequency_cv,
            notes=self.notes,
            source=self.source,
        )


def read_table(
    path: Origin,
    form: Format,
    *,
    loss_ratio: float | None = None,
    curve: object = None,
    percent: bool | None = None,
    premium: float | None = None,
    unit: float | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    add: str | Sequence[str] | None = None,
) -> ProfileTable:
    check_type("percent", percent, bool | None, "True")
    if loss_ratio is not None:
        loss_ratio = POSITIVE.check("`loss_ratio`", loss_ratio)
        check_not_a_percentage("`loss_ratio`", loss_ratio, _MOST_LOSS_RATIO)
    usual_curve = None if curve is None else as_curve(curve)
    premium = None if premium is None else POSITIVE.check("`premium`", premium)
    unit = None if unit is None else POSITIVE.check("`unit`", unit)

    named = expecting(columns)
    table = open_table(
        path,
        form,
        lambda text: meanings.is_expected(text) or plain(text) in named,
        is_entry=_is_entry,
    )
    rows = Rows(table, path, "bands", form.decimal)
    rows.declare([*MEANINGS, sheet.ADDED], columns, add=add)
    rows.keep(where)
    sheet.find_columns(rows)
    sheet.keep_the_bands(rows)
    sheet.refuse_what_is_not_understood(rows)
    amounts = read_amounts(rows, premium, unit)

    loss_ratios, curves = _loss_ratios(rows, percent), _curves(rows)
    lacking = _lacking(rows, LOSS_RATIO, loss_ratios, loss_ratio, "0.58")
    lacking = lacking or _lacking(rows, CURVE, curves.log_b, usual_curve, '3 or "Y2"')
    return ProfileTable(
        amounts=amounts,
        rows=rows.cells.index.to_numpy(np.int64),
        loss_ratios=np.nan_to_num(loss_ratios, nan=loss_ratio or math.nan),
        curves=curves.or_else(usual_curve.for_bands(len(rows))) if usual_curve else curves,
        lacking=lacking,
        source=ProfileSource(**rows.close()),
        notes=(*rows.notes, *rows.warnings),
    )


def _is_entry(cell: Cell) -> bool:
    return is_rate(cell) or ends_of(cell) is not None


def _loss_ratios(rows: Rows, percent: bool | None) -> Array:
    if (name := rows.columns.get(LOSS_RATIO.name)) is None:
        return np.full(len(rows), np.nan)
    bounds = Bounds(fractions_up_to=_MOST_LOSS_RATIO, percent_above=math.inf)
    found = Figures(rows, percent, 0, 0).rates(rows.cells[name], LOSS_RATIO.use, bounds).to_numpy()
    problem = "which is too high for a loss ratio. Write 58% or 0.58."
    rows.refuse(found > 10 * _MOST_LOSS_RATIO, name, problem)
    return found


def _curves(rows: Rows) -> Curves:
    if (name := rows.columns.get(CURVE.name)) is None:
        return Curves.of_c(np.full(len(rows), np.nan))
    cells, places = distinct(rows.cells[name])
    values = np.full(len(cells), np.nan)
    for place, cell in enumerate(cells):
        if not is_blank(cell):
            text = shown(cell).lower().removeprefix("c").lstrip(" =")
            values[place] = c_of_name(shown(cell)) or rough_value(text)
            if not C_VALUE.holds(values[place]):
                known = f"a c {C_VALUE.words}, or one of {', '.join(NAMED_CURVES)}"
                raise refusal(rows.cells[name], cell, f"which is not a curve. Write {known}.")
    return Curves.of_c(values[places])


def _lacking(rows: Rows, meaning: Meaning, own: Array, usual: object, example: str) -> str | None:
    """What to say if some rows have none. The argument is only for such rows."""
    blank, option, name = np.isnan(own), f"`{meaning.name}`", rows.columns.get(meaning.name)
    if usual is not None:
        if name:
            which = rows.listed(blank) if blank.any() else "no row"
            rows.notes.append(f"The {meaning.use} are from {name!r}, and {option} is for {which}.")
        return None
    if not name:
        return f"No column holds the {meaning.use}. Give {option}, such as {example}."
    if blank.any():
        return f"Column {name!r} is blank in {rows.listed(blank)}. Fill it in, or give {option}."
    return None
