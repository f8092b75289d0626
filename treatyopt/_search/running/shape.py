"""The best shape of cover.

Any cession in which both parties' parts rise with the loss is a mix of thin slices, and the best
mix is a linear programme.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from treatyopt._core.checks import FINITE, check_type, whole_number
from treatyopt._core.errors import InputError, NoFrontError
from treatyopt._core.estimate import unpaired, weighted_sum
from treatyopt._core.progress import showing
from treatyopt._core.terms import Range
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
from treatyopt._search.strategies.convex import LinearProgramme
from treatyopt._search.strategies.settings import Settings
from treatyopt._treaties.layers import ExcessOfLoss
from treatyopt._treaties.programmes import Programme, Tower
from treatyopt._treaties.treaty import Treaty, check_is_settled

_Group = tuple[frozenset[str], Per]
_MOST_SLICES = 1000
_LOSSES_A_YEAR = 20  # at most, above the lowest slice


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
    basis, slices = basis.by(basis.years), whole_number("slices", slices, 1, _MOST_SLICES)
    if tower is None and capital_tvar is None:
        raise InputError("best_shape needs a cap on capital_tvar, or a tower whose own to take.")
    given = _layers_by_group(market, tower, loading)
    sample = basis.years.of(market.business).sample
    groups = dict.fromkeys([*given, *_other_groups(market, given)])
    towers = [
        _slices(sample, g, given.get(g, []), slices, _price(market, g, loading)) for g in groups
    ]
    template = Programme(treaties=[each for each in towers if each], placement=placement)

    point = gap = None
    if tower is not None:
        repriced = Programme(treaties=[Tower(layers=layers) for layers in given.values()])
        own = Trials(basis, repriced, ["net_cost", "capital_tvar"], None)
        point = findings.point(own, own(own.space.low))
        level = point.estimates["capital_tvar"].value
        level += 1e-4 * point.estimates["capital_tvar"].error + 1e-9 * abs(level)
        equal = Trials(basis, template, ["net_cost"], {"capital_tvar": level})
        x, _ = LinearProgramme(equal).solve(np.zeros(2))
        costs = (
            each.calculation(at).paired("net_cost")
            for each, at in ((own, own.space.low), (equal, x))
        )
        gap = unpaired(weighted_sum(list(zip((1, -1), costs, strict=True))))
    cap = level if capital_tvar is None else FINITE.check("capital_tvar", capital_tvar)
    trials = Trials(basis, template, ["net_cost"], {"capital_tvar": cap})
    try:
        optimum = attach_problem(traced(trials, Settings(), Resources())[0], trials)
    except NoFrontError:
        least = (
            trials(LinearProgramme(trials).solve(np.zeros(2))[0]).estimates["capital_tvar"].value
        )
        raise NoFrontError(
            f"No shape of layers brings capital_tvar to {cap:g}. "
            f"The least is {least:.4g}. Loosen the cap."
        ) from None
    assert isinstance(optimum, Optimum)
    notes = list(optimum.notes)
    if tower is not None and any(cover.annual for cover in tower.covers()):
        notes.append(
            "The tower has annual terms and slices have none, so it may beat the best shape."
        )
    return Shape(optimum=optimum, tower=point, gap=gap, notes=tuple(notes))


def _own_placement(market: Market, tower: Treaty | None) -> Mapping[str, float] | None:
    """Capital counts what reinsurers fail to pay, so it matters who writes the slices."""
    placements = set(tower.placements()) if tower else set()
    if len(placements) == 1 or len(market.panel) < 2:
        return placements.pop() if len(placements) == 1 else None
    if all(party.capital == math.inf for party in market.panel.values()):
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
        group = frozenset(cover.lines or ()), cover.per
        inures = any(per == cover.per and lines & group[0] for lines, per in found.keys() - {group})
        if (
            not isinstance(part, ExcessOfLoss)
            or inures
            or stages.setdefault(group, cover.stage) != cover.stage
        ):
            raise InputError(
                f"{part.notation()} cannot be held against slices. Give only excess of loss "
                "layers, with one tower for each loss."
            )
        price, lines = _price(market, group, loading), sorted(filter(None, group[0])) or None
        found.setdefault(group, []).append(
            replace(part, premium=price, lines=lines, placement=placement)
        )
    return found


def _other_groups(market: Market, given: Mapping[_Group, object]) -> Iterator[_Group]:
    business = market.business
    kinds: list[Per] = ["claim", "event"]
    for name in business.names:
        for per in kinds:
            taken = any(name in lines and per == own for lines, own in given)
            if name in business.lines_with[per] and not taken:
                yield frozenset([name]), per


def _price(market: Market, group: _Group, loading: float | Mapping[str, float]) -> ExpectedValue:
    """A tower on several lines takes the highest of their loadings."""
    if not isinstance(loading, Mapping):
        return ExpectedValue(loading=FINITE.check("loading", loading))
    for name in loading:
        market.business.place(name, "loading")
    if missing := group[0] - loading.keys():
        raise InputError(
            f"loading has none for the line {min(missing)!r}. Add it, or give one number."
        )
    return ExpectedValue(loading=max(FINITE.check("loading", loading[name]) for name in group[0]))


def _slices(
    sample: Sample, group: _Group, given: list[ExcessOfLoss], count: int, price: ExpectedValue
) -> Tower | None:
    """They span the losses, and also end wherever a given layer does."""
    (lines, per), names = group, sample.business.names
    amounts = sample.ranked(per, tuple(float(name in lines) for name in names), 0.0).amounts
    if not len(amounts):
        return None
    high = float(amounts.max())
    low = min(
        float(np.quantile(amounts, max(1 - _LOSSES_A_YEAR * sample.years / len(amounts), 0.05))),
        high / 2,
    )
    edges = {float(f"{edge:.2g}") for edge in np.geomspace(low, high * 1.05, count + 1)}
    covers = [cover for layer in given for cover in layer.covers()]
    edges |= {min(end, max(edges)) for c in covers for end in (c.retention, c.retention + c.limit)}
    ordered = sorted(edges)
    shared: dict[str, Any] = {
        "lines": [name for name in names if name and name in lines] or None,
        "per": per,
    }
    return Tower(
        layers=[
            ExcessOfLoss(
                retention="stacked" if k else start,
                limit=end - start,
                ceded_share=Range(0, 1),
                premium=price,
                **shared,
            )
            for k, (start, end) in enumerate(pairwise(ordered))
        ]
    )
