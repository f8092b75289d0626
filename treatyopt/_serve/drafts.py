"""A programme that is being changed on the page, and the circumstances that it is tried in."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from treatyopt._core.errors import InputError
from treatyopt._core.forms import from_table, to_table
from treatyopt._files.study import Study
from treatyopt._files.study_prices import NESTED, TREATIES
from treatyopt._files.study_writing import with_named_prices, with_price_names
from treatyopt._pricing.market_curve import MarketCurve
from treatyopt._results.storage import as_json
from treatyopt._treaties.price import Price
from treatyopt._treaties.programmes import Programme, Tower
from treatyopt._treaties.treaty import NoReinsurance, SingleCover, Treaty, each_price

MOST_COVERS = 60
Prices = Mapping[str, Price]


@dataclass(frozen=True)
class Row:
    """One cover. Its `key` stays the same as others come and go."""

    key: int
    cover: Any
    beside: bool = False  # whether it is in one tower with the cover before it
    price_level: float = 1.0
    touched: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Draft:
    rows: tuple[Row, ...]
    capital: float
    view: str = ""  # for the first market
    price_level: float = 1.0

    @property
    def treaty(self) -> Treaty:
        """At its level of prices."""
        stages: list[list[Any]] = []
        for row in self.rows:
            level = self.price_level * row.price_level
            stages += [] if row.beside and stages else [[]]
            stages[-1].append(row.cover if level == 1 else row.cover.scale_prices(level))
        treaties = [Tower(layers=own) if own[1:] else own[0] for own in stages]
        return Programme(treaties=treaties) if treaties[1:] else [*treaties, NoReinsurance()][0]

    def with_rows(self, rows: Sequence[Row]) -> "Draft":
        return replace(self, rows=tuple(rows))


def rows_of(treaty: Treaty) -> tuple[Row, ...]:
    """What the whole says for all its covers goes into each of them."""

    def covers() -> Iterator[tuple[Treaty, bool]]:
        for stage in treaty.treaties if isinstance(treaty, Programme) else [treaty]:
            for place, cover in enumerate(stage.members()):
                owners, shared = (cover, stage, treaty), ("brokerage", "placement")
                terms = {
                    k: next(filter(None, (getattr(x, k) for x in owners)), None) for k in shared
                }
                terms["name"] = cover.name or stage.name
                yield cover.replace(**{k: own for k, own in terms.items() if own}), place > 0

    found = [] if isinstance(treaty, NoReinsurance) else covers()
    return tuple(Row(key, cover, beside) for key, (cover, beside) in enumerate(found, start=1))


def prices_of(study: Study) -> dict[str, Price]:
    """The study's named prices, and a name for any other curve, so that its fit is made once."""
    found = dict(study.prices)
    for name, treaty in study.treaties.items():
        for price in (each for premium in treaty.prices() for each in each_price(premium)):
            if isinstance(price, MarketCurve) and price not in found.values():
                found[f"curve {len(found) + 1}, of {name}"] = price
    return found


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class StoredRow(Strict):
    key: int = Field(ge=1)
    cover: dict[str, Any]  # as in a study file
    beside: bool = False
    price_level: float = Field(default=1.0, gt=0)
    touched: list[str] = Field(default_factory=list)


class StoredDraft(Strict):
    """As the page and the file of options hold it."""

    rows: list[StoredRow] = Field(max_length=MOST_COVERS)
    capital: float | None = Field(default=None, ge=0)  # None for that of the study
    view: str = ""
    price_level: float = Field(default=1.0, gt=0)

    @classmethod
    def of(cls, draft: Draft, prices: Prices, capital: float) -> "StoredDraft":
        rows = [
            StoredRow(
                key=row.key,
                cover=as_json(with_price_names(to_table(row.cover), prices)),
                beside=row.beside,
                price_level=row.price_level,
                touched=sorted(row.touched),
            )
            for row in draft.rows
        ]
        own = None if draft.capital == capital else draft.capital
        return cls(rows=rows, capital=own, view=draft.view, price_level=draft.price_level)

    def opened(self, prices: Prices, capital: float) -> Draft:
        """No table here can name a file, since only a study's own reader opens those."""
        rows = []
        for row in self.rows:
            table = row.cover | {"premium": with_named_prices(row.cover.get("premium"), prices)}
            cover = from_table("cover", table, TREATIES, NESTED)
            if cover.members() != [cover] or (not isinstance(cover, SingleCover) and self.rows[1:]):
                raise InputError(f"{cover.notation()} cannot be one cover of a programme.")
            rows.append(Row(row.key, cover, row.beside, row.price_level, frozenset(row.touched)))
        own = capital if self.capital is None else self.capital
        return Draft(tuple(rows), own, self.view, self.price_level)
