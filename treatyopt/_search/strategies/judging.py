"""Judge treaties on a second sample of years, and search on until one keeps its margins there."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from treatyopt._core.errors import InputError, NoFrontError
from treatyopt._core.estimate import Estimate, PairedEstimate
from treatyopt._core.text import significant
from treatyopt._core.typing import Array
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._evaluation.calculation import Calculation
from treatyopt._results.margins import Figures, winner, with_margin
from treatyopt._results.points import Axis, Point, SecondSample
from treatyopt._search.problem import findings
from treatyopt._search.problem.goals import Goal, goal_for
from treatyopt._search.problem.objectives import Objective
from treatyopt._search.problem.trials import Trial, Trials
from treatyopt._search.strategies.pareto import costs_of, leading_rows
from treatyopt._search.strategies.samples import second_sample
from treatyopt._search.strategies.searcher import FINE, NEAR, Searcher

_NOISE_PARTS = 25  # that are stored of an objective's error
_MOST_TIGHTENINGS = 5
_OVERSHOOT = 0.05  # of a margin, doubled at each tightening
_RIVALS = 12


class Finalist(NamedTuple):
    trial: Trial  # on the years of the search
    second: SecondSample | None
    with_margins: Array  # its measures on the second sample, each two standard errors worse

    def holds(self, goal: Goal) -> bool:
        """Whether it keeps the limits on the first sample, and by a margin on the second."""
        return goal.is_met_by(self.trial) and bool((self.with_margins <= goal.limits).all())

    def point(self, trials: Trials) -> Point:
        return replace(findings.point(trials, self.trial), second_sample=self.second)


def unjudged(trial: Trial) -> Finalist:
    return Finalist(trial, None, trial.measures)


def best_of(field: Sequence[Finalist], axes: Sequence[Axis]) -> Finalist:
    """In the first of the axes."""
    return field[winner([Figures(each.trial.estimates, each.second) for each in field], axes)]


def judged(trials: Trials, trial: Trial) -> Finalist:
    if trial.failure or (other := second_sample(trials, trial.estimates)) is None:
        return unjudged(trial)
    retrial, criteria = other(trial.x), trials.criteria
    second = _second_look(trials, other, trial.x, retrial.estimates)
    if retrial.failure:
        return Finalist(trial, second, retrial.measures)
    costs = [with_margin(axis, second.estimates[axis.name]) for axis in criteria.axes]
    excesses = [
        with_margin(axis, second.estimates[axis.name]) - axis.cost(bound)
        for axis, bound in criteria.capped_axes
    ]
    return Finalist(trial, second, np.array([*costs, *excesses]))


def judged_baseline(trials: Trials, rivals: Sequence[Point]) -> SecondSample | None:
    """The same look at no reinsurance, if its rivals had one."""
    seen = next((each.estimates for each in rivals if each.second_sample), None)
    if seen is None or (other := second_sample(trials, seen)) is None:
        return None
    return _second_look(trials, other, None, findings.without_reinsurance(other))


def _second_look(
    trials: Trials, other: Trials, x: Array | None, found: dict[str, Estimate]
) -> SecondSample:
    estimates, noise = dict(found), {}
    has_a_table = trials.basis.has_a_year_table
    for own, again in zip(trials.criteria.measured, other.criteria.measured, strict=True):
        name, is_an_objective = own.name, own in trials.criteria.objectives
        if name not in found or found[name].kind != "simulation":
            continue
        if not (is_an_objective or has_a_table):
            continue
        parts = _noise(other, again, x)
        if has_a_table:
            parts = _beside_a_table(_noise(trials, own, x), parts)
            if parts is not None:
                estimates[name] = replace(found[name], error=math.hypot(*parts))
        if is_an_objective and parts is not None:
            pooled = np.bincount(np.arange(len(parts)) % _NOISE_PARTS, parts, _NOISE_PARTS)
            noise[name] = tuple(significant(part, 4) for part in pooled.tolist())
    return SecondSample(estimates=estimates, noise=noise, capital_tvar=_tail(other, x))


def _noise(trials: Trials, objective: Objective, x: Array | None) -> Array | None:
    """What each group of years adds to its error, if that is known."""
    if objective.function:
        return None
    found = trials.calculation(x, objective.method).paired(objective.name)
    if isinstance(found, PairedEstimate) and np.isfinite(found.deviations).all():
        return found.deviations
    return None


def _beside_a_table(first: Array | None, second: Array | None) -> Array | None:
    """Both samples have the same periods in each group, so the table's own noise cancels."""
    if first is None or second is None:
        return None
    # The error of a value at risk has a slope in it, which each sample reads differently.
    scale = math.hypot(*second) / (math.hypot(*first) or 1.0)
    return (second - scale * first) / math.sqrt(2)


def _tail(trials: Trials, x: Array | None) -> float:
    """Infinite where it cannot be had, so that it wins no tie."""
    with suppress(InputError):
        calculation = trials.calculation(x)
        if not isinstance(trials.basis.method, SimulatedYears | None):  # it may give only ruin
            calculation = Calculation(replace(trials.basis, method=None), calculation.treaty)
        return calculation["capital_tvar"].value
    return math.inf


def all_judged(searcher: Searcher, found: Sequence[Trial]) -> list[Finalist]:
    return searcher.pool.map(partial(judged, searcher.trials), found)


def tightened(
    trials: Trials, first: Finalist, goal: Goal, solve: Callable[[Goal], Trial]
) -> tuple[list[Finalist], Goal]:
    """`first`, and what `solve` finds under ever tighter limits until one holds; and those limits.

    Each limit moves in by as much as the latest finalist falls short of its margin.
    """
    field, aim = [first], goal
    for attempt in range(_MOST_TIGHTENINGS):
        latest = field[-1]
        short = latest.with_margins - goal.limits
        if latest.holds(goal) or not (short < math.inf).all():
            break
        own = latest.trial.measures
        beyond = short + _OVERSHOOT * 2**attempt * np.abs(latest.with_margins - own)
        tighter = replace(
            aim, limits=np.minimum(aim.limits, np.where(short > 0, own - beyond, np.inf))
        )
        found = solve(tighter)
        if not goal.is_met_by(found) or (found.x == latest.trial.x).all():
            break
        field.append(judged(trials, found))
        aim = tighter
    return field, aim


def holding(
    searcher: Searcher, finalists: Sequence[Trial], goal: Goal, solve: Callable[[Goal], Trial]
) -> tuple[list[Finalist], Goal]:
    """The best treaties that keep their margins, and the limits under which they were found.

    The `finalists` meet the goal on the years of the search, and the first is the best there.
    """
    leader = judged(searcher.trials, finalists[0])
    if leader.second is None:
        return [leader], goal
    field, aim = tightened(searcher.trials, leader, goal, solve)
    runners_up = sorted(filter(aim.is_met_by, searcher.tried), key=goal.rank)
    xs = {each.x.tobytes(): each.x for each in [*finalists, *runners_up]}
    for each in field:
        xs.pop(each.trial.x.tobytes(), None)
    rivals = searcher.pool.each(searcher.trials, list(xs.values())[: len(finalists) + _RIVALS])
    field += all_judged(searcher, rivals)
    return [each for each in field if each.holds(goal)], aim


def front_with_margins(searcher: Searcher, found: Sequence[Trial]) -> list[Finalist]:
    """A point that is too close to one of the search's caps moves inside, or else is left out."""
    trials, field = searcher.trials, all_judged(searcher, found)
    caps_alone = goal_for(trials, [*found, *searcher.tried])
    if all(each.holds(caps_alone) for each in field):
        return field
    least = costs_of(found).min(axis=0)

    def moved_inside(finalist: Finalist) -> Finalist:
        x, costs = finalist.trial.x, finalist.trial.costs
        if (ends := np.flatnonzero(costs == least)).size:
            goal = goal_for(trials, [*found, *searcher.tried], int(ends[0]))
        else:
            goal = caps_alone.with_limits(slice(1, len(costs)), costs[1:])

        def solve(tighter: Goal) -> Trial:
            aim = goal.with_cap_limits(tighter.cap_limits)
            (end,) = searcher.run([searcher.task(x, aim, radius=NEAR, finest=FINE)])
            return trials(end.x)

        return tightened(trials, finalist, caps_alone, solve)[0][-1]

    field = [each for each in map(moved_inside, field) if each.holds(caps_alone)]
    if not field:
        raise NoFrontError(findings.why_no_margin(trials))
    return [field[place] for place in leading_rows(costs_of([each.trial for each in field]))]
