"""The best shape of cover.

Any cession in which both parties' parts rise with the loss is a mix of thin slices, and the best
mix is a linear programme.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from treatyopt._core.checks import FINITE, check_type, whole_number
from treatyopt._core.errors import InputError, NoFrontError
from treatyopt._core.estimate import Estimate, unpaired, weighted_sum
from treatyopt._core.progress import showing
from treatyopt._core.terms import Range
from treatyopt._core.typing import Array
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._engines.years.sample import Sample
from treatyopt._evaluation.calculation import Basis
from treatyopt._model.business import Per
from treatyopt._model.market import Market
from treatyopt._model.units import check_market_units
from treatyopt._pricing.prices import ExpectedValue
from treatyopt._results.optimum import Optimum
from treatyopt._results.shape import Shape
from treatyopt._search.problem import findings
from treatyopt._search.problem.trials import Trials
from treatyopt._search.running.assemble import attach_problem
from treatyopt._search.running.resources import Resources
from treatyopt._search.running.trace import traced
from treatyopt._search.strategies.convex import LinearProgramme, linear_programme
from treatyopt._search.strategies.settings import Settings
from treatyopt._treaties.layers import ExcessOfLoss
from treatyopt._treaties.programmes import Programme, Tower
from treatyopt._treaties.treaty import Treaty, check_is_settled

_MOST_SLICES = 1000
_LOSSES_A_YEAR = 20  # at most, above the lowest slice


class _Group(NamedTuple):
    """The losses that one tower of slices covers."""

    lines: frozenset[str]
    per: Per


@showing("Finding the best shape")
def best_shape(
    market: Market,
    *,
    loading: float | Mapping[str, float],
    capital_tvar: float | None = None,
    tower: Treaty | None = None,
    placement: Mapping[str, float] | None = None,
    slices: int = 20,
    confidence: float = 0.995,
    method: SimulatedYears | None = None,
) -> Shape:
    """Find the cheapest shape of cover for each line, under a cap on `capital_tvar`.

    Each line's claims and events are cut into thin slices, and the best share of each is solved for
    exactly.

    Parameters
    ----------
    market : Market
        A company, or one portfolio.
    loading : float, or dict of str to float
        Each slice costs its expected recoveries and this loading, which may differ by line.
    capital_tvar : float, optional
        The cap. By default it is the tower's own.
    tower : ExcessOfLoss, Tower or Programme, optional
        Layers to hold against the best shape. They are given the same loading in place of their own
        prices.
    placement : dict of str to float, optional
        Each reinsurer's share of every slice, in a market with a panel. By default it is the
        tower's own.
    slices : int, default 20
        How many to cut each kind of loss into.
    confidence : float, default 0.995
        The level of the tail value at risk.
    method : SimulatedYears, optional
        The years to solve on.

    Returns
    -------
    Shape
        The shape, and how far the tower is from it.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.lognorm(1.2), arrivals=to.Poisson(rate=12), premium=35,
    ...     insurer=to.Party(capital=30), reinsurer=to.Party(capital=float("inf")),
    ... )
    >>> years = to.SimulatedYears(years=20_000)
    >>> shape = to.best_shape(market, loading=0.3, capital_tvar=30, slices=6, method=years)
    >>> shape.optimum.bound <= shape.optimum.result.net_cost.value
    True
    """
    check_type("method", method, SimulatedYears | None, "SimulatedYears(seed=1)")
    check_type("tower", tower, Tower | ExcessOfLoss | Programme | None, "Tower(layers=[...])")
    check_type("market", market, Market, "Market(...)")
    check_market_units(market, horizon=1)
    if tower is not None:
        tower.contract(market)  # so that a mistake in its placement is not passed over
    placement = placement or _own_placement(market, tower)
    basis = Basis(market, 1.0, method, confidence).for_a_search()
    basis = basis.by(basis.years)
    slices = whole_number("slices", slices, 1, _MOST_SLICES)
    if tower is None and capital_tvar is None:
        raise InputError("best_shape needs a cap on capital_tvar, or a tower whose own to take.")
    given = _layers_by_group(market, tower, loading)
    sample = basis.years.equally_likely(market.business).of(market.business).sample
    towers = [
        _slices(sample, group, given.get(group, []), slices, _price(market, group, loading))
        for group in [*given, *_other_groups(market, given)]
    ]
    template = Programme(treaties=[each for each in towers if each], placement=placement)

    def under(cap: float) -> _Cheapest:
        return _Cheapest(Trials(basis, template, ["net_cost"], {"capital_tvar": cap}))

    point = gap = None
    if tower is not None:
        repriced = Programme(treaties=[Tower(layers=layers) for layers in given.values()])
        own = Trials(basis, repriced, ["net_cost", "capital_tvar"], None)
        point = findings.point(own, own(own.space.low))
        cheapest = under(_just_above(point.estimates["capital_tvar"]))
        gap = cheapest.saving_on(own)
    if capital_tvar is not None:
        cheapest = under(FINITE.check("capital_tvar", capital_tvar))
    optimum = cheapest.optimum(with_margins=capital_tvar is not None)
    notes = list(optimum.notes)
    if tower is not None and any(cover.annual for cover in tower.covers()):
        notes.append(
            "The tower has annual terms and slices have none, so it may beat the best shape."
        )
    return Shape(optimum=optimum, tower=point, gap=gap, notes=tuple(notes))


class _Cheapest:
    """The cheapest mix of slices under one cap. All questions share its linear programme."""

    def __init__(self, trials: Trials) -> None:
        self._trials = trials
        self._exact = linear_programme(trials)

    def saving_on(self, tower: Trials) -> Estimate:
        """Both meet the same years, so most of their noise cancels."""
        theirs = tower.calculation(tower.space.low).paired("net_cost")
        ours = self._trials.calculation(self._solution()).paired("net_cost")
        return unpaired(weighted_sum([(1, theirs), (-1, ours)]))

    def optimum(self, with_margins: bool) -> Optimum:
        trials = self._trials
        try:
            found, _ = traced(
                trials, Settings(), Resources(), programme=self._exact, with_margins=with_margins
            )
        except NoFrontError:
            (cap,) = trials.criteria.caps
            least = trials(self._solution()).estimates["capital_tvar"].value
            if least <= cap.bound:  # it is the margin that cannot be kept
                raise
            raise NoFrontError(
                f"No shape of layers brings capital_tvar to {cap.bound:g}. "
                f"The least is {least:.4g}. Loosen the cap."
            ) from None
        optimum = attach_problem(found, trials)
        assert isinstance(optimum, Optimum)
        return optimum

    def _solution(self) -> Array:
        return (self._exact or LinearProgramme(self._trials)).solve()


def _just_above(capital: Estimate) -> float:
    """A cap that the slices can keep if they copy the tower, in spite of rounding."""
    return capital.value + (1e-4 * capital.error + 1e-9 * abs(capital.value))


def _own_placement(market: Market, tower: Treaty | None) -> Mapping[str, float] | None:
    """Capital counts what reinsurers fail to pay, so it matters who writes the slices."""
    placements = set(tower.placements()) if tower else set()
    if len(placements) == 1:
        return placements.pop()
    if len(market.panel) < 2:
        return None
    if not market.a_reinsurer_can_fail:
        return {next(iter(market.panel)): 1.0}
    example = ", ".join(f'"{name}": ...' for name in list(market.panel)[:2])
    raise InputError(
        "The capital depends on who writes the slices, since a reinsurer can fail. Give best_shape "
        f"a placement={{{example}}}."
    )


def _layers_by_group(
    market: Market, tower: Treaty | None, loading: float | Mapping[str, float]
) -> dict[_Group, list[ExcessOfLoss]]:
    """The tower's layers at the same prices as the slices."""
    if tower is None:
        return {}
    found: dict[_Group, list[ExcessOfLoss]] = {}
    stages: dict[_Group, int] = {}
    check_is_settled(replace(tower, premium=0) if isinstance(tower, ExcessOfLoss) else tower)
    rows = zip(tower.parts(), tower.covers_in(market), tower.placements(), strict=True)
    for part, cover, placement in rows:
        group = _Group(frozenset(cover.lines or ()), cover.per)
        overlaps = any(
            other != group and other.per == group.per and other.lines & group.lines
            for other in found
        )
        is_in_one_tower = stages.setdefault(group, cover.stage) == cover.stage
        if not isinstance(part, ExcessOfLoss) or overlaps or not is_in_one_tower:
            raise InputError(
                f"{part.notation()} cannot be held against slices. Give only excess of loss "
                "layers, with one tower for each loss."
            )
        price = _price(market, group, loading)
        lines = sorted(name for name in group.lines if name) or None
        found.setdefault(group, []).append(
            replace(part, premium=price, lines=lines, placement=placement)
        )
    return found


def _other_groups(market: Market, given: Mapping[_Group, object]) -> Iterator[_Group]:
    business = market.business
    kinds: list[Per] = ["claim", "event"]
    for name in business.names:
        for per in kinds:
            taken = any(name in group.lines and per == group.per for group in given)
            if name in business.lines_with[per] and not taken:
                yield _Group(frozenset([name]), per)


def _price(market: Market, group: _Group, loading: float | Mapping[str, float]) -> ExpectedValue:
    """A tower on several lines takes the highest of their loadings."""
    if not isinstance(loading, Mapping):
        return ExpectedValue(loading=FINITE.check("loading", loading))
    for name in loading:
        market.business.place(name, "loading")
    if missing := group.lines - loading.keys():
        raise InputError(
            f"loading has none for the line {min(missing)!r}. Add it, or give one number."
        )
    loadings = [FINITE.check("loading", loading[name]) for name in group.lines]
    return ExpectedValue(loading=max(loadings))


def _slices(
    sample: Sample, group: _Group, given: list[ExcessOfLoss], count: int, price: ExpectedValue
) -> Tower | None:
    """A tower with an open share in each slice, or None if the group has no losses."""
    names = sample.business.names
    weights = tuple(float(name in group.lines) for name in names)
    amounts = sample.ranked(group.per, weights, 0.0).amounts
    if not len(amounts):
        return None
    edges = _edges(amounts, sample.years, given, count)
    layers = [
        ExcessOfLoss(
            retention=start if start == edges[0] else "stacked",
            limit=end - start,
            ceded_share=Range(0, 1),
            premium=price,
            lines=[name for name in names if name and name in group.lines] or None,
            per=group.per,  # type: ignore[arg-type]  # a layer's is never "loss"
        )
        for start, end in pairwise(edges)
    ]
    return Tower(layers=layers)


def _edges(amounts: Array, years: int, given: list[ExcessOfLoss], count: int) -> list[float]:
    """They span the losses in equal ratios, and also lie wherever a given layer starts or ends."""
    largest = float(amounts.max())
    part_below = max(1 - _LOSSES_A_YEAR * years / len(amounts), 0.05)
    lowest = min(float(np.quantile(amounts, part_below)), largest / 2)
    edges = {float(f"{edge:.2g}") for edge in np.geomspace(lowest, largest * 1.05, count + 1)}
    top = max(edges)
    for layer in given:
        for cover in layer.covers():
            edges |= {min(cover.retention, top), min(cover.retention + cover.limit, top)}
    return sorted(edges)
