"""The scenarios of a sweep, and the spread of their fronts."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import NamedTuple

import numpy as np

from treatyopt._core.checks import Domain
from treatyopt._core.text import capitalised
from treatyopt._core.typing import Array
from treatyopt._results.comparison import Comparison
from treatyopt._results.front import Front
from treatyopt._results.optimum import Optimum
from treatyopt._results.points import Axis, Point
from treatyopt._results.result import Result, view_of

BOOTSTRAP = "bootstrap"  # the input that numbers the resamples
MARKS = 25  # along a band
_COVERAGE = Domain(0, 1, "()", "a probability between 0 and 1")

Inputs = Mapping[str, bool | int | float | str]


class Scenario(NamedTuple):
    inputs: Inputs
    front: Optimum | Front | None
    failure: str | None = None
    comparison: Comparison | None = None  # if the sweep has named treaties

    @property
    def named(self) -> Mapping[str, Point]:
        return self.comparison.named if self.comparison else {}

    @property
    def result(self) -> Front | Comparison | None:
        """All that there is to choose from."""
        return self.comparison or self.front

    @property
    def name(self) -> str:
        return as_given(self.inputs)


class Variant(NamedTuple):
    """One set of the swept inputs, with any resamples of its claims."""

    inputs: Inputs
    central: Front | None
    resamples: list[Front]
    failures: int = 0  # resamples that have no front
    comparison: Comparison | None = None  # with any named treaties, on the claims as observed
    comparisons: tuple[Comparison, ...] = ()  # and on the resamples

    @property
    def result(self) -> Front | Comparison | None:
        """All that there is to choose from, on the claims as observed."""
        return self.comparison or self.central

    @property
    def has_a_band(self) -> bool:
        """One front has no spread."""
        return len(self.resamples) > 1

    @property
    def fronts(self) -> list[Front]:
        """Those that stand for it."""
        return [self.central] if self.central else self.resamples


def front_of(comparison: Comparison) -> Front:
    """Its one front, or else the treaties that none beats, whatever their types."""
    if len(comparison.fronts) == 1:
        return next(iter(comparison.fronts.values()))
    trade_off = view_of(comparison).trade_off
    points = trade_off.efficient if trade_off.candidates else comparison.named.values()
    common = {each.name: getattr(comparison, each.name) for each in fields(Result)}
    return Front(
        points=tuple(sorted(points, key=comparison.axes[-1].cost_of)), discrete=True, **common
    )


def as_given(inputs: Inputs) -> str:
    return ", ".join(f"{key} = {value}" for key, value in inputs.items())


def _in_words(inputs: Inputs) -> str:
    texts = []
    for key, value in inputs.items():
        words = re.sub("[._]+", " ", key.removeprefix("lines."))
        is_a_keyword = str(value).isidentifier()  # and not the name of a file
        texts.append(f"{words} {str(value).replace('_', ' ') if is_a_keyword else value}")
    return capitalised(", ".join(texts)) or "As observed"


def variants(scenarios: Sequence[Scenario], central: Sequence[Scenario]) -> dict[str, Variant]:
    """Those that have a front, by names that differ."""
    if any(BOOTSTRAP in each.inputs for each in scenarios):
        found = _with_their_resamples(scenarios, central)
    else:
        found = [
            Variant(each.inputs, each.front, [], comparison=each.comparison) for each in scenarios
        ]
    found = [each for each in found if each.fronts]
    names = [_in_words(each.inputs) for each in found]
    counts = Counter(names)
    return {
        f"{name} ({k})" if counts[name] > 1 else name: each
        for k, (name, each) in enumerate(zip(names, found, strict=True), start=1)
    }


def _with_their_resamples(
    scenarios: Sequence[Scenario], central: Sequence[Scenario]
) -> list[Variant]:
    found = {
        each.name: Variant(each.inputs, each.front, [], comparison=each.comparison)
        for each in central
    }
    for scenario in scenarios:
        others = {key: value for key, value in scenario.inputs.items() if key != BOOTSTRAP}
        variant = found.setdefault(as_given(others), Variant(others, None, []))
        if scenario.front:
            variant.resamples.append(scenario.front)
            if scenario.comparison:
                compared = (*variant.comparisons, scenario.comparison)
                found[as_given(others)] = variant._replace(comparisons=compared)
        else:
            found[as_given(others)] = variant._replace(failures=variant.failures + 1)
    return list(found.values())


def levels(coverage: float) -> list[float]:
    """Of the low, the median and the high."""
    tail = (1 - _COVERAGE.check("coverage", coverage)) / 2
    return [tail, 0.5, 1 - tail]


def band(fronts: Sequence[Front], up: Axis, across: Axis, coverage: float = 0.9) -> Array:
    """Rows of marks across, and of the low, median and high there."""
    starts = [min(map(across.cost_of, front)) for front in fronts]
    last = max(max(map(across.cost_of, front)) for front in fronts)
    first = max(starts) if max(starts) < last else float(np.median(starts))
    marks = np.linspace(first, last, MARKS)
    reached = [_reached(front, up, across, marks) for front in fronts]
    costs = np.quantile(reached, levels(coverage), axis=0, method="inverted_cdf")
    values = np.where(costs < math.inf, up.value(costs), math.nan)  # NaN before the fronts start
    return np.vstack([across.value(marks), values if up.sense == "min" else values[::-1]])


def _reached(front: Front, up: Axis, across: Axis, marks: Array) -> Array:
    """Its cost in one objective at marks of the other, or infinity before it starts."""
    x, y = np.array(sorted([across.cost_of(point), up.cost_of(point)] for point in front)).T
    if front.discrete:
        return np.append(math.inf, y)[np.searchsorted(x, marks, side="right")]
    return np.interp(marks, x, y, left=math.inf)
