"""What the columns of a risk profile can mean."""

from treatyopt._files.tables.headings import read_heading
from treatyopt._files.tables.rows import Meaning

_SIZE = r"(sums? (insured|assured)|insured (values?|sums?|amounts?)|si)"
_EDGE = rf"(band|range|size|t?si|tiv|{_SIZE}|bound|limit|value| )*"
_RISKS = r"(risks?|polic(y|ies)|locations?|buildings)"

PREMIUM = Meaning(
    "premium",
    "premiums",
    [r"((gross|written|earned|annual|total|subject) )*(premiums?|prem)( income)?|g[we]p|gnpi|epi"],
)
SUM_INSURED = Meaning(
    "sum_insured",
    "sums insured",
    [rf"(average|avg|ave|mean) ({_SIZE}|t?si|tiv|total insured value|(risk )?size)", _SIZE],
)
TOTAL_SUM_INSURED = Meaning(
    "total_sum_insured",
    "total sums insured",
    [rf"(total|aggregate|agg|sum of) ({_SIZE}|tiv|tsi|insurable value)|tsi|tiv"],
)
RISKS = Meaning(
    "risks",
    "numbers of risks",
    [rf"(number|no|nr|num|count|#) (of )?{_RISKS}|{_RISKS} count|count|risks|policies|locations"],
)
FROM = Meaning("from", "bottoms of bands", [rf"{_EDGE}(from|lower|min(imum)?|bottom){_EDGE}"])
TO = Meaning("to", "tops of bands", [rf"{_EDGE}((up )?to|upper|max(imum)?|top){_EDGE}"])
BAND = Meaning("band", "bands")  # which its cells show
LOSS_RATIO = Meaning(
    "loss_ratio", "loss ratios", [r"((expected|gross|ultimate|plan) )*loss ratio|[eu]?lr"]
)
CURVE = Meaning(
    "curve",
    "exposure curves",
    [r"((exposure|swiss re|first loss|mbbefd) )*(curve( c| name)?|c( value| parameter)?)"],
)
DEDUCTIBLE = Meaning(
    "deductible",
    "deductibles",
    [r"((policy|average|avg|mean) )*(deductible|ded|excess|attachment( point)?)"],
)
LIMIT = Meaning("limit", "policy limits", [r"((policy|average|avg|mean|loss) )*limit"])
AMOUNTS = (PREMIUM, SUM_INSURED, TOTAL_SUM_INSURED, FROM, TO, DEDUCTIBLE, LIMIT)
MEANINGS = (*AMOUNTS, RISKS, BAND, LOSS_RATIO, CURVE)

# These are for `Heading.is_like`.
PART = r".*(occupanc|class|segment|region|country|territory|construction|industry|trade|type).*"
ALTERNATIVE = (
    r"((uw|underwriting|policy|treaty|calendar|profile) )?year|u?w?y|as (at|of).*"
    r"|.*(version|scenario|basis)"
)
CHANGES_CLAIMS = (
    r"(?!.*\bof\b.*(total|premium|risks))(.* )?(share|participation|co ?insurance|signed line"
    r"|fac(ultative)?|franchise|deductibles?|limits?)( .*)?"
)
NOT_OF_SIZES = (
    r".*(year|date|period|age|built|stor(e?y|ie)s|floors|code|zip|\bid|ref|number|\bno).*"
)
OF_ONE_RISK = r"tiv|total insur\w+ value"
CURRENCY = r".*(currency|ccy)( code)?"
_OF_A_CLAIM = r"(?!.*ratio).*\b(loss|claims?|paid|incurred|outstanding)\b(?! curve| limit).*"


def is_expected(text: str) -> bool:
    return any(map(read_heading(text).is_like, (h for m in MEANINGS for h in m.headings)))


def are_of_a_profile(names: list[str]) -> bool:
    """A listing of claims may have premiums and sums insured too."""
    headings = list(map(read_heading, names))

    def has(*patterns: str) -> bool:
        return any(each.is_like(pattern) for each in headings for pattern in patterns)

    has_bands = has(*RISKS.headings, r".*\bbands?\b.*", *FROM.headings, *TO.headings)
    has_sizes = has(*SUM_INSURED.headings, *TOTAL_SUM_INSURED.headings)
    return has(*PREMIUM.headings) and (has_bands or has_sizes) and not has(_OF_A_CLAIM)
