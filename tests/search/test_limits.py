"""Absurd sizes, a solver that fails, and explorers with needs of their own."""

import itertools
import math

import pytest
from companies import three_lines
from markets import TEXTBOOK
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.util.ref_dirs import get_reference_directions
from scipy.optimize import OptimizeResult, linprog

import treatyopt as to
from treatyopt._search.strategies import highs

PROBLEM = to.Problem(TEXTBOOK, to.QuotaShare)
YEARS = to.SimulatedYears(years=4000)
BILLION = 10**9


def build(**inputs):
    return PROBLEM


@pytest.mark.parametrize(
    "call",
    [
        lambda: to.trace_front(PROBLEM, points=BILLION),
        lambda: to.trace_front(PROBLEM, generations=BILLION),
        lambda: to.trace_front(PROBLEM, workers=BILLION),
        lambda: to.trace_front(PROBLEM, algorithm=NSGA2(pop_size=BILLION)),
        lambda: to.compare(TEXTBOOK, [to.QuotaShare], points=BILLION),
        lambda: to.best_shape(TEXTBOOK, loading=0.3, capital_tvar=5, slices=BILLION),
        lambda: to.sweep(build, bootstrap=BILLION),
        lambda: to.sweep(build, grid={"capital": range(10**12)}),
        lambda: to.sweep(build, samples=itertools.repeat({"capital": 1})),
        lambda: to.evaluate(TEXTBOOK, to.NoReinsurance(), method=YEARS).exceedance(range(10**12)),
    ],
)
def test_an_absurd_size_is_refused(call):
    with pytest.raises(to.InputError, match=r"at most|1 to 100,000 scenarios"):
        call()


def test_an_algorithm_that_paces_itself_needs_no_generations():
    directions = get_reference_directions("das-dennis", 2, n_partitions=8)
    front = to.trace_front(PROBLEM, algorithm=RVEA(directions), points=3)
    assert front.points[0].treaty.ceded_share == pytest.approx(1 / 6, rel=1e-3)


def test_an_algorithm_that_does_not_fit_the_problem_is_named():
    directions = get_reference_directions("das-dennis", 3, n_partitions=3)
    with pytest.raises(to.InputError, match=r"RVEA cannot search this problem.*2 objectives"):
        to.trace_front(PROBLEM, algorithm=RVEA(directions))


def shares():
    terms = {"per": "event", "ceded_share": to.Range(0, 1), "premium": to.ExpectedValue(loading=1)}
    layers = [to.ExcessOfLoss(retention=start, limit=start, **terms) for start in (25, 50)]
    problem = to.Problem(
        three_lines(),
        to.Tower(layers=layers),
        objectives=["net_cost"],
        caps={"capital_tvar": 80},
        method=YEARS,
    )
    return to.optimize(problem, workers=1)


def failing(status, message, methods):
    def solve(*args, method, **options):
        if method in methods:
            return OptimizeResult(success=False, status=status, message=message, x=None)
        return linprog(*args, method=method, **options)

    return solve


@pytest.mark.parametrize(("status", "message"), [(4, "Solve error"), (1, ""), (2, "Model error")])
def test_a_failure_of_highs_is_not_infeasibility(monkeypatch, status, message):
    proven = shares()
    monkeypatch.setattr(highs, "linprog", failing(status, message, ["highs"]))
    assert math.isclose(shares().bound, proven.bound, rel_tol=1e-4)
    monkeypatch.setattr(highs, "linprog", failing(status, message, ["highs", "highs-ipm"]))
    searched = shares()
    assert searched.bound is None
    assert any("HiGHS failed" in note for note in searched.notes)
    assert searched.result.capital_tvar.value <= 80
    assert searched.result.net_cost.value == pytest.approx(proven.result.net_cost.value, rel=0.05)
