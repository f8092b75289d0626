"""Rows that are not claims: totals, a claim's other rows, and the output of models."""

import numpy as np
import pytest
from markets import SHARED, needs_shared

import treatyopt as to


def with_subtotals(book, subtotal, grand=None, above=False, **columns):
    header, *claims = book.rows(**columns)
    rows = [header]
    for start in range(0, 12, 3):
        row = subtotal(book.years[start], sum(book.amounts[start : start + 3]))
        rows += [row, *claims[start : start + 3]] if above else [*claims[start : start + 3], row]
    return [*rows, grand] if grand else rows


@pytest.mark.parametrize(
    "label", ["Subtotal", "{} Total", "Summe {}", "Sous-total", "Yhteensä", "Year {}", "{}", ""]
)
@pytest.mark.parametrize("above", [False, True])
@pytest.mark.parametrize("grand", [None, ["Grand total", "", 392980, "EUR"], ["", "", 392980]])
def test_subtotals(book, label, above, grand):
    def subtotal(year, total):
        return [label.format(year), "", total, "EUR"]

    rows = with_subtotals(book, subtotal, grand, above, Currency=["EUR"] * 12)
    assert sum(map(len, book.check(rows).source.left_out.values())) == 4 + bool(grand)


@pytest.mark.parametrize("label", ["Total", "All causes", "Total fire", "", "Hail"])
def test_subtotals_as_full_as_the_claims(book, label):
    columns = {"Claim ID": None, "Loss date": None, "Year": book.years}
    causes = ["Fire", "Hail", "Theft"] * 4
    book.check(with_subtotals(book, lambda y, t: [t, y, label], **columns, Cause=causes))


@pytest.mark.parametrize(
    "footer",
    [
        [["Total", "12 claims", 392980]],
        [["", "TOTAL:", 392981]],
        [["Gesamt", "2018-2021", 392980]],
        [["Total", "as at 31/12/2021", 400000]],
        [["Total", "2021-12-31", 392980]],
        [["Total losses", "", 392980], ["Number of claims", "", 12], ["Average claim", "", 32748]],
        [["12 claims", "all years", 392980]],
        [["Total", "", "=SUM(C2:C13)"]],
        [[], ["Year", "Count", "Total"], [2018, 3, 114860], [2019, 9, 278120]],
        [[], ["Prepared by", "", "Claims department"]],
        [[], ["Source: made up, with no real claim, policy, or person in it"]],
        [[], *(["", y, t] for y, t in enumerate([114860, 97870, 86980, 93270], start=2018))],
    ],
)
@pytest.mark.parametrize("kind", ["text", "xlsx"])
def test_footers(book, footer, kind):
    book.check(getattr(book, kind)(book.rows() + footer))


def test_another_table_below_is_refused(book):
    with pytest.raises(ValueError, match="Row 15 starts another table"):
        book.read([*book.rows(), [], ["Year", "Count", "Premium"], [2018, 3, 500000]])


def test_a_subtotal_of_one_claim(book):
    rows = book.rows()
    rows.insert(2, ["", "", book.amounts[0]])
    book.check([*rows, ["", "", sum(book.amounts[1:])]])


@pytest.mark.parametrize(
    "text",
    ["Total loss", "Total", "Fire - total", "Sum Holdings", "Max", "Average", "Total Energies"],
)
@pytest.mark.parametrize("place", [0, 4, 11])
def test_a_claim_with_the_word_total_in_it(book, text, place):
    causes = [text if k == place else ["Fire", "Hail"][k % 2] for k in range(12)]
    book.check(book.rows(Cause=causes))
    book.check(book.rows(**{"Claim ID": None}, Cause=causes, Note=["", "late", "x"] * 4))
    if text != "Average":
        book.check(book.rows(**{"Claim ID": None, "Loss date": None}, Cause=causes), None)


def test_a_claim_that_equals_the_sum_of_a_few_others(book):
    rows = [
        ["Year", "Loss", "Note"],
        [2020, 10, "a"],
        [2020, 20, "b"],
        [2021, 30, ""],
        [2021, 60, "c"],
    ]
    assert book.read(rows).amounts.tolist() == [10, 20, 30, 60]


@pytest.mark.parametrize(
    "name", ["Claim No.", "claim_number", "Schadennummer", "N° sinistre", "Ref", "Claim", "Tunnus"]
)
def test_payments(book, name):
    rows = [[name, "Loss date", "Payment date", "Paid"]]
    for share, year in ((1.25, 2022), (-0.25, 2023)):
        rows += [[i, d, f"{year}-05-05", share * a] for i, d, a in book.rows()[1:]]
    with pytest.raises(ValueError, match=r"'C100' .* \(rows 2, 14\). Give `rows`"):
        book.read(rows)
    claims = book.check(rows, rows="sum")
    assert list(claims.source.left_out.values()) == [tuple(range(14, 26))]
    assert len(book.read(rows, rows="claims", negatives="drop")) == 12


def test_a_payment_that_equals_those_before_it_is_no_subtotal(book):
    header, *claims = book.rows()
    payments = [[i, d, share * a] for i, d, a in claims for share in (0.25, 0.25, 0.5)]
    book.check([header, *payments], rows="sum")


def test_payments_under_an_id_that_is_written_once(book):
    rows = [["Claim ID", "Loss date", "Type", "Amount"]]
    for i, d, a in book.rows()[1:]:
        rows += [[i, d, "Indemnity", a - 500], ["", "", "Expense", 500]]
    with pytest.raises(ValueError, match="`rows`"):
        book.read(rows)
    book.check(rows, rows="sum")


@pytest.mark.parametrize(
    ("name", "early", "late"),
    [
        ("Valuation date", "31/12/2022", "30/06/2023"),
        ("As at", "2022Q4", "2023Q1"),
        ("Development month", 12, 120),
        ("Stand", 2022, 2023),
        ("Review date", "2022-12-31", "2023-12-31"),
    ],
)
def test_valuations(book, name, early, late):
    rows = [["Claim ID", "Loss date", name, "Incurred"]]
    for k, (i, d, a) in enumerate(book.rows()[1:]):
        rows += [[i, d, late, a], [i, d, early, 2 * a]][:: 1 if k % 2 else -1]
    rows += [["C900", "2019-05-19", early, 700], ["C900", "2019-05-19", late, 0]]
    with pytest.raises(ValueError, match="`rows`"):
        book.read(rows)
    book.check(rows, rows="latest", development="none")
    book.check(rows, valuation_column=name, id_column="claim id", development="none")
    with pytest.raises(ValueError, match="more than once"):
        book.read([*rows, rows[2]], rows="latest")


def test_policies_events_and_numbers_within_a_year_may_repeat(book):
    repeats = {"Policy no": ["P11", "P12"] * 6, "Event ID": [7, 8, 9] * 4, "No": [1, 2, 3] * 4}
    book.check(book.rows(**{"Claim ID": None}, **repeats))


@pytest.mark.parametrize(
    ("name", "numbers", "event"),
    [
        ("Year", range(1, 13), "Event ID"),
        ("Year", range(3, 99, 8), "Peril code"),
        ("Year", range(5, 9999, 900), "EventId"),
        ("YearID", range(40, 1000, 80), "EventID"),
        ("Trial", range(1, 13), "Day"),
        ("PeriodId", range(7, 50000, 4200), "EventId"),
        ("Simulation year", range(1, 60, 5), "Event"),
    ],
)
def test_simulated_years(book, name, numbers, event):
    rows = book.rows(**{"Claim ID": None, "Loss date": None, name: numbers, event: range(200, 212)})
    with pytest.raises(ValueError, match=r"read_events.*`years`"):
        book.read(rows)
    book.check(rows, observed=50_000, years=50_000)


def test_periods_and_trials_beside_real_dates_are_not_simulated(book):
    book.check(book.rows(Period=[1, 7, 12] * 4, Trial=[0, 1] * 6))
    book.check(book.rows(**{"Loss date": None}, Year=[9999, *book.years[1:-1], 9999]))


@pytest.mark.parametrize(
    "text",
    [
        "EVENTID,RATE,PERSPVALUE,STDDEVI,STDDEVC,EXPVALUE\n1,0.01,500,90,40,9000\n",
        "id,rate,mean,sdevi,sdevc,exp\n1,0.01,500,90,40,9000\n",
        "Period,EventId,SampleId,Loss\n1,1,-1,500\n1,1,1,450\n",
        "Return period,Loss\n100,500\n250,900\n",
        "EventId,Rate,Line,Loss\n1,0.1,Fire,500\n1,0.1,Motor,70\n",
    ],
)
def test_model_output_is_not_read_as_claims(book, text):
    with pytest.raises(ValueError, match="catastrophe-model output, for read_events"):
        book.read(text)


@pytest.mark.parametrize("rate", ["", "n/a", "rare", "-0.1"])
def test_a_bad_rate_is_named_by_row_and_column(book, rate):
    with pytest.raises(ValueError, match=r"Row 3 .* column 'Frequency'"):
        book.read(f"Event,Frequency,Loss\n1,0.1,500\n2,{rate},70\n3,0.2,9\n")


@needs_shared
@pytest.mark.parametrize("name", ["piwind_splt", "piwind_mplt", "piwind_melt", "piwind_ept"])
def test_real_model_output_is_refused(name):
    with pytest.raises(ValueError, match="read_events"):
        to.read_claims(SHARED / "data" / f"{name}.csv", years=1000)


@needs_shared
def test_a_real_year_loss_table(book):
    path = SHARED / "data" / "pal_cat_ylt.csv"
    with pytest.raises(ValueError, match="`years`"):
        book.read(path, column="Property")
    claims = book.read(path, column="Property", years=10_000)
    assert np.isclose(claims.rate * claims.mean, 57_819_358, rtol=1e-7)
