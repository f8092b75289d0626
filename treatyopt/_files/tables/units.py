"""Currencies and scales, as they are written beside numbers and in headers."""

import re
from functools import lru_cache
from typing import NamedTuple

# ISO 4217, with the codes that the euro replaced.
_CODES = re.findall(
    r"\w+",
    """AED AFN ALL AMD ANG AOA ARS ATS AUD AWG AZN BAM BBD BDT BEF BGN BHD BIF BMD BND BOB BRL BSD
    BTN BWP BYN BZD CAD CDF CHF CLF CLP CNH CNY COP CRC CUP CVE CYP CZK DEM DJF DKK DOP DZD EEK EGP
    ERN ESP ETB EUR FIM FJD FRF GBP GEL GHS GIP GMD GNF GRD GTQ GYD HKD HNL HRK HTG HUF IDR IEP ILS
    INR IQD IRR ISK ITL JMD JOD JPY KES KGS KHR KMF KRW KWD KYD KZT LAK LBP LKR LRD LSL LTL LUF LVL
    LYD MAD MDL MGA MKD MMK MNT MOP MRU MTL MUR MVR MWK MXN MYR MZN NAD NGN NIO NLG NOK NPR NZD OMR
    PAB PEN PGK PHP PKR PLN PTE PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SIT SKK SLE SOS SRD
    SSP SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD XOF
    XPF YER ZAR ZMW ZWL""",
)
_SPELLINGS = {
    "EUR": "€ euro euros",
    "$": "$ dollar dollars",
    "USD": "us$ $us u$s usd$",
    "GBP": "£ gb£ stg pound pounds",
    "JPY": "¥ ￥ jp¥ 円 yen",
    "CNY": "cn¥ 元 rmb yuan",
    "CHF": "fr sfr frs",
    "AUD": "a$ au$",
    "CAD": "c$ ca$ can$",
    "BRL": "r$",
    "ZAR": "r rand",
    "INR": "₹ ₨ rs",
    "PLN": "zł zl",
    "CZK": "kč kc",
    "HUF": "ft",
    "RON": "lei leu",
    "RUB": "₽ руб р",  # noqa: RUF001 (Cyrillic)
    "UAH": "₴ грн",
    "BGN": "лв",
    "TRY": "₺ tl",
    "KRW": "₩ ￦ 원",
    "ILS": "₪ nis",
    "IDR": "rp",
    "MYR": "rm",
    "PEN": "s/",
    "KES": "ksh kshs",
    "AED": "dh dhs دإ",
    "SAR": "sr رس",
    "XOF": "cfa fcfa",
    "DEM": "dm",
    "DKK": "dkr",
    "NOK": "nkr",
    "SEK": "skr",
    "kr": "kr kroner kronor",
    "other": "bs din kn tk tsh ush qr kd ntd",
}
_SHARED_SIGNS = {  # each can stand for any of these
    "$": "USD CAD AUD NZD HKD SGD TWD MXN ARS CLP COP BMD BBD JMD TTD NAD FJD XCD",
    "kr": "DKK NOK SEK ISK",
}
_CURRENCIES = {code.casefold(): code for code in _CODES} | {
    sign: sign if code == "other" else code
    for code, signs in _SPELLINGS.items()
    for sign in signs.split()
}
_SYMBOL = re.compile(r"[a-z]{0,3}[$£¥¢฿៛₠-₿֏؋৳﷼][a-z]{0,2}")
_POWERS = {
    word: power
    for power, spellings in {
        3: "k tsd tausend thousand thousands ths",
        5: "lakh lakhs lac",
        6: "m mm mn mio mln mill million millions millionen millones milioni",
        7: "crore crores",
        9: "b bn bln billion billions mrd md mds mld mia milliard milliards milliarden",
    }.items()
    for word in spellings.split()
}


class Unit(NamedTuple):
    currency: str | None = None
    power: int = 0  # of ten


@lru_cache(1024)
def unit(text: str) -> Unit | None:
    """What "€", "bn", "TEUR" or "Mio. CHF" stands for."""
    text = re.sub(r"[\s.]", "", text).casefold()
    if not text or text in _POWERS:
        return Unit(power=_POWERS.get(text, 0))
    if text in _CURRENCIES:
        return Unit(_CURRENCIES[text])
    for cut in range(1, min(len(text), 12)):
        head, tail = text[:cut], text[cut:]
        if tail in _CURRENCIES and tail != "r" and (head in _POWERS or head == "t"):
            return Unit(_CURRENCIES[tail], _POWERS.get(head, 3))
        if head in _CURRENCIES and tail in _POWERS:
            return Unit(_CURRENCIES[head], _POWERS[tail])
    return Unit(text.upper()) if _SYMBOL.fullmatch(text) else None


def one_currency(first: str | None, second: str | None) -> str | None:
    """The more exact of two that may be the same, as "$" and CAD may. None if they differ."""
    for one, other in ((first, second), (second, first)):
        if one in (None, other) or other in _SHARED_SIGNS.get(one or "", "").split():
            return other or ""
    return None


def stated_unit(header: str) -> Unit:
    """The unit in a header such as "Paid (EUR m)" or "£'000"."""
    parts = re.findall(r"(?:[^\W\d_]|[$£¥₠-₿])+", re.sub(r"(?<=[a-z])(?=[A-Z]{3})", " ", header))
    signs = re.findall(r"[$£¥₠-₿]", header)
    # Some codes are words too, so only capitals make a code of "all" or "top".
    found = [unit(p) for p in parts + signs if p.isupper() or p.lower() not in _ALSO_WORDS]
    currency = next((each.currency for each in found if each and each.currency), None)
    power = max((each.power for each in found if each), default=0)
    return Unit(currency, power or 3 * bool(re.search(r"(?<!\d)(1[,. ]?)?000s?\b", header)))


_ALSO_WORDS = {"all", "top", "try", "cup", "pen", "mad", "sit", "b", "r", "md", "mm"}


@lru_cache(256)
def currency_of_format(number_format: str) -> str | None:
    """The currency that a workbook's number format shows."""
    first = number_format.split(";")[0]
    texts = re.findall(
        r'\[\$([^\]-]*)[^\]]*\]|"([^"]*)"|\[[^\]]*\]|[_*].|((?:\\.)+|[^\W\d]*[$£¥₠-₿])', first
    )
    found = (unit("".join(parts).replace("\\", "")) for parts in texts)
    return next((each.currency for each in found if each and each.currency), None)
