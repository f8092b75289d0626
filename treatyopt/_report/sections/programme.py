"""The programme as towers, and its covers in a table."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate
from treatyopt._core.text import listed, money, percent
from treatyopt._evaluation.tables import layers
from treatyopt._output.summary import Block, Box, Cell, Diagram, Paragraph, Table, Towers
from treatyopt._report import numbers
from treatyopt._report.pack import Pack, ShownProgramme
from treatyopt._report.wording import capitalised, placed
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.price import Price
from treatyopt._treaties.programmes import cover_names

_Key = tuple[tuple[str, ...], str, int]  # the lines, the kind of loss, and the turn among those
_Band = tuple[float, float, float]  # from, to, and the share
_QUOTA_SHARE, _YEAR = "a share of all claims", "the year’s total"
_LOSS_RATIO = "the year’s loss ratio"


def programme(pack: Pack) -> Iterator[Block]:
    shown = [each for each in pack.shown if placed(each.point.treaty)]
    if not shown:
        return
    yield _towers(pack)
    if pack.model:
        covered = {
            n
            for _, c in placed(pack.shown[0].point.treaty)
            for n in c.lines or pack.model.market.business.names
        }
        if covered and (bare := [n for n in pack.model.market.business.names if n not in covered]):
            yield Paragraph(f"In “{pack.shown[0].name}”, nothing covers {listed(bare)}.")
    yield from (_covers(pack, each) for each in shown)


def _towers(pack: Pack) -> Towers:
    every = pack.model.market.business.names if pack.model else ()
    groups: dict[_Key, list[list[_Band]]] = {}
    for place, each in enumerate(pack.shown):
        stages: dict[tuple[tuple[str, ...], str], dict[int, int]] = {}
        for _, cover in placed(each.point.treaty):
            kind = tuple(sorted(cover.lines or every)), _kind(cover)
            turn = (own := stages.setdefault(kind, {})).setdefault(cover.stage, len(own))
            start, width = (
                (cover.deductible, cover.annual_limit)
                if cover.is_stop_loss
                else (cover.retention, cover.limit)
            )
            towers = groups.setdefault((*kind, turn), [[] for _ in pack.shown])
            towers[place].append((start, start + width, cover.share))
    note = (
        "The shaded part is what reinsurers pay, and its width is their share. Heights are not to "
        "scale. Covers apply in the order of the table, each to what those before it leave."
    )
    diagrams = [_diagram(pack, key, towers) for key, towers in groups.items()]
    return Towers([each.name for each in pack.shown], diagrams, note)


def _kind(cover: Cover) -> str:
    if cover.is_quota_share:
        return _QUOTA_SHARE
    if cover.per == "loss":
        return _LOSS_RATIO if cover.subject_premium else _YEAR
    return f"each {cover.per}"


def _diagram(pack: Pack, key: _Key, towers: Sequence[Sequence[_Band]]) -> Diagram:
    lines, kind, turn = key
    title = capitalised(kind) + f" on {listed(lines)}" * any(lines)
    title += ", after earlier cover" * bool(turn)
    if kind == _QUOTA_SHARE:
        shares = [sum(share for _, _, share in bands) for bands in towers]
        boxes = [[Box(0, 1, s, f"{percent(s)} quota share" if s else "Retained")] for s in shares]
        return Diagram(title, [""], [70], boxes)
    ends = {float(f"{end:.10g}") for bands in towers for band in bands for end in band[:2]}
    levels = sorted({0.0, math.inf, *ends})
    sizes = [math.sqrt(top - bottom) for bottom, top in pairwise(levels[:-1])]
    heights = [max(round(110 * size / sum(sizes)), 18) for size in sizes]
    boxes = [list(_boxes(bands, levels)) for bands in towers]
    title += "" if kind == _LOSS_RATIO else pack.units.suffix
    return Diagram(title, list(map(money, levels[:-1])), [*heights, 26], boxes)


def _boxes(bands: Sequence[_Band], levels: Sequence[float]) -> Iterator[Box]:
    """A box for each stretch that the same layers cover."""
    inside = [
        [band for band in bands if band[0] <= low * (1 + 1e-9) < band[1]] for low in levels[:-1]
    ]
    starts = [k for k in range(len(inside)) if not k or inside[k] != inside[k - 1]]
    for bottom, top in pairwise([*starts, len(inside)]):
        share = min(sum(band[2] for band in inside[bottom]), 1.0)
        text = f"{money(levels[top] - levels[bottom])} xs {money(levels[bottom])}"
        yield Box(
            bottom,
            top,
            share,
            f"{percent(share)} of " * (share < 1) + text if share else "Retained",
        )


def _covers(pack: Pack, shown: ShownProgramme) -> Table:
    treaty, units, title = shown.point.treaty, pack.units, f"The covers: {shown.name}"
    names = [
        f"{name}: " * bool(name) + part.notation()
        for name, part in zip(cover_names(treaty), treaty.parts(), strict=True)
    ]
    if shown.model:
        with suppress(InputError):  # a figure of a heavy tail may be infinite
            found = layers(shown.model.calculation(treaty))
            return _priced(
                pack, title, [names[k - 1] for k in found.index], found.to_dict("records")
            )
    rows: list[list[Cell]] = [
        [name, capitalised(str(price) if isinstance(price, Price) else units.term(price))]  # type: ignore[arg-type]
        for name, price, cover in zip(names, treaty.prices(), treaty.covers(), strict=True)
        if cover.share
    ]
    return Table("Covers", title, ["Cover", "Price"], rows)


def _priced(pack: Pack, title: str, names: list[str], rows: list[dict[Any, Any]]) -> Table:
    def column(name: str) -> list[Estimate]:
        return [
            Estimate(value=r[name], error=r.get(f"{name}_error", 0), kind="simulation")
            for r in rows
        ]

    units = pack.units
    columns: dict[str, Sequence[Cell]] = {
        "Cover": names,
        f"Premium{units.suffix}": units.money(column("premium")),
        "Rate on line": list(map(numbers.percent, column("rate_on_line"))),
        f"Expected recovery{units.suffix}": units.money(column("expected_recoveries")),
        "Chance hit": list(map(numbers.percent, column("probability_hit"))),
        "Chance used up": [numbers.percent(e, 2) for e in column("probability_exhausted")],
        f"Capital saved{units.suffix}": units.money(column("capital_saved")),
    }
    note = (
        "Premiums are after any provisional commission, and before reinstatements. The capital "
        "saved is what would be needed without that cover alone, so the rows do not add up."
    )
    first = title.endswith(pack.shown[0].name)
    return Table(
        "Covers", title, list(columns), list(zip(*columns.values(), strict=True)), note * first
    )
