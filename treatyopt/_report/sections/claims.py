"""Each listing of claims, against the fits that are in use."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from treatyopt._core.text import capitalised, number
from treatyopt._model.claims import Claims
from treatyopt._model.fit import Fit
from treatyopt._model.law_words import FAMILIES
from treatyopt._model.laws import Atoms, Law
from treatyopt._model.market import Market
from treatyopt._model.pareto_tail import ParetoTail, tail_in_words
from treatyopt._output.summary import Block, Cell, Number, Paragraph, Series, Table
from treatyopt._report.claims import fits_of, least_chance, tail_chart
from treatyopt._report.pack import Pack
from treatyopt._report.sources import source_table
from treatyopt._report.wording import plain

_MOST_LISTINGS, _MOST_LAWS = 12, 4


class InUse(NamedTuple):
    law: Law
    scenario: str  # the first that has it


class Listing(NamedTuple):
    line: str
    claims: Claims
    laws: dict[str, InUse]  # by their words

    @property
    def use(self) -> str:
        fits = [
            f"{words} in “{each.scenario}”" if len(self.laws) > 1 else words
            for words, each in self.laws.items()
        ]
        which = of_line(f"{len(self.claims):,} claims", self.line)
        return f"{which}. The fit in use: {'; '.join(fits[:_MOST_LAWS])}."


def of_line(text: str, line: str) -> str:
    return f"{text} of {line}" if line else text


def listings(markets: Mapping[str, Market]) -> list[Listing]:
    found: dict[tuple[str, int], Listing] = {}
    for scenario, market in markets.items():
        for line in market.business.lines:
            if line.portfolio and (claims := line.portfolio.law.claims):
                law = line.portfolio.law
                listing = found.setdefault((line.name, id(claims)), Listing(line.name, claims, {}))
                listing.laws.setdefault(_in_words(law), InUse(law, scenario))
    return list(found.values())[:_MOST_LISTINGS]


def _in_words(law: Law) -> str:
    if isinstance(law, ParetoTail):
        return f"the claims themselves, with {tail_in_words(law)}"
    return "none, since the claims are used as they are" if isinstance(law, Atoms) else str(law)


def about_the_claims(pack: Pack, listing: Listing) -> Iterator[Block]:
    claims, units = listing.claims, pack.units
    yield Paragraph(of_line("The claims", listing.line), "heading")
    least, most, mean = map(units.amount, (claims.amounts.min(), claims.amounts.max(), claims.mean))
    texts = [f"They run from {least} to {most}, and their mean is {mean}."]
    if claims.rate:
        texts.append(f"They come at {number(claims.rate)} a year.")
    yield Paragraph(" ".join([*texts, *map(plain, claims.notes)]))
    chances, curves = np.geomspace(least_chance(claims), 0.98, 200), []
    for law, scenario in list(listing.laws.values())[:_MOST_LAWS]:
        sizes = law.table.inverse_survival(chances)
        name = f"In use in “{scenario}”" if len(listing.laws) > 1 else "In use"
        curves.append(Series(name, sizes[sizes > 0].tolist(), chances[sizes > 0].tolist(), "line"))
    yield tail_chart("The fit in use against the claims", claims, curves, units)
    if fits := fits_of(claims):
        yield _standard_curves(pack, listing, fits)
    if claims.source:
        yield source_table("Claims file", claims.source)


def _standard_curves(pack: Pack, listing: Listing, fits: list[Fit]) -> Table:
    distributions = (getattr(each.law, "distribution", None) for each in listing.laws.values())
    in_use = {getattr(each, "family", None) for each in distributions}
    means = pack.units.money([fit.mean for fit in fits])
    rows: list[list[Cell]] = []
    for fit, mean in zip(fits, means, strict=True):
        name, gap = capitalised(FAMILIES.get(fit.family, fit.family)), fit.aic - fits[0].aic
        name = f"{name} (in use)" if fit.family in in_use else name
        rows.append([name, mean, Number(gap, f"{gap:,.1f}", "#,##0.0")])
    strong = [row for row, fit in enumerate(fits) if fit.family in in_use]
    notes = [] if strong else ["None of these is in use."]
    if None in means:
        notes.append("A blank mean is infinite.")
    if threshold := fits[0].threshold:
        notes.append(f"They take it that no claim below {pack.units.term(threshold)} was reported.")
    headings = ["Family", pack.units.titled("Mean claim"), "AIC above the best"]
    title = "Standard curves, for comparison"
    return Table(title, headings, rows, sheet="Fits", note=" ".join(notes), strong=strong)
