"""The folder that a study's results go to."""

from pathlib import Path

from treatyopt._errors import InputError
from treatyopt._files.study import Study
from treatyopt._files.text import replacing, write_text
from treatyopt._output.plots import png
from treatyopt._output.report import write_reports
from treatyopt._search.result import Result

FILES = ("report.html", "report.xlsx", "front.csv", "front.png", "result.json")
_STAMP = "study.sha256"


def claim_folder(folder: Path, study: Study, overwrite: bool) -> None:
    """Refuse a folder that holds another study's results, before any work is done."""
    stamp = folder / _STAMP
    same = stamp.is_file() and stamp.read_bytes().strip() == study.fingerprint.encode()
    if not (same or overwrite) and any((folder / name).exists() for name in FILES):
        raise InputError(
            f"{folder} holds the results of another study, or of this one before a change. "
            "Choose another --out, or give --overwrite."
        )
    folder.mkdir(parents=True, exist_ok=True)


def write_results(result: Result, study: Study, folder: Path) -> None:
    """Each file is whole or absent, and never beside one of another study."""
    for name in FILES:
        (folder / name).unlink(missing_ok=True)
    write_text(folder / _STAMP, study.fingerprint + "\n")
    result.save(folder / "result.json")
    table = result.to_frame().map(_as_text).rename(columns=_as_text)
    write_text(folder / "front.csv", table.to_csv(index=False, lineterminator="\n"))
    figure = result.plot()
    figure.suptitle(study.title, parse_math=False, fontweight="bold")
    with replacing(folder / "front.png") as scratch:
        scratch.write_bytes(picture := png(figure))
    write_reports(result, study, folder, picture)


def _as_text(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell
