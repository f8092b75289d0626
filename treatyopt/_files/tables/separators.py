"""What parts the cells of a text file.

Sniffers such as clevercsv's look for rows of equal length, and so cut a single column of amounts
like 1,234 or 1 320 in two. Here the cut must leave whole numbers and dates.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import takewhile

from treatyopt._core.errors import InputError
from treatyopt._files.tables.header import is_date_or_figure, is_value
from treatyopt._files.tables.numbers import is_number

NO_SEPARATOR = "\x1f"  # no file has it

_WORD = re.compile(r'"((?:[^"\\]|\\.)*)"|(\S+)')
_PHRASE = re.compile(r'"([^"]*)"|(\S+(?: \S+)*)')  # up to a gap of two spaces


def _cut(line: str, mark: str) -> list[str]:
    """Roughly, which is enough to judge the mark by."""
    cells = re.findall(rf'[{mark}] *(?:"((?:[^"]|"")*)"|([^{mark}]*))', f"{mark}{line}")
    return [quoted or bare for quoted, bare in cells]


def usual_width(rows: Iterable[Sequence[str]]) -> int:
    """Titles and notes have no say in it, if other rows hold values."""
    rows = [row for row in rows if any(row)]
    widths = Counter(map(len, [row for row in rows if any(map(is_date_or_figure, row))] or rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def find_separator(lines: list[str]) -> str:
    """The mark that cuts the most digits into whole numbers and dates."""
    cuts = {mark: [_cut(line, mark) for line in lines] for mark in "\t;|,"}
    scores = {
        mark: _digits_in_values(rows)
        for mark, rows in cuts.items()
        if usual_width(rows) > 1 and sum(len(row) > 1 for row in rows) > len(rows) / 4
    }
    best = max(scores, key=scores.__getitem__, default=None)
    above = [*takewhile(lambda row: not any(map(is_date_or_figure, row)), cuts[","])]
    if len(above) == len(lines):  # then commas cut out no values
        above = above[:1] if any(re.search(r"\d", line) for line in lines) else above
    if best and (best != "," or (above and len(above[-1]) > 1)):
        return best
    # Under a header with no comma, commas and spaces may be parts of numbers.
    body = [line.strip().strip('"') for line in lines[len(above) if best else 0 :]]
    body = [line for line in body if re.search(r"\d", line)]
    numbers = list(filter(is_number, body))
    words = [_words(line, _WORD) for line in lines]
    width = usual_width(words)
    headers = [len(row) for row in words if not any(map(is_value, row))]
    if numbers and len(numbers) >= 0.6 * len(body) and (above or not best):
        has_room = width > 1 and width in (headers or [width])
        return " " if has_room and _may_be_columns(numbers) else NO_SEPARATOR
    if width > 1 and _digits_in_values(words) > scores.get(",", 0):
        return " "
    return best or NO_SEPARATOR


def _digits_in_values(rows: Iterable[Sequence[str]]) -> int:
    cells = (cell.strip() for row in rows for cell in row)
    values = filter(is_date_or_figure, cells)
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


def spaces_as_marks(text: str, sample: list[str]) -> str:
    """The text with `NO_SEPARATOR` between its cells, and no quotes around them.

    Nothing marks an empty cell here, so a row of another width cannot be trusted.
    """
    phrases = [_words(line, _PHRASE) for line in sample]
    width = usual_width(phrases)
    aligned = width > 1 and sum(len(row) != width for row in phrases) <= len(phrases) / 4
    aligned &= sum("  " in line.strip() for line in sample) > len(sample) / 2
    aligned &= any(len(row) == width and not any(map(is_value, row)) for row in phrases)
    form = _PHRASE if aligned else _WORD
    width = usual_width(_words(line, form) for line in sample)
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
    return "\n".join(map(NO_SEPARATOR.join, rows))


def _words_joined(header: tuple[str, ...]) -> tuple[str, ...]:
    """Some words end a name, as in "Loss date" and "Paid (EUR)"."""
    joined = re.sub(r"(?i)\t(?=(id|no\.?|number|date|\(.*\))(\t|$))", " ", "\t".join(header))
    return tuple(joined.split("\t"))
