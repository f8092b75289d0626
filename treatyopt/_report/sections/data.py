"""The files, the fits in use, the quotes, the assumptions, and how to run the study again."""

import platform
import shlex
from collections.abc import Iterator, Mapping
from importlib import metadata
from typing import NamedTuple

import numpy as np

from treatyopt._core.text import listed, number
from treatyopt._model.claims import Claims
from treatyopt._model.events import EventTable
from treatyopt._model.laws import Law
from treatyopt._model.market import Market
from treatyopt._model.source import Source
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
from treatyopt._pricing.market_curve import MarketCurve
from treatyopt._report import claims as claims_output
from treatyopt._report.numbers import percent
from treatyopt._report.pack import Pack
from treatyopt._report.wording import capitalised, family
from treatyopt._results.result import view_of
from treatyopt._results.sweep import Sweep
from treatyopt._treaties.treaty import each_price
from treatyopt._version import __version__

_MOST_LISTINGS, _MOST_LAWS = 12, 4


class _Listing(NamedTuple):
    line: str
    claims: Claims
    laws: dict[str, tuple[str, Law]]  # in use, by their words, each with its first scenario


def data(pack: Pack) -> Iterator[Block]:
    markets = _markets(pack)
    listings = _listings(markets)
    if rows := list(_files(pack, markets, listings)):
        yield Table("Data", "The data, and what was made of them", ["File", "Use"], rows)
    elif not markets:
        yield Paragraph(
            "This report was written from a saved result, which does not hold its model. So it has "
            "no account, past years or fits. Run the study again to have them."
        )
    for listing in listings[:_MOST_LISTINGS]:
        yield from _claims(pack, listing)
    for market in list(markets.values())[:1]:
        for own, table in zip(market.business.tables, market.with_books.tables, strict=True):
            yield from _events(pack, own, table)
    yield from _quotes(pack)
    yield Paragraph("The assumptions", "heading")
    caps = {"Caps": pack.bounds_in_words(pack.caps)} if pack.caps else {}
    stated = dict(pack.result.assumptions) | caps | {"Currency": "none"}  # that stands at the top
    given = [[k, pack.plain(v)] for k, v in stated.items() if v != "none"]
    note = "Terms in square brackets were searched. Claims are paid at once, and there is no tax."
    yield Table("Assumptions", "What the study assumes", ["Assumption", "Value"], given, note)
    yield from _running_again(pack)


def _markets(pack: Pack) -> dict[str, Market]:
    """That of each scenario, on the claims as they were observed."""
    if not isinstance(pack.result, Sweep):
        return {"": pack.model.market} if pack.model else {}
    fronts = ((name, each.central) for name, each in pack.variants.items())
    return {name: front.trials.basis.market for name, front in fronts if front and front.trials}


def _listings(markets: Mapping[str, Market]) -> list[_Listing]:
    found: dict[tuple[str, int], _Listing] = {}
    for scenario, market in markets.items():
        for line in market.business.lines:
            if line.portfolio and (claims := (law := line.portfolio.law).claims):
                listing = found.setdefault((line.name, id(claims)), _Listing(line.name, claims, {}))
                words = str(law).replace(
                    repr(claims), "none, since the claims are used as they are"
                )
                words = words.replace(f"{len(claims):,} claims", "the claims themselves")
                listing.laws.setdefault(words, (scenario, law))
    return list(found.values())


def _files(
    pack: Pack, markets: Mapping[str, Market], listings: list[_Listing]
) -> Iterator[list[str]]:
    def name(source: Source | None) -> str:
        return source.file if source else "Given without a file"

    for line, claims, laws in listings[:_MOST_LISTINGS]:
        fits = [
            pack.plain(k) + f" in “{s}”" * (len(laws) > 1)
            for k, (s, _) in list(laws.items())[:_MOST_LAWS]
        ]
        of = f" of {line}" * bool(line)
        yield [
            name(claims.source),
            f"{len(claims):,} claims{of}. The fit in use: {'; '.join(fits)}.",
        ]
    for table in next(iter(markets.values())).with_books.tables if markets else ():
        yield [
            name(table.source),
            f"The catastrophe model: {table.contents}.",
        ]
    yield from (
        [file, "The quotes that the prices come from."] for file in pack.sources.quote_files
    )
    for kind, given in (("claims", pack.sources.claims), ("events", pack.sources.events)):
        for line, claims in (
            given if isinstance(given, Mapping) else {"": given} if given else {}
        ).items():
            if not any(claims is each.claims for each in listings):
                yield [
                    name(claims.source),
                    f"{len(claims):,} {kind}{f' of {line}' * bool(line)}, for the as-if years.",
                ]


def _claims(pack: Pack, listing: _Listing) -> Iterator[Block]:
    line, claims, laws = listing
    yield Paragraph("The claims" + f" of {line}" * bool(line), "heading")
    least, most, mean = (
        pack.units.text("premium", x)
        for x in (claims.amounts.min(), claims.amounts.max(), claims.mean)
    )
    rate = f" They come at {number(claims.rate)} a year." if claims.rate else ""
    opening = f"They run from {least} to {most}, and their mean is {mean}.{rate}"
    yield Paragraph(" ".join([opening, *map(pack.plain, claims.notes)]))
    amounts, chances = claims_output.observed_tail(claims, 150)
    series = [Series("Observed", amounts.tolist(), chances.tolist(), "dots", grey=True)]
    levels = np.geomspace(max(chances[0], 1e-12) / 10, 0.98, 200)
    for scenario, law in list(laws.values())[:_MOST_LAWS]:
        sizes = law.table.inverse_survival(levels)
        name = f"In use in “{scenario}”" if len(laws) > 1 else "In use"
        series.append(Series(name, sizes[sizes > 0].tolist(), levels[sizes > 0].tolist(), "line"))
    across = Scale(f"Size of a claim{pack.units.suffix}", "money", log=True)
    note = "Reinsurance is priced on the largest claims, so judge the fit at the lower right."
    yield Chart(
        "The fit in use against the claims",
        across,
        pack.units.scale_of("insurer_ruin", True)._replace(title="Chance that a claim is larger"),
        series,
        note=note,
    )
    if fits := claims_output.fits_of(claims):
        used = [
            k
            for k, fit in enumerate(fits)
            if any(w.startswith(f"fitted {fit.family} (") for w in laws)
        ]
        means = pack.units.money([fit.mean for fit in fits])
        rows = [
            [
                capitalised(family(fit.family)) + " (in use)" * (k in used),
                mean,
                Number(gap := fit.aic - fits[0].aic, f"{gap:,.1f}", "#,##0.0"),
            ]
            for k, (fit, mean) in enumerate(zip(fits, means, strict=True))
        ]
        headings = ["Family", f"Mean claim{pack.units.suffix}", "AIC above the best"]
        note = "None of these is in use. " * (not used) + "A blank mean is infinite." * (
            None in means
        )
        if threshold := fits[0].threshold:
            note += f" They take it that no claim below {pack.units.term(threshold)} was reported."
        yield Table(
            "Fits", "Standard curves, for comparison", headings, rows, " ".join(note.split()), used
        )
    yield from _account("Claims file", claims.source)


def _events(pack: Pack, own: EventTable, table: EventTable) -> Iterator[Block]:
    """`own` is the part of the table that hits the insurer."""
    yield Paragraph("The catastrophe model", "heading")
    mean, more = own.average_annual_loss, table.average_annual_loss - own.average_annual_loss
    text = f"Its average annual loss is {pack.units.text('premium', mean)}"
    if own is not table:
        text += f" for the insurer, and {pack.units.text('premium', more)} on reinsurers’ books"
    yield Paragraph(" ".join([f"{text}.", *map(pack.plain, table.notes)]))
    yield from _account("Event file", table.source)


def _account(sheet: str, source: Source | None) -> Iterator[Block]:
    if source:
        rows = claims_output.source_frame(source).to_numpy().tolist()
        firsts = {item: k for k, (item, _) in reversed(list(enumerate(rows)))}
        yield Table(
            sheet, "How the file was read", ["Item", "Value"], rows, "", (), sorted(firsts.values())
        )


def _quotes(pack: Pack) -> Iterator[Block]:
    treaties = (group[0].treaty for group in view_of(pack.subject or pack.result).groups.values())
    prices = [
        price
        for t in treaties
        for given in t.prices()
        for price in each_price(given)
        if isinstance(price, MarketCurve)
    ]
    curves = [curve for k, curve in enumerate(prices) if curve not in prices[:k]]
    if not (curves and pack.model):
        return
    yield Paragraph("The quotes", "heading")
    for curve in curves:
        quotes = curve.fit(pack.model.market, method=pack.model.trials.basis.years).to_frame()
        premiums = pack.units.money([*quotes.premium, *quotes.fitted_premium])
        rows: list[list[Cell]] = [
            [
                f"{q['name']}: " * bool(q["name"])
                + q["layer"]
                + f" is {q['verdict']}" * (q["verdict"] != "fair"),
                *premiums[k :: len(quotes)],
                percent(q["difference"]),
            ]
            for k, q in enumerate(quotes.to_dict("records"))
        ]
        lines = listed(
            list(dict.fromkeys(line for quote in curve.quotes for line in quote.lines or ()))
        )
        title = f"Quotes{f' on {lines}' * bool(lines)} against the market curve{pack.units.suffix}"
        yield Table("Quotes", title, ["Quote", "Premium", "Curve", "Difference"], rows)


def _running_again(pack: Pack) -> Iterator[Block]:
    libraries = [
        f"{name} {metadata.version(name)}" for name in ("NumPy", "SciPy", "Numba", "pymoo")
    ]
    versions = listed([f"Python {platform.python_version()}", *libraries])
    yield Paragraph("To run it again", "heading")
    made = f"This report was written by treatyopt {__version__}, with {versions}."
    if file := pack.sources.study_file:
        yield Paragraph(
            f"{made} In the folder of the study and its files, this gives the same figures:"
        )
        yield Paragraph(
            shlex.join(["treatyopt", "run", "./" * file.startswith("-") + file, "--out", "again"]),
            "command",
        )
    else:
        yield Paragraph(
            f"{made} The script that made it gives the same figures when it is run again."
        )
