"""Simulation, for every market, treaty and horizon."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from treatyopt._errors import InputError
from treatyopt._estimate import Estimate, exact
from treatyopt._methods.figures import FIGURES, figure
from treatyopt._methods.method import Case, Method, Purpose
from treatyopt._model.market import Investment, Market, Party
from treatyopt._model.terms import Domain, check, settled, whole_number
from treatyopt._treaties.cession import as_matrix, cession
from treatyopt._treaties.deficit_support import DeficitSupport
from treatyopt._treaties.statistics import Statistic
from treatyopt._treaties.year import Outcome, simulated_years, unseen_loss
from treatyopt_solvers.simulation import estimate, paths
from treatyopt_solvers.simulation.world import Account, World

_TOLERANCE = Domain(1e-5, 0.5, "[]", "a relative standard error from 1e-5 to 0.5")
_MOST_YEARS = 25_000_000  # each is kept in memory
_EVENTS = {
    "insurer_ruin": paths.INSURER_RUIN,
    "reinsurer_ruin": paths.EITHER_FAILS,
    "insurer_standalone_ruin": paths.INSURER_FAILS,
    "reinsurer_standalone_ruin": paths.REINSURER_FAILS,
    "both_ruined": paths.BOTH_FAIL,
    "simultaneous_ruin": paths.BOTH_BELOW,
}


@dataclass(frozen=True, kw_only=True)
class MonteCarlo(Method):
    """Simulate until the standard error is `rtol` of the value, or else exactly `paths` paths.

    A `seed` gives the same result on any number of cores, and the same claims to every treaty.
    """

    rtol: float = 0.01
    paths: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        check(self, rtol=_TOLERANCE)
        object.__setattr__(self, "seed", whole_number("MonteCarlo.seed", self.seed, 0))
        if self.paths is not None:
            object.__setattr__(self, "paths", whole_number("MonteCarlo.paths", self.paths, 2))
            if self.paths > estimate.MOST_CLAIMS:
                raise self._too_many_paths(estimate.MOST_CLAIMS)

    def _too_many_paths(self, most: float) -> InputError:
        return InputError(
            f"MonteCarlo.paths is {self.paths:,}, but the cap on work allows at most about "
            f"{float(f'{most:.2g}'):,.0f} here. Ask for fewer, or give rtol in its place."
        )

    def _tuned(self, purpose: Purpose, case: Case, quantity: str, cap: float) -> Method:
        if purpose != "ranking":
            return _Tuned(rtol=self.rtol, paths=self.paths, seed=self.seed, enough=cap)
        fewer = self.paths and max(self.paths // 10, min(self.paths, 2000))
        rtol = max(self.rtol, min(3 * self.rtol, 0.1))
        return _Tuned(rtol=rtol, paths=fewer, seed=self.seed, enough=cap, effort=0.05)

    def _remedy(self, missed: Estimate) -> str:
        if self.paths or missed.error == math.inf or missed.error <= self.rtol * abs(missed.value):
            return "Too few paths reached that far. Use more, a lower confidence, or Grid()."
        return super()._remedy(missed)

    def _is_smooth(self, case: Case, quantity: str) -> bool:
        return False

    def _goal(self) -> estimate.Goal:
        return estimate.Goal(self.rtol, 0.0, self.paths, estimate.MOST_CLAIMS, self.seed)

    def _refusal(self, case: Case, quantity: str) -> str | None:
        return None

    def _solve(self, case: Case, quantity: str) -> Estimate:
        if quantity in FIGURES:
            return figure(case, quantity, partial(self._over_years, case.market))
        try:
            return self._over_paths(case, quantity)
        except estimate.TooManyPathsError as error:
            raise self._too_many_paths(error.args[0]) from None

    def _over_paths(self, case: Case, quantity: str) -> Estimate:
        # A party that runs dry just at the horizon has failed, however its sums are rounded.
        world, horizon = _world(case), case.horizon
        if min(case.incomes) < 0:
            horizon = horizon * (1 + 1e-10) + 1e-100
        if quantity == "expected_injections":
            if not isinstance(case.treaty, DeficitSupport) or case.treaty.share == 1:
                return exact(0)
            lasting = world.reinsurer.safe or not _as_one(world).insurer.doomed
            if horizon == math.inf and world.insurer.doomed and lasting:
                return exact(math.inf)  # deficits go on for as long as the two survive
            return _simulated(estimate.injections(world, horizon, self._goal()))
        if isinstance(case.treaty, DeficitSupport):
            world = _as_one(world)
        known = _known(world, _EVENTS[quantity], horizon)
        if known is not None:
            return exact(known)
        return _simulated(estimate.chance(world, _EVENTS[quantity], horizon, self._goal()))

    def _over_years(self, market: Market, outcome: Outcome, statistic: Statistic) -> Estimate:
        goal, values = self._goal(), np.empty(0)
        rate, unseen = market.arrivals.rate, unseen_loss(market, outcome)
        if goal.paths and goal.paths > (allowed := min(estimate.MOST_CLAIMS / rate, _MOST_YEARS)):
            raise self._too_many_paths(allowed)
        most = goal.paths or int(min(goal.most_claims / 3 / rate + 100, _MOST_YEARS))
        count = goal.paths or min(round(100 / (statistic.tail or 0.002)), most)
        while True:
            more = simulated_years(market, outcome, goal.seed, range(len(values), count))
            found = statistic.from_sample(values := np.append(values, more), unseen)
            met = bool(goal.paths) or found.error <= goal.rtol * abs(found.value)
            if (met and found.converged) or count == most:
                return replace(found, converged=met and found.converged)
            count = min(2 * count, most)


@dataclass(frozen=True, kw_only=True)
class _Tuned(MonteCarlo):
    enough: float
    effort: float = 1.0

    def _goal(self) -> estimate.Goal:
        goal = super()._goal()
        return goal._replace(enough=self.enough, most_claims=goal.most_claims * self.effort)


def _simulated(tally: estimate.Tally) -> Estimate:
    value, error, converged = tally
    return Estimate(value=value, error=error, converged=converged, kind="simulation")


def _known(world: World, event: int, horizon: float) -> float | None:
    """0 or 1, where theory leaves nothing to simulate."""
    own, other = world.insurer, world.reinsurer
    supported = world.contract.support >= 0
    impossible = {
        paths.EITHER_FAILS: own.safe and other.safe,
        paths.INSURER_RUIN: (own.safe or other.safe) if supported else own.safe and other.safe,
        paths.INSURER_FAILS: own.safe,
        paths.REINSURER_FAILS: other.safe,
    }.get(event, own.safe or other.safe)
    if impossible or (horizon == 0 and (world.waits is None or world.waits.centres.min() > 0)):
        return 0.0
    certain = {
        paths.EITHER_FAILS: own.doomed or other.doomed,
        paths.INSURER_RUIN: own.doomed
        if other.safe
        else world.alone.doomed and (own.doomed or other.doomed),
        paths.INSURER_FAILS: own.doomed,
        paths.REINSURER_FAILS: other.doomed,
        paths.BOTH_FAIL: own.doomed and other.doomed,
    }.get(event, own.doomed and other.doomed and not own.company.invests)
    return 1.0 if certain and horizon == math.inf and not supported else None


def _world(case: Case) -> World:
    market, treaty = case.market, case.treaty
    bins, rate = market._law.bins, market.arrivals.rate
    pays = [part(bins.centres) for part in (case.cession.net, case.cession.ceded)]
    supported = isinstance(treaty, DeficitSupport)
    if case.horizon == math.inf:  # whether a party profits must not hang on the bins
        outgoes = _long_run_outgoes(case)
    else:
        outgoes = [rate * float(part @ bins.chances) for part in pays]
    parties = market.insurer, case.reinsurer
    companies = [_company(*pair) for pair in zip(parties, case.incomes, strict=True)]
    exposed = [bool(part.any()) or case.annual or supported for part in pays]
    payer = companies[1]
    if case.annual and case.horizon < math.inf and payer.drift >= 0 and not payer.volatility:
        most = sum(cover.share * cover.annual_limit for cover in case.covers if cover.share)
        exposed[1] = most * math.ceil(case.horizon) > payer.capital
    waits = market._renewal._law.bins if market._renewal else None
    clockwork = waits is not None and not np.ptp(waits.centres)
    random = [not clockwork or bool(np.ptp(part) and not case.annual) for part in pays]
    covers = as_matrix(case.covers)
    support = settled(treaty.share) if isinstance(treaty, DeficitSupport) else -1.0
    own, other = map(Account, companies, pays, outgoes, exposed, random, _unbounded(case))
    return World(
        paths.Contract(own.company, other.company, case.reinsurer.fixed_cost, covers, support),
        bins,
        waits,
        rate,
        own,
        other,
        plain=not (case.annual or case.invests or supported or min(case.incomes) < 0),
    )


def _long_run_outgoes(case: Case) -> list[float]:
    """The insurer's and the reinsurer's in a year."""
    market, purpose = case.market, "ruin on an infinite horizon"
    if case.reinsurer.capital < math.inf or case.annual:
        market._law.moment(1, purpose)
    if not case.annual:
        net = market._law.moment(1, purpose, case.cession.net)
        ceded = case.cession.ceded.moment(market._law.table, 1)
        return [market.arrivals.rate * net, market.arrivals.rate * ceded]
    ceded, doubt = (getattr(case.long_run_outgo, name) for name in ("value", "error"))
    return [each if abs(each) > doubt else 0.0 for each in (market.expected_claims - ceded, ceded)]


def _unbounded(case: Case) -> list[bool]:
    """Whether a year can cost each party any amount, by many claims or by a large one."""
    lasting = [c._replace(deductible=0.0) for c in case.covers if c.annual_limit == math.inf]
    renewal, law = case.market._renewal, case.market._law
    crowds = not renewal or renewal._law.bins.centres.min() < 1e-3 / renewal.rate
    largest = law.table.tail.edges[-1:]
    return [
        bool(part(largest)[0] if crowds else part.slopes[-1] and law.table.decay < math.inf)
        for part in cession(lasting)[:2]
    ]


def _company(party: Party, income: float) -> paths.Company:
    asset = party.investment if party.investment and party._invests else Investment(drift=0)
    return paths.Company(party.capital, income, asset.drift, asset.volatility)


def _as_one(world: World) -> World:
    """Deficit support as the one company that it amounts to, unless a party invests."""
    own, other, _, covers, share = world.contract
    if own.invests or other.invests:
        return world
    capital = own.capital + other.capital / share if share else math.inf
    one = own._replace(capital=capital, income=own.income + (share and other.income / share))
    nobody = paths.Company(math.inf, 0.0, 0.0, 0.0)
    return world._replace(
        contract=paths.Contract(one, nobody, 0.0, covers, -1.0),
        insurer=world.insurer._replace(company=one),
        reinsurer=world.reinsurer._replace(company=nobody),
        plain=True,
    )
