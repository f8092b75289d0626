"""The prices that lie outside the quotes, with their ranges."""

from collections.abc import Iterator

from treatyopt._core.text import named
from treatyopt._evaluation.diagnostics import extrapolated_premiums
from treatyopt._output.summary import Block, Paragraph, Table, rows_of
from treatyopt._pricing.extrapolation import COVERAGE, PRICE_LEVELS
from treatyopt._report.pack import Pack
from treatyopt._report.programmes import Model, ShownProgramme

_COLUMNS = ["Low", "On the curve", "High"]


def extrapolated_prices(pack: Pack) -> Iterator[Block]:
    if not (model := pack.model):
        return
    if not (tables := list(filter(None, (_table(pack, model, each) for each in pack.shown)))):
        return
    used = "the prices on the curve"
    if model.trials.basis.price_level == "high":
        used = "the high prices, so that no layer was chosen because its price was guessed too low"
    yield Paragraph("Prices outside the quotes", "heading")
    yield Paragraph(
        "These layers go beyond what was quoted, so their prices are extrapolated. Each "
        f"{COVERAGE:.0%} range allows for the scatter of the quotes, for how few they are, and for "
        f"the distance beyond them. The other figures in this report use {used}."
    )
    yield from tables


def _table(pack: Pack, model: Model, shown: ShownProgramme) -> Table | None:
    treaty, calculation = shown.treaty, model.calculation(shown.treaty)
    if not (premiums := extrapolated_premiums(calculation)):
        return None
    covers = list(map(named, treaty.cover_names(), (part.notation() for part in treaty.parts())))
    names = [*(f"Premium of {covers[place]}" for place in premiums), "Net cost of the programme"]
    bases = map(calculation.basis.at_prices, PRICE_LEVELS)
    costs = [model.calculation(treaty, basis)["net_cost"] for basis in bases]
    columns = pack.units.money_columns(list(zip(*premiums.values(), costs, strict=True)), digits=3)
    return Table(
        pack.units.titled(f"Extrapolated prices: {shown.name}"),
        headings=["Figure", *_COLUMNS],
        rows=rows_of([names, *columns]),
        sheet="Extrapolated prices",
        strong=[len(premiums)],
    )
