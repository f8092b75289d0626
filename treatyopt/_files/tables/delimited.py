"""Cut text into rows and cells, by pandas' parser."""

import csv
import io
import re
import warnings
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pandas as pd

from treatyopt._core.errors import InputError
from treatyopt._files.tables.cells import filled_down, tidy
from treatyopt._files.tables.header import MOST_COLUMNS, is_value
from treatyopt._files.tables.separators import (
    NO_SEPARATOR,
    find_separator,
    spaces_as_marks,
    usual_width,
)

Rows = list[tuple[str, ...]]

_SAMPLE = 200  # lines from which the layout is judged
_HEAD = 1000  # rows among which the header is
_MOST_CELLS = 100_000_000  # unless the file is large enough to fill more
_QUOTED = re.compile(r'(?<![^,;\t|\n])"[^",;\t|\n][^"\t]*"(?![^,;\t|\n])')
_DITTO = "〃"


@dataclass(frozen=True)
class Delimited:
    """A text whose first rows can be looked at before the rest is parsed."""

    separator: str  # a space stands for any run of spaces
    data: bytes  # in UTF-8
    mark: str  # between the cells of `data`
    is_quoted: bool  # whether quotes enclose cells, or are just text
    starts: list[int]  # of the first rows and the one after them, in `data`
    widths: list[int]  # of the first rows

    def head(self) -> Rows:
        cells = self.cells(0, max(self.widths, default=0), count=len(self.widths)).to_numpy()
        rows = [tuple(row[:width]) for row, width in zip(cells, self.widths, strict=True)]
        return _with_row_names(rows, self.data[: self.starts[-1]], self.separator)

    def cells(
        self, first: int, width: int, count: int | None = None, **typing: Any
    ) -> pd.DataFrame:
        """The rows from `first` on, with more columns than `width`, to hold those that are long.

        Every cell is text, unless `typing` has options for `read_csv`.
        """
        columns = max([width, *self.widths[first:]]) + 1
        if columns * (count or self.data.count(b"\n")) > max(_MOST_CELLS, 4 * len(self.data)):
            raise _not_a_table("some rows are far longer than the rest")
        if typing:
            typing["dtype"] = dict.fromkeys(range(width, columns), "category") | typing["dtype"]
        file = io.BytesIO(self.data)
        file.seek(self.starts[first])
        try:
            with warnings.catch_warnings():  # text among numbers stays text
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)
                cells: pd.DataFrame = pd.read_csv(
                    file,
                    sep=self.mark,
                    quoting=csv.QUOTE_MINIMAL if self.is_quoted else csv.QUOTE_NONE,
                    header=None,
                    names=range(columns),
                    nrows=count,
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    engine="c",
                    **(typing or {"dtype": object, "na_filter": False}),
                )
        except pd.errors.ParserError as error:
            if longer := re.search(r"fields in line \d+, saw (\d+)", str(error)):
                return self.cells(first, int(longer[1]) + columns, count, **typing)
            raise _not_a_table(str(error).strip()) from None
        if not typing:
            cells = pd.DataFrame(
                {k: list(map(tidy, cells[k].tolist())) for k in cells}, dtype=object
            )
        if not self.data.isascii() and _DITTO.encode() in self.data:
            cells = cells.apply(lambda column: filled_down(column, (column == _DITTO).to_numpy()))
        return cells.set_axis(pd.RangeIndex(first + 1, first + len(cells) + 1))


def delimited(text: str, separator: str | None) -> Delimited:
    separator = "\t" if separator in ("\\t", "tab") else separator
    if separator and (len(separator) > 1 or separator in '"\r\n\0'):
        raise InputError(f'`separator` must be one character, such as ";", not {separator!r}.')
    text = text.rstrip("\x1a")
    if hint := re.match(r'"?sep=(.)"?[;,\t]*\n', text):
        text, separator = text[hint.end() - 1 :], separator or hint[1]
    if re.match(r"(?i)\s*<(\?xml|!doctype|html|table)", text):
        raise InputError("The file is a web page or XML, not a table. Save it as xlsx or CSV.")
    start = _QUOTED.sub(lambda cell: cell[0].replace("\n", " "), text[:200_000])
    sample = list(islice(filter(str.strip, start.split("\n")), _SAMPLE))
    mark = separator = separator or find_separator(sample)
    if separator == " ":
        text, mark = spaces_as_marks(text, sample), NO_SEPARATOR
    elif not separator.isascii():  # the parser takes one byte
        text, mark = text.replace(separator, NO_SEPARATOR), NO_SEPARATOR
    if is_quoted := separator != " " and '"' in text:
        text = _with_dittos(text, mark, sample)
        is_quoted = _has_sound_quotes(text, mark)
    data = text.encode()
    return Delimited(separator, data, mark, is_quoted, *_first_rows(data, mark, is_quoted))


def _first_rows(data: bytes, mark: str, is_quoted: bool) -> tuple[list[int], list[int]]:
    """Their starts and widths, which the parser does not tell."""
    quoted = '(?: *"(?:[^"]|"")*+")?' if is_quoted else ""
    cell = re.compile(rf"{quoted}[^{re.escape(mark)}\n]*(.|\n|)".encode())
    widths: list[int] = []
    starts, width = [0], 0
    for found in cell.finditer(data):
        if starts[-1] == len(data) or len(widths) == _HEAD:
            break
        if (width := width + 1) > MOST_COLUMNS:
            raise _not_a_table(f"a row has over {MOST_COLUMNS:,} cells")
        if found[1] != mark.encode():
            starts.append(found.end())
            widths.append(width)
            width = 0
    return starts, widths


def _has_sound_quotes(text: str, mark: str) -> bool:
    """A stray quote would swallow the rows up to the next. Between tabs, it is just text."""
    other = rf'[^{re.escape(mark)}\n "]'
    within_a_cell = rf'(?<={other})"+|(?<={other} )"+'
    inside = r'[^"\t]' if mark == "\t" else '[^"]'
    over_lines = rf'"(?:{inside}|"")*+" *(?![^{re.escape(mark)}\n])'
    sound = re.match(rf'(?:[^"]++|{within_a_cell}|"(?:[^"\n]++|"")*+"|{over_lines})*+', text)
    if sound and sound.end() < len(text) and mark != "\t":
        line = text.count("\n", 0, sound.end()) + 1
        raise _not_a_table(f"a quote in line {line} is not closed")
    return bool(sound and sound.end() == len(text))


def _not_a_table(cause: str) -> InputError:
    return InputError(f"The file is not a table ({cause}). Check its quotes and `separator`.")


def _with_dittos(text: str, mark: str, sample: list[str]) -> str:
    """A quote alone in its cell, in a whole row among whole rows, repeats the cell above."""
    width = usual_width(line.split(mark) for line in sample)
    other = rf"[^{re.escape(mark)}\n]"
    alone = re.compile(rf'"(?<!{other}")(?!{other})')
    if width < 2 or not alone.search(text):
        return text
    lines = text.split("\n")
    for place, line in enumerate(lines):
        if line.count(mark) == width - 1 and alone.search(line):
            near = filter(None, lines[max(place - 1, 0) : place + 2])
            if all(each.count(mark) >= width - 1 for each in near):
                lines[place] = alone.sub(_DITTO, line)
    return "\n".join(lines)


def _with_row_names(rows: Rows, text: bytes, separator: str) -> Rows:
    """R gives its column of row names no cell in the header. Put one in."""
    top = [place for place, row in enumerate(rows[:_SAMPLE]) if any(row)]
    body = [rows[place] for place in top if any(map(is_value, rows[place]))]
    header = next((k for k in reversed(top) if body and k < rows.index(body[0])), None)
    if header is None or any(len(row) != len(rows[header]) + 1 for row in body):
        return rows
    names = [row[0] for row in body]
    if len(set(names)) < len(names) or not any(row[-1] for row in body):
        return rows
    last_line = text.strip().rpartition(b"\n")[2]
    quoted = last_line.startswith(b'"') and not is_value(names[0].strip("0123456789") and names[0])
    numbered = all(name.isdecimal() for name in names) or separator == " "
    # An amount with a comma and no quotes makes a row too long as well.
    cut = separator == "," and all(re.fullmatch(r"\d{1,3}(\.\d+)?", row[-1]) for row in body)
    if quoted or (numbered and not cut):
        rows[header] = ("", *rows[header])
    return rows
