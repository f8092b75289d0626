"""No holdout may repeat the periods of a year table."""

import pytest
from companies import company, year_table
from scipy import stats

import treatyopt as to

TABLE = to.read_events(year_table(200, lines=["storm"]), years=200)
STORM = {"name": "storm", "premium": 30}
CLAIMS = {"severity": stats.expon(), "arrivals": to.Poisson(rate=2)}
FIRE = to.Line(name="fire", premium=30, **CLAIMS)
MARKETS = {
    "alone": company(to.Line(**STORM), events=TABLE),
    "attritional": company(to.Line(**STORM, attritional=5), events=TABLE),
    "claims": company(to.Line(**STORM, **CLAIMS), events=TABLE),
    "two tables": company(to.Line(**STORM), events=[TABLE, TABLE]),
    "book": to.Market(
        lines=[FIRE],
        events=TABLE,
        insurer=to.Party(capital=30),
        reinsurers={"A": to.Party(capital=30, book=[to.Line(**STORM)])},
    ),
}


def best_in(market):
    price = to.ExpectedValue(loading=0.3)
    share = to.QuotaShare(ceded_share=to.Range(0, 1, step=0.5), premium=price)
    method = to.SimulatedYears(years=2000)
    problem = to.Problem(market, share, objectives=["capital_tvar"], method=method, confidence=0.8)
    return to.optimize(problem, workers=1)


@pytest.mark.parametrize("name", MARKETS)
def test_a_year_table_leaves_no_holdout(name, tmp_path):
    best = best_in(MARKETS[name])
    assert best.holdout is None
    assert (best.points[0].second_sample is None) == (name == "alone")
    assert any("every period of the year table" in note for note in best.notes)
    assert "fresh" not in str(best).lower()
    if name == "attritional":
        to.write_report(best, tmp_path)
        assert "fresh years" not in (tmp_path / "report.html").read_text().lower()


def test_without_one_the_holdout_is_new():
    best = best_in(company(to.Line(**STORM, attritional=stats.gamma(9)), FIRE))
    assert best.holdout.capital_tvar.value != best.result.capital_tvar.value
