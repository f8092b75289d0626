"""A document as one HTML page, which needs no network and no script."""

import re
from collections.abc import Iterator, Sequence
from importlib import resources

from treatyopt._output.charts.svg import drawn, text_width
from treatyopt._output.glossary import Glossary
from treatyopt._output.summary import (
    Block,
    Cell,
    Chart,
    Document,
    Number,
    Paragraph,
    Section,
    Table,
)

Terms = list[tuple[str, str]]
_PHONE, _PAPER = 328, 670  # the widths of the text, in pixels
_PADDING, _LEAST_FOR_WORDS = 10, 100


def page(document: Document) -> str:
    import jinja2

    files = resources.files(__package__)
    template, style, script = (
        files.joinpath(f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"kind": lambda block: type(block).__name__, "drawn": drawn}
    environment.filters |= {"layout": _layout, "numeric": _numeric, "rows": _rows, "apart": _apart}
    return environment.from_string(template).render(
        document=document, sections=list(explained(document)), style=style, script=script
    )


def explained(document: Document) -> Iterator[tuple[Section, list[tuple[Block, Terms]]]]:
    """Each block with the terms that are new. Those of a paragraph wait for the table after it."""
    glossary, text = Glossary(document.return_period), document.subtitle
    for section in document.sections:
        blocks, text = [], f"{text} {section.title}"
        for block, following in zip(section.blocks, [*section.blocks[1:], None], strict=True):
            text += " " + " ".join(_words(block))
            ends = following is None or (
                isinstance(following, Paragraph) and following.kind == "heading"
            )
            due = ends or not isinstance(block, Paragraph)
            blocks.append((block, glossary.new_in(text) if due else []))
            text = "" if due else text
        yield section, blocks


def _words(block: Block) -> list[str]:
    if isinstance(block, Paragraph):
        return [block.text]
    if isinstance(block, Table):
        cells = (cell for _, row in _rows(block) for cell in row if cell)
        texts = [cell.error_text if isinstance(cell, Number) else cell for cell in cells]
        return [block.title, *block.headings, *texts, block.note]
    if isinstance(block, Chart):
        names = [*(each.name for each in block.series), *(mark.label for mark in block.marks)]
        return [block.title, block.up.title, block.across.title, *names, block.note]
    boxes = [box.text for diagram in block.diagrams for tower in diagram.towers for box in tower]
    return [*block.names, *(diagram.title for diagram in block.diagrams), *boxes, block.note]


def _rows(table: Table) -> list[tuple[int, Sequence[Cell]]]:
    places = range(len(table.rows)) if table.on_the_page is None else table.on_the_page
    return [(place, table.rows[place]) for place in places]


def _numeric(table: Table) -> list[bool]:
    """Whether each column is of numbers."""
    return [not any(isinstance(c, str) for c in column) for column in zip(*table.rows, strict=True)]


def _layout(table: Table) -> tuple[str, str]:
    """Its class, and the widths of its columns of numbers on a phone.

    A table that is too wide gives each row's words a line of their own, or becomes cards.
    """
    numbers, words = [], 0.0
    columns = zip(*(row for _, row in _rows(table)), strict=True)
    for heading, cells, numeric in zip(table.headings, columns, _numeric(table), strict=True):
        texts = [text for c in cells if isinstance(c, Number) for text in (c.text, c.error_text)]
        name, unit = _apart(heading)
        widths = [
            *(1.2 * text_width(text) for text in texts),
            *map(text_width, [*name.split(), unit]),
        ]
        if numeric:
            numbers.append(round(max(widths)) + _PADDING)
        else:
            words += max(max(widths) + _PADDING, _LEAST_FOR_WORDS)
    kind = (
        "fits"
        if sum(numbers) + words <= _PHONE
        else "split"
        if 0 < sum(numbers) <= _PHONE
        else "cards"
    )
    if 1.1 * sum(numbers) + words > _PAPER:
        kind = "cards always"
    return kind + " prose" * (not numbers), " ".join(f"{width}fr" for width in numbers)


def _apart(heading: str) -> tuple[str, str]:
    """Its words, and a short unit that must stay on one line."""
    unit = re.search(r"(?<= )\(.{1,12}\)$", heading)
    return (heading[: unit.start()], unit[0]) if unit else (heading, "")
