"""The folder that a study's results go to."""

import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from treatyopt._core.errors import InputError
from treatyopt._core.files import replacing, write_text
from treatyopt._core.pictures import png
from treatyopt._files.study import Study
from treatyopt._output.report.pack import Pack, Sources
from treatyopt._output.report.sections.recommendation import headline
from treatyopt._output.report.writing import composed, save
from treatyopt._results.result import Result

FILES = ("report.html", "report.xlsx", "front.csv", "front.png", "result.json")
_STAMP = "study.sha256"


@contextmanager
def claim_folder(folder: Path, study: Study, overwrite: bool) -> Iterator[None]:
    """Hold `folder` for one run, and refuse it before any work is done if results would be lost."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / ".lock")
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(
            f"Another run is writing to {folder}. Wait for it to end, or choose another --out."
        ) from None
    try:
        stamp, present = folder / _STAMP, [name for name in FILES if (folder / name).exists()]
        same = stamp.is_file() and stamp.read_bytes().strip() == study.fingerprint.encode()
        if present and not (same or overwrite):
            raise InputError(
                f"{folder} holds the results of another study, or of this one before a change. "
                "Choose another --out, or give --overwrite."
            )
        for name in present:
            try:
                (folder / name).open("ab").close()
            except OSError as error:
                raise InputError(
                    f"{folder / name} cannot be replaced: {error.strerror}. Close it if it is open "
                    "in another program, or choose another --out."
                ) from None
        yield
    finally:
        lock.release()


def write_results(result: Result, study: Study, folder: Path) -> str:
    """The old results stay until all the new ones exist. If that fails, both are kept.

    It returns the recommendation, if the study has a decision rule.
    """
    draft = folder / f"unsaved-{uuid.uuid4().hex[:8]}"
    draft.mkdir()
    try:
        pack = _write(result, study, draft)
        _publish(draft, folder)
    except Exception as error:
        kept = "What is new is in" if any(draft.iterdir()) else "There is nothing new in"
        raise OSError(
            f"The results could not be written ({error}). Earlier results are as they were. "
            f"{kept} {draft}. Free some space or close any open file, and run again."
        ) from error
    shutil.rmtree(draft)
    return headline(pack) if study.decision and pack.subject else ""


def _write(result: Result, study: Study, folder: Path) -> Pack:
    result.save(folder / "result.json")
    write_text(folder / _STAMP, study.fingerprint + "\n")
    table = result.to_frame().map(_as_text).rename(columns=_as_text)
    # Excel reads a file as UTF-8 only if it starts with a byte-order mark.
    text = table.to_csv(index=False, lineterminator="\r\n")
    write_text(folder / "front.csv", "\ufeff" + text)
    figure = result.plot()
    figure.suptitle(study.title, parse_math=False, fontweight="bold")
    with replacing(folder / "front.png") as scratch:
        scratch.write_bytes(png(figure))
    past = study.past_claims or None, study.past_events or None
    pack = Pack(
        result,
        study.decision,
        study.expiring,
        Sources(*past, study.quote_files, study.file, study.cost_of_capital),
    )
    save(composed(pack, study.title), folder)
    return pack


def _publish(draft: Path, folder: Path) -> None:
    """Move the draft's files in, or put everything back."""
    names, previous = (*FILES, _STAMP), draft / "previous"
    previous.mkdir()
    for name in names:
        if (folder / name).is_file():
            shutil.copy2(folder / name, previous / name)
    moved = []
    try:
        for name in names:
            (draft / name).replace(folder / name)
            moved.append(name)
    except BaseException:
        for name in moved:
            (folder / name).replace(draft / name)
            if (previous / name).exists():
                (previous / name).replace(folder / name)
        shutil.rmtree(previous)
        raise


def _as_text(cell: object) -> object:
    """A spreadsheet would run text that looks like a formula, wherever it thinks a cell starts."""
    if not isinstance(cell, str):
        return cell
    return re.sub(r"""(^|[\r\n\t;])(?=[\s"]*[-=+@])""", r"\1'", cell)
