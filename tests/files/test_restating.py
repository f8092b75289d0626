"""The years to use, an index and an exposure. The book has three claims a year, 2018 to 2021."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import treatyopt as to
from treatyopt._cli import app

INDEX = {2018: 100, 2019: 110, 2020: 125, 2021: 160, 2022: 200}
FACTORS = np.repeat([2, 20 / 11, 1.6, 1.25], 3)
POLICIES = {2018: 100, 2019: 200, 2020: 300, 2021: 400, 2022: 500}


def counted(counts):
    years = [year for year, count in counts.items() for _ in range(count)]
    return [["Year", "Amount"], *([year, 100.5 + 7 * k] for k, year in enumerate(years))]


def monthly(months):
    """Three claims a month from January 2020."""
    days = [f"{2020 + m // 12}-{m % 12 + 1:02}-{d}" for m in range(months) for d in (13, 20, 27)]
    return [["Loss date", "Amount"], *([day, 100.5 + 7 * k] for k, day in enumerate(days))]


def test_other_years_are_left_out_and_accounted_for(book):
    claims = to.read_claims(book.text(book.rows()), first_year=2019, last_year=2020)
    assert claims.amounts.tolist() == list(book.amounts[3:9])
    assert (claims.period, claims.rate) == ((2019, 2021), 3)
    assert claims.yearly_counts == {2019: 3, 2020: 3}
    assert claims.source.left_out == {"as outside the years 2019 to 2020": (2, 3, 4, 11, 12, 13)}


def test_years_without_a_claim_count_as_observed(book):
    claims = book.check(book.rows(), observed=6, first_year=2017, last_year=2022)
    assert (claims.yearly_counts[2017], claims.yearly_counts[2022], claims.warnings) == (0, 0, ())


def test_years_that_the_file_may_not_cover_are_asked_about(book):
    with pytest.raises(to.InputError, match=r"December 2017, where 12 were due.*`years`.* is 8 "):
        book.read(book.rows(), first_year=2014)
    assert book.check(book.rows(), observed=8, first_year=2014, years=8).yearly_counts[2014] == 0
    with pytest.raises(to.InputError, match=r"July 2022 to December 2023.*`last_year`"):
        book.read(monthly(30), last_year=2023)


def test_so_is_a_year_that_is_missing_from_the_middle(book):
    rows = counted({2018: 40, 2019: 45, 2021: 35})
    with pytest.raises(to.InputError, match=r"no claim in the years 2020 to 2020, where 35"):
        book.read(rows)
    assert book.read(rows, years=3).rate == 40
    assert book.read(counted({2018: 4, 2019: 5, 2021: 3})).rate == 3


@pytest.mark.parametrize(("last", "end"), [(2021, 2022), (2022, 2022.5)])
def test_a_file_that_stops_in_june(book, last, end):
    claims = book.read(monthly(30), last_year=last)
    assert (claims.period, claims.warnings) == ((2020, end), ())


def test_a_quiet_end_of_a_year_was_observed_if_the_file_goes_on(book):
    rows = [row for row in monthly(30) if not "2021-07" < row[0] < "2022"]
    assert book.read(rows, last_year=2021).rate == 18 * 3 / 2


def test_faults_of_other_years_do_not_matter(book):
    rows = counted({2018: 50, 2019: 55, 2020: 45, 2021: 2})
    assert "far from Poisson" in book.read(rows).warnings[0]
    rows += [[2021, "TBD"], [2021, -5], [2091, 70]]
    assert to.read_claims(book.text(rows), last_year=2020).rate == 50


def test_undated_claims_go_only_if_others_do(book):
    rows = book.rows(**{"Loss date": ["", *book.dates[1:]]})
    book.check(rows, last_year=2021)
    claims = book.read(rows, last_year=2020)
    assert (len(claims), "no date" in claims.warnings[0]) == (8, True)


@pytest.mark.parametrize("form", [dict, pd.Series, lambda d: {str(y): v for y, v in d.items()}])
def test_an_index(book, form):
    claims = book.read(book.rows(), index=form(INDEX))
    assert (claims.amounts, claims.warnings) == (pytest.approx(FACTORS * book.amounts), ())
    earlier = book.read(book.rows(), index=form(INDEX), to_year=2018, years=5)
    assert (earlier.amounts, earlier.rate) == (pytest.approx(claims.amounts / 2), 2.4)


@pytest.mark.parametrize(
    "text",
    [
        "2018,100\n2019,110\n2020,125\n2021,160\n2022,200\n",
        "Made up\n\nJahr;Wert\n2022;2\n2021;1,600\n2020;1,250\n2019;1,100\n2018;1\nSource: none\n",
        "Year,Level\n2018,100%\n2019,110%\n2020,125%\n2021,160%\n2022,200%\n2023,\nMean,139%\n",
        "Policies,Year,CPI,Change\n1,2018,100,\n2,2019,110,10%\n3,2020,125,14%\n"
        "4,2021,160,28%\n5,2022,200,25%\n",
        "Year,2018,2019,2020,2021,2022\nIndex,100,110,125,160,200\n",
        "Made up\n,2018,2019,2020,2021,2022\nPolicies,5,6,7,8,9\nCPI,100,110,125,160,200\n",
        "2018;2019;2020;2021;2022\n100;110;125;160;200\n",
    ],
)
def test_an_index_from_a_file(book, tmp_path, text):
    (path := tmp_path / "index.csv").write_text(text)
    assert book.read(book.rows(), index=path).amounts == pytest.approx(FACTORS * book.amounts)


def test_a_threshold_rises_by_the_years_kept(book):
    options = {"index": INDEX, "threshold": 30_000}
    assert book.read(book.rows(), **options).threshold == 60_000
    claims = book.read(book.rows(), first_year=2020, **options)
    assert (claims.threshold, claims.rate) == (48_000, 1.5)  # 64,608, 52,352 and 48,812.5
    wider = book.read(book.rows(), first_year=2017, threshold=10_000, inflation=0.1)
    assert wider.threshold == pytest.approx(14_641)  # 2017 has no claim, but was observed


@pytest.mark.parametrize(
    ("values", "meaning", "factors"),
    [
        ((1.02, 1.03, 1.04, 1.05), "yearly_factors", (1.03 * 1.04 * 1.05, 1.04 * 1.05, 1.05, 1)),
        ((103, 102, 105, 101), "yearly_factors", (1.02 * 1.05 * 1.01, 1.05 * 1.01, 1.01, 1)),
        ((1.2, 1.1, 1.05, 1), "multipliers", (1.2, 1.1, 1.05, 1)),
        ((2, 3, 4, 6), "levels", (3, 2, 1.5, 1)),
    ],
)
def test_an_index_that_may_not_be_levels_is_asked_about(book, values, meaning, factors):
    index = dict(zip(range(2018, 2022), values, strict=True))
    with pytest.raises(to.InputError, match="`index_as`"):
        book.read(book.rows(), index=index)
    claims = book.read(book.rows(), index=index, index_as=meaning)
    assert claims.amounts == pytest.approx(np.repeat(factors, 3) * book.amounts)


def test_exposure(book):
    claims = book.read(book.rows(), exposure=POLICIES)
    assert claims.rate == pytest.approx(12 / 1000 * 500)
    assert claims.exposure == {2018: 0.2, 2019: 0.4, 2020: 0.6, 2021: 0.8}
    assert claims.resample(seed=1).exposure == claims.exposure
    claims = book.read(book.rows(), exposure=POLICIES, first_year=2020, to_year=2019)
    assert claims.rate == pytest.approx(6 / 700 * 200)
    assert book.read(monthly(30), exposure=POLICIES).rate == pytest.approx(90 / 950 * 500)


def test_prices_and_exposure_are_of_one_year(book):
    claims = book.read(book.rows(), exposure=POLICIES, inflation=0.1)
    assert claims.amounts[-1] == pytest.approx(1.1 * book.amounts[-1])
    with pytest.raises(to.InputError, match=r"ends in 2022 .* in 2023.*`to_year`"):
        book.read(book.rows(), exposure=POLICIES | {2023: 600}, index=INDEX)


def test_growth_is_not_overdispersion(book):
    rows = counted({2018: 20, 2019: 40, 2020: 60, 2021: 80})
    assert "`exposure`" in book.read(rows).warnings[0]
    claims = book.read(rows, exposure=POLICIES)
    arrivals = to.NegativeBinomial.from_claims(claims)
    assert (arrivals.rate, arrivals.variance) == pytest.approx((100, 100))
    assert not claims.warnings


def test_overdispersion_beside_growth(book):
    claims = book.read(counted({2018: 40, 2019: 20, 2020: 60, 2021: 80}), exposure=POLICIES)
    # Pearson's statistic is 400/20 + 400/40 = 30, and the exposures give 2 - 1.2/2 = 1.4.
    assert to.NegativeBinomial.from_claims(claims).variance == pytest.approx(100 * (1 + 27 / 1.4))
    assert "after allowing for exposure" in claims.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"index": INDEX, "inflation": 0.03}, "not both"),
        ({"index": {2018: 100, 2021: 110}}, "no value for 2019, 2020"),
        ({"index": INDEX, "to_year": 2025}, "`to_year`, 2025"),
        ({"index": {2018: 0.02, 2019: 0.03}}, "yearly rates"),
        ({"index": {2018: 3.1, 2019: 1.9}}, "yearly rates"),
        ({"index": pd.Series([100, 103])}, "must be years"),
        ({"index": 1.03}, "`index` must be like"),
        ({"exposure": POLICIES | {2019: 0}}, "`exposure` for 2019"),
        ({"exposure": POLICIES, "first_year": 2017}, "no value for 2017"),
        ({"exposure": POLICIES, "years": 3}, "Leave `years` out"),
        ({"last_year": 2020, "years": 4}, "Leave `years` out"),
        ({"first_year": 2021, "last_year": 2020}, "is after"),
        ({"first_year": 2030}, "No claim is in the years from 2030"),
        ({"last_year": 2020.5}, "whole year"),
        ({"to_year": 2022}, "no effect"),
    ],
)
def test_refusals(book, options, message):
    with pytest.raises(to.InputError, match=message):
        book.read(book.rows(), **options)


@pytest.mark.parametrize("options", [{"last_year": 2020}, {"exposure": POLICIES}])
def test_only_dated_claims_have_years(book, options):
    with pytest.raises(to.InputError, match="event loss table has yearly rates"):
        book.read("Event ID,Rate,Loss\n1,0.01,500\n2,0.02,300\n", **options)
    with pytest.raises(to.InputError, match="needs the dates"):
        book.read(book.rows(**{"Loss date": None}), **options)


def test_claims_need_an_exposure_for_each_year():
    with pytest.raises(to.InputError, match="lacks 2020"):
        to.Claims(amounts=[1], period=(2019, 2020.5), exposure={2019: 1})


def test_init_writes_paths_from_the_folder_of_the_study(book, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    book.text(book.rows())
    pd.DataFrame({"Index": INDEX, "Policies": POLICIES}).to_csv("both.csv", index_label="Year")
    flags = "--claims claims.csv --index both.csv --exposure both.csv --last-year 2020"
    done = CliRunner().invoke(app, ["init", "studies/mine.toml", *flags.split()])
    assert done.exit_code == 0, done.output
    severity = tomllib.loads((tmp_path / "studies" / "mine.toml").read_text())["severity"]
    assert (severity["index"], severity["exposure"]) == ("../both.csv", "../both.csv")
    assert severity["last_year"] == 2020
