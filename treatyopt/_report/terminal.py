"""A study's result on one screen. It is the report's first page, so the two cannot disagree."""

from collections.abc import Iterator

from treatyopt._output import text as screen
from treatyopt._output.summary import Cell, Document, Number, Table
from treatyopt._output.text import Lines, Screen, paragraph
from treatyopt._report.pack import Pack
from treatyopt._report.sections.recommendation import headline, rule
from treatyopt._report.sections.trade_off import best_by_type
from treatyopt._report.wording import is_too_long_for_words, label
from treatyopt._results import tables, words
from treatyopt._results.optimum import Optimum, about_the_caps
from treatyopt._results.result import view_of

_FEWEST_ROWS = 3


def summary(pack: Pack, document: Document, closing: str) -> str:
    """`closing` says where the results are."""
    page, options = Screen(), list(_tables(pack, document))
    # Without a recommendation the table has all kinds of treaty, so every caution bears on it.
    cautions = document.cautions if pack.recommended else document.every_caution
    lead = page.take(paragraph(headline(pack)) + _covers(pack))
    end = page.take(paragraph(f"{closing} {_pointer(len(document.every_caution))}"))
    table = page.offer(*options[-1:])
    first = [page.offer(paragraph(f"Caution: {text}")) for text in cautions[:2]]
    findings = [page.offer(paragraph(text)) for text in _findings(pack)]
    basis = page.offer(screen.in_brief(pack.result.assumptions))
    table = page.offer(*options, instead_of=table)
    others = [page.offer(paragraph(f"Caution: {text}")) for text in cautions[2:]]
    return screen.joined([lead, table, *findings, *first, *others, basis, end])


def _pointer(cautions: int) -> str:
    if not cautions:
        return "The report has all the assumptions."
    count = "1 caution" if cautions == 1 else f"{cautions} cautions"
    return f"The report has all the assumptions, and {count}."


def _covers(pack: Pack) -> Lines:
    """Of a programme that the headline only counts."""
    if pack.chosen and is_too_long_for_words(pack.chosen.treaty):
        return paragraph(f"The covers are {words.notation(pack.chosen.treaty)}.")
    return []


def _findings(pack: Pack) -> Iterator[str]:
    if pack.decision:
        yield rule(pack)
    if isinstance(pack.result, Optimum) and pack.chosen is pack.result.points[0]:
        yield about_the_caps(pack.result, pack.units.text, pack.units.bound, label)
    if not pack.recommended:
        yield " ".join(best_by_type(pack))


def _tables(pack: Pack, document: Document) -> Iterator[Lines]:
    """From the longest to the shortest."""
    own = [block for block in document.sections[0].blocks if isinstance(block, Table)]
    if not own or (pack.subject and not pack.recommended and not pack.is_of_one_treaty):
        yield from tables.text_tables(view_of(pack.result), pack.bounds)
        return
    count = len(own[0].rows)
    for most in range(min(count, screen.HEIGHT), min(count, _FEWEST_ROWS) - 1, -1):
        yield _as_text(own[0], most)


def _as_text(table: Table, most: int) -> Lines:
    """Its columns of words, which come first, become one."""
    count = max(sum(isinstance(cell, str) for cell in row) for row in table.rows)
    rows = [
        [": ".join(map(_text, row[:count])), *map(_text, row[count:])] for row in table.rows[:most]
    ]
    lines = screen.table([table.title, *table.headings[count:]], rows)
    if most < len(table.rows):
        lines.append(f"These are {most} of the {len(table.rows)} rows in the report.")
    return lines


def _text(cell: Cell) -> str:
    return cell.text if isinstance(cell, Number) else cell or ""
