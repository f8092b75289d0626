"""How things show in a notebook. All text is escaped, since some comes from users' files."""

from collections.abc import Mapping
from html import escape

from treatyopt._output.summary import Brief
from treatyopt._output.text import shortened


def labelled_html(rows: Mapping[str, str]) -> str:
    left = 'style="text-align: left"'
    cells = (
        f"<tr><th {left}>{escape(k)}</th><td {left}>{escape(v)}</td></tr>" for k, v in rows.items()
    )
    return f"<table>{''.join(cells)}</table>"


def brief_html(brief: Brief) -> str:
    table = shortened(brief.table)
    lead, *further = brief.findings
    covers = f"<ol>{_elements('li', [*brief.covers])}</ol>" if brief.covers else ""
    texts = _elements("p", [lead]) + covers + _elements("p", [*further, *brief.cautions])
    rows = "".join(f"<tr>{_elements('td', row)}</tr>" for row in table.rows)
    headings = f"<tr>{_elements('th', table.headings)}</tr>"
    return f"{texts}<table>{headings}{rows}</table>{_elements('p', [table.note])}"


def _elements(tag: str, texts: list[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
