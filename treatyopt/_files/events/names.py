"""What the name of a column says of it. Patterns are matched against `key(name)`."""

import re

from treatyopt._files.tables.cells import words
from treatyopt._files.tables.units import Unit, stated_unit

_ID = r"(id|no|nr|num|number|nummer|index|idx|key|code|#)"
_SD = r"(sd|s(t|td|tandard)?dev(iation)?|std|sigma)"
_VIEW = (
    r"(gross|net|groundup|f?gu|gul|gr|il|ri|rl|insured|ceded|retained|precat|postcat|brutto|netto)"
)
_LOSS = r"(loss(es)?|mean|amount|schaden|perte)"

TRIAL = rf"(sim|simulation|simulated|trial|iteration|iter)(year|yr|period)?{_ID}?"
YEAR = rf"(model|loss|event|occ)?(year|yr|jahr|annee){_ID}?"
# Each use has its patterns in order of preference.
USES = {
    "years": [rf"period{_ID}?", TRIAL, YEAR, rf"(scenario|run|path|realisation){_ID}?"],
    "period weights": [r"(period|year|trial|sim)?(weight|wt)"],
    "rates": [r"(mean)?(annual|yearly)?(event|occurrence|poisson)?(rate|freq|frequency)|lambda"],
    "events": [rf"(event|evt|ev|ereignis){_ID}?", rf"(storm|cat){_ID}|eid", "id", "eventname"],
    "occurrences": [rf"occ(urrence)?{_ID}"],
    "samples": [rf"sample{_ID}?|sidx"],
    "sample types": ["sampletype"],
    "lines": [
        rf"(line|lob|lineofbusiness|businessline|classofbusiness|sparte)(name|{_ID})?",
    ],
    "days": [rf"(event|loss|occ|julian)?(day|tag)(ofyear|{_ID})?|doy"],
    "months": [r"(event|loss|occ)?(month|monat)"],
    "dates": [r"lossdate|dateofloss", r"(event|occ|occurrence|start)?(date|datum|datetime)"],
    "independent deviations": [rf"{_SD}(i|ind|indep|independent)|(ind|indep|independent){_SD}"],
    "correlated deviations": [rf"{_SD}(c|cor|corr|correlated)|(cor|corr|correlated){_SD}"],
    "deviations": [rf"(total|loss)?{_SD}(of)?(loss)?"],
    "coefficients of variation": [r"cv|coefficientofvariation"],
    "exposures": [
        r"(total)?(exp|expo|exposure|exposed)(value|val|amount)?",
        r"max(imum)?loss",
        r"tiv|tsi|(total)?(suminsured|insuredvalue)",
        r"(max)?impactedexposure",
        r"footprintexposure",
    ],
}
DEVIATIONS = (
    "independent deviations",
    "correlated deviations",
    "deviations",
    "coefficients of variation",
)
OPTIONS = {
    "losses": "column",
    "years": "year_column",
    "rates": "rate_column",
    "events": "event_column",
    "lines": "line_column",
}
LOSS = (
    rf"(event|total|mean|expected|average|avg|model+ed|{_VIEW})*({_LOSS}|{_VIEW})(amount|value|amt)?"
    rf"|{_LOSS}{_VIEW}|persp(ective)?value|total|value"
)
LINE_OF_BUSINESS = (
    r"motor|auto|property|fire|marine|aviation|liability|casualty|energy|engineering|cargo|hull"
    r"|commercial|residential|industrial|personal|homeowners|household|agri\w*|storm|flood|quake"
)
SPREAD = rf".*({_SD}(loss|[ic])?|variance)|(sd|stdd?ev|standarddev).*"
SUMMARY = rf"summary{_ID}?"
PART = (
    rf"{SUMMARY}|(sub)?(region|country|state|county|area|zone|cresta|peril|portfolio|account|loc"
    rf"|location|policy|contract|cedant|segment|class|coverage|layer|zip|postal|territory)"
    rf"(set|group)?(name|{_ID})?"
)
NOT_A_LINE = (
    r"(unnamed|column|level)\d+|x|aal|hour|minute|second|time|quarter|week|.*(magnitude|intensity|speed"
    r"|pressure|depth|probability|prob|returnperiod|chanceofloss|weight|model|cost|fraction)"
)
VIEW = r"persp(ective)?(code|id)?|financialperspective|loss(type|perspective|basis)"
CLAIM = rf"claim({_ID}|ref|reference)"
CURRENCY = r"(currency|ccy)(code)?"
EXCEEDANCE = r"ep(calc|type)|quantile"
CURVE = r"returnperiod.*|rp|[ao]?ep|exceedanceprob.*"


def key(name: str) -> str:
    """The name without its case, spacing and unit."""
    parts = words(re.sub(r"(?<=\w) ?[(\[].*[)\]]", "", name)).split()
    while len(parts) > 1 and (parts[-1] == "in" or _is_unit(parts[-1], parts[-2])):
        parts.pop()
    return "".join(parts)


def _is_unit(word: str, before: str) -> bool:
    is_scale = stated_unit(word).power and stated_unit(before).currency
    return bool(is_scale or (len(word) > 2 and stated_unit(word) != Unit()))


def is_like(name: str, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, key(name)))


def is_expected(text: str) -> bool:
    """Whether a cell may be in the header."""
    return any(is_like(text, each) for each in (LOSS, TRIAL, *USES["rates"]))


def line_name(column: str) -> str:
    """The line of a column such as "Motor loss"."""
    return re.sub(r"(?i)^loss(es)?[ _.]+(?=\w)|(?<=\w)[ _.]*loss(es)?$", "", column)
