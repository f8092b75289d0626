"""The folder that a study's results go to."""

from pathlib import Path

from treatyopt._files.text import replacing, write_text
from treatyopt._search.result import Result


def write_results(front: Result, folder: Path, title: str) -> list[str]:
    """Return the names of the files."""
    front.save(folder / "result.json")
    write_text(folder / "front.csv", front.to_frame().to_csv(index=False, lineterminator="\n"))
    figure = front.plot()
    figure.suptitle(title, parse_math=False, fontweight="bold")
    with replacing(folder / "front.png") as scratch:
        figure.savefig(scratch, dpi=130)
    return ["front.csv", "front.png", "result.json"]
