"""What the numbers of a loaded result must obey, beyond the types that pydantic checks."""

import math
from collections.abc import Mapping
from dataclasses import fields
from itertools import pairwise

from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate
from treatyopt._core.quantities import QUANTITIES, is_unlimited, may_be_infinite
from treatyopt._core.terms import terms_of
from treatyopt._core.views import in_every_view
from treatyopt._results.comparison import Comparison
from treatyopt._results.front import Front
from treatyopt._results.optimum import Optimum
from treatyopt._results.points import Point
from treatyopt._results.renewals import RuleFigures
from treatyopt._results.sweep import Sweep
from treatyopt._treaties.treaty import check_is_settled


def check(result: Front | Comparison | Sweep) -> None:
    names = {axis.name for axis in result.axes}
    _need(0 < len(names) == len(result.axes), "its objectives are missing, or repeat")
    in_views = {each for name in names for each in in_every_view(name, result.setting.views)}
    _need(result.baseline.keys() <= in_views, "its baseline is not in its objectives")
    _need(0 < result.setting.confidence < 1, "its confidence is not between 0 and 1")
    _need(all(math.isfinite(cap.bound) for cap in result.caps), "a cap is not finite")
    for field in fields(result):
        _need(field.compare or getattr(result, field.name) is None, f"{field.name} is not a key")
    points, fronts = _parts(result)
    for front in fronts:
        _need(front.axes == result.axes, "its fronts have different objectives")
        check(front)
    linear = {
        each
        for axis in result.axes
        if not axis.log
        for each in in_every_view(axis.name, result.setting.views)
    }
    _check_estimates(result.baseline, linear)
    for cap in result.caps:
        if cap.baseline:
            _check_is_a_number(cap.name, cap.baseline)
    for point in points:
        _need(in_views <= point.estimates.keys(), "a point lacks one of the objectives")
        _check_estimates(point.estimates, linear)
        _check_terms(point)


def check_rule(rule: RuleFigures) -> None:
    _need(len(rule.choices) == rule.terms.years, "it lacks the bands of some year")
    _need(rule.terms.floor <= rule.capital < math.inf, "its capital is below its floor")
    for bands in rule.choices:
        starts = [band.start for band in bands]
        _need(starts[:1] == [rule.terms.floor], "its bands do not start at its floor")
        _need(all(low < high for low, high in pairwise(starts)), "its bands are out of order")
        _need(all(0 <= band.chance <= 1 for band in bands), "a band's chance is no probability")
    named = {row.candidate for row in rule.rows} | ({rule.best_fixed} - {None})
    _need(named <= rule.candidates.keys(), "it lacks one of its candidates")
    for name, each in rule.candidates.items():
        _need(each.name == name, "a candidate has two names")
        check_is_settled(each.treaty)
    others = [*rule.candidates.values(), *rule.front, *rule.views.values()]
    for outcome in filter(None, [rule, rule.holdout, *others]):
        _check_estimates({"insurer_ruin": outcome.ruin, "insurer_profit": outcome.profit}, set())


def _need(holds: bool, fault: str) -> None:
    if not holds:
        raise InputError(fault)


def _parts(result: Front | Comparison | Sweep) -> tuple[list[Point], list[Front | Comparison]]:
    """Its own points and the fronts within it, once what is particular to its kind is checked."""
    if isinstance(result, Comparison):
        _need(bool(result.fronts or result.named), "it lacks its treaties")
        _need(result.named.keys() >= set(result.over_a_cap), "it lacks a treaty that is over a cap")
        return list(result.named.values()), list(result.fronts.values())
    if isinstance(result, Sweep):
        _need(any(each.front for each in result.scenarios), "no scenario has a front")
        scenarios = result.scenarios + result.central
        one_outcome = all((each.front is None) != (each.failure is None) for each in scenarios)
        _need(one_outcome, "a scenario has either a front or a failure")
        # Beside a comparison, a front may have treaties of many types.
        points = [p for each in scenarios if each.comparison and each.front for p in each.front]
        return points, [each.result for each in scenarios if each.result is not None]
    terms = {frozenset(point.terms) for point in result}
    _need(len(terms) == 1, "its points are missing, or have different terms")
    if not isinstance(result, Optimum):
        return list(result), []
    capped = [cap.name for cap in result.caps]
    _need([room.name for room in result.rooms] == capped, "its rooms are not those of its caps")
    _need(set(result.fresh or capped) >= set(capped), "its holdout lacks one of its caps")
    for room in result.rooms:
        _need(room.gain >= 0 and (room.gain_without or 0) >= 0, "a gain is below 0")
    for name, estimate in (result.fresh or {}).items():
        _check_is_a_number(name, estimate)
    return [*result, *result.alternatives, *filter(None, [result.rounded])], []


def _check_is_a_number(name: str, estimate: Estimate) -> None:
    _need(not math.isnan(estimate.value), f"{name}.value cannot be nan")
    has_no_error = math.isnan(estimate.error) and estimate.kind == "approximation"
    _need(estimate.error >= 0 or has_no_error, f"{name}.error cannot be {estimate.error:g}")


def _check_estimates(estimates: Mapping[str, Estimate], linear: set[str]) -> None:
    for name, estimate in estimates.items():
        _check_is_a_number(name, estimate)
        value, error, row = estimate.value, estimate.error, QUANTITIES.get(name)
        is_allowed = math.isfinite(value) or may_be_infinite(name) or is_unlimited(name)
        _need(is_allowed, f"{name} cannot be {value:g}")
        # A user's own function may bear a probability's name, and return anything.
        is_a_users_own = name in linear and estimate.kind == "exact" and not error
        if row and not (row.signed or is_a_users_own):
            slack = 1e-9 + (4 * error if error < 0.01 * abs(value) + 1e-3 else 0)
            most = 1 if row.unit == "probability" else math.inf
            _need(-slack <= value <= most + slack, f"{name} cannot be {value:g}")


def _check_terms(point: Point) -> None:
    check_is_settled(point.treaty)
    premium = point.terms.get("premium", math.nan)
    own = {"premium": premium} | dict(terms_of(point.treaty))
    if not premium >= 0 or any(own.get(name) != term for name, term in point.terms.items()):
        raise InputError(f"a point's terms are not those of its treaty, {point.treaty}")
