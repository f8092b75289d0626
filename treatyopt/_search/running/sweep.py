"""Trace a front for each of many scenarios."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from treatyopt._core.checks import check_type, whole_number
from treatyopt._core.errors import InputError, NoFrontError, UnitError
from treatyopt._results.front import Front
from treatyopt._results.notes import Note
from treatyopt._results.scenarios import BOOTSTRAP, Inputs, Scenario, front_of
from treatyopt._results.sweep import Sweep
from treatyopt._search.problem import assumptions
from treatyopt._search.problem.problem import Problem, trials_of
from treatyopt._search.problem.trials import Trials
from treatyopt._search.running.batch import Outcome, trace_all
from treatyopt._search.running.compare import beside_the_named, on_the_same_years, problems_for
from treatyopt._search.running.resources import Resources
from treatyopt._search.strategies.settings import Settings
from treatyopt._treaties.treaty import Treaty, check_is_settled

_MOST_SCENARIOS = 100_000
_MOST_NOTES = 10
_ENOUGH_RESAMPLES = 40  # two beyond each edge of the band
_SEARCHED = "Searched"

Problems = Mapping[str, Trials]


class Scenarios(NamedTuple):
    inputs: list[dict[str, Any]]
    has_resamples: bool


def sweep(
    build: Callable[..., Problem],
    *,
    grid: Mapping[str, Iterable[Any]] | None = None,
    samples: Iterable[Mapping[str, Any]] | None = None,
    bootstrap: int | None = None,
    treaties: Mapping[str, Treaty] | None = None,
    seed: int = Settings.seed,
    generations: int | None = Settings.generations,
    points: int = Settings.points,
    workers: int | None = None,
    executor: Executor | None = None,
    folder: str | PathLike[str] | None = None,
) -> Sweep:
    """Trace a front for each of many scenarios.

    Parameters
    ----------
    build : callable
        It takes the inputs of a scenario as keywords, and returns a `Problem`.
    grid : dict of str to list, optional
        The values of each input. Every combination is a scenario.
    samples : list of dict, optional
        The inputs of each scenario. With a grid too, each sample is taken at each of its points.
    bootstrap : int, optional
        The number of resamples of each scenario. `build` then also takes `bootstrap`, which is the
        seed of a resample, from 1, or None for the claims as they were observed.
    treaties : dict of str to Treaty, optional
        Named treaties, such as the expiring one. Each is priced and evaluated in every scenario,
        beside the front of its problem, which is named "Searched".
    seed : int, default 0
        The same seed gives the same result, however the work is shared out.
    generations : int, optional
        How long pymoo explores before the front is refined. By default it stops when it no longer
        gains.
    points : int, default 30
        The most treaties that a front has.
    workers : int, optional
        The number of cores to use. By default it is all that the system allows.
    executor : concurrent.futures.Executor, optional
        Where to send the work, such as a process pool or a Dask client's executor.
    folder : str or path, optional
        Each front is saved there as soon as it is done, and a second call traces only those that
        are missing.

    Returns
    -------
    Sweep
        A scenario that fails is reported in it, and does not stop the others. A number in the
        wrong unit is refused before any is traced.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> def build(capital):
    ...     insurer = to.Party(capital=capital)
    ...     return to.Problem(market.replace(insurer=insurer), to.QuotaShare)
    >>> found = to.sweep(build, grid={"capital": [20, 40]}, generations=1, points=3)
    >>> found.to_frame().capital.unique().tolist()
    [20, 40]
    """
    settings = Settings(seed=seed, generations=generations, points=points)
    resources = Resources(workers=workers, executor=executor, folder=folder)
    named = _checked_treaties({} if treaties is None else treaties)

    def problems(**inputs: Any) -> Trials | Problems:
        problem = build(**inputs)
        if not isinstance(problem, Problem):
            raise _NoProblemError(problem)
        trials = trials_of(problem)
        if not named:
            return trials
        candidates = {_SEARCHED: trials.space.template, **named}
        objectives, caps = trials.criteria.objectives, dict(trials.criteria.caps)
        return problems_for(trials.basis, candidates, None, objectives, caps)

    return swept(problems, scenarios_of(grid or {}, samples, bootstrap), settings, resources)


class _NoProblemError(Exception):
    """It is a mistake in the program, and so stops the whole sweep."""


def _checked_treaties(treaties: Mapping[str, Treaty]) -> Mapping[str, Treaty]:
    check_type("treaties", treaties, Mapping, '{"Expiring": treaty}')
    for name, treaty in treaties.items():
        check_type(f"The treaty {name!r}", treaty, Treaty, "QuotaShare(ceded_share=0.3, premium=7)")
        check_is_settled(treaty)
    if _SEARCHED in treaties:
        raise InputError(f"{_SEARCHED!r} is the name of each scenario's front. Rename that treaty.")
    return treaties


def swept(
    build: Callable[..., Trials | Problems],
    scenarios: Scenarios,
    settings: Settings,
    resources: Resources,
) -> Sweep:
    """`build` gives a scenario's one problem, or the problems that it compares."""
    built = _built(build, scenarios.inputs)
    searched = {
        f"{place} {name}": trials
        for place, each in enumerate(built)
        for name, trials in _problems_in(each).items()
        if trials.space.ranges
    }
    traced = trace_all(searched, settings, resources)
    done: list[Scenario] = []
    central: list[Scenario] = []  # in a bootstrap, those with the claims as they were observed
    for place, (inputs, each) in enumerate(zip(scenarios.inputs, built, strict=True)):
        own = {
            name: traced[key] for name in _problems_in(each) if (key := f"{place} {name}") in traced
        }
        is_central = scenarios.has_resamples and inputs[BOOTSTRAP] is None
        shown = {k: _plain(v) for k, v in inputs.items() if not (is_central and k == BOOTSTRAP)}
        (central if is_central else done).append(_scenario(shown, each, own, resources))
    return _gather(done, central)


def _built(
    build: Callable[..., Trials | Problems], scenarios: list[dict[str, Any]]
) -> list[Trials | Problems | str]:
    """All are built before any is traced, so that a mistake is refused at once."""
    built: list[Trials | Problems | str] = []
    for inputs in scenarios:
        try:
            found = build(**inputs)
            for trials in _problems_in(found).values():
                trials.basis.market.tabulate()
            built.append(found)
        except UnitError as error:
            raise UnitError(f"In the scenario {inputs}: {error}") from None
        except _NoProblemError as error:
            trials_of(error.args[0], "What `build` returns")
        except Exception as error:
            built.append(str(error) if isinstance(error, InputError) else repr(error))
    every = [trials for each in built for trials in _problems_in(each).values()]
    if len({(trials.criteria.axes, tuple(trials.basis.views)) for trials in every}) > 1:
        raise InputError("Every scenario of a sweep must have the same objectives and views.")
    return built


def _problems_in(built: Trials | Problems | str) -> Problems:
    """A scenario that could not be built has only the reason."""
    if isinstance(built, str):
        return {}
    return {_SEARCHED: built} if isinstance(built, Trials) else built


def _scenario(
    inputs: Inputs,
    built: Trials | Problems | str,
    traced: Mapping[str, Outcome],
    resources: Resources,
) -> Scenario:
    if isinstance(built, str):
        return Scenario(inputs, front=None, failure=built)
    if isinstance(built, Trials):
        outcome = traced[_SEARCHED]
        return (
            Scenario(inputs, outcome)
            if isinstance(outcome, Front)
            else Scenario(inputs, None, outcome)
        )
    try:
        comparison = beside_the_named(on_the_same_years(built), traced, resources)
    except InputError as error:
        return Scenario(inputs, front=None, failure=str(error))
    return Scenario(inputs, front=front_of(comparison), comparison=comparison)


def scenarios_of(
    grid: Mapping[str, Iterable[Any]],
    samples: Iterable[Mapping[str, Any]] | None,
    bootstrap: int | None,
) -> Scenarios:
    rows = [{}] if samples is None else _not_too_many(samples)
    all_are_mappings = all(isinstance(row, Mapping) for row in [grid, *rows])
    if not all_are_mappings or not all(map(_is_a_list_of_values, grid.values())):
        raise InputError(
            'grid must be like {"capital": [10, 20]}, and samples like [{"capital": 10}].'
        )
    if bootstrap is not None:
        if any(BOOTSTRAP in inputs for inputs in [grid, *rows]):
            raise InputError("bootstrap is given twice. Take it out of the grid or the samples.")
        count = whole_number(BOOTSTRAP, bootstrap, 2, _MOST_SCENARIOS)
        grid = {**grid, BOOTSTRAP: [None, *range(1, count + 1)]}
    axes = list(map(_not_too_many, grid.values()))
    total = len(rows) * math.prod(map(len, axes))
    if not (grid or any(rows)) or not 0 < total <= _MOST_SCENARIOS:
        raise InputError(
            f"A sweep needs a grid or samples, with 1 to {_MOST_SCENARIOS:,} scenarios."
        )
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*axes)]
    inputs = [{**point, **row} for point in points for row in rows]
    return Scenarios(inputs, has_resamples=bootstrap is not None)


def _is_a_list_of_values(values: object) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str)


def _not_too_many(values: Iterable[Any]) -> list[Any]:
    """All of them, or just enough to show that they are too many."""
    return list(itertools.islice(values, _MOST_SCENARIOS + 1))


def _plain(value: Any) -> Any:
    """An input as it can be stored: a finite number, or text."""
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, int | float) and math.isfinite(value) else str(value)


def _gather(scenarios: list[Scenario], central: list[Scenario]) -> Sweep:
    fronts = [each.result for each in (*central, *scenarios) if each.result]
    notes = [f"Scenario {s.name} failed: {s.failure}" for s in (*scenarios, *central) if s.failure]
    if not any(each.front for each in scenarios):
        raise NoFrontError(f"Every scenario failed. {notes[0]}")
    if central and (count := len(scenarios) // len(central)) < _ENOUGH_RESAMPLES:
        notes.append(
            f"{count} resamples are too few for a 90% band. Even the whole range of so few holds "
            f"another only {(count - 1) / (count + 1):.0%} of the time, and it moves a lot from "
            f"run to run. Use {_ENOUGH_RESAMPLES} or more."
        )
    remarks = list(map(Note, notes))
    counts = Counter(note for front in fronts for note in front.remarks)
    for note, count in counts.most_common(_MOST_NOTES):
        remarks.append(
            replace(note, in_fronts=(count, len(fronts))) if count < len(fronts) else note
        )
    if (more := len(counts) - _MOST_NOTES) > 0:
        remarks.append(Note(f"{more} more notes are with their scenarios' fronts."))
    stated = assumptions.of_a_sweep([each.result for each in central if each.result] or fronts)
    return Sweep(
        scenarios=tuple(scenarios),
        central=tuple(central),
        axes=fronts[0].axes,
        baseline={},
        remarks=tuple(remarks),
        assumptions=stated.assumptions,
        setting=stated.setting,
    )
