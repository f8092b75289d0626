"""The market's terms and quotes in study files."""

import math
import tomllib

import pytest
from markets import ROOT

import treatyopt as to
from treatyopt._files.study import read_study
from treatyopt._files.study_prices import Prices

SAMPLE = (ROOT / "tests" / "samples" / "terms_v2.toml").read_text()
INLINE = SAMPLE[SAMPLE.index("quotes = [") : SAMPLE.index("[treaties.Layer]")]
FROM_A_SHEET = SAMPLE.replace(INLINE, 'quotes = "quotes.csv"\n')


def study(folder, text, premium=4.5):
    (folder / "quotes.csv").write_text(f"Retention,Limit,Premium\n5,10,{premium}\n15,35,2.1\n")
    (folder / "study.toml").write_text(text)
    return read_study(folder / "study.toml")


@pytest.mark.parametrize("text", [SAMPLE, FROM_A_SHEET], ids=["inline", "sheet"])
def test_a_study_has_the_terms_that_python_has(text, tmp_path):
    plan = study(tmp_path, text)
    found = plan.run(1, None, tmp_path / "fronts")
    quotes = [
        to.ExcessOfLoss(retention=5, limit=10, premium=4.5),
        to.ExcessOfLoss(retention=15, limit=35, premium=2.1),
    ]
    curve = to.MarketCurve(quotes=quotes, minimum_rate_on_line=0.01)
    scale = to.SlidingScale(provisional=0.2, points=[(0.5, 0.3), (0.8, 0.1)])
    treaties = {
        "Layer": to.ExcessOfLoss(
            retention=6, limit=20, franchise=8, reinstatement_rates=[0, 1], premium=curve
        ),
        "Scale": to.QuotaShare(
            ceded_share=0.3, corridor_start=0.8, corridor_end=0.9, loss_ratio_cap=2, premium=scale
        ),
    }
    for name, treaty in treaties.items():
        expected = to.evaluate(plan.market, treaty).net_cost.value
        assert math.isclose(found.named[name].estimates["net_cost"].value, expected, rel_tol=1e-9)
    found.save(tmp_path / "result.json")
    assert to.load(tmp_path / "result.json") == found


def test_new_quotes_make_a_new_study(tmp_path):
    assert study(tmp_path, FROM_A_SHEET).fingerprint != study(tmp_path, FROM_A_SHEET, 5).fingerprint


def test_an_index_and_an_exposure_are_found_beside_the_study(tmp_path):
    (tmp_path / "claims.csv").write_text("Year,Loss\n2020,10\n2021,10\n2022,10\n")
    (tmp_path / "index.csv").write_text("Year,Index\n2020,100\n2021,125\n2022,150\n")
    exposure = "exposure = { 2020 = 1, 2021 = 2, 2022 = 2 }, to_year = 2022"
    past = f'{{ file = "claims.csv", index = "index.csv", last_year = 2021, {exposure} }}'
    claims = study(tmp_path, f"past_claims = {past}\n{SAMPLE}").past_claims[""]
    assert (claims.amounts.tolist(), dict(claims.exposure)) == ([15, 12], {2020: 0.5, 2021: 1})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            'premium = "market"',
            'premium = "markt"',
            "treaties.Layer.premium cannot be 'markt'.*market",
        ),
        ('premium = "market"', "premium = 3", "prices.market is not used"),
        ("= [0, 1]", "= [0, -1]", "treaties.Layer.reinstatement_rates must be"),
        ("[0.8, 0.1]]", "0.8]", "treaties.Scale.premium.points must be two or more pairs"),
        (
            '"quotes.csv"',
            '{ file = "quotes.csv", line = "a" }',
            "prices.market.quotes.line is not a known key",
        ),
    ],
)
def test_errors_name_the_key(old, new, message, tmp_path):
    with pytest.raises(to.InputError, match=message):
        study(tmp_path, FROM_A_SHEET.replace(old, new))


def test_a_study_gives_meanings_rows_and_terms(tmp_path):
    rows = "Stand;Priorität;Haftung;Prämie\nfest;5;10;4,5\nalt;5;10;4\nfest;15;35;2,1\n"
    (tmp_path / "angebote.csv").write_text(rows, encoding="utf-8")
    options = (
        'quotes.file = "angebote.csv"\nquotes.where = { Stand = "fest" }\n'
        'quotes.terms = { reinstatements = "unlimited" }\n'
        'quotes.columns = { "Priorit\\u00e4t" = "retention", Haftung = "limit", '
        '"Pr\\u00e4mie" = "premium" }\n'
    )
    table = tomllib.loads(f'type = "market_curve"\n{options}')
    quotes = Prices(tmp_path).price("price", table).quotes
    assert [(q.retention, q.limit, q.premium.amount) for q in quotes] == [
        (5, 10, 4.5),
        (15, 35, 2.1),
    ]
