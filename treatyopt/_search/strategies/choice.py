"""Which strategy a problem gets."""

from collections.abc import Sequence

from treatyopt._engines.method import LOOSE
from treatyopt._search.problem.trials import Trial, Trials
from treatyopt._search.strategies.convex import looks_convex, shares_are_independent
from treatyopt._search.strategies.pareto import acceptable, leading, pareto_set, spread
from treatyopt._search.strategies.refine import refine
from treatyopt._search.strategies.searcher import Searcher


def for_a_search(trials: Trials) -> Trials:
    """Many shares on one portfolio also go to stored years, where their best can be proven."""
    trials, many = trials.for_a_search(), len(trials.space.ranges) > 2
    if (
        many
        and not trials.basis.method
        and len(trials.criteria.objectives) == 1
        and looks_convex(trials)
    ):
        stored = trials.on(trials.basis.by(trials.basis.years))
        return stored if shares_are_independent(stored) else trials
    return trials


def refined(searcher: Searcher, tried: Sequence[Trial], count: int) -> list[Trial]:
    """Points of the front, at the full tolerance."""
    from treatyopt._search.strategies.polish import polish

    trials, pool, axes = searcher.trials, searcher.pool, searcher.trials.criteria.axes
    if not (usable := [trial for trial in tried if not trial.failure]):
        return []
    # Tight caps may leave a sliver that the exploration missed. Refining can still reach it.
    rough = acceptable(usable) or [min(usable, key=lambda trial: trial.excesses.clip(0).sum())]
    if searcher.effort.surrogate and len(usable) > 4 * len(trials.space.ranges):
        from treatyopt._search.strategies.surrogate import on_a_surrogate

        if found := on_a_surrogate(searcher, usable, count):
            return found
    smooth = all(trial.smooth for trial in usable) and trials.space.box.continuous.all()
    if (
        smooth
        and len(axes) == 2
        and (polished := polish(trials, pareto_set(rough, axes), count, pool.each))
    ):
        return polished
    searcher.tried += leading(rough)
    if searcher.effort.tolerance != LOOSE:
        searcher.tried = pool.each(trials, [each.x for each in spread(searcher.tried, count)])
    exact = acceptable(pool.each(trials, [trial.x for trial in refine(searcher, usable, count)]))
    # On the same years, treaties differ by far less noise than their errors show.
    return leading(exact) if trials.on_stored_years else pareto_set(exact, axes)
