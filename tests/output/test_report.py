"""What a report says, held against figures that are worked out here."""

import html
import json
import math
import operator
import re
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
from markets import ROOT, TEXTBOOK, THESIS_TREATY, market
from scipy import stats
from studies import EVERY, NAME, PRICE, STUDIES
from typer.testing import CliRunner

import treatyopt as to
from treatyopt._cli import app
from treatyopt._files.study import read_study
from treatyopt._results.points import Cap
from treatyopt._results.summary.units import Units

SETTING = market(stats.lognorm(1.2), 12, 35, 30)

SECTIONS = ["recommendation", "programme", "what-if", "accounts", "trade-off", "certainty", "data"]


def treatyopt(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def text(folder, section=None):
    page = (folder / "report.html").read_text(encoding="utf-8")
    page = re.search(f'(?s)<section id="{section}">.*?</section>', page)[0] if section else page
    page = re.sub(r"(?s)<(script|style)>.*?</\1>|<[^>]*>", " ", page)
    return " ".join(html.unescape(page).split())


def sheet(folder, name):
    return pd.read_excel(folder / "report.xlsx", name, header=3, index_col=0)


@pytest.fixture(scope="module")
def renewal(written):
    """The folder, and evaluations of the recommended programme, the expiring one and none."""
    folder = written("renewal")
    result, study = to.load(folder / "result.json"), read_study(folder.parent / "renewal 1.toml")
    best = result.best("net_cost", caps={"solvency_ratio": 2})
    basis = {"horizon": 1, "ruin_at": "year_end", "method": to.SimulatedYears(years=20_000)}
    treaties = best.treaty, result.named["Expiring"].treaty, to.NoReinsurance()
    return folder, *(to.evaluate(study.market, treaty, **basis) for treaty in treaties)


def test_the_recommendation_is_three_sentences_that_follow_from_the_figures(renewal):
    folder, best, expiring, bare = renewal
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert re.findall('<section id="(.*?)"', page) == SECTIONS
    lead = " ".join(re.search('<p class="lead">(.*?)</p>', page)[1].split())
    what, cost, safety = re.split(r"(?<=\.) (?=[A-Z])", lead)
    layer = best.treaty.treaties[1]
    assert f"EUR {layer.limit:g} m of cover above EUR {layer.retention:g} m for each claim" in what
    change = best.net_cost.value - expiring.net_cost.value
    assert f"is EUR {best.net_cost.value:.2f} m, " in cost
    assert f"EUR {abs(change):.2f} m {'more' if change > 0 else 'less'} than the expiring" in cost
    ratios = [f"{each.solvency_ratio.value:.0%}" for each in (best, expiring, bare)]
    assert re.findall(r"\d+%", safety) == ratios


def test_the_accounts_are_those_of_the_simulated_years(renewal):
    folder, best, expiring, _ = renewal
    account, years = sheet(folder, "Account"), best.years()
    assert account.Gross[["Premium", "Expenses"]].tolist() == [310, 70]
    assert account.loc["Claims"].iloc[:3].tolist() == pytest.approx(
        list(years[["gross", "ceded", "net"]].mean())
    )
    assert account["Net: Recommended"]["Underwriting result"] == pytest.approx(years.profit.mean())
    assert account.Gross["Combined ratio"] == pytest.approx((years.gross.mean() + 70) / 310)
    bad = sheet(folder, "Bad years")
    assert bad.index.tolist() == [10, 25, 50, 100, 200]
    for column, profits in (
        ("Gross", 240 - years.gross),
        ("Net: Expiring", expiring.years().profit),
    ):
        assert bad[column].tolist() == pytest.approx(np.sort(profits)[20_000 // bad.index].tolist())
    saved = bad["Gain from ceding"][200]
    cost = sheet(folder, "Capital")["Net: Recommended"]["Cost of capital saved"]
    assert cost == pytest.approx(best.net_cost.value / saved)


def test_a_commission_is_in_the_account(written):
    account = sheet(written("optimum"), "Account")["Net: Expiring"]
    commission = 0.25 * 0.2 * 35e7
    assert account["Commission received"] == pytest.approx(commission)
    assert account["Combined ratio"] == pytest.approx(
        (account.Claims - commission) / account.Premium
    )


def test_the_matches_are_no_worse_than_the_expiring_programme(renewal):
    table = sheet(renewal[0], "Against the expiring")
    (cost, *costs), (ratio, *ratios) = table["Net cost (EUR m)"], table["Solvency ratio"]
    assert (costs[0] <= cost, ratios[0] > ratio, ratios[1] >= ratio, costs[1] < cost) == (True,) * 4


def test_fresh_years_are_others_and_the_past_is_the_companys_own(renewal):
    folder, best, *_ = renewal
    fresh = sheet(folder, "Fresh years").loc["Net cost (EUR m)"]
    gap = abs(fresh["Recommended, fresh"] - best.net_cost.value)
    assert 0 < gap < 5 * best.net_cost.error
    claims = pd.read_csv(ROOT / "experiments" / "simulated_fire_claims.csv").Loss
    burning = sheet(folder, "Burning costs")["Burning cost"]["Expiring: 55 xs 5 on fire"]
    assert burning == pytest.approx((claims - 5).clip(0, 55).sum() / 15)


def test_a_stress_is_the_same_contract_in_a_worse_market(tmp_path):
    layer = to.ExcessOfLoss(retention=10, limit=30, premium=PRICE)
    result = to.evaluate(SETTING, layer, horizon=1)
    to.write_report(result, tmp_path)
    found = sheet(tmp_path, "Sensitivity")["Insurer’s chance of ruin"]
    worse = {
        "Claims are 10% larger": (SETTING.replace(severity=stats.lognorm(1.2, scale=1.1)), 1),
        "Claims are 10% more frequent": (SETTING.replace(arrivals=to.Poisson(rate=13.2)), 1),
        "The layers cost 10% more": (SETTING, 1.1),
    }
    for name, (setting, factor) in worse.items():
        bought = to.ExcessOfLoss(retention=10, limit=30, premium=factor * result.premium)
        assert found[name] == pytest.approx(
            to.evaluate(setting, bought, horizon=1).insurer_ruin.value, rel=1e-3
        )
    assert found.iloc[1:].is_monotonic_decreasing


def test_a_stress_of_a_company_moves_its_profit_by_a_tenth_of_those_losses(renewal):
    profit = sheet(renewal[0], "Sensitivity")["Expected profit (EUR m)"]
    fall = profit["As assumed"] - profit["Attritional losses of motor are 10% higher"]
    assert fall == pytest.approx(8.2, rel=0.01)


def test_with_no_rule_it_recommends_nothing(written):
    words = text(written("textbook"))
    assert "states no decision rule, so this report recommends nothing" in words
    assert not re.search("knee|bends|Buy|Recommended", words)


@pytest.mark.parametrize(
    ("caps", "opening"),
    [
        (
            {"insurer_ruin": 0.2},
            "Buy no reinsurance. It costs nothing, 0.845 less than the expiring",
        ),
        ({"insurer_ruin": 0.01}, "Renew the expiring programme unchanged: 30 of cover above 10"),
        ({"insurer_ruin": 0.002}, "Choose “Low”: unlimited cover above 3 for each claim."),
        ({"insurer_ruin": 1e-9}, "No treaty meets the study’s rule"),
    ],
)
def test_what_a_rule_may_come_to(caps, opening, tmp_path):
    setting = market(stats.lognorm(1.2019, scale=0.971286), 12, 35, 30)
    treaties = {
        "expiring": to.ExcessOfLoss(retention=10, limit=30, premium=3),
        "Low": to.ExcessOfLoss(retention=3, premium=PRICE),
    }
    result = to.compare(setting, treaties, objectives=["net_cost", "insurer_ruin"], horizon=1)
    result.save(tmp_path / "result.json")
    rule = to.Decision(objective="net_cost", caps=caps)
    to.write_report(to.load(tmp_path / "result.json"), tmp_path, decision=rule)
    assert opening in text(tmp_path, "recommendation")


@pytest.mark.parametrize("name", EVERY)
def test_no_code_shows_through_and_the_horizon_is_stated(written, name):
    words = (
        text(written(name)).replace("=A1 net_cost", "").replace(NAME, "").replace("<b id=made>", "")
    )
    words = re.sub(r"\S+\.csv", "", words)
    assert (
        re.findall(r"\w+_\w+|`|\w\(|\w=|\b(?:nan|inf|None\b(?! of))\b|\de-\d|: \d+: ", words) == []
    )
    assert "The horizon for ruin is " in words
    book = openpyxl.load_workbook(written(name) / "report.xlsx")
    cells = [cell for each in book for row in each.rows for cell in row]
    assert not any(cell.data_type == "f" for cell in cells)
    assert not re.search(r"\d{2},\d{3}%|[2-9],\d{3}%", words)
    for each in book.worksheets[1:]:
        assert each["A1"].value
        assert each["A2"].value.startswith(f"{book['Summary']['A1'].value}. Amounts are in ")
        assert "page &P of &N" in each.oddFooter.center.text
    assert all(c.number_format != "General" for c in cells if isinstance(c.value, int | float))
    assert (written(name) / "report.html").read_text("utf-8").count("<table") == len(
        book.sheetnames
    ) - 2


def test_a_term_is_explained_once_in_the_section_where_it_first_appears(renewal):
    page = (renewal[0] / "report.html").read_text("utf-8")
    sections = dict(zip(SECTIONS, page.split("<section")[1:], strict=True))
    for term in (
        "Solvency ratio",
        "Rate on line",
        "Combined ratio",
        "Front",
        "Burning cost",
        "AIC",
    ):
        first = next(key for key in SECTIONS if term.lower() in text(renewal[0], key).lower())
        assert [key for key in SECTIONS if f"<dt>{term}</dt>" in sections[key]] == [first]


def test_the_data_come_with_the_file_and_the_fit_in_use_first(written):
    opening = text(written("bootstrap"), "data")[:220]
    assert re.search(
        r"simulated_claims.csv 582 claims. The fit in use: fitted lognormal \(sigma 0.894", opening
    )
    assert "treatyopt run 'bootstrap 1.toml' --out again" in text(written("bootstrap"), "data")
    assert "2 resamples are too few" in text(written("bootstrap"), "recommendation")


def test_each_fit_that_a_sweep_uses_is_drawn_as_it_is(tmp_path):
    claims = to.read_claims(ROOT / "experiments" / "simulated_claims.csv")
    fits = {fit.family: fit.severity for fit in to.fit_severity(claims)}

    def build(fit):
        layer = to.ExcessOfLoss(retention=to.Range(50, 200), premium=PRICE)
        return to.Problem(
            market(fits[fit], 58, 3000, 600), layer, objectives=["net_cost", "net_tvar"]
        )

    to.write_report(
        to.sweep(build, grid={"fit": ["gamma", "burr"]}, generations=1, points=2), tmp_path
    )
    assert "In use in “Fit gamma” In use in “Fit burr”" in text(tmp_path, "data")
    chart = (tmp_path / "report.html").read_text("utf-8").partition('id="data"')[2]
    ticks = dict(re.findall(r'across-tick" x="([\d.]+)%[^>]*>([\d,]+)', chart))
    scale = np.polyfit(
        list(map(float, ticks)), [math.log(int(t.replace(",", ""))) for t in ticks.values()], 1
    )
    ends = re.findall(r'<polyline[^>]* points="([\d.]+),', chart)
    drawn = np.exp(np.polyval(scale, list(map(float, ends))))
    assert drawn == pytest.approx([fits[k].isf(0.05 / 582) for k in ("gamma", "burr")], rel=0.01)


def test_names_stay_text_in_the_workbook_and_the_csv(written):
    folder = written("names")
    book = openpyxl.load_workbook(folder / "report.xlsx")
    assert (book["Summary"]["A1"].value, book["Treaties"]["A5"].value) == (NAME, NAME)
    stored = to.load(folder / "result.json").to_frame().insurer_ruin
    assert sheet(folder, "Treaties")["Insurer’s chance of ruin"].tolist() == pytest.approx(
        list(stored)
    )
    assert pd.read_csv(folder / "front.csv").name[0] == f"'{NAME}"
    assert "Treaty “=A1 net_cost”" in text(folder)
    assert all(words in text(folder) for words in ("seed 77", f"treatyopt {to.__version__}"))


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ('decision = { objective = "net_cost" }', "not an objective"),
        ("decision = { caps = { insurer_ruin = 0.1 } }", "decision.objective is missing"),
        ('decision = { rule = "knee", objective = "insurer_ruin" }', "has no part in"),
        ('decision = { rule = "cheapest" }', "decision.rule cannot be"),
        ('decision = { objective = "insurer_ruin", cap = 1 }', "decision.cap is not a known key"),
        ('decision = { objective = "insurer_ruin", caps = { reinsurer_ruin = 5 } }', "from 0 to 1"),
        ('expiring = "Old"', "expiring must name"),
    ],
)
def test_a_bad_decision_is_refused_before_any_work(extra, message, tmp_path):
    (tmp_path / "study.toml").write_text(f"{extra}\n{STUDIES['textbook']}")
    assert message in treatyopt("run", tmp_path / "study.toml", "--out", tmp_path / "out").output
    assert not (tmp_path / "out").exists()


def test_python_does_not_overwrite_a_report_unasked(textbook_front, tmp_path):
    to.write_report(textbook_front, tmp_path, title="First")
    with pytest.raises(to.InputError, match="overwrite=True"):
        to.write_report(textbook_front, tmp_path, title="Second")
    assert text(tmp_path).startswith("First")
    rule = to.Decision(rule="nash", fallbacks={"insurer_ruin": 6e-6, "reinsurer_ruin": 0.3})
    to.write_report(textbook_front, tmp_path, decision=rule, overwrite=True)
    share = textbook_front.nash(rule.fallbacks).treaty.notation()
    assert f"Buy a {share}." in text(tmp_path)


def test_another_study_does_not_overwrite_these_results(written, tmp_path):
    folder = written("names")
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    for name in ("names 1.toml", "simulated_claims.csv"):
        shutil.copy(folder.parent / name, tmp_path)
    before = (folder / "result.json").read_text()
    command = "run", tmp_path / "names 1.toml", "--out", tmp_path
    with (tmp_path / "simulated_claims.csv").open("a") as claims:
        claims.write("01.01.2020;500\n")
    assert "--overwrite" in treatyopt(*command).output
    assert (tmp_path / "result.json").read_text() == before
    assert treatyopt(*command, "--overwrite").exit_code == 0
    assert (tmp_path / "result.json").read_text() != before


def test_describe_gives_json_and_names_its_own_flags(tmp_path):
    path = ROOT / "experiments" / "simulated_claims.csv"
    found = json.loads(treatyopt("describe", path, "--json").output)
    amounts = pd.read_csv(path, sep=";", decimal=",").Loss
    assert [found[key] for key in ("count", "mean", "max")] == pytest.approx(
        [582, amounts.mean(), amounts.max()]
    )
    (tmp_path / "two.csv").write_text("Paid,Reserve\n10,20\n30,40\n")
    refused = treatyopt("describe", tmp_path / "two.csv")
    assert (refused.exit_code, "--column" in refused.output) == (1, True)


def test_things_show_in_a_notebook(written, textbook_front):
    assert "&lt;b id=made" in to.load(written("names") / "result.json")._repr_html_()
    for thing in (TEXTBOOK, THESIS_TREATY, to.evaluate(TEXTBOOK, THESIS_TREATY), textbook_front):
        assert "<table" in thing._repr_html_()


def test_the_panel_shows_what_an_evaluation_gives(written):
    folder = written("panel")
    result, study = to.load(folder / "result.json"), read_study(folder.parent / "panel 1.toml")
    best = study.run(1, None, None)
    expected = best.result.reinsurers()
    shown = sheet(folder, "Reinsurers").iloc[:2]
    assert list(shown.index) == ["A", NAME]
    assert shown["Expected unpaid"].tolist() == pytest.approx(expected.unpaid.tolist())
    assert shown["Premium"].sum() == pytest.approx(result.points[0].terms["premium"])
    assert "If no reinsurer could fail" in text(folder, "panel")
    unpaid = sheet(folder, "Key figures").Recommended["Expected unpaid recovery"]
    assert unpaid == pytest.approx(best.result.expected_unpaid.value)


def test_where_no_capital_is_needed_it_says_so(written):
    folder = written("safe")
    words, ratios = text(folder), sheet(folder, "Treaties")["Solvency ratio"].tolist()
    assert "solvency ratio for one year is unlimited (no capital needed)" in words
    assert {"no capital needed", "over 1,000%"} <= set(ratios)
    result = to.load(folder / "result.json")
    frame = result.to_frame()
    cheapest = frame[frame.solvency_ratio == math.inf].net_cost.min()
    assert sheet(folder, "Key figures").Recommended["Net cost (EUR m)"] == pytest.approx(cheapest)
    assert not re.search(r"\b(nan|inf)\b", result.summary())
    assert result.plot().axes[0].get_ylim()[1] < 11


@pytest.mark.parametrize("in_odds", [False, True])
@pytest.mark.parametrize(
    ("name", "sense", "bound", "value"),
    [
        ("solvency_ratio", "min", 2, 2.0002),
        ("solvency_ratio", "max", 2, 1.9998),
        ("solvency_ratio", "max", 2.004, 2.0041),
        ("insurer_ruin", "min", 0.005, 0.0050001),
        ("insurer_ruin", "min", 0.0003, 0.00030001),
        ("capital_var", "min", 60, 60.0004),
        ("capital_var", "min", 12345.6, 12345.59),
    ],
)
def test_a_figure_is_shown_on_the_right_side_of_its_cap(name, sense, bound, value, in_odds):
    def read(shown):
        figure = float(re.findall(r"[\d.]+", shown.replace(",", ""))[-1])
        return 1 / figure if " in" in shown.replace("\xa0", " ") else figure / 100 ** ("%" in shown)

    caps = [Cap(name, sense, bound, None)]
    units = Units(None, 100.0, in_odds, caps)
    keeps = operator.le if sense == "min" else operator.ge
    shown, cap = units.text(name, value), units.bound(name, bound)
    assert keeps(read(shown), read(cap)) == keeps(value, bound)


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize("expiring", ["Fair", "Cheap"])
def test_the_first_page_warns_only_about_what_is_recommended_or_expiring(expiring, saved, tmp_path):
    treaties = {
        "Fair": to.ExcessOfLoss(retention=10, limit=30, premium=3),
        "Cheap": to.ExcessOfLoss(retention=30, limit=5, premium=0.001),
        "Open": to.ExcessOfLoss(retention=to.Choice([40, 50]), limit=5, premium=0.001),
    }
    result = to.compare(SETTING, treaties, objectives=["net_cost", "insurer_ruin"], horizon=1)
    if saved:
        result.save(tmp_path / "result.json")
        result = to.load(tmp_path / "result.json")
    rule = to.Decision(objective="net_cost", caps={"insurer_ruin": 0.02})
    to.write_report(result, tmp_path, decision=rule, expiring=expiring)
    warned = r"The price of (5 xs \d+) is below"
    first, later = (re.findall(warned, text(tmp_path, k)) for k in ("recommendation", "certainty"))
    assert first == (["5 xs 30"] if expiring == "Cheap" else [])
    assert len({*first, *later}) == len([*first, *later]) == 2


@pytest.mark.parametrize("met", [1, 5])
def test_a_range_over_resamples_needs_most_of_them_to_meet_the_rule(met, tmp_path):
    def build(bootstrap):
        size = 1 + 0.1 * (bootstrap or 0) if (bootstrap or 0) <= met else 100
        risk = to.Objective("risk", lambda result: size * (1 - result.treaty.ceded_share))
        share = to.QuotaShare(ceded_share=to.Range(0, 0.9, step=0.1), premium=PRICE)
        return to.Problem(SETTING, share, objectives=["net_cost", risk])

    found = to.sweep(build, bootstrap=6, generations=1, points=2, workers=1)
    to.write_report(
        found, tmp_path, decision=to.Decision(objective="net_cost", caps={"risk": 0.56})
    )
    assert f"meets the rule in only {met} of 6 resamples" in text(tmp_path, "recommendation")
    table = sheet(tmp_path, "Choice by resample").set_index("Measure").dropna()
    if met == 1:
        assert table.empty
    else:  # the least shares that leave 0.56 of 1.1, 1.3 and 1.5
        assert table.loc["Ceded share"].tolist() == pytest.approx([0.5, 0.6, 0.7])


def test_a_note_keeps_its_subject_and_the_page_words_its_names(tmp_path):
    treaties = {
        "Low: 1": to.ExcessOfLoss(retention=3, premium=PRICE),
        "High": to.ExcessOfLoss(retention=to.Choice([40, 50]), premium=PRICE),
    }
    caps = {"insurer_ruin": 0.002}
    result = to.compare(SETTING, treaties, objectives=["net_cost"], caps=caps, horizon=1)
    result.save(tmp_path / "result.json")
    loaded = to.load(tmp_path / "result.json")
    assert [note.subject for note in loaded.remarks] == ["High"]
    to.write_report(loaded, tmp_path)
    assert "High: No treaty meets the caps: the best insurer’s chance of ruin was" in text(tmp_path)
