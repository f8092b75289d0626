"""The best treaty, against enumeration, formulas and a linear programme written out in full."""

import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pandas as pd
import pytest
from companies import company, reference_table, three_lines, year_table
from markets import market, needs_shared
from scipy import optimize, sparse, stats

import treatyopt as to
from treatyopt._search.problem.trials import Trials

PRICE = to.ExpectedValue(loading=0.4)
LOGNORMAL = market(stats.lognorm(1.2), 12, 35, 30)
YEARS = to.SimulatedYears(years=10_000, seed=3)


@cache
def table():
    events = to.read_events(year_table(2000), years=2000)
    return company(*(to.Line(name=name, premium=12) for name in "abc"), events=events)


def layer(line, **terms):
    return to.ExcessOfLoss(lines=[line], per="event", **{"premium": PRICE} | terms)


def on_the_table(*treaties, cap=60, objectives=("net_cost",)):
    caps = {"capital_tvar": cap}
    programme = to.Programme(treaties=treaties)
    return to.Problem(table(), programme, objectives=objectives, caps=caps, confidence=0.95)


def discrete(**more):
    first = layer("a", retention=to.Range(2, 30, step=4), limit=to.Choice([10, 40, 160]))
    share = to.Range(0, 1, step=0.25)
    second = layer("b", retention=to.Range(5, 35, step=10), ceded_share=share)
    return on_the_table(first, second, **more)


@cache
def enumerated():
    """The cost and the risk of each of its programmes."""
    problem = discrete(objectives=("net_cost", "capital_tvar"))
    axes = [
        np.arange(a, b + s / 2, s) for (a, b), s in zip(problem.bounds, problem.steps, strict=True)
    ]
    return problem(list(itertools.product(*axes)))


def cheapest(cap):
    return enumerated()[enumerated()[:, 1] <= cap, 0].min()


def a_cap():
    return float(np.quantile(enumerated()[:, 1], 0.3))


def test_it_finds_the_best_of_all_and_the_worth_of_more_room():
    best = to.optimize(discrete(cap=a_cap()), seed=1)
    assert best.result.net_cost.value == pytest.approx(cheapest(a_cap()))
    assert (best.holdout, best.bound, best.rounded) == (None, None, None)
    (room,) = best.rooms
    assert room.binds
    assert room.gain == pytest.approx(cheapest(a_cap()) - cheapest(room.loosened))


def test_alternatives_keep_the_cap_and_are_nearly_as_good():
    best = to.optimize(discrete(cap=60), seed=1)
    assert best.alternatives
    for other in best.alternatives:
        assert other.treaty != best.treaty
        assert other.estimates["capital_tvar"].value <= 60
        assert other.estimates["net_cost"].value <= 1.05 * cheapest(60)


def test_a_slack_cap_does_not_bind_and_terms_go_to_their_bounds():
    best = to.optimize(discrete(cap=1000))
    assert not best.rooms[0].binds
    assert best.on_bounds == {"treaties.0.retention": "high", "treaties.1.ceded_share": "low"}
    assert "does not bind" in best.summary()


def one_storm(treaty, caps):
    """A loss of 120 comes once in 20 years, so the capital moves in jumps."""
    rows = pd.DataFrame({"EventId": [1], "Rate": [0.05], "Loss": [120.0]})
    setting = company(to.Line(name="a", premium=10), events=to.read_events(rows, lines="a"))
    basis = {"horizon": 1, "ruin_at": "year_end", "method": YEARS}
    problem = to.Problem(setting, treaty, objectives=["net_cost"], caps=caps, **basis)
    return to.optimize(problem, workers=1)


@pytest.mark.parametrize(
    ("terms", "caps"),
    [
        ({"retention": to.Range(10, 120, step=10)}, {"capital_var": 30}),
        ({"retention": to.Choice([10, 120])}, {"solvency_ratio": 1}),
        ({"retention": to.Choice([10, 120])}, {"insurer_ruin": 0.01}),
        ({"retention": 10, "ceded_share": to.Range(0, 1, step=1)}, {"capital_tvar": 60}),
        ({"retention": to.Range(10, 20)}, {"capital_var": 60}),  # it forces the whole purchase
    ],
)
def test_a_cap_binds_however_far_away_the_better_treaty_lies(terms, caps, tmp_path):
    best = one_storm(layer("a", limit=110, **terms), caps)
    (room,) = best.rooms
    assert (room.binds, room.gain) == (True, 0)
    assert room.gain_without == pytest.approx(best.result.net_cost.value)
    best.save(tmp_path / "best.json")
    assert "binds: without it" in " ".join(str(to.load(tmp_path / "best.json")).split())


def test_of_two_caps_only_the_one_in_the_way_binds():
    best = one_storm(
        layer("a", limit=110, retention=to.Range(10, 120, step=10)),
        {"capital_var": 30, "capital_tvar": 90},
    )
    assert [room.binds for room in best.rooms] == [True, False]


def test_it_says_how_close_it_came():
    with pytest.raises(to.NoFrontError, match=f"{enumerated()[:, 1].min():.4g}.*closest"):
        to.optimize(discrete(cap=-50))


def test_it_takes_one_objective():
    with pytest.raises(to.InputError, match="trace_front"):
        to.optimize(discrete(objectives=("net_cost", "capital_tvar")))


def test_a_discrete_front_is_on_the_true_one():
    front = to.trace_front(discrete(cap=1000, objectives=("net_cost", "capital_tvar")), points=8)
    found = front.to_frame()
    assert len(found) >= 6
    assert found.capital_tvar.min() == pytest.approx(enumerated()[:, 1].min())
    assert found.net_cost.tolist() == pytest.approx(
        [cheapest(c + 1e-9) for c in found.capital_tvar], rel=0.01
    )
    between = front.best("net_cost", caps={"capital_tvar": a_cap()})
    assert between.estimates["net_cost"].value == pytest.approx(cheapest(a_cap()), rel=0.01)


def test_three_objectives_reach_their_ends():
    problem = discrete(cap=1000, objectives=("net_cost", "capital_tvar", "insurer_profit_sd"))
    found = to.trace_front(problem, points=10).to_frame()
    assert [found.net_cost.min(), found.capital_tvar.min()] == pytest.approx(
        enumerated().min(axis=0)
    )


def test_a_closed_form_and_its_round_terms():
    # With exponential claims, the ruin of a retained share k is (k / c) exp(-(1/k - 1/c) u).
    def ruin(share):
        kept, income = 1 - share, 1.3 - 1.4 * share
        return kept / income * math.exp(-(1 / kept - 1 / income) * 20)

    share = to.QuotaShare(ceded_share=to.Range(0, 0.5), premium=PRICE)
    setting = market(stats.expon(), 1, 1.3, 20)
    best = to.optimize(
        to.Problem(setting, share, objectives=["net_cost"], caps={"insurer_ruin": 0.004})
    )
    exact = optimize.brentq(lambda a: ruin(a) - 0.004, 0, 0.5)
    assert best.treaty.ceded_share == pytest.approx(exact, rel=1e-3)
    assert best.rounded.treaty.ceded_share == math.ceil(exact * 100) / 100
    assert "Rounding costs" in best.summary()


def test_best_searches_between_the_traced_points():
    open_layer = to.ExcessOfLoss(retention=to.Range(2, 60), premium=PRICE)
    problem = to.Problem(LOGNORMAL, open_layer, objectives=["net_cost", "net_tvar"])
    front = to.trace_front(problem, points=2, generations=1)
    point = front.best("net_cost", caps={"net_tvar": 50})
    exact = optimize.brentq(lambda r: problem([r])[1] - 50, 2, 60)
    assert point.estimates["net_tvar"].value <= 50
    assert point.treaty.retention == pytest.approx(exact, rel=0.01)


def sliced(price=PRICE):
    edges = [(2, 3), (5, 10), (15, 30), (45, 500)]
    share = {"ceded_share": to.Range(0, 1), "premium": price}
    return [
        to.Tower(layers=[layer(x, retention=r, limit=w, **share) for r, w in edges]) for x in "ab"
    ]


def test_shares_are_solved_exactly():
    problem = on_the_table(*sliced(), cap=a_cap())
    best = to.optimize(problem)
    years = to.evaluate(table(), problem.treaty(np.ones(8))).years()
    ceded = years.filter(like="ceded_").to_numpy()
    # Rockafellar and Uryasev's own form: shares, a level, and each year's excess over it.
    effects = np.column_stack([1.4 * ceded.mean(axis=0) - ceded, -np.ones(2000)])
    rows = sparse.vstack(
        [sparse.hstack([effects, -sparse.eye(2000)]), np.r_[np.zeros(8), 1, np.full(2000, 0.01)]]
    )
    costs, bounds = np.r_[0.4 * ceded.mean(axis=0), np.zeros(2001)], [(0, 1)] * 8 + [(None, None)]
    full = optimize.linprog(
        costs, rows, np.r_[36 - years.gross, a_cap()], bounds=bounds + [(0, None)] * 2000
    )
    assert best.bound <= full.fun + 1e-7 <= best.result.net_cost.value + 2e-7
    assert best.result.net_cost.value == pytest.approx(best.bound, rel=1e-3)
    assert best.result.capital_tvar.value <= a_cap()


def test_no_bound_is_claimed_where_the_loss_is_not_linear():
    share = to.Range(0, 1)
    dear = layer("a", retention=5, ceded_share=share, premium=to.Variance(loading=0.01))
    first = to.QuotaShare(ceded_share=share, premium=PRICE)
    for treaties in ([dear], [first, layer("a", retention=5, ceded_share=share)]):
        assert to.optimize(on_the_table(*treaties, cap=1000)).bound is None


@needs_shared
def test_the_reference_slices():
    table = reference_table()
    best = to.optimize(table["problem"](table["company"], table["slices"](table["known"]["edges"])))
    assert best.bound <= table["known"]["slices_net_cost"] <= best.result.net_cost.value
    assert best.result.net_cost.value <= 1.001 * best.bound


def test_the_best_shape_bounds_a_tower_at_the_same_prices():
    tower = to.Tower(
        layers=[layer("a", retention=3, limit=30, premium=99), layer("b", retention=3, limit=9)]
    )
    shape = to.best_shape(
        table(), loading={"a": 0.4, "b": 0.4, "c": 0.6}, tower=tower, confidence=0.95, slices=8
    )
    own, best = shape.tower.estimates, shape.optimum.result
    ceded = to.evaluate(table(), tower).expected_ceded.value
    assert own["net_cost"].value == pytest.approx(0.4 * ceded)
    assert best.capital_tvar.value <= own["capital_tvar"].value + 1e-2
    assert shape.gap.value == pytest.approx(own["net_cost"].value - best.net_cost.value)
    assert shape.gap.value > 0.5 * own["net_cost"].value
    assert len(shape.plot().axes) == 3
    assert f"{shape.gap.value:.4g} more" in " ".join(shape.summary().split())
    with pytest.raises(to.NoFrontError, match="The least is"):
        to.best_shape(table(), loading=0.4, capital_tvar=-100, slices=3)


def simulated():
    cat = {"lines": ["storm", "motor"], "per": "event", "premium": PRICE}
    open_layer = to.ExcessOfLoss(retention=to.Range(5, 80), limit=to.Range(20, 100), **cat)
    return to.Problem(
        three_lines(), open_layer, objectives=["net_cost"], caps={"capital_tvar": 75}, method=YEARS
    )


@cache
def on_simulated_years():
    return to.optimize(simulated(), workers=1)


def test_the_winner_is_reported_on_fresh_years():
    best = on_simulated_years()
    own, fresh = best.result.capital_tvar, best.holdout.capital_tvar
    assert best.result.method == YEARS != best.holdout.method
    assert fresh == best.fresh["capital_tvar"] != own
    assert own.value <= 75
    assert fresh.value <= 75 + 3 * fresh.error


def test_the_result_does_not_depend_on_who_does_the_work():
    with ThreadPoolExecutor(3) as pool:
        assert to.optimize(simulated(), executor=pool) == on_simulated_years()


def test_it_is_saved_and_pickled_whole(tmp_path):
    best = on_simulated_years()
    best.save(tmp_path / "best.json")
    for again in (to.load(tmp_path / "best.json"), pickle.loads(pickle.dumps(best))):
        assert again == best
        assert again.holdout.capital_tvar == best.holdout.capital_tvar
        assert again.summary() == best.summary()


@pytest.mark.parametrize("damage", [b"", b"12 [1, [[[0.0, 0"])
def test_an_interrupted_search_goes_on_where_it_was(tmp_path, monkeypatch, damage):
    expected, real, calls, most = on_simulated_years(), Trials.__call__, [], [math.inf]

    def counted(*arguments, **keywords):
        calls.append(1)
        if len(calls) > most[0]:
            raise KeyboardInterrupt
        return real(*arguments, **keywords)

    monkeypatch.setattr(Trials, "__call__", counted)
    to.optimize(simulated(), workers=1)
    whole = len(calls)
    most[0] = whole + 0.8 * whole
    with pytest.raises(KeyboardInterrupt):
        to.optimize(simulated(), workers=1, folder=tmp_path)
    (journal,) = tmp_path.iterdir()
    journal.write_bytes(journal.read_bytes() + damage)
    calls.clear()
    assert to.optimize(simulated(), workers=1, folder=tmp_path) == expected
    assert len(calls) < 0.5 * whole
    assert not journal.exists()


def test_a_search_by_simulation_runs_on_stored_years_where_it_can():
    annual = to.ExcessOfLoss(
        retention=to.Choice([5, 10]), limit=20, reinstatements=1, premium=PRICE
    )
    for horizon, method in ((1, "SimulatedYears"), (math.inf, "MonteCarlo")):
        problem = to.Problem(
            market(stats.expon(scale=4), 1, 9, 2),
            annual,
            objectives=["insurer_ruin"],
            horizon=horizon,
        )
        assert to.optimize(problem).assumptions["Method"].startswith(method)
