"""The assumptions that move the answer most."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from treatyopt._core.text import listed
from treatyopt._evaluation.calculation import Calculation
from treatyopt._model.stresses import BY, FACTOR, stresses
from treatyopt._output.summary import Block, Cell, Paragraph, Table
from treatyopt._report.model import Change, Model
from treatyopt._report.pack import Pack, ShownProgramme
from treatyopt._report.wording import label
from treatyopt._results.figures import extreme

_MOST_LINES, _MOST_SHOWN = 4, 5


def sensitivity(pack: Pack) -> Iterator[Block]:
    if not (pack.model and pack.shown and pack.risks):
        return
    main, units, risk = pack.shown[0], pack.units, pack.risks[0]
    if (assumed := main.figure(risk)) and extreme(risk, assumed.value):
        risk = "capital_var"  # words do not show how far a figure moves
    names = [risk, *(name for name in ("net_cost", "insurer_profit") if main.figure(name))]
    lines, found = _lines_that_matter(pack.model), []
    for text, change in _changes(pack.model, main, lines):
        stressed = main.under(Model(pack.model.trials, change))
        figures = [stressed.figure(name) for name in names]
        found.append(
            (abs(moved.value) if (moved := stressed.less(main, risk)) else np.inf, text, figures)
        )
    found.sort(key=lambda each: -each[0])
    texts = ["As assumed", *(text for _, text, _ in found)]
    figures_of = [[main.figure(name) for name in names], *(figures for _, _, figures in found)]
    columns = [units.cells(name, [row[k] for row in figures_of]) for k, name in enumerate(names)]
    rows: list[tuple[Cell, ...]] = list(zip(texts, *columns, strict=True))
    if not found or not (after := found[0][2][0]):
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
    title, shown = "The assumptions that matter most", range(min(len(rows), _MOST_SHOWN + 1))
    yield Table(
        "Sensitivity", title, ["Assumption", *map(units.heading, names)], rows, note, [0], shown
    )


def _changes(model: Model, main: ShownProgramme, lines: list[str]) -> Iterator[tuple[str, Change]]:
    for text, market in stresses(model.market, lines):
        yield text, partial(Calculation.with_case, market=market)
    if any(c.share and not c.is_quota_share for c in main.point.treaty.covers()):
        yield f"The layers cost {BY} more", _with_dearer_layers


def _with_dearer_layers(calculation: Calculation) -> Calculation:
    contract = calculation.case.contract
    factors = [1.0 if cover.is_quota_share else FACTOR for cover in contract.covers]
    return calculation.with_case(contract=contract.dearer(factors))


def _lines_that_matter(model: Model) -> list[str]:
    """Each change draws the years again, so a large company has only its main lines changed."""
    business = model.market.business
    own = [line.name for line in business.lines if business.laws_of(line)]
    if len(own) <= _MOST_LINES:
        return list(business.names)
    sample = model.trials.basis.years.of(business).sample
    worst = sample.gross >= np.quantile(sample.gross, 0.99)
    excesses = dict(
        zip(
            business.names,
            sample.totals[:, worst].mean(axis=1) - sample.totals.mean(axis=1),
            strict=True,
        )
    )
    return sorted(own, key=lambda name: -excesses[name])[:_MOST_LINES]
