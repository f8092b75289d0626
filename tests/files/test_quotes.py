"""Sheets of made-up quotes."""

import math

import pandas as pd
import pytest

import treatyopt as to
from treatyopt import read_quotes
from treatyopt._pricing.prices import RateOnPremium

WIDE = "Retention,Limit,Alpha Re,Broker B\n5,5,{},{}\n10,10,{},declined\n"
MIXED = """Line,Per,Layer,Premium
Fire,Risk,5 xs 5,1
"Fire, Storm",per event,40 xs 10,4
Storm,Cat XL,50 xs 50,2
all,event,100 xs 100,3
"""


@pytest.fixture
def read(book):
    return lambda text, **options: read_quotes(book.text(text), **options)


def price(quote):
    """A flat premium is given as its amount for 100%."""
    return getattr(quote.premium, "amount", quote.premium)


def prices(quotes):
    return list(map(price, quotes))


def on_line(*rates):
    return [to.RateOnLine(rate=rate) for rate in rates]


def test_each_filled_cell_is_a_quote(read):
    quotes = read(WIDE.format(1, 1.1, 0.8), quoted_as="premium")
    assert [(q.name, q.retention, q.limit, price(q)) for q in quotes] == [
        ("Alpha Re", 5, 5, 1),
        ("Broker B", 5, 5, 1.1),
        ("Alpha Re", 10, 10, 0.8),
    ]


def test_every_term_is_read(read):
    text = (
        "Layer;Class;Basis;Priority;Cover;Share;Reinstatements;AAD;AAL;Franchise;Brokerage;ROL\n"
        "1st;fire;risk;5;10;60%;1 free, 2 @ 50%;2,5;35;6;10%;12,5%\n"
    )
    terms = {"retention": 5, "limit": 10, "ceded_share": 0.6, "franchise": 6, "brokerage": 0.1}
    annual = {"aggregate_deductible": 2.5, "aggregate_limit": 35}
    annual |= {"reinstatement_rates": [0, 0.5, 0.5]}
    cost = to.RateOnLine(rate=0.125)
    assert read(text) == [to.ExcessOfLoss(**terms, **annual, lines=["fire"], premium=cost)]


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (("20%", "25 %", "8%"), {}),
        ((20, 25, 8), {}),
        ((0.2, 0.25, 0.08), {}),
        ((0.2, 0.25, 0.08), {"percent": False}),
    ],
)
def test_rates_however_they_are_written(read, cells, options):
    with pytest.raises(to.InputError, match=r"'Alpha Re'.*`quoted_as`"):
        read(WIDE.format(*cells), **options)
    quotes = read(WIDE.format(*cells), quoted_as="rate_on_line", **options)
    assert prices(quotes) == on_line(0.2, 0.25, 0.08)


@pytest.mark.parametrize(("heading", "cell"), [("ROL", 1.5), ("ROL %", 0.5), ("ROP", 0.5)])
def test_a_bare_rate_that_may_be_in_percent(read, heading, cell):
    text = f"Layer,{heading}\n5 xs 5,{cell}\n"
    with pytest.raises(to.InputError, match=r"Row 2 .*`percent`"):
        read(text)
    assert read(text, percent=True)[0].premium.rate == cell / 100
    assert read(text, percent=False)[0].premium.rate == cell


def test_one_sheet_does_not_mix_percent_and_fractions(read):
    with pytest.raises(to.InputError, match=r"'Broker B'.*`percent`"):
        read(WIDE.format(20, 0.9, 8), quoted_as="rate_on_line")


def test_headings_give_the_kind_and_the_name(read):
    text = "Layer,Alpha (UK) ROL (%),Rate on GNPI - R+V,Premium Gamma (EUR)\n5 xs 5,20,2%,1\n"
    assert [(quote.name, price(quote)) for quote in read(text)] == [
        ("Alpha (UK)", to.RateOnLine(rate=0.2)),
        ("R+V", RateOnPremium(rate=0.02)),
        ("Gamma", 1),
    ]


def test_a_premium_and_its_rate_on_line_are_one_quote(read):
    text = "Made-up\n\nLayer,Alpha,,Beta,\n,Premium,ROL,Premium,ROL\n3 xs 5,1,33.3%,0.6,{}\n"
    assert [(q.name, price(q)) for q in read(text.format("20%"))] == [("Alpha", 1), ("Beta", 0.6)]
    assert prices(read(text.format("20%"), quoted_as="rate_on_line"))[1:] == on_line(0.2)
    with pytest.raises(to.InputError, match=r"Row 5, column 'Beta Premium'.*20\.00%.*21\.00%"):
        read(text.format("21%"))


def test_a_premium_beside_a_share(read):
    text = "Layer,Share,Premium\n10 xs 5,50%,2\n"
    with pytest.raises(to.InputError, match="`premium_for`"):
        read(text)
    assert prices(read(text, premium_for="share") + read(text, premium_for="layer")) == [4, 2]
    assert prices(read(text.replace("Premium", "100% premium"))) == [2]
    both = "Layer,Share,Premium,ROL\n10 xs 5,50%,2,20%\n10 xs 5,50%,2,40%\n"
    assert prices(read(both)) == [2, 4]


def test_decimal_commas_in_percentages_are_no_separators(read):
    quotes = read("Layer;ROL\n10 xs 5;12,5%\n7,5 xs 15;4,5%\n")
    assert (quotes[1].limit, prices(quotes)) == (7.5, on_line(0.125, 0.045))


def test_the_long_layout(read):
    quotes = read("Reinsurer,Layer,Quote\nAlpha,1m xs 1m,200000\nBeta,1m xs 1m,210000\n")
    assert [(q.name, q.limit, price(q)) for q in quotes] == [
        ("Alpha", 1e6, 200_000),
        ("Beta", 1e6, 210_000),
    ]


@pytest.mark.parametrize(
    "other",
    ["Expected loss", "Loss on line", "Expiring ROL", "Average ROL", "Total", "Risk premium"],
)
def test_other_figures_are_no_quotes(read, other):
    with pytest.warns(to.DataWarning, match=f"not used: '{other}'"):
        quotes = read(f"Layer,{other},Alpha\n5 xs 5,0.5,1\n", quoted_as="premium")
    assert [(q.name, price(q)) for q in quotes] == [("Alpha", 1)]


def test_columns_can_be_named(read):
    text = "Layer,Best Re,Beta\n5 xs 5,0.5,1\n"
    assert prices(read(text, columns="best re", quoted_as="premium")) == [0.5]


def test_totals_and_a_first_row_that_all_declined(read):
    text = "Layer,A ROL,B ROL\n5 xs 5,declined,no quote\n10 xs 10,8%,-\nTotal,8%,\n"
    with pytest.warns(to.DataWarning, match=r"left out as totals \(row 4\)"):
        assert prices(read(text)) == on_line(0.08)


@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        ({"lines": "fire"}, [(1, ("fire",), "claim")]),
        (
            {"lines": ["fire", "storm"], "per": "event"},
            [(4, ("fire", "storm"), "event"), (2, ("storm",), "event")],
        ),
        ({"per": "claim"}, [(1, ("Fire",), "claim")]),
    ],
)
def test_lines_and_per_select_rows(read, options, wanted):
    assert [(price(q), q.lines, q.per) for q in read(MIXED, **options)] == wanted


def test_lines_and_per_fill_in_or_find_nothing(read):
    (quote,) = read("Layer,Premium\n5 xs 5,1\n", lines="storm", per="event")
    assert (quote.lines, quote.per, quote.name) == (("storm",), "event", None)
    assert read(MIXED)[-1].lines is None
    with pytest.raises(to.InputError, match="No row fits"):
        read(MIXED, lines="fire", per="event")


@pytest.mark.parametrize(
    ("text", "count", "rate", "rates"),
    [
        ("1@100%", 1, 1, None),
        ("2 at 100", 2, 1, None),
        ("Two free", 2, 0, None),
        ("none", 0, 0, None),
        ("unlimited", math.inf, 0, None),
        ("1 @ 12,5%", 1, 0.125, None),
        ("1 @ 100% additional premium, pro rata as to amount", 1, 1, None),
        ("1st free, 2nd @ 50%", math.inf, 0, (0, 0.5)),
    ],
)
def test_reinstatements(read, text, count, rate, rates):
    (q,) = read([["Layer", "Reinstatements", "Premium"], ["5 xs 5", text, 1]])
    assert (q.reinstatements, q.reinstatement_rate, q.reinstatement_rates) == (count, rate, rates)


def test_units(read):
    text = "Retention (EUR m),Limit (EUR m),Alpha (EUR '000)\n5,10,1200\n"
    assert [(q.limit, price(q)) for q in read(text)] == [(10, pytest.approx(1.2))]
    (quote,) = read("Layer,AAD,Premium\n€10m xs €500k,1m,€1.2m\n", unit=1e6)
    assert (quote.retention, quote.aggregate_deductible, price(quote)) == (0.5, 1, 1.2)


def test_workbooks_and_frames(book):
    import xlwt

    def in_percent(workbook):
        workbook.active["C2"].number_format = "0.0%"

    def in_old_percent(workbook):
        workbook.get_sheet(0).write(1, 2, 0.015, xlwt.easyxf(num_format_str="0.00%"))

    rows = [["Retention", "Limit", "ROL %"], [5, 10, 0.015]]
    assert prices(read_quotes(book.xlsx(rows, in_percent))) == on_line(0.015)
    assert prices(read_quotes(book.xls(rows, in_old_percent))) == on_line(0.015)
    frame = pd.DataFrame({"retention": [5, 15], "limit": [10, math.inf], "premium": [None, 0.5]})
    assert read_quotes(frame) == [to.ExcessOfLoss(retention=15, premium=to.FlatPremium(amount=0.5))]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Retention,Premium\n5,1\n", "Retention and Limit"),
        ("Retention,Limit,Premium\n5,5,1\n,5,1\n", "Row 3 has nothing in column 'Retention'"),
        ("Layer,Premium\n5 xs 5,1\nsecond,1\n", "Row 3 has 'second'"),
        ("Layer,Premium\n5 xs 5,1\n5 xs 10,about 1\n", "Row 3 has 'about 1'"),
        ("Layer,Premium\n5 xs 5,0\n", "Row 2 .*blank"),
        ("Layer,Premium\n10 xs 5m,1\n", "Row 2 .*one unit"),
        ("Layer,Premium\n10m xs 5m,1.2\n", "Row 2.*one unit"),
        ("Layer,Premium\n€10 xs €5,$1\n", "several currencies"),
        ("Layer,Premium\n10 xs 5,12%\n", "`quoted_as`"),
        ("Layer,ROL\nunlimited xs 5,12%\n", "Row 2.*unlimited"),
        ("Layer;Premium\n10 xs 5;1.250\n", "`decimal`"),
        ("Layer,Share,ROL\n10 xs 5,120%,12%\n", "Row 2.*ceded_share"),
        ("Layer,Reinstatements,Premium\n10 xs 5,1 pro rata temporis,1\n", "Row 2"),
        ("Layer,Type,Premium\n10 xs 5,risk,1\n10 xs 5,stop loss,1\n", "Row 3"),
        ("Layer,Alpha ROL,Sum insured,Other\n10 xs 5,12%,900,900\n", "'Other'.*`columns`"),
        ("Layer,Premium\n", "no layers"),
        ("Layer,Reinstatement premium,ROL\n5 xs 5,9000,9%\n", "Row 2 has '9000'"),
        ("Broker,Layer,Premium\n,5 xs 5,1\nA,5 xs 10,1\n", "Row 2 has nothing"),
        ("Layer,Premium\n10 xs 5,declined\n", "no quote"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(to.InputError, match=message):
        read(text)
