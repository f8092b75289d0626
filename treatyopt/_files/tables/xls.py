"""Workbooks in the format of Excel 97 to 2003."""

import datetime
import json
import struct
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from treatyopt._core.errors import InputError
from treatyopt._files.tables.cells import Cell, Formula, Row
from treatyopt._files.tables.dates import EPOCH
from treatyopt._files.tables.workbook import Sheet, trimmed, typed

SIGNATURE = bytes.fromhex("d0cf11e0a1b11ae1")

_START = bytes.fromhex("0908100000060500")  # the first record of the workbook
_EMPTY_RESULT = bytes.fromhex("030000000000ffff")
_SHEET, _DATE_MODE, _FORMAT, _STYLE = 0x85, 0x22, 0x41E, 0xE0
_BUILT_IN = {9: "0%", 10: "0.00%"}  # formats that have no record
_FORMULA, _NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS, _END = 0x06, 0x203, 0x27E, 0xBD, 0x0A


def xls_sheets(data: bytes) -> list[Sheet]:
    """Calamine gives the values. Formats and formulas, which it hides, come from the records."""
    values, start = _values(data), data.find(_START)
    epoch, formats, styles, offsets = EPOCH, dict(_BUILT_IN), [], []
    with suppress(struct.error):
        for record, body in _records(data, start):
            if record == _DATE_MODE and any(body):
                epoch = datetime.date(1904, 1, 1)
            elif record == _FORMAT:
                number, wide = struct.unpack_from("<H2xB", body)
                formats[number] = body[5:].decode("utf-16-le" if wide else "latin-1", "replace")
            elif record == _STYLE:
                styles.append(formats.get(struct.unpack_from("<2xH", body)[0], ""))
            elif record == _SHEET:
                offsets.append(start + struct.unpack_from("<I", body)[0])
    offsets += [-1] * len(values)
    return [
        Sheet(name, visible, partial(_rows, rows, data, offset, dict(enumerate(styles))), epoch)
        for (name, visible, rows), offset in zip(values, offsets, strict=False)
    ]


def _values(data: bytes) -> Any:
    """In a process of its own, since on a damaged file calamine can abort or never return."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("xls_process.py"))]
    with suppress(subprocess.SubprocessError):
        done = subprocess.run(
            command, input=data, capture_output=True, timeout=10 + len(data) / 1e6, check=True
        )
        return json.loads(done.stdout, object_hook=lambda date: datetime.date(**date))
    raise InputError(
        "The file is not a whole .xls workbook, or it has a password. Save it again as xlsx."
    )


def _records(data: bytes, place: int) -> Iterator[tuple[int, bytes]]:
    while place >= 0:
        record, size = struct.unpack_from("<HH", data, place)
        if record == _END:
            return
        yield record, data[place + 4 : place + 4 + size]
        place += 4 + size


def _rows(
    values: list[list[object]], data: bytes, offset: int, formats: dict[int, str], count: int
) -> list[Row]:
    styles, is_empty = {}, {}
    with suppress(struct.error):
        for record, body in _records(data, offset):
            if record in (_FORMULA, _NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS):
                row, first = struct.unpack_from("<HH", body)
                for k in range((len(body) - 6) // 6 if record == _SHORT_NUMBERS else 1):
                    styles[row, first + k] = struct.unpack_from("<H", body, 4 + 6 * k)[0]
                if record == _FORMULA:
                    is_empty[row, first] = body[6:14] == _EMPTY_RESULT
    # A program that cannot calculate stores an empty result for every formula.
    valueless = is_empty if all(is_empty.values()) else {}

    def cell(place: tuple[int, int], value: object) -> Cell:
        if place in valueless:
            return Formula.UNSAVED
        return typed(value, formats.get(styles.get(place, -1), ""))

    return [
        trimmed([cell((number, place), value) for place, value in enumerate(row)])
        for number, row in enumerate(values[:count])
    ]
