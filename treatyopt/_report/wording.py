"""The report's words for quantities, for treaties, and for notes that were made for a terminal."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from treatyopt._core import quantities
from treatyopt._core.text import listed, percent
from treatyopt._model.law_words import FAMILIES
from treatyopt._results.words import placement
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.treaty import Treaty

_LABELS = {
    "insurer_ruin": "insurer’s chance of ruin",
    "reinsurer_ruin": "reinsurer’s chance of ruin",
    "insurer_standalone_ruin": "insurer’s standalone chance of ruin",
    "reinsurer_standalone_ruin": "reinsurer’s standalone chance of ruin",
    "both_ruined": "chance that both are ruined",
    "simultaneous_ruin": "chance that both are ruined at once",
    "v1": "chance that the insurer survives alone",
    "v2": "chance that both survive",
    "v3": "chance that only the insurer survives",
    "v4": "reinsurer’s standalone chance of survival",
    "expected_ceded": "expected recovery",
    "expected_unpaid": "expected unpaid recovery",
    "insurer_profit": "expected profit",
    "reinsurer_profit": "reinsurer’s expected profit",
    "capital_var": "capital required",
    "capital_tvar": "capital required by TVaR",
    **{
        f"{part}_{statistic}": f"{name} of {part} claims"
        for part in ("gross", "net", "ceded")
        for statistic, name in (("var", "VaR"), ("tvar", "TVaR"))
    },
}
_METHODS = {
    "Grid": "a numerical solution on a grid",
    "MonteCarlo": "simulation",
    "SimulatedYears": "simulated years",
    "Exact": "an exact formula",
    "DeVylder": "De Vylder’s approximation",
    "Diffusion": "a diffusion approximation",
}
_PHRASES = {
    ', with ParetoTail or fit = "pareto_tail"': " to the claims",
    " (above, or tail_above in a study)": "",
    "varies; first": "varies by scenario; the first has",
    "mean inf": "with no finite mean",
    "capital inf": "unlimited capital",
    "NSGA2": "the genetic algorithm NSGA-II",
    " ≤ ": " at most ",
    " ≥ ": " at least ",
}
_ARGUMENTS = {"rtol": "relative tolerance", "loc": "location"}
_CALL = re.compile(r"\b([A-Za-z]\w*)\(([^()]*)\)")
_NAME = re.compile(r"`(\w+)`|\b([a-z]+(?:_[a-z]+)+)\b")
_MOST_COVERS = 4  # in a sentence


def label(name: str) -> str:
    return _LABELS.get(name) or quantities.label(name)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def family(name: str) -> str:
    return FAMILIES.get(name, name)


def plain(text: str, own: Iterable[str] = ()) -> str:
    """A note or an assumption with no code in it. The user's `own` names stay as they are."""
    kept = [
        re.escape(name) for name in sorted(own, key=len, reverse=True) if re.search("[_(`]", name)
    ]
    parts = re.split(f"({'|'.join([*kept, '“[^”]*”', _QUOTED, _FILE])})", text)
    return "".join(part if k % 2 else _translated(part) for k, part in enumerate(parts))


_QUOTED, _FILE = r"(?<!\w)'[^']*'(?!\w)", r"[^\s(]+\.(?:csv|tsv|txt|xlsx?|parquet|gz)\b"


def _translated(text: str) -> str:
    for code, words in _PHRASES.items():
        text = text.replace(code, words)
    text = re.sub(r"reinsurers\.[^.]+\.\w+", lambda name: label(name[0]), text)
    return _NAME.sub(lambda name: label(name[1] or name[2]), _CALL.sub(_call, text))


def _call(call: re.Match[str]) -> str:
    given = [each.rpartition("=")[::2] for each in call[2].split(", ") if each]
    terms = [
        f"{_ARGUMENTS.get(name, name)} {f'{int(value):,}' if value.isdigit() else value}"
        for name, value in given
        if name and value != "None"
    ]
    if shapes := [value for name, value in given if not name]:  # a stored result may have SciPy's
        terms.insert(0, f"{'parameters' if shapes[1:] else 'shape'} {listed(shapes)}")
    if call[1] == "SimulatedYears" and terms:
        return f"{terms[0].split()[1]} simulated years, {', '.join(terms[1:])}"
    return _METHODS.get(call[1], family(call[1])) + f" ({', '.join(terms)})" * bool(terms)


def swept(inputs: Iterable[tuple[str, object]]) -> str:
    """The inputs of a scenario."""
    names = ((re.sub(r"^lines\.|\.(?=\d)", " ", key).strip(), value) for key, value in inputs)
    return capitalised(", ".join(f"{re.sub('[._]', ' ', k)} {plain(str(v))}" for k, v in names))


def placed(treaty: Treaty) -> list[tuple[Treaty, Cover]]:
    return [pair for pair in zip(treaty.parts(), treaty.covers(), strict=False) if pair[1].share]


def is_too_long_for_words(treaty: Treaty) -> bool:
    return len(placed(treaty)) > _MOST_COVERS


def treaty_in_words(treaty: Treaty, amount: Callable[[float], str]) -> str:
    if not treaty.covers():
        return treaty.notation()
    covers = placed(treaty)
    if is_too_long_for_words(treaty):
        return f"a programme of {len(covers)} covers"
    texts = [_cover_in_words(*each, amount) for each in covers]
    return (listed(texts, ", and ") or "no reinsurance") + placement(treaty)


def _cover_in_words(part: Treaty, cover: Cover, amount: Callable[[float], str]) -> str:
    lines = listed(cover.lines or ())
    on, of = (f" {word} {lines}" * bool(lines) for word in ("on", "of"))
    special = replace(part, lines=None).notation().partition(" (")[2]  # type: ignore[type-var]
    special = f" ({special}" * bool(special)
    article = "an" if re.match(r"8|1[18]\b", percent(cover.share)) else "a"
    if cover.is_quota_share:
        return f"{article} {percent(cover.share)} quota share{of}{special}"
    if cover.subject_premium:
        return f"a {part.notation()}"
    ends = (
        (cover.deductible, cover.annual_limit)
        if cover.per == "loss"
        else (cover.retention, cover.limit)
    )
    retention, limit = map(amount, ends)
    share = f"{percent(cover.share)} of " * (cover.share < 1)
    width = "unlimited cover" if limit == "unlimited" else f"{limit} of cover"
    what = "the year’s total claims" if cover.per == "loss" else f"each {cover.per}"
    return f"{share}{width} above {retention} for {what}{on}{special}"
