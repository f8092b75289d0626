"""The report: `pack` gathers, `sections` write a document, and `page` and `workbook` show it."""

from treatyopt._output.report.writing import write_report

__all__ = ["write_report"]
