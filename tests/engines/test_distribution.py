"""The distribution of years, against NumPy and against repeated years."""

import numpy as np
import pytest
from scipy import stats

from treatyopt._engines.years.distribution import Distribution
from treatyopt._engines.years.groups import Groups

VALUES = np.random.default_rng(0).lognormal(0, 1, 2001).round(1)  # with ties


def weighted(values, weights):
    plain = Groups.independent(len(values))
    return Distribution(values, Groups(plain.edges, len(values), weights=weights))


def figures(years):
    at_risk = years.value_at_risk(0.97), years.tail_value_at_risk(0.97)
    moments = years.mean(), years.variance(), years.limited_mean(2)
    return [each.value for each in (*at_risk, *moments)]


def test_equally_likely_years():
    level = np.quantile(VALUES, 0.97, method="inverted_cdf")
    tail = level + (VALUES - level).clip(0).mean() / 0.03
    expected = [level, tail, VALUES.mean(), VALUES.var(), VALUES.clip(0, 2).mean()]
    assert figures(Distribution(VALUES)) == pytest.approx(expected)
    assert Distribution(1e9 + VALUES).variance().value == pytest.approx(VALUES.var())


def test_a_year_of_weight_three_is_three_years():
    counts = np.random.default_rng(1).integers(1, 5, len(VALUES))
    assert figures(weighted(VALUES, counts / 7)) == pytest.approx(
        figures(Distribution(VALUES.repeat(counts)))
    )


def test_a_return_period_takes_the_year_above_the_value_at_risk():
    years = Distribution(np.arange(1.0, 1001))
    assert (years.at_return_period(200), years.quantile(0.995)) == ((996, 998), 995)
    # The periods of the 4th and the 3rd largest are 250 and 333.3.
    assert years.at_return_period(300).loss == pytest.approx(997.6)


def test_errors_hold_where_bad_years_are_drawn_more_often():
    scores = []
    for seed in range(100):
        values = np.random.default_rng(seed).exponential(2, 4000)
        years = weighted(values, 2 * np.exp(-values / 2))  # so that their mean is 1
        level = stats.expon.isf(0.01)
        found = years.mean(), years.value_at_risk(0.99), years.tail_value_at_risk(0.99)
        rows = zip(found, (1, level, level + 1), strict=True)
        scores.append([(each.value - true) / each.error for each, true in rows])
    assert (np.std(scores, axis=0) < 1.2).all()
    assert (np.std(scores, axis=0) > 0.6).all()
