"""Made-up listings, written in many styles, read back as they were."""

import datetime

import numpy as np
import pytest

AMOUNTS = ["{:.2f}", "{:,.2f}", "${:,.2f}", "{:,.2f} EUR", " £ {:.2f} "]
MARKS = [{}, str.maketrans(",.", ".,"), str.maketrans(",.", "\u00a0,"), str.maketrans(",", "'")]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d %b %Y", "%Y%m%d", "%Y", "FY%y", "%d.%m.%Y %H:%M"]
NAMES = [
    ("Claim ID", "Loss date", "Amount", "Deductible", "Cause"),
    ("claim_no", "accident_date", "incurred_to_date", "sum_insured", "status"),
    ("Schadennummer", "Schadendatum", "Aufwand", "Selbstbehalt", "Ursache"),
    ("REF", "DATE", "GROSS LOSS", "PREMIUM", "NOTE"),
]
TITLES = [[], [["Made-up claims"], []], [["Cedant", "Example"], ["Threshold", 1], []]]


@pytest.mark.parametrize("seed", range(120))
def test_a_listing_reads_back(book, seed):
    rng = np.random.default_rng(seed)

    def pick(choices):
        return choices[rng.integers(len(choices))]

    kind = pick(["text"] * 7 + ["xlsx"] * 2 + ["xls"])
    is_stored = kind != "text" and pick([True, True, False])
    amount_form, marks, date_form, names = map(pick, (AMOUNTS, MARKS, DATES, NAMES))
    subtotal, payments = pick([None, None, "Total {}", "Summe", ""]), pick([1, 1, 1, 2])

    def money(amount):
        return amount if is_stored else amount_form.format(amount).translate(marks)

    rows, amounts, years = [list(names)], [], int(rng.integers(2, 6))
    for year in range(2015, 2015 + years):
        paid = rng.lognormal(8, 1.5, (rng.integers(2, 7), payments)).round(2) + 0.01
        for parts in paid:
            date = datetime.date(year, rng.integers(1, 13), rng.integers(13, 29))
            amounts.append(parts.sum())
            start = [f"K-{len(amounts):04}", date if is_stored else date.strftime(date_form)]
            cause = pick(["Fire", "Total loss", 'Burst 2" pipe; flood, mould', ""])
            rows += [[*start, money(float(p)), pick([250, 5000]), cause] for p in parts]
        if subtotal is not None:
            rows.append([subtotal.format(year), "", money(float(paid.sum())), "", ""])
        rows += pick([[], [], [[]]])
    order = rng.permutation(5)
    rows = pick(TITLES) + [[row[k] for k in order] if row else row for row in rows]
    if kind == "text":
        path = book.text(rows, pick(",;\t|"), pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    else:
        path = getattr(book, kind)(rows)

    claims = book.read(path, rows="sum" if payments > 1 else None)
    assert claims.amounts == pytest.approx(amounts, rel=1e-12)
    assert claims.rate == pytest.approx(len(amounts) / years)
    left_out = [row for each in claims.source.left_out.values() for row in each]
    assert len(set(left_out)) == len(left_out)
    filled = {number for number, row in enumerate(rows, start=1) if row}
    assert len(filled - {*left_out, *claims.source.header_rows}) == len(claims)
