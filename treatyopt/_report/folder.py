"""The folder that a study's results go to."""

import csv
import io
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from treatyopt._core.errors import InputError
from treatyopt._core.files import replacing, write_text, writing
from treatyopt._core.text import as_a_csv_cell, listed
from treatyopt._files.study import Study
from treatyopt._output.charts.pictures import as_text, png
from treatyopt._output.text import on_one_screen
from treatyopt._report.pack import Pack, rule_of
from treatyopt._report.writing import composed, save
from treatyopt._results.renewal_rule import RenewalRule
from treatyopt._results.result import Result, rows_of

FILES = ("report.html", "report.xlsx", "front.csv", "front.png", "result.json")
_RULE, _STAMP = "rule.json", "study.sha256"


def files_in(folder: Path) -> list[str]:
    return [name for name in (*FILES, _RULE) if (folder / name).exists()]


def is_current(folder: Path, study: Study) -> bool:
    """Whether its results are those of the study as it stands."""
    stamp = folder / _STAMP
    return stamp.is_file() and stamp.read_bytes().strip() == study.fingerprint.encode()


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
        present = files_in(folder)
        if present and not (is_current(folder, study) or overwrite):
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

    It returns the summary for the terminal.
    """
    draft = folder / f"unsaved-{uuid.uuid4().hex[:8]}"
    with writing(draft):
        draft.mkdir()
    try:
        summary = _write(result, study, draft, folder)
        _publish(draft, folder)
    except Exception as error:
        error.add_note("The search is saved, and any earlier results are as they were.")
        if any(draft.iterdir()):
            error.add_note(f"What is new is in {draft}.")
        else:
            draft.rmdir()
        raise
    shutil.rmtree(draft)
    return summary


def _write(result: Result, study: Study, folder: Path, destination: Path) -> str:
    result.save(folder / "result.json")
    write_text(folder / _STAMP, study.fingerprint + "\n")
    write_text(folder / "front.csv", _as_csv(result))
    figure = result.plot()
    figure.suptitle(as_text(study.title), fontweight="bold")
    picture = png(figure)
    with replacing(folder / "front.png") as scratch:
        scratch.write_bytes(picture)
    if isinstance(rule := rule_of(study, result), RenewalRule):
        rule.save(folder / _RULE)
    summary = composed(Pack.of_a_study(result, study, rule), study.title)
    save(summary, folder)
    closing = f"Wrote {listed(files_in(folder))} to {destination}."
    return on_one_screen(summary.brief._replace(closing=f"{closing} {summary.brief.closing}"))


def _publish(draft: Path, folder: Path) -> None:
    """Move the draft's files in, or put everything back."""
    names, previous = (*files_in(draft), _STAMP), draft / "previous"
    with writing(previous):
        previous.mkdir()
        for name in names:
            if (folder / name).is_file():
                shutil.copy2(folder / name, previous / name)
    moved = []
    try:
        for name in names:
            with writing(folder / name):
                (draft / name).replace(folder / name)
            moved.append(name)
    except BaseException:
        for name in moved:
            (folder / name).replace(draft / name)
            if (previous / name).exists():
                (previous / name).replace(folder / name)
        shutil.rmtree(previous)
        raise
    if _RULE not in names:  # it would be that of the study that was replaced
        (folder / _RULE).unlink(missing_ok=True)


def _as_csv(result: Result) -> str:
    """Its `to_frame`, without the time that pandas takes to load."""
    rows = rows_of(result)
    names = dict.fromkeys(name for row in rows for name in row)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(as_a_csv_cell, names))
    writer.writerows([as_a_csv_cell(row.get(name)) for name in names] for row in rows)
    return "\ufeff" + text.getvalue()  # without a byte-order mark, Excel does not read UTF-8
