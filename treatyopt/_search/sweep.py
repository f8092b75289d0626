"""How a front moves as the inputs do."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from treatyopt._errors import InputError, NoFrontError
from treatyopt._model.terms import Domain, check_type
from treatyopt._search.batch import trace_all
from treatyopt._search.front import Front
from treatyopt._search.problem import Problem
from treatyopt._search.result import Point, Result

if TYPE_CHECKING:
    import pandas as pd

_COVERAGE = Domain(0, 1, "()", "a probability between 0 and 1")
_MOST_SCENARIOS = 100_000
_MOST_NOTES = 10


class Scenario(NamedTuple):
    inputs: Mapping[str, Any]
    front: Front | None
    failure: str | None = None

    @property
    def name(self) -> str:
        return ", ".join(f"{key} = {value}" for key, value in self.inputs.items())


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Result):
    """The result of `sweep`: `scenarios`, each with its `inputs` and its `front` or `failure`."""

    scenarios: tuple[Scenario, ...]

    @property
    def _fronts(self) -> list[Front]:
        return [scenario.front for scenario in self.scenarios if scenario.front]

    def _candidates(self) -> Sequence[Point]:
        raise InputError("A sweep has many markets. Choose within one front, or use choice_bands.")

    def bands(self, coverage: float = 0.9) -> "pd.DataFrame":
        """The low, median and high of one objective over the scenarios, along the other.

        It runs where every front has a point, or failing that where half of them do.
        """
        import pandas as pd

        up, across = self._plane
        curves = [
            np.array(
                sorted([a.cost(p.estimates[a.name].value) for a in (across, up)] for p in front)
            ).T
            for front in self._fronts
        ]
        starts, ends = ([curve[0, end] for curve in curves] for end in (0, -1))
        first = max(starts) if max(starts) < max(ends) else float(np.median(starts))
        marks = np.linspace(first, max(ends), 25)
        costs = [np.interp(marks, curve[0], curve[1], left=math.inf) for curve in curves]
        levels = np.quantile(costs, _levels(coverage), axis=0, method="inverted_cdf")
        low, median, high = np.sort(up.value(levels), axis=0)
        columns = {
            f"{up.name}_{k}": v for k, v in {"low": low, "median": median, "high": high}.items()
        }
        return pd.DataFrame({across.name: across.value(marks), **columns})

    def choice_bands(
        self, choose: Callable[[Front], Point] = Front.knee, coverage: float = 0.9
    ) -> "pd.DataFrame":
        """The same for the terms and objectives of the treaty that `choose` picks on each front."""
        import pandas as pd

        chosen = list(map(choose, self._fronts))
        table = pd.DataFrame(
            [{**p.terms, **{k: e.value for k, e in p.estimates.items()}} for p in chosen]
        )
        table = table.replace(math.inf, math.nan).dropna(axis=1)
        return table.quantile(_levels(coverage)).set_axis(["low", "median", "high"]).T

    def __repr__(self) -> str:
        return f"<Sweep of {len(self.scenarios)} scenarios>"


def _levels(coverage: float) -> list[float]:
    tail = (1 - _COVERAGE.check("coverage", coverage)) / 2
    return [tail, 0.5, 1 - tail]


def sweep(
    build: Callable[..., Problem],
    *,
    grid: Mapping[str, Iterable[Any]] | None = None,
    samples: Iterable[Mapping[str, Any]] | None = None,
    seed: int = 0,
    generations: int = 8,
    points: int = 30,
    workers: int | None = None,
    executor: Executor | None = None,
    folder: str | PathLike[str] | None = None,
) -> Sweep:
    """Trace the front of `build(**inputs)` for each of `samples` at each point of `grid`.

    Work goes to local processes, or to any `concurrent.futures` `executor`. With a `folder`,
    each front is saved there as it ends, and a second call traces only those that are missing.
    """
    scenarios = _scenarios(grid or {}, samples)
    problems, outcomes = {}, dict[str, Front | str]()
    for place, inputs in enumerate(scenarios):
        try:
            problems[str(place)] = problem = build(**inputs)
            _ = getattr(problem, "market", None) and problem.market._assumptions()
        except Exception as error:
            problems.pop(str(place), None)
            outcomes[str(place)] = str(error) if isinstance(error, InputError) else repr(error)
    for problem in problems.values():
        check_type("What `build` returns", problem, Problem, "Problem(market, QuotaShare)")
    if len({tuple(each._axis for each in problem.objectives) for problem in problems.values()}) > 1:
        raise InputError("Every scenario of a sweep must have the same objectives.")
    settings = {"seed": seed, "generations": generations, "points": points}
    outcomes |= trace_all(problems, settings, workers, executor, folder)
    done = []
    for place, inputs in enumerate(scenarios):
        outcome, shown = outcomes[str(place)], {key: _plain(value) for key, value in inputs.items()}
        done.append(
            Scenario(shown, outcome)
            if isinstance(outcome, Front)
            else Scenario(shown, None, outcome)
        )
    return _gather(done)


def _scenarios(
    grid: Mapping[str, Iterable[Any]], samples: Iterable[Mapping[str, Any]] | None
) -> list[dict[str, Any]]:
    rows = [{}] if samples is None else list(samples)
    if not all(isinstance(row, Mapping) for row in [grid, *rows]) or any(
        isinstance(values, str) or not isinstance(values, Iterable) for values in grid.values()
    ):
        raise InputError(
            'grid must be like {"capital": [10, 20]}, and samples like [{"capital": 10}].'
        )
    axes = [list(values) for values in grid.values()]
    if not (grid or any(rows)) or not 0 < len(rows) * math.prod(map(len, axes)) <= _MOST_SCENARIOS:
        raise InputError(
            f"A sweep needs a grid or samples, with 1 to {_MOST_SCENARIOS:,} scenarios."
        )
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*axes)]
    return [{**point, **row} for point in points for row in rows]


def _plain(value: Any) -> Any:
    """An input as it can be stored: a finite number, or text."""
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, int | float) and math.isfinite(value) else str(value)


def _gather(scenarios: list[Scenario]) -> Sweep:
    fronts = [scenario.front for scenario in scenarios if scenario.front]
    notes = [f"Scenario {each.name} failed: {each.failure}" for each in scenarios if each.failure]
    if not fronts:
        raise NoFrontError(f"Every scenario failed. {notes[0]}")
    counts = Counter(note for front in fronts for note in front.notes)
    for note, count in counts.most_common(_MOST_NOTES):
        notes.append(f"In {count} of {len(fronts)} fronts: " * (count < len(fronts)) + note)
    if len(counts) > _MOST_NOTES:
        notes.append(f"{len(counts) - _MOST_NOTES} more notes are with their scenarios' fronts.")
    shared = {
        name: text
        if all(f.assumptions.get(name) == text for f in fronts)
        else f"varies; first {text}"
        for name, text in fronts[0].assumptions.items()
    }
    return Sweep(
        scenarios=tuple(scenarios),
        axes=fronts[0].axes,
        baseline={},
        notes=tuple(notes),
        assumptions=shared,
    )
