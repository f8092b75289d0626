"""A summary as a workbook: its text on the first sheet, and then a sheet for each table."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font

from treatyopt._core.text import printable
from treatyopt._output.glossary import explained
from treatyopt._output.summary import Cell, Number, Paragraph, Summary, Table, rows_of

_WIDEST_TEXT, _WIDEST_COLUMN, _WIDEST_HEADING = 120, 70, 18
_MOST_CHARACTERS = 32_767  # in a cell
_HEADINGS_ROW = 4  # under a table's title, the unit of its amounts, and a gap
_BOLD, _TITLE = Font(bold=True), Font(bold=True, size=13)
_TOP = Alignment(vertical="top")
_WRAPPED = Alignment(vertical="top", wrap_text=True)
_RIGHT = Alignment(vertical="top", horizontal="right")


def workbook(summary: Summary) -> Any:
    text: list[list[Cell]] = [[summary.title], [summary.subtitle]]
    strong, tables, terms, uses = [0], {}, [], Counter[str]()
    for section, blocks in explained(summary):
        text += [[None], [section.title]]
        strong.append(len(text) - 1)
        for block, new_terms in blocks:
            terms += new_terms
            if isinstance(block, Paragraph):
                text.append([block.text])
            elif isinstance(block, Table):
                uses[block.sheet] += 1
                name = (
                    f"{block.sheet} {uses[block.sheet]}" if block.sheet in tables else block.sheet
                )
                tables[name] = block
                text.append([f"Sheet “{name}”: {block.title}. {block.note}".strip()])
    tables["Terms"] = Table("The terms that the report uses", ["Term", "Meaning"], sorted(terms))
    book = Workbook()
    book.remove(book.worksheets[0])
    _fill(book.create_sheet("Summary"), text, strong, widest=_WIDEST_TEXT, start=1)
    for name, table in tables.items():
        _fill_with_a_table(book.create_sheet(name), table, f"{summary.title}. {summary.amounts}")
    return book


def one_table(table: Table, subtitle: str) -> Any:
    book = Workbook()
    book.worksheets[0].title = table.sheet
    _fill_with_a_table(book.worksheets[0], table, subtitle)
    return book


def _fill_with_a_table(sheet: Any, table: Table, subtitle: str) -> None:
    columns = list(zip(table.headings, *table.rows, strict=True))
    errors = [
        [f"{heading}: error", *map(_error, cells)]
        for heading, *cells in columns
        if any(isinstance(cell, Number) and cell.error > 0 for cell in cells)
    ]
    strong = [0, *(row + 1 for row in table.strong)]
    _fill(sheet, rows_of([*columns, *errors]), strong, widest=_WIDEST_COLUMN, start=_HEADINGS_ROW)
    _write(sheet["A1"], table.title)
    _write(sheet["A2"], subtitle)
    sheet["A1"].font = _TITLE
    sheet.freeze_panes = f"B{_HEADINGS_ROW + 1}"
    sheet.page_setup.orientation = "landscape"
    sheet.print_title_rows = f"{_HEADINGS_ROW}:{_HEADINGS_ROW}"


def _error(cell: Cell) -> Cell:
    """With one more decimal than the figure."""
    if not isinstance(cell, Number) or cell.in_words:
        return None
    if not math.isfinite(cell.error):
        return cell.error_text
    digits, percent, _ = cell.style.partition("%")
    return Number(cell.error, cell.text, digits + ("0" if "." in digits else ".0") + percent)


def _write(cell: Any, text: str) -> None:
    cell.value = printable(text)[:_MOST_CHARACTERS]
    cell.data_type = "s"  # never a formula, however it starts


def _fill(
    sheet: Any, rows: Sequence[Sequence[Cell]], strong: Sequence[int], widest: int, start: int
) -> None:
    widths = Counter[str]()
    for row, values in enumerate(rows):
        for column, value in enumerate(values, start=1):
            cell, width = sheet.cell(row + start, column), 0
            if isinstance(value, Number) and value.in_words:
                _write(cell, value.text)
                cell.alignment = _RIGHT
                width = len(value.text)
            elif isinstance(value, Number):
                cell.value, cell.number_format, cell.alignment = value.value, value.style, _TOP
                width = max(len(value.text), len(value.style))
            elif value:
                _write(cell, value)
                cell.alignment = _WRAPPED
                width = len(value) if row else min(len(value), _WIDEST_HEADING)
            if row in strong:
                cell.font = _BOLD
            widths[cell.column_letter] = max(widths[cell.column_letter], width)
    for letter, width in widths.items():
        sheet.column_dimensions[letter].width = min(width + 3, widest)
    sheet.oddFooter.center.text = "&A, page &P of &N"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_A4, 0
