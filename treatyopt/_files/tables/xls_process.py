"""A script: an .xls workbook on standard input becomes JSON on standard output."""

import datetime
import io
import json
import sys


def _stored(value: object) -> object:
    if isinstance(value, datetime.date):
        return {"year": value.year, "month": value.month, "day": value.day}
    return str(value)


def main() -> None:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    if sys.platform == "linux":  # a damaged file may ask for all the memory there is
        import resource

        _, most = resource.getrlimit(resource.RLIMIT_AS)
        if most == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30, most))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = [
        (
            sheet.name,
            sheet.visible == SheetVisibleEnum.Visible,
            book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False),
        )
        for sheet in book.sheets_metadata
    ]
    sys.stdout.write(json.dumps(sheets, default=_stored))


if __name__ == "__main__":
    main()
