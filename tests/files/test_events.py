"""Every layout of a catastrophe model's table, on small made-up ones."""

import doctest
import gzip
import io
import json
import math
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from markets import SHARED, needs_shared
from typer.testing import CliRunner

import treatyopt as to
from treatyopt._cli import app
from treatyopt._files.tables import opening

YEARS = (
    "Year,Day,EventId,Line,Loss\n3,40,7,fire,1.5\n1,200,7,fire,10\n1,200,7,motor,2\n1,9,8,motor,4\n"
)
RMS = "EVENTID,RATE,PERSPVALUE,STDDEVI,STDDEVC,EXPVALUE\n"
SPLT = (
    "Period,PeriodWeight,EventId,Year,Month,Day,SummaryId,SampleId,Loss\n"
    "1,0.25,5,1,2,1,1,-1,99\n1,0.25,5,1,2,1,1,-5,999\n1,0.25,5,1,2,1,1,1,10\n"
    "1,0.25,5,1,2,1,2,1,6\n1,0.25,5,1,2,1,1,2,20\n3,0.25,6,3,1,1,1,2,4\n"
)


@pytest.fixture
def read(book):
    def read(source, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            table = to.read_events(
                book.text(source) if isinstance(source, str) else source, **options
            )
        assert [each.category for each in caught] == [to.DataWarning] * len(table.warnings)
        return table

    return read


def events(table):
    """Each event's year or rate, and its loss on each line."""
    starts, lines, amounts = (each.tolist() for each in table.losses)
    names = table.lines or [""]
    return [
        (when, {names[lines[k]]: amounts[k] for k in range(start, end)})
        for when, start, end in zip(table.timing[0].tolist(), starts, starts[1:], strict=False)
    ]


def check_years(table):
    assert events(table) == [(0, {"motor": 4}), (0, {"fire": 10, "motor": 2}), (2, {"fire": 1.5})]
    assert table.timing.times * 365 == pytest.approx([8.5, 199.5, 39.5])
    assert (table.years, table.average_annual_loss) == (5, 3.5)


def test_a_year_table_in_every_format(read, book, tmp_path):
    frame = pd.read_csv(io.StringIO(YEARS))
    before = frame.copy()
    frame.to_parquet(parquet := tmp_path / "years.parquet")
    (packed := tmp_path / "years.csv.gz").write_bytes(gzip.compress(YEARS.encode()))
    rows = [["Made-up losses"], [], list(frame), *frame.to_numpy().tolist()]
    german = "Made-up losses\n\n" + YEARS.replace(",", ";").replace(".", ",")
    typed = frame.astype({"Line": "category", "Year": "Int32", "Loss": object, "Day": str})
    for source in (YEARS, german, packed, parquet, book.xlsx(rows), book.xls(rows), frame, typed):
        check_years(read(source, years=5))
    check_years(read(frame.set_index(["Year", "EventId"]), years=5.0))
    pd.testing.assert_frame_equal(frame, before)


def test_parquet_without_pyarrow(tmp_path, monkeypatch):
    (path := tmp_path / "years.parquet").write_bytes(b"PAR1")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(to.InputError, match=r"pip install .*\[parquet\]"):
        to.read_events(path)


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("PeriodId,EventId,LossDate,Loss\n2,7,2021-02-01,6", 32),
        ("YearID,EventID,GrossLoss\n2,7,6", math.nan),
        ("Trial,Day,Event ID,Loss\n2,32,7,6", 32),
        ("LOSS (USD),note,sim_year,event_no,Month,Day\n6,x,2,7,Feb,1", 32),
        ("type,summary_id,period_no,event_id,mean\n1,1,2,7,5\n2,1,2,7,6", math.nan),
    ],
)
def test_the_names_of_year_tables(read, text, day):
    table = read(text, years=3)
    assert events(table) == [(1, {"": 6})]
    assert table.timing.times[0] == pytest.approx((day - 0.5) / 365, nan_ok=True)


def test_times_stay_within_the_year(read):
    assert read("Year,Day,Loss\n1,366,5\n1,1,5", years=1).timing.times * 366 == pytest.approx(
        [0.5, 365.5]
    )
    assert read("Year,Day,Loss\n1,0,5\n1,364,5", years=1).timing.times * 365 == pytest.approx(
        [0.5, 364.5]
    )
    table = read("Year,Date,Loss\n1,01/03/2020,5", years=1, day_first=True)
    assert table.timing.times * 366 == pytest.approx([60.5])


def test_years_from_0(read):
    table = read("Year,Loss\n0,5\n2,7", years=3)
    assert (table.timing.years.tolist(), table.timing.first_label) == ([0, 2], 0)


@pytest.mark.parametrize("header", ["Motor,Fire,Total", "Motor loss,Fire loss,Region code"])
def test_a_column_for_each_line(read, header):
    text = f"id,sim,{header}\n1,1,0,5,5\n2,1,0,0,0\n3,2,2,3,5\n"
    table = read(text, years=2)
    assert events(table) == [(0, {"Fire": 5}), (1, {"Motor": 2, "Fire": 3})]
    assert table.source.left_out == {"for a loss of 0": (3,)}
    assert events(read(text, years=2, lines={"motor": 2})) == [(1, {"motor": 4})]
    assert events(read(text, years=2, lines="all")) == [(0, {"all": 5}), (1, {"all": 5})]


def test_lines_are_scaled_selected_and_pooled(read):
    table = read(YEARS, years=5, lines={"motor": 3})
    assert events(table) == [(0, {"motor": 12}), (0, {"motor": 6})]
    assert "left out: 'fire'" in " ".join(table.notes)
    assert events(read(YEARS, years=5, lines="cat"))[1] == (0, {"cat": 12})
    assert events(read("Rate,Loss\n0.1,8", lines={"a": 1, "b": 0.5})) == [(0.1, {"a": 8, "b": 4})]


def test_regions_are_added_up_and_other_days_are_not(read):
    table = read("Year,Day,Event,Region,Loss\n1,5,7,NA,1\n1,5,7,EU,2\n1,6,7,EU,4\n", years=1)
    assert (events(table), table.warnings) == ([(0, {"": 3}), (0, {"": 4})], ())


def test_an_event_twice_in_a_year(read):
    text = "Year,Event,Line,Loss\n1,7,a,1\n1,7,b,2\n1,7,a,4\n1,7,b,8\n"
    with pytest.raises(to.InputError, match=r"rows 4, 5.*`repeats`"):
        read(text, years=1)
    table = read(text, years=1, repeats="separate")
    assert events(table) == [(0, {"a": 1, "b": 2}), (0, {"a": 4, "b": 8})]
    assert events(read(text, years=1, repeats="sum")) == [(0, {"a": 5, "b": 10})]


def test_totals_notes_and_repeated_headers_are_left_out(read):
    table = read(
        YEARS + "\nYear,Day,EventId,Line,Loss\n1,200,7,Total,12\nEnd of report\n,,\n\n", years=5
    )
    check_years(table)
    assert sorted(table.source.left_out.values()) == [(6,), (7,), (8,), (9,)]


def test_units_and_the_spellings_of_a_line(read):
    text = "Year,Line,Loss\n,,(EUR)\n1,Bâti,1\n2,ba\u0302ti.,2\n3,BÂTI,4\n"
    table = read(text, years=3)
    assert (table.lines, table.losses.amounts.tolist()) == (("Bâti",), [1, 2, 4])


def test_a_line_is_not_taken_for_a_column_of_its_name(read):
    text, lines = "Rate,Storm,Loss\n0.1,77,5", {"storm": 2}
    with pytest.raises(to.InputError, match="Give `column`"):
        read(text, lines=lines)
    assert events(read(text, lines=lines, column="Loss")) == [(0.1, {"storm": 10})]


@pytest.mark.parametrize("years", [None, 4, 8])
def test_oasis_samples_are_years(read, years):
    table = read(SPLT, years=years)
    assert events(table) == [(0, {"": 16}), (1, {"": 20}), (5, {"": 4})]
    assert (table.years, table.timing.samples, table.average_annual_loss) == (8, 2, 5)
    assert table.timing.times[0] == pytest.approx(31.5 / 365)


def test_oasis_options_and_means(read):
    assert read(SPLT, samples=5).years == 20
    assert events(read(SPLT, line_column="SummaryId"))[0] == (0, {"1": 10, "2": 6})
    means = read("".join(SPLT.splitlines(keepends=True)[:3]))
    assert (events(means), means.years) == ([(0, {"": 99})], 4)
    assert "means are used" in means.warnings[0]
    assert read("Period,PeriodWeight,Loss\n1,0.000333,5", years=3000).years == 3000


def test_oasis_moments(read):
    mplt = "Period,PeriodWeight,EventId,SampleType,MeanLoss,SDLoss\n1,0.5,1,1,10,0\n1,0.5,1,2,12,3"
    assert read(mplt, sample_type=1).average_annual_loss == 5
    table = read(mplt)
    assert table.average_annual_loss == 6
    assert "SampleType 2" in table.notes[1]
    assert "'SDLoss' are not used" in table.warnings[0]
    melt = read(
        "EventId,SampleType,EventRate,MeanLoss,SDLoss,MaxLoss\n1,1,.1,9,0,100\n1,2,.1,20,10,100"
    )
    assert (melt.average_annual_loss, *melt.timing.a) == pytest.approx((2, 3))


@pytest.mark.parametrize("header", [RMS, "id,rate,mean,sdevi,sdevc,exp\n"])
def test_secondary_uncertainty(read, header):
    table = read(header + "1,0.1,20,6,4,100\n2,0.2,5,0,0,50\n", lines={"a": 1, "b": 0.5})
    assert events(table) == [(0.1, {"a": 20, "b": 10}), (0.2, {"a": 5, "b": 2.5})]
    _, exposures, a, b = table.timing
    assert exposures.tolist() == [100, 50, 50, 25]
    assert [*a, *b[:2]] == pytest.approx([3, 3, 0, 0, 12, 12])  # m = 0.2 and v = 0.5
    assert (table.years, table.warnings) == (None, ())


def test_parts_of_an_uncertain_loss(read):
    table = read(f"Region,{RMS}N,1,0.1,12,3,2,60\nS,1,0.1,8,4,3,40\n")
    assert [*table.timing.a, *table.timing.b] == pytest.approx([3, 12])  # 5 + 5 on a mean of 20


@pytest.mark.parametrize("rest", ["50,40,100", "20,20,100", "5,5,10", "5,5,20", "5,5,0"])
def test_repairs_keep_the_mean(read, rest):
    table = read(f"{RMS}1,0.1,20,6,4,100\n2,0.1,20,{rest}\n")
    _, exposure, a, b = (each[1] for each in table.timing)
    assert (exposure * a / (a + b) if a else table.losses.amounts[1]) == pytest.approx(20)
    assert min(a, b) >= 0
    assert "(row 3). They are repaired" in table.warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (YEARS, {}, "Give `years`"),
        (YEARS, {"years": 2}, "Row 2 has '3' in column 'Year', but there are only 2"),
        (YEARS, {"years": 2.5}, "`years` must be a whole number"),
        (YEARS, {"years": 5, "lines": {"fir": 1}}, "'fir', which is not a line"),
        (YEARS, {"years": 5, "lines": {"fire": -1}}, "multiple of 'fire'"),
        (YEARS, {"years": 5, "lines": ["fire"]}, "`lines` must be"),
        (YEARS, {"years": 5, "samples": 2}, "leave `samples` out"),
        (YEARS + "1,1,1,fire,-2", {"years": 5}, "Row 6 has '-2' in column 'Loss', which is neg"),
        (YEARS + "1,1,1,fire,", {"years": 5}, "Row 6 has nothing in column 'Loss'"),
        (YEARS + "1,1,1,fire,big", {"years": 5}, "Row 6 has 'big' in column 'Loss'"),
        (YEARS + "1,1,1,,2", {"years": 5}, "Row 6 has nothing in column 'Line'"),
        (YEARS + "1,1,,fire,2", {"years": 5}, "Row 6 has nothing in column 'EventId'"),
        (YEARS + "1,367,1,fire,2", {"years": 5}, "Row 6 has '367' in column 'Day'"),
        (YEARS + "1.5,3,1,fire,2", {"years": 5}, "Row 6 has '1.5' in column 'Year'"),
        ("Year,Loss\n0,1\n3,1", {"years": 3}, "only 3 years, numbered from 0"),
        ("Year,Date,Loss\n1,01/03/2020,5", {"years": 1}, "`day_first`"),
        ("Year,GrossLoss,NetLoss\n1,5,4", {"years": 1}, "Give `column`"),
        ("Sim,Year,Loss\n1,1,5\n1,2,4", {"years": 2}, "Give `year_column`"),
        ("Year,Rate,Loss\n1,0.1,4", {}, "or `rate_column`"),
        ("Year;Loss\n1;1.234", {"years": 1}, "`decimal`"),
        (SPLT, {"years": 5}, "weights in 'PeriodWeight' give 4 periods"),
        (SPLT + "4,0.5,6,4,1,1,1,2,4", {}, "Row 8 .* Unequal period weights"),
        ("Period,PeriodWeight,Loss\n1,0.000333,5", {}, "too rounded"),
        ("EventId,SampleType,EventRate,MeanLoss\n1,1,nan,5", {}, "SPLT or MPLT"),
        ("SummaryId,EPCalc,EPType,ReturnPeriod,Loss\n1,1,1,100,5", {}, "exceedance table"),
        ("Return period,Loss\n100,5", {}, "exceedance table"),
        ("Event,Rate,Line,Loss\n1,0.1,a,5\n1,0.2,b,5", {}, "Row 3 .* another rate"),
        ("Event,Rate,Loss\n1,0.1,5", {"years": 10}, "Leave `years`"),
        ("Event,Rate,PerspCode,Loss\n1,0.1,GU,5\n1,0.1,GR,4", {}, "'PerspCode' splits.*`where`"),
        ("Event,Rate,Loss\n1,0.1,€5\n2,0.1,$4", {}, r"Row 3 .* \$, a second currency beside EUR"),
        ("Event,Rate,Loss\n1,0.1,0", {}, "no events"),
        ("", {}, "no events"),
    ],
)
def test_bad_input(read, text, options, message):
    with pytest.raises(to.InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize("seed", range(8))
def test_random_tables_agree_with_pandas_by_either_parser(read, book, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    highs = {"Year": 6, "Day": 4, "EventId": 4, "Line": 4, "Region": 3}
    frame = pd.DataFrame({name: rng.integers(1, high, 150) for name, high in highs.items()})
    frame = frame.drop_duplicates().assign(Line=lambda rows: "Bâti " + rows.Line.astype(str))
    frame["Loss"] = rng.lognormal(5, 2, len(frame))
    separator, decimal = [",.", ";,", "\t.", "|,"][seed % 4]
    text = frame[rng.permutation(frame.columns)].to_csv(sep=separator, decimal=decimal, index=False)
    path = book.text(
        f"Made-up losses\n\n{text}", encoding=["utf-8-sig", "cp1252", "utf-16"][seed % 3]
    )
    slow = read(path, years=5)
    monkeypatch.setattr(opening, "TYPED_FROM_BYTES", 1000)
    monkeypatch.setattr(opening, "with_body", None)
    fast = read(path, years=5)
    assert events(fast) == events(slow) == events(read(frame, years=5))
    assert (fast.notes, fast.source) == (slow.notes, slow.source)
    sums = frame.groupby(["Year", "Day", "EventId"]).Loss.sum()
    found = sorted((year + 1, sum(losses.values())) for year, losses in events(fast))
    assert np.allclose(found, sorted((key[0], loss) for key, loss in sums.items()))


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("1;9;oops", "Row 203 has 'oops' in column 'Loss'"),
        ("1;9;", "Row 203 has nothing in column 'Loss'"),
        ("1;9;inf", "Row 203 has 'inf' in column 'Loss'"),
        ("1;9;1.234", "Row 203 has '1.234' in column 'Loss'.*`decimal`"),
        ("1;9;5;5", "Row 203 has more cells"),
        ("1;9;5;5;5", "Row 203 has more cells"),
    ],
)
def test_errors_far_down_a_large_file(read, monkeypatch, last, message):
    monkeypatch.setattr(opening, "TYPED_FROM_BYTES", 500)
    with pytest.raises(to.InputError, match=message):
        read("Year;Event;Loss\n" + "".join(f"1;{k};5\n" for k in range(200)) + f"\n{last}", years=1)


def describe(*arguments):
    return CliRunner().invoke(app, ["describe", *map(str, arguments)])


def test_describe_a_year_table(book):
    path = book.text(YEARS)
    found = json.loads(describe(path, "--years", 10, "--json").output)
    assert (found["layout"], found["events"], found["years"]) == ("year loss table", 3, 10)
    assert found["lines"] == {"fire": 1.15, "motor": 0.6}
    assert found["exceedance"][1] == {"return_period": 10, "oep": 12, "aep": 16}
    assert "Column of lines: Line" in describe(path, "--years", 10).output
    assert "loss is 1.2." in describe(path, "--years", 10, "--lines", "motor=2").output
    assert "Give --years" in describe(path).output
    assert "there are only 2 years" in describe(path, "--years", 2).output


@pytest.mark.parametrize("option", [("--threshold", 1), ("--plot", "tail.png"), ("--rows", "sum")])
def test_describe_refuses_options_that_do_not_apply(book, option):
    done = describe(book.text(SPLT), *option)
    assert done.exit_code == 1
    assert f"{option[0]} is for claims" in done.output


def test_describe_reads_rates_and_losses_as_claims_too(book):
    found = json.loads(describe(book.text("Event,Rate,Loss\n1,0.5,4\n2,0.25,8"), "--json").output)
    assert (found["count"], found["rate"], found["average_annual_loss"]) == (2, 0.75, 4)
    assert found["source"]["columns"]["Loss"] == "amounts"


@pytest.mark.parametrize("thing", [to.read_events, to.EventTable])
def test_the_examples_in_the_docstrings(thing):
    example = doctest.DocTestParser().get_doctest(thing.__doc__, {}, thing.__name__, None, None)
    results = doctest.DocTestRunner().run(example)
    assert results.attempted
    assert not results.failed


@needs_shared
def test_real_tables(read):
    data = SHARED / "data"
    for name, options, loss in (
        ("piwind_splt", {}, 232_122.91),
        ("piwind_mplt", {"sample_type": 1}, 235_819.24),
        ("us_hurricane_elt", {}, 6_309_377.06),
    ):
        found = read(data / f"{name}.csv", **options).average_annual_loss
        assert found == pytest.approx(loss, abs=0.005)
    losses = read(data / "pal_cat_ylt.csv", years=10_000).losses
    expected = [625_090, 57_819_358, 679_474, 10_069_897, 5_655_336]
    assert np.bincount(losses.lines, losses.amounts) / 10_000 == pytest.approx(expected, abs=0.5)


@needs_shared
def test_describe_agrees_with_the_exceedance_table_of_oasis():
    found = json.loads(describe(SHARED / "data" / "piwind_splt.csv", "--json").output)
    oasis = pd.read_csv(SHARED / "data" / "piwind_ept.csv").query("EPCalc == 2")
    ours = pd.DataFrame(found["exceedance"]).set_index("return_period")
    for kind, name in ((1, "oep"), (3, "aep")):
        theirs = oasis[oasis.EPType == kind].set_index("ReturnPeriod").Loss
        periods = [10, 50, 100, 250, 1000]
        assert ours[name][periods].tolist() == pytest.approx(theirs[periods].tolist(), rel=1e-6)
