import math

import numpy as np
import pytest
from markets import TEXTBOOK, market, reference, ruin_alone
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.util.ref_dirs import get_reference_directions
from scipy import stats

import treatyopt as to
from treatyopt._search.problem.equilibrium import equilibrium
from treatyopt._search.problem.problem import trials_of

QUICK = {"generations": 2, "points": 6}


def insurer_ruin_at(front, reinsurer_ruin):
    frame = np.log(front.to_frame()[["reinsurer_ruin", "insurer_ruin"]])
    return math.exp(np.interp(math.log(reinsurer_ruin), frame.reinsurer_ruin, frame.insurer_ruin))


@pytest.mark.parametrize("point", reference("textbook_front"))
def test_the_front_matches_an_independent_one(textbook_front, point):
    found = insurer_ruin_at(textbook_front, point["reinsurer_ruin"])
    assert found == pytest.approx(point["insurer_ruin"], rel=0.02)


def test_the_front_runs_evenly_from_the_pooled_treaty_to_the_cap(textbook_front):
    frame = textbook_front.to_frame()
    assert frame.ceded_share[0] == pytest.approx(1 / 6)
    assert frame.reinsurer_ruin[0] == pytest.approx(5.476688e-5, rel=1e-4)
    assert 0.495 < frame.reinsurer_ruin.iloc[-1] <= 0.5
    steps = np.diff(np.log(frame.reinsurer_ruin))
    assert len(frame) == 30
    assert steps.max() < 2 * steps.min()
    assert frame.insurer_ruin.min() > ruin_alone(stats.gamma(5), 1, 15, 48).value


def test_every_step_is_a_trade_off_beyond_the_errors(textbook_front):
    frame = textbook_front.to_frame()
    for name, direction in (("insurer_ruin", -1), ("reinsurer_ruin", 1)):
        errors = frame[f"{name}_error"].to_numpy()
        assert (errors <= 1e-4 * frame[name]).all()
        assert (direction * np.diff(frame[name]) > errors[1:] + errors[:-1]).all()


def test_the_summary_says_which_treaties_beat_no_reinsurance(textbook_front):
    frame = textbook_front.to_frame()
    assert (frame.beats_baseline == (frame.insurer_ruin < 6.03e-6)).all()
    assert f"{frame.beats_baseline.sum()} of the 30 treaties beat" in textbook_front.summary()


def test_the_front_depends_on_neither_workers_nor_the_unit_of_money():
    one, two = (
        to.trace_front(to.Problem(TEXTBOOK, to.QuotaShare), seed=3, workers=workers, **QUICK)
        for workers in (1, 2)
    )
    assert one == two
    euros = market(stats.gamma(5, scale=1e6), 1, 15e6, 40e6, 8e6, 5e6)
    scaled = to.trace_front(to.Problem(euros, to.QuotaShare), seed=3, **QUICK)
    for name in ("insurer_ruin", "reinsurer_ruin"):
        assert scaled.to_frame()[name].tolist() == pytest.approx(
            one.to_frame()[name].tolist(), rel=1e-3
        )


def test_no_fixed_cost_leaves_one_point():
    problem = to.Problem(TEXTBOOK.replace(reinsurer=to.Party(capital=8)), to.QuotaShare)
    front = to.trace_front(problem)
    assert [point.terms["ceded_share"] for point in front] == [pytest.approx(1 / 6)]
    assert "pooled quota share" in front.summary()


def test_terms_can_be_narrowed_or_fixed_and_either_ruin_capped():
    treaty = to.QuotaShare(ceded_share=to.Range(0.2, 0.6), premium=8)
    problem = to.Problem(TEXTBOOK, treaty, caps={"insurer_ruin": 6e-6, "reinsurer_ruin": 0.1})
    frame = to.trace_front(problem, **QUICK).to_frame()
    assert problem.variables == ("ceded_share",)
    assert (frame.premium == 8).all()
    assert 5.9e-6 < frame.insurer_ruin.max() <= 6e-6
    assert 0.099 < frame.reinsurer_ruin.max() <= 0.1


def test_a_cap_that_leaves_only_a_sliver():
    problem = to.Problem(
        TEXTBOOK, to.QuotaShare, caps={"reinsurer_ruin": 5e-3, "insurer_ruin": 7.5e-6}
    )
    frame = to.trace_front(problem, **QUICK).to_frame()
    assert frame.insurer_ruin.min() == pytest.approx(7.43e-6, rel=2e-3)


@pytest.mark.parametrize(
    "algorithm",
    [SMSEMOA(pop_size=12), MOEAD(get_reference_directions("uniform", 2, n_partitions=9), 4)],
)
def test_any_pymoo_algorithm(algorithm):
    front = to.trace_front(to.Problem(TEXTBOOK, to.QuotaShare), algorithm=algorithm, **QUICK)
    assert insurer_ruin_at(front, 5e-3) == pytest.approx(7.43e-6, rel=0.02)
    assert type(algorithm).__name__ in front.summary()


def test_an_empty_band_and_an_impossible_cap_are_explained():
    with pytest.raises(to.NoFrontError, match="best joint margin is -1"):
        to.trace_front(to.Problem(TEXTBOOK.replace(premium=9), to.QuotaShare))
    problem = to.Problem(TEXTBOOK, to.QuotaShare, caps={"reinsurer_ruin": 1e-6})
    with pytest.raises(to.NoFrontError, match=r"best reinsurer_ruin was 5\.477e-05"):
        to.trace_front(problem, **QUICK)


@pytest.mark.parametrize("fail", [lambda: math.nan, lambda: 1 / 0])
def test_points_where_an_objective_fails_are_counted_and_left_off(fail):
    def fragile(result):
        return fail() if result.treaty.ceded_share > 0.5 else result.insurer_ruin

    objectives = [to.Objective("fragile", fragile, log=True), "reinsurer_ruin"]
    with pytest.warns(to.AccuracyWarning, match=r"\d+ of \d+ treaties were left off"):
        front = to.trace_front(to.Problem(TEXTBOOK, to.QuotaShare, objectives=objectives), **QUICK)
    assert front.to_frame().ceded_share.max() <= 0.5
    assert "left off" in front.summary()


def test_three_objectives_of_which_one_is_maximised():
    kept = to.Objective("kept", lambda result: 15 - result.treaty.premium, sense="max")
    problem = to.Problem(
        TEXTBOOK, to.QuotaShare, objectives=["insurer_ruin", "reinsurer_ruin", kept]
    )
    frame = to.trace_front(problem, generations=3, points=12).to_frame()
    assert len(frame) == 12
    assert frame.kept.max() == pytest.approx(10)
    assert frame.kept.tolist() == pytest.approx((15 - frame.premium).tolist())


def test_points_meet_the_equilibrium_condition_or_say_why_not(textbook_front):
    frame = textbook_front.to_frame()
    assert frame.equilibrium[0] == "kink"
    assert set(frame.equilibrium[frame.ceded_share > 0.999]) == {"bound"}
    assert (frame.equilibrium == "interior").sum() > 20
    assert frame.equilibrium_residual.max() < 0.05


def test_a_treaty_off_the_front_fails_the_equilibrium_condition():
    trials = trials_of(to.Problem(TEXTBOOK, to.QuotaShare))
    assert equilibrium(trials, trials([0.3, 0.1])).residual > 0.2


def test_an_algorithm_that_was_set_up_for_another_problem_is_set_up_anew():
    problem, other = (to.Problem(TEXTBOOK.replace(premium=p), to.QuotaShare) for p in (15, 30))
    used = SMSEMOA(pop_size=8).setup(other.to_pymoo(), seed=9)
    found, fresh = (
        to.trace_front(problem, algorithm=each, seed=2, **QUICK)
        for each in (used, SMSEMOA(pop_size=8))
    )
    assert found == fresh
    used.next()
    with pytest.raises(to.InputError, match="already run"):
        to.trace_front(problem, algorithm=used)
