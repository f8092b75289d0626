"""What the name of a column says of it, in the languages that listings come in.

Patterns are matched against `words(name)`. One that is not bounded by `\\b` also finds its word
inside a compound such as "Schadendatum" or "CLAIMID".
"""

import re
from functools import lru_cache
from typing import Literal

from treatyopt._files.tables.cells import words

Role = Literal["amount", "paid", "reserve", "terms", "label", "claim", "unknown"]
DateRole = Literal["loss", "plain", "treaty", "report", "payment", "valuation", "other"]

# These are for `mentions`.
CURRENCY = (
    r"currenc|\bccy|\bcurr?\b|\bcrncy|wae?hrung|\bwhg|devise|monnaie|mon?eda|divisa|[vw]aluta"
)
CONVERTED = (
    r"convert|equiv|\b(base|home|book|ledger|treaty)\b|reporting|functional|umgerechnet"
    r"|contre ?valeur"
)
ORIGINAL = r"\borig|local|native|foreign|fremd|\b[fo]cy?\b"
MONEY = r"\b(amount|incurred|paid|cost|total|share|gross|net|ultimate)\b"
DAY = r"dat[eo]|datum|fecha|\b(data|day|dt|do[lai]|when)\b"
ENDS_AS_ID = r"(id|no|nr|num|number|ref|code)$"

# These are for `Heading.is_like`.
RATE = r"(annual|event|occurrence)? ?(rate|freq|frequency)|lambda"
TIME = r"((sim|simulated|simulation) )?(year|yr|jahr|period|month|week|day|hour|minute)"
EVENT = r"(event|evt|storm) ?(id|no|num|number|#)?"
_CLAIM = r"claims?|clm|loss|case|file|schadens?|schade|sinistres?|siniestro|sinistro|skade|dossier"
_NUMBER = r"id|no|nr|nbr|num|number|nummer|numero|n|ref|reference|referenz|key|identifier|#"
CLAIM_ID = (
    rf"(\w+ )?({_CLAIM}) ?({_NUMBER}|code)|({_NUMBER}) ?(de |del |du |di |do )?({_CLAIM})|{_CLAIM}"
    r"|aktenzeichen|expediente|ucr"
)
ANY_ID = rf"(our |your |unique )?({_NUMBER})"
OTHER_ID = r".*(pol|event|cat|contract|vertrag|treaty|insured|client|customer).*"

# What follows these says how an amount was reckoned, and not what it is.
_QUALIFIER = re.compile(
    r"((?<=net)|(?<=gross)) (of|de)\b.*| ?(year ?|inception ?)?to ?date\b|\b[yi]td\b|year ?end\b"
    r"|(?<=.) (after|before|less|incl\w*|inkl|excl\w*|in excess|above|as ?at|as ?of|at|per|nach|vor"
    r"|hors|apres|au)\b.*"
)
_DATE = (
    r"(?<!up)(?<!man)(?<!vali)(?<!consoli)(?<!liqui)dates?(?!d)|datum|fecha|\bdata\b|dato\b"
    r"|years?(?!ly)|jahr\b|jaar\b|annee|\bann?[oe]\b|(\b|skade)a?ar\b|\brok\b|exercice|ejercicio"
    r"|month(?!ly)|monat\b|quarter(?!ly)|quartal|trimestre|semester|half|period[eo]?\b"
    r"|\b(mois|mes|day|tag|dt|yr|qtr|when|time|timestamp)\b"
)
# In both tables, the first that matches wins.
_ROLES: dict[Role, str] = {
    "label": (
        rf"(?<!pa)(?<!val)id$|^id|(num|nummer|nr|code)$|\b({_NUMBER}|code|count|anzahl|nombre|nb)\b"
        r"|^(claim|policy|case)(no|number|ref)$|(\b|clm)age\b|%(?<!100 %)"
        r"|^(policy|police|vertrag|account|index|row|event|line|class|capped)$"
        r"|\b(type|status|name|cause|peril|description|category|flag|zip|plz|branch|region|agent"
        r"|lag|delay|days|duration|alter|ratio|share|percent|pct|rate|fx|kurs|factor|lat|lon"
        r"|latitude|longitude|mileage|engine|area|phone|score|sim|trial|censored|claimants|injured"
        r"|version|seq|sequence)\b"
    ),
    "terms": (
        r"deductible|\bded\b|\bexcess\b(?! (loss|claim))|retention|\bsir\b|attachment|priorit"
        r"|franchise|selbstbe|\bsb\b|eigen risico|franquicia|franchigia|deducible|egenandel"
        r"|sjalvrisk|premium|\bprem\b|\bg[we]p\b|pra?e?mie|\bprim[ae]s?\b|premio|beitrag"
        r"|sums? ?(insured|assured)|\bt?si\b|\btiv\b|versicherungssumme|verzekerde? "
        r"|(insured|vehicle|property|building|market|car) ?(value|sum|amount)"
        r"|(capital|capitaux|somme|valeur|suma|somma) (assur|asegur|assicur)|limit(?!ed)"
        r"|\bcover(age)?\b|deckungssumme|massimale|plafond|exposure|payroll|turnover|salary"
        r"|threshold|commission|\b[ep]ml\b|recover|salvage|subrogation|regress"
    ),
    "reserve": (
        r"^(?!.*(paid|incurred))"
        r".*(reserv|riserva|outstanding|\bo ?s(lr)?\b|ibn|rue?ckstellung|provision)"
    ),
    "paid": (
        r"^(?!.*(reserv|outstanding|\bo ?s\b))"
        r".*(paid|payment|zahl(t|ung)|\bpaye|\bregle|pagad|pagato|betaald|betal)"
    ),
    "amount": (
        r"loss|amount|\bamt\b|cost|paid|incurred|size|damage|total|severity|ultimate|gross|\bnet\b"
        r"|indemn|settle|estimate|payout|value|\ba?lae\b|expense|\bfgu\b|betrag|aufwand|schadenh"
        r"|summe|kosten|brut|montant|\bcout|charge|import[eo]|monto|cuantia|\bvalor|bedrag|belo[pb]"
        r"|kwota"
    ),
    "claim": rf"\b({_CLAIM})\b|claim|schaden",
}
_DATE_ROLES: dict[DateRole, str] = {
    "valuation": (
        r"valu(ation|ed)|\beval|as ?at|as ?of|extract|snapshot|develop|\b(dev|lag|stand|corte)\b"
        r"|stichtag|bewertung|abwicklung|arrete|inventaire|valoracion|peildatum|bordereau|updated"
    ),
    "other": (
        r"birth|\bdob\b|\bborn|geburt|naissance|nacim|nascita|buil[dt]|\bbau|construct|\bveh|model"
        r"|manufact|incep|effective|expir|renew|\bstart|beginn|ablauf|\beffet|licen[cs]|\bhire"
        r"|purchas|regist(ration|ered)|zulassung|issue|since|\b(from|due|last|prior|previous)\b"
        r"|joined|retro|commenc|install|member|^end$"
    ),
    "payment": (
        r"\bpa(id|y)|settle|clos(ed?|ing|ure)|\btrans|book|posted|zahl|buchung|paiement|reglement"
        r"|pago"
    ),
    "report": (
        r"report(ed)?\b|notif|advi[sc]|receiv|\bopen|\bmade\b|\bfiled|lodged|melde|meldung|declar"
        r"|denuncia"
    ),
    "loss": (
        r"loss|accident|\bacc(\b|y|d)|occur|incident|incurred|event|claim|clm|injury|damage|origin"
        r"|\b(do[lai]|ay)\b|^(date of )?(fire|storm|flood|theft|crash|death|service)( date| year)?$"
        r"|schade|unfall|ereignis|anfall|eintritt|sinistr|siniestro|surven|oc[uo]rr|accadi|avvenim"
        r"|skad[ea]|szkod"
    ),
    "treaty": (
        r"treaty|underwrit|\b(u ?wy?|[ufpt]y|yoa|gj)\b|(policy|contract) ?(year|yr|period)|account"
        r"|financial|fiscal|zeichnung|gescha|vertragsjahr|souscription|suscripcion|boekjaar|teken"
    ),
}
_FILLERS = (
    r"\b(of|the|and|de|del|du|di|der|calendar|cal|kalender|cy|reporting|end|ending|column"
    r"|[dmy]{1,8}|\d+)\b"
)


def mentions(name: str, pattern: str) -> bool:
    return bool(re.search(pattern, words(name)))


def is_money(name: str) -> bool:
    """Whether it names a loss, or what is paid of one."""
    return role(name) in ("amount", "paid")


def speaks_of_time(name: str) -> bool:
    text = _QUALIFIER.sub("", words(name)) or words(name)
    return bool(re.search(rf"{_DATE}|^(do[labi]|[acfptu]y|uwy|yoa|gj)$", text))


@lru_cache(1024)
def role(name: str) -> Role:
    """What a column of numbers would be, leaving aside that they may be dates."""
    text = _QUALIFIER.sub("", words(re.sub(r"(?<=\w) ?\(.*\)", "", name)))
    return next((role for role, form in _ROLES.items() if re.search(form, text)), "unknown")


def date_role(name: str) -> DateRole:
    """What a column of dates would be the dates of."""
    text = words(name)
    if re.search(r"(loss|accident|event|occurrence) (start|date)|date of (loss|accident)", text):
        return "loss"
    if found := next((role for role, form in _DATE_ROLES.items() if re.search(form, text)), None):
        return found
    # "Survey date" says what it is the date of, and that is not known to be the loss.
    subject = re.sub(_FILLERS, "", re.sub(_DATE, " ", text)).strip()
    return "other" if subject and re.search(rf"{_DATE}|\w{{4}}ed$", text) else "plain"
