"""The same market with one assumption made worse."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from treatyopt._core.text import money
from treatyopt._model.arrivals import NegativeBinomial, Poisson
from treatyopt._model.events import EventRates, EventTable
from treatyopt._model.laws import Scaled
from treatyopt._model.line import Line
from treatyopt._model.market import Market
from treatyopt._model.pareto_tail import ParetoTail
from treatyopt._model.reserves import Reserves

FACTOR, BY = 1.1, "10%"


def stresses(market: Market, lines: Collection[str]) -> Iterator[tuple[str, Market]]:
    """Of these lines and of every event table, each with its description.

    Weights are unbiased for any losses of the same numbered years, so none is chosen again.
    """
    for text, stressed in _changes(market, lines):
        stressed.with_books.original = market.with_books
        yield text, stressed


def _changes(market: Market, lines: Collection[str]) -> Iterator[tuple[str, Market]]:
    business = market.business
    for place, line in enumerate(business.lines):
        for text, changed in _of_a_line(line) if line.name in lines else ():
            text = text.replace("{}", f" of {line.name}" if line.name else "")
            if market.lines:
                before, after = business.lines[:place], business.lines[place + 1 :]
                yield text, market.replace(lines=[*before, changed, *after])
            else:
                yield text, market.replace(severity=changed.severity, arrivals=changed.arrivals)
    if business.run_off:
        higher = business.run_off.inflation.shifted(0.01)
        yield "Inflation is 1 point a year higher", market.replace(inflation=higher)
    for place, table in enumerate(every := market.with_books.tables):
        tables = [*every[:place], _scaled(table), *every[place + 1 :]]
        which = f" in table {place + 1}" if len(tables) > 1 else ""
        yield f"Catastrophe losses{which} are {BY} larger", market.replace(events=tables)


def _of_a_line(line: Line) -> Iterator[tuple[str, Line]]:
    if line.payments[1:]:
        faster = replace(line, superimposed_inflation=line.superimposed_inflation + 0.01)
        yield "Payments{} grow 1 point a year faster, beyond the index", faster
    if reserves := line.reserves:
        short = Reserves(
            booked=reserves.booked, outcome=reserves.law.shifted(0.02 * reserves.booked)
        )
        yield "The reserves{} prove 2% short", replace(line, reserves=short)
    if profile := line.profile:
        bands = replace(profile.bands, loss_ratios=FACTOR * profile.bands.loss_ratios)
        more_often = replace(line, profile=replace(profile, bands=bands))
        yield f"Claims{{}} are {BY} more frequent", more_often
        return
    # The laws stand in for what the user gave, so that none is tabulated again.
    line = replace(
        line, attritional=line.attritional_law, severity=line.portfolio and line.portfolio.law
    )
    if law := line.attritional_law:
        yield (
            f"Attritional losses{{}} are {BY} higher",
            replace(line, attritional=Scaled(law, FACTOR)),
        )
    if not line.portfolio:
        return
    law, arrivals = line.portfolio
    yield f"Claims{{}} are {BY} larger", replace(line, severity=Scaled(law, FACTOR))
    if not arrivals.wait_law:
        rate = FACTOR * arrivals.rate
        variance = rate + arrivals.contagion * rate**2
        more = (
            NegativeBinomial(rate=rate, variance=variance)
            if variance > rate
            else Poisson(rate=rate)
        )
        yield f"Claims{{}} are {BY} more frequent", replace(line, arrivals=more)
    if isinstance(law, ParetoTail) and law.alternatives:
        other = max(law.alternatives, key=lambda each: each.shape)
        text = f"The tail{{}} is fitted above {money(other.above)}, and not {money(law.above)}"
        yield text, replace(line, severity=other)


def _scaled(table: EventTable) -> EventTable:
    losses, timing = table.losses._replace(amounts=FACTOR * table.losses.amounts), table.timing
    if isinstance(timing, EventRates) and timing.exposures is not None:
        timing = timing._replace(exposures=FACTOR * timing.exposures)
    return replace(table, losses=losses, timing=timing)
