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
from treatyopt._results.storage import estimates_from, estimates_table
from treatyopt._search.problem.trials import Found, Trial

_HEADER = b"treatyopt journal 1\n"


class Journal:
    """A line for each piece of work, with a checksum. All from a damaged one on is dropped."""

    def __init__(self, path: Path) -> None:
        self._path, self._waiting, whole = path, deque[Found](), [_HEADER]
        with suppress(OSError, ValueError):
            header, *lines = path.read_bytes().splitlines(keepends=True)
            for line in lines if header == _HEADER else ():
                if line != self._sealed(text := line.partition(b" ")[2], len(whole)):
                    break
                evaluations, rows = json.loads(text)
                self._waiting.append(Found(list(map(_trial, rows)), evaluations))
                whole.append(line)
        with writing(path), path.open("ab") as file:  # what is whole is never written again
            file.truncate(sum(map(len, whole)) if len(whole) > 1 else 0)
            if len(whole) == 1:
                file.write(_HEADER)
        self._lines = len(whole)

    def replay(self, most: int) -> list[Found]:
        return [self._waiting.popleft() for _ in range(min(most, len(self._waiting)))]

    def add(self, found: Found) -> None:
        text = json.dumps([found.evaluations, list(map(_row, found.trials))]) + "\n"
        with writing(self._path), self._path.open("ab") as file:
            file.write(self._sealed(text.encode(), self._lines))
        self._lines += 1

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    @staticmethod
    def _sealed(text: bytes, place: int) -> bytes:
        return b"%d %b" % (zlib.crc32(text, place), text)


def _row(trial: Trial) -> list[Any]:
    arrays = [each.tolist() for each in (trial.x, trial.costs, trial.excesses)]
    return [*arrays, estimates_table(trial.estimates), trial.failure, trial.smooth]


def _trial(row: list[Any]) -> Trial:
    x, costs, excesses = (np.array(each, dtype=np.float64) for each in row[:3])
    return Trial(x, estimates_from(row[3]), costs, excesses, *row[4:])
