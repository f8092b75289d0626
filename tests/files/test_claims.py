import datetime
import math

import openpyxl
import pytest
from markets import SHARED, needs_shared

import treatyopt as to
from treatyopt._files.tables import opening

AMOUNTS = [1234.5, 20.25, 1_000_000, 7]
CLEAN = "Date,Loss\n2020-01-13,1234.5\n2020-06-01,20.25\n2021-03-04,1000000\n2021-12-20,7\n"
EUROPEAN = (
    "Datum;Schaden €\n13.01.2020;1.234,50\n"
    "01.06.2020;20,25\n04.03.2021;1.000.000,00\n20.12.2021;7\n"
)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "claims.csv").write_bytes(text.encode(encoding))
        return to.read_claims(tmp_path / "claims.csv", **options)

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace(",", " | ").upper(), "utf-8"),
        ("sep=;\n" + CLEAN.replace(",", ";"), "utf-8"),
        ("Fire claims\nExported,2022-01-05\n\n" + CLEAN.replace("\n", "\n\n"), "utf-8"),
        (EUROPEAN, "cp1252"),
        (
            EUROPEAN.replace("1.234,50", "1 234,50 €").replace("1.000.000", "1\u00a0000\u00a0000"),
            "utf-8",
        ),
        (
            'No,When,Paid\n1,1/13/20,"$1,234.50"\n2,6/1/20,$20.25\n3,3/4/21,"$1,000,000"\n4,12/20/21,$7\n',
            "utf-8",
        ),
        (
            "Day,Loss\n13 Jan 2020,1'234.5\n1 Jun 2020,20.25\n4 Mar 2021,1e6\n20 Dec 2021,7\n",
            "utf-8",
        ),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(read, text, encoding):
    claims = read(text, encoding)
    assert (claims.amounts.tolist(), claims.rate) == (AMOUNTS, 2)


def test_one_column_with_decimal_commas(read):
    assert read("Loss\n1,5\n20,25\n7\n").amounts.tolist() == [1.5, 20.25, 7]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    days = [datetime.datetime(year, 6, 1) for year in (2020, 2020, 2021, 2021)]
    for row in [["Fire claims"], [], ["Date", "Loss"], *zip(days, AMOUNTS, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "claims.xlsx")
    claims = to.read_claims(tmp_path / "claims.xlsx")
    assert (claims.amounts.tolist(), claims.rate) == (AMOUNTS, 2)
    book.create_sheet("More").append([1])
    book.save(tmp_path / "claims.xlsx")
    with pytest.raises(ValueError, match="`sheet`"):
        to.read_claims(tmp_path / "claims.xlsx")


@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        ("Total,1001261.75", "as a total"),
        (",1001261.75", "the sum of the others"),
        ("2021-05-05,", "missing amount"),
        ("2021-05-05,pending", "missing amount"),
        ("2021-05-05,0", "amount of 0"),
        ("2021-05-05,(30.5)", "negative amount"),
        ("2021 Total,1000007", "as a total"),
        ("Average,250315", "as a total"),
    ],
)
def test_no_row_is_left_out_in_silence(read, extra, reason):
    with pytest.warns(to.DataWarning, match=rf"1 row is left out .*{reason} \(row 6\)"):
        claims = read(CLEAN + extra, negatives="drop")
    assert (claims.amounts.tolist(), claims.rate) == (AMOUNTS, 2)


def test_a_repeated_header_is_noted(read):
    claims = read(CLEAN + "DATE,LOSS")
    assert claims.amounts.tolist() == AMOUNTS
    assert claims.source.left_out == {"as a repeated header": (6,)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Paid,Reserve\n10,20\n30,40\n", "`column`: one of 'Paid', 'Reserve'"),
        ("Id;Loss\n1;1.234\n2;950\n", "Row 2 .* `decimal`"),
        ("Id;Loss\n1;1.25\n2;9,5\n", "Row 3 .* decimal mark"),
        (CLEAN + "2021-05-05,-3", "Row 6 .* `negatives`"),
        (CLEAN + "2021-05-05,see file", "Row 6 has 'see file' .* `unreadable`"),
        (CLEAN + "2021-05-05,1,234.5", "Row 6 .* more cells"),
        (CLEAN + "soon,5", "Row 6 .* not a date"),
        (CLEAN + '2021-05-05,"5\n2021-05-06,6', "quotes"),
        ("Loss\n€5\n$6\n", "second currency"),
        ("Date,Loss\n" + "03/01/2020,5.5\n" * 40, "`day_first`"),
        ("Loss date,Reserve,Paid to date\n2020-01-13,5,70\n", "'Reserve', 'Paid to date'"),
        ("Year,Event,Rate,Loss\n2020,1,0.1,70\n", "`rate_column`"),
        ("Claim no,Currency,Loss\n1,EUR,70\n2,JPY,9000\n", "several currencies"),
        ("", "no claims"),
        ("a\0b", "not a text file"),
    ],
)
def test_doubt_is_a_message_that_names_the_remedy(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_inflation_and_a_stated_period(read):
    claims = read(CLEAN, inflation=0.1, to_year=2022, years=8)
    assert claims.amounts == pytest.approx([1234.5 * 1.21, 20.25 * 1.21, 1.1e6, 7.7])
    assert claims.rate == 0.5


def test_a_file_past_the_limit_is_refused_unread(read, monkeypatch):
    monkeypatch.setattr(opening, "MOST_BYTES", 10)
    with pytest.raises(ValueError, match="limit"):
        read(CLEAN)


@needs_shared
@pytest.mark.filterwarnings("ignore:.*far from Poisson")
@pytest.mark.parametrize(
    ("name", "column", "count", "mean", "rate"),
    [
        ("danish_fire", None, 2167, 3.3850883, 197),
        ("danish_fire_by_cover", "total", 2167, 3.3850883, 197),
        ("secura_motor", None, 371, 2_230_667, 26.5),
        ("norwegian_fire", None, 9181, 2217.2095, 9181 / 21),
        ("soa_medical_1991", None, 75_789, 58_413.07, None),
        ("fremtpl2sev", None, 26_444, 2265.5126, None),
        ("autobi", None, 1340, 5.9534612, None),
        ("us_hurricane_losses", "Normalized PL 2018", 197, 9.9808581e9, 197 / 118),
        ("us_hurricane_elt", None, 32_060, 915_346.19, 6.892886),
        ("iso_liability_loss_alae", "Loss", 1500, 41_208.425, None),
        ("italian_mtpl_large", None, 457, 1_015_352.2, 457 / 15.5),
    ],
)
def test_real_files(name, column, count, mean, rate):
    claims = to.read_claims(SHARED / "data" / f"{name}.csv", column=column)
    assert (len(claims), claims.mean, claims.rate or 0) == pytest.approx(
        (count, mean, rate or 0), rel=1e-6
    )
    assert claims.capped.sum() == 34 * name.startswith("iso")
    assert math.isfinite(to.fit_severity(claims)[0].aic)


@needs_shared
def test_real_files_that_need_a_word():
    with pytest.warns(to.DataWarning, match="from 97 to 827"):
        to.read_claims(SHARED / "data" / "norwegian_fire.csv")
    with pytest.raises(ValueError, match="Several columns"):
        to.read_claims(SHARED / "data" / "us_hurricane_losses.csv")


@pytest.mark.parametrize(
    "form", ["{m:02}.{y}", "{y}{m:02}", "{y}-{m:02}", "Mar-{short}", '"{y:,}"']
)
def test_months_and_years_as_dates(read, form):
    rows = [form.format(y=year, m=3, short=year % 100) + ",5.5" for year in (2018, 2019, 2021)]
    assert read("\n".join(["Date,Loss", *rows])).rate == 3 / 4


def test_dates_that_are_not_the_claims_own_set_no_rate(read):
    assert read("Year,Valuation date,Loss\n2018,2022-12-31,5.5\n2021,2022-12-31,7\n").rate == 0.5
    with pytest.warns(to.DataWarning, match="`date_column`"):
        assert read("Year,Paid on,Loss\n2018,2019-12-30,5.5\n2021,2022-12-31,7\n").rate is None
