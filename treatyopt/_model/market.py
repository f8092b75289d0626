"""The claims, the premium and the parties, before any treaty."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

from treatyopt._core.checks import NON_NEGATIVE, check, check_type
from treatyopt._core.errors import InputError, UnsupportedError, choices
from treatyopt._core.terms import Named
from treatyopt._core.text import number, percent
from treatyopt._model.arrivals import Arrivals
from treatyopt._model.business import Business
from treatyopt._model.events import EventTable
from treatyopt._model.laws import Scaled
from treatyopt._model.line import Line
from treatyopt._model.parties import Party
from treatyopt._model.portfolio import Portfolio
from treatyopt._model.run_off import Economy
from treatyopt._model.sizes import Size, sizes_of
from treatyopt._output.notebook import labelled_html
from treatyopt._output.text import labelled

_OF_A_PORTFOLIO = ("severity", "arrivals", "premium")
_OF_A_COMPANY = ("lines", "events", "correlation", "inflation", "discount_rate", "other_risks")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Market:
    """The insurer's business and the parties, before any treaty.

    The business is either one portfolio, with a severity, arrivals and a premium, or a company with
    lines.

    Parameters
    ----------
    severity : SciPy distribution, array_like, Claims, ParetoTail or PhaseType
        The law of the size of a claim, or some observed claims.
    arrivals : Poisson, NegativeBinomial or Renewal
        When claims come.
    premium : float
        The insurer's gross premium for a year. With lines, it is the sum of theirs.
    lines : list of Line
        The lines of business, in place of those three.
    events : EventTable or list of EventTable, optional
        Tables from `read_events` that hit those lines. They are independent of each other.
    correlation : dict of (str, str) to float, optional
        The parameters of a Gaussian copula on the lines' attritional losses, or for a line with a
        profile, on its yearly factor. A pair can also name "inflation", another risk, or a line's
        reserves as "motor.reserves". A pair that is left out has 0.
    inflation : float or SciPy distribution, optional
        The yearly rise of the index, by which late payments grow. From a law, each year draws one
        rate for the whole run-off of all its lines.
    discount_rate : float or list of float, optional
        Every amount is a present value at this rate, or at these spot rates for a year, two years
        and so on. The last holds for later years.
    other_risks : dict of str to SciPy distribution or array_like, optional
        The laws of a year's other losses, such as those on assets. No treaty covers them.
    insurer : Party
        The company that buys reinsurance.
    reinsurer : Party, optional
        The company that sells it. Only a treaty needs one.
    reinsurers : dict of str to Party, optional
        A panel by name, in place of that one. Each treaty then has a `placement` among them.
    currency : str, optional
        A label for the unit of all amounts, such as "EUR m".

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> round(market.expected_claims, 6)
    5.0
    >>> market.replace(premium=12).premium
    12.0
    """

    severity: Any = None
    arrivals: Arrivals = None  # type: ignore[assignment]
    premium: float = None  # type: ignore[assignment]
    lines: Sequence[Line] | None = None
    events: EventTable | Sequence[EventTable] | None = None
    correlation: Mapping[tuple[str, str], float] | None = None
    inflation: Any = None
    discount_rate: float | Sequence[float] | None = None
    other_risks: Mapping[str, Any] | None = None
    insurer: Party
    reinsurer: Party | None = None
    reinsurers: Mapping[str, Party] | None = None
    currency: str | None = None
    business: Business = field(init=False)  # the insurer's
    with_books: Business = field(init=False)  # the same, and then the books of the reinsurers
    income: float = field(init=False)  # what the insurer has for claims and reinsurance in a year

    def __post_init__(self) -> None:
        check_type("Market.insurer", self.insurer, Party, "Party(capital=40)")
        check_type("Market.reinsurer", self.reinsurer, Party | None, "Party(capital=8)")
        check_type("Market.currency", self.currency, str | None, '"EUR m"')
        if self.insurer.is_rated:
            raise InputError("Only a reinsurer can be known by a rating. Give insurer a `capital`.")
        NON_NEGATIVE.check("The insurer's capital", self.insurer.capital)
        self._check_panel()
        earlier = vars(self).get("with_books")  # `replace` keeps the work that was done on the laws
        own = self._portfolio(earlier) if self.lines is None else self._company()
        if earlier is None or self.lines is None or earlier.rated != _rated(self.panel):
            books = [line for party in self.panel.values() for line in party.book]
            for line in (line for line in books if line.reserves):
                raise InputError(
                    f"Line {line.name!r} is in a reinsurer's book, so it has no reserves."
                )
            economy = Economy.of(self.inflation, self.discount_rate, self.other_risks)
            whole = Business(
                [*own, *books], self.events, self.correlation, _rated(self.panel), economy
            )
            vars(self).update(with_books=whole, business=whole.first(len(own)))
        income = sum(line.premium * (1 - line.expense_ratio) for line in own)
        vars(self).update(
            lines=self.lines and self.business.lines,
            premium=sum(line.premium for line in own),
            income=income - self.insurer.fixed_cost,
        )

    def _check_panel(self) -> None:
        for role, party in (("insurer", self.insurer), ("reinsurer", self.reinsurer)):
            if party and party.book:
                if role == "insurer":
                    remedy = "Give its lines as Market.lines."
                else:
                    remedy = 'Name it, as reinsurers={"A": Party(...)}.'
                raise InputError(f"Market.{role} cannot have a book. {remedy}")
        if self.reinsurers is None:
            return
        example = '{"A": Party(capital=250), "B": Party(capital=400)}'
        if not isinstance(self.reinsurers, Mapping) or not self.reinsurers:
            raise InputError(f"Market.reinsurers must be like {example}, not {self.reinsurers!r}.")
        if self.reinsurer:
            raise InputError("Market.reinsurer cannot go with reinsurers. Put it among them.")
        for name, party in self.reinsurers.items():
            check_type("Each name in Market.reinsurers", name, str, '"A"')
            check_type(f"Market.reinsurers.{name}", party, Party, "Party(capital=250)")
        vars(self).update(reinsurers=Named(self.reinsurers))

    def _portfolio(self, earlier: Business | None) -> Sequence[Line]:
        for name in _OF_A_COMPANY:
            if getattr(self, name) is not None:
                raise InputError(
                    f"Market.{name} needs lines=[Line(...), ...] in place of severity."
                )
        if self.severity is None:
            raise InputError("A Market needs a severity, such as stats.gamma(5), or else lines.")
        check(self, premium=NON_NEGATIVE)
        check_type("Market.arrivals", self.arrivals, Arrivals, "Poisson(rate=1)")
        claims = earlier.lines[0].portfolio if earlier else None
        severity = claims.law if claims else self.severity
        return [Line(name="", premium=self.premium, severity=severity, arrivals=self.arrivals)]

    def _company(self) -> Sequence[Line]:
        for name in _OF_A_PORTFOLIO:
            if getattr(self, name) is not None:
                raise InputError(f"Market.{name} cannot go with lines. Give each Line its own.")
        if not isinstance(self.lines, list | tuple) or not self.lines:
            raise InputError(
                f"Market.lines must be a list of one or more Lines, not {self.lines!r}."
            )
        return self.lines

    def replace(self, **changes: Any) -> Self:
        """Make a copy with some arguments changed.

        Parameters
        ----------
        **changes
            Any arguments of `Market`. A name that is not one of them is an error.

        Returns
        -------
        Market
        """
        arguments = {item.name: getattr(self, item.name) for item in fields(self) if item.init}
        for name in changes.keys() - arguments.keys():
            raise InputError(f"Market has no argument {name!r}. {choices(name, arguments)}")
        if self.lines:
            arguments["premium"] = None  # it is the sum of the lines'
        copy = object.__new__(type(self))
        if not changes.keys() & {"severity", *_OF_A_COMPANY} and self._has_the_books(changes):
            vars(copy).update(business=self.business, with_books=self.with_books)
        type(self).__init__(copy, **(arguments | changes))
        return copy

    def _has_the_books(self, changes: Mapping[str, Any]) -> bool:
        panel = changes.get("reinsurers", self.reinsurers)
        parties = panel.values() if isinstance(panel, Mapping) else ()
        books = [line for party in parties for line in getattr(party, "book", ())]
        return books == list(self.with_books.lines[len(self.business.lines) :])

    @property
    def expected_claims(self) -> float:
        """In a year of the long run, of every kind. It may be infinite."""
        return self.business.expected_claims

    def finite_expected_claims(self, needed_for: str) -> float:
        """The same, or an error that says why they had to be finite."""
        for line in self.business.lines:
            for law in self.business.laws_of(line):
                law.moment(1, needed_for)
        return self.expected_claims

    @property
    def is_one_portfolio(self) -> bool:
        return self.business.portfolio is not None

    @cached_property
    def in_present_values(self) -> "Market | None":
        """One portfolio whose claims are paid at once, if a long-tail line amounts to that."""
        business, run_off = self.business, self.business.run_off
        if not (run_off and business.is_one_stream) or run_off.inflation.varies or self.has_a_panel:
            return None
        (line,) = business.lines
        assert line.portfolio
        severity = Scaled(line.portfolio.law, float(run_off.usual_values[0]))
        return self.replace(lines=[replace(line, severity=severity, payments=(1.0,))])

    @property
    def amounts_to_one_portfolio(self) -> bool:
        return self.is_one_portfolio or self.in_present_values is not None

    @property
    def portfolio(self) -> Portfolio:
        if self.business.portfolio is None:
            raise UnsupportedError(
                "This needs a market of one portfolio, and cannot handle several lines, "
                "attritional losses, events, a risk profile, late payments or reserves. Use the "
                "figures of a year, or insurer_ruin."
            )
        return self.business.portfolio

    @property
    def typical_loss(self) -> float:
        """An amount on the scale of the losses, for a first guess."""
        portfolio = self.business.portfolio
        return portfolio.law.table.size if portfolio else self.premium / 100 or 1.0

    @cached_property
    def sizes(self) -> list[Size]:
        """Of every source of loss, the books' too."""
        return sizes_of(self.with_books)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What every result in this market must say."""
        return tuple(text for table in self.with_books.tables for text in table.warnings)

    @property
    def panel(self) -> Mapping[str, Party]:
        """The reinsurers by name, even if there is just the one."""
        return self.reinsurers or ({"Reinsurer": self.reinsurer} if self.reinsurer else {})

    @cached_property
    def has_a_panel(self) -> bool:
        """Whether ruin is more than a matter of two parties and their treaty."""
        return not self.has_two_parties or self.has_a_rated_reinsurer

    @property
    def has_two_parties(self) -> bool:
        """Whether there is at most one reinsurer, and it has no book."""
        return len(self.panel) <= 1 and self.with_books is self.business

    @property
    def has_a_rated_reinsurer(self) -> bool:
        return bool(self.with_books.rated)

    @property
    def a_reinsurer_can_fail(self) -> bool:
        return any(party.can_fail for party in self.panel.values())

    @property
    def ruin_needs_stored_years(self) -> bool:
        return self.has_a_panel or not self.amounts_to_one_portfolio

    @cached_property
    def counterparty(self) -> Party:
        """The reinsurer, or a panel taken together."""
        if not (parties := list(self.panel.values())):
            raise InputError(
                "A treaty needs a reinsurer. Give the market reinsurer=Party(capital=...), "
                "with capital=math.inf for one that cannot fail."
            )
        if len(parties) == 1:
            return parties[0]
        return Party(
            capital=sum(p.capital for p in parties), fixed_cost=sum(p.fixed_cost for p in parties)
        )

    def tabulate(self) -> None:
        """Work on the laws now, so that errors come at once and workers need not repeat it."""
        _ = self.assumptions(), self.business.digest, self.with_books.digest

    def digest(self) -> str:
        """It changes with anything that a result depends on."""
        premiums = [(line.premium, line.expense_ratio) for line in self.business.lines]
        parts = [premiums, self.insurer, self.reinsurer, self.assumptions(), self.business.digest]
        parts += [self.reinsurers, self.with_books.digest] if self.reinsurers else []
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    def assumptions(self) -> dict[str, str]:
        rows = {"Currency": self.currency} if self.currency else {}
        rows |= self._of_a_company() if self.lines else self._of_a_portfolio()
        rows["Insurer"] = str(self.insurer)
        for name, party in (self.reinsurers or {}).items():
            rows[f"Reinsurer {name}"] = str(party)
            rows |= {f"Book of {name}, {line.name}": str(line) for line in party.book}
        return rows | ({"Reinsurer": str(self.reinsurer)} if self.reinsurer else {})

    def _of_a_portfolio(self) -> dict[str, str]:
        law = self.portfolio.law
        loading = f", a loading of {self.income / self.expected_claims - 1:.1%}"
        return {
            "Severity": f"{law}, mean {number(law.mean, 6)}",
            "Arrivals": str(self.arrivals),
            "Premium": f"{self.premium:,.8g} a year" + loading * (law.mean < math.inf),
        }

    def _of_a_company(self) -> dict[str, str]:
        rows = {f"Line {line.name}": str(line) for line in self.business.lines}
        tables = list(zip(self.business.tables, self.with_books.tables, strict=True))
        for place, (own, whole) in enumerate(tables, start=1):
            text = str(own)
            if on_books := whole.average_annual_loss - own.average_annual_loss:
                text += f"; the reinsurers' own books lose another {on_books:,.6g}"
            rows[f"Events {place}" if len(tables) > 1 else "Events"] = text
        economy = self.business.economy
        if self.business.run_off:
            law = economy.inflation
            rows["Inflation"] = f"{law if law.varies else percent(law.mean)} a year"
            rows["Discount rate"] = ", ".join(map(percent, economy.spot_rates))
        rows |= {f"Other risk {name}": str(law) for name, law in economy.other_risks.items()}
        if pairs := self.correlation:
            rows["Correlation"] = ", ".join(f"{a} with {b} {v:g}" for (a, b), v in pairs.items())
        rows["Premium"] = f"{self.premium:,.8g} a year"
        if self.premium and self.expected_claims < math.inf:
            combined = 1 + (self.expected_claims - self.income) / self.premium
            rows["Premium"] += f", at an expected combined ratio of {combined:.1%}"
        return rows

    def _repr_html_(self) -> str:
        return labelled_html(self.assumptions())

    def __repr__(self) -> str:
        return "\n".join(labelled({f"{name}:": text for name, text in self.assumptions().items()}))


def _rated(panel: Mapping[str, Party]) -> tuple[str, ...]:
    return tuple(sorted(name for name, party in panel.items() if party.is_rated))
