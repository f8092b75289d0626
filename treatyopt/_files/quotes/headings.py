"""What the heading of a column says: a term of the layer, or whose quote it is and of what kind."""

import re
from typing import NamedTuple

from treatyopt._files.tables.cells import words
from treatyopt._files.tables.units import Unit, stated_unit, unit

_ANNUAL = r"(annual agg(regate)?|annual|agg(regate)?)"
_REINSTATEMENT = r"(re ?instatement|reinst|reins)s?"
_TERMS = {
    "retention": r"retention|deductible|ded|attachment( point)?|excess( of| point)?|priority|xs",
    "limit": r"((layer|occurrence) )?(limit|cover|width)( of (cover|liability))?",
    "label": r"layer( (no|number|name|id|#))?|no|#|id|name",
    "lines": r"lines?( of business)?|lob|class(es)?( of business)?",
    "per": r"per|basis|(cover )?type",
    "ceded_share": r"((ceded|placed) )?share( placed)?|placed|placement|order",
    "reinstatements": rf"((no|number|#) (of )?)?{_REINSTATEMENT}( terms)?",
    "reinstatement_rate": rf"{_REINSTATEMENT} (rate|premium|cost)s?",
    "aggregate_deductible": rf"aad|{_ANNUAL} (deductible|ded|retention)( aad)?",
    "aggregate_limit": rf"aal|{_ANNUAL} limit( aal)?",
    "franchise": r"franchise( deductible)?",
    "brokerage": r"brokerage( rate)?",
    "currency": r"currency|ccy",
    "reinsurer": r"(reinsurer|market|quoted by)( name)?",
    "broker": r"broker( name)?",
}
# Terms that are rates. Bare ones that all are up to the first number are fractions, and any above
# the second shows percent.
RATE_TERMS = {"ceded_share": (1, 1), "brokerage": (0.3, 1), "reinstatement_rate": (2, 2)}
_BASE = r"(e?gn?e?pi|epi|g[wen]p|(subject )?premium( income)?|income)"
# The first that matches wins. A bare "rate" is not an amount, and may be either kind of rate.
_KINDS = {
    "rate_on_line": r"rol|rate[ -]on[ -]line",
    "rate_on_premium": rf"rop|(rate|%)[ -](on|of)[ -]{_BASE}|(premium|adjustable) rate",
    "rate": r"rates?",
    "premium": r"(min(imum)?\.? (and|&) )?deposit( premium)?|m ?& ?d( premium)?|mdp|premiums?"
    r"|amount",
}
_FILLER = r"quot(e|es|ed|ation)|price|(at |for )?100 ?%"
_NO_QUOTE = re.compile(
    r"\b(expected|e ?l|aal|aad|loss(es)?|lol|burn(ing)?|technical|pure|risk premium|model\w*"
    r"|subject|e?gn?e?pi|epi|g[wen]p|income|average|avg|mean|median|(sub)?total|sum|min(imum)?"
    r"|max(imum)?|best|lowest|highest|cheapest|range|spread|diff\w*|change|vs|expiring|prior"
    r"|previous|last|budget|multiple|loading|margin|ratio|prob\w*|return period|payback|frequency"
    r"|exhaust\w*|exit|upper|sd|std|deviation|year|date|inception|expiry|rank|count|number|tax"
    r"|commission|brokerage|share|lines?|capacity|limit|retention|deductible|attachment|reinst\w*"
    r"|exposure|fx|exchange|notes?|comments?|remarks?|ref|reference|unnamed|column \d+)\b"
)


class Heading(NamedTuple):
    term: str | None
    name: str | None  # what is left of it, which is a quote's reinsurer or broker
    kind: str | None
    unit: Unit

    @property
    def may_be_quote(self) -> bool:
        return not (self.term or _NO_QUOTE.search(words(self.name or "")))


def read_heading(text: str) -> Heading:
    rest, kinds = text.replace("_", " "), []
    for kind, form in _KINDS.items():
        if re.search(bounded := rf"(?i)(?<!\w)({form})(?!\w)", rest):
            kinds.append(kind)
            rest = re.sub(bounded, " ", rest, count=1)
    if re.search(r"(?i)risk premium", text):
        rest = text
    name, stated = _without_unit(re.sub(rf"(?i)(?<!\w)({_FILLER})(?!\w)", " ", rest), text)
    key = words(_without_unit(text, text)[0]).replace("100", "").replace("%", "").strip()
    term = next((term for term, form in _TERMS.items() if re.fullmatch(form, key)), None)
    return Heading(term, name or None, kinds[0] if kinds else None, stated)


def _without_unit(text: str, whole: str) -> tuple[str, Unit]:
    """A unit stands in brackets or at the end. The B of "Broker B" is no billion."""
    parts, units = re.findall(r"[(\[]|[^\s()\[\]_,]+", text), list[str]()
    while parts and parts != [whole]:
        last, before = parts[-1], "".join(parts[-2:-1])
        is_unit = stated_unit(last) != Unit() and (unit(last) is not None or "000" in last)
        if re.fullmatch("[A-Z]{1,2}", last):
            is_unit = is_unit and (before in ("(", "[") or bool(stated_unit(before).currency))
        if not (is_unit or last in ("(", "[", "%", "in", "-", "–", ":")):
            break
        units.insert(0, parts.pop())
    # The name keeps its own spelling and brackets.
    start = re.match(r"[\s()\[\]_,]*?".join(["", *map(re.escape, parts)]) + r"\)?", text)
    name = re.sub(r"\(\s*\)", "", start[0] if start and parts else "")
    return " ".join(name.split()).strip(" -–:"), stated_unit(" ".join(units))
