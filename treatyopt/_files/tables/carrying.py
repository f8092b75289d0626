"""A value that is written once, for the rows beneath it too."""

import re

import numpy as np

from treatyopt._files.tables.cells import Cell, Mask, shown
from treatyopt._files.tables.rows import Rows

_DITTO = re.compile(r"(?i)[\"“”„〃]|''|d[io]t?to|do\.|idem|same|(same )?as above")


def is_ditto(cell: Cell) -> bool:
    return bool(_DITTO.fullmatch(shown(cell)))


def carry_down(rows: Rows, name: str, continues: Mask) -> None:
    """Fill ditto marks from above, and a row that `continues` another from the first of them."""
    cells, first = rows.cells[name].tolist(), 0
    for place in range(1, len(cells)):
        first = first if continues[place] else place
        if is_ditto(cells[place]):
            cells[place] = cells[place - 1]
        elif cells[place] == "":
            cells[place] = cells[first]
    rows.replace(name, np.array(cells, dtype=object))
