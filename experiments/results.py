"""Where the scripts put their tables and figures. Each takes --small for a quick run."""

import sys
from pathlib import Path
from typing import TypeVar

import pandas as pd
from matplotlib.figure import Figure

FOLDER = Path("results")
Size = TypeVar("Size")


def sized(full: Size, small: Size) -> Size:
    return small if "--small" in sys.argv else full


def save_table(name: str, table: pd.DataFrame, shown: pd.DataFrame | None = None) -> None:
    """Write `table`, and print it or the shorter `shown`."""
    FOLDER.mkdir(exist_ok=True)
    table.to_csv(FOLDER / f"{name}.csv", index=False)
    print(f"\n{name}\n{(table if shown is None else shown).to_string(index=False)}")


def save_figure(name: str, figure: Figure) -> None:
    FOLDER.mkdir(exist_ok=True)
    figure.savefig(FOLDER / f"{name}.png", dpi=120)
