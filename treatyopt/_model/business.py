"""All that an insurer writes: its lines, and what ties their losses together."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from treatyopt._core.checks import Domain, check_type
from treatyopt._core.errors import InputError, choices
from treatyopt._core.typing import Array
from treatyopt._model.events import EventTable
from treatyopt._model.laws import Law
from treatyopt._model.line import Line
from treatyopt._model.portfolio import Portfolio
from treatyopt._model.profile_claims import ProfileClaims
from treatyopt._model.run_off import Economy, RunOff
from treatyopt._model.segments import ONE_BY_ONE, Segments
from treatyopt._model.uncertain import Uncertain

CORRELATION = Domain(-1, 1, "[]", "a correlation from -1 to 1")

# What a cover applies to. A "loss" is one of any kind in the year itself.
Per = Literal["claim", "event", "loss", "reserves"]
INFLATION = "inflation"
_NO_ECONOMY = Economy()


class Business:
    """A market of one portfolio has one line, with no name."""

    def __init__(
        self,
        lines: Sequence[Line],
        events: Any = None,
        correlation: Any = None,
        rated: Sequence[str] = (),
        economy: Economy = _NO_ECONOMY,
    ) -> None:
        """`rated` names the reinsurers whose defaults are drawn beside the losses."""
        self.rated, self.economy = tuple(rated), economy
        for line in lines:
            check_type("Each of Market.lines", line, Line, 'Line(name="fire", premium=100, ...)')
        self.lines, self.names = tuple(lines), tuple(line.name for line in lines)
        for name in self.names:
            if self.names.count(name) > 1:
                raise InputError(f"Two lines are named {name!r}. Rename one.")
        given = events if isinstance(events, list | tuple) else [] if events is None else [events]
        for table in given:
            check_type(
                "Market.events", table, EventTable, 'read_events("storms.csv", lines="fire")'
            )
        self.tables: tuple[EventTable, ...] = tuple(given)
        self.table_lines = [self._places_of(table) for table in self.tables]
        self.run_off = RunOff.of({line.name: line.real_payments for line in lines}, economy)
        self.yearly_laws = self._yearly_laws()
        self.factors = (*self.names, *self.yearly_laws)  # what a correlation can name
        self.pairs = {} if correlation is None else correlation
        self.correlation = self._matrix(self.pairs)
        self._insurers: Business | None = None
        self._with_books: Business | None = None
        self.original: Business | None = None  # if this is a stress of it, and keeps the same years

    @property
    def insurers(self) -> "Business":
        """Without any reinsurers' books."""
        return self._insurers or self

    @property
    def with_books(self) -> "Business":
        return self._with_books or self

    def first(self, count: int) -> "Business":
        """The insurer's lines, where the rest are reinsurers' books. Both draw the same years."""
        if count == len(self.lines):
            return self
        names = self.names[:count]
        books, tables = {*self.names[count:]}, [table.on(names) for table in self.tables]
        pairs = {pair: value for pair, value in self.pairs.items() if books.isdisjoint(pair)}
        self._insurers = Business(self.lines[:count], tables, pairs, economy=self.economy)
        self._insurers._with_books = self  # noqa: SLF001
        return self._insurers

    @property
    def root(self) -> Array:
        """A square root of the correlations, in which the insurer's lines ignore the others."""
        if self._insurers is None:
            return _root(self.correlation)
        is_own, own = np.isin(self.factors, self._insurers.factors), self._insurers.root
        below = self.correlation[np.ix_(~is_own, is_own)] @ np.linalg.pinv(own, 1e-7)
        rest = _root(self.correlation[np.ix_(~is_own, ~is_own)] - below @ below.T)
        order = np.argsort(np.argsort(~is_own, kind="stable"))
        return np.block([[own, 0 * below.T], [below, rest]])[np.ix_(order, order)]

    def place(self, name: str, user: str) -> int:
        if name not in self.names:
            remedy = choices(str(name), self.names)
            if not any(self.names):
                remedy = "The market has no lines, so leave that out, or give it lines=[Line(...)]."
            raise InputError(f"{user} names the line {name!r}, which is not there. {remedy}")
        return self.names.index(name)

    @cached_property
    def portfolio(self) -> Portfolio | None:
        """Its claims, if they are one stream and there is no other loss."""
        return self.lines[0].portfolio if self.is_one_stream and not self.run_off else None

    @property
    def is_one_stream(self) -> bool:
        """Likewise, however late they are paid."""
        first, *others = self.lines
        has_more = others or self.tables or first.attritional_law or first.profile
        return bool(first.portfolio and not (has_more or self.has_year_end_losses))

    @property
    def has_year_end_losses(self) -> bool:
        return bool(self.yearly_laws.keys() - {INFLATION})

    @cached_property
    def paid_at_once(self) -> "Business":
        """With the same losses, at today's prices."""
        lines = [
            replace(line, payments=(1.0,), attritional=line.attritional_law) for line in self.lines
        ]
        return Business(lines, self.tables, self.pairs, economy=self.economy)

    @cached_property
    def has_a_profile(self) -> bool:
        return any(line.profile for line in self.lines)

    @cached_property
    def segments(self) -> Segments:
        return Segments.of(self.lines, self.run_off)

    @cached_property
    def lines_with(self) -> dict[Per, frozenset[str]]:
        """The lines that have each kind of loss."""
        hit = {self.names[place] for places in self.table_lines for place in places}
        claims = {line.name for line in self.lines if line.portfolio}
        return {
            "claim": frozenset(claims),
            "event": frozenset(hit),
            "loss": frozenset(self.names),
            "reserves": frozenset(line.name for line in self.lines if line.reserves),
        }

    @property
    def is_one_table(self) -> bool:
        """Whether a year table is its only source of loss."""
        if self._insurers:
            return self._insurers.is_one_table
        laws = (law for name, law in self.yearly_laws.items() if name != INFLATION or self.run_off)
        own = any(map(self.laws_of, self.lines)) or any(law.varies for law in laws)
        return not own and [table.years is not None for table in self.tables] == [True]

    @property
    def has_a_year_table(self) -> bool:
        """Whether some of its losses come from one, so that no sample of its years is new."""
        return any(table.years and table.losses.amounts.size for table in self.tables)

    def laws_of(self, line: Line) -> list[Law]:
        return list(filter(None, [line.attritional_law, line.portfolio and line.portfolio.law]))

    @cached_property
    def heavy_lines(self) -> list[Line]:
        """Those with a law so heavy that a figure, or its standard error, may be infinite."""
        return [x for x in self.lines if any(w.table.lacks_moment(4) for w in self.laws_of(x))]

    @property
    def expected_claims(self) -> float:
        """As a present value."""
        values = self.run_off.expected_values if self.run_off else np.ones(len(self.lines))
        events = sum(table.average_annual_loss for table in self.tables)
        if self.run_off:
            rows = zip(self.tables, self.table_lines, strict=True)
            events = sum(float(x.losses_by_line @ values[places]) for x, places in rows if places)
        return float(values @ [line.expected_claims for line in self.lines] + events)

    @cached_property
    def claims_a_year(self) -> float:
        """That are drawn one by one."""
        rates = ((line, line.portfolio.rate) for line in self.lines if line.portfolio)
        return sum(min(rate, ONE_BY_ONE) if line.profile else rate for line, rate in rates)

    @cached_property
    def losses_a_year(self) -> float:
        return self.claims_a_year + sum(table.losses_a_year for table in self.tables)

    @cached_property
    def digest(self) -> str:
        """It changes with anything that the losses, or the choice of years to keep, depend on."""
        digest = hashlib.blake2b(repr([self.names, self.table_lines]).encode())
        parts: list[Any] = [self.correlation, *([self._insurers.names] if self._insurers else [])]
        for line in self.lines:
            arrivals, laws = line.portfolio and line.portfolio.arrivals, self.laws_of(line)
            parts += [bool(line.attritional_law), arrivals and (arrivals.rate, arrivals.contagion)]
            for law in filter(None, [*laws, arrivals.wait_law if arrivals else None]):
                parts += law.by_risk if isinstance(law, ProfileClaims) else law.table.tail[:2]
        for table in self.tables:
            parts += [*table.losses, *table.timing]
        if run_off := self.run_off:
            parts += [run_off.payments, run_off.discounts, run_off.inflation.values]
        for name, yearly in self.yearly_laws.items():
            parts += [name, yearly.values]
        parts += [line.reserves.booked for line in self.lines if line.reserves]
        for part in [*parts, *self.rated]:
            is_array = isinstance(part, np.ndarray)
            digest.update(np.ascontiguousarray(part).data if is_array else repr(part).encode())
        return digest.hexdigest()

    def _places_of(self, table: EventTable) -> list[int]:
        if not (table.lines or table.losses.amounts.size):  # it hits only reinsurers
            return []
        if not table.lines and len(self.lines) > 1:
            raise InputError(
                "An event table names no line. Tell read_events which it hits, as "
                f"lines={self.names[-1]!r}."
            )
        return [self.place(name, "An event table") for name in table.lines] or [0]

    def _yearly_laws(self) -> dict[str, Uncertain]:
        """What is drawn once a year, beside the lines' own losses."""
        inflation, others = self.economy.inflation, self.economy.other_risks
        laws = {reserves_of(x.name): x.reserves.law for x in self.lines if x.reserves}
        laws |= {INFLATION: inflation} if inflation.varies else {}
        for name in [*others, *laws]:
            if name in self.names or (name in others and name in (*laws, INFLATION)):
                raise InputError(f"{name!r} names both a line and another risk. Rename one.")
        return laws | dict(others)

    def _factor(self, name: str) -> int:
        if name in self.factors:
            return self.factors.index(name)
        if name == INFLATION:
            raise InputError(
                "A correlation names the inflation, which is fixed. Give `inflation` a law, or "
                "leave the pair out."
            )
        if not self.yearly_laws:
            self.place(name, "A correlation")
        known = choices(str(name), self.factors)
        raise InputError(f"A correlation names {name!r}, which is not there. {known}")

    def _matrix(self, pairs: Any) -> Array:
        check_type("Market.correlation", pairs, Mapping, '{("fire", "motor"): 0.3}')
        matrix, seen = np.eye(len(self.factors)), set()
        for pair, value in pairs.items():
            if not isinstance(pair, tuple) or len(set(pair)) != 2 or len(pair) != 2:
                raise InputError(f"A correlation must be between two lines, not {pair!r}.")
            first, second = map(self._factor, pair)
            value = CORRELATION.check(f"The correlation of {pair[0]} and {pair[1]}", value)
            if frozenset(pair) in seen and matrix[first, second] != value:
                raise InputError(f"The correlation of {pair} is given twice. Keep one.")
            for line in (self.lines[k] for k in (first, second) if k < len(self.lines)):
                if value and line.profile and not line.varies_by_year:
                    raise InputError(
                        f"A correlation ties the yearly factor on a profile's claims, and line "
                        f"{line.name!r} has none. Give it a `frequency_cv`, or leave the pair out."
                    )
                if value and not line.varies_by_year:
                    raise InputError(
                        f"A correlation ties attritional losses together, and those of line "
                        f"{line.name!r} do not vary. Give it a law for them, or leave the pair out."
                    )
            matrix[first, second] = matrix[second, first] = value
            seen.add(frozenset(pair))
        if (least := np.linalg.eigvalsh(matrix)[0]) < -1e-9:
            raise InputError(
                "The correlations cannot all hold at once: their matrix is not positive "
                f"semi-definite (an eigenvalue is {least:.2g}). Move some toward 0, and remember "
                "that a pair which is left out has 0."
            )
        return matrix


def reserves_of(line: str) -> str:
    """As a correlation names them."""
    return f"{line}.reserves"


def _root(matrix: Array) -> Array:
    sizes, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(np.maximum(sizes, 0)) @ vectors.T
