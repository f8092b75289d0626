"""The amounts of a risk profile, all in the scale of its premiums."""

import math
import re
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from treatyopt._core.errors import InputError, UnitError
from treatyopt._core.text import money
from treatyopt._core.typing import Array
from treatyopt._files.profiles import meanings
from treatyopt._files.profiles.labels import Ends, ends_of
from treatyopt._files.profiles.meanings import (
    AMOUNTS,
    BAND,
    DEDUCTIBLE,
    FROM,
    LIMIT,
    PREMIUM,
    RISKS,
    SUM_INSURED,
    TO,
    TOTAL_SUM_INSURED,
)
from treatyopt._files.profiles.sheet import ADDED
from treatyopt._files.tables.cells import Cell, Column, Mask, has_digit, refusal
from treatyopt._files.tables.figures import Figures, has_scale, headings_over, unit_of_titles
from treatyopt._files.tables.numbers import is_rate
from treatyopt._files.tables.rows import Meaning, Rows
from treatyopt._files.tables.units import Unit

_ROUNDING = 0.01  # by which a mean may lie outside its band, since totals are rounded
_RATES = (1e-5, 0.5)  # of premium on sum insured, for a whole book
_WHOLE_RISKS = (1e-4, 1e5)  # that its premium would pay for, where its risks are not counted
_OPEN_TOP = r"(?i)(and |or |& )?(above|over|more|up|max(imum)?|open|plus)|\+|>"


class Amounts(NamedTuple):
    """A column that is not there is all NaN, and so is a blank cell."""

    premiums: Array
    sums_insured: Array  # of one risk
    risks: Array
    bottoms: Array
    tops: Array
    deductibles: Array
    limits: Array

    @property
    def are_outside_their_bands(self) -> Mask:
        is_below = self.sums_insured < self.bottoms * (1 - _ROUNDING)
        return is_below | (self.sums_insured > self.tops * (1 + _ROUNDING))

    @property
    def has_a_top_band(self) -> bool:
        """Whether the row of the largest risks stands for several."""
        top = int(self.sums_insured.argmax())
        risks = self.risks[top]
        return bool(self.tops[top] > self.sums_insured[top] if np.isnan(risks) else risks > 1)

    @property
    def have_a_likely_premium(self) -> bool:
        if np.isnan(self.risks).any():
            whole_risks = float(np.nansum(self.premiums / self.sums_insured))
            return _WHOLE_RISKS[0] < whole_risks < _WHOLE_RISKS[1]
        return bool(_RATES[0] < self.premiums.sum() / (self.risks @ self.sums_insured) < _RATES[1])


def read_amounts(rows: Rows, total_premium: float | None, unit: float | None) -> Amounts:
    """If only some columns state their scale, the figures must settle that of the rest."""
    names = [rows.columns[each.name] for each in (*AMOUNTS, BAND) if each.name in rows.columns]
    stated = {name: _stated_power(rows, name) for name in names}
    by_titles = unit_of_titles(list(rows.table.titles.values())).power
    own = stated[rows.columns[PREMIUM.name]]

    def with_the_rest_in(power: int) -> Amounts:
        is_own = own is not None and total_premium is None
        figures = Figures(rows, None, own or 0 if is_own else power, power)
        return _Reading(rows, figures, unit).amounts(total_premium)

    found = with_the_rest_in(by_titles)
    cells = (cell for name in names for cell in rows.samples[name])
    has_scales = any(stated.values()) or any(map(_has_a_scale, cells))
    if has_scales and not by_titles:
        if found.are_outside_their_bands.any():
            readings = map(with_the_rest_in, (3, 6, 9))
            found = next((x for x in readings if not x.are_outside_their_bands.any()), found)
        elif own and not total_premium:
            found = _likely_one(rows, [found, with_the_rest_in(own)])
    _check(rows, found, is_scaled=total_premium is not None)
    return found


def _has_a_scale(cell: Cell) -> bool:
    return any(map(has_scale, ends_of(cell) or [cell]))


def _stated_power(rows: Rows, name: str) -> int | None:
    units = (heading.unit for heading in headings_over(rows, name))
    return max((each.power for each in units if each != Unit()), default=None)


def _likely_one(rows: Rows, readings: list[Amounts]) -> Amounts:
    """Of bare amounts in single units, and in the scale of the premiums."""
    first, second = readings
    likely = [
        x for x in readings if x.have_a_likely_premium and not x.are_outside_their_bands.any()
    ]
    if len(likely) > 1 and not np.array_equal(first.sums_insured, second.sums_insured):
        raise InputError(
            f"Column {rows.columns[PREMIUM.name]!r} states a scale, and the sums insured may be in "
            "that scale or in single units. State it in their headings too, or give the total "
            "`premium` in their unit."
        )
    found = (likely or readings)[0]
    # Terms with no scale of their own are in that of the sums insured.
    return found if found is second or _terms_fit(first) or not _terms_fit(second) else second


def _terms_fit(amounts: Amounts) -> bool:
    return not (amounts.limits < 1e-3 * amounts.sums_insured).any()


class _Reading:
    def __init__(self, rows: Rows, figures: Figures, unit: float | None) -> None:
        self._rows, self._figures = rows, figures
        self._divisor = 1.0 if unit is None else unit / 10**figures.power

    def amounts(self, total_premium: float | None) -> Amounts:
        rows, risks = self._rows, np.full(len(self._rows), np.nan)
        if name := rows.columns.get(RISKS.name):
            risks = rows.numbers(name, blanks=True)
        bottoms, tops = self._ends()
        return Amounts(
            premiums=self._premiums(total_premium),
            sums_insured=self._sizes(risks, bottoms, tops),
            risks=risks,
            bottoms=bottoms,
            tops=tops,
            deductibles=self._column(DEDUCTIBLE),
            limits=self._column(LIMIT),
        )

    def _column(self, meaning: Meaning) -> Array:
        if name := self._rows.columns.get(meaning.name):
            return self._of(self._rows.cells[name])
        return np.full(len(self._rows), np.nan)

    def _of(self, cells: Column) -> Array:
        return self._figures.amounts(cells).to_numpy(np.float64) / self._divisor

    def _premiums(self, total: float | None) -> Array:
        rows, name = self._rows, self._rows.columns[PREMIUM.name]
        if rows.headings[name].ratio or all(map(is_rate, rows.cells[name])):
            if total is None:
                raise InputError(f"Column {name!r} has percentages. Give the total `premium`.")
            found, _ = rows.signed(name, blanks=True)
        else:
            found = self._column(PREMIUM)
        rows.refuse(~np.isfinite(found), name, "where a premium should be. Fill it in.")
        return found if total is None else found * (total / found.sum())

    def _ends(self) -> tuple[Array, Array]:
        rows, written = self._rows, {}
        if name := rows.columns.get(BAND.name):
            cells = rows.cells[name]
            for cell in (cell for cell in cells if not ends_of(cell)):
                raise refusal(cells, cell, 'which is not a band like "1m - 2.5m" or "over 50m".')
            ends = pd.DataFrame(list(map(ends_of, cells)), cells.index, Ends._fields, object)
            written = {side: ends[side].rename(name) for side in Ends._fields}
        for meaning, side in zip((FROM, TO), Ends._fields, strict=True):
            if name := rows.columns.get(meaning.name):
                written[side] = rows.cells[name].map(partial(_end_in, side))
        unknown = np.full(len(rows), np.nan)
        bottoms, tops = (self._of(written[k]) if k in written else unknown for k in Ends._fields)
        if not written:
            return bottoms, tops
        if "bottom" not in written:  # each band starts where the one below it ends
            tops = np.nan_to_num(tops, nan=math.inf, posinf=math.inf)
            bottoms = np.append(0, np.unique(tops))[np.unique(tops).searchsorted(tops)]
        bottoms = np.nan_to_num(bottoms)
        if "top" not in written:
            steps = np.append(np.unique(bottoms), math.inf)
            tops = steps[steps.searchsorted(bottoms, side="right")]
        return bottoms, np.nan_to_num(tops, nan=math.inf, posinf=math.inf)

    def _sizes(self, risks: Array, bottoms: Array, tops: Array) -> Array:
        rows, middles = self._rows, (bottoms + tops) / 2
        given, totals = self._column(SUM_INSURED), self._column(TOTAL_SUM_INSURED)

        def fit(sizes: Array) -> Mask:
            return (sizes >= bottoms * (1 - _ROUNDING)) & (sizes <= tops * (1 + _ROUNDING))

        with np.errstate(divide="ignore", invalid="ignore"):
            if np.isnan(totals).all() and fit(given / risks).sum() > fit(given).sum():
                given, totals = totals, given  # "Sum insured" is that of the whole band
            sizes = np.where(np.isnan(given), totals / risks, given)
        if np.isnan(sizes).all() and (name := rows.columns.get(TOTAL_SUM_INSURED.name)):
            is_of_one_risk = rows.headings[name].is_like(meanings.OF_ONE_RISK)
            if fit(totals).all() or (np.isnan(middles).all() and is_of_one_risk):
                return totals
            if np.isnan(middles).all():
                raise InputError(
                    f"Column {name!r} may be the total of a band, and no column counts the risks. "
                    f'Add one, or give `columns` = {{"{name}": "sum_insured"}} for single risks.'
                )
        return np.where(np.isnan(sizes), middles, sizes)


def _end_in(side: str, cell: Cell) -> Cell:
    """A column of ends may have "over 50m" or "and above" for the last band."""
    if ends := ends_of(cell):
        return ends.bottom if side == "bottom" else ends.top
    return "" if isinstance(cell, str) and re.fullmatch(_OPEN_TOP, cell) else cell


def _check(rows: Rows, found: Amounts, is_scaled: bool) -> None:
    def first(bad: Mask) -> list[tuple[int, int]]:
        return [(place, rows.cells.index[place]) for place in np.flatnonzero(bad)[:1]]

    for place, row in first(found.bottoms >= found.tops):
        raise InputError(
            f"Row {row} has {_band(found, place)}, which ends below its start. Mend it."
        )
    for place, row in first(~(np.isfinite(found.sums_insured) & (found.sums_insured > 0))):
        is_open = found.tops[place] == math.inf
        raise InputError(
            f"Row {row} has a premium, and {'an open band with ' if is_open else ''}no size of "
            "risk. Give its mean sum insured, or its total sum insured and its number of risks"
            f"{', or the top of the band' if is_open else ''}."
        )
    for place, row in first(found.are_outside_their_bands):
        raise InputError(
            f"Row {row} has a mean sum insured of {money(found.sums_insured[place])}, outside "
            f"{_band(found, place)}. Correct its sum insured or its number of risks. If the "
            'columns differ in scale, state that in their headings, like "Sum insured (m)".'
        )
    _refuse_overlaps(rows, found)
    for place, row in first((found.deductibles >= found.sums_insured) | (found.limits == 0)):
        raise InputError(
            f"Row {row} has a deductible or a limit that leaves nothing of its sum insured of "
            f"{money(found.sums_insured[place])} to pay. Correct it, or leave it blank for none."
        )
    if not found.have_a_likely_premium:
        place = int(found.premiums.argmax())
        remedy = "Check `premium`" if is_scaled else "Or give the total `premium` in their unit"
        raise UnitError(
            f"Row {rows.cells.index[place]} has a premium of {money(found.premiums[place])} on "
            f"risks of {money(found.sums_insured[place])}, so the premiums seem to be in another "
            f'unit than the sums insured. State the scales in the headings, like "Premium (m)". '
            f"{remedy}."
        )


def _band(found: Amounts, place: int) -> str:
    bottom, top = found.bottoms[place], found.tops[place]
    return f"the band from {money(bottom)}" + (f" to {money(top)}" if top < math.inf else " up")


def _refuse_overlaps(rows: Rows, found: Amounts) -> None:
    """Each part of a book may have its own bands, and single risks may each name theirs."""
    are_single_risks = SUM_INSURED.name in rows.columns and RISKS.name not in rows.columns
    parts = [*rows.declared(ADDED), *rows.unused(meanings.PART)]
    table = pd.DataFrame({"bottom": found.bottoms, "top": found.tops})

    def overlaps(within: list[str]) -> list[tuple[int, int]]:
        keys = table.assign(part=0)
        if within:
            codes = np.column_stack([rows.codes(name, blanks=True) for name in within])
            keys["part"] = np.unique(codes, axis=0, return_inverse=True)[1].ravel()
        keys = keys.drop_duplicates() if are_single_risks else keys
        keys = keys.sort_values(["part", "bottom"], kind="stable")
        below = keys.reset_index().shift().set_axis(keys.index)
        bad = (keys.part == below.part) & (keys.bottom < below.top * (1 - 1e-9))
        return list(zip(below["index"][bad].astype(int), keys.index[bad], strict=True))

    for lower, upper in overlaps(parts)[:1]:
        for name in rows.unused():
            labels = list(filter(None, rows.labels(name)[0]))
            is_a_label = not all(map(has_digit, labels)) or len(labels) <= len(rows) / 2
            if is_a_label and len(labels) < len(rows) and not overlaps([*parts, name]):
                raise rows.where_or_add(name, "tells apart bands that overlap")
        raise InputError(
            f"Row {rows.cells.index[upper]} has {_band(found, upper)}, which overlaps "
            f"{_band(found, lower)} in row {rows.cells.index[lower]}. Correct their ends, or add "
            "the two rows up if they are one band."
        )
