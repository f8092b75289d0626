"""Assemble a result from the trials that a search found."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from treatyopt._core.errors import AccuracyWarning, DataWarning
from treatyopt._results.front import Front
from treatyopt._results.notes import Note
from treatyopt._results.optimum import Optimum
from treatyopt._search.problem import assumptions, findings
from treatyopt._search.problem.trials import Trial, Trials
from treatyopt._search.running.between import Between
from treatyopt._search.strategies.choice import for_a_search
from treatyopt._search.strategies.judging import Finalist, front_with_margins, judged_baseline
from treatyopt._search.strategies.samples import Evaluations, fresh_sample, why_no_holdout
from treatyopt._search.strategies.searcher import Searcher
from treatyopt._search.strategies.single import SingleSearch


def front_of(
    searcher: Searcher, tried: Sequence[Trial], found: Sequence[Trial], search: str
) -> tuple[Front, list[Warning]]:
    """The front through `found`, and those of its notes that are warnings."""
    common, warned = _described(searcher, tried, front_with_margins(searcher, found), search)
    return Front(**common, discrete=searcher.trials.space.box.has_steps), warned


def optimum_of(searcher: Searcher, search: SingleSearch) -> tuple[Front, list[Warning]]:
    trials = searcher.trials
    best, axis = search.best, trials.criteria.axes[0]
    rooms, alternatives, rounded = search.rooms(), search.alternatives(), search.rounded()
    third = fresh_sample(trials, best.estimates)
    fresh = third and third(best.x)
    common, warned = _described(
        searcher, search.explored, [search.winner], search.method, search.notes
    )
    if fresh and fresh.failure:
        common["remarks"] += (Note(f"On fresh years, {fresh.failure}."),)
    if why := why_no_holdout(trials, best.estimates):
        common["remarks"] += (Note(why),)
    optimum = Optimum(
        **common,
        bound=None if search.bound is None else float(axis.value(np.array(search.bound))),
        rooms=rooms,
        on_bounds=search.on_bounds(),
        alternatives=tuple(each.point(trials) for each in alternatives),
        rounded=rounded.point(trials) if rounded else None,
        fresh=fresh.estimates if fresh and not fresh.failure else None,
    )
    return optimum, warned


def attach_problem(front: Front, trials: Trials) -> Front:
    """A result is plain data, to be saved or sent. This lets it compute more."""
    trials = for_a_search(trials)
    if not isinstance(front, Optimum):
        return replace(front, between=Between(trials), trials=trials)
    return replace(front, evaluations=Evaluations(trials, front.points[0]), trials=trials)


def _described(
    searcher: Searcher,
    tried: Sequence[Trial],
    field: Sequence[Finalist],
    search: str,
    notes: Sequence[str] = (),
) -> tuple[dict[str, Any], list[Warning]]:
    trials, searcher.pool.stage = searcher.trials, "Checking"
    found = [each.trial for each in field]
    points = searcher.pool.map(partial(Finalist.point, trials=trials), field)
    inaccurate, of_inputs = findings.warnings(tried, found), findings.input_warnings(trials, points)
    remarks = [
        *map(Note, [*trials.basis.market.warnings, *notes]),
        *findings.underpriced(trials, found),
        *map(Note, [*findings.remarks(trials, found), *inaccurate]),
        *(Note(text, of_some_treaties=True) for text in of_inputs),
    ]
    return {
        "points": tuple(points),
        "axes": trials.criteria.axes,
        "baseline": findings.baseline(trials),
        "second_baseline": judged_baseline(trials, points),
        "caps": findings.caps(trials),
        "remarks": tuple(remarks),
        **assumptions.of_a_front(trials, search)._asdict(),
    }, [*map(AccuracyWarning, inaccurate), *map(DataWarning, of_inputs)]
