"""How things show in a notebook. All text is escaped, since some comes from users' files."""

from collections.abc import Mapping
from html import escape


def labelled_html(rows: Mapping[str, str]) -> str:
    left = 'style="text-align: left"'
    cells = (
        f"<tr><th {left}>{escape(k)}</th><td {left}>{escape(v)}</td></tr>" for k, v in rows.items()
    )
    return f"<table>{''.join(cells)}</table>"
