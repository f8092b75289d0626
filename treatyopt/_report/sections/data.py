"""The files, the quotes, the assumptions, and how to run the study again."""

import platform
import shlex
from collections.abc import Iterator, Mapping, Sequence
from importlib import metadata

from treatyopt._core.text import listed, named
from treatyopt._model.events import EventTable
from treatyopt._model.market import Market
from treatyopt._model.source import Source
from treatyopt._output.summary import Block, Paragraph, Table, rows_of
from treatyopt._pricing.market_curve import MarketCurve
from treatyopt._report.pack import Pack
from treatyopt._report.programmes import Model
from treatyopt._report.sections.claims import Listing, about_the_claims, listings, of_line
from treatyopt._report.sections.profiles import about_the_file
from treatyopt._report.sources import source_table
from treatyopt._report.wording import plain
from treatyopt._results.summary.units import percent
from treatyopt._treaties.treaty import each_price
from treatyopt._version import __version__

_LIBRARIES = ("NumPy", "SciPy", "Numba", "pymoo")


def data(pack: Pack) -> Iterator[Block]:
    markets = _markets(pack)
    first, used = next(iter(markets.values()), None), listings(markets)
    if rows := list(_files(pack, first, used)):
        yield Table("The data, and what was made of them", ["File", "Use"], rows, sheet="Data")
    elif first is None:
        yield Paragraph(
            "This report was written from a saved result, which does not hold its model. So it has "
            "no account, past years or fits. Run the study again to have them."
        )
    for listing in used:
        yield from about_the_claims(pack, listing)
    if first:
        for line in first.business.lines:
            yield from about_the_file(line.name, line.profile) if line.profile else ()
        for own, table in zip(first.business.tables, first.with_books.tables, strict=True):
            yield from _events(pack, own, table)
    if pack.model and (curves := _market_curves(pack)):
        yield Paragraph("The quotes", "heading")
        yield from (_quotes(pack, pack.model, curve) for curve in curves)
    yield Paragraph("The assumptions", "heading")
    yield _assumptions(pack)
    yield Paragraph("To run it again", "heading")
    yield from _running_again(pack.sources.study_file)


def _markets(pack: Pack) -> dict[str, Market]:
    """That of each scenario, on the claims as they were observed."""
    if not pack.variants:
        return {"": pack.model.market} if pack.model else {}
    fronts = ((name, each.central) for name, each in pack.variants.items())
    return {name: front.trials.basis.market for name, front in fronts if front and front.trials}


def _files(pack: Pack, market: Market | None, used: Sequence[Listing]) -> Iterator[list[str]]:
    def file(source: Source | None) -> str:
        return source.file if source else "Given without a file"

    for listing in used:
        yield [file(listing.claims.source), listing.use]
    for each in market.business.lines if market else ():
        if each.profile:
            yield [file(each.profile.source), f"The risk profile of {each.name}."]
    for table in market.with_books.tables if market else ():
        yield [file(table.source), f"The catastrophe model: {table.contents}."]
    for name in pack.sources.quote_files:
        yield [name, "The quotes that the prices come from."]
    for kind, given in (("claims", pack.sources.claims), ("events", pack.sources.events)):
        by_line = given if isinstance(given, Mapping) else {"": given}
        for line, claims in by_line.items():
            if claims and not any(claims is each.claims for each in used):
                which = of_line(f"{len(claims):,} {kind}", line)
                yield [file(claims.source), f"{which}, for the as-if years."]


def _events(pack: Pack, own: EventTable, table: EventTable) -> Iterator[Block]:
    """`own` is the part of the table that hits the insurer."""
    yield Paragraph("The catastrophe model", "heading")
    text = f"Its average annual loss is {pack.units.amount(own.average_annual_loss)}"
    if own is not table:
        rest = table.average_annual_loss - own.average_annual_loss
        text += f" for the insurer, and {pack.units.amount(rest)} on reinsurers’ books"
    yield Paragraph(" ".join([f"{text}.", *map(plain, table.notes)]))
    if table.source:
        yield source_table("Event file", table.source)


def _market_curves(pack: Pack) -> list[MarketCurve]:
    curves: list[MarketCurve] = []
    for first, *_ in pack.view.groups.values():
        for price in (each for given in first.treaty.prices() for each in each_price(given)):
            if isinstance(price, MarketCurve) and price not in curves:
                curves.append(price)
    return curves


def _quotes(pack: Pack, model: Model, curve: MarketCurve) -> Table:
    quotes = curve.fit(model.market, method=model.trials.basis.years).to_frame()
    names = []
    for quote in quotes.to_dict("records"):
        name = named(quote["name"], quote["layer"])
        names.append(name if quote["verdict"] == "fair" else f"{name} is {quote['verdict']}")
    premiums = [quotes.premium.tolist(), quotes.fitted_premium.tolist()]
    columns = pack.units.money_columns(premiums, digits=3)
    lines = list(dict.fromkeys(line for quote in curve.quotes for line in quote.lines or ()))
    which = f"Quotes on {listed(lines)}" if lines else "Quotes"
    return Table(
        pack.units.titled(f"{which} against the market curve"),
        headings=["Quote", "Premium", "Curve", "Difference"],
        rows=rows_of([names, *columns, list(map(percent, quotes.difference))]),
        sheet="Quotes",
    )


def _assumptions(pack: Pack) -> Table:
    stated = {**pack.result.assumptions, **pack.result.setting.in_words}
    stated.pop("Currency", None)  # it stands at the top
    if pack.caps:
        stated["Caps"] = pack.bounds_in_words(pack.caps)
    is_discounted = "Discount rate" in stated
    timing = "All amounts are present values." if is_discounted else "Claims are paid at once."
    return Table(
        "What the study assumes",
        headings=["Assumption", "Value"],
        rows=[[name, text] for name, text in stated.items() if text != "none"],
        sheet="Assumptions",
        note=f"Terms in square brackets were searched. {timing} There is no tax, and the solvency "
        "ratio is this model’s own, and not that of the standard formula.",
    )


def _running_again(file: str | None) -> Iterator[Block]:
    versions = [f"Python {platform.python_version()}"]
    versions += [f"{name} {metadata.version(name)}" for name in _LIBRARIES]
    made = f"This report was written by treatyopt {__version__}, with {listed(versions)}."
    if file is None:
        how = "The script that made it gives the same figures when it is run again."
        yield Paragraph(f"{made} {how}")
        return
    how = "In the folder of the study and its files, this gives the same figures:"
    yield Paragraph(f"{made} {how}")
    path = f"./{file}" if file.startswith("-") else file
    yield Paragraph(shlex.join(["treatyopt", "run", path, "--out", "again"]), "command")
