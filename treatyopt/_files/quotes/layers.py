"""The terms of each row's layer."""

import math
import re
from collections.abc import Sequence
from typing import Any

from treatyopt._core.errors import InputError
from treatyopt._files.quotes import notation
from treatyopt._files.quotes.headings import RATE_TERMS
from treatyopt._files.quotes.sheet import Sheet
from treatyopt._files.tables.cells import Column, is_blank, refusal, shown
from treatyopt._files.tables.header import plain
from treatyopt._files.tables.units import Unit, unit
from treatyopt._model.source import row_list

Terms = dict[str, Any]  # the arguments of an ExcessOfLoss

AMOUNTS = ("retention", "limit", "aggregate_deductible", "aggregate_limit", "franchise")


def select_rows(sheet: Sheet, lines: Sequence[str] | None, per: str | None) -> dict[int, Terms]:
    """Keep the rows that are wanted, and return their lines and their basis."""
    rows: dict[int, Terms] = {r: {"lines": lines, "per": per or "claim"} for r in sheet.cells.index}
    spelling = {plain(line): line for line in lines or ()}
    for term in sorted({"lines", "per"} & sheet.terms.keys()):
        column = sheet.cells[sheet.terms[term]]
        for row, cell in zip(rows, column, strict=True):
            value = notation.basis(cell) if term == "per" else _lines(shown(cell), spelling)
            if is_blank(cell) or (term == "per" and not value):
                wanted = "'claim' or 'event'" if term == "per" else "a line or 'all'"
                raise refusal(column, cell, f"where {wanted} should be.")
            rows[row][term] = value
    kept = {
        row: terms
        for row, terms in rows.items()
        if per in (None, terms["per"])
        and (lines is None or (terms["lines"] and {*terms["lines"]} <= {*lines}))
    }
    if rows and not kept:
        found = {f"{' and '.join(t['lines'] or ['all'])} per {t['per']}" for t in rows.values()}
        raise InputError(
            f"No row fits `lines` and `per`. The sheet has {', '.join(sorted(found))}."
        )
    sheet.cells = sheet.cells.loc[list(kept)]
    return kept


def _lines(text: str, spelling: dict[str, str]) -> list[str] | None:
    if plain(text) in ("all", "alllines", "wholeaccount"):
        return None
    names = [text] if plain(text) in spelling else re.split(r"[,;+/&|]| and ", text)
    return [spelling.get(plain(name), name.strip()) for name in names if name.strip()]


def add_terms(sheet: Sheet, rows: dict[int, Terms]) -> None:
    columns = {term: sheet.cells[name] for term, name in sheet.terms.items()}
    if (layers := columns.get("layer")) is not None:
        for cell in layers:
            if not notation.layer_parts(cell):
                raise refusal(layers, cell, "where a layer such as '10 xs 5' should be.")
        parts = layers.map(notation.layer_parts)
        columns |= {"limit": parts.str[0].astype(object), "retention": parts.str[1].astype(object)}
    for term, column in columns.items():
        if term in AMOUNTS:
            values = sheet.amounts(column)
        elif term in RATE_TERMS:
            is_free = column.map(lambda cell: shown(cell).lower() == "free").astype(bool)
            values = sheet.rates(column.mask(is_free, "0"), term)
        else:
            continue
        if term in ("retention", "limit") and values.isna().any():
            gaps = column[values.isna()]
            raise refusal(gaps, gaps.iloc[0], f"where the {term} should be.")
        for cell in column[values > 5] if term == "reinstatement_rate" else ():
            raise refusal(column, cell, "where a rate such as 100% should be.")
        if term == "ceded_share" and (blank := values.index[values.isna()].tolist()):
            sheet.warnings.append(f"A blank share is taken as 100% ({row_list(blank, 8)}).")
        for row in values.dropna().index:
            rows[row][term] = float(values[row])
    for row, terms in rows.items():
        low, high = sorted([terms["retention"], terms["limit"]])
        if 0 < 1000 * low < high < math.inf:  # as in "10 xs 5m"
            raise InputError(
                f"Row {row} has a limit of {terms['limit']:,.15g} and a retention of "
                f"{terms['retention']:,.15g}. Write both in one unit."
            )
    if "reinstatements" in columns:
        _add_reinstatements(sheet, columns["reinstatements"], rows)
    codes = [shown(cell) for cell in columns.get("currency", ()) if not is_blank(cell)]
    sheet.currencies |= {(unit(code) or Unit()).currency or code for code in codes}


def _add_reinstatements(sheet: Sheet, column: Column, rows: dict[int, Terms]) -> None:
    uncounted, unpriced = list[int](), list[int]()
    for row, terms in rows.items():
        given, beside = notation.reinstatements(column[row]), terms.get("reinstatement_rate")
        if given is None and not is_blank(column[row]):
            raise refusal(column, column[row], "which is not like '2' or '1 free, 1 @ 50%'.")
        if given is None:
            if terms["limit"] < math.inf and "aggregate_limit" not in terms:
                uncounted.append(row)
            continue
        rates = given.get("reinstatement_rates") or [given.get("reinstatement_rate", beside)]
        if beside is not None and not all(math.isclose(rate, beside) for rate in rates):
            raise refusal(
                column, column[row], f"but a reinstatement rate of {beside:.0%} beside it."
            )
        if rates == [None] and 0 < given["reinstatements"] < math.inf:
            unpriced.append(row)
        terms |= given
    assumed = {"number are taken as unlimited": uncounted, "rate are taken as free": unpriced}
    for what, found in assumed.items():
        if found:
            sheet.warnings.append(f"Reinstatements with no {what} ({row_list(found, 8)}).")
