"""What an unfinished search has found so far, so that it can go on where it was.

A search is deterministic, so it replays these findings in order and then carries on.
"""

import json
import zlib
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from treatyopt._core.files import writing
from treatyopt._results.storage import as_json, estimates_from
from treatyopt._search.problem.trials import Found, Trial

_HEADER = b"treatyopt journal 1\n"


class Journal:
    """A line for each piece of work, with a checksum. All from a damaged one on is dropped."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._waiting = deque[Found]()
        self._lines = 1  # the header is the first
        whole = self._read()
        with writing(path), path.open("ab") as file:  # what is whole is never written again
            file.truncate(whole)
            if not whole:
                file.write(_HEADER)

    def _read(self) -> int:
        """Take in the lines that are whole, and give the length of that part of the file."""
        length = 0
        with suppress(OSError, ValueError):
            header, *lines = self._path.read_bytes().splitlines(keepends=True)
            if header != _HEADER:
                return 0
            length = len(header)
            for line in lines:
                _, _, text = line.partition(b" ")
                if line != self._next_line(text):
                    break
                evaluations, rows = json.loads(text)
                self._waiting.append(Found([_trial(row) for row in rows], evaluations))
                self._lines += 1
                length += len(line)
        return length

    def replay(self, most: int) -> list[Found]:
        return [self._waiting.popleft() for _ in range(min(most, len(self._waiting)))]

    def add(self, found: Found) -> None:
        text = json.dumps([found.evaluations, list(map(_row, found.trials))]) + "\n"
        with writing(self._path), self._path.open("ab") as file:
            file.write(self._next_line(text.encode()))
        self._lines += 1

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    def _next_line(self, text: bytes) -> bytes:
        """The checksum starts from the line's number, so a line that has moved fails it too."""
        return b"%d %b" % (zlib.crc32(text, self._lines), text)


def _row(trial: Trial) -> list[Any]:
    arrays = [each.tolist() for each in (trial.x, trial.costs, trial.excesses)]
    return [*arrays, as_json(trial.estimates), trial.failure, trial.smooth]


def _trial(row: list[Any]) -> Trial:
    x, costs, excesses, estimates, failure, smooth = row
    return Trial(
        x=np.array(x, dtype=np.float64),
        estimates=estimates_from(estimates),
        costs=np.array(costs, dtype=np.float64),
        excesses=np.array(excesses, dtype=np.float64),
        failure=failure,
        smooth=smooth,
    )
