"""The part of a study file that describes the market."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from treatyopt._core.checks import NON_NEGATIVE
from treatyopt._core.errors import choices, silenced
from treatyopt._core.forms import KeyedError, at_key, check_keys
from treatyopt._core.text import number, percent
from treatyopt._evaluation.calculation import Basis
from treatyopt._evaluation.rating import implied_capital
from treatyopt._files.study_laws import ClaimsFiles, law_of, options_of
from treatyopt._model.arrivals import Arrivals, NegativeBinomial, Poisson, Renewal
from treatyopt._model.claims import Claims
from treatyopt._model.events import EventTable
from treatyopt._model.exposure_curves import ExposureCurve
from treatyopt._model.line import Line
from treatyopt._model.market import Market
from treatyopt._model.parties import Investment, Party
from treatyopt._model.profile import RiskProfile
from treatyopt._model.reserves import Reserves

_OF_A_PORTFOLIO = ("premium", "severity", "arrivals", "past_claims")
_OF_A_COMPANY = ("events", "correlation", "inflation", "discount_rate", "other_risks")
MARKET_KEYS = [
    *_OF_A_PORTFOLIO,
    "lines",
    *_OF_A_COMPANY,
    "insurer",
    "reinsurer",
    "reinsurers",
    "currency",
]
_LINE_KEYS = [*_OF_A_PORTFOLIO, "expense_ratio", "attritional", "profile", "past_events"]
_LINE_KEYS += ["payments", "superimposed_inflation", "reserves"]
_RATING = "default_probability"
_PARTY_KEYS = [item.name for item in fields(Party) if item.name != "book"]


class Markets:
    """Builds the markets of one study, and reads each of its files once."""

    def __init__(self, folder: Path) -> None:
        self._folder, self.files = folder, ClaimsFiles(folder)
        self.tables: dict[str, EventTable] = {}
        self.profiles: dict[str, RiskProfile] = {}

    def market(self, document: dict[str, Any], resample: int | None = None) -> Market:
        is_company = "lines" in document
        required = ["insurer"] if is_company else ["insurer", "premium", "severity"]
        check_keys("", document, list(document), required)
        for key in document.keys() & (_OF_A_PORTFOLIO if is_company else _OF_A_COMPANY):
            remedy = "Move it under [lines.NAME]." if is_company else "Put the claims in a line."
            raise KeyedError(
                f"{key} cannot go {'with' if is_company else 'without'} lines. {remedy}"
            )
        arguments: dict[str, Any] = {"currency": document.get("currency")}
        arguments |= {k: _party(k, document[k]) for k in ("insurer", "reinsurer") if k in document}
        if "reinsurers" in document:
            arguments["reinsurers"] = self._panel(document["reinsurers"])
        if is_company:
            arguments |= self._company(document, resample)
        else:
            arguments["premium"] = NON_NEGATIVE.check("premium", document["premium"])
            arguments |= self._portfolio("", document, resample)
        if resample is not None and not self.claims(document):
            raise KeyedError("sweep.bootstrap needs a severity from a file of claims.")
        return Market(**arguments)

    def claims(self, document: dict[str, Any]) -> dict[str, Claims]:
        """Of each line whose severity comes from a file, or whose profile is blended with one."""
        lines = document.get("lines", {"": document}).items()
        found = {k: self.files.of(k, line["severity"]) for k, line in lines if "severity" in line}
        for name, line in lines:
            if "blend" in line.get("profile", ()):
                found[name] = self.files.listing(f"lines.{name}.past_claims", line["past_claims"])
        return {name: claims for name, claims in found.items() if claims is not None}

    def past_losses(self, document: dict[str, Any]) -> tuple[dict[str, Claims], dict[str, Claims]]:
        """Each line's claims and events with dates, for the as-if years."""
        fitted = self.claims(document).items()
        claims = {name: c for name, c in fitted if c.yearly_counts and c.weights is None}
        events: dict[str, Claims] = {}
        for name, line in document.get("lines", {"": document}).items():
            for key, found in (("past_claims", claims), ("past_events", events)):
                if key in line:
                    place = f"lines.{name}.{key}" if name else key
                    found[name] = self.files.listing(place, line[key])
        return claims, events

    def _company(self, document: dict[str, Any], resample: int | None) -> dict[str, Any]:
        lines, events = document["lines"], document.get("events", [])
        if not isinstance(lines, dict) or not lines:
            raise KeyedError("lines must be tables with names, such as [lines.fire].")
        events, risks = (
            events if isinstance(events, list) else [events],
            document.get("other_risks", {}),
        )
        if not isinstance(risks, dict):
            raise KeyedError("other_risks must be laws with names, such as [other_risks.market].")
        return {
            "lines": [
                # Each line is resampled with a seed of its own.
                self._line(name, table, resample and resample * len(lines) + place)
                for place, (name, table) in enumerate(lines.items())
            ],
            "events": [self._events(f"events.{place}", each) for place, each in enumerate(events)],
            "correlation": _correlation(document.get("correlation", [])),
            "inflation": self._uncertain("inflation", document.get("inflation")),
            "discount_rate": document.get("discount_rate"),
            "other_risks": {
                name: self._uncertain(f"other_risks.{name}", law) for name, law in risks.items()
            },
        }

    def _uncertain(self, key: str, given: object) -> object:
        """A number or a list stands as it is, and a table is a law or a file of samples."""
        if not isinstance(given, dict):
            return given
        law = law_of(key, given, self.files.of(key, given))
        return law.amounts if isinstance(law, Claims) else law

    def _panel(self, tables: object) -> dict[str, Party]:
        if not isinstance(tables, dict) or not tables:
            raise KeyedError("reinsurers must be tables with names, such as [reinsurers.A].")
        return {
            name: self._reinsurer(f"reinsurers.{name}", table) for name, table in tables.items()
        }

    def _reinsurer(self, key: str, table: object) -> Party:
        """One with a book and a default probability gets its capital later, from `rated`."""
        given = dict(check_keys(key, table, [*_PARTY_KEYS, "book"]))
        for name in given.keys() & {"capital", "rating"} if _RATING in given else ():
            raise KeyedError(f"{key} has both a {name} and a {_RATING}. Keep one.")
        if given.get("book") and given.pop(_RATING, None) is not None:
            given["capital"] = 0
        if not isinstance(book := given.pop("book", {}), dict):
            raise KeyedError(f"{key}.book must be tables with names, such as [{key}.book.storm].")
        for name, line in book.items():
            check_keys(
                f"{key}.book.{name}", line, [k for k in _LINE_KEYS if not k.startswith("past_")]
            )
        lines = [self._line(name, line, None, f"{key}.book") for name, line in book.items()]
        return _party(key, given, lines)

    def _line(self, name: str, table: object, resample: int | None, within: str = "lines") -> Line:
        key = f"{within}.{name}"
        has_a_profile = isinstance(table, dict) and "profile" in table
        given = check_keys(key, table, _LINE_KEYS, [] if has_a_profile else ["premium"])
        arguments = {name: value for name, value in given.items() if not name.startswith("past_")}
        if isinstance(law := arguments.get("attritional"), dict):
            own = f"{key}.attritional"
            arguments["attritional"] = law_of(own, law, self.files.of(own, law))
        if arguments.keys() & {"severity", "arrivals"}:
            check_keys(key, table, _LINE_KEYS, ["severity"])
            arguments |= self._portfolio(f"{key}.", arguments, resample)
        if "reserves" in given:
            own = f"{key}.reserves"
            terms = dict(
                check_keys(own, given["reserves"], ["booked", "cv", "outcome"], ["booked"])
            )
            terms["outcome"] = self._uncertain(f"{own}.outcome", terms.get("outcome"))
            with at_key(own):
                arguments["reserves"] = Reserves(**terms)
        if has_a_profile:
            arguments["profile"] = self._profile(key, given, resample)
        with at_key(key):
            return Line(name=name, **arguments)

    def _profile(self, within: str, line: dict[str, Any], resample: int | None) -> RiskProfile:
        from treatyopt._files.profiles import read_profile

        key, keys = f"{within}.profile", ["file", "blend", *options_of(read_profile)]
        given = {"file": line["profile"]} if isinstance(line["profile"], str) else line["profile"]
        options = dict(check_keys(key, given, keys, ["file"]))
        blend = options.pop("blend", None)
        if (request := repr(options)) not in self.profiles:
            if isinstance(curve := options.get("curve"), dict):
                with at_key(f"{key}.curve"):
                    terms = check_keys(
                        f"{key}.curve", curve, [each.name for each in fields(ExposureCurve)]
                    )
                    options["curve"] = ExposureCurve(**terms)
            with at_key(key):
                path = self._folder / str(options.pop("file"))
                self.profiles[request] = read_profile(path, **options)
        if blend is None:
            return self.profiles[request]
        terms = check_keys(f"{key}.blend", blend, ["above", "prior_cv"], ["above"])
        check_keys(within, line, _LINE_KEYS, ["past_claims"])
        claims = self.files.listing(f"{within}.past_claims", line["past_claims"])
        with at_key(f"{key}.blend"):
            claims = claims if resample is None else claims.resample(seed=resample)
            return self.profiles[request].blend(claims, **terms)

    def _portfolio(
        self, prefix: str, table: dict[str, Any], resample: int | None
    ) -> dict[str, Any]:
        key = f"{prefix}severity"
        observed = claims = self.files.of(key, table["severity"])
        if claims is not None and resample is not None:
            claims = claims.resample(seed=resample)
        return {
            "severity": law_of(key, table["severity"], claims),
            "arrivals": self._arrivals(
                f"{prefix}arrivals", table.get("arrivals", {}), claims, observed
            ),
        }

    def _arrivals(
        self, key: str, given: object, claims: Claims | None, observed: Claims | None
    ) -> Arrivals:
        table = dict(check_keys(key, given, ["rate", "variance", "fit", "waits"]))
        if "waits" in table:
            if len(table) > 1:
                raise KeyedError(f"{key} takes a rate or waits, not both. The waits set the rate.")
            within = f"{key}.waits"
            return Renewal(
                waits=law_of(within, table["waits"], self.files.of(within, table["waits"]))
            )
        if not table and observed and _is_unsteady(observed):
            table["fit"] = "negative_binomial"
        if claims is not None and claims.rate:
            table.setdefault("rate", claims.rate)
        with at_key(key):
            fit = table.pop("fit", None)
            if fit in (None, "poisson"):
                check_keys(key, table, ["rate"] if fit else list(table), ["rate"])
                return NegativeBinomial(**table) if "variance" in table else Poisson(**table)
            if fit != "negative_binomial":
                known = choices(str(fit), ["negative_binomial", "poisson"])
                raise KeyedError(f"{key}.fit cannot be {fit!r}. {known}")
            if observed is None or "variance" in table:
                raise KeyedError(
                    f"{key}.fit needs a severity from a file, and no variance beside it."
                )
            fitted, rate = NegativeBinomial.from_claims(observed), Poisson(**table).rate
            return NegativeBinomial(rate=rate, variance=rate * (fitted.variance / fitted.rate))

    def _events(self, key: str, table: object) -> EventTable:
        from treatyopt._files.events import read_events

        options = dict(check_keys(key, table, ["file", *options_of(read_events)], ["file"]))
        if (request := repr(options)) not in self.tables:
            with at_key(key):
                self.tables[request] = read_events(
                    self._folder / str(options.pop("file")), **options
                )
        return self.tables[request]


def rated(basis: Basis, document: dict[str, Any]) -> tuple[Basis, list[str]]:
    """The same with the capital that each rating implies, and notes that say so."""
    market, notes = basis.market, []
    for name, table in document.get("reinsurers", {}).items():
        if _RATING in table and table.get("book"):
            with at_key(f"reinsurers.{name}"), silenced():
                found = implied_capital(
                    market,
                    name,
                    default_probability=table[_RATING],
                    ruin_at=basis.ruin_at,
                    method=basis.years,
                )
            party = replace(market.panel[name], capital=found.value)
            market = market.replace(reinsurers={**market.panel, name: party})
            error, chance = number(float(f"{found.error:.1g}")), percent(table[_RATING])
            caution = "" if found.converged else " Too few simulated years reach that far."
            notes.append(
                f"The capital of {name} is {number(found.value)} ± {error}, from its yearly "
                f"default probability of {chance}.{caution}"
            )
    return replace(basis, market=market), notes


def _is_unsteady(claims: Claims) -> bool:
    from treatyopt._files.claims.period import unsteady_counts

    return bool(claims.rate and unsteady_counts(claims.yearly_counts, claims.exposure))


def _correlation(given: object) -> dict[tuple[str, str], Any]:
    """Written as fire.motor = 0.3, which a sweep can name, or as ["fire", "motor", 0.3]."""
    if isinstance(given, dict) and all(isinstance(row, dict) for row in given.values()):
        return {(a, b): value for a, row in given.items() for b, value in row.items()}
    if isinstance(given, list) and all(isinstance(row, list) and len(row) == 3 for row in given):
        if len(pairs := {(str(a), str(b)): value for a, b, value in given}) < len(given):
            raise KeyedError("correlation has a pair of lines twice. Keep one.")
        return pairs
    raise KeyedError("correlation must name two lines, as in correlation.fire.motor = 0.3.")


def _party(key: str, table: object, book: Sequence[Line] = ()) -> Party:
    arguments = dict(check_keys(key, table, _PARTY_KEYS))
    if "investment" in arguments:
        with at_key(within := f"{key}.investment"):
            asset = check_keys(within, arguments["investment"], ["drift", "volatility"], ["drift"])
            arguments["investment"] = Investment(**asset)
    if arguments.get("capital") == "inf":
        arguments["capital"] = math.inf
    with at_key(key):
        return Party(**arguments, book=book)
