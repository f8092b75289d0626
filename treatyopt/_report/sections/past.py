"""What the programmes would have done in the company's own past years."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate
from treatyopt._output.summary import (
    Block,
    Cell,
    Chart,
    Number,
    Paragraph,
    Scale,
    Series,
    Table,
    rows_of,
)
from treatyopt._report.pack import Pack
from treatyopt._report.wording import plain
from treatyopt._results.notes import Note
from treatyopt._results.summary.units import count

if TYPE_CHECKING:
    from treatyopt._evaluation.as_if import AsIf

_MOST_YEARS = 30  # on the page


def past_years(pack: Pack) -> tuple[list[Block], list[Note]]:
    """The blocks, and any warnings about each programme."""
    if not (pack.model and pack.shown):
        return [], []
    from treatyopt._evaluation.as_if import as_if

    heading = Paragraph("In past years", "heading")
    claims, events = pack.sources.claims, pack.sources.events
    try:
        found = [as_if(pack.model.calculation(each.treaty), claims, events) for each in pack.shown]
    except InputError as error:
        if not (claims or events):
            text = "The study has no dated claims over which to run the programme."
            return [heading, Paragraph(text)], []
        if pack.sources.study_file is None:
            raise
        return [], [Note(f"The past years could not be run. {error}", subject=pack.shown[0].name)]
    notes = (plain(note) for note in found[0].notes if note not in found[0].warnings)
    opening = Paragraph(" ".join(["These are the company’s own years, as-if.", *notes]))
    warnings = [
        Note(text, subject=shown.name)
        for shown, each in zip(pack.shown, found, strict=True)
        for text in each.warnings
    ]
    return [heading, opening, *_years(pack, found), *_burning_costs(pack, found)], warnings


def _years(pack: Pack, found: Sequence["AsIf"]) -> Iterator[Block]:
    main, units = found[0].years, pack.units
    years, gross = main.index.tolist(), main.gross.tolist()
    nets = [each.years.net.tolist() for each in found]
    if len(years) > 1:
        series = [Series("Gross", years, gross, grey=True)]
        series += [Series(k, years, net) for k, net in zip(pack.net_headings, nets, strict=True)]
        up = Scale(units.titled("Claims"), "money")
        yield Chart("As-if claims, before and after reinsurance", Scale("Year", "year"), up, series)
    columns = units.money_columns([gross, main.ceded.tolist(), *nets])
    yield Table(
        units.titled("As-if claims"),
        headings=["Year", "Gross", "Ceded", *pack.net_headings],
        rows=rows_of([[Number(year, str(year), "0") for year in years], *columns]),
        sheet="Past years",
        note=f"The ceded column is for “{pack.shown[0].name}”.",
        on_the_page=range(len(years))[-_MOST_YEARS:],
    )


def _burning_costs(pack: Pack, found: Sequence["AsIf"]) -> Iterator[Block]:
    rows: list[list[Cell]] = []
    for shown, each in zip(pack.shown, found, strict=True):
        for cover in each.layers.dropna(subset="burning_cost").to_dict("records"):
            error = cover["expected_recoveries_error"]
            expected = Estimate(value=cover["expected_recoveries"], error=error, kind="simulation")
            cells = pack.units.money([cover["burning_cost"], expected, cover["low"], cover["high"]])
            rows.append([f"{shown.name}: {cover['treaty']}", count(cover["years_hit"]), *cells])
    if rows:
        yield Table(
            pack.units.titled("The past against the model"),
            headings=["Cover", "Years hit", "Burning cost", "Model", "Low", "High"],
            rows=rows,
            sheet="Burning costs",
            note="“Model” is the expected recovery. If the model is right, the burning cost lies "
            "between the low and the high 99 times in 100.",
        )
