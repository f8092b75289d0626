"""A panel, against the reference, the two-party grid, closed forms and plain loops."""

import math
from collections import Counter

import numpy as np
import pandas as pd
import plain_panel
import pytest
from companies import (
    FIRE,
    MOTOR,
    STORM,
    reference_cases,
    reference_panel,
    reference_programme,
    year_table,
)
from markets import agree, market
from scipy import integrate, stats

import treatyopt as to

YEARS = to.SimulatedYears(years=40_000, seed=3)
STORMS = pd.DataFrame({"EventId": [1, 2, 3], "Rate": [0.5, 0.1, 0.02], "Loss": [6, 30, 90]})
BOOK = to.Line(name="other", premium=25, expense_ratio=0.1, attritional=stats.gamma(25, scale=0.2))
PANEL = to.Market(
    lines=[FIRE, MOTOR, STORM],
    events=to.read_events(STORMS, lines={"storm": 1, "motor": 0.1, "other": 1.5}),
    correlation={("fire", "motor"): 0.3, ("fire", "other"): 0.5},
    insurer=to.Party(capital=30),
    reinsurers={"A": to.Party(capital=60), "B": to.Party(capital=70, book=[BOOK])},
)
HALVES = {"A": 0.5, "B": 0.5}


def cat(**terms):
    given = {"retention": 10, "limit": 80, "premium": 6, "placement": HALVES} | terms
    return to.ExcessOfLoss(lines=["storm", "motor"], per="event", **given)


def evaluate(treaty, setting=PANEL, **basis):
    return to.evaluate(setting, treaty, **{"horizon": 1, "method": YEARS} | basis)


@pytest.mark.parametrize("case", reference_cases("panel"))
def test_the_reference_cases(case):
    basis = {"ruin_at": case.get("ruin_at", "any_time"), "method": to.SimulatedYears(years=200_000)}
    result = evaluate(reference_programme(case), reference_panel(), **basis)
    for name, (value, error) in case["results"].items():
        found = getattr(result, name)
        assert abs(found.value - value) <= 4 * math.hypot(found.error, error), name


@pytest.mark.parametrize("cost", [0.5, 4])  # with the second, the reinsurers run dry
def test_two_halves_of_a_reinsurer_are_the_two_party_grid(cost):
    whole = market(stats.gamma(2, scale=1.5), 4, 16, 14, 4, cost)
    half = to.Party(capital=2, fixed_cost=cost / 2)
    layer = {"retention": 4, "limit": 10, "ceded_share": 0.6, "premium": 1.8}
    grid = to.evaluate(whole, to.ExcessOfLoss(**layer), horizon=2.5, method=to.Grid())
    halves = whole.replace(reinsurer=None, reinsurers={"A": half, "B": half})
    years = to.SimulatedYears(years=300_000)
    panel = to.evaluate(
        halves, to.ExcessOfLoss(**layer, placement=HALVES), horizon=2.5, method=years
    )
    for name in ("insurer_ruin", "reinsurer_ruin", "reinsurer_standalone_ruin"):
        assert agree(getattr(grid, name), getattr(panel, name), 4)
    one = whole.replace(reinsurer=None, reinsurers={"A": whole.reinsurer})
    named = to.evaluate(one, to.ExcessOfLoss(**layer, placement={"A": 1}), horizon=2.5)
    assert named.insurer_ruin == grid.insurer_ruin


@pytest.mark.parametrize("ruin_at", ["any_time", "year_end"])
@pytest.mark.parametrize("horizon", [1, 2])
def test_every_rule_against_plain_loops(horizon, ruin_at):
    # A last small loss makes each year known by its total, since the years are taken shuffled.
    marks = [(year, 363, 9000 + year, "a", year * 1e-6) for year in range(1, 401)]
    rows = year_table(400, seed=5)
    rows = pd.concat([rows, pd.DataFrame(marks, columns=rows.columns)])
    events = to.read_events(rows, years=400)
    setting = to.Market(
        lines=[to.Line(name="a", premium=16, attritional=3), to.Line(name="b", premium=12)],
        events=events,
        insurer=to.Party(capital=12),
        reinsurers={
            "A": to.Party(capital=6, fixed_cost=0.2),
            "B": to.Party(capital=14, book=[to.Line(name="c", premium=10, expense_ratio=0.1)]),
        },
    )
    scale = to.SlidingScale(provisional=0.2, points=[(0.5, 0.3), (1, 0.1)])
    share = to.QuotaShare(lines=["a"], ceded_share=0.25, premium=scale)
    layer = to.ExcessOfLoss(
        per="event", retention=5, limit=10, reinstatements=1, reinstatement_rate=1, brokerage=0.1,
        premium={"A": 3, "B": to.RateOnLine(rate=0.2)}, placement={"B": 0.8, "A": "rest"},
    )  # fmt: skip
    programme = to.Programme(treaties=[share, layer], placement={"A": 0.7, "B": 0.3})
    method = to.SimulatedYears(years=400)
    result = evaluate(programme, setting, horizon=horizon, ruin_at=ruin_at, method=method)
    table = result.reinsurers()
    found = [result.insurer_ruin.value, result.reinsurer_ruin.value]
    found += table[["ruin", "shortfall", "unpaid"]].to_numpy().ravel().tolist()
    totals, years = rows[rows.Line != "c"].groupby("Year").Loss.sum() + 3, []
    for gross in result.years().gross:
        days = rows[rows.Year == (totals - gross).abs().idxmin()].groupby("Day")
        years.append(
            [
                ((day - 0.5) / 365, Counter(dict(zip(e.Line, e.Loss, strict=True))))
                for day, e in days
            ]
        )
    paths = [years[first : first + horizon] for first in range(0, 400, horizon)]
    expected = np.mean([plain_panel.path(each, ruin_at == "year_end") for each in paths], axis=0)
    assert expected.min() > 0
    assert found == pytest.approx(expected.tolist(), rel=1e-5)
    assert table.premium.tolist() == pytest.approx([0.7 * 3.2 + 0.6, 0.3 * 3.2 + 1.6])
    assert table.profit.sum() == pytest.approx(result.reinsurer_profit.value)


def test_books_leave_the_insurers_years_as_they_were():
    own = to.read_events(STORMS, lines={"storm": 1, "motor": 0.1})
    safe = to.Party(capital=math.inf)
    plain = PANEL.replace(
        events=own, correlation={("fire", "motor"): 0.3}, reinsurers=None, reinsurer=safe
    )
    safe_panel = PANEL.replace(reinsurers={"A": safe, "B": to.Party(capital=math.inf, book=[BOOK])})
    for ruin_at in ("any_time", "year_end"):
        alone, shared = (
            evaluate(cat(placement=None), plain, ruin_at=ruin_at),
            evaluate(cat(), safe_panel, ruin_at=ruin_at),
        )
        assert (alone.capital_var, alone.insurer_ruin) == (shared.capital_var, shared.insurer_ruin)
    assert evaluate(cat()).insurer_ruin.value > evaluate(cat(), safe_panel).insurer_ruin.value


def test_a_table_may_hit_only_a_book_and_a_curve_sees_only_the_insurers_losses():
    tables = [PANEL.events, to.read_events(STORMS, lines="other")]
    quote = cat(placement=None)
    curve = to.MarketCurve(quotes=[quote], exponent=0.7)
    result = evaluate(cat(premium={"A": curve, "B": 4}), PANEL.replace(events=tables))
    assert result.premium == pytest.approx(5)
    assert result.reinsurers().ruin["B"] > evaluate(cat()).reinsurers().ruin["B"]


def test_exposure_and_capital_follow_from_the_years():
    result = evaluate(cat(placement={"A": 0.25, "B": 0.75}))
    table, owed = result.reinsurers(), 0.25 * result.years().ceded
    assert table.largest_exposure["A"] == pytest.approx(owed.max())
    assert table.exposure["A"] == pytest.approx(np.quantile(owed, 0.995, method="inverted_cdf"))
    assert table.capital_added["A"] == pytest.approx(table.exposure["A"] - 1.5)
    assert table.return_on_capital["A"] == pytest.approx(
        (1.5 - owed.mean()) / table.capital_added["A"]
    )


def test_a_small_treaty_adds_its_mean_loss_at_the_books_quantile():
    # Under a Gaussian copula, the insurer's losses given the book's have a known law.
    laws = stats.gamma(4, scale=10), stats.gamma(25, scale=800)
    fire = to.Line(name="a", premium=50, attritional=laws[0])
    book = to.Line(name="b", premium=25_000, attritional=laws[1])
    setting = to.Market(
        lines=[fire],
        correlation={("a", "b"): 0.6},
        insurer=to.Party(capital=10),
        reinsurers={"B": to.Party(capital=1e5, book=[book])},
    )
    table = evaluate(to.QuotaShare(ceded_share=0.01, premium=0), setting).reinsurers()
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    given = laws[0].isf(stats.norm.sf(0.6 * stats.norm.isf(0.005) + 0.8 * nodes))
    expected = 0.01 * given @ weights / weights.sum()
    assert abs(table.capital_added["B"] - expected) < 3 * table.capital_added_error["B"]
    assert table.capital_added_error["B"] < 0.3 * expected


@pytest.mark.parametrize("ruin_at", ["any_time", "year_end"])
def test_a_rating_gives_a_capital_with_just_that_default_probability(ruin_at):
    found = to.implied_capital(PANEL, "B", default_probability=0.01, ruin_at=ruin_at, method=YEARS)
    rated = PANEL.replace(
        reinsurers={**PANEL.reinsurers, "B": to.Party(capital=found.value, book=[BOOK])}
    )
    table = evaluate(cat(placement={"A": 1}), rated, ruin_at=ruin_at).reinsurers()
    assert table.ruin["B"] == pytest.approx(0.01, abs=1e-4)


def test_a_rating_against_the_quantile_of_its_book():
    quiet = PANEL.replace(events=to.read_events(STORMS, lines="storm"))
    found = to.implied_capital(
        quiet.replace(reinsurers={"B": to.Party(capital=0, fixed_cost=18, book=[BOOK])}),
        "B",
        default_probability=0.005,
    )
    assert abs(found.value - (stats.gamma(25, scale=0.2).isf(0.005) - 4.5)) < 4 * found.error


def test_the_range_of_the_deal_against_its_closed_form():
    safe = PANEL.replace(reinsurers={**PANEL.panel, "A": to.Party(capital=math.inf)})
    result = evaluate(cat(placement={"A": 1}), safe)
    years, deal = result.years(), result.deal_range(insurer=0.1, reinsurer=0.04)
    gross, net, ceded = (
        np.quantile(years[k], 0.995, method="inverted_cdf") for k in ("gross", "net", "ceded")
    )
    least, most = (
        (years.ceded.mean() + 0.04 * ceded) / 1.04,
        (years.ceded.mean() + 0.1 * (gross - net)) / 1.1,
    )
    assert [deal.least.value, deal.most.value] == pytest.approx([least, most])
    assert deal.bargain.value == pytest.approx((least + most) / 2, rel=1e-4)
    assert "Both gain" in str(deal)
    uneven = evaluate(cat(premium={"A": 13, "B": 1})).deal_range(insurer=0.1, reinsurer=0.01)
    assert "within the range. As it is shared, B gets too little" in uneven.in_words()
    none = result.deal_range(insurer=0.02, reinsurer={"A": 0.15, "B": 0.1})
    assert (none.bargain, "no premium at which both gain" in str(none)) == (None, True)


def test_each_side_just_breaks_even_at_its_end_of_the_range():
    terms = {"reinstatements": 1, "reinstatement_rate": 1, "brokerage": 0.1}
    deal = evaluate(cat(**terms)).deal_range(insurer=0.1, reinsurer=0.05)
    prices = {name: 2 * least.value for name, least in deal.by_reinsurer.items()}
    assert evaluate(
        cat(**terms, premium=prices)
    ).reinsurers().return_on_capital.tolist() == pytest.approx([0.05] * 2)
    assert evaluate(
        cat(**terms, premium=deal.most.value)
    ).cost_of_capital_saved.value == pytest.approx(0.1)


def test_a_search_moves_a_placement_under_a_cap_on_one_reinsurer(tmp_path):
    open_one = cat(premium={"A": 7, "B": 5}, placement={"A": to.Range(0, 1, step=0.1), "B": "rest"})
    caps = {"reinsurers.B.unpaid": 0.3}
    problem = to.Problem(
        PANEL, open_one, objectives=["net_cost"], caps=caps, horizon=1, method=YEARS
    )
    best = to.optimize(problem)
    unpaid = [
        evaluate(cat(premium={"A": 7, "B": 5}, placement={"A": k / 10, "B": "rest"}))
        .reinsurers()
        .unpaid["B"]
        for k in range(11)
    ]
    least = next(k for k, each in enumerate(unpaid) if each <= 0.3) / 10
    assert (0 < least < 1, dict(best.treaty.placement)) == (
        True,
        pytest.approx({"A": least, "B": 1 - least}),
    )
    best.save(tmp_path / "best.json")
    assert to.load(tmp_path / "best.json").treaty == best.treaty


def test_a_front_sets_the_insurers_return_against_a_reinsurers():
    names = ["return_on_capital", "reinsurers.B.return_on_capital"]
    treaty = cat(premium={"A": 6, "B": to.Range(4, 10)})
    problem = to.Problem(PANEL, treaty, objectives=names, horizon=1, method=YEARS)
    table = to.trace_front(problem, points=4, generations=2).to_frame().sort_values("premium")
    assert table.premium.iloc[[0, -1]].tolist() == pytest.approx([5, 8], rel=0.02)
    assert table[names[0]].is_monotonic_decreasing
    assert table[names[1]].is_monotonic_increasing


@pytest.mark.parametrize("step", [None, 0.05])
@pytest.mark.parametrize("last", ["rest", (0, 1), (0.1, 0.2)])
def test_every_point_of_an_open_placement_adds_up_within_its_ranges(last, step):
    panel = PANEL.replace(reinsurers={**PANEL.panel, **dict.fromkeys("CD", to.Party(capital=9))})
    spans = {"A": (0.2, 0.5), "B": (0, 0.6)} | ({} if last == "rest" else {"D": last})
    placement = {"C": 0.2, "D": "rest"} | {k: to.Range(*v, step=step) for k, v in spans.items()}
    problem = to.Problem(panel, cat(placement=placement), objectives=["net_cost"])
    low, high = np.array(problem.bounds).T
    for part in np.random.default_rng(0).choice([0, 0.1, 0.5, 0.77, 1], (60, len(low))):
        shares = problem.treaty(low + part * (high - low)).placement
        assert (sum(shares.values()), shares["C"]) == (pytest.approx(1), 0.2)
        assert all(a <= shares[name] <= b for name, (a, b) in ({"D": (0, 1)} | spans).items())
        assert not step or all(round(share / step, 9).is_integer() for share in shares.values())


def test_the_cheapest_reinsurers_get_their_largest_lines():
    panel = PANEL.replace(reinsurers={**PANEL.panel, "C": to.Party(capital=9)})
    placement = dict.fromkeys("ABC", to.Range(0.1, 0.5, step=0.1))
    treaty = cat(premium={"A": 7, "B": 5, "C": 6}, placement=placement)
    best = to.optimize(to.Problem(panel, treaty, objectives=["net_cost"], method=YEARS))
    assert dict(best.treaty.placement) == {"A": 0.1, "B": 0.5, "C": 0.4}
    assert best.treaty not in [each.treaty for each in best.alternatives]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cat(placement={"A": 0.6, "B": 0.3}), "adds up to 0.9, and must come to 1"),
        (lambda: cat(placement={"A": 0.6, "B": 0.6}), "adds up to 1.2"),
        (lambda: cat(placement={"A": 60, "B": 40}), "placement.A must be"),
        (lambda: cat(placement={"A": to.Range(0.2, 0.6), "B": 0.5}), "cannot move"),
        (lambda: cat(placement=dict.fromkeys("AB", to.Range(0, 0.4))), "adds up to at most 0.8"),
        (lambda: cat(placement=dict.fromkeys("AB", to.Choice([0, 0.7]))), "Ranges with no step"),
        (lambda: cat(placement=dict.fromkeys("AB", to.Range(0, 1, step=0.3))), "one step"),
        (lambda: to.Problem(PANEL, to.QuotaShare), "Write it out"),
        (
            lambda: evaluate(cat(placement={"A": 0.5, "C": 0.5})),
            "reinsurer 'C', which is not there",
        ),
        (lambda: evaluate(cat(placement=None)), "has no placement"),
        (lambda: evaluate(cat(premium={"A": 3})), "a share for 'B', but no price"),
        (lambda: evaluate(to.QuotaShare(lines=["other"], ceded_share=0.1, premium=1)), "own book"),
        (lambda: evaluate(cat(), market(stats.expon(), 1, 2, 3, 4)), "names the line"),
        (lambda: evaluate(cat(), horizon=math.inf).insurer_ruin, "Give a horizon"),
        (lambda: evaluate(cat()).both_ruined, "with a panel"),
        (lambda: evaluate(cat()).gradient("reinsurers.C.ruin"), "not there"),
        (lambda: evaluate(cat()).gradient("reinsurers.A.default"), "reinsurers.NAME.FIGURE"),
        (lambda: evaluate(cat()).deal_range(insurer=8, reinsurer=0.1), "0.08 for 8%"),
        (lambda: PANEL.replace(reinsurer=to.Party(capital=1)), "cannot go with reinsurers"),
        (lambda: PANEL.replace(insurer=to.Party(capital=1, book=[BOOK])), "cannot have a book"),
        (lambda: to.implied_capital(PANEL, "A", default_probability=0.01), "with a book"),
        (
            lambda: to.implied_capital(
                PANEL, "B", default_probability=1e-6, method=to.SimulatedYears(years=1000)
            ),
            "Use more",
        ),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(to.InputError, match=message):
        make()


def test_small_claims_elsewhere_do_not_move_a_shortfall():
    storm = pd.DataFrame({"EventId": [1], "Rate": [0.05], "Loss": [120]})
    book = to.Line(name="book", premium=1000, attritional=990)
    glass = to.Line(
        name="glass", premium=1e-3, severity=stats.uniform(0, 2e-6), arrivals=to.Poisson(rate=50)
    )
    cover = to.ExcessOfLoss(lines=["storm"], per="event", retention=10, limit=110, premium=8)
    shortfalls = []
    for others in ([], [glass]):
        setting = to.Market(
            lines=[to.Line(name="storm", premium=30), *others],
            events=to.read_events(storm, lines="storm"),
            insurer=to.Party(capital=30),
            reinsurers={"A": to.Party(capital=40, book=[book])},
        )
        shortfalls.append(evaluate(cover, setting).reinsurers().shortfall["A"])
    # At the first storm, at time t, it has 40 + 18 t against the 110 that it owes.
    expected = integrate.quad(lambda t: (70 - 18 * t) * stats.expon(scale=20).pdf(t), 0, 1)[0]
    assert shortfalls[0] == pytest.approx(shortfalls[1], rel=1e-6)
    assert shortfalls[0] == pytest.approx(expected, rel=0.07)


def test_a_reinsurer_with_no_share_changes_nothing():
    idle = PANEL.replace(reinsurers={**PANEL.panel, "C": to.Party(capital=0, fixed_cost=5)})
    for name in ("reinsurer_ruin", "reinsurer_standalone_ruin", "reinsurer_profit", "capital_var"):
        assert getattr(evaluate(cat(), idle), name) == getattr(evaluate(cat()), name)
    assert evaluate(cat(), idle).reinsurers().ruin["C"] == 1


def test_one_portfolio_needs_no_horizon_for_what_is_not_ruin(tmp_path):
    parties = dict.fromkeys("AB", to.Party(capital=30))
    setting = market(stats.gamma(5), 1, 15, 40, 8).replace(reinsurer=None, reinsurers=parties)
    result = to.evaluate(setting, to.QuotaShare(ceded_share=0.3, premium=2, placement=HALVES))
    table = result.reinsurers()
    assert "ruin" not in table
    assert table.profit.tolist() == pytest.approx([0.25] * 2, abs=0.02)
    to.write_report(result, tmp_path)
    assert "over the horizon" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    placement = {"A": to.Range(0, 1, step=0.5), "B": "rest"}
    treaty = to.QuotaShare(ceded_share=0.3, premium={"A": 2, "B": 2.01}, placement=placement)
    own = to.Objective("paid", lambda result: result.premium)
    summary = " ".join(to.optimize(to.Problem(setting, treaty, objectives=[own])).summary().split())
    assert ": 30% quota share, placed 50% with A and 50% with B" in summary
    assert "wider" not in summary
