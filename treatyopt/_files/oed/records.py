"""The rows of OED's two files, with an account of every field."""

import math
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from treatyopt._core.errors import InputError, choices
from treatyopt._files.oed import fields as oed
from treatyopt._files.quotes.notation import rates_in_turn
from treatyopt._files.tables.cells import is_blank, shown
from treatyopt._files.tables.header import plain
from treatyopt._files.tables.opening import Format, open_table
from treatyopt._files.tables.rows import Rows
from treatyopt._files.tables.units import one_currency

_REQUIRED = ["ReinsNumber", "ReinsPeril", "PlacedPercent", "ReinsCurrency", "InuringPriority"]
_REQUIRED += ["ReinsType"]
_READ = [*oed.RISK, *oed.OCCURRENCE, *oed.AGGREGATE, "OccFranchiseDed", "CededPercent"]
_READ += ["ReinsName", "Reinstatement", "ReinstatementCharge", "ReinsPremium"]
_OF_NO_EFFECT = ["ReinsLayerNumber", "ReinsInceptionDate", "ReinsExpiryDate", "RiskLevel"]
_OF_NO_EFFECT += ["OEDVersion", "OriginalCurrency", "RateOfExchange"]
# Fields that have no term here, and the values at which they do nothing.
_ONLY_AT: dict[str, float | str] = {
    "OccReverseFranchise": 0,
    "AggPeriod": 365,
    "DeemedPercentPlaced": 0,
    "ReinsFXrate": 1,
    "TreatyShare": 1,
    "UseReinsDates": "N",
    "AttachmentBasis": "LO",
}
_OF_A_SCOPE = ["ReinsNumber", "LOB", "PortNumber", "CededPercent", "OEDVersion"]


class Record:
    """One row. A field's name may be in any letter case."""

    def __init__(self, rows: Rows, path: Path, row: int) -> None:
        self._rows, self._path, self.row = rows, path, row
        self._names = {plain(name): name for name in rows.headings}

    def __str__(self) -> str:
        return f"Row {self.row} of {self._path}"

    def has_a_column(self, field: str) -> bool:
        return plain(field) in self._names

    def text(self, field: str) -> str:
        name = self._names.get(plain(field))
        cell = self._rows.cells.at[self.row, name] if name else ""
        return "" if is_blank(cell) else shown(cell).strip()  # type: ignore[arg-type]

    def _signed(self, field: str) -> tuple[float, float]:
        name, place = self._names[plain(field)], self._rows.cells.index.get_loc(self.row)
        try:
            values, signs = self._rows.signed(name, blanks=True)
        except InputError as error:
            raise InputError(f"{self._path}: {error}") from None
        return float(values[place]), float(signs[place])

    def number(self, field: str, if_blank: float | None = None) -> float:
        if not self.text(field):
            if if_blank is None:
                raise self.refusal(field, "where a number should be. Fill it in.")
            return if_blank
        value, sign = self._signed(field)
        return value if math.isnan(sign) else value / round(1 / sign)

    def share(self, field: str, if_blank: float | None = None) -> float:
        if (share := self.number(field, if_blank)) > 1:
            raise self.refusal(field, "which is above 1. Write 0.8 for 80%.")
        return share

    def rates(self, field: str) -> list[float]:
        rates = rates_in_turn(self.text(field)) if self.text(field) else []
        if rates is None:
            raise self.refusal(field, "which is not like 1 or 0;0.5;1. Correct it.")
        return rates

    def refusal(self, field: str, problem: str) -> InputError:
        cell = repr(self.text(field)) if self.text(field) else "nothing"
        return InputError(f"{self} has {cell} for {field}, {problem}")

    def others(self, known: Sequence[str]) -> list[str]:
        """Its filled fields that are not among these."""
        names = (name for key, name in self._names.items() if key not in map(plain, known))
        return list(filter(self.text, names))


def _records(path: Path, required: Sequence[str]) -> list[Record]:
    table = open_table(path, Format(), lambda text: plain(text) in map(plain, required))
    rows = Rows(table, path, "covers", decimal=None)
    records = [Record(rows, path, row) for row in pd.Index(rows.cells.index).tolist()]
    for field in required:
        if not records[0].has_a_column(field):
            raise InputError(f"{path} has no column {field}, which OED requires. Add it.")
        for record in (each for each in records if not each.text(field)):
            raise record.refusal(field, "which OED requires. Fill it in, or remove the row.")
    return records


def info_records(path: Path, currency: str | None) -> list[Record]:
    known = [*_REQUIRED, *_READ, *_OF_NO_EFFECT, *_ONLY_AT]
    records = _records(path, _REQUIRED)
    for record in records:
        for field in record.others(known):
            remedy = f"{choices(field, known)} Correct its heading, or remove the column."
            raise record.refusal(field, f"which is no field of OED. {remedy}")
        for field, usual in _ONLY_AT.items():
            is_text = isinstance(usual, str)
            own = record.text(field).upper() if is_text else record.number(field, float(usual))
            if record.text(field) and own != usual:
                raise record.refusal(
                    field, f"which has no term here. Make it {usual}, or clear it."
                )
        if (code := one_currency(currency, record.text("ReinsCurrency").upper())) is None:
            raise record.refusal(
                "ReinsCurrency", f"where {currency} is in use. Convert its amounts."
            )
        currency = code
    return records


def lines_by_number(path: Path, covers: Sequence[Record]) -> dict[float, list[str] | None]:
    """None stands for all lines."""
    records, found = _records(path, ["ReinsNumber"]), dict[float, list[str]]()
    # One portfolio for every cover is the whole book.
    are_split = len({record.text("PortNumber") for record in records} - {""}) > 1
    for record in records:
        filters = record.others(_OF_A_SCOPE)
        filters += ["PortNumber"] if are_split and record.text("PortNumber") else []
        filters += ["CededPercent"] if record.share("CededPercent", 1.0) != 1 else []
        for field in filters:
            raise record.refusal(field, "and only LOB can narrow a cover here. Clear it.")
        found.setdefault(record.number("ReinsNumber"), []).append(record.text("LOB"))
    for cover in covers:
        if cover.number("ReinsNumber") not in found:
            raise cover.refusal("ReinsNumber", f"which has no row in {path.name}. Add one.")
    return {n: None if "" in lines else list(dict.fromkeys(lines)) for n, lines in found.items()}
