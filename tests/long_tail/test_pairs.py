"""Late payments, reserves and other risks, each beside the rest of the package."""

import math
import warnings

import numpy as np
import pandas as pd
import plain_profile
import pytest
from plain_long_tail import Year
from scipy import integrate, stats

import treatyopt as to

SURE, PAYMENTS = to.Party(capital=math.inf), [0.1, 0.2, 0.3, 0.25, 0.15]
FULL, LAW = to.IndexClause(), stats.lognorm(0.9)
YEARS = to.SimulatedYears(years=40_000)
LOADING = to.ExpectedValue(loading=0.3)


def motor(rate=3, **terms):
    usual = {"payments": PAYMENTS, "superimposed_inflation": 0.02, "premium": 8}
    return to.Line(name="motor", severity=LAW, arrivals=to.Poisson(rate=rate), **usual | terms)


def company(*lines, **arguments):
    usual = {"inflation": 0.05, "discount_rate": 0.03, "insurer": to.Party(capital=6)}
    usual |= {} if "reinsurers" in arguments else {"reinsurer": SURE}
    return to.Market(lines=lines or [motor()], **usual | arguments)


def layer(retention=2, limit=6, clause=FULL, **terms):
    terms = {"premium": LOADING} | terms
    return to.ExcessOfLoss(retention=retention, limit=limit, index_clause=clause, **terms)


def agree(first, second, errors=4):
    return abs(first.value - second.value) <= errors * math.hypot(first.error, second.error)


def recovered(market, treaty, claim):
    """Of one claim on the only line, by plain loops."""
    return Year(market, [[treaty]], 0.05, [0.03] * 9).cede(np.array([claim]), "claim")[1]


def test_with_the_defaults_no_number_changes():
    def figures(market):
        result = to.evaluate(market, layer(clause=None), horizon=1, method=YEARS)
        return result.capital_var.value, result.net_cost.value, result.insurer_ruin.value

    plain = company(motor(payments=[1], attritional=1), inflation=None, discount_rate=None)
    assert figures(plain.replace(inflation=0.05, discount_rate=0.03)) == figures(plain)
    late = plain.replace(lines=[motor(superimposed_inflation=0, attritional=1)])
    assert figures(late) == pytest.approx(figures(plain))


@pytest.mark.parametrize("clause", [None, FULL, to.IndexClause(at_settlement=True)], ids=str)
def test_the_grid_gives_both_ruins_under_an_indexed_layer(clause):
    market, treaty = company(reinsurer=to.Party(capital=5)), layer(clause=clause)
    grid = to.evaluate(market, treaty, horizon=2, method=to.Grid(rtol=5e-3))
    sizes = np.geomspace(1, 400, 1500)
    expected = integrate.simpson([recovered(market, treaty, x) * LAW.pdf(x) for x in sizes], sizes)
    assert grid.expected_ceded.value == pytest.approx(3 * expected, rel=1e-5)
    years = to.evaluate(market, treaty, horizon=2, method=to.SimulatedYears(years=100_000))
    for name in ("insurer_ruin", "reinsurer_ruin", "capital_var"):
        assert grid.quantity(name).kind == "grid"
        assert agree(grid.quantity(name), years.quantity(name)), name


def test_the_front_of_both_ruins_on_an_infinite_horizon():
    market = company(reinsurer=to.Party(capital=8))
    treaty = to.ExcessOfLoss(retention=to.Range(1, 4), index_clause=FULL, premium=LOADING)
    problem = to.Problem(market, treaty, method=to.Grid(rtol=0.02))
    front = to.trace_front(problem, points=3, generations=1, workers=1)
    best = front.best("reinsurer_ruin")
    paths = to.evaluate(market, best.treaty, method=to.MonteCarlo(rtol=0.02))
    assert agree(best.estimates["reinsurer_ruin"], paths.reinsurer_ruin)
    with pytest.raises(to.UnsupportedError, match="random inflation, annual terms"):
        _ = to.evaluate(market, layer(reinstatements=1), horizon=1, method=to.Grid()).insurer_ruin


@pytest.mark.parametrize(
    ("inflation", "earlier", "terms", "rtol"),
    [
        (0.05, [], {"limit": 4}, 2e-3),
        (stats.norm(0.05, 0.03), [], {"clause": None, "reinstatements": 0}, 0.02),
        (0.05, [to.QuotaShare(ceded_share=0.2, premium=1)], {"aggregate_deductible": 1}, 0.02),
        (0.05, [layer(1, 1, None, premium=1)], {"limit": 4}, 0.02),
    ],
)
def test_a_market_curve_prices_present_values(inflation, earlier, terms, rtol):
    """With an exponent of 1, a quote at 1.5 times its cost implies 1.5 times the claims."""
    market, dearer = (company(motor(rate), inflation=inflation) for rate in (3, 4.5))
    quote = layer(1, 20, premium=1.5 * to.evaluate(market, layer(1, 20)).expected_ceded.value)
    curve = to.MarketCurve(quotes=[quote], exponent=1)
    with warnings.catch_warnings(action="ignore", category=to.DataWarning):
        priced = to.Programme(treaties=[*earlier, layer(premium=curve, **terms)])
        premium = to.evaluate(market, priced, method=YEARS).premium - len(earlier)
    whole, before = (
        to.evaluate(
            dearer, to.Programme(treaties=own) if own else to.NoReinsurance()
        ).expected_ceded
        for own in ([*earlier, layer(**terms)], earlier)
    )
    assert premium == pytest.approx(whole.value - before.value, rel=rtol)


def test_a_panel_shares_the_present_values_and_can_fail():
    reinsurers = {"A": to.Party(capital=1.5), "B": to.Party(rating="BBB")}
    market = company(motor(reserves=to.Reserves(booked=20, cv=0.1)), reinsurers=reinsurers)
    adverse = to.AdverseDevelopment(retention=21, limit=5, premium=0.6)
    treaty = to.Programme(treaties=[layer(), adverse], placement={"A": 0.4, "B": 0.6})
    result = to.evaluate(market, treaty, horizon=1, ruin_at="year_end", method=YEARS)
    deficit = 0.4 * (result.years().ceded - result.premium) - 1.5
    assert result.quantity("reinsurers.A.ruin").value == pytest.approx((deficit > 0).mean())
    parts = result.capital_parts()
    assert parts.capital.sum() == pytest.approx(result.capital_var.value)
    assert parts.capital["failure", ""] > 0


def test_a_risk_profile_that_is_paid_late():
    fire = to.Line(name="fire", profile=plain_profile.profile(), payments=[0.5, 0.3, 0.2])
    surplus = to.Surplus(retention=4, surplus_lines=5, premium=to.CedingCommission(rate=0.3))
    treaty = to.Programme(treaties=[surplus, layer(0.02, 3)])
    market = company(fire, insurer=to.Party(capital=25))
    result = to.evaluate(market, treaty, method=to.SimulatedYears(years=5000))

    def ceded(claim, size):
        share = plain_profile.surplus_share(size, 4, 5)
        year = Year(
            market, [[to.QuotaShare(ceded_share=share)], [layer(0.02, 3)]], 0.05, [0.03] * 2
        )
        return year.cede(np.array([claim]), "claim")[1]

    years = result.years()
    assert result.expected_ceded.kind == "exact"
    assert abs(years.ceded.mean() - result.expected_ceded.value) < 4 * years.ceded.sem()
    top = 60 * np.dot([0.5, 0.3, 0.2], (1.05 / 1.03) ** np.arange(3))
    assert result.largest_net_claim.value == pytest.approx(top - ceded(60.0, 60.0))


def test_the_parts_of_the_capital_are_those_of_normal_laws():
    """For normal losses, a part is the capital times its covariance with the total."""
    lines = [
        to.Line(
            name="motor",
            premium=50,
            attritional=stats.truncnorm(-9, 9, 50, 3),
            reserves=to.Reserves(booked=200, outcome=stats.norm(200, 6)),
        )
    ]
    pairs = {("motor", "motor.reserves"): 0.5, ("motor.reserves", "assets"): -0.25}
    market = company(*lines, other_risks={"assets": stats.norm(0, 4)}, correlation=pairs)
    result = to.evaluate(market, to.NoReinsurance())
    sizes = np.array([3, 6, 4])
    covariances = (np.array([[1, 0.5, 0], [0.5, 1, -0.25], [0, -0.25, 1]]) * sizes).T @ np.diag(
        sizes
    )
    capital = stats.norm.ppf(0.995) * math.sqrt(covariances.sum())
    assert abs(result.capital_var.value - capital) < 4 * result.capital_var.error
    parts, expected = result.capital_parts(), capital * covariances.sum(axis=0) / covariances.sum()
    assert (abs(parts.capital - expected) < 4 * parts.capital_error).all()
    assert parts.capital.sum() == pytest.approx(result.capital_var.value)
    assert result.gross_var.value == pytest.approx(50 + 3 * 2.5758, abs=0.2)  # claims alone


def test_inflation_is_one_rate_for_all_lines_and_can_be_correlated():
    lines = [to.Line(name=name, premium=9, attritional=5, payments=[0, 1]) for name in "ab"]
    market = company(
        *lines,
        inflation=stats.norm(0.05, 0.02),
        other_risks={"bonds": stats.norm(0, 1)},
        correlation={("inflation", "bonds"): 0.6},
    )
    years = to.evaluate(market, to.NoReinsurance(), method=to.SimulatedYears(years=5000)).years()
    assert years.gross.tolist() == pytest.approx((10 * (1 + years.inflation) / 1.03).tolist())
    assert years.inflation.corr(years.other_risks) == pytest.approx(0.6, abs=0.03)
    assert market.expected_claims == pytest.approx(10 * 1.05 / 1.03)


def test_a_loss_portfolio_transfer_takes_the_reserves_away():
    """Its premium is paid from them, so it ruins no one on the way to the year's end."""
    bare = company(motor(attritional=1))
    market = bare.replace(lines=[motor(attritional=1, reserves=to.Reserves(booked=80, cv=0.2))])
    transfer = to.evaluate(
        market, to.AdverseDevelopment(retention=0, premium=80), horizon=1, method=YEARS
    )
    without = to.evaluate(bare, to.NoReinsurance(), horizon=1, method=YEARS)
    for name in ("insurer_ruin", "capital_var", "net_var", "insurer_profit"):
        assert transfer.quantity(name).value == pytest.approx(without.quantity(name).value), name


def test_the_mean_term_and_the_undiscounted_recoveries():
    line = to.Line(
        name="motor",
        premium=12,
        severity=[10],
        arrivals=to.Poisson(rate=1),
        payments=[0.3, 0.3, 0.4],
    )
    table = to.evaluate(company(line, inflation=0), layer(5, 4, None), method=YEARS).layers().loc[1]
    assert table.expected_recoveries == pytest.approx(1 / 1.03 + 3 / 1.03**2)
    assert table.mean_term == pytest.approx(1.75)
    assert abs(table.undiscounted_recoveries - 4) < 4 * table.undiscounted_recoveries_error


def test_a_gap_opens_as_claims_outgrow_a_layer_with_no_clause():
    line = to.Line(
        name="motor",
        premium=12,
        severity=stats.uniform(0, 10),
        arrivals=to.Poisson(rate=1),
        payments=[0, 0, 1],
    )
    market = company(line, inflation=0.1)
    assert to.evaluate(market, layer(2, 8)).gaps().empty
    (gap,) = to.evaluate(market, layer(2, 8, None)).gaps().itertuples()
    assert (gap.bottom, gap.top, gap.closed_by) == (
        pytest.approx(10 / 1.21),
        10,
        "2.1 xs 10 on motor",
    )
    largest = to.evaluate(market, layer(2, math.inf)).largest_net_claim
    assert largest.value == pytest.approx(2 * 1.21 / 1.03**2)


def test_past_claims_are_paid_in_the_pattern():
    past = to.Claims(amounts=[3, 9, 1], dates=[2023.5, 2024.2, 2024.7], period=(2023, 2025))
    market, treaty = company(), layer()
    years = to.evaluate(market, treaty, method=YEARS).as_if(claims=past).years
    assert years.ceded.tolist() == pytest.approx([recovered(market, treaty, x) for x in (3.0, 9.0)])


def test_a_search_chooses_a_clause_and_stacked_layers_share_it(tmp_path):
    market = company(motor(attritional=1, reserves=to.Reserves(booked=20, cv=0.2)))
    clauses = to.Choice([FULL, None, to.IndexClause(franchise=0.1)])
    tower = to.Tower(layers=[layer(2, 4, clauses), layer("stacked", 30, None)])
    adverse = to.AdverseDevelopment(retention=to.Range(20, 30, step=5), premium=LOADING)
    treaty, method = to.Programme(treaties=[tower, adverse]), to.SimulatedYears(years=4000)
    for objective, clause in (("net_cost", FULL), ("net_tvar", None)):
        best = to.optimize(
            to.Problem(market, treaty, objectives=[objective], method=method), workers=1
        )
        assert [cover.index_clause for cover in best.treaty.covers()[:2]] == [clause] * 2
        best.save(tmp_path / f"{objective}.json")
        assert to.load(tmp_path / f"{objective}.json").treaty == best.treaty


def test_reserves_take_a_bootstrap_as_it_comes():
    by_origin = np.array([[np.nan, 10, 20], [np.nan, 15, 30]]).reshape(2, 1, 3, 1)
    for outcome in (by_origin, [30, 45], pd.DataFrame({"ibnr": [45, 30]})):
        market = company(motor(reserves=to.Reserves(booked=35, outcome=outcome)))
        years = to.evaluate(market, to.NoReinsurance(), method=to.SimulatedYears(years=100)).years()
        assert set(years.reserve_development) == {-5, 10}


def with_a_tower(*layers, **arguments):
    return to.evaluate(company(**arguments), to.Tower(layers=layers))


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (lambda: motor(payments=[0.2, 0.6, 1]), "add up to 1.8.*cumulative"),
        (lambda: motor(payments=[20, 30, 50]), "divide them by 100"),
        (lambda: motor(payments=[0.2, 0.3]), "any tail in the last"),
        (lambda: motor(payments=[1.2, -0.2]), "none is negative"),
        (lambda: motor(superimposed_inflation=2), "0.04 for 4%"),
        (lambda: company(inflation=4), "0.04 for 4%"),
        (lambda: company(inflation=stats.norm(0.02, 1)), "in fractions"),
        (lambda: company(discount_rate=[0.02, 3]), "0.04 for 4%"),
        (lambda: company(other_risks={"motor": [1, 2]}), "Rename one"),
        (lambda: company(other_risks={"assets": stats.cauchy()}), "finite mean"),
        (lambda: company(correlation={("motor", "inflation"): 0.2}), "which is fixed"),
        (
            lambda: to.evaluate(company(other_risks={"assets": stats.norm(0, 8e6)}), layer()),
            "one unit",
        ),
        (lambda: to.evaluate(company(motor(payments=[1])), layer()), "Give a Line its `payments`"),
        (
            lambda: to.evaluate(company(), to.AdverseDevelopment(retention=5, premium=1)),
            "reserves=Reserves",
        ),
        (lambda: to.Reserves(booked=300, cv=7), "0.07 for 7%"),
        (lambda: to.Reserves(booked=300), "just one"),
        (lambda: to.Reserves(booked=300, outcome=stats.norm(0, 20)), "come to in all"),
        (lambda: to.IndexClause(franchise=10), "0.1 for 10%"),
        (lambda: layer(clause=True), "IndexClause()"),
        (
            lambda: with_a_tower(layer(2, 3), layer(9, 3, None)),
            "could overlap once they are indexed",
        ),
        (lambda: with_a_tower(layer(2, 3, None), layer("stacked", 3)), "shares the index clause"),
        (lambda: with_a_tower(layer(2, 3, None), layer(5, 3), inflation=-0.01), "prices can fall"),
        (
            lambda: to.evaluate(
                company(
                    motor(),
                    to.Line(name="fire", premium=5, severity=LAW, arrivals=to.Poisson(rate=1)),
                ),
                layer(reinstatements=1),
            ),
            "different patterns",
        ),
    ],
)
def test_mistakes_name_their_remedy(wrong, message):
    with pytest.raises(to.InputError, match=message):
        wrong()
