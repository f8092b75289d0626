"""The terms of each row's layer."""

import math
import re
from collections.abc import Sequence

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._files.quotes import notation
from treatyopt._files.quotes.columns import EXTENT, MEANINGS, TERMS, mentioned
from treatyopt._files.quotes.notation import Terms
from treatyopt._files.quotes.sheet import Sheet
from treatyopt._files.quotes.wording import bases_in_words, how_to_give, remarks, terms_in_words
from treatyopt._files.tables.cells import Column, is_blank, refusal, shown
from treatyopt._files.tables.figures import Bounds
from treatyopt._files.tables.header import plain
from treatyopt._files.tables.numbers import is_figure
from treatyopt._files.tables.units import Unit, unit

AMOUNTS = ("retention", "limit", "aggregate_deductible", "aggregate_limit", "franchise")
_LEVELS = {"risk": "claim", "event": "event"}
_REINSTATEMENTS = {"reinstatements", "reinstatement_rate", "reinstatement_rates"}


def read_layers(sheet: Sheet, lines: Sequence[str] | None, per: str | None) -> dict[int, Terms]:
    """What the columns say of each row that is wanted. The other rows are left out."""
    index = sheet.rows.cells.index
    layers: dict[int, Terms] = {
        r: {"lines": _lines(sheet, r, lines), "per": _per(sheet, r, per)} for r in index
    }
    is_wanted = [
        per in (None, terms["per"])
        and (lines is None or (bool(terms["lines"]) and {*terms["lines"]} <= {*lines}))
        for terms in layers.values()
    ]
    if not any(is_wanted):
        found = {f"{' and '.join(t['lines'] or ['all'])} per {t['per']}" for t in layers.values()}
        raise InputError(
            f"No row fits `lines` and `per`. The sheet has {', '.join(sorted(found))}."
        )
    sheet.rows.leave_out(~np.array(is_wanted), "for other `lines` or `per`", warn=False)

    figures = _figures(sheet)
    for row in sheet.rows.cells.index:
        own = {name: float(v[row]) for name, v in figures.items() if not math.isnan(v[row])}
        layers[row] |= _extent(sheet, row, own) | own
        layers[row] |= _reinstatements(sheet, row, own.get("reinstatement_rate"))
        if name := sheet.columns.get("index_clause"):
            if (clause := notation.index_clause(sheet[name][row])) is None:
                problem = "which is not like 'full', 'London', '10% franchise' or 'severe 30%'."
                raise sheet.rows.refusal(row, name, f"{problem} Correct it.")
            layers[row] |= clause
    if name := sheet.columns.get("currency"):
        codes = sheet[name][~sheet.rows.having(is_blank, [name])].map(shown)
        sheet.rows.check_currencies(codes.map(lambda code: (unit(code) or Unit()).currency or code))
    return {row: layers[row] for row in sheet.rows.cells.index}


def completed(sheet: Sheet, row: int, terms: Terms, given: Terms) -> Terms:
    """With what the sheet says in words, and then the user's `terms`. Nothing else is assumed."""
    for source in (terms_in_words(sheet, row, terms, given), given):
        is_settled = "reinstatement_rates" in terms or terms["limit"] == math.inf
        skipped = _REINSTATEMENTS if is_settled else {"reinstatement_rates"}
        if not (is_settled or _REINSTATEMENTS & terms.keys()):
            skipped = set()
        terms = {name: value for name, value in source.items() if name not in skipped} | terms

    needed = {name for name, term in TERMS.items() if term.example and name in sheet.columns}
    needed -= _REINSTATEMENTS
    beside_layers = mentioned(" ".join(remarks(sheet).values()))
    is_spoken_of = _REINSTATEMENTS & {*sheet.columns, *terms, *beside_layers}
    if terms["limit"] < math.inf and is_spoken_of and "reinstatement_rates" not in terms:
        annual_limit = terms.get("aggregate_limit", math.inf)
        if annual_limit == math.inf and "share_before_terms" not in sheet.columns:
            needed.add("reinstatements")  # but in OED a blank count is unlimited
        count = terms.get("reinstatements", annual_limit / terms["limit"] - 1)
        if 0 < count < math.inf:
            needed.add("reinstatement_rate")
    for name in (name for name in TERMS if name in needed and name not in terms):
        raise InputError(
            f"Row {row} gives no {name.replace('_', ' ')}. Fill that in, or give it for the layers "
            f"that lack it, as in {how_to_give(name)}."
        )
    return terms


def _lines(sheet: Sheet, row: int, given: Sequence[str] | None) -> Sequence[str] | None:
    if "lines" not in sheet.columns:
        return given
    column = sheet[name := sheet.columns["lines"]]
    if is_blank(column[row]):
        raise sheet.rows.refusal(row, name, "where a line or 'all' should be.")
    text, spelling = shown(column[row]), {plain(line): line for line in given or ()}
    if plain(text) in ("all", "alllines", "wholeaccount"):
        return None
    names = [text] if plain(text) in spelling else re.split(r"[,;+/&|]| and ", text)
    return [spelling.get(plain(name), name.strip()) for name in names if name.strip()]


def _per(sheet: Sheet, row: int, given: str | None) -> str:
    if name := sheet.columns.get("per"):
        if not (basis := notation.basis(sheet[name][row])):
            problem = "where 'claim' or 'event' should be. Choose the rows of layers with `where`."
            raise sheet.rows.refusal(row, name, problem)
        return basis
    levels = {per: sheet.columns.get(f"{level}_limit") for level, per in _LEVELS.items()}
    by_limits = {per for per, name in levels.items() if name and _is_filled(sheet, name, row)}
    own, by_titles = bases_in_words(sheet, row)
    found = (
        (by_limits if all(levels.values()) else own) or {given} - {None} or by_titles or by_limits
    )
    if len(found) > 1 and not given:
        raise InputError(
            f'Row {row} may be per claim or per event. Give `per`: "claim" or "event".'
        )
    return str(found.pop()) if len(found) == 1 else given or "claim"


def _is_filled(sheet: Sheet, name: str, row: int) -> bool:
    return bool(re.search(r"[1-9a-z]", shown(sheet[name][row])))


def _figures(sheet: Sheet) -> dict[str, Column]:
    """The columns of the layers' amounts and rates, by their meanings."""
    columns = {meaning: sheet[name] for meaning, name in sheet.columns.items()}
    if name := sheet.columns.get("layer"):
        problem = "where a layer such as '10 xs 5' should be."
        sheet.rows.refuse(~sheet.rows.having(notation.layer_in, [name]), name, problem)
        columns |= {part: sheet.part(part) for part in ("limit", "retention")}
    figures = {}
    for meaning, column in columns.items():
        bounds = TERMS[meaning].bounds if meaning in TERMS else None
        if meaning in (*EXTENT, *AMOUNTS, "income"):
            figures[meaning] = sheet.figures.amounts(column)
        elif meaning == "share_before_terms":
            figures[meaning] = sheet.figures.rates(column, meaning, Bounds(1, 1))
        elif bounds:
            column = column.mask(column.map(shown).str.lower().isin(["none", "nil"]), "0")
            if meaning == "reinstatement_rate":  # words are read with the reinstatements
                in_words = column.map(lambda c: not is_figure(c) and notation.rates_in_turn(c))
                column = column.mask(in_words.astype(bool), "")
            figures[meaning] = sheet.figures.rates(column, meaning, bounds)
            for cell in column[figures[meaning] > 5]:
                raise refusal(
                    column, cell, "where a rate should be. Correct it, or give `columns`."
                )
    return figures


def _extent(sheet: Sheet, row: int, figures: dict[str, float]) -> Terms:
    """The retention and the limit. The figures that give them are taken out of `figures`."""
    found = {name: figures.pop(name) for name in EXTENT if name in figures}
    levels = [level for level in _LEVELS if any(v for n, v in found.items() if level in n)]
    if len(levels) > 1 or (levels and "limit" in found and f"{levels[0]}_limit" in found):
        raise InputError(
            f"Row {row} has terms both for each risk and for each event, and a layer has only one "
            'of the two. To read it without the other, give that the meaning "ignore" in `columns`.'
        )
    for level in levels:
        if f"{level}_retention" in found:
            found["retention"] = found[f"{level}_retention"]
        if f"{level}_limit" in found:
            found["limit"] = found[f"{level}_limit"] or math.inf  # in OED a limit of 0 is none
    if (top := found.get("exhaustion")) is not None and found.keys() & {"retention", "limit"}:
        found.setdefault("retention", top - found.get("limit", 0))
        found.setdefault("limit", top - found["retention"])
        if not math.isclose(top, found["retention"] + found["limit"], rel_tol=0.01):
            raise InputError(
                f"Row {row} has a top of {top:,.15g}, which is not its retention and limit "
                'together. Correct it, or give one of them the meaning "ignore" in `columns`.'
            )
    for part in ("retention", "limit"):
        if part not in found:
            name = next(n for m, n in sheet.columns.items() if m.endswith((part, "exhaustion")))
            raise sheet.rows.refusal(row, name, f"where the {part} should be.")
    if figures.get("aggregate_limit") == 0:
        del figures["aggregate_limit"]
    extent = {"retention": found["retention"], "limit": found["limit"]}
    for name, amount in (extent | figures).items():
        low, high = sorted([amount, extent["limit"]])
        if name in AMOUNTS and 0 < 1000 * low < high < math.inf:  # as in "10 xs 5m"
            raise InputError(
                f"Row {row} has {amount:,.15g} for the {name.replace('_', ' ')} and "
                f"{extent['limit']:,.15g} for the limit. Write both in one unit."
            )
    name = sheet.columns.get("aggregate_limit", "")
    if plain(name).startswith("aal") and figures.get("aggregate_limit", math.inf) < found["limit"]:
        raise InputError(
            f"Column {name!r} is below the limit in row {row}, so it may be the average annual "
            f'loss. Give `columns` = {{"{name}": "ignore"}}, or head it Aggregate limit.'
        )
    return extent


def _reinstatements(sheet: Sheet, row: int, rate: float | None) -> Terms:
    """From the column of their number or wording, and that of their rates."""
    rates = None if rate is None else [rate]
    if name := sheet.columns.get("reinstatement_rate"):
        rates = rates or notation.rates_in_turn(sheet[name][row])
    terms: Terms = {}
    if in_turn := sheet.rows.declared(MEANINGS["next_reinstatement"]):
        cells = {name: sheet[name][row] for name in in_turn if not is_blank(sheet[name][row])}
        for name, cell in cells.items():
            if not notation.rates_in_turn(cell):
                raise refusal(sheet[name], cell, "where a rate such as 100% should be.")
        rates = [rate for cell in cells.values() for rate in notation.rates_in_turn(cell) or ()]
        terms = {"reinstatements": len(rates)}
    if name := sheet.columns.get("reinstatements"):
        terms = notation.reinstatements(sheet[name][row]) or {}
        if not terms and not is_blank(sheet[name][row]):
            problem = (
                "which is not like '2' or '1 free, 1 @ 50%', pro rata as to amount and 100% as to "
                f'time. To put other terms in its place, give `columns` = {{"{name}": "ignore"}} '
                f"and {how_to_give('reinstatements')}."
            )
            raise sheet.rows.refusal(row, name, problem)
        if in_heading := re.search(r"(?i)(?:@|\bat) ?([\d.,]+ ?%)", name):
            rates = rates or notation.rates_in_turn(in_heading[1])
        own = terms.get("reinstatement_rates") or [terms.get("reinstatement_rate")]
        is_miscounted = rates and len(rates) not in (1, terms.get("reinstatements", len(rates)))
        if rates and (is_miscounted or (own != [None] and {*own} != {*rates})):
            raise sheet.rows.refusal(
                row, name, "which does not fit the rate beside it. Correct one."
            )
    if rates and (len(rates) > 1 or (in_turn and len(rates) == terms.get("reinstatements"))):
        return {"reinstatement_rates": rates}
    return ({"reinstatement_rate": rates[0]} if rates else {}) | terms
