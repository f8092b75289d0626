"""Derivatives by finite differences, with an error that counts noise, curvature and kinks."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial

import numpy as np

from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate, PairedEstimate, weighted_sum
from treatyopt._core.quantities import quantity
from treatyopt._core.terms import settled, terms_of, with_terms
from treatyopt._engines.method import AS_SET, TIGHT, Near, Tolerance
from treatyopt._engines.present_values import as_one_portfolio
from treatyopt._evaluation.calculation import Calculation
from treatyopt._treaties.treaty import Treaty, terms_in_use
from treatyopt_solvers.threads import side_by_side

_GOAL, _TOLERANCE = 2e-3, 1e-2  # relative
_MOST_HALVINGS, _TINY = 12, 1e-4
_AMOUNTS = ("retention", "limit", "deductible", "franchise", "premium", "amount")
# Weights for values at these numbers of steps from the point, and twice as far.
_CENTRAL = np.array([-1, 0, 1]), np.array([-0.5, 0, 0.5])
_ONE_SIDED = np.array([0, 1, 2]), np.array([-1.5, 2, -0.5])


class Gradient(dict[str, Estimate]):
    """A quantity's slopes in a treaty's terms. One in an unused term waits to be asked for."""

    def __init__(self, calculation: Calculation, quantity_name: str) -> None:
        basis, treaty, row = calculation.basis, calculation.treaty, quantity(quantity_name)
        if row.unlimited and calculation[row.name].value == math.inf:
            raise InputError(f"{row.name} is infinite under {treaty}, so it has no slope.")
        self._market, self._treaty = basis.market, treaty
        self._measure = cache(
            lambda moved, tolerance: Calculation(basis, moved, tolerance).paired(row.name)
        )
        self._nearby = Nearby(calculation, row.name)
        # A share of a placement cannot move alone, and has no slope.
        self._terms = {
            name: settled(term)
            for name, term in terms_of(treaty)
            if term != math.inf and "placement." not in name
        }
        for name in terms_in_use(treaty):
            if name in self._terms:
                self[name] = self.__missing__(name)
        self._nearby.release()

    def __missing__(self, name: str) -> Estimate:
        if found := self._along({name: 1.0}):
            return found
        # A layer between two others cannot move, but its bottom and its top can each move inward.
        limit = name.replace("retention", "limit")
        parts = [self._along({name: 1.0, limit: -1.0}), self._along({limit: 1.0})]
        if limit == name or parts[0] is None or parts[1] is None:
            raise InputError(
                f"{name} cannot move either way in {self._treaty}, so it has no slope."
            )
        return weighted_sum([(1, parts[0]), (1, parts[1])])

    def __reduce__(self) -> tuple[type, tuple[dict[str, Estimate]]]:
        return dict, (dict(self),)

    def _along(self, direction: Mapping[str, float]) -> Estimate | None:
        """The slope from the sides on which the treaty stays valid, or None if there is none."""
        name = next(iter(direction))
        is_ratio = not name.endswith(_AMOUNTS)
        unit = abs(self._terms[name]) or (0.1 if is_ratio else self._market.typical_loss)

        def moved(offset: float) -> Treaty:
            changes = {key: self._terms[key] + offset * way for key, way in direction.items()}
            return with_terms(self._treaty, changes)

        def room(side: int) -> float:
            for offset in side * unit * np.array([1 / 2, 1 / 16, 1 / 256, 1 / 4096]):
                try:
                    moved(offset).contract(self._market)
                except InputError:
                    continue
                return float(offset)
            return 0.0

        low, high = room(-1), room(1)
        if low == high:
            return None

        def at(offset: float, tolerance: Tolerance = TIGHT) -> Estimate:
            return self._measure(moved(offset), tolerance)

        return self._nearby.slope(at, low, high, unit) or slope(at, low, high, unit)


class Nearby:
    """Slopes from tiny moves, where a method can keep its errors the same between treaties."""

    def __init__(self, calculation: Calculation, name: str | None) -> None:
        if name:
            calculation, name = calculation.where(name)
        case = as_one_portfolio(calculation.case)
        plan = calculation.plan(name).items() if name else ()
        self._applies = any(method.follows_nearby_treaties(case, asked) for asked, method in plan)
        self._case = replace(case)

    def release(self) -> None:
        """The method's work is large, and can be done again."""
        self._case.memo.clear()

    def slope(
        self, function: Callable[[float, Tolerance], Estimate], low: float, high: float, unit: float
    ) -> Estimate | None:
        """At 0. A second opinion is from the other side if there is room, so that a kink shows."""
        up, down = min(high, _TINY * unit), max(low, -_TINY * unit)
        for tolerance in (AS_SET, TIGHT) if self._applies else ():
            own, other = (tolerance._replace(near=Near(self._case, k)) for k in (False, True))
            centre = function(0.0, own)
            steps = up or down, down or up
            moved = side_by_side(
                partial(function, steps[0], own), partial(function, steps[1], other)
            )
            first, second = (
                weighted_sum([(1 / step, found), (-1 / step, centre)])
                for step, found in zip(steps, moved, strict=True)
            )
            error = abs(first.value - second.value) + first.error + _GOAL * abs(first.value)
            # A slope that is nothing beside the quantity has no relative accuracy.
            if error <= max(_TOLERANCE * abs(first.value), 3e-4 * abs(centre.value) / unit):
                return Estimate(value=first.value, error=error, kind="grid")
        return None


def slope(function: Callable[[float], Estimate], low: float, high: float, unit: float) -> Estimate:
    """The derivative at 0, using only points from `low` to `high`. `unit` is a large move."""
    at = cache(lambda offset: function(min(max(offset, low), high)))
    # Noisy values need a longer step.
    noise = np.nan_to_num(at(0.0).error / (abs(at(0.0).value) or math.inf))
    step, found = min(unit * np.clip(noise ** (1 / 3), 1 / 64, 1 / 8), (high - low) / 4), []
    for _ in range(_MOST_HALVINGS):
        value, blur, noise = _difference(at, step, -low, high)
        found.append((blur + noise, value))
        if blur <= noise or blur + noise <= _GOAL * abs(value):
            break
        step /= 2
    error, value = min(found)
    centre, kind = at(0.0), at(0.0).kind
    # A slope of 0 has no relative accuracy, and nor has a quantity that stays at 0.
    stays_at_zero = kind != "simulation" and abs(centre.value) + abs(value) * unit <= centre.error
    flat = stays_at_zero or error * unit <= 1e-4 * abs(centre.value)
    return Estimate(
        value=value,
        error=error,
        converged=flat or not error > _TOLERANCE * abs(value),
        kind="grid" if kind == "exact" else kind,
    )


def _difference(
    at: Callable[[float], Estimate], step: float, below: float, above: float
) -> tuple[float, float, float]:
    """The slope by Richardson extrapolation, the error from the step, and that from the values."""
    central = min(below, above) >= 2 * step
    places, weights = _CENTRAL if central else _ONE_SIDED
    step = step if central or above >= below else -step
    near, far = ([at(float(place * step * reach)) for place in places] for reach in (1, 2))
    fine, coarse = (np.array([estimate.value for estimate in row]) / step for row in (near, far))
    change = float(weights @ (fine - coarse / 2))
    # Across a kink, second differences shrink like the step and not like its square.
    kink = abs(np.diff(2 * fine - coarse / 2, 2)[0]) / 2 if central else 0.0
    errors = np.nan_to_num([estimate.error for estimate in near + far]).max()
    noise = float(errors * np.abs(weights).sum() * 1.5 / abs(step))
    if all(isinstance(estimate, PairedEstimate) for estimate in near + far):  # their noise cancels
        factors = np.append(weights * 4 / 3, -weights / 6) / step
        noise = weighted_sum(list(zip(factors.tolist(), near + far, strict=True))).error
    return float(weights @ fine) + change / 3, abs(change) + float(kink), noise
