"""The range of a price that lies outside the quotes, and what a search pays for it."""

import math
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from companies import three_lines
from scipy import stats

import treatyopt as to
from treatyopt._evaluation.calculation import Basis, Calculation

YEARS = to.SimulatedYears(years=5000)
# The losses a year above x are 4 / 2^k for x from 10 k to 10 (k + 1).
SIZES = to.Claims(amounts=10.0 * np.arange(1, 13), weights=[*0.5 ** np.arange(1, 12), 0.5**11])
MARKET = to.Market(
    severity=SIZES,
    arrivals=to.Poisson(rate=4),
    premium=120,
    insurer=to.Party(capital=100),
    reinsurer=to.Party(capital=math.inf),
)


def log_frequency(k):
    return np.log(4 / 2.0 ** np.asarray(k))


def curve(steps, misses=0.0, **more):
    premiums = 10 * 2.5 * np.exp(0.6 * log_frequency(steps) + misses)
    quotes = [
        to.ExcessOfLoss(retention=10 * k, limit=10, premium=premium)
        for k, premium in zip(steps, premiums, strict=True)
    ]
    return to.MarketCurve(quotes=quotes, **more)


def premiums(treaty, market=MARKET):
    bases = (Basis(market, method=YEARS, price_level=each) for each in ("low", "fitted", "high"))
    return [Calculation(basis, treaty).case.contract.premium for basis in bases]


def width(price, k):
    low, _, high = premiums(to.ExcessOfLoss(retention=10 * k, limit=10, premium=price))
    return math.log(high / low) / 2


def test_the_range_is_that_of_a_regression_with_what_is_assumed_beforehand():
    steps, misses = [2, 3, 4, 5], np.array([0.2, -0.1, -0.15, 0.1])
    x = log_frequency(steps)
    residuals = misses - np.polyval(np.polyfit(x, misses, 1), x)
    variance = (3 * 0.1**2 + residuals @ residuals) / (3 + 2)
    of_level = 1 / (4 / variance + 1)
    of_slope = 1 / (4 * x.var() / variance + 1 / 0.2**2)
    error = math.sqrt(of_level + of_slope * (log_frequency(9) - x.mean()) ** 2)
    assert width(curve(steps, misses), 9) == pytest.approx(stats.t.ppf(0.95, 5) * error, rel=1e-3)


def test_it_grows_with_distance_and_scatter_and_for_want_of_quotes():
    two, four = curve([2, 5]), curve([2, 3, 4, 5])
    assert width(two, 3) == 0
    assert 0.1 < width(two, 6) < width(two, 8) < width(two, 10)
    assert 0.1 < width(two, 1) < width(two, 0)
    assert width(four, 8) < width(two, 8) < width(curve([2, 3, 4, 5], [0.3, -0.3, -0.3, 0.3]), 8)
    assert width(curve([2, 5] * 5), 8) == pytest.approx(width(two, 8), rel=1e-3)
    given = curve([3], exponent=0.6)
    assert width(two, 6) < width(given, 6) < width(given, 8)


def test_a_higher_layer_never_costs_more_however_wild_the_quotes():
    wild = curve([3, 4, 5], [0.6, -0.9, 0.6])
    layers = (to.ExcessOfLoss(retention=10 * k, limit=10, premium=wild) for k in range(12))
    assert (np.diff(list(map(premiums, layers)), axis=0) < 0).all()


def test_other_cover_does_not_hide_the_losses_that_a_layer_reaches():
    layer = to.ExcessOfLoss(retention=20, limit=40, premium=curve([2, 5]))
    share, first = to.QuotaShare(ceded_share=0.5, premium=0), replace(layer, premium=0)
    for earlier in (share, first, replace(first, aggregate_limit=400)):
        low, fitted, high = premiums(to.Programme(treaties=[earlier, layer]))
        assert 1.1 * low < fitted < high / 1.1


def test_lines_with_no_quote_have_a_range_at_every_size():
    quote = to.ExcessOfLoss(retention=2, limit=50, lines="fire", premium=20)
    price = to.MarketCurve(quotes=[quote], exponent=0.7)
    layer = to.ExcessOfLoss(retention=5, limit=10, lines="motor", premium=price)
    _, fitted, high = premiums(layer, three_lines())
    assert high > 1.5 * fitted


def test_a_search_does_not_profit_from_it_and_an_evaluation_says_so():
    price = curve([2, 5])
    layer = to.ExcessOfLoss(retention=80, limit=10, ceded_share=to.Range(0.5, 1), premium=price)
    half = replace(layer, ceded_share=0.5)
    _, fitted, high = premiums(half)
    firm = replace(half, premium=(fitted + high) / 2)
    terms = {"objectives": ["net_cost"], "method": YEARS}
    with warnings.catch_warnings(action="ignore"):
        best = to.optimize(to.Problem(MARKET, layer, **terms))
        both = to.compare(MARKET, {"Guessed": layer, "Firm": firm}, **terms)
    assert both.best("net_cost").treaty == firm
    assert best.result.premium == pytest.approx(high)
    said = f"A search pays the {high:.4g}, and an evaluation of one treaty the {fitted:.4g}"
    with pytest.warns(to.DataWarning, match=said):
        assert to.evaluate(MARKET, best.treaty).premium == pytest.approx(fitted)
    assert said in " ".join(best.notes)


@pytest.mark.filterwarnings("ignore:The layer .* lies outside what was quoted")
def test_a_report_shows_the_range_and_what_it_does_to_the_cost(tmp_path):
    layer = to.ExcessOfLoss(retention=80, limit=10, premium=curve([2, 5]))
    market = MARKET.replace(reinsurer=to.Party(rating="BB"))
    to.write_report(to.evaluate(market, layer, horizon=1, method=YEARS), tmp_path)
    sheets = pd.read_excel(tmp_path / "report.xlsx", None, header=3, index_col=0)
    premium, cost = sheets["Extrapolated prices"][["Low", "On the curve", "High"]].to_numpy()
    assert premium == pytest.approx(premiums(layer))
    assert cost == pytest.approx(premium - 10 * 4 / 2**8, abs=0.02)
    assert sheets["Reinsurers"]["Known by"].iloc[0] == "Rating BB"
