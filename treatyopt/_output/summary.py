"""What is shown, as data. The terminal, the charts, the page and the workbook render these."""

from collections.abc import Iterable, Mapping, Sequence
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
    """Its columns of words come first."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    sheet: str = ""
    note: str = ""
    strong: Sequence[int] = ()  # rows
    on_the_page: Sequence[int] | None = None  # if not all rows; the most important first

    def shown(self, most: int | None = None) -> dict[int, Sequence[Cell]]:
        """The rows that a reader sees, by their places. A workbook has them all."""
        places = range(len(self.rows)) if self.on_the_page is None else self.on_the_page
        return {place: self.rows[place] for place in sorted(places[:most])}


def rows_of(columns: Iterable[Sequence[Cell]]) -> list[Sequence[Cell]]:
    return list(zip(*columns, strict=True))


class Scale(NamedTuple):
    title: str
    unit: Literal["money", "chance", "odds", "percent", "plain", "year"]
    log: bool = False
    categories: Sequence[str] = ()  # names for 0, 1, 2 and so on


class Band(NamedTuple):
    x: Sequence[float]
    low: Sequence[float]
    high: Sequence[float]


class Series(NamedTuple):
    name: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["line", "dots", "both", "dashed", "faint", "area"] = "both"
    band: Band | None = None
    grey: bool = False
    graded: bool = False  # whether a picture shades its dots in order, to match another chart's
    corners: Sequence[tuple[float, float]] = ()  # of its line, if that is not from dot to dot

    @classmethod
    def stacked(cls, heights: Mapping[str, Sequence[float]]) -> list["Series"]:
        """Bars at 0, 1, 2 and so on, with each series on top of those before it."""
        found: list[Series] = []
        for name, own in heights.items():
            x = [place + side for place in range(len(own)) for side in (-0.5, 0.5)]
            low = found[-1].y if found else [0.0] * len(x)
            high = [foot + own[k // 2] for k, foot in enumerate(low)]
            found.append(cls(name, x, high, "line", Band(x, low, high)))
        return found

    @property
    def has_dots(self) -> bool:
        return self.style in ("dots", "both")

    @property
    def line(self) -> Sequence[tuple[float, float]]:
        if self.style == "dots":
            return []
        return self.corners or list(zip(self.x, self.y, strict=True))


class Stop(NamedTuple):
    """A treaty that a reader can move to."""

    x: float
    y: float
    treaty: str
    figures: Sequence[tuple[str, str]]


class Track(NamedTuple):
    name: str
    stops: Sequence[Stop]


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
    tracks: Sequence[Track] = ()

    @property
    def xs(self) -> list[float]:
        """Of all that is drawn."""
        values = [mark.stop.x for mark in self.marks]
        for series in self.series:
            values += series.x
            if series.band:
                values += series.band.x
        return values

    @property
    def ys(self) -> list[float]:
        values = [mark.stop.y for mark in self.marks]
        for series in self.series:
            values += series.y
            if series.band:
                values += [*series.band.low, *series.band.high]
        return values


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


class Brief(NamedTuple):
    """As much as fits one screen. In each list the most important comes first."""

    findings: Sequence[str]
    covers: Sequence[str]  # of a programme that the first finding only counts
    table: Table
    cautions: Sequence[str]
    basis: str  # the few assumptions by which a reader knows the study
    closing: str  # where to find the rest
    gaps: Table | None = None  # that a programme leaves


class Summary(NamedTuple):
    """A whole report."""

    title: str
    subtitle: str
    amounts: str  # a sentence that gives their unit
    return_period: str  # of a value at risk
    brief: Brief
    sections: Sequence[Section]
