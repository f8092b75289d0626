"""What the columns of a catastrophe model's table can mean. Patterns are for `Heading.is_like`."""

from treatyopt._files.tables.headings import read_heading
from treatyopt._files.tables.rows import Meaning

_ID = r"(id|no|nr|num|number|nummer|index|idx|key|code|#)"
_SD = r"(sd|s(t|td|tandard)?dev(iation)?|std|sigma)"
BASIS = (
    r"(gross|net|groundup|f?gu|gul|gr|il|ri|rl|insured|ceded|retained|precat|postcat|brutto|netto)"
)
_AMOUNT = r"(loss(es)?|mean|amount|schaden|perte)"
LOSS = (
    rf"(event|total|mean|expected|average|avg|model+ed|{BASIS})*({_AMOUNT}|{BASIS})"
    rf"(amount|value|amt)?|{_AMOUNT}{BASIS}|persp(ective)?value|total|value|atevent"
)
TRIAL = rf"(sim|simulation|simulated|trial|iteration|iter)(year|yr|period)?{_ID}?"
YEAR = rf"(model|loss|event|occ)?(year|yr|jahr|annee){_ID}?"
PERIOD = rf"period{_ID}?"
EVENT = rf"(event|evt|ev|ereignis|evenement|evento){_ID}?"
SUMMARY = rf"summary{_ID}?"
PERIL = rf"(sub)?(peril|hazard|haz)(set|group|type)?(name|{_ID})?"
PART = (
    rf"{SUMMARY}|{PERIL}|(sub)?(region|country|state|county|area|zone|cresta|portfolio|account|loc"
    rf"|location|policy|contract|cedant|segment|class|coverage|layer|zip|postal|territory|agg)"
    rf"(set|group)?(name|{_ID})?"
)
_RATE = r"(mean)?(annual|yearly)?(event|occurrence|poisson)?(rate|freq|frequency)|lambda"

LOSSES = Meaning("loss", "losses", [LOSS], "column")
YEARS = Meaning(
    "year",
    "years",
    [PERIOD, TRIAL, YEAR, rf"(scenario|run|path|realisation){_ID}?"],
    "year_column",
)
RATES = Meaning("rate", "rates", [_RATE], "rate_column")
EVENTS = Meaning(
    "event", "events", [EVENT, rf"(storm|cat){_ID}|eid", "id", "eventname"], "event_column"
)
LINES = Meaning(
    "line",
    "lines",
    [rf"(line|lob|lineofbusiness|businessline|classofbusiness|sparte)(name|{_ID})?"],
    "line_column",
)
PARTS = Meaning("part", "parts", [PART], "add")
MODELS = Meaning("model", "models", [rf"(peril|cat)?model(name|{_ID})?"])
OCCURRENCES = Meaning("occurrence", "occurrences", [rf"occ(urrence)?(date)?{_ID}|hour|minute"])
WEIGHTS = Meaning(
    "weight",
    "period weights",
    [
        r"(period|year|trial|sim)?(weight|wt)|(period|year|trial|sim)prob(ability)?",
        "prob(ability)?",
    ],
)
PERIOD_YEARS = Meaning("year of period", "years of the periods", [YEAR, TRIAL])
SAMPLES = Meaning("sample", "samples", [rf"sample{_ID}?|sidx"])
SAMPLE_TYPES = Meaning("sample type", "sample types", ["sampletype"])
DAYS = Meaning("day", "days", [rf"(event|loss|occ|julian)?(day|tag)(ofyear|{_ID})?|doy"])
MONTHS = Meaning("month", "months", [r"(event|loss|occ)?(month|monat)"])
DATES = Meaning(
    "date", "dates", [r"lossdate|dateofloss", r"(event|occ|occurrence|start)?(date|datum|datetime)"]
)
_INDEPENDENT, _CORRELATED = "(ind|indep|independent)", "(cor|corr|correlated)"
INDEPENDENT = Meaning(
    "independent sd",
    "independent deviations",
    [rf"{_SD}(loss)?(i|{_INDEPENDENT})|{_INDEPENDENT}{_SD}"],
)
CORRELATED = Meaning(
    "correlated sd", "correlated deviations", [rf"{_SD}(loss)?(c|{_CORRELATED})|{_CORRELATED}{_SD}"]
)
DEVIATIONS = Meaning("sd", "deviations", [rf"(total|loss)?{_SD}(of)?(loss)?"])
VARIATION = Meaning("cv", "coefficients of variation", [r"cv|coefficientofvariation"])
EXPOSURES = Meaning(
    "exposure",
    "exposures",
    [
        r"(total)?(exp|expo|exposure|exposed)(value|val|amount)?",
        r"max(imum)?loss",
        r"tiv|tsi|(total)?(suminsured|insuredvalue)",
        r"(max)?impactedexposure",
        r"footprintexposure",
    ],
)
RATE_UNITS = Meaning("rate unit", "units of the rates", [rf"({_RATE})units?"])
SPREADS = (INDEPENDENT, CORRELATED, DEVIATIONS, VARIATION)
MEANINGS = (
    *(LOSSES, YEARS, RATES, EVENTS, LINES, PARTS, MODELS, OCCURRENCES, WEIGHTS, PERIOD_YEARS),
    *(SAMPLES, SAMPLE_TYPES, DAYS, MONTHS, DATES, *SPREADS, EXPOSURES, RATE_UNITS),
)

# The rest are never read. They only tell a column that is understood from one that is not.
SPREAD = rf".*({_SD}(loss|[ic])?|variance)|(sd|stdd?ev|standarddev).*|cv"
MONEY = r".*(loss|amount|gross|\bnet\b|paid|incurred|total|damage|ultimate).*"
FIGURE = rf"{LOSS}|{SPREAD}|.*(loss(es)?|exposure|tiv)|(aal|aai|eai).*|{EXPOSURES.headings[0]}"
DESCRIPTION = (
    r"(unnamed|column|level)\d+|x|second|time|quarter|week|season|basin|lat|lon|long"
    r"|(event|storm)?(name|desc|description)|notes?|comments?|remarks?|mag|mw|cat|(source|rup)id"
    r"|.*(magnitude|intensity|category|speed|pressure|depth|itude|\blat|\blon|probability|prob"
    r"|returnperiod|fraction|count|\bcat|max wind|gust)|.*(landfall|saffir).*|(num|number|no) .*"
)
NO_AMOUNT = (
    rf"(.* )?({_ID}|type|flag|ratio|share|factor)|.*(code|weight|cost|premium|limit|deductible"
    r"|retention|attachment|exposure|chanceofloss)|(aal|aai|eai).*"
)
ALTERNATIVE = (
    r".*(persp|catalog|reali[sz]ation|rlz|scenario|version|analysis|loss(type|basis)).*"
    rf"|(run|view|basis|eventset){_ID}?"
)
LINE_OF_BUSINESS = (
    r"motor|auto|property|fire|marine|aviation|liability|casualty|energy|engineering|cargo|hull"
    r"|commercial|residential|industrial|personal|homeowners|household|agri\w*|storm|flood|quake"
)
UNIT = r".*(currency|ccy|units?)(code)?"
EXCEEDANCE = r"ep(calc|type)|quantile"
CURVE = r"returnperiod.*|rp|[ao]?ep|exceedanceprob.*"


def any_of(*meanings: Meaning) -> str:
    return "|".join(pattern for each in meanings for pattern in each.headings)


def is_expected(text: str) -> bool:
    """Whether a cell may be in the header."""
    return read_heading(text).is_like(f"{LOSS}|{TRIAL}|{_RATE}")
