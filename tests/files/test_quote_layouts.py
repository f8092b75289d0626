"""Made-up sheets of quotes, as brokers lay them out and word them."""

import json
import math
from pathlib import Path

import pandas as pd
import pytest

import treatyopt as to

pytestmark = pytest.mark.filterwarnings("ignore::treatyopt.DataWarning")

FOLDER = Path(__file__).parent / "quotes"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def premium(quote):
    """For 100% of the layer."""
    price = quote.premium
    return price.rate * quote.limit if isinstance(price, to.RateOnLine) else price.amount


def sheet(**columns):
    """Two layers, with columns of two cells each."""
    rows = zip(
        ["Layer", "20 xs 10", "50 xs 30"], *([n, *c] for n, c in columns.items()), strict=True
    )
    return [list(row) for row in rows]


def with_rates(*, above="", below="", **columns):
    return [row for row in ([above, ""], *sheet(ROL=["10%", "6%"], **columns), [below]) if any(row)]


def check(quotes, **wanted):
    """The two layers at their prices, unless others are wanted."""
    wanted = {"retention": [10, 30], "limit": [20, 50], "premium": [2, 3]} | wanted
    for name, values in wanted.items():
        found = [premium(q) if name == "premium" else getattr(q, name) for q in quotes]
        values = values if isinstance(values, list) else [values] * len(quotes)
        is_exact = name in ("name", "per", "reinstatement_rates")
        assert found == (values if is_exact else pytest.approx(values)), name


ONE_PAID = {"reinstatements": 1, "reinstatement_rate": 1}
TWO_EACH = {"retention": [10, 10, 30, 30], "limit": [20, 20, 50, 50], "premium": [2, 2.2, 3, 2.9]}
IN_FULL = {"retention": [1e7, 3e7], "limit": [2e7, 5e7], "premium": [2e6, 3e6]}
RIVALS = {"Alpha Re": ["2m", "3m"], "Beta Re": ["2.2m", "2.9m"]}
OED = (
    "ReinsNumber,ReinsLayerNumber,ReinsName,ReinsPeril,CededPercent,RiskLimit,RiskAttachment,"
    "OccLimit,OccAttachment,OccFranchiseDed,OccReverseFranchise,AggLimit,AggAttachment,AggPeriod,"
    "PlacedPercent,ReinsCurrency,InuringPriority,ReinsType,Reinstatement,ReinstatementCharge,"
    "ReinsPremium,RiskLevel,TreatyShare,UseReinsDates\n"
    "1,1,Risk XL,WW1,1,20,10,0,0,0,0,0,0,365,0.5,EUR,1,PR,2,0;0.5,1,LOC,1,N\n"
    "2,1,Cat XL,WW1,{},0,0,50,30,0,0,0,5,365,1,EUR,2,{},1,1,3,,1,N\n"
)


@pytest.mark.parametrize("name", EXPECTED)
def test_saved_sheets(name):
    quotes = to.read_quotes(FOLDER / name, **EXPECTED[name]["arguments"])
    check(quotes, **pd.DataFrame(EXPECTED[name]["layers"]).to_dict("list"), reinstatement_rate=1)


@pytest.mark.parametrize(
    "wording",
    [
        "1 at 100% A.P., pro rata as to amount only",
        "One full reinstatement at 100% additional premium",
        "1 x 100% PRA",
        "1@100% pro-rata to amount, 100% as to time",
        "one (1) @ 100%, pro rata capita",
        "1 @ 100% (100% as to time and pro rata as to amount)",
        "1 paid @ 100%",
        "1 (100%)",
    ],
)
def test_wordings_of_one_paid_reinstatement(book, wording):
    check(to.read_quotes(book.text(with_rates(Reinstatements=[wording] * 2))), **ONE_PAID)


READ = {
    "across with no header": ("Limit,20,50\nExcess,10,30\nPremium,2,3\n", {}),
    "across with numbered layers": (
        "Made up\n\nLayer,1,2,Total\nLimit,20,50,70\nDeductible,10,30,\n"
        "Reinstatements,1@100%,1@100%,\nAlpha Re ROL,10%,6%,\nBeta Re ROL,11%,5.8%,\n",
        TWO_EACH | ONE_PAID,
    ),
    "layers as headings": (
        "Reinsurer,20 xs 10,50 xs 30\nAlpha Re ROL,10%,6%\nBeta Re ROL,11%,5.8%\n",
        TWO_EACH,
    ),
    "across in groups": (
        ",,First,Second\nTerms,Limit,20,50\n,Retention,10,30\nROL,A,10%,6%\n,B,11%,5.8%\n",
        TWO_EACH,
    ),
    "per thousand": (sheet(**{"ROL (per 1,000)": [100, 60]}), {}),
    "a label and its value": (
        "Layer,Premium\n20 xs 10,2\n50 xs 30,3\nBrokerage,10%\n",
        {"brokerage": 0.1},
    ),
    "a layer that only happens to be a sum": (
        "Layer,Premium\n20 xs 10,2\n50 xs 30,3\n70 xs 80,5\n",
        {"retention": [10, 30, 80], "limit": [20, 50, 70], "premium": [2, 3, 5]},
    ),
    "one layer across": (
        "Limit,20\nRetention,10\nROL,10%\n",
        {"retention": [10], "limit": [20], "premium": [2]},
    ),
    "exit point": ("Attachment point,Exit point,Premium\n10,30,2\n30,80,3\n", {}),
    "limit and top": ("Limit,Top of layer,Premium\n20,30,2\n50,80,3\n", {}),
    "written once": (
        "No,Limit,Excess,Share,Market,Premium 100%\n1,20,10,60%,A,2\n,,,,B,2.2\n\n"
        "2,50,30,60%,A,3\n,,,,B,2.9\n",
        TWO_EACH | {"ceded_share": 0.6, "name": ["A", "B", "A", "B"]},
    ),
    "written once on its own row": (
        "Layer,Reinsurer,ROL\n20 xs 10,,\n,A,10%\n,Total Re,11%\n,Average,10.5%\n"
        "50 xs 30,,\n,A,6%\n,Total Re,5.8%\n,Expiring,5%\n",
        TWO_EACH,
    ),
    "ditto": (with_rates(Reinstatements=["1@100%", "ditto"]), ONE_PAID),
    "per mille": (sheet(**{"Rate on line ‰": [100, 60]}), {}),
    "basis points in cells": (sheet(ROL=["1000 bps", "600bp"]), {}),
    "basis points in a title": ([["ROL in bps"], *sheet(ROL=[1000, 600])], {}),
    "scales that differ": ("Retention (m),Limit (bn),Premium (k)\n10,0.02,2000\n30,.05,3000\n", {}),
    "a scale in a cell": ("Retention (m),Limit (m),Premium (m)\n10,20,2000k\n30,50,3\n", {}),
    "a scale in a title": (
        "All amounts in EUR m\nRetention,Limit,Premium (EUR '000)\n10,20,2000\n30,50,3000\n",
        {},
    ),
    "a scale on the premium alone": (
        "Retention,Limit,Premium (EUR m)\n10000000,20000000,2\n30000000,50000000,3\n",
        IN_FULL,
    ),
    "percent beside a count": (
        with_rates(**{"No. of reinstatements": [1, 1], "Reinst. (%)": [100, 100]}),
        ONE_PAID,
    ),
    "rate in the heading": (with_rates(**{"Reinstatements @ 100%": [1, 1]}), ONE_PAID),
    "a column for each reinstatement": (
        with_rates(**{"1st reinstatement": ["free", "100%"], "2nd reinstatement": ["50%", "-"]}),
        {"reinstatement_rates": [(0, 0.5), (1,)]},
    ),
    "our share of the premium": (
        sheet(**{"Order": ["50%"] * 2, "Premium (100%)": [2, 3], "Premium (our share)": [1, 1.5]}),
        {"ceded_share": 0.5},
    ),
    "placed premium alone": (sheet(**{"Share": ["50%", "40%"], "Placed premium": [1, 1.2]}), {}),
    "rate and deposit": (
        sheet(**{"GNPI": [100, 100], "Rate": ["2%", "3%"], "Min & Dep Premium": [1.8, 2.7]}),
        {},
    ),
    "rate on line and deposit": (with_rates(**{"Deposit premium": [1.6, 2.4]}), {}),
    "terms in a note": (
        with_rates(below="Note: all layers have one reinstatement at 100%; 10% brokerage"),
        ONE_PAID | {"brokerage": 0.1},
    ),
    "terms in a title": (
        with_rates(above="Property Cat XL 2027 - Order: 60%"),
        {"ceded_share": 0.6, "per": "event"},
    ),
    "the rate in a note": (
        with_rates(Reinstatements=[1, 1], below="All reinstatements at 100%"),
        ONE_PAID,
    ),
    "terms in an unknown column": (with_rates(Conditions=["1@100%", "one at 100%"]), ONE_PAID),
    "sections": (
        "Layer,ROL\nPer risk,\n20 xs 10,10%\nCat XL,\n50 xs 30,6%\n",
        {"per": ["claim", "event"]},
    ),
    "a total with no label": ("Retention,Limit,Premium\n10,20,2\n30,50,3\n,70,5\n", {}),
    "a total that is a layer": ("Layer,Premium\n20 xs 10,2\n50 xs 30,3\n70 xs 10,5\n", {}),
    "OED": (
        OED.format(1, "CXL"),
        {
            "per": ["claim", "event"],
            "ceded_share": [0.5, 1],
            "aggregate_limit": math.inf,
            "aggregate_deductible": [0, 5],
            "reinstatement_rates": [(0, 0.5), None],
        },
    ),
    # Half of each loss, limited to 50 xs 30, is half of 100 xs 60.
    "OED on a part of each loss": (
        OED.format(0.5, "CXL"),
        {"retention": [10, 60], "limit": [20, 100], "ceded_share": 0.5, "premium": [2, 6]},
    ),
}


@pytest.mark.parametrize("case", READ)
def test_sheets_that_need_no_option(book, case):
    rows, wanted = READ[case]
    check(to.read_quotes(book.text(rows)), **wanted)


@pytest.mark.parametrize(
    "columns",
    [
        {"Ceiling": ["30m", "80m"]},
        {"Consensus": ["2.1m", "2.95m"]},
        {"Keenest": ["2m", "2.9m"]},
        {"Brokerage": ["10%", "10%"], "Due to market": ["1.8m", "2.7m"]},
        {"Net to Alpha Re": ["1.8m", "2.7m"]},
    ],
    ids=str,
)
def test_figures_that_others_explain_are_no_quotes(columns):
    frame = pd.DataFrame({"Layer": ["20m xs 10m", "50m xs 30m"]} | RIVALS | columns)
    check(to.read_quotes(frame, unit=1e6), **TWO_EACH)


def ignoring(name):
    return {"columns": {name: "ignore"}}


ONE_AT_100 = {"terms": {"reinstatements": "1 @ 100%"}}
GERMAN = {"Haftung": "limit", "Priorität": "retention", "Prämie": "premium"}
ASKED = {
    "unknown figures": (with_rates(Walkaway=[2.3, 3.3]), ignoring("Walkaway"), {}),
    "an unknown term": (
        with_rates(Anteil=["50%", "50%"]),
        {"columns": {"Anteil": "ceded_share"}},
        {"ceded_share": 0.5},
    ),
    "a variant": (with_rates(**{"Benchmark ROL": ["9%", "5%"]}), {"columns": "ROL"}, {}),
    "another language": ("Haftung;Priorität;Prämie\n20;10;2\n50;30;3\n", {"columns": GERMAN}, {}),
    "that across": ("Haftung;20;50\nPriorität;10;30\nPrämie;2;3\n", {"columns": GERMAN}, {}),
    "a blank share": (
        with_rates(Share=["60%", ""]),
        {"terms": {"ceded_share": 1}},
        {"ceded_share": [0.6, 1]},
    ),
    "blank reinstatements": (
        with_rates(Reinstatements=["2 free", ""]),
        ONE_AT_100,
        {"reinstatements": [2, 1], "reinstatement_rate": [0, 1]},
    ),
    "no rate": (with_rates(Reinstatements=[1, 1]), {"terms": {"reinstatement_rate": 1}}, ONE_PAID),
    "no count": (
        with_rates(Reinstatement=["100%"] * 2),
        {"terms": {"reinstatements": 1}},
        ONE_PAID,
    ),
    "pro rata as to time": (
        with_rates(Reinstatements=["1@100% pro rata as to amount and time"] * 2),
        ignoring("Reinstatements") | ONE_AT_100,
        ONE_PAID,
    ),
    "time in a note": (
        with_rates(Reinstatements=["1@100%"] * 2, below="Reinstatements are pro rata as to time"),
        ONE_AT_100,
        ONE_PAID,
    ),
    "a note on one layer": (with_rates(below="Layer 2: 1 reinstatement at 100%"), ONE_AT_100, {}),
    "an amount in a title": (
        with_rates(above="Subject to an AAD of 5"),
        {"terms": {"aggregate_deductible": 5}},
        {"aggregate_deductible": 5},
    ),
    "a comment": (with_rates(Comments=["AAD 5 applies", ""]), ignoring("Comments"), {}),
    "a heading that speaks of a term": (
        with_rates(**{"Inner agg. ded.": [5, 0]}),
        {"columns": {"Inner agg. ded.": "aggregate_deductible"}},
        {"aggregate_deductible": [5, 0]},
    ),
    "time in a column": (with_rates(Time=["pro rata temporis"] * 2), ignoring("Time"), {}),
    "two years": (
        sheet(**{"2025 ROL": ["9%", "5%"], "2026 ROL": ["10%", "6%"]}),
        {"columns": "2026 ROL"},
        {},
    ),
    "a most that is paid": (
        with_rates(**{"Max recovery": [40, 100]}),
        {"columns": {"Max recovery": "aggregate_limit"}},
        {"aggregate_limit": [40, 100]},
    ),
    "average annual loss": (with_rates(AAL=[1.1, 1.4]), ignoring("AAL"), {}),
    "a quota share": (
        OED.format(1, "QS"),
        {"where": {"ReinsType": "PR"}},
        {"retention": [10], "limit": [20], "premium": [2]},
    ),
}


@pytest.mark.parametrize("case", ASKED)
def test_a_question_names_the_option_that_settles_it(book, case):
    rows, options, wanted = ASKED[case]
    with pytest.raises(to.InputError) as question:
        to.read_quotes(book.text(rows))
    assert all(f"`{option}`" in str(question.value) for option in options)
    check(to.read_quotes(book.text(rows), **options), **wanted)


def test_a_unit_counts_from_the_scale_of_the_headings(book):
    path = book.text("Retention (EUR k),Limit,Premium\n10000,20000,2000\n30000,50000,3000\n")
    check(to.read_quotes(path, unit=1e6, terms={"franchise": 12}), franchise=12)
    check(to.read_quotes(path, unit=1), **IN_FULL)


def test_a_workbook_across_the_page(book):
    rows = [["Made up"], ["", "First", "Second"], ["Limit", 20, 50], ["Retention", 10, 30]]
    check(to.read_quotes(book.xlsx([*rows, ["ROL", 0.1, 0.06]])))


@pytest.mark.parametrize(
    ("terms", "message"),
    [({"share": 1}, "ceded_share"), ({"reinstatements": "some"}, "not like"), ([1], "terms")],
)
def test_bad_terms(book, terms, message):
    with pytest.raises(to.InputError, match=message):
        to.read_quotes(book.text(with_rates()), terms=terms)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("Layer,ROL\n20 xs 10 (1@100%),10%\n50 xs 30 with 1 reinstatement at 100%,6%", ONE_PAID),
        (
            "Layer,ROL\n20 xs 10 each and every loss,10%\n50 xs 30 per event,6%",
            {"per": ["claim", "event"]},
        ),
        ("Layer,Deposit (80%)\n20 xs 10,1.6\n50 xs 30,2.4", {}),
        (
            "Layer,Hannover Re,Axis\n20m xs 10m,2m,2.2m",
            {"retention": 1e7, "limit": 2e7, "premium": [2e6, 2.2e6]},
        ),
        (
            "Cedant,Example\nYear,2025\n\nLayer,ROL\n20 xs 10,10%",
            {"retention": 10, "limit": 20, "premium": 2},
        ),
        (
            "Layer,Reinstatements,ROL\n20 xs 10,1@100%,\nAlpha,,10%\nBeta,,11%\n"
            "50 xs 30,1@100%,\nAlpha,,6%\nBeta,,5.8%",
            TWO_EACH | ONE_PAID | {"name": ["Alpha", "Beta"] * 2},
        ),
    ],
)
def test_what_shares_a_cell_or_a_column_with_the_layers(book, text, wanted):
    check(to.read_quotes(book.text(text)), **wanted)


@pytest.mark.parametrize(
    ("remark", "question"),
    [
        ("(1@100%)", "Row 3 gives no reinst"),
        ("(AAD 5)", "aggregate"),
        ("(stop loss)", "not understood"),
    ],
)
def test_a_remark_on_one_layer_is_not_passed_over(book, remark, question):
    with pytest.raises(to.InputError, match=question):
        to.read_quotes(book.text(f"Layer,ROL\n20 xs 10 {remark},10%\n50 xs 30,6%"))
