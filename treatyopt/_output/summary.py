"""What a report is made of, before it becomes a page or a workbook."""

from collections.abc import Sequence
from typing import Literal, NamedTuple


class Number(NamedTuple):
    value: float
    text: str
    style: str = "General"  # in a spreadsheet
    error: float = 0.0
    error_text: str = ""  # if the error reaches the digits that are shown
    in_words: bool = False  # whether the text stands for the value in a spreadsheet too


Cell = str | Number | None


class Paragraph(NamedTuple):
    text: str
    kind: Literal["plain", "lead", "caution", "heading", "command"] = "plain"


class Table(NamedTuple):
    sheet: str
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    strong: Sequence[int] = ()  # rows
    on_the_page: Sequence[int] | None = None  # rows, if the page cannot take all


class Scale(NamedTuple):
    title: str
    unit: Literal["money", "chance", "odds", "percent", "plain", "year"]
    log: bool = False


class Series(NamedTuple):
    name: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["line", "dots", "both", "dashed", "faint"] = "both"
    band: tuple[Sequence[float], Sequence[float], Sequence[float]] | None = None  # x, low, high
    grey: bool = False
    corners: Sequence[
        tuple[float, float]
    ] = ()  # of its line, if that is not straight from dot to dot


class Stop(NamedTuple):
    """A treaty that a reader can move to."""

    x: float
    y: float
    treaty: str
    figures: Sequence[tuple[str, str]]


class Mark(NamedTuple):
    label: str
    stop: Stop
    strong: bool = False


class Chart(NamedTuple):
    title: str
    across: Scale
    up: Scale
    series: Sequence[Series]
    marks: Sequence[Mark] = ()
    note: str = ""
    tracks: Sequence[tuple[str, Sequence[Stop]]] = ()


class Box(NamedTuple):
    """Part of a tower, between two of its levels."""

    bottom: int
    top: int
    share: float  # that is ceded
    text: str


class Diagram(NamedTuple):
    title: str
    levels: Sequence[str]  # from the ground up, each at the foot of a row
    heights: Sequence[int]
    towers: Sequence[Sequence[Box]]  # one for each programme


class Towers(NamedTuple):
    names: Sequence[str]
    diagrams: Sequence[Diagram]
    note: str


Block = Paragraph | Table | Chart | Towers


class Section(NamedTuple):
    key: str
    title: str
    blocks: Sequence[Block]


class Document(NamedTuple):
    title: str
    subtitle: str
    sections: Sequence[Section]
    return_period: str  # of a value at risk
    amounts: str  # a sentence that gives their unit
    cautions: Sequence[str]  # that bear on the recommendation
    every_caution: Sequence[str]
