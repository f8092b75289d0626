"""A document as a workbook: its text on the first sheet, and then a sheet for each table."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from treatyopt._core.text import printable
from treatyopt._output.page import explained
from treatyopt._output.summary import Cell, Document, Number, Paragraph, Table

_WIDEST, _MOST_CHARACTERS = 70, 32_767
_HEADINGS_ROW = 4  # under a table's title, the unit of its amounts, and a gap


def workbook(document: Document) -> Any:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book, seen = Workbook(), Counter[str]()
    book.remove(book.worksheets[0])
    text: list[list[Cell]] = [[document.title], [document.subtitle]]
    strong, tables, terms = [0], {}, []
    for section, blocks in explained(document):
        strong.append(len(text) + 1)
        text += [[None], [section.title]]
        for block, new in blocks:
            terms += new
            if isinstance(block, Paragraph):
                text.append([block.text])
            elif isinstance(block, Table):
                seen[block.sheet] += 1
                name = block.sheet + f" {seen[block.sheet]}" * (seen[block.sheet] > 1)
                tables[name] = block
                text.append([f"Sheet “{name}”: {block.title}. {block.note}".strip()])
    _fill(book.create_sheet("Summary"), text, strong, 120)
    tables["Terms"] = Table(
        "", "The terms that the report uses", ["Term", "Meaning"], sorted(terms)
    )
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        rows = list(zip(*_columns(table), strict=True))
        _fill(sheet, rows, [0, *(row + 1 for row in table.strong)], _WIDEST, _HEADINGS_ROW)
        _write(sheet["A1"], table.title)
        _write(sheet["A2"], f"{document.title}. {document.amounts}")
        sheet["A1"].font = Font(bold=True, size=13)
        sheet.freeze_panes, sheet.page_setup.orientation = f"B{_HEADINGS_ROW + 1}", "landscape"
        sheet.print_title_rows = f"{_HEADINGS_ROW}:{_HEADINGS_ROW}"
    return book


def _columns(table: Table) -> Iterator[list[Cell]]:
    """Those of the page, and then their errors."""
    columns = [[row[k] for row in table.rows] for k in range(len(table.headings))]
    for heading, cells in zip(table.headings, columns, strict=True):
        yield [heading, *cells]
    for heading, cells in zip(table.headings, columns, strict=True):
        if any(isinstance(cell, Number) and cell.error > 0 for cell in cells):
            yield [
                f"{heading}: error",
                *(_error(c) if isinstance(c, Number) else None for c in cells),
            ]


def _error(number: Number) -> Cell:
    if number.in_words:
        return None
    if not math.isfinite(number.error):
        return number.error_text
    digits, percent, _ = number.style.partition("%")
    return Number(number.error, number.text, digits + ("0" if "." in digits else ".0") + percent)


def _write(cell: Any, text: str) -> None:
    cell.value = printable(text)[:_MOST_CHARACTERS]
    cell.data_type = "s"  # never a formula, however it starts


def _fill(
    sheet: Any, rows: Sequence[Sequence[Cell]], strong: Sequence[int], widest: int, start: int = 1
) -> None:
    from openpyxl.styles import Alignment, Font

    widths = Counter[str]()
    bold, wrapped, top = (
        Font(bold=True),
        Alignment(wrap_text=True, vertical="top"),
        Alignment(vertical="top"),
    )
    right = Alignment(horizontal="right", vertical="top")
    for row, values in enumerate(rows):
        for column, value in enumerate(values, start=1):
            cell, width = sheet.cell(row + start, column), 0
            if isinstance(value, Number) and value.in_words:
                _write(cell, value.text)
                cell.alignment, width = right, len(value.text)
            elif isinstance(value, Number):
                cell.value, cell.number_format, cell.alignment = value.value, value.style, top
                width = max(len(value.text), len(value.style))
            elif value:
                _write(cell, value)
                cell.alignment = wrapped
                width = len(value) if row else min(len(value), 18)
            if row in strong:
                cell.font = bold
            widths[cell.column_letter] = max(widths[cell.column_letter], width)
    for letter, width in widths.items():
        sheet.column_dimensions[letter].width = min(width + 3, widest)
    sheet.oddFooter.center.text = "&A, page &P of &N"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_A4, 0
