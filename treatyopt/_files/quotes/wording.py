"""Terms that are stated in words: in a title, a note or a column with no known meaning."""

import re
from collections.abc import Collection

from treatyopt._core.errors import InputError
from treatyopt._files.quotes import notation
from treatyopt._files.quotes.columns import MEANINGS, TERMS, mentioned
from treatyopt._files.quotes.notation import Terms
from treatyopt._files.quotes.sheet import Sheet
from treatyopt._files.tables.cells import shown
from treatyopt._files.tables.numbers import is_figure

_FOR_ALL = r"\b((on|for) )?(all|each|every|both) (layers?|quotes)( (have|has|carry|with))?"
_FILLER = re.compile(rf"(?i){_FOR_ALL}|\b(with|subject to|throughout|notes?|terms|n\.?b)\b|\*")
_FOR_SOME = re.compile(
    r"(?i)\b(layers? ?#?\d|l\d|(\d\w\w|first|second|third|top|bottom|upper|lower|higher) layer|xs\b"
    r"|except|unless|only(?! ?[.)]|$)|other|expiring|last year|\w+ re\b|option|alternative)"
)
_CLAUSES = re.compile(r"[;|]|\.\s| [-–] | with ")
_OF_THE_BASIS = re.compile(r"(?i)per (risk|claim|event)|(each( and every)?|any one) loss")
# "Market share in 2026" has none.
_A_VALUE = re.compile(
    r"(?i)\b(?!(19|20)\d\d\b)\d|\b(no|nil|one|two|three|free|half|paid|time|temporis)\b"
)
_A_RATE = re.compile(r"(?i)(?:of )?(\d+(?:[.,]\d+)?) ?%")


def terms_in_words(sheet: Sheet, row: int, has: Terms, given: Collection[str]) -> Terms:
    """What words add to the terms that a row's layer `has`. The user has `given` some terms."""
    found: Terms = {}
    for name in _columns_of_text(sheet):
        remedy = f'Put that in a column of its own, or give `columns` = {{"{name}": "ignore"}}.'
        found |= _in_a_cell(sheet, row, name, shown(sheet[name][row]), has, remedy)
    if remark := remarks(sheet).get(row):
        name, remedy = sheet.columns["layer"], "Put its terms in columns of their own."
        if not (mentioned(remark) or _OF_THE_BASIS.fullmatch(remark)):
            raise sheet.rows.refusal(row, name, f"whose end is not understood. {remedy}")
        found |= _in_a_cell(sheet, row, name, remark, has, remedy)
    last = sheet.rows.cells.index[-1]
    notes = [(text, number < last) for number, text in sheet.notes.items()]
    for text, is_among_layers in [*((t, False) for t in sheet.rows.table.titles.values()), *notes]:
        for term in mentioned(text):
            is_for_some = is_among_layers or bool(_FOR_SOME.search(text))
            stated = None if is_for_some else _stated(text, term)
            if stated is not None:
                found = stated | found
            elif (
                not any(name.startswith(term[:-1]) for name in given)
                and _A_VALUE.search(text)
                and (is_for_some or term not in has or term == "reinstatement_rate")
            ):
                raise InputError(
                    f"The sheet says {text[:120]!r}, which may change the {MEANINGS[term].use}. "
                    "Put that in a column, or give it for the layers that lack it: "
                    f"{how_to_give(term)}."
                )
    return found


def _in_a_cell(sheet: Sheet, row: int, name: str, text: str, has: Terms, remedy: str) -> Terms:
    found: Terms = {}
    for term in mentioned(text):
        stated = _stated(text, term) if not _FOR_SOME.search(text) else None
        if stated is None or any(has.get(key, v) != v for key, v in stated.items()):
            raise sheet.rows.refusal(
                row, name, f"which may change the {MEANINGS[term].use}. {remedy}"
            )
        found |= stated
    return found


def remarks(sheet: Sheet) -> dict[int, str]:
    """What follows the layer in each row's cell, as in "10 xs 5 (1 @ 100%)"."""
    if "layer" not in sheet.columns:
        return {}
    return dict(zip(sheet.rows.cells.index, sheet.part("remark"), strict=True))


def bases_in_words(sheet: Sheet, row: int) -> tuple[set[str], set[str]]:
    """Per claim or per event: by the row's label or the heading of its section, and by titles."""
    own = [shown(sheet[sheet.columns[m]][row]) for m in ("label", "layer") if m in sheet.columns]
    above = [text for number, text in sheet.notes.items() if number < row]
    nearest = next(filter(None, map(notation.bases_in, own + above[::-1])), set[str]())
    return nearest, notation.bases_in(" ".join(sheet.rows.table.titles.values()))


def how_to_give(term: str) -> str:
    return f'`terms` = {{"{term}": {TERMS[term].example or "..."}}}'


def _columns_of_text(sheet: Sheet) -> list[str]:
    labels = [sheet.columns[m] for m in ("label", "reinsurer", "broker") if m in sheet.columns]
    names = [*sheet.rows.unused(), *labels]
    return [name for name in names if not all(map(is_figure, sheet[name]))]


def _stated(text: str, term: str) -> Terms | None:
    """The term, if just one clause speaks of it and every word of that clause is understood."""
    clauses = [clause for clause in _CLAUSES.split(text) if term in mentioned(clause)]
    if len(clauses) != 1 or (term == "reinstatements" and _is_qualified(text, clauses[0])):
        return None
    lead, _, rest = _FILLER.sub(" ", clauses[0]).rpartition(":")
    if term in mentioned(lead) and re.search(r"\d", lead.rpartition(":")[2]):
        return None
    if term == "reinstatements":
        if for_each := re.fullmatch(r"(?i)\s*(?:all )?reinstatements (?:are )?(.*)", rest):
            stated = notation.reinstatements(f"1 {for_each[1]}") or {}
            if "reinstatement_rate" in stated:  # and nothing of their number
                return {"reinstatement_rate": stated["reinstatement_rate"]}
        return notation.reinstatements(rest)
    rate = _A_RATE.fullmatch(re.sub(f"(?i){TERMS[term].mention}", "", rest).strip(" ."))
    is_a_rate = TERMS[term].bounds is not None
    return {term: float(rate[1].replace(",", ".")) / 100} if rate and is_a_rate else None


def _is_qualified(text: str, clause: str) -> bool:
    """Whether another clause may go on about reinstatements, as "; the second is free" does."""
    return bool(re.search(r"(?i)\b(time|temporis|free)\b|@", text.replace(clause, "")))
