"""Several treaties as one."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, filterfalse, pairwise, permutations
from typing import Any, Literal

from treatyopt._core.checks import check_type
from treatyopt._core.errors import InputError
from treatyopt._core.forms import Form
from treatyopt._core.terms import Choice, Term, ends, settled, with_valid_terms
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.layers import ExcessOfLoss
from treatyopt._treaties.treaty import (
    PLACED_KEYS,
    Premium,
    SingleCover,
    Treaty,
    is_dropped,
    is_priced,
)


@dataclass(frozen=True, kw_only=True)
class Tower(Treaty):
    """Excess of loss layers that all apply to the same claim.

    Parameters
    ----------
    layers : list of ExcessOfLoss
        Each has its own premium. Together they may not cede more than all of any part of a claim.
    name : str, optional
        What tables and reports call it.
    brokerage : float, default 0
        The same for all of its treaties, which then have none of their own.
    placement : dict of str to float, optional
        Each reinsurer's share of those of its treaties that have no placement of their own.

    Examples
    --------
    >>> import treatyopt as to
    >>> lower = to.ExcessOfLoss(retention=5, limit=5, premium=2)
    >>> upper = to.ExcessOfLoss(retention=10, limit=20, premium=1)
    >>> print(to.Tower(layers=[lower, upper]))
    5 xs 5 for 2 with 20 xs 10 for 1
    """

    layers: Sequence[ExcessOfLoss]
    name: str | None = None
    brokerage: Term = 0.0
    placement: Mapping[str, Term | Literal["rest"]] | None = None

    form = Form("tower", {"layers": "tables", **PLACED_KEYS})

    def __post_init__(self) -> None:
        _check_members(self, "layers", ExcessOfLoss, "ExcessOfLoss(retention=10, limit=10, ...)")
        self._check_common_terms()
        for below, layer in pairwise((None, *self.layers)):
            if layer and layer.retention == "stacked":
                _check_stacking(below, layer)
        _check_overlap(self)
        _check_clauses(self)

    def covers(self) -> list[Cover]:
        covers: list[Cover] = []
        for layer in self.layers:
            if layer.retention == "stacked":
                below, own = covers[-1], with_valid_terms(layer, index_clause=None)
                stacked = own.cover_from(below.retention + below.limit)
                covers.append(stacked._replace(index_clause=below.index_clause))
            else:
                covers += layer.covers()
        return _brokered(self, covers)

    def parts(self) -> list[ExcessOfLoss]:
        """Its layers, with the number in place of "stacked" wherever that is settled."""
        layers: list[ExcessOfLoss] = []
        for layer in self.layers:
            parts = (layers[-1].retention, layers[-1].limit) if layer.retention == "stacked" else ()
            fixed = [part for part in parts if isinstance(part, float)]
            if len(fixed) == 2 and not isinstance(clause := layers[-1].index_clause, Choice):
                layers.append(with_valid_terms(layer, retention=sum(fixed), index_clause=clause))
            else:
                layers.append(layer)
        return layers

    def members(self) -> Sequence[Treaty]:
        return self.layers

    def with_members(self, members: Iterator[Any]) -> Treaty:
        return replace(self, layers=[next(members) for _ in self.layers])

    def prices(self) -> list[Premium]:
        return [layer.premium for layer in self.layers]

    def placements(self) -> list[Any]:
        return [layer.placement or self.placement for layer in self.layers]

    def notation(self) -> str:
        return _joined((layer.notation() for layer in _placed(self.parts())), " with ")

    def _priced(self) -> str:
        return _joined(map(str, _placed(self.parts())), " with ")


@dataclass(frozen=True, kw_only=True)
class Programme(Treaty):
    """Treaties in inuring order, so that each applies to what those before it leave.

    Parameters
    ----------
    treaties : list of QuotaShare, Surplus, ExcessOfLoss, StopLoss, AdverseDevelopment or Tower
        Each has its own premium.
    name : str, optional
        What tables and reports call it.
    brokerage : float, default 0
        The same for all of its treaties, which then have none of their own.
    placement : dict of str to float, optional
        Each reinsurer's share of those of its treaties that have no placement of their own.

    Examples
    --------
    >>> import treatyopt as to
    >>> share = to.QuotaShare(ceded_share=0.2, premium=3)
    >>> layer = to.ExcessOfLoss(retention=5, limit=5, premium=1)
    >>> print(to.Programme(treaties=[share, layer]))
    20% quota share for 3, then on the net 5 xs 5 for 1
    """

    treaties: Sequence[SingleCover | Tower]
    name: str | None = None
    brokerage: Term = 0.0
    placement: Mapping[str, Term | Literal["rest"]] | None = None

    form = Form("programme", {"treaties": "tables", **PLACED_KEYS})

    def __post_init__(self) -> None:
        kinds = SingleCover | Tower
        example = "a QuotaShare, Surplus, ExcessOfLoss, StopLoss or Tower"
        _check_members(self, "treaties", kinds, example)
        self._check_common_terms()

    def covers(self) -> list[Cover]:
        stages = enumerate(self.treaties)
        return _brokered(self, [c._replace(stage=k) for k, each in stages for c in each.covers()])

    def parts(self) -> list[Treaty]:
        return [part for treaty in self.treaties for part in treaty.parts()]

    def members(self) -> Sequence[Treaty]:
        return [member for treaty in self.treaties for member in treaty.members()]

    def with_members(self, members: Iterator[Treaty]) -> Treaty:
        treaties: Any = [treaty.with_members(members) for treaty in self.treaties]
        return replace(self, treaties=treaties)

    def cover_names(self) -> list[str | None]:
        return [name for treaty in self.treaties for name in treaty.cover_names()]

    def prices(self) -> list[Premium]:
        return [price for treaty in self.treaties for price in treaty.prices()]

    def placements(self) -> list[Any]:
        return [own or self.placement for treaty in self.treaties for own in treaty.placements()]

    def notation(self) -> str:
        return _joined((treaty.notation() for treaty in _placed(self.treaties)), ", then ")

    def _priced(self) -> str:
        return _joined(map(str, _placed(self.treaties)), ", then on the net ")


def _check_members(owner: Treaty, name: str, kinds: object, example: str) -> None:
    label, members = f"{type(owner).__name__}.{name}", getattr(owner, name)
    if not isinstance(members, list | tuple) or not members:
        raise InputError(f"{label} must be a list of one or more treaties, not {members!r}.")
    for member in members:
        check_type(f"Each of {label}", member, kinds, example)
        if isinstance(owner, Programme) and getattr(member, "retention", None) == "stacked":
            member.covers()  # which says that it needs a tower
        if not is_priced(member):
            raise InputError(f"{member} in {label} needs a premium: an amount, a Range or a price.")
        if owner.brokerage and any(each.brokerage for each in (member, *member.parts())):
            raise InputError(
                f"{member.notation()} in {label} has brokerage, and so has the whole. Keep one."
            )
    if owner.placement is not None and all(all(member.placements()) for member in members):
        raise InputError(f"All of {label} have a placement, and so has the whole. Keep one.")
    object.__setattr__(owner, name, tuple(members))


def _brokered(owner: Treaty, covers: list[Cover]) -> list[Cover]:
    rate = settled(owner.brokerage)
    return [cover._replace(brokerage=rate) for cover in covers] if rate else covers


def _check_stacking(below: ExcessOfLoss | None, layer: ExcessOfLoss) -> None:
    if below is None or ends(below.limit)[1] == math.inf:
        raise InputError('A layer with retention="stacked" needs one with a limit below it.')
    if (below.per, set(below.lines or ())) != (layer.per, set(layer.lines or ())):
        raise InputError(
            f"{layer.notation()} is stacked on {below.notation()}. Give it the same lines and per."
        )


def _stacks(tower: Tower) -> list[list[ExcessOfLoss]]:
    stacks: list[list[ExcessOfLoss]] = []
    for layer in tower.layers:
        stacks += [] if layer.retention == "stacked" else [[]]
        stacks[-1].append(layer)
    return stacks


def _check_clauses(tower: Tower) -> None:
    """With enough inflation, an indexed layer grows into any above it that is indexed less."""
    stacks = _stacks(tower)
    for bottom, *stacked in stacks:
        for layer in stacked:
            is_open = isinstance(layer.index_clause, Choice)
            if is_open or layer.index_clause not in (None, bottom.index_clause):
                raise InputError(
                    f"{layer.notation()} is stacked, so it shares the index clause of the layer "
                    "below. Give the clause to the lowest layer alone."
                )
    for lower, upper in permutations(stacks, 2):
        first, second = lower[0], upper[0]
        sets = set(first.lines or ()), set(second.lines or ())
        are_apart = first.per != second.per or (all(sets) and sets[0].isdisjoint(sets[1]))
        shares = sum(max(ends(each.ceded_share)[1] for each in own) for own in (lower, upper))
        are_alike = first.index_clause == second.index_clause and not isinstance(
            first.index_clause, Choice
        )
        is_below = ends(first.retention)[0] < ends(second.retention)[1]
        if first.index_clause and is_below and shares > 1 and not (are_apart or are_alike):
            raise InputError(
                f"{first.notation()} and {second.notation()} could overlap once they are indexed. "
                'Give them one index clause, or give the upper one retention="stacked".'
            )


def _check_overlap(tower: Tower) -> None:
    """Refuse layers that could cede more than all of a loss, wherever their terms may lie."""
    stacks = _stacks(tower)
    if len(stacks) == 1:
        return
    for first, second in combinations((stack[0] for stack in stacks), 2):
        sets = set(first.lines or ()), set(second.lines or ())
        apart = all(sets) and sets[0].isdisjoint(sets[1])
        if first.per == second.per == "event" and sets[0] != sets[1] and not apart:
            raise InputError(
                f"{first.notation()} and {second.notation()} add up an event over different lines, "
                "so they cannot be in one tower. Put them one after the other in a Programme."
            )
    spans = [(stack[0], *span) for stack in stacks for span in _spans(stack)]
    for line in {name for layer in tower.layers for name in layer.lines or [""]}:
        for own, loss, _, _ in spans:
            shares = (
                share
                for layer, low, high, share in spans
                if low <= loss < high and layer.per == own.per and line in (layer.lines or [line])
            )
            if sum(shares) > 1 + 1e-12:
                raise InputError(
                    f"The layers of {tower} can overlap just above {loss:g}, and cede more than "
                    'all of a claim. Give the upper one retention="stacked", or smaller shares.'
                )


def _spans(stack: Sequence[ExcessOfLoss]) -> list[tuple[float, float, float]]:
    """As far as each layer may reach, and its largest share. Layers that move together are one."""
    (low, high), spans = ends(stack[0].retention), list[tuple[float, float, float]]()
    for layer in stack:
        (least, most), share = ends(layer.limit), ends(layer.ceded_share)[1]
        start = low
        if spans and low < high:
            start, _, below = spans.pop()
            share = max(share, below)
        low, high = low + least, high + most
        spans.append((start, high * (1 - 1e-12), share))
    return spans


def _joined(texts: Iterable[str], joint: str) -> str:
    return joint.join(texts) or "no reinsurance"


def _placed(treaties: Sequence[Treaty]) -> Iterable[Treaty]:
    return filterfalse(is_dropped, treaties)
