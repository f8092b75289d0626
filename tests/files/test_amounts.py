"""Which column is read, and how its cells become numbers."""

import numpy as np
import pytest

import treatyopt as to


def european(amount):
    return f"{amount:,.2f}".translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize(
    "form",
    [
        *("R$ {e}", "{e} zł", "{e} Kč", "{e} Ft", "kr. {e}", "{e} kr", "{e} Euro", "{e} грн"),
        *("₩{:,}", "₺{e}", "Rs.{:,}", "Rs. {:,}/-", "RM{:,.2f}", "HK${:,}", "{:,}円", "S/.{:,.2f}"),
        *("usd {}", "{} CHF", "₦{:,}", "฿{}", "Rp {e}", "${:,} USD", "{:,} $US", "Fr. {}.–"),
        *("{},-", "'{}", '="{}"', "+{}", "{}.", "{:.4E}"),
    ],
)
def test_currencies_and_other_marks_around_a_number(book, form):
    book.check(book.rows(Amount=[form.format(a, e=european(a)) for a in book.amounts]))


@pytest.mark.parametrize(
    ("form", "scale"),
    [
        *[
            (form, 1e3)
            for form in ("{}k", "${}K", "{} TEUR", "TCHF {}", "{} T€", "{} k€", "{} tkr")
        ],
        *[
            (form, 1e6)
            for form in ("£{}m", "{}MM", "{} Mio. €", "EUR {} mn", "{} MSEK", "{} million")
        ],
        ("{}bn", 1e9),
        ("{} Mrd", 1e9),
        ("₹{} lakh", 1e5),
    ],
)
@pytest.mark.parametrize("mark", ".,")
def test_scales(book, form, scale, mark):
    digits = [f"{amount / scale:.10f}".rstrip("0").replace(".", mark) for amount in book.amounts]
    book.check(book.rows(Amount=[form.format(each) for each in digits]))


def test_a_scale_in_the_header_is_noted_and_not_applied(book):
    claims = book.check(book.rows(Amount=None, **{"Loss (£'000)": book.amounts}))
    assert any("unit, which seems to be 1,000" in note for note in claims.notes)


@pytest.mark.parametrize("zero", [" $-   ", "- €", "£ -", "EUR –", " $ -?? ", "nil", "(0.00)"])
def test_an_accounting_zero(book, zero):
    claims = book.check([*book.rows(), ["C9", "2019-05-19", zero]])
    assert claims.source.left_out == {"for an amount of 0": (14,)}


@pytest.mark.parametrize(
    "word",
    ["TBA", "t.b.c.", "Pending", "not yet known", "To be advised", "offen", "en cours", "??"],
)
@pytest.mark.parametrize("place", [1, 2, 13])
def test_an_amount_that_is_not_known_yet(book, word, place):
    rows = book.rows()
    rows.insert(place, ["C900", "2019-05-19", word])
    assert book.check(rows).source.left_out == {"for a missing amount": (place + 1,)}


@pytest.mark.parametrize("text", ["see file", "#REF!", "10-20k", "5 or 6", "12%", "1e999"])
@pytest.mark.parametrize("place", [1, 2, 13])
def test_other_text_is_left_out_only_on_request(book, text, place):
    rows = book.rows()
    rows.insert(place, ["C900", "2019-05-19", text])
    with pytest.raises(ValueError, match=f"Row {place + 1} .* 'Amount'.*`unreadable`"):
        book.read(rows)
    assert book.check(rows, unreadable="drop").source.left_out == {
        "for an unreadable amount": (place + 1,)
    }


@pytest.mark.parametrize("text", ["#DIV/0!", "about 4500", "inf"])
def test_a_faulty_first_row_is_not_taken_for_the_header(book, text):
    for rows in (f"Loss\n{text}\n70\n90\n", f"Cause,Loss\nFire,{text}\nHail,70\nTheft,90\n"):
        with pytest.raises(ValueError, match=r"Row 2 .* not a number"):
            book.read(rows)


def test_full_width_digits(book):
    assert book.read("Loss\n\uff14\uff15\uff0e\uff15\n7\n").amounts.tolist() == [45.5, 7]


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("Paid to date", "Excess"),
        ("Incurred YTD", "Sum insured"),
        ("Consolidated loss", "Premium"),
        ("Validated amount", "Reserve"),
        ("Updated estimate", "Section limit"),
        ("Loss net of deductible", "Deductible amount"),
        ("Incurred as at 31/12/2022", "Outstanding"),
        ("Year-end incurred", "Vehicle value"),
        ("Total cost this year", "Retention"),
        ("Amount (no VAT)", "Premium paid"),
        ("Incurred 2022", "Postcode"),
        ("Schadenaufwand", "Selbstbehalt"),
        ("Schaden", "Versicherungssumme"),
        ("Coût total", "Franchise"),
        ("Importe", "Suma asegurada"),
        ("Incurred, our share", "Share"),
        ("Korvaus", "Policy no"),
    ],
)
def test_the_amounts_beside_other_numbers(book, name, other):
    columns = {
        other: ([0.5, 1, 0.25] if other == "Share" else [500, 1000, 25000]) * 4,
        name: book.amounts,
    }
    claims = book.check(book.rows(Amount=None, **columns))
    assert (claims.source.columns[name], claims.source.columns[other]) == ("amounts", None)


@pytest.mark.parametrize("other", ["Paid", "ALAE", "RI share", "Building", "Omavastuu"])
def test_two_columns_of_money_are_a_question(book, other):
    rows = book.rows(**{other: [amount // 2 for amount in book.amounts]})
    with pytest.raises(ValueError, match=f"`column`: one of 'Amount', '{other}'"):
        book.read(rows)
    book.check(rows, column="amount")


def test_a_deductible_is_never_taken_for_the_loss(book):
    with pytest.raises(ValueError, match=r"No column .* `column`"):
        book.read(book.rows(Amount=None, Deductible=book.amounts))
    with pytest.raises(ValueError, match="Row 2 has '32120 doubloons'"):
        book.read(book.rows(Amount=[f"{a} doubloons" for a in book.amounts], Floor=[1, 7, 2] * 4))


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Ccy", ["USD", "eur"]),
        ("Währung", ["€", "CHF"]),
        ("Unit", ["GBP", "JPY"]),
        ("", ["$", "£"]),
        ("Loss currency", ["Dollar", "Yen"]),
        ("Payment currency", ["USD", "CAD"]),
        ("Currency code", [840, 978]),
        ("Einheit", ["EUR", "TEUR"]),
    ],
)
def test_currencies_are_not_added_up(book, name, cells):
    with pytest.raises(ValueError, match="several currencies"):
        book.read(book.rows(**{name: cells * 6}))
    book.check(book.rows(**{name: cells[:1] * 12}))


def test_one_currency_spelt_two_ways(book):
    book.check(book.rows(Currency=["EUR", "€", "eur"] * 4))


@pytest.mark.parametrize("name", ["Loss (EUR)", "Incurred £", "amount_usd", "Converted", "Gross"])
def test_a_converted_column(book, name):
    originals = {"Ccy": ["USD", "JPY"] * 6, "Local amount": [3 * a for a in book.amounts]}
    rows = book.rows(Amount=None, **originals, **{name: book.amounts})
    book.check(rows, column=name)
    with pytest.raises(ValueError, match="several currencies"):
        book.read(rows, column="Local amount")


@pytest.mark.parametrize("word", ["Unlimited", "no limit", "illimité", "∞", ""])
def test_words_for_no_limit(book, word):
    claims = book.check(book.rows(Limit=[word, 51090, "1m"] * 4))
    assert (np.flatnonzero(claims.censored).tolist(), claims.warnings) == ([1], ())


@pytest.mark.parametrize("word", ["Statutory", "5m xs 1m", "TBD"])
def test_an_unreadable_limit_is_asked_about(book, word):
    rows = book.rows(Limit=[word, 51090, "1m"] * 4)
    with pytest.raises(to.InputError, match=r"Row 2 .* 'Limit'.*`columns`"):
        book.read(rows)
    assert book.check(rows, columns={"Limit": "ignore"}).censored is None


def test_two_columns_of_limits_are_asked_about(book):
    rows = book.rows(**{"Limit": [51090] * 12, "Policy limit": [32120] * 12})
    with pytest.raises(to.InputError, match="`limit_column`"):
        book.read(rows)
    assert book.check(rows, limit_column="Policy limit").censored[0]


def test_a_limit_in_another_scale(book):
    claims = book.check(book.rows(**{"Limit (EUR k)": [51.09] * 12}))
    assert np.flatnonzero(claims.censored).tolist() == [1]


@pytest.mark.parametrize(("heading", "unit"), [("Outstanding", 1), ("Outstanding (000s)", 1000)])
def test_paid_and_outstanding_are_added_up(book, heading, unit):
    paid = ["", *(amount - 500 for amount in book.amounts[1:-1]), book.amounts[-1]]
    reserves = [book.amounts[0] / unit, *[500 / unit] * 10, ""]
    rows = book.rows(Amount=None, Paid=paid, **{heading: reserves})
    rows.append(["Total", "", sum(paid[1:]), sum(reserves[:-1])])
    rows.append(["C200", "2020-05-05", 900, "TBD"])
    claims = book.check(rows, column=["Paid", heading])
    assert claims.source.left_out == {"as a total": (14,), "for a missing amount": (15,)}
    book.check(rows, columns={"Paid": "amount", heading: "amount"})


def test_columns_in_two_currencies_are_not_added_up(book):
    rows = book.rows(Amount=None, **dict.fromkeys(["Paid EUR", "Reserve USD"], book.amounts))
    with pytest.raises(to.InputError, match="one currency"):
        book.read(rows, column=["Paid EUR", "Reserve USD"])


def test_headings_in_any_language(book):
    rows = [["Vahinko", "Sattui", "Korvaus", "Vastuu"], *book.rows(Other=[7500.5] * 12)[1:]]
    book.check(rows, columns={"Korvaus": "amount", "Sattui": "date", "Vahinko": "id"})
    with pytest.raises(to.InputError, match=r"meaning 'loss'.*amount"):
        book.read(rows, columns={"Korvaus": "loss"})


def test_rows_are_chosen_by_their_values(book):
    gross, net = (book.rows(Basis=[basis] * 12) for basis in ("Gross", "Net"))
    claims = book.check(gross + net[1:], where={"basis": "gross"})
    assert list(claims.source.left_out.values()) == [tuple(range(14, 26))]
    with pytest.raises(to.InputError, match=r"`where` asks for 'Ceded'.*Gross"):
        book.read(gross + net[1:], where={"Basis": "Ceded"})
    with pytest.raises(to.InputError, match=r"'Gross' and 'Net'.*`where`"):
        book.read(gross + net[1:], rows="sum")


def test_a_claims_own_total_is_not_added_to_its_parts(book):
    rows = [["Claim ID", "Loss date", "Head", "Amount"]]
    for claim, date, amount in book.rows()[1:]:
        parts = {"Indemnity": amount - 70, "Fees": 70, "Everything": amount}
        rows += [[claim, date, head, part] for head, part in parts.items()]
    book.check(rows, rows="sum")


@pytest.mark.parametrize(
    ("heading", "rates"), [("Rate (%)", (1, 2)), ("Rate per 1,000 years", (10, 20))]
)
def test_the_unit_of_an_events_rate(book, heading, rates):
    rows = [["Event ID", heading, "Loss"], [1, rates[0], 500], [2, rates[1], 300]]
    assert book.read(rows).rate == pytest.approx(0.03)


def test_masked_claims_are_left_out():
    amounts = np.ma.masked_greater([1, 3, 1e7], 100)
    assert to.Claims(amounts=amounts).mean == 2
    claims = to.Claims(amounts=amounts, weights=[3, 1, 1], censored=[False, True, False])
    assert (claims.mean, claims.censored.tolist()) == (1.5, [False, True])
    assert to.Claims(amounts=[1, 3, 9], weights=np.ma.masked_invalid([1, 1, np.nan])).mean == 2
    with pytest.raises(ValueError, match="one length"):
        to.Claims(amounts=amounts, weights=[1, 2])


@pytest.mark.parametrize(("code", "sign"), [("CAD", "$"), ("DKK", "kr ")])
def test_a_sign_that_currencies_share_goes_with_any_of_them(book, code, sign):
    path = book.text(f"Paid,Outstanding\n{code} 10,{sign}2\n{sign}30,{sign}4")
    assert list(to.read_claims(path, column=["Paid", "Outstanding"]).amounts) == [12, 34]
    with pytest.raises(to.InputError, match="second currency"):
        to.read_claims(book.text(f"Loss\n{sign}10\n{code} 30\nNOK 5\nUSD 4"))
