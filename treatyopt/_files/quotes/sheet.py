"""A sheet of quotes, brought to a row for each layer or offer, with its columns' meanings."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._files.quotes import notation
from treatyopt._files.quotes.columns import (
    EXTENT,
    MEANINGS,
    PRICES,
    is_no_party,
    mentioned,
    price_heading,
)
from treatyopt._files.tables.across import open_across
from treatyopt._files.tables.cells import (
    Cell,
    Column,
    Formula,
    Mask,
    filled_down,
    is_blank,
    is_unlimited,
    joined,
    shown,
)
from treatyopt._files.tables.figures import Figures, has_scale, headings_over, unit_of_titles
from treatyopt._files.tables.header import plain
from treatyopt._files.tables.headings import read_heading
from treatyopt._files.tables.numbers import is_figure, is_rate, rough_value, shown_mark, split_rate
from treatyopt._files.tables.opening import Format, Origin, open_table
from treatyopt._files.tables.rows import Rows, expecting
from treatyopt._files.tables.table import Table
from treatyopt._files.tables.totals import is_only_a_total, names_a_total, sums_of_others

_DITTO = re.compile(r"(?i)[\"“”„〃]|''|d[io]t?to|do\.|idem|same|(same )?as above")
# Headings such as Cover, Type and Line have other meanings too, which their cells show.
_FITS: dict[str, Callable[[Cell], object]] = {
    "limit": lambda cell: is_figure(cell) or is_unlimited(cell),
    "retention": is_figure,
    "exhaustion": lambda cell: is_figure(cell) or is_unlimited(cell),
    "per": lambda cell: notation.basis(cell) or cell in ("QS", "SS", "AXL", "FAC"),
    "lines": lambda cell: not (is_rate(cell) or isinstance(cell, float)),
}


def open_sheet(origin: Origin, form: Format, columns: Mapping[str, str]) -> Table:
    """It is turned if the retention and the limit, or the price, are named down its side."""
    declared = expecting([name for name in columns if columns[name] in (*EXTENT, "layer")])

    def is_extent(text: str) -> bool:
        return plain(text) in declared or _is_like(text, *EXTENT)

    across = open_across(origin, form, is_extent)
    down_the_side = list(across.header.names)
    has_layers = any(sum(map(_is_layer, across.cells[name])) > 1 for name in down_the_side)
    has_layers_down = sum(map(_is_layer, down_the_side)) > 0
    has_extent = sum(map(is_extent, down_the_side)) > 1
    if (has_extent or has_layers) and not has_layers_down:
        return across

    def is_expected(text: str) -> bool:
        return is_extent(text) or _is_like(text, "label") or price_heading(text).is_only_a_price

    return _with_reinsurers_apart(open_table(origin, form, is_expected, is_entry=_is_entry))


def _with_reinsurers_apart(table: Table) -> Table:
    """One column may have each layer, and beneath it the reinsurers, who alone have the prices."""
    figures = table.cells.map(is_figure).astype(bool)
    for name, column in table.cells.items():
        is_layer = column.map(_is_layer).astype(bool)
        is_party = ~is_layer & column.map(_has_no_figure).astype(bool) & figures.any(axis=1)
        is_party &= ~column.map(names_a_total).astype(bool)
        has_prices = (figures[is_party].any() & ~figures[is_layer].any()).any()
        if is_layer.any() and has_prices and is_party.sum() >= is_layer.sum():
            party = f"Reinsurer ({name})"
            parted = {str(name): column.mask(is_party, ""), party: column.where(is_party, "")}
            header = table.header._replace(names=table.header.names | {party: {party}})
            return replace(table, cells=table.cells.assign(**parted), header=header)
    return table


def _is_like(text: str, *meanings: str) -> bool:
    return any(read_heading(text).is_like(*MEANINGS[name].headings) for name in meanings)


def _is_layer(cell: Cell) -> bool:
    return notation.layer_in(cell) is not None


def _is_entry(cell: Cell) -> bool:
    """Whether it stands where a number might, as no heading does."""
    is_declined = notation.is_no_quote(cell) and not is_blank(cell)
    return is_rate(cell) or is_declined or is_unlimited(cell) or _is_layer(cell)


class Sheet:
    """`columns` names the column of each meaning, and `notes` has the rows of mere text."""

    def __init__(self, rows: Rows, where: object, form: Format, percent: bool | None) -> None:
        self.rows, self.columns = rows, rows.columns
        self._find_columns()
        self.party = self.columns.get("reinsurer") or self.columns.get("broker")
        self._extent = [self.columns[m] for m in ("layer", *EXTENT) if m in self.columns]
        if per := self.columns.get("per"):
            others = rows.having(lambda cell: cell in notation.OTHER_COVERS.values(), [per])
            rows.leave_out(others, "as a cover that is no layer")
        self.notes = self._leave_out_notes()
        self.texts = [*rows.table.titles.values(), *self.notes.values()]
        self._leave_out_totals()
        self._carry_down()
        if self.party and not where:
            rows.leave_out(
                rows.having(lambda cell: is_no_party(shown(cell)), [self.party]),
                "as naming no reinsurer",
            )
        rows.keep(where)

        cells = rows.cells.drop(columns=self.columns.get("label", [])).to_numpy().ravel()
        parts = [part for cell in cells for part in notation.layer_in(cell) or [cell]]
        rows.decimal = form.decimal or shown_mark([list(filter(is_figure, parts))])
        self.figures = Figures(rows, percent, *self._powers())

    def __getitem__(self, name: str) -> Column:
        return self.rows.cells[name]

    def has_figures(self, name: str) -> bool:
        return any(is_figure(cell) or cell is Formula.UNSAVED for cell in self[name])

    def _powers(self) -> tuple[int, int]:
        """Of ten: that of the retention, in which amounts stay, and that of a bare amount."""
        name = self._extent[0]
        units = [heading.unit for heading in headings_over(self.rows, name)]
        own, titled = max(unit.power for unit in units), unit_of_titles(self.texts).power
        is_in_full = any(map(has_scale, self.part("retention")))
        return own or (0 if is_in_full else titled), titled or own

    def _find_columns(self) -> None:
        rows = self.rows
        layers = [name for name in rows.unused() if any(map(_is_layer, self[name]))]
        for meaning in MEANINGS.values():
            found = rows.declared(meaning)
            if meaning.headings and not found:
                found = [
                    n for n in rows.unused() if n not in layers and self._means(n, meaning.name)
                ]
            if len(found) > 1 and meaning.name not in ("label", "next_reinstatement", *PRICES):
                raise InputError(
                    f"Columns {rows.names(found)} all seem to give the {meaning.use}. "
                    f"{rows.how_to_name(meaning, found[0])}"
                )
            for name in found:
                rows.uses[name] = meaning.use
                self.columns.setdefault(meaning.name, name)
        found_parts = {name.split("_")[-1] for name in self.columns if name in EXTENT}
        if len(found_parts) < 2 and "layer" not in self.columns:
            if len(layers) != 1:
                raise InputError(
                    "The sheet needs columns named Retention and Limit, or one column of layers "
                    f"such as '10 xs 5'. It has {rows.names(list(rows.headings))}. Say which they "
                    'are, as in `columns` = {"Some heading": "retention", "Another": "limit"}.'
                )
            self.columns["layer"], rows.uses[layers[0]] = layers[0], "layer"

    def _means(self, name: str, meaning: str) -> bool:
        spellings = [name] if meaning == "label" else self.rows.table.header.names[name]
        is_like = any(_is_like(text, meaning) for text in spellings)
        has_sign = self.rows.headings[name].ratio and not any(map(str.isdigit, name))
        if has_sign or any(map(is_rate, self[name])):
            # A column of percentages gives the cost of reinstatements, and not their number.
            is_counted = any(map(notation.reinstatements, filter(_has_no_figure, self[name])))
            if meaning == "reinstatement_rate" and not is_counted:
                is_like |= _is_like(name, "reinstatements")
            if meaning in EXTENT:
                return is_like and not all(map(is_rate, self[name]))
        return is_like and (meaning not in _FITS or any(map(_FITS[meaning], self._filled(name))))

    def _filled(self, name: str) -> list[Cell]:
        return [cell for cell in self[name] if not is_blank(cell)]

    def _leave_out_notes(self) -> dict[int, str]:
        rows = self.rows
        is_header = rows.having(lambda c: shown(c) in rows.headings, self._extent)
        rows.leave_out(is_header, "as a repeated header", warn=False)
        is_note = ~rows.having(lambda cell: is_figure(cell) or _is_entry(cell))
        # A label and its value, such as "Order, 60%", may stand under the table too.
        is_pair = (rows.cells.to_numpy() != "").sum(axis=1) == 2
        is_pair &= ~rows.having(_is_layer)
        is_note |= is_pair & rows.having(_is_label_of_a_term, [str(rows.cells.columns[0])])
        notes = {row: joined(cells) for row, *cells in rows.cells[is_note].itertuples()}
        rows.leave_out(is_note, "as notes")
        return notes

    def _leave_out_totals(self) -> None:
        rows = self.rows
        has_layer = rows.having(lambda c: _is_layer(c) or is_figure(c), self._extent[:1])
        others = [name for name in rows.headings if name != self.party]
        certain = rows.having(is_only_a_total)
        certain |= ~has_layer & rows.having(
            lambda cell: any(map(is_only_a_total, shown(cell).split())), others
        )
        is_named = rows.having(names_a_total, others)
        is_unnamed = ~rows.having(shown, [self.party]) if self.party else True
        suspects, totals = is_named | ((~has_layer | self._spans_the_rest()) & is_unnamed), certain
        totals |= is_named & self._spans_the_rest()
        for name in rows.headings:
            if name not in rows.uses or rows.uses[name].replace(" ", "_") in PRICES:
                amounts = np.nan_to_num([rough_value(split_rate(c)[0]) for c in self[name]])
                numbers = rows.cells.index.to_numpy(np.float64)
                totals = totals | sums_of_others(amounts, suspects | certain, certain, numbers)
        rows.leave_out(totals, "as totals")

    def _spans_the_rest(self) -> Mask:
        """Whether a row's layer is all the others together."""
        limits, retentions = (
            np.array(list(map(rough_value, self.part(part)))) for part in ("limit", "retention")
        )
        is_lowest = retentions <= np.nan_to_num(retentions, nan=math.inf).min()
        return np.isclose(2 * limits, np.nansum(limits)) & is_lowest & (len(limits) > 2)

    def part(self, part: str) -> Column:
        """The retentions or the limits, as they are written."""
        column = self[self.columns.get("layer") or self.columns.get(part, self._extent[0])]
        return column.map(lambda c: getattr(notation.layer_in(c), part, c)).astype(object)

    def _carry_down(self) -> None:
        """A layer may be written once above its reinsurers, or a reinsurer above its layers."""
        rows = self.rows
        is_offer = rows.having(shown, [self.party] if self.party else self._extent)
        continues = is_offer & ~rows.having(shown, self._extent)
        if label := self.columns.get("label"):
            labels = self[label].mask(self[label] == "").ffill()
            continues &= (labels == labels.shift()).to_numpy() | labels.isna().to_numpy()
        for name in (name for meaning, name in self.columns.items() if meaning not in PRICES):
            is_empty = (self[name] == "").to_numpy()
            above = filled_down(self[name], is_empty if name == self.party else continues)
            cells = self[name].mask(is_empty, above)
            is_ditto = np.array([bool(_DITTO.fullmatch(shown(cell))) for cell in cells])
            rows.replace(name, filled_down(cells, is_ditto))


def _has_no_figure(cell: Cell) -> bool:
    return not (is_figure(cell) or is_blank(cell))


def _is_label_of_a_term(cell: Cell) -> bool:
    return _has_no_figure(cell) and bool(mentioned(shown(cell)) or _is_like(shown(cell), "income"))
