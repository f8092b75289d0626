"""Each risk profile: who carries its bands, and its layers' rates by exposure and by experience."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate, weighted_sum
from treatyopt._core.text import capitalised
from treatyopt._evaluation.calculation import Calculation
from treatyopt._model.line import Line
from treatyopt._model.market import Market
from treatyopt._model.profile import RiskProfile, groups_of
from treatyopt._output.summary import Block, Cell, Chart, Paragraph, Scale, Series, Table, rows_of
from treatyopt._report.pack import Pack
from treatyopt._report.programmes import ShownProgramme
from treatyopt._report.sources import source_table
from treatyopt._report.wording import plain
from treatyopt._results.summary.terms import names_of_covers
from treatyopt._results.summary.units import percent


def profiles(pack: Pack) -> Iterator[Block]:
    if not (pack.model and pack.model.market.business.has_a_profile):
        return
    lines = [line for line in pack.model.market.business.lines if line.profile]
    for line in lines if pack.shown else ():
        yield from _who_carries(
            pack, pack.shown[0], pack.model.calculation(pack.shown[0].treaty), line
        )
    rows = [row for shown in pack.shown for row in _rates(pack, shown)]
    if rows:
        yield Paragraph("Exposure and experience", "heading")
        yield from _about_the_blends(lines)
        yield Table(
            "Each layer’s expected loss, as a rate on the gross premium of its lines",
            headings=["Layer", "Exposure rate", "Burning cost", "Blend"],
            rows=rows,
            sheet="Exposure rates",
            note="The exposure rate is from the profile alone, and the burning cost from the as-if "
            "years alone. Each is after the covers that come before the layer. Every other figure "
            "in this report rests on the blend, where there is one.",
        )
    yield from (line.profile.claims_chart() for line in lines if line.profile)


def _cover_names(shown: ShownProgramme) -> list[str]:
    return list(map(capitalised, names_of_covers(shown.treaty)))


def _who_carries(
    pack: Pack, shown: ShownProgramme, calculation: Calculation, line: Line
) -> Iterator[Block]:
    from treatyopt._evaluation.tables import bands

    table, units = bands(calculation, line.name), pack.units
    groups, names = groups_of(table.sum_insured.to_numpy()), _cover_names(shown)
    columns = {"The insurer": "net"}
    for place, name in enumerate(names, start=1):
        if f"ceded_{place}" in table:
            columns[name if names.count(name) == 1 else f"{name} ({place})"] = f"ceded_{place}"
    amounts = {name: groups.totals(table[own].to_numpy()) for name, own in columns.items()}
    gross = groups.totals(table.expected_claims.to_numpy())
    shares = {name: (own / gross.clip(1e-300)).tolist() for name, own in amounts.items()}
    title = f"Who carries each band of {line.name}"
    yield Chart(
        f"{title}: {shown.name}",
        across=Scale(units.titled("Sum insured of a risk"), "plain", categories=groups.names),
        up=Scale("Share of the band’s expected claims", "percent"),
        series=Series.stacked(shares),
        note="It leaves out events, and is before any annual terms.",
    )
    figures = [groups.totals(table.premium.to_numpy()), gross, *amounts.values()]
    yield Table(
        units.titled(f"A year’s expected claims on {line.name}, by size of risk"),
        headings=["Sum insured", "Premium", "Claims", *amounts],
        rows=rows_of([groups.names, *units.money_columns([own.tolist() for own in figures])]),
        sheet="Bands",
    )


def _about_the_blends(lines: list[Line]) -> Iterator[Block]:
    for line in lines:
        blend = line.profile and line.profile.experience
        text = str(blend) if blend else "Its profile is not blended with its experience."
        yield Paragraph(f"{line.name}: {text}" if len(lines) > 1 else text)


def _rates(pack: Pack, shown: ShownProgramme) -> Iterator[list[Cell]]:
    assert pack.model
    market, calculation = pack.model.market, pack.model.calculation(shown.treaty)
    covers, prior = calculation.case.contract.covers, _without_experience(market)
    by_exposure = calculation.with_case(market=prior) if prior else calculation
    burning_costs = _burning_costs(pack, calculation)
    for place, (cover, name) in enumerate(zip(covers, _cover_names(shown), strict=False)):
        lines = [line for line in market.business.lines if line.name in (cover.lines or ())]
        if cover.per != "claim" or not cover.share or not any(line.profile for line in lines):
            continue
        scale = 1 / sum(line.premium for line in lines)
        exposure, blend = (
            weighted_sum([(scale, each.case.moments.of_cover(covers, place, "recoveries", False))])
            for each in (by_exposure, calculation)
        )
        burning_cost = burning_costs.get(place + 1, math.nan) * scale
        is_blended = any(line.profile and line.profile.experience for line in lines)
        rates: list[Estimate | float] = [exposure, burning_cost, blend if is_blended else math.nan]
        yield [f"{shown.name}: {name}", *(percent(rate, 2) for rate in rates)]


def _without_experience(market: Market) -> Market | None:
    blends = [line.profile.experience if line.profile else None for line in market.business.lines]
    if not any(blends):
        return None
    rows = zip(market.business.lines, blends, strict=True)
    return market.replace(lines=[replace(x, profile=own.prior) if own else x for x, own in rows])


def _burning_costs(pack: Pack, calculation: Calculation) -> dict[int, float]:
    """The section on past years says why there are none."""
    from treatyopt._evaluation.as_if import as_if

    with suppress(InputError):
        layers = as_if(calculation, pack.sources.claims, pack.sources.events).layers
        return dict(zip(layers.index, layers.burning_cost, strict=True))
    return {}


def about_the_file(line: str, profile: RiskProfile) -> Iterator[Block]:
    yield Paragraph(f"The risk profile of {line}", "heading")
    yield Paragraph(" ".join([f"It has {profile}.", *map(plain, profile.notes)]))
    if profile.source:
        yield source_table("Profile file", profile.source)
