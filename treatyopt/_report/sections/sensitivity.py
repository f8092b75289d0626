"""The assumptions that move the answer most."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from treatyopt._core.quantities import label
from treatyopt._core.text import listed
from treatyopt._engines.years.distribution import Distribution
from treatyopt._evaluation.calculation import Calculation
from treatyopt._model.stresses import BY, FACTOR, stresses
from treatyopt._output.summary import Block, Paragraph, Table, rows_of
from treatyopt._report.pack import Pack
from treatyopt._report.programmes import Change, Model, ShownProgramme
from treatyopt._results.figures import extreme

_MOST_LINES, _MOST_SHOWN = 4, 5


def sensitivity(pack: Pack) -> Iterator[Block]:
    if not (pack.model and pack.risks):
        return
    main, units, risk = pack.shown[0], pack.units, pack.risks[0]
    if (assumed := main.figure(risk)) and extreme(risk, assumed.value):
        risk = "capital_var"  # words do not show how far a figure moves
    names = [risk, *(name for name in ("net_cost", "insurer_profit") if main.figure(name))]
    lines = _lines_that_matter(pack.model)
    figures, moves = {"As assumed": {name: main.figure(name) for name in names}}, {}
    for text, change in _changes(pack.model, main, lines):
        stressed = main.under(Model(pack.model.trials, change))
        figures[text] = {name: stressed.figure(name) for name in names}
        moved = stressed.less(main, risk)
        moves[text] = abs(moved.value) if moved else math.inf
    texts = ["As assumed", *sorted(moves, key=lambda text: -moves[text])]
    if not moves or not (after := figures[texts[1]][risk]):
        return
    yield Paragraph("If the assumptions are wrong", "heading")
    yield Paragraph(
        f"Each row changes one assumption, and keeps the terms and prices of “{main.name}” unless "
        f"it says otherwise. The first moves the {label(risk)} most, from "
        f"{units.text(risk, main.figure(risk) or 0.0)} to {units.text(risk, after)}."
    )
    note = "The changes are of one size, and need not be equally likely."
    if len(lines) < len(pack.model.market.business.names):
        note += f" Only {listed(lines)} were changed, which add most to the worst years."
    columns = [units.cells(name, [figures[text][name] for text in texts]) for name in names]
    yield Table(
        "The assumptions that matter most",
        headings=["Assumption", *map(units.heading, names)],
        rows=rows_of([texts, *columns]),
        sheet="Sensitivity",
        note=note,
        strong=[0],
        on_the_page=range(min(len(texts), _MOST_SHOWN + 1)),
    )


def _changes(model: Model, main: ShownProgramme, lines: list[str]) -> Iterator[tuple[str, Change]]:
    for text, market in stresses(model.market, lines):
        yield text, partial(Calculation.with_case, market=market)
    if any(c.share and not c.shares_premium for c in main.treaty.covers()):
        yield f"The layers cost {BY} more", _with_dearer_layers


def _with_dearer_layers(calculation: Calculation) -> Calculation:
    contract = calculation.case.contract
    factors = [1.0 if cover.shares_premium else FACTOR for cover in contract.covers]
    return calculation.with_case(contract=contract.dearer(factors))


def _lines_that_matter(model: Model) -> list[str]:
    """Each change draws the years again, so a large company has only its main lines changed."""
    business = model.market.business
    own = [line.name for line in business.lines if business.laws_of(line)]
    if len(own) <= _MOST_LINES:
        return list(business.names)
    sample = model.trials.basis.years.of(business).sample
    worst = Distribution(sample.gross, sample.groups).tail(0.99)
    in_bad_years = np.average(sample.totals[:, worst.places], axis=1, weights=worst.weights)
    added = in_bad_years - np.average(sample.totals, axis=1, weights=sample.groups.weights)
    excesses = dict(zip(business.names, added, strict=True))
    return sorted(own, key=lambda name: -excesses[name])[:_MOST_LINES]
