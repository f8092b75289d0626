"""Market curves, against integrals that SciPy takes of known frequencies."""

import math
import tracemalloc
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from companies import FIRE, MOTOR, company, three_lines
from scipy import integrate, stats

import treatyopt as to

LAW, RATE = stats.pareto(1.6), 20
MARKET = to.Market(
    severity=LAW,
    arrivals=to.Poisson(rate=RATE),
    premium=80,
    insurer=to.Party(capital=60),
    reinsurer=to.Party(capital=math.inf),
)
LAYERS = [(4, 6), (10, 15), (25, 75), (100, 300)]


def price(retention, limit, f=lambda x: RATE * LAW.sf(x), a=0.9, b=0.62, least=0.0, points=None):
    def rate(x):
        return max(a * f(x) ** b, 1.1 * f(x), least)

    return integrate.quad(rate, retention, retention + limit, limit=400, points=points)[0]


def quotes(layers=LAYERS, **terms):
    return [to.ExcessOfLoss(retention=r, limit=w, premium=price(r, w, **terms)) for r, w in layers]


def premium(curve, market=MARKET, **terms):
    return to.evaluate(market, to.ExcessOfLoss(premium=curve, **terms)).premium


CURVE = to.MarketCurve(quotes=quotes())


@pytest.mark.parametrize(
    ("a", "b", "least"), [(0.9, 0.62, 0), (0.5, 0.4, 0), (1.3, 0.85, 0.02), (0.6, 0.6, 0.03)]
)
def test_a_known_curve_is_given_back(a, b, least):
    curve = to.MarketCurve(quotes=quotes(a=a, b=b, least=least), minimum_rate_on_line=least)
    fit = curve.fit(MARKET)
    assert (fit.coefficient, fit.exponent) == pytest.approx((a, b), rel=1e-4)
    assert set(fit.to_frame().verdict) == {"fair"}
    expected = 0.6 * price(7, 200, a=a, b=b, least=least)
    assert premium(curve, retention=7, limit=200, ceded_share=0.6) == pytest.approx(
        expected, rel=1e-4
    )


def test_one_quote_is_enough_with_the_exponent():
    curve = to.MarketCurve(quotes=quotes([(10, 90)]), exponent=0.62)
    assert premium(curve, retention=20, limit=30) == pytest.approx(price(20, 30), rel=1e-4)


def test_splitting_a_layer_never_changes_its_price():
    parts = premium(CURVE, retention=5, limit=11.3) + premium(CURVE, retention=16.3, limit=83.7)
    assert parts == pytest.approx(premium(CURVE, retention=5, limit=95), rel=1e-12)


@pytest.mark.parametrize("variance", [RATE, 3 * RATE])
def test_annual_terms_are_priced_on_the_markets_losses(variance):
    # The market's losses above 10, drawn by inverting their frequency a f(x)^b.
    rng, years, rate = np.random.default_rng(0), 400_000, 0.9 * (RATE * LAW.sf(10)) ** 0.62
    contagion = (variance - RATE) / RATE**2
    factors = rng.gamma(1 / contagion, contagion, years) if contagion else np.ones(years)
    hit = np.arange(years).repeat(rng.poisson(rate * factors))
    sizes = 10 * rng.random(len(hit)) ** (-1 / (1.6 * 0.62))
    paid = (np.bincount(hit, (sizes - 10).clip(0, 15), years) - 12).clip(0, 30)

    market = MARKET.replace(arrivals=to.NegativeBinomial(rate=RATE, variance=variance))
    terms = {"retention": 10, "limit": 15, "aggregate_deductible": 12, "reinstatement_rates": [1]}
    result = to.evaluate(market, to.ExcessOfLoss(premium=CURVE, **terms))
    premiums = result.net_cost.value + result.expected_ceded.value
    assert abs(premiums - paid.mean()) < 3 * stats.sem(paid)
    assert result.premium < premiums
    again = to.MarketCurve(quotes=[to.ExcessOfLoss(premium=result.premium, **terms), quotes()[-1]])
    assert again.fit(market).exponent == pytest.approx(0.62, rel=1e-4)


def test_an_annual_limit_against_poisson_probabilities():
    storm = pd.DataFrame({"EventId": [1], "Rate": [0.3], "Loss": [50]})
    market = company(to.Line(name="storm", premium=20), events=to.read_events(storm))
    terms = {"per": "event", "retention": 10, "limit": 40}
    curve = to.MarketCurve(quotes=[to.ExcessOfLoss(premium=24, **terms)], exponent=0.5)
    counts = np.arange(30)
    expected = (40 * counts - 25).clip(0, 70) @ stats.poisson.pmf(counts, 24 / 40)
    found = premium(curve, market, aggregate_deductible=25, aggregate_limit=70, **terms)
    assert found == pytest.approx(expected, rel=1e-9)


def test_quotes_on_several_lines_set_the_frequency_of_their_sum():
    def f(x, lines=(FIRE, MOTOR)):
        return sum(line.arrivals.rate * line.severity.sf(x) for line in lines)

    def motor(x):  # its part of the density, times the market's
        slope = 0.9 * 0.62 * f(x) ** (0.62 - 1)
        return min(x - 8, 10) * slope * MOTOR.arrivals.rate * MOTOR.severity.pdf(x)

    both = [replace(q, lines=["fire", "motor"]) for q in quotes([(8, 10), (18, 30)], f=f)]
    curve, layer = to.MarketCurve(quotes=both), {"retention": 8, "limit": 10}
    with warnings.catch_warnings(action="ignore"):
        parts = [premium(curve, three_lines(), lines=name, **layer) for name in ("fire", "motor")]
    assert parts[1] == pytest.approx(integrate.quad(motor, 8, 30, points=[18])[0], rel=2e-3)
    assert sum(parts) == pytest.approx(both[0].premium, rel=1e-4)


def test_a_layer_on_two_quoted_lines_costs_what_both_do():
    given = [
        to.ExcessOfLoss(retention=8, limit=10, lines=name, premium=amount)
        for name, amount in (("fire", 4), ("motor", 0.7))
    ]
    curve = to.MarketCurve(quotes=given, exponent=0.6)
    with warnings.catch_warnings(action="ignore"):
        both = premium(curve, three_lines(), retention=8, limit=10)
    assert both == pytest.approx(curve.fit(three_lines()).to_frame().fitted_premium.sum(), 1e-4)


def test_a_table_that_hits_one_line_of_many_takes_no_memory_for_the_others():
    rng, count = np.random.default_rng(0), 100_000
    rows = pd.DataFrame({"EventId": range(count), "Rate": 1e-5, "Loss": 5 * rng.pareto(2, count)})
    lines = [to.Line(name=f"line {k}", premium=10) for k in range(200)]
    market = company(*lines, events=to.read_events(rows[rows.Loss > 0], lines="line 7"))
    quote = to.ExcessOfLoss(per="event", retention=10, limit=20, premium=2)
    tracemalloc.start()
    to.MarketCurve(quotes=[quote], exponent=0.6).fit(market, method=to.SimulatedYears(years=100))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * count * len(lines) / 2


def test_a_franchise_prices_its_lower_part_as_the_losses_that_reach_it():
    expected = price(5, 30, f=lambda x: RATE * LAW.sf(max(x, 12)), points=[12])
    assert premium(CURVE, retention=5, limit=30, franchise=12) == pytest.approx(expected, rel=1e-3)


def test_a_layer_is_priced_on_what_earlier_covers_leave():
    share = to.QuotaShare(ceded_share=0.3, premium=20)
    layer = to.ExcessOfLoss(retention=3.5, limit=14, premium=CURVE)
    after_a_share = to.evaluate(MARKET, to.Programme(treaties=[share, layer])).premium - 20
    assert after_a_share == pytest.approx(0.7 * price(5, 20), rel=1e-4)
    first, layer = to.ExcessOfLoss(retention=2, limit=8, premium=20), replace(layer, retention=4)
    after_a_layer = to.evaluate(MARKET, to.Programme(treaties=[first, layer])).premium - 20
    assert after_a_layer == pytest.approx(price(12, 14), rel=1e-4)


def test_events_over_several_lines():
    def f(x):
        return sum(rate for rate, loss in [(0.5, 6.6), (0.1, 33), (0.02, 99)] if loss > x)

    terms, known = {"per": "event", "lines": ["storm", "motor"]}, {"f": f, "points": [6.6, 33]}
    quoted = [replace(each, **terms) for each in quotes([(5, 20), (25, 70)], **known)]
    curve = to.MarketCurve(quotes=quoted)
    assert premium(curve, three_lines(), retention=6, limit=50, **terms) == pytest.approx(
        price(6, 50, **known)
    )
    # A fifth of the storm line is ceded, of events up to 30, so they leave 5.4, 27 and 93.
    share = to.QuotaShare(ceded_share=0.2, lines=["storm"], event_limit=30, premium=4)
    layer = to.ExcessOfLoss(retention=10, limit=50, premium=curve, **terms)
    expected = 17 * 0.9 * 0.12**0.62 + 33 * 0.9 * 0.02**0.62
    assert to.evaluate(
        three_lines(), to.Programme(treaties=[share, layer])
    ).premium == pytest.approx(4 + expected)


def test_events_with_uncertain_losses():
    rows = pd.DataFrame(
        {
            "EVENTID": [1, 2],
            "RATE": [0.3, 0.02],
            "PERSPVALUE": [10, 80],
            "STDDEVI": [4, 10],
            "STDDEVC": [2, 30],
            "EXPVALUE": [100, 400],
        }
    )
    market = company(to.Line(name="storm", premium=20), events=to.read_events(rows))

    def f(x):
        m, v = rows.PERSPVALUE / rows.EXPVALUE, (rows.STDDEVI + rows.STDDEVC) / rows.PERSPVALUE
        a = (1 - m) / v**2 - m
        return rows.RATE @ stats.beta.sf(x / rows.EXPVALUE, a, a * (1 - m) / m)

    fit = to.MarketCurve(
        quotes=[replace(q, per="event") for q in quotes([(10, 30), (80, 120)], f=f)]
    ).fit(market)
    assert (fit.coefficient, fit.exponent) == pytest.approx((0.9, 0.62), rel=1e-3)


def test_cheap_and_dear_quotes_are_named():
    offers = {"A": 1.0, "B": 1.2, "C": 1 / 1.2}
    given = [
        replace(q, name=name, premium=q.premium * k) for q in quotes() for name, k in offers.items()
    ]
    fit = to.MarketCurve(quotes=given).fit(MARKET)
    table = fit.to_frame()
    assert table.groupby("name").verdict.agg(set).to_dict() == {
        "A": {"fair"},
        "B": {"dear"},
        "C": {"cheap"},
    }
    assert table.difference[1] == pytest.approx(0.2, abs=1e-4)
    assert "+20.0%" in str(fit)
    assert [text.get_text() for text in fit.plot().legends[0].get_texts()][:3] == list(offers)


def test_a_recommended_layer_outside_the_quotes_is_warned_of(tmp_path):
    layer = to.ExcessOfLoss(retention=to.Range(2, 30, step=2), limit=200, premium=CURVE)

    def best(cap):
        years = to.SimulatedYears(years=5000)
        return to.optimize(
            to.Problem(
                MARKET,
                layer,
                objectives=["net_cost"],
                caps={"net_var": cap},
                method=years,
                confidence=0.9,
            )
        )

    with pytest.warns(to.DataWarning, match="200 xs 2 lies outside.*from 4 to 400"):
        best(44)
    found = best(70)
    assert found.treaty.retention >= 4
    found.save(tmp_path / "best.json")
    assert to.load(tmp_path / "best.json").treaty == found.treaty
    assert set(found.points[0].terms) == {"retention", "limit", "ceded_share", "premium"}


def test_quotes_on_other_lines_are_warned_of():
    curve = to.MarketCurve(
        quotes=[to.ExcessOfLoss(retention=5, limit=20, lines="fire", premium=6)], exponent=0.7
    )
    with pytest.warns(to.DataWarning, match="No quote is per claim on the same lines"):
        premium(curve, three_lines(), retention=5, limit=10, lines="motor")


def test_quotes_on_the_floor_do_not_pass_for_a_fit():
    curve = to.MarketCurve(
        quotes=[replace(q, premium=to.RateOnLine(rate=0.2)) for q in quotes()[2:]],
        minimum_rate_on_line=0.2,
    )
    with pytest.warns(to.DataWarning, match="do not settle"):
        premium(curve, retention=30, limit=20)


def test_an_unlimited_layer_has_a_price_only_if_the_integral_is_finite():
    with warnings.catch_warnings(action="ignore"):
        curve = to.MarketCurve(quotes=quotes(a=1.2, b=0.9))
        exact = 1.2 * RATE**0.9 * 50 ** (1 - 1.44) / 0.44
        assert premium(curve, retention=50) == pytest.approx(exact, rel=1e-3)
    with pytest.raises(to.InputError, match=r"so heavy a tail.*Give it a limit"):
        premium(CURVE, retention=50)
    with pytest.raises(to.InputError, match=r"minimum rate on line.*Give it a limit"):
        premium(replace(curve, minimum_rate_on_line=0.001), retention=50)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: to.MarketCurve(quotes=[]), "must be a list"),
        (lambda: to.MarketCurve(quotes=quotes()[:1] * 3), "give an exponent"),
        (
            lambda: to.MarketCurve(quotes=[to.ExcessOfLoss(retention=5)], exponent=1),
            "needs its premium",
        ),
        (lambda: to.MarketCurve(quotes=[to.StopLoss(retention=5, premium=1)]), "ExcessOfLoss"),
        (lambda: to.StopLoss(retention=5, premium=CURVE), "Only an excess of loss"),
        (
            lambda: CURVE.fit(MARKET.replace(severity=np.arange(1, 50))),
            "no loss reaches 300 xs 100",
        ),
    ],
)
def test_bad_curves_are_refused(make, message):
    with pytest.raises(to.InputError, match=message):
        make()
