"""Who writes the programme, how safe they are, and the price at which both sides gain."""

from collections.abc import Iterator

from treatyopt._core.errors import InputError
from treatyopt._core.quantities import of_reinsurer
from treatyopt._core.text import listed
from treatyopt._evaluation.deal import deal_range
from treatyopt._output.summary import Block, Cell, Paragraph, Table
from treatyopt._report.model import Model
from treatyopt._report.numbers import percent
from treatyopt._report.pack import Pack, ShownProgramme

_COLUMNS = {
    "premium": "Premium",
    "profit": "Expected profit",
    "largest_exposure": "Largest exposure",
    "ruin": "Chance of failing",
    "unpaid": "Expected unpaid",
}


def title(pack: Pack) -> str:
    return (
        "The panel" if pack.shown and any(_placements(pack.shown[0])) else "The range of the deal"
    )


def panel(pack: Pack) -> Iterator[Block]:
    if not pack.shown or not (main := pack.shown[0]).point.treaty.covers():
        return
    named = pack.model is not None and pack.model.market.reinsurers is not None
    if named and (text := _effect_of_failures(pack, main)):
        yield Paragraph(text)
    yield from (_placement(each) for each in pack.shown if any(_placements(each)))
    if pack.model and named:
        yield _reinsurers(pack, pack.model, main)
    if pack.model and pack.sources.cost_of_capital:
        yield from _deal(pack, pack.model, main)


def _placements(main: ShownProgramme) -> list[dict[str, float]]:
    return [dict(each or {}) for each in main.point.treaty.placements()]


def _effect_of_failures(pack: Pack, main: ShownProgramme) -> str | None:
    real, ideal = (main.figure(name) for name in ("insurer_ruin", "insurer_standalone_ruin"))
    if not (real and ideal):
        return None
    return (
        f"Under “{main.name}”, {pack.phrase('insurer_ruin')} is "
        f"{pack.units.text('insurer_ruin', real)}. If no reinsurer could fail, it would be "
        f"{pack.units.text('insurer_ruin', ideal)}. The capital required and the solvency ratio "
        "count their failures too. The expected account and the net cost are as contracted."
    )


def _placement(main: ShownProgramme) -> Table:
    treaty, placements = main.point.treaty, _placements(main)
    names = list(dict.fromkeys(name for each in placements for name in each))
    rows: list[list[Cell]] = [
        [
            f"{part.name}: " * bool(part.name) + part.notation(),
            *(percent(own.get(name, 0.0)) for name in names),
        ]
        for part, cover, own in zip(treaty.parts(), treaty.covers(), placements, strict=True)
        if cover.share
    ]
    return Table("Placement", f"The placement: {main.name}", ["Cover", *names], rows)


def _reinsurers(pack: Pack, model: Model, main: ShownProgramme) -> Table:
    names, units = list(model.market.panel), pack.units
    columns: dict[str, list[Cell]] = {"Reinsurer": list(names)}
    for figure, heading in _COLUMNS.items():
        cells = units.cells(
            of_reinsurer("any", figure), [main.figure(of_reinsurer(name, figure)) for name in names]
        )
        if any(cells):
            columns[heading + units.suffix * (figure != "ruin")] = list(cells)
    note = "A reinsurer can fail on its own book too."
    note += " Failures and unpaid amounts are over the horizon."
    note *= _COLUMNS["ruin"] in columns
    rows = list(zip(*columns.values(), strict=True))
    return Table("Reinsurers", "Each reinsurer", list(columns), rows, note)


def _deal(pack: Pack, model: Model, main: ShownProgramme) -> Iterator[Block]:
    costs, units = pack.sources.cost_of_capital, pack.units
    assert costs
    try:
        deal = deal_range(model.calculation(main.point.treaty), **costs)
    except InputError as error:
        yield Paragraph(
            f"The range of the deal could not be found. {pack.plain(str(error))}", "caution"
        )
        return
    given = costs["reinsurer"]
    theirs = {"the reinsurers": given} if isinstance(given, int | float) else given
    rates = [
        f"{100 * rate:.4g}% for {name}"
        for name, rate in {"the insurer": costs["insurer"], **theirs}.items()
    ]
    finding = deal.in_words(lambda amount: units.text("premium", amount))
    yield Paragraph(f"The cost of capital is {listed(rates)}. {finding}")
    each = deal.by_reinsurer if len(deal.by_reinsurer) > 1 else {}
    figures = {
        **{f"The least for {name}": least for name, least in each.items()},
        "The least for the reinsurers": deal.least,
        "The Nash bargain": deal.bargain,
        "The most for the insurer": deal.most,
        f"The premium of “{main.name}”": deal.premium,
    }
    rows = [row for row in zip(figures, units.money(list(figures.values())), strict=True) if row[1]]
    yield Table(
        "Range of the deal", "The range of the deal", ["Price", units.heading("premium")], rows
    )
