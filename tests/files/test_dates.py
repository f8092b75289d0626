"""Which column dates the claims, and the period that it shows."""

import datetime

import pytest


def dated(book, cells, name="Loss date"):
    return book.rows(**{"Loss date": None} | {name: cells})


@pytest.mark.parametrize(
    "form",
    [
        *("%d %B %Y", "%b %d, %Y", "%A, %d %B %Y", "%d%b%Y:00:00:00", "%Y%m%d", "%d%m%Y", "%m/%y"),
        *("%Y-%m-%dT10:30:00+01:00", "%m/%d/%Y 1:05 PM", "%Y年%m月%d日", "%B %Y", "%YM%m", "%y"),
        *("%a %b %d 00:00:00 UTC %Y", "%d. Mär %Y", "%d de enero de %Y", "%dth %b %y", "%Y.0"),
        *("%Y-%m-%d 10:30:00.123 UTC", "%d.%m.%Y 10.30"),
    ],
)
def test_dates(book, form):
    book.check(dated(book, [date.strftime(form) for date in book.dates]))


@pytest.mark.parametrize("first", [1998, 2009, 2018])
@pytest.mark.parametrize(
    "form",
    [
        *("{y}/{n:02}", "{y}-{n:02}", "{y}/{N}", "{y} – {N}", "{s:02}/{n:02}", "FY{y}", "FY{s:02}"),
        *("FY {y}/{n:02}", "FY{s:02}-{n:02}", "UY {y}", "{y} YOA", "AY{y}", "{y}/{last}"),
        *("{y}Q{q}", "Q{q} {y}", "{y}-Q{q}", "{q}Q{s:02}", "Q{q}/{s:02}", "Q{q} FY{s:02}"),
        *("{q}. Quartal {y}", "T{q} {y}", "Q{q} {y}/{n:02}", "{y} H{h}", "{h}H{s:02}", "S{h}-{y}"),
    ],
)
def test_labels_of_periods(book, form, first):
    labels = [
        form.format(
            y=y, s=y % 100, N=y + 1, n=(y + 1) % 100, last=(y + 1) % 10, q=q, h=(q + 1) // 2
        )
        for y in range(first, first + 3)
        for q in (1, 2, 3, 4)
    ]
    book.check(dated(book, labels, "Period"), observed=3)


@pytest.mark.parametrize(
    "name",
    [
        "Treaty year",
        "UW Year",
        "Financial year",
        "FY",
        "Policy year",
        "Year of account",
        "AY",
        "DOL",
        "Schadenjahr",
        "Année de survenance",
        "Año",
        "Exercice",
        "Skadeår",
        "ACCYEAR",
        "År",
        "Jaar",
    ],
)
def test_names_of_years(book, name):
    book.check(dated(book, book.years, name))


def test_quarters_that_start_in_the_middle_of_a_year(book):
    labels = [f"{2018 + k // 4}Q{k % 4 + 1}" for k in range(2, 14)]
    assert book.check(dated(book, labels, "Quarter"), 3).source.period == "July 2018 to June 2021"


def test_months_are_not_split_years(book):
    months = [f"{2009 + k // 6}-{k % 6 + 7:02}" for k in range(12)]
    book.check(dated(book, months, "Month"), observed=2)


def test_two_digits_stand_for_1950_to_2049(book):
    claims = book.check(dated(book, [f"15-Mar-{58 + k // 2}" for k in range(12)]), observed=6)
    assert claims.source.period == "January 1958 to December 1963"
    book.check(dated(book, [98, 99, 0, 1] * 3, "Year"))


def test_a_short_year_that_may_come_first_gives_no_rate(book):
    claims = book.check(dated(book, [f"{date:%y-%m-%d}" for date in book.dates]), observed=None)
    assert "`years`" in claims.warnings[0]


@pytest.mark.parametrize(
    "placeholder",
    [
        *("9999-12-31", "1899-12-30", "01/01/1970", "0000-00-00", "00/01/1900", "0001-01-01"),
        "31.12.2099",
        *("1753-01-01", "1900-01-01 00:00:00", "unknown", 0, 1, 19000101, 99991231, "99/99/9999"),
        *(datetime.date(1900, 1, 1), datetime.date(9999, 12, 31), datetime.time(0)),
    ],
)
@pytest.mark.parametrize("kind", ["text", "xlsx"])
def test_a_placeholder_is_no_date(book, placeholder, kind):
    cells = [placeholder if k in (0, 4) else date for k, date in enumerate(book.dates)]
    claims = book.check(getattr(book, kind)(dated(book, cells)))
    assert "no date, or only a placeholder (rows 2, 6)" in claims.warnings[0]


def test_a_placeholder_among_its_like_is_a_date(book):
    dates = ["1970-01-01", *(date.replace(year=date.year - 47) for date in book.dates[1:])]
    assert not book.check(dated(book, dates), observed=5).warnings


@pytest.mark.parametrize("slip", ["1918-05-05", "2108-05-05", "2001-01-01"])
def test_a_date_far_from_the_rest_gives_no_rate(book, slip):
    rows = dated(book, [slip, *book.dates[1:]])
    assert "(row 2). Correct it, or give `years`" in book.check(rows, None).warnings[0]
    book.check(rows, years=4)
    with pytest.raises(ValueError, match="row 2"):
        book.read(rows, years=4, inflation=0.03)


@pytest.mark.parametrize(
    "name",
    [
        *("Year built", "Model year", "DOB", "Date of birth", "Policy inception", "Expiry date"),
        *("Baujahr", "Geburtsdatum", "Licence date", "Survey date", "Claimant birth year"),
        *("Claim closed date", "Founded", "First registration", "Year of last claim"),
    ],
)
def test_other_dates_set_no_period(book, name):
    years = [1998 + 7 * k % 20 for k in range(12)]
    cells = years if "year" in name.lower() or "jahr" in name else [f"{y}-03-15" for y in years]
    assert "`date_column`" in book.check(dated(book, cells, name), None).warnings[0]
    book.check(dated(book, cells, name), observed=max(years) - min(years) + 1, date_column=name)
    assert not book.check(book.rows(**{name: cells})).warnings


def test_the_date_of_loss_goes_before_those_of_report_and_treaty(book):
    later = [date + datetime.timedelta(400) for date in book.dates]
    book.check(book.rows(**{"Report date": later, "UW year": [2017, 2019] * 6}))


def test_ids_that_look_like_months_are_no_dates(book):
    ids = [f"2018-{k:02}" for k in range(1, 13)]
    book.check(book.rows(**{"Claim ID": None, "Loss date": None}, Claim=ids, Year=book.years))


def test_a_column_of_months_beside_the_years(book):
    book.check(
        book.rows(**{"Loss date": None}, Year=book.years, Month=range(1, 13), Day=[3, 9] * 6)
    )
