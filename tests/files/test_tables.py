"""Finding the table in text files and workbooks."""

import datetime
import re
import zipfile

import pandas as pd
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from treatyopt._files.tables import opening
from treatyopt._files.tables.numbers import is_rate
from treatyopt._files.tables.opening import Format, open_table

KINDS = pytest.mark.parametrize("kind", ["text", "xlsx", "xls"])


def rewrite(workbook, pattern, replacement):
    with zipfile.ZipFile(workbook) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(workbook, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, re.sub(pattern, replacement, part))


def opened(origin, **options):
    return open_table(origin, Format(), lambda text: text == "Loss", **options)


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ('"year" "loss"', '"{k}" {y} {a}'),
        ('"year","loss"', '"{k}",{y},{a}'),
        ('"","year","loss"', '"{k}",{y},{a}'),
        ('"year";"loss"', '"{k}";{y};{a},00'),
        ("year\tloss", "{k}\t{y}\t{a}"),
        ("year,loss", "{k},{y},{a}"),
        ("   year  loss", "{k:<2} {y} {a:>5}"),
        ('"cause" "year" "loss"', '"{k}" "Storm, then flood" {y} {a}'),
        ("year loss", "{y} {a},00"),
        ("Claim ID Loss date Amount (EUR)", "{k} {d} {a}"),
        ('"year" "x"', '"{k}" {y} {a}'),
        ("Year Loss", "{y} {a:,}.00"),
        ("Claim no   Loss date     Gross loss", "{k:>8}   {d:%d %b %Y}   {a:>10,}.00"),
        (
            "Claim ID  Cause         Year  Amount\n--------  ------------  ----  ------",
            "C{k:<7}  Water damage  {y}  {a}",
        ),
        ("Made-up fire claims\n\nId Date Loss", "{k} {d} {a}"),
    ],
)
def test_tables_from_r_and_columns_parted_by_spaces(book, header, line):
    lines = [
        line.format(k=k, y=d.year, d=d, a=a)
        for k, (d, a) in enumerate(zip(book.dates, book.amounts, strict=True), start=1)
    ]
    book.check("\n".join([header, *lines]))


def test_spaces_within_numbers_or_between_them(book):
    assert book.read("Loss\n1 320\n2 510\n3 900\n").amounts.tolist() == [1320, 2510, 3900]
    assert book.read("Gross loss\n1 320\n12 051\n").amounts.tolist() == [1320, 12051]
    assert book.read("Claim Loss\n1 320\n2 510\n3 900\n").amounts.tolist() == [320, 510, 900]
    with pytest.raises(ValueError, match="`separator`"):
        book.read(either := "Claim Loss\n17 320\n42 510\n")
    assert book.read(either, separator=" ", column="Loss").amounts.tolist() == [320, 510]
    assert book.read(either, separator=";").amounts.tolist() == [17320, 42510]
    with pytest.raises(ValueError, match="Row 3 has 2 cells"):
        book.read("Id Year Loss\n1 2020 5000\n2 7000\n3 2021 900\n")


def test_a_comma_in_every_amount_is_not_a_column_of_row_names(book):
    with pytest.raises(ValueError, match="more cells than the header"):
        book.read("Id,Loss\n1,12,50\n2,30,75\n3,8,10\n")


@pytest.mark.parametrize("separator", "\t;,")
def test_ditto_marks(book, separator):
    rows = book.rows(Cause=["Fire", '"', '"'] * 4)
    rows[2][1] = '"'
    assert not book.check("\n".join(separator.join(map(str, row)) for row in rows)).warnings


def test_stray_quotes_between_tabs(book):
    rows = book.rows(Cause=['"Big fire', "Hail", 'Pipe 5"'] * 4)
    book.check("\n".join("\t".join(map(str, row)) for row in rows))


def test_a_cell_of_several_lines(book):
    book.check(book.rows(Cause=["Fire,\nthen smoke", "\nHail", "Theft\n"] * 4))


@KINDS
@pytest.mark.parametrize(
    "titles",
    [
        [["Cedant:", "Example"], ["Threshold:", 1000], ["Currency:", "EUR"]],
        [["Cedant", "Example", "Class", "Fire"], ["Year", 2022, "Limit", 5e6], []],
        [["Cedant", "Example", "Fire"]],
        [["Cedant", "Class", "Threshold"], ["Example", "Fire", 1000], []],
        [["Report"], [], ["Run", datetime.date(2022, 1, 31), 12], []],
        [[name, k] for k, name in enumerate("ABCDEFGHIJKLMNOPQRST")],
    ],
)
def test_titles(book, kind, titles):
    claims = book.check(getattr(book, kind)(titles + book.rows()), column="Amount")
    assert claims.source.header_rows == (len(titles) + 1,)
    above = tuple(number for number, row in enumerate(titles, start=1) if row)
    assert claims.source.left_out == {"as standing above the header": above}


@pytest.mark.parametrize("gap", [[], [[]]])
def test_a_title_block_as_wide_as_the_table(book, gap):
    titles = [["Cedant", "Example"], ["Threshold", 1000], ["Claims", 12], ["Limit", 5e6]]
    titles += [["Retention", 1e5], ["Premium", 3e5]]
    book.check(titles + gap + book.rows(**{"Claim ID": None}))
    book.check(titles + gap + book.rows(**{"Loss date": None}), None)


@KINDS
@pytest.mark.parametrize(
    "header",
    [
        [["Claim ID", "Loss date", "Amount"], ["", "dd/mm/yyyy", "EUR"]],
        [["Claim ID", "Loss date", "Amount"], ["text", "date", "(USD)"]],
        [["Claim ID", "Loss date", "Amount"], ["", "", "£'000"]],
        [["Claim ID", "Loss date", "Amount"], ["", "", "in €"], []],
        [["Claim", "", "Gross"], ["ID", "Date", "Amount"]],
        [["Claim ID", "Loss date", "Gross"], ["", "", "Amount"], ["", "", "EUR"]],
        [["Claim", "Loss", "Amount"], ["number", "date", "incurred"]],
        [["Fire claims"], ["Claim ID", "Loss date", "Amount"], ["Property"]],
    ],
)
def test_headers_of_several_rows(book, kind, header):
    path = getattr(book, kind)(header + book.rows()[1:])
    book.check(path, column="Amount")
    book.check(path)


def test_names_under_merged_headings(book):
    header = [
        ["Claim ID", "Loss date", "Gross", None, "Net", None],
        [None, None, *["Paid", "Total"] * 2],
    ]
    path = book.xlsx(header + [[i, d, 5, a, 3, a / 2] for i, d, a in book.rows()[1:]])
    book.check(path, column="Gross Total")
    with pytest.raises(ValueError, match="'Gross Total', 'Net Total'"):
        book.read(path, column="Total")


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
@pytest.mark.parametrize("decimal", [None, ","])
def test_a_stored_number_is_never_read_as_text(book, kind, decimal):
    path = getattr(book, kind)([["Loss"], [1.125], [12.375], ["7,5"]])
    assert book.read(path, decimal=decimal).amounts.tolist() == [1.125, 12.375, 7.5]


def test_text_in_a_workbook_that_reads_two_ways(book):
    with pytest.raises(ValueError, match="`decimal`"):
        book.read(book.xlsx([["Schaden"], ["32.120"], ["950"]]))


def test_a_visible_sheet_goes_before_a_hidden_one(book):
    def hide(workbook):
        workbook.create_sheet("Lookup", 0).append([1.5, 2.5])
        workbook["Lookup"].sheet_state = "hidden"
        workbook.create_sheet("Notes").append(["Version", "2"])

    claims = book.check(book.xlsx(book.rows(Amount=list(map(str, book.amounts))), hide))
    assert "The sheet is 'Sheet', not 'Lookup', 'Notes'." in claims.notes


def test_sheets_whose_stored_size_is_wrong(book):
    path = book.xlsx(book.rows(), lambda workbook: workbook.copy_worksheet(workbook.active))
    rewrite(path, rb'dimension ref="[^"]*"', b'dimension ref="A1"')
    with pytest.raises(ValueError, match="`sheet`: one of 'Sheet', 'Sheet Copy'"):
        book.read(path)
    book.check(path, sheet="sheet copy")


@pytest.mark.parametrize(("kind", "formula"), [("xlsx", "=C2*2"), ("xls", xlwt.Formula("C2*2"))])
def test_formulas_with_no_stored_result(book, kind, formula):
    path = getattr(book, kind)(book.rows(Amount=None, Paid=book.amounts, Incurred=[formula] * 12))
    for options in ({}, {"column": "Incurred"}):
        with pytest.raises(ValueError, match=r"Row 2 .* 'Incurred'. Open the workbook .* save it"):
            book.read(path, **options)
    book.check(path, column="Paid")
    with pytest.raises(ValueError, match=r"Row 4 .* 'Amount'. Open the workbook"):
        book.read(getattr(book, kind)(book.rows(Amount=[5, 6, formula] * 4)))


@pytest.mark.parametrize(
    "formats",
    [
        ("[$€-407]#,##0", "[$¥-411]#,##0"),
        ('#,##0 "€"', '"¥"#,##0'),
        ("\\£0.00", "$#,##0_);($#,##0)"),
    ],
)
def test_currencies_in_number_formats(book, formats):
    def in_xlsx(workbook, count):
        for k in range(12):
            workbook.active.cell(k + 2, 3).number_format = formats[k % count]

    def in_xls(workbook, count):
        for k, amount in enumerate(book.amounts):
            style = xlwt.easyxf(num_format_str=formats[k % count])
            workbook.get_sheet(0).write(k + 1, 2, amount, style)

    for save, edit in ((book.xlsx, in_xlsx), (book.xls, in_xls)):
        book.check(save(book.rows(), lambda workbook, edit=edit: edit(workbook, 1)))
        with pytest.raises(ValueError, match=r"Row 3 .* second currency"):
            book.read(save(book.rows(), lambda workbook, edit=edit: edit(workbook, 2)))


def test_bare_days_in_a_workbook_that_counts_from_1904(book):
    rows = book.rows(**{"Loss date": [(d - datetime.date(1904, 1, 1)).days for d in book.dates]})
    for path in (
        book.xlsx(rows, lambda workbook: setattr(workbook, "epoch", CALENDAR_MAC_1904)),
        book.xls(rows, lambda workbook: workbook.set_dates_1904(True)),
    ):
        assert book.check(path).source.period == "January 2018 to December 2021"


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_a_workbook_that_is_cut_short(book, kind):
    path = getattr(book, kind)(book.rows())
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(ValueError, match=f"not a whole .{kind} workbook"):
        book.read(path)


def test_a_file_with_nothing_but_its_header_again(book):
    with pytest.raises(ValueError, match="no claims once rows are left out as a repeated header"):
        book.read("Id,2020 loss\nId,2020 loss\n", column="2020 loss")


@KINDS
@pytest.mark.parametrize("rows", [[["Loss"]], [["Fire claims"], [], ["Date", "Loss"], ["", ""]]])
def test_a_header_alone(book, kind, rows):
    with pytest.raises(ValueError, match="no claims"):
        book.read(getattr(book, kind)(rows))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("cell", ["£500", "€5", "¥5 –", "Müller", "é", "1\xa0000\xa0€"])
def test_short_files_keep_their_letters(book, encoding, cell):
    table = opened(book.text(f"Note;Loss\n{cell};7\n", encoding=encoding))
    assert table.cells.to_numpy().tolist() == [[cell, "7"]]


@pytest.mark.parametrize("kind", ["text", "xlsx", "xls", "frame"])
def test_escapes_in_cells_and_headings(book, kind):
    rows = [["Line_x0020_name", "Gross_x000D_\nloss"], ["Fire_x000D_", "5_x000d__x000A_"]]
    origin = (
        pd.DataFrame(rows[1:], columns=rows[0]) if kind == "frame" else getattr(book, kind)(rows)
    )
    assert opened(origin).cells.to_dict("list") == {"Line name": ["Fire"], "Gross loss": ["5"]}


def test_a_strict_open_xml_workbook(book):
    path = book.xlsx(book.rows(), lambda workbook: setattr(workbook, "iso_dates", True))
    usual = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006"
    rewrite(path, usual, rb"purl.oclc.org/ooxml/\1")
    rewrite(path, b"<workbook ", b'<workbook conformance="strict" ')
    book.check(path)


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
@pytest.mark.parametrize("row", [1, 5, 12])
@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!"])
def test_an_error_is_refused_where_it_is_used(book, kind, row, error):
    def spoil(workbook):
        if kind == "xlsx":
            workbook.active.cell(row + 1, 4, error)
        else:
            workbook.get_sheet(0).row(row).set_cell_error(3, error)

    path = getattr(book, kind)(book.rows(Net=book.amounts), spoil)
    with pytest.raises(ValueError, match=f"Row {row + 1} has '{error}' in column 'Net'"):
        book.read(path, column="Net")
    book.check(path, column="Amount")


@pytest.mark.parametrize("kind", ["text", "xlsx"])
def test_a_column_of_errors_is_not_passed_over(book, kind):
    rows = book.rows(Amount=None, Paid=book.amounts, Incurred=["#REF!"] * 12)
    with pytest.raises(ValueError, match="'Incurred'"):
        book.read(getattr(book, kind)(rows))


def test_a_stray_quote_swallows_no_rows(book):
    rows = book.rows(Cause=['"Big fire', "Hail", '"Small fire'] * 4)
    with pytest.raises(ValueError, match="quote in line 2 is not closed"):
        book.read("\n".join(",".join(map(str, row)) for row in rows))


@pytest.mark.parametrize("is_large", [False, True])
def test_untidy_rows_far_below_the_header(book, monkeypatch, is_large):
    monkeypatch.setattr(opening, "TYPED_FROM_BYTES", 100)
    end = 'Hail\n"Fire,\nsmoke",2,,,,\n",3\nFlood,4\n\nMade up, all, of, it, for, this, one, test'
    table = opened(book.text('"Main\ncause",Loss\n' + "Fire,1\n" * 1500 + end), large=is_large)
    last = table.cells.loc[1502:].fillna("")
    causes = ["Hail", "Fire,\nsmoke", "Fire,\nsmoke", "Flood", ""]
    assert last["Main cause"].tolist() == [*causes, "Made up all of it for this one test"]
    assert [float(loss or 0) for loss in last["Loss"]] == [0, 2, 3, 4, 0, 0]


def test_the_text_of_titles(book):
    table = opened(book.text("Cat XL,2024\n\nAll layers,\nYear,Loss\n2020,5\n2021,6\n"))
    assert table.titles == {1: "Cat XL 2024", 3: "All layers"}


def test_a_title_of_many_words_above_percentages(book):
    text = "Cat XL 2025 with 1 reinstatement\nLayer,ROL\n10m xs 5m,12%\n25m xs 15m,6%\n"
    assert list(opened(book.text(text), is_entry=is_rate).header.names) == ["Layer", "ROL"]


def test_a_title_block_above_a_single_row(book):
    table = opened(book.text("Cedant,Example\nYear,2025\n\nYear,Event,Line,Loss\n1,7,fire,50\n"))
    assert table.cells.to_numpy().tolist() == [["1", "7", "fire", "50"]]
