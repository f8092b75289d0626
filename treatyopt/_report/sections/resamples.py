"""What the rule would have chosen on other claims of the same kind."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from treatyopt._core.text import capitalised, money, percent
from treatyopt._output.summary import Block, Cell, Number, Table
from treatyopt._report.pack import Pack
from treatyopt._results.decision import decide
from treatyopt._results.notes import Note
from treatyopt._results.points import Point
from treatyopt._results.scenarios import Variant
from treatyopt._results.summary.terms import is_a_share, term_in_words

_TAIL = 0.05  # of the resamples, on each side of a range
_NOTE = (
    "The low and the high are for 90% of the resamples in which a treaty meets the rule. They are "
    "left out unless that is most of them, and two or more."
)


def spread_of_the_choice(pack: Pack) -> tuple[list[Block], list[Note]]:
    """The blocks, and a caution for each scenario in which the rule often cannot be met."""
    rows, cautions = list[list[Cell]](), []
    for name, variant in pack.variants.items():
        if not pack.decision or not (total := len(variant.resamples) + variant.failures):
            continue
        results = variant.comparisons or variant.resamples
        chosen = list(filter(None, (decide(pack.decision, each) for each in results)))
        rows.append([name, f"The rule is met in {len(chosen)} of {total}", None, None, None])
        if len(chosen) > max(total / 2, 1):
            rows += [[name, *row] for row in _ranges(pack, variant, chosen)]
        if total - len(chosen) > _TAIL * total:
            where = f" of “{name}”" if variant.inputs else ""
            text = (
                f"A treaty meets the rule in only {len(chosen)} of {total} resamples{where}, so "
                "whether it can be met depends on the luck of the observed claims."
            )
            cautions.append(Note(text))
    if not rows:
        return [], []
    headings = ["Scenario", "Measure", "Low", "Median", "High"]
    title = "What the rule chooses on the resamples"
    return [Table(title, headings, rows, sheet="Choice by resample", note=_NOTE)], cautions


def _ranges(pack: Pack, variant: Variant, chosen: Sequence[Point]) -> Iterator[list[Cell]]:
    """Of each searched term, of the premium, and of each objective."""
    traced = [point for front in variant.resamples for point in front]
    for term in traced[0].terms:
        is_open = len({point.terms.get(term) for point in traced}) > 1
        if term != "premium" and is_open and (values := _values(term, chosen)):
            heading = term_in_words(traced[0].treaty, term, by_number=True)
            yield [capitalised(heading), *(_term_cell(term, each) for each in _levels(values))]
    premiums = _levels([point.terms["premium"] for point in chosen])
    yield [pack.units.heading("premium"), *pack.units.money(premiums)]
    for name in (axis.name for axis in pack.result.axes):
        if values := [point.estimates[name].value for point in chosen if name in point.estimates]:
            yield [pack.units.heading(name), *pack.units.cells(name, _levels(values))]


def _values(term: str, chosen: Sequence[Point]) -> list[float]:
    """A cover that is not bought has a share of 0, and no other terms."""
    if term.endswith("ceded_share"):
        return [point.terms.get(term, 0.0) for point in chosen]
    share = ".".join([*term.split(".")[:-1], "ceded_share"])
    return [p.terms[term] for p in chosen if term in p.terms and p.terms.get(share, 1.0)]


def _levels(values: Sequence[float]) -> list[float]:
    """Values that occurred, since a term may move in steps."""
    return np.quantile(values, [_TAIL, 0.5, 1 - _TAIL], method="inverted_cdf").tolist()


def _term_cell(term: str, value: float) -> Number:
    if is_a_share(term):
        return Number(value, percent(value), "0.0%")
    return Number(value, money(value), "#,##0.00", in_words=value == math.inf)
