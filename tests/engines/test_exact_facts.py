"""What must hold in every market."""

import math

from hypothesis import given
from hypothesis import strategies as st
from markets import agree, market, ruin_alone
from scipy import stats

import treatyopt as to

LAWS = [  # each takes a scale
    lambda scale: stats.gamma(0.6, scale=scale),
    lambda scale: stats.gamma(4, scale=scale / 4),
    lambda scale: stats.lognorm(1.1, scale=scale / 2),
    lambda scale: stats.lomax(2.2, scale=scale),
    lambda scale: [scale * amount for amount in (0.2, 0.37, 0.5, 0.81, 1.1, 1.3, 3.9)],
]
laws, shares = st.sampled_from(LAWS), st.floats(0, 1).map(lambda share: round(share, 6))
numbers = st.tuples(st.floats(1.5, 3), st.floats(0.5, 30), st.floats(0.5, 10), st.floats(0, 0.2))
premiums = st.floats(0, 3.5).map(lambda premium: round(premium, 6))


def treaty(share, premium):
    return to.QuotaShare(ceded_share=share, premium=premium)


def at_most(first, second):
    return first.value <= second.value or agree(first, second)


@given(laws, numbers, shares, premiums)
def test_ruin_probabilities_are_ordered(law, numbers, share, ceded_premium):
    premium, first, second, cost = numbers
    result = to.evaluate(market(law(1), 1, *numbers), treaty(share, ceded_premium))
    assert at_most(result.insurer_ruin, result.reinsurer_ruin)
    assert at_most(result.reinsurer_standalone_ruin, result.reinsurer_ruin)
    assert at_most(ruin_alone(law(1), 1, premium, first + second), result.insurer_ruin)
    assert at_most(ruin_alone(law(1), 1, premium - cost, first + second), result.reinsurer_ruin)


@given(laws, numbers)
def test_the_pooled_treaty_is_one_company(law, numbers):
    premium, first, second, cost = numbers
    share = second / (first + second)
    result = to.evaluate(
        market(law(1), 1, *numbers), treaty(share, cost + share * (premium - cost))
    )
    pooled = ruin_alone(law(1), 1, premium - cost, first + second)
    assert agree(result.insurer_ruin, pooled)
    assert agree(result.reinsurer_ruin, pooled)


@given(laws, numbers, st.floats(0.05, 0.95))
def test_the_two_are_equal_while_the_insurers_line_is_lower(law, numbers, fraction):
    premium, first, second, cost = numbers
    share = fraction * second / (first + second)
    ceded_premium = cost + 1.1 * share * (premium - cost)
    result = to.evaluate(market(law(1), 1, *numbers), treaty(share, ceded_premium))
    alone = ruin_alone(law(1 - share), 1, premium - ceded_premium, first)
    assert agree(result.insurer_ruin, alone)
    assert agree(result.reinsurer_ruin, alone)


@given(laws, numbers, shares, premiums, st.sampled_from([1e-6, 1e6]), st.sampled_from([1, 365]))
def test_units_of_money_and_time_do_not_matter(law, numbers, share, ceded_premium, money, time):
    premium, first, second, cost = numbers
    flow = money * time
    plain = to.evaluate(market(law(1), 1, *numbers), treaty(share, ceded_premium))
    scaled = to.evaluate(
        market(law(money), time, premium * flow, first * money, second * money, cost * flow),
        treaty(share, ceded_premium * flow),
    )
    assert agree(plain.insurer_ruin, scaled.insurer_ruin)
    assert agree(plain.reinsurer_ruin, scaled.reinsurer_ruin)


@given(laws, numbers, st.floats(0.05, 0.95), st.sampled_from([-1, 1]))
def test_nearly_parallel_lines_are_nearly_parallel_lines(law, numbers, share, side):
    premium, _, _, cost = numbers
    parallel = cost + share * (premium - cost)
    at, near = (
        to.evaluate(market(law(1), 1, *numbers), treaty(share, ceded_premium))
        for ceded_premium in (parallel, parallel * (1 + side * 1e-11))
    )
    assert math.isclose(at.insurer_ruin.value, near.insurer_ruin.value, rel_tol=2e-4)
    assert math.isclose(at.reinsurer_ruin.value, near.reinsurer_ruin.value, rel_tol=2e-4)
