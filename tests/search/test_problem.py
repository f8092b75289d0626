import copy
import itertools
import math
import pickle

import numpy as np
import pytest
from markets import TEXTBOOK

import treatyopt as to

PROBLEM = to.Problem(TEXTBOOK, to.QuotaShare)
THESIS_X = [0.3, 0.1]


def test_x_is_the_ceded_share_and_the_share_of_the_margin():
    assert PROBLEM.variables == ("ceded_share", "margin_share")
    assert PROBLEM.treaty(THESIS_X) == to.QuotaShare(ceded_share=0.3, premium=7)
    assert PROBLEM(THESIS_X) == pytest.approx([4.585395e-6, 0.07537498], rel=1e-4)
    assert PROBLEM.scalar("reinsurer_ruin")(THESIS_X) == PROBLEM(THESIS_X)[1]


def test_every_x_in_the_closed_box_is_valid():
    values = PROBLEM(list(itertools.product([0, 1e-12, 0.5, 1 - 1e-12, 1], repeat=2)))
    assert ((values > 0) & (values <= 1)).all()


def test_pymoo_sees_log_objectives_and_the_cap():
    costs, rules = PROBLEM.to_pymoo().evaluate(np.array([THESIS_X, [1, 0.01]]))
    assert np.exp(costs[0]) == pytest.approx(PROBLEM(THESIS_X))
    assert (rules.max(axis=1) > 0).tolist() == [False, True]


@pytest.mark.parametrize("ends", [(0, math.inf), (5, 1), (math.nan, 1)])
def test_a_bad_range_names_its_term(ends):
    with pytest.raises(ValueError, match="premium"):
        to.Problem(TEXTBOOK, to.QuotaShare(ceded_share=0.3, premium=to.Range(*ends)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objectives": ["insurer_riun"]}, "Did you mean 'insurer_ruin'"),
        ({"objectives": "insurer_ruin"}, "must be a list"),
        ({"objectives": ["insurer_ruin"] * 2}, "used twice"),
        ({"caps": {"reinsurer_ruin": 5}}, "cap on reinsurer_ruin must be a probability"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        to.Problem(TEXTBOOK, to.QuotaShare, **arguments)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))])
def test_a_used_problem_can_be_copied(clone):
    values = PROBLEM(THESIS_X)
    assert (clone(PROBLEM)(THESIS_X) == values).all()


def test_gradients_in_x_on_both_scales():
    steps = 1e-4 * np.eye(2)
    fine = to.Problem(TEXTBOOK, to.QuotaShare, method=to.Grid(rtol=1e-7))
    expected = (fine(THESIS_X + steps, log=True) - fine(THESIS_X - steps, log=True)).T / 2e-4
    assert PROBLEM.gradient(THESIS_X, log=True) == pytest.approx(expected, rel=0.01)
    natural = PROBLEM.scalar("insurer_ruin").gradient(THESIS_X)
    assert natural == pytest.approx(expected[0] * PROBLEM(THESIS_X)[0], rel=0.01)
