"""What the main programme leaves uncovered above its retentions, for the first page."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from treatyopt._core.text import capitalised, counted, listed, money, significant
from treatyopt._evaluation.closing import cost_of
from treatyopt._evaluation.end_of_the_data import about_gaps, about_top_bands
from treatyopt._evaluation.gaps import Coverage, Span, coverage
from treatyopt._output.summary import Cell, Number, Table, rows_of
from treatyopt._report.pack import Pack
from treatyopt._report.programmes import ShownProgramme
from treatyopt._results.summary.units import Units, percent

_RAREST = 1e6  # years
_NOTE = "The cost of closing a gap is for a year, at the programme’s own prices."


class Gaps(NamedTuple):
    sentences: Sequence[str] = ()
    table: Table | None = None


def gaps(pack: Pack) -> Gaps:
    if not (pack.model and pack.shown and pack.has_a_main_programme):
        return Gaps()
    expiring = coverage(pack.expiring.calculation) if pack.expiring and pack.shown[1:] else None
    return gaps_of(pack.shown[0], expiring, pack.units)


def gaps_of(programme: ShownProgramme, expiring: Coverage | None, units: Units) -> Gaps:
    calculation = programme.calculation
    own = coverage(calculation)
    sentences = _findings(own, expiring)
    if about_gaps(calculation, own.above_retentions):
        sentences.append("A claim above the largest on record could pass the top of its cover.")
    sentences += filter(None, [about_top_bands(calculation, own.above_retentions)])
    if not own.gaps:
        return Gaps(sentences)
    costs = [cost_of(calculation, gap.closing).net_cost for gap in own.gaps]
    columns: dict[str, list[Cell]] = {
        "Gross loss": [_in_words(gap.span) for gap in own.gaps],
        "Uncovered": [
            percent(gap.uncovered, 0 if gap.uncovered > 0.095 else 1) for gap in own.gaps
        ],
        "Return period": [_period(gap.return_period) for gap in own.gaps],
        "Net cost to close": [
            cell or _words("no price applies") for cell in units.money(costs, digits=2)
        ],
    }
    if expiring:
        columns["Expiring"] = [_words(_as_it_was(gap.span, expiring)) for gap in own.gaps]
    title = units.titled("Gaps in the cover")
    return Gaps(sentences, Table(title, list(columns), rows_of(columns.values()), "Gaps", _NOTE))


def _findings(own: Coverage, expiring: Coverage | None) -> list[str]:
    found = []
    if own.gaps:
        found.append(f"It leaves {counted(len(own.gaps), 'gap')} above its retentions.")
    elif own.above_retentions:
        found.append("It leaves no gap above its retentions.")
    if expiring is None:
        return found
    if new := [gap.span for gap in own.gaps if _as_it_was(gap.span, expiring) == "no gap"]:
        found.append(f"The expiring programme had no such gap in {_losses(new)}.")
    covered = own.above_retentions
    if bare := [span for span in expiring.above_retentions if not any(map(span.is_like, covered))]:
        found.append(f"Unlike the expiring programme, it has no layer for {_losses(bare)}.")
    return found


def _as_it_was(span: Span, expiring: Coverage) -> str:
    if not any(map(span.overlaps, expiring.above_retentions)):
        return "retained"
    if not (shared := [gap.span for gap in expiring.gaps if gap.span.overlaps(span)]):
        return "no gap"
    bottom, top = min(each.bottom for each in shared), max(each.top for each in shared)
    if bottom > span.bottom:
        return f"no gap below {_size(bottom)}"
    return f"no gap above {_size(top)}" if top < span.top * 0.999 else "a gap too"


def _losses(spans: Sequence[Span]) -> str:
    texts = []
    for per in dict.fromkeys(span.per for span in spans):
        lines = dict.fromkeys(line for span in spans if span.per == per for line in span.lines)
        texts.append(f"{per}s on {listed(list(lines))}" if any(lines) else f"{per}s")
    return ", or ".join(texts)


def _in_words(span: Span) -> str:
    losses = capitalised(_losses([span]))
    if span.top == math.inf:
        return f"{losses} above {_size(span.bottom)}"
    return f"{losses} from {_size(span.bottom)} to {_size(span.top)}"


def _size(amount: float) -> str:
    return money(significant(amount, 4))


def _period(years: float) -> Number:
    if years > _RAREST:
        return _words(f"over {_RAREST:,.0f} years")
    return Number(years, f"{money(significant(years, 2))} years", "#,##0.0")


def _words(text: str) -> Number:
    """In a column of figures."""
    return Number(math.nan, text, in_words=True)
