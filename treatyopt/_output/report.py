"""One HTML page that works offline, and a workbook with the same tables."""

import base64
import html
import math
import platform
from collections.abc import Iterator
from importlib import metadata, resources
from pathlib import Path
from typing import Any

import pandas as pd

from treatyopt._core import pictures
from treatyopt._core.files import replacing, write_text
from treatyopt._core.quantities import heading
from treatyopt._core.text import number
from treatyopt._files.study import Study
from treatyopt._output import claims as claims_output
from treatyopt._output import events as event_output
from treatyopt._results import plots, tables
from treatyopt._results.comparison import Comparison
from treatyopt._results.points import Point
from treatyopt._results.result import Result, view_of
from treatyopt._results.sweep import Sweep
from treatyopt._results.trade_off import View
from treatyopt._version import __version__


def write_reports(result: Result, study: Study, folder: Path, picture: bytes) -> None:
    found = _tables(result, study)
    write_text(folder / "report.html", _page(result, study, found, picture))
    summary = pd.DataFrame({study.title: [*view_of(result).finding, *result.notes]})
    with replacing(folder / "report.xlsx") as scratch:
        _workbook({"Finding": summary, **found}).save(scratch)


def _tables(result: Result, study: Study) -> dict[str, pd.DataFrame]:
    found = {"Treaties": result.to_frame()}
    if isinstance(result, Comparison) and (stretches := result.stretches()):
        found["Best types"] = pd.DataFrame([s._replace(best=", ".join(s.best)) for s in stretches])  # type: ignore[arg-type]
    if isinstance(result, Sweep) and len(result.axes) == 2:
        found["Bands"] = result.bands()
        found["Bands at the knee"] = result.choice_bands().reset_index(names="term")
    assumptions = dict(result.assumptions)
    for place, (line, claims) in enumerate(study.claims.items()):
        assumptions[f"Claims of {line}" if line else "Claims"] = " ".join(
            claims_output.sentences(claims)
        )
        if claims.source:
            found[_numbered("Claims file", place)] = claims_output.source_frame(claims.source)
        if fits := claims_output.fits_of(claims):
            found[_numbered("Fits", place)] = claims_output.fits_frame(fits)
    for place, table in enumerate(study.market.business.tables):
        assumptions[_numbered("Event file", place)] = " ".join(event_output.sentences(table))
        if table.source:
            found[_numbered("Event file", place)] = claims_output.source_frame(table.source)
    libraries = [
        f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "numba", "pymoo")
    ]
    versions = [f"treatyopt {__version__}", f"Python {platform.python_version()}", *libraries]
    rows = [*assumptions.items(), ("Versions", ", ".join(versions))]
    return found | {"Assumptions": pd.DataFrame(rows, columns=["Assumption", "Value"])}


def _numbered(name: str, place: int) -> str:
    """A sheet cannot bear just any name of a line."""
    return f"{name} {place + 1}" if place else name


def _claims_sections(study: Study, found: dict[str, pd.DataFrame]) -> Iterator[dict[str, Any]]:
    business = study.market.business
    for place, (name, claims) in enumerate(study.claims.items()):
        line = business.lines[business.names.index(name)]
        used = line.portfolio.law if line.portfolio and line.severity is not claims else None
        yield {
            "line": name,
            "sentences": claims_output.sentences(claims),
            "source": found.get(_numbered("Claims file", place)),
            "fits": found.get(_numbered("Fits", place)),
            "tail": _embedded(pictures.png(claims_output.tail_figure(claims, used))),
        }


def _page(result: Result, study: Study, found: dict[str, pd.DataFrame], picture: bytes) -> str:
    import jinja2

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"heading": heading, "cell": _cell}
    template = resources.files("treatyopt._output").joinpath("report.html").read_text("utf-8")
    view = view_of(result)
    short, legend = tables.short_table(view)
    return environment.from_string(template).render(
        title=study.title,
        finding=view.finding,
        notes=result.notes,
        short=short,
        legend=legend,
        tables=found,
        claims=list(_claims_sections(study, found)),
        picture=_embedded(picture),
        chart=_chart(view),
        plotly=resources.files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8"),
    )


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else number(value)
    return {True: "yes", False: "no"}[value] if isinstance(value, bool) else str(value)


def _embedded(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def _chart(view: View) -> dict[str, Any]:
    """For Plotly, which reads markup in its texts, so all of them are escaped."""

    def text(raw: str) -> str:
        return html.escape(raw, quote=False)

    def about(point: Point) -> str:
        lines = [point.treaty.notation(), f"Premium: {number(point.terms['premium'])}"]
        lines += [f"{heading(name)}: {value}" for name, value in point.estimates.items()]
        return "<br>".join(map(text, lines))

    data: list[dict[str, Any]] = []
    trade_off = view.trade_off
    for name, points in view.groups.items():
        x, y = plots.coordinates(trade_off, points)
        joined = len(points) > 1 and len(trade_off.axes) == 2
        marker = {"size": 7} if len(points) > 1 else {"size": 11, "symbol": "diamond"}
        trace = {
            "x": x,
            "y": y,
            "name": text(name),
            "mode": "lines+markers" if joined else "markers",
        }
        hover = "%{text}<extra>%{fullData.name}</extra>" if name else "%{text}<extra></extra>"
        data.append(
            trace | {"marker": marker, "text": list(map(about, points)), "hovertemplate": hover}
        )
    up, across = trade_off.plotted
    layout: dict[str, Any] = {
        "hovermode": "closest",
        "margin": {"t": 20},
        "showlegend": len(data) > 1,
    }
    for key, axis in (("xaxis", across), ("yaxis", up)):
        scale = {
            "type": "log" if axis.log else "linear",
            "exponentformat": "e",
            "minorloglabels": "complete",
        }
        layout[key] = {
            "title": {"text": text(heading(axis.name))},
            "automargin": True,
        } | scale
    if up.name in trade_off.baseline:
        ends = [bound(x for trace in data for x in trace["x"]) for bound in (min, max)]
        level = [max(trade_off.baseline[up.name].value, 1e-15 if up.log else -math.inf)] * 2
        line = {
            "mode": "lines",
            "line": {"dash": "dash", "color": pictures.GREY},
            "hoverinfo": "y+name",
        }
        data.append({"x": ends, "y": level, "name": "No reinsurance"} | line)
        layout["showlegend"] = True
        data[0]["name"] = data[0]["name"] or "Treaties"
    return {"data": data, "layout": layout}


def _workbook(sheets: dict[str, pd.DataFrame]) -> Any:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        rows: list[Any] = [table.columns, *table.itertuples(index=False)]
        for row, values in enumerate(rows, start=1):
            for column, value in enumerate(values, start=1):
                cell = sheet.cell(row, column)
                if isinstance(value, str) or (
                    isinstance(value, float) and not math.isfinite(value)
                ):
                    cell.value = ILLEGAL_CHARACTERS_RE.sub("", _cell(value)) or None
                    cell.data_type = "s"  # never a formula, whatever it starts with
                    cell.alignment = Alignment(wrap_text=True, vertical="top")
                else:
                    cell.value = value
                cell.font = Font(bold=row == 1)
        for cells in sheet.columns:
            longest = max(len(cell.value) if isinstance(cell.value, str) else 12 for cell in cells)
            sheet.column_dimensions[cells[0].column_letter].width = min(longest + 2, 100)
    return book
