"""What the columns of a sheet of quotes can mean."""

import re
from typing import NamedTuple

from treatyopt._files.tables.cells import words
from treatyopt._files.tables.figures import Bounds
from treatyopt._files.tables.headings import read_heading
from treatyopt._files.tables.rows import Meaning

_ANNUAL = r"(annual agg(regate)?|annual|agg(regate)?)"
_DEDUCTIBLE = r"(retention|deductible|ded|attachment( point)?|attaches at|excess( of| point)?)"
_EVENT = r"(per )?(occ(urrence)?|event)"
_REINSTATEMENT = r"(re instatement|reinst|reins)s?"
_INCOME = r"e?gn?e?pi|epi|g[wen]p"
_BASE = rf"({_INCOME}|(subject )?premium( income)?|income)"
_HEADINGS = {
    "retention": rf"(layer )?{_DEDUCTIBLE}|priority|xs|in excess of|from",
    "limit": r"(layer )?(limit|cover|width)( of (cover|liability))?",
    "exhaustion": r"(exhaust(ion)?|exit|detachment)( point)?|exhausts at|top( of layer)?"
    r"|upper limit|(up )?to",
    "risk_retention": rf"(per )?risk {_DEDUCTIBLE}",
    "risk_limit": r"(per )?risk limit",
    "event_retention": rf"{_EVENT} {_DEDUCTIBLE}",
    "event_limit": rf"{_EVENT} limit",
    "lines": r"lines?( of business)?|lob|class(es)?( of business)?",
    "per": r"per|basis|(cover |reins |treaty )?type",
    "ceded_share": r"((ceded|placed) )?share( placed)?|placed( percent)?|placement|order|ceded",
    "share_before_terms": r"ceded percent",
    "reinstatement_rate": rf"(?!reins prem){_REINSTATEMENT} "
    r"(rate|prem(ium)?|cost|charge|percent(age)?)s?",
    "reinstatements": rf"(?!reins number)((no|number|#) (of )?)?{_REINSTATEMENT}"
    r"( terms| provisions?| no| number)?( (at )?\d+ %)?",
    "next_reinstatement": rf"(\d (st|nd|rd|th)|first|second|third) {_REINSTATEMENT}"
    rf"( rate| premium)?|{_REINSTATEMENT} \d",
    "aggregate_deductible": rf"aad|{_ANNUAL} {_DEDUCTIBLE}( aad)?",
    "aggregate_limit": rf"aal|{_ANNUAL} limit( aal)?",
    "franchise": r"(occ )?franchise( deductible| ded)?",
    "index_clause": r"(index(ation)?|stabili[sz]ation|stability) clause",
    "inuring_order": r"inuring order",
    "brokerage": r"brokerage( rate)?",
    "income": rf"(est(imated)? )?({_INCOME}|subject premium|(subject )?(premium )?income)",
    "currency": r"(reins )?currency|ccy",
    "reinsurer": r"(reinsurer|market|quoted by)( name)?",
    "broker": r"broker( name)?",
    "label": r"layer( (no|number|name|id|#))?|no|#|id|name|reins (layer )?(number|name)",
}
# The first that matches wins. A bare "rate" is not an amount, and may be either kind of rate.
_PRICES = {
    "rate_on_line": r"r\.?o\.?l\.?|rate[ -]?on[ -]?line",
    "rate_on_premium": rf"rop|(rate|%)[ -](on|of)[ -]{_BASE}|(premium|adjustable) rate",
    "rate": r"rates?",
    "deposit": r"((min(imum)?\.? ?(and|&|/) ?)?dep(osit|\.)?|m ?& ?d|min(imum|\.)?(?= prem))"
    r"( prem(ium|\.)?)?( (\(\d+ ?%\)|(at |@ ?)?\d+ ?%))?|mdp|mindep",
    "placed_premium": r"(placed|our|order|signed|reins)( share)? ?premium"
    r"|premium \(?((for|at|@) ?)?(the |our )?(placed( share)?|share|order)\)?",
    "premium": r"premiums?|amount",
}
PRICES = ("quote", *(kind for kind in _PRICES if kind != "rate"))
MEANINGS = {
    name: Meaning(
        name=name,
        use=name.replace("_", " "),
        # With or without its spaces, and with or without "at 100%".
        headings=[rf"(100 % )?({_HEADINGS[name]})( (at |for )?100 %)?".replace(" ", " ?")]
        if name in _HEADINGS
        else [],
    )
    for name in (*_HEADINGS, "layer", *PRICES)
}
_PARTS = ("retention", "limit", "exhaustion")
EXTENT = tuple(name for name in _HEADINGS if name.endswith(_PARTS) and "aggregate" not in name)


class Term(NamedTuple):
    """One that a layer may lack, or that a sheet may state in words."""

    mention: str  # how any text speaks of it
    bounds: Bounds | None = None  # if it is a rate
    example: str | None = None  # for `terms`, if a blank among filled cells cannot be read as none


TERMS = {
    "reinstatements": Term(
        mention=r"re-? ?inst|\br/?i'?s\b|wiederauff|reconstitu|reinstal|reintegr"
        r"|\b(\d|one|two|three) ?(@ ?\d|(at|x|×|à|zu|al?) ?\d+ ?%|free\b)",
        example='"1 @ 100%"',
    ),
    "reinstatement_rate": Term(
        mention=r"(?<!not )pro[ -]?rata((?!100|full|nil|not?\b).)*\b(time|temporis)",
        bounds=Bounds(2, 2),
        example="1",
    ),
    "ceded_share": Term(
        mention=r"(?<!quota )\bshare\b|\bplaced\b|\bplacement\b.*%|%.*\bplacement|\border\b"
        r"|co-?(re)?insur|co-?particip|% retained",
        bounds=Bounds(1, 1),
        example="1",
    ),
    "brokerage": Term(mention=r"brokerage|courtage|\bbkge?\b", bounds=Bounds(0.3, 1), example="0"),
    "aggregate_deductible": Term(mention=r"\baad\b|(agg\w*\.?|annual) (ded|ret|xs|exc)|inner agg"),
    "aggregate_limit": Term(
        mention=r"\baal\b|(agg\w*\.?|annual) (lim|cap)|in the agg|in all\b"
        r"|(max\w*\.?|total|annual) (recover|cover|liabilit)"
    ),
    "franchise": Term(mention=r"franchise"),
}

# Figures that are known to be neither quote nor term. Any that are not known are asked about.
_BACKGROUND = re.compile(
    r"\b(expected|e ?l|loss(es)?|lol|burn(ing)?|technical|pure|risk premium|model\w*|subject"
    r"|average|avg|mean|median|(sub)?total|sum|min(imum)?|max(imum)?|best|lowest|highest|cheapest"
    r"|range|spread|diff\w*|change|vs|expiring|prior|previous|last|budget|target|net|multiple"
    r"|loading|margin|ratio|prob\w*|period|payback|frequency|sd|std|deviation|year|date|inception"
    r"|expiry|rank|rating|tax|lines?|capacity|treaty share|deemed|inuring|exposure|f ?x\w*|exchange"
    r"|version|notes?|comments?|remarks?|ref|reference)\b"
)
_PARTY = re.compile(
    r"(\w+ ){1,3}(re|ruck|rueck|reinsurance|ltd|plc|ag|se|inc|syndicate|brokers)"
    r"|(reinsurer|broker|market|syndicate|quote|option) (\w|\d+)"
    r"|scor|lloyd s|munich|swiss|hannover|everest|aon|guy carpenter|gallagher|howden|lockton"
    r"|axis|arch|axa( xl)?|sompo|tokio marine|mapfre|qbe|hiscox|beazley|chubb|allianz|zurich|ccr"
    r"|(ren|renaissance|partner|trans|odyssey|gen)re|odyssey|berkshire|liberty|markel|aspen|convex"
    r"|(ms )?amlin|lancashire|fidelis|ascot|brit|canopius|chaucer|helvetia|sirius ?point|r v|wtw"
)
_FILLER = r"quot(e|es|ed|ation)|price|gross|annual|layer|reinsurance(?= prem)|(at |for |@ ?)?100 ?%"


class PriceHeading(NamedTuple):
    kind: str | None
    name: str  # what is left of it, which is the reinsurer or broker

    @property
    def names_a_party(self) -> bool:
        """As "Alpha Re", "Best Re" and "Broker B" do, and "Net to Alpha Re" does not."""
        key = words(self.name.lower())
        is_qualified = len(key.split()) > 2 and _BACKGROUND.search(key)
        return bool(_PARTY.fullmatch(key)) and not is_qualified

    @property
    def is_only_a_price(self) -> bool:
        return bool(self.kind) and not self.name

    @property
    def is_background(self) -> bool:
        return bool(_BACKGROUND.search(words(self.name))) and not self.names_a_party


def price_heading(text: str) -> PriceHeading:
    rest, kinds = re.sub(rf"(?i)(?<!\w)({_FILLER})(?!\w)", " ", text.replace("_", " ")), []
    for kind, form in _PRICES.items():
        rest, found = re.subn(rf"(?i)(?<!\w)(?<!risk )({form})(?!\w)", " ", rest, count=1)
        if found:
            kinds.append(kind)
    # A unit is looked for after a word, and no word may be left.
    name = read_heading(f"of {rest}").name.removeprefix("of")
    return PriceHeading(kind=next(iter(kinds), None), name=name.strip(" -–:"))


def deposited(text: str) -> float | None:
    """The part of the premium that a heading such as "Deposit (80%)" states."""
    found = re.search(r"\b(\d\d) ?%", text)
    return int(found[1]) / 100 if found and price_heading(text).kind == "deposit" else None


def is_no_party(name: str) -> bool:
    """As "Expiring" and "Market average" are, among reinsurers. "Best Mutual" may be one."""
    rest, found = _BACKGROUND.subn("", words(price_heading(name).name))
    return found > 0 and rest.strip() in ("", "market")


def mentioned(text: str) -> list[str]:
    """The terms that it speaks of."""
    spellings = f"{text.lower()}\n{words(text)}"
    return [name for name, term in TERMS.items() if re.search(term.mention, spellings)]
