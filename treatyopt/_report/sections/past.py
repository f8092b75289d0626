"""What the programmes would have done in the company's own past years."""

from collections.abc import Iterator, Sequence
from typing import Any

from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate
from treatyopt._evaluation.as_if import AsIf, as_if
from treatyopt._output.summary import (
    Block,
    Cell,
    Chart,
    Number,
    Paragraph,
    Scale,
    Series,
    Table,
)
from treatyopt._report.numbers import count
from treatyopt._report.pack import Pack

_MOST_YEARS = 30  # on the page


def past_years(pack: Pack) -> tuple[list[Block], dict[str, Sequence[str]]]:
    """The blocks, and any warnings about each programme, by its name."""
    if not (pack.model and pack.shown):
        return [], {}
    heading, (claims, events, *_) = Paragraph("In past years", "heading"), pack.sources
    try:
        found = [as_if(pack.model.calculation(p.point.treaty), claims, events) for p in pack.shown]
    except InputError as error:
        if not (claims or events):
            return [
                heading,
                Paragraph("The study has no dated claims over which to run the programme."),
            ], {}
        if pack.sources.study_file is None:
            raise
        return [], {pack.shown[0].name: [f"The past years could not be run. {error}"]}
    notes = (pack.plain(note) for note in found[0].notes if note not in found[0].warnings)
    opening = Paragraph(" ".join(["These are the company’s own years, as-if.", *notes]))
    blocks = [heading, opening, *_years(pack, found), *_burning_costs(pack, found)]
    return blocks, {p.name: each.warnings for p, each in zip(pack.shown, found, strict=True)}


def _years(pack: Pack, found: Sequence[AsIf]) -> Iterator[Block]:
    years, units = found[0].years.index.tolist(), pack.units
    names = pack.net_headings
    columns = {"Gross": found[0].years.gross, "Ceded": found[0].years.ceded}
    columns |= {name: each.years.net for name, each in zip(names, found, strict=True)}
    series = [
        Series(k, years, v.tolist(), grey=k == "Gross") for k, v in columns.items() if k != "Ceded"
    ]
    if len(years) > 1:
        up = Scale(f"Claims{units.suffix}", "money")
        yield Chart("As-if claims, before and after reinsurance", Scale("Year", "year"), up, series)
    cells = units.money([x for row in zip(*columns.values(), strict=True) for x in row], 4)
    rows = [
        [Number(year, str(year), "0"), *cells[k * len(columns) : (k + 1) * len(columns)]]
        for k, year in enumerate(years)
    ]
    note = f"The ceded column is for “{pack.shown[0].name}”."
    shown = range(len(years))[-_MOST_YEARS:]
    yield Table(
        "Past years", f"As-if claims{units.suffix}", ["Year", *columns], rows, note, (), shown
    )


def _burning_costs(pack: Pack, found: Sequence[AsIf]) -> Iterator[Block]:
    def row(name: str, cover: dict[Any, Any]) -> list[Cell]:
        error = cover["expected_recoveries_error"]
        expected = Estimate(value=cover["expected_recoveries"], error=error, kind="simulation")
        cells = pack.units.money([cover["burning_cost"], expected, cover["low"], cover["high"]])
        return [f"{name}: {cover['treaty']}", count(cover["years_hit"]), *cells]

    rows = [
        row(shown.name, cover)
        for shown, each in zip(pack.shown, found, strict=True)
        for cover in each.layers.dropna(subset="burning_cost").to_dict("records")
    ]
    headings = ["Cover", "Years hit", "Burning cost", "Model", "Low", "High"]
    note = (
        "“Model” is the expected recovery. If the model is right, the burning cost lies between "
        "the low and the high 99 times in 100."
    )
    if rows:
        yield Table(
            "Burning costs", f"The past against the model{pack.units.suffix}", headings, rows, note
        )
