"""What the capital is made of, and when each cover pays."""

from collections.abc import Iterator

import numpy as np

from treatyopt._core.estimate import weighted_sum
from treatyopt._core.text import capitalised
from treatyopt._evaluation.capital_parts import Part, capital_parts
from treatyopt._evaluation.timing import timings
from treatyopt._output.summary import Block, Cell, Chart, Number, Scale, Series, Table, rows_of
from treatyopt._report.pack import Pack
from treatyopt._report.programmes import Model
from treatyopt._results.summary.terms import names_of_covers

_NAMES = {
    "line": "This year’s {}",
    "reserves": "Reserves of {}",
    "other risk": "Other risk: {}",
    "fixed cost": "Fixed cost",
    "reinsurance": "Reinsurance, as contracted",
    "failure": "Reinsurers’ failure",
}


def parts_of_the_capital(pack: Pack, model: Model) -> Table:
    found = [capital_parts(model.calculation(each.treaty)) for each in (pack.bare, *pack.shown)]
    names = list(dict.fromkeys(_name(part) for parts in found for part in parts))
    columns = []
    for shown, parts in zip((pack.bare, *pack.shown), found, strict=True):
        by_name = {_name(part): part.capital for part in parts}
        columns.append([*(by_name.get(name, 0.0) for name in names), shown.figure("capital_var")])
    return Table(
        pack.units.titled("What the capital required is made of"),
        headings=["Part", "Gross", *pack.net_headings],
        rows=rows_of([[*names, "Capital required"], *pack.units.money_columns(columns)]),
        sheet="Parts of the capital",
        note="Each part is its average loss in the worst years, after its premiums and expenses. "
        "As many years are taken as makes the parts add up. A part below 0 is a gain in those "
        "years. The capital is that of this model, and not of the standard formula.",
        strong=[len(names)],
    )


def _name(part: Part) -> str:
    return _NAMES[part.kind].format(part.name)


def when_covers_pay(pack: Pack, model: Model) -> Iterator[Block]:
    shown = pack.shown[0]
    calculation, names = model.calculation(shown.treaty), names_of_covers(shown.treaty)
    covers, series, rows = calculation.case.contract.covers, [], list[list[Cell]]()
    for place, timing in enumerate(timings(calculation)):
        if covers[place].per == "reserves" or not timing.undiscounted.value > 0:
            continue
        so_far = np.cumsum([each.value for each in timing.by_year]) / timing.undiscounted.value
        series.append(Series(capitalised(names[place]), range(len(so_far)), so_far.tolist()))
        value = calculation.case.moments.of_cover(covers, place, "recoveries", long_run=False)
        term = timing.mean_term.value
        amounts = pack.units.money([timing.undiscounted, weighted_sum([(1, value)])])
        rows.append([capitalised(names[place]), *amounts, Number(term, f"{term:.1f}", "0.0")])
    if rows:
        across, up = Scale("Years after the loss", "year"), Scale("Paid so far", "percent")
        yield Chart(f"When each cover pays: {shown.name}", across, up, series)
        yield Table(
            pack.units.titled("Expected recoveries, as they are paid and as they are worth today"),
            headings=["Cover", "Undiscounted", "Present value", "Mean term (years)"],
            rows=rows,
            sheet="Timing",
            note="Every other amount in this report is a present value.",
        )
