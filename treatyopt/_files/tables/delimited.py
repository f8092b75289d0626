"""Cut text into rows and cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice, takewhile

from treatyopt._core.errors import InputError
from treatyopt._files.tables.header import is_value
from treatyopt._files.tables.numbers import is_number, is_percent

Rows = list[tuple[str, ...]]

_SAMPLE = 200  # lines from which the layout is judged
_ONE_COLUMN = "\x1f"
_DITTO = "〃"
_WORD = re.compile(r'"((?:[^"\\]|\\.)*)"|(\S+)')
_PHRASE = re.compile(r'"([^"]*)"|(\S+(?: \S+)*)')  # up to a gap of two spaces


def split_text(text: str, separator: str | None) -> tuple[Rows, str]:
    """The rows, and the separator that was used. A space stands for any run of spaces."""
    text = text.rstrip("\x1a")
    if hint := re.match(r'"?sep=(.)"?[;,\t]*\n', text):
        text, separator = text[hint.end() - 1 :], separator or hint[1]
    if re.match(r"(?i)\s*<(\?xml|!doctype|html|table)", text):
        raise InputError("The file is a web page or XML, not a table. Save it as xlsx or CSV.")
    lines = list(islice(filter(str.strip, text[:200_000].split("\n")), _SAMPLE))
    try:
        separator = separator or _separator(lines)
        rows = _at_spaces(text, lines) if separator == " " else _at_mark(text, lines, separator)
    except csv.Error as error:
        raise InputError(
            f"The file is not a table ({error}). Check its quotes and `separator`."
        ) from None
    return _with_row_names(rows, lines, separator), separator


def _cut(lines: Iterable[str], mark: str) -> list[list[str]]:
    return list(csv.reader(lines, delimiter=mark, skipinitialspace=True))


def _usual_width(rows: Iterable[Sequence[str]]) -> int:
    """Titles and notes have no say in it, if other rows hold values."""
    rows = [row for row in rows if any(row)]
    widths = Counter(map(len, [row for row in rows if any(map(is_value, row))] or rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _separator(lines: list[str]) -> str:
    """The mark that cuts the most digits into whole numbers and dates."""
    cuts = {mark: _cut(lines, mark) for mark in "\t;|,"}
    scores = {
        mark: _digits_in_values(rows)
        for mark, rows in cuts.items()
        if _usual_width(rows) > 1 and sum(len(row) > 1 for row in rows) > len(rows) / 4
    }
    best = max(scores, key=scores.__getitem__, default=None)
    above = [*takewhile(lambda row: not any(map(is_value, row)), cuts[","])]
    if len(above) == len(lines):  # then commas cut out no values
        above = above[:1] if any(re.search(r"\d", line) for line in lines) else above
    if best and (best != "," or (above and len(above[-1]) > 1)):
        return best
    # Under a header with no comma, commas and spaces may be parts of numbers.
    body = [line.strip().strip('"') for line in lines[len(above) if best else 0 :]]
    body = [line for line in body if re.search(r"\d", line)]
    numbers = list(filter(is_number, body))
    words = [_words(line, _WORD) for line in lines]
    width = _usual_width(words)
    headers = [len(row) for row in words if not any(map(is_value, row))]
    if numbers and len(numbers) >= 0.6 * len(body) and (above or not best):
        has_room = width > 1 and width in (headers or [width])
        return " " if has_room and _may_be_columns(numbers) else _ONE_COLUMN
    if width > 1 and _digits_in_values(words) > scores.get(",", 0):
        return " "
    return best or _ONE_COLUMN


def _digits_in_values(rows: Iterable[Sequence[str]]) -> int:
    cells = (cell.strip() for row in rows for cell in row)
    values = (cell for cell in cells if is_value(cell) or is_percent(cell))
    return sum(map(str.isdigit, "".join(values)))


def _may_be_columns(numbers: list[str]) -> bool:
    """Whether "1 320" and "2 510" are two cells each. It is an error if nothing shows which."""
    parts = [number.split(" ") for number in numbers]
    if len(set(map(len, parts))) > 1 or not all(
        len(row) > 1 and all(re.fullmatch(r"[1-9][\d.,]*", part) for part in row) for row in parts
    ):
        return False
    if len(parts) > 2 and all(row[0] == str(k) for k, row in enumerate(parts, start=1)):
        return True
    raise InputError(
        f"A row such as {numbers[0]!r} could be one number or several. "
        'Give `separator`: " " for several, or ";" for one.'
    )


def _words(line: str, form: re.Pattern[str]) -> tuple[str, ...]:
    if form is _WORD and '"' not in line:
        return tuple(line.split())
    return tuple(quoted.strip() or bare for quoted, bare in form.findall(line))


def _at_spaces(text: str, sample: list[str]) -> Rows:
    """Nothing marks an empty cell here, so a row of another width cannot be trusted."""
    phrases = [_words(line, _PHRASE) for line in sample]
    width = _usual_width(phrases)
    aligned = width > 1 and sum(len(row) != width for row in phrases) <= len(phrases) / 4
    aligned &= sum("  " in line.strip() for line in sample) > len(sample) / 2
    aligned &= any(len(row) == width and not any(map(is_value, row)) for row in phrases)
    form = _PHRASE if aligned else _WORD
    width = _usual_width(_words(line, form) for line in sample)
    rows = [_words(line, form) for line in text.split("\n")]
    first = next((k for k, r in enumerate(rows) if len(r) == width and any(map(is_value, r))), 0)
    header = next((k for k in reversed(range(first)) if re.search(r"\w", "".join(rows[k]))), None)
    for place in [place for place, row in enumerate(rows) if row and len(row) != width]:
        row = rows[place]
        if place == header and len(row) == width - 1:
            continue  # as R writes it
        if place == header and len(names := _words_joined(row)) == width:
            rows[place] = names
        elif place > first and re.match(r"(?i)(grand |sub)?(total|sum)", " ".join(row)):
            rows[place] = (" ".join(row[:-1]), *[""] * (width - 2), row[-1])
        elif place != header and (place < first or not any(map(is_value, row))):
            rows[place] = (" ".join(row),)
        else:
            raise InputError(
                f"Row {place + 1} has {len(row)} cells between its spaces, and most have {width}. "
                "Fill the gaps, put text with spaces in quotes, or give the right `separator`."
            )
    return rows


def _words_joined(header: tuple[str, ...]) -> tuple[str, ...]:
    """Some words end a name, as in "Loss date" and "Paid (EUR)"."""
    joined = re.sub(r"(?i)\t(?=(id|no\.?|number|date|\(.*\))(\t|$))", " ", "\t".join(header))
    return tuple(joined.split("\t"))


def _at_mark(text: str, sample: list[str], mark: str) -> Rows:
    width = _usual_width(line.split(mark) for line in sample)
    text = _with_dittos(text, mark, width) if '"' in text else text
    gaps = (f" {mark}", " \n", ' "', '" ', "\xa0", *(["\t"] if mark != "\t" else []))
    padded = text.endswith(" ") or any(gap in text for gap in gaps)  # stripping takes time
    if padded:
        text = re.sub(rf'" +(?={re.escape(mark)}|\n|\Z)', '"', text)

    def rows_by(**rules: bool | int) -> Rows:
        reader = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True, **rules)  # type: ignore[arg-type]
        try:
            return (
                [tuple(map(str.strip, row)) for row in reader] if padded else [*map(tuple, reader)]
            )
        except csv.Error as error:
            raise csv.Error(f"{error}, at line {reader.line_num}") from None

    if mark != "\t":
        rows = rows_by(strict=True)
    else:
        try:  # Most programs that write tabs give quotes no meaning.
            rows = rows_by(strict=True)
            if len(rows) <= text.count("\n") and any(
                "\t" in c and "\n" in c for r in rows for c in r
            ):
                rows = rows_by(quoting=csv.QUOTE_NONE)
        except csv.Error:
            rows = rows_by(quoting=csv.QUOTE_NONE)
    for place in range(1, len(rows)) if _DITTO in text else ():
        above = dict(enumerate(rows[place - 1]))
        rows[place] = tuple(
            above.get(k, "") if c == _DITTO else c for k, c in enumerate(rows[place])
        )
    return rows


def _with_dittos(text: str, mark: str, width: int) -> str:
    """A quote alone in its cell, in a whole row among whole rows, repeats the cell above."""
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


def _with_row_names(rows: Rows, lines: list[str], separator: str) -> Rows:
    """R gives its column of row names no cell in the header. Put one in."""
    top = [place for place, row in enumerate(rows[:_SAMPLE]) if any(row)]
    body = [rows[place] for place in top if any(map(is_value, rows[place]))]
    header = next((k for k in reversed(top) if body and k < rows.index(body[0])), None)
    if header is None or any(len(row) != len(rows[header]) + 1 for row in body):
        return rows
    names = [row[0] for row in body]
    if len(set(names)) < len(names) or not any(row[-1] for row in body):
        return rows
    quoted = lines[-1].startswith('"') and not is_value(names[0].strip("0123456789") and names[0])
    numbered = all(name.isdecimal() for name in names) or separator == " "
    # An amount with a comma and no quotes makes a row too long as well.
    cut = separator == "," and all(re.fullmatch(r"\d{1,3}(\.\d+)?", row[-1]) for row in body)
    if quoted or (numbered and not cut):
        rows[header] = ("", *rows[header])
    return rows
