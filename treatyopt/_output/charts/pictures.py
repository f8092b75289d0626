"""What all matplotlib figures share. They are made without pyplot, so they need no display."""

import io

from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.figure import Figure

from treatyopt._core.errors import silenced
from treatyopt._core.text import printable

GREY = "#555555"


class Picture(Figure):
    """A figure that shows itself in a notebook, though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        return png(self)


def png(picture: Figure) -> bytes:
    buffer = io.BytesIO()
    with silenced():  # a title may be in a script that the font lacks
        picture.savefig(buffer, format="png", dpi=130)
    return buffer.getvalue()


def label_log_scale(scale: XAxis | YAxis, percent: bool = False) -> None:
    """In one notation, which has powers of ten only if plain numbers would be too long."""
    low, high = scale.get_view_interval()
    if high < 8 * low:  # powers of ten would leave it with no labels
        scale.set_major_locator(ticker.MaxNLocator(5))
    elif high < 100 * low:
        scale.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    else:
        scale.set_major_locator(ticker.LogLocator(numticks=6))
    factor, sign = (100, "%") if percent else (1, "")

    def show(value: float, _: object) -> str:
        if low * factor < 1e-4 or high * factor > 1e9:
            mantissa, power = f"{value:.2e}".split("e")
            return f"{float(mantissa):g}e{int(power)}"
        return f"{value * factor:,.8f}".rstrip("0").rstrip(".") + sign

    scale.set_major_formatter(ticker.FuncFormatter(show))
    scale.set_minor_locator(ticker.NullLocator())


def as_text(text: str) -> str:
    """A dollar sign in a user's text is not the start of a formula."""
    return printable(text).replace("$", r"\$")


def tidy(panel: Axes) -> None:
    panel.grid(color="#e8e8e8")
    panel.set_axisbelow(True)
    panel.spines[["top", "right"]].set_visible(False)
