"""The notes and assumptions of format versions 1 and 2, which are prose with code in it."""

import re
from collections.abc import Sequence

from treatyopt._core.quantities import QUANTITIES, label
from treatyopt._core.text import listed
from treatyopt._model.law_words import FAMILIES
from treatyopt._results.storage import Table

_ADVICE_IN_CODE = {
    ', with ParetoTail or fit = "pareto_tail"': " to the claims",
    " (above, or tail_above in a study)": "",
    'subject="net" or "gross"': 'a subject of "net" or "gross"',
}
_PHRASES = {
    "varies; first": "varies by scenario; the first has",
    "mean inf": "with no finite mean",
    "capital inf": "unlimited capital",
    "NSGA2": "the genetic algorithm NSGA-II",
    " ≤ ": " at most ",
    " ≥ ": " at least ",
}
_CALLED = FAMILIES | {
    "Grid": "a numerical solution on a grid",
    "MonteCarlo": "simulation",
    "SimulatedYears": "simulated years",
    "Exact": "an exact formula",
    "DeVylder": "De Vylder’s approximation",
    "Diffusion": "a diffusion approximation",
}
_ARGUMENTS = {"rtol": "relative tolerance", "loc": "location"}


def note_from(text: str, subjects: Sequence[str]) -> Table:
    for code, words in _ADVICE_IN_CODE.items():
        text = text.replace(code, words)
    text = re.sub(r"\b[a-z]+(_[a-z]+)+\b", _quantity_in_words, text)
    for name in subjects:
        if text.startswith(f"{name}: "):
            return {"text": text.removeprefix(f"{name}: "), "subject": name}
    return {"text": text}


def in_words(assumption: str) -> str:
    for code, words in _PHRASES.items():
        assumption = assumption.replace(code, words)
    assumption = re.sub(r"\b([A-Za-z]\w*)\(([^()]*)\)", _call_in_words, assumption)
    return re.sub(r"\b[a-z]+(_[a-z]+)+\b", _quantity_in_words, assumption)


def _quantity_in_words(name: re.Match[str]) -> str:
    return label(name[0]) if name[0] in QUANTITIES else name[0]


def _call_in_words(call: re.Match[str]) -> str:
    """Such as "gamma(5, scale=1)"."""
    shapes, terms = [], []
    for argument in filter(None, call[2].split(", ")):
        name, _, value = argument.rpartition("=")
        if not name:
            shapes.append(value)
        elif value != "None":
            terms.append(f"{_ARGUMENTS.get(name, name)} {value}")
    if shapes:
        terms.insert(0, f"{'parameters' if shapes[1:] else 'shape'} {listed(shapes)}")
    words = _CALLED.get(call[1], call[1])
    return f"{words} ({', '.join(terms)})" if terms else words
