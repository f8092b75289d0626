"""The times of claims, and their counts by year."""

import math

import numpy as np
import pytest

import treatyopt as to


@pytest.mark.parametrize("options", [{}, {"years": 4}, {"years": 4, "date_column": "Loss date"}])
def test_claims_keep_their_dates(book, options):
    claims = book.read(book.rows(), threshold=35_000, **options)
    assert claims.period == (2018, 2022)
    assert claims.yearly_counts == {2018: 1, 2019: 2, 2020: 1, 2021: 1}
    assert claims.dates[0] == pytest.approx(2018 + 164.5 / 365, abs=0.005)


def test_a_year_stands_for_its_middle(book):
    assert book.read(book.rows(**{"Loss date": None}, Year=book.years)).dates[0] == 2018.5


def test_with_years_given_faulty_dates_are_no_error(book):
    claims = book.check(book.rows(**{"Loss date": [*book.dates[:-1], "31/31/2020"]}), years=4)
    assert (claims.dates, claims.yearly_counts, claims.warnings) == (None, {}, ())


def test_dates_that_do_not_span_the_years_give_no_counts(book):
    claims = book.check(book.rows(), observed=6, years=6)
    assert (len(claims.dates), claims.period, claims.yearly_counts) == (12, None, {})


def test_only_whole_years_count():
    dates = np.ma.array([2017.9, 2018.5, 2018.6, math.nan, 2020.1, 2020.2], mask=[0] * 5 + [1])
    claims = to.Claims(amounts=range(1, 7), dates=dates, period=(2017.5, 2021.25))
    assert claims.yearly_counts == {2018: 2, 2019: 0, 2020: 1}
    again = claims.resample(seed=1)
    assert again.period == claims.period
    np.testing.assert_array_equal(again.dates, claims.dates[again.amounts.astype(int) - 1])


@pytest.mark.parametrize(
    "faulty", [{"dates": [2019]}, {"dates": ["a", "b"]}, {"period": (2020, 2019)}, {"period": 5}]
)
def test_bad_dates_and_periods(faulty):
    with pytest.raises(to.InputError, match=f"Claims.{next(iter(faulty))}"):
        to.Claims(amounts=[1, 2], **faulty)


def test_counts_far_from_poisson_point_to_the_negative_binomial(book):
    years = [2018] * 60 + [2019] * 5 + [2020] * 50 + [2021] * 8
    claims = book.read([["Year", "Amount"], *([y, 100.5 + 7 * k] for k, y in enumerate(years))])
    assert "NegativeBinomial.from_claims(claims)" in claims.warnings[0]
