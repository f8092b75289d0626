"""Made-up catastrophe tables that read right, or ask for an option that then settles them."""

import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import treatyopt as to
from treatyopt._cli import app
from treatyopt._files.study_market import Markets

TABLES = Path(__file__).with_name("event_tables")
EXPECTED = json.loads((TABLES / "expected.json").read_text())
ANSWERS = {
    "aggregate_and_occurrence_a.csv": {"where": {"EPAnnualTypeCode": "AGG"}},
    "mixed_catalogues_a.csv": {"where": {"CatalogTypeCode": "STC"}},
    "perspectives_added_a.csv": {"where": {"FinancialPerspectiveCode": "GR"}},
    "realisations_a.csv": {"columns": {"Realisation": "sample"}},
}
TEN = {"years": 10}
ORD = "Period,PeriodWeight,EventId,Year,SummaryId,SampleId,Loss "
pytestmark = pytest.mark.filterwarnings("error::treatyopt.DataWarning")


@pytest.fixture
def read(book):
    """A space parts the rows, and a tilde stands for a space."""
    return lambda text, **options: to.read_events(
        book.text(text.replace(" ", "\n").replace("~", " ")), **options
    )


@pytest.mark.parametrize("name", EXPECTED)
def test_the_stored_tables(name):
    case = EXPECTED[name]
    if name in ANSWERS:
        with pytest.raises(to.InputError, match=rf"(?i)({case['asks_about']}).*`where`.*`add`"):
            to.read_events(TABLES / name, **case["arguments"])
    table = to.read_events(TABLES / name, **case["arguments"], **ANSWERS.get(name, {}))
    for key, expected in case["expect"].items():
        found = table.timing.exposures if key == "exposures" else getattr(table, key)
        assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "options", "loss", "count"),
    [
        # Totals, whatever they are called
        (
            "Year,Event,Peril,Loss 1,3,WS,70 1,3,FL,20 1,3,Kaikki,90 2,4,WS,5 2,4,Kaikki,5",
            TEN,
            9.5,
            2,
        ),
        ("Year,Event,Line,Loss 1,3,a,70 1,3,b,20 1,3,Book,90 2,4,b,5 2,4,Book,5", TEN, 9.5, 2),
        ("Year,Event,Zone,Loss 1,3,a,7.1 1,3,b,2.1 1,3,,9.3 2,4,b,5 2,4,,5", TEN, 1.42, 2),
        ("Year,Event,Zone,Loss 1,3,a,70 1,3,All,70 2,4,All,5", TEN, 7.5, 2),
        ("Year,Region,Loss 1,a,70 1,Total,70 2,b,5 2,Total,5", TEN, 7.5, 2),
        ("Event,Rate,Loss 1,0.1,70 2,0.2,20 Yhteensä,0.3,90", {}, 11, 2),
        ("Event,Rate,Loss E1,0.1,70 E2,0.2,20 Total,0.3,11", {}, 11, 2),
        ("Year,Event,Loss 1,3,70 1,4,20 1,,90 2,5,1 2,6,4 2,,5 ,,95", TEN, 9.5, 4),
        (
            "Event,Rate,Zone,Peril,Loss 1,1,N,WS,1 1,1,N,FL,2 1,1,S,WS,7 1,1,N,All,3 1,1,S,All,7 "
            "1,1,All,WS,8 1,1,All,FL,2 1,1,All,All,10",
            {},
            10,
            1,
        ),
        ("Year,Event,Country,Zone,Loss 1,3,FR,N,70 1,3,DE,S,20 1,3,All,All,90", TEN, 9, 1),
        ("Year,Event,Line,Loss 1,3,fire,5 1,3,motor,3 1,3,hull,2 2,4,fire,5 2,4,hull,5", TEN, 2, 2),
        # What is part of an event's identity, and what only describes it
        ("ModelCode,YearID,EventID,GrossLoss 21,1,5,10 27,1,5,30", TEN, 4, 2),
        ("Model,Event,Rate,Loss EQ,1,0.1,10 WS,1,0.2,30", {}, 7, 2),
        (
            "Year,Event,Event~name,Category,Peril,Loss 1,1,A,3,WS,1 1,2,A,3,FL,2 2,3,B,4,WS,4",
            TEN,
            0.7,
            3,
        ),
        (ORD + "1,0.5,7,1,1,1,4 1,0.5,7,1,1,1,6", {}, 5, 2),
        (ORD + "1,0.5,7,1990,1,1,4 2,0.5,8,1991,1,1,6", {}, 5, 2),
        # Units
        ("Event,Rate~(p.a.),Loss 1,0.01,1000 2,0.005,400", {}, 12, 2),
        ("Event,Rate~(per~1000),Loss 1,10,1000 2,5,400", {}, 12, 2),
        ("Event,Frequency~(per~1000~years),Loss 1,10,1000 2,5,400", {}, 12, 2),
        ("Event,Rate~per~1000~years,Loss 1,10,1000 2,5,400", {}, 12, 2),
        ("Event,Rate~(bps),Loss 1,100,1000 2,50,400", {}, 12, 2),
        ("Event,Rate~‰,Loss 1,10,1000 2,5,400", {}, 12, 2),
        ("Event,Rate~(%),Loss 1,1%,1000 2,0.5%,400", {}, 12, 2),
        ("Event,Rate,Loss ,%,EUR 1,1,1000 2,0.5,400", {}, 12, 2),
        ("event_id,event_frequency,frequency_unit,at_event 1,0.01,1/month,50 2,0.1,,5", {}, 12, 2),
        ("Event,Rate,Motor~(EUR~m),Fire~(EUR~k) 1,0.5,2,400", {}, 1.2, 1),
        ("Event,Rate,A~(m),B~(k) 1,0.5,2,400", {"column": ["A (m)", "B (k)"]}, 1.2, 1),
        # Periods of three years, of which none has two with a loss
        (ORD + "1,0.5,7,3,1,1,4 2,0.5,8,4,1,1,8", {}, 2, 2),
        (ORD + "1,0.5,7,3,1,1,4 2,0.5,8,4,1,1,8", {"year_column": "Period"}, 2, 2),
        (ORD + "1,0.5,7,3,1,1,4 2,0.5,8,4,1,2,8", {"years": 6}, 1, 2),
        ("unit,event_id,event_frequency,at_event,eai_exp USD,1,0.5,8,1 ,,,,1 ,,,,2", {}, 4, 1),
        ("Event,Rate,Loss 1,0.012345,1000 2,0.000000,20", {}, 12.345, 2),
        ("Year,Event,Line,Loss 1,1,a,5 1,1,b,7", TEN | {"where": {"line": "B"}}, 0.7, 1),
        (ORD + "1,0.5,7,1,1,1,4 1,0.5,7,1,1,3,6", {"where": {"SampleId": 3}}, 3, 1),
    ],
)
def test_tables_that_settle_themselves(read, text, options, loss, count):
    table = read(text, **options)
    assert (table.average_annual_loss, len(table.timing[0])) == pytest.approx((loss, count))


@pytest.mark.parametrize(
    ("text", "options", "cause", "answer", "loss"),
    [
        (
            "Year,Event,Set,Loss 1,1,S,10 2,2,S,20 2,9,H,500",
            TEN,
            "'Set'",
            {"where": {"Set": "S"}},
            3,
        ),
        ("Year,Event,Set,Loss 1,1,S,10 2,2,S,20 2,9,H,500", TEN, "'Set'", {"add": ["Set"]}, 53),
        (
            "Year,Basis,Loss 1,AEP,30 1,OEP,20 2,AEP,5 2,OEP,5",
            TEN,
            "'Basis'",
            {"where": {"Basis": "AEP"}},
            3.5,
        ),
        (
            "Event,Rate,Näkymä,Loss 1,0.1,A,50 1,0.1,B,40",
            {},
            "'Näkymä'",
            {"where": {"Näkymä": "B"}},
            4,
        ),
        (
            "Event,Rate,Uplift,Loss 1,0.1,1.0,50 1,0.1,1.5,75",
            {},
            "'Uplift'",
            {"where": {"Uplift": 1.5}},
            7.5,
        ),
        (
            "year,event_id,rlz_id,loss 1,1,0,10 6,2,1,30",
            TEN,
            "'rlz_id'",
            {"columns": {"rlz_id": "sample"}},
            2,
        ),
        (
            "Year,Event,Alue,Loss 1,1,a,7 1,1,b,2 1,1,c,9 2,2,a,1 2,2,c,1",
            TEN,
            "'Alue'",
            {"add": "Alue"},
            1,
        ),
        ("Year,Event,Zone,Loss 1,1,a,7 1,1,b,2 1,1,c,9", TEN, "'c'", {"add": ["Zone"]}, 1.8),
        (
            "Year,Event,Zone,Loss 1,1,a,7 1,1,b,2 1,1,All,12",
            TEN,
            "'All'",
            {"where": {"Zone": "All"}},
            1.2,
        ),
        ("Year,Event,Line,Loss 1,1,a,7 1,1,All,12", TEN, "'All'", {"lines": {"a": 1}}, 0.7),
        (
            "Year,Event,Line,Loss 1,1,a,7 1,1,b,2",
            TEN | {"lines": "a"},
            "'a'",
            {"add": ["Line"]},
            0.9,
        ),
        (
            "Year,Event,Zone,Loss 1,1,a,7 1,2,b,2",
            TEN | {"lines": {"a": 1, "b": 1}},
            "'Zone'",
            {"line_column": "Zone"},
            0.9,
        ),
        ("Year,Line,Loss 1,a,7 1,b,2", TEN, "'Line'", {"repeats": "sum"}, 0.9),
        ("Event,Rate,Loss 1,0.1,7 1,0.1,2", {}, "repeat", {"repeats": "sum"}, 0.9),
        ("Event,Rate,Loss,StdDev 1,0.1,20,5", {}, "'StdDev'", {"columns": {"StdDev": "ignore"}}, 2),
        ("Year,Loss,SD,Exposure 1,20,5,90", TEN, "'SD'", {"columns": {"SD": "ignore"}}, 2),
        (
            "Event,Rate,Loss,SD,TIV 1,0.1,20,5,90 2,0.1,10,,90",
            {},
            "'SD'",
            {"columns": {"SD": "ignore"}},
            3,
        ),
        (
            "Event,Rate,Loss,SD,TIV 1,0.1,20,5,90 2,0.1,10,5,",
            {},
            "'TIV'",
            {"columns": {"SD": "ignore"}},
            3,
        ),
        (
            "Event,Rate,Loss,SD~(%),TIV 1,0.1,20,5,90",
            {},
            "ratios",
            {"columns": {"SD (%)": "cv"}},
            2,
        ),
        ("Event,Rate,Loss,Cedant~loss 1,0.1,20,5", {}, "'Cedant loss'", {"column": "Loss"}, 2),
        ("Event,Rate,Vahinko,Tuuli 1,0.1,20,5", {}, "'Tuuli'", {"column": "Vahinko"}, 2),
        ("Event,Rate,Loss 1,0.01,100 2,0.000000,9e6", {}, "row 3", {"zero_rate": 1e-7}, 1.9),
        (
            "Event,Rate,Rate~unit,Loss 1,0.1,1/season,20",
            {},
            "season",
            {"columns": {"Rate unit": "ignore"}},
            2,
        ),
        ("Event,Rate,Unit,Loss 1,0.1,m,20 2,0.1,bn,1", {}, "'Unit'", {"where": {"Unit": "m"}}, 2),
        (
            ORD + "1,0.5,7,1,1,1,4 2,0.5,8,1,1,1,6 2,0.5,9,3,1,1,2",
            {},
            "'Year'",
            {"period_length": 3},
            2,
        ),
        (ORD + "1,0.5,7,4,1,1,4 2,0.5,8,9,1,1,6", {}, "'Year'", {"period_length": 5}, 1),
        ("Year,Event,Run,Loss 1,1,1,5 2,2,2,7", TEN, "'Run'", {"where": {"Run": 2}}, 0.7),
        (
            "Event,Rate~(mean~of~5),Loss 1,0.1,20",
            {},
            "of 5",
            {"columns": {"Rate (mean of 5)": "rate"}},
            2,
        ),
        (
            "Year,Event,Line,Loss 1,1,a,5 1,1,b,3 1,1,c,2 2,1,a,10 2,1,b,6 2,1,c,4",
            TEN,
            "'a'",
            {"lines": dict.fromkeys("abc", 1)},
            3,
        ),
        ("Sim,Year,Loss 1,1,5 1,2,4 5,2,1", TEN, "'Year'", {"period_length": 2}, 1),
        (ORD + "1,0.5,7,1,1,1,4 1,0.5,7,1,1,3,6", {}, "'SampleId'", {"samples": 5}, 1),
        ("Period,SampleId,Loss 1,1,8 1,2,12", TEN, "periods", {"samples": 2}, 1),
        ("Period,PeriodWeight,Loss 1,0.000002,8", {}, "rounded", {"years": 400_000}, 2e-5),
    ],
)
def test_a_question_names_the_option_that_settles_it(read, text, options, cause, answer, loss):
    with pytest.raises(to.InputError, match=re.escape(cause)) as asked:
        read(text, **options)
    assert f"`{next(iter(answer))}`" in str(asked.value)
    assert read(text, **options | answer).average_annual_loss == pytest.approx(loss)


def test_headings_in_any_language(read):
    columns = {"事件": "event", "Tiheys (%)": "rate", "Keskiarvo (m)": "loss", "Hajonta (k)": "sd"}
    columns |= {"Vastuu (bn)": "exposure"}
    header = ",".join(columns).replace(" ", "~")
    rates, exposures, a, b = read(f"{header} 1,10,20,10000,0.1", columns=columns).timing
    assert [*rates, *exposures, *a, *b] == pytest.approx([0.1, 100, 3, 12])  # m = 0.2, v = 0.5


@pytest.mark.parametrize("deviations", ["7,6,4", "10,0,0", "10,,"])
def test_the_split_deviations_of_oasis(read, deviations):
    header = "EventId,SampleType,EventRate,MeanLoss,SDLoss,SDLossInd,SDLossCor,MaxLoss"
    timing = read(f"{header} 1,2,0.1,20,{deviations},100").timing
    assert [*timing.a, *timing.b] == pytest.approx([3, 12])


def test_a_workbook_shows_a_rate_in_percent_once(book):
    def as_percent(workbook):
        workbook.active["B2"].number_format = "0.0%"

    path = book.xlsx([["Event", "Rate (%)", "Loss"], [1, 0.02, 100]], as_percent)
    assert to.read_events(path).average_annual_loss == pytest.approx(2)


def test_a_total_among_the_lines_of_a_large_table():
    events = np.arange(70_000)
    losses = np.random.default_rng(0).lognormal(3, 2, (len(events), 2))
    frame = pd.DataFrame({"Year": events % 10 + 1, "Event": events, "a": losses[:, 0]})
    frame = frame.assign(b=losses[:, 1], c=losses.sum(axis=1))
    frame = frame.melt(["Year", "Event"], var_name="Line", value_name="Loss")
    table = to.read_events(frame, years=10)
    assert table.lines == ("a", "b")
    assert table.average_annual_loss == pytest.approx(losses.sum() / 10)


MIXED = "Vuosi,Event,Set,Alue,A,B\n1,1,S,x,1,2\n1,1,S,y,4,8\n2,2,H,x,16,32\n2,3,R,x,64,0\n"


def test_the_options_on_the_command_line(book):
    def describe(options):
        return CliRunner().invoke(app, ["describe", str(book.text(MIXED)), *options.split()]).output

    known = "--years 10 --columns Vuosi=year --column A --column B"
    assert "--where Set=S. If they all count, give --add Set." in describe(known)
    found = json.loads(describe(f"{known} --where Set=S --where Set=H --add Alue --json"))
    assert (found["events"], found["average_annual_loss"]) == (2, 6.3)
    assert "HEADING=TEXT" in describe(f"{known} --where Set")


def test_a_study_reads_a_table_once_for_each_choice_of_rows(book, tmp_path):
    table = f"""
        [[events]]
        file = "{book.text(MIXED).name}"
        years = 10
        lines = "storm"
        column = ["A", "B"]
        columns.Vuosi = "year"
        add = ["Alue"]
    """
    tables = "".join(f'{table}where = {{Set = "{label}"}}' for label in "SHS")
    study = tomllib.loads(f"insurer.capital = 9\nlines.storm.premium = 9\n{tables}")
    markets = Markets(tmp_path)
    assert [each.average_annual_loss for each in markets.market(study).events] == [1.5, 4.8, 1.5]
    assert len(markets.tables) == 2


@pytest.mark.parametrize(
    ("text", "loss"),
    [
        ("Year,Event,Loss 1,0,150 1,11,100 1,12,50 4,0,300 4,42,300", 45),
        ("Year,Event,Loss 1,11,100 1,12,50 1,-1,150 4,42,300 4,43,20 4,-1,320", 47),
        ("Year,Event,Loss 1,0,100 1,1,100 2,2,150 4,3,300 4,0,20", 67),
        ("Year,Event,Probability,Loss 1,11,0.1,100 4,42,0.1,300", 40),
        ("Model,Peril,Year,Event,Loss A,WS,1,11,100 B,EQ,1,11,300", 40),
        ("Model,RMS Version,23  Year,Loss 1,500", 50),
    ],
)
def test_which_rows_of_a_year_count(read, text, loss):
    assert read(text, **TEN).average_annual_loss == pytest.approx(loss)


@pytest.mark.parametrize(
    ("text", "question", "answer", "loss"),
    [
        (
            "Model,Year,Event,Loss RMS,1,11,100 RMS,4,42,300 AIR,1,7011,120",
            "two views.*`where`",
            {"where": {"Model": "RMS"}},
            40,
        ),
        (
            "Year,Event,Region,Loss 1,3,FL,100 1,3,TX,50 1,3,US,150 1,3,MX,30 "
            "3,9,FL,400 3,9,TX,30 3,9,US,430 3,9,MX,5",
            "'US' .* total.*`where`",
            {"where": {"Region": ["US", "MX"]}},
            61.5,
        ),
        (
            "Year,Event,Layer,Loss 1,3,Gross,100 1,3,Net,60",
            "`where`",
            {"where": {"Layer": "Net"}},
            6,
        ),
        (
            "Year,Event,Probability,Loss 1,11,0.5,100 4,42,0.001,300",
            "Unequal.*`columns`",
            {"columns": {"Probability": "ignore"}},
            40,
        ),
    ],
)
def test_rows_of_a_year_that_may_not_count_alike(read, text, question, answer, loss):
    with pytest.raises(to.InputError, match=question):
        read(text, **TEN)
    assert read(text, **TEN, **answer).average_annual_loss == pytest.approx(loss)


def test_a_scale_that_only_one_heading_states(read):
    text = "Event,Rate,Loss,StdDev,Exposure~(bn) 1,0.01,{0},{0},2"
    assert read(text.format(5e7)).timing.exposures == pytest.approx([2e9])
    with pytest.raises(to.InputError, match=r"Only one .* scale.*`columns`"):
        read(text.format(50))
    table = read(text.format(50), columns={"Exposure (bn)": "exposure"})
    assert table.timing.exposures == pytest.approx([2e9])


@pytest.mark.parametrize("rates", [("100 bps", "200 bps"), ("10‰", "2%")])
def test_a_sign_in_the_cell_of_a_rate(book, rates):
    path = book.text("Event,Rate,Loss\n1,{},1000\n2,{},500".format(*rates))
    assert to.read_events(path).average_annual_loss == pytest.approx(20)
    assert to.read_claims(path).rate == pytest.approx(0.03)


@pytest.mark.parametrize("labels", [("2024", "2025"), ("Home~2024", "Home~2025")])
def test_two_years_of_one_portfolio_are_not_added(read, labels):
    old, new = labels
    text = f"Year,EventID,Portfolio,Loss 1,7,{old},10 1,7,{new},12 2,8,{old},30 2,8,{new},35"
    with pytest.raises(to.InputError, match=r"Portfolio.*`where`"):
        read(text, **TEN)
    chosen = {"Portfolio": new.replace("~", " ")}
    assert read(text, where=chosen, **TEN).average_annual_loss == pytest.approx(4.7)
