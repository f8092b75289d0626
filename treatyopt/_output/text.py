"""Text for a terminal: paragraphs and tables as lines, and as many of them as fit one screen."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from treatyopt._core.text import printable
from treatyopt._output.summary import Brief, Cell, Number, Table

Lines = list[str]
WIDTH, HEIGHT = 96, 30
_GAP = "  "
_NARROWEST_WORDS = 28
_FEWEST_ROWS, _ENOUGH_ROWS, _MOST_ROWS = 2, 8, 12
_FIRST_CAUTIONS = 2


class ShortTable(NamedTuple):
    headings: list[str]
    rows: list[list[str]]
    note: str


class _Screen:
    """Counts lines. Ask for the parts in order of importance, and join them in any order."""

    def __init__(self) -> None:
        self._left = HEIGHT + 1  # each part has a blank line after it, but for the last

    def take(self, part: Lines) -> Lines:
        """What must be shown, whether it fits or not."""
        self._left -= _height(part)
        return part

    def offer(self, options: Iterable[Lines], instead_of: Sequence[str] = ()) -> Lines:
        """The first that fits, or else what it would have replaced."""
        self._left += _height(instead_of)
        fitting = (part for part in options if _height(part) <= self._left)
        return self.take(next(fitting, list(instead_of)))


def _height(part: Sequence[str]) -> int:
    return len(part) + 1 if part else 0


def on_one_screen(brief: Brief) -> str:
    screen = _Screen()

    def tables(most: int) -> Iterable[Lines]:
        return (_first_rows(brief.table, count) for count in range(most, _FEWEST_ROWS - 1, -1))

    def cautions(texts: Sequence[str]) -> list[Lines]:
        return [screen.offer([paragraph(f"Caution: {text}")]) for text in texts]

    def lists(most: int) -> Iterable[Lines]:
        return (first_items(brief.covers, count) for count in range(most, 0, -1))

    lead = screen.take(paragraph(brief.findings[0]))
    screen.take(_closing(brief, left_out=len(brief.cautions)))  # the longest that it can be
    gaps: Lines = []
    if whole := brief.gaps:
        gaps = screen.offer(_first_rows(whole, count) for count in range(len(whole.rows), 0, -1))
    warnings = cautions(brief.cautions[:_FIRST_CAUTIONS])
    covers = screen.offer(lists(_ENOUGH_ROWS))
    rows = screen.offer(tables(_FEWEST_ROWS))
    further: Lines = []
    for text in brief.findings[1:]:
        further = screen.offer([further + paragraph(text)], instead_of=further)
    rows = screen.offer(tables(_ENOUGH_ROWS), instead_of=rows)
    warnings += cautions(brief.cautions[_FIRST_CAUTIONS:])
    covers = screen.offer(lists(HEIGHT), instead_of=covers)
    basis = screen.offer([paragraph(brief.basis)])
    rows = screen.offer(tables(_MOST_ROWS), instead_of=rows)
    closing = _closing(brief, warnings.count([]))
    return joined([lead, covers, gaps, further, rows, *warnings, basis, closing])


def first_items(items: Sequence[str], most: int) -> Lines:
    """A numbered list, which says how many it leaves out."""
    numbered = (f"{number:>2}. {item}" for number, item in enumerate(items[:most], start=1))
    lines = [line for text in numbered for line in paragraph(text, indent="    ")]
    if len(items) > most:
        lines.append(f"    These are {most} of {len(items)}.")
    return lines


def _closing(brief: Brief, left_out: int) -> Lines:
    if left_out:
        return paragraph(f"{left_out} of the cautions did not fit. {brief.closing}")
    return paragraph(brief.closing)


def _first_rows(whole: Table, most: int) -> Lines:
    short = shortened(whole, most)
    return table(short.headings, short.rows) + paragraph(short.note)


def shortened(whole: Table, most: int = _MOST_ROWS) -> ShortTable:
    """Its most important rows as text, with its columns of words as one."""
    count = max(sum(isinstance(cell, str) for cell in row) for row in whole.rows)
    rows = []
    for row in whole.shown(most).values():
        words = ": ".join(_text(cell) for cell in row[:count] if cell)
        rows.append([words, *map(_text, row[count:])])
    note = whole.note
    if len(rows) < len(whole.rows):
        note = f"These are {len(rows)} of {len(whole.rows)} rows. {note}"
    return ShortTable([whole.title, *whole.headings[count:]], rows, note)


def _text(cell: Cell) -> str:
    return cell.text if isinstance(cell, Number) else cell or ""


def joined(parts: Iterable[Lines]) -> str:
    text = "\n\n".join("\n".join(part) for part in parts if part)
    return text.replace("\N{NO-BREAK SPACE}", " ")


def paragraph(text: str, width: int = WIDTH, indent: str = "") -> Lines:
    return textwrap.wrap(printable(text), width, subsequent_indent=indent, break_on_hyphens=False)


def labelled(rows: Mapping[str, str]) -> Lines:
    names = list(map(printable, rows))
    width = min(max(map(len, names), default=0), WIDTH // 3) + len(_GAP)
    lines = []
    for name, text in zip(names, rows.values(), strict=True):
        lines += paragraph(f"{name + _GAP:<{width}}{text}", indent=" " * width)
    return lines


def table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Lines:
    """The first column is words, which wrap and are never cut. The others are figures."""
    columns = zip(headings, *rows, strict=True)
    words, *figures = (list(map(printable, column)) for column in columns)
    widths = [max(map(len, column)) for column in figures]
    if _room_beside(widths) < max(map(len, words)):
        widths = [_narrow_width(heading, cells) for heading, *cells in figures]
    room = _room_beside(widths)
    if room < min(_NARROWEST_WORDS, max(map(len, words))):
        return [line for row in rows for line in _as_a_sentence(headings, row)]
    room = min(room, max(map(len, words)))
    lines = []
    for first, *cells in zip(words, *figures, strict=True):
        wrapped = [paragraph(cell, width) for cell, width in zip(cells, widths, strict=True)]
        for left, *parts in zip_longest(paragraph(first, room, _GAP), *wrapped, fillvalue=""):
            right = (part.rjust(width) for part, width in zip(parts, widths, strict=True))
            lines.append(_GAP.join([left.ljust(room), *right]).rstrip())
    return lines


def _room_beside(widths: Sequence[int]) -> int:
    return WIDTH - sum(width + len(_GAP) for width in widths)


def _narrow_width(heading: str, cells: Sequence[str]) -> int:
    """The least at which the heading takes two lines."""
    words = heading.split(" ")
    halves = ([" ".join(words[:k]), " ".join(words[k:])] for k in range(len(words)))
    return max(min(max(map(len, lines)) for lines in halves), *map(len, cells), 1)


def _as_a_sentence(headings: Sequence[str], row: Sequence[str]) -> Lines:
    pairs = zip(headings[1:], row[1:], strict=True)
    figures = "; ".join(f"{heading} {cell}" for heading, cell in pairs if cell)
    return paragraph(f"{row[0]}. {figures}.", indent=_GAP)
