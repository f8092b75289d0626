"""Which column holds what, and which rows are not claims."""

import re

import pandas as pd

from treatyopt._errors import InputError, choices
from treatyopt._files.cells import is_blank, is_date, is_number
from treatyopt._files.sheet import plain

DATES = r".*(date|datum|fecha|dato).*|.*(year|jahr|année|annee)|yr|[aul]y|day|data|occurred"
RATES = r"(annual|event|occurrence)?(rate|freq|frequency)|lambda"
LIMITS = r"(policy)?limit"
CENSORED = r"censored|capped"
_NOT_AMOUNTS = (
    r"(?!.*paid$).*(id|no\.?|nr\.?|num|number|code|ref|#)|id.*|policy|index|(clm|driver)?age"
)
_AMOUNTS = r".*(loss|amount|claim|cost|paid|incurred|size|damage|total).*"
_TOTALS = re.compile(
    r"\W*((grand|sub)\W*)?(totals?|totale|totaal|sum|summe|gesamt|i alt)\b(?! loss).{0,20}", re.I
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
    """Columns of dates, or failing those of years."""
    samples = {name: _sample(cells, name) for name in cells.columns}
    dated = [name for name, cell in samples.items() if sum(map(is_date, cell)) > len(cell) / 2]
    return dated or [name for name in named_like(cells, DATES) if samples[name]]


def amount_column(cells: pd.DataFrame) -> str:
    """The only column that can hold the amounts."""
    others = named_like(cells, "|".join([_NOT_AMOUNTS, DATES, RATES, LIMITS, CENSORED]))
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
        listed = ", ".join(map(repr, found or cells.columns[:30]))
        raise InputError(f"{which} the amounts. Give `column`: one of {listed}.")
    return found[0]


def not_claims(cells: pd.DataFrame, column: str) -> dict[str, "pd.Index[int]"]:
    """The rows that are blank, that repeat the header, and that are labelled as totals."""
    blank, totals = pd.Series(True, cells.index), pd.Series(False, cells.index)
    for name in cells.columns:
        codes, texts = pd.factorize(cells[name])
        blank &= pd.Series([not text.strip() for text in texts]).to_numpy()[codes]
        labels = [text for text in texts if not text[:1].isdigit() and _TOTALS.fullmatch(text)]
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
