"""Changing a treaty in Python, and the report of a result that was loaded."""

import math
import re

import pandas as pd
import pytest
from meeting_study import STUDY
from scipy import stats

import treatyopt as to

MARKET = to.Market(
    severity=stats.truncpareto(1.5, 80),
    arrivals=to.Poisson(rate=4),
    premium=30,
    insurer=to.Party(capital=30),
    reinsurer=to.Party(capital=math.inf),
)
LOW = to.ExcessOfLoss(retention=5, limit=5, premium=2, name="Low")
HIGH = to.ExcessOfLoss(retention="stacked", limit=20, premium=to.RateOnLine(rate=0.1))
SHARE = to.QuotaShare(ceded_share=0.2, premium=to.CedingCommission(rate=0.3), name="Share")
PROGRAMME = to.Programme(treaties=[SHARE, to.Tower(layers=[LOW, HIGH], name="Tower")])
CURVE = to.MarketCurve(quotes=[LOW, LOW.replace(retention=10, limit=30, premium=2.5)])


def test_a_cover_is_found_by_its_name_its_towers_or_its_number():
    assert PROGRAMME.replace("Low", limit=7).parts()[2].retention == 12  # it stays stacked
    assert PROGRAMME.replace("Tower", limit=9) == PROGRAMME.replace(3, limit=9) != PROGRAMME
    assert PROGRAMME.replace(name="Ours").name == "Ours"


def test_a_share_takes_its_part_of_any_premium():
    whole = to.evaluate(MARKET, PROGRAMME).layers().premium
    part = PROGRAMME.replace(2, ceded_share=0.8).replace(3, ceded_share=0.5)
    assert to.evaluate(MARKET, part).layers().premium.tolist() == pytest.approx(
        whole * [1, 0.8, 0.5]
    )
    assert LOW.replace(ceded_share=0.5, premium=3).premium == 3
    own = LOW.replace(premium={"A": 2, "B": to.RateOnLine(rate=0.3)}).replace(ceded_share=0.5)
    assert dict(own.premium) == {"A": 1, "B": to.RateOnLine(rate=0.3)}


@pytest.mark.parametrize(
    "price",
    [
        2,
        to.FlatPremium(amount=2),
        to.RateOnLine(rate=0.3),
        to.RateOnPremium(rate=0.05),
        to.ExpectedValue(loading=0.3),
        to.StandardDeviation(loading=0.2),
        to.Variance(loading=0.02),
        CURVE,
    ],
    ids=str,
)
def test_every_price_scales_with_its_reinstatements_and_can_be_saved(price, tmp_path):
    layer = LOW.replace(premium=price, reinstatements=1, reinstatement_rate=1)
    before, after = (to.evaluate(MARKET, each) for each in (layer, layer.scale_prices(1.15)))
    paid = [each.net_cost.value + each.expected_ceded.value for each in (before, after)]
    assert (after.premium, paid[1]) == pytest.approx((1.15 * before.premium, 1.15 * paid[0]))
    result = to.compare(MARKET, {"Dearer": after.treaty}, objectives=["net_cost"])
    result.save(tmp_path / "result.json")
    assert to.load(tmp_path / "result.json").named["Dearer"].treaty == after.treaty


def test_a_commission_is_not_scaled():
    assert PROGRAMME.scale_prices(2).prices() == [SHARE.premium, 4, to.RateOnLine(rate=0.2)]


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (lambda: PROGRAMME.replace("Lwo", limit=1), "number from 1 to 3"),
        (lambda: PROGRAMME.replace("Low", retension=1), "Did you mean 'retention'"),
        (lambda: PROGRAMME.replace(retention=1), "Say which cover"),
        (lambda: PROGRAMME.replace("Low", ceded_share=80), "ceded_share"),
        (lambda: LOW.replace(ceded_share=0).replace(premium=1).replace(ceded_share=1), "for 100%"),
        (lambda: LOW.scale_prices(15), "1.15 for 15%"),
    ],
)
def test_mistakes_name_their_remedy(wrong, message):
    with pytest.raises(to.InputError, match=message):
        wrong()


SWEPT = '\n[sweep.grid]\n"insurer.capital" = [24, 30]\n'
LONE = re.sub(r"(?s)\[treaties\.Expiring\].*?(?=\[treaties\.Searched)", "", STUDY)


@pytest.mark.parametrize(
    "text", [STUDY, LONE.replace("treaties.Searched", "treaty"), STUDY + SWEPT], ids=len
)
def test_a_loaded_result_and_its_study_give_the_whole_report(text, tmp_path):
    (tmp_path / "study.toml").write_text(text)
    study = to.read_study(tmp_path / "study.toml")
    (result := study.run(workers=1)).save(tmp_path / "result.json")
    loaded = to.load(tmp_path / "result.json")
    rule = {"decision": study.decision, "title": study.title}
    to.write_report(result, tmp_path / "fresh", **rule)
    to.write_report(loaded, tmp_path / "loaded", study=to.read_study(tmp_path / "study.toml"))
    fresh, again = (
        (tmp_path / name / "report.html").read_text("utf-8").partition('id="data"')[0]
        for name in ("fresh", "loaded")
    )
    assert again == fresh
    (tmp_path / "other.toml").write_text(text.replace("premium = 40", "premium = 41"))
    with pytest.raises(to.InputError, match="not a result of that study"):
        to.write_report(loaded, tmp_path / "other", study=to.read_study(tmp_path / "other.toml"))


def test_the_packs_what_if_table_has_what_evaluate_gives(tmp_path):
    def figures(treaty):
        result = to.evaluate(MARKET, treaty)
        return pytest.approx([result.premium, result.net_cost.value])

    to.write_report(to.evaluate(MARKET, PROGRAMME, horizon=1), tmp_path)
    table = pd.read_excel(tmp_path / "report.xlsx", "What if", header=3, index_col=0)
    rows = dict(zip(table.index, table[["Premium", "Net cost"]].to_numpy().tolist(), strict=True))
    placed = PROGRAMME.replace(1, ceded_share=0.16).replace(2, ceded_share=0.8)
    assert rows["Only 80% of each cover is placed"] == figures(placed.replace(3, ceded_share=0.8))
    assert rows["Prices are 15% lower"] == figures(PROGRAMME.scale_prices(0.85))
    moved = "Low: 5 xs 5: retention 6, at its quoted price"
    assert rows[moved] == figures(PROGRAMME.replace("Low", retention=6))
    assert len(rows) == 10
