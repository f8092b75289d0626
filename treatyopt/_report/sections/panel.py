"""Who writes the programme, how safe they are, and the price at which both sides gain."""

from collections.abc import Iterator

from treatyopt._core.errors import InputError
from treatyopt._core.quantities import of_reinsurer
from treatyopt._core.text import listed, named
from treatyopt._evaluation.deal import deal_range
from treatyopt._model.parties import Party
from treatyopt._output.summary import Block, Cell, Paragraph, Table, rows_of
from treatyopt._report.pack import Pack
from treatyopt._report.programmes import Model, ShownProgramme
from treatyopt._report.wording import plain
from treatyopt._results.summary.units import percent

_COLUMNS = {
    "premium": "Premium",
    "profit": "Expected profit",
    "largest_exposure": "Largest exposure",
    "ruin": "Chance of failing",
    "unpaid": "Expected unpaid",
}


def panel_title(pack: Pack) -> str:
    is_placed = pack.shown and any(_placements(pack.shown[0]))
    if is_placed:
        return "The panel"
    is_rated = pack.model and pack.model.market.has_a_rated_reinsurer
    return "The reinsurer" if is_rated else "The range of the deal"


def panel(pack: Pack) -> Iterator[Block]:
    if not (pack.shown and pack.shown[0].treaty.covers()):
        return
    main, model = pack.shown[0], pack.model
    has_a_panel = model and (model.market.reinsurers or model.market.has_a_rated_reinsurer)
    if has_a_panel and (text := _effect_of_failures(pack, main)):
        yield Paragraph(text)
    yield from (_placement(each) for each in pack.shown if any(_placements(each)))
    if model and has_a_panel:
        yield _reinsurers(pack, model, main)
    if model and pack.sources.cost_of_capital:
        yield from _deal(pack, model, main)


def _placements(main: ShownProgramme) -> list[dict[str, float]]:
    return [dict(each or {}) for each in main.treaty.placements()]


def _effect_of_failures(pack: Pack, main: ShownProgramme) -> str | None:
    real, ideal = (main.figure(name) for name in ("insurer_ruin", "insurer_standalone_ruin"))
    if not (real and ideal):
        return None
    return (
        f"Under “{main.name}”, {pack.result.setting.phrase('insurer_ruin')} is "
        f"{pack.units.text('insurer_ruin', real)}. If no reinsurer could fail, it would be "
        f"{pack.units.text('insurer_ruin', ideal)}. The capital required and the solvency ratio "
        "count their failures too. The expected account and the net cost are as contracted."
    )


def _placement(main: ShownProgramme) -> Table:
    treaty, placements = main.treaty, _placements(main)
    names = list(dict.fromkeys(name for each in placements for name in each))
    rows: list[list[Cell]] = [
        [named(part.name, part.notation()), *(percent(own.get(name, 0.0)) for name in names)]
        for part, cover, own in zip(treaty.parts(), treaty.covers(), placements, strict=True)
        if cover.share
    ]
    return Table(f"The placement: {main.name}", ["Cover", *names], rows, sheet="Placement")


def _reinsurers(pack: Pack, model: Model, main: ShownProgramme) -> Table:
    names, units = list(model.market.panel), pack.units
    columns: dict[str, list[Cell]] = {"Reinsurer": list(names)}
    if model.market.has_a_rated_reinsurer:
        columns["Known by"] = list(map(_known_by, model.market.panel.values()))
    for figure, heading in _COLUMNS.items():
        like = of_reinsurer(names[0], figure)
        cells = units.cells(like, [main.figure(of_reinsurer(name, figure)) for name in names])
        if any(cells):
            columns[units.titled(heading, like)] = list(cells)
    notes = []
    if any(party.book for party in model.market.panel.values()):
        notes.append("A reinsurer can fail on its own book too.")
    if model.market.has_a_rated_reinsurer:
        notes.append(
            "One that is known by its rating or its chance of default fails at random, and the "
            "assumptions say how closely that follows the insurer’s losses and what it then pays."
        )
    if _COLUMNS["ruin"] in columns:
        notes.append("Failures and unpaid amounts are over the horizon.")
    rows = rows_of(columns.values())
    return Table("Each reinsurer", list(columns), rows, sheet="Reinsurers", note=" ".join(notes))


def _known_by(party: Party) -> str:
    if party.rating:
        return f"Rating {party.rating}"
    if party.is_rated:
        return f"Default in {100 * party.chance_of_default:.3g}% of years"
    return "Its capital and book" if party.book else "Its capital"


def _deal(pack: Pack, model: Model, main: ShownProgramme) -> Iterator[Block]:
    costs, units = pack.sources.cost_of_capital, pack.units
    assert costs
    try:
        deal = deal_range(model.calculation(main.treaty), **costs)
    except InputError as error:
        yield Paragraph(f"The range of the deal could not be found. {plain(error)}", "caution")
        return
    given = costs["reinsurer"]
    theirs = {"the reinsurers": given} if isinstance(given, int | float) else given
    rates = [
        f"{100 * rate:.4g}% for {name}"
        for name, rate in {"the insurer": costs["insurer"], **theirs}.items()
    ]
    finding = deal.in_words(units.amount)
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
    headings = ["Price", units.heading("premium")]
    yield Table("The range of the deal", headings, rows, sheet="Range of the deal")
