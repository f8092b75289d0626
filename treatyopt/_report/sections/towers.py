"""The programmes as towers, side by side for each kind of loss."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from treatyopt._core.text import capitalised, listed, money, percent, significant
from treatyopt._output.summary import Box, Diagram, Towers
from treatyopt._report.pack import Pack
from treatyopt._report.programmes import ShownProgramme
from treatyopt._report.wording import retention_and_limit
from treatyopt._results.summary.terms import placed
from treatyopt._treaties.contract import Cover

_QUOTA_SHARE, _YEAR = "a share of all claims", "the year’s total"
_LOSS_RATIO = "the year’s loss ratio"
_NOTE = (
    "The shaded part is what reinsurers pay, and its width is their share. Heights are not to "
    "scale. Covers apply in the order of the table, each to what those before it leave."
)


class _Subject(NamedTuple):
    lines: tuple[str, ...]
    kind: str  # of loss
    turn: int = 0  # among the stages of cover on those


class _Layer(NamedTuple):
    bottom: float
    top: float
    share: float


def towers(pack: Pack, programmes: Sequence[ShownProgramme]) -> Towers:
    every = pack.model.market.business.names if pack.model else ()
    groups: dict[_Subject, list[list[_Layer]]] = {}
    for place, shown in enumerate(programmes):
        stages: dict[_Subject, dict[int, int]] = {}
        for _, cover in placed(shown.treaty):
            subject = _Subject(tuple(sorted(cover.lines or every)), _kind(cover))
            turns = stages.setdefault(subject, {})
            subject = subject._replace(turn=turns.setdefault(cover.stage, len(turns)))
            retention, limit = retention_and_limit(cover)
            own = groups.setdefault(subject, [[] for _ in programmes])[place]
            own.append(_Layer(retention, retention + limit, cover.share))
    diagrams = [_diagram(pack, subject, group) for subject, group in groups.items()]
    return Towers([each.name for each in programmes], diagrams, _NOTE)


def _kind(cover: Cover) -> str:
    if cover.is_surplus:
        return "each risk’s sum insured"
    if cover.shares_premium:
        return _QUOTA_SHARE
    if cover.per == "loss":
        return _LOSS_RATIO if cover.subject_premium else _YEAR
    return "what the reserves come to" if cover.per == "reserves" else f"each {cover.per}"


def _diagram(pack: Pack, subject: _Subject, group: Sequence[Sequence[_Layer]]) -> Diagram:
    title = capitalised(subject.kind)
    if any(subject.lines):
        title += f" on {listed(subject.lines)}"
    if subject.turn:
        title += ", after earlier cover"
    if subject.kind == _QUOTA_SHARE:
        shares = [sum(layer.share for layer in tower) for tower in group]
        boxes = [[Box(0, 1, s, f"{percent(s)} quota share" if s else "Retained")] for s in shares]
        return Diagram(title, levels=[""], heights=[70], towers=boxes)
    ends = [end for tower in group for layer in tower for end in (layer.bottom, layer.top)]
    levels = sorted({0.0, math.inf, *(significant(end, 10) for end in ends)})
    sizes = [math.sqrt(top - bottom) for bottom, top in pairwise(levels[:-1])]
    return Diagram(
        title if subject.kind == _LOSS_RATIO else pack.units.titled(title),
        levels=list(map(money, levels[:-1])),
        heights=[*(max(round(110 * size / sum(sizes)), 18) for size in sizes), 26],
        towers=[list(_boxes(tower, levels)) for tower in group],
    )


def _boxes(tower: Sequence[_Layer], levels: Sequence[float]) -> Iterator[Box]:
    """A box for each stretch that the same layers cover."""
    inside = [
        [layer for layer in tower if layer.bottom <= level * (1 + 1e-9) < layer.top]
        for level in levels[:-1]
    ]
    starts = [k for k in range(len(inside)) if k == 0 or inside[k] != inside[k - 1]]
    for bottom, top in pairwise([*starts, len(inside)]):
        share = min(sum(layer.share for layer in inside[bottom]), 1.0)
        text = f"{money(levels[top] - levels[bottom])} xs {money(levels[bottom])}"
        if share < 1:
            text = f"{percent(share)} of {text}" if share else "Retained"
        yield Box(bottom, top, share, text)
