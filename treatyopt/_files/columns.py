"""Which column holds what, and which rows are not claims."""

import re

import pandas as pd

from treatyopt._errors import InputError, choices
from treatyopt._files.cells import is_blank, is_date, is_number
from treatyopt._files.sheet import plain

DATES = r"(?!.*todate$).*(date|datum|fecha|dato|year|jahr|année|annee).*|yr|[aul]y|day|month|data"
RATES = r"(annual|event|occurrence)?(rate|freq|frequency)|lambda"
LIMITS = r"(policy)?limit"
CURRENCIES = r"currency|ccy|währung|devise"
_LABELS = r"(?!.*paid$).*(id|no\.?|nr\.?|num|number|code|ref|#)|id.*|policy|index|(clm|driver)?age"
_AMOUNTS = r".*(loss|amount|claim|cost|paid|incurred|size|damage|total).*"
_SUMS = r"(grand|sub)?\W*(totals?|totale|totaal|sum|summe|gesamt|ergebnis|i alt)"
_SUMMARIES = re.compile(
    rf"\W*{_SUMS}\b(?! loss).{{0,20}}|.{{1,40}}\b{_SUMS}\W*"
    r"|\W*(average|mean|median|max(imum)?|min(imum)?|count|mittelwert)\W*",
    re.IGNORECASE,
)
_SAMPLE = 500


def find(cells: pd.DataFrame, given: str, option: str) -> str:
    matches = [name for name in cells.columns if plain(name.split(" (column")[0]) == plain(given)]
    if len(matches) > 1 and (given not in matches or any(" (column" in name for name in matches)):
        raise InputError(f"Several columns are named like {given!r}. Rename all but one.")
    if given not in cells and not matches:
        raise InputError(f"`{option}` {given!r} is not a column. {choices(given, cells.columns)}")
    return given if given in cells else matches[0]


def named_like(cells: pd.DataFrame, pattern: str) -> list[str]:
    return [name for name in cells.columns if re.fullmatch(pattern, plain(name))]


def _sample(cells: pd.DataFrame, name: str) -> list[str]:
    return [cell for cell in cells[name].iloc[:: len(cells) // _SAMPLE + 1] if not is_blank(cell)]


def date_columns(cells: pd.DataFrame) -> list[str]:
    """Columns of dates, and then those of years, which may say when the claims happened."""
    samples = {name: _sample(cells, name) for name in cells.columns}
    dated = [name for name, cell in samples.items() if sum(map(is_date, cell)) > len(cell) / 2]
    named = [name for name in named_like(cells, DATES) if samples[name]]
    unrelated = named_like(cells, r".*(birth|dob|valuation|asat|asof|extract|built).*")
    return [name for name in dict.fromkeys([*dated, *named]) if name not in unrelated]


def amount_column(cells: pd.DataFrame) -> str:
    """The only column that can hold the amounts."""
    others = named_like(cells, f"{RATES}|{LIMITS}|censored|capped")
    for name in named_like(cells, f"{_LABELS}|{DATES}"):  # unless it has cents, whatever its name
        if not any(
            re.fullmatch(r"[^-/]*\d[.,](\d?[1-9])", c) for c in _sample(cells, name) if is_number(c)
        ):
            others.append(name)
    found = []
    for name in cells.columns:
        sample = _sample(cells, name)
        is_code = len(sample) > 20 and all(
            len(cell.strip()) == 1 for cell in sample if is_number(cell)
        )
        is_count = sample[:10] in (
            [str(k + first) for k in range(len(sample[:10]))] for first in (0, 1)
        )
        suits = name in named_like(cells, _AMOUNTS) or not (is_code or is_count)
        if name not in others and suits and sum(map(is_number, sample)) >= len(sample) / 2 > 0:
            found.append(name)
    if len(found) != 1:
        which = "Several columns could hold" if found else "No column seems to hold"
        hint = " If it is one column with decimal commas, give it a header." * ("column 2" in found)
        listed = ", ".join(map(repr, found or cells.columns[:30]))
        raise InputError(f"{which} the amounts. Give `column`: one of {listed}.{hint}")
    return found[0]


def not_claims(cells: pd.DataFrame, column: str) -> dict[str, "pd.Index[int]"]:
    """The rows that are blank, that repeat the header, and that are labelled as totals."""
    blank, totals = pd.Series(True, cells.index), pd.Series(False, cells.index)
    for name in cells.columns:
        codes, distinct = pd.factorize(cells[name])
        texts = distinct.tolist()
        blank &= pd.Series([not text.strip() for text in texts]).to_numpy()[codes]
        labels = [t for t in texts if not (t[:1] + t[-1:]).isdigit() and _SUMMARIES.fullmatch(t)]
        totals |= cells[name].isin(labels)
    # "Total" may also be a kind of claim, but such a row is as full as the others.
    labelled = cells[totals]
    numbers_or_gaps = [
        sum(not is_blank(cell) and not is_number(cell) for cell in row) == 1
        for row in labelled.itertuples(index=False)
    ]
    totals = totals if totals.sum() <= len(cells) / 3 else totals & False
    return {
        "blank": cells.index[blank],
        "a repeated header": cells.index[cells[column].str.strip() == column],
        "a total": labelled.index[numbers_or_gaps].intersection(cells.index[totals]),
    }
