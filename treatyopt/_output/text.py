"""Text for a terminal: paragraphs and tables as lines, and as many of them as fit one screen."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest

from treatyopt._core.text import printable

Lines = list[str]
WIDTH, HEIGHT = 96, 30
_GAP = "  "
_NARROWEST_WORDS, _NARROWEST_HEADING = 28, 14
_IN_BRIEF = ("Currency", "Severity", "Arrivals", "Horizon", "Search")


class Screen:
    """Counts lines. Ask for the parts in order of importance, and join them in any order."""

    def __init__(self) -> None:
        self._left = HEIGHT + 1  # each part has a blank line after it, but for the last

    def take(self, part: Lines) -> Lines:
        """What must be shown, whether it fits or not."""
        self._left -= _height(part)
        return part

    def offer(self, *options: Lines, instead_of: Sequence[str] = ()) -> Lines:
        """The first that fits, or else what it would have replaced."""
        self._left += _height(instead_of)
        fitting = (part for part in options if _height(part) <= self._left)
        return self.take(next(fitting, list(instead_of)))


def _height(part: Sequence[str]) -> int:
    return len(part) + 1 if part else 0


def joined(parts: Iterable[Lines]) -> str:
    text = "\n\n".join("\n".join(part) for part in parts if part)
    return text.replace("\N{NO-BREAK SPACE}", " ")


def paragraph(text: str, width: int = WIDTH, indent: str = "") -> Lines:
    return textwrap.wrap(printable(text), width, subsequent_indent=indent, break_on_hyphens=False)


def in_brief(assumptions: Mapping[str, str]) -> Lines:
    """Those by which a reader knows the study. A company's lines would fill the screen."""
    return paragraph(" ".join(f"{k}: {assumptions[k]}." for k in _IN_BRIEF if k in assumptions))


def labelled(rows: Mapping[str, str]) -> Lines:
    names = list(map(printable, rows))
    width = min(max(map(len, names), default=0), WIDTH // 3) + len(_GAP)
    return [
        line
        for name, text in zip(names, rows.values(), strict=True)
        for line in paragraph(f"{name + _GAP:<{width}}{text}", indent=" " * width)
    ]


def table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Lines:
    """The first column is words, which wrap and are never cut. The others are figures."""
    words, *figures = (
        [printable(c) for c in column] for column in zip(headings, *rows, strict=True)
    )
    widths = [_width(column[0], column[1:]) for column in figures]
    room = WIDTH - sum(width + len(_GAP) for width in widths)
    if room < _NARROWEST_WORDS:
        return [line for row in rows for line in _as_a_sentence(headings, row)]
    room, lines = min(room, max(map(len, words))), []
    for first, *cells in zip(words, *figures, strict=True):
        wrapped = [paragraph(cell, width) for cell, width in zip(cells, widths, strict=True)]
        for left, *parts in zip_longest(paragraph(first, room, _GAP), *wrapped, fillvalue=""):
            right = (part.rjust(width) for part, width in zip(parts, widths, strict=True))
            lines.append(_GAP.join([left.ljust(room), *right]).rstrip())
    return lines


def _width(heading: str, cells: Sequence[str]) -> int:
    """A long heading takes two lines or more."""
    least = max(map(len, [*cells, *heading.split(" ")]))
    return max(least, min(len(heading), max(_NARROWEST_HEADING, 2 * len(heading) // 3)))


def _as_a_sentence(headings: Sequence[str], row: Sequence[str]) -> Lines:
    pairs = zip(headings[1:], row[1:], strict=True)
    figures = "; ".join(f"{heading} {cell}" for heading, cell in pairs if cell)
    return paragraph(f"{row[0]}. {figures}.", indent=_GAP)
