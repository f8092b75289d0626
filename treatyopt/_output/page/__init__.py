"""A summary as one HTML page, which needs no network and no script."""

import re
from functools import cache

import jinja2

from treatyopt._output.charts.rulers import text_width
from treatyopt._output.charts.svg import drawn
from treatyopt._output.glossary import explained
from treatyopt._output.summary import Number, Summary, Table

_PHONE, _PAPER = 328, 670  # the widths of the text, in pixels
_PADDING, _LEAST_FOR_WORDS = 10, 100


def page(summary: Summary) -> str:
    template = templates(__name__).get_template("page.html")
    return template.render(summary=summary, sections=list(explained(summary)))


@cache
def templates(package: str) -> jinja2.Environment:
    """Those in a package's own folder, which may use the blocks and the style of this one."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(x, "") for x in (package, __name__)]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "drawn": drawn,
        "layout": _layout,
        "numeric": _numeric,
        "apart": _apart,
    }
    return environment


def _numeric(table: Table) -> list[bool]:
    """Whether each column is of numbers."""
    columns = zip(*table.rows, strict=True)
    return [not any(isinstance(cell, str) for cell in column) for column in columns]


def _layout(table: Table) -> tuple[str, str]:
    """Its class, and the widths of its columns of numbers on a phone.

    A table that is too wide gives each row's words a line of their own, or becomes cards.
    """
    numbers, words = [], 0.0
    columns = zip(*table.shown().values(), strict=True)
    for heading, cells, numeric in zip(table.headings, columns, _numeric(table), strict=True):
        name, unit = _apart(heading)
        width = max(map(text_width, [*name.split(), unit]))
        for cell in cells:
            if isinstance(cell, Number):
                width = max(width, 1.2 * text_width(cell.text), 1.2 * text_width(cell.error_text))
        if numeric:
            numbers.append(round(width) + _PADDING)
        else:
            words += max(width + _PADDING, _LEAST_FOR_WORDS)
    if 1.1 * sum(numbers) + words > _PAPER:
        kind = "cards always"
    elif sum(numbers) + words <= _PHONE:
        kind = "fits"
    elif 0 < sum(numbers) <= _PHONE:
        kind = "split"
    else:
        kind = "cards"
    return kind if numbers else f"{kind} prose", " ".join(f"{width}fr" for width in numbers)


def _apart(heading: str) -> tuple[str, str]:
    """Its words, and a short unit that must stay on one line."""
    unit = re.search(r"(?<= )\(.{1,12}\)$", heading)
    return (heading[: unit.start()], unit[0]) if unit else (heading, "")
