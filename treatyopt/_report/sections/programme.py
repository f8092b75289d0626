"""The programme as towers, and its covers in a table."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate
from treatyopt._core.text import capitalised, listed
from treatyopt._evaluation.calculation import Calculation
from treatyopt._output.summary import Block, Cell, Paragraph, Table, rows_of
from treatyopt._report.pack import Pack
from treatyopt._report.programmes import ShownProgramme
from treatyopt._report.sections.long_tail import when_covers_pay
from treatyopt._report.sections.towers import towers
from treatyopt._results.summary.terms import names_of_covers, placed
from treatyopt._results.summary.units import Units, percent
from treatyopt._treaties.price import Price

_NOTE = (
    "Premiums are after any provisional commission, and before reinstatements. The capital "
    "saved is what would be needed without that cover alone, so the rows do not add up."
)


def programme(pack: Pack) -> Iterator[Block]:
    with_cover = [each for each in pack.shown if placed(each.treaty)]
    if not with_cover:
        return
    yield towers(pack, pack.shown)
    if pack.model:
        main, lines = pack.shown[0], pack.model.market.business.names
        covered = {line for _, cover in placed(main.treaty) for line in cover.lines or lines}
        if covered and (bare := [line for line in lines if line not in covered]):
            yield Paragraph(f"In “{main.name}”, nothing covers {listed(bare)}.")
    yield from (_covers(pack, each) for each in with_cover)
    if pack.model and pack.model.market.business.run_off:
        yield from when_covers_pay(pack, pack.model)


def _covers(pack: Pack, shown: ShownProgramme) -> Table:
    treaty, title = shown.treaty, f"The covers: {shown.name}"
    names = names_of_covers(treaty)
    if shown.model:
        with suppress(InputError):  # a figure of a heavy tail may be infinite
            columns = _figures(shown.model.calculation(treaty), names, pack.units)
            note = _NOTE if shown is pack.shown[0] else ""
            return Table(title, list(columns), rows_of(columns.values()), sheet="Covers", note=note)
    rows = [
        [name, capitalised(str(price) if isinstance(price, Price) else pack.units.term(price))]  # type: ignore[arg-type]
        for name, price, cover in zip(names, treaty.prices(), treaty.covers(), strict=True)
        if cover.share
    ]
    return Table(title, ["Cover", "Price"], rows, sheet="Covers")


def _figures(calculation: Calculation, names: list[str], units: Units) -> dict[str, Sequence[Cell]]:
    from treatyopt._evaluation.tables import layers

    table = layers(calculation)

    def column(name: str) -> list[Estimate]:
        return [
            Estimate(value=row[name], error=row.get(f"{name}_error", 0), kind="simulation")
            for row in table.to_dict("records")
        ]

    return {
        "Cover": [names[number - 1] for number in table.index],
        units.titled("Premium"): units.money(column("premium")),
        "Rate on line": list(map(percent, column("rate_on_line"))),
        units.titled("Expected recovery"): units.money(column("expected_recoveries")),
        "Chance hit": list(map(percent, column("probability_hit"))),
        "Chance used up": [percent(each, 2) for each in column("probability_exhausted")],
        units.titled("Capital saved"): units.money(column("capital_saved")),
    }
