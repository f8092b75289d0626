"""Twelve made-up claims over four years, and ways to save and read them."""

import csv
import datetime
import io
import warnings

import openpyxl
import pytest
import xlwt

import treatyopt as to


class Book:
    amounts = (32120, 51090, 31650, 6980, 55470, 35420, 13880, 40380, 32720, 30560, 23660, 39050)
    ids = tuple(f"C{100 + k}" for k in range(12))
    dates = tuple(datetime.date(2018 + k // 3, 1 + 5 * k % 12, 13 + k) for k in range(12))
    years = tuple(date.year for date in dates)

    def __init__(self, folder):
        self.folder = folder

    def rows(self, **changes):
        """The header and the claims. A change of None removes a column."""
        columns = {"Claim ID": self.ids, "Loss date": self.dates, "Amount": self.amounts} | changes
        columns = {name: cells for name, cells in columns.items() if cells is not None}
        return [list(columns), *map(list, zip(*columns.values(), strict=True))]

    def text(self, rows, separator=",", encoding="utf-8"):
        if not isinstance(rows, str):
            buffer = io.StringIO()
            csv.writer(buffer, delimiter=separator).writerows(rows)
            rows = buffer.getvalue()
        (path := self.folder / "claims.csv").write_bytes(rows.encode(encoding))
        return path

    def xlsx(self, rows, edit=None):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        if edit:
            edit(book)
        book.save(path := self.folder / "claims.xlsx")
        return path

    def xls(self, rows, edit=None):
        book = xlwt.Workbook()
        sheet = book.add_sheet("Claims", cell_overwrite_ok=True)
        styles = {datetime.date: xlwt.easyxf(num_format_str="dd/mm/yyyy")}
        for number, row in enumerate(rows):
            for place, cell in enumerate(row):
                sheet.write(number, place, cell, styles.get(type(cell), xlwt.Style.default_style))
        if edit:
            edit(book)
        book.save(path := self.folder / "claims.xls")
        return path

    def read(self, source, **options):
        path = self.text(source) if isinstance(source, list | str) else source
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", to.DataWarning)
            return to.read_claims(path, **options)

    def check(self, source, observed=4, **options):
        claims = self.read(source, **options)
        assert claims.amounts.tolist() == pytest.approx(self.amounts, rel=1e-12)
        assert claims.rate == (observed and pytest.approx(12 / observed))
        return claims


@pytest.fixture
def book(tmp_path):
    return Book(tmp_path)
